"""The tree of one split (paper, section 5.2): how large it looks, and the work that is left in it.

Work is searched in slices of a second or two. Units too large to finish in one are split further,
so that stopping loses little. A unit is dropped only when it is reported finished.
"""

import math
from collections.abc import Iterable

import numpy as np

from uetp._core.base import Limit
from uetp._core.enumerate.enumeration import Enumerator
from uetp.exact.split import Split
from uetp.problem.arrays import Indices, Mask, Reals, Totals, indices, spread
from uetp.problem.budget import ENUMERATION_SPEEDS, Budget
from uetp.problem.incumbent import Batch, Incumbent, Work

SAMPLED_COLOURINGS = 32  # An estimate starts from this many roots. Each is dear to expand.
SAMPLED_NODES = 256  # It follows this many in each period. Leaves are rare, and a smaller sample often sees none.
SAMPLED_LEAVES = 16  # It searches this many leaves in full, which is dearest of all.
NODE_STUDENTS = 64  # A node takes one step with this many different students, and half a step with none.
LEAF_STEPS = 20_000  # The most that a sampled leaf may take, on average.
UNFINISHED_LEAVES = 1e4  # Leaves that pass that limit are taken to need this many times as much.
OVERRUN = 4  # A tree that was not finished is taken to need this many times what it was given.
UNITS_PER_THREAD = 512  # Enough for the threads to finish together, however uneven the units.
UNITS_A_BATCH = 8 * UNITS_PER_THREAD  # For each thread, so that a batch seldom runs out before its slice ends.
SLICE_SECONDS = 1.5  # The bound and the work that is left are published this often.
UNITS_A_SLICE = 16  # If a thread finishes fewer in a slice, too much is lost in those that are cut short.


