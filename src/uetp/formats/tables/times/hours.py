"""The instants at which hours may begin or end inside a period, and the curfews that follow.

A cell with hours is read as any other, but it picks from these instants as well as from the periods' starts. Between
two instants of a period nothing that the cell names can change.
"""

from collections.abc import Iterable, Sequence
from datetime import datetime, time, timedelta
from typing import NamedTuple

from uetp.formats.tables.times.durations import LONGEST
from uetp.model.calendar import Calendar, lengths
from uetp.model.office import Curfew

DAY = 24 * 60
JUST_AFTER = timedelta(seconds=30)  # An instant lies this far past its time of day, so that it is on one side of it.


class Instant(NamedTuple):
    """A time at which an exam of this period could be running."""

    period: int
    at: datetime


class Hours(NamedTuple):
    """The periods that a cell picks by their starts, and by when an exam must end in those that stay open."""

    periods: tuple[int, ...]
    curfews: tuple[Curfew, ...] = ()


def instants_after_starts(calendar: Calendar, times: Iterable[time]) -> list[Instant]:
    """Just after each of these times of day, in each period and in the rest of its day, where extra time may run."""
    minutes, found = {60 * each.hour + each.minute for each in times}, []
    for number, (period, length) in enumerate(zip(calendar, lengths(calendar), strict=True)):
        start = 60 * period.start.hour + period.start.minute
        reach = max(length if period.end else min(length, LONGEST), DAY - start)
        offsets = sorted(offset for each in minutes for offset in range((each - start) % DAY or DAY, reach, DAY))
        found += [Instant(number, period.start + timedelta(minutes=offset) + JUST_AFTER) for offset in offsets]
    return found


def hours_of(calendar: Calendar, instants: Sequence[Instant], picked: set[int], are_open: bool) -> Hours:
    """What it means to pick these instants, by their places, as open or else as closed. The starts come first."""
    curfews: dict[int, int] = {}
    for place, (period, at) in enumerate(instants):
        if (period in picked) == are_open and (place in picked) != are_open:
            curfews.setdefault(period, (at - calendar[period].start) // timedelta(minutes=1))
    periods = (place for place in sorted(picked) if not instants or place == instants[place].period)
    return Hours(tuple(periods), tuple(Curfew(*each) for each in curfews.items()))


def closed_by_any(closures: Sequence[Hours]) -> Hours:
    """The periods that any of these close, and the earliest curfew in each of the others."""
    closed = {period for each in closures for period in each.periods}
    earliest = dict(sorted((curfew for each in closures for curfew in each.curfews), reverse=True))
    return Hours(
        tuple(sorted(closed)), tuple(Curfew(*each) for each in sorted(earliest.items()) if each[0] not in closed)
    )
