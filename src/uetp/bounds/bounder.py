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
COMBINED_SHARE = 0.2
LIFTED_SHARE = 0.8  # Of the cliques' time, and all of it once they have stalled.
LEAST_LIFTED_WEIGHT = 0.5  # With less of the edge weight among the lifted exams, the cliques make better use of time.
LEAST_LIFTED_GAP = 0.02  # A narrower gap is for groups and SAT, unless all exams are lifted.


class Bounder:
    def __init__(self, incumbent: Incumbent, threads: int, rng: np.random.Generator, search: groups.Search) -> None:
        self.incumbent, self.threads, self.rng = incumbent, threads, rng
        self.students = incumbent.bound
        self.cliques = CliquePacker(incumbent.priced or incumbent, threads, rng)
        few = len(incumbent.problem.students) <= groups.MOST_STUDENTS
        self.groups = groups.GroupFinder(incumbent, threads, rng, search) if few else None
        self.combined: GroupPacking | None = None
        self.largest_plan = affordable(self.cliques.incumbent.problem, math.inf, threads)
        """None once it has been carried out in full."""
        self.lifted_seconds = 0.0

    @property
    def stalled(self) -> bool:
        return self.cliques.stalled and not self._groups_may_gain() and not self._pays(self.largest_plan)

    def _pays(self, plan: Plan | None) -> bool:
        incumbent, edges = self.incumbent, self.cliques.edges
        if plan is None or self.largest_plan is None or incumbent.closed:
            return False
        if plan.exams == incumbent.problem.exams:
            return True
        inside = edges.weights[edges.among_heaviest(incumbent.problem, plan.exams)[1]].sum()
        return (
            incumbent.bound < (1 - LEAST_LIFTED_GAP) * incumbent.cost
            and (self.groups is None or self.groups.bound <= self.cliques.bound)
            and (self.cliques.stalled or inside >= LEAST_LIFTED_WEIGHT * edges.weights.sum())
        )

    def _plan(self, seconds: float) -> Plan | None:
        """A lifted term starts afresh, so it needs clearly more time than it last had."""
        if seconds <= 2 * self.lifted_seconds:
            return None
        plan = affordable(self.cliques.incumbent.problem, seconds, self.threads)
        return plan if self._pays(plan) else None

    def _pack(self, budget: Budget) -> None:
        if not self.cliques.stalled:
            lifting = self._plan(budget.left * LIFTED_SHARE) is not None
            self.cliques.run(budget.part(budget.left * (1 - LIFTED_SHARE * lifting)))
        if plan := self._plan(budget.left):
            self.lifted_seconds = budget.left
            if self.cliques.lift(plan, budget) and plan == self.largest_plan:
                self.largest_plan = None

    def _groups_may_gain(self) -> bool:
        """Groups get a trial, and go on while they are within sight of the cliques."""
        if self.groups is None or self.groups.stalled:
            return False
        gain = max(0, self.groups.bound - self.students)
        return not self.groups.passes or 3 * gain >= self.cliques.bound - self.students

    def run(self, budget: Budget) -> None:
        incumbent, finder = self.incumbent, self.groups
        share = 1.0
        if finder and self._groups_may_gain():
            share = LOSER_SHARE if finder.bound > self.cliques.bound else 0.5
        self._pack(budget.part(budget.left * share))
        if finder and self._groups_may_gain() and not incumbent.closed:
            both_gain = self.cliques.bound > self.students
            finder.run(budget.part(budget.left * (1 - COMBINED_SHARE * both_gain)))
            if both_gain and finder.packing is not self.combined and budget.left and not incumbent.closed:
                self.combined = finder.packing
                CliquePacker(incumbent, self.threads, self.rng, finder.packing).run(budget)
