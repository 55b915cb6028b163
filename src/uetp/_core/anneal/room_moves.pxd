# The second half of a move under terms. The loads have shown that its periods may be worth it; now the exams
# need seats and rooms there. What it may cost in all is the step's threshold.

from uetp._core.base cimport i32, i64, random_below
from uetp._core.anneal.constraints cimport Ledger, enter, lift, place, undo, withdraw
from uetp._core.anneal.loads cimport (
    Walk, cheapest_free, edge_weight, find_rivals, load_t, move, next_cheapest, priced,
)
from uetp._core.anneal.rooms cimport Cell, Hall, Party, Sitting, Slot, burden, seat, slot_in

cdef enum:
    MOST_EVICTED = 3  # From a period, to make space there.
    MOST_RESEATED = 8  # From a room.
    LOOKS = 4  # For an exam that is worth evicting.
    REFUGES = 4  # Periods tried for an exam that has to leave.


cdef inline bint commit(Walk* walk, load_t* loads, Ledger* ledger, i64 change) noexcept nogil:
    """Keep the move, whose periods cost `change`. Return True."""
    cdef int exam
    while ledger.lifted_count:
        ledger.lifted_count -= 1
        exam = ledger.lifted[ledger.lifted_count]
        if ledger.spot[exam] != walk.period[exam]:
            move(walk, loads, exam, ledger.spot[exam])
    walk.cost += change
    return True


cdef inline void largest_first(const Ledger* ledger, i32* exams, int count) noexcept nogil:
    cdef int i, j, exam
    for i in range(1, count):
        exam, j = exams[i], i
        while j and ledger.size[exams[j - 1]] < ledger.size[exam]:
            exams[j] = exams[j - 1]
            j -= 1
        exams[j] = exam


cdef inline bint settle_chain(Walk* walk, load_t* loads, Ledger* ledger, int length, int both, i64 change,
                              i64 threshold) noexcept nogil:
    """Swap the exams in `walk.moving` between two periods, whose numbers add up to `both`."""
    cdef i64 most = burden(&ledger.tally) + threshold - change
    cdef int i
    largest_first(ledger, walk.moving, length)
    for i in range(length):
        lift(ledger, walk.moving[i])
    for i in range(length):
        place(ledger, walk.moving[i], both - walk.period[walk.moving[i]])
        if burden(&ledger.tally) > most:
            return undo(ledger, walk.period)
    return commit(walk, loads, ledger, change)


cdef inline int find_victim(Walk* walk, const Ledger* ledger, int exam, int period) noexcept nogil:
    """A random exam in the period that has seats which `exam` could use, or -1."""
    cdef const Hall* hall = &ledger.hall
    cdef const i32* roster = ledger.roster + <i64>period * ledger.exams
    cdef i64 sitting = ledger.first_sitting[exam], i
    cdef const Party* party
    cdef int victim
    for _ in range(LOOKS if ledger.headcount[period] else 0):
        victim = roster[random_below(&walk.random, ledger.headcount[period])]
        if sitting == ledger.first_sitting[exam + 1]:
            return victim
        party = hall.parties + hall.sittings[sitting].end_party - 1
        for i in range(ledger.first_slot[victim], ledger.first_slot[victim + 1]):
            if hall.slots[i].room >= 0 and party.permitted[hall.slots[i].room]:
                return victim
    return -1


cdef inline bint rehouse(Walk* walk, load_t* loads, Ledger* ledger, int leaver, int comer, bint is_rival,
                         i64* budget) noexcept nogil:
    """Place an exam that `comer` has pushed out, in the first period where it stays within the budget.

    The budget is for the burden and for what the period adds, which is then taken off it.
    """
    cdef int source = walk.period[comer], target = walk.period[leaver], refuge
    cdef load_t weight = <load_t>edge_weight(&walk.layout, comer, leaver) if is_rival else 0
    cdef load_t* row = loads + leaver * walk.layout.graph.periods
    cdef bint placed = False
    cdef i64 change
    if not is_rival and ledger.hall.rooms > 1:
        place(ledger, leaver, target)
        if burden(&ledger.tally) <= budget[0]:
            return True
        withdraw(ledger, leaver)
    row[source] -= weight
    row[target] += weight
    refuge = cheapest_free(walk, leaver)
    for _ in range(REFUGES):
        if refuge < 0:
            break
        change = priced(walk, loads, refuge) - priced(walk, loads, target)
        if burden(&ledger.tally) + change > budget[0]:
            break
        if not (walk.layout.weightless_edges
                and find_rivals(walk, leaver, refuge, walk.targets) > (is_rival and refuge == source)):
            place(ledger, leaver, refuge)
            placed = burden(&ledger.tally) + change <= budget[0]
            if placed:
                budget[0] -= change
                break
            withdraw(ledger, leaver)
        refuge = next_cheapest(walk, loads, leaver, refuge)
    row[source] += weight
    row[target] -= weight
    return placed


