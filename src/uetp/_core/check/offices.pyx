"""The checker's search for a timetable of an office that costs less than a cutoff.

No cost is negative, and neither rooms nor limits get cheaper or easier as exams are added. So a timetable costs at
least what its placed exams do, plus the cheapest open period of each other exam. No timetable costs 2 ** 60, so sums
fit in 64 bits.
"""

cimport cython

import numpy as np

from uetp._core.base cimport i32, i64, u8
from uetp._core.check.watch cimport Watch, poll

cdef enum:
    OTHER, TABLE, WEIGHT  # The columns of a link.

cdef enum:
    FIRST, END, MOST  # The columns of a window.

cdef enum:
    LIMIT, FREE, PRICE  # The columns of a crowd: a set of exams under a weighted limit.

cdef enum:
    NONE = -1
    FIRST_PATIENCE = 1000  # Dead ends before the search starts again, from the exams that had most of them.
    RESTARTS = 5  # The patience doubles each time, and the last search has no limit.


@cython.final
cdef class OfficeSearch:
    """Depth-first search over the exams' periods. A small office is seated at each step, a large one at the leaves."""

    cdef Watch watch
    cdef object office
    cdef const i64[:, ::1] penalty, links, wishes, windows, sitters, students, window_ends, crowds, members, crowds_of
    cdef const i64[::1] sizes, first_link, first_wish, first_sitter, first_exam, first_member, first_crowd
    cdef const u8[:, ::1] holds
    cdef const u8[:, :, ::1] tables
    cdef i64[:, ::1] price
    cdef i32[:, ::1] bars  # [exam][period]: how many reasons there are against it.
    cdef i32[:, ::1] counts  # [student][window]
    cdef i64[::1] period, least, dead_ends, free, room_costs
    cdef i64[::1] stack, too_dear, room_cost_before  # By depth.
    cdef i64 cost, cutoff
    cdef int depth, exams, periods
    cdef bint seats_each, seats_last

    def __init__(self, office, i64 cutoff, Watch watch not None):
        self.office, self.cutoff, self.watch = office, cutoff, watch
        self.exams, self.periods = office.allowed.shape
        self.penalty, self.sizes, self.windows = office.penalty, office.sizes, office.windows.reshape(-1, 3)
        self.tables = np.ascontiguousarray(office.tables, np.uint8)
        self.first_link, self.links = office.links
        self.first_wish, self.wishes = office.wishes
        self.window_ends, self.crowds = office.window_ends.reshape(-1, self.periods), office.crowds.reshape(-1, 3)
        self.first_member, self.members = office.members
        self.first_crowd, self.crowds_of = office.crowds_of
        self.holds = office.holds.reshape(len(office.holds), len(office.windows))
        self.first_sitter, self.sitters = office.sitters
        self.first_exam, self.students = office.students
        self.price, self.bars = office.unary.copy(), np.ascontiguousarray(~office.allowed, np.int32)
        self.counts = np.zeros((len(self.first_exam), len(office.windows)), np.int32)
        self.period, self.dead_ends = np.full(self.exams, NONE, np.int64), np.diff(self.first_link) + 1
        self.free, self.room_costs = office.seats.copy(), np.zeros(self.periods, np.int64)
        self.least, self.stack, self.too_dear, self.room_cost_before = np.zeros((4, self.exams + 1), np.int64)
        self.seats_each = office.has_rooms and office.is_small
        self.seats_last = office.has_rooms and not office.is_small

    def finds_cheaper(self):
        """Whether some timetable keeps every rule and costs less than the cutoff."""
        cdef int found = NONE, restart
        with nogil:
            for restart in range(RESTARTS + 1):
                if found == NONE:
                    found = self.search(FIRST_PATIENCE << restart if restart < RESTARTS else NONE)
        return found == 1

    cdef int search(self, i64 patience) except -2 nogil:
        """1 if there is such a timetable, 0 if there is none, and NONE if the patience ran out first."""
        cdef int exam, period
        cdef bint forward = True
        while forward or self.depth:
            poll(self.watch)
            if not forward:
                exam = self.stack[self.depth - 1]
                period = self.period[exam]
                self.take_back()
                if patience == 0:
                    continue
            elif self.depth == self.exams:
                if self.cost < self.cutoff and (not self.seats_last or self.can_be_seated()):
                    return 1
                forward = False
                continue
            else:
                exam, period = self.hardest(), NONE
            period = NONE if exam == NONE else self.next_period(exam, period, self.too_dear[self.depth])
            forward = period != NONE and self.put(exam, period)
            if not forward and patience > 0:
                patience -= 1
        return NONE if patience == 0 else 0

    cdef int hardest(self) except -2 nogil:
        """The exam with fewest periods left for its dead ends; NONE if the bound has reached the cutoff."""
        cdef int exam, period, options, fewest = 0, best = NONE
        cdef i64 slack = self.cutoff - self.cost
        for exam in range(self.exams):
            if self.period[exam] == NONE:
                self.least[exam] = NONE
                for period in range(self.periods):
                    if self.is_open(exam, period) and not 0 <= self.least[exam] <= self.price[exam, period]:
                        self.least[exam] = self.price[exam, period]
                self.dead_ends[exam] += self.least[exam] == NONE
                slack -= self.least[exam]
                if self.least[exam] == NONE or slack <= 0:
                    return NONE
        for exam in range(self.exams):
            if self.period[exam] == NONE:
                options = 0
                for period in range(self.periods):
                    options += self.is_open(exam, period) & (self.price[exam, period] < self.least[exam] + slack)
                if best == NONE or options * self.dead_ends[best] < fewest * self.dead_ends[exam]:
                    best, fewest = exam, options
        self.too_dear[self.depth] = self.least[best] + slack
        return best

    cdef inline bint is_open(self, int exam, int period) noexcept nogil:
        return (self.bars[exam, period] == 0) & (self.sizes[exam] <= self.free[period])  # No branch, for speed.

    cdef int next_period(self, int exam, int after, i64 too_dear) noexcept nogil:
        cdef int period
        for period in range(after + 1, self.periods):
            if self.is_open(exam, period) and self.price[exam, period] < too_dear:
                return period
        return NONE

    cdef bint put(self, int exam, int period) except -1 nogil:
        """Place an exam, to be taken back in any case. Return whether its period can still be seated."""
        cdef i64 room_cost = 0
        self.stack[self.depth], self.period[exam] = exam, period
        self.room_cost_before[self.depth] = self.room_costs[period]
        self.count(exam, period, 1)
        if self.seats_each:
            room_cost = self.period_room_cost(period)
        if room_cost == NONE:
            self.dead_ends[exam] += 1
            return False
        self.cost += room_cost - self.room_costs[period]
        self.room_costs[period] = room_cost
        return True

    cdef int take_back(self) except -1 nogil:
        """Undo the last `put`."""
        cdef int exam = self.stack[self.depth - 1], period = self.period[exam]
        self.count(exam, period, -1)
        self.cost += self.room_cost_before[self.depth] - self.room_costs[period]
        self.room_costs[period], self.period[exam] = self.room_cost_before[self.depth], NONE
        return 0

    cdef int count(self, int exam, int period, int sign) except -1 nogil:
        """Add what an exam costs and bars for those not yet placed, or with a `sign` of -1 take it back."""
        cdef i64 i, other, table, weight, window, there, crowd
        self.depth += sign
        self.cost += sign * self.price[exam, period]
        self.free[period] -= sign * self.sizes[exam]
        for i in range(self.first_link[exam], self.first_link[exam + 1]):
            other, table, weight = self.links[i, OTHER], self.links[i, TABLE], sign * self.links[i, WEIGHT]
            if self.period[other] == NONE:
                for there in range(self.periods):
                    self.bars[other, there] += sign * self.tables[table, period, there]
                    self.price[other, there] += weight * self.penalty[period, there]
        for i in range(self.first_wish[exam], self.first_wish[exam + 1]):
            other, table, weight = self.wishes[i, OTHER], self.wishes[i, TABLE], sign * self.wishes[i, WEIGHT]
            if self.period[other] == NONE:
                for there in range(self.periods):
                    self.price[other, there] += weight * self.tables[table, period, there]
        for i in range(self.first_crowd[exam], self.first_crowd[exam + 1]):
            crowd = self.crowds_of[i, 0]
            self.cost += sign * self.crowds[crowd, PRICE] * (self.past(crowd, NONE) - self.past(crowd, exam))
        for window in range(self.windows.shape[0]):
            if self.windows[window, FIRST] <= period < self.windows[window, END]:
                for i in range(self.first_sitter[exam], self.first_sitter[exam + 1]):
                    if self.holds[self.sitters[i, 0], window]:
                        self.count_sitter(self.sitters[i, 0], window, sign)
        return 0

    cdef i64 past(self, i64 crowd, i64 left_out) noexcept nogil:
        """How many of a crowd's placed exams have too many earlier ones in their window, were one exam not there."""
        cdef i64 i, j, period, before, earlier, total = 0, limit = self.crowds[crowd, LIMIT]
        for i in range(self.first_member[crowd], self.first_member[crowd + 1]):
            period, earlier = self.period[self.members[i, 0]], 0
            if period == NONE or self.members[i, 0] == left_out:
                continue
            for j in range(self.first_member[crowd], self.first_member[crowd + 1]):
                before = self.period[self.members[j, 0]]
                if before != NONE and self.members[j, 0] != left_out and period < self.window_ends[limit, before]:
                    earlier += before < period or (before == period and j < i)
            total += earlier >= self.crowds[crowd, FREE]
        return total

    cdef inline void count_sitter(self, i64 student, i64 window, int sign) noexcept nogil:
        """While a student's window is full, it is barred to their exams."""
        cdef i64 i, there
        self.counts[student, window] += sign
        if self.counts[student, window] + (1 if sign < 0 else 0) == self.windows[window, MOST]:
            for i in range(self.first_exam[student], self.first_exam[student + 1]):
                for there in range(self.windows[window, FIRST], self.windows[window, END]):
                    self.bars[self.students[i, 0], there] += sign

    cdef bint can_be_seated(self) except -1 with gil:
        """Whether every period has rooms, at a cost that keeps the timetable below the cutoff."""
        room_costs = [self.period_room_cost(period) for period in range(self.periods)]
        return NONE not in room_costs and self.cost + sum(room_costs) < self.cutoff

    cdef i64 period_room_cost(self, int period) except -2 with gil:
        cdef int exam
        return self.office.period_room_cost(
            period, tuple([exam for exam in range(self.exams) if self.period[exam] == period])
        )
