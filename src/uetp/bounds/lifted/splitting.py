"""Solve the lifted programme by Douglas-Rachford splitting, together with the cliques.

Block (i, j) of its matrix is the joint distribution of two exams' periods, times the exams' sizes. One half of a round
makes each block a distribution. The other makes the matrix semidefinite, with each exam's marginals in agreement:
what that adds is the Gram matrix of the factor, and what it takes off are the shifts. These two are the certificate.
A block's mean penalty and the cliques' price for its edge are drawn together, and the pull is the edge weight that the
term takes. The step grows over the run: a small one finds the distributions, and a large one the bound that they allow.
"""

from concurrent.futures import Executor, ThreadPoolExecutor
from fractions import Fraction
from functools import cache, partial

import numpy as np

from uetp._core.base import Flag
from uetp._core.bounds.lifting import project
from uetp.bounds.blas import serial_blas
from uetp.bounds.edges import Edges, Term
from uetp.bounds.lifted.blocks import ANCHOR, MASS, PAID, PULLING, Blocks
from uetp.bounds.lifted.plan import Plan
from uetp.bounds.lifted.subspace import Singles, Subspace
from uetp.bounds.lifted.term import Dual, Rounded, least_value, rounded
from uetp.problem import Problem
from uetp.problem.arrays import Reals, Totals
from uetp.problem.budget import Budget

FIRST_STEP = 2.0  # Over the mean weighted degree times the worst penalty.
GROWTH = 250.0  # Of the step, over the run.
LATENESS = 2.2  # The power of the time with which its logarithm grows.
RELAXATION = 1.85  # Over-relaxation, which speeds the method up. It must be below 2.
SIZE_POWER = 0.42  # An exam's size is this power of its weighted degree.
PULL = 0.1, 30.0  # First and last, against the squared penalties of a block. An early pull starves the term.
NO_PULL = 1e-9, 1e-9
MOST_UNARY_RATIO = 4  # For precision, unary costs are cut to this many times the most that an exam pays others.
STRIP_ROWS = 160  # The matrix is stored in strips of about this many rows, which the threads share out.
DIVERGED = 1e9  # No product of a sound run comes near this.


