"""Read a calendar: a row for each period or for each day, or a grid of days and times."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime, time, timedelta
from itertools import pairwise

from uetp.common.errors import MOST_COST, MOST_PERIODS, MOST_STUDENTS, quoted
from uetp.formats.tables.headings import DATE, NO, TIME, YES, is_total
from uetp.formats.tables.labels import folded
from uetp.formats.tables.sheet import MOST_LISTED, Faults, Sheet, Unreadable, filled, listed
from uetp.formats.tables.times.columns import ASIDE, CalendarColumns
from uetp.formats.tables.times.dates import NO_YEAR, Clock, Readings, on_weekday
from uetp.formats.tables.times.durations import Durations
from uetp.formats.tables.times.moments import Moment, Span, loosely, moment
from uetp.formats.tables.times.words import CANCELLED, PARTS
from uetp.formats.text import amount
from uetp.model.calendar import Calendar, Period

LONGEST_HOURS = 12  # A period that would run longer than this, and past midnight, has its times mixed up.
EXPECTED = "expected a row for each period, with a date and a start time, such as 2027-01-11, 09:00"


@dataclass
class _Entry:
    """A period whose date and times may still be read in two ways."""

    sheet: Sheet
    line: int
    day: str
    readings: Readings
    when: str
    span: Span
    minutes: int | None
    rest: Period


def is_calendar(sheet: Sheet) -> bool:
    columns = CalendarColumns(sheet)
    return columns.date is not None and bool(columns.starts or columns.grid)


def has_days(sheet: Sheet) -> bool:
    """Whether a short table opens with a column of dates, under a heading that says so."""
    if len(sheet.rows) > MOST_PERIODS or len(sheet.positions) > MOST_LISTED:
        return False
    columns = CalendarColumns(sheet)
    return columns.date == 0 and DATE.covers(columns.header[0]) and any(map(TIME.occurs, columns.header))


def read_calendar(sheets: Sequence[Sheet]) -> tuple[Calendar, list[str]]:
    """The calendar, and what to tell of it."""
    faults = Faults()
    tables = [_Table(CalendarColumns(sheet), faults) for sheet in sheets]
    entries = [entry for table in tables for entry in table.entries()]
    _check_clocks(entries, faults)
    faults.check()
    if not entries:
        raise sheets[0].error(sheets[0].rows[0][0], EXPECTED)
    placed = [(entry, _period(entry, day)) for entry, day in zip(entries, _days(entries), strict=True)]
    calendar = _in_order(placed, faults)
    faults.check()
    if len(calendar) > MOST_PERIODS:
        raise sheets[0].error(None, f"its {len(calendar)} periods are more than the limit of {MOST_PERIODS}")
    days = sorted({period.start.date() for period in calendar})
    read = f"read {len(calendar)} periods on {len(days)} days ({days[0]:%a %Y-%m-%d} to {days[-1]:%a %Y-%m-%d})"
    repeated = f"{len(entries) - len(calendar)} repeated periods merged" * (len(entries) > len(calendar))
    remarks = [read, *(remark for table in tables for remark in table.remarks()), repeated]
    if sheets[0].items is not None and [period.start for _, period in placed] != [each.start for each in calendar]:
        remarks.append("its items are taken as periods in order of time, each once, and are numbered so")
    return calendar, remarks


class _Table:
    def __init__(self, columns: CalendarColumns, faults: Faults) -> None:
        self.columns, self.sheet, self.faults = columns, columns.sheet, faults
        self.assumed: dict[str, time] = {}
        self.labels: dict[str, None] = {}
        self.skipped: list[int] = []
        self.ambiguous = False
        line = columns.body[0][0] if columns.body else self.sheet.rows[0][0]
        if columns.date is None or not (columns.starts or columns.grid):
            raise self.sheet.error(line, EXPECTED)
        if columns.doubtful or len(columns.ends) > max(1, len(columns.starts)):
            raise self.sheet.error(line, "there are several times in a row: head the columns 'date', 'start' and 'end'")
        if (
            len(
                {
                    tuple(str((loosely(cell) or Moment()).readings) for cell in columns.cells[each])
                    for each in columns.dates
                }
            )
            > 1
        ):
            titles = listed(list(map(columns.title, columns.dates)))
            raise self.sheet.error(line, f"{titles} could each give the day: head one of them 'date'")
        self.date = columns.date
        if columns.duration is not None:
            self.durations = Durations(
                columns.header[columns.duration], (cells[columns.duration] for _, cells in columns.body)
            )

    def remarks(self) -> list[str]:
        columns = self.columns
        roles = {
            "dates": [self.date],
            "starts": columns.starts + columns.grid,
            "ends": columns.ends,
            "durations": [] if columns.ends else [columns.duration],
            "names": [columns.name],
            "seats": [columns.seats],
            "penalties": [columns.penalty],
        }
        titles = {role: [columns.title(each) for each in found if each is not None] for role, found in roles.items()}  # type: ignore[attr-defined]
        aside = {
            "assumed": [f"{start:%H:%M} for {quoted(word)}" for word, start in self.assumed.items()],
            "taken as mere names:": list(map(quoted, self.labels)),
            "columns not used:": list(map(columns.title, sorted(columns.unused))),
            "taken as remarks:": list(map(self.sheet.place, self.skipped)),
        }
        used = ", ".join(f"{role} from {' and '.join(found[:5])}" for role, found in titles.items() if found)
        return [used, *(f"{what} {listed(texts)}" for what, texts in aside.items() if texts)]

    def entries(self) -> Iterator[_Entry]:
        """An empty date repeats the one above, as under a merged cell."""
        body, day, readings = self.columns.body, "", None
        seen = set()
        for place, (line, cells) in enumerate(body):
            if (key := (day, *cells)) in seen and self.sheet.items is None:
                continue
            seen.add(key)
            lone = next(filter(None, cells)) if filled(cells) == 1 and self.sheet.items is None else ""
            if self._is_remark(cells, lone, place):
                self.skipped.append(line)
                continue
            above = bool(lone) and (said := loosely(lone)) is not None and bool(said.readings) and not said.timed
            cell, known = lone if above else cells[self.date], False
            with self.faults.about(self.sheet, line, cell):
                if cell and (
                    moment(cell).readings
                    or not (self.date in self.columns.starts or moment(cell).timed or self._under_a_date())
                ):
                    day, readings = cell, {}
                    readings = self._readings(cell, cells)
                elif readings is None or self.sheet.items is not None:
                    raise Unreadable("is not a date: write it as 2027-01-11")
                known = True
            following = body[place + 1][1] if place + 1 < len(body) else []
            heads = above and following and not any((loosely(each) or Moment()).readings for each in following)
            if known and readings and not heads:
                yield from self._periods(line, cells, day, readings)
            if len(seen) > 20 * MOST_PERIODS and self.faults.found:
                return

    def _under_a_date(self) -> bool:
        """Whether the column of dates holds other things, because each date stands above its periods."""
        return self.date == self.columns.name

    def _is_remark(self, cells: list[str], lone: str, place: int) -> bool:
        if not lone:
            return is_total(next(filter(None, cells))) and self.sheet.items is None
        said = loosely(lone)
        if said is None or said.readings or said.timed:
            return place == len(self.columns.body) - 1 and place > 0 and ASIDE.occurs(lone)
        return bool(cells[0] or cells[self.date]) or cells.index(lone) not in self.columns.starts

    def _readings(self, cell: str, cells: list[str]) -> Readings:
        readings = moment(cell).readings
        if not readings:
            raise Unreadable("is not a date: write it as 2027-01-11")
        if any(day.year == NO_YEAR for day in readings.values()):
            self.ambiguous = self.ambiguous or len(set(readings.values())) > 1
            raise Unreadable(f"has no year{', and is ambiguous' * self.ambiguous}: write it as 2027-04-03")
        self._keep_label(moment(cell))
        weekday = None if self.columns.weekday is None else loosely(cells[self.columns.weekday])
        return on_weekday(readings, weekday.weekdays if weekday else ())

    def _keep_label(self, said: Moment) -> None:
        if said.label:
            self.labels[said.label] = None

    def _periods(self, line: int, cells: list[str], day: str, readings: Readings) -> list[_Entry]:
        columns, found = self.columns, []
        with self.faults.about(self.sheet, line):
            if not self._is_open(cells):
                return []
            for column in columns.grid:
                if self._is_marked(cells[column]):
                    found += [(columns.header[column], span) for span in self._spans(columns.header[column], False)]
            for place, column in enumerate(columns.starts):
                if len(columns.starts) > 1 and (cells[column].casefold() in NO or CANCELLED.covers(cells[column])):
                    continue
                spans = self._spans(cells[column], column != self.date, columns.header[column])
                found += [(cells[column], span) for span in self._ended(spans, cells, place)]
            if not found and not columns.grid and len(columns.starts) == 1:
                raise Unreadable("this period has no start time: add one, or remove the row")
            rest = Period(
                datetime.min,
                None,
                self._name(cells, len(found)),
                self._amount(cells, columns.seats, "seats", MOST_STUDENTS),
                self._amount(cells, columns.penalty, "a penalty", MOST_COST) or 0,
            )
            minutes = self._minutes(cells)
            return [_Entry(self.sheet, line, day, readings, when, span, minutes, rest) for when, span in found]
        return []

    def _is_open(self, cells: list[str]) -> bool:
        for column in self.columns.unused:
            if CANCELLED.covers(cells[column]) and cells[column].casefold() not in NO:
                raise Unreadable("may mean that there is no such period: remove the row, or the word", cells[column])
        return self.columns.open is None or self._is_marked(cells[self.columns.open])

    @staticmethod
    def _is_marked(cell: str) -> bool:
        if cell.casefold() not in YES and cell.casefold() not in NO and not CANCELLED.covers(cell):
            raise Unreadable("is neither yes nor no: put x where there is a period, and leave the rest empty", cell)
        return cell.casefold() in YES

    def _spans(self, cell: str, timed: bool, heading: str = "") -> list[Span]:
        try:
            said = moment(cell, timed)
        except Unreadable as fault:
            raise Unreadable(fault.args[0], cell) from None
        if cell and not said.timed and (timed or not said.readings):
            raise Unreadable("has no time of day: write it as 09:00", cell)
        self._keep_label(said)
        if said.spans:
            late = any((loosely(heading) or Moment()).parts)
            return [(replace(start, half="p") if late and start.is_early else start, end) for start, end in said.spans]
        self.assumed |= {("morning", "afternoon", "evening")[part]: PARTS[part][1] for part in said.parts}
        return [(Clock(PARTS[part][1].hour, 0), None) for part in said.parts]

    def _ended(self, spans: list[Span], cells: list[str], place: int) -> list[Span]:
        cell = cells[self.columns.ends[place]] if place < len(self.columns.ends) else ""
        if not cell or not spans:
            return spans
        ends = self._spans(cell, True)
        if len(ends) != len(spans) or not moment(cell, True).spans:
            raise Unreadable("must have one end time for each start", cell)
        if moment(cell, True).readings and self.sheet.items is not None:
            start, end = (
                (
                    datetime.combine(moment(each).readings["day"], span[0][0].time)
                    for each, span in ((cells[self.date], spans), (cell, ends))
                )
                if len(set(moment(cells[self.date]).readings.values())) == 1 and "day" in moment(cell).readings
                else (None, None)
            )
            if start and end and not timedelta() < end - start <= timedelta(1):
                raise Unreadable("must be after the start, by a day at most", cell)
        return [(start, end) for (start, _), (end, _) in zip(spans, ends, strict=True)]

    def _name(self, cells: list[str], periods: int) -> str | None:
        return (cells[self.columns.name] or None) if self.columns.name is not None and periods == 1 else None

    @staticmethod
    def _amount(cells: list[str], column: int | None, what: str, most: int) -> int | None:
        return amount(cells[column], what, most) if column is not None and cells[column] else None

    def _minutes(self, cells: list[str]) -> int | None:
        cell = "" if self.columns.duration is None or self.columns.ends else cells[self.columns.duration]
        try:
            return self.durations.minutes(cell) if cell else None
        except Unreadable as fault:
            raise Unreadable(fault.args[0], cell) from None


def _check_clocks(entries: list[_Entry], faults: Faults) -> None:
    """02:00 is night only where the calendar shows that it uses the 24-hour clock."""
    starts = [entry.span[0] for entry in entries]
    by_day = any(clock.hour > 12 or not clock.hour for entry in entries for clock in entry.span if clock)
    for entry, clock in zip(entries, starts, strict=True):
        if clock.is_early and not (clock.padded and (by_day or all(each.is_early for each in starts[:50]))):
            reason = "could be in the night or in the afternoon: use the 24-hour clock, or add AM or PM"
            faults.add(entry.sheet, entry.line, entry.when, reason)


def _days(entries: list[_Entry]) -> list[date]:
    """Any date that can be read in one way only settles the others."""
    orders = {"day", "month"}.intersection(*(entry.readings for entry in entries))
    for entry in entries:
        if len({entry.readings.get(order) for order in orders}) != 1:
            problem = (
                "is ambiguous: it could have the day or the month first"
                if orders
                else "and the other dates disagree on whether the day or the month comes first"
            )
            raise entry.sheet.error(entry.line, f"{quoted(entry.day)} {problem}; write dates as 2027-04-03")
    return [entry.readings[min(orders)] for entry in entries]


def _period(entry: _Entry, day: date) -> Period:
    start, until = datetime.combine(day, entry.span[0].time), entry.span[1]
    end = start + timedelta(minutes=entry.minutes) if entry.minutes else None
    if until:
        end = datetime.combine(day, until.time)
        if end <= start:  # 11:00-1:00 ends after noon, and 22:00-01:00 after midnight.
            end += timedelta(hours=12 if not until.half and end.hour < 12 and end + timedelta(hours=12) > start else 24)
        if end - start > timedelta(hours=LONGEST_HOURS) and end.date() > day and entry.sheet.items is None:
            raise entry.sheet.error(entry.line, "this period ends before it starts: correct its times")
    return replace(entry.rest, start=start, end=end)


def _in_order(placed: list[tuple[_Entry, Period]], faults: Faults) -> Calendar:
    """Repeated periods count once. A student could be given two that overlap, so those are refused."""
    by_start: dict[datetime, tuple[_Entry, Period]] = {}
    for entry, period in placed:
        first, known = by_start.setdefault(period.start, (entry, period))
        if known.end is None and period.end:
            by_start[period.start] = entry, period
        elif period.end and known.end != period.end:
            faults.add(entry.sheet, entry.line, None, _overlap(period, known, first))
        elif (known.seats, known.penalty) != (period.seats, period.penalty):
            other = first.sheet.place(first.line)
            faults.add(
                entry.sheet, entry.line, None, f"{period} has other seats or another penalty at {other}: keep one row"
            )
    ordered = [by_start[start] for start in sorted(by_start)]
    for (first, earlier), (entry, period) in pairwise(ordered):
        if earlier.end and earlier.end > period.start:
            faults.add(entry.sheet, entry.line, None, _overlap(period, earlier, first))
    names = {(period.start, folded(period.name or "")) for _, period in placed}
    if not len(names) == len({name for _, name in names}) == len(ordered):  # These name something else, such as AM.
        return tuple(replace(period, name=None) for _, period in ordered)
    return tuple(replace(period, name=period.name and str(period.name)) for _, period in ordered)


def _overlap(period: Period, other: Period, entry: _Entry) -> str:
    where = entry.sheet.place(entry.line)
    return f"the period of {period} overlaps that of {other} to {other.end:%H:%M} at {where}: change or remove one"
