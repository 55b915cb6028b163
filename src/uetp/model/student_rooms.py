"""Which student is in which of an exam's rooms."""

import re
import unicodedata
from collections import Counter
from collections.abc import Mapping, Sequence

import numpy as np

from uetp.model.data import Instance
from uetp.model.requirements import Party, parties
from uetp.model.timetable import Assignment, StudentRooms
from uetp.problem.arrays import Totals
from uetp.problem.transport import transport


def divided(own: Sequence[Party], rooms: Mapping[int, int]) -> Totals | None:
    """[party][room, in rising order]: how many sit there; None if the rooms cannot take them."""
    order = sorted(rooms)
    reach = np.array([[room in party.rooms for room in order] for party in own], np.bool_).reshape(len(own), len(order))
    flow = transport(np.array([party.size for party in own]), np.array([rooms[room] for room in order]), reach)
    return None if flow.short.any() else flow.sent


def student_rooms(instance: Instance, assignment: Assignment) -> StudentRooms:
    """Each student's room in each exam. Those whose place the assignment gives keep it; the rest go in order of name.

    Where the rooms cannot take an exam's students, some are left without a place.
    """
    places: StudentRooms = {}
    for exam, (own, rooms) in enumerate(zip(parties(instance), assignment.seating or (), strict=False)):
        given = (assignment.student_rooms or {}).get(exam, {})
        staying = {
            student: given[student]
            for party in (own if given else ())
            for student in party.students.tolist()
            if given.get(student) in rooms and given[student] in party.rooms
        }
        everyone = Party(instance.enrolled.sitters[exam], min(sum(rooms.values()), sum(p.size for p in own)), (*rooms,))
        places[exam] = (
            _filled(instance, own, rooms, staying)
            or _filled(instance, own, rooms, {})
            or _filled(instance, [everyone], rooms, {})
            or {}
        )
    return places


def _filled(
    instance: Instance, own: Sequence[Party], rooms: Mapping[int, int], kept: dict[int, int]
) -> dict[int, int] | None:
    seated: Counter[int] = Counter()
    places, waiting, rest = {}, [], []
    for party in own:
        students = party.students.tolist()
        if len(rooms) > 1:
            students.sort(key=lambda student: roll_order(instance, student))
        for student in students if kept else ():
            if student in kept and seated[kept[student]] < rooms[kept[student]]:
                places[student] = kept[student]
                seated[kept[student]] += 1
        waiting.append([student for student in students if student not in places])
        rest.append(party._replace(size=min(party.size, len(waiting[-1]))))
    counts = divided(rest, {room: count - seated[room] for room, count in rooms.items()})
    if counts is None:
        return None
    for students, row in zip(waiting, counts, strict=True):
        places.update(zip(students, np.repeat(sorted(rooms), row).tolist(), strict=False))
    return places


def roll_order(instance: Instance, student: int) -> tuple[bool, str, str]:
    """Students with names come first, by name, and then the others by id."""
    arrangement = instance.office.arrangements.get(student)
    name = arrangement.name if arrangement else None
    return not name, _collated(name or ""), _collated(str(instance.students[student]))


def _collated(text: str) -> str:
    """Without case and accents, and with numbers padded, so that S9 comes before S10."""
    plain = "".join(c for c in unicodedata.normalize("NFKD", text.casefold()) if not unicodedata.combining(c))
    return re.sub(r"\d+", lambda digits: digits[0].zfill(20), plain)
