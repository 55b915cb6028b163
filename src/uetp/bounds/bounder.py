"""Divide a subproblem's time for bounds between cliques and groups."""

import numpy as np

from uetp.bounds import groups
from uetp.bounds.cliques import CliquePacker
from uetp.bounds.group_packing import GroupPacking
from uetp.problem.budget import Budget
from uetp.problem.standing import Standing

LOSER_SHARE = 0.15  # For the method whose bound is lower, until it stalls.
COMBINED_SHARE = 0.2


class Bounder:
    def __init__(self, standing: Standing, threads: int, rng: np.random.Generator, search: groups.Search) -> None:
        self.standing, self.threads, self.rng = standing, threads, rng
        self.students = standing.bound
        self.cliques = CliquePacker(standing, threads, rng)
        few = len(standing.problem.students) <= groups.MOST_STUDENTS
        self.groups = groups.GroupFinder(standing, threads, rng, search) if few else None
        self.combined: GroupPacking | None = None

    @property
    def stalled(self) -> bool:
        return self.cliques.stalled and not self._groups_may_gain()

    def _groups_may_gain(self) -> bool:
        """Groups get a trial, and go on while they are within sight of the cliques."""
        if self.groups is None or self.groups.stalled:
            return False
        gain = max(0, self.groups.bound - self.students)
        return not self.groups.passes or 3 * gain >= self.cliques.bound - self.students

    def run(self, budget: Budget) -> None:
        standing, finder = self.standing, self.groups
        if not self.cliques.stalled:
            share = 1.0
            if finder and self._groups_may_gain():
                share = LOSER_SHARE if finder.bound > self.cliques.bound else 0.5
            self.cliques.run(budget.part(budget.left * share))
        if finder and self._groups_may_gain() and not standing.closed:
            both_gain = self.cliques.bound > self.students
            finder.run(budget.part(budget.left * (1 - COMBINED_SHARE * both_gain)))
            if both_gain and finder.packing is not self.combined and budget.left and not standing.closed:
                self.combined = finder.packing
                CliquePacker(standing, self.threads, self.rng, finder.packing).run(budget)
