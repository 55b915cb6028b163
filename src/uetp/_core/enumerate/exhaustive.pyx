"""Branch and bound over the periods of all exams, under a problem's terms.

An exam that is not placed pays at least its cheapest open period, given those that are. The sum of those is the
bound; no cost is negative, so the pairs that it leaves out can only add to it. Exams with one period left within
the cutoff are placed at once. The search branches on the exam with the fewest periods for its blame, which counts
its dead ends (Boussemart et al. 2004), so that a second run starts where the first one had trouble.
"""

import numpy as np

from uetp._core.base cimport Arena, Graph, Limit, Meter, i32, i64, spend, u8, u64
from uetp._core.anneal.constraints cimport Books, Ledger, enter, is_barred

cdef enum:
    CELLS_A_STEP = 64
    ROOM_STEPS = 5


cdef class Exhauster:
    """`rent(period, exams as bits)` gives the least that their rooms cost, or -1 if they cannot be seated.

    Neither can improve as exams are added. Without it, rooms are left out, which is a relaxation.
    """

    cdef Arena arena
    cdef Books books
    cdef Graph graph
    cdef Ledger* ledger
    cdef object rent
    cdef bint has_rooms
    cdef int band, placed
    cdef i64 cost, cutoff, floor
    cdef Meter meter
    cdef i64[:, ::1] price
    cdef i32[:, ::1] bans
    cdef i64[::1] least, rents, rent_before, blame
    cdef u64[::1] members
    cdef i32[::1] trail, options, best
    cdef u8[::1] seen

    def __init__(self, problem, blame, rent=None):
        exams, periods = problem.exams, problem.periods
        self.arena, self.books = Arena(), Books(problem.constraints, seating=False)
        self.graph, self.band = self.arena.graph(problem), problem.bandwidth
        self.best, self.trail, self.options = np.zeros((3, exams), np.int32)
        self.ledger = self.books.open(&self.best[0])
        self.rent, self.has_rooms = rent, rent is not None
        self.price = np.array(problem.constraints.exam_costs, order="C")
        self.bans = (~problem.allowed).astype(np.int32, order="C")
        self.least, self.rent_before = np.zeros((2, exams), np.int64)
        self.rents, self.members = np.zeros(periods, np.int64), np.zeros(periods, np.uint64)
        self.blame, self.seen = np.array(blame, np.int64), np.zeros(exams, np.uint8)

    @property
    def touched(self):
        """The exams that the last run looked at. If it found no timetable at any cost, these alone have none."""
        return np.flatnonzero(self.seen)

    @property
    def steps(self):
        return self.meter.steps

    def run(self, i64 cutoff, i64 floor, Limit limit):
        """Return (whether nothing is cheaper, the cheapest cost below `cutoff` or that, its periods or None).

        A timetable that costs `floor` or less ends the run.
        """
        self.cutoff, self.floor = cutoff, floor
        self.meter = Meter(limit.alarm, 0, limit.steps, 0, False)
        self.seen[:] = 0
        with nogil:
            self.search()
        found = self.cutoff < cutoff
        return not self.meter.halted and self.cutoff >= floor, self.cutoff, np.array(self.best) if found else None

    cdef int search(self) except -1 nogil:
        cdef int placed = self.placed, exam, period = -1
        cdef i64 others = self.propagate()
        if others >= 0 and self.placed == self.graph.exams:
            self.cutoff = self.cost
            for exam in range(self.graph.exams):
                self.best[exam] = self.ledger.spot[exam]
        elif others >= 0:
            exam = self.tightest()
            others -= self.least[exam]
            while not self.meter.halted and self.cutoff > self.floor:
                period = self.next_period(exam, period)
                if period < 0 or others + self.price[exam, period] >= self.cutoff:
                    break
                if self.put(exam, period):
                    self.search()
                self.take_back()
        while self.placed > placed:
            self.take_back()
        return 0

    cdef i64 propagate(self) except -2 nogil:
        """Place the exams that have one option left. Return the bound, or -1 at a dead end."""
        cdef int exam, period, placed = -1
        cdef i64 bound = -1
        while placed < self.placed:
            placed, bound = self.placed, self.cost
            if not spend(&self.meter, 1 + <i64>(self.graph.exams - placed) * self.graph.periods // CELLS_A_STEP):
                return -1
            for exam in range(self.graph.exams):
                if self.ledger.spot[exam] < 0:
                    period = self.next_period(exam, -1)
                    if period < 0:
                        return self.dead_end(exam)
                    self.least[exam] = self.price[exam, period]
                    bound += self.least[exam]
            if bound >= self.cutoff:
                return -1
            for exam in range(self.graph.exams):
                if self.ledger.spot[exam] < 0:
                    # Prices have only risen since the bound was taken, so it holds with this exam's new ones.
                    self.options[exam] = self.count_options(exam, self.cutoff - bound + self.least[exam])
                    if self.options[exam] == 0:
                        return self.dead_end(exam)
                    if self.options[exam] == 1 and not self.put(exam, self.next_period(exam, -1)):
                        return -1
        return bound

    cdef inline bint is_open(self, int exam, int period) noexcept nogil:
        cdef i64 free = self.ledger.seats[period] - self.ledger.seated[period]
        return (self.bans[exam, period] == 0) & (self.ledger.size[exam] <= free)

    cdef int count_options(self, int exam, i64 cutoff) noexcept nogil:
        cdef int period, count = 0
        for period in range(self.graph.periods):
            count += self.is_open(exam, period) & (self.price[exam, period] < cutoff)
        return count

    cdef int next_period(self, int exam, int last) noexcept nogil:
        """The open period that follows `last` in order of price, or -1."""
        cdef const i64* price = &self.price[exam, 0]
        cdef i64 passed = price[last] if last >= 0 else -1
        cdef int period, best = -1
        for period in range(self.graph.periods):
            if self.is_open(exam, period) and price[period] + (period > last) > passed:
                if best < 0 or price[period] < price[best]:
                    best = period
        return best

    cdef int tightest(self) noexcept nogil:
        cdef int exam, best = -1
        for exam in range(self.graph.exams):
            if self.ledger.spot[exam] < 0:
                if best < 0 or self.options[exam] * self.blame[best] < self.options[best] * self.blame[exam]:
                    best = exam
        return best

    cdef int dead_end(self, int exam) noexcept nogil:
        self.blame[exam] += 1
        self.seen[exam] = True
        return -1

    cdef int put(self, int exam, int period) except -1 nogil:
        """Place an exam, to be taken back in any case. Return whether every limit holds and it has rooms."""
        cdef i64 rent = 0
        self.trail[self.placed], self.seen[exam], self.rent_before[exam] = exam, True, self.rents[period]
        self.placed += 1
        self.account(exam, period, 1)
        if self.has_rooms and not self.ledger.tally.faults:
            self.meter.steps += ROOM_STEPS
            with gil:
                known = self.rent(period, self.members[period])
                self.meter.halted |= known is None
                rent = -1 if known is None else known
        if rent < 0 or self.ledger.tally.faults:
            return self.dead_end(exam) >= 0
        self.cost += rent - self.rents[period]
        self.rents[period] = rent
        return True

    cdef void take_back(self) noexcept nogil:
        self.placed -= 1
        cdef int exam = self.trail[self.placed], period = self.ledger.spot[exam]
        self.cost += self.rent_before[exam] - self.rents[period]
        self.rents[period] = self.rent_before[exam]
        self.account(exam, period, -1)

    cdef void account(self, int exam, int period, int sign) noexcept nogil:
        """Enter an exam, with what it costs and bars for the others; or, with a `sign` of -1, strike it out."""
        cdef Graph* graph = &self.graph
        cdef Ledger* ledger = self.ledger
        cdef const i64* penalty = graph.penalty + period * graph.periods
        cdef int other, there
        cdef i64 i
        enter(ledger, exam, period, sign)
        self.cost += sign * self.price[exam, period]
        self.members[period] ^= 1ULL << (exam & 63)
        self.meter.steps += (graph.start[exam + 1] - graph.start[exam]) * (1 + self.band) // CELLS_A_STEP
        for i in range(graph.start[exam], graph.start[exam + 1]):
            other = graph.neighbour[i]
            if ledger.spot[other] < 0:
                self.bans[other, period] += sign
                for there in range(max(0, period - self.band), min(graph.periods, period + self.band + 1)):
                    self.price[other, there] += sign * graph.weight[i] * penalty[there]
        for i in range(ledger.pair_start[exam], ledger.pair_start[exam + 1]):
            for there in range(graph.periods):
                self.bans[ledger.pairs[i].other, there] += sign * is_barred(ledger, ledger.pairs + i, period, there)
