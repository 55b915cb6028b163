# The rooms of a timetable under search: who is in which, what that costs, and what it breaks.
#
# `problem.constraints.Rooms` says what sittings, parties and slots are.

from uetp._core.base cimport i32, i64, u8
from uetp._core.anneal.room_wishes cimport RoomWishes, enter_room, paid_by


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
    bint in_one_room  # No fault counts this: no move splits such a party.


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
    bint narrows  # There is a `longest`, a `site` or a wish. Most searches skip all in one test.
    bint has_extras  # There is one of those, an `opening_cost` or a `mixed_cost`.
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
    i64* price  # [room]: its penalty, plus what it would add in wishes for the sitting that is being seated.
    Party open_party  # What `narrowed` returns,
    i32* open_choices  # and the space for its choices.
    int sites
    const i32* site  # [room]; NULL if an exam's rooms may be anywhere.
    i64* lacking  # [site]: what `rate_sites` finds,
    i64* free_on_site  # and its scratch space.
    RoomWishes wishes


cdef inline i64 penalised_cost(const Score* score) noexcept nogil:
    """The cost of the rooms, plus the faults at their present price."""
    return score.cost + score.price * score.faults


cdef inline int intruders(const Cell* cell) noexcept nogil:
    """The sittings too many in a room that one of them should have to itself."""
    return cell.sittings - 1 if cell.exclusive else 0


cdef inline bint closes_on(const Seating* seating, const Sitting* sitting, int period, int room) noexcept nogil:
    """Whether a room closes while the sitting would still be running."""
    return seating.longest != NULL and sitting.length > seating.longest[period * seating.rooms + room]


cdef inline int misplacements(const Seating* seating, const Sitting* sitting, int period, int room) noexcept nogil:
    """The rules that one of a sitting's rooms breaks: it closes too soon, or is on another site than the first."""
    cdef int first = seating.slots[sitting.first_slot].room
    cdef int off_site = seating.site != NULL and seating.site[room] != seating.site[first]
    return off_site + closes_on(seating, sitting, period, room)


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
    if seating.narrows:
        score.faults += sign * score.rule_fault * misplacements(seating, sitting, period, room)
        if seating.wishes.first:
            score.cost += enter_room(&seating.wishes, sitting - seating.sittings, cell - seating.cells, room,
                                     cell.sittings - (1 if sign > 0 else 0), sign)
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


cdef inline int rooms_used(const Seating* seating, const Sitting* sitting) noexcept nogil:
    """How many rooms a sitting is in."""
    cdef int end = sitting.first_slot
    while end < sitting.end_slot and seating.slots[end].room >= 0:
        end += 1
    return end - sitting.first_slot


cdef inline i64 most_saved_in_wishes(const Seating* seating, const Sitting* sitting, int period) noexcept nogil:
    """What a sitting pays for its wishes, and what those pay who share a room with it alone."""
    cdef int number = sitting - seating.sittings, place
    cdef i64 cost = paid_by(&seating.wishes, number), cell
    for place in range(rooms_used(seating, sitting)):
        cell = period * seating.rooms + seating.slots[sitting.first_slot + place].room
        if seating.cells[cell].sittings == 2:
            cost += seating.wishes.sharing_cost[seating.wishes.occupant[cell] ^ number]
    return cost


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
            if seating.narrows:
                faults += score.rule_fault * misplacements(seating, sitting, period, slots[place].room)
    if seating.wishes.first:
        cost += most_saved_in_wishes(seating, sitting, period)
    return cost + score.price * faults


cdef inline int slot_in(const Slot* slots, int used, int room) noexcept nogil:
    """The place of a room among the slots in use, or else of the first that is not."""
    cdef int place = 0
    while place < used and slots[place].room != room:
        place += 1
    return place
