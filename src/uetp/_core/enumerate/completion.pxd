# Place the deferred exams around a placed core, by branch and bound (paper, section 5.2).
#
# The bound is the paper's: each exam not yet placed pays at least its cheapest period. Deferred exams
# that no path of deferred exams joins cannot affect each other, so each piece is solved by itself.

from libc.string cimport memcpy, memset

from uetp._core.base cimport Graph, Meter, i32, i64, spend


cdef struct Completion:
    # One thread's search for the deferred exams' periods.
    Graph graph
    int count
    int pieces
    const i32* exams  # The deferred exams, piece after piece.
    const i32* piece_start
    const i32* rank  # Each exam's place in `exams`; -1 for the core.
    const i32* twin_before  # By rank: an interchangeable exam that takes an earlier period, or -1.
    i64* price  # [rank][period]: what the exam would pay there for the exams placed so far.
    i32* blocked  # [rank][period]
    i32* trial  # By rank.
    i32* best
    i64 best_cost


cdef inline void charge_neighbours(Completion* job, int exam, int period, int sign) noexcept nogil:
    """Add an exam's effect on the deferred exams after it, or with a `sign` of -1 take it back."""
    cdef int periods = job.graph.periods, rank, p
    cdef const i64* penalty = job.graph.penalty + period * periods
    cdef i64 i, weight
    cdef i64* price
    for i in range(job.graph.start[exam], job.graph.start[exam + 1]):
        rank = job.rank[job.graph.neighbour[i]]
        if rank > job.rank[exam]:
            weight, price = sign * job.graph.weight[i], job.price + rank * periods
            job.blocked[rank * periods + period] += sign
            for p in range(periods):
                price[p] += weight * penalty[p]


cdef inline i64 cheapest(Completion* job, int first, int last) noexcept nogil:
    """The sum of the cheapest free periods of the ranks first..last-1; -1 if one of them has none."""
    cdef int rank, cell
    cdef i64 total = 0, least
    for rank in range(first, last):
        least = -1
        for cell in range(rank * job.graph.periods, (rank + 1) * job.graph.periods):
            if not job.blocked[cell] and (least < 0 or job.price[cell] < least):
                least = job.price[cell]
        if least < 0:
            return -1
        total += least
    return total


cdef inline void place(Completion* job, Meter* meter, int first, int rank, int last, i64 cost) noexcept nogil:
    """Place the ranks from `rank` of the piece first..last-1, looking for less than `best_cost`."""
    cdef int periods = job.graph.periods, period
    cdef i64 rest, here
    if rank == last:
        job.best_cost = cost
        memcpy(job.best + first, job.trial + first, sizeof(i32) * (last - first))
        return
    rest = cheapest(job, rank + 1, last)
    if rest < 0 or not spend(meter, 1 + (last - rank) * periods // 32):
        return
    for period in range(0 if job.twin_before[rank] < 0 else job.trial[job.twin_before[rank]] + 1, periods):
        here = cost + job.price[rank * periods + period]
        if not job.blocked[rank * periods + period] and here + rest < job.best_cost:
            job.trial[rank] = period
            charge_neighbours(job, job.exams[rank], period, 1)
            place(job, meter, first, rank + 1, last, here)
            charge_neighbours(job, job.exams[rank], period, -1)


cdef inline i64 complete(Completion* job, Meter* meter, i32* timetable, i64 cutoff) noexcept nogil:
    """Fill in the deferred exams of `timetable` and return its cost, or `cutoff` if it cannot be less.

    If the meter halts, the timetable is whole or the answer is `cutoff`, but neither proves anything.
    """
    cdef Graph* graph = &job.graph
    cdef int periods = graph.periods, exam, other, rank, piece, first, last, p
    cdef i64 i, cost = 0, rest
    spend(meter, 1 + graph.start[graph.exams] // 32)
    memset(job.price, 0, sizeof(i64) * job.count * periods)
    for rank in range(job.count):
        for p in range(periods):
            job.blocked[rank * periods + p] = not graph.allowed[job.exams[rank] * periods + p]
    for exam in range(graph.exams):
        if job.rank[exam] < 0:
            charge_neighbours(job, exam, timetable[exam], 1)
            for i in range(graph.start[exam], graph.start[exam + 1]):
                other = graph.neighbour[i]
                if other < exam and job.rank[other] < 0:
                    cost += graph.weight[i] * graph.penalty[timetable[exam] * periods + timetable[other]]
    rest = cheapest(job, 0, job.count)
    if rest < 0 or cost + rest >= cutoff:
        return cutoff
    for piece in range(job.pieces):
        first, last = job.piece_start[piece], job.piece_start[piece + 1]
        rest -= cheapest(job, first, last)
        job.best_cost = cutoff - cost - rest
        place(job, meter, first, first, last, 0)
        if job.best_cost == cutoff - cost - rest:
            return cutoff
        cost += job.best_cost
    for rank in range(job.count):
        timetable[job.exams[rank]] = job.best[rank]
    return cost
