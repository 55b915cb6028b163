"""Solve a few students together, exactly: how much more must they pay than each would alone?

Exams that the same members sit are one kind. The search decides period by period which kinds take
place, with the exams left of each kind and each member's window as its state. It deepens a limit
on the excess over the members' own tables, and remembers in a table of fixed size how much each
state has been shown to add. Forgetting a state costs time only.
"""

import numpy as np

from cython.parallel cimport prange, threadid
from libc.string cimport memset

from uetp._core.base cimport Arena, Limit, Meter, i32, i64, scramble, should_stop, spend, u32, u64

cpdef enum:
    MOST_MEMBERS = 12  # Their windows, of five bits each, must fit in one word.
    MOST_EXCESS = 255  # The largest excess that an entry can hold.
    WAYS = 4  # Entries in a bucket, which is one cache line.

cdef i64 NEVER = 1LL << 62


cdef struct Entry:
    # A state in the table, and the least that it has been shown to add.
    u64 windows
    u64 rest  # (counts and period, mixed radix) * 256 + the excess still to come; 0 if the entry is unused.


cdef struct Group:
    # One task: a few students, the kinds of exam that they sit, and what is known of their excess.
    int members
    const i64* weight
    const i32* exams  # [member]
    const i32* kind_start  # [member]: the kinds whose first member this is, most members first.
    const i32* kind_members  # [kind], as bits.
    const i32* kind_count
    const i64* kind_radix
    int kinds
    u64 buckets
    i64 excess  # Known on entry; raised as far as the search gets.
    i64 enough
    i64 steps
    bint exact


cdef struct Frame:  # One period of the branch.
    u64 windows
    i32 left[MOST_MEMBERS]
    i32 increment[MOST_MEMBERS][2]  # What each member adds by having no exam here, or one.
    i32 chosen[MOST_MEMBERS]
    int count
    int least  # The least excess that was seen to pass the limit.


cdef struct Solver:
    # One thread's search and its table.
    Group group
    Meter meter
    int periods
    int width
    int most_exams
    const i64* prices
    const i64* futures
    Entry* table
    Frame* frames
    i32* remaining  # By set of members.
    u64 code


cdef inline bint could_merge(Solver* solver, Frame* frame, int kind) noexcept nogil:
    """Whether this kind and some of those chosen make up, together, a kind that has an exam left.

    That exam could then swap periods with them, and no member would notice. So some optimum never
    does this: each such swap puts fewer exams in the earliest period that it changes.
    """
    cdef i32 unions[1 << MOST_MEMBERS]
    cdef int i, j, size = 1
    unions[0] = kind
    for i in range(frame.count):
        for j in range(size):
            unions[size + j] = unions[j] | frame.chosen[i]
            if solver.remaining[unions[size + j]]:
                return True
        size *= 2
    return False


cdef bint choose(Solver* solver, int period, int member, u32 sitting, int added, int limit) noexcept nogil:
    """Decide the members from `member` on; return whether the timetable can be finished within `limit`."""
    cdef Frame* frame = solver.frames + period
    cdef Group* group = &solver.group
    cdef int kind, other, total
    cdef u32 bits
    cdef bint found
    while member < group.members and sitting >> member & 1:
        member += 1
    if member == group.members:
        total = added + enter(solver, period + 1, sitting, limit - added)
        frame.least = min(frame.least, total)
        return total <= limit
    if not spend(&solver.meter, 1):
        return False
    for kind in range(group.kind_start[member], group.kind_start[member + 1]):
        bits = group.kind_members[kind]
        if bits & sitting or not solver.remaining[bits]:
            continue
        total = added
        for other in range(member, group.members):
            total += frame.increment[other][1] * (bits >> other & 1)  # No branch, for speed.
        if total > limit:
            frame.least = min(frame.least, total)
        elif not could_merge(solver, frame, bits):
            solver.remaining[bits] -= 1
            solver.code -= group.kind_radix[kind]
            frame.chosen[frame.count] = bits
            frame.count += 1
            found = choose(solver, period, member + 1, sitting | bits, total, limit)
            frame.count -= 1
            solver.code += group.kind_radix[kind]
            solver.remaining[bits] += 1
            if found:
                return True
    total = added + frame.increment[member][0]
    if total > limit:
        frame.least = min(frame.least, total)
        return False
    return choose(solver, period, member + 1, sitting, total, limit)


