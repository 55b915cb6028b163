"""The student bound (paper, section 5.3): no student can pay less than if they were the only one.

The paper finds that least penalty with an integer programme. Here a dynamic programme sweeps the
periods from last to first, with the exams still to place and a window: bit i says that the student
has an exam i + 1 periods back. Pairs further apart than the window, and the allowed periods, are
left out, which can only lower the bound.
"""

from collections import deque
from collections.abc import Iterator

import numpy as np

from uetp._core.base import UNLIMITED
from uetp.problem.arrays import Indices, Mask, Totals
from uetp.problem.problem import Problem

WIDEST_WINDOW = 12
NARROW_WINDOW = 5  # Exact for the default penalties; for tables that grow faster than 2 ** width.
MOST_CELLS = 32_000_000  # The window narrows so that a sweep takes a fraction of a second at most.


def window_width(problem: Problem, cases: int = 1) -> int:
    """How many periods back a sweep over this many cases can afford to look."""
    affordable = (MOST_CELLS // (max(1, cases) * problem.periods**2)).bit_length() - 1
    return max(1, min(problem.bandwidth, WIDEST_WINDOW, max(NARROW_WINDOW, affordable)))


def narrow_width(problem: Problem) -> int:
    """How many periods back the methods look whose tables are far larger than a sweep's."""
    return max(1, min(problem.bandwidth, NARROW_WINDOW))


def window_prices(penalty: Totals, width: int) -> Totals:
    """[period][window]: what an exam in that period pays for the exams in the window."""
    periods = np.arange(len(penalty))[:, None]
    earlier = periods - 1 - np.arange(width)
    bits = np.arange(1 << width) >> np.arange(width)[:, None] & 1
    prices: Totals = np.where(earlier >= 0, penalty[periods, np.maximum(earlier, 0)], 0) @ bits
    return prices


def _sweep(prices: Totals, exams: int, taken: Mask, shut: Mask) -> Iterator[Totals]:
    """[case][exams left][window] for each period from the end, given [case][period] masks."""
    windows = prices.shape[1]
    shifted = np.arange(windows) << 1 & windows - 1
    rest = np.full((len(taken), exams + 1, windows), UNLIMITED, np.int64)
    rest[:, 0] = 0
    yield rest
    for period in reversed(range(len(prices))):
        with_exam = rest[:, :-1, shifted | 1] + np.minimum(prices[period], UNLIMITED // 2)
        rest = rest[:, :, shifted]
        with_exam[shut[:, period]] = rest[taken[:, period]] = UNLIMITED
        np.minimum(rest[:, 1:], with_exam, out=rest[:, 1:])
        yield rest


def futures(prices: Totals, exams: int) -> Totals:
    """[period][exams left][window]: the least that is still to pay; UNLIMITED where they do not fit."""
    free = np.zeros((1, len(prices)), np.bool_)
    return np.ascontiguousarray(np.concatenate(list(_sweep(prices, exams, free, free))[::-1]))


def least_with_fixed(problem: Problem, exams: int, taken: Indices, shut: Indices) -> Totals:
    """[case][k]: least(k) if a student must use the periods taken[case] and none of shut[case]."""
    masks = np.zeros((2, len(taken), problem.periods), np.bool_)
    for mask, periods in zip(masks, (taken, shut), strict=True):
        np.put_along_axis(mask, periods, True, axis=1)
    prices = window_prices(problem.penalty, window_width(problem, len(taken)))
    return np.array(deque(_sweep(prices, exams, *masks), maxlen=1)[0][:, :, 0])


def least_penalties(problem: Problem, exams: int) -> Totals:
    """least(k), the least penalty of k exams that all clash, for k from 0 to `exams`."""
    none = np.empty((1, 0), np.int32)
    return least_with_fixed(problem, exams, none, none).reshape(-1)


def student_bound(problem: Problem) -> int:
    """The sum of least(k) over the students, who must each fit in the periods."""
    counts = problem.students.lengths
    return int(least_penalties(problem, int(counts.max(initial=0)))[counts] @ problem.weights)
