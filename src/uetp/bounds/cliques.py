"""Clique packing: share the edge weights out among cliques, each of which must pay at least its worth.

The student bound is one such packing. Large cliques pay far more for each edge than students do, and
cliques whose heavy exams have a coefficient of 2 or 4 use up edges that plain ones leave over. The linear
programme is solved roughly, in floating point, by column generation; each bound comes from amounts that are
checked in integers.
"""

import math
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction
from typing import Any

import numpy as np

from uetp._core.base import UNLIMITED
from uetp._core.bounds import clique_programme
from uetp._core.bounds.clique_costs import NO_FIT, least_clique_costs
from uetp._core.enumerate.colouring import large_clique
from uetp.bounds import spectral
from uetp.bounds.edges import Edges, Term, amount_scale
from uetp.bounds.group_packing import GroupPacking
from uetp.bounds.lifted.plan import Plan
from uetp.bounds.lifted.splitting import Lifted
from uetp.bounds.pool import Pool
from uetp.problem.arrays import Rows, Totals, offsets
from uetp.problem.budget import STEPS_PER_SECOND, Budget
from uetp.problem.incumbent import Incumbent
from uetp.problem.student_bound import least_penalties, narrow_width

SOFTNESS = 0.5  # The rise in price, over the worst penalty, of an edge loaded to twice its weight.
SWEEPS = 5  # Of coordinate ascent over the cliques' amounts, between two searches for new cliques.
SECONDS_A_USE = 3e-9 * (SWEEPS + 2)  # What a round takes is modelled, not timed, so that it repeats.
SECONDS_AN_EDGE = 3e-8
LEAST_ROUND_SECONDS = 0.002
SCOUT_STEPS_A_SECOND = 7e6
MOST_BY_COEFFICIENT = (12, 8)  # The most exams of coefficient 2 and of 4 in a clique.
TABLE_CELLS_A_SECOND = 4e8
MOST_TABLE_CELLS = 6_000_000  # While the worths are worked out, at eight bytes each.
SPECTRAL_ROUNDS = 220  # About as many as its method needs; the term is as large as leaves time for them.
SETTLING_SHARE = 0.12  # The last part of a run takes no new cliques, so that the overloads die down.
PUBLISH_AT = (0.8, 1.0)  # When, in its run, a lifted term is worked out: once early, in case the run is stopped.
ROUNDS_TO_PUBLISH = 4  # Working a lifted term out exactly takes about as long as this many rounds.
LIFTED_STIFFNESS = 0.2  # The share of the stiffness that stays beside a lifted term, which steadies prices too.
LEAST_RISE = 2e-4  # The bound has stalled if it gains less than this share while the time spent doubles.


