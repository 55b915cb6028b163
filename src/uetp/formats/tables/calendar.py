"""Read a calendar: a row for each period, with its date and start time, and perhaps its end and name."""

import re
from dataclasses import replace
from datetime import date, datetime, time, timedelta
from functools import lru_cache
from pathlib import Path

from uetp.common.errors import MOST_PERIODS, quoted
from uetp.formats.tables import dates
from uetp.formats.tables.dates import Moment, Unreadable
from uetp.formats.tables.files import read_sheets
from uetp.formats.tables.headings import is_total
from uetp.formats.tables.labels import Vocabulary, folded, words
from uetp.formats.tables.layout import MOST_TITLE_ROWS, shape
from uetp.formats.tables.sheet import Row, Sheet, filled
from uetp.model.calendar import Calendar, Period

END = Vocabulary("end* finish* until to till ende bis fin fine fim einde bitiş*")
DURATION = Vocabulary("duration* length minutes mins hours dauer durée durata duración süre")
NAME = Vocabulary("period* slot* session* sitting* name label id no nr number code oturum créneau termin")
LONGEST_HOURS = 12  # A larger duration is in minutes.
NOTHING = Moment({}, ())


def read_calendar(path: Path) -> Calendar:
    sheets = read_sheets(path)
    periods = [period for sheet in sheets for period in _periods(sheet)]
    if not periods:
        raise sheets[0].error(
            sheets[0].rows[0][0],
            "expected a row for each period, with a date and a start time, such as 2027-01-11, 09:00",
        )
    by_start = {period.start: period for period in reversed(periods)}
    names = {(period.start, folded(period.name or "")) for period in periods}
    if not len(names) == len({name for _, name in names}) == len(by_start):  # These name something else, such as AM.
        by_start = {start: replace(period, name=None) for start, period in by_start.items()}
    if len(by_start) > MOST_PERIODS:
        raise sheets[0].error(None, f"its {len(by_start)} periods are more than the limit of {MOST_PERIODS}")
    return tuple(by_start[start] for start in sorted(by_start))


@lru_cache(4096)
def _loosely(cell: str) -> Moment | None:
    """None for a faulty date or time, which is an error only in a column of them."""
    try:
        return dates.parse(cell) if len(cell) < 80 and re.search(r"\d", cell) else NOTHING
    except Unreadable:
        return None


def _is_period(cells: list[str]) -> bool:
    found = list(map(_loosely, cells))
    whole = any(each and each.readings for each in found) and any(each and each.times for each in found)
    return whole or (filled(cells) > 1 and None in found)


def _periods(sheet: Sheet) -> list[Period]:
    rows = sheet.rows
    first = next((place for place, (_, cells) in enumerate(rows[:MOST_TITLE_ROWS]) if _is_period(cells)), None)
    if first is None:
        return []
    if (
        first
        and any(_loosely(cell) != NOTHING for cell in rows[first - 1][1])
        and _has_same_shape(rows[first - 1], rows[first])
    ):
        first -= 1  # A period with something missing, not a header.
    titled = first and filled(rows[first - 1][1]) >= min(2, filled(rows[first][1]))
    header = rows[first - 1][1] if titled else [""] * len(sheet.positions)
    body = [row for row in rows[first:] if row[1] != header]
    while len(body) > 1 and not (_has_same_shape(body[-1], body[0]) or _is_period(body[-1][1])):
        if filled(body[-1][1]) > 1 and not is_total(next(filter(None, body[-1][1]))):
            break
        body.pop()  # A remark under the table.
    return _Table(sheet, header, body).periods()


def _has_same_shape(row: Row, period: Row) -> bool:
    """Whether the row has a date or a time where a period's row has one, written in the same way."""
    return any(
        shape(cell) == shape(other) and _loosely(other) != NOTHING
        for cell, other in zip(row[1], period[1], strict=True)
    )


