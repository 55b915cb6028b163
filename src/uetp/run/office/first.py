"""A first timetable that keeps all of an office's constraints, or a proof that there is none."""

import numpy as np

from uetp._core.anneal.construction import Builder
from uetp.bounds.shortage import Shortage, shortage
from uetp.exact.exhaustive import MOST_EXAMS
from uetp.problem import Problem
from uetp.problem.arrays import Indices, indices
from uetp.problem.budget import Budget
from uetp.problem.incumbent import Incumbent
from uetp.reduce.reduction import reduce
from uetp.reduce.whole import Whole
from uetp.run.certificate import obstacle_exams
from uetp.run.office.seating import exhaustive
from uetp.search.annealing import anneal, seated
from uetp.search.first import EXACT_SHARE, first_timetables

FIRST_SECONDS_AN_EXAM = 0.0001  # Slices double from there.


def ruled_out(whole: Whole) -> Shortage | None:
    """What shows without any search."""
    if len(barred := np.flatnonzero(~whole.problem.allowed.any(axis=1))):
        return Shortage("barred", indices(barred))
    return shortage(whole.problem, whole.constraints)


def clash_free(problem: Problem, budget: Budget, rng: np.random.Generator) -> Indices | Shortage | None:
    """Periods that are allowed and have no clash, whatever the constraints say."""
    reduction = reduce(Problem(problem.students, problem.weights, problem.penalty, problem.allowed))
    incumbents = [Incumbent(piece.problem) for piece in reduction.pieces]
    if obstacle := first_timetables(incumbents, [None] * len(incumbents), budget, rng):
        return Shortage(obstacle.kind, indices(obstacle_exams(reduction, obstacle)))
    found = [each.timetable for each in incumbents if each.timetable is not None]
    return reduction.stitch(found) if len(found) == len(incumbents) else None


def repaired(problem: Problem, periods: Indices, budget: Budget, rng: np.random.Generator) -> Indices | None:
    """Periods near these that are allowed and have no clash. An exam at -1 has none yet."""
    builder = Builder(problem, int(rng.integers(2**63)), periods)
    budget.charge(builder.repair(budget.limit()))
    return None if builder.clashes else builder.timetable


def first_timetable(
    whole: Whole, incumbent: Incumbent, budget: Budget, threads: int, rng: np.random.Generator
) -> Shortage | None:
    """Anneal the faults away, and try every timetable, in turn. `ruled_out` must have found nothing."""
    periods = clash_free(whole.problem, budget, rng)
    if periods is None or isinstance(periods, Shortage):
        return periods
    faulty, search = Incumbent(whole.lenient()), None
    faulty.offer(seated(faulty.problem, whole.constraints.timetable(periods), budget))
    seconds = FIRST_SECONDS_AN_EXAM * max(whole.problem.exams, 20)
    while incumbent.timetable is None and (budget.left or faulty.closed):
        anneal(faulty, budget.part(seconds), threads, rng)
        if faulty.closed and faulty.timetable is not None:
            incumbent.offer(faulty.timetable)
        elif whole.problem.exams <= MOST_EXAMS:
            search = search or exhaustive(whole, incumbent, indices([]), threads, rng)
            if (exams := search.run(budget.part(seconds * EXACT_SHARE), any_will_do=True)) is not None:
                return Shortage("exhausted", exams)
        seconds *= 2
    return None
