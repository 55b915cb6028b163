"""Find the header of a calendar, and what each of its columns holds. A heading outranks the cells under it."""

import re
from dataclasses import replace
from datetime import time
from itertools import pairwise

from uetp.formats.tables import headings
from uetp.formats.tables.headings import DATE, DURATION, END, NO, PERIOD, START, TIME, YES
from uetp.formats.tables.labels import Vocabulary, has_digit, shape, words
from uetp.formats.tables.sheet import MOST_TITLE_ROWS, SAMPLE_ROWS, Sheet, filled
from uetp.formats.tables.table import Table
from uetp.formats.tables.times.dates import Clock
from uetp.formats.tables.times.moments import UNDATED, loosely, said_in
from uetp.formats.text import is_number

ASIDE = Vocabulary(
    """update* creat* modifi* edit* entered print* publish* export* deadline* report* arriv* door* check* regist*
    result* due timestamp stand geändert erstellt einlass aktualis* convocation llegada year week"""
)
LABEL = Vocabulary("label")
EXPECTED = "expected a row for each period, with a date and a start time, such as 2027-01-11, 09:00"


def _is_when(cell: str) -> bool:
    """Whether it holds a date or a clock time, sound or not."""
    said = loosely(cell) if has_digit(cell) else UNDATED
    return said is None or bool(said.readings or said.spans)


def _is_dated(cell: str) -> bool:
    return has_digit(cell) and bool(said_in(cell).readings)


def _is_mark(cell: str) -> bool:
    return cell.casefold() in YES or cell.casefold() in NO


