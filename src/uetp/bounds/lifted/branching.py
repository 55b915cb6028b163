"""Prove a small, dense subproblem by cases: each has its own lifted term, and a search of what that leaves.

A case whose search looks too long is split on whether a heavy exam comes before some period. That cuts through the
programme's mixture of timetables, so both halves have better terms.
"""

import math
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any

import numpy as np

from uetp._core.bounds.branching import MOST_COST
from uetp.bounds.blas import serial_blas
from uetp.bounds.edges import Edges, amount_scale
from uetp.bounds.lifted.blocks import RISING
from uetp.bounds.lifted.plan import Plan, shaped
from uetp.bounds.lifted.reduced_costs import ReducedCosts
from uetp.bounds.lifted.splitting import Lifted
from uetp.problem import Problem
from uetp.problem.arrays import Indices, Mask, Reals
from uetp.problem.budget import Budget
from uetp.problem.incumbent import Incumbent
from uetp.problem.interchangeable import adjacent_twins

MOST_EXAMS = 40  # With more, there would be too many cases.
MOST_ROWS = 1300  # Exams times periods. A thread's tables take about 70 bytes for each two.
MOST_NUMBERS = 60_000_000  # In all terms, at under two bytes each. A certificate much larger could not be read.
ROUNDS = 200  # Of the splitting method, for each case's term.
RANK_FACTOR = 0.5  # A higher rank gives a better bound, but hardly a shorter search.
LOSS = 0.002  # The share of the cost that rounding a term may lose.
PROBES = 20_000  # Random descents, which estimate how long a case's search is.
SEARCH_A_TERM = 6  # A case is searched if that takes no longer than this many terms. Fewer would add many cases.
PATIENCE = 4  # And it is split after all if it takes this many times longer still.
STEPS_A_SECOND = 6e6
HALF_SHARE = 0.42  # Of a case's steps, that each of its halves takes.
WIDEST_SPREAD = 0.25  # Of the periods. An exam that is spread further is no better to split on.


@dataclass
class Case:
    """A node of the tree of cases: the timetables that keep to these allowed periods."""

    allowed: Mask
    steps: float = math.inf
    """The steps of its search, as estimated from its parent's."""
    fields: dict[str, Any] = field(default_factory=dict)
    """What the certificate says of it; empty while it is open."""
    halves: list["Case"] = field(default_factory=list)

    def listed(self) -> list[dict[str, Any]]:
        """The fields of this case and of all below it, depth first."""
        return [self.fields, *(each for half in self.halves for each in half.listed())]


def term_seconds(problem: Problem) -> float:
    """The time that one case takes before its search; infinite where the method does not apply."""
    fits = problem.exams <= MOST_EXAMS and problem.allowed.size <= MOST_ROWS and problem.may_cost
    if not fits or int(problem.edge_weights.sum()) * int(problem.penalty.max()) >= MOST_COST:
        return math.inf
    return ROUNDS * _shape(problem).seconds_a_round(1)


