"""The checker's search for a timetable that keeps two sums small: a lifted term's reduced costs, and the cost.

No term of either sum is negative. So an exam that waits adds at least the least that it would add now.
"""

import numpy as np

cimport cython

from uetp._core.base cimport i32, i64
from uetp._core.check.watch cimport Watch, poll

BARRED = 1 << 23  # A reduced cost that no slack allows. One for each exam still fits in 32 bits.


def can_place(unary, pairs, slack, costs, most, Watch watch not None):
    """Whether a timetable's reduced costs can add up to at most `slack`, and its `costs` to at most `most`.

    The reduced costs are `unary`, [exam][period], and `pairs`. `pairs` and `costs` are [exam][period][exam][period],
    and symmetric. There are at most 200 exams. No reduced cost is above BARRED, the slack is below it, and all costs
    together are below 2 ** 30. It is quickest with the heavy exams first.
    """
    cdef Search search = Search(unary, pairs, costs, watch)
    cdef i64 slack_left = slack - int(unary.min(axis=1).sum()), allowance = most
    cdef bint found
    with nogil:
        found = slack_left >= 0 and search.extend(0, slack_left, allowance)
    return found


@cython.final
cdef class Search:
    """The tables of the search, with a copy for each depth."""

    cdef Watch watch
    cdef int exams, periods
    cdef const i32[:, :, :, ::1] pairs, costs
    cdef i32[:, :, ::1] reduced, paid  # [depth][exam][period]: both sums' terms with the placed exams.
    cdef i32[:, ::1] floors, waiting  # [depth][exam]: the least of `reduced`; [depth]: the exams not placed.
    cdef const double[::1] weights

    def __init__(self, unary, pairs, costs, watch):
        self.watch, self.exams, self.periods = watch, unary.shape[0], unary.shape[1]
        self.pairs, self.costs = np.ascontiguousarray(pairs, np.int32), np.ascontiguousarray(costs, np.int32)
        self.reduced = np.tile(unary.astype(np.int32), (self.exams + 1, 1, 1))
        self.paid, self.floors = np.zeros_like(self.reduced), np.min(self.reduced, axis=2)
        self.waiting = np.tile(np.arange(self.exams, dtype=np.int32), (self.exams + 1, 1))
        self.weights = costs.sum(axis=(1, 2, 3)) + 1.0

    cdef bint extend(self, int depth, i64 slack_left, i64 allowance) except -1 nogil:
        """Whether the waiting exams can be placed.

        `slack_left` is the slack, less what the placed exams add and the floors of the others. `allowance` is the most
        that the others may still cost.
        """
        cdef int place, exam, period, options, chosen = -1
        cdef i32 ceiling, cheapest, chosen_cheapest = 0, too_dear
        cdef i64 left = allowance
        cdef double rating, best = 0
        cdef const i32* reduced
        cdef const i32* paid
        if depth == self.exams:
            return True
        poll(self.watch)
        for place in range(self.exams - depth):
            exam = self.waiting[depth, place]
            reduced, paid = &self.reduced[depth, exam, 0], &self.paid[depth, exam, 0]
            ceiling, options, cheapest = self.floors[depth, exam] + slack_left, 0, 1 << 30
            for period in range(self.periods):  # Without a branch, so that the compiler uses vectors.
                too_dear = reduced[period] > ceiling
                options += 1 - too_dear
                cheapest = min(cheapest, paid[period] | too_dear << 30)
            left -= cheapest
            rating = options / self.weights[exam]
            if chosen < 0 or rating < best:
                chosen, best, chosen_cheapest = exam, rating, cheapest
        if left < 0:
            return False
        for period in range(self.periods):
            if self.paid[depth, chosen, period] - chosen_cheapest <= left:
                if self.put(depth, chosen, period, slack_left, allowance):
                    return True
        return False

    cdef bint put(self, int depth, int exam, int period, i64 slack_left, i64 allowance) except -1 nogil:
        """Place an exam, and return whether the others can follow."""
        cdef int place, other, count = 0
        slack_left -= self.reduced[depth, exam, period] - self.floors[depth, exam]
        for place in range(self.exams - depth):
            other = self.waiting[depth, place]
            if slack_left < 0:
                return False
            if other != exam:
                self.waiting[depth + 1, count] = other
                count += 1
                self.floors[depth + 1, other] = added(
                    &self.reduced[depth, other, 0], &self.pairs[exam, period, other, 0],
                    &self.reduced[depth + 1, other, 0], self.periods,
                )
                slack_left -= self.floors[depth + 1, other] - self.floors[depth, other]
        if slack_left < 0:
            return False
        for place in range(count):
            other = self.waiting[depth + 1, place]
            added(&self.paid[depth, other, 0], &self.costs[exam, period, other, 0], &self.paid[depth + 1, other, 0],
                  self.periods)
        return self.extend(depth + 1, slack_left, allowance - self.paid[depth, exam, period])


cdef inline i32 added(const i32* row, const i32* more, i32* sums, Py_ssize_t periods) noexcept nogil:
    """Add two rows into `sums`, and return the least sum."""
    cdef i32 floor = 0x7FFFFFFF
    cdef Py_ssize_t period
    for period in range(periods):
        sums[period] = row[period] + more[period]
        floor = min(floor, sums[period])
    return floor
