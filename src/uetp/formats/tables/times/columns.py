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
from uetp.formats.tables.times.moments import Moment, loosely

ASIDE = Vocabulary(
    """update* creat* modifi* edit* entered print* publish* export* deadline* report* arriv* door* check* regist*
    result* due timestamp stand geändert erstellt einlass aktualis* convocation llegada year week"""
)
LABEL = Vocabulary("label")
UNDATED = Moment()


def _said(cell: str) -> Moment:
    return loosely(cell) or UNDATED


def _is_when(cell: str) -> bool:
    """Whether it holds a date or a clock time, sound or not."""
    said = loosely(cell) if has_digit(cell) else UNDATED
    return said is None or bool(said.readings or said.spans)


def _is_dated(cell: str) -> bool:
    return has_digit(cell) and bool(_said(cell).readings)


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


class CalendarColumns:
    """`starts` is empty, or `date` None, if the sheet is no calendar."""

    def __init__(self, sheet: Sheet) -> None:
        self.sheet = sheet = upright(sheet)
        first = 1 if sheet.items is not None else _first_row(sheet.rows)
        above = sheet.rows[first - 1][1] if first else []
        headed = sheet.items is not None or (first and filled(above) >= min(2, filled(sheet.rows[first][1])))
        self.header = header = above if headed else [""] * len(sheet.positions)
        self.body = [row for row in sheet.rows[first:] if row[1] != header]
        self.cells = [
            [cells[column] for _, cells in self.body[:SAMPLE_ROWS] if cells[column]] for column in range(len(header))
        ]
        self.free = [column for column, cells in enumerate(self.cells) if cells or _said(header[column]).timed]
        self.unused = self._take([column for column in self.free if ASIDE.occurs(header[column])])
        self.duration, self.seats, self.penalty, self.open = (
            self._first(each) for each in (DURATION, SEATS, PENALTY, OPEN)
        )
        self.dates = self._dates()
        self.date = self.dates[0] if self.dates else None
        self.ends = self._take(
            [
                column
                for column in self.free
                if END.occurs(header[column]) and not START.occurs(header[column]) and self._is_timed(column)
            ]
        )
        self.grid = self._take([column for column in self.free if self._is_grid(column)])
        self.doubtful: list[int] = []
        self.starts = self._starts()
        self.weekday = next(
            (
                column
                for column in self.free
                if self.cells[column]
                and all(_said(cell).weekdays and not _said(cell).label and len(cell) > 2 for cell in self.cells[column])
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

    def _take(self, columns: list[int]) -> list[int]:
        self.free = [column for column in self.free if column not in columns]
        return columns

    def _first(self, heading: Vocabulary) -> int | None:
        found = [column for column in self.free if heading.occurs(self.header[column])]
        found = [column for column in found if not any(map(_is_dated, self.cells[column][:3]))]
        if heading is DURATION:  # "Hours" may head 09:00-11:00, and "Start (hrs)" a start.
            found = [
                c
                for c in found
                if not START.occurs(self.header[c])
                and not END.occurs(self.header[c])
                and not any(span[1] for cell in self.cells[c] for span in _said(cell).spans)
            ]
        return next(iter(self._take(found[:1])), None)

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
        if column in self.dates and not any(_said(cell).timed for cell in cells):
            return False
        if any(each.occurs(heading) for each in (START, END, TIME)) and not any(map(_is_dated, cells)):
            return any(has_digit(cell) or _said(cell).timed for cell in cells)
        packed = all(cell.isdecimal() for cell in cells) and heading and not _said(heading).parts
        return (
            not packed
            and self._share(
                column, sum(loosely(cell) is None or _said(cell).timed or _is_dated(cell) for cell in cells)
            )
            and any(_said(cell).timed or loosely(cell) is None for cell in cells)
        )

    def _is_grid(self, column: int) -> bool:
        """Whether its heading is the time, and its cells say on which days."""
        cells = self.cells[column]
        return (
            column not in self.dates
            and _said(self.header[column]).timed
            and not any(_said(cell).spans for cell in cells)
        )

    def _starts(self) -> list[int]:
        header, timed = self.header, [column for column in self.free if self._is_timed(column)]
        clocked = [
            column for column in timed if any(_said(cell).spans or cell.isdecimal() for cell in self.cells[column])
        ]
        timed = clocked or timed[:1]
        if (
            self.date in timed
            and len(timed) > 1
            and all(not span[0].hour for cell in self.cells[self.date] for span in _said(cell).spans)
        ):
            timed.remove(self.date)  # A database's dates, all at midnight.
        sessions = [
            column
            for column in timed
            if _said(header[column]).parts or (PERIOD.occurs(header[column]) and has_digit(header[column]))
        ]
        named = [column for column in timed if START.occurs(header[column])]
        named = sorted({*sessions, *named}) or [column for column in timed if TIME.occurs(header[column])]
        found = named or timed
        ranges = all(span[1] for column in found for cell in self.cells[column] for span in _said(cell).spans)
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
        return self._take([] if self.grid and not named else found)

    def title(self, column: int) -> str:
        return self.sheet.heading(self.header, column)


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
                any(_said(cell).timed and _is_mark(under) for cell, under in zip(cells, below, strict=True))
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
        and (bool(_said(cell).label) or any(map(ASIDE.occurs, cells)))
        and (shape(cell) not in later or any(map(ASIDE.occurs, cells)))
    )
