"""Notice an edit to a cell that a timetable cannot carry, such as a duration, a title or a student's id.

The instance may have changed since a workbook was written, so it cannot tell an edit from a cell that is merely out of
date. The workbook's record therefore holds a digest of each such cell. A cell passes if it is as it was written, or as
it would be written now. Digests do not depend on the order of rows, and keep students' details out of the hidden sheet.
"""

import re
import zlib
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from datetime import time
from functools import cache, cached_property
from itertools import compress, repeat
from operator import itemgetter
from typing import Any, NamedTuple

from uetp.common.choices import VIEWS
from uetp.common.errors import InputError, quoted
from uetp.formats.tables import views
from uetp.formats.tables.headings import is_total
from uetp.formats.tables.labels import spelling
from uetp.formats.tables.record import Record
from uetp.formats.tables.sheet import MOST_TITLE_ROWS, Sheet, filled, listed, note
from uetp.formats.tables.times.moments import said_in
from uetp.formats.text import visible
from uetp.model.assignment import Assignment, Timetable
from uetp.model.data import Instance
from uetp.timetables.conversion import as_assignment
from uetp.timetables.publication import Publication

EDITABLE = ("period", "date", "start", "slot", "room", "seats", "unnamed")
LABELS, CLOCKS = ("exam", "student", "room"), ("start", "end", "last leaves")
# Where each fact comes from. A table with no record is compared with these alone.
SOURCES = {
    "title": "change it in the list of exams (--exams)",
    "duration": "change it in the list of exams (--exams)",
    "end": "change the duration in the list of exams (--exams), or the student's extra time (--students)",
    "students": "change the enrolments",
    "student": "change the enrolments",
    "name": "change it in the list of students (--students)",
    "extra minutes": "change the extra time in the list of students (--students)",
    "capacity": "change the seats in the list of rooms (--rooms)",
    "site": "change it in the list of rooms (--rooms)",
    "seat numbers": "change each student's seat in the table by student",
}
LONGEST_TEXT = 1000  # A spreadsheet cuts a long text short, so only its start is compared.
ROWS = "#"  # Stands for the heading in the digest of an exam's number of rows.
_UNSTABLE = re.compile(r"_x[0-9A-Fa-f]{4}_|[\s\x00-\x1f\x7f-\x9f\ufffe\uffff]|^'+")  # Saving may change these.


class Suspect(NamedTuple):
    """A cell that is not as it was written."""

    line: int
    column: int
    heading: str
    text: str
    exam: str
    digests: tuple[int, int]


class Columns:
    """A table's cells in the form that is digested, whether we are writing it or have read it."""

    def __init__(self, header: Sequence[Any], rows: Sequence[Sequence[Any]]) -> None:
        self.header, self.rows = [str(heading) for heading in header], rows
        self._texts: dict[int, list[str]] = {}
        self.is_timetable = {"exam", "period"} <= set(self.header) or {"exam", "date"} <= set(self.header)
        self.by_student = "student" in self.header
        self.has_seats = self.is_timetable and self.by_student and {"seat", "room"} <= set(self.header)
        self.kind = self.is_timetable + 2 * self.by_student  # Tables of one kind share their digests.
        self.keys = self.texts(self.header.index("exam") if "exam" in self.header else 0)
        self.students = self.texts(self.header.index("student")) if self.by_student else [""] * len(rows)

    def texts(self, column: int) -> list[str]:
        """One column, without what a spreadsheet may change when it saves."""
        if column in self._texts:
            return self._texts[column]
        cells = list(map(itemgetter(column), self.rows))
        plain = {cell: _plain(self.header[column], cell) for cell in set(cells)}
        return self._texts.setdefault(column, list(map(plain.__getitem__, cells)))

    def fixed(self) -> Iterator[tuple[int, str, list[str]]]:
        """Each column that is no part of the timetable itself: its place, its heading and what its cells are about.

        A student's room counts, since a change of the exam's rooms on another sheet would override it.
        """
        for column, heading in enumerate(self.header):
            if heading == "seat" and self.has_seats:
                continue  # It is read, by `seat_cells`.
            if not self.is_timetable or heading not in (*EDITABLE, "exam") or (heading == "room" and self.by_student):
                yield column, heading, self.students if heading == "name" else self.keys

    def digest(self, heading: str, key: str = "", text: str = "", student: str = "") -> int:
        """The digest of a cell, for all the rows of its key or for one student's."""
        return zlib.crc32(f"{heading}\0{key}\0{text}\0{student}".encode(errors="replace"), self.kind)

    def digests(self, heading: str, cells: Iterable[tuple[str, str, str]]) -> Iterator[int]:
        """The `digest` of each key, text and student, twice as fast."""
        texts = map(f"{heading}\0".__add__, map("\0".join, cells))
        return map(zlib.crc32, map(str.encode, texts, repeat("utf-8"), repeat("replace")), repeat(self.kind))


