"""What a timetable says of each exam, set against an instance whose periods, rooms, exams and students may differ.

A period is the same if it starts at the same time. Exams, rooms and students are the same if their labels are.
"""

from collections.abc import Mapping
from datetime import datetime
from itertools import islice

import numpy as np

from uetp.model.assignment import Assignment, Booking, Timetable
from uetp.model.calendar import starts_of
from uetp.model.data import Instance, Label
from uetp.timetables.student_rooms import roll_order, student_rooms


def renumbering(instance: Instance, timetable: Timetable) -> list[int | None]:
    """For each of the timetable's periods, its number in the instance; None if it is gone."""
    starts = starts_of(instance.calendar)
    if not starts or not timetable.starts or starts == timetable.starts:
        return list(range(instance.periods))
    number = {start: period for period, start in enumerate(starts)}
    return [number.get(start) for start in timetable.starts]


def bookings(instance: Instance, timetable: Timetable) -> dict[Label, Booking]:
    """The booking of each exam that a checked timetable has, or had when it was read. Some exams may be gone."""
    numbers, starts = renumbering(instance, timetable), timetable.starts or starts_of(instance.calendar) or ()
    source, names = timetable.source or {}, instance.rooms or {}
    found = dict(source)
    for exam, period in timetable.items():
        read = source.get(exam, Booking(None, None))
        rooms = None
        if timetable.rooms is not None and names:
            rooms = dict(timetable.rooms.get(exam, {}))
            if read.rooms and rooms == {room: seats for room, seats in read.rooms.items() if room in names}:
                rooms = dict(read.rooms)
        found[exam] = Booking(
            period=numbers[period] if period < len(numbers) else None,
            start=starts[period] if period < len(starts) else None,
            rooms=rooms,
            students=read.students,
            places=_places(read, (timetable.places or {}).get(exam), names),
        )
    return found | _with_places(instance, found)


def _places(read: Booking, places: Mapping[Label, Label] | None, names: Mapping[Label, int]) -> Mapping[Label, Label]:
    """The timetable's places, and those in rooms that are gone, which only its source has."""
    if read.places and not (read.rooms or {}).keys() <= names.keys():
        return {**read.places, **(places or {})}
    return places or {}


def _with_places(instance: Instance, found: Mapping[Label, Booking]) -> dict[Label, Booking]:
    """The bookings that give rooms but no places, with the students divided among the rooms as `write` does it."""
    number = {room.name: place for place, room in enumerate(instance.office.rooms)}
    placed: dict[Label, Booking] = {}
    seating: list[dict[int, int]] = [{} for _ in instance.exams]
    for exam, label in enumerate(instance.exams):
        booking = found.get(label)
        if booking is None or not booking.rooms or (booking.places and {*booking.places.values()} <= {*booking.rooms}):
            continue
        if len(booking.rooms) == 1:
            placed[label] = booking._replace(places=dict.fromkeys(sitters(instance, exam), next(iter(booking.rooms))))
        elif booking.rooms.keys() <= number.keys():
            seating[exam] = {number[room]: seats for room, seats in booking.rooms.items()}
        else:
            placed[label] = _in_roll_order(instance, exam, booking)
    if any(seating):
        for exam, rooms in student_rooms(instance, Assignment(np.zeros(len(seating), np.int32), seating)).items():
            if seating[exam]:
                places = {instance.students[who]: instance.office.rooms[room].name for who, room in rooms.items()}
                placed[instance.exams[exam]] = found[instance.exams[exam]]._replace(students=places, places=places)
    return placed


def _in_roll_order(instance: Instance, exam: int, booking: Booking) -> Booking:
    """Divide an exam among rooms of which some are gone: first those who need a room of their own, then the rest."""
    free, places, office = dict(booking.rooms or {}), {}, instance.office
    roll = sorted(instance.enrolled.sitters[exam].tolist(), key=lambda student: roll_order(instance, student))
    for student in roll:
        needed = office.arrangements[student].rooms if student in office.arrangements else ()
        if usable := [office.rooms[room].name for room in needed if free.get(office.rooms[room].name)]:
            places[instance.students[student]] = usable[0]
            free[usable[0]] -= 1
    rest = iter([instance.students[student] for student in roll if instance.students[student] not in places])
    for room, seats in free.items():
        places.update(dict.fromkeys(islice(rest, seats), room))
    return booking._replace(students=places, places=places)


def sitters(instance: Instance, exam: int) -> list[Label]:
    """The labels of an exam's students."""
    return [instance.students[student] for student in instance.enrolled.sitters[exam].tolist()]


def fitted(instance: Instance, source: Mapping[Label, Booking]) -> Timetable:
    """The timetable of what the instance still has. It keeps the whole `source`, to tell later what was lost."""
    exams, rooms, students = set(instance.exams), instance.rooms or {}, set(instance.students)
    timetable = Timetable(
        {exam: booking.period for exam, booking in source.items() if exam in exams and booking.period is not None}
    )
    timetable.starts, timetable.source = starts_of(instance.calendar), source
    if any(booking.rooms is not None for booking in source.values()):
        timetable.rooms = {
            exam: {room: seats for room, seats in (source[exam].rooms or {}).items() if room in rooms}
            for exam in timetable
        }
        timetable.places = {
            exam: {who: room for who, room in places.items() if who in students and room in rooms}
            for exam in timetable
            if (places := source[exam].places)
        } or None
    return timetable


def cancelled(instance: Instance, timetable: Timetable) -> dict[str, datetime]:
    """The exams that the timetable, or any that it was made from, has lost; each with its last known start."""
    found, starts = dict(timetable.cancelled or {}), timetable.starts or starts_of(instance.calendar) or ()
    found |= {str(exam): booking.start for exam, booking in (timetable.source or {}).items() if booking.start}
    found |= {str(exam): starts[period] for exam, period in timetable.items() if period < len(starts)}
    held = set(map(str, instance.exams))
    return {exam: start for exam, start in found.items() if exam not in held}
