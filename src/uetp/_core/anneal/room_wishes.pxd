# What sittings pay for rooms that they do not wish for, and for sharing a room. Each is paid once, however many of
# the sitting's rooms are at fault. A sitting is given by its number here, and a room in a period by that of its cell.

from uetp._core.base cimport i32, i64, u8


cdef struct RoomWishes:
    # A problem's wishes on rooms, and how one timetable stands against them.
    const i64* first  # The wishes of each sitting. NULL if the problem has no wish on rooms, nor on sharing them.
    i64 count
    i64 rooms
    const u8* wished  # [wish][room]
    const i64* weight
    const i64* sharing_cost  # [sitting]
    i32* strays  # [wish]: the sitting's rooms that it does not name.
    i32* shared  # [sitting]: its rooms that hold another too.
    i32* occupant  # [cell]: the exclusive or of the sittings there, which names one that is alone.


cdef inline i64 tally(i32* count, int sign) noexcept nogil:
    """Add `sign` to a count. Return `sign` if it leaves zero or reaches it, and otherwise 0."""
    count[0] += sign
    return sign if count[0] == (1 if sign > 0 else 0) else 0


cdef inline i64 enter_room(RoomWishes* wishes, int sitting, i64 cell, int room, int others, int sign) noexcept nogil:
    """A sitting joins `others` in a room, or with a `sign` of -1 leaves them. Return the change in cost."""
    cdef int other = wishes.occupant[cell] if sign > 0 else wishes.occupant[cell] ^ sitting
    cdef i64 change = 0, wish
    wishes.occupant[cell] ^= sitting
    for wish in range(wishes.first[sitting], wishes.first[sitting + 1]):
        if not wishes.wished[wish * wishes.rooms + room]:
            change += wishes.weight[wish] * tally(wishes.strays + wish, sign)
    if others:
        change += wishes.sharing_cost[sitting] * tally(wishes.shared + sitting, sign)
    if others == 1:
        change += wishes.sharing_cost[other] * tally(wishes.shared + other, sign)
    return change


cdef inline i64 surcharge(const RoomWishes* wishes, int sitting, i64 cell, int room, int others) noexcept nogil:
    """What it would add if a sitting joined `others` in a room."""
    cdef i64 cost = 0, wish
    for wish in range(wishes.first[sitting], wishes.first[sitting + 1]):
        if not (wishes.strays[wish] or wishes.wished[wish * wishes.rooms + room]):
            cost += wishes.weight[wish]
    if others and not wishes.shared[sitting]:
        cost += wishes.sharing_cost[sitting]
    if others == 1 and not wishes.shared[wishes.occupant[cell]]:
        cost += wishes.sharing_cost[wishes.occupant[cell]]
    return cost


cdef inline i64 paid_by(const RoomWishes* wishes, int sitting) noexcept nogil:
    """What a sitting pays now."""
    cdef i64 cost = wishes.sharing_cost[sitting] if wishes.shared[sitting] else 0, wish
    for wish in range(wishes.first[sitting], wishes.first[sitting + 1]):
        if wishes.strays[wish]:
            cost += wishes.weight[wish]
    return cost
