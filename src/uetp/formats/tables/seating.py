"""Read the rooms of a timetable's tables.

Each sheet gives an exam's rooms in its own way: as a row for each room, or as a row for each student. A sheet that
differs from what our workbook remembers was edited, and wins over those that do not.
"""

import warnings
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from uetp.common.errors import MOST_SEATS, quoted
from uetp.formats.tables.headings import NAME, NUMBER, ROOM, STUDENT, is_plural, student_score
from uetp.formats.tables.labels import LabelIndex, Vocabulary, spelling, words
from uetp.formats.tables.sheet import Sheet, Unreadable
from uetp.formats.tables.spreadsheets import guarded
from uetp.formats.text import whole
from uetp.model.data import Instance, Label
from uetp.rules.catalogue import primitives_of

Room = int | str  # Its number, or the name of one that the instance lacks.
ROOM_HEADING = Vocabulary(f"{ROOM.text} {NAME.text} {NUMBER.text} exam examination allocat* assign* booked s")
SEATS_HEADING = Vocabulary("seats seated")
SEAT_HEADING = Vocabulary("seat no nr number")
SEATS_FILLER = Vocabulary(f"{SEATS_HEADING.text} used taken allocated assigned students number no of")


class RoomRow(NamedTuple):
    """One row of a table that puts an exam, or one of its students, in a room."""

    line: int
    exam: int
    room: str
    seats: str
    student: str | None
    """None on a sheet that does not list students."""


class SheetRooms(NamedTuple):
    """The rooms that one sheet gives one exam."""

    sheet: Sheet
    lines: dict[Room | None, int]
    """The first line that names each room, and under None, the first that names no room."""
    seats: dict[Room, int]
    student_rooms: dict[Label, Room] | None
    """None on a sheet that does not list students."""


class ExamRooms(NamedTuple):
    """An exam's rooms with their seats, and the room of each student if that is known. Some may be gone."""

    seats: dict[Label, int]
    places: dict[Label, Label]


def room_columns(header: Sequence[str]) -> dict[str, int]:
    """Which columns hold the room, and its seats or the student and their seat; none if there is no room."""
    rooms = [column for column, cell in enumerate(header) if ROOM.occurs(cell) and ROOM_HEADING.covers(cell)]
    if not rooms:
        return {}
    found = {"room": min(rooms, key=lambda column: not ROOM.covers(header[column]))}
    scores = [student_score(cell) if STUDENT.occurs(cell) and not is_plural(cell) else 0 for cell in header]
    seats = [column for column, cell in enumerate(header) if SEATS_HEADING.occurs(cell) and SEATS_FILLER.covers(cell)]
    if seats:
        return found | {"seats": seats[0]}
    if not any(scores):
        return found
    for column, cell in enumerate(header):
        if "seat" in words(cell) and SEAT_HEADING.covers(cell):
            found.setdefault("seat", column)
        elif cell == "unnamed":
            found.setdefault("seats", column)
    return found | {"student": scores.index(max(scores))}


class WrittenLabels:
    """Finds a label as we wrote it: in a CSV file it may have an apostrophe in front."""

    def __init__(self, labels: Iterable[object]) -> None:
        self.given: list[Label] = list(labels)
        self.labels = list(map(str, self.given))
        self.index = LabelIndex(self.labels)

    def unguarded(self, sheet: Sheet, cell: str) -> str:
        """The cell without its first apostrophe, if we put that there to keep a label from being a formula."""
        if not cell.startswith("'") or sheet.name is not None:
            return cell
        if (found := self.index.find(cell[1:])) is None:
            return cell[1:] if guarded(cell[1:]) == cell and self.index.find(cell) is None else cell
        return cell[1:] if guarded(self.labels[found]) != self.labels[found] else cell

    def label(self, sheet: Sheet | None, cell: str) -> Label:
        """The label in a cell, as the instance has it; or the cell's text, if the instance has no such label."""
        text = self.unguarded(sheet, cell) if sheet and cell.startswith("'") else cell
        if (found := self.index.exact.get(text)) is not None:
            return self.given[found]
        return text if (found := self.index.find(text)) is None else self.given[found]


