"""Which student is in which of an exam's rooms."""

import re
import unicodedata
from collections import Counter
from collections.abc import Mapping, Sequence

import numpy as np

from uetp.model.assignment import Assignment, StudentRooms
from uetp.model.data import Instance
from uetp.rules.catalogue import primitives_of
from uetp.rules.primitives import Party
from uetp.rules.rooms import divided


def student_rooms(instance: Instance, assignment: Assignment) -> StudentRooms:
    """Each student's room in each exam. Those whose room the assignment gives keep it; the rest go in order of name.

    Where the rooms cannot take an exam's students, some are left without one.
    """
    found: StudentRooms = {}
    for exam, (parties, rooms) in enumerate(
        zip(primitives_of(instance).parties, assignment.seating or (), strict=False)
    ):
        given = (assignment.student_rooms or {}).get(exam, {})
        staying = {
            student: given[student]
            for party in parties
            for student in party.students.tolist()
            if given.get(student) in rooms and given[student] in party.rooms
        }
        seats = min(sum(rooms.values()), sum(party.size for party in parties))
        anywhere = Party(instance.enrolled.sitters[exam], seats, tuple(rooms))
        found[exam] = (
            _filled(instance, parties, rooms, staying)
            or _filled(instance, parties, rooms, {})
            or _filled(instance, [anywhere], rooms, {})
            or {}
        )
    return found


def _filled(
    instance: Instance, parties: Sequence[Party], rooms: Mapping[int, int], kept: dict[int, int]
) -> dict[int, int] | None:
    """The room of each student, with those in `kept` seated first; None if the others then do not fit."""
    seated: Counter[int] = Counter()
    room_of, waiting, rest = {}, [], []
    for party in parties:
        students = party.students.tolist()
        if len(rooms) > 1:
            students.sort(key=lambda student: roll_order(instance, student))
        for student in students:
            if student in kept and seated[kept[student]] < rooms[kept[student]]:
                room_of[student] = kept[student]
                seated[kept[student]] += 1
        waiting.append([student for student in students if student not in room_of])
        rest.append(party._replace(size=min(party.size, len(waiting[-1]))))
    counts = divided(rest, {room: count - seated[room] for room, count in rooms.items()})
    if counts is None:
        return None
    for students, row in zip(waiting, counts, strict=True):
        room_of.update(zip(students, np.repeat(sorted(rooms), row).tolist(), strict=False))
    return room_of


def roll_order(instance: Instance, student: int) -> tuple[bool, str, str]:
    """A key that sorts students with names first, by name, and then the others by id."""
    arrangement = instance.office.arrangements.get(student)
    name = arrangement.name if arrangement else None
    return not name, _collated(name or ""), _collated(str(instance.students[student]))


def _collated(text: str) -> str:
    """Without case and accents, and with numbers padded, so that S9 comes before S10."""
    plain = "".join(c for c in unicodedata.normalize("NFKD", text.casefold()) if not unicodedata.combining(c))
    return re.sub(r"\d+", lambda digits: digits[0].zfill(20), plain)
