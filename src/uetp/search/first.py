"""A first clash-free timetable for each subproblem, or a proof that one of them has none."""

import numpy as np

from uetp._core.anneal.construction import Builder
from uetp._core.enumerate.colouring import Colourer, large_clique
from uetp.problem import Problem
from uetp.problem.arrays import Indices, indices
from uetp.problem.budget import Budget
from uetp.problem.incumbent import Incumbent
from uetp.problem.obstacle import Obstacle

FIRST_SLICE = 0.02  # Seconds. Slices double, so a restarted exact search wastes at most half its time.
EXACT_SHARE = 0.3  # The exact search's time in a slice, beside the heuristic's.
CLIQUE_SECONDS = 0.5


def first_timetables(
    incumbents: list[Incumbent], starts: list[Indices | None], budget: Budget, rng: np.random.Generator
) -> tuple[int, Obstacle] | None:
    """Give each incumbent a timetable, as far as the budget allows. A start that clashes is repaired.

    If one of them can have none, return its number and the obstacle.
    """
    builders = {}
    for piece, (incumbent, start) in enumerate(zip(incumbents, starts, strict=True)):
        problem = incumbent.problem
        if incumbent.timetable is not None and start is None:
            continue
        if len(barred := np.flatnonzero(~problem.allowed.any(axis=1))):
            return piece, Obstacle("barred", indices(barred))
        builders[piece] = builder = Builder(problem, int(rng.integers(2**63)), start)
        if not builder.clashes:
            incumbent.offer(builder.timetable)
        elif len(clique := _clique(problem, budget)) > problem.periods:
            return piece, Obstacle("clique", clique)
    seconds = FIRST_SLICE
    while budget.left and (waiting := [piece for piece in builders if incumbents[piece].timetable is None]):
        for piece in waiting:  # In turn, so that a hard subproblem does not hide an impossible one.
            if _is_impossible(incumbents[piece], builders[piece], budget, seconds):
                return piece, Obstacle("exhausted", indices(range(incumbents[piece].problem.exams)))
        seconds *= 2
    return None


def _clique(problem: Problem, budget: Budget) -> Indices:
    clique, steps = large_clique(problem, budget.part(CLIQUE_SECONDS).limit())
    budget.charge(steps)
    return max(clique, problem.students[int(problem.students.lengths.argmax())], key=len)


def _is_impossible(incumbent: Incumbent, builder: Builder, budget: Budget, seconds: float) -> bool:
    """Spend a slice on tabu search, and then on backtracking."""
    budget.charge(builder.repair(budget.part(seconds).limit()))
    if not builder.clashes:
        incumbent.offer(builder.timetable)
        return False
    colourer = Colourer(incumbent.problem, named=not incumbent.problem.allowed.all())
    timetable, decided = colourer.find(budget.part(seconds * EXACT_SHARE).limit())
    budget.charge(colourer.steps)
    if timetable is not None:
        incumbent.offer(timetable)
    return timetable is None and decided