class CliquePacker:
    """Packs a subproblem's edge weights with cliques, or only the weights that `groups` leave over.

    It keeps its cliques between runs.
    """

    def __init__(
        self, incumbent: Incumbent, threads: int, rng: np.random.Generator, groups: GroupPacking | None = None
    ) -> None:
        self.incumbent, self.threads, self.rng, self.groups = incumbent, threads, rng, groups
        problem = incumbent.problem
        self.edges, self.scale = Edges(problem), amount_scale(problem)
        self.shares = problem.weights * self.scale if groups is None else groups.shares
        self.capacities = self.edges.weights * self.scale
        for student in np.flatnonzero(self.shares < problem.weights * self.scale).tolist():
            pairs = problem.students[student][np.array(np.triu_indices(problem.students.lengths[student], 1))]
            self.capacities[self.edges.numbers(*pairs)] -= problem.weights[student] * self.scale - self.shares[student]
        weights = np.maximum(self.edges.weights, self.edges.weights[self.edges.weights > 0].min())
        self.stiffness = weights / (SOFTNESS * problem.penalty.max())
        """The overload that raises each edge's price by one."""
        self.pool = Pool(problem.exams, (1 / self.stiffness).astype(np.float32), rng)
        self.prices = np.zeros(len(self.edges))
        self.table = np.zeros((0, 0, 0), np.int64)
        """A clique's worth, by [exams of coefficient 1][of 2][of 4]."""
        self.spectral: spectral.Spectral | None = None
        self.lifted: Lifted | None = None
        self.bound = 0
        self.stalled = False
        """Whether the bound has stopped rising, with no larger table or term left to try."""

    def run(self, budget: Budget) -> None:
        """Improve the packing and its spectral term for this long, and offer the bounds to the incumbent."""
        seconds, first_run = budget.left, not self.table.size
        self._extend_table(budget)
        scouts = self._scouts()
        if first_run:
            students = self.incumbent.problem.students
            self.pool.renew(Rows(students.start, 4 * students.items), self.table, scouts, self.shares / self.scale)
        size = spectral.affordable_exams(self.incumbent.problem, seconds / SPECTRAL_ROUNDS)
        if size > (1.2 * len(self.spectral.exams) if self.spectral else 0):
            self.spectral = spectral.Spectral(self.incumbent.problem, self.edges, size)
            self._soften()
        with ThreadPoolExecutor(1) as helper:
            has_levelled = self._ascend(budget, scouts, helper)
        self.stalled = (
            has_levelled
            and self.table.shape[1] > 1
            and size == spectral.affordable_exams(self.incumbent.problem, math.inf)
        )

    def lift(self, plan: Plan, budget: Budget) -> bool:
        """After `run`, go on with a lifted term that converges as the budget ends. Return whether it ended early."""
        problem, stiffness = self.incumbent.problem, self.stiffness
        if plan.exams == problem.exams:
            self.spectral = None  # It adds nothing then.
        self.lifted = Lifted(problem, self.edges, plan, self.prices, self.threads, self.rng)
        self.stiffness = stiffness * LIFTED_STIFFNESS
        with ThreadPoolExecutor(self.threads) as helpers:
            spare = self._settle(self.lifted, budget, helpers)
        self.lifted, self.stiffness = None, stiffness
        self._soften()
        return spare

    def _settle(self, lifted: Lifted, budget: Budget, helpers: ThreadPoolExecutor) -> bool:
        scouts, plan, flag = self._scouts(), lifted.plan, budget.clock.flag
        total, rounds, done = max(budget.left, 1e-9), 0, 0.0
        for milestone in PUBLISH_AT:
            while done < milestone:
                lifted.advance(done)
                self._soften()
                seconds = self._round_seconds()
                self._round(budget, scouts, helpers, seconds if done < 1 - SETTLING_SHARE / 3 else 0)
                budget.charge(int((seconds + plan.seconds_a_round(self.threads)) * STEPS_PER_SECOND))
                if self.incumbent.closed or not lifted.update(self.prices, helpers, flag):
                    return True
                rounds, used = rounds + 1, 1 - budget.left / total
                done = max(rounds / plan.most_rounds, used * (1 + ROUNDS_TO_PUBLISH / max(rounds, 10)))
            self._publish(lifted.term(self.capacities, self.scale, helpers, flag))
        return rounds >= plan.most_rounds

    def _scouts(self) -> clique_programme.Scouts:
        threads, seed = max(1, self.threads - 1), int(self.rng.integers(2**63))
        return clique_programme.Scouts(self.incumbent.problem, self.edges.of_item, self.table, threads, seed)

    def _terms(self) -> list[spectral.Spectral | Lifted]:
        return [term for term in (self.spectral, self.lifted) if term]

    def _soften(self) -> None:
        """Tell the pool how far each edge's price gives way to a load, under the terms' present pull."""
        self.pool.soften((1 / (self.stiffness + sum(term.pull for term in self._terms()))).astype(np.float32))

    def _ascend(self, budget: Budget, scouts: clique_programme.Scouts, helper: ThreadPoolExecutor) -> bool:
        """Make rounds until the budget ends, the gap closes, or the bound levels off. Return whether it levelled."""
        settle_at, rounds, next_check, history = budget.left * SETTLING_SHARE, 0, 8.0, []
        while (left := budget.left) > (seconds := self._round_seconds()) and not self.incumbent.closed:
            self._round(budget, scouts, helper, seconds if left > settle_at else 0)
            budget.charge(int(seconds * STEPS_PER_SECOND * (2 if self.threads == 1 else 1)))
            if (rounds := rounds + 1) >= next_check:
                next_check *= 2 ** (1 / 3)
                history.append(self._publish())
                if rounds > SPECTRAL_ROUNDS and abs(history[-1] - history[-4]) <= LEAST_RISE * history[-1]:
                    return True
        self._publish()
        return False

    def _round_seconds(self) -> float:
        seconds = SECONDS_A_USE * len(self.pool.uses.items) + SECONDS_AN_EDGE * len(self.edges) + LEAST_ROUND_SECONDS
        return seconds + (spectral.seconds_a_round(len(self.spectral.exams)) if self.spectral else 0)

    def _round(
        self, budget: Budget, scouts: clique_programme.Scouts, helper: ThreadPoolExecutor, scouting: float
    ) -> None:
        """Update the amounts and the prices, while the helper spends `scouting` seconds looking for new cliques."""
        pool, limit = self.pool, budget.limit()
        found = helper.submit(scouts.scout, pool.members, self.prices, int(scouting * SCOUT_STEPS_A_SECOND), limit)
        if self.threads == 1:
            found.result()
        overload = clique_programme.edge_loads(pool.uses, pool.amounts, len(self.edges)) - self.capacities / self.scale
        force = self.stiffness * self.prices + overload + sum(term.pull * term.target for term in self._terms())
        edges = np.column_stack([force * pool.softness, pool.softness]).astype(np.float32)
        clique_programme.sweep(pool, edges, SWEEPS, int(self.rng.integers(2**63)), limit)
        self.prices = np.maximum(edges[:, 0], 0, dtype=np.float64)
        if self.spectral:
            self.spectral.update(self.prices)
        sizes, members = found.result()
        pool.renew(Rows(offsets(sizes), members), self.table, scouts)

    def _extend_table(self, budget: Budget) -> None:
        """Fill the table of worths: for plain cliques at first, and with coefficients once there is time."""
        problem = self.incumbent.problem
        if not self.table.size:
            clique, steps = large_clique(problem, budget.part(budget.left / 20).limit())
            budget.charge(steps)
            largest = min(problem.periods, max(len(clique) + 4, int(problem.students.lengths.max())))
            self.table = least_penalties(problem, largest)[:, None, None]
        shape = (len(self.table), *(min(most, len(self.table) - 1) + 1 for most in MOST_BY_COEFFICIENT))
        cells = math.prod(shape) * 4 ** narrow_width(problem)
        seconds = cells * problem.periods / TABLE_CELLS_A_SECOND
        if self.table.shape != shape and cells <= MOST_TABLE_CELLS and seconds < budget.left / 4:
            table = least_clique_costs(
                problem.penalty,
                narrow_width(problem),
                (shape[0], shape[1], shape[2]),
                self.threads,
                budget.limit(),
            )
            budget.charge(int(seconds * STEPS_PER_SECOND))
            if table is not None:
                table[table >= NO_FIT] = 0
                table[:, 0, 0] = self.table[:, 0, 0]
                self.table = table
        self.table[self.table >= UNLIMITED] = 0

    def _publish(self, lifted: Term | None = None) -> int:
        """Fit the amounts in integers, offer the bound to the incumbent, and return it."""
        left = lifted.left if lifted else self.capacities
        term = self.spectral.term(left, self.scale) if self.spectral else None
        amounts = clique_programme.fitted(self.pool.uses, self.pool.amounts, term.left if term else left, self.scale)
        total = Fraction(sum(map(int.__mul__, amounts.tolist(), self.pool.exact_worths.tolist())))
        total += sum(each.value for each in (lifted, term, self.groups) if each)
        bound, members = math.ceil(total / self.scale), self.pool.members

        def evidence() -> dict[str, Any]:
            return {
                "scale": self.scale,
                "groups": self.groups.fields if self.groups else [],
                "cliques": _clique_fields(members, amounts),
                "spectral": term.fields() if term else None,
            } | ({"lifted": lifted.fields()} if lifted else {})

        self.incumbent.raise_bound(bound, "lifted" if lifted else "clique_packing", evidence)
        self.bound = max(self.bound, bound)
        return bound


def _clique_fields(members: Rows, amounts: Totals) -> list[list[Any]]:
    return [
        [amount, *([member >> 2 for member in clique if member & 3 == level] for level in range(3))]
        for clique, amount in zip(members, amounts.tolist(), strict=True)
        if amount
    ]
