# One step of the annealer.
#
# A step draws an exam and an acceptance threshold, prices the exam in all periods at once, and draws
# one of the periods that pass the threshold. If that period is free the exam moves. If not, its
# rivals there must leave: each to its cheapest free period (a kick), or by a Kempe chain. No step
# is wasted on a period that the exam itself could not afford, and few on one with many rivals.

from uetp._core.base cimport Alarm, i32, i64, lowest_bit, random_bits, u8, u32, u64
from uetp._core.anneal.constraints cimport ConstraintState, most_saved, state_t
from uetp._core.anneal.loads cimport (
    ANY_RIVALS, Layout, Walk, cheapest_free, edge_weight, find_rivals, load_t, move, own_price, priced,
)
from uetp._core.anneal.room_moves cimport finish_chain, finish_constrained_kick, reseat
from uetp._core.kernels.dispatch cimport MOST_PERIODS

cdef enum:
    THRESHOLDS = 2048  # Quantiles of the exponential distribution.
    # The mix of moves, in 1024ths. Kicks gain most, but with no chains at all the walk gets stuck.
    KICKS = 800
    UNBOUNDED_CHAINS = 16
    IDLE_RESEATS = 256  # One step in eight tries other rooms, but only this share of those where nothing can be saved.
    LONGEST_CHAIN = 16  # Longer ones are costly to grow and seldom pass.
    MOST_KICKED = 12  # A kick of more rivals almost never passes.


cdef struct Stage:
    # What all walks share while the temperature stays the same.
    i64 threshold[THRESHOLDS]  # A step draws one of these: the most that its move may add to the cost.
    const i32* draws  # Exams, each as often as it should be drawn.
    u64 draw_count
    double temperature
    i64 steps
    i64 floor  # A lower bound: a timetable that costs this ends the walk.
    Alarm alarm


cdef inline i64 credit(Walk* walk, load_t* loads, ConstraintState* state, int exam, int target) noexcept nogil:
    """About how much less an exam will pay for its wishes in `target` than is priced, once its rivals have left.

    It is never more than the wishes' part of the price, so a wish with a great weight does not hide the other costs.
    """
    cdef int at = exam * state.periods + target
    cdef float for_wishes = own_price(walk, loads, exam, target) - state.exam_costs[at]
    return <i64>min(state.wishes.relief[walk.period[exam] * state.periods + target] * loads[at], for_wishes)


cdef inline int choose_on_credit(Walk* walk, load_t* loads, ConstraintState* state, int exam, u8 most_rivals,
                                 i64 threshold, u32 random) noexcept nogil:
    """As the kernel `choose_period`, after which it is called, but with each period's credit taken off its price."""
    cdef int periods = state.periods, source = walk.period[exam], count = 0, period
    cdef const u8* allowed = walk.layout.graph.allowed + exam * periods
    cdef const u8* rivals = walk.table.rivals + exam * periods
    cdef i64 most = priced(walk, loads, source) + threshold
    cdef i32 found[MOST_PERIODS]
    for period in range(periods):  # Without a branch, for speed.
        found[count] = period
        count += (allowed[period] & (period != source) & (rivals[period] <= most_rivals)
                  & (priced(walk, loads, period) - credit(walk, loads, state, exam, period) <= most))
    return found[(<u64>random * count) >> 32] if count else -1


cdef inline bint swap_chain(Walk* walk, load_t* loads, state_t* state, int exam, int target, i64 change,
                            i64 threshold, int longest) noexcept nogil:
    """Try to swap the Kempe chain of `exam` between its period and `target`. `change` is what `exam` alone adds."""
    cdef Layout* layout = &walk.layout
    cdef int source = walk.period[exam], length = 1, i = 0, j, here, there
    cdef i64 between = layout.graph.penalty[source * layout.graph.periods + target]
    cdef i32* chain = walk.moving
    cdef i64 slack = 0
    walk.stamp += 1
    walk.seen[exam] = walk.stamp
    chain[0] = exam
    while i < length:
        exam = chain[i]
        here = walk.period[exam]
        there = source + target - here
        if i:
            if not layout.graph.allowed[exam * layout.graph.periods + there]:
                return False
            change += walk.table.kernels.shift_cost(&walk.table, exam, here, there)
            if state_t is ConstraintState:
                change += own_price(walk, loads, exam, there) - own_price(walk, loads, exam, here)
                if state.wishes.exist:
                    state.wishes.credit += credit(walk, loads, state, exam, there)
                    threshold += credit(walk, loads, state, exam, there)
        # The rivals move too, so what the exam pays for them stays as it is.
        change += between * loads[exam * layout.graph.periods + there]
        for j in range(find_rivals(walk, exam, there, walk.targets)):
            chain[length] = walk.targets[j]
            length += walk.seen[walk.targets[j]] != walk.stamp  # Keep it if it is new: no branch, for speed.
            walk.seen[walk.targets[j]] = walk.stamp
        if length > longest:
            return False
        i += 1
    if state_t is ConstraintState:
        if change > threshold:
            for i in range(length):
                slack += most_saved(state, chain[i])
    if change > threshold + slack:
        return False
    if state_t is ConstraintState:
        return finish_chain(walk, loads, state, length, source + target, change, threshold)
    else:
        for i in range(length):
            move(walk, loads, chain[i], source + target - walk.period[chain[i]])
        walk.cost += change
        return True