cdef inline bint settle_kick(Walk* walk, load_t* loads, Ledger* ledger, int exam, int target, int rivals,
                             i64 change, i64 threshold) noexcept nogil:
    """Move `exam` to `target`, its rivals in `walk.moving` out, and if need be a few more exams.

    `change` has each rival in its cheapest free period, which adds `walk.changes` for that rival.
    """
    cdef i64 most = burden(&ledger.tally) + threshold, budget = most - change
    cdef int count = rivals, i, victim
    lift(ledger, exam)
    for i in range(rivals):
        lift(ledger, walk.moving[i])
    place(ledger, exam, target)
    while burden(&ledger.tally) > budget:
        withdraw(ledger, exam)
        victim = find_victim(walk, ledger, exam, target) if count < rivals + MOST_EVICTED else -1
        if victim < 0:
            return undo(ledger, walk.period)
        lift(ledger, victim)
        walk.moving[count] = victim
        count += 1
        place(ledger, exam, target)
    for i in range(count):
        budget += walk.changes[i] if i < rivals else 0
        if not rehouse(walk, loads, ledger, walk.moving[i], exam, i < rivals, &budget):
            return undo(ledger, walk.period)
    return commit(walk, loads, ledger, most - budget)


cdef inline bint reseat(Walk* walk, load_t* loads, Ledger* ledger, int exam, i64 threshold) noexcept nogil:
    """Move a sitting of `exam` to a random room of its period. Those who are in the way find other rooms."""
    cdef Hall* hall = &ledger.hall
    cdef int period = walk.period[exam], count = 0, room, other, headcount, start, i
    cdef i64 first = ledger.first_sitting[exam], end = ledger.first_sitting[exam + 1], j
    cdef i64 most = burden(&ledger.tally) + threshold
    if first == end:
        return False
    cdef const Sitting* sitting = hall.sittings + first + random_below(&walk.random, <int>(end - first))
    cdef const Party* party = hall.parties + sitting.end_party - 1
    cdef const i32* roster = ledger.roster + <i64>period * ledger.exams
    cdef bint tidy = hall.mixed_cost and random_below(&walk.random, 2)
    room = party.choices[random_below(&walk.random, party.count)]
    if hall.penalty[room] > most:
        return False
    cdef const Cell* cell = hall.cells + period * hall.rooms + room
    lift(ledger, exam)
    headcount = ledger.headcount[period]
    start = random_below(&walk.random, headcount) if headcount else 0
    for i in range(headcount):
        if count == MOST_RESEATED or not cell.sittings:
            break
        if cell.free >= party.size and not (tidy or cell.loners or sitting.alone):
            break
        other = roster[(start + i) % ledger.headcount[period]]
        for j in range(ledger.first_sitting[other], ledger.first_sitting[other + 1]):
            if is_in_the_way(hall, hall.sittings + j, sitting, cell, room, party.size):
                lift(ledger, other)
                walk.moving[count] = other
                count += 1
                break
    enter(ledger, exam, period, 1)
    seat(hall, &ledger.tally, sitting, period, room)
    for j in range(first, end):
        if hall.sittings + j != sitting:
            seat(hall, &ledger.tally, hall.sittings + j, period, -1)
    largest_first(ledger, walk.moving, count)
    for i in range(count):
        if burden(&ledger.tally) > most:
            break
        place(ledger, walk.moving[i], period)
    if burden(&ledger.tally) > most:
        return undo(ledger, walk.period)
    return commit(walk, loads, ledger, 0)


cdef inline bint is_in_the_way(const Hall* hall, const Sitting* other, const Sitting* sitting, const Cell* cell,
                               int room, int need) noexcept nogil:
    cdef int slots = other.end_slot - other.first_slot
    if slot_in(hall.slots + other.first_slot, slots, room) == slots:
        return False
    return cell.free < need or other.alone or sitting.alone or other.length != sitting.length
