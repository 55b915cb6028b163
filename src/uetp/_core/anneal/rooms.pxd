# The rooms of a timetable under search: who is in which, what that costs, and the best rooms for a sitting.
#
# A sitting always gets rooms. Where none will do it overfills one, or intrudes on one, and that is a fault.

from uetp._core.base cimport i32, i64, u8


cdef struct Tally:
    i64 cost
    i64 faults
    i64 price  # Of a fault.
    i64 seat_fault
    i64 rule_fault


cdef struct Cell:  # A room in a period.
    i32 free
    i32 sittings
    i32 loners
    i32 lengths


cdef struct Slot:
    i32 room
    i32 students


cdef struct Party:
    i32 size
    i32 count
    const i32* choices
    const u8* permitted  # [room]


cdef struct Sitting:
    i32 first_party
    i32 end_party
    i32 first_slot
    i32 end_slot
    i32 length
    i32 alone


cdef struct Hall:
    int rooms  # 0 if the problem has none.
    int lengths
    int most
    i64 split_cost
    i64 mixed_cost
    const i64* penalty
    const i64* seats  # [period][room]
    const Sitting* sittings
    const Party* parties
    Cell* cells  # [period][room]
    i32* of_length  # [period][room][length]: the sittings there.
    Slot* slots


cdef inline i64 burden(const Tally* tally) noexcept nogil:
    return tally.cost + tally.price * tally.faults


cdef inline void occupy(Hall* hall, Tally* tally, const Sitting* sitting, int period, int place,
                        int sign) noexcept nogil:
    """Enter the room of a sitting's slot at this `place` among its slots; or, with a `sign` of -1, leave it."""
    cdef int room = hall.slots[sitting.first_slot + place].room, before
    cdef Cell* cell = hall.cells + period * hall.rooms + room
    cdef i32* alike
    cdef int intruders = cell.sittings - 1 if cell.loners else 0
    cell.sittings += sign
    cell.loners += sign * sitting.alone
    intruders = (cell.sittings - 1 if cell.loners else 0) - intruders
    tally.faults += tally.rule_fault * (intruders + sign * (place >= hall.most))
    tally.cost += sign * (hall.penalty[room] + (hall.split_cost if place else 0))
    if hall.mixed_cost:
        alike = hall.of_length + (<i64>period * hall.rooms + room) * hall.lengths + sitting.length
        before = max(cell.lengths, 1)
        cell.lengths += <int>(alike[0] + sign > 0) - <int>(alike[0] > 0)
        alike[0] += sign
        tally.cost += hall.mixed_cost * (max(cell.lengths, 1) - before)


cdef inline void fill(Tally* tally, Cell* cell, int students) noexcept nogil:
    tally.faults += tally.seat_fault * (min(cell.free, 0) - min(cell.free - students, 0))
    cell.free -= students


cdef inline void book(Hall* hall, Tally* tally, const Sitting* sitting, int period, int sign) noexcept nogil:
    """Take the seats that a sitting's slots name; or, with a `sign` of -1, give them up."""
    cdef Slot* slots = hall.slots + sitting.first_slot
    cdef int place
    for place in range(sitting.end_slot - sitting.first_slot):
        if slots[place].room < 0:
            break
        occupy(hall, tally, sitting, period, place, sign)
        fill(tally, hall.cells + period * hall.rooms + slots[place].room, sign * slots[place].students)


cdef inline i64 rent(const Hall* hall, const Tally* tally, const Sitting* sitting, int period) noexcept nogil:
    """The most that the burden would fall if a sitting left its rooms."""
    cdef const Slot* slots = hall.slots + sitting.first_slot
    cdef const Cell* cell
    cdef i64 cost = 0, faults = 0, at
    cdef int place
    for place in range(sitting.end_slot - sitting.first_slot):
        if slots[place].room < 0:
            break
        at = period * hall.rooms + slots[place].room
        cell = hall.cells + at
        cost += hall.penalty[slots[place].room] + (hall.split_cost if place else 0)
        if cell.lengths > 1 and hall.of_length[at * hall.lengths + sitting.length] == 1:
            cost += hall.mixed_cost
        if tally.faults:
            faults += tally.seat_fault * min(slots[place].students, max(-cell.free, 0))
            faults += tally.rule_fault * ((cell.sittings - 1 if cell.loners else 0) + (place >= hall.most))
    return cost + tally.price * faults


