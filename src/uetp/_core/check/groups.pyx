"""The checker's search for a timetable in which a few students together pay less than a value.

It decides period by period which kinds of exam take place. Each choice raises what a member must pay by
their table, and the slack is what may still be added. A paying member's table is exact wherever the search
can get, and their weight times their cost is below 2 ** 60. Whether exams fit is counted, never read from it.
"""

import math

import numpy as np

from uetp._core.base cimport i64, scramble
from uetp._core.check.watch cimport Watch, poll

cdef enum:
    WINDOWS, CODE, SLACK  # The columns of the memo.
    ROW_BYTES = 24
    FIRST_ROWS = 1024
    NO_ROOM = -1  # In place of an increment: the member's other exams would not fit.


def group_pays_at_least(prices, futures, weights, dict kinds, value, Watch watch not None, memory):
    """Whether students with these weights and {members' bits: exams} must together pay `value` or more."""
    cdef GroupSearch search
    cdef i64 slack
    cdef bint found
    exams = [sum([count for bits, count in kinds.items() if bits >> member & 1]) for member in range(len(weights))]
    if max(exams) > len(prices):
        return True
    slack = min(value, 2 ** 61) - 1 - sum([each * int(futures[0, 0, count]) for each, count in zip(weights, exams)])
    search = GroupSearch(prices, futures, weights, exams, kinds, watch, memory)
    with nogil:
        found = slack >= 0 and search.enter(0, slack)
    return not found


