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

STAGES = 200  # Enough for each change of temperature to be small.
STAGE_SECONDS = (
    0.0005,
    0.5,
)  # The limits of a stage. Shorter, and Python shows in the profile; longer, and progress lags.
SELECTION = 2  # The power of Boltzmann's weight in resampling. Mean costs have little noise, so a lead is trusted.
STEPS_A_PAIR = 100  # A member of the population needs this many steps for each exam squared,
STEPS_AN_EDGE = 1500  # or this many for each edge. In a sparse problem more members gain more than longer walks.
LIMITED_WALK = 8  # Under weighted limits that bind, a member needs this many times as long: its steps are slow.
MANY_PERIODS = 48  # With more, steps are slower and have more to choose from, so walks must be longer.
LEAST_STEPS = 3000  # For each member, however small the problem.
MOST_MEMBERS_A_THREAD = 64  # Each member's tables are filled again in each stage, so more would waste time.
FRESH_SHARE = 0.01  # The share of the budget for building different first timetables.
FEW_EXAMS = 10  # So few are better restarted at random than led over barriers of any height.
WARM_SHARE = 0.3  # The share of the budget for staying near a timetable that the user gave.
# Under weighted limits that bind, the heaviest exams freeze early and partly by chance, and the cost shows much later
# how well. So walks first cool apart, each as a population of its own, and only the cheapest goes on.
RACERS = 3
RACE_SPAN = 0.7  # Of the schedule,
RACE_SHARE = 0.82  # and of the budget.
TRIAL_SHARE = 0.06  # Of a racer's time, for cooling a copy quickly to the end, by whose cost it is judged.
DRAWS_AN_EXAM = 8  # The length of the list that steps draw exams from. It rounds their weights.


@dataclass
class Population:
    """Timetables that cool together, a row for each member."""

    timetables: Indices
    costs: Totals
    temperatures: Reals
    """The cooling schedule, at even steps of time."""


def anneal(incumbent: Incumbent, budget: Budget, threads: int, rng: np.random.Generator, warm: bool = False) -> None:
    """Improve an incumbent's timetable until the budget ends or it meets the bound.

    With `warm`, a part of the budget goes to a run that is too cool to forget that timetable.
    """
    if warm:
        _anneal_once(incumbent, budget.part(budget.left * WARM_SHARE), threads, rng, warm=True)
    _anneal_once(incumbent, budget.part(budget.left), threads, rng, warm=False)


def _anneal_once(incumbent: Incumbent, budget: Budget, threads: int, rng: np.random.Generator, warm: bool) -> None:
    if incumbent.timetable is None or incumbent.closed:
        return
    population = populate(incumbent, budget, threads, warm)
    scattered = incumbent.problem.exams <= FEW_EXAMS or not incumbent.problem.allowed.all()
    if scattered and not warm and not incumbent.problem.constraints:
        _diversify(incumbent.problem, population, budget.part(budget.left * FRESH_SHARE), rng)
    done = 0.0
    if not warm and _is_worth_a_race(incumbent, budget):
        population, done = _raced(incumbent, budget.part(budget.left * RACE_SHARE), threads, rng), RACE_SPAN
    cool(incumbent, population, (done, 1.0), budget, threads, rng)


def _is_worth_a_race(incumbent: Incumbent, budget: Budget) -> bool:
    """Whether weighted limits bind in full, and there is time to anneal each racer well."""
    problem, steps = incumbent.problem, budget.left * budget.clock.steps_per_second(SEARCH_SPEEDS)
    return steps >= RACERS * _steps_a_member(problem) and cooling.binding(problem, incumbent.best) == 1


def _raced(incumbent: Incumbent, budget: Budget, threads: int, rng: np.random.Generator) -> Population:
    """The most promising of several populations, each taken through the first part of the schedule."""
    racers = [populate(incumbent, budget.part(budget.left / RACERS), threads, warm=False) for _ in range(RACERS)]
    reached = []
    for number, racer in enumerate(racers):
        share = budget.part(budget.left / (RACERS - number))
        cool(incumbent, racer, (0.0, RACE_SPAN), share.part(share.left * (1 - TRIAL_SHARE)), threads, rng)
        trial = Population(racer.timetables.copy(), racer.costs.copy(), racer.temperatures)
        cool(incumbent, trial, (RACE_SPAN, 1.0), share, threads, rng)
        reached.append(trial.costs.min())
    return racers[int(np.argmin(reached))]


