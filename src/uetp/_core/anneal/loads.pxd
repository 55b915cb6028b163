# A clash-free timetable under search, and the questions that moves ask of it.
#
# Its main table is the load: for each exam and period, the weight of the exam's neighbours there. A
# move updates two loads for each neighbour, and a row times the penalty matrix prices the exam in
# every period. Loads are 16-bit with vectors where they are known to fit, and 64-bit otherwise; both
# forms make the same choices. An exam's rivals in a period are its neighbours there.

from uetp._core.base cimport Graph, count_bits, find_edge, i16, i32, i64, lowest_bit, random_bits, u8, u32, u64
from uetp._core.kernels.dispatch cimport LoadTable, price_at

cdef enum:
    ANY_RIVALS = 255  # No count in the table's `rivals` is higher.

ctypedef fused load_t:
    # A function that takes this type is compiled twice: for the vector kernels' loads, and for the plain ones'.
    i16
    i64


cdef struct Link:
    # An edge as `move` reads it, with both numbers side by side.
    i32 row  # Where the neighbour's row of loads starts.
    i32 weight


cdef struct Layout:
    # The tables of a problem that all walks share.
    Graph graph
    int words  # Words in a set of exams; 0 where the graph is too large to keep such sets.
    bint weightless_edges  # If so, a load of zero does not show that a period is free.
    const u64* adjacent  # [exam][word]
    const i32* first_link  # [exam][word]: the link to the exam's first neighbour in this word or a later one.
    const Link* links
    i64 largest_price  # No exam pays more than this in any period.


cdef struct Walk:
    # One thread's timetable, with the tables that follow its moves.
    Layout layout
    LoadTable table
    u64 random
    i64 cost
    i32* period
    u64* members  # [period][word]
    i32* moving  # The exams of the move that is being tried,
    i32* targets  # the periods that they would go to,
    i64* changes  # and what that would add to the cost.
    i64* seen  # [exam]: equal to `stamp` if the exam is in the present Kempe chain.
    i64 stamp


cdef inline i64 priced(Walk* walk, load_t* loads, int period) noexcept nogil:
    """What the exam that was priced last would pay in a period. `loads` only tells the width of the numbers."""
    return price_at(&walk.table, sizeof(load_t) == sizeof(i16), period)


cdef inline i64 own_price(Walk* walk, load_t* loads, int exam, int period) noexcept nogil:
    """What an exam would pay in a period, its neighbours aside. The table must have `exam_costs`."""
    if load_t is i16:
        return (<const i32*>walk.table.exam_costs)[exam * walk.table.padded + period]
    else:
        return (<const i64*>walk.table.exam_costs)[exam * walk.table.padded + period]


cdef inline int cheapest_free(Walk* walk, int exam) noexcept nogil:
    """Price `exam`; return the cheapest other period where it has no load, or -1."""
    return walk.table.kernels.cheapest_free(&walk.table, exam, walk.period[exam], <u32>random_bits(&walk.random))


cdef inline int next_cheapest(Walk* walk, load_t* loads, int exam, int tried) noexcept nogil:
    """After `cheapest_free`: rule out the period `tried`, and return the cheapest free one that is left, or -1."""
    cdef int periods = walk.layout.graph.periods, best = -1, p
    cdef const load_t* row = loads + exam * periods
    cdef const u8* allowed = walk.layout.graph.allowed + exam * periods
    cdef i64 least = walk.layout.largest_price + 1, price
    if load_t is i16:
        (<i32*>walk.table.costs)[tried] = <i32>least
    else:
        (<i64*>walk.table.costs)[tried] = least
    for p in range(periods):
        price = priced(walk, loads, p)
        if (price < least) & (row[p] == 0) & allowed[p] & (p != walk.period[exam]):  # One branch, for speed.
            best, least = p, price
    return best


cdef inline int find_rivals(Walk* walk, int exam, int period, i32* rivals) noexcept nogil:
    """List the neighbours of `exam` in `period`, and return their number."""
    cdef Layout* layout = &walk.layout
    cdef const u64* adjacent = layout.adjacent + exam * layout.words
    cdef const u64* members = walk.members + period * layout.words
    cdef int count = 0, word
    cdef u64 occupied = 0, bits
    cdef i64 i
    if layout.words == 0:
        for i in range(layout.graph.start[exam], layout.graph.start[exam + 1]):  # Without a branch, for speed.
            rivals[count] = layout.graph.neighbour[i]
            count += walk.period[layout.graph.neighbour[i]] == period
        return count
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
    """The weight of the edge between two exams, which must be neighbours."""
    cdef const Graph* graph = &layout.graph
    cdef i64 word = exam * layout.words + (other >> 6)
    if layout.words:
        return graph.weight[layout.first_link[word] + count_bits(layout.adjacent[word] & ((1ULL << (other & 63)) - 1))]
    return graph.weight[find_edge(graph, exam, other)]


cdef inline void move(Walk* walk, load_t* loads, int exam, int target) noexcept nogil:
    """Move `exam` and update the tables, but not the cost."""
    cdef Layout* layout = &walk.layout
    cdef int source = walk.period[exam]
    cdef load_t* lost = loads + source
    cdef load_t* gained = loads + target
    cdef u8* left = walk.table.rivals + source
    cdef u8* joined = walk.table.rivals + target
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