cdef class GroupSearch:
    """The state of that search, and a memo of the states that led to nothing."""

    cdef Watch watch
    cdef const i64[:, ::1] prices
    cdef const i64[:, :, ::1] futures
    cdef const i64[::1] weights, kinds, radix
    cdef const i64[::1] first_kind  # [member]: the kinds are sorted by their first member.
    cdef i64[::1] remaining  # By set of members.
    cdef i64[:, ::1] window, left, chosen  # [period][member]
    cdef i64[:, :, ::1] increments  # [period][member][sits]
    cdef i64[:, ::1] memo  # States from which nothing was found within a slack. Forgetting one costs time only.
    cdef i64 code  # The exams left of each kind, as one number; 0 throughout if that would not fit.
    cdef i64 stored, most_rows
    cdef int members, periods, width

    def __init__(self, prices, futures, weights, exams, dict kinds, watch, memory):
        order = sorted(kinds, key=lambda bits: (bits & -bits, bits))
        sizes = [len(prices) + 1] + [kinds[bits] + 1 for bits in order]
        fits = math.prod(sizes) < 2 ** 62
        self.prices, self.futures, self.watch = prices, futures, watch
        self.members, self.periods, self.width = len(weights), len(prices), prices.shape[1].bit_length() - 1
        self.weights, self.kinds = np.array(weights, np.int64), np.array(order, np.int64)
        self.first_kind = np.searchsorted([bits & -bits for bits in order], 1 << np.arange(self.members + 1))
        self.radix = np.cumprod(sizes, dtype=np.int64) if fits else np.zeros(len(sizes), np.int64)
        self.code = np.dot(self.radix[:len(order)], [kinds[bits] for bits in order])
        self.remaining = np.bincount(order, [kinds[bits] for bits in order], 1 << self.members).astype(np.int64)
        self.window, self.chosen = np.zeros((2, self.periods + 1, self.members), np.int64)
        self.left = np.tile(np.array(exams, np.int64), (self.periods + 1, 1))
        self.increments = np.zeros((self.periods, self.members, 2), np.int64)
        self.memo, self.most_rows = np.zeros((FIRST_ROWS, 3), np.int64), memory // ROW_BYTES

    cdef bint enter(self, int period, i64 slack) except -1 nogil:
        """Whether the periods from this one on can be decided within the slack."""
        cdef i64 windows = 0, code = self.code + period, row
        cdef int member
        if period == self.periods:
            return True
        for member in range(self.members):
            windows = windows << self.width | self.window[period, member]  # At most 12 times 5 bits.
        row = self.row(windows, code)
        if self.code and self.memo[row, WINDOWS] == windows and self.memo[row, CODE] == code:
            if self.memo[row, SLACK] >= slack:
                return False
        for member in range(self.members):
            self.price(period, member)
        if self.choose(period, 0, 0, 0, slack):
            return True
        self.remember(windows, code, slack)
        if 2 * self.stored > self.memo.shape[0] and 3 * self.memo.shape[0] <= self.most_rows:
            self.grow()
        return False

    cdef int price(self, int period, int member) except -1 nogil:
        """Fill in what a member adds by having no exam in the period, or one."""
        cdef i64 window = self.window[period, member], left = self.left[period, member], increment
        cdef int sits
        for sits in range(2):
            self.increments[period, member, sits] = NO_ROOM
            if 0 <= left - sits < self.periods - period:
                increment = self.futures[period + 1, self.shifted(window, sits), left - sits]
                increment += sits * self.prices[period, window] - self.futures[period, window, left]
                self.increments[period, member, sits] = self.weights[member] * increment
        return 0

    cdef inline i64 shifted(self, i64 window, int sits) noexcept nogil:
        return (2 * window + sits) & ((1 << self.width) - 1)

    cdef bint choose(self, int period, int member, int sitting, int count, i64 slack) except -1 nogil:
        """Decide the members from `member` on. `count` exams are chosen, and those in `sitting` have one."""
        cdef int kind, bits
        cdef i64 rest
        poll(self.watch)
        while sitting >> member & 1:
            member += 1
        if member == self.members:
            return self.go_on(period, sitting, slack)
        for kind in range(self.first_kind[member], self.first_kind[member + 1]):
            bits = self.kinds[kind]
            if bits & sitting or not self.remaining[bits]:
                continue
            rest = self.slack_after(period, bits, slack)
            if rest >= 0 and not self.is_dominated(period, bits, count, False):
                self.chosen[period, count] = bits
                self.remaining[bits] -= 1
                self.code -= self.radix[kind]
                if self.choose(period, member + 1, sitting | bits, count + 1, rest):
                    return True
                self.remaining[bits] += 1
                self.code += self.radix[kind]
        rest = slack - self.increments[period, member, 0]
        if self.increments[period, member, 0] == NO_ROOM or rest < 0:
            return False
        return self.choose(period, member + 1, sitting, count, rest)

    cdef i64 slack_after(self, int period, int bits, i64 slack) except? -2 nogil:
        """The slack that is left if these members have an exam here. That never leaves them short of periods."""
        cdef int member
        for member in range(self.members):
            slack -= self.increments[period, member, 1] * (bits >> member & 1)  # No branch, for speed.
        return slack

    cdef bint is_dominated(self, int period, int members, int count, bint several) except -1 nogil:
        """Exams of one period whose students are exactly those of a later exam can swap with it unnoticed.

        Each such swap leaves fewer exams in the earliest period that it changes, so some optimum allows none.
        """
        if count == 0:
            return several and self.remaining[members] > 0
        return (self.is_dominated(period, members, count - 1, several)
                or self.is_dominated(period, members | self.chosen[period, count - 1], count - 1, True))

    cdef bint go_on(self, int period, int sitting, i64 slack) except -1 nogil:
        """Carry the members' exams and windows into the next period, and search there."""
        cdef int member, sits
        cdef i64 left
        for member in range(self.members):
            sits = sitting >> member & 1
            left = self.left[period + 1, member] = self.left[period, member] - sits
            # A member with no exam left pays nothing more, whatever their window.
            self.window[period + 1, member] = self.shifted(self.window[period, member], sits) if left else 0
        return self.enter(period + 1, slack)

    cdef inline i64 row(self, i64 windows, i64 code) noexcept nogil:
        return scramble(windows ^ scramble(code)) & (self.memo.shape[0] - 1)

    cdef int remember(self, i64 windows, i64 code, i64 slack) except -1 nogil:
        cdef i64 row = self.row(windows, code)
        self.stored += not self.memo[row, CODE]
        self.memo[row, WINDOWS], self.memo[row, CODE], self.memo[row, SLACK] = windows, code, slack
        return 0

    cdef int grow(self) except -1 with gil:
        """Double the memo."""
        cdef i64[:, ::1] old = self.memo
        cdef i64 row
        self.memo, self.stored = np.zeros((2 * old.shape[0], 3), np.int64), 0
        for row in range(old.shape[0]):
            if old[row, CODE]:
                self.remember(old[row, WINDOWS], old[row, CODE], old[row, SLACK])
        return 0