class Brancher:
    """Proves an incumbent's timetable optimal by cases, or finds a cheaper one.

    The incumbent must have a timetable. Given more time, it goes on where it stopped.
    """

    def __init__(self, incumbent: Incumbent, threads: int, rng: np.random.Generator) -> None:
        self.incumbent, self.threads, self.rng = incumbent, threads, rng
        problem = incumbent.problem
        self.edges, self.scale, self.twins = Edges(problem), amount_scale(problem), adjacent_twins(problem)
        self.rising = np.zeros((problem.exams, problem.exams), np.bool_)
        for twins in self.twins:
            self.rising[np.ix_(twins, twins)] = np.triu(np.ones((len(twins),) * 2), 1)
        allowed, self.mirror = problem.allowed.copy(), None
        if problem.mirror_symmetric:
            self.mirror = int(problem.weighted_degrees.argmax())  # The first of its twins.
            allowed[self.mirror, (problem.periods + 1) // 2 :] = False
        self.root = Case(self._ordered(allowed))
        self.open, self.cases = [self.root], 1
        self.shape = _shape(problem)
        self.most_steps = SEARCH_A_TERM * term_seconds(problem) * STEPS_A_SECOND
        self.most_cases = 2 * MOST_NUMBERS / self.shape.numbers
        """As many as the certificate can hold. Half of all cases are splits, which keep no term."""

    @property
    def seconds(self) -> float:
        """An estimate of the time that the open cases need, if each is halved until its search is short enough."""
        cases = sum(2 ** math.log(max(1, case.steps / self.most_steps), 1 / HALF_SHARE) for case in self.open)
        each = 2 * term_seconds(self.incumbent.problem) + self.most_steps / STEPS_A_SECOND
        return cases * each / self.threads if self.cases <= self.most_cases else math.inf

    def plan(self, budget: Budget) -> None:
        """Close or split the first case, which tells how long the rest will take."""
        if self.cases == 1:
            self.run(budget, 1)

    def run(self, budget: Budget, most: float = math.inf) -> None:
        """Work on the open cases until none is left, the time is up, or there are more than `most` in all."""
        running: dict[Future[Indices | None], Case] = {}
        most = min(most, self.most_cases)
        with ThreadPoolExecutor(self.threads) as pool, serial_blas():
            while True:
                while self.open and len(running) < self.threads and budget.left and self.cases <= most:
                    case = self.open.pop()
                    running[pool.submit(self._close_or_split, case, budget, self.rng.spawn(1)[0])] = case
                if not running:
                    break
                for future in wait(running, return_when=FIRST_COMPLETED).done:
                    case = running.pop(future)
                    if (timetable := future.result()) is not None:
                        self.incumbent.offer(timetable)
                    self.open += case.halves if case.fields else [case]
                    self.cases += len(case.halves)
        if not self.open:
            fields = {"scale": self.scale, "twins": self.twins, "mirror": self.mirror, "cases": self.root.listed()}
            self.incumbent.raise_bound(
                self.incumbent.cost, "branching", (fields | {"cutoff": self.incumbent.cost}).copy
            )

    def _close_or_split(self, case: Case, budget: Budget, rng: np.random.Generator) -> Indices | None:
        """Close or split the case, if time allows. Return a cheaper timetable if one turns up."""
        whole, cutoff, best = self.incumbent.problem, self.incumbent.cost, None
        problem = Problem(whole.students, whole.weights, whole.penalty, case.allowed)
        if not case.allowed.any(axis=1).all():
            case.fields = {"term": None}
            return None
        lifted = Lifted(problem, self.edges, self.shape, None, 1, rng)
        lifted.blocks.kinds[self.rising] = RISING
        sound = lifted.solve(ROUNDS, budget)
        if not budget.left:
            return None
        term = lifted.rounded(self.edges.weights * self.scale, self.scale, LOSS * cutoff) if sound else None
        reduced = ReducedCosts(problem, term, self.scale, self.rising)
        searcher = reduced.new_search(cutoff)
        steps = searcher.estimate(PROBES, int(rng.integers(2**63)), budget.limit())
        most = max(self.most_steps, problem.exams)  # So a case with one timetable is never split.
        while steps <= most and (found := searcher.search(int(PATIENCE * most) + 1, budget.limit())) is not None:
            if not found:
                case.fields = {"term": term.fields() if term else None}
                return best
            best = reduced.timetable(found[0])
            searcher = reduced.new_search(problem.score(best)[0])
        if budget.left:
            marginals = lifted.marginals() if sound else case.allowed / case.allowed.sum(axis=1, keepdims=True)
            self._split(case, marginals, max(steps, most))
        return best

    def _split(self, case: Case, marginals: Reals, steps: float) -> None:
        """Halve a case at the mean period of a heavy exam that the programme spreads widely."""
        problem, period = self.incumbent.problem, np.arange(self.incumbent.problem.periods)
        means = marginals @ period
        spreads = np.sqrt((marginals * (period - means[:, None]) ** 2).sum(axis=1)).clip(
            max=WIDEST_SPREAD * len(period)
        )
        exam = int(np.where(case.allowed.sum(axis=1) > 1, problem.weighted_degrees * spreads, -1).argmax())
        periods = np.flatnonzero(case.allowed[exam])
        cut = int(np.clip(int(means[exam]) + 1, periods[0] + 1, periods[-1]))
        for side in (period < cut, period >= cut):
            allowed = case.allowed.copy()
            allowed[exam] &= side
            case.halves.append(Case(self._ordered(allowed), steps * HALF_SHARE))
        if case is self.root:  # Longer searches make fewer cases. Aim at half as many as may be.
            self.most_steps = max(self.most_steps, steps * HALF_SHARE ** math.log2(self.most_cases / 4))
        case.fields = {"exam": exam, "before": cut}

    def _ordered(self, allowed: Mask) -> Mask:
        """Bar the periods that leave no room for an exam's twins, whose periods must rise."""
        for twins in self.twins:
            for order, periods in ((twins, allowed), (twins[::-1], allowed[:, ::-1])):
                for first, second in pairwise(order):
                    periods[second, : periods[first].argmax() + 1] = False
        return allowed


def _shape(problem: Problem) -> Plan:
    return shaped(problem, problem.exams, RANK_FACTOR, fold=False)  # A case has no mirror image.