def search_afresh(incumbent: Incumbent, budget: Budget, threads: int, rng: np.random.Generator) -> None:
    """Build a first timetable for an incumbent that has none, and anneal it."""
    first_timetables([incumbent], [None], budget, rng)
    anneal(incumbent, budget, threads, rng)


def mend(incumbent: Incumbent, start: Indices, budget: Budget, threads: int, rng: np.random.Generator) -> None:
    """Anneal from a timetable that has no clash, but may have faults under the constraints, and stay near it."""
    cool(incumbent, populate(incumbent, budget.part(0), threads, True, start), (0.0, 1.0), budget, threads, rng)


def seated(problem: Problem, start: Indices, budget: Budget) -> Indices:
    """The timetable with rooms for the exams that have none, the largest first."""
    timetables, nothing = start[None].copy(), np.zeros(1, np.int64)
    Annealer(problem, threads=1).run(  # The annealer seats a timetable before its first step.
        timetables,
        costs=nothing,
        seeds=nothing.astype(np.uint64),
        draws=start[:1],
        temperature=1,
        steps=0,
        floor=0,
        record=0,
        limit=budget.limit(),
    )
    return indices(timetables[0])


def populate(
    incumbent: Incumbent, budget: Budget, threads: int, warm: bool, start: Indices | None = None
) -> Population:
    """As many copies of the incumbent's timetable as can each be annealed well within the budget."""
    start, cost = (incumbent.timetable, incumbent.cost) if start is None else (start, incumbent.problem.score(start)[0])
    assert start is not None
    binds = cooling.binding(incumbent.problem, start)
    steps = _steps_a_member(incumbent.problem) * LIMITED_WALK**binds
    affordable = budget.left * budget.clock.steps_per_second(SEARCH_SPEEDS) / steps
    members = threads * int(min(max(1, affordable), MOST_MEMBERS_A_THREAD))
    temperatures = cooling.temperatures(incumbent.problem, cost, warm, binds)
    return Population(np.tile(start, (members, 1)), np.full(members, cost, np.int64), temperatures)


def _steps_a_member(problem: Problem) -> float:
    """The steps that one member needs to be annealed well."""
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
    typical_costs = cooling.typical_costs(problem, population.temperatures[-1], cooling.binding(problem, timetables[0]))
    stage_seconds = min(max(total / (STAGES * (span[1] - span[0])), STAGE_SECONDS[0]), STAGE_SECONDS[1])
    # The pace starts low and is then measured. `beta` is one over the last stage's temperature.
    pace, waited, beta = budget.clock.steps_per_second(SEARCH_SPEEDS) / 4, 0.0, None
    while (left := budget.left) and not incumbent.closed:
        # The last stages are the coldest, however few there are.
        done = span[1] - (span[1] - span[0]) * max(0.0, left - stage_seconds - waited) / total
        temperature = float(np.interp(done, times, population.temperatures))
        if beta is not None and 1 / temperature > beta:  # Resample, unless a long wait has made this stage warmer.
            behind = annealer.means - annealer.means.min()
            survivors = spread(np.exp(SELECTION * behind * (beta - 1 / temperature)), len(costs), rng)
            timetables[:], costs[:] = timetables[survivors], costs[survivors]
        beta, before = 1 / temperature, budget.spent
        steps = math.ceil(pace * min(stage_seconds, left) / turns)
        seeds = rng.integers(2**64, size=len(costs), dtype=np.uint64)
        draws = spread(cooling.draw_weights(typical_costs, temperature), DRAWS_AN_EXAM * problem.exams, rng)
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
        if not (problem.constraints or incumbent.closed):  # A walk that meets the bound ends before its steps do.
            budget.clock.best_pace = max(budget.clock.best_pace, steps * turns / max(busy, 1e-9))
