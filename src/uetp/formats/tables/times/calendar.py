"""Read a calendar: settle the dates and times of its sheets' entries, and put the periods in order."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date, datetime, timedelta
from itertools import pairwise

from uetp.common.errors import MOST_PERIODS, quoted
from uetp.common.wording import counted
from uetp.formats.tables.headings import DATE, TIME
from uetp.formats.tables.labels import folded
from uetp.formats.tables.sheet import MOST_LISTED, Faults, Routine, Sheet
from uetp.formats.tables.times.columns import EXPECTED, CalendarColumns
from uetp.formats.tables.times.entries import Entry, EntryReader
from uetp.formats.tables.times.moments import ending
from uetp.model.calendar import Calendar, Period

LATEST_LIKELY_YEAR = 2200  # Thai dates, for one, are 543 years ahead.
LONGEST_HOURS = 12  # A period that would run longer than this, and past midnight, has its times mixed up.


def is_calendar(sheet: Sheet) -> bool:
    """Whether the sheet has a column of dates, and times to go with them."""
    columns = CalendarColumns(sheet)
    return bool(columns.roles["date"] and columns.roles["start"])


def has_days(sheet: Sheet) -> bool:
    """Whether a short table opens with a column of dates, under a heading that says so."""
    if len(sheet.rows) > MOST_PERIODS or len(sheet.positions) > MOST_LISTED:
        return False
    columns = CalendarColumns(sheet)
    return columns.roles["date"] == [0] and DATE.covers(columns.header[0]) and any(map(TIME.occurs, columns.header))


def read_calendar(sheets: Sequence[Sheet]) -> tuple[Calendar, list[str]]:
    """The calendar, and what to tell of it."""
    faults = Faults()
    tables = [EntryReader(CalendarColumns(sheet), faults) for sheet in sheets]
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
    if days[0].year > LATEST_LIKELY_YEAR:
        tables[0].columns.doubt(f"the year {days[0].year} may be of another era: give years of the Western calendar")
    lengths = {(period.start, period.end) for _, period in placed if period.end}
    charged = sum(bool(period.student_penalty) for period in calendar)
    remarks = [
        f"read {counted(len(calendar), 'period')} on {counted(len(days), 'day')} "
        f"({days[0]:%a %Y-%m-%d} to {days[-1]:%a %Y-%m-%d})"
        + (f", {charged} with a student penalty" if charged else ""),
        *(remark for table in tables for remark in table.remarks()),
        Routine(f"{len(entries) - len(calendar)} repeated periods merged" if len(entries) > len(calendar) else ""),
        "of periods with one start, the longest is taken" if len(lengths) > len(calendar) else "",
    ]
    if sheets[0].items is not None and [period.start for _, period in placed] != [each.start for each in calendar]:
        remarks.append("its items are taken as periods in order of time, each once, and are numbered so")
    return calendar, remarks


def _check_clocks(entries: list[Entry], faults: Faults) -> None:
    """02:00 is night only where the calendar shows that it uses the 24-hour clock."""
    starts = [entry.span[0] for entry in entries]
    by_day = any(clock.hour > 12 or not clock.hour for entry in entries for clock in entry.span if clock)
    for entry, clock in zip(entries, starts, strict=True):
        if clock.is_early and not (clock.padded and (by_day or all(each.is_early for each in starts[:50]))):
            reason = "could be in the night or in the afternoon: use the 24-hour clock, or add AM or PM"
            faults.add(entry.sheet, entry.line, entry.when, reason)


def _days(entries: list[Entry]) -> list[date]:
    """The date of each entry. Any date that can be read in one way only settles the order of day and month."""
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


def _period(entry: Entry, day: date) -> Period:
    start, until = datetime.combine(day, entry.span[0].time), entry.span[1]
    end = start + timedelta(minutes=entry.minutes) if entry.minutes else None
    if until:
        end = ending(start, until)
        if end - start > timedelta(hours=LONGEST_HOURS) and end.date() > day and entry.sheet.items is None:
            raise entry.sheet.error(entry.line, "this period ends before it starts: correct its times")
    return replace(entry.rest, start=start, end=end)


def _in_order(placed: list[tuple[Entry, Period]], faults: Faults) -> Calendar:
    """Rows with one start are one period, with the longest end. Periods that overlap are a fault."""
    by_start: dict[datetime, tuple[Entry, Period]] = {}
    for entry, period in placed:
        first, known = by_start.setdefault(period.start, (entry, period))
        if period.end and (known.end is None or period.end > known.end):
            by_start[period.start] = entry, period
        terms = {(each.seats, each.penalty, each.student_penalty) for each in (known, period)}
        if len(terms) > 1 and (known.end or not period.end):
            other = first.sheet.place(first.line)
            faults.add(
                entry.sheet, entry.line, None, f"{period} has other seats or another penalty at {other}: keep one row"
            )
    ordered = [by_start[start] for start in sorted(by_start)]
    for (first, earlier), (entry, period) in pairwise(ordered):
        if earlier.end and earlier.end > period.start:
            other = f"that of {earlier} to {earlier.end:%H:%M} at {first.sheet.place(first.line)}"
            faults.add(entry.sheet, entry.line, None, f"the period of {period} overlaps {other}: change or remove one")
    names = {(period.start, folded(period.name or "")) for _, period in placed}
    if not len(names) == len({name for _, name in names}) == len(ordered):  # Names like AM fit many periods.
        return tuple(replace(period, name=None) for _, period in ordered)
    return tuple(replace(period, name=period.name and str(period.name)) for _, period in ordered)
