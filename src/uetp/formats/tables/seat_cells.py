"""Read the seat numbers of a timetable's file. Each is taken, or refused with its cell named, or told of in a note.

A workbook's record tells which cells were edited. A cell that was not is out of date if its student has since been
given another period or room, and then gives way to the others.
"""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from functools import cache
from typing import Literal, NamedTuple

from uetp.common.errors import InputError, quoted
from uetp.formats.tables.edits import Columns, cell_name
from uetp.formats.tables.sheet import Sheet, listed, note
from uetp.formats.text import whole
from uetp.model.assignment import Booking
from uetp.model.data import Instance, Label

# "given" is for a table of ours with no record. "offered" may be turned down with a note, as if it were out of date.
State = Literal["written", "given", "edited", "offered"]
Seat = tuple[int | None, Label, int]  # Period, room and number.


class SeatCell(NamedTuple):
    """The seat that a file gives one student in one exam."""

    exam: Label
    student: Label
    text: str
    state: State
    at: tuple[Sheet, int, int] | None = None
    """The sheet, line and column; None in JSON."""


def states(columns: Columns, digests: Collection[int], is_moved: Iterable[bool]) -> Iterator[State]:
    """The state of each row's seat on a workbook's sheet. `is_moved` says whether the row's exam has a new period."""
    seats, rooms = (columns.texts(columns.header.index(heading)) for heading in ("seat", "room"))
    digest = columns.digest
    for exam, student, seat, room, moved in zip(columns.keys, columns.students, seats, rooms, is_moved, strict=True):
        if digest("seat", exam, seat, student) not in digests:
            yield "edited"
        elif moved or (
            digest("room", exam, room) not in digests and digest("room", exam, room, student) not in digests
        ):
            yield "offered"
        else:
            yield "written"


class SeatReader:
    """Settles which of a file's seat numbers hold."""

    def __init__(self, name: str, instance: Instance, booked: Mapping[Label, Booking], partial: bool) -> None:
        self.name, self.booked, self.partial = name, booked, partial
        self.capacity = instance.rooms or {}
        self.enrolled = {
            label: set(map(instance.students.__getitem__, sitters))
            for label, sitters in zip(instance.exams, instance.enrolled.sitters, strict=True)
        }
        self.used: Counter[tuple[int | None, Label]] = Counter()
        for booking in booked.values():
            self.used.update({(booking.period, room): seats for room, seats in (booking.rooms or {}).items()})
        self.whole = cache(whole)
        self.holders: dict[Seat, SeatCell] = {}
        self.numbers: dict[Label, dict[Label, int]] = defaultdict(dict)
        self.lost: dict[Label, SeatCell] = {}  # For each exam, the first cell that does not hold.

    def read(self, cells: Sequence[SeatCell]) -> dict[Label, Booking]:
        """The bookings with their seat numbers. Only an exam that stands, and its present students, have any."""
        for cell in cells:
            if cell.student == "" and cell.text and cell.state != "offered":
                raise self._refusal(cell, "is in a row with no student: empty it")
        cells = [
            cell
            for cell in cells
            if cell.student in self.enrolled.get(cell.exam, ())
            and cell.exam in self.booked
            and self.booked[cell.exam].period is not None
            and (cell.text or cell.state == "edited" or (cell.state == "given" and self._room(cell) is not None))
        ]
        edited = {(cell.exam, cell.student) for cell in cells if cell.state == "edited"}
        offered = defaultdict(list)
        for cell in sorted(cells, key=lambda each: each.state == "edited"):  # So that a refusal names the edit.
            if cell.state != "edited" and (cell.exam, cell.student) in edited:
                continue  # A copy of the sheet, on which it was left alone.
            if cell.state == "offered":
                offered[cell.exam].append(cell)
            else:
                self._take(cell)
        for group in offered.values():
            self._consider(group)
        if self.lost:
            first, exams = next(iter(self.lost.values())), listed(list(map(quoted, self.lost)))
            what = f"seat {quoted(first.text)} does not hold" if first.text else "the seat is empty"
            note(f"{self._place(first)}: {what}, so some students of {exams} are given free seats")
        return {exam: each._replace(seat_numbers=self.numbers.get(exam)) for exam, each in self.booked.items()}

    def _take(self, cell: SeatCell) -> None:
        """Take a seat that may not be turned down, unless the rooms have changed under it."""
        number, room = self.whole(cell.text), self._room(cell)
        if cell.text and not number:
            raise self._refusal(cell, "is not a seat's number: give a whole number from 1")
        if not number or (room is None and cell.state == "written"):
            self.lost.setdefault(cell.exam, cell)
            return
        if room is None:
            raise self._refusal(cell, "is in no known room: give the student's room on this sheet, and on no other")
        period = self.booked[cell.exam].period
        if number > self._most(period, room):
            if cell.state == "edited" or (cell.state == "given" and not self.partial):
                raise self._refusal(cell, f"is not in room {quoted(room)}, which has {self.capacity[room]}")
            self.lost.setdefault(cell.exam, cell)  # It stays in the booking, so that its student is told.
        other = self.holders.setdefault((period, room, number), cell)
        if other is not cell and (other.exam, other.student) != (cell.exam, cell.student):
            whose = f"is also that of {quoted(other.student)}, at {self._place(other)}"
            raise self._refusal(cell, f"in room {quoted(room)} {whose}: give a free seat, swap the two, or empty one")
        if self.numbers[cell.exam].setdefault(cell.student, number) != number:
            raise self._refusal(cell, f"is a second seat for {quoted(cell.student)} in this exam: remove one")

    def _consider(self, cells: list[SeatCell]) -> None:
        """Take the offered seats of one exam if all are free, so that its block stays whole; and else none."""
        period, seats = self.booked[cells[0].exam].period, dict[Seat, SeatCell]()
        for cell in cells:
            number, room = self.whole(cell.text), self._room(cell)
            if (
                not number
                or room is None
                or (period, room, number) in self.holders
                or seats.setdefault((period, room, number), cell).student != cell.student
            ):
                self.lost.setdefault(cell.exam, cell)
                return
            if number > self._most(period, room):
                self.lost.setdefault(cell.exam, cell)
        self.holders.update(seats)
        self.numbers[cells[0].exam].update({cell.student: number for (_, _, number), cell in seats.items()})

    def _room(self, cell: SeatCell) -> Label | None:
        booking = self.booked[cell.exam]
        room = (booking.places or {}).get(cell.student)
        return room if room in (booking.rooms or ()) else None

    def _most(self, period: int | None, room: Label) -> float:
        """The last seat of a room. One that is too full counts on, and one that is gone has no last."""
        return max(self.capacity.get(room, float("inf")), self.used[period, room])

    def _place(self, cell: SeatCell) -> str:
        if cell.at:
            return cell_name(*cell.at)
        return f"{self.name}, `seat_numbers` of exam {quoted(cell.exam)} and student {quoted(cell.student)}"

    def _refusal(self, cell: SeatCell, reason: str) -> InputError:
        return InputError(f"{self._place(cell)}: seat {quoted(cell.text)} {reason}")
