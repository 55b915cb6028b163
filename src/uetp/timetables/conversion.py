"""Turn a user's timetable into numbers, checking it on the way, and numbers back into labels."""

import warnings
from collections.abc import Mapping
from typing import Protocol

from uetp.common.errors import MOST_PERIODS, MOST_SEATS, InputError, quoted
from uetp.model.assignment import GONE, Assignment, Booking, Seating, StudentRooms, Timetable
from uetp.model.calendar import Period, starts_of
from uetp.model.data import Instance, Label, checked_instance, whole_number
from uetp.problem.arrays import indices
from uetp.rules.catalogue import primitives_of
from uetp.timetables.bookings import bookings, renumbering, sitters
from uetp.timetables.student_rooms import student_rooms

USE_KEEP = "move it, or republish with solve --keep"
USE_COPY = "dict(timetable) leaves them behind, and timetable.copy() keeps them"


class Solved(Protocol):
    """A `Result`, as far as this package needs to know it."""

    @property
    def timetable(self) -> Mapping[Label, int] | None:
        """None if the run found none."""


Given = Solved | Mapping[Label, int]  # What a user may give as a timetable.


def timetable_of(given: Given) -> Mapping[Label, int]:
    """A user's timetable, taken out of its result if it came in one."""
    timetable = getattr(given, "timetable", given)
    if timetable is None and given is not None:
        raise InputError("the result has no timetable: see its explanation")
    if not isinstance(timetable, Mapping):
        raise InputError(f"a timetable must map exams to periods, not be {quoted(given)}")
    return timetable


def as_assignment(instance: Instance, timetable: Given, partial: bool = False) -> Assignment:
    """Check a user's timetable. A `partial` one may lack exams, and have exams, periods and rooms that are gone."""
    checked = checked_timetable(instance, timetable, partial)
    numbers, original = renumbering(instance, checked), checked if partial else None
    now = {exam: numbers[period] for exam, period in checked.items() if period < len(numbers)}
    periods = indices([-1 if (period := now.get(exam)) is None else period for exam in instance.exams])
    if checked.rooms is None:
        return Assignment(periods, original=original)
    number = {room.name: place for place, room in enumerate(instance.office.rooms)}
    seating = [
        {number[room]: count for room, count in checked.rooms.get(exam, {}).items() if room in number}
        for exam in instance.exams
    ]
    places = checked.places or {}
    if partial:  # To keep students in their rooms, it must be known which those were, even where they are gone.
        places = {exam: _places_of_the_enrolled(booking) for exam, booking in bookings(instance, checked).items()}
    student = {label: place for place, label in enumerate(instance.students)} if places else {}
    known = {
        exam: {
            student[who]: number.get(room, GONE)
            for who, room in places[label].items()
            if who in student and (partial or room in number)
        }
        for exam, label in enumerate(instance.exams)
        if label in places
    }
    return Assignment(periods, seating, known, original)


def _places_of_the_enrolled(booking: Booking) -> Mapping[Label, Label]:
    """Without any student who is known to have come since, and so never had a room."""
    places = booking.places or {}
    return places if booking.students is None else {who: places[who] for who in booking.students if who in places}


def kept_assignment(instance: Instance, timetable: Given) -> Assignment:
    """A timetable to keep, with a note for what it does not carry."""
    timetable = timetable_of(timetable)
    kept, notes = as_assignment(instance, timetable, partial=True), []
    if instance.calendar and not getattr(timetable, "starts", None):
        notes.append("does not say when its periods start, so they are matched to the calendar by number")
    if instance.office.rooms and kept.seating is None:
        notes.append("has no rooms, so every exam is seated anew")
    if notes:
        advice = "" if isinstance(timetable, Timetable) else f": {USE_COPY}"
        warnings.warn(f"the kept timetable {'; it '.join(notes)}{advice}", stacklevel=3)
    return kept


def checked_timetable(instance: Instance, timetable: Given, partial: bool = False) -> Timetable:
    """A checked copy of a user's timetable, with all that it carries. Its periods keep their own numbers."""
    known = {*checked_instance(instance).exams, *instance.office.skipped}
    timetable = timetable_of(timetable)
    if partial and timetable and instance.exams and known.isdisjoint(timetable):
        raise InputError("the timetable has none of the instance's exams: is this its timetable?")
    if not partial and (unknown := [exam for exam in timetable if exam not in known]):
        raise InputError(f"the timetable has the unknown exam {quoted(unknown[0])}")
    if not partial and (missing := [exam for exam in instance.exams if exam not in timetable]):
        raise InputError(f"the timetable has no period for exam {quoted(missing[0])}")
    checked = Timetable()
    if isinstance(timetable, Timetable):
        vars(checked).update(vars(timetable))
    numbers, held = renumbering(instance, checked), set(instance.exams)
    for exam, given in timetable.items():
        is_needed = not partial and exam in held
        last = len(numbers) - 1 if is_needed else MOST_PERIODS
        checked[exam] = period = whole_number(given, f"the period of exam {quoted(exam)}", 0, last)
        if is_needed and checked.starts and numbers[period] is None:
            when = Period(checked.starts[period])
            raise InputError(f"exam {quoted(exam)} is at {when}, which is not in the calendar: {USE_KEEP}")
    checked.rooms, checked.places = _checked_rooms(instance, timetable, partial), getattr(timetable, "places", None)
    return checked


def _checked_rooms(
    instance: Instance, timetable: Mapping[Label, int], partial: bool
) -> dict[Label, dict[Label, int]] | None:
    rooms, names = getattr(timetable, "rooms", None), instance.rooms
    if rooms is None or not names:
        return None
    if not isinstance(rooms, Mapping) or not all(isinstance(each, Mapping) for each in rooms.values()):
        raise InputError(f"`rooms` must map each exam to its rooms and their students, not be {quoted(rooms)}")
    for exam, named in rooms.items():
        if not partial and exam not in timetable:
            raise InputError(f"`rooms` has the unknown exam {quoted(exam)}")
        if not partial and (unknown := [room for room in named if room not in names]):
            raise InputError(f"exam {quoted(exam)} is in the unknown room {quoted(unknown[0])}")
    return {exam: checked_seats(instance, exam, named) for exam, named in rooms.items()}


def checked_seats(instance: Instance, exam: Label, rooms: Mapping[Label, int]) -> dict[Label, int]:
    """The students that a user puts in each of an exam's rooms. A room with none is left out, unless it counts."""
    keeps_empty = primitives_of(instance).rooms_for_empty_exams
    return {
        room: whole_number(count, f"the students of exam {quoted(exam)} in a room", 0, MOST_SEATS)
        for room, count in rooms.items()
        if count or keeps_empty
    }


def labelled(instance: Instance, assignment: Assignment) -> Timetable:
    """A whole assignment as a user gets it. It says who sits where, which a later instance could no longer tell."""
    timetable = Timetable(zip(instance.exams, assignment.periods.tolist(), strict=True))
    timetable.starts = starts_of(instance.calendar)
    timetable.unnamed = frozenset(instance.students[student] for student in instance.office.unnamed)
    if assignment.seating is not None:
        timetable.rooms = labelled_rooms(instance, assignment.seating)
        timetable.places = labelled_places(instance, student_rooms(instance, assignment))
    if instance.calendar or instance.office.rooms:  # A benchmark has nobody to tell, and its result stays small.
        booked = bookings(instance, timetable)
        timetable.source = {
            label: booked[label]._replace(students=sitters(instance, exam)) for exam, label in enumerate(instance.exams)
        }
    return timetable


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
