"""What a timetable costs, and whom it hurts, counted from the original enrolments."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from uetp.common.errors import InputError, quoted
from uetp.model.calendar import days
from uetp.model.instance import Instance, Label, checked_instance, normalized, whole_number
from uetp.problem.arrays import Indices, Mask, indices


@dataclass(frozen=True)
class Clash:
    student: Label
    period: int
    exams: tuple[Label, ...]


@dataclass(frozen=True)
class Evaluation:
    feasible: bool
    """Nothing clashes, every exam is in a period that it is allowed, and every rule is kept."""
    clashes: int
    """Over all students, the pairs of their exams that share a period."""
    cost: int
    normalized_cost: float
    two_in_a_row: int
    """The students with exams in neighbouring periods; with a calendar, of one day."""
    two_on_a_day: int | None
    """The students with two or more exams on one day; None without a calendar."""
    clashing: tuple[Clash, ...]
    broken_rules: tuple[str, ...]


def evaluate(instance: Instance, timetable: Mapping[Label, int]) -> Evaluation:
    """Score a timetable, which maps every exam to its period."""
    periods, problem = as_periods(instance, timetable), instance.enrolled
    cost, clashes = problem.score(periods)
    broken = tuple(rule.text for rule in instance.rules if not rule.holds(periods))
    # Each student's exams in order of time, so that only neighbours in the list need comparing.
    owners, taken = problem.students.owners, periods[problem.students.items]
    taken = taken[np.lexsort((taken, owners))]
    same_day = (np.diff(owners) == 0) & (np.diff(days(instance.calendar, problem.periods)[taken]) == 0)

    def students(pairs: Mask) -> Indices:
        return np.unique(owners[1:][pairs])

    return Evaluation(
        feasible=not clashes and not broken and problem.permits(periods),
        clashes=clashes,
        cost=cost,
        normalized_cost=normalized(instance, cost),
        two_in_a_row=int(problem.weights[students(same_day & (np.diff(taken) == 1))].sum()),
        two_on_a_day=int(problem.weights[students(same_day)].sum()) if instance.calendar else None,
        clashing=tuple(
            clash
            for each in students(same_day & (np.diff(taken) == 0)).tolist()
            for clash in _clashes(instance, each, periods)
        ),
        broken_rules=broken,
    )


def _clashes(instance: Instance, student: int, periods: Indices) -> list[Clash]:
    by_period: dict[int, list[Label]] = {}
    for exam in instance.enrolled.students[student].tolist():
        by_period.setdefault(int(periods[exam]), []).append(instance.exams[exam])
    return [
        Clash(instance.students[student], period, tuple(exams))
        for period, exams in sorted(by_period.items())
        if exams[1:]
    ]


def as_periods(instance: Instance, timetable: Mapping[Label, int]) -> Indices:
    """Check a user's timetable, and return the periods in the order of the instance's exams."""
    if not isinstance(timetable, Mapping):
        raise InputError(f"a timetable must map exams to periods, not be {quoted(timetable)}")
    known = set(checked_instance(instance).exams)
    for exam in timetable:
        if exam not in known:
            raise InputError(f"the timetable has the unknown exam {quoted(exam)}")
    for exam in instance.exams:
        if exam not in timetable:
            raise InputError(f"the timetable has no period for exam {quoted(exam)}")
    last = instance.periods - 1
    return indices(
        [whole_number(timetable[exam], f"the period of exam {quoted(exam)}", 0, last) for exam in instance.exams]
    )
