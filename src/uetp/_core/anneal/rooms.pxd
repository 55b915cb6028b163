# The rooms of a timetable under search: who is in which, what that costs, and the best rooms for a sitting.
#
# A sitting always gets rooms. Where none will do, it overfills a room, shares one that should be exclusive or takes one
# that closes too soon, and that is a fault. `problem.constraints.Rooms` says what sittings, parties and slots are.

from uetp._core.base cimport i32, i64, u8


cdef struct Score:
    # What the rooms cost, and the faults of the whole timetable.
    i64 cost
    i64 faults
    i64 price  # What one fault adds to the penalised cost.
    i64 seat_fault  # The faults that a student without a seat counts for,
    i64 rule_fault  # and that a broken rule does.


cdef struct Cell:
    # A room in a period.
    i32 free  # Seats; negative if the room is overfull.
    i32 sittings
    i32 exclusive  # How many of the sittings want the room to themselves.
    i32 lengths  # How many different durations they have.


cdef struct Slot:
    # A room that a sitting uses, and how many of its students are there. The room is -1 in an unused slot,
    # and those come last.
    i32 room
    i32 students


cdef struct Party:
    # Students of one sitting who have the same choice of rooms.
    i32 size
    i32 count
    const i32* choices
    const u8* permitted  # [room]


cdef struct Sitting:
    # An exam as the user knows it, which needs rooms of its own.
    i32 first_party
    i32 end_party
    i32 first_slot
    i32 end_slot
    i32 length
    i32 alone


cdef struct Seating:
    # A problem's rooms, and who is in them now.
    int rooms  # 0 if the problem has none.
    int lengths
    bint has_extras  # There is an `opening_cost`, a `mixed_cost` or a `longest`. Most searches skip all in one test.
    int most  # The most rooms that one sitting may use.
    i64 split_cost
    i64 mixed_cost
    const i64* penalty
    const i64* opening_cost  # [room], in each period in which it is used; NULL if rooms open for nothing.
    const i64* seats  # [period][room]
    const i32* longest  # [period][room]: the highest length that ends before the room closes. NULL if all do.
    const Sitting* sittings
    const Party* parties
    Cell* cells  # [period][room]
    i32* of_length  # [period][room][length]: the sittings there.
    Slot* slots
    Party open_party  # What `in_open_rooms` returns,
    i32* open_choices  # and the space for its choices.


cdef inline i64 penalised_cost(const Score* score) noexcept nogil:
    """The cost of the rooms, plus the faults at their present price."""
    return score.cost + score.price * score.faults


cdef inline int intruders(const Cell* cell) noexcept nogil:
    """The sittings too many in a room that one of them should have to itself."""
    return cell.sittings - 1 if cell.exclusive else 0


cdef inline bint closes_on(const Seating* seating, const Sitting* sitting, int period, int room) noexcept nogil:
    """Whether a room closes while the sitting would still be running."""
    return seating.longest != NULL and sitting.length > seating.longest[period * seating.rooms + room]


cdef inline void occupy(Seating* seating, Score* score, const Sitting* sitting, int period, int place,
                        int sign) noexcept nogil:
    """Enter the room of a sitting's slot at this `place` among its slots; or, with a `sign` of -1, leave it."""
    cdef int room = seating.slots[sitting.first_slot + place].room, before
    cdef Cell* cell = seating.cells + period * seating.rooms + room
    cdef i32* alike
    cdef int intruders_before = intruders(cell)
    cell.sittings += sign
    cell.exclusive += sign * sitting.alone
    score.faults += score.rule_fault * (intruders(cell) - intruders_before + (sign if place >= seating.most else 0))
    score.cost += sign * (seating.penalty[room] + (seating.split_cost if place else 0))
    if not seating.has_extras:
        return
    if seating.opening_cost and cell.sittings == (1 if sign > 0 else 0):
        score.cost += sign * seating.opening_cost[room]
    if closes_on(seating, sitting, period, room):
        score.faults += sign * score.rule_fault
    if seating.mixed_cost:
        alike = seating.of_length + (<i64>period * seating.rooms + room) * seating.lengths + sitting.length
        before = max(cell.lengths, 1)
        cell.lengths += <int>(alike[0] + sign > 0) - <int>(alike[0] > 0)
        alike[0] += sign
        score.cost += seating.mixed_cost * (max(cell.lengths, 1) - before)


cdef inline void fill(Score* score, Cell* cell, int students) noexcept nogil:
    """Take seats in a room, or with a negative number give them up. Students beyond its seats are faults."""
    score.faults += score.seat_fault * (min(cell.free, 0) - min(cell.free - students, 0))
    cell.free -= students