def digests(table: views.Table) -> set[int]:
    """The digests of a table that we write: of its headings, fixed cells and seats, and each exam's number of rows."""
    columns = Columns(table[0], table[1:])
    digest = columns.digest
    found = set(map(digest, columns.header))
    found.update(digest(ROWS, key, str(count)) for key, count in Counter(columns.keys).items())
    if columns.has_seats:
        seats = columns.texts(columns.header.index("seat"))
        found.update(columns.digests("seat", zip(columns.keys, seats, columns.students, strict=True)))
    for column, heading, keys in columns.fixed():
        texts = columns.texts(column)
        if heading == "student":  # Nearly every row has a pair of its own, so there is none to save.
            found.update(columns.digests(heading, zip(keys, texts, repeat(""))))
            continue
        pairs, varied = set(zip(keys, texts, strict=True)), set()
        if columns.by_student:
            varied = {key for key, count in Counter(key for key, _ in pairs).items() if count > 1}
        found.update(digest(heading, key, text) for key, text in pairs if key not in varied)
        if varied:
            cells = zip(keys, texts, columns.students, strict=True)
            found.update(columns.digests(heading, compress(cells, map(varied.__contains__, keys))))
    return found


def _plain(heading: str, cell: object) -> str:
    if isinstance(cell, time):
        return f"{cell:%H:%M}"
    text = "" if cell is None else str(cell)
    if heading in CLOCKS and len(spans := said_in(text).spans) == 1:
        return f"{spans[0][0].time:%H:%M}"
    if not text.isalnum():
        text = _UNSTABLE.sub("", visible(text))
    return (spelling(text) if heading in LABELS or text.isdigit() else text)[:LONGEST_TEXT]


def cell_name(sheet: Sheet, line: int, column: int) -> str:
    """Where a cell is, as a message opens: by its letter and row in a workbook, or else by its line and column."""
    position, letters = sheet.positions[column], ""
    if sheet.name is None:
        return f"{sheet.place(line)}, column {position}"
    while position:
        position, letter = divmod(position - 1, 26)
        letters = chr(ord("A") + letter) + letters
    return f"{sheet.place(line)}, cell {letters}{line}"


