"""The periods that one sheet of a calendar lists: in a row for each period or each day, or in a grid."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import datetime, time, timedelta

from uetp.common.errors import MOST_COST, MOST_PERIODS, MOST_STUDENTS, quoted
from uetp.formats.tables.headings import NO, NOTHING, YES, is_total
from uetp.formats.tables.labels import has_digit, words
from uetp.formats.tables.sheet import Faults, Sheet, Unreadable, filled, listed, quoting
from uetp.formats.tables.times.columns import ASIDE, CalendarColumns
from uetp.formats.tables.times.dates import NO_YEAR, Clock, Readings, on_weekday
from uetp.formats.tables.times.durations import duration_reader
from uetp.formats.tables.times.moments import Span, loosely, moment, said_in
from uetp.formats.tables.times.words import CANCELLED, PARTS
from uetp.formats.text import amount
from uetp.model.calendar import Period


@dataclass
class Entry:
    """A period whose date and times may still be read in two ways."""

    sheet: Sheet
    line: int
    day: str
    readings: Readings
    when: str
    span: Span
    minutes: int | None
    rest: Period


class EntryReader:
    """Reads the rows of one sheet of a calendar, and keeps what to tell of them."""

    def __init__(self, columns: CalendarColumns, faults: Faults) -> None:
        columns.check()
        self.columns, self.sheet, self.faults = columns, columns.sheet, faults
        self.date, self.ends, self.unused = columns.roles["date"][0], columns.roles["end"], columns.unused()
        self.minutes, self.unit_remark = duration_reader(columns)
        self.assumed: dict[str, time] = {}
        self.labels: dict[str, None] = {}
        self.ambiguous = False
        # A date sheet has no marks in its grid, but the names of exams.
        cells = [cell.casefold() for column in columns.grid for cell in columns.cells[column]]
        names = [cell for cell in cells if cell not in NO]
        self.names_exams = YES.isdisjoint(cells) and len(set(names)) > min(2, max(1, len(names) / 2))

    def remarks(self) -> list[str]:
        """For a note: the columns that were used, and what was assumed or passed over."""
        aside = {
            "assumed": [f"{start:%H:%M} for {quoted(word)}" for word, start in self.assumed.items()],
            "taken as mere names:": [quoted(label) for label in self.labels if label],
        }
        return [
            *self.columns.described(),
            *self.columns.effects({"student_penalty": "is paid by each student of an exam"}),
            *(f"{what} {listed(texts)}" for what, texts in aside.items() if texts),
            "each cell of the grid that names something is taken as a period" if self.names_exams else "",
            "" if self.ends else self.unit_remark,
        ]

    def entries(self) -> Iterator[Entry]:
        """The periods of every row. An empty date repeats the one above, as under a merged cell."""
        body, day, readings = self.columns.body, "", None
        seen = set()
        for place, (line, cells) in enumerate(body):
            if (key := (day, *cells)) in seen and self.sheet.items is None:
                continue
            seen.add(key)
            lone = next(filter(None, cells)) if filled(cells) == 1 and self.sheet.items is None else ""
            if self._is_remark(cells, lone, place):
                self.columns.remarks.append(line)
                continue
            above = bool(said_in(lone).readings) and not said_in(lone).timed
            cell, known = lone if above else self.columns.cell(cells, "date"), False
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
            heads = above and following and not any(said_in(each).readings for each in following)
            if known and readings and not heads:
                yield from self._periods(line, cells, day, readings)
            if len(seen) > 20 * MOST_PERIODS and self.faults.found:
                return

    def _under_a_date(self) -> bool:
        """Whether the column of dates holds other things, because each date stands above its periods."""
        return [self.date] == self.columns.roles["name"]

    def _is_remark(self, cells: list[str], lone: str, place: int) -> bool:
        if not lone:
            return is_total(next(filter(None, cells))) and self.sheet.items is None
        if cells.index(lone) in self.columns.grid:
            return False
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
            raise Unreadable(f"has no year{', and is ambiguous' if self.ambiguous else ''}: write it as 2027-04-03")
        self.labels[moment(cell).label] = None
        return on_weekday(readings, said_in(self.columns.cell(cells, "weekday")).weekdays)

    def _periods(self, line: int, cells: list[str], day: str, readings: Readings) -> list[Entry]:
        columns, found = self.columns, []
        with self.faults.about(self.sheet, line):
            if not self._is_open(cells):
                return []
            for column in columns.grid:
                if self._names_an_exam(cells[column]) or self._is_marked(cells[column]):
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
                (columns.cell(cells, "name") or None) if len(found) == 1 else None,
                amount(seats, "seats", MOST_STUDENTS) if (seats := columns.cell(cells, "seats")) else None,
                amount(columns.cell(cells, "penalty") or "0", "a penalty", MOST_COST),
                amount(columns.cell(cells, "student_penalty") or "0", "a student penalty", MOST_COST),
            )
            minutes = None if self.ends else self.minutes(cells)
            return [Entry(self.sheet, line, day, readings, when, span, minutes, rest) for when, span in found]
        return []

    def _is_open(self, cells: list[str]) -> bool:
        for column in self.unused:
            if CANCELLED.covers(cells[column]) and cells[column].casefold() not in NO:
                raise Unreadable("may mean that there is no such period: remove the row, or the word", cells[column])
        return all(self._is_marked(cells[column]) for column in self.columns.roles["open"])

    def _names_an_exam(self, cell: str) -> bool:
        named = has_digit(cell) or (words(cell) and not CANCELLED.occurs(cell) and cell.casefold() not in NOTHING)
        return self.names_exams and cell.casefold() not in NO and bool(named)

    @staticmethod
    def _is_marked(cell: str) -> bool:
        if (
            cell.casefold() not in YES
            and cell.casefold().strip("-") not in NO
            and not CANCELLED.covers(cell.partition(" ")[0])
        ):
            raise Unreadable("is neither yes nor no: put x where there is a period, and leave the rest empty", cell)
        return cell.casefold() in YES

    def _spans(self, cell: str, timed: bool, heading: str = "") -> list[Span]:
        with quoting(cell):
            said = moment(cell, timed)
        if cell and not said.timed and (timed or not said.readings):
            raise Unreadable("has no time of day: write it as 09:00", cell)
        self.labels[said.label] = None
        if said.spans:
            late = any(said_in(heading).parts)
            return [(replace(start, half="p") if late and start.is_early else start, end) for start, end in said.spans]
        self.assumed |= {("morning", "afternoon", "evening")[part]: PARTS[part][1] for part in said.parts}
        return [(Clock(PARTS[part][1].hour, 0), None) for part in said.parts]

    def _ended(self, spans: list[Span], cells: list[str], place: int) -> list[Span]:
        cell = cells[self.ends[place]] if place < len(self.ends) else ""
        if not cell or not spans:
            return spans
        ends = self._spans(cell, True)
        if len(ends) != len(spans) or not moment(cell, True).spans:
            raise Unreadable("must have one end time for each start", cell)
        last_day = moment(cell, True).readings.get("day")
        if (
            last_day
            and self.sheet.items is not None
            and len(days := {*moment(cells[self.date]).readings.values()}) == 1
        ):
            length = datetime.combine(last_day, ends[0][0].time) - datetime.combine(days.pop(), spans[0][0].time)
            if not timedelta() < length <= timedelta(1):
                raise Unreadable("must be after the start, by a day at most", cell)
        return [(start, end) for (start, _), (end, _) in zip(spans, ends, strict=True)]