class Tree:
    """The enumeration of one split. A unit of its work is a colouring, with the colours of the first periods."""

    def __init__(self, split: Split, colourings: np.ndarray, threads: int, vector: bool = True) -> None:
        self.split, self.colourings, self.threads = split, colourings, threads
        self.enumerator = Enumerator(split, colourings, threads, vector)
        self.units: Indices = np.arange(len(colourings), dtype=np.int32)[:, None]
        self.bounds: Totals = np.full(len(colourings), split.root, np.int64)
        self.waiting: list[Batch] = [(self.units, self.bounds)]
        """A stack of the work that is left. A batch is split only when it comes to the top, which keeps it small."""
        self.depth = 0
        """How many periods a unit must have decided before it is searched."""
        self.slice_seconds = SLICE_SECONDS
        self.seconds = math.inf
        """An estimate of the time that the search takes."""

    def resume(self, work: Work) -> None:
        """Take over the work that an earlier search left."""
        self.waiting, self.depth, self.seconds = list(work.batches), work.depth, work.seconds

    def estimate(self, incumbent: Incumbent, budget: Budget, rng: np.random.Generator, enlargement: int = 1) -> None:
        """Follow a random sample of each level down, weighing it by what it stands for (Rubinstein 2013).

        Units with much slack hold most of the tree, so they are drawn more often and weigh less.
        """
        units, bounds, weights, steps = self.units, self.bounds, np.ones(len(self.units)), 0.0
        periods = incumbent.problem.periods
        salt = rng.integers(2**63, size=periods + 1)
        for depth in range(units.shape[1] - 1, periods + 1):
            size = SAMPLED_LEAVES if depth == periods else enlargement * SAMPLED_NODES if depth else SAMPLED_COLOURINGS
            importance = np.maximum(incumbent.cost - bounds, 1.0) if depth < periods else np.ones(len(bounds))
            kept, weights = _sample(weights, importance, size, rng)
            units, bounds = units[kept], bounds[kept]
            if not budget.clock.wall_left():
                return
            if depth < periods:
                keys = units @ salt[: depth + 1]
                units, bounds = self.enumerator.expand(units, bounds, incumbent.cost)
                budget.charge(self.enumerator.steps)
                steps += weights.sum() * (1 + self.enumerator.students / NODE_STUDENTS) / 2
                if depth == 0 and len(weights):
                    steps += weights.mean() * self.enumerator.steps
                # Each child takes its parent's weight. A hash of the child's first columns finds that parent.
                order = np.argsort(keys)
                weights = weights[order[keys[order].searchsorted(units[:, :-1] @ salt[: depth + 1])]]
        if len(units):
            limit = Limit(budget.clock.flag, budget.clock.wall_left(), LEAF_STEPS * SAMPLED_LEAVES // self.threads)
            finished = self._run((units, bounds), incumbent, budget, limit, repeatable=True)
            steps += (
                weights.mean() * self.enumerator.steps * self.threads * (1 if finished.all() else UNFINISHED_LEAVES)
            )
        speed = budget.clock.steps_per_second(ENUMERATION_SPEEDS) / budget.clock.slowness
        self.seconds = float(steps) / speed / self.threads

    def search(self, incumbent: Incumbent, budget: Budget) -> None:
        """Search until the tree is done or the budget is."""
        self.fan_out(UNITS_PER_THREAD * self.threads, incumbent.cost)
        while budget.left and (batch := self.take(UNITS_A_BATCH * self.threads, incumbent.cost)):
            limit = budget.part(self.slice_seconds).limit()
            finished = self._run(batch, incumbent, budget, limit, budget.clock.counted)
            self.give_back(batch, finished, self.threads if budget.left else 0)
            self.publish(incumbent)
        if budget.clock.wall_left():
            self.seconds = max(self.seconds, OVERRUN * budget.spent)
        self.publish(incumbent)

    def fan_out(self, count: int, cutoff: int) -> None:
        """Before the search begins, split all units until there are `count`; lowest bound first."""
        if not self.depth:
            units, bounds = self.units, self.bounds
            while len(units) and (not self.depth or len(units) < count) and self.depth < self.split.problem.periods:
                (units, bounds), self.depth = self.enumerator.expand(units, bounds, cutoff), self.depth + 1
            order = np.argsort(bounds, kind="stable")
            self.waiting = [(units[order], bounds[order])]

    def take(self, count: int, cutoff: int) -> Batch | None:
        """Up to `count` units that are deep enough; None if nothing waits."""
        while self.waiting:
            units, bounds = self.waiting.pop()
            deep = units.shape[1] > self.depth
            size = count if deep else UNITS_PER_THREAD
            if len(units) > size:
                self.waiting.append((units[size:], bounds[size:]))
            if deep and len(units):
                return units[:size], bounds[:size]
            if len(units):
                self.waiting.append(self.enumerator.expand(units[:size], bounds[:size], cutoff))
        return None

    def give_back(self, batch: Batch, finished: Mask, threads: int) -> None:
        """Put back the units that were not finished, and make later ones smaller if too few were.

        `threads` is how many threads had a whole slice for the batch, or 0 if they were stopped early.
        """
        if finished.all():
            return
        self.waiting.append((batch[0][~finished], batch[1][~finished]))
        if finished.sum() < UNITS_A_SLICE * threads:
            if batch[0].shape[1] <= self.split.problem.periods:
                self.depth = max(self.depth, batch[0].shape[1])
            else:  # A leaf cannot be split.
                self.slice_seconds *= 2

    def publish(self, incumbent: Incumbent, running: Iterable[Batch] = ()) -> None:
        """Give the incumbent the work that is left, and the lowest bound in it.

        That bound holds because any cheaper timetable lies in a unit that is waiting or `running`.
        """
        split, batches, core = self.split, (*self.waiting, *running), np.flatnonzero(self.split.core).tolist()
        incumbent.work = Work(split.core, split.skips_mirrors, self.colourings, batches, self.depth, self.seconds)
        bound = min([incumbent.cost, *(int(bounds.min(initial=incumbent.cost)) for _, bounds in batches)])
        incumbent.raise_bound(bound, "enumeration", lambda: {"core": core, "cutoff": bound})

    def _run(self, batch: Batch, incumbent: Incumbent, budget: Budget, limit: Limit, repeatable: bool) -> Mask:
        finished, best = self.enumerator.run(*batch, incumbent.cost, limit, repeatable)
        budget.charge(self.enumerator.steps)
        if best:
            incumbent.offer(best[1])
        return finished


def _sample(weights: Reals, importance: Reals, size: int, rng: np.random.Generator) -> tuple[Indices, Reals]:
    """At most `size` positions, drawn in proportion to weight times importance, and the new weight of each."""
    if len(weights) <= size:
        return indices(range(len(weights))), weights
    shares = weights * importance
    kept, times = np.unique(spread(shares, size, rng), return_counts=True)
    return kept, times * (shares.sum() / size) / importance[kept]
