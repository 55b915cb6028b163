# The best rooms for a sitting, given who is in them now.
#
# A sitting always gets rooms. Where none will do, it overfills a room, shares one that should be exclusive, or takes
# one that closes too soon or is on a second site, and that is a fault.

from libc.string cimport memset

from uetp._core.base cimport i32, i64
from uetp._core.anneal.room_wishes cimport surcharge
from uetp._core.anneal.rooms cimport Cell, Party, Score, Seating, Sitting, Slot, closes_on, fill, occupy, slot_in


cdef inline int best_room(const Seating* seating, const Score* score, const Sitting* sitting, const Party* party,
                          int period, int used, int need, bint may_split) noexcept nogil:
    """The cheapest room for `need` students, and of those the smallest.

    If that room would be a fault, or has a penalty that a split avoids, return the one with most free seats for its
    penalty, to take a part of them.
    """
    cdef const Cell* cells = seating.cells + period * seating.rooms
    cdef const Cell* cell
    cdef const i32* alike = seating.of_length + <i64>period * seating.rooms * seating.lengths + sitting.length
    cdef int i, room, best = party.choices[0], partial = -1
    cdef i64 cost, faults, least = 1LL << 62, best_faults = 0, free_of_charge = 0
    cdef float worth, most_worth = 0
    for i in range(party.count):
        room = party.choices[i]
        cell, cost, faults = cells + room, seating.price[room], 0
        if used and slot_in(seating.slots + sitting.first_slot, used, room) < used:
            cost = 0
        elif cost >= least:
            if used or best_faults or seating.wishes.first:
                continue
            break  # The choices rise in penalty, so no later room is cheaper.
        else:
            if used:
                cost += seating.split_cost
                faults = score.rule_fault if used >= seating.most else 0
            if cell.sittings:
                if seating.mixed_cost and not alike[room * seating.lengths]:
                    cost += seating.mixed_cost
                if cell.exclusive or sitting.alone:
                    faults += score.rule_fault * (1 if cell.exclusive else cell.sittings)
            elif seating.opening_cost:
                cost += seating.opening_cost[room]
        if cell.free < need:
            if may_split and cell.free > 0 and not faults:
                free_of_charge += 0 if seating.price[room] else cell.free
                worth = cell.free / (1 + <float>seating.price[room])
                if worth > most_worth:
                    partial, most_worth = room, worth
            faults += score.seat_fault * (need - max(cell.free, 0))
        cost += score.price * faults
        if cost < least:
            best, least, best_faults = room, cost, faults
    if partial >= 0 and (best_faults or (seating.price[best] and free_of_charge >= need)):
        return partial
    return best


cdef inline i64 rate_sites(Seating* seating, const Sitting* sitting, int period) noexcept nogil:
    """Fill in `lacking`: how many of a sitting's students would find no seat on each site. Return the least."""
    cdef const Party* party
    cdef const Cell* cell
    cdef i64* free
    cdef i64 least = 1LL << 62
    cdef int number, i, room
    memset(seating.lacking, 0, seating.sites * sizeof(i64))
    for number in range(sitting.first_party, sitting.end_party):
        party = seating.parties + number
        memset(seating.free_on_site, 0, seating.sites * sizeof(i64))
        for i in range(party.count):
            room = party.choices[i]
            cell, free = seating.cells + period * seating.rooms + room, seating.free_on_site + seating.site[room]
            if not (cell.exclusive or (sitting.alone and cell.sittings) or closes_on(seating, sitting, period, room)):
                free[0] = max(free[0], cell.free) if party.in_one_room else free[0] + max(cell.free, 0)
        for i in range(seating.sites):
            seating.lacking[i] += max(party.size - seating.free_on_site[i], 0)
    for i in range(seating.sites):
        least = min(least, seating.lacking[i])
    return least


cdef inline const Party* narrowed(Seating* seating, const Sitting* sitting, const Party* party, int period,
                                  int beside) noexcept nogil:
    """The party with only those choices that stay open until its sitting ends, unless none does. Also set `price`.

    The choices must be on the site of the room `beside`, or if that is -1, on one with seats for the most students.
    """
    cdef i64 least = rate_sites(seating, sitting, period) if seating.site and beside < 0 else 0, cell
    cdef int i, room, count = 0
    for i in range(party.count):
        room = party.choices[i]
        if seating.wishes.first:
            cell = period * seating.rooms + room
            seating.price[room] = seating.penalty[room] + surcharge(
                &seating.wishes, sitting - seating.sittings, cell, room, seating.cells[cell].sittings
            )
        if seating.site and (
            seating.lacking[seating.site[room]] > least if beside < 0 else seating.site[room] != seating.site[beside]
        ):
            continue
        if not closes_on(seating, sitting, period, room):
            seating.open_choices[count] = room
            count += 1
    if not count:
        return party
    seating.open_party = party[0]
    seating.open_party.count, seating.open_party.choices = count, seating.open_choices
    return &seating.open_party


cdef inline void seat(Seating* seating, Score* score, const Sitting* sitting, int period,
                      int first_room) noexcept nogil:
    """Give a sitting rooms, party by party. The first party that may use `first_room` starts there."""
    cdef Slot* slots = seating.slots + sitting.first_slot
    cdef const Party* party
    cdef const Party* choosing
    cdef Cell* cell
    cdef int count = sitting.end_slot - sitting.first_slot, used = 0, number, need, room, place, taken
    cdef bint may_split
    for number in range(sitting.first_party, sitting.end_party):
        party = seating.parties + number
        need = party.size
        while True:
            may_split = used + 1 < seating.most and used + sitting.end_party - number < count and not party.in_one_room
            if first_room >= 0 and party.permitted[first_room]:
                room, first_room = first_room, -1
            else:
                choosing = party
                if seating.narrows:
                    choosing = narrowed(seating, sitting, party, period, slots[0].room if used else first_room)
                room = best_room(seating, score, sitting, choosing, period, used, need, may_split)
            cell = seating.cells + period * seating.rooms + room
            taken = cell.free if may_split and 0 < cell.free < need else need
            place = slot_in(slots, used, room)
            if place == used:
                slots[place] = Slot(room, 0)
                occupy(seating, score, sitting, period, place, 1)
                used += 1
            slots[place].students += taken
            fill(score, cell, taken)
            need -= taken
            if not need:
                break
    for place in range(used, count):
        if slots[place].room < 0:
            break
        slots[place] = Slot(-1, 0)