def _are_amounts(cells: list[str]) -> bool:
    """Whether the cells are numbers that could be seats or minutes: too large for a day's number, and no year."""
    return all(is_number(cell) and int(cell) > 31 and not 2000 < int(cell) < 2100 for cell in cells)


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
    """The part that each column of a calendar plays. If the sheet is no calendar, none has the date or the start."""

    def __init__(self, sheet: Sheet) -> None:
        super().__init__(upright(sheet))
        header, sample = self.header, [cells for _, cells in self.body[:SAMPLE_ROWS]]
        self.cells = [[cells[column] for cells in sample if cells[column]] for column in range(len(header))]
        self.free = [
            column
            for column in self.free
            if (self.cells[column] or said_in(header[column]).timed) and not ASIDE.occurs(header[column])
        ]
        # "Hours" may head 09:00-11:00, and "Start (hrs)" a start.
        lengths = [column for column in self.headed(DURATION, START, END) if not any(self._ends_in(column))]
        self.take("duration", self._undated(lengths))
        self.take("student_penalty", self._undated(self.titled("student penalty")))
        for role, known in (("seats", headings.SEATS), ("penalty", headings.PENALTY), ("open", headings.OPEN)):
            self.take(role, self._undated(self.headed(known)))
        self.dates = self.roles.get("date", [])[:1] if "date" in self.settings else self._dates()
        self.roles.setdefault("date", self.dates[:1])
        self.free = sorted({*self.free, *self.dates})  # One cell may hold the date and the time.
        self.take("end", [each for each in self.headed(END, START) if self._is_timed(each) and not self._is_grid(each)])
        self.doubtful: list[int] = []
        """Columns of times, of which more than one could be the start."""
        self.take("start", [] if "start" in self.settings else self._starts())
        self.grid = list(filter(self._is_grid, self.roles["start"]))
        self.starts = [column for column in self.roles["start"] if column not in self.grid]
        self.take("weekday", [each for each in self.free if each not in self.dates and self._has_weekdays(each)][:1])
        names = [column for column in self.free if not all(map(_is_when, self.cells[column]))]
        known_names = (PERIOD, headings.NAME, LABEL, headings.NUMBER)
        self.take("name", [column for each in known_names for column in names if each.occurs(header[column])][:1])

    def headings_at(self, place: int) -> int:
        """A header has words such as "date" and no time, or else it has times with a grid's marks under them."""
        cells, below = ([*row[1][:50]] for row in [*self.sheet.rows[place : place + 2], (0, [])][:2])
        if any(map(_is_dated, below)) and not any(map(_is_when, cells[:1])):
            marked = sum(said_in(cell).timed and _is_mark(under) for cell, under in zip(cells, below, strict=True))
            if marked:
                return marked
        if any(map(_is_when, cells)) or filled(cells) < min(2, len(cells)):
            return 0
        return sum(any(each.occurs(cell) for each in (DATE, START, TIME, END, PERIOD)) for cell in cells)

    def is_item_at(self, place: int) -> bool:
        """A row with a date is, unless that comes with words such as "Printed on", or is unlike all later ones."""
        cells = self.sheet.rows[place][1][:50]
        if (cell := next(filter(_is_dated, cells), None)) is None:
            return False
        aside = any(map(ASIDE.occurs, cells))
        if not aside and not said_in(cell).label:
            return True
        below = (each for _, row in self.sheet.rows[place + 1 : MOST_TITLE_ROWS + 1] for each in row[:50])
        later = set(map(shape, filter(_is_dated, below)))
        return not later or (not aside and shape(cell) in later)

    def check(self) -> None:
        """Ask, unless one column gives the dates, and it is clear which give the starts and the ends."""
        for role in ("date", "start"):
            if not self.roles[role]:
                raise self.ask_for(role, f"{EXPECTED}, but no column gives the {role}")
        if self.doubtful or len(self.roles["end"]) > max(1, len(self.starts)):
            times = sorted(self.doubtful or self.starts + self.roles["end"], key=self._first_time)
            choices = [{"start": [start], "end": [end]} for start, end in pairwise(times)]
            choices += [{"start": each, "end": []} for each in (times, *([column] for column in times))]
            raise self.ask("there are several times in a row", "head the columns 'date', 'start' and 'end'", choices)
        if len({tuple(str(said_in(cell).readings) for cell in self.cells[each]) for each in self.dates}) > 1:
            choices = [{"date": [column]} for column in self.dates]
            raise self.ask(f"{self.titles(self.dates)} could each give the day", "head one of them 'date'", choices)
        self.ask_if_any(_are_amounts, "seats", "duration")
        missed = [
            each for each in self.free if each not in self.dates and (self._is_grid(each) or self._is_timed(each))
        ]
        if missed and "start" in self.settings and "end" not in self.settings and not self.roles["end"]:
            choices = [{"end": missed[:1]}, {"start": sorted(self.roles["start"] + missed)}]
            self.doubt(f"{self.titles(missed)} has times too, and is not used", choices)

    def _first_time(self, column: int) -> list[time]:
        return [start.time for cell in self.cells[column][:1] for start, _ in said_in(cell).spans]

    def _undated(self, columns: list[int]) -> list[int]:
        """The first of the columns that holds no dates."""
        return [column for column in columns if not any(map(_is_dated, self.cells[column][:3]))][:1]

    def _has_weekdays(self, column: int) -> bool:
        cells = self.cells[column]
        return bool(cells) and all(said_in(cell).weekdays and not said_in(cell).label and cell[2:] for cell in cells)

    def _ends_in(self, column: int) -> list[Clock | None]:
        """The end of each time in a column, or None for a time that is no range."""
        return [end for cell in self.cells[column] for _, end in said_in(cell).spans]

    def _share(self, column: int, found: int) -> bool:
        return 2 * found >= len(self.cells[column]) > 0

    def _dates(self) -> list[int]:
        """The columns that could give the day. Where a date stands above its periods, it is in any column."""
        header = self.header
        free = [column for column in self.free + self.roles.get("start", []) if not END.occurs(header[column])]
        some = [column for column in free if any(map(_is_dated, self.cells[column])) and not self._is_ratio(column)]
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

    def _is_ratio(self, column: int) -> bool:
        """Whether its cells are like 10/30, under a heading that does not call them dates."""
        heading, cells = self.header[column], self.cells[column]
        return bool(heading) and not DATE.occurs(heading) and all(re.fullmatch(r"\d+/\d+", cell) for cell in cells)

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
            and not any(said_in(cell).spans and not said_in(cell).label for cell in cells)
            and 2 * sum(bool(said_in(cell).spans) for cell in cells) <= len(cells)
        )

    def _starts(self) -> list[int]:
        header, grid = self.header, list(filter(self._is_grid, self.free))
        timed = [column for column in self.free if column not in grid and self._is_timed(column)]
        clocked = [
            column for column in timed if any(said_in(cell).spans or cell.isdecimal() for cell in self.cells[column])
        ]
        timed = clocked or timed[:1]
        if (
            self.dates
            and self.dates[0] in timed
            and len(timed) > 1
            and all(not span[0].hour for cell in self.cells[self.dates[0]] for span in said_in(cell).spans)
        ):
            timed.remove(self.dates[0])  # A database writes a plain date with the time 00:00.
        sessions = [
            column
            for column in timed
            if said_in(header[column]).parts or (PERIOD.occurs(header[column]) and has_digit(header[column]))
        ]
        named = [column for column in timed if START.occurs(header[column])]
        named = sorted({*sessions, *named}) or [column for column in timed if TIME.occurs(header[column])]
        found = named or ([] if grid else timed)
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
        return grid + found
