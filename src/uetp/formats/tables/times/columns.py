"""Find the header of a calendar, and what each of its columns holds. A heading outranks the cells under it."""

from dataclasses import replace

from uetp.formats.tables.headings import (
    DATE,
    DURATION,
    END,
    NAME,
    NO,
    NUMBER,
    OPEN,
    PENALTY,
    PERIOD,
    SEATS,
    START,
    TIME,
    YES,
)
from uetp.formats.tables.labels import Vocabulary, has_digit, shape, words
from uetp.formats.tables.sheet import MOST_TITLE_ROWS, SAMPLE_ROWS, Row, Sheet, filled
from uetp.formats.tables.table import Table
from uetp.formats.tables.times.dates import Clock
from uetp.formats.tables.times.moments import UNDATED, loosely, said_in

ASIDE = Vocabulary(
    """update* creat* modifi* edit* entered print* publish* export* deadline* report* arriv* door* check* regist*
    result* due timestamp stand geändert erstellt einlass aktualis* convocation llegada year week"""
)
LABEL = Vocabulary("label")


def _is_when(cell: str) -> bool:
    """Whether it holds a date or a clock time, sound or not."""
    said = loosely(cell) if has_digit(cell) else UNDATED
    return said is None or bool(said.readings or said.spans)


def _is_dated(cell: str) -> bool:
    return has_digit(cell) and bool(said_in(cell).readings)


def _is_mark(cell: str) -> bool:
    return cell.casefold() in YES or cell.casefold() in NO


def upright(sheet: Sheet) -> Sheet:
    """A grid with its dates across is turned. A date merged over several columns goes with each."""
    top = [cells for _, cells in sheet.rows[:MOST_TITLE_ROWS]]
    dated = [place for place, cells in enumerate(top) if sum(map(_is_dated, cells[1:50])) > 1]
    if len(dated) != 1 or sheet.items is not None or len(sheet.rows) > MOST_TITLE_ROWS:
        return sheet
    rows = sheet.rows[dated[0] :]
    if len(rows) < 2 or any(_is_dated(cell) for _, cells in rows[1:] for cell in cells[:50]):
        return sheet
    turned = [(rows[0][0], list(cells)) for cells in zip(*(cells for _, cells in rows), strict=True)]
    return replace(sheet, rows=turned, positions=list(range(1, len(rows) + 1)))


