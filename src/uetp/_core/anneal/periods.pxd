# Moves of whole periods: swap two, shift one, or reverse a run of them.
#
# These never make a clash. They let a walk mend the overall order of its periods, which moves of a
# few exams cannot do once the heavy exams have frozen.

from libc.string cimport memcpy, memset

from uetp._core.base cimport Graph, i32, i64, random_below, u64
from uetp._core.anneal.constraints cimport Ledger, is_barred, terms_t
from uetp._core.kernels.dispatch cimport MOST_PERIODS


cdef struct Ordering:
    i64* between  # [period][period]: the weight of the edges between two periods, as they were at first.
    i64* placed  # [period][place], under terms: its exams' own costs there, or -1 if they cannot go there.
    i32* order  # [place]: the period that is now there.
    i32* trial


cdef inline void weigh_periods(Ordering* ordering, const Graph* graph, const i32* period) noexcept nogil:
    cdef int exam
    cdef i64 i
    cdef i64* row
    memset(ordering.between, 0, sizeof(i64) * graph.periods * graph.periods)
    for exam in range(graph.exams):
        row = ordering.between + period[exam] * graph.periods
        for i in range(graph.start[exam], graph.start[exam + 1]):
            row[period[graph.neighbour[i]]] += graph.weight[i]


cdef inline i64 order_cost(const Ordering* ordering, const Graph* graph, int band) noexcept nogil:
    cdef int periods = graph.periods, p, q
    cdef i64 cost = 0
    for p in range(periods):
        for q in range(max(0, p - band), p):
            cost += graph.penalty[p * periods + q] * ordering.between[ordering.trial[p] * periods + ordering.trial[q]]
    return cost


cdef inline void weigh_places(Ordering* ordering, const Graph* graph, const Ledger* ledger) noexcept nogil:
    cdef int periods = graph.periods, exam, p, q
    cdef i64* row
    for p in range(periods):
        for q in range(periods):
            ordering.placed[p * periods + q] = -<i64>(ledger.seats[q] < min(ledger.seated[p], ledger.seats[p]))
    for exam in range(graph.exams):
        row = ordering.placed + ledger.spot[exam] * periods
        for q in range(periods):
            p = exam * periods + q
            row[q] = row[q] + ledger.own[p] if (row[q] >= 0) & graph.allowed[p] else -1


cdef inline i64 places_cost(const Ordering* ordering, int periods) noexcept nogil:
    cdef i64 cost = 0
    cdef int p
    for p in range(periods):
        if ordering.placed[ordering.trial[p] * periods + p] < 0:
            return -1
        cost += ordering.placed[ordering.trial[p] * periods + p]
    return cost


cdef inline bint breaks_a_pair(const Ordering* ordering, const Ledger* ledger) noexcept nogil:
    """Whether the trial breaks one that holds now."""
    cdef i32 place[MOST_PERIODS]
    cdef int p, exam, here, there
    cdef i64 i
    for p in range(ledger.periods):
        place[ordering.trial[p]] = p
    for exam in range(ledger.exams if ledger.pair_start[ledger.exams] else 0):
        for i in range(ledger.pair_start[exam], ledger.pair_start[exam + 1]):
            here, there = ledger.spot[exam], ledger.spot[ledger.pairs[i].other]
            if is_barred(ledger, ledger.pairs + i, place[here], place[there]) > is_barred(
                ledger, ledger.pairs + i, here, there
            ):
                return True
    return False


cdef inline void perturb(i32* order, int periods, u64* random) noexcept nogil:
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
        if kind == 2:  # A run that reaches an end breaks only one seam.
            high = (periods - 1) * (high & 1)
        low, high = min(low, high), max(low, high)
        for p in range((high - low + 1) // 2):
            order[low + p], order[high - p] = order[high - p], order[low + p]


cdef inline bint reorder(Ordering* ordering, const Graph* graph, terms_t* terms, int band, i32* period, i64* cost,
                         int tries, const i64* thresholds, int threshold_count, u64* random) noexcept nogil:
    """Walk over orders of the periods. Change `period` and `cost` to the last, if it differs and is allowed."""
    cdef size_t size = sizeof(i32) * graph.periods
    cdef i64 now = cost[0], trial_cost
    cdef int p, exam
    weigh_periods(ordering, graph, period)
    if terms_t is Ledger:
        weigh_places(ordering, graph, terms)
    for p in range(graph.periods):
        ordering.order[p] = p
    for _ in range(tries):
        memcpy(ordering.trial, ordering.order, size)
        perturb(ordering.trial, graph.periods, random)
        trial_cost = 0
        if terms_t is Ledger:
            trial_cost = places_cost(ordering, graph.periods)
            if trial_cost < 0:
                continue
        trial_cost += order_cost(ordering, graph, band)
        if trial_cost - now <= thresholds[random_below(random, threshold_count)]:
            if terms_t is Ledger:
                if breaks_a_pair(ordering, terms):
                    continue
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
