"""Branch and bound over the periods of all exams, under a problem's constraints.

An exam that is not placed pays at least its cheapest open period, given those that are. The sum of those is the
bound; no cost is negative, so the pairs that it leaves out can only add to it. Exams with one period left within
the cutoff are placed at once. The search branches on the exam with the fewest periods for the dead ends that
it has met (Boussemart et al. 2004), so that a second run starts where the first one had trouble.

A weighted limit is paid as exams are placed, and is left out of the prices: where its windows overlap, what one exam
would add may fall when another is placed. What the placed exams pay never falls.
"""

import numpy as np

from uetp._core.base cimport Arena, Graph, Limit, Meter, i32, i64, spend, u8, u64
from uetp._core.anneal.constraints cimport ConstraintState, ConstraintTables, enter, is_barred
from uetp._core.anneal.wishes cimport count_in_windows, price_pairs

cdef enum:
    CELLS_A_STEP = 64  # Visiting this many cells of a table counts as one step.
    ROOM_STEPS = 5  # Asking for the cost of a period's rooms counts as this many.


cdef class BranchAndBound:
    """The search for one problem. `dead_ends` has each exam's first count of them.

    `room_cost(period, exams as bits)` gives the least that their rooms cost, -1 if they cannot be seated, or None if
    time ran out. More exams never make it better. Without it, rooms are left out, which is a relaxation.
    """

    cdef Arena arena
    cdef ConstraintTables tables
    cdef Graph graph
    cdef ConstraintState* state
    cdef object room_cost
    cdef int band, placed
    cdef i64 cost, cutoff, floor
    cdef Meter meter
    cdef i64[:, ::1] price
    cdef i32[:, ::1] bans
    cdef i64[::1] least, room_costs, room_cost_before, dead_ends
    cdef u64[::1] members
    cdef i32[::1] trail, options, best
    cdef u8[::1] seen

    def __init__(self, problem, dead_ends, room_cost=None):
        exams, periods = problem.exams, problem.periods
        self.arena, self.tables = Arena(), ConstraintTables(problem.constraints, with_rooms=False)
        self.graph, self.band = self.arena.graph(problem), problem.bandwidth
        self.best, self.trail, self.options = np.zeros((3, exams), np.int32)
        self.state = self.tables.new_state(self.arena, &self.best[0])
        self.room_cost = room_cost
        self.price = np.array(problem.constraints.exam_costs, order="C")
        self.state.wishes.prices, self.state.wishes.stride = &self.price[0, 0], periods
        self.bans = (~problem.allowed).astype(np.int32, order="C")
        self.least, self.room_cost_before = np.zeros((2, exams), np.int64)
        self.room_costs, self.members = np.zeros(periods, np.int64), np.zeros(periods, np.uint64)
        self.dead_ends, self.seen = np.array(dead_ends, np.int64), np.zeros(exams, np.uint8)

    @property
    def touched(self):
        """The exams that the last run looked at. If it found no timetable at any cost, these alone have none."""
        return np.flatnonzero(self.seen)

    @property
    def steps(self):
        """The steps of the last run."""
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
        """Search below the exams that are placed, and leave them as they were."""
        cdef int placed = self.placed, exam, period = -1
        cdef i64 others = self.propagate()
        if others >= 0 and self.placed == self.graph.exams:
            self.cutoff = self.cost
            for exam in range(self.graph.exams):
                self.best[exam] = self.state.period_of[exam]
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
                if self.state.period_of[exam] < 0:
                    period = self.next_period(exam, -1)
                    if period < 0:
                        return self.dead_end(exam)
                    self.least[exam] = self.price[exam, period]
                    bound += self.least[exam]
            if bound >= self.cutoff:
                return -1
            for exam in range(self.graph.exams):
                if self.state.period_of[exam] < 0:
                    # Prices have only risen since the bound was taken, so it holds with this exam's new ones.
                    self.options[exam] = self.count_options(exam, self.cutoff - bound + self.least[exam])
                    if self.options[exam] == 0:
                        return self.dead_end(exam)
                    if self.options[exam] == 1 and not self.put(exam, self.next_period(exam, -1)):
                        return -1
        return bound

    cdef inline bint is_open(self, int exam, int period) noexcept nogil:
        cdef i64 free = self.state.seats[period] - self.state.seated[period]
        return (self.bans[exam, period] == 0) & (self.state.size[exam] <= free)  # No branch, for speed.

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
            if self.is_open(exam, period) and (price[period] >= passed if period > last else price[period] > passed):
                if best < 0 or price[period] < price[best]:
                    best = period
        return best

    cdef int tightest(self) noexcept nogil:
        """The exam to branch on: that with the fewest options for its dead ends."""
        cdef int exam, best = -1
        for exam in range(self.graph.exams):
            if self.state.period_of[exam] < 0:
                if best < 0 or self.options[exam] * self.dead_ends[best] < self.options[best] * self.dead_ends[exam]:
                    best = exam
        return best

    cdef int dead_end(self, int exam) noexcept nogil:
        """Count a dead end against an exam, and return -1."""
        self.dead_ends[exam] += 1
        self.seen[exam] = True
        return -1

    cdef int put(self, int exam, int period) except -1 nogil:
        """Place an exam, to be taken back in any case. Return whether every limit holds and it has rooms."""
        cdef i64 room_cost = 0
        self.trail[self.placed], self.seen[exam], self.room_cost_before[exam] = exam, True, self.room_costs[period]
        self.placed += 1
        self.account(exam, period, 1)
        if self.room_cost is not None and not self.state.score.faults:
            self.meter.steps += ROOM_STEPS
            with gil:
                known = self.room_cost(period, self.members[period])
                self.meter.halted |= known is None
                room_cost = -1 if known is None else known
        if room_cost < 0 or self.state.score.faults:
            self.dead_end(exam)
            return False
        self.cost += room_cost - self.room_costs[period]
        self.room_costs[period] = room_cost
        return True

    cdef void take_back(self) noexcept nogil:
        """Undo the last `put`."""
        self.placed -= 1
        cdef int exam = self.trail[self.placed], period = self.state.period_of[exam]
        self.cost += self.room_cost_before[exam] - self.room_costs[period]
        self.room_costs[period] = self.room_cost_before[exam]
        self.account(exam, period, -1)

    cdef void account(self, int exam, int period, int sign) noexcept nogil:
        """Enter an exam, with what it costs and bars for the others; or, with a `sign` of -1, strike it out."""
        cdef Graph* graph = &self.graph
        cdef ConstraintState* state = self.state
        cdef const i64* penalty = graph.penalty + period * graph.periods
        cdef int other, there
        cdef i64 i
        enter(state, exam, period, sign)
        self.cost += sign * self.price[exam, period]
        if state.wishes.exist:
            self.cost += count_in_windows(&state.wishes, state.wishes.count, exam, period, sign)
            price_pairs(&state.wishes, exam, period, sign)
            self.meter.steps += state.wishes.work // (graph.exams * CELLS_A_STEP)
        self.members[period] ^= 1ULL << (exam & 63)
        self.meter.steps += (graph.start[exam + 1] - graph.start[exam]) * (1 + self.band) // CELLS_A_STEP
        for i in range(graph.start[exam], graph.start[exam + 1]):
            other = graph.neighbour[i]
            if state.period_of[other] < 0:
                self.bans[other, period] += sign
                for there in range(max(0, period - self.band), min(graph.periods, period + self.band + 1)):
                    self.price[other, there] += sign * graph.weight[i] * penalty[there]
        for i in range(state.pair_start[exam], state.pair_start[exam + 1]):
            for there in range(graph.periods):
                self.bans[state.pairs[i].other, there] += sign * is_barred(state, state.pairs + i, period, there)
