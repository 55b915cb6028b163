# What a timetable under search pays and breaks under a problem's terms, own costs aside.
#
# A move lifts some exams out, places them one by one, and is then kept or undone. Placing an exam never
# lowers the burden, so a move can be given up as soon as it costs too much.

from libc.string cimport memcpy, memset

from uetp._core.base cimport Arena, i16, i32, i64, u8
from uetp._core.anneal.rooms cimport Cell, Hall, Slot, Tally, book, rent, seat


cdef struct Plain:  # Stands in for the ledger of a problem without terms, so that none of this is compiled in.
    int unused


cdef struct Pair:
    i32 other
    i32 table


cdef struct Limits:
    int windows  # 0 if the problem has none.
    i64 students
    i64 fault
    const i64* most
    const i64* weight
    const i64* window_start  # The windows of each period.
    const i32* window
    const i64* student_start  # The students of each exam,
    const i32* student
    const i64* exam_start  # and the exams of each student.
    const i32* exam
    i16* count  # [student][window]
    i32* excess  # [student], over all windows.
    i64* hurt  # [exam]: the weight of its students who have an excess.


cdef struct Ledger:
    int exams
    int periods
    bint lenient
    double rate  # The price of a fault, before it is rounded up.
    double highest_rate
    Tally tally
    Hall hall
    Limits limits
    const i64* own  # [exam][period]
    const i64* size
    const i64* seats
    const i64* pair_start
    const Pair* pairs
    const u8* barred  # [table][period][the other's period]
    const i64* first_sitting
    const i64* first_slot  # Of each exam.
    i32* spot  # Each exam's period; -1 while it is lifted.
    i64* seated  # [period]
    i32* roster  # [period][place]: its exams.
    i32* headcount
    i32* place
    i32* lifted
    int lifted_count
    Slot* saved


ctypedef fused terms_t:
    Plain
    Ledger


cdef class Books:
    cdef Arena arena
    cdef Ledger shared
    cdef lay_out_limits(self, limits)
    cdef lay_out_rooms(self, rooms)
    cdef Ledger* open(self, i32* timetable) except NULL


cdef inline void reset(Ledger* ledger) noexcept nogil:
    cdef i64 cells = <i64>ledger.periods * ledger.hall.rooms, cell
    ledger.tally.cost = ledger.tally.faults = 0
    memset(ledger.spot, -1, ledger.exams * sizeof(i32))
    memset(ledger.seated, 0, ledger.periods * sizeof(i64))
    memset(ledger.headcount, 0, ledger.periods * sizeof(i32))
    memset(ledger.limits.count, 0, ledger.limits.students * ledger.limits.windows * sizeof(i16))
    memset(ledger.limits.excess, 0, ledger.limits.students * sizeof(i32))
    memset(ledger.limits.hurt, 0, ledger.exams * sizeof(i64))
    memset(ledger.hall.of_length, 0, cells * ledger.hall.lengths * sizeof(i32))
    for cell in range(cells):
        ledger.hall.cells[cell] = Cell(<i32>ledger.hall.seats[cell], 0, 0, 0)


cdef inline bint is_barred(const Ledger* ledger, const Pair* pair, int period, int other) noexcept nogil:
    return ledger.barred[(<i64>pair.table * ledger.periods + period) * ledger.periods + other]


cdef inline int broken_pairs(const Ledger* ledger, int exam, int period) noexcept nogil:
    cdef int count = 0, there
    cdef i64 i
    for i in range(ledger.pair_start[exam], ledger.pair_start[exam + 1]):
        there = ledger.spot[ledger.pairs[i].other]
        count += there >= 0 and is_barred(ledger, ledger.pairs + i, period, there)
    return count


cdef inline i64 count_exam(Limits* limits, int exam, int period, int sign) noexcept nogil:
    """Count an exam for its students, or with a `sign` of -1 no longer. Return the change in those hurt."""
    cdef i64 i, j, k, change = 0, most
    cdef int student
    cdef i16* count
    for j in range(limits.window_start[period], limits.window_start[period + 1]):
        most = limits.most[limits.window[j]] - (sign < 0)
        for i in range(limits.student_start[exam], limits.student_start[exam + 1]):
            student = limits.student[i]
            count = limits.count + <i64>student * limits.windows + limits.window[j]
            count[0] += sign
            if count[0] > most:
                limits.excess[student] += sign
                if limits.excess[student] == (sign > 0):
                    change += sign * limits.weight[student]
                    for k in range(limits.exam_start[student], limits.exam_start[student + 1]):
                        limits.hurt[limits.exam[k]] += sign * limits.weight[student]
    return change


