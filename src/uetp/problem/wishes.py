"""Costs that depend on several exams at once: on a pair's periods, on a row's exams in a window, or on their rooms."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from uetp.problem.arrays import Indices, Mask, Reals, Rows, Totals, indices

# A move's credit is this many times the mean relief. Less turns good moves away; more has many bad ones scored in full.
GENEROSITY = 1.3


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

    def chances(self, others: Totals, periods: int) -> Reals:
        """[count below `most`][row]: about how often a window holds so many of some `others` of the row's exams.

        They are taken to lie at random, so that their number follows Poisson's distribution.
        """
        share = int((self.windows[:, 1] - self.windows[:, 0]).max()) / periods
        distinct, kind = np.unique(others, return_inverse=True)
        means = np.maximum(distinct * share, 1e-9)
        return np.array([np.exp(n * np.log(means) - means - math.lgamma(n + 1)) for n in range(self.most)])[:, kind]

    def relief(self, periods: int) -> Reals:
        """[source][target]: about how much less an exam pays for moving, if another of its row leaves the target.

        This is summed over all such pairs of exams. It is the row's weight in each window that the exam enters, if
        that holds just `most` - 1 of the row's other exams.
        """
        lengths, each = self.rows.lengths, np.arange(periods)
        at_stake = (self.weights * self.chances(lengths - 2, periods)[-1]) @ (lengths * (lengths - 1))
        inside = ((self.windows[:, :1] <= each) & (each < self.windows[:, 1:2])).astype(np.float64)
        return np.asarray(at_stake * ((1 - inside).T * self.windows[:, 2]) @ inside)


@dataclass(frozen=True, eq=False)
class Wishes:
    """What exams pay for each other's periods, beside the students' penalties."""

    pairs: Totals
    """Rows of (exam, other exam, table, weight). The two pay if the constraints' table marks their periods."""
    limits: tuple[WeightedLimit, ...]

    def scaled(self, scale: int) -> Self:
        """With every weight multiplied."""
        limits = tuple(replace(limit, weights=scale * limit.weights) for limit in self.limits)
        return replace(self, pairs=self.pairs * np.array([1, 1, 1, scale], np.int64), limits=limits)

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

    def typical_pair_costs(self, exams: int, tables: Mask) -> Reals:
        """What each exam's pairs cost in a random timetable."""
        paid = self.pairs[:, 3] * tables.mean(axis=(1, 2))[self.pairs[:, 2]]
        return np.bincount(self.pairs[:, :2].ravel(), paid.repeat(2), exams).astype(np.float64)

    def typical_limit_costs(self, exams: int, periods: int) -> Reals:
        """About what each exam adds to the cost of the limits in a random timetable."""
        costs = np.zeros(exams)
        for limit in self.limits:
            past = (1 - limit.chances(limit.rows.lengths - 1, periods).sum(axis=0)).clip(0)
            costs += np.bincount(limit.rows.items, (limit.weights * past)[limit.rows.owners], exams)
        return costs

    def relief(self, periods: int) -> Reals:
        """That of all the limits, as a search should allow for it."""
        total: Reals = sum((limit.relief(periods) for limit in self.limits), np.zeros((periods, periods)))
        return np.asarray(GENEROSITY * total.clip(0))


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
