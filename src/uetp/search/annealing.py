"""Population annealing (Hukushima and Iba 2003). The problem's weights and the budget set everything.

A population of timetables cools in stages. After each stage those that were cheaper on average multiply and
the dearer ones die out, which is also how the threads share what they find.
"""

import math
from dataclasses import dataclass

import numpy as np

from uetp._core.anneal.annealer import Annealer
from uetp._core.anneal.construction import Builder
from uetp.problem import Problem
from uetp.problem.arrays import Indices, Reals, Totals, indices, spread
from uetp.problem.budget import SEARCH_SPEEDS, Budget
from uetp.problem.incumbent import Incumbent
from uetp.search import cooling
from uetp.search.first import first_timetables

STAGES = 200
STAGE_SECONDS = (0.0005, 0.5)  # Shorter, and Python shows in the profile; longer, and progress lags.
SELECTION = 2  # Times Boltzmann's. Mean costs have little noise, so a small lead can be trusted.
STEPS_A_PAIR = 100  # A member of the population needs this many steps for each exam squared,
STEPS_AN_EDGE = 1500  # or this many for each edge. In a sparse problem more members gain more than longer walks.
MANY_PERIODS = 48  # With more, steps are slower and have more to choose from, so walks must be longer.
LEAST_STEPS = 3000
MOST_MEMBERS_A_THREAD = 64
FRESH_SHARE = 0.01
FEW_EXAMS = 10  # So few are better restarted at random than led over barriers of any height.
WARM_SHARE = 0.3


@dataclass
class Population:
    timetables: Indices
    costs: Totals
    temperatures: Reals
    """Its schedule, at even steps of time."""


def anneal(incumbent: Incumbent, budget: Budget, threads: int, rng: np.random.Generator, warm: bool = False) -> None:
    """Improve an incumbent's timetable until the budget ends or it meets the bound.

    With `warm`, a part of the budget goes to a run that is too cool to forget that timetable.
    """
    for share, near in ((WARM_SHARE, True), (1.0, False)) if warm else ((1.0, False),):
        if incumbent.timetable is not None and not incumbent.closed:
            part = budget.part(budget.left * share)
            population = populate(incumbent, part, threads, near)
            scattered = incumbent.problem.exams <= FEW_EXAMS or not incumbent.problem.allowed.all()
            if scattered and not near and not incumbent.problem.constraints:
                _diversify(incumbent.problem, population, part.part(part.left * FRESH_SHARE), rng)
            cool(incumbent, population, (0.0, 1.0), part, threads, rng)


def search_afresh(incumbent: Incumbent, budget: Budget, threads: int, rng: np.random.Generator) -> None:
    first_timetables([incumbent], [None], budget, rng)
    anneal(incumbent, budget, threads, rng)


def mend(incumbent: Incumbent, start: Indices, budget: Budget, threads: int, rng: np.random.Generator) -> None:
    """Anneal from a timetable that has no clash, but may have faults under the constraints, and stay near it."""
    cool(incumbent, populate(incumbent, budget.part(0), threads, True, start), (0.0, 1.0), budget, threads, rng)


def seated(problem: Problem, start: Indices, budget: Budget) -> Indices:
    """The timetable with rooms for the exams that have none, the largest first."""
    timetables, nothing = start[None].copy(), np.zeros(1, np.int64)
    Annealer(problem, 1).run(timetables, nothing, nothing.astype(np.uint64), start[:1], 1, 0, 0, 0, budget.limit())
    return indices(timetables[0])


def populate(
    incumbent: Incumbent, budget: Budget, threads: int, warm: bool, start: Indices | None = None
) -> Population:
    """As many copies of the incumbent's timetable as can each be annealed well within the budget."""
    start, cost = (incumbent.timetable, incumbent.cost) if start is None else (start, incumbent.problem.score(start)[0])
    assert start is not None
    affordable = budget.left * budget.clock.steps_per_second(SEARCH_SPEEDS) / _steps_a_member(incumbent.problem)
    members = threads * int(min(max(1, affordable), MOST_MEMBERS_A_THREAD))
    temperatures = cooling.temperatures(incumbent.problem, cost, warm)
    return Population(np.tile(start, (members, 1)), np.full(members, cost, np.int64), temperatures)


def _steps_a_member(problem: Problem) -> float:
    steps, edges = float(STEPS_A_PAIR * problem.exams**2), len(problem.edge_weights) // 2
    if not (problem.constraints and problem.constraints.rooms):  # Rooms tie exams that share no edge.
        steps = min(steps, STEPS_AN_EDGE * edges * max(1, problem.periods / MANY_PERIODS) ** 2)
    return max(LEAST_STEPS, steps)


def _diversify(problem: Problem, population: Population, budget: Budget, rng: np.random.Generator) -> None:
    """Start from new timetables where time allows: moves alone may find no path between them."""
    timetables, costs = population.timetables, population.costs
    for member in range(len(costs)):
        builder = Builder(problem, int(rng.integers(2**63)), indices(rng.integers(problem.periods, size=problem.exams)))
        budget.charge(builder.repair(budget.limit()))
        if not builder.clashes:
            timetables[member], costs[member] = builder.timetable, problem.score(builder.timetable)[0]
        if not budget.left:
            return


def cool(
    incumbent: Incumbent,
    population: Population,
    span: tuple[float, float],
    budget: Budget,
    threads: int,
    rng: np.random.Generator,
) -> None:
    """Take the population through a part of its schedule, which runs from 0 to 1."""
    problem, timetables, costs = incumbent.problem, population.timetables, population.costs
    annealer, total, turns = Annealer(problem, threads), budget.left, math.ceil(len(costs) / threads)
    times = np.linspace(0, 1, len(population.temperatures))
    stiffnesses = cooling.stiffness(problem, population.temperatures[-1])
    stage_seconds = min(max(total / (STAGES * (span[1] - span[0])), STAGE_SECONDS[0]), STAGE_SECONDS[1])
    pace, waited, coldness = budget.clock.steps_per_second(SEARCH_SPEEDS) / 4, 0.0, None
    while (left := budget.left) and not incumbent.closed:
        # The last stages are the coldest, however few there are.
        done = span[1] - (span[1] - span[0]) * max(0.0, left - stage_seconds - waited) / total
        temperature = float(np.interp(done, times, population.temperatures))
        if coldness is not None and 1 / temperature > coldness:  # It warms again after a long wait.
            behind = annealer.means - annealer.means.min()
            survivors = spread(np.exp(SELECTION * behind * (coldness - 1 / temperature)), len(costs), rng)
            timetables[:], costs[:] = timetables[survivors], costs[survivors]
        coldness, before = 1 / temperature, budget.spent
        steps = math.ceil(pace * min(stage_seconds, left) / turns)
        seeds = rng.integers(2**64, size=len(costs), dtype=np.uint64)
        draws = spread(cooling.liveliness(stiffnesses, temperature), 8 * problem.exams, rng)
        best = annealer.run(
            timetables, costs, seeds, draws, temperature, steps, incumbent.bound, incumbent.cost, budget.limit()
        )
        budget.charge(steps * turns)
        # Only the steps are timed. A wait for a thread that outlasts a stage would otherwise shrink them to none.
        took = budget.spent - before
        busy, waited = (took, 0.0) if budget.clock.counted else (annealer.busy, took - annealer.busy)
        pace = min(2 * pace, steps * turns / max(busy, 1e-9))
        if best:
            incumbent.offer(best[1])