cdef inline void enter(Ledger* ledger, int exam, int period, int sign) noexcept nogil:
    """Put an exam in a period, rooms aside; or, with a `sign` of -1, take it out."""
    cdef Tally* tally = &ledger.tally
    cdef i32* roster = ledger.roster + <i64>period * ledger.exams
    cdef i64 free = ledger.seats[period] - ledger.seated[period], size = sign * ledger.size[exam]
    ledger.seated[period] += size
    tally.faults += tally.seat_fault * (min(free, 0) - min(free - size, 0))
    tally.faults += tally.rule_fault * sign * broken_pairs(ledger, exam, period)
    if ledger.limits.windows:
        tally.faults += ledger.limits.fault * count_exam(&ledger.limits, exam, period, sign)
    if sign > 0:
        ledger.spot[exam], ledger.place[exam] = period, ledger.headcount[period]
        roster[ledger.headcount[period]] = exam
    else:
        ledger.spot[exam] = -1
        roster[ledger.place[exam]] = roster[ledger.headcount[period] - 1]
        ledger.place[roster[ledger.place[exam]]] = ledger.place[exam]
    ledger.headcount[period] += sign


cdef inline i64 relief(const Ledger* ledger, int exam) noexcept nogil:
    """The most that the burden would fall if an exam were lifted."""
    cdef const Tally* tally = &ledger.tally
    cdef int period = ledger.spot[exam]
    cdef i64 total = 0, i
    if tally.faults:
        total = tally.seat_fault * min(ledger.size[exam], max(ledger.seated[period] - ledger.seats[period], 0))
        total += tally.rule_fault * broken_pairs(ledger, exam, period)
        total += ledger.limits.fault * ledger.limits.hurt[exam]
        total *= tally.price
    if tally.faults or tally.cost:
        for i in range(ledger.first_sitting[exam], ledger.first_sitting[exam + 1]):
            total += rent(&ledger.hall, tally, ledger.hall.sittings + i, period)
    return total


cdef inline void reinstate(Ledger* ledger, int exam, int period, int sign) noexcept nogil:
    """Put an exam in a period and the rooms that its slots name; or, with a `sign` of -1, take it out."""
    cdef i64 i
    enter(ledger, exam, period, sign)
    for i in range(ledger.first_sitting[exam], ledger.first_sitting[exam + 1]):
        book(&ledger.hall, &ledger.tally, ledger.hall.sittings + i, period, sign)


cdef inline void withdraw(Ledger* ledger, int exam) noexcept nogil:
    reinstate(ledger, exam, ledger.spot[exam], -1)


cdef inline void place(Ledger* ledger, int exam, int period) noexcept nogil:
    cdef i64 i
    enter(ledger, exam, period, 1)
    for i in range(ledger.first_sitting[exam], ledger.first_sitting[exam + 1]):
        seat(&ledger.hall, &ledger.tally, ledger.hall.sittings + i, period, -1)


cdef inline void copy_slots(const Ledger* ledger, int exam, Slot* copy, const Slot* slots) noexcept nogil:
    cdef i64 first = ledger.first_slot[exam], count = ledger.first_slot[exam + 1] - first
    if count == 1:
        copy[first] = slots[first]
    elif count:
        memcpy(copy + first, slots + first, count * sizeof(Slot))


cdef inline void lift(Ledger* ledger, int exam) noexcept nogil:
    ledger.lifted[ledger.lifted_count] = exam
    ledger.lifted_count += 1
    copy_slots(ledger, exam, ledger.saved, ledger.hall.slots)
    withdraw(ledger, exam)


cdef inline bint undo(Ledger* ledger, const i32* period) noexcept nogil:
    """Put the lifted exams back. Return False, for the move that failed."""
    cdef int exam
    while ledger.lifted_count:
        ledger.lifted_count -= 1
        exam = ledger.lifted[ledger.lifted_count]
        if ledger.spot[exam] >= 0:
            withdraw(ledger, exam)
        copy_slots(ledger, exam, ledger.hall.slots, ledger.saved)
        reinstate(ledger, exam, period[exam], 1)
    return False
