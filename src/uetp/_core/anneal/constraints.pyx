"""A problem's constraints, laid out for the compiled searches."""

import numpy as np

from uetp._core.base cimport Arena, i16, i32, i64, u8
from uetp._core.anneal.room_wishes cimport RoomWishes
from uetp._core.anneal.rooms cimport Cell, Party, Seating, Sitting, Slot
from uetp._core.anneal.wishes cimport allocate_wishes, lay_out_wishes, total_cost


cdef bint is_in_range(const ConstraintState* state, const i32* periods) noexcept nogil:
    """Whether all of a timetable's periods and rooms exist."""
    cdef i64 i
    for i in range(state.exams):
        if not 0 <= periods[i] < state.periods:
            return False
    for i in range(state.first_slot[state.exams]):
        if state.seating.slots[i].room >= state.seating.rooms:
            return False
    return True


cdef i64 unseated_faults(const ConstraintState* state, const Sitting* sitting) noexcept nogil:
    """The faults for a sitting's students who are in no room, and for having no room at all. No move makes these."""
    cdef const Slot* slots = state.seating.slots
    cdef i64 missing = 0
    cdef int i
    for i in range(sitting.first_party, sitting.end_party):
        missing += state.seating.parties[i].size
    for i in range(sitting.first_slot, sitting.end_slot):
        if slots[i].room < 0:
            break
        missing -= slots[i].students
    cdef i64 faults = state.score.seat_fault * max(missing, 0)
    return faults + state.score.rule_fault if slots[sitting.first_slot].room < 0 else faults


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
        # Each table is followed by its transpose, which the second exam of a pair lists.
        pairs = np.concatenate([constraints.pairs * [1, 1, 2], constraints.pairs[:, [1, 0, 2]] * [1, 1, 2] + [0, 0, 1]])
        pairs = pairs[np.argsort(pairs[:, 0], kind="stable")]
        state.pair_start = <i64*>arena.borrow(pairs[:, 0].searchsorted(np.arange(state.exams + 1)), np.int64)
        state.pairs = <Pair*>arena.borrow(pairs[:, 1:], np.int32)
        state.barred = <u8*>arena.borrow(
            np.stack([constraints.barred, constraints.barred.transpose(0, 2, 1)], axis=1), np.uint8
        )
        state.first_sitting = state.first_slot = <i64*>arena.zeros(state.exams + 1, sizeof(i64))
        faults = 1 + len(pairs) + 2 * int(constraints.sizes.sum())
        if constraints.limits:
            self.lay_out_limits(constraints.limits)
            faults += int(constraints.limits.weights.sum())
        if constraints.wishes:
            state.wishes.exams, state.wishes.periods = state.exams, state.periods
            state.wishes.exam_costs, state.wishes.marked = state.exam_costs, state.barred
            lay_out_wishes(&state.wishes, arena, constraints.wishes)
        if constraints.rooms and with_rooms:
            self.lay_out_rooms(constraints.rooms)
            faults += (2 if constraints.rooms.sites is None else 3) * int(constraints.rooms.first_slot.max())
        state.highest_rate = max(1, 2 ** 59 // (faults * max(constraints.faults)))  # No penalised cost overflows.

    def score(self, timetable):
        """What the constraints add to a timetable's cost, and its faults. Any number of threads may ask at once."""
        cdef Arena arena = Arena()
        cdef i32* periods = <i32*>arena.borrow(timetable, np.int32)
        cdef ConstraintState* state = self.new_state(arena, periods)
        if len(timetable) < state.exams + 2 * state.first_slot[state.exams] or not is_in_range(state, periods):
            raise ValueError("a timetable has a period or a room that its problem lacks, or is too short")
        cdef i64 cost = 0, sitting
        cdef int exam
        with nogil:
            for exam in range(state.exams):
                reinstate(state, exam, periods[exam], 1)
                cost += state.exam_costs[<i64>exam * state.periods + periods[exam]]
            for sitting in range(state.first_sitting[state.exams]):
                state.score.faults += unseated_faults(state, state.seating.sittings + sitting)
            if state.wishes.exist:
                cost += total_cost(&state.wishes, periods)
        return cost + state.score.cost, state.score.faults

    cdef lay_out_limits(self, limits):
        cdef Limits* table = &self.shared.limits
        cdef Arena arena = self.arena
        (sitters, lists), (periods, windows) = limits.sitters(self.shared.exams), limits.windows.T.nonzero()
        table.students, table.windows = len(limits.students), len(limits.most)
        table.most = <i64*>arena.borrow(limits.most, np.int64)
        table.weight = <i64*>arena.borrow(limits.weights, np.int64)
        table.window_start = <i64*>arena.borrow(periods.searchsorted(np.arange(self.shared.periods + 1)), np.int64)
        table.window = <i32*>arena.borrow(windows, np.int32)
        table.lists = <i64*>arena.borrow(lists, np.int64)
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
        seating.penalty = seating.price = <i64*>arena.borrow(rooms.penalty, np.int64)
        if rooms.opening_costs is not None:
            seating.opening_cost = <i64*>arena.borrow(rooms.opening_costs, np.int64)
        seating.seats = <i64*>arena.borrow(rooms.seats, np.int64)
        seating.narrows = rooms.longest is not None or rooms.sites is not None or rooms.wishes is not None
        seating.has_extras = seating.narrows or rooms.mixed_cost > 0 or rooms.opening_costs is not None
        if rooms.longest is not None:
            seating.longest = <i32*>arena.borrow(rooms.longest, np.int32)
        if rooms.sites is not None:
            seating.site, seating.sites = <i32*>arena.borrow(rooms.sites, np.int32), rooms.sites.max() + 1
        if rooms.wishes:
            self.lay_out_room_wishes(rooms.wishes)
        start, in_one_room = rooms.choices.start.tolist(), rooms.in_one_room.tolist()
        for number, (size, row) in enumerate(zip(rooms.sizes.tolist(), rooms.choice.tolist())):
            first = start[row]
            parties[number] = Party(
                size, start[row + 1] - first, choices + first, permitted + row * seating.rooms, in_one_room[number]
            )
        seating.parties = parties
        count = len(rooms.exam)
        spans = rooms.first_party[:count], rooms.first_party[1:], rooms.first_slot[:count], rooms.first_slot[1:]
        seating.sittings = <Sitting*>arena.borrow(np.column_stack([*spans, rooms.length, rooms.alone]), np.int32)
        first_sitting = rooms.exam.searchsorted(np.arange(self.shared.exams + 1))
        self.shared.first_sitting = <i64*>arena.borrow(first_sitting, np.int64)
        self.shared.first_slot = <i64*>arena.borrow(rooms.first_slot[first_sitting], np.int64)

    cdef lay_out_room_wishes(self, wishes):
        cdef RoomWishes* table = &self.shared.seating.wishes
        cdef Arena arena = self.arena
        table.count, table.rooms = wishes.wished.shape
        first = wishes.sitting.searchsorted(np.arange(len(wishes.sharing_costs) + 1))
        table.first = <i64*>arena.borrow(first, np.int64)
        table.wished = <u8*>arena.borrow(wishes.wished, np.uint8)
        table.weight = <i64*>arena.borrow(wishes.weights, np.int64)
        table.sharing_cost = <i64*>arena.borrow(wishes.sharing_costs, np.int64)

    cdef allocate_seating(self, Seating* seating, Arena arena):
        cdef Py_ssize_t cells = <Py_ssize_t>self.shared.periods * seating.rooms
        seating.cells = <Cell*>arena.zeros(cells, sizeof(Cell))
        seating.of_length = <i32*>arena.zeros(cells * seating.lengths, sizeof(i32))
        seating.open_choices = <i32*>arena.zeros(seating.rooms, sizeof(i32))
        if seating.site:
            seating.lacking = <i64*>arena.zeros(seating.sites, sizeof(i64))
            seating.free_on_site = <i64*>arena.zeros(seating.sites, sizeof(i64))
        if seating.wishes.first:
            seating.price = <i64*>arena.zeros(seating.rooms, sizeof(i64))
            seating.wishes.strays = <i32*>arena.zeros(seating.wishes.count, sizeof(i32))
            seating.wishes.shared = <i32*>arena.zeros(self.shared.first_sitting[self.shared.exams], sizeof(i32))
            seating.wishes.occupant = <i32*>arena.zeros(cells, sizeof(i32))

    cdef ConstraintState* new_state(self, Arena arena, i32* timetable) except NULL:
        """An empty state, in the memory of `arena`, that keeps its rooms in the slots of `timetable`."""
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
        self.allocate_seating(&state.seating, arena)
        if state.wishes.exist:
            allocate_wishes(&state.wishes, arena)
        state.seating.slots = <Slot*>(timetable + exams)
        reset(state)
        return state
