"""Pack cliques into the edge weights: the arithmetic behind `bounds.cliques`.

The linear programme is solved by the proximal method on its dual, the edge prices. An edge's
pressure is its last price plus a multiple of its overload, and its price is the positive part of
that. Hildreth's (1957) ascent raises each clique's amount while its edges cost less than it is
worth. Meanwhile other threads, the scouts, look for new cliques that would pay at the present prices.
"""

import numpy as np

from cython.parallel cimport prange
from libc.stdlib cimport qsort
from libc.string cimport memcpy

from uetp._core.base cimport Alarm, Arena, Graph, Limit, find_edge, i32, i64, random_below, scramble, should_stop, u64
from uetp._core.bounds.clique_search cimport LEVELS, CliqueSearch, Contact, clear, improve, set_level

cdef enum:
    FOUND_ROOM = 1 << 18  # Members of new cliques, for one thread in one round.
    FRESH_PERCENT = 10  # The searches that start from a random edge. The others start from a clique of the pool.
    MOVES = 10  # In each search. Cliques that pay lie close to those of the pool.
    FITTING_TURNS = 4  # Passes in which overloaded cliques give way, before amounts are made whole.

cdef double FITTING_CUT = 0.7  # The share of a clique's worst overload that it gives up in each turn.


cdef struct Columns:
    # The pool's cliques as columns of the linear programme.
    int count
    const i64* start
    const i32* uses  # edge * 8 + the two levels' sum, so that the clique takes 1 << that of the edge.
    const double* worth
    const double* curvature
    double* amount


cdef struct Cliques:
    # The pool's cliques as sets of exams.
    int count
    const i64* start
    const i32* members  # exam * 4 + level


cdef struct Edge:
    # An edge's row in the linear programme.
    float pressure
    float softness  # The pressure that a unit of load adds.


cdef struct Scout:
    # One thread's search for new cliques, and those that it has found.
    CliqueSearch search
    i32* found  # Cliques as: size, members.
    int filled


cdef inline void ascend(const Columns* pool, int column, Edge* edges) noexcept nogil:
    """Set one clique's amount to the best for the present pressures, and update those."""
    cdef float twice_cost = 0, pressure, change
    cdef Edge* edge
    cdef i64 i
    for i in range(pool.start[column], pool.start[column + 1]):
        pressure = edges[pool.uses[i] >> 3].pressure
        twice_cost += (pressure + abs(pressure)) * <float>(1 << (pool.uses[i] & 7))  # No branch, for speed.
    change = max((pool.worth[column] - 0.5 * twice_cost) / pool.curvature[column], -pool.amount[column])
    if change != 0:
        pool.amount[column] = max(0.0, pool.amount[column] + change)
        for i in range(pool.start[column], pool.start[column + 1]):
            edge = edges + (pool.uses[i] >> 3)
            edge.pressure += change * edge.softness * <float>(1 << (pool.uses[i] & 7))


def sweep(pool, float[:, ::1] edges, int sweeps, u64 seed, Limit limit):
    """Change the pool's amounts and `edges` (pressure, softness). A random order converges much sooner."""
    cdef Arena arena = Arena()
    cdef Columns columns = Columns(
        len(pool.amounts),
        <i64*>arena.borrow(pool.uses.start, np.int64),
        <i32*>arena.borrow(pool.uses.items, np.int32),
        <double*>arena.borrow(pool.worths, np.float64),
        <double*>arena.borrow(pool.curvatures, np.float64),
        <double*>arena.borrow(pool.amounts, np.float64),
    )
    cdef i64 turn
    with nogil:
        for turn in range(<i64>sweeps * columns.count):
            if turn % 1024 == 0 and should_stop(&limit.alarm):
                break
            ascend(&columns, random_below(&seed, columns.count), <Edge*>&edges[0, 0])


cdef int by_value(const void* first, const void* second) noexcept nogil:
    return (<i32*>first)[0] - (<i32*>second)[0]


