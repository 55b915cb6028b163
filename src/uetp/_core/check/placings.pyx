"""The checker's search for a timetable that keeps two sums small: a lifted term's remainders, and the cost.

No remainder or cost is negative. So an exam that waits adds at least the least that it would add now.
"""

import numpy as np

cimport cython

from uetp._core.base cimport i32, i64
from uetp._core.check.watch cimport Watch, poll

cdef enum:
    NEVER = 1 << 23

BARRED = NEVER


def can_place(own, pairs, slack, costs, most, Watch watch not None):
    """Whether `own` [exam][period] and `pairs` can add up to at most `slack`, and `costs` to at most `most`.

    The two are [exam][period][exam][period], and symmetric. There are at most 200 exams. No remainder is above BARRED,
    the slack is below it, and all costs together are below 2 ** 30. It is quickest with the heavy exams first.
    """
    cdef Placings search = Placings(own, pairs, costs, watch)
    cdef i64 room = slack - int(own.min(axis=1).sum()), money = most
    cdef bint found
    with nogil:
        found = room >= 0 and search.extend(0, room, money)
    return found


@cython.final
cdef class Placings:
    cdef Watch watch
    cdef int exams, periods
    cdef const i32[:, :, :, ::1] pairs, costs
    cdef i32[:, :, ::1] adds, pays  # [depth][exam][period]: its remainders and its costs, with those that are placed.
    cdef i32[:, ::1] floors, waiting  # [depth][exam]: the least of `adds`; and [depth]: the exams not placed.
    cdef const double[::1] heft

    def __init__(self, own, pairs, costs, watch):
        self.watch, self.exams, self.periods = watch, own.shape[0], own.shape[1]
        self.pairs, self.costs = np.ascontiguousarray(pairs, np.int32), np.ascontiguousarray(costs, np.int32)
        self.adds = np.tile(own.astype(np.int32), (self.exams + 1, 1, 1))
        self.pays, self.floors = np.zeros_like(self.adds), np.min(self.adds, axis=2)
        self.waiting = np.tile(np.arange(self.exams, dtype=np.int32), (self.exams + 1, 1))
        self.heft = costs.sum(axis=(1, 2, 3)) + 1.0

    cdef bint extend(self, int depth, i64 room, i64 money) except -1 nogil:
        """`room` is the slack less what is placed and the floors of the rest. `money` is less what is placed."""
        cdef int place, exam, period, options, chosen = -1
        cdef i32 ceiling, cheapest, chosen_cheapest = 0, too_dear
        cdef i64 left = money
        cdef double rating, best = 0
        cdef const i32* adds
        cdef const i32* pays
        if depth == self.exams:
            return True
        poll(self.watch)
        for place in range(self.exams - depth):
            exam = self.waiting[depth, place]
            adds, pays = &self.adds[depth, exam, 0], &self.pays[depth, exam, 0]
            ceiling, options, cheapest = self.floors[depth, exam] + room, 0, 1 << 30
            for period in range(self.periods):
                too_dear = adds[period] > ceiling
                options += 1 - too_dear
                cheapest = min(cheapest, pays[period] | too_dear << 30)
            left -= cheapest
            rating = options / self.heft[exam]
            if chosen < 0 or rating < best:
                chosen, best, chosen_cheapest = exam, rating, cheapest
        if left < 0:
            return False
        for period in range(self.periods):
            if self.pays[depth, chosen, period] - chosen_cheapest <= left:
                if self.put(depth, chosen, period, room, money):
                    return True
        return False

    cdef bint put(self, int depth, int exam, int period, i64 room, i64 money) except -1 nogil:
        cdef int place, other, count = 0
        room -= self.adds[depth, exam, period] - self.floors[depth, exam]
        for place in range(self.exams - depth):
            other = self.waiting[depth, place]
            if room < 0:
                return False
            if other != exam:
                self.waiting[depth + 1, count] = other
                count += 1
                self.floors[depth + 1, other] = added(&self.adds[depth, other, 0], &self.pairs[exam, period, other, 0],
                                                      &self.adds[depth + 1, other, 0], self.periods)
                room -= self.floors[depth + 1, other] - self.floors[depth, other]
        if room < 0:
            return False
        for place in range(count):
            other = self.waiting[depth + 1, place]
            added(&self.pays[depth, other, 0], &self.costs[exam, period, other, 0], &self.pays[depth + 1, other, 0],
                  self.periods)
        return self.extend(depth + 1, room, money - self.pays[depth, exam, period])


cdef inline i32 added(const i32* row, const i32* more, i32* sums, Py_ssize_t periods) noexcept nogil:
    """Return the least of the sums."""
    cdef i32 floor = 0x7FFFFFFF
    cdef Py_ssize_t period
    for period in range(periods):
        sums[period] = row[period] + more[period]
        floor = min(floor, sums[period])
    return floor
