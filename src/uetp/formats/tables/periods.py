"""Find the periods that a cell of a rules table or a timetable refers to."""

import re

from uetp.common.errors import MOST_PERIODS
from uetp.formats.tables import dates
from uetp.formats.tables.dates import Moment, Unreadable
from uetp.formats.tables.labels import folded, spelling, words
from uetp.formats.text import whole
from uetp.model.calendar import Calendar


class PeriodIndex:
    """Each method raises Unreadable with the rest of a sentence about the cell."""

    def __init__(self, periods: int, calendar: Calendar | None) -> None:
        self.periods, self.calendar = periods, calendar or ()
        self.names = {spelling(period.name): number for number, period in enumerate(self.calendar) if period.name}

    def numbered(self, text: str) -> int:
        number = whole(text)
        if number is None or number >= self.periods:
            raise Unreadable(f"is not a period: they run from 0 to {self.periods - 1}")
        return number

    def find(self, text: str) -> list[int]:
        """A name from the calendar or else a number, a range of those, a date, a weekday or a time of day."""
        if spelling(text) in self.names:
            return [self.names[spelling(text)]]
        if (number := whole(text)) is not None and number < MOST_PERIODS:
            if any(name.isdecimal() for name in self.names):
                raise Unreadable("is not among the numbers that the calendar gives its periods")
            return [self.numbered(text)]
        ends = re.fullmatch(r"(\d{1,3})\s*[-\u2013]\s*(\d{1,3})", text) or re.fullmatch(
            r"(.{1,40}?)\s*(?:\.\.| to )\s*(.{1,40})", text
        )
        if ends and not re.fullmatch(r"\d{1,2}:\d\d.{0,5}", ends[2]):
            first, last = self.find(ends[1])[0], self.find(ends[2])[-1]
            if first > last:
                raise Unreadable("ends before it starts")
            return list(range(first, last + 1))
        return self.dated(text)

    def dated(self, text: str, start: str = "") -> list[int]:
        """The periods of a date or a weekday, at a time that is in the same cell or in `start`."""
        if not self.calendar:
            raise Unreadable(f"is not a period: they run from 0 to {self.periods - 1}, and dates need --calendar")
        moment = dates.parse(text[:200])
        moment = Moment(moment.readings, dates.parse(start[:200]).times or moment.times)
        weekdays = [number for number, names in enumerate(dates.WEEKDAYS) if any(map(names.has, words(text)))]
        found = [
            number
            for number, period in enumerate(self.calendar)
            if (period.start.date() in moment.readings.values() or not moment.readings)
            and (not moment.times or period.start.time() == moment.times[0])
            and (not weekdays or period.start.weekday() in weekdays)
        ]
        if not found or not (moment.readings or moment.times or (weekdays and folded(text).isalpha())):
            raise Unreadable(f"is not in the calendar, which runs from {self.calendar[0]} to {self.calendar[-1]}")
        if len({self.calendar[number].start.date() for number in found}) > 1 and moment.readings:
            raise Unreadable(
                "is ambiguous: with the day or the month first, it is in the calendar; write it as 2027-04-03"
            )
        return found