cdef void start_clique(CliqueSearch* search, const Cliques* pool) noexcept nogil:
    """Begin at a clique of the pool, whose neighbours are the likeliest to pay; or grow one from an edge."""
    cdef const i64* start = search.graph.start
    cdef i64 column, i
    cdef int exam
    clear(search)
    if pool.count and random_below(&search.random, 100) >= FRESH_PERCENT:
        column = random_below(&search.random, pool.count)
        for i in range(pool.start[column], pool.start[column + 1]):
            set_level(search, pool.members[i] >> 2, pool.members[i] & 3)
        return
    exam = search.graph.neighbour[random_below(&search.random, start[search.graph.exams])]
    set_level(search, exam, 0)
    i = start[exam] + random_below(&search.random, start[exam + 1] - start[exam])
    set_level(search, search.graph.neighbour[i], 0)
    while improve(search, True):
        pass


cdef void scout_for(Scout* scout, const Cliques* pool, i64 steps, const Alarm* alarm) noexcept nogil:
    """Run short tabu searches for `steps`, and list the best clique of each if it pays."""
    cdef CliqueSearch* search = &scout.search
    search.steps = 0
    while search.steps < steps and scout.filled + search.graph.periods < FOUND_ROOM and not should_stop(alarm):
        search.best_merit, search.best_size = 0, 0
        start_clique(search, pool)
        for _ in range(MOVES):
            improve(search, False)
        if search.best_size:
            qsort(search.best, search.best_size, sizeof(i32), by_value)
            scout.found[scout.filled] = search.best_size
            memcpy(scout.found + scout.filled + 1, search.best, sizeof(i32) * search.best_size)
            scout.filled += 1 + search.best_size


