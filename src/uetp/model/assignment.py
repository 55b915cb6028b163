"""A timetable in the user's labels, and the same in the instance's numbers."""

from collections import defaultdict
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from datetime import datetime
from functools import cached_property
from typing import NamedTuple

from uetp.model.data import Label
from uetp.problem.arrays import Indices

Rooms = Mapping[Label, Mapping[Label, int]]  # Exam, room, students seated there.
Seating = list[dict[int, int]]  # The same by number.
StudentRooms = dict[int, dict[int, int]]  # Exam, student, room; by number, and for the exams where that is known.
GONE = -1  # In a partial assignment, the number of a student's room that the instance no longer has.


class Booking(NamedTuple):
    """All that a timetable says of one exam. The instance may no longer have its period, its rooms or its students."""

    period: int | None
    """Its number in the instance; None if it is gone."""
    start: datetime | None
    rooms: Mapping[Label, int] | None = None
    """None if the timetable has no rooms at all."""
    students: Collection[Label] | None = None
    """Who was enrolled, if that is known."""
    places: Mapping[Label, Label] | None = None
    """Student, room."""
    seat_numbers: Mapping[Label, int] | None = None
    """Student, seat. Each holds only as long as the student has this booking's period and room."""


class Timetable(dict[Label, int]):
    """A dict from exam to period, which carries its rooms and its periods' starts with it."""

    rooms: Rooms | None = None
    places: Mapping[Label, Mapping[Label, Label]] | None = None
    """Exam, student, room. Where it is not given, students are divided among the rooms in order of name."""
    starts: tuple[datetime, ...] | None = None
    """When each period starts. They tell its periods apart in another calendar."""
    source: Mapping[Label, Booking] | None = None
    """Each exam as it was read or solved, with what the instance had lost by then."""
    previous: "Timetable | None" = None
    """The timetable that was kept to make this one."""
    cancelled: Mapping[str, datetime] | None = None
    """The exams that earlier timetables dropped, and when they were to start."""

    unnamed: frozenset[Label] = frozenset()
    """The made-up labels of cohorts' students in `source`, which a later instance may no longer know for such."""

    def copy(self) -> "Timetable":
        """A copy that can be changed, and that carries all that this one does."""
        timetable = Timetable(self)
        vars(timetable).update(vars(self))
        if self.rooms is not None:
            timetable.rooms = {exam: dict(rooms) for exam, rooms in self.rooms.items()}
        if self.places is not None:
            timetable.places = {exam: dict(places) for exam, places in self.places.items()}
        return timetable


@dataclass(frozen=True)
class Assignment:
    """A timetable by number: each exam's period, and where they are known its rooms and each student's room."""

    periods: Indices
    """-1 for an exam that a partial timetable lacks, or whose period is gone."""
    seating: Seating | None = None
    student_rooms: StudentRooms | None = None
    original: Timetable | None = None
    """The partial timetable that this was made from."""

    @cached_property
    def occupants(self) -> dict[tuple[int, int], list[int]]:
        """The exams in each (period, room) that has any; all in rising order."""
        exams = defaultdict(list)
        for exam, (period, rooms) in enumerate(zip(self.periods.tolist(), self.seating or (), strict=False)):
            for room in rooms:
                exams[period, room].append(exam)
        return dict(sorted(exams.items()))

    @property
    def splits(self) -> int:
        """The rooms beyond each exam's first."""
        return sum(len(rooms) - 1 for rooms in self.seating or () if rooms)

    @property
    def rooms_opened(self) -> int | None:
        """The pairs of room and period that are in use; None without rooms."""
        return None if self.seating is None else len(self.occupants)
