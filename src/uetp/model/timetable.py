"""A timetable as a user holds it, and as the package does."""

from collections.abc import Mapping
from dataclasses import dataclass

from uetp.common.errors import MOST_SEATS, InputError, quoted
from uetp.model.data import Instance, Label, checked_instance, whole_number
from uetp.problem.arrays import Indices, indices

Rooms = Mapping[Label, Mapping[Label, int]]  # Exam, room, students seated there.
Seating = list[dict[int, int]]  # The same by number.
StudentRooms = dict[int, dict[int, int]]  # Exam, student, room; by number, and for the exams where that is known.


class Timetable(dict[Label, int]):
    """A dict from exam to period, which carries its rooms with it."""

    rooms: Rooms | None = None
    places: Mapping[Label, Mapping[Label, Label]] | None = None
    """Exam, student, room. Where it is not given, students are divided in order."""


@dataclass(frozen=True)
class Assignment:
    periods: Indices
    """-1 for an exam that a partial timetable lacks."""
    seating: Seating | None = None
    student_rooms: StudentRooms | None = None


def as_assignment(instance: Instance, timetable: Mapping[Label, int], partial: bool = False) -> Assignment:
    """Check a user's timetable. A `partial` one may lack exams, and have exams and rooms that are gone."""
    periods = as_periods(instance, timetable, partial)
    rooms, places = (getattr(timetable, name, None) for name in ("rooms", "places"))
    if rooms is None or not instance.office.rooms:
        return Assignment(periods)
    if not isinstance(rooms, Mapping) or not all(isinstance(each, Mapping) for each in rooms.values()):
        raise InputError(f"`rooms` must map each exam to its rooms and their students, not be {quoted(rooms)}")
    number = {room.name: place for place, room in enumerate(instance.office.rooms)}
    for exam, own in () if partial else rooms.items():
        if exam not in timetable:
            raise InputError(f"`rooms` has the unknown exam {quoted(exam)}")
        if unknown := [room for room in own if room not in number]:
            raise InputError(f"exam {quoted(exam)} is in the unknown room {quoted(unknown[0])}")
    seating = [
        {
            number[room]: whole_number(count, f"the students of exam {quoted(exam)} in a room", 0, MOST_SEATS)
            for room, count in rooms.get(exam, {}).items()
            if room in number and (count or instance.office.competition)
        }
        for exam in instance.exams
    ]
    student = {label: place for place, label in enumerate(instance.students)} if places else {}
    known = {
        exam: {student[who]: number[room] for who, room in places[label].items() if who in student and room in number}
        for exam, label in enumerate(instance.exams)
        if places and label in places
    }
    return Assignment(periods, seating, known)


def as_periods(instance: Instance, timetable: Mapping[Label, int], partial: bool = False) -> Indices:
    """The periods of a user's timetable, in the order of the instance's exams."""
    known, last = {*checked_instance(instance).exams, *instance.office.skipped}, instance.periods - 1
    if not isinstance(timetable, Mapping):
        raise InputError(f"a timetable must map exams to periods, not be {quoted(timetable)}")
    if partial and timetable and instance.exams and known.isdisjoint(timetable):
        raise InputError("the timetable has none of the instance's exams: is this its timetable?")
    for exam in () if partial else timetable:
        if exam not in known:
            raise InputError(f"the timetable has the unknown exam {quoted(exam)}")
    for exam in () if partial else instance.exams:
        if exam not in timetable:
            raise InputError(f"the timetable has no period for exam {quoted(exam)}")
    return indices(
        [
            whole_number(timetable[exam], f"the period of exam {quoted(exam)}", 0, last) if exam in timetable else -1
            for exam in instance.exams
        ]
    )


def labelled_rooms(instance: Instance, seating: Seating) -> dict[Label, dict[Label, int]]:
    rooms = instance.office.rooms
    return {
        exam: {rooms[room].name: count for room, count in sorted(own.items())}
        for exam, own in zip(instance.exams, seating, strict=True)
    }
