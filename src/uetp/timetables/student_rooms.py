"""Which student is in which of an exam's rooms."""

import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from functools import cache, partial
from itertools import chain, repeat

from uetp.model.assignment import Assignment, StudentRooms
from uetp.model.data import Instance
from uetp.rules.catalogue import primitives_of
from uetp.rules.parties import divided
from uetp.rules.primitives import Party

RollKey = tuple[bool, str, str]
DIGITS = re.compile(r"\d+")


def student_rooms(instance: Instance, assignment: Assignment) -> StudentRooms:
    """Each student's room in each exam. Those whose room the assignment gives keep it; the rest go in order of name.

    Where the rooms cannot take an exam's students, some are left without one.
    """
    found: StudentRooms = {}
    order = cache(partial(roll_order, instance))
    for exam, (parties, rooms) in enumerate(
        zip(primitives_of(instance).parties, assignment.seating or (), strict=False)
    ):
        if not rooms:
            found[exam] = {}
            continue
        staying: dict[int, int] = {}
        if given := (assignment.student_rooms or {}).get(exam):
            staying = {
                student: given[student]
                for party in parties
                for student in party.students.tolist()
                if given.get(student) in rooms and given[student] in party.rooms
            }
            if len(staying) == sum(party.size for party in parties) and Counter(staying.values()) == rooms:
                found[exam] = staying
                continue
        room_of = _filled(parties, rooms, staying, order) or _filled(parties, rooms, {}, order)
        if not room_of:
            seats = min(sum(rooms.values()), sum(party.size for party in parties))
            room_of = _filled([Party(instance.enrolled.sitters[exam], seats, tuple(rooms))], rooms, {}, order)
        found[exam] = room_of or {}
    return found


def _filled(
    parties: Sequence[Party], rooms: Mapping[int, int], kept: dict[int, int], order: Callable[[int], RollKey]
) -> dict[int, int] | None:
    """The room of each student, with those in `kept` seated first; None if the others then do not fit."""
    spare, room_of, waiting, rest = dict(rooms), {}, [], []
    for party in parties:
        students = party.students.tolist()
        if sum(room in party.rooms for room in rooms) > 1 or (kept and len(rooms) > 1):
            students.sort(key=order)
        if kept:
            for student in students:
                if student in kept and spare[kept[student]] > 0:
                    room_of[student] = kept[student]
                    spare[kept[student]] -= 1
            students = [student for student in students if student not in room_of]
        waiting.append(students)
        held = {room_of[each] for each in party.students.tolist() if each in room_of} if party.in_one_room else None
        usable = (min(held),) if held else party.rooms  # Where an exam may not be split, newcomers join those who stay.
        rest.append(party._replace(size=min(party.size, len(students)), rooms=usable))
    counts = divided(rest, spare)
    if counts is None:
        return None
    for students, row in zip(waiting, counts.tolist(), strict=True):
        room_of.update(zip(students, chain.from_iterable(map(repeat, sorted(rooms), row)), strict=False))
    return room_of


def roll_order(instance: Instance, student: int) -> RollKey:
    """A key that sorts students with names first, by name, and then the others by id."""
    arrangement = instance.office.arrangements.get(student)
    name = arrangement.name if arrangement else None
    return not name, collated(name or ""), collated(str(instance.students[student]))


def shows_names(instance: Instance) -> bool:
    """Whether a public list may give names. It may not where having a name at all would point to an arrangement."""
    office = instance.office
    named = {student for student, each in office.arrangements.items() if each.name}
    arranged = len(named & office.needs.keys())
    return len(named) == len(instance.students) - len(office.unnamed) or 2 * arranged <= len(named)


def door_order(instance: Instance) -> Callable[[int], RollKey]:
    """The key by which a door list sorts its students: that of the roll, or their ids where it gives no names."""
    if shows_names(instance):
        return partial(roll_order, instance)
    return lambda student: (True, "", collated(str(instance.students[student])))


def collated(text: str) -> str:
    """Without case and accents, and with numbers padded, so that S9 comes before S10."""
    plain = text.casefold()
    if not plain.isascii():
        plain = "".join(c for c in unicodedata.normalize("NFKD", plain) if not unicodedata.combining(c))
    return DIGITS.sub(lambda digits: digits[0].zfill(20), plain)
