"""The enumeration's lookahead for one kind of student, compiled into an automaton.

Periods are decided from first to last. For a student each is taken (it holds one of their core
exams), open (one of their deferred exams could still go there) or closed. A state is the set of
ways in which the student may have used the periods so far, each with its least cost. Its bound is
the least, over those ways, of that cost plus the least still to pay. A transition only removes or
extends ways, so the bound never falls; the automaton stores how much it rises.
A window is a bit for each of the last few periods, set if the student has an exam there.

The paper looks ahead exam by exam. This sees the penalties among the exams not yet placed too.
"""

import numpy as np

from libc.string cimport memcmp

from uetp._core.base cimport Arena, i32, i64, lowest_bit, scramble, u64
from uetp._core.kernels.dispatch cimport OPEN, TAKEN

cdef i64 NEVER = 1LL << 62


cdef struct Level:
    # The states of a period. A state's key is its core exams left, then its ways. A way is two numbers: deferred
    # exams left * windows + window, and its cost less the bound so far.
    int count
    i64* start
    i64* keys
    u64 mask
    i32* table  # A hash table of the states, each as its number plus one.


cdef struct Ways:
    # Scratch space: the least cost of each way, while a state is extended by one period.
    int windows  # At most 64.
    int deferred
    i64* costs
    u64* reached  # [deferred exams left]: the windows that have a cost.


