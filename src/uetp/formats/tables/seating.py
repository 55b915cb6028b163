"""Read the rooms of a timetable's tables.

Each sheet gives an exam's rooms in its sheets way: as a row for each room, or as a row for each student. A sheet that
differs from what our workbook remembers was edited, and wins over those that do not.
"""

import warnings
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from uetp.common.errors import MOST_SEATS, quoted
from uetp.formats.tables.headings import NAME, NUMBER, ROOM, STUDENT, is_plural, student_score
from uetp.formats.tables.labels import LabelIndex, Vocabulary
from uetp.formats.tables.sheet import Sheet
from uetp.formats.tables.spreadsheets import guarded
from uetp.formats.text import whole
from uetp.model.assignment import Seating, StudentRooms
from uetp.model.data import Instance
from uetp.rules.catalogue import primitives_of

Room = int | str  # Its number, or the name of one that the instance lacks.
ROOM_HEADING = Vocabulary(f"{ROOM.text} {NAME.text} {NUMBER.text} exam examination allocat* assign* booked s")
SEATS_HEADING = Vocabulary("seats seated")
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
    student_rooms: dict[int, Room] | None
    """None on a sheet that does not list students."""


def room_columns(header: Sequence[str]) -> dict[str, int]:
    """Which columns hold the room, and its seats or the student; none if there is no room."""
    rooms = [column for column, cell in enumerate(header) if ROOM.occurs(cell) and ROOM_HEADING.covers(cell)]
    if not rooms:
        return {}
    found = {"room": min(rooms, key=lambda column: not ROOM.covers(header[column]))}
    scores = [student_score(cell) if STUDENT.occurs(cell) and not is_plural(cell) else 0 for cell in header]
    seats = [column for column, cell in enumerate(header) if SEATS_HEADING.occurs(cell) and SEATS_FILLER.covers(cell)]
    if seats:
        return found | {"seats": seats[0]}
    return found | ({"student": scores.index(max(scores))} if any(scores) else {})


class WrittenLabels:
    """Finds a label as we wrote it: in a CSV file it may have an apostrophe in front."""

    def __init__(self, labels: Iterable[object]) -> None:
        self.labels = list(map(str, labels))
        self.index = LabelIndex(self.labels)

    def unguarded(self, sheet: Sheet, cell: str) -> str:
        """The cell without its first apostrophe, if we put that there to keep a label from being a formula."""
        found = self.index.find(cell[1:]) if cell.startswith("'") and sheet.name is None else None
        return cell[1:] if found is not None and guarded(self.labels[found]) != self.labels[found] else cell

    def number(self, sheet: Sheet, cell: str | None) -> int | None:
        """The number of the label in a cell; None if the cell is empty, or the label unknown."""
        return self.index.find(self.unguarded(sheet, cell)) if cell else None


