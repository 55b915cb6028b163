"""Choose the enumeration's split, by sampling the trees of one candidate after another."""

import math
from collections import deque

import numpy as np

from uetp._core.enumerate.colouring import Colourer
from uetp.exact.cores import MOST_COLOURINGS, candidate_cores
from uetp.exact.enumeration import Tree
from uetp.exact.split import Splitter
from uetp.problem.arrays import Mask
from uetp.problem.budget import Budget
from uetp.problem.incumbent import Incumbent

MOST_EXAMS = 400  # No tree near this size has been finished, and planning takes time in the square of the exams.
CLOSER_LOOK = 8  # A tree that looks best is estimated again, from a sample this many times as large.
LEAST_SECONDS_TO_CONFIRM = 1.5  # Unless it looks so quick that a wrong estimate costs less than another.
FAR_WORSE = 2  # Past a tree this many times the best, still larger cores are left for last.
PATIENCE = 6  # Planning stops once the best tree would take less than this many times as long as it has.
QUICK_SECONDS = 0.2  # It also stops at a tree as quick as this, since the next split's automata can take a second.


class Planner:
    """The search for a subproblem's smallest tree. Given more time, it goes on where it stopped."""

    def __init__(self, incumbent: Incumbent, threads: int, rng: np.random.Generator) -> None:
        self.incumbent = incumbent
        self.threads = threads
        self.rng = rng
        self.splitter = Splitter(incumbent.problem)
        self.waiting: deque[Mask] = deque()
        self.best: Tree | None = None
        if work := incumbent.work:
            self.best = Tree(self.splitter.split(work.core, work.skips_mirrors), work.colourings, threads)
            self.best.resume(work)
        self.cutoff = incumbent.cost
        self.spent = 0.0
        """The seconds spent on all trees but the first, whose time goes mostly on automata that all trees share."""

    def plan(self, budget: Budget) -> Tree | None:
        """The tree that looks smallest so far. The incumbent needs a timetable, whose cost is the cutoff."""
        if self.best is None and not self.waiting:
            self.waiting += candidate_cores(self.splitter, budget, self.rng)
        if self.best and not self.best.depth and self.incumbent.cost < self.cutoff:
            self.best.estimate(self.incumbent, budget, self.rng)
        self.cutoff = self.incumbent.cost
        for _ in range(len(self.waiting)):
            if not budget.left or (self.best and self.best.seconds < max(QUICK_SECONDS, PATIENCE * self.spent)):
                break
            core, is_first, started = self.waiting.popleft(), self.best is None, budget.spent
            if (tree := self._sampled(core, budget)) is None:
                self.waiting.append(core)
            elif self.best is None or tree.seconds < self.best.seconds:
                # The smallest of many estimates is often a lucky one, so it has to stand a second look.
                if tree.seconds > LEAST_SECONDS_TO_CONFIRM:
                    tree.estimate(self.incumbent, budget, self.rng, enlargement=CLOSER_LOOK)
                self.best = min(self.best or tree, tree, key=lambda each: each.seconds)
            elif tree.seconds > FAR_WORSE * self.best.seconds and core.sum() > self.best.split.core.sum():
                self.waiting = deque(sorted(self.waiting, key=lambda each: each.sum() > core.sum()))
            if not is_first:
                self.spent += budget.spent - started
        return self.best

    def _sampled(self, core: Mask, budget: Budget) -> Tree | None:
        """A core's tree with an estimate of its time; None if the budget does not reach that far."""
        colourer = Colourer(self.incumbent.problem)
        colourings = colourer.colourings(core, MOST_COLOURINGS, budget.part(budget.left / 4).limit())
        budget.charge(colourer.steps)
        if colourings is None or not self.splitter.prepare(core, budget, self.threads):
            return None
        tree = Tree(self.splitter.split(core), colourings, self.threads)
        tree.estimate(self.incumbent, budget, self.rng)
        return tree if math.isfinite(tree.seconds) else None
