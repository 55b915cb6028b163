"""Read a timetable from a table, such as one that we wrote and someone then edited.

An exam's period may stand in several places: as a number, a date and time, a slot, and on several
sheets. Our workbooks remember what was written, so an edit in any one place wins. Otherwise all
places must agree.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from datetime import datetime
from itertools import repeat, takewhile
from operator import itemgetter
from typing import NamedTuple

from uetp.common.errors import InputError, quoted
from uetp.formats.provenance import note_differences
from uetp.formats.tables.edits import Columns, cell_name
from uetp.formats.tables.headings import ROOM, exam_score, is_total
from uetp.formats.tables.labels import Vocabulary, shape
from uetp.formats.tables.numbering import Numbering, TimeCells, When
from uetp.formats.tables.record import Record, is_record, read_record
from uetp.formats.tables.seat_cells import SeatCell, State, states
from uetp.formats.tables.seating import ExamFinder, ExamRooms, RoomRow, SeatingReader, WrittenLabels, room_columns
from uetp.formats.tables.sheet import MOST_TITLE_ROWS, Sheet, Unreadable, filled, note
from uetp.formats.tables.times.moments import loosely
from uetp.formats.tables.views import HEADINGS, SUMMARY_MARKS, SUMMARY_SHEETS
from uetp.model.calendar import Period
from uetp.model.data import Label
from uetp.timetables.conversion import USE_KEEP

ROLES = {
    "period": Vocabulary("period periode período periodo"),
    "slot": Vocabulary("slot timeslot session"),
    "date": Vocabulary("date datum fecha tarih"),
    "start": Vocabulary("start time"),
}

MOST_UNHEADED_COLUMNS = 20  # With no header, only so many are searched, so that a very wide row is quick.
OUR_HEADINGS = set(HEADINGS["student"].split(","))
ROOMS_UNUSED = "its rooms were left out: add --rooms FILE to use them"


@dataclass
class Contents:
    """What a timetable's file holds, by the numbers of an `ExamFinder`."""

    periods: dict[int, When]
    rooms: dict[int, ExamRooms] | None = None
    students: dict[int, dict[Label, None]] = field(default_factory=dict)
    cancelled: dict[str, datetime] = field(default_factory=dict)
    by_number: bool = False
    """Whether nothing but their numbers identifies its periods."""
    record: Record | None = None
    edited: set[int] = field(default_factory=set)
    """The exams whose period or rooms are not as the record has them."""
    seats: list[SeatCell] = field(default_factory=list)


class _Table(NamedTuple):
    """A sheet that holds the timetable, the column of each role, and each row's line, exam and time."""

    sheet: Sheet
    columns: dict[str, int]
    rows: list[tuple[int, int, TimeCells]]
    by_student: bool
    header: list[str]


class _Entry(NamedTuple):
    """A period that a row gives its exam, and the column that says so."""

    period: When
    table: _Table
    line: int
    column: int


def read_table(sheets: list[Sheet], exams: ExamFinder) -> Contents:
    """The period of each exam that the file has, and the rooms and students if it gives any."""
    record = next((read_record(sheet) for sheet in sheets if is_record(sheet)), None)
    note_differences(sheets[0].source, record and record.made_for, exams.instance)
    reader = _Reader(exams, record)
    shown = [sheet for sheet in sheets if not is_record(sheet) and not _is_summary(sheet, record)]
    tables = [reader.table(sheet, *found) for sheet in shown if (found := reader.columns(sheet))]
    if not tables:
        raise sheets[0].error(
            sheets[0].rows[0][0],
            "expected the columns 'exam' and 'period', or with --calendar 'exam', 'date' and 'start'",
        )
    periods = reader.periods(tables)
    is_dated = any(cells.date or cells.slot for table in tables for _, _, cells in table.rows)
    rooms = reader.rooms.result() if reader.rooms else None
    return Contents(
        periods=periods,
        rooms=rooms,
        students=reader.students,
        cancelled=record.cancelled if record else {},
        by_number=not is_dated and not (record and record.starts),
        record=record,
        edited={exam for exam in periods if periods[exam] != reader.written.get(exam)}
        | (reader.rooms.edited if reader.rooms else set()),
        seats=reader.seats(tables, periods) if rooms else [],
    )