cdef class Scouts:
    """Threads that look for new cliques.

    `edge_of` gives the edge of each item of the problem's graph, and `worths` is indexed by the count at each level.
    """

    cdef Arena arena
    cdef Graph graph
    cdef Scout** scouts
    cdef int threads
    cdef const i32[::1] edge_of

    def __init__(self, problem, edge_of, worths, int threads, u64 seed):
        cdef CliqueSearch* search
        self.arena = Arena()
        self.graph = self.arena.graph(problem)
        self.edge_of, self.threads = edge_of, threads
        self.scouts = <Scout**>self.arena.zeros(threads, sizeof(Scout*))
        cdef const float* table = <float*>self.arena.borrow(worths, np.float32)
        for thread in range(threads):
            self.scouts[thread] = <Scout*>self.arena.zeros(1, sizeof(Scout))
            self.scouts[thread].found = <i32*>self.arena.zeros(FOUND_ROOM + problem.exams, sizeof(i32))
            search = &self.scouts[thread].search
            search.graph, search.worth, search.random = self.graph, table, scramble(seed + thread)
            search.contact = <Contact*>self.arena.zeros(problem.exams, sizeof(Contact))
            search.frozen_until = <i64*>self.arena.zeros(problem.exams, sizeof(i64))
            search.members = <i32*>self.arena.zeros(problem.exams, sizeof(i32))
            search.best = <i32*>self.arena.zeros(problem.exams, sizeof(i32))
            for exam in range(problem.exams):
                search.contact[exam].level = -1
            for level in range(LEVELS):
                search.room[level] = worths.shape[level] - 1
                search.stride[level] = np.prod(worths.shape[level + 1:], dtype=np.int64)

    def scout(self, cliques, prices, i64 steps, Limit limit):
        """Search near these cliques, at these edge prices. Return those that pay, as (sizes, members)."""
        cdef Arena arena = Arena()
        cdef Cliques known = Cliques(
            len(cliques), <i64*>arena.borrow(cliques.start, np.int64), <i32*>arena.borrow(cliques.items, np.int32)
        )
        cdef const float* price = <float*>arena.borrow(prices[self.edge_of], np.float32)
        cdef int thread, done
        for thread in prange(self.threads, nogil=True, num_threads=self.threads, schedule="static"):
            self.scouts[thread].search.price, self.scouts[thread].filled = price, 0
            scout_for(self.scouts[thread], &known, steps, &limit.alarm)
        sizes, members = [], []
        for thread in range(self.threads):
            done = 0
            while done < self.scouts[thread].filled:
                sizes.append(self.scouts[thread].found[done])
                self.scouts[thread].found[done] = -1
                done += 1 + sizes[len(sizes) - 1]
            members.append(np.asarray(<i32[:done + 1]>self.scouts[thread].found)[:done])
        joined = np.concatenate(members)
        return np.array(sizes, np.int64), joined[joined >= 0]

    def edge_uses(self, cliques):
        """The edges that each clique uses, coded as in `Columns.uses`. Its members must be sorted."""
        cdef const i64[::1] start = cliques.start
        cdef const i32[::1] members = cliques.items
        cdef i32[::1] uses = np.empty((cliques.lengths * (cliques.lengths - 1) // 2).sum(), np.int32)
        cdef i64 clique, i, j, item, filled = 0
        with nogil:
            for clique in range(start.shape[0] - 1):
                for i in range(start[clique], start[clique + 1]):
                    for j in range(i + 1, start[clique + 1]):
                        item = find_edge(&self.graph, members[i] >> 2, members[j] >> 2)
                        uses[filled] = 8 * self.edge_of[item] + (members[i] & 3) + (members[j] & 3)
                        filled += 1
        return np.asarray(uses)


def edge_loads(uses, const double[::1] amounts, int edges):
    """The load that cliques with these amounts put on each edge."""
    cdef const i64[::1] start = uses.start
    cdef const i32[::1] items = uses.items
    cdef double[::1] loads = np.zeros(edges)
    cdef i64 column, i
    with nogil:
        for column in range(amounts.shape[0]):
            if amounts[column]:
                for i in range(start[column], start[column + 1]):
                    loads[items[i] >> 3] += amounts[column] * (1 << (items[i] & 7))
    return np.asarray(loads)


def curvatures(uses, const float[::1] softness):
    """For each clique, how fast its cost grows with its amount if all its edges have a price."""
    cdef const i64[::1] start = uses.start
    cdef const i32[::1] items = uses.items
    cdef double[::1] totals = np.zeros(len(uses))
    cdef i64 column, i
    with nogil:
        for column in range(totals.shape[0]):
            for i in range(start[column], start[column + 1]):
                totals[column] += softness[items[i] >> 3] * (1 << 2 * (items[i] & 7))
    return np.asarray(totals)


def fitted(uses, const double[::1] amounts, const i64[::1] capacities, i64 scale):
    """Whole amounts, near `amounts` * `scale`, that load no edge past its capacity.

    Floating point only makes the proposal. Each amount is then cut to what is left, in integers.
    """
    cdef const i64[::1] start = uses.start
    cdef const i32[::1] items = uses.items
    cdef double[::1] proposal = np.array(amounts) * scale
    cdef double[::1] loads = edge_loads(uses, proposal, capacities.shape[0])
    cdef i64[::1] left = np.array(capacities), whole = np.zeros(amounts.shape[0], np.int64)
    cdef i64 column, i, amount
    cdef double excess, cut
    cdef int turn
    with nogil:
        # Overloaded cliques give way a little at a time, since each cut also relieves the others.
        for _ in range(FITTING_TURNS):
            for column in range(amounts.shape[0]):
                if not proposal[column]:
                    continue
                excess = 0
                for i in range(start[column], start[column + 1]):
                    if loads[items[i] >> 3] * (1 - excess) > left[items[i] >> 3]:
                        excess = 1 - left[items[i] >> 3] / loads[items[i] >> 3]
                if excess > 0:
                    cut = proposal[column] * excess * FITTING_CUT
                    proposal[column] -= cut
                    for i in range(start[column], start[column + 1]):
                        loads[items[i] >> 3] -= cut * (1 << (items[i] & 7))
        for turn in range(2):  # The second turn fills what the first left over.
            for column in range(amounts.shape[0]):
                amount = <i64>min(proposal[column], 4e18) if turn == 0 else 1LL << 62
                for i in range(start[column], start[column + 1]):
                    amount = min(amount, left[items[i] >> 3] >> (items[i] & 7))
                whole[column] += amount
                if amount:
                    for i in range(start[column], start[column + 1]):
                        left[items[i] >> 3] -= amount << (items[i] & 7)
    return np.asarray(whole)


def copy_rows(rows, const i64[::1] chosen):
    """The items of the chosen rows. `Rows.take` does this with a temporary index for every item."""
    cdef const i64[::1] start = rows.start
    cdef const i32[::1] items = rows.items
    cdef i32[::1] taken = np.empty(rows.lengths[chosen].sum() + 1, np.int32)
    cdef i64 i, filled = 0, length
    with nogil:
        for i in range(chosen.shape[0]):
            length = start[chosen[i] + 1] - start[chosen[i]]
            memcpy(&taken[filled], &items[start[chosen[i]]], sizeof(i32) * length)
            filled += length
    return np.asarray(taken)[:filled]
