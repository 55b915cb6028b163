"""A timetable as one HTML page that needs nothing else. It takes the extra `report`."""

from collections.abc import Sequence
from importlib.resources import files
from importlib.util import find_spec
from typing import Any

import numpy as np

from uetp.common.errors import InputError
from uetp.model.data import Instance, Label
from uetp.problem.arrays import Indices, Totals
from uetp.reduce.reduction import Piece
from uetp.report.rooms import column_groups, doors
from uetp.report.student import spelled_day
from uetp.rules.fingerprint import fingerprint
from uetp.rules.rule import Breach
from uetp.run.answers import LowerBound, Result
from uetp.run.decomposition import identify, pieces_of
from uetp.run.solver import lower_bound
from uetp.timetables.publication import UNUSABLE, Publication
from uetp.timetables.student_rooms import shows_names

BOUND_SECONDS = 10  # For a new bound, where none is given: as long as a person will wait for a page.
HARDEST_HIT = 10  # So many of the students who pay most are listed.
MOST_LISTED = 50  # Clashes, or broken rules. A longer list would bury the timetable.

Context = dict[str, Any]  # The values that the templates read, by name.


def check_installed() -> None:
    """Raise `InputError` unless the libraries that the report needs are there."""
    if not (find_spec("jinja2") and find_spec("matplotlib")):
        raise InputError("the report needs Jinja2 and matplotlib: install them, or uetp with its extra 'report'")


def page(published: Publication, bound: Result | LowerBound | None, title: str, name_students: bool) -> str:
    """The report's HTML. If `bound` is missing, or is for another instance, a new one is worked out."""
    instance = published.instance
    pieces = pieces_of(instance) if published.is_plain else []
    names = [identify(instance, piece)[0] for piece in pieces] if published.is_plain else None
    if bound is None or not _is_about(bound, instance, names):
        bound = lower_bound(instance, BOUND_SECONDS, start=dict(zip(instance.exams, published.periods, strict=True)))
    timetable = _timetable(published)
    return _render(
        "page.html",
        title=title,
        alone=False,
        script=_source("search.js") + _source("printing.js"),
        instance=instance,
        calendar=instance.calendar,
        name_students=name_students,
        plain=published.is_plain,
        hardest=_hardest(published),
        rooms=instance.office.rooms,
        room_groups=column_groups(len(published.room_names)),
        doors=doors(published, name_students) if published.room_names else {},
        searched=_searched(published, timetable, name_students),
        **timetable,
        **_verdict(published, bound, name_students),
        **(_subproblems(published, bound, pieces) if published.is_plain else {}),
    )


def door_lists(published: Publication, title: str, name_students: bool) -> str:
    """The HTML of the doors' pages alone, to print."""
    return _render(
        "door_lists.html",
        title=title,
        alone=True,
        name_students=name_students,
        rooms=published.instance.office.rooms,
        doors=doors(published, name_students),
        score=published.score,
        unusable=UNUSABLE,
        **_timetable(published),
    )


def proved_bound(instance: Instance, bound: Result | LowerBound | None) -> int | None:
    """The value of a bound, if there is one and it is this instance's."""
    return _value(bound) if bound is not None and _is_about(bound, instance, None) else None


def _value(bound: Result | LowerBound) -> int | None:
    return bound.lower_bound if isinstance(bound, Result) else bound.value


