"""A timetable as one HTML page that needs nothing else. It takes the extra `report`."""

from collections.abc import Mapping
from importlib.resources import files
from importlib.util import find_spec

import numpy as np

from uetp.common.errors import InputError
from uetp.model.fingerprint import fingerprint
from uetp.model.instance import Instance, Label
from uetp.model.timetable import as_periods
from uetp.problem.arrays import Indices, Totals
from uetp.reduce.reduction import reduce
from uetp.run.decomposition import identify
from uetp.run.results import LowerBound, Result
from uetp.run.scoring import evaluate
from uetp.run.solver import lower_bound

BOUND_SECONDS = 10
HARDEST_HIT = 10
MOST_LISTED = 50


def check_installed() -> None:
    if not (find_spec("jinja2") and find_spec("matplotlib")):
        raise InputError("the report needs Jinja2 and matplotlib: install them, or uetp with its extra 'report'")


def page(
    instance: Instance,
    timetable: Mapping[Label, int],
    bounded: Result | LowerBound | None,
    title: str,
    name_students: bool,
) -> str:
    import jinja2

    from uetp.report import pictures

    periods, problem = as_periods(instance, timetable), instance.enrolled
    pieces = reduce(instance.problem, instance.leaders).pieces
    names = [identify(instance, piece)[0] for piece in pieces]
    if bounded is None or not _is_about(bounded, instance, names):
        bounded = lower_bound(instance, BOUND_SECONDS, start=timetable)
    labels, sizes, placed = list(map(str, instance.exams)), problem.exam_sizes.tolist(), periods.tolist()
    when = list(map(str, instance.calendar)) if instance.calendar else [f"Period {n}" for n in range(instance.periods)]
    in_period: list[list[int]] = [[] for _ in when]
    for exam in sorted(range(len(labels)), key=labels.__getitem__):
        in_period[placed[exam]].append(exam)
    paid = _paid(instance, periods)
    hardest = [student for student in np.argsort(-paid, kind="stable")[:HARDEST_HIT].tolist() if paid[student]]
    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    environment.filters["count"] = "{:,}".format
    folder = files(__package__)
    return environment.from_string((folder / "page.html").read_text("utf-8")).render(
        title=title,
        style=(folder / "page.css").read_text("utf-8"),
        script=(folder / "search.js").read_text("utf-8"),
        instance=instance,
        calendar=instance.calendar,
        score=evaluate(instance, dict(zip(instance.exams, placed, strict=True))),
        bound=bounded.lower_bound if isinstance(bounded, Result) else bounded.value,
        explanation=bounded.explanation,
        labels=labels,
        sizes=sizes,
        when=when,
        placed=placed,
        in_period=in_period,
        days=_days(instance),
        seats=[sum(sizes[exam] for exam in exams) for exams in in_period],
        name_students=name_students,
        most_listed=MOST_LISTED,
        hardest=[
            (instance.students[s], int(paid[s]), sorted(problem.students[s].tolist(), key=placed.__getitem__))
            for s in hardest
        ],
        students=list(zip(map(str, instance.students), problem.students, strict=True)) if name_students else [],
        subproblems=[
            (part, piece.unmerged.score(periods[piece.exams])[0])
            for part, piece in zip(bounded.subproblems, pieces, strict=True)
        ][::-1],
        graph_picture=pictures.conflict_graph([piece.unmerged for piece in pieces[::-1]]) if pieces else None,
        degree_picture=pictures.degrees(problem),
        drawn=pictures.MOST_EXAMS,
    )


def _is_about(bounded: Result | LowerBound, instance: Instance, names: list[str]) -> bool:
    """A bound of another instance, such as one with more rules, need not hold for this one."""
    if [part.name for part in bounded.subproblems] != names:  # The fingerprint does not see the input's order.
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
        days.setdefault(f"{start:%A} {start.day} {start:%B %Y}" if start else "", []).append(number)
    return days
