"""Seat a republished timetable so that the exams which stay in their periods, and their students, stay put."""

from collections import Counter
from collections.abc import Iterator

import numpy as np

from uetp.model.assignment import Assignment
from uetp.model.data import Instance
from uetp.problem.budget import Budget
from uetp.problem.transport import transport
from uetp.rules.catalogue import primitives_of
from uetp.rules.primitives import Party
from uetp.seating.packing import Packer, Sitting, bits, sittings
from uetp.timetables.student_rooms import student_rooms

ATTEMPT_SECONDS = 0.03
MOST_ALONE = 40  # Exams that are freed one at a time, before ever more are freed together.


def keep_rooms(instance: Instance, found: Assignment, kept: Assignment, budget: Budget) -> Assignment:
    """`found` with as much of the kept seating as can be. A period that resists keeps the rooms that it has."""
    if found.seating is None or kept.seating is None:
        return found
    seating, stayed = list(found.seating), found.periods == kept.periods
    parties, seats = primitives_of(instance).parties, primitives_of(instance).room_seats
    everyone = sittings(instance, range(len(instance.exams)))
    places = {exam: given for exam, given in (kept.student_rooms or {}).items() if stayed[exam]}
    for period in range(instance.periods):
        exams = [exam for exam in np.flatnonzero(found.periods == period).tolist() if parties[exam]]
        fixed = {
            exam: held
            for exam in exams
            if stayed[exam] and (held := _held(everyone[exam], parties[exam], kept.seating[exam], places.get(exam)))
        }
        for freed in _ever_more(sorted(fixed, key=lambda exam: sum(fixed[exam][1].values()))):
            staying = {exam: each for exam, each in fixed.items() if exam not in freed}
            if (rooms := _around(instance, everyone, exams, staying, seats[period].tolist(), budget)) is not None:
                for exam, given in zip(exams, rooms, strict=True):
                    seating[exam] = given
                break
    return Assignment(found.periods, seating, student_rooms(instance, Assignment(found.periods, seating, places)))


def _held(
    sitting: Sitting, parties: list[Party], rooms: dict[int, int], places: dict[int, int] | None
) -> tuple[Sitting, dict[int, int]] | None:
    """The exam with only its students who lack a seat, and the seats that the others keep."""
    order = sorted(rooms)
    if places:
        counts = [Counter(places.get(student) for student in party.students.tolist()) for party in parties]
        sent = [
            [count[room] if room in party.rooms else 0 for room in order]
            for party, count in zip(parties, counts, strict=True)
        ]
    else:
        spare, sent = np.array([rooms[room] for room in order], np.int64), []
        for party in parties:
            reach = np.isin(order, party.rooms).reshape(1, -1)
            sent.append(transport(np.array([party.size]), spare, reach).sent[0].tolist())
            spare -= sent[-1]
    seats = {room: count for room, count in zip(order, map(sum, zip(*sent, strict=True)), strict=True) if count}
    if not any(party.size for party in parties):
        seats = {room: 0 for room in order if room in parties[0].rooms}
    late = [(party.size - sum(given), bits(party.rooms)) for party, given in zip(parties, sent, strict=True)]
    return (
        (sitting._replace(parties=tuple(each for each in late if each[0]), held=bits(seats)), seats) if seats else None
    )


def _ever_more(exams: list[int]) -> Iterator[set[int]]:
    """The exams to free from their rooms: none, then each alone, then ever more of the first ones together."""
    yield set()
    yield from ({exam} for exam in exams[:: 1 + len(exams) // MOST_ALONE])
    yield from (set(exams[: 2**power]) for power in range(1, (len(exams) - 1).bit_length()))


def _around(
    instance: Instance,
    everyone: list[Sitting],
    exams: list[int],
    staying: dict[int, tuple[Sitting, dict[int, int]]],
    seats: list[int],
    budget: Budget,
) -> list[dict[int, int]] | None:
    """Seat a period's exams around those that stay, if these still fit and keep the rules."""
    free, sharing = list(seats), Counter(room for _, rooms in staying.values() for room in rooms)
    for sitting, rooms in staying.values():
        for room, count in rooms.items():
            free[room] -= count
            if free[room] < 0 or (sitting.alone and sharing[room] > 1):
                return None
        if len(rooms) > primitives_of(instance).most_rooms:
            return None
    waiting = [staying[exam][0] if exam in staying else everyone[exam] for exam in exams]
    added = Packer(instance, waiting, free, budget.part(ATTEMPT_SECONDS)).pack().rooms
    if added is None:
        return None
    return [
        {room: count + (staying[exam][1].get(room, 0) if exam in staying else 0) for room, count in given.items()}
        for exam, given in zip(exams, added, strict=True)
    ]