def _is_summary(sheet: Sheet, record: Record | None) -> bool:
    """Whether we wrote the sheet only to be read by people."""
    is_marked = any(marks <= set(cells) for _, cells in sheet.rows[:MOST_TITLE_ROWS] for marks in SUMMARY_MARKS)
    return is_marked or (record is not None and sheet.name in SUMMARY_SHEETS)


class _Reader:
    """Finds the columns of a timetable's sheets, reads their rows, and settles which period each exam has."""

    def __init__(self, exams: ExamFinder, record: Record | None) -> None:
        instance = exams.instance
        self.exams, self.record, self.calendar = exams, record, instance.calendar
        self.numbering, self.student_labels = Numbering(instance, exams.partial), WrittenLabels(instance.students)
        self.rooms = SeatingReader(exams) if instance.office.rooms else None
        self.students: dict[int, dict[Label, None]] = defaultdict(dict)
        self.recorded: dict[int, int] = {}  # The number of each exam's period in the record.
        self.written: dict[int, When] = {}  # The period that this number stands for.
        if record:
            self._remember(record)

    def _remember(self, record: Record) -> None:
        rows = []
        for line, (label, period, room, seats) in record.exams:
            if self._knows(label) or self.exams.partial:
                self.recorded[exam := self.exams.find(label)] = int(period)
                rows.append(RoomRow(line, exam, room, seats, None))
        self.numbering.remember(record.starts, record.slots)
        if any(row.room for row in rows):
            if self.rooms:
                self.rooms.remember(record.sheet, rows)
            else:
                note(f"{record.sheet.source}: {ROOMS_UNUSED}")

    def columns(self, sheet: Sheet) -> tuple[int, dict[str, int]] | None:
        """The place of the first row of the body, and the column of each role."""
        for place, (_, cells) in enumerate(sheet.rows[:MOST_TITLE_ROWS]):
            if filled(cells) > 1 and (unheaded := self._unheaded(sheet, cells)):
                alike = (_is_like(row, cells, unheaded) for _, row in reversed(sheet.rows[:place]))
                return place - sum(takewhile(bool, alike)), unheaded
            scores = list(map(exam_score, cells))
            found = {
                role: column
                for column, cell in reversed(list(enumerate(cells)))
                for role, names in ROLES.items()
                if names.occurs(cell)
            }
            if (
                any(scores)
                and filled(cells) > 1
                and ({"period", "slot"} & set(found) or (self.calendar and "date" in found))
            ):
                return place + 1, found | room_columns(cells) | {"exam": scores.index(max(scores))}
        return None

    def _unheaded(self, sheet: Sheet, cells: list[str]) -> dict[str, int] | None:
        """The column of each role, if this row has no headings but an exam, and its period or its date."""
        known = [
            column
            for column, cell in enumerate(cells[:MOST_UNHEADED_COLUMNS])
            if self._knows(self.exams.unguarded(sheet, cell))
        ]
        if len(cells) == 2 and 0 in known:
            return {"exam": 0, "period": 1}
        if not known or not self.calendar:
            return None
        found = {"exam": known[0]}
        for column, cell in enumerate(cells[:MOST_UNHEADED_COLUMNS]):
            if column != found["exam"] and not cell.isdecimal() and (moment := loosely(cell)):
                found.setdefault("date" if moment.readings else "start" if moment.timed else "", column)
        return found if "date" in found else None

    def _knows(self, label: str) -> bool:
        return self.exams.index.find(label) is not None

    def table(self, sheet: Sheet, first: int, columns: dict[str, int]) -> _Table:
        """Read a sheet's rows. Their rooms and students are taken in on the way."""
        header, rows, seated = sheet.rows[first - 1][1] if first else [], [], []
        timing = itemgetter(*(columns.get(role, -1) for role in ROLES))  # A role with no column gets an empty cell.
        exams: dict[str, int] = {}
        times: dict[tuple[str, ...], TimeCells] = {}
        student_column = header.index("student") if "student" in header else None
        for line, cells in sheet.rows[first:]:
            when = timing([*cells, ""])
            if (exam := exams.get(cell := cells[columns["exam"]])) is None:
                label = self.exams.unguarded(sheet, cell)
                if not self._knows(label) and (not any(when) or not label or is_total(label) or cells == header):
                    continue  # A remark, a total or the header again. A missing exam is reported later.
                try:
                    exam = exams[cell] = self.exams.find(label)
                except Unreadable as reason:
                    raise sheet.error(line, str(reason)) from None
            rows.append((line, exam, times.get(when) or times.setdefault(when, TimeCells(*when))))
            if student_column is not None:
                listed = self.students[exam]
                if cells[student_column]:
                    listed[self.student_labels.label(sheet, cells[student_column])] = None
            if self.rooms and "room" in columns:
                seats = cells[columns["seats"]] if "seats" in columns else ""
                student = cells[columns["student"]] if "student" in columns else None
                seated.append(RoomRow(line, exam, cells[columns["room"]], seats, student))
        if self.rooms:
            self.rooms.add(sheet, seated)
            if "room" not in columns and (unused := next(filter(ROOM.occurs, header), None)):
                note(f"{sheet.place()}: the column {quoted(unused)} was not read: head it 'room' if it gives the rooms")
        return _Table(
            sheet, columns, rows, by_student=student_column is not None or "student" in columns, header=header
        )

    def seats(self, tables: list[_Table], periods: dict[int, When]) -> list[SeatCell]:
        """The seat in each student's row."""
        digests, found = self.record.digests if self.record else None, []
        numbered = [table for table in tables if "seat" in table.columns]
        for table in numbered:
            sheet, column, cells_of = table.sheet, table.columns["seat"], dict(table.sheet.rows)
            rows = [cells_of[line] for line, _, _ in table.rows]
            kinds: Iterable[State]
            if digests is not None and {"exam", "student", "room", "seat"} <= {*table.header}:
                is_moved = (periods.get(exam) != self.written.get(exam) for _, exam, _ in table.rows)
                kinds = states(Columns(table.header, rows), digests, is_moved)
            else:  # In an office's own table, the column may mean something else.
                is_ours = self.record or {"student", "exam", "period", "room"} <= {*table.header} <= OUR_HEADINGS
                kinds = repeat("given" if is_ours else "offered")
            for (line, exam, _), cells, state in zip(table.rows, rows, kinds, strict=False):
                student = self.student_labels.label(sheet, cells[table.columns["student"]])
                found.append(SeatCell(self.exams.given[exam], student, cells[column], state, (sheet, line, column)))
        if digests and not numbered and Columns(list(OUR_HEADINGS), []).digest("seat") in digests:
            note(f"{tables[0].sheet.source}: no sheet has each student's 'room' and 'seat', so seats are numbered anew")
        return found

    def periods(self, tables: list[_Table]) -> dict[int, When]:
        """Each exam's period: the one that was edited in, or else the one on which all rows agree."""
        if self.record and self.record.digests is None:
            rows = (row for table in tables for row in table.rows)
            self.numbering.vote((self.recorded[exam], cells) for _, exam, cells in rows if exam in self.recorded)
        numbers = self.numbering.numbers or {}
        self.written = {exam: numbers.get(number, number) for exam, number in self.recorded.items()}
        chosen: dict[int, _Entry] = {}
        moving: dict[int, dict[tuple[Sheet, int], _Entry]] = defaultdict(dict)  # The rows in which each was edited.
        for exam, entry in (each for table in tables for each in self._entries(table)):
            earlier, written = chosen.setdefault(exam, entry), self.written.get(exam)
            if entry.period == written or self.exams.is_gone(exam):
                continue
            if earlier.period == written:
                chosen[exam] = entry
            elif entry.period != earlier.period:
                raise self._disagreement(exam, earlier, entry)
            if written is not None:
                moving[exam][entry.table.sheet, entry.line] = entry
        for exam, entry in chosen.items():
            self._check_exists(exam, entry, is_edit=exam in moving)
        self._check_moves(tables, moving)
        return {exam: entry.period for exam, entry in chosen.items()}

    def _entries(self, table: _Table) -> Iterator[tuple[int, _Entry]]:
        """Each period that each row gives its exam. Of an exam's rows that say what was written, one is enough."""
        sheet, known, seen = table.sheet, dict[TimeCells, dict[When, str]](), set()
        if self.record is None:
            self._infer(table)
        for line, exam, cells in table.rows:
            if (exam, cells) in seen:
                continue
            try:
                if cells not in known:
                    known[cells] = self.numbering.periods(cells, is_strict=self.record is not None)
            except Unreadable as reason:
                if self.exams.is_gone(exam):
                    continue
                role = reason.args[1]
                text = f"{cells.date} {cells.start}".strip() if role == "date" else getattr(cells, role)
                where = cell_name(sheet, line, table.columns[role])
                raise InputError(f"{where}: {quoted(text)} {reason.args[0]}") from None
            if exam not in self.written or list(known[cells]) == [self.written[exam]]:
                seen.add((exam, cells))
            for period, role in known[cells].items():
                yield exam, _Entry(period, table, line, table.columns[self._role(exam, period, role, table)])

    def _role(self, exam: int, period: When, role: str, table: _Table) -> str:
        """The role of the cell that was edited: the start, and not the date beside it, if the day is as written."""
        if role == "date" and "start" in table.columns and exam in self.written and period != self.written[exam]:
            starts = [self.numbering.start_of(each) for each in (period, self.written[exam])]
            if starts[0] and starts[1] and starts[0].date() == starts[1].date():
                return "start"
        return role

    def _infer(self, table: _Table) -> None:
        try:
            if self.numbering.infer({cells for _, _, cells in table.rows}):
                note(f"{table.sheet.place()}: its numbers are those of another calendar, so its dates and starts count")
        except Unreadable as reason:
            raise table.sheet.error(None, str(reason)) from None

    def _disagreement(self, exam: int, earlier: _Entry, entry: _Entry) -> InputError:
        sheet = entry.table.sheet
        if earlier.table.sheet is sheet and earlier.line == entry.line:
            where = "in this row: make its columns agree, or empty one"
            if self.record is None and {"period", "date"} <= entry.table.columns.keys():
                where += ". If the calendar has changed, delete the column of numbers"
        else:
            where = f"here and at {cell_name(earlier.table.sheet, earlier.line, earlier.column)}"
        both = " and ".join(
            str(Period(each) if isinstance(each, datetime) else each) for each in (earlier[0], entry[0])
        )
        return InputError(
            f"{cell_name(sheet, entry.line, entry.column)}: {self._name(exam)} has two periods, {both}, {where}"
        )

    def _check_moves(self, tables: list[_Table], moving: dict[int, dict[tuple[Sheet, int], _Entry]]) -> None:
        """An exam moves whole. Refuse a move of some of its students, and note one of some of its rooms."""
        behind = {
            (exam, table.sheet)
            for table in tables
            for line, exam, cells in table.rows
            if exam in moving and any(cells) and (table.sheet, line) not in moving[exam]
        }
        for exam, rows in moving.items():
            if any((exam, sheet) not in behind for sheet, _ in rows):
                continue
            entry = min(rows.values(), key=lambda each: each.table.by_student)
            where = cell_name(entry.table.sheet, entry.line, entry.column)
            if entry.table.by_student:
                raise InputError(
                    f"{where}: this moves only some students of {self._name(exam)}, and all sit it together: undo it, "
                    "or move the exam on the sheet 'By exam'. For a sitting of their own, enrol them in another exam"
                )
            note(f"{where}: {self._name(exam)} moves in all its rooms, not only in this one")

    def _check_exists(self, exam: int, entry: _Entry, is_edit: bool) -> None:
        """Refuse a period that the instance lacks, unless it is merely gone from a timetable that is to be kept."""
        period, index = entry.period, self.numbering.index
        if isinstance(period, int) and period < index.periods:
            return
        if self.exams.is_gone(exam) or (self.exams.partial and not is_edit):
            return
        where = cell_name(entry.table.sheet, entry.line, entry.column)
        when = Period(period) if isinstance(period, datetime) else period
        reason = (
            index.timeline.absent()
            if isinstance(period, datetime)
            else f"is not a period: they run from 0 to {index.periods - 1}"
        )
        advice = "" if is_edit else f"; {USE_KEEP}"
        raise InputError(f"{where}: {self._name(exam)} is at {when}, which {reason}{advice}")

    def _name(self, exam: int) -> str:
        return f"exam {quoted(self.exams.given[exam])}"


def _is_like(row: list[str], cells: list[str], roles: dict[str, int]) -> bool:
    """Whether a row above the first known exam has a period too, and so is no title."""
    column = roles.get("period", roles.get("date", 0))
    return bool(row[roles["exam"]]) and shape(row[column]) == shape(cells[column])
