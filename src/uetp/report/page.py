"""A timetable as one HTML page that needs nothing else. It takes the extra `report`."""

from collections.abc import Sequence
from datetime import datetime
from importlib.resources import files
from importlib.util import find_spec
from typing import Any

import numpy as np

from uetp.common.errors import InputError
from uetp.model.data import Instance, Label
from uetp.model.fingerprint import fingerprint
from uetp.model.publication import UNUSABLE, Publication
from uetp.problem.arrays import Indices, Totals
from uetp.reduce.reduction import Piece, reduce
from uetp.report.rooms import column_groups, doors
from uetp.run.decomposition import identify
from uetp.run.results import LowerBound, Result
from uetp.run.solver import lower_bound

BOUND_SECONDS = 10
HARDEST_HIT = 10
MOST_LISTED = 50

Context = dict[str, Any]


def check_installed() -> None:
    if not (find_spec("jinja2") and find_spec("matplotlib")):
        raise InputError("the report needs Jinja2 and matplotlib: install them, or uetp with its extra 'report'")


def page(shown: Publication, bounded: Result | LowerBound | None, title: str, name_students: bool) -> str:
    import jinja2

    instance = shown.instance
    pieces = reduce(instance.problem, instance.leaders).pieces if shown.is_plain else []
    names = [identify(instance, piece)[0] for piece in pieces] if shown.is_plain else None
    if bounded is None or not _is_about(bounded, instance, names):
        bounded = lower_bound(instance, BOUND_SECONDS, start=dict(zip(instance.exams, shown.periods, strict=True)))
    environment = jinja2.Environment(
        loader=jinja2.FunctionLoader(_source),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["count"] = "{:,}".format
    timetable = _timetable(shown)
    return environment.get_template("page.html").render(
        title=title,
        style=_source("page.css"),
        script=_source("search.js") + _source("printing.js"),
        instance=instance,
        calendar=instance.calendar,
        name_students=name_students,
        plain=shown.is_plain,
        hardest=_hardest(shown),
        rooms=instance.office.rooms,
        room_groups=column_groups(len(shown.room_names)),
        doors=doors(shown, name_students) if shown.room_names else {},
        searched=_searched(shown, timetable, name_students),
        **timetable,
        **_verdict(shown, bounded, name_students),
        **(_subproblems(shown, bounded, pieces) if shown.is_plain else {}),
    )


def _source(name: str) -> str:
    return (files(__package__) / name).read_text("utf-8")


def _verdict(shown: Publication, bounded: Result | LowerBound, name_students: bool) -> Context:
    """The page never says who has extra time or a room of their own, and names no student unless it is asked to."""
    score, office = shown.score, shown.instance.office
    texts = [
        fault.text if name_students and not fault.confidential else fault.unnamed or fault.text
        for fault in shown.faults
    ]
    explanation = bounded.explanation
    private = not name_students or any(each.has_extra_time or each.rooms for each in office.arrangements.values())
    if explanation and private and not shown.is_plain:  # It may name a student who is caught.
        explanation = "No timetable keeps every rule: uetp solve says why."
    return {
        "score": score,
        "unusable": UNUSABLE,
        "bound": bounded.lower_bound if isinstance(bounded, Result) else bounded.value,
        "explanation": explanation,
        "clashes": [text if name_students else text[0].upper() + text[1:] for text in texts[: len(score.clashing)]],
        "broken": texts[len(score.clashing) :],
        "most_listed": MOST_LISTED,
        "parts": [(name.replace("_", " "), amount) for name, amount in (score.cost_parts or {}).items() if amount],
        "divided": sum(len(rooms) > 1 for rooms in shown.seating),
        "held_rooms": shown.held_rooms,
        "skipped": office.skipped,
    }


def _timetable(shown: Publication) -> Context:
    instance, calendar, minutes = shown.instance, shown.instance.calendar, shown.instance.office.minutes
    when = list(map(str, calendar)) if calendar else [f"Period {n}" for n in range(instance.periods)]
    in_period: list[list[int]] = [[] for _ in when]
    for exam in shown.order:
        in_period[shown.periods[exam]].append(exam)

    def lasts(exam: int) -> str:
        if (end := shown.end(exam)) and not shown.is_plain:
            return f"until {end:%H:%M}"
        return f"{minutes[exam]} minutes" if minutes else ""

    return {
        "labels": shown.labels,
        "titles": shown.titles,
        "sizes": instance.enrolled.exam_sizes.tolist(),
        "placed": shown.periods,
        "lasts": list(map(lasts, range(len(shown.labels)))),
        "room_names": shown.room_names,
        "seating": shown.seating,
        "detailed": bool(minutes or shown.room_names or any(shown.titles)),
        "when": when,
        "spelled": [f"{_day(period.start)}, {period.start:%H:%M}" for period in calendar] if calendar else when,
        "in_period": in_period,
        "days": _days(instance),
        "seats": shown.seats,
        "limited": shown.has_seat_limits,
        "most_seats": max(1, *(max(used, available or 0) for used, available in shown.seats)),
    }


def _searched(shown: Publication, timetable: Context, name_students: bool) -> Context:
    """What search.js looks in."""
    instance = shown.instance
    enrolments = enumerate(instance.enrolled.students) if name_students else ()
    return {
        "exams": shown.labels,
        "rooms": shown.room_names,
        "seating": [list(rooms.items()) for rooms in shown.seating],
        "students": [
            (str(instance.students[student]), shown.name(student), [(e, shown.room_of(e, student)) for e in exams])
            for student, exams in enrolments
        ],
    } | {name: timetable[name] for name in ("titles", "placed", "lasts", "when")}


def _hardest(shown: Publication) -> list[tuple[Label, int, list[int]]]:
    instance, paid = shown.instance, _paid(shown.instance, shown.assignment.periods)
    return [
        (
            instance.students[student],
            int(paid[student]),
            sorted(instance.enrolled.students[student].tolist(), key=shown.periods.__getitem__),
        )
        for student in np.argsort(-paid, kind="stable")[:HARDEST_HIT].tolist()
        if paid[student]
    ]


def _subproblems(shown: Publication, bounded: Result | LowerBound, pieces: Sequence[Piece]) -> Context:
    from uetp.report import pictures

    return {
        "subproblems": [
            (part, piece.unmerged.score(shown.assignment.periods[piece.exams])[0])
            for part, piece in zip(bounded.subproblems, pieces, strict=True)
        ][::-1],
        "graph_picture": pictures.conflict_graph([piece.unmerged for piece in pieces[::-1]]) if pieces else None,
        "degree_picture": pictures.degrees(shown.instance.enrolled),
        "drawn": pictures.MOST_EXAMS,
    }


def _is_about(bounded: Result | LowerBound, instance: Instance, names: list[str] | None) -> bool:
    """A bound of another instance, such as one with more rules, need not hold for this one."""
    if names not in (None, [part.name for part in bounded.subproblems]):  # The fingerprint ignores the input's order.
        return False
    try:
        return bool(bounded.certificate()["fingerprint"] == fingerprint(instance))
    except InputError:
        return False


def _paid(instance: Instance, periods: Indices) -> Totals:
    """What each student pays. Pairs are taken by how far apart they stand in a student's list."""
    students, penalty = instance.enrolled.students, instance.enrolled.penalty
    owners, taken, paid = students.owners, periods[students.items], np.zeros(len(students), np.int64)
    first = np.arange(len(owners))
    for apart in range(1, int(students.lengths.max(initial=0))):
        first = first[first + apart < students.start[owners[first] + 1]]
        np.add.at(paid, owners[first], penalty[taken[first], taken[first + apart]])
    return paid


def _days(instance: Instance) -> dict[str, list[int]]:
    """The periods under each heading of the grid."""
    days: dict[str, list[int]] = {}
    for number in range(instance.periods):
        start = instance.calendar[number].start if instance.calendar else None
        days.setdefault(_day(start) if start else "", []).append(number)
    return days


def _day(start: datetime) -> str:
    return f"{start:%A} {start.day} {start:%B %Y}"
