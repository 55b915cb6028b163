"""Read a timetable from a table, such as one that we wrote and someone then edited.

An exam's period may stand in several places: as a number, a date and time, a slot, and on several
sheets. Our workbooks remember what was written, so an edit in any one place wins. Otherwise all
places must agree.
"""

from collections.abc import Callable, Iterator
from contextlib import suppress
from itertools import takewhile

from uetp.common.errors import quoted
from uetp.formats.tables.headings import ROOM, exam_score, is_total
from uetp.formats.tables.labels import Vocabulary, shape, spelling
from uetp.formats.tables.seating import RoomRow, SeatingReader, WrittenLabels, room_columns
from uetp.formats.tables.sheet import MOST_TITLE_ROWS, Sheet, Unreadable, filled, note
from uetp.formats.tables.spreadsheets import OFFICE_VERSION, PLAIN_VERSION, RECORD_FORMAT, SUMMARY_SHEETS
from uetp.formats.tables.times.moments import loosely
from uetp.formats.tables.times.periods import PeriodIndex
from uetp.formats.text import whole
from uetp.model.assignment import Seating, StudentRooms
from uetp.model.data import Instance

ROLES = {
    "period": Vocabulary("period periode período periodo"),
    "slot": Vocabulary("slot timeslot session"),
    "date": Vocabulary("date datum fecha tarih"),
    "start": Vocabulary("start time"),
}

MOST_UNHEADED_COLUMNS = 20  # With no header, only so many are searched, so that a very wide row is quick.
ROOMS_UNUSED = "its rooms were left out: add --rooms FILE to use them"

Entry = tuple[Sheet, int, int, int]  # The sheet, the line, the exam and its period.


class ExamFinder(WrittenLabels):
    """Finds a timetable's exams. It passes over the skipped ones, and if `partial`, those that are gone."""

    def __init__(self, instance: Instance, partial: bool) -> None:
        self.instance, self.partial = instance, partial
        super().__init__((*instance.exams, *instance.office.skipped))
        self.gone: dict[str, None] = {}

    def find(self, label: str) -> int | None:
        """The exam's number; None for one to pass over. An unknown one raises `Unreadable`, unless `partial`."""
        if (exam := self.index.find(label)) is not None:
            return exam if exam < len(self.instance.exams) else None
        if not self.partial:
            raise Unreadable(f"the instance has no exam {quoted(label)}: is this its timetable?")
        self.gone[label] = None
        return None


def read_table(sheets: list[Sheet], exams: ExamFinder) -> tuple[dict[int, int], tuple[Seating, StudentRooms] | None]:
    """The period of each exam that the file has, and the rooms if it gives any."""
    reader, instance = _Reader(exams), exams.instance
    written: dict[int, int] = {}
    for sheet in (sheet for sheet in sheets if sheet.rows[0][1][0] == RECORD_FORMAT):
        if sheet.rows[0][1][1:2] not in ([str(PLAIN_VERSION)], [str(OFFICE_VERSION)]):
            raise sheet.error(None, "it has a newer format version: upgrade uetp to read it")
        reader.recorded = True
        recorded = ((exams.index.find(cells[0]), cells[1]) for _, cells in sheet.rows[1:])
        written = {exam: int(period) for exam, period in recorded if exam is not None and period.isdecimal()}
        reader.remember_rooms(sheet)
    sheets = [sheet for sheet in sheets if not written or sheet.name not in SUMMARY_SHEETS] or sheets
    tables = [
        (sheet, found) for sheet in sheets if sheet.rows[0][1][0] != RECORD_FORMAT and (found := reader.columns(sheet))
    ]
    if not tables:
        raise sheets[0].error(
            sheets[0].rows[0][0],
            "expected the columns 'exam' and 'period', or with --calendar 'exam', 'date' and 'start'",
        )
    timetable: dict[int, Entry] = {}
    for entry in (entry for sheet, found in tables for entry in reader.entries(sheet, *found)):
        sheet, line, exam, period = entry
        earlier = timetable.setdefault(exam, entry)
        if earlier[3] == written.get(exam):
            timetable[exam] = entry
        elif period not in (earlier[3], written.get(exam)):
            where = (
                "in this row: make its columns agree, or empty one"
                if earlier[:2] == entry[:2]
                else f"here and at {earlier[0].place(earlier[1])}"
            )
            raise sheet.error(
                line, f"exam {quoted(instance.exams[exam])} has two periods, {earlier[3]} and {period}, {where}"
            )
    seated = reader.rooms.result(exams.partial) if reader.rooms else None
    return {exam: entry[3] for exam, entry in timetable.items()}, seated


