"""Which period a row of a timetable's table means. The calendar may have changed since the table was written."""

from collections import Counter
from collections.abc import Callable, Collection, Iterable, Mapping
from contextlib import suppress
from datetime import datetime
from itertools import pairwise
from typing import NamedTuple

from uetp.formats.tables.labels import spelling
from uetp.formats.tables.sheet import Unreadable, quoting
from uetp.formats.tables.times.dates import NO_YEAR
from uetp.formats.tables.times.moments import moment
from uetp.formats.tables.times.periods import PeriodIndex
from uetp.formats.text import whole
from uetp.model.data import Instance

# A period of the instance, by its number; or one that is gone, by its start, or else by a number past the last.
When = int | datetime


class TimeCells(NamedTuple):
    """The cells of a row that say when its exam is. Each may be empty."""

    period: str
    slot: str
    date: str
    start: str


class Numbering:
    """Reads a table's periods. Its numbers and slots are those of the calendar that it was written with."""

    def __init__(self, instance: Instance, partial: bool) -> None:
        self.index, self.partial = PeriodIndex(instance.periods, instance.calendar), partial
        self.by_start = {period.start: number for number, period in enumerate(self.index.calendar)}
        self.numbers: dict[int, When] | None = None  # None while they are taken to be the instance's.
        self.slots: Mapping[str, When] = self.index.names
        self.numbered: Callable[[str], int] = self.index.numbered

    def when(self, start: datetime) -> When:
        """The period that starts then."""
        return self.by_start.get(start, start)

    def start_of(self, when: When) -> datetime | None:
        """When a period starts, if that is known."""
        if isinstance(when, datetime):
            return when
        return self.index.calendar[when].start if when < len(self.index.calendar) else None

    def remember(self, starts: Mapping[int, datetime], slots: Mapping[str, int]) -> None:
        """Take in the calendar that a workbook recorded."""
        if starts and self.by_start:
            self.numbers = {number: self.when(start) for number, start in starts.items()}
            self.slots = {spelling(slot): self.when(starts[number]) for slot, number in slots.items() if slot}

    def vote(self, rows: Iterable[tuple[int, TimeCells]]) -> None:
        """Find an older workbook's calendar from each row and the number that was recorded for its exam.

        The rows that were edited are outvoted.
        """
        votes: Counter[tuple[int, When]] = Counter()
        slots: Counter[tuple[str, When]] = Counter()
        for (number, cells), count in Counter(rows).items():
            if (when := self._dated_if_any(cells)) is not None:
                votes[number, when] += count
                slots[spelling(cells.slot), when] += count
        numbers = dict(sorted(votes, key=lambda vote: (votes[vote], vote[0] == vote[1])))
        named = {slot: when for slot, when in sorted(slots, key=slots.__getitem__) if slot}
        if any(number != when for number, when in numbers.items()):
            self.numbers, self.slots = numbers, named
        else:
            self.slots = {**self.slots, **named}

    def infer(self, rows: Collection[TimeCells]) -> bool:
        """Settle what the numbers of a table with no record mean. Return whether they are another calendar's.

        Dates beside the numbers show whether those start at 0 or at 1. A slot beside them marks a table of our own.
        """
        dated = {cells: when for cells in rows if (when := self._dated_if_any(cells)) is not None}
        numbers = {(number, when) for cells, when in dated.items() if (number := whole(cells.period)) is not None}
        slots = {(spelling(cells.slot.removeprefix("'")), when) for cells, when in dated.items() if cells.slot}
        shifts = [number - when if isinstance(when, int) else None for number, when in numbers]
        is_ours = any(cells.slot and cells.period for cells in rows)
        self.numbers, self.slots = None, self.index.names
        if len(shifts) > 1 and set(shifts) == {1} and not is_ours:
            self.numbered = lambda cell: self.index.numbered(str((whole(cell) or 0) - 1))
            return False
        stale = {when for number, when in numbers if number != when}
        stale |= {when for slot, when in slots if self.index.names.get(slot, when) != when}
        # One period that disagrees is more likely an edit, unless the caller expects changes.
        if len(stale) > (0 if self.partial else 1) and self._fit_one_calendar(numbers, slots, set(dated.values())):
            self.numbers, self.slots = dict(numbers), dict(slots)
            return True
        # With no calendar, a slot can only be a period's number.
        cells = [each.period or ("" if self.index.calendar else each.slot) for each in rows]
        self.numbered = self.index.numbering(cells, is_ours or 0 in shifts or self.is_cut_short(cells))
        return False

    def is_cut_short(self, cells: Collection[str]) -> bool:
        """Whether a kept timetable's numbers pass the last period, and are not the calendar's own."""
        numbers = {number for cell in cells if (number := whole(cell)) is not None}
        are_names = all(str(number) in self.index.names for number in numbers)
        return self.partial and not are_names and max(numbers, default=0) > self.index.periods

    def _fit_one_calendar(self, numbers: set[tuple[int, When]], slots: set[tuple[str, When]], held: set[When]) -> bool:
        """Whether each number and slot has one start, and the numbers leave room for all the periods in between."""
        starts = {when: self.start_of(when) or datetime.min for when in held}
        rank = {when: place for place, when in enumerate(sorted(held, key=starts.__getitem__))}
        ranked = [(-1, -1), *sorted((number, rank[when]) for number, when in numbers)]
        if any(not 0 < after[1] - before[1] <= after[0] - before[0] for before, after in pairwise(ranked)):
            return False
        return len(slots) == len({slot for slot, _ in slots}) == len({when for _, when in slots})

    def periods(self, cells: TimeCells, is_strict: bool) -> dict[When, str]:
        """The periods that a row names, each with a role that names it. More than one means that they disagree.

        If `is_strict`, no cell is passed over. An `Unreadable` gives the role at fault after its reason.
        """
        if not is_strict and isinstance(gone := self._dated_if_any(cells), datetime):
            return {gone: "date"}  # No number or slot of the instance's calendar can agree with it.
        found: dict[When, str] = {}
        slot = cells.slot.removeprefix("'")
        if cells.period:
            with quoting("period"):
                is_number = cells.period.startswith("-") or whole(cells.period) is not None
                found[self.number(cells.period) if is_number else _one(self.index.find(cells.period))] = "period"
        if spelling(slot) in self.slots:
            found[self.slots[spelling(slot)]] = "slot"
        if cells.date and self.by_start:
            with quoting("date"):
                found[self._dated(cells)] = "date"
        elif cells.start and self.by_start and is_strict:
            raise Unreadable("has no date beside it: give one, or empty both", "start")
        if slot and spelling(slot) not in self.slots and (not found or (is_strict and self.by_start)):
            with quoting("slot"):
                found[_one(self.index.find(slot))] = "slot"
        return found

    def number(self, cell: str) -> When:
        """The period that has this number in the table."""
        number = whole(cell)
        if self.numbers is not None:
            if number not in self.numbers:
                raise Unreadable("is not a period of this timetable's calendar: give a date and a start instead")
            return self.numbers[number]
        if self.partial and number is not None and self.numbered == self.index.numbered:
            return number
        return self.numbered(cell)

    def _dated_if_any(self, cells: TimeCells) -> When | None:
        with suppress(Unreadable):
            return self._dated(cells) if cells.date and self.by_start else None
        return None

    def _dated(self, cells: TimeCells) -> When:
        try:
            return _one(self.index.dated(cells.date, cells.start))
        except Unreadable:
            if (start := self._start(cells)) is None or start in self.by_start:
                raise
            return start

    def _start(self, cells: TimeCells) -> datetime | None:
        """The moment in a row's cells, if they name one. Where the day or the month may be first, the nearer wins."""
        with suppress(Unreadable):
            day, first = moment(cells.date), self.index.calendar[0].start.date()
            spans = moment(cells.start, timed=True).spans if cells.start else day.spans
            if (dates := [each for each in day.readings.values() if each.year != NO_YEAR]) and len(spans) == 1:
                return datetime.combine(min(dates, key=lambda each: abs(each - first)), spans[0][0].time)
        return None


def _one(periods: list[int]) -> int:
    if len(periods) > 1:
        raise Unreadable("is more than one period: add the start time")
    return periods[0]