def build_automaton(const i64[:, ::1] prices, const i64[:, :, ::1] futures, int core, int deferred,
                    int most_states):
    """Return [state][kind of period] tables of the next state and of the bound's increment (NEVER if none fits).

    State 0 adds nothing and leads to itself; it stands in where a period has more than `most_states`,
    which only weakens the bound. State 1 is the start.
    """
    cdef Arena arena = Arena(), held = arena, following_held
    cdef int windows = prices.shape[1], period, kind, count, row, most, states = 2
    cdef i64[::1] costs = np.full((deferred + 1) * windows, NEVER, np.int64)
    cdef Ways ways = Ways(windows, deferred, &costs[0], <u64*>arena.zeros(deferred + 1, sizeof(u64)))
    cdef const i64[:, ::1] reach = reaches(np.asarray(prices))
    cdef i32[:, ::1] targets
    cdef i64[:, ::1] increments
    cdef Level level = new_level(arena, 1, 3), following
    cdef i64* key = level.keys
    cdef const i64* state
    key[0], key[1], key[2] = core, deferred * windows, -futures[0, core + deferred, 0]
    number(&level, 3, 1)
    tables = [(np.zeros((1, 3), np.int32), np.zeros((1, 3), np.int64))]
    for period in range(prices.shape[0]):
        most, following_held = min(3 * level.count, most_states) if period + 1 < prices.shape[0] else 0, Arena()
        following = new_level(following_held, most, 4 * level.start[level.count])  # An open period doubles the ways.
        tables.append((np.zeros((level.count, 3), np.int32), np.full((level.count, 3), NEVER, np.int64)))
        targets, increments = tables[period + 1]
        with nogil:
            for row in range(level.count):
                state = level.keys + level.start[row]
                for kind in range(3):
                    key = following.keys + following.start[following.count]
                    key[0] = state[0] - 1 if kind == TAKEN else state[0]
                    if key[0] < 0:
                        continue
                    extend(state + 1, (level.start[row + 1] - level.start[row]) // 2, kind, &prices[period, 0], &ways)
                    count = collect(&ways, &futures[period + 1, key[0], 0], key + 1, &increments[row, kind])
                    count = drop_dominated(key + 1, count, &reach[period + 1, 0], windows)
                    count = number(&following, 1 + 2 * count, most) if count else -1
                    targets[row, kind] = 0 if count < 0 else states + count
        level, held = following, following_held
        states += level.count
    del held
    return tuple(map(np.concatenate, zip(*tables)))


cdef Level new_level(Arena arena, int states, i64 numbers) except *:
    """An empty level with room for so many states, and so many numbers in their keys."""
    slots = 2 << int(states).bit_length()
    return Level(0, <i64*>arena.zeros(states + 1, sizeof(i64)),
                 <i64*>arena.borrow(np.empty(numbers + 1, np.int64), np.int64), slots - 1,
                 <i32*>arena.zeros(slots, sizeof(i32)))


cdef int number(Level* level, int length, int most) noexcept nogil:
    """The state whose key has been written after the last one. It is kept if it is new; -1 if there is no room."""
    cdef const i64* key = level.keys + level.start[level.count]
    cdef u64 slot = 0
    cdef int i, known
    for i in range(length):
        slot = slot * 1000003 + key[i]
    slot = scramble(slot) & level.mask
    while level.table[slot]:
        known = level.table[slot] - 1
        if level.start[known + 1] - level.start[known] == length:
            if not memcmp(level.keys + level.start[known], key, length * sizeof(i64)):
                return known
        slot = (slot + 1) & level.mask
    if level.count == most:
        return -1
    level.count += 1
    level.table[slot], level.start[level.count] = level.count, level.start[level.count - 1] + length
    return level.count - 1


cdef reaches(prices):
    """[period][window]: the most that the exams in the window can add from that period on."""
    shifted = np.arange(prices.shape[1]) * 2 % prices.shape[1]
    reach = np.zeros((len(prices) + 1, prices.shape[1]), np.int64)
    for period in reversed(range(len(prices))):
        reach[period] = np.minimum(prices[period] + reach[period + 1, shifted], NEVER // 2)
    return reach


cdef int drop_dominated(i64* ways, int count, const i64* reach, int windows) noexcept nogil:
    """Drop each way that another with as many exams left beats, even if its extra exams cost all they can."""
    cdef int i, j, kept = 0, first = 0
    cdef bint dominated
    for i in range(count):
        dominated = False
        while first < kept and ways[2 * first] ^ ways[2 * i] >= windows:
            first += 1
        j = first if first < kept else i + 1  # The ways kept so far, then those still to come.
        while not dominated and j < count and ways[2 * j] ^ ways[2 * i] < windows:
            dominated = ways[2 * j + 1] + reach[ways[2 * j] & ~ways[2 * i]] <= ways[2 * i + 1]
            j = i + 1 if j + 1 == kept else j + 1
        if not dominated:
            ways[2 * kept], ways[2 * kept + 1] = ways[2 * i], ways[2 * i + 1]
            kept += 1
    return kept


cdef inline void arrive(Ways* ways, int way, i64 cost) noexcept nogil:
    """Note that a way can be reached at this cost."""
    ways.costs[way] = min(ways.costs[way], cost)
    ways.reached[way >> lowest_bit(ways.windows)] |= 1ULL << (way & (ways.windows - 1))


cdef void extend(const i64* before, int count, int kind, const i64* price, Ways* ways) noexcept nogil:
    """Extend a state's ways by a period of this kind, into `ways`."""
    cdef int i, window, moved, windows = ways.windows
    cdef i64 cost
    for i in range(count):
        window, cost = before[2 * i] & (windows - 1), before[2 * i + 1]
        moved = before[2 * i] - window + ((window << 1) & (windows - 1))
        if kind == TAKEN:
            arrive(ways, moved + 1, cost + price[window])
        else:
            arrive(ways, moved, cost)
        if kind == OPEN and moved >= windows:
            arrive(ways, moved + 1 - windows, cost + price[window])


cdef int collect(Ways* ways, const i64* future, i64* kept, i64* increment) noexcept nogil:
    """Move the ways that can be finished to `kept`, less the increment, and count them."""
    cdef int left, i, count = 0
    cdef i64 least = NEVER
    cdef u64 reached
    for left in range(ways.deferred + 1):
        reached, ways.reached[left] = ways.reached[left], 0
        while reached:
            i = left * ways.windows + lowest_bit(reached)
            reached &= reached - 1
            if future[i] < NEVER:
                kept[2 * count], kept[2 * count + 1] = i, ways.costs[i]
                least = min(least, ways.costs[i] + future[i])
                count += 1
            ways.costs[i] = NEVER
    for i in range(count):
        kept[2 * i + 1] -= least
    increment[0] = least
    return count
