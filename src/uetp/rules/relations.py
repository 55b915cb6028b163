"""Rules between exams: in one period, in different ones, in order, or some days apart."""

from abc import abstractmethod
from collections.abc import Iterable, Sequence
from functools import cached_property

import numpy as np

from uetp.common.errors import InputError
from uetp.model.calendar import days
from uetp.problem.arrays import Indices, Mask, Rows, Totals
from uetp.rules.primitives import Primitives, WindowCost
from uetp.rules.rule import RowRule


class GroupRule(RowRule):
    """A rule on two or more exams, in which none is singled out."""

    is_plain = True

    def still_says_something(self, remaining: Sequence[int]) -> bool:
        return len(remaining) > 1


class Together(GroupRule):
    """The exams share one period."""

    kind = "together"
    words = ("together with", "with", "same", "same period", "same time", "same time as")

    def broken_for(self, periods: Indices) -> Mask:
        """Those that are not in the first exam's period."""
        broken: Mask = periods != periods[0]
        return broken

    def involved(self, periods: Indices) -> Mask:
        """All of them, as each is in another period than one of the others."""
        return np.ones(len(periods), np.bool_)

    def state(self, primitives: Primitives) -> None:
        if self.weight is None:
            primitives.join(self.row.exams)
        else:
            first, *others = self.row.exams
            primitives.bar_pairs(
                first, others, self.kind, lambda: ~np.eye(self.instance.periods, dtype=np.bool_), self.weight
            )


class Apart(GroupRule):
    """No two of the exams share a period."""

    kind = "apart"
    words = ("apart from", "not with", "separate", "different", "different periods")

    def broken_for(self, periods: Indices) -> Mask:
        """In each period, all but the first."""
        broken = np.ones(len(periods), np.bool_)
        broken[np.unique(periods, return_index=True)[1]] = False
        return broken

    def involved(self, periods: Indices) -> Mask:
        return np.isin(periods, periods[self.broken_for(periods)])

    def state(self, primitives: Primitives) -> None:
        (first, *others), periods = self.row.exams, self.instance.periods
        if self.weight is None:
            primitives.apart.append(sorted(self.row.exams))
        elif len(others) == 1:
            primitives.bar_pairs(first, others, self.kind, lambda: np.eye(periods, dtype=np.bool_), self.weight)
        else:
            rows, weights = Rows.from_lists([sorted(self.row.exams)]), np.array([self.weight], np.int64)
            primitives.window_costs.append(WindowCost(np.arange(periods, dtype=np.int32), 1, rows, weights))

    def misfits(self, primitives: Primitives, left: Mask) -> Iterable[str]:
        return self.too_few_periods(self.row.exams, left)


class Relation(RowRule):
    """A rule that ties the period of the row's first exam to that of each of its others. A subclass says how."""

    needs_dates = False
    is_symmetric = False
    """If so, a row may list its exams in one cell, and then holds for every two of them."""
    takes_one_other = False

    @abstractmethod
    def holds(self, first: Indices, second: Indices) -> Mask:
        """Whether the rule holds for exams in these periods, element by element."""

    @cached_property
    def day(self) -> Totals:
        """The day of each period, as a date's ordinal."""
        return days(self.instance.calendar, self.instance.periods)

    def check(self) -> None:
        if self.needs_dates and not self.instance.calendar:
            raise InputError(f"{self.text}: this rule needs dates: add --calendar FILE")

    def broken_for(self, periods: Indices) -> Mask:
        return np.insert(~self.holds(periods[:1], periods[1:]), 0, False)

    def involved(self, periods: Indices) -> Mask:
        return np.insert(self.broken_for(periods)[1:], 0, True)

    def state(self, primitives: Primitives) -> None:
        periods = np.arange(self.instance.periods, dtype=np.int32)
        first, *others = self.row.exams
        key = self.kind, self.row.days
        primitives.bar_pairs(first, others, key, lambda: ~self.holds(periods[:, None], periods), self.weight)

    def still_says_something(self, remaining: Sequence[int]) -> bool:
        return len(remaining) > 1 and remaining[0] == self.row.exams[0]


class Before(Relation):
    """The first exam is in an earlier period than the others."""

    kind = "before"
    words = ("earlier than",)

    def holds(self, first: Indices, second: Indices) -> Mask:
        return first < second


class After(Relation):
    """The first exam is in a later period than the others."""

    kind = "after"
    words = ("later than",)

    def holds(self, first: Indices, second: Indices) -> Mask:
        return first > second


class RightBefore(Relation):
    """The other exam is in the next period, on the same day."""

    kind = "right before"
    words = ("immediately before", "directly before", "just before")
    takes_one_other = True

    def holds(self, first: Indices, second: Indices) -> Mask:
        return np.where(self.day[first] == self.day[second], first + 1 == second, False)


class SameDay(Relation):
    """The exams are on one day."""

    kind = "same day"
    words = ("same day as",)
    needs_dates = is_symmetric = True

    def holds(self, first: Indices, second: Indices) -> Mask:
        return np.equal(self.day[first], self.day[second])


class DifferentDays(Relation):
    """The first exam is on another day than each of the others."""

    kind = "different days"
    words = ("different day", "different day from", "not same day", "separate days")
    needs_dates = is_symmetric = True

    def holds(self, first: Indices, second: Indices) -> Mask:
        return np.not_equal(self.day[first], self.day[second])


class DaysBefore(Relation):
    """The first exam's date is at least so many calendar days before each of the others'."""

    kind = "days before"
    words = ("day before", "days earlier than", "day earlier than")
    needs_dates = takes_days = True

    def holds(self, first: Indices, second: Indices) -> Mask:
        return np.asarray(self.day[second] - self.day[first] >= self.row.days)


class DaysApart(Relation):
    """The first exam's date is at least so many calendar days away from each of the others'."""

    kind = "days apart"
    words = ("day apart", "days apart from", "day apart from", "days from", "day from")
    needs_dates = takes_days = is_symmetric = True

    def holds(self, first: Indices, second: Indices) -> Mask:
        return np.asarray(abs(self.day[second] - self.day[first]) >= self.row.days)
