"""Rules on how an exam may be split over rooms: into how many, or not at all, and within one site."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from uetp.common.errors import InputError
from uetp.common.wording import counted, first_of
from uetp.model.assignment import Assignment
from uetp.model.data import Instance
from uetp.problem.arrays import Mask
from uetp.rules.parties import divided, free_to_split
from uetp.rules.primitives import Primitives
from uetp.rules.rooms import RoomOption
from uetp.rules.rule import Breach, Rule, with_office


class MaxRooms(RoomOption):
    """No exam is in more than so many rooms."""

    def __init__(self, instance: Instance) -> None:
        super().__init__(instance)
        self.most, self.text = self.office.max_rooms or 0, f"--max-rooms {self.office.max_rooms}"

    @classmethod
    def fingerprint(cls, instance: Instance, rank: Sequence[int]) -> dict[str, object]:
        return {"max rooms": instance.office.max_rooms}

    def applies(self) -> bool:
        return self.most > 0

    def state(self, primitives: Primitives) -> None:
        primitives.most_rooms = min(primitives.most_rooms, self.most)

    def breaches(self, assignment: Assignment, primitives: Primitives) -> Iterator[Breach]:
        for exam, rooms in self.seated(assignment):
            if len(rooms) > self.most:
                used = f"is in {len(rooms)} rooms, and may use {self.most}: {first_of(self.office.room_names(rooms))}"
                yield Breach(f"{self.instance.exams[exam]} {used}", (exam,))

    def lifted(self, instance: Instance) -> Instance:
        return with_office(instance, max_rooms=None)


class NoSplitting(RoomOption):
    """An exam's students sit in one room, apart from those who need a room of their own."""

    text = "--no-splitting"

    @classmethod
    def fingerprint(cls, instance: Instance, rank: Sequence[int]) -> dict[str, object]:
        return {"no splitting": not instance.office.splitting}

    def applies(self) -> bool:
        return not self.office.splitting

    def check(self) -> None:
        if not self.office.rooms:
            raise InputError("--no-splitting needs rooms: add --rooms FILE")

    def state(self, primitives: Primitives) -> None:
        primitives.splitting = False

    def breaches(self, assignment: Assignment, primitives: Primitives) -> Iterator[Breach]:
        for exam, rooms in self.seated(assignment):
            parties, room_of = primitives.parties[exam], (assignment.student_rooms or {}).get(exam, {})
            if len(rooms) < 2 or divided(free_to_split(parties), rooms) is None:  # `Rooms` tells of the second.
                continue
            usual = (student for party in parties if party.in_one_room for student in party.students.tolist())
            if divided(parties, rooms) is None or len({room_of[each] for each in usual if each in room_of}) > 1:
                where = first_of(self.office.room_names(rooms))
                yield Breach(f"{self.instance.exams[exam]} may not be split, and is in {where}", (exam,))

    def misfits(self, primitives: Primitives, left: Mask) -> Iterator[str]:
        for exam, parties in enumerate(primitives.parties):
            for party in (party for party in parties if party.in_one_room):
                largest = primitives.usable_seats(exam)[:, list(party.rooms)].max(axis=1, initial=0)
                if said := self.too_little(party.size, largest, left[exam]):
                    needs = f"needs {counted(party.size, 'seat')} in one room"
                    yield f"{self.instance.exams[exam]} {needs}, and {said} in one"

    def lifted(self, instance: Instance) -> Instance:
        return with_office(instance, splitting=True)


class Sites(Rule):
    """All the rooms of an exam are on one site. The rooms that have no site count as one more."""

    text = "each exam stays on one site"

    @classmethod
    def fingerprint(cls, instance: Instance, rank: Sequence[int]) -> dict[str, object]:
        """Which rooms belong together counts, and not what their site is called."""
        rooms = instance.office.rooms
        sites = {room.site for room in rooms}
        groups = (sorted(str(room.name) for room in rooms if room.site == site) for site in sites)
        return {"sites": sorted(groups) if len(sites) > 1 else []}

    def applies(self) -> bool:
        return len({room.site for room in self.office.rooms}) > 1

    def state(self, primitives: Primitives) -> None:
        numbers: dict[str | None, int] = {}
        primitives.sites[:] = [numbers.setdefault(room.site, len(numbers)) for room in self.office.rooms]

    def breaches(self, assignment: Assignment, primitives: Primitives) -> Iterator[Breach]:
        for exam, rooms in self.seated(assignment):
            if len(sites := {self.office.rooms[room].site for room in rooms}) > 1:
                named = first_of(sorted(site or "no site" for site in sites))
                yield Breach(f"{self.instance.exams[exam]} is on {len(sites)} sites: {named}", (exam,))

    def misfits(self, primitives: Primitives, left: Mask) -> Iterator[str]:
        on_site = np.equal.outer(primitives.sites, np.unique(primitives.sites))
        for exam, parties in enumerate(primitives.parties):
            rooms, needed = sorted({room for party in parties for room in party.rooms}), primitives.seats_needed[exam]
            largest = (primitives.usable_seats(exam)[:, rooms] @ on_site[rooms]).max(axis=1)
            if said := self.too_little(needed, largest, left[exam]):
                yield f"{self.instance.exams[exam]} needs {counted(needed, 'seat')} on one site, and {said} on one"

    def needs_example(self, is_one_exam: bool) -> bool:
        return True

    def lifted(self, instance: Instance) -> Instance:
        return with_office(instance, rooms=tuple(replace(room, site=None) for room in instance.office.rooms))
