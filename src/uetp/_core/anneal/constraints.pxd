# What a timetable under search pays for its rooms, and which constraints it breaks, kept up to date move by move.
#
# A move lifts some exams out, places them one by one, and is then kept or undone. Placing an exam never lowers the
# penalised cost (rooms plus the price of faults), so a move can be given up as soon as it costs too much.

from libc.string cimport memcpy, memset

from uetp._core.base cimport Arena, i16, i32, i64, u8
from uetp._core.anneal.room_choice cimport seat
from uetp._core.anneal.rooms cimport Cell, Score, Seating, Slot, book, most_saved_in_rooms
from uetp._core.anneal.wishes cimport Wishes


cdef struct NoConstraints:
    # The state of a problem without constraints. With this type, Cython leaves out all code for them.
    int unused


cdef struct Pair:
    # A rule between an exam and another: `table` names the pairs of periods that it bars.
    i32 other
    i32 table


cdef struct Limits:
    # The limits on a student's exams in a window of periods, and how far each student is past them.
    int windows  # 0 if the problem has none.
    i64 students
    i64 fault  # The faults that a student past a limit counts for.
    const i64* most
    const i64* weight
    const i64* window_start  # The windows of each period.
    const i32* window
    const i64* lists  # [window]: where the students for whom it holds start in `student_start`.
    const i64* student_start  # The students of each exam,
    const i32* student
    const i64* exam_start  # and the exams of each student.
    const i32* exam
    i16* count  # [student][window]
    i32* excess  # [student], over all windows.
    i64* affected  # [exam]: the weight of its students who have an excess.


cdef struct ConstraintState:
    # A problem's constraints, and how one timetable stands against them.
    int exams
    int periods
    bint lenient  # Faults are part of the cost, at a price of 1.
    double rate  # The price of a fault, before it is rounded up.
    double highest_rate
    Score score
    Seating seating
    Limits limits
    const i64* exam_costs  # [exam][period]
    const i64* size
    const i64* seats
    const i64* pair_start
    const Pair* pairs
    const u8* barred  # [table][period][the other's period]
    const i64* first_sitting
    const i64* first_slot  # [exam]
    i32* period_of  # Each exam's period; -1 while it is lifted.
    i64* seated  # [period]
    i32* exams_in  # [period][index]: the period's exams.
    i32* exam_count  # [period]
    i32* index  # [exam]: where it is in `exams_in`.
    i32* lifted  # The exams of the move that is being tried,
    int lifted_count
    Slot* saved  # and the slots that they had.
    Wishes wishes  # Whoever needs their cost keeps these up to date: the functions here do not.


ctypedef fused state_t:
    # A function that takes this type is compiled twice: without constraints, and with them.
    NoConstraints
    ConstraintState


cdef class ConstraintTables:
    cdef Arena arena
    cdef ConstraintState shared
    cdef lay_out_limits(self, limits)
    cdef lay_out_rooms(self, rooms)
    cdef lay_out_room_wishes(self, wishes)
    cdef allocate_seating(self, Seating* seating, Arena arena)
    cdef ConstraintState* new_state(self, Arena arena, i32* timetable) except NULL


cdef inline void reset(ConstraintState* state) noexcept nogil:
    """Empty the state: no exam has a period or a room."""
    cdef i64 cells = <i64>state.periods * state.seating.rooms, cell
    state.score.cost = state.score.faults = 0
    memset(state.period_of, -1, state.exams * sizeof(i32))
    memset(state.seated, 0, state.periods * sizeof(i64))
    memset(state.exam_count, 0, state.periods * sizeof(i32))
    memset(state.limits.count, 0, state.limits.students * state.limits.windows * sizeof(i16))
    memset(state.limits.excess, 0, state.limits.students * sizeof(i32))
    memset(state.limits.affected, 0, state.exams * sizeof(i64))
    memset(state.seating.of_length, 0, cells * state.seating.lengths * sizeof(i32))
    if state.seating.wishes.first:
        memset(state.seating.wishes.strays, 0, state.seating.wishes.count * sizeof(i32))
        memset(state.seating.wishes.shared, 0, state.first_sitting[state.exams] * sizeof(i32))
        memset(state.seating.wishes.occupant, 0, cells * sizeof(i32))
    for cell in range(cells):
        state.seating.cells[cell] = Cell(<i32>state.seating.seats[cell], 0, 0, 0)


cdef inline bint is_barred(const ConstraintState* state, const Pair* pair, int period, int other) noexcept nogil:
    """Whether the rule forbids its exam in `period` with the other exam in `other`."""
    return state.barred[(<i64>pair.table * state.periods + period) * state.periods + other]


cdef inline int broken_pairs(const ConstraintState* state, int exam, int period) noexcept nogil:
    """The rules with placed exams that `exam` would break in `period`."""
    cdef int count = 0, there
    cdef i64 i
    for i in range(state.pair_start[exam], state.pair_start[exam + 1]):
        there = state.period_of[state.pairs[i].other]
        count += there >= 0 and is_barred(state, state.pairs + i, period, there)
    return count