cdef inline void book(Seating* seating, Score* score, const Sitting* sitting, int period, int sign) noexcept nogil:
    """Take the seats that a sitting's slots name; or, with a `sign` of -1, give them up."""
    cdef Slot* slots = seating.slots + sitting.first_slot
    cdef int place
    for place in range(sitting.end_slot - sitting.first_slot):
        if slots[place].room < 0:
            break
        occupy(seating, score, sitting, period, place, sign)
        fill(score, seating.cells + period * seating.rooms + slots[place].room, sign * slots[place].students)


cdef inline i64 most_saved_in_rooms(const Seating* seating, const Score* score, const Sitting* sitting,
                                    int period) noexcept nogil:
    """The most that the penalised cost would fall if a sitting left its rooms."""
    cdef const Slot* slots = seating.slots + sitting.first_slot
    cdef const Cell* cell
    cdef i64 cost = 0, faults = 0, at
    cdef int place
    for place in range(sitting.end_slot - sitting.first_slot):
        if slots[place].room < 0:
            break
        at = period * seating.rooms + slots[place].room
        cell = seating.cells + at
        cost += seating.penalty[slots[place].room] + (seating.split_cost if place else 0)
        if seating.opening_cost and cell.sittings == 1:
            cost += seating.opening_cost[slots[place].room]
        if cell.lengths > 1 and seating.of_length[at * seating.lengths + sitting.length] == 1:
            cost += seating.mixed_cost
        if score.faults:
            faults += score.seat_fault * min(slots[place].students, max(-cell.free, 0))
            faults += score.rule_fault * (intruders(cell) + (1 if place >= seating.most else 0))
            if closes_on(seating, sitting, period, slots[place].room):
                faults += score.rule_fault
    return cost + score.price * faults


cdef inline int rooms_used(const Seating* seating, const Sitting* sitting) noexcept nogil:
    """How many rooms a sitting is in."""
    cdef int end = sitting.first_slot
    while end < sitting.end_slot and seating.slots[end].room >= 0:
        end += 1
    return end - sitting.first_slot


cdef inline int slot_in(const Slot* slots, int used, int room) noexcept nogil:
    """The place of a room among the slots in use, or else of the first that is not."""
    cdef int place = 0
    while place < used and slots[place].room != room:
        place += 1
    return place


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
        cell, cost, faults = cells + room, seating.penalty[room], 0
        if used and slot_in(seating.slots + sitting.first_slot, used, room) < used:
            cost = 0
        elif cost >= least:
            if used or best_faults:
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
                free_of_charge += 0 if seating.penalty[room] else cell.free
                worth = cell.free / (1 + <float>seating.penalty[room])
                if worth > most_worth:
                    partial, most_worth = room, worth
            faults += score.seat_fault * (need - max(cell.free, 0))
        cost += score.price * faults
        if cost < least:
            best, least, best_faults = room, cost, faults
    if partial >= 0 and (best_faults or (seating.penalty[best] and free_of_charge >= need)):
        return partial
    return best


cdef inline const Party* in_open_rooms(Seating* seating, const Sitting* sitting, const Party* party,
                                       int period) noexcept nogil:
    """The party with only those choices that stay open until its sitting ends, unless none does."""
    cdef int i, count = 0
    for i in range(party.count):
        if not closes_on(seating, sitting, period, party.choices[i]):
            seating.open_choices[count] = party.choices[i]
            count += 1
    if not count:
        return party
    seating.open_party = Party(party.size, count, seating.open_choices, party.permitted)
    return &seating.open_party


cdef inline void seat(Seating* seating, Score* score, const Sitting* sitting, int period,
                      int first_room) noexcept nogil:
    """Give a sitting rooms, party by party. The first party that may use `first_room` starts there."""
    cdef Slot* slots = seating.slots + sitting.first_slot
    cdef const Party* party
    cdef Cell* cell
    cdef int count = sitting.end_slot - sitting.first_slot, used = 0, number, need, room, place, taken
    cdef bint may_split
    for number in range(sitting.first_party, sitting.end_party):
        party = seating.parties + number
        if seating.longest != NULL:
            party = in_open_rooms(seating, sitting, party, period)
        need = party.size
        while True:
            may_split = used + 1 < seating.most and used + sitting.end_party - number < count
            if first_room >= 0 and party.permitted[first_room]:
                room, first_room = first_room, -1
            else:
                room = best_room(seating, score, sitting, party, period, used, need, may_split)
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
