"""A student's penalty as a base plus increments, which are never negative and depend on six periods each.

Pay the student a reward for each exam, and let them choose how many to have. With rest(t, window) the
least that is then still to pay, a period's increment is its price, less its reward, plus the change in rest.
The changes cancel along a timetable, so k exams cost rest(0) + k * reward + the increments, whatever the reward.
A reward between the marginal costs of the k-th exam and the next makes that base least(k), if least is convex.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from uetp._core.base import UNLIMITED
from uetp.problem.arrays import Totals
from uetp.problem.student_bound import futures

EITHER = 2  # In a pattern, a period that may or may not hold an exam.


@dataclass(frozen=True)
class Increments:
    """The penalty of a student with a given number of exams: `base`, plus one entry of `table` for each period."""

    base: int
    table: Totals
    """[period][2 * window + 1 if the student has an exam in the period]. A window has a bit for each earlier one."""


def student_increments(prices: Totals, least: list[int], exams: int) -> Increments:
    """Split the penalty of a student with this many exams. `least` must go up to exams + 1."""
    periods, windows = prices.shape
    # The reward is the mean of the marginal costs of the last exam and the next, or twice the first if no next fits.
    reward = (least[exams + 1] - least[exams - 1]) // 2 if exams < periods else 2 * (least[exams] - least[exams - 1])
    earlier, sits = np.divmod(np.arange(2 * windows), 2)
    later = np.arange(2 * windows) % windows
    rest, table = np.zeros(windows, np.int64), np.zeros((periods, 2 * windows), np.int64)
    for period in reversed(range(periods)):
        paid = sits * (prices[period, earlier] - reward) + rest[later]
        rest = paid.reshape(windows, 2).min(axis=1)
        table[period] = paid - rest[earlier]
    return Increments(int(rest[0]) + exams * reward, table)


def implicants(row: Totals) -> Iterator[tuple[list[int], int]]:
    """The prime implicants of a period's increments: each pattern with the increment that it forces.

    A pattern has 0, 1 or EITHER for each period, the latest last. It is left out if a looser one forces as much.
    """
    forced = row.reshape((2,) * (len(row).bit_length() - 1))
    for axis in range(forced.ndim):
        forced = np.concatenate([forced, forced.min(axis, keepdims=True)], axis)
    needed = forced > 0
    for axis in range(forced.ndim):
        is_loose = np.indices(forced.shape)[axis] == EITHER
        needed &= is_loose | (forced > forced.take([EITHER], axis))
    return zip(np.argwhere(needed).tolist(), forced[needed].tolist(), strict=True)


def least_by_count(prices: Totals, exams: int) -> Totals:
    """[period][n]: the least penalty of a student who has had n of their exams by the end of that period."""
    windows, ahead = prices.shape[1], futures(prices, exams)[:, ::-1]
    paid, least = np.full((exams + 1, windows), UNLIMITED // 2, np.int64), []
    paid[0, 0] = 0
    for period, price in enumerate(prices):
        steps = np.full((exams + 1, windows, 2), UNLIMITED // 2, np.int64)
        steps[:, :, 0], steps[1:, :, 1] = paid, paid[:-1] + price
        paid = steps.reshape(exams + 1, 2, windows).min(axis=1).clip(max=UNLIMITED // 2)
        least.append((paid + ahead[period + 1]).min(axis=1))
    return np.array(least)
