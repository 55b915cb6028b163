# The second half of a move under constraints. The loads have shown that the move's periods may be worth it; now its
# exams need seats and rooms there. The whole move may add at most the step's threshold to the cost.

from uetp._core.base cimport i32, i64, random_below
from uetp._core.anneal.constraints cimport ConstraintState, enter, lift, place, undo, withdraw
from uetp._core.anneal.loads cimport (
    Walk, cheapest_free, edge_weight, find_rivals, load_t, move, next_cheapest, priced,
)
from uetp._core.anneal.room_choice cimport seat
from uetp._core.anneal.rooms cimport Cell, Party, Seating, Sitting, Slot, penalised_cost, rooms_used, slot_in
from uetp._core.anneal.wishes cimport follow_move

cdef enum:
    # Each further try costs as much as the first, and succeeds less often.
    MOST_EVICTED = 3  # Exams that may be pushed out of a period, to make space there.
    MOST_RESEATED = 8  # Exams that may be pushed out of a room.
    LOOKS = 4  # Draws to find an exam that is worth evicting.
    DESTINATIONS = 4  # Periods tried for an exam that has to leave.


cdef inline bint commit(Walk* walk, load_t* loads, ConstraintState* state, i64 change, i64 most) noexcept nogil:
    """Keep the move, whose periods were priced at `change`, and return True.

    But undo it if its wishes cost more than was priced, by more than the penalised cost is below `most`.
    """
    cdef int exam
    cdef i64 corrected
    if state.wishes.exist:
        corrected = change
        if not follow_move(&state.wishes, state.lifted, state.lifted_count, walk.period, state.period_of,
                           most - penalised_cost(&state.score), &corrected):
            return undo(state, walk.period)
        change = corrected
    while state.lifted_count:
        state.lifted_count -= 1
        exam = state.lifted[state.lifted_count]
        if state.period_of[exam] != walk.period[exam]:
            move(walk, loads, exam, state.period_of[exam])
    walk.cost += change
    return True


cdef inline void largest_first(const ConstraintState* state, i32* exams, int count) noexcept nogil:
    """Sort a few exams by size, since the large ones are the hardest to seat."""
    cdef int i, j, exam
    for i in range(1, count):
        exam, j = exams[i], i
        while j and state.size[exams[j - 1]] < state.size[exam]:
            exams[j] = exams[j - 1]
            j -= 1
        exams[j] = exam


cdef inline bint finish_chain(Walk* walk, load_t* loads, ConstraintState* state, int length, int both, i64 change,
                              i64 threshold) noexcept nogil:
    """Swap the exams in `walk.moving` between two periods, whose numbers add up to `both`."""
    cdef i64 most = penalised_cost(&state.score) + threshold - change
    cdef int i
    largest_first(state, walk.moving, length)
    for i in range(length):
        lift(state, walk.moving[i])
    for i in range(length):
        place(state, walk.moving[i], both - walk.period[walk.moving[i]])
        if penalised_cost(&state.score) > most:
            return undo(state, walk.period)
    return commit(walk, loads, state, change, most)


cdef inline int find_victim(Walk* walk, const ConstraintState* state, int exam, int period) noexcept nogil:
    """A random exam in the period that has seats which `exam` could use, or -1."""
    cdef const Seating* seating = &state.seating
    cdef const i32* exams_in = state.exams_in + <i64>period * state.exams
    cdef i64 sitting = state.first_sitting[exam], i
    cdef const Party* party
    cdef int victim
    if not state.exam_count[period]:
        return -1
    for _ in range(LOOKS):
        victim = exams_in[random_below(&walk.random, state.exam_count[period])]
        if sitting == state.first_sitting[exam + 1]:
            return victim
        party = seating.parties + seating.sittings[sitting].end_party - 1
        for i in range(state.first_slot[victim], state.first_slot[victim + 1]):
            if seating.slots[i].room >= 0 and party.permitted[seating.slots[i].room]:
                return victim
    return -1


cdef inline bint place_evicted(Walk* walk, load_t* loads, ConstraintState* state, int evicted, int mover, bint is_rival,
                               i64* budget) noexcept nogil:
    """Place an exam that `mover` has pushed out, in the first period where it stays within the budget.

    The budget covers the penalised cost and what the new period adds. The latter is then taken off it.
    """
    cdef int source = walk.period[mover], target = walk.period[evicted], destination
    cdef load_t weight = <load_t>edge_weight(&walk.layout, mover, evicted) if is_rival else 0
    cdef load_t* row = loads + evicted * walk.layout.graph.periods
    cdef bint placed = False
    cdef i64 change
    if not is_rival and state.seating.rooms > 1:
        place(state, evicted, target)
        if penalised_cost(&state.score) <= budget[0]:
            return True
        withdraw(state, evicted)
    row[source] -= weight
    row[target] += weight
    destination = cheapest_free(walk, evicted)
    for _ in range(DESTINATIONS):
        if destination < 0:
            break
        change = priced(walk, loads, destination) - priced(walk, loads, target)
        if penalised_cost(&state.score) + change > budget[0]:
            break
        # An edge of weight zero shows in no load. The only neighbour that may be there is `mover`, which is leaving.
        if not walk.layout.weightless_edges or (
            find_rivals(walk, evicted, destination, walk.targets) <= (1 if is_rival and destination == source else 0)
        ):
            place(state, evicted, destination)
            placed = penalised_cost(&state.score) + change <= budget[0]
            if placed:
                budget[0] -= change
                break
            withdraw(state, evicted)
        destination = next_cheapest(walk, loads, evicted, destination)
    row[source] += weight
    row[target] -= weight
    return placed


