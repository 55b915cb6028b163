"""Costs that depend on several exams at once: on a pair's periods, on a row's exams in a window, or on their rooms."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from uetp.problem.arrays import Indices, Mask, Reals, Rows, Totals, indices


def signed_windows(since: Indices) -> Indices:
    """Rows of (first period, end, sign) for a limit whose window ends with period p and begins with `since[p]`.

    An exam pays if it ends a run of `most` + 1 of its row's exams that fits in a window, and a window that holds n
    exams holds n - `most` such runs. The longest windows that hold one run follow each other, so they are one more
    than their overlaps. Adding up the windows and taking off the overlaps thus counts each run once.
    Neither the first periods nor the ends ever fall from one row to the next.
    """
    windows, reached = [], 0
    for first, end in enumerate(since.searchsorted(np.arange(len(since)), side="right").tolist()):
        if end > reached:
            if first < reached:
                windows.append((first, reached, -1))
            windows.append((first, end, 1))
            reached = end
    return indices(windows)


@dataclass(frozen=True, eq=False)
class WeightedLimit:
    """In each window, each row pays its weight times the window's sign for each of its exams beyond `most`."""

    windows: Indices
    """Some rows of `signed_windows`."""
    most: int
    rows: Rows
    weights: Totals

    @cached_property
    def spans(self) -> Totals:
        """[period]: the first window that holds it, and the one after the last."""
        periods = np.arange(self.windows[-1, 1])
        return np.column_stack([self.windows[:, side].searchsorted(periods, side="right") for side in (1, 0)])

    def chances(self, periods: int) -> Reals:
        """For each row, about how often one of its exams is past the limit in a random timetable."""
        share = int((self.windows[:, 1] - self.windows[:, 0]).max()) / periods
        lengths, kind = np.unique(self.rows.lengths, return_inverse=True)
        # The other exams in an exam's window are taken to follow Poisson's distribution.
        means, chance = (lengths - 1) * share, np.ones(len(lengths))
        for count in range(self.most):
            chance -= np.exp(count * np.log(means) - means - math.lgamma(count + 1))
        return np.asarray(chance.clip(0)[kind])


@dataclass(frozen=True, eq=False)
class Wishes:
    """What exams pay for each other's periods, beside the students' penalties."""

    pairs: Totals
    """Rows of (exam, other exam, table, weight). The two pay if the constraints' table marks their periods."""
    limits: tuple[WeightedLimit, ...]

    def scaled(self, scale: int) -> Self:
        """With every weight multiplied."""
        limits = tuple(replace(limit, weights=scale * limit.weights) for limit in self.limits)
        return replace(self, pairs=self.pairs * [1, 1, 1, scale], limits=limits)

    @property
    def weights(self) -> Totals:
        """Of all pairs and rows."""
        return np.concatenate([self.pairs[:, 3], *(limit.weights for limit in self.limits)])

    @property
    def work(self) -> int:
        """About how many counts it takes to score a timetable."""
        return len(self.pairs) + sum(len(each.rows.items) * int(np.diff(each.spans).max()) for each in self.limits)

    def largest_price(self, exams: int) -> float:
        """No exam's presence adds more than this, nor any part of the windows' sum for it."""
        prices = np.bincount(self.pairs[:, :2].ravel(), self.pairs[:, 3].repeat(2), exams).astype(np.float64)
        for limit in self.limits:
            prices += (
                np.bincount(limit.rows.items, limit.weights[limit.rows.owners], exams) * np.diff(limit.spans).max()
            )
        return float(prices.max())

    def typical_costs(self, exams: int, periods: int, tables: Mask) -> Reals:
        """About what each exam adds to a random timetable."""
        paid = self.pairs[:, 3] * tables.mean(axis=(1, 2))[self.pairs[:, 2]]
        costs = np.bincount(self.pairs[:, :2].ravel(), paid.repeat(2), exams).astype(np.float64)
        for limit in self.limits:
            costs += np.bincount(limit.rows.items, (limit.weights * limit.chances(periods))[limit.rows.owners], exams)
        return costs


@dataclass(frozen=True, eq=False)
class RoomWishes:
    """What sittings pay for using rooms that they do not wish for, and for sharing."""

    sitting: Indices
    """Of each wish, in rising order."""
    wished: Mask
    """[wish][room]. The sitting pays the wish's weight, once, if it uses any other room."""
    weights: Totals
    sharing_costs: Totals
    """What each sitting pays, once, if another is in any of its rooms."""

    def scaled(self, scale: int) -> Self:
        """With every weight multiplied."""
        return replace(self, weights=scale * self.weights, sharing_costs=scale * self.sharing_costs)

    @property
    def at_stake(self) -> Totals:
        """The most that each sitting can pay."""
        costs = self.sharing_costs.copy()
        np.add.at(costs, self.sitting, self.weights)
        return costs