class EditCheck:
    """Checks the sheets of a file against its record, and against the timetable that was read from it."""

    def __init__(self, instance: Instance, timetable: Timetable, record: Record | None, edited: Collection[str]):
        self.instance, self.timetable, self.record = instance, timetable, record
        self.written = record.digests if record else None
        self.edited = {_plain("exam", exam) for exam in edited}  # The exams whose time or rooms were edited.
        self.now: Callable[[str], set[int]] = cache(self._now)

    def check(self, sheet: Sheet) -> None:
        """Refuse an edit that would be lost. What cannot be proved to be one, or does no harm, gets a note."""
        if (first := self._first_row(sheet)) is None:
            return
        header = sheet.rows[first - 1][1]
        rows = [row for row in sheet.rows[first:] if not _is_remark(row[1], header)]
        columns = Columns(header, [cells for _, cells in rows])
        suspects = sorted(self._suspects(columns, [line for line, _ in rows]))
        suspects = [each for each in suspects if not self._passes(columns, each)]
        if self.written is not None:
            self._note_what_is_not_read(sheet, columns)
        if not suspects:
            return
        line, column, heading, text, _, _ = suspects[0]
        opening = f"{cell_name(sheet, line, column)}: {f'{heading} {quoted(text)}' if text else f'an empty {heading}'}"
        others = f" (and {len(suspects) - 1} more cells)" if suspects[1:] else ""
        if self.written is None:
            note(f"{opening} is not what the input says{others}, and is not read: {SOURCES[heading]}")
        elif not columns.is_timetable and sheet.name != views.SEATS_SHEET:
            note(f"{cell_name(sheet, line, column)} was edited{others}, and nothing is read from this sheet")
        elif heading == "room":
            raise InputError(f"{opening} does not fit the exam's rooms on another sheet{others}: make them agree")
        else:
            advice = f", or {SOURCES[heading]}" if heading in SOURCES else ""
            raise InputError(f"{opening} is an edit that a timetable cannot carry{others}: undo it{advice}")

    def _first_row(self, sheet: Sheet) -> int | None:
        """The place of the row after a header that we wrote; None if there is none."""
        for place, (_, cells) in enumerate(sheet.rows[:MOST_TITLE_ROWS]):
            columns = Columns(cells, [])
            if self.written is None:
                if columns.is_timetable and any(set(cells) <= {*each.split(",")} for each in views.HEADINGS.values()):
                    return place + 1
            elif sum(columns.digest(cell) in self.written for cell in cells) >= min(2, len(cells)):
                return place + 1
        return None

    def _suspects(self, columns: Columns, lines: list[int]) -> Iterator[Suspect]:
        for column, heading, keys in columns.fixed():
            if self.written is None and heading not in SOURCES:
                continue
            known = self.now(_view(columns)) if self.written is None else self.written
            if columns.digest(heading) not in known:
                continue
            texts = columns.texts(column)
            doubted = {
                pair for pair in set(zip(keys, texts, strict=True)) if columns.digest(heading, *pair) not in known
            }
            for row in compress(range(len(keys)), map(doubted.__contains__, zip(keys, texts, strict=True))):
                if (special := columns.digest(heading, keys[row], texts[row], columns.students[row])) not in known:
                    both = columns.digest(heading, keys[row], texts[row]), special
                    yield Suspect(lines[row], column, heading, columns.rows[row][column], columns.keys[row], both)

    def _passes(self, columns: Columns, cell: Suspect) -> bool:
        """Whether a cell that is not as it was written says nothing that would be lost."""
        if self.written is None:
            return not cell.text or cell.exam not in self._placed
        if not columns.is_timetable:
            return not self.now(views.SEATS_SHEET).isdisjoint(cell.digests)
        if cell.heading == "room":
            return cell.exam in self._with_places or not cell.text or not self.instance.office.rooms
        if not cell.text and (cell.heading == "problem" or cell.exam in self.edited):
            return True
        return not self.now(_view(columns)).isdisjoint(cell.digests)

    @cached_property
    def _placed(self) -> set[str]:
        return {_plain("exam", exam) for exam in self.timetable}

    @cached_property
    def _with_places(self) -> set[str]:
        return {_plain("exam", exam) for exam, booking in (self.timetable.source or {}).items() if booking.places}

    def _now(self, by: str) -> set[int]:
        """The digests of a view of the timetable as it was read."""
        read = as_assignment(self.instance, self.timetable, partial=True)
        assignment = Assignment(read.periods.clip(0), read.seating, read.student_rooms)
        published = Publication(self.instance, assignment, self.timetable)
        return digests(views.view(published, by) if by in VIEWS else views.seats_view(published))

    def _note_what_is_not_read(self, sheet: Sheet, columns: Columns) -> None:
        """Tell of the columns that were added to a view, and of the rows that were taken from it."""
        if not columns.is_timetable or self.record is None or self.written is None:
            return
        added = [each for _, each, _ in columns.fixed() if each and columns.digest(each) not in self.written]
        if added:
            note(f"{sheet.place()}: columns that were added are not read: {listed(list(map(quoted, added)))}")
        counts, lacking = Counter(columns.keys), []
        for exam in dict.fromkeys(cells[0] for _, cells in self.record.exams):
            key = _plain("exam", exam)
            digest = columns.digest(ROWS, key, str(counts[key]))
            if key not in self._placed or (counts[key] and not columns.by_student) or digest in self.written:
                continue
            if not counts[key] or digest not in self.now("student"):
                lacking.append(quoted(exam))
        if lacking:
            advice = "only the enrolments, or a rule 'skip', take a student or an exam out"
            note(f"{sheet.place()}: rows of {listed(lacking)} were deleted or added, which changes nothing: {advice}")


def _view(columns: Columns) -> str:
    return "student" if columns.by_student else "room" if "capacity" in columns.header else "exam"


def _is_remark(cells: list[str], header: list[str]) -> bool:
    """Whether a row under the header is a remark, a total or the header again."""
    return (
        (filled(cells) == 1 and len(header) > 1)
        or cells == header
        or (2 * filled(cells) <= len(cells) and is_total(cells[0]))
    )
