"""The least penalty of a clique whose exams have a coefficient of 1, 2 or 4.

A pair pays its penalty times both coefficients. The sweep is that of `problem.student_bound`, with a count
for each coefficient, and a window that remembers the coefficient in each of the last few periods.
"""

import numpy as np

from cython.parallel cimport prange

from uetp._core.base cimport Limit, i32, i64, should_stop

NO_FIT = 2 ** 30


def least_clique_costs(const i64[:, ::1] penalty, int width, shape, int threads, Limit limit):
    """The least costs by [ones][twos][fours], up to `shape` and cut at NO_FIT; None if the limit is met."""
    cdef int windows = 1 << 2 * width, period, window
    cdef i32[:, :, :, ::1] rest = np.full((windows, *shape), NO_FIT, np.int32)
    cdef i32[:, :, :, ::1] before = np.empty_like(rest)
    cdef i64[::1] prices
    rest[:, 0, 0, 0] = 0
    coefficients = (1 << (np.arange(windows)[:, None] >> 2 * np.arange(width) & 3)) >> 1
    for period in reversed(range(penalty.shape[0])):
        if should_stop(&limit.alarm):
            return None
        near = np.asarray(penalty[period, :period])[::-1][:width]
        prices = np.minimum(coefficients[:, :len(near)] @ np.minimum(near, NO_FIT), NO_FIT // 8).astype(np.int64)
        for window in prange(windows, nogil=True, num_threads=threads, schedule="static"):
            relax(before, rest, window, (window << 2) & (windows - 1), <i32>prices[window])
        rest, before = before, rest
    return np.array(rest[0], np.int64)


cdef void relax(i32[:, :, :, ::1] before, const i32[:, :, :, ::1] rest, int window, int shifted,
                i32 price) noexcept nogil:
    """Extend one window's table back by a period, which holds no exam or one with any coefficient."""
    cdef int ones, twos, fours
    cdef i32 best
    for ones in range(rest.shape[1]):
        for twos in range(rest.shape[2]):
            for fours in range(rest.shape[3]):
                best = rest[shifted, ones, twos, fours]
                if ones:
                    best = min(best, price + rest[shifted + 1, ones - 1, twos, fours])
                if twos:
                    best = min(best, 2 * price + rest[shifted + 2, ones, twos - 1, fours])
                if fours:
                    best = min(best, 4 * price + rest[shifted + 3, ones, twos, fours - 1])
                before[window, ones, twos, fours] = best
