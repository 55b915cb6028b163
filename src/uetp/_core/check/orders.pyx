"""The checker's enumeration: every order of a colouring's classes, and every way to add the deferred exams.

All is in 64 bits and nothing is rounded. A cutoff is at most 2 ** 60, and the cost of any exams is less.
What is impossible is counted or flagged, and never stands among costs as a large number.
"""

cimport cython

import numpy as np

from uetp._core.base cimport i32, i64, u8
from uetp._core.check.watch cimport Watch, poll

cdef enum:
    CLOSED, TAKEN, OPEN  # A period has none of a student's exams, has a core exam, or may get a deferred one.

cdef enum:
    SILENT = 0  # The state of a lookahead that adds nothing more.
    NONE = -1
    STATE_BYTES = 200  # What a state takes besides its key.
    DOLL_STEPS = 30_000  # Once a doll (see `Completion`) has taken more, the larger ones are not solved.


cdef struct Step:
    # A state's transitions: for each kind of period, what the bound rises by and the next state.
    i64 increment[3]
    i32 target[3]
    bint known


@cython.final
cdef class Lookahead:
    """The least that a student can pay, given what the periods so far are to them. States are made on demand.

    A state is the period, the core exams to come, and the ways in which the student may have got there.
    A way is a cell (deferred exams left * windows + window) and its cost less the bound so far.
    """

    cdef const i64[:, ::1] prices
    cdef const i64[:, :, ::1] futures
    cdef i64[:, ::1] reach  # [period][window]: the most that the window's exams can add; NONE if too much to count.
    cdef i64[::1] costs, key
    cdef u8[::1] reached, block
    cdef Step* steps
    cdef list keys
    cdef dict numbers
    cdef i64 memory
    cdef i64 dead_end  # The increment where no way is left. No timetable lies beyond, so any is right.
    cdef int windows

    def __init__(self, prices, futures, i64 dead_end, i64 memory):
        self.prices, self.futures, self.dead_end, self.memory = prices, futures, dead_end, memory
        self.windows = prices.shape[1]
        reach, shifted = np.zeros((len(prices) + 1, self.windows), np.int64), np.arange(self.windows) * 2 % self.windows
        for period in reversed(range(len(prices))):
            reach[period] = prices[period] + reach[period + 1, shifted]  # Six terms of at most 2 ** 60.
        self.reach = np.where(reach < 2 ** 60, reach, NONE)
        self.costs, self.reached = np.zeros(futures[0].size, np.int64), np.zeros(futures[0].size, np.uint8)
        self.key = np.zeros(2 + 2 * futures[0].size, np.int64)
        self.block = np.zeros((memory // STATE_BYTES + 1) * sizeof(Step), np.uint8)
        self.steps, self.keys, self.numbers = <Step*>&self.block[0], [b""], {}
        self.steps[SILENT].known = True

    cdef int first(self, int core, int deferred) except -1:
        """The start for a student with so many core and deferred exams."""
        self.key[0], self.key[1] = 0, core
        self.key[2], self.key[3] = deferred * self.windows, -self.futures[0, 0, core + deferred]
        return self.number(1)

    cdef int number(self, int ways) except -1:
        """The state that `key` holds. Once the memory is used up, a new one is silent: that only lowers a bound."""
        cdef bytes key = (<char*>&self.key[0])[:(2 + 2 * ways) * sizeof(i64)]
        if key not in self.numbers and self.memory >= STATE_BYTES + len(key):
            self.memory -= STATE_BYTES + len(key)
            self.numbers[key] = len(self.keys)
            self.keys.append(key)
        return self.numbers.get(key, SILENT)

    cdef int expand(self, int state) except -1 with gil:
        """Work out a state's transitions."""
        cdef bytes packed = self.keys[state]
        cdef const i64* key = <i64*><char*>packed
        cdef Step* step = self.steps + state
        cdef int kind, ways, cells = (key[len(packed) // sizeof(i64) - 2] // self.windows + 1) * self.windows
        for kind in range(3):
            self.key[0], self.key[1] = key[0] + 1, key[1] - 1 if kind == TAKEN else key[1]
            self.extend(key[0], key + 2, len(packed) // (2 * sizeof(i64)) - 1, kind)
            step.increment[kind] = self.least_increment(cells)
            ways = self.collect(cells, step.increment[kind])
            step.target[kind] = self.number(ways) if ways else SILENT
        step.known = True
        return 0

    cdef void extend(self, int period, const i64* ways, int count, int kind) noexcept:
        """Offer each way that a period of this kind leads to."""
        cdef int way, window, cell
        for way in range(count):
            window = ways[2 * way] % self.windows
            cell = ways[2 * way] - window + 2 * window % self.windows
            if kind != TAKEN:
                self.offer(cell, ways[2 * way + 1])
            if kind == TAKEN:
                self.offer(cell + 1, ways[2 * way + 1] + self.prices[period, window])
            elif kind == OPEN and cell >= self.windows:  # One deferred exam fewer is left.
                self.offer(cell + 1 - self.windows, ways[2 * way + 1] + self.prices[period, window])

    cdef void offer(self, int cell, i64 cost) noexcept:
        """Keep a way if its exams fit in the periods that are left, and it is the cheapest to its cell."""
        if 0 <= self.key[1] <= self.prices.shape[0] - self.key[0] - cell // self.windows:
            if not self.reached[cell] or cost < self.costs[cell]:
                self.reached[cell], self.costs[cell] = True, cost

    cdef i64 least_increment(self, int cells) noexcept:
        """What the bound rises by: the least, over the ways, of the cost so far and the least still to pay."""
        cdef i64 increment = NONE, total
        cdef int cell
        for cell in range(cells):
            if self.reached[cell]:
                total = self.futures[self.key[0], cell % self.windows, self.key[1] + cell // self.windows]
                increment = total + self.costs[cell] if increment == NONE else min(increment, total + self.costs[cell])
        return self.dead_end if increment == NONE else increment

    cdef int collect(self, int cells, i64 increment) noexcept:
        """Move the ways to `key`, and count them."""
        cdef int cell, ways = 0
        for cell in range(cells):
            if self.reached[cell] and self.is_beaten(cell):
                self.reached[cell] = False
        for cell in range(cells):
            if self.reached[cell]:
                self.key[2 + 2 * ways], self.key[3 + 2 * ways] = cell, self.costs[cell] - increment
                self.reached[cell], ways = False, ways + 1
        return ways

    cdef bint is_beaten(self, int cell) noexcept:
        """Another way with as many exams left can go on as this one does, and never pay more."""
        cdef int other, first = cell - cell % self.windows
        cdef i64 reach
        for other in range(first, first + self.windows):
            if self.reached[other] and other != cell:
                reach = self.reach[self.key[0], other & ~cell]
                if reach != NONE and self.costs[other] + reach <= self.costs[cell]:
                    return True
        return False


@cython.final
cdef class Completion:
    """Branch and bound for the deferred exams. They have the first numbers, piece after piece.

    Those not yet placed pay at least their cheapest periods to the placed ones, and among themselves at
    least their doll: the optimum of the rest of their piece alone (Verfaillie, Lemaitre and Schiex 1996).
    """

    cdef Watch watch
    cdef const i64[:, ::1] weights, penalty  # A weight is NONE where two exams may share a period.
    cdef const i64[::1] twin_before, starts
    cdef const i32[:, ::1] barred
    cdef i64[:, ::1] price
    cdef i32[:, ::1] bars
    cdef i64[::1] period, dolls, floors
    cdef i64 cutoff, steps
    cdef int deferred, periods

    def __init__(self, plan, Watch watch):
        cdef int piece, first, end
        self.watch, self.weights, self.penalty, self.cutoff = watch, plan.weights, plan.penalty, plan.cutoff
        self.twin_before, self.starts = plan.twin_before, plan.starts
        self.deferred, self.periods = plan.starts[len(plan.starts) - 1], len(plan.penalty)
        self.barred, self.bars = (~plan.allowed).astype(np.int32), (~plan.allowed).astype(np.int32)
        self.price, self.period = np.zeros(plan.allowed.shape, np.int64), np.full(len(plan.allowed), NONE, np.int64)
        self.dolls, self.floors = np.zeros((2, self.deferred + 1), np.int64)
        with nogil:
            for piece in range(self.starts.shape[0] - 1):
                self.steps, end = 0, self.starts[piece + 1]
                for first in range(end - 2, self.starts[piece] - 1, -1):
                    self.dolls[first] = self.dolls[first + 1]
                    if self.steps < DOLL_STEPS:
                        self.dolls[first] = self.cheapest(first, end, self.cutoff)

    cdef bint finds_cheaper(self) except -1 nogil:
        """Whether the core, in the periods that `period` has for it, is part of a timetable below the cutoff."""
        cdef int exam, other, piece, p, exams = self.period.shape[0]
        cdef i64 total = 0, limit
        for exam in range(self.deferred):
            for p in range(self.periods):
                self.price[exam, p], self.bars[exam, p] = 0, self.barred[exam, p]
        for exam in range(self.deferred, exams):
            self.charge(exam, 0, self.deferred, 1)
            for other in range(self.deferred, exam):
                total += max(self.weights[exam, other], 0) * self.penalty[self.period[exam], self.period[other]]
        for piece in range(self.starts.shape[0] - 1):
            self.floors[piece] = self.floor(self.starts[piece], self.starts[piece + 1])
            if self.floors[piece] == NONE or total >= self.cutoff:
                return False
            self.floors[piece] += self.dolls[self.starts[piece]]
            total += self.floors[piece]
        for piece in range(self.starts.shape[0] - 1):  # Pieces share no edge, so each is solved alone.
            if total < self.cutoff:
                limit = self.cutoff - total + self.floors[piece]
                total += self.cheapest(self.starts[piece], self.starts[piece + 1], limit) - self.floors[piece]
        return total < self.cutoff

    cdef inline void charge(self, int exam, int first, int end, int sign) noexcept nogil:
        """Add what a placed exam means to the exams from `first`, or with a `sign` of -1 take it back."""
        cdef const i64* penalty = &self.penalty[self.period[exam], 0]
        cdef i64* price
        cdef i64 weight
        cdef int other, p, periods = self.periods
        for other in range(first, end):
            if self.weights[exam, other] != NONE:
                weight, price = sign * self.weights[exam, other], &self.price[other, 0]
                self.bars[other, self.period[exam]] += sign
                for p in range(periods):
                    price[p] += weight * penalty[p]

    cdef inline i64 floor(self, int first, int end) noexcept nogil:
        """The sum of these exams' cheapest free periods; NONE if one has none."""
        cdef unsigned long long least
        cdef i64 total = 0
        cdef int exam, p
        for exam in range(first, end):
            least = <unsigned long long>NONE  # Without a sign, it is above every price.
            for p in range(self.periods):  # A barred period counts as NONE: no branch, for speed.
                least = min(least, <unsigned long long>(self.price[exam, p] | -<i64>(self.bars[exam, p] != 0)))
            if <i64>least == NONE:
                return NONE
            total += least
        return total

    cdef i64 cheapest(self, int exam, int end, i64 limit) except -1 nogil:
        """The least that the exams from `exam` add, or `limit` if that is no less."""
        cdef int period, twin
        cdef i64 here, rest
        if exam == end:
            return 0
        poll(self.watch)
        self.steps += 1
        rest, twin = self.floor(exam + 1, end), self.twin_before[exam]
        if rest == NONE:
            return limit
        # Twins can swap unnoticed, so they take rising periods. One that is outside a doll has no period.
        for period in range(0 if twin == NONE else self.period[twin] + 1, self.periods):
            here = self.price[exam, period]
            if not self.bars[exam, period] and here + rest + self.dolls[exam] < limit:
                self.period[exam] = period
                self.charge(exam, exam + 1, end, 1)
                limit = here + self.cheapest(exam + 1, end, limit - here)
                self.charge(exam, exam + 1, end, -1)
        self.period[exam] = NONE
        return limit


@cython.final
cdef class Orderer:
    """Gives the periods, first to last, to the classes of a colouring of the core. The last class is empty."""

    cdef Watch watch
    cdef object plan
    cdef Lookahead lookahead
    cdef Completion completion
    cdef const i64[::1] colour
    cdef i64[::1] weights, unplaced, waits_for, period
    cdef i32[:, ::1] cells  # [class][student]: 3 * student + what the class is to them.
    cdef i32[:, ::1] states  # [period][student]
    cdef i64[:, ::1] increments  # [period][cell]: weight times increment.
    cdef u8[:, ::1] allowed  # [class][period]
    cdef i64 root
    cdef int classes, students, periods

    def __init__(self, plan, Watch watch not None, i64 memory):
        self.plan, self.watch, self.periods = plan, watch, len(plan.penalty)
        # A student meets a dead end once at most, so the dead ends add up to 2 ** 61 at most.
        self.lookahead = Lookahead(plan.prices, plan.futures, 2 ** 61 // max(1, sum(plan.students.values())), memory)
        self.completion = Completion(plan, watch)
        self.states = np.zeros((self.periods + 1, len(plan.students) + 1), np.int32)
        self.increments = np.zeros((self.periods, 3 * len(plan.students) + 1), np.int64)

    def finds_cheaper(self, colour, int first):
        """Whether a timetable below the cutoff has this colouring, with the class `first` in the first period."""
        cdef bint found
        if self.classes == 0 or self.colour.base is not colour:
            self.load(colour)
        with nogil:
            found = self.order(0, self.root, first, first + 1)
        return found

    cdef load(self, colour):
        """Fill the tables for a colouring."""
        plan = self.plan
        self.colour, self.classes = colour, colour.max(initial=NONE) + 2
        members = colour == np.arange(self.classes)[:, None]
        self.allowed = (~(members @ ~plan.allowed)).view(np.uint8)
        self.unplaced, self.period = np.ones((2, self.classes), np.int64)
        self.unplaced[self.classes - 1] = self.periods - self.classes + 1
        self.load_students(colour)
        self.break_symmetry(members.sum(axis=1).tolist(), (members @ plan.degrees).tolist())

    cdef load_students(self, colour):
        """Students to whom all classes look the same are merged."""
        cdef const i64[:, ::1] weights = self.completion.weights
        cdef u8[:, ::1] admits = np.ones((self.completion.deferred, self.classes), np.uint8)
        cdef u8[::1] kinds = np.zeros(self.classes, np.uint8)
        cdef int exam, other, c, core, deferred, room, student
        cdef dict merged = {}
        for exam in range(self.completion.deferred):
            for other in range(self.completion.deferred, self.colour.shape[0]):
                admits[exam, self.colour[other]] &= weights[exam, other] == NONE
        self.root = 0
        for exams, weight in self.plan.students.items():
            kinds[:], core, deferred, room = CLOSED, 0, 0, 0
            for exam in exams:
                if self.colour[exam] != NONE:  # Its class admits none of the student's other exams.
                    kinds[self.colour[exam]], core = TAKEN, core + 1
                else:
                    deferred += 1
                    for c in range(self.classes):
                        kinds[c] |= OPEN if admits[exam, c] else CLOSED
            for c in range(self.classes):
                room += self.unplaced[c] if kinds[c] == OPEN else 0
            if room == deferred:  # The deferred exams need every open period, so those are as good as taken.
                core, deferred = core + deferred, 0
                for c in range(self.classes):
                    kinds[c] = CLOSED if kinds[c] == CLOSED else TAKEN
            key = self.lookahead.first(core, deferred), (<char*>&kinds[0])[:self.classes]
            merged[key] = merged.get(key, 0) + weight
            self.root += weight * self.lookahead.futures[0, 0, core + deferred]
        self.students, self.weights = len(merged), np.array([*merged.values(), 0], np.int64)
        self.cells = np.zeros((self.classes, self.students + 1), np.int32)
        for student, (state, pattern) in enumerate(merged):
            self.states[0, student] = state
            for c in range(self.classes):
                self.cells[c, student] = 3 * student + (<bytes>pattern)[c]

    cdef break_symmetry(self, list sizes, list degrees):
        """Twins that are each a class of their own can swap unnoticed, so they take rising periods.

        If mirror images cost the same, one of the two has a chosen class in the second half: that prunes from the
        first period on. The class is no such twin, so sorting the twins afterwards leaves it there.
        """
        cdef int exam, exam_class
        latest, twins = {}, self.plan.twins
        self.waits_for = np.full(self.classes, NONE, np.int64)
        for exam in range(self.completion.deferred, self.colour.shape[0]):
            exam_class = self.colour[exam]
            if sizes[exam_class] == 1:
                self.waits_for[exam_class] = latest.get(twins[exam], NONE)
                latest[twins[exam]] = exam_class
        free = [c for c in range(self.classes - 1) if self.waits_for[c] == NONE]
        free = set(free).difference(np.asarray(self.waits_for).tolist())
        if free and self.plan.mirror:
            exam_class = max(sorted(free), key=degrees.__getitem__)
            self.allowed[exam_class, :self.periods // 2] = False

    cdef bint order(self, int period, i64 bound, int first, int end) except -1 nogil:
        """Try the classes from `first` to before `end` in `period`."""
        cdef int chosen, student, students = self.students
        cdef const i32* cells
        cdef const i64* increments
        cdef i64 raised
        if period == self.periods:
            return self.completes()
        poll(self.watch)
        self.look_ahead(period)
        increments = &self.increments[period, 0]
        for chosen in range(first, end):
            if not self.unplaced[chosen] or not self.allowed[chosen, period]:
                continue
            if self.waits_for[chosen] != NONE and self.unplaced[self.waits_for[chosen]]:
                continue
            raised, cells = bound, &self.cells[chosen, 0]
            for student in range(students):
                raised += increments[cells[student]]
            if raised < self.completion.cutoff:
                self.advance(period, cells)
                self.period[chosen] = period
                self.unplaced[chosen] -= 1
                if self.order(period + 1, raised, 0, self.classes):
                    return True
                self.unplaced[chosen] += 1
        return False

    cdef inline int look_ahead(self, int period) except -1 nogil:
        """Fill in what each kind of period would add for each student, making new states as they are met."""
        cdef const i32* states = &self.states[period, 0]
        cdef const i64* weights = &self.weights[0]
        cdef i64* increments = &self.increments[period, 0]
        cdef const Step* steps = self.lookahead.steps
        cdef const Step* step
        cdef int student, kind
        cdef i64 weight
        for student in range(self.students):
            step, weight = steps + states[student], weights[student]
            if not step.known:
                self.lookahead.expand(states[student])
            for kind in range(3):
                increments[3 * student + kind] = weight * step.increment[kind]
        return 0

    cdef inline void advance(self, int period, const i32* cells) noexcept nogil:
        """Move each student's state on by the class that takes the period."""
        cdef const i32* before = &self.states[period, 0]
        cdef i32* after = &self.states[period + 1, 0]
        cdef const Step* steps = self.lookahead.steps
        cdef Py_ssize_t student
        for student in range(self.students):
            after[student] = steps[before[student]].target[cells[student] - 3 * student]

    cdef bint completes(self) except -1 nogil:
        """Whether the deferred exams can be added to this order of the core below the cutoff."""
        cdef int exam
        for exam in range(self.completion.deferred, self.colour.shape[0]):
            self.completion.period[exam] = self.period[self.colour[exam]]
        return self.completion.finds_cheaper()
