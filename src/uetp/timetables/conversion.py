"""Turn a user's timetable into numbers, checking it on the way, and numbers back into labels."""

from collections.abc import Mapping

from uetp.common.errors import MOST_SEATS, InputError, quoted
from uetp.model.assignment import Assignment, Seating, StudentRooms
from uetp.model.data import Instance, Label, checked_instance, whole_number
from uetp.problem.arrays import Indices, indices
from uetp.rules.catalogue import primitives_of


def as_assignment(instance: Instance, timetable: Mapping[Label, int], partial: bool = False) -> Assignment:
    """Check a user's timetable. A `partial` one may lack exams, and have exams and rooms that are gone."""
    periods = as_periods(instance, timetable, partial)
    rooms, places = (getattr(timetable, name, None) for name in ("rooms", "places"))
    if rooms is None or not instance.office.rooms:
        return Assignment(periods)
    if not isinstance(rooms, Mapping) or not all(isinstance(each, Mapping) for each in rooms.values()):
        raise InputError(f"`rooms` must map each exam to its rooms and their students, not be {quoted(rooms)}")
    number = {room.name: place for place, room in enumerate(instance.office.rooms)}
    for exam, named in rooms.items():
        if not partial and exam not in timetable:
            raise InputError(f"`rooms` has the unknown exam {quoted(exam)}")
        if not partial and (unknown := [room for room in named if room not in number]):
            raise InputError(f"exam {quoted(exam)} is in the unknown room {quoted(unknown[0])}")
    keeps_empty = primitives_of(instance).rooms_for_empty_exams
    seating = [
        {
            number[room]: whole_number(count, f"the students of exam {quoted(exam)} in a room", 0, MOST_SEATS)
            for room, count in rooms.get(exam, {}).items()
            if room in number and (count or keeps_empty)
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
    if not partial and (unknown := [exam for exam in timetable if exam not in known]):
        raise InputError(f"the timetable has the unknown exam {quoted(unknown[0])}")
    if not partial and (missing := [exam for exam in instance.exams if exam not in timetable]):
        raise InputError(f"the timetable has no period for exam {quoted(missing[0])}")
    return indices(
        [
            whole_number(timetable[exam], f"the period of exam {quoted(exam)}", 0, last) if exam in timetable else -1
            for exam in instance.exams
        ]
    )


def labelled_rooms(instance: Instance, seating: Seating) -> dict[Label, dict[Label, int]]:
    """A seating as a `Timetable` carries it in `rooms`."""
    rooms = instance.office.rooms
    return {
        exam: {rooms[room].name: count for room, count in sorted(seats.items())}
        for exam, seats in zip(instance.exams, seating, strict=True)
    }


def labelled_places(instance: Instance, student_rooms: StudentRooms) -> dict[Label, dict[Label, Label]]:
    """Each student's room as a `Timetable` carries it in `places`."""
    rooms = instance.office.rooms
    return {
        instance.exams[exam]: {instance.students[student]: rooms[room].name for student, room in seated.items()}
        for exam, seated in student_rooms.items()
    }