cdef inline bint finish_constrained_kick(Walk* walk, load_t* loads, ConstraintState* state, int exam, int target,
                                         int rivals, i64 change, i64 threshold) noexcept nogil:
    """Move `exam` to `target`, its rivals in `walk.moving` out, and if need be a few more exams.

    `change` assumes each rival in its cheapest free period, and `walk.changes` has each rival's part of it.
    """
    cdef i64 most = penalised_cost(&state.score) + threshold, budget = most - change
    cdef int count = rivals, i, victim
    lift(state, exam)
    for i in range(rivals):
        lift(state, walk.moving[i])
    place(state, exam, target)
    while penalised_cost(&state.score) > budget:
        withdraw(state, exam)
        victim = find_victim(walk, state, exam, target) if count < rivals + MOST_EVICTED else -1
        if victim < 0:
            return undo(state, walk.period)
        lift(state, victim)
        walk.moving[count] = victim
        count += 1
        place(state, exam, target)
    for i in range(count):
        if i < rivals:
            budget += walk.changes[i]
        if not place_evicted(walk, loads, state, walk.moving[i], exam, i < rivals, &budget):
            return undo(state, walk.period)
    return commit(walk, loads, state, most - budget, budget)


cdef inline bint reseat(Walk* walk, load_t* loads, ConstraintState* state, int exam, i64 threshold) noexcept nogil:
    """Move a sitting of `exam` to a random room of its period. Those who are in the way find other rooms."""
    cdef Seating* seating = &state.seating
    cdef int period = walk.period[exam], count = 0, room, other, exam_count, start, i
    cdef i64 first = state.first_sitting[exam], end = state.first_sitting[exam + 1], j
    cdef i64 most = penalised_cost(&state.score) + threshold
    if first == end:
        return False
    cdef const Sitting* sitting = seating.sittings + first + random_below(&walk.random, <int>(end - first))
    cdef const Party* party = seating.parties + sitting.end_party - 1
    cdef const i32* exams_in = state.exams_in + <i64>period * state.exams
    cdef bint tidy = seating.mixed_cost and random_below(&walk.random, 2)  # Clear out other durations too.
    room = party.choices[random_below(&walk.random, party.count)]
    if seating.penalty[room] > most:
        return False
    cdef const Cell* cell = seating.cells + period * seating.rooms + room
    state.wishes.credit = 0
    lift(state, exam)
    exam_count = state.exam_count[period]
    start = random_below(&walk.random, exam_count) if exam_count else 0
    for i in range(exam_count):
        if count == MOST_RESEATED or not cell.sittings:
            break
        if cell.free >= party.size and not (tidy or cell.exclusive or sitting.alone):
            break
        other = exams_in[(start + i) % state.exam_count[period]]
        for j in range(state.first_sitting[other], state.first_sitting[other + 1]):
            if is_in_the_way(seating, seating.sittings + j, sitting, cell, room, party.size):
                lift(state, other)
                walk.moving[count] = other
                count += 1
                break
    enter(state, exam, period, 1)
    seat(seating, &state.score, sitting, period, room)
    for j in range(first, end):
        if seating.sittings + j != sitting:
            seat(seating, &state.score, seating.sittings + j, period, -1)
    largest_first(state, walk.moving, count)
    for i in range(count):
        if penalised_cost(&state.score) > most:
            break
        place(state, walk.moving[i], period)
    if penalised_cost(&state.score) > most:
        return undo(state, walk.period)
    return commit(walk, loads, state, 0, most)


cdef inline bint is_in_the_way(const Seating* seating, const Sitting* other, const Sitting* sitting, const Cell* cell,
                               int room, int need) noexcept nogil:
    """Whether `other` is in the room, and leaves `sitting` too few seats or should not share the room with it."""
    cdef int slots = rooms_used(seating, other)
    if slot_in(seating.slots + other.first_slot, slots, room) == slots:
        return False
    return cell.free < need or other.alone or sitting.alone or other.length != sitting.length
