"""Where there is no timetable: the one in which fewest students have a clash or too many exams.

Seats, rooms and rules still hold in it.
"""

from dataclasses import replace
from itertools import combinations

import numpy as np

from uetp.bounds.shortage import Shortage
from uetp.model.breaches import breaches
from uetp.model.data import Instance
from uetp.model.timetable import Assignment
from uetp.problem.arrays import Indices, Rows
from uetp.problem.budget import STEPS_PER_SECOND, Budget
from uetp.problem.incumbent import Incumbent
from uetp.reduce.whole import Whole, limits, whole
from uetp.run.office.first import clash_free, ruled_out
from uetp.search.annealing import anneal, seated

SECONDS_AN_EXAM = 200_000 / STEPS_PER_SECOND  # At most, for each search.
MOST_PAIRS = 20_000
STUDENTS_SHARE = 0.7  # The rest of the time lowers the cost.


def best_effort(instance: Instance, budget: Budget, threads: int, rng: np.random.Generator) -> Assignment | None:
    office, enrolled = whole(instance, narrow=False), instance.enrolled
    apart = instance.problem.students.take(range(len(enrolled.students), len(instance.problem.students)))
    hard = int(enrolled.weights.clip(1).sum()) + 1
    constraints = replace(
        office.constraints, limits=limits(instance, office.unit, clashes=True), faults=(hard, hard, 1)
    )
    loose = office.with_constraints(
        constraints, students=apart.relabelled(office.unit), weights=np.zeros(len(apart), np.int64)
    )
    if ruled_out(loose.with_constraints(replace(constraints, limits=None))):
        return None
    periods = clash_free(loose.problem, budget, rng)
    if periods is None or isinstance(periods, Shortage):
        return None
    hurt, seconds = Incumbent(loose.lenient()), SECONDS_AN_EXAM * office.problem.exams
    hurt.offer(seated(hurt.problem, constraints.timetable(periods), budget))
    anneal(hurt, budget.part(min(seconds, budget.left * STUDENTS_SHARE)), threads, rng)
    if hurt.timetable is None or hurt.cost >= hard:
        return None
    eased = _eased(loose, hurt.timetable, budget.part(min(seconds, budget.left) / 3), threads, rng)
    spread = Incumbent(_around(office, eased).problem)
    spread.offer(eased)
    anneal(spread, budget.part(seconds / 2), threads, rng, warm=True)
    assert spread.timetable is not None
    assignment = office.assignment(spread.timetable)
    return None if any(breach.student is None for breach in breaches(instance, assignment)) else assignment


def _eased(loose: Whole, timetable: Indices, budget: Budget, threads: int, rng: np.random.Generator) -> Indices:
    """Hurt no more students, and give those who are hurt as few clashes as can be: each pair counts a little."""
    limited = loose.constraints.limits
    assert limited
    hurt = limited.students.take(np.flatnonzero(limited.passed(timetable)))
    pairs = Rows.from_lists([pair for exams in hurt for pair in combinations(exams, 2)])
    scale = len(pairs) + 1
    if scale > MOST_PAIRS:
        return timetable
    weights = np.append(scale * limited.weights, np.ones(len(pairs), np.int64))
    limited, hard = replace(limited, students=limited.students.joined(pairs), weights=weights), int(weights.sum()) + 1
    incumbent = Incumbent(
        loose.with_constraints(replace(loose.constraints, limits=limited, faults=(hard, hard, 1))).lenient()
    )
    incumbent.offer(timetable)
    anneal(incumbent, budget, threads, rng)
    return timetable if incumbent.timetable is None else incumbent.timetable


def _around(office: Whole, timetable: Indices) -> Whole:
    """The problem without the clashes and the passed limits that this timetable has."""
    problem, limited = office.problem, office.constraints.limits
    periods = timetable[: problem.exams]
    clashing = problem.students.relabelled(periods).lengths < problem.students.lengths
    pairs = [
        (pair, weight)
        for exams, weight in zip(
            problem.students.take(np.flatnonzero(clashing)), problem.weights[clashing], strict=True
        )
        for pair in combinations(exams, 2)
        if periods[pair[0]] != periods[pair[1]]
    ]
    students = problem.students.take(np.flatnonzero(~clashing)).joined(Rows.from_lists([pair for pair, _ in pairs]))
    weights = np.append(problem.weights[~clashing], np.array([weight for _, weight in pairs], np.int64))
    if limited:
        within = np.flatnonzero(~limited.passed(periods))
        limited = replace(limited, students=limited.students.take(within), weights=limited.weights[within])
    return office.with_constraints(replace(office.constraints, limits=limited), students=students, weights=weights)
