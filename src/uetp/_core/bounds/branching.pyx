"""Place exams one by one, under two bounds: the reduced costs of a lifted term, and the cost itself.

Both are sums of tables that are never negative. Placing an exam adds its rows to those of the exams that wait, and
each of those pays at least the least of its row. The exam with the fewest periods left for its weight goes next.
"""

import numpy as np

cimport cython

from uetp._core.base cimport Arena, Limit, Meter, i32, i64, random_below, spend, u64
from uetp._core.kernels.dispatch cimport Kernels, chosen_kernels

from uetp._core.kernels.dispatch import padded

cdef enum:
    BARRED = 1 << 23  # More than any slack. One for each exam still fits in 32 bits.

MOST_SLACK, MOST_COST = BARRED - 1, 2 ** 30


cdef struct Level:
    # The exams that wait at one depth, heaviest first.
    i32* exams
    i32* reduced  # [exam's slot][period]
    i32* costs
    i32* least  # [slot]: the least of the exam's reduced costs.


@cython.final
cdef class ReducedCostSearch:
    """Looks for a timetable whose reduced costs add up to at most `slack`, and whose `costs` to at most `most`.

    The reduced costs are `unary`, [exam][period], and `pairs`; an entry above the slack bars its cell. `pairs` and
    `costs` are [exam][period][other exam][its period]. Exams come heaviest first.
    """

    cdef Arena arena
    cdef Meter meter
    cdef Level* levels
    cdef const i32* pairs
    cdef const i32* costs
    cdef const double* weights
    cdef i32* periods
    cdef i32* counts
    cdef i32* cheapest
    cdef int exams, period_count, width, slack, most
    cdef const Kernels* kernels
    cdef u64 seed
    cdef double sampled

    def __init__(self, unary, pairs, costs, weights, int slack, int most, bint vector=True):
        cdef Arena arena = Arena()
        self.arena, self.kernels, self.slack, self.most = arena, chosen_kernels(vector), slack, most
        self.exams, self.period_count = unary.shape
        unary = padded(unary.clip(max=BARRED), self.kernels.lanes, fill=BARRED)
        self.width = unary.shape[1]
        self.pairs = <i32*>arena.borrow(padded(pairs.clip(max=BARRED), self.kernels.lanes), np.int32)
        self.costs = <i32*>arena.borrow(padded(costs, self.kernels.lanes), np.int32)
        self.weights = <double*>arena.borrow(weights, np.float64)
        self.periods, self.counts = <i32*>arena.zeros(self.exams, 4), <i32*>arena.zeros(self.exams, 4)
        self.cheapest = <i32*>arena.zeros(self.exams, 4)
        self.levels = <Level*>arena.zeros(self.exams + 1, sizeof(Level))
        for depth in range(self.exams + 1):
            self.levels[depth] = Level(<i32*>arena.borrow(np.arange(self.exams), np.int32),
                                       <i32*>arena.borrow(unary.copy(), np.int32), <i32*>arena.zeros(unary.size, 4),
                                       <i32*>arena.borrow(unary.min(axis=1), np.int32))

    def search(self, i64 steps, Limit limit):
        """A list with one timetable, or with none if there is none. None if the steps or the time ran out."""
        cdef bint found
        self.meter = Meter(limit.alarm, 0, steps, 0, False)
        with nogil:
            found = self.descend(0, self.slack, self.most, 0)
        if found:
            return [np.array([self.periods[exam] for exam in range(self.exams)], np.int32)]
        return None if self.meter.halted else []

    def estimate(self, int probes, u64 seed, Limit limit):
        """The steps of a whole search, from random descents (Knuth 1975)."""
        self.meter, self.seed, self.sampled = Meter(limit.alarm, 0, limit.steps, 0, False), seed, 0
        with nogil:
            for _ in range(probes):
                self.descend(0, self.slack, self.most, 1)
        return self.sampled / probes

    cdef bint descend(self, int depth, i64 slack, i64 allowance, double stands_for) noexcept nogil:
        """Search on, and return whether a timetable was found.

        `slack` and `allowance` are what the placed exams leave of the two sums. For an estimate, one random child is
        followed, and this node `stands_for` so many. For a search that is 0.
        """
        cdef Level* level = self.levels + depth
        cdef int waiting = self.exams - depth, slot, best = 0, period, skip = -1
        cdef i64 spare = slack, spare_allowance = allowance
        if not waiting:
            return True
        for slot in range(waiting):
            spare -= level.least[slot]
        if spare < 0:
            return False
        self.kernels.filter_rows(level.reduced, level.costs, level.least, waiting, self.width, <i32>spare,
                                 self.counts, self.cheapest)
        for slot in range(waiting):
            spare_allowance -= self.cheapest[slot]
            if (self.counts[slot] * self.weights[level.exams[best]]
                    < self.counts[best] * self.weights[level.exams[slot]]):
                best = slot
        if spare_allowance < 0:
            return False
        if stands_for:
            stands_for *= self.counts[best]
            skip = random_below(&self.seed, self.counts[best])
        spare += level.least[best]
        spare_allowance += self.cheapest[best]
        cdef const i32* reduced = level.reduced + best * self.width
        cdef const i32* costs = level.costs + best * self.width
        for period in range(self.width):
            if reduced[period] > spare:
                continue
            skip -= 1
            if costs[period] > spare_allowance or (stands_for and skip != -1):
                continue
            if not spend(&self.meter, 1):
                return False
            self.sampled += stands_for
            if self.place(level, waiting, best, period, spare - reduced[period]):
                if self.descend(depth + 1, slack - reduced[period], allowance - costs[period], stands_for):
                    return True
        return False

    cdef bint place(self, Level* level, int waiting, int chosen, int period, i64 spare) noexcept nogil:
        """Fill the next level, unless the others' rows rise by more than is spare."""
        cdef Level* after = level + 1
        cdef int slot, source, width = self.width
        cdef i64 row = (<i64>level.exams[chosen] * self.period_count + period) * self.exams
        self.periods[level.exams[chosen]] = period
        for slot in range(waiting - 1):
            source = slot + 1 if slot >= chosen else slot
            after.exams[slot] = level.exams[source]
            after.least[slot] = self.kernels.add_rows(
                level.reduced + source * width, self.pairs + (row + after.exams[slot]) * width,
                after.reduced + slot * width, width,
            )
            spare -= after.least[slot] - level.least[source]
            if spare < 0:
                return False
        for slot in range(waiting - 1):
            self.kernels.add_rows(
                level.costs + (slot + 1 if slot >= chosen else slot) * width,
                self.costs + (row + after.exams[slot]) * width, after.costs + slot * width, width,
            )
        return True