def _render(template: str, **context: Any) -> str:
    import jinja2

    environment = jinja2.Environment(
        loader=jinja2.FunctionLoader(_source),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["count"] = "{:,}".format
    return environment.get_template(template).render(style=_source("page.css") + _source("doors.css"), **context)


def _source(name: str) -> str:
    return (files(__package__) / name).read_text("utf-8")


def _verdict(published: Publication, bound: Result | LowerBound, name_students: bool) -> Context:
    """What the page says of the cost, the bound and the faults.

    It names no student unless it is asked to. What concerns a student's own arrangements is only counted, since
    its exams alone could tell who that is.
    """
    score, office = published.score, published.instance.office

    def told(breach: Breach) -> str:
        return breach.text if name_students else breach.unnamed or breach.text

    clashes, broken = list(map(told, published.clashes)), published.faults[len(published.clashes) :]
    own_wishes = [wish for wish in published.wishes if wish.confidential]
    value, explanation = _value(bound), bound.explanation
    private = not name_students or bool(office.needs)
    if explanation and private and not published.is_plain:  # The explanation may name a student.
        explanation = "No timetable keeps every rule: uetp solve says why."
    return {
        "score": score,
        "summary": score.summary(value) if published.instance.calendar else None,
        "unusable": UNUSABLE,
        "bound": value,
        "explanation": explanation,
        "clashes": [text if name_students else text[0].upper() + text[1:] for text in clashes],
        "broken": [told(fault) for fault in broken if not fault.confidential],
        "withheld": sum(fault.confidential for fault in broken),
        "wishes": [(told(wish), wish.cost, published.touched(wish)) for wish in _shown(published.wishes)],
        "more_wishes": max(0, len(published.wishes) - len(own_wishes) - MOST_LISTED),
        "own_wishes": [wish.cost for wish in own_wishes],
        "most_listed": MOST_LISTED,
        "parts": [(name.replace("_", " "), amount) for name, amount in (score.cost_parts or {}).items() if amount],
        "divided": sum(len(rooms) > 1 for rooms in published.seating),
        "held_rooms": len(published.held_rooms),
        "skipped": office.skipped,
    }


def _shown(wishes: list[Breach]) -> list[Breach]:
    return [wish for wish in wishes if not wish.confidential][:MOST_LISTED]


def _timetable(published: Publication) -> Context:
    instance, calendar, minutes = published.instance, published.instance.calendar, published.instance.office.minutes
    when = list(map(str, calendar)) if calendar else [f"Period {n}" for n in range(instance.periods)]
    in_period: list[list[int]] = [[] for _ in when]
    for exam in published.order:
        in_period[published.periods[exam]].append(exam)

    def lasts(exam: int) -> str:
        if (end := published.end(exam)) and not published.is_plain:
            return f"until {end:%H:%M}"
        return f"{minutes[exam]} minutes" if minutes else ""

    return {
        "labels": published.labels,
        "titles": published.titles,
        "sizes": instance.enrolled.exam_sizes.tolist(),
        "placed": published.periods,
        "lasts": list(map(lasts, range(len(published.labels)))),
        "room_names": published.room_names,
        "room_places": published.room_places,
        "seating": published.public_seating,
        "detailed": bool(minutes or published.room_names or any(published.titles)),
        "when": when,
        "spelled": [f"{spelled_day(period.start)}, {period.start:%H:%M}" for period in calendar] if calendar else when,
        "in_period": in_period,
        "days": _days(instance),
        "seats": published.seats,
        "limited": published.has_seat_limits,
        "most_seats": max(1, *(max(used, available or 0) for used, available in published.seats)),
    }


def _searched(published: Publication, timetable: Context, name_students: bool) -> Context:
    """What search.js looks in. It has only the students who are on a door list for each of their exams."""
    instance, public, students = published.instance, published.public_seating, []
    with_names = shows_names(instance)
    for student, exams in enumerate(instance.enrolled.students if name_students else ()):
        sittings = [
            (exam, room, published.seat_of(exam, student))
            for exam in exams
            if (room := published.room_of(exam, student)) is None or room in public[exam]
        ]
        is_whole = len(sittings) == len(exams)  # A gap among a student's exams would point to an arrangement.
        if is_whole and student not in instance.office.unnamed:
            students.append((str(instance.students[student]), published.name(student) if with_names else "", sittings))
    return {
        "exams": published.labels,
        "rooms": published.room_places,
        "seating": [list(rooms.items()) for rooms in public],
        "students": students,
    } | {name: timetable[name] for name in ("titles", "placed", "lasts", "when")}


def _hardest(published: Publication) -> list[tuple[Label, int, list[int]]]:
    """The students who pay most: each one's label, penalty, and exams in order of time."""
    instance, paid = published.instance, _paid(published.instance, published.assignment.periods)
    return [
        (
            "of a cohort" if student in instance.office.unnamed else instance.students[student],
            int(paid[student]),
            sorted(instance.enrolled.students[student].tolist(), key=published.periods.__getitem__),
        )
        for student in np.argsort(-paid, kind="stable")[:HARDEST_HIT].tolist()
        if paid[student]
    ]


def _subproblems(published: Publication, bound: Result | LowerBound, pieces: Sequence[Piece]) -> Context:
    from uetp.report import pictures

    return {
        "subproblems": [
            (part, piece.unmerged.score(published.assignment.periods[piece.exams])[0])
            for part, piece in zip(bound.subproblems, pieces, strict=True)
        ][::-1],
        "graph_picture": pictures.conflict_graph([piece.unmerged for piece in pieces[::-1]]) if pieces else None,
        "degree_picture": pictures.degrees(published.instance.enrolled),
        "drawn": pictures.MOST_EXAMS,
    }


def _is_about(bound: Result | LowerBound, instance: Instance, names: list[str] | None) -> bool:
    """Whether a bound is this instance's. That of another, such as one with more rules, need not hold here."""
    if names not in (None, [part.name for part in bound.subproblems]):  # The fingerprint ignores the input's order.
        return False
    try:
        return bool(bound.certificate()["fingerprint"] == fingerprint(instance))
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
    for number, period in enumerate(instance.calendar or ()):
        days.setdefault(spelled_day(period.start), []).append(number)
    return days or {"": list(range(instance.periods))}
