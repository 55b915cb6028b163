# A clash-free timetable under search, and the questions that moves ask of it.
#
# Its main table is the load: for each exam and period, the weight of the exam's neighbours there. A
# move updates two loads for each neighbour, and a row times the penalty matrix prices the exam in
# every period. Loads are 16-bit with AVX2 where they are known to fit, and 64-bit otherwise; both
# forms make the same choices.

from uetp._core.base cimport Graph, count_bits, i16, i32, i64, lowest_bit, random_bits, u8, u32, u64
from uetp._core.anneal.constraints cimport Ledger, terms_t
from uetp._core.vector cimport (
    BLOCK, Pricing, cheapest_free_avx2, cheapest_free_own_avx2, choose_period_avx2, choose_period_own_avx2,
    few_rivals_avx2, shift_cost_avx2,
)

cdef enum:
    ANY_RIVALS = 255  # No count in `crowds` is higher.

ctypedef fused load_t:
    i16
    i64


cdef struct Link:
    i32 row  # Where the neighbour's row of loads starts.
    i32 weight


cdef struct Layout:
    Graph graph
    Pricing pricing
    int stride  # Cells in a row of loads.
    int words  # Words in a set of exams; 0 where the graph is too large to keep such sets.
    int period_words
    bint weightless_edges  # If so, a load of zero does not show that a period is free.
    const u64* adjacent  # [exam][word]
    const i32* first_link  # [exam][word]: that of the first neighbour in this word or a later one.
    const u64* allowed  # [exam][period word]
    const i16* penalty  # [period][blocks * BLOCK]
    const i32* own  # [exam][blocks * BLOCK], under terms.
    const Link* links
    i64 largest_price


cdef struct Walk:
    Layout layout
    u64 random
    i64 cost
    i32* period
    u64* members  # [period][word]
    void* loads
    u8* crowds  # The number of neighbours behind each load. It only guides the draw, so it may wrap round.
    void* costs  # What the exam priced last would pay in each period.
    i32* moving  # Scratch lists, one entry an exam.
    i32* targets
    i64* changes
    i64* seen
    i64 stamp


cdef inline i64 priced(Walk* walk, load_t* loads, int period) noexcept nogil:
    if load_t is i16:
        return (<i32*>walk.costs)[period]
    else:
        return (<i64*>walk.costs)[period]


cdef inline void price_plainly(Walk* walk, const i64* row, terms_t* terms, int exam) noexcept nogil:
    cdef int periods = walk.layout.graph.periods, band = walk.layout.pricing.band, p, q
    cdef i64* costs = <i64*>walk.costs
    cdef const i64* penalty = walk.layout.graph.penalty
    for p in range(periods):
        if terms_t is Ledger:
            costs[p] = terms.own[exam * periods + p]
        else:
            costs[p] = 0
    for q in range(periods):
        if row[q]:
            for p in range(max(0, q - band), min(periods, q + band + 1)):
                costs[p] += row[q] * penalty[q * periods + p]


cdef inline int draw_plainly(Walk* walk, int exam, const i64* shut, u8 rivals, i64 most,
                             u32 random) noexcept nogil:
    """A random other period that is allowed, not `shut`, has at most `rivals`, and costs at most `most`; or -1."""
    cdef int periods = walk.layout.graph.periods, p, count = 0
    cdef i32 found[1024]
    for p in range(periods):
        if (<i64*>walk.costs)[p] <= most and p != walk.period[exam] and (shut == NULL or shut[p] == 0):
            found[count] = p
            count += walk.layout.graph.allowed[exam * periods + p] & (walk.crowds[exam * periods + p] <= rivals)
    return found[(<u64>random * count) >> 32] if count else -1


cdef inline int choose_period(Walk* walk, load_t* loads, terms_t* terms, int exam, u8 rivals, i64 threshold,
                              u32 random) noexcept nogil:
    """Price `exam`; draw a period with at most `rivals`, where it would pay at most `threshold` more; or -1."""
    cdef Layout* layout = &walk.layout
    cdef u64 periods[16]
    if load_t is i16:
        few_rivals_avx2(layout.period_words, walk.crowds + exam * layout.stride, rivals,
                        layout.allowed + exam * layout.period_words, periods)
    if load_t is i16 and terms_t is Ledger:
        return choose_period_own_avx2(
            &layout.pricing, loads + exam * layout.stride, layout.own + exam * layout.pricing.blocks * BLOCK,
            periods, walk.period[exam], <i32>min(threshold, layout.largest_price), random, <i32*>walk.costs,
        )
    elif load_t is i16:
        return choose_period_avx2(
            &layout.pricing, loads + exam * layout.stride, periods, walk.period[exam], <i32>threshold,
            random, <i32*>walk.costs,
        )
    else:
        price_plainly(walk, loads + exam * layout.stride, terms, exam)
        return draw_plainly(walk, exam, NULL, rivals, priced(walk, loads, walk.period[exam]) + threshold, random)


