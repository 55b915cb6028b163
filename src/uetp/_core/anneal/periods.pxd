# Moves of whole periods: swap two, shift one, or reverse a run of them.
#
# These never make a clash. They let a walk mend the overall order of its periods, which moves of a
# few exams cannot do once the heavy exams have frozen.

from libc.string cimport memcpy, memset

from uetp._core.base cimport Graph, i32, i64, random_below, u64
from uetp._core.anneal.constraints cimport ConstraintState, Pair, is_barred, state_t
from uetp._core.anneal.wishes cimport total_cost
from uetp._core.kernels.dispatch cimport MOST_PERIODS

cdef enum:
    MOST_SCORINGS = 4  # Of the wishes, in one walk over orders. Each visits all their rows.


cdef struct Ordering:
    # A search over the orders of a timetable's periods. A place is a position in such an order.
    i64* between  # [period][period]: the weight of the edges between two periods, as they were at first.
    i64* placed  # [period][place], under constraints: the exam costs of the period's exams there, or -1 if barred.
    i32* order  # [place]: the period that is now there.
    i32* trial  # The same for the order that is being tried.
    i32* trial_period  # [exam], under wishes: its place in that order.


cdef inline void weigh_periods(Ordering* ordering, const Graph* graph, const i32* period) noexcept nogil:
    """Fill in `between` from a timetable."""
    cdef int exam
    cdef i64 i
    cdef i64* row
    memset(ordering.between, 0, sizeof(i64) * graph.periods * graph.periods)
    for exam in range(graph.exams):
        row = ordering.between + period[exam] * graph.periods
        for i in range(graph.start[exam], graph.start[exam + 1]):
            row[period[graph.neighbour[i]]] += graph.weight[i]


cdef inline i64 order_cost(const Ordering* ordering, const Graph* graph, int band) noexcept nogil:
    """What the edges cost in the trial order."""
    cdef int periods = graph.periods, p, q
    cdef i64 cost = 0
    for p in range(periods):
        for q in range(max(0, p - band), p):
            cost += graph.penalty[p * periods + q] * ordering.between[ordering.trial[p] * periods + ordering.trial[q]]
    return cost


cdef inline void weigh_places(Ordering* ordering, const Graph* graph, const ConstraintState* state) noexcept nogil:
    """Fill in `placed`. A period's exams cannot go where they would have fewer of the seats that they use."""
    cdef int periods = graph.periods, exam, p, q
    cdef i64* row
    for p in range(periods):
        for q in range(periods):
            ordering.placed[p * periods + q] = -1 if state.seats[q] < min(state.seated[p], state.seats[p]) else 0
    for exam in range(graph.exams):
        row = ordering.placed + state.period_of[exam] * periods
        for q in range(periods):
            p = exam * periods + q
            row[q] = row[q] + state.exam_costs[p] if (row[q] >= 0) & graph.allowed[p] else -1  # `&`, for speed.


cdef inline i64 places_cost(const Ordering* ordering, int periods) noexcept nogil:
    """What the exams pay by themselves in the trial order, or -1 if some cannot go there."""
    cdef i64 cost = 0
    cdef int p
    for p in range(periods):
        if ordering.placed[ordering.trial[p] * periods + p] < 0:
            return -1
        cost += ordering.placed[ordering.trial[p] * periods + p]
    return cost


cdef inline bint breaks_a_pair(const Ordering* ordering, const ConstraintState* state) noexcept nogil:
    """Whether the trial order breaks a rule between two exams that holds now."""
    cdef i32 place[MOST_PERIODS]
    cdef const Pair* pair
    cdef int p, exam, here, there
    cdef i64 i
    if not state.pair_start[state.exams]:
        return False
    for p in range(state.periods):
        place[ordering.trial[p]] = p
    for exam in range(state.exams):
        for i in range(state.pair_start[exam], state.pair_start[exam + 1]):
            pair, here, there = state.pairs + i, state.period_of[exam], state.period_of[state.pairs[i].other]
            if is_barred(state, pair, place[here], place[there]) and not is_barred(state, pair, here, there):
                return True
    return False


cdef inline i64 wishes_cost(Ordering* ordering, ConstraintState* state) noexcept nogil:
    """What the wishes cost in the trial order."""
    cdef i32 place[MOST_PERIODS]
    cdef int p, exam
    for p in range(state.periods):
        place[ordering.trial[p]] = p
    for exam in range(state.exams):
        ordering.trial_period[exam] = place[state.period_of[exam]]
    return total_cost(&state.wishes, ordering.trial_period)


cdef inline void perturb(i32* order, int periods, u64* random) noexcept nogil:
    """Change an order at random: swap two periods, shift one, or reverse a run."""
    cdef int low = random_below(random, periods), high = random_below(random, periods)
    cdef int kind = random_below(random, 4), p
    if kind == 0:
        order[low], order[high] = order[high], order[low]
    elif kind == 1:
        while low != high:
            p = low + (1 if high > low else -1)
            order[low], order[p] = order[p], order[low]
            low = p
    else:
        if kind == 2:  # Reverse up to the first or last period, which parts only one pair of adjacent periods.
            high = periods - 1 if high & 1 else 0
        low, high = min(low, high), max(low, high)
        for p in range((high - low + 1) // 2):
            order[low + p], order[high - p] = order[high - p], order[low + p]


cdef inline bint reorder(Ordering* ordering, const Graph* graph, state_t* state, int band, i32* period, i64* cost,
                         int tries, const i64* thresholds, int threshold_count, u64* random) noexcept nogil:
    """Walk over orders of the periods. Change `period` and `cost` to the last, if it differs and is allowed.

    Wishes are slow to score, so they are scored only for orders that pass if the wishes cost what they do now.
    """
    cdef size_t size = sizeof(i32) * graph.periods
    cdef i64 now = cost[0], trial_cost, threshold, wished = 0, more
    cdef int p, exam, scorings = 0
    weigh_periods(ordering, graph, period)
    if state_t is ConstraintState:
        weigh_places(ordering, graph, state)
        wished = state.wishes.cost
    for p in range(graph.periods):
        ordering.order[p] = p
    for _ in range(tries):
        memcpy(ordering.trial, ordering.order, size)
        perturb(ordering.trial, graph.periods, random)
        trial_cost = 0
        if state_t is ConstraintState:
            trial_cost = places_cost(ordering, graph.periods)
            if trial_cost < 0:
                continue
        trial_cost += order_cost(ordering, graph, band) + wished
        threshold = thresholds[random_below(random, threshold_count)]
        if trial_cost - now <= threshold:
            if state_t is ConstraintState:
                if breaks_a_pair(ordering, state):
                    continue
                if state.wishes.exist:
                    if scorings == MOST_SCORINGS:
                        break
                    scorings += 1
                    more = wishes_cost(ordering, state) - wished
                    if trial_cost + more - now > threshold:
                        continue
                    trial_cost += more
                    wished += more
            now = trial_cost
            memcpy(ordering.order, ordering.trial, size)
    if now == cost[0]:
        return False
    for p in range(graph.periods):
        ordering.trial[ordering.order[p]] = p
    for exam in range(graph.exams):
        if not graph.allowed[exam * graph.periods + ordering.trial[period[exam]]]:
            return False
    for exam in range(graph.exams):
        period[exam] = ordering.trial[period[exam]]
    cost[0] = now
    return True
