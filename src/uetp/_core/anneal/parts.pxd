# How a split sitting is divided among its rooms: as evenly as the free seats allow, and with no tiny part.
#
# A part is the students that a sitting has in one room. One that is there only for students who cannot be with the
# others, such as those who need a quiet room, is left as it is, however small.

from uetp._core.base cimport i64
from uetp._core.anneal.rooms cimport Cell, Party, Score, Seating, Sitting, Slot, fill, rooms_used

cdef enum:
    TINY = 20  # A part is tiny if it has fewer students than this, and less than half of an even share.


cdef inline int confined(const Seating* seating, const Sitting* sitting, int room, int other) noexcept nogil:
    """How many of a sitting's students may be in `room`, and may not go from there to `other`."""
    cdef const Party* party
    cdef int number, students = 0
    for number in range(sitting.first_party, sitting.end_party):
        party = seating.parties + number
        if party.permitted[room] and (party.in_one_room or not party.permitted[other]):
            students += party.size
    return students


cdef inline bint level(Seating* seating, Score* score, const Sitting* sitting, int period) noexcept nogil:
    """Move students from larger parts to smaller ones that have free seats. Return whether any moved."""
    cdef Slot* slots = seating.slots + sitting.first_slot
    cdef Cell* cells = seating.cells + period * seating.rooms
    cdef Slot* small
    cdef Slot* large
    cdef int used = rooms_used(seating, sitting), i, j, moved
    cdef bint changed = False
    for i in range(used):
        small = slots + i
        for j in range(used):
            if cells[small.room].free <= 0:
                break
            large = slots + j
            moved = min((large.students - small.students) // 2, cells[small.room].free)
            if moved <= 0 or confined(seating, sitting, small.room, large.room) >= small.students:
                continue
            # Whichever students are in the larger part, all but the confined ones may go.
            moved = min(moved, large.students - confined(seating, sitting, large.room, small.room))
            if moved > 0:
                large.students -= moved
                small.students += moved
                fill(score, cells + large.room, -moved)
                fill(score, cells + small.room, moved)
                changed = True
    return changed


cdef inline i64 shortfall(const Seating* seating, const Sitting* sitting) noexcept nogil:
    """The students that a sitting's tiny parts would need, to be tiny no longer."""
    cdef const Slot* slots = seating.slots + sitting.first_slot
    cdef int used = rooms_used(seating, sitting), largest = 0, students = 0, i
    cdef i64 lacking = 0
    if used < 2:
        return 0
    for i in range(used):
        students += slots[i].students
        if slots[i].students > slots[largest].students:
            largest = i
    cdef int least = min(TINY, students // (2 * used))
    for i in range(used):
        if confined(seating, sitting, slots[i].room, slots[largest].room) < slots[i].students < least:
            lacking += least - slots[i].students
    return lacking
