"""Periods with dates, and the penalties that follow from the distance between two periods."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta

import numpy as np

from uetp.problem.arrays import Totals

PENALTY_BY_DISTANCE = (16, 8, 4, 2, 1)
NIGHT = 2  # A night is as much rest as this many free periods. A weekend has three nights.


@dataclass(frozen=True)
class Period:
    """One row of the calendar."""

    start: datetime
    end: datetime | None = None
    name: str | None = None
    """The office's own name for it."""
    seats: int | None = None
    penalty: int = 0
    """Each exam in it pays this."""
    student_penalty: int = 0
    """Each student of an exam in it pays this."""

    def __str__(self) -> str:
        return f"{self.start:%a %Y-%m-%d %H:%M}"


Calendar = tuple[Period, ...]  # In order of time.


def starts_of(calendar: Calendar | None) -> tuple[datetime, ...] | None:
    """When each period starts; None if there is no calendar."""
    return tuple(period.start for period in calendar) if calendar else None


def days(calendar: Calendar | None, periods: int) -> Totals:
    """The day of each period, as a number; all one day if there is no calendar."""
    return np.array([period.start.toordinal() for period in calendar] if calendar else [0] * periods, np.int64)


def lengths(calendar: Calendar) -> list[int]:
    """Each period's minutes. One with no end lasts until the next one starts."""
    nexts = [*(period.start for period in calendar[1:]), datetime.max]
    return [
        ((period.end or following) - period.start) // timedelta(minutes=1)
        for period, following in zip(calendar, nexts, strict=True)
    ]


def distance_penalty(
    periods: int, calendar: Calendar | None = None, by_distance: Sequence[int] = PENALTY_BY_DISTANCE
) -> Totals:
    """The period-by-period penalty matrix, from the penalty at each distance. Nights add to the distance."""
    place = np.arange(periods) + NIGHT * days(calendar, periods)
    distance = np.abs(np.subtract.outer(place, place))
    penalties: Totals = np.array([0, *by_distance, 0], np.int64)[np.minimum(distance, len(by_distance) + 1)]
    return penalties