cdef inline i64 count_exam(Limits* limits, int exam, int period, int sign) noexcept nogil:
    """Count an exam for its students, or with a `sign` of -1 no longer.

    Return the change in the weight of the students who are past a limit.
    """
    cdef i64 i, j, k, change = 0, most
    cdef int student
    cdef const i64* start
    cdef i16* count
    for j in range(limits.window_start[period], limits.window_start[period + 1]):
        # A count is past the limit if it is above `most` with this exam, so one less once the exam is gone.
        most = limits.most[limits.window[j]] - (1 if sign < 0 else 0)
        start = limits.student_start + limits.lists[limits.window[j]] + exam
        for i in range(start[0], start[1]):
            student = limits.student[i]
            count = limits.count + <i64>student * limits.windows + limits.window[j]
            count[0] += sign
            if count[0] > most:
                limits.excess[student] += sign
                if limits.excess[student] == (1 if sign > 0 else 0):  # The student's first excess, or last.
                    change += sign * limits.weight[student]
                    for k in range(limits.exam_start[student], limits.exam_start[student + 1]):
                        limits.affected[limits.exam[k]] += sign * limits.weight[student]
    return change


cdef inline void enter(ConstraintState* state, int exam, int period, int sign) noexcept nogil:
    """Put an exam in a period, rooms aside; or, with a `sign` of -1, take it out."""
    cdef Score* score = &state.score
    cdef i32* exams_in = state.exams_in + <i64>period * state.exams
    cdef i64 free = state.seats[period] - state.seated[period], size = sign * state.size[exam]
    state.seated[period] += size
    score.faults += score.seat_fault * (min(free, 0) - min(free - size, 0))
    score.faults += score.rule_fault * sign * broken_pairs(state, exam, period)
    if state.limits.windows:
        score.faults += state.limits.fault * count_exam(&state.limits, exam, period, sign)
    if sign > 0:
        state.period_of[exam], state.index[exam] = period, state.exam_count[period]
        exams_in[state.exam_count[period]] = exam
    else:
        state.period_of[exam] = -1
        exams_in[state.index[exam]] = exams_in[state.exam_count[period] - 1]
        state.index[exams_in[state.index[exam]]] = state.index[exam]
    state.exam_count[period] += sign


cdef inline i64 most_saved(const ConstraintState* state, int exam) noexcept nogil:
    """The most that the penalised cost would fall if an exam were lifted."""
    cdef const Score* score = &state.score
    cdef int period = state.period_of[exam]
    cdef i64 total = 0, i
    if score.faults:
        total = score.seat_fault * min(state.size[exam], max(state.seated[period] - state.seats[period], 0))
        total += score.rule_fault * broken_pairs(state, exam, period)
        total += state.limits.fault * state.limits.affected[exam]
        total *= score.price
    if score.faults or score.cost:
        for i in range(state.first_sitting[exam], state.first_sitting[exam + 1]):
            total += most_saved_in_rooms(&state.seating, score, state.seating.sittings + i, period)
    return total


cdef inline void reinstate(ConstraintState* state, int exam, int period, int sign) noexcept nogil:
    """Put an exam in a period and the rooms that its slots name; or, with a `sign` of -1, take it out."""
    cdef i64 i
    enter(state, exam, period, sign)
    for i in range(state.first_sitting[exam], state.first_sitting[exam + 1]):
        book(&state.seating, &state.score, state.seating.sittings + i, period, sign)


cdef inline void withdraw(ConstraintState* state, int exam) noexcept nogil:
    """Take an exam out of its period and its rooms."""
    reinstate(state, exam, state.period_of[exam], -1)


cdef inline void place(ConstraintState* state, int exam, int period) noexcept nogil:
    """Put an exam in a period, and choose rooms for it there."""
    cdef i64 i
    enter(state, exam, period, 1)
    for i in range(state.first_sitting[exam], state.first_sitting[exam + 1]):
        seat(&state.seating, &state.score, state.seating.sittings + i, period, -1)


cdef inline void copy_slots(const ConstraintState* state, int exam, Slot* copy, const Slot* slots) noexcept nogil:
    """Copy an exam's slots. Most exams have one, which is quicker without `memcpy`."""
    cdef i64 first = state.first_slot[exam], count = state.first_slot[exam + 1] - first
    if count == 1:
        copy[first] = slots[first]
    elif count:
        memcpy(copy + first, slots + first, count * sizeof(Slot))


cdef inline void lift(ConstraintState* state, int exam) noexcept nogil:
    """Withdraw an exam, and remember its rooms so that `undo` can put it back."""
    state.lifted[state.lifted_count] = exam
    state.lifted_count += 1
    copy_slots(state, exam, state.saved, state.seating.slots)
    withdraw(state, exam)


cdef inline bint undo(ConstraintState* state, const i32* period) noexcept nogil:
    """Put the lifted exams back. Return False, for the move that failed."""
    cdef int exam
    while state.lifted_count:
        state.lifted_count -= 1
        exam = state.lifted[state.lifted_count]
        if state.period_of[exam] >= 0:
            withdraw(state, exam)
        copy_slots(state, exam, state.seating.slots, state.saved)
        reinstate(state, exam, period[exam], 1)
    return False