cdef inline bint finish_kick(Walk* walk, load_t* loads, state_t* state, int exam, int target, int rivals, i64 change,
                             i64 threshold) noexcept nogil:
    """Move `exam` to `target`, and its rivals in `walk.moving` to `walk.targets`, if the constraints let them."""
    cdef int i
    if state_t is ConstraintState:
        return finish_constrained_kick(walk, loads, state, exam, target, rivals, change, threshold)
    else:
        move(walk, loads, exam, target)
        for i in range(rivals):
            move(walk, loads, walk.moving[i], walk.targets[i])
        walk.cost += change
        return True


cdef inline bint kick(Walk* walk, load_t* loads, state_t* state, int exam, int target, i64 change, i64 threshold,
                      i64 slack) noexcept nogil:
    """Try `exam` in `target`. Its rivals there share no student, so each finds a new period alone."""
    cdef Layout* layout = &walk.layout
    cdef int source = walk.period[exam], count = find_rivals(walk, exam, target, walk.moving)
    cdef int i, rival, destination
    cdef load_t weight = loads[exam * layout.graph.periods + target]
    cdef load_t* row
    if count > MOST_KICKED:
        return False
    for i in range(count):
        rival = walk.moving[i]
        row = loads + rival * layout.graph.periods
        if count > 1:
            weight = <load_t>edge_weight(layout, exam, rival)
        row[source] -= weight
        row[target] += weight
        destination = cheapest_free(walk, rival)
        row[source] += weight
        row[target] -= weight
        if destination < 0:
            return False
        # An edge of weight zero shows in no load. The only neighbour that may be there is `exam`, which is leaving.
        if layout.weightless_edges and (
            find_rivals(walk, rival, destination, walk.targets + count) > (1 if destination == source else 0)
        ):
            return False
        change += priced(walk, loads, destination) - priced(walk, loads, target)
        if state_t is ConstraintState:
            walk.changes[i] = priced(walk, loads, destination) - priced(walk, loads, target)
            slack += most_saved(state, rival)
        if change > threshold + slack:
            return False
        walk.targets[i] = destination
    return finish_kick(walk, loads, state, exam, target, count, change, threshold)


cdef inline u8 most_rivals(int dice) noexcept nogil:
    """How many neighbours a step's period may hold. Each one more makes a move about four times rarer."""
    if dice < KICKS:
        return 1 + (dice & 1) + lowest_bit(dice >> 1 | 512)
    return 1 + lowest_bit(dice) // 2 if dice < 1024 - UNBOUNDED_CHAINS else ANY_RIVALS


cdef inline bint step(Walk* walk, load_t* loads, state_t* state, const Stage* stage) noexcept nogil:
    """Try one move, and return whether it was made. One random word gives all the step's draws, for speed."""
    cdef u64 bits = random_bits(&walk.random)
    cdef int exam = stage.draws[((bits & 0xFFFFFF) * stage.draw_count) >> 24]
    cdef i64 threshold = stage.threshold[(bits >> 24) & (THRESHOLDS - 1)]
    cdef i64 slack = 0  # The most that the exam's leaving saves under the constraints.
    cdef int dice = (bits >> 35) & 1023
    if state_t is ConstraintState:
        slack = most_saved(state, exam)
        if state.seating.rooms > 1 and (bits >> 45) & 7 == 0 and (slack or dice < IDLE_RESEATS):
            return reseat(walk, loads, state, exam, threshold)
    cdef int target = walk.table.kernels.choose_period(
        &walk.table, exam, walk.period[exam], most_rivals(dice), min(threshold + slack, walk.layout.largest_price),
        <u32>(bits >> 48) << 16,
    )
    if state_t is ConstraintState:
        if state.wishes.exist:
            target = choose_on_credit(
                walk, loads, state, exam, most_rivals(dice), threshold + slack, <u32>(bits >> 48) << 16
            )
            state.wishes.credit = credit(walk, loads, state, exam, target) if target >= 0 else 0
            threshold += state.wishes.credit
    if target < 0:
        return False
    cdef i64 change = priced(walk, loads, target) - priced(walk, loads, walk.period[exam])
    if loads[exam * walk.layout.graph.periods + target] == 0 and not walk.layout.weightless_edges:
        return finish_kick(walk, loads, state, exam, target, 0, change, threshold)
    if dice < KICKS or (state_t is ConstraintState and loads[exam * walk.layout.graph.periods + target] == 0):
        return kick(walk, loads, state, exam, target, change, threshold, slack)
    return swap_chain(walk, loads, state, exam, target, change, threshold,
                      LONGEST_CHAIN if dice < 1024 - UNBOUNDED_CHAINS else walk.layout.graph.exams)
