# Find cliques that are worth more than their edges cost, by tabu search.
#
# A clique's exams each have a level, 0 to 2, and so an emphasis of 1 << level. Its cost is the sum of
# price * emphasis * emphasis over its edges, and its worth comes from a table by the levels' counts.

from uetp._core.base cimport Graph, i32, i64, random_below, u64

cdef enum:
    LEVELS = 3
    TENURE = 4


cdef struct Contact:  # How an exam stands to the clique.
    float cost  # The sum of price * emphasis over the members that it is joined to.
    i32 joined  # How many those are,
    i32 joined_sum  # and the sum of their numbers, which names the one member that it misses.
    i32 level  # -1 outside the clique.


cdef struct Pricer:
    Graph graph
    const float* price  # By item of the graph.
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
    int mass  # The sum of the emphases.
    float cost
    i32* best  # exam * 4 + level
    int best_size
    float best_merit


cdef struct Change:
    float merit
    int leaving
    int entering
    int level


cdef inline void set_level(Pricer* pricer, int exam, int level) noexcept nogil:
    """Add an exam, change its level or, with -1, drop it."""
    cdef Contact* contact = pricer.contact
    cdef const i32* neighbour = pricer.graph.neighbour
    cdef const float* price = pricer.price
    cdef int old = contact[exam].level, joins = (level >= 0) - (old >= 0), place = 0
    cdef int more = ((1 << (level + 1)) >> 1) - ((1 << (old + 1)) >> 1)
    cdef float factor = more
    cdef i64 i
    contact[exam].level = level
    pricer.cost += factor * contact[exam].cost
    pricer.mass += more
    pricer.member_sum += joins * exam
    if old >= 0:
        pricer.count[old] -= 1
        pricer.cell -= pricer.stride[old]
    if level >= 0:
        pricer.count[level] += 1
        pricer.cell += pricer.stride[level]
    if joins > 0:
        pricer.members[pricer.size] = exam
    elif joins < 0:
        while pricer.members[place] != exam:
            place += 1
        pricer.members[place] = pricer.members[pricer.size - 1]
    pricer.size += joins
    for i in range(pricer.graph.start[exam], pricer.graph.start[exam + 1]):
        contact[neighbour[i]].cost += factor * price[i]
        contact[neighbour[i]].joined += joins
        contact[neighbour[i]].joined_sum += joins * exam
    pricer.steps += 1 + (pricer.graph.start[exam + 1] - pricer.graph.start[exam]) // 32


cdef inline void clear(Pricer* pricer) noexcept nogil:
    cdef i64 i
    cdef int exam, level
    while pricer.size:
        pricer.size -= 1
        exam = pricer.members[pricer.size]
        pricer.contact[exam] = Contact(0, 0, 0, -1)
        for i in range(pricer.graph.start[exam], pricer.graph.start[exam + 1]):
            pricer.contact[pricer.graph.neighbour[i]] = Contact(0, 0, 0, -1)
    for level in range(LEVELS):
        pricer.count[level] = 0
    pricer.member_sum = pricer.cell = pricer.mass = 0
    pricer.cost = 0
    pricer.moves += 2 * TENURE


cdef inline void consider(Pricer* pricer, Change* best, int leaving, int entering) noexcept nogil:
    """Weigh a change at each level of the entering exam. Either exam may be -1, and both may be one exam."""
    cdef int old = pricer.contact[leaving].level if leaving >= 0 else -1, level
    cdef int cell = pricer.cell, mass = pricer.mass
    cdef float cost = pricer.cost, merit
    if leaving >= 0:
        cell, mass = cell - pricer.stride[old], mass - (1 << old)
        cost -= (1 << old) * pricer.contact[leaving].cost
    if entering < 0:
        merit = (pricer.worth[cell] - cost) / mass
        if merit > best.merit:
            best[0] = Change(merit, leaving, -1, -1)
        return
    for level in range(LEVELS):
        if pricer.count[level] - (level == old) < pricer.room[level] and (level != old or entering != leaving):
            merit = pricer.worth[cell + pricer.stride[level]] - cost - (1 << level) * pricer.contact[entering].cost
            merit /= mass + (1 << level)
            if merit > best.merit:
                best[0] = Change(merit, leaving, entering, level)


cdef inline bint improve(Pricer* pricer, bint grow_only) noexcept nogil:
    """Make the best change that is not tabu, even if it loses; return whether there was one."""
    cdef Change best = Change(-1e30, -1, -1, -1)
    cdef const i64* start = pricer.graph.start
    cdef int pivot = pricer.members[random_below(&pricer.random, pricer.size)], exam, place, missed
    cdef i64 i
    pricer.moves += 1
    for i in range(start[pivot], start[pivot + 1]):
        exam = pricer.graph.neighbour[i]
        if pricer.contact[exam].joined < pricer.size - 1 or pricer.frozen_until[exam] > pricer.moves:
            continue
        if pricer.contact[exam].joined == pricer.size:
            consider(pricer, &best, -1, exam)
        elif pricer.contact[exam].level < 0 and not grow_only:
            missed = pricer.member_sum - pricer.contact[exam].joined_sum
            if pricer.frozen_until[missed] <= pricer.moves:
                consider(pricer, &best, missed, exam)
    pricer.steps += 1 + (start[pivot + 1] - start[pivot]) // 32
    for place in range(0 if grow_only else pricer.size):
        exam = pricer.members[place]
        if pricer.frozen_until[exam] <= pricer.moves:
            consider(pricer, &best, exam, exam)
            if pricer.size > 2:
                consider(pricer, &best, exam, -1)
    if best.leaving >= 0 and best.leaving != best.entering:
        set_level(pricer, best.leaving, -1)
        pricer.frozen_until[best.leaving] = pricer.moves + TENURE + random_below(&pricer.random, TENURE)
    if best.entering >= 0:
        set_level(pricer, best.entering, best.level)
        if not grow_only:
            pricer.frozen_until[best.entering] = pricer.moves + 2 + random_below(&pricer.random, TENURE)
    if best.merit > pricer.best_merit:
        pricer.best_merit, pricer.best_size = best.merit, pricer.size
        for place in range(pricer.size):
            pricer.best[place] = 4 * pricer.members[place] + pricer.contact[pricer.members[place]].level
    return best.leaving >= 0 or best.entering >= 0