class _Table:
    def __init__(self, sheet: Sheet, header: list[str], body: list[Row]) -> None:
        self.sheet, self.header, self.body = sheet, header, body
        found = [[_loosely(cells[column]) for _, cells in body[:200] if cells[column]] for column in range(len(header))]
        usable = [column for column, cells in enumerate(found) if 2 * cells.count(NOTHING) <= len(cells) > 0]
        faulty = [column for column in usable if not any(each and each != NOTHING for each in found[column])]
        for column in faulty:
            for line, cells in body:
                self._moment(line, cells[column])
        self.dated = [column for column in usable if any(each and each.readings for each in found[column])]
        timed = [column for column in usable if any(each and each.times for each in found[column])]
        self.duration = next((column for column, name in enumerate(header) if DURATION.occurs(name)), None)
        timed = [column for column in timed if column != self.duration and words(header[column]) != ["year"]]
        self.ends = [column for column in timed if END.occurs(header[column])]
        self.starts = [column for column in timed if column not in self.ends]
        self.name = next((c for c, name in enumerate(header) if NAME.occurs(name) and c not in usable), None)
        if not self.dated or not self.starts:
            raise sheet.error(body[0][0], "expected a column of dates and one of start times")
        if len(self.starts) > 1 and (self.ends or not any(header)):
            raise sheet.error(
                body[0][0], "there are several times in a row: head the columns 'date', 'start' and 'end'"
            )

    def periods(self) -> list[Period]:
        periods = []
        for (line, cells), day in zip(self.body, self._days(), strict=True):
            starts = [times for column in self.starts if (times := self._times(line, cells[column]))]
            if not starts:
                raise self.sheet.error(line, "this period has no start time: add one, or remove the row")
            for times in starts:
                start = datetime.combine(day, times[0])
                name = cells[self.name] if self.name is not None and len(starts) == 1 else ""
                periods.append(Period(start, self._end(line, cells, start, times), name or None))
        return periods

    def _moment(self, line: int, cell: str) -> Moment:
        try:
            return dates.parse(cell[:200])
        except Unreadable as reason:
            raise self.sheet.error(line, f"{quoted(cell)} {reason}") from None

    def _times(self, line: int, cell: str) -> tuple[time, ...]:
        times = self._moment(line, cell).times
        if cell and not times:
            raise self.sheet.error(line, f"{quoted(cell)} has no time of day: write it as 09:00")
        return times

    def _days(self) -> list[date]:
        """The date of each row. An empty cell repeats the one above, as under a merged cell."""
        moments: list[Moment] = []
        column = self.dated[0]
        for line, cells in self.body:
            moment = self._moment(line, cells[column]) if cells[column] or not moments else moments[-1]
            if not moment.readings:
                raise self.sheet.error(line, f"{quoted(cells[column])} is not a date: write it as 2027-01-11")
            try:
                weekday = " ".join(
                    cell for cell in cells if len(words(cell)) == 1 and len(cell) <= 9 and cell.isalpha()
                )
                moments.append(replace(moment, readings=dates.on_weekday(moment.readings, weekday)))
            except Unreadable as reason:
                raise self.sheet.error(line, f"{quoted(cells[column])} {reason}") from None
        orders = dates.orders(moments)
        for (line, cells), moment in zip(self.body, moments, strict=True):
            if len({moment.readings.get(order) for order in orders}) != 1:
                problem = (
                    "is ambiguous: it could have the day or the month first"
                    if orders
                    else "and the other dates disagree on whether the day or the month comes first"
                )
                raise self.sheet.error(line, f"{quoted(cells[column])} {problem}; write dates as 2027-04-03")
        return [moment.readings[min(orders)] for moment in moments]

    def _end(self, line: int, cells: list[str], start: datetime, times: tuple[time, ...]) -> datetime | None:
        ends = self._times(line, cells[self.ends[0]]) if self.ends else times[1:]
        if ends:
            end = datetime.combine(start, ends[0])
            return (
                end
                if end > start
                else end + timedelta(hours=12 if end.hour < 12 and end + timedelta(hours=12) > start else 24)
            )
        if self.duration is not None and (
            length := re.fullmatch(r"(\d{1,3})(?::(\d\d)(?::00)?)?", cells[self.duration])
        ):
            in_hours = length[2] or int(length[1]) <= LONGEST_HOURS
            return start + timedelta(minutes=int(length[1]) * (60 if in_hours else 1) + int(length[2] or 0))
        return None