cdef inline int slot_in(const Slot* slots, int used, int room) noexcept nogil:
    """The place of a room among the slots in use, or else of the first that is not."""
    cdef int place = 0
    while place < used and slots[place].room != room:
        place += 1
    return place


cdef inline int best_room(const Hall* hall, const Tally* tally, const Sitting* sitting, const Party* party,
                          int period, int used, int need, bint may_split) noexcept nogil:
    """The cheapest room for `need` students, and of those the smallest.

    If that is a fault, or has a penalty that splitting avoids: the room with most free seats for its penalty.
    """
    cdef const Cell* cells = hall.cells + period * hall.rooms
    cdef const Cell* cell
    cdef const i32* alike = hall.of_length + <i64>period * hall.rooms * hall.lengths + sitting.length
    cdef int i, room, best = party.choices[0], partial = -1
    cdef i64 cost, faults, least = 1LL << 62, best_faults = 0, free_of_charge = 0
    cdef float worth, most_worth = 0
    for i in range(party.count):
        room = party.choices[i]
        cell, cost, faults = cells + room, hall.penalty[room], 0
        if used and slot_in(hall.slots + sitting.first_slot, used, room) < used:
            cost = 0
        elif cost >= least:
            if used or best_faults:
                continue
            break
        else:
            if used:
                cost += hall.split_cost
                faults = tally.rule_fault * (used >= hall.most)
            if cell.sittings:
                if hall.mixed_cost and not alike[room * hall.lengths]:
                    cost += hall.mixed_cost
                if cell.loners or sitting.alone:
                    faults += tally.rule_fault * (1 if cell.loners else cell.sittings)
        if cell.free < need:
            if may_split and cell.free > 0 and not faults:
                free_of_charge += 0 if hall.penalty[room] else cell.free
                worth = cell.free / (1 + <float>hall.penalty[room])
                if worth > most_worth:
                    partial, most_worth = room, worth
            faults += tally.seat_fault * (need - max(cell.free, 0))
        cost += tally.price * faults
        if cost < least:
            best, least, best_faults = room, cost, faults
    if partial >= 0 and (best_faults or (hall.penalty[best] and free_of_charge >= need)):
        return partial
    return best


cdef inline void seat(Hall* hall, Tally* tally, const Sitting* sitting, int period, int first_room) noexcept nogil:
    """Give a sitting rooms, party by party. The first party that may use `first_room` starts there."""
    cdef Slot* slots = hall.slots + sitting.first_slot
    cdef const Party* party
    cdef Cell* cell
    cdef int count = sitting.end_slot - sitting.first_slot, used = 0, number, need, room, place, taken
    cdef bint may_split
    for number in range(sitting.first_party, sitting.end_party):
        party = hall.parties + number
        need = party.size
        while True:
            may_split = used + 1 < hall.most and used + sitting.end_party - number < count
            if first_room >= 0 and party.permitted[first_room]:
                room, first_room = first_room, -1
            else:
                room = best_room(hall, tally, sitting, party, period, used, need, may_split)
            cell = hall.cells + period * hall.rooms + room
            taken = cell.free if may_split and 0 < cell.free < need else need
            place = slot_in(slots, used, room)
            if place == used:
                slots[place] = Slot(room, 0)
                occupy(hall, tally, sitting, period, place, 1)
                used += 1
            slots[place].students += taken
            fill(tally, cell, taken)
            need -= taken
            if not need:
                break
    for place in range(used, count):
        slots[place] = Slot(-1, 0)