cdef void price_members(Solver* solver, int period) noexcept nogil:
    """Fill in what each member adds to the excess by having an exam in the period, or none."""
    cdef Frame* frame = solver.frames + period
    cdef int windows = 1 << solver.width, member, window, sits
    cdef const i64* now = solver.futures + period * (solver.most_exams + 1) * windows
    cdef const i64* then = now + (solver.most_exams + 1) * windows
    cdef i64 increment
    for member in range(solver.group.members):
        window = frame.windows >> (solver.width * member) & (windows - 1)
        for sits in range(2):
            increment = NEVER
            if frame.left[member] >= sits:
                increment = then[(frame.left[member] - sits) * windows + ((window << 1 | sits) & (windows - 1))]
                increment += (sits * solver.prices[period * windows + window]
                              - now[frame.left[member] * windows + window])
            frame.increment[member][sits] = min(
                min(increment, MOST_EXCESS) * min(solver.group.weight[member], MOST_EXCESS), MOST_EXCESS
            )


cdef int enter(Solver* solver, int period, u32 sitting, int limit) noexcept nogil:
    """At most `limit` if the rest can be done within it; else a greater number that the rest must add."""
    cdef Frame* frame = solver.frames + period
    cdef u64 mask = (1 << solver.width) - 1, rest = (solver.code + period) << 8
    cdef int member, sits, way
    if not solver.code:
        return 0
    if period:
        frame.windows = 0
        for member in range(solver.group.members):
            sits = sitting >> member & 1
            frame.left[member] = (frame - 1).left[member] - sits
            if frame.left[member]:  # A member who is done has no use for a window.
                frame.windows |= (
                    (((frame - 1).windows >> (solver.width * member) << 1 | sits) & mask) << (solver.width * member)
                )
    cdef Entry* bucket = solver.table + WAYS * (scramble(frame.windows ^ scramble(rest)) & (solver.group.buckets - 1))
    for way in range(WAYS):
        if bucket[way].windows == frame.windows and bucket[way].rest ^ rest <= MOST_EXCESS:
            if <int>(bucket[way].rest & MOST_EXCESS) > limit:
                return bucket[way].rest & MOST_EXCESS
    price_members(solver, period)
    frame.count, frame.least = 0, MOST_EXCESS
    if choose(solver, period, 0, 0, 0, limit):
        return limit
    if not solver.meter.halted:
        remember(bucket, Entry(frame.windows, rest | frame.least), solver.periods)
    return frame.least


cdef inline void remember(Entry* bucket, Entry entry, int periods) noexcept nogil:
    """Replace the same state, or an unused entry, or else the latest state, which is the quickest to redo."""
    cdef int way, victim = 0
    for way in range(WAYS):
        if not bucket[way].rest or (
            bucket[way].windows == entry.windows and bucket[way].rest ^ entry.rest <= MOST_EXCESS
        ):
            victim = way
            break
        if (bucket[way].rest >> 8) % (periods + 1) > (bucket[victim].rest >> 8) % (periods + 1):
            victim = way
    bucket[victim] = entry


cdef void solve_group(Solver* solver, Group* group) noexcept nogil:
    """Raise the group's excess until it is exact or enough, or the group's steps are spent."""
    cdef int kind, member, needed
    cdef i64 before = solver.meter.steps
    solver.group, solver.code = group[0], 0
    solver.meter.most_steps, solver.meter.next_look = before + group.steps, 0
    memset(solver.table, 0, sizeof(Entry) * WAYS * group.buckets)
    memset(solver.remaining, 0, sizeof(i32) << group.members)
    for kind in range(group.kinds):
        solver.remaining[group.kind_members[kind]] = group.kind_count[kind]
        solver.code += group.kind_count[kind] * group.kind_radix[kind]
    for member in range(group.members):
        solver.frames[0].left[member] = group.exams[member]
    while group.excess < group.enough and not group.exact:
        needed = enter(solver, 0, 0, group.excess)
        if solver.meter.halted:
            break
        group.exact = needed <= group.excess
        group.excess = max(group.excess, needed)
    group.steps = solver.meter.steps - before


