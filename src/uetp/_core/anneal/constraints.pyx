"""A problem's terms, laid out for the compiled searches."""

import numpy as np

from uetp._core.base cimport Arena, i16, i32, i64, u8
from uetp._core.anneal.rooms cimport Cell, Party, Sitting, Slot


cdef class Books:
    """The tables that all ledgers of a problem share. Without `seating`, they leave the rooms out."""

    def __init__(self, terms, bint seating=True):
        cdef Ledger* ledger = &self.shared
        arena = self.arena = Arena()
        ledger.exams, ledger.periods = terms.exam_costs.shape
        ledger.lenient = terms.lenient
        ledger.tally.seat_fault, ledger.tally.rule_fault, ledger.limits.fault = terms.faults
        ledger.own = <i64*>arena.borrow(terms.exam_costs, np.int64)
        ledger.size = <i64*>arena.borrow(terms.sizes, np.int64)
        ledger.seats = <i64*>arena.borrow(terms.seats, np.int64)
        # Each exam lists its pairs, the second of a pair with the table transposed.
        pairs = np.concatenate([terms.pairs, terms.pairs[:, [1, 0, 2]] + [0, 0, len(terms.barred)]])
        pairs = pairs[np.argsort(pairs[:, 0], kind="stable")]
        ledger.pair_start = <i64*>arena.borrow(pairs[:, 0].searchsorted(np.arange(ledger.exams + 1)), np.int64)
        ledger.pairs = <Pair*>arena.borrow(pairs[:, 1:], np.int32)
        ledger.barred = <u8*>arena.borrow(np.concatenate([terms.barred, terms.barred.transpose(0, 2, 1)]), np.uint8)
        ledger.first_sitting = ledger.first_slot = <i64*>arena.zeros(ledger.exams + 1, sizeof(i64))
        faults = 1 + len(pairs) + 2 * int(terms.sizes.sum())
        if terms.limits:
            self.lay_out_limits(terms.limits)
            faults += int(terms.limits.weights.sum())
        if terms.rooms and seating:
            self.lay_out_rooms(terms.rooms)
            faults += 2 * int(terms.rooms.first_slot.max())
        ledger.highest_rate = max(1, 2 ** 59 // (faults * max(terms.faults)))  # No burden overflows.

    cdef lay_out_limits(self, limits):
        cdef Limits* own = &self.shared.limits
        cdef Arena arena = self.arena
        sitters, (periods, windows) = limits.students.transposed(self.shared.exams), limits.windows.T.nonzero()
        own.students, own.windows = len(limits.students), len(limits.most)
        own.most = <i64*>arena.borrow(limits.most, np.int64)
        own.weight = <i64*>arena.borrow(limits.weights, np.int64)
        own.window_start = <i64*>arena.borrow(periods.searchsorted(np.arange(self.shared.periods + 1)), np.int64)
        own.window = <i32*>arena.borrow(windows, np.int32)
        own.student_start = <i64*>arena.borrow(sitters.start, np.int64)
        own.student = <i32*>arena.borrow(sitters.items, np.int32)
        own.exam_start = <i64*>arena.borrow(limits.students.start, np.int64)
        own.exam = <i32*>arena.borrow(limits.students.items, np.int32)

    cdef lay_out_rooms(self, rooms):
        cdef Hall* hall = &self.shared.hall
        cdef Arena arena = self.arena
        cdef const i32* choices = <i32*>arena.borrow(rooms.choices.items, np.int32)
        cdef const u8* permitted = <u8*>arena.borrow(rooms.permitted, np.uint8)
        cdef Party* parties = <Party*>arena.zeros(len(rooms.sizes), sizeof(Party))
        cdef i64 number, row, first
        hall.rooms, hall.most = len(rooms.penalty), rooms.most
        hall.split_cost, hall.mixed_cost = rooms.split_cost, rooms.mixed_cost
        hall.lengths = rooms.length.max() + 1 if rooms.mixed_cost else 0
        hall.penalty = <i64*>arena.borrow(rooms.penalty, np.int64)
        hall.seats = <i64*>arena.borrow(rooms.seats, np.int64)
        start = rooms.choices.start.tolist()
        for number, (size, row) in enumerate(zip(rooms.sizes.tolist(), rooms.choice.tolist())):
            first = start[row]
            parties[number] = Party(size, start[row + 1] - first, choices + first, permitted + row * hall.rooms)
        hall.parties = parties
        count = len(rooms.exam)
        spans = rooms.first_party[:count], rooms.first_party[1:], rooms.first_slot[:count], rooms.first_slot[1:]
        hall.sittings = <Sitting*>arena.borrow(np.column_stack([*spans, rooms.length, rooms.alone]), np.int32)
        first_sitting = rooms.exam.searchsorted(np.arange(self.shared.exams + 1))
        self.shared.first_sitting = <i64*>arena.borrow(first_sitting, np.int64)
        self.shared.first_slot = <i64*>arena.borrow(rooms.first_slot[first_sitting], np.int64)

    cdef Ledger* open(self, i32* timetable) except NULL:
        """An empty ledger that keeps its rooms in the slots of `timetable`."""
        cdef Arena arena = self.arena
        cdef Ledger* ledger = <Ledger*>arena.zeros(1, sizeof(Ledger))
        cdef Py_ssize_t exams = self.shared.exams, periods = self.shared.periods
        ledger[0] = self.shared
        ledger.tally.price = 1
        ledger.spot = <i32*>arena.zeros(exams, sizeof(i32))
        ledger.seated = <i64*>arena.zeros(periods, sizeof(i64))
        ledger.roster = <i32*>arena.zeros(periods * exams, sizeof(i32))
        ledger.headcount = <i32*>arena.zeros(periods, sizeof(i32))
        ledger.place = <i32*>arena.zeros(exams, sizeof(i32))
        ledger.lifted = <i32*>arena.zeros(exams, sizeof(i32))
        ledger.saved = <Slot*>arena.zeros(ledger.first_slot[exams], sizeof(Slot))
        ledger.limits.count = <i16*>arena.zeros(ledger.limits.students * ledger.limits.windows, sizeof(i16))
        ledger.limits.excess = <i32*>arena.zeros(ledger.limits.students, sizeof(i32))
        ledger.limits.hurt = <i64*>arena.zeros(exams, sizeof(i64))
        ledger.hall.cells = <Cell*>arena.zeros(periods * ledger.hall.rooms, sizeof(Cell))
        ledger.hall.of_length = <i32*>arena.zeros(periods * ledger.hall.rooms * ledger.hall.lengths, sizeof(i32))
        ledger.hall.slots = <Slot*>(timetable + exams)
        reset(ledger)
        return ledger
