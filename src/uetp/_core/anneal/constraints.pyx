"""A problem's constraints, laid out for the compiled searches."""

import numpy as np

from uetp._core.base cimport Arena, i16, i32, i64, u8
from uetp._core.anneal.rooms cimport Cell, Party, Sitting, Slot


cdef class ConstraintTables:
    """The tables that all states of a problem share. Without `with_rooms`, they leave the rooms out."""

    def __init__(self, constraints, bint with_rooms=True):
        cdef ConstraintState* state = &self.shared
        arena = self.arena = Arena()
        state.exams, state.periods = constraints.exam_costs.shape
        state.lenient = constraints.lenient
        state.score.seat_fault, state.score.rule_fault, state.limits.fault = constraints.faults
        state.exam_costs = <i64*>arena.borrow(constraints.exam_costs, np.int64)
        state.size = <i64*>arena.borrow(constraints.sizes, np.int64)
        state.seats = <i64*>arena.borrow(constraints.seats, np.int64)
        # Each exam lists its pairs, the second of a pair with the table transposed.
        pairs = np.concatenate([constraints.pairs, constraints.pairs[:, [1, 0, 2]] + [0, 0, len(constraints.barred)]])
        pairs = pairs[np.argsort(pairs[:, 0], kind="stable")]
        state.pair_start = <i64*>arena.borrow(pairs[:, 0].searchsorted(np.arange(state.exams + 1)), np.int64)
        state.pairs = <Pair*>arena.borrow(pairs[:, 1:], np.int32)
        state.barred = <u8*>arena.borrow(
            np.concatenate([constraints.barred, constraints.barred.transpose(0, 2, 1)]), np.uint8
        )
        state.first_sitting = state.first_slot = <i64*>arena.zeros(state.exams + 1, sizeof(i64))
        faults = 1 + len(pairs) + 2 * int(constraints.sizes.sum())
        if constraints.limits:
            self.lay_out_limits(constraints.limits)
            faults += int(constraints.limits.weights.sum())
        if constraints.rooms and with_rooms:
            self.lay_out_rooms(constraints.rooms)
            faults += 2 * int(constraints.rooms.first_slot.max())
        state.highest_rate = max(1, 2 ** 59 // (faults * max(constraints.faults)))  # No penalised cost overflows.

    cdef lay_out_limits(self, limits):
        cdef Limits* table = &self.shared.limits
        cdef Arena arena = self.arena
        sitters, (periods, windows) = limits.students.transposed(self.shared.exams), limits.windows.T.nonzero()
        table.students, table.windows = len(limits.students), len(limits.most)
        table.most = <i64*>arena.borrow(limits.most, np.int64)
        table.weight = <i64*>arena.borrow(limits.weights, np.int64)
        table.window_start = <i64*>arena.borrow(periods.searchsorted(np.arange(self.shared.periods + 1)), np.int64)
        table.window = <i32*>arena.borrow(windows, np.int32)
        table.student_start = <i64*>arena.borrow(sitters.start, np.int64)
        table.student = <i32*>arena.borrow(sitters.items, np.int32)
        table.exam_start = <i64*>arena.borrow(limits.students.start, np.int64)
        table.exam = <i32*>arena.borrow(limits.students.items, np.int32)

    cdef lay_out_rooms(self, rooms):
        cdef Seating* seating = &self.shared.seating
        cdef Arena arena = self.arena
        cdef const i32* choices = <i32*>arena.borrow(rooms.choices.items, np.int32)
        cdef const u8* permitted = <u8*>arena.borrow(rooms.permitted, np.uint8)
        cdef Party* parties = <Party*>arena.zeros(len(rooms.sizes), sizeof(Party))
        cdef i64 number, row, first
        seating.rooms, seating.most = len(rooms.penalty), rooms.most
        seating.split_cost, seating.mixed_cost = rooms.split_cost, rooms.mixed_cost
        seating.lengths = rooms.length.max() + 1 if rooms.mixed_cost else 0
        seating.penalty = <i64*>arena.borrow(rooms.penalty, np.int64)
        seating.seats = <i64*>arena.borrow(rooms.seats, np.int64)
        start = rooms.choices.start.tolist()
        for number, (size, row) in enumerate(zip(rooms.sizes.tolist(), rooms.choice.tolist())):
            first = start[row]
            parties[number] = Party(size, start[row + 1] - first, choices + first, permitted + row * seating.rooms)
        seating.parties = parties
        count = len(rooms.exam)
        spans = rooms.first_party[:count], rooms.first_party[1:], rooms.first_slot[:count], rooms.first_slot[1:]
        seating.sittings = <Sitting*>arena.borrow(np.column_stack([*spans, rooms.length, rooms.alone]), np.int32)
        first_sitting = rooms.exam.searchsorted(np.arange(self.shared.exams + 1))
        self.shared.first_sitting = <i64*>arena.borrow(first_sitting, np.int64)
        self.shared.first_slot = <i64*>arena.borrow(rooms.first_slot[first_sitting], np.int64)

    cdef ConstraintState* new_state(self, i32* timetable) except NULL:
        """An empty state that keeps its rooms in the slots of `timetable`."""
        cdef Arena arena = self.arena
        cdef ConstraintState* state = <ConstraintState*>arena.zeros(1, sizeof(ConstraintState))
        cdef Py_ssize_t exams = self.shared.exams, periods = self.shared.periods
        state[0] = self.shared
        state.score.price = 1
        state.period_of = <i32*>arena.zeros(exams, sizeof(i32))
        state.seated = <i64*>arena.zeros(periods, sizeof(i64))
        state.exams_in = <i32*>arena.zeros(periods * exams, sizeof(i32))
        state.exam_count = <i32*>arena.zeros(periods, sizeof(i32))
        state.index = <i32*>arena.zeros(exams, sizeof(i32))
        state.lifted = <i32*>arena.zeros(exams, sizeof(i32))
        state.saved = <Slot*>arena.zeros(state.first_slot[exams], sizeof(Slot))
        state.limits.count = <i16*>arena.zeros(state.limits.students * state.limits.windows, sizeof(i16))
        state.limits.excess = <i32*>arena.zeros(state.limits.students, sizeof(i32))
        state.limits.affected = <i64*>arena.zeros(exams, sizeof(i64))
        state.seating.cells = <Cell*>arena.zeros(periods * state.seating.rooms, sizeof(Cell))
        state.seating.of_length = <i32*>arena.zeros(periods * state.seating.rooms * state.seating.lengths, sizeof(i32))
        state.seating.slots = <Slot*>(timetable + exams)
        reset(state)
        return state