cdef class GroupSolver:
    """Solves groups on several threads.

    `prices` and `futures` are the tables of `problem.student_bound`, and `memory` is in bytes, for all threads.
    """

    cdef Arena arena
    cdef Solver** solvers
    cdef int threads
    cdef i64 buckets

    def __init__(self, prices, futures, int threads, i64 memory):
        cdef Solver* solver
        self.arena, self.threads = Arena(), threads
        self.buckets = 1LL << (max(1, int(memory // (threads * WAYS * sizeof(Entry)))).bit_length() - 1)
        self.solvers = <Solver**>self.arena.zeros(threads, sizeof(Solver*))
        for thread in range(threads):
            solver = self.solvers[thread] = <Solver*>self.arena.zeros(1, sizeof(Solver))
            solver.periods, solver.most_exams = len(prices), futures.shape[1] - 1
            solver.width = prices.shape[1].bit_length() - 1
            solver.prices = <i64*>self.arena.borrow(prices, np.int64)
            solver.futures = <i64*>self.arena.borrow(futures, np.int64)
            solver.frames = <Frame*>self.arena.zeros(solver.periods + 1, sizeof(Frame))
            solver.remaining = <i32*>self.arena.zeros(1 << MOST_MEMBERS, sizeof(i32))
            # The system backs these pages only once a group is hard enough to touch them.
            solver.table = <Entry*>self.arena.zeros(WAYS * self.buckets, sizeof(Entry))

    def solve(self, tasks, i64 steps, Limit limit):
        """Work on each task (weights, kinds as {members' bits: count}, known excess, enough) for `steps`.

        Return for each (the excess shown, whether that is exact, the steps taken). The kinds'
        counts, each plus one, and the periods plus one must multiply to less than 2 ** 56.
        """
        cdef Arena arena = Arena()
        cdef int count = len(tasks), thread, i
        cdef Group* groups = <Group*>arena.zeros(count, sizeof(Group))
        for i in range(count):
            self.describe(arena, groups + i, tasks[i], steps)
        for thread in range(self.threads):
            self.solvers[thread].meter = Meter(limit.alarm, 0, 0, 0, False)
        for i in prange(count, nogil=True, num_threads=self.threads, schedule="dynamic"):
            if should_stop(&limit.alarm):
                groups[i].steps = 0
            else:
                solve_group(self.solvers[threadid()], groups + i)
        return [(groups[i].excess, groups[i].exact, groups[i].steps) for i in range(count)]

    cdef describe(self, Arena arena, Group* group, task, i64 steps):
        """Fill in a `Group` from a task."""
        weights, kinds, group.excess, enough = task
        order = np.array(sorted(kinds, key=lambda bits: (bits & -bits, -bits.bit_count(), bits)))
        counts = np.array([kinds[bits] for bits in order.tolist()], np.int64)  # Their product can pass 32 bits.
        members, radices = 1 << np.arange(len(weights) + 1), [self.solvers[0].periods + 1, *counts + 1]
        group.members, group.kinds = len(weights), len(order)
        group.enough, group.steps = min(enough, MOST_EXCESS), steps
        group.buckets = min(self.buckets, 1LL << int(steps // 32).bit_length())
        group.weight = <i64*>arena.borrow(weights, np.int64)
        group.exams = <i32*>arena.borrow((order & members[:, None] > 0) @ counts, np.int32)
        group.kind_start = <i32*>arena.borrow(np.searchsorted(order & -order, members), np.int32)
        group.kind_members = <i32*>arena.borrow(order, np.int32)
        group.kind_count = <i32*>arena.borrow(counts, np.int32)
        group.kind_radix = <i64*>arena.borrow(np.cumprod(radices, dtype=np.int64), np.int64)
