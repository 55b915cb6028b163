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
from uetp.formats.tables.labels import LabelIndex, Vocabulary
from uetp.formats.tables.sheet import Sheet
from uetp.formats.tables.spreadsheets import guarded
from uetp.formats.text import whole
from uetp.model.data import Instance
from uetp.model.requirements import seats_needed
from uetp.model.timetable import Seating, StudentRooms

Room = int | str  # Its number, or the name of one that the instance lacks.
ROOM_HEADING = Vocabulary(f"{ROOM.text} {NAME.text} {NUMBER.text} exam examination allocat* assign* booked s")
SEATS_HEADING = Vocabulary("seats seated")
SEATS_FILLER = Vocabulary(f"{SEATS_HEADING.text} used taken allocated assigned students number no of")


class RoomRow(NamedTuple):
    line: int
    exam: int
    room: str
    seats: str
    student: str | None
    """None on a sheet that does not list students."""


class Account(NamedTuple):
    """What one sheet says of one exam."""

    sheet: Sheet
    lines: dict[Room | None, int]
    seats: dict[Room, int]
    places: dict[int, Room] | None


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


class Labels:
    """Finds a label as we wrote it: in a CSV file it may have an apostrophe in front."""

    def __init__(self, labels: Iterable[object]) -> None:
        self.labels = list(map(str, labels))
        self.index = LabelIndex(self.labels)

    def find(self, sheet: Sheet, cell: str) -> int | None:
        found = self.index.find(cell[1:]) if cell.startswith("'") and sheet.name is None else None
        return (
            found if found is not None and guarded(self.labels[found]) != self.labels[found] else self.index.find(cell)
        )


class SeatingReader:
    def __init__(self, instance: Instance) -> None:
        self.instance, self.needed = instance, seats_needed(instance).tolist()
        self.rooms, self.students = Labels(room.name for room in instance.office.rooms), Labels(instance.students)
        self.written: dict[int, dict[Room, int]] = {}
        self.accounts: defaultdict[int, list[Account]] = defaultdict(list)

    def remember(self, sheet: Sheet, rows: Iterable[RoomRow]) -> None:
        """Take in the record of what was written."""
        self.written = {exam: self._by_room(sheet, own).seats for exam, own in _by_exam(rows).items()}

    def add(self, sheet: Sheet, rows: Iterable[RoomRow]) -> None:
        for exam, own in _by_exam(rows).items():
            self.accounts[exam].append((self._by_room if own[0].student is None else self._by_student)(sheet, own))

    def result(self, partial: bool) -> tuple[Seating, StudentRooms] | None:
        """None if the file gives no room. A `partial` timetable may have rooms that are gone."""
        if not any(each.seats or self.written.get(exam) for exam, own in self.accounts.items() for each in own):
            return None
        seating: Seating = [{} for _ in self.needed]
        places: StudentRooms = {}
        for exam, own in self.accounts.items():
            chosen = self._chosen(exam, own)
            for room, seats in chosen.seats.items():
                if isinstance(room, int):
                    seating[exam][room] = seats
                elif not partial:
                    raise chosen.sheet.error(
                        chosen.lines[room],
                        f"there is no room {quoted(room)}: use a name from the list of rooms, and one room in a row",
                    )
            for account in own:
                if account.places and (account.seats == chosen.seats or chosen.seats == self.written.get(exam)):
                    places[exam] = {who: room for who, room in account.places.items() if isinstance(room, int)}
        return seating, places

    def _chosen(self, exam: int, accounts: list[Account]) -> Account:
        written = self.written.get(exam)
        unchanged = [each for each in accounts if each.seats == written or self._lacks_rows(exam, each)]
        edited = [each for each in accounts if each not in unchanged]
        for other in edited[1:]:
            if other.seats != edited[0].seats:
                raise other.sheet.error(
                    min(other.lines.values()),
                    f"exam {quoted(self.instance.exams[exam])} is in {self._spelled(other.seats)} here, and in "
                    f"{self._spelled(edited[0].seats)} at {edited[0].sheet.place(min(edited[0].lines.values()))}: "
                    "make them agree",
                )
        return (edited or sorted(unchanged, key=lambda each: each.seats != written))[0]

    def _lacks_rows(self, exam: int, account: Account) -> bool:
        """Whether some students' rows were deleted, although they still sit the exam, and nothing else changed."""
        return (
            account.places is not None
            and sum(account.seats.values()) < self.needed[exam]
            and Counter(account.seats) <= Counter(self.written.get(exam))
            and None not in account.lines
        )

    def _by_room(self, sheet: Sheet, rows: list[RoomRow]) -> Account:
        lines: dict[Room | None, int] = {}
        seats: dict[Room, int] = {}
        unnumbered: dict[Room, None] = {}
        for row in rows:
            room = self._room(sheet, row.room)
            lines.setdefault(room, row.line)
            if room is None:
                continue
            if not row.seats:
                unnumbered[room] = None
            elif (count := whole(row.seats)) is not None and count <= MOST_SEATS:
                seats[room] = seats.get(room, 0) + count
            else:
                raise sheet.error(row.line, f"{quoted(row.seats)} is not a number of seats: give a whole number")
        self._fill(sheet, rows[0], seats, list(unnumbered))
        return Account(sheet, lines, self._used(seats), None)

    def _fill(self, sheet: Sheet, first: RoomRow, seats: dict[Room, int], rooms: list[Room]) -> None:
        """Rooms with no number of seats take the rest of the students, each as many as it holds."""
        rest = max(0, self.needed[first.exam] - sum(seats.values()))
        for room in rooms:
            holds = self.instance.office.rooms[room].seats if isinstance(room, int) and room != rooms[-1] else rest
            seats[room] = seats.get(room, 0) + min(rest, holds)
            rest -= min(rest, holds)
        if rooms[1:]:
            warnings.warn(
                f"{sheet.place(first.line)}: exam {quoted(self.instance.exams[first.exam])} was seated in "
                f"{self._spelled(seats)}: a column 'seats' divides it otherwise",
                stacklevel=2,
            )

    def _by_student(self, sheet: Sheet, rows: list[RoomRow]) -> Account:
        lines: dict[Room | None, int] = {}
        seats: dict[Room, int] = {}
        places: dict[int, Room] = {}
        for row in rows:
            room = self._room(sheet, row.room)
            lines.setdefault(room, row.line)
            if room is not None:
                seats[room] = seats.get(room, 0) + bool(row.student)
                student = self.students.find(sheet, row.student) if row.student else None
                if student is not None and places.setdefault(student, room) != room:
                    raise sheet.error(row.line, f"{quoted(row.student)} has two rooms for this exam: remove one")
        return Account(sheet, lines, self._used(seats), places)

    def _room(self, sheet: Sheet, cell: str) -> Room | None:
        room = self.rooms.find(sheet, cell) if cell else None
        return (cell or None) if room is None else room

    def _used(self, seats: dict[Room, int]) -> dict[Room, int]:
        return {room: count for room, count in seats.items() if count or self.instance.office.competition}

    def _spelled(self, seats: Mapping[Room, int]) -> str:
        names = {room: self.rooms.labels[room] if isinstance(room, int) else room for room in seats}
        return ", ".join(f"{names[room]} ({count})" for room, count in seats.items()) or "no room"


def _by_exam(rows: Iterable[RoomRow]) -> dict[int, list[RoomRow]]:
    found = defaultdict(list)
    for row in rows:
        found[row.exam].append(row)
    return found
