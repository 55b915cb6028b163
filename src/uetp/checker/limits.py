"""What a limit on a student's exams in days, hours or periods means to the checker."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from uetp.checker.rules import Table
from uetp.model.calendar import Period, days
from uetp.model.office import AtMost


class Window(NamedTuple):
    """The periods from `first` to before `end`, in which a student may have at most `most` exams."""

    first: int
    end: int
    most: int


def window_ends(limit: AtMost, calendar: Sequence[Period], periods: int) -> Table:
    """For each period, the first that is too late to be in one window of the limit with it."""
    if limit.periods:
        return np.minimum(np.arange(periods) + min(limit.periods, periods), periods)
    if limit.hours:
        seconds = np.array([(period.start - calendar[0].start).total_seconds() for period in calendar])
        return np.asarray(np.searchsorted(seconds, seconds + 3600 * limit.hours))
    day = days(tuple(calendar), periods)
    return np.searchsorted(day, day + limit.days)


def windows(ends: Table, most: int) -> list[Window]:
    """The runs of periods in which a limit could be passed, without those that lie inside another."""
    distinct, firsts = np.unique(ends, return_index=True)
    runs = zip(firsts.tolist(), distinct.tolist(), strict=True)
    return [Window(first, end, most) for first, end in runs if end - first > most]


def exams_past(periods: Iterable[int], ends: Table, most: int) -> int:
    """How many of the exams in these periods are in one window with the `most` that come before them."""
    taken = sorted(periods)
    return sum(int(last < ends[first]) for first, last in zip(taken, taken[most:], strict=False))
