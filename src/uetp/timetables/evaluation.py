"""What a timetable costs, and whom it hurts, counted from the original enrolments."""

from dataclasses import dataclass, field

import numpy as np

from uetp.model.assignment import Assignment
from uetp.model.calendar import days
from uetp.model.data import Instance, Label, normalized
from uetp.problem.arrays import Indices, Mask
from uetp.rules.catalogue import breaches, cost_parts


@dataclass(frozen=True)
class Clash:
    """A student with two or more exams in one period."""

    student: Label
    period: int
    exams: tuple[Label, ...]


@dataclass(frozen=True)
class Evaluation:
    """What `uetp.evaluate` says of a timetable."""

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
    splits: int = 0
    """The rooms beyond each exam's first."""
    cost_parts: dict[str, int] | None = field(default=None, hash=False)
    rooms_opened: int | None = None
    """The pairs of room and period that are in use; None without rooms."""


def assess(instance: Instance, assignment: Assignment) -> Evaluation:
    """Judge a timetable by the plain meaning of each rule."""
    periods, problem, parts = assignment.periods, instance.enrolled, cost_parts(instance, assignment)
    cost, clashes = sum(parts.values()), problem.score(periods)[1]
    broken = tuple(dict.fromkeys(breach.text for breach in breaches(instance, assignment)))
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
        splits=assignment.splits,
        cost_parts=parts,
        rooms_opened=assignment.rooms_opened,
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
