"""Check that some exams have no timetable even alone. Then the whole instance has none."""

from collections.abc import Callable

import numpy as np

from uetp._core.check.colourings import Colourings
from uetp._core.check.watch import Watch
from uetp.checker.conditions import Conditions
from uetp.checker.counting import lack_room_seats, lack_rooms, lack_seats, pass_limit
from uetp.checker.effort import afford
from uetp.checker.fields import Record, listed, require, text
from uetp.checker.instance import CheckerInstance
from uetp.checker.office_search import has_timetable
from uetp.checker.part import Part


def check_infeasibility(instance: CheckerInstance, argument: Record, watch: Watch) -> None:
    """Reject the argument unless it shows that its exams have no timetable. Each stands for all that sit with it."""
    kind = text(argument["kind"], "its kind of argument")
    require(kind in ARGUMENTS, "its kind of argument is unknown")
    leaders = [instance.leader_of(label) for label in listed(argument["exams"], "the list of exams")]
    require(leaders and len(set(leaders)) == len(leaders), "it lists no exam, or one twice")
    holds, otherwise = ARGUMENTS[kind]
    conditions = Conditions(instance, watch)
    require(not conditions.allowed[leaders].any() or holds(conditions, leaders), otherwise)


def any_timetable(part: Part, watch: Watch) -> list[int] | None:
    """A clash-free timetable in the allowed periods; None only if there is none."""
    watch.look()
    afford(5 * part.allowed.size)
    periods = next(Colourings(part.neighbours, part.allowed, np.ones(part.exams, np.bool_), watch), None)
    return None if periods is None else list(periods.tolist())


def _part(conditions: Conditions, leaders: list[int]) -> Part:
    (students,) = conditions.instance.students_of(dict.fromkeys(leaders, 0), 1)
    return Part(students, [[leader] for leader in leaders], conditions.instance.penalty, conditions.allowed)


def _is_large_clique(conditions: Conditions, leaders: list[int]) -> bool:
    part = _part(conditions, leaders)
    require(2 * len(part.edges) == part.exams * (part.exams - 1), "two exams of its clique may share a period")
    return bool(part.exams > part.allowed.any(axis=0).sum())


def _is_exhausted(conditions: Conditions, leaders: list[int]) -> bool:
    """Clashes alone come first, since that search can take periods as interchangeable."""
    return any_timetable(_part(conditions, leaders), conditions.watch) is None or not has_timetable(conditions, leaders)


# For each kind of argument, its test and the reason to reject it. Any kind holds if its exams have no period left.
ARGUMENTS: dict[str, tuple[Callable[[Conditions, list[int]], bool], str]] = {
    "barred": (lambda conditions, leaders: False, "one of its exams is allowed in some period"),
    "clique": (_is_large_clique, "its clique has no more exams than it has periods"),
    "seats": (lack_seats, "its exams need no more seats than their periods have"),
    "room seats": (lack_room_seats, "its exams need no more seats than their rooms have"),
    "rooms": (lack_rooms, "there is a room for each of its exams that must be alone"),
    "limit": (pass_limit, "no student is under a limit that leaves too few periods for all its exams"),
    "exhausted": (_is_exhausted, "its exams do have a timetable"),
}