class SeatingReader:
    """Collects the rooms that each sheet gives each exam, and settles which sheet to believe."""

    def __init__(self, instance: Instance) -> None:
        self.instance, self.needed = instance, primitives_of(instance).seats_needed.tolist()
        self.rooms, self.students = (
            WrittenLabels(room.name for room in instance.office.rooms),
            WrittenLabels(instance.students),
        )
        self.written: dict[int, dict[Room, int]] = {}
        self.by_sheet: defaultdict[int, list[SheetRooms]] = defaultdict(list)

    def remember(self, sheet: Sheet, rows: Iterable[RoomRow]) -> None:
        """Take in our workbook's hidden record of the rooms that it was written with."""
        self.written = {exam: self._read(sheet, group).seats for exam, group in _by_exam(rows).items()}

    def add(self, sheet: Sheet, rows: Iterable[RoomRow]) -> None:
        """Take in the rows of one sheet."""
        for exam, group in _by_exam(rows).items():
            self.by_sheet[exam].append(self._read(sheet, group))

    def result(self, partial: bool) -> tuple[Seating, StudentRooms] | None:
        """Each exam's rooms, and each student's where a sheet gives them; None if the file gives no room.

        A `partial` timetable may have rooms that are gone.
        """
        if not any(each.seats or self.written.get(exam) for exam, sheets in self.by_sheet.items() for each in sheets):
            return None
        seating: Seating = [{} for _ in self.needed]
        student_rooms: StudentRooms = {}
        for exam, sheets in self.by_sheet.items():
            chosen = self._chosen(exam, sheets)
            for room, seats in chosen.seats.items():
                if isinstance(room, int):
                    seating[exam][room] = seats
                elif not partial:
                    raise chosen.sheet.error(
                        chosen.lines[room],
                        f"there is no room {quoted(room)}: use a name from the list of rooms, and one room in a row",
                    )
            for given in sheets:
                if given.student_rooms and (given.seats == chosen.seats or chosen.seats == self.written.get(exam)):
                    student_rooms[exam] = {
                        who: room for who, room in given.student_rooms.items() if isinstance(room, int)
                    }
        return seating, student_rooms

    def _chosen(self, exam: int, by_sheet: list[SheetRooms]) -> SheetRooms:
        """The sheet to believe about an exam: one that was edited, if any was. All that were must agree."""
        written = self.written.get(exam)
        unchanged = [each for each in by_sheet if each.seats == written or self._lacks_rows(exam, each)]
        edited = [each for each in by_sheet if each not in unchanged]
        for other in edited[1:]:
            if other.seats != edited[0].seats:
                raise other.sheet.error(
                    min(other.lines.values()),
                    f"exam {quoted(self.instance.exams[exam])} is in {self._spelled(other.seats)} here, and in "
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
        located = [(self._room(sheet, row.room), row) for row in rows]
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
                if (count := whole(row.seats)) is None or count > MOST_SEATS:
                    raise sheet.error(row.line, f"{quoted(row.seats)} is not a number of seats: give a whole number")
                seats[room] += count
        self._fill(sheet, first, seats, list(dict.fromkeys(room for room, row in rows if not row.seats)))
        return seats

    def _fill(self, sheet: Sheet, first: RoomRow, seats: Counter[Room], rooms: list[Room]) -> None:
        """Rooms with no number of seats take the rest of the students, each as many as it holds."""
        rest = max(0, self.needed[first.exam] - sum(seats.values()))
        for room in rooms:
            holds = self.instance.office.rooms[room].seats if isinstance(room, int) and room != rooms[-1] else rest
            seats[room] += min(rest, holds)
            rest -= min(rest, holds)
        if rooms[1:]:
            warnings.warn(
                f"{sheet.place(first.line)}: exam {quoted(self.instance.exams[first.exam])} was seated in "
                f"{self._spelled(seats)}: a column 'seats' divides it otherwise",
                stacklevel=2,
            )

    def _by_student(self, sheet: Sheet, rows: list[tuple[Room, RoomRow]]) -> tuple[dict[Room, int], dict[int, Room]]:
        seats: Counter[Room] = Counter()
        student_rooms: dict[int, Room] = {}
        for room, row in rows:
            seats[room] += 1 if row.student else 0  # An exam that nobody sits has a row with no student.
            student = self.students.number(sheet, row.student)
            if student is not None and student_rooms.setdefault(student, room) != room:
                raise sheet.error(row.line, f"{quoted(row.student)} has two rooms for this exam: remove one")
        return seats, student_rooms

    def _room(self, sheet: Sheet, cell: str) -> Room | None:
        room = self.rooms.number(sheet, cell)
        return (cell or None) if room is None else room

    def _spelled(self, seats: Mapping[Room, int]) -> str:
        names = {room: self.rooms.labels[room] if isinstance(room, int) else room for room in seats}
        return ", ".join(f"{names[room]} ({count})" for room, count in seats.items()) or "no room"


def _by_exam(rows: Iterable[RoomRow]) -> dict[int, list[RoomRow]]:
    found = defaultdict(list)
    for row in rows:
        found[row.exam].append(row)
    return found
