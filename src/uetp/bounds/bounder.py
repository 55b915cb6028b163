"""Divide a subproblem's time for bounds between cliques, the lifted term and groups."""

import math

import numpy as np

from uetp.bounds import groups
from uetp.bounds.cliques import CliquePacker
from uetp.bounds.group_packing import GroupPacking
from uetp.bounds.lifted.plan import Plan, affordable
from uetp.problem.budget import Budget
from uetp.problem.incumbent import Incumbent

LOSER_SHARE = 0.15  # For the method whose bound is lower, until it stalls.
COMBINED_SHARE = 0.2  # Of the groups' time, for packing what they leave with cliques.
LIFTED_SHARE = 0.8  # Of the cliques' time, and all of it once they have stalled.
LEAST_LIFTED_WEIGHT = 0.5  # With less of the edge weight among the lifted exams, the cliques make better use of time.
LEAST_LIFTED_GAP = 0.02  # A narrower gap is for groups and SAT, unless all exams are lifted.


class Bounder:
    """Raises one subproblem's bound, and gives each method time by how well it does."""

    def __init__(self, incumbent: Incumbent, threads: int, rng: np.random.Generator, search: groups.Search) -> None:
        self.incumbent, self.threads, self.rng = incumbent, threads, rng
        self.student_bound = incumbent.bound
        self.cliques = CliquePacker(incumbent.priced or incumbent, threads, rng)
        few = len(incumbent.problem.students) <= groups.MOST_STUDENTS
        self.groups = groups.GroupFinder(incumbent, threads, rng, search) if few else None
        self.combined: GroupPacking | None = None
        """The last packing of groups whose leftover weights were packed with cliques."""
        self.largest_plan = affordable(self.cliques.incumbent.problem, math.inf, threads)
        """The largest lifted term that there can be; None once that has had all its rounds."""
        self.lifted_seconds, self.lifted_exams = 0.0, 0
        """What the last lifted term had."""

    @property
    def stalled(self) -> bool:
        """Whether no method is likely to raise the bound any further."""
        return self.cliques.stalled and not self._groups_may_gain() and not self._is_worthwhile(self.largest_plan)

    def _is_worthwhile(self, plan: Plan | None) -> bool:
        incumbent, edges = self.incumbent, self.cliques.edges
        if plan is None or self.largest_plan is None or incumbent.closed:
            return False
        if plan.exams == incumbent.problem.exams:
            return True
        if self.lifted_exams < np.count_nonzero(edges.forced_weights):  # No other method knows the allowed periods.
            return True
        inside = edges.weights[edges.among_heaviest(incumbent.problem, plan.exams)[1]].sum()
        return (
            incumbent.bound < (1 - LEAST_LIFTED_GAP) * incumbent.cost
            and (self.groups is None or self.groups.bound <= self.cliques.bound)
            and (self.cliques.stalled or inside >= LEAST_LIFTED_WEIGHT * edges.weights.sum())
        )

    def _plan(self, seconds: float) -> Plan | None:
        """The lifted term to try in this time, if any. It starts afresh, so it needs far longer than the last had."""
        if seconds <= 2 * self.lifted_seconds:
            return None
        plan = affordable(self.cliques.incumbent.problem, seconds, self.threads)
        return plan if self._is_worthwhile(plan) else None

    def _pack(self, budget: Budget) -> None:
        if not self.cliques.stalled:
            lifting = self._plan(budget.left * LIFTED_SHARE) is not None
            self.cliques.run(budget.part(budget.left * (1 - LIFTED_SHARE if lifting else 1)))
        if plan := self._plan(budget.left):
            self.lifted_seconds, self.lifted_exams = budget.left, plan.exams
            if self.cliques.lift(plan, budget) and plan == self.largest_plan:
                self.largest_plan = None

    def _groups_may_gain(self) -> bool:
        """Groups get one pass as a trial, and go on while they gain at least a third of what the cliques do."""
        if self.groups is None or self.groups.stalled:
            return False
        gain = max(0, self.groups.bound - self.student_bound)
        return not self.groups.passes or 3 * gain >= self.cliques.bound - self.student_bound

    def run(self, budget: Budget) -> None:
        """Spend the budget on cliques and the lifted term, then on groups, and then on the two combined."""
        incumbent, finder = self.incumbent, self.groups
        share = 1.0
        if finder and self._groups_may_gain():
            share = LOSER_SHARE if finder.bound > self.cliques.bound else 0.5
        self._pack(budget.part(budget.left * share))
        if finder and self._groups_may_gain() and not incumbent.closed:
            both_gain = self.cliques.bound > self.student_bound
            finder.run(budget.part(budget.left * (1 - COMBINED_SHARE if both_gain else 1)))
            if both_gain and finder.packing is not self.combined and budget.left and not incumbent.closed:
                self.combined = finder.packing
                CliquePacker(incumbent, self.threads, self.rng, finder.packing).run(budget)