cdef inline int cheapest_free(Walk* walk, load_t* loads, terms_t* terms, int exam) noexcept nogil:
    """Price `exam`; return the cheapest other period where it has no load, or -1."""
    cdef Layout* layout = &walk.layout
    cdef load_t* row = loads + exam * layout.stride
    cdef u32 random = <u32>random_bits(&walk.random)
    cdef i64 least = -1
    cdef int p
    if load_t is i16 and terms_t is Ledger:
        return cheapest_free_own_avx2(
            &layout.pricing, row, layout.own + exam * layout.pricing.blocks * BLOCK,
            layout.allowed + exam * layout.period_words, walk.period[exam], random, <i32*>walk.costs,
        )
    elif load_t is i16:
        return cheapest_free_avx2(
            &layout.pricing, row, layout.allowed + exam * layout.period_words,
            walk.period[exam], random, <i32*>walk.costs,
        )
    else:
        price_plainly(walk, row, terms, exam)
        for p in range(layout.graph.periods):
            if row[p] == 0 and p != walk.period[exam] and layout.graph.allowed[exam * layout.graph.periods + p]:
                if least < 0 or priced(walk, loads, p) < least:
                    least = priced(walk, loads, p)
        return draw_plainly(walk, exam, row, ANY_RIVALS, least, random)


cdef inline int next_cheapest(Walk* walk, load_t* loads, int exam, int tried) noexcept nogil:
    """After `cheapest_free`, and each time that its period would not do: the next one, or -1."""
    cdef int periods = walk.layout.graph.periods, best = -1, p
    cdef const load_t* row = loads + exam * walk.layout.stride
    cdef const u8* allowed = walk.layout.graph.allowed + exam * periods
    cdef i64 least = walk.layout.largest_price + 1, price
    if load_t is i16:
        (<i32*>walk.costs)[tried] = <i32>least
    else:
        (<i64*>walk.costs)[tried] = least
    for p in range(periods):
        price = priced(walk, loads, p)
        if (price < least) & (row[p] == 0) & allowed[p] & (p != walk.period[exam]):
            best, least = p, price
    return best


cdef inline i64 shift_cost(Walk* walk, load_t* loads, int exam, int source, int target) noexcept nogil:
    """What `exam` pays in `target`, less what it pays in `source`."""
    cdef Layout* layout = &walk.layout
    cdef load_t* row = loads + exam * layout.stride
    cdef int width = layout.pricing.blocks * BLOCK, periods = layout.graph.periods, p
    cdef const i64* penalty = layout.graph.penalty
    cdef i64 change = 0
    if load_t is i16:
        return shift_cost_avx2(
            layout.pricing.blocks, row, layout.penalty + target * width, layout.penalty + source * width
        )
    else:
        for p in range(periods):
            change += row[p] * (penalty[target * periods + p] - penalty[source * periods + p])
        return change


cdef inline int find_rivals(Walk* walk, int exam, int period, i32* rivals) noexcept nogil:
    """List the neighbours of `exam` in `period`, and return their number."""
    cdef Layout* layout = &walk.layout
    cdef const u64* adjacent = layout.adjacent + exam * layout.words
    cdef const u64* members = walk.members + period * layout.words
    cdef int count = 0, word
    cdef u64 occupied, bits
    cdef i64 i
    if layout.words == 0:
        for i in range(layout.graph.start[exam], layout.graph.start[exam + 1]):
            rivals[count] = layout.graph.neighbour[i]
            count += walk.period[layout.graph.neighbour[i]] == period
        return count
    occupied = 0
    for word in range(layout.words):  # Without a branch, which would mostly be mispredicted.
        occupied |= <u64>(adjacent[word] & members[word] != 0) << word
    while occupied:
        word = lowest_bit(occupied)
        occupied &= occupied - 1
        bits = adjacent[word] & members[word]
        while bits:
            rivals[count] = 64 * word + lowest_bit(bits)
            count += 1
            bits &= bits - 1
    return count


cdef inline i64 edge_weight(const Layout* layout, int exam, int other) noexcept nogil:
    cdef const Graph* graph = &layout.graph
    cdef i64 word = exam * layout.words + (other >> 6)
    if layout.words:
        return graph.weight[layout.first_link[word] + count_bits(layout.adjacent[word] & ((1ULL << (other & 63)) - 1))]
    cdef i64 low = graph.start[exam], count = graph.start[exam + 1] - low, half
    while count > 1:
        half = count >> 1
        low += half if graph.neighbour[low + half] <= other else 0
        count -= half
    return graph.weight[low]


cdef inline void move(Walk* walk, load_t* loads, int exam, int target) noexcept nogil:
    """Move `exam` and update the tables, but not the cost."""
    cdef Layout* layout = &walk.layout
    cdef int source = walk.period[exam]
    cdef load_t* lost = loads + source
    cdef load_t* gained = loads + target
    cdef u8* left = walk.crowds + source
    cdef u8* joined = walk.crowds + target
    cdef const Link* links = layout.links
    cdef i64 i, row
    cdef load_t weight
    walk.period[exam] = target
    if layout.words:
        walk.members[source * layout.words + (exam >> 6)] ^= 1ULL << (exam & 63)
        walk.members[target * layout.words + (exam >> 6)] ^= 1ULL << (exam & 63)
    for i in range(layout.graph.start[exam], layout.graph.start[exam + 1]):
        row = links[i].row
        if load_t is i16:
            weight = <i16>links[i].weight
        else:
            weight = layout.graph.weight[i]
        lost[row] -= weight
        gained[row] += weight
        left[row] -= 1
        joined[row] += 1