class Lifted:
    """The state of the splitting method for one lifted term."""

    def __init__(
        self,
        problem: Problem,
        edges: Edges,
        plan: Plan,
        prices: Reals | None,
        threads: int,
        rng: np.random.Generator,
    ) -> None:
        """`prices` are the cliques'. Without any, the term keeps all the weight."""
        self.problem, self.plan, self.threads = problem, plan, threads
        self.pulls = NO_PULL if prices is None else PULL
        prices = np.zeros(len(edges)) if prices is None else prices
        self.exams, self.inside, self.ends = edges.among_heaviest(problem, plan.exams)
        self.blocks, self.worst = Blocks(problem, plan, self.exams, self.ends), float(problem.penalty.max())
        degrees = problem.weighted_degrees[self.exams] + 1.0
        self.sizes = (degrees / degrees.mean()) ** SIZE_POWER
        self.direction = (self.sizes / np.linalg.norm(self.sizes)).astype(np.float32)
        self.blocks.pairs[..., MASS] = np.outer(self.sizes, self.sizes)
        unary = np.zeros(problem.allowed.shape, np.int64) if problem.exam_costs is None else problem.exam_costs
        self.unary = unary[self.exams, : plan.places].clip(max=int(MOST_UNARY_RATIO * degrees.max() * self.worst))
        self.masses = self.sizes[self.ends[0]] * self.sizes[self.ends[1]]
        self.step = self.first_step = FIRST_STEP / (degrees.mean() * self.worst)
        self.growth = 1.0
        """The factor by which the step has grown since the state was last written."""
        self.firsts = range(0, plan.exams, max(1, STRIP_ROWS // plan.places))
        rests = [(plan.exams - first) * plan.places for first in self.firsts]
        tall = self.firsts.step * plan.places
        self.strips = [np.zeros((plan.planes, min(tall, rest), rest), np.float32) for rest in rests]
        even = Subspace(plan.rows, plan.rows - plan.exams + 1, plan.rank, self._agreeing, rng)
        self.subspaces = [
            even,
            *(Subspace(plan.rows, plan.rows, plan.rank, np.asarray, rng) for _ in range(1, plan.planes)),
        ]
        self.factors = [np.zeros((plan.rows, plan.rank), np.float32)] * plan.planes
        self.pull: Reals = np.zeros(len(edges))
        """How strongly each edge's price is drawn to its `target`."""
        self.prices, self.weights = prices, np.zeros(len(self.inside))
        self.target = prices.copy()
        self.advance(0)
        # The term starts with all the weight.
        self.target[self.inside] += edges.weights[self.inside] / self.pull[self.inside]

    def advance(self, done: float) -> None:
        """Set the step and the pull for the point at which this share of the run is done."""
        growth = self.first_step * GROWTH ** (done**LATENESS) / self.step
        self.step, self.growth = self.step * growth, self.growth * growth
        self.blocks.unary_bars[:] = self.blocks.place_bars - self.step * self.unary / self.sizes[:, None] ** 2
        self.pulling = (
            self.pulls[0] * (self.pulls[1] / self.pulls[0]) ** done / float(self.blocks.penalty @ self.blocks.penalty)
        )
        weights = self.pull[self.inside] * (self.target - self.prices)[self.inside]
        self.pull[self.inside] = 2 * self.pulling * self.masses**2 / (self.step * self.worst**2)
        self.target[self.inside] = self.prices[self.inside] + weights / self.pull[self.inside]

    def update(self, prices: Reals, helpers: Executor, flag: Flag) -> bool:
        """Make one round. Return False if it was stopped or has diverged; the state is then of no more use."""
        pairs, current, target = self.blocks.pairs, prices[self.inside], self.target[self.inside]
        self.prices, self.weights = prices, self.pull[self.inside] * (target - current)
        pairs[..., :ANCHOR] *= self.growth
        pairs[(*self.ends, PULLING)] = self.pulling
        pairs[(*self.ends, ANCHOR)] = self.pulling * (target - 2 * current) * self.masses / self.worst
        with serial_blas():
            first, *others = helpers.map(partial(self._sweep, flag), range(self.threads))
            products = [sum((other[plane] for other in others), start) for plane, start in enumerate(first)]
            if flag.is_set() or not all(abs(each).max() < DIVERGED for each in (*products, pairs[..., PAID])):
                return False
            try:
                self.factors = list(helpers.map(Subspace.follow, self.subspaces, products))
            except np.linalg.LinAlgError:
                return False
            self._shift()
        self.growth = 1.0
        self.target[self.inside] += RELAXATION * (pairs[(*self.ends, PAID)] * self.worst / self.masses - current)
        return True

    def solve(self, rounds: int, budget: Budget) -> bool:
        """Make a whole run without cliques. Return False if it was stopped or has diverged."""
        with ThreadPoolExecutor(self.threads) as helpers:
            for number in range(rounds):
                self.advance(number / rounds)
                if not budget.left or not self.update(self.prices, helpers, budget.clock.flag):
                    return False
        return True

    def _sweep(self, flag: Flag, thread: int) -> list[Singles]:
        """Step this thread's strips, and return their part of the new state times each plane's vectors."""
        products, turn = [np.zeros_like(each.vectors) for each in self.subspaces], 2 * self.threads
        for number, (first, strip) in enumerate(zip(self.firsts, self.strips, strict=True)):
            # The strips get shorter, so they are dealt to the threads forwards and backwards in turn.
            if thread in (number % turn, ~number % turn) and not flag.is_set():
                top, gram = first * self.plan.places, np.empty_like(strip)
                end = top + strip.shape[1]
                for factor, plane in zip(self.factors, gram, strict=True):
                    np.matmul(factor[top:end], factor[top:].T, out=plane)
                project(strip, gram, first, self.blocks, self.growth, RELAXATION)
                for subspace, plane, product in zip(self.subspaces, strip, products, strict=True):
                    product[top:end] += plane @ subspace.vectors[top:]
                    product[end:] += plane[:, end - top :].T @ subspace.vectors[top:end]
        return products

    def _apart(self, rows: Singles) -> Singles:
        """Project rows, one for each exam, away from the direction of the exams' sizes."""
        rest: Singles = rows - self.direction[:, None] * (self.direction @ rows)[..., None, :]
        return rest

    def _agreeing(self, vectors: Singles) -> Singles:
        """Make each exam's rows add up to its size times one common row, in place."""
        by_exam = vectors.reshape(self.plan.exams, self.plan.places, -1)
        by_exam -= self._apart(by_exam.mean(axis=1))[:, None]
        return vectors

    def _shift(self) -> None:
        """Update the shifts: the part of the state in which marginals disagree, by [exam][other exam][place]."""
        means = self._apart(self.blocks.sums) / np.float32(self.plan.places)
        self.blocks.shifts[:] = means - self._apart(means.mean(axis=2))[..., None] / 2

    def marginals(self) -> Reals:
        """[exam][place]: how the programme spreads each exam."""
        plan, exams = self.plan, np.arange(self.plan.exams)
        state = np.concatenate([strip[0].diagonal() for strip in self.strips]) + (self.factors[0] ** 2).sum(axis=1)
        shares = state.reshape(plan.exams, -1) - 2 * self.blocks.shifts[exams, exams]
        shares = np.where(self.blocks.place_bars == 0, shares.clip(0) + 1e-9, 0)
        return np.asarray(shares / shares.sum(axis=1, keepdims=True), np.float64)

    def rounded(self, capacities: Totals, scale: int, loss: float = 0) -> Rounded | None:
        """The present solution in integers, which may cost the bound about `loss`; None if it cannot be stored."""
        plan, allowed = self.plan, self.blocks.place_bars == 0  # The other places get zeros, which pack well.
        factor = np.stack(self.factors).reshape(plan.planes, plan.exams, plan.places, -1)
        factor *= (allowed * self.sizes[:, None] / self.step**0.5).astype(np.float32)[..., None]
        weights = np.zeros((plan.exams, plan.exams))
        weights[self.ends] = np.minimum(self.weights, capacities[self.inside] / scale)
        shifts = self.blocks.shifts * (-2 / self.step * self.blocks.pairs[..., MASS, None]) * allowed[:, None]
        dual = Dual(exams=self.exams, unary=self.unary, weights=weights, factor=factor, shifts=shifts)
        return rounded(self.problem, dual, self.ends, capacities[self.inside], scale, loss)

    def term(self, capacities: Totals, scale: int, helpers: Executor, flag: Flag) -> Term | None:
        """What the present solution proves exactly; None if it cannot be stored, or the run was stopped."""
        if (term := self.rounded(capacities, scale)) is None:
            return None
        with serial_blas():
            value = least_value(self.problem, term.dual, self.ends, helpers, flag)
        left = capacities.copy()
        left[self.inside] -= term.dual.weights[self.ends] * term.unit
        return None if flag.is_set() else Term(Fraction(value * term.unit), left, cache(term.fields))