class CalendarColumns(Table):
    """The part that each column of a calendar plays. If the sheet is no calendar, it has no `date` or no `starts`."""

    def __init__(self, sheet: Sheet) -> None:
        sheet = upright(sheet)
        super().__init__(sheet, *((0, True) if sheet.items is not None else _header(sheet.rows)))
        header = self.header
        self.body = [row for row in self.body if row[1] != header]
        self.cells = [
            [cells[column] for _, cells in self.body[:SAMPLE_ROWS] if cells[column]] for column in range(len(header))
        ]
        self.free = [column for column, cells in enumerate(self.cells) if cells or said_in(header[column]).timed]
        self.unused = self.take("aside", self.headed(ASIDE))
        self.duration, self.seats = self._first("durations", DURATION), self._first("seats", SEATS)
        self.penalty, self.open = self._first("penalties", PENALTY), self._first("openings", OPEN)
        self.dates = self._dates()
        self.date = self.dates[0] if self.dates else None
        self.ends = self.take("ends", filter(self._is_timed, self.headed(END, START)))
        self.grid = self.take("grid", filter(self._is_grid, self.free))
        self.doubtful: list[int] = []
        self.starts = self._starts()
        self.weekday = next(
            (
                column
                for column in self.free
                if self.cells[column]
                and all(
                    said_in(cell).weekdays and not said_in(cell).label and len(cell) > 2 for cell in self.cells[column]
                )
            ),
            None,
        )
        names = [
            column for column in self.free if column != self.weekday and not all(map(_is_when, self.cells[column]))
        ]
        self.name = next(
            (column for each in (PERIOD, NAME, LABEL, NUMBER) for column in names if each.occurs(header[column])), None
        )
        self.unused += [column for column in self.free if column not in (self.weekday, self.name, self.date)]

    def _first(self, role: str, heading: Vocabulary) -> int | None:
        found = self.headed(heading)
        if heading is DURATION:  # "Hours" may head 09:00-11:00, and "Start (hrs)" a start.
            found = [column for column in self.headed(heading, START, END) if not any(self._ends_in(column))]
        found = [column for column in found if not any(map(_is_dated, self.cells[column][:3]))]
        return next(iter(self.take(role, found[:1])), None)

    def _ends_in(self, column: int) -> list[Clock | None]:
        """The end of each time in a column, or None for a time that is no range."""
        return [end for cell in self.cells[column] for _, end in said_in(cell).spans]

    def _share(self, column: int, found: int) -> bool:
        return 2 * found >= len(self.cells[column]) > 0

    def _dates(self) -> list[int]:
        """The columns that could give the day. Where a date stands above its periods, it is in any column."""
        header = self.header
        some = [
            column for column in self.free if any(map(_is_dated, self.cells[column])) and not END.occurs(header[column])
        ]
        mostly = [column for column in some if self._share(column, sum(map(_is_when, self.cells[column])))]
        faulty = [
            column
            for column in self.free
            if DATE.occurs(header[column]) and any(loosely(cell) is None for cell in self.cells[column])
        ]
        found = mostly or some or faulty
        named = [column for column in found if DATE.covers(header[column])] or [
            column for column in found if any(each.occurs(header[column]) for each in (DATE, START, PERIOD))
        ]
        return named or found

    def _is_timed(self, column: int) -> bool:
        cells, heading = self.cells[column], self.header[column]
        if column in self.dates and not any(said_in(cell).timed for cell in cells):
            return False
        if any(each.occurs(heading) for each in (START, END, TIME)) and not any(map(_is_dated, cells)):
            return any(has_digit(cell) or said_in(cell).timed for cell in cells)
        packed = all(cell.isdecimal() for cell in cells) and heading and not said_in(heading).parts
        return (
            not packed
            and self._share(
                column, sum(loosely(cell) is None or said_in(cell).timed or _is_dated(cell) for cell in cells)
            )
            and any(said_in(cell).timed or loosely(cell) is None for cell in cells)
        )

    def _is_grid(self, column: int) -> bool:
        """Whether its heading is the time, and its cells say on which days."""
        cells = self.cells[column]
        return (
            column not in self.dates
            and said_in(self.header[column]).timed
            and not any(said_in(cell).spans for cell in cells)
        )

    def _starts(self) -> list[int]:
        header, timed = self.header, [column for column in self.free if self._is_timed(column)]
        clocked = [
            column for column in timed if any(said_in(cell).spans or cell.isdecimal() for cell in self.cells[column])
        ]
        timed = clocked or timed[:1]
        if (
            self.date in timed
            and len(timed) > 1
            and all(not span[0].hour for cell in self.cells[self.date] for span in said_in(cell).spans)
        ):
            timed.remove(self.date)  # A database writes a plain date with the time 00:00.
        sessions = [
            column
            for column in timed
            if said_in(header[column]).parts or (PERIOD.occurs(header[column]) and has_digit(header[column]))
        ]
        named = [column for column in timed if START.occurs(header[column])]
        named = sorted({*sessions, *named}) or [column for column in timed if TIME.occurs(header[column])]
        found = named or timed
        ranges = all(all(self._ends_in(column)) for column in found)
        alike = (
            any(header)
            and all(header[column] for column in found)
            and len({words(header[column]) for column in found}) == 1
        )
        if len(found) > 1 and not (
            ranges
            or set(found) <= set(sessions)
            or (alike and (START.occurs(header[found[0]]) or PERIOD.occurs(header[found[0]])))
        ):
            self.doubtful = found
        return self.take("starts", [] if self.grid and not named else found)


def _header(rows: list[Row]) -> tuple[int, bool]:
    """The place of the header or, if there is none, of the first row under any title; and which it is."""
    first = _first_row(rows)
    headed = first > 0 and filled(rows[first - 1][1]) >= min(2, filled(rows[first][1]))
    return (first - 1, True) if headed else (first, False)


def _first_row(rows: list[Row]) -> int:
    """The place of the first row under any titles and the header."""
    top = [cells[:50] for _, cells in rows[: MOST_TITLE_ROWS + 1]]
    for place, cells in enumerate(top[:-1]):
        below = top[place + 1]
        if not any(map(_is_dated, cells)) and any(map(_is_when, below)):
            worded = not any(map(_is_when, cells)) and sum(
                any(each.occurs(cell) for each in (DATE, START, TIME, END, PERIOD)) for cell in cells
            )
            grid = (
                any(said_in(cell).timed and _is_mark(under) for cell, under in zip(cells, below, strict=True))
                and any(map(_is_dated, below))
                and (
                    not place
                    or not any(map(_is_dated, top[place - 1]))
                    or (filled(top[place - 1]) == 1 and filled(below) > 1)
                )
            )
            if (worded and filled(cells) >= min(2, filled(below)) and (filled(cells) > 1 or len(cells) == 1)) or grid:
                return place + 1
    for place, cells in enumerate(top):
        if any(map(_is_dated, cells)) and not _is_title(cells, top[place + 1 :]):
            return place
    return next((place for place, cells in enumerate(top) if any(map(_is_when, cells))), 0)


def _is_title(cells: list[str], below: list[list[str]]) -> bool:
    """Whether its date is written as no later one is, or comes with words, such as "Printed on"."""
    cell = next(filter(_is_dated, cells))
    later = {shape(each) for row in below for each in row if _is_dated(each)}
    return (
        bool(later)
        and (bool(said_in(cell).label) or any(map(ASIDE.occurs, cells)))
        and (shape(cell) not in later or any(map(ASIDE.occurs, cells)))
    )
