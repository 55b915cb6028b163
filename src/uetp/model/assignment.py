"""A timetable in the user's labels, and the same in the instance's numbers."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

from uetp.model.data import Label
from uetp.problem.arrays import Indices

Rooms = Mapping[Label, Mapping[Label, int]]  # Exam, room, students seated there.
Seating = list[dict[int, int]]  # The same by number.
StudentRooms = dict[int, dict[int, int]]  # Exam, student, room; by number, and for the exams where that is known.


class Timetable(dict[Label, int]):
    """A dict from exam to period, which carries its rooms with it."""

    rooms: Rooms | None = None
    places: Mapping[Label, Mapping[Label, Label]] | None = None
    """Exam, student, room. Where it is not given, students are divided among the rooms in order of name."""


@dataclass(frozen=True)
class Assignment:
    """A timetable by number: each exam's period, and where they are known its rooms and each student's room."""

    periods: Indices
    """-1 for an exam that a partial timetable lacks."""
    seating: Seating | None = None
    student_rooms: StudentRooms | None = None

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
