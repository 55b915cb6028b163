"""What a timetable breaks besides clashes, each as a sentence in the office's words."""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from uetp.model import requirements
from uetp.model.calendar import days, lengths
from uetp.model.data import Instance
from uetp.model.student_rooms import divided
from uetp.model.timetable import Assignment, Seating
from uetp.problem.arrays import Indices


class Breach(NamedTuple):
    text: str
    exams: tuple[int, ...]
    student: int | None = None
    unnamed: str | None = None
    """The text without its student."""
    confidential: bool = False
    """The text tells of the student's own arrangements."""


def breaches(instance: Instance, assignment: Assignment) -> list[Breach]:
    periods, day = assignment.periods, days(instance.calendar, instance.periods)
    found = [Breach(rule.text, rule.exams) for rule in instance.rules if not rule.holds(periods, day)]
    for check in (_too_long, _too_full, _too_many, _overrun):
        found += check(instance, periods)
    if assignment.seating is not None:
        found += [*_badly_seated(instance, assignment), *_crowded(instance, periods, assignment.seating)]
    return found


def _too_long(instance: Instance, periods: Indices) -> Iterator[Breach]:
    if instance.office.minutes and instance.calendar:
        room = lengths(instance.calendar)
        for exam, (minutes, period) in enumerate(zip(instance.office.minutes, periods.tolist(), strict=True)):
            if minutes > room[period]:
                text = f"{instance.exams[exam]} takes {minutes} minutes, and {instance.when(period)} has {room[period]}"
                yield Breach(text, (exam,))


def _too_full(instance: Instance, periods: Indices) -> Iterator[Breach]:
    needed, seats = requirements.seats_used(instance, periods), requirements.seats_available(instance)
    for period in np.flatnonzero(needed > seats).tolist():
        text = f"{instance.when(period)} needs {needed[period]} seats, and has {seats[period]}"
        yield Breach(text, tuple(np.flatnonzero(periods == period).tolist()))


def _too_many(instance: Instance, periods: Indices) -> Iterator[Breach]:
    problem, calendar = instance.enrolled, instance.calendar or ()
    taken = periods[problem.students.items]
    for first, end, limit in requirements.windows(instance):
        counts = problem.students.sums((taken >= first) & (taken < end))
        for student in np.flatnonzero((counts > limit.exams) & (problem.weights > 0)).tolist():
            exams = tuple(exam for exam in problem.students[student].tolist() if first <= periods[exam] < end)
            when = f"{'on' if limit.days == 1 else 'from'} {calendar[first].start:%a %Y-%m-%d}"
            what = f"has {_names(instance, exams)} {when}"
            yield Breach(f"{limit}: {instance.students[student]} {what}", exams, student, f"{limit}: a student {what}")


def _overrun(instance: Instance, periods: Indices) -> Iterator[Breach]:
    for student in requirements.with_extra_time(instance):
        exams = instance.enrolled.students[student].tolist()
        for exam in exams:
            free = requirements.next_free_period(instance, exam, int(periods[exam]), student)
            for later in (other for other in exams if periods[exam] < periods[other] < free):
                what = f"in {instance.exams[exam]} runs into {instance.exams[later]}"
                text = f"the extra time of {instance.students[student]} {what}"
                yield Breach(text, (exam, later), student, f"a student's extra time {what}", confidential=True)


def _badly_seated(instance: Instance, assignment: Assignment) -> Iterator[Breach]:
    office = instance.office
    for exam, (parties, rooms) in enumerate(zip(requirements.parties(instance), assignment.seating or (), strict=True)):
        label, size = instance.exams[exam], sum(party.size for party in parties)
        if sum(rooms.values()) != size or bool(rooms) != bool(parties):
            yield Breach(f"{label} needs {size} seats in rooms, and is given {sum(rooms.values())}", (exam,))
        elif barred := [room for room in rooms if not any(room in party.rooms for party in parties)]:
            for room in barred:
                rules = [r.text for r in instance.rules if r.kind == "room" and exam in r.exams and room not in r.rooms]
                why = rules[0] if rules else "it is reserved"
                yield Breach(f"{label} may not use room {office.rooms[room].name}: {why}", (exam,))
        elif divided(parties, rooms) is None:
            party = next((party for party in parties if divided([party], rooms) is None), parties[0])
            names = ", ".join(str(office.rooms[room].name) for room in party.rooms)
            yield Breach(
                f"{party.size} of the students of {label} must be in {names}, where it has too few seats", (exam,)
            )
        else:
            given = (assignment.student_rooms or {}).get(exam, {})
            for party in parties if given else ():
                for student in (each for each in party.students.tolist() if each in given):
                    if given[student] not in party.rooms:
                        what = f"may not sit {label} in room {office.rooms[given[student]].name}"
                        text = f"{instance.students[student]} {what}"
                        yield Breach(text, (exam,), student, f"a student {what}", confidential=True)
        if office.max_rooms and len(rooms) > office.max_rooms:
            yield Breach(f"{label} is in {len(rooms)} rooms, and may use {office.max_rooms}", (exam,))


def _crowded(instance: Instance, periods: Indices, seating: Seating) -> Iterator[Breach]:
    alone = requirements.solitary(instance)
    for (period, number), exams in sorted(occupants(periods, seating).items()):
        room, seated = instance.office.rooms[number], sum(seating[exam][number] for exam in exams)
        where = f"room {room.name} in {instance.when(period)}"
        if period in room.closed:
            yield Breach(f"{where} is closed, and holds {_names(instance, exams)}", tuple(exams))
        elif seated > room.seats:
            yield Breach(f"{where} holds {seated} students, and has {room.seats} seats", tuple(exams))
        if exams[1:] and alone[exams].any():
            loner = instance.exams[exams[alone[exams].argmax()]]
            yield Breach(f"{where} holds {_names(instance, exams)}, and {loner} must be alone", tuple(exams))


def occupants(periods: Indices, seating: Seating) -> dict[tuple[int, int], list[int]]:
    """The exams in each (period, room) that has any."""
    exams = defaultdict(list)
    for exam, (period, rooms) in enumerate(zip(periods.tolist(), seating, strict=True)):
        for room in rooms:
            exams[period, room].append(exam)
    return exams


def _names(instance: Instance, exams: tuple[int, ...] | list[int]) -> str:
    return ", ".join(str(instance.exams[exam]) for exam in exams)