class _Reader:
    """Finds the columns of a timetable's sheets, and reads their rows."""

    def __init__(self, exams: ExamFinder) -> None:
        self.exams, self.periods = exams, PeriodIndex(exams.instance.periods, exams.instance.calendar)
        self.recorded = False  # Whether the workbook has our hidden record, and so was written by us.
        self.rooms = SeatingReader(exams.instance) if exams.instance.office.rooms else None

    def remember_rooms(self, record: Sheet) -> None:
        """Take in the rooms of our workbook's hidden record. A record with rooms has four columns."""
        if len(record.positions) < 4:
            return
        if not self.rooms:
            return note(f"{record.source}: {ROOMS_UNUSED}")
        found = ((line, self.exams.index.find(cells[0]), cells) for line, cells in record.rows[1:])
        rows = [RoomRow(line, exam, cells[2], cells[3], None) for line, exam, cells in found if exam is not None]
        self.rooms.remember(record, (row for row in rows if row.exam < len(self.exams.instance.exams)))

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
                and ({"period", "slot"} & set(found) or (self.periods.calendar and "date" in found))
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
        if not known or not self.periods.calendar:
            return None
        found = {"exam": known[0]}
        for column, cell in enumerate(cells[:MOST_UNHEADED_COLUMNS]):
            if column != found["exam"] and not cell.isdecimal() and (moment := loosely(cell)):
                found.setdefault("date" if moment.readings else "start" if moment.timed else "", column)
        return found if "date" in found else None

    def _knows(self, label: str) -> bool:
        return self.exams.index.find(label) is not None

    def entries(self, sheet: Sheet, first: int, columns: dict[str, int]) -> Iterator[Entry]:
        """Each period that each row gives its exam. The rows' rooms are taken in on the way."""
        rows, seated = [], []
        for line, cells in sheet.rows[first:]:
            label = self.exams.unguarded(sheet, cells[columns["exam"]])
            when = tuple(cells[columns[role]] if role in columns else "" for role in ROLES)
            again = first > 0 and cells == sheet.rows[first - 1][1]
            if not self._knows(label) and (not any(when) or not label or is_total(label) or again):
                continue  # A remark, a total or the header again. A missing exam is reported later.
            try:
                if (exam := self.exams.find(label)) is not None:
                    rows.append((line, exam, when))
                    if self.rooms and "room" in columns:
                        seats = cells[columns["seats"]] if "seats" in columns else ""
                        student = cells[columns["student"]] if "student" in columns else None
                        seated.append(RoomRow(line, exam, cells[columns["room"]], seats, student))
            except Unreadable as reason:
                raise sheet.error(line, str(reason)) from None
        if self.rooms:
            self.rooms.add(sheet, seated)
            unused = next(filter(ROOM.occurs, sheet.rows[first - 1][1]), None) if first else None
            if unused and "room" not in columns:
                note(f"{sheet.place()}: the column {quoted(unused)} was not read: head it 'room' if it gives the rooms")
        numbered = self._numbering(sheet, {when for _, _, when in rows})
        known: dict[tuple[str, ...], set[int]] = {}
        for line, exam, when in rows:
            if when not in known:
                known[when] = self._periods(sheet, line, numbered, *when)
            yield from ((sheet, line, exam, period) for period in sorted(known[when]))

    def _numbering(self, sheet: Sheet, rows: set[tuple[str, ...]]) -> Callable[[str], int]:
        """How to read a sheet's period numbers.

        Dates beside the numbers show whether those start at 0 or at 1. A slot beside them marks a table of our own.
        """
        shifts = []
        for number, _, day, start in rows:
            with suppress(Unreadable):
                if day and self.periods.calendar and (value := whole(number)) is not None:
                    shifts.append(value - _one(self.periods.dated(day, start)))
        ours = any(slot for _, slot, _, _ in rows) or self.recorded
        if len(shifts) > 1 and set(shifts) == {1} and not ours:
            return lambda cell: self.periods.numbered(str((whole(cell) or 0) - 1))
        try:
            return self.periods.numbering([row[0] for row in rows], ours or 0 in shifts)
        except Unreadable as reason:
            raise sheet.error(None, str(reason)) from None

    def _periods(self, sheet: Sheet, line: int, numbered: Callable[[str], int], *when: str) -> set[int]:
        """The periods that a row's cells name. More than one means that its columns disagree."""
        number, slot, day, start = when
        found, cell = set(), number
        try:
            if number:
                numeric = number.startswith("-") or whole(number) is not None
                found.add(numbered(number) if numeric else _one(self.periods.find(number)))
            if spelling(slot := slot.removeprefix("'")) in self.periods.names:
                found.add(self.periods.names[spelling(slot)])
            if day and self.periods.calendar:
                cell = f"{day} {start}".strip()
                found.add(_one(self.periods.dated(day, start)))
            if (cell := slot) and not found:
                found.add(_one(self.periods.find(slot)))
        except Unreadable as reason:
            raise sheet.error(line, f"{quoted(cell)} {reason.args[0]}") from None
        return found


def _is_like(row: list[str], cells: list[str], roles: dict[str, int]) -> bool:
    """Whether a row above the first known exam has a period too, and so is no title."""
    column = roles.get("period", roles.get("date", 0))
    return bool(row[roles["exam"]]) and shape(row[column]) == shape(cells[column])


def _one(periods: list[int]) -> int:
    if len(periods) > 1:
        raise Unreadable("is more than one period: add the start time")
    return periods[0]