class ExamFinder(WrittenLabels):
    """Numbers a timetable's exams: the instance's, then the skipped ones, and if `partial`, those that are gone."""

    def __init__(self, instance: Instance, partial: bool) -> None:
        self.instance, self.partial = instance, partial
        super().__init__((*instance.exams, *instance.office.skipped))
        self.gone: dict[str, int] = {}

    def find(self, label: str) -> int:
        """The exam's number. An unknown one raises `Unreadable`, unless `partial`."""
        if (exam := self.index.find(label)) is not None:
            return exam
        if not self.partial:
            raise Unreadable(f"the instance has no exam {quoted(label)}: is this its timetable?")
        if self.gone.setdefault(spelling(label), len(self.given)) == len(self.given):
            self.given.append(label)
        return self.gone[spelling(label)]

    def is_gone(self, exam: int) -> bool:
        """Whether the exam is skipped, or no longer known."""
        return exam >= len(self.instance.exams)


class SeatingReader:
    """Collects the rooms that each sheet gives each exam, and settles which sheet to believe."""

    def __init__(self, exams: ExamFinder) -> None:
        self.exams, self.instance = exams, exams.instance
        self.needed = Counter(dict(enumerate(primitives_of(self.instance).seats_needed.tolist())))
        self.rooms = WrittenLabels(room.name for room in self.instance.office.rooms)
        self.students = WrittenLabels(self.instance.students)
        self.written: dict[int, dict[Room, int]] = {}
        self.by_sheet: defaultdict[int, list[SheetRooms]] = defaultdict(list)
        self.edited: set[int] = set()  # The exams whose rooms are not as they were written.

    def remember(self, sheet: Sheet, rows: Iterable[RoomRow]) -> None:
        """Take in our workbook's hidden record of the rooms that it was written with."""
        self.written = {exam: self._read(sheet, group).seats for exam, group in _by_exam(rows).items()}

    def add(self, sheet: Sheet, rows: Iterable[RoomRow]) -> None:
        """Take in the rows of one sheet."""
        for exam, group in _by_exam(rows).items():
            self.by_sheet[exam].append(self._read(sheet, group))

    def result(self) -> dict[int, ExamRooms] | None:
        """Each exam's rooms, and each student's where a sheet gives them; None if the file gives no room."""
        if not any(each.seats or self.written.get(exam) for exam, sheets in self.by_sheet.items() for each in sheets):
            return None
        found = {}
        for exam, sheets in self.by_sheet.items():
            chosen, places = self._chosen(exam, sheets), {}
            if chosen.seats != self.written.get(exam):
                self.edited.add(exam)
            for room in chosen.seats:
                if isinstance(room, str) and not self._may_be_gone(exam, room):
                    raise chosen.sheet.error(
                        chosen.lines[room],
                        f"there is no room {quoted(room)}: use a name from the list of rooms, and one room in a row",
                    )
            for given in sheets:
                if given.student_rooms and (given.seats == chosen.seats or exam not in self.edited):
                    places = {who: self._label(room) for who, room in given.student_rooms.items()}
            order = sorted(chosen.seats) if all(isinstance(room, int) for room in chosen.seats) else chosen.seats
            found[exam] = ExamRooms({self._label(room): chosen.seats[room] for room in order}, places)
        return found

    def _may_be_gone(self, exam: int, room: str) -> bool:
        """Whether an unknown room is one that was taken off the list. If the record lacks it, it was mistyped."""
        is_recorded = exam not in self.written or room in self.written[exam]
        return self.exams.is_gone(exam) or (self.exams.partial and is_recorded)

    def _label(self, room: Room) -> Label:
        return self.rooms.given[room] if isinstance(room, int) else room

    def _chosen(self, exam: int, by_sheet: list[SheetRooms]) -> SheetRooms:
        """The sheet to believe about an exam: one that was edited, if any was. All that were must agree."""
        written = self.written.get(exam)
        unchanged = [each for each in by_sheet if each.seats == written or self._lacks_rows(exam, each)]
        edited = [each for each in by_sheet if each not in unchanged]
        for other in edited[1:]:
            if other.seats != edited[0].seats:
                raise other.sheet.error(
                    min(other.lines.values()),
                    f"exam {quoted(self.exams.given[exam])} is in {self._spelled(other.seats)} here, and in "
                    f"{self._spelled(edited[0].seats)} at {edited[0].sheet.place(min(edited[0].lines.values()))}: "
                    "make them agree",
                )
        return (edited or sorted(unchanged, key=lambda each: each.seats != written))[0]

    def _lacks_rows(self, exam: int, given: SheetRooms) -> bool:
        """Whether some students' rows were deleted, although they still sit the exam, and nothing else changed."""
        return (
            given.student_rooms is not None
            and sum(given.seats.values()) < self.needed[exam]
            and Counter(given.seats) <= Counter(self.written.get(exam))
            and None not in given.lines
        )

    def _read(self, sheet: Sheet, rows: list[RoomRow]) -> SheetRooms:
        """What the rows of one exam say."""
        rooms = {cell: self._room(sheet, cell) for cell in {row.room for row in rows}}
        located = [(rooms[row.room], row) for row in rows]
        seated = [(room, row) for room, row in located if room is not None]
        if rows[0].student is None:
            seats, student_rooms = self._by_room(sheet, rows[0], seated), None
        else:
            seats, student_rooms = self._by_student(sheet, seated)
        return SheetRooms(
            sheet=sheet,
            lines={room: row.line for room, row in reversed(located)},
            # In ITC2007 an exam has a room even if nobody sits it.
            seats={
                room: count
                for room, count in seats.items()
                if count or primitives_of(self.instance).rooms_for_empty_exams
            },
            student_rooms=student_rooms,
        )

    def _by_room(self, sheet: Sheet, first: RoomRow, rows: list[tuple[Room, RoomRow]]) -> dict[Room, int]:
        seats: Counter[Room] = Counter()
        for room, row in rows:
            if row.seats:
                seats[room] += _count(sheet, row)
        self._fill(sheet, first, seats, list(dict.fromkeys(room for room, row in rows if not row.seats)))
        return seats

    def _fill(self, sheet: Sheet, first: RoomRow, seats: Counter[Room], rooms: list[Room]) -> None:
        """Rooms with no number of seats take the rest of the students, each as many as it holds."""
        rest = max(0, self.needed[first.exam] - sum(seats.values()))
        for room in rooms:
            holds = self.instance.office.rooms[room].seats if isinstance(room, int) and room != rooms[-1] else rest
            seats[room] += min(rest, holds)
            rest -= min(rest, holds)
        if rooms[1:] and not self.exams.is_gone(first.exam):
            warnings.warn(
                f"{sheet.place(first.line)}: exam {quoted(self.instance.exams[first.exam])} was seated in "
                f"{self._spelled(seats)}: a column 'seats' divides it otherwise",
                stacklevel=2,
            )

    def _by_student(self, sheet: Sheet, rows: list[tuple[Room, RoomRow]]) -> tuple[dict[Room, int], dict[Label, Room]]:
        seats: Counter[Room] = Counter()
        student_rooms: dict[Label, Room] = {}
        for room, row in rows:
            if row.student and row.seats:
                raise sheet.error(row.line, f"{quoted(row.student)} has a name: count others in a row with no student")
            # A row with no student counts those without names, or stands for an exam that nobody sits.
            seats[room] += 1 if row.student else _count(sheet, row)
            if row.student and student_rooms.setdefault(self.students.label(sheet, row.student), room) != room:
                raise sheet.error(row.line, f"{quoted(row.student)} has two rooms for this exam: remove one")
        return seats, student_rooms

    def _room(self, sheet: Sheet, cell: str) -> Room | None:
        if not cell:
            return None
        name = self.rooms.unguarded(sheet, cell)
        return name if (room := self.rooms.index.find(name)) is None else room

    def _spelled(self, seats: Mapping[Room, int]) -> str:
        return ", ".join(f"{self._label(room)} ({count})" for room, count in seats.items()) or "no room"


def _count(sheet: Sheet, row: RoomRow) -> int:
    if (count := whole(row.seats or "0")) is None or count > MOST_SEATS:
        raise sheet.error(row.line, f"{quoted(row.seats)} is not a number of seats: give a whole number")
    return count


def _by_exam(rows: Iterable[RoomRow]) -> dict[int, list[RoomRow]]:
    found = defaultdict(list)
    for row in rows:
        found[row.exam].append(row)
    return found
