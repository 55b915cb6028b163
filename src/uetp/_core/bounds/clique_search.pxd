# Find cliques that are worth more than their edges cost, by tabu search.
#
# A clique's exams each have a level, 0 to 2, and so a coefficient of 1 << level. Its cost is the sum of
# price * coefficient * coefficient over its edges, and its worth comes from a table by the levels' counts.

from uetp._core.base cimport Graph, i32, i64, random_below, u64

cdef enum:
    LEVELS = 3
    TENURE = 4  # An exam that has entered or left stays so for about this many moves.


cdef struct Contact:  # How an exam stands to the clique.
    float cost  # The sum of price * coefficient over the members that it is joined to.
    i32 joined  # How many those are,
    i32 joined_sum  # and the sum of their numbers, which names the one member that it misses.
    i32 level  # -1 outside the clique.


cdef struct CliqueSearch:
    # One thread's clique, and the best that it has seen. Merit is worth less cost, for each unit of mass.
    Graph graph
    const float* price  # Each edge's price, in the order of the graph's neighbours.
    const float* worth
    int stride[LEVELS]
    int room[LEVELS]  # The most exams of each level that the table has.
    u64 random
    i64 steps
    i64 moves
    Contact* contact
    i64* frozen_until
    i32* members
    int size
    int member_sum
    int count[LEVELS]
    int cell  # In `worth`.
    int mass  # The sum of the coefficients.
    float cost
    i32* best  # exam * 4 + level
    int best_size
    float best_merit


cdef struct Change:
    # A move of the search, and the merit that the clique would then have.
    float merit
    int leaving
    int entering
    int level


cdef inline void set_level(CliqueSearch* search, int exam, int level) noexcept nogil:
    """Add an exam, change its level or, with -1, drop it."""
    cdef Contact* contact = search.contact
    cdef const i32* neighbour = search.graph.neighbour
    cdef const float* price = search.price
    cdef int old = contact[exam].level, joins = (level >= 0) - (old >= 0), place = 0
    cdef int more = ((1 << (level + 1)) >> 1) - ((1 << (old + 1)) >> 1)  # In coefficient; level -1 has 0.
    cdef float factor = more
    cdef i64 i
    contact[exam].level = level
    search.cost += factor * contact[exam].cost
    search.mass += more
    search.member_sum += joins * exam
    if old >= 0:
        search.count[old] -= 1
        search.cell -= search.stride[old]
    if level >= 0:
        search.count[level] += 1
        search.cell += search.stride[level]
    if joins > 0:
        search.members[search.size] = exam
    elif joins < 0:
        while search.members[place] != exam:
            place += 1
        search.members[place] = search.members[search.size - 1]
    search.size += joins
    for i in range(search.graph.start[exam], search.graph.start[exam + 1]):
        contact[neighbour[i]].cost += factor * price[i]
        contact[neighbour[i]].joined += joins
        contact[neighbour[i]].joined_sum += joins * exam
    search.steps += 1 + (search.graph.start[exam + 1] - search.graph.start[exam]) // 32


cdef inline void clear(CliqueSearch* search) noexcept nogil:
    """Empty the clique, and let every tabu lapse."""
    cdef i64 i
    cdef int exam, level
    while search.size:
        search.size -= 1
        exam = search.members[search.size]
        search.contact[exam] = Contact(0, 0, 0, -1)
        for i in range(search.graph.start[exam], search.graph.start[exam + 1]):
            search.contact[search.graph.neighbour[i]] = Contact(0, 0, 0, -1)
    for level in range(LEVELS):
        search.count[level] = 0
    search.member_sum = search.cell = search.mass = 0
    search.cost = 0
    search.moves += 2 * TENURE


cdef inline void consider(CliqueSearch* search, Change* best, int leaving, int entering) noexcept nogil:
    """Weigh a change at each level of the entering exam. Either exam may be -1, and both may be one exam."""
    cdef int old = search.contact[leaving].level if leaving >= 0 else -1, level
    cdef int cell = search.cell, mass = search.mass
    cdef float cost = search.cost, merit
    if leaving >= 0:
        cell, mass = cell - search.stride[old], mass - (1 << old)
        cost -= (1 << old) * search.contact[leaving].cost
    if entering < 0:
        merit = (search.worth[cell] - cost) / mass
        if merit > best.merit:
            best[0] = Change(merit, leaving, -1, -1)
        return
    for level in range(LEVELS):
        if search.count[level] - (level == old) < search.room[level] and (level != old or entering != leaving):
            merit = search.worth[cell + search.stride[level]] - cost - (1 << level) * search.contact[entering].cost
            merit /= mass + (1 << level)
            if merit > best.merit:
                best[0] = Change(merit, leaving, entering, level)


cdef inline bint improve(CliqueSearch* search, bint grow_only) noexcept nogil:
    """Make the best change that is not tabu, even if it loses; return whether there was one."""
    cdef Change best = Change(-1e30, -1, -1, -1)
    cdef const i64* start = search.graph.start
    cdef int pivot = search.members[random_below(&search.random, search.size)], exam, place, missed
    cdef i64 i
    search.moves += 1
    for i in range(start[pivot], start[pivot + 1]):
        exam = search.graph.neighbour[i]
        if search.contact[exam].joined < search.size - 1 or search.frozen_until[exam] > search.moves:
            continue
        if search.contact[exam].joined == search.size:
            consider(search, &best, -1, exam)
        elif search.contact[exam].level < 0 and not grow_only:
            missed = search.member_sum - search.contact[exam].joined_sum
            if search.frozen_until[missed] <= search.moves:
                consider(search, &best, missed, exam)
    search.steps += 1 + (start[pivot + 1] - start[pivot]) // 32
    for place in range(search.size):
        exam = search.members[place]
        if not grow_only and search.frozen_until[exam] <= search.moves:
            consider(search, &best, exam, exam)
            if search.size > 2:
                consider(search, &best, exam, -1)
    if best.leaving >= 0 and best.leaving != best.entering:
        set_level(search, best.leaving, -1)
        search.frozen_until[best.leaving] = search.moves + TENURE + random_below(&search.random, TENURE)
    if best.entering >= 0:
        set_level(search, best.entering, best.level)
        if not grow_only:
            search.frozen_until[best.entering] = search.moves + 2 + random_below(&search.random, TENURE)
    if best.merit > search.best_merit:
        search.best_merit, search.best_size = best.merit, search.size
        for place in range(search.size):
            search.best[place] = 4 * search.members[place] + search.contact[search.members[place]].level
    return best.leaving >= 0 or best.entering >= 0
