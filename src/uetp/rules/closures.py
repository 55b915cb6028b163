"""The rule that a room holds no exam while it is closed."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import Self

from uetp.common.wording import first_of
from uetp.model.assignment import Assignment
from uetp.model.data import Instance
from uetp.model.office import Curfew
from uetp.problem.arrays import Mask
from uetp.rules.hours import is_cut_off, overrun, telling_curfews
from uetp.rules.primitives import Primitives
from uetp.rules.rule import FEW_PERIODS, Breach, Rule, with_office


class Closure(Rule):
    """One room holds no exam in the periods in which it is closed, nor one that would be running when it closes."""

    def __init__(self, instance: Instance, number: int) -> None:
        super().__init__(instance)
        self.number, self.room = number, self.office.rooms[number]
        self.text = f"the times when room {self.room.name} is closed"

    @classmethod
    def found_in(cls, instance: Instance) -> Iterable[Self]:
        return [
            cls(instance, number) for number, room in enumerate(instance.office.rooms) if room.closed or room.curfews
        ]

    @classmethod
    def fingerprint(cls, instance: Instance, rank: Sequence[int]) -> dict[str, object]:
        """The periods that are closed whole share a part with the seats, which `Rooms` gives."""
        rooms, exams = instance.office.rooms, range(len(instance.exams))
        hours = ((str(room.name), each) for room in rooms for each in telling_curfews(instance, room.curfews, exams))
        return {"room hours": sorted(hours)}

    def state(self, primitives: Primitives) -> None:
        """`Rooms` comes first in the catalogue, and has given the room its seats."""
        primitives.room_seats[list(self.room.closed), self.number] = 0
        for curfew in self.room.curfews:
            if self.office.minutes:
                primitives.room_minutes[curfew.period, self.number] = curfew.minutes
            elif is_cut_off(self.instance, 0, curfew):  # With no durations, each exam lasts its whole period.
                primitives.room_seats[curfew.period, self.number] = 0

    def breaches(self, assignment: Assignment, primitives: Primitives) -> Iterator[Breach]:
        for period in self.room.closed:
            if exams := assignment.occupants.get((period, self.number)):
                where = f"room {self.room.name} in {self.instance.when(period)}"
                yield Breach(f"{where} is closed, and holds {self.names(exams)}", tuple(exams))
        for curfew in self.room.curfews:
            for exam in assignment.occupants.get((curfew.period, self.number), ()):
                if is_cut_off(self.instance, exam, curfew):
                    yield Breach(self._overrun(exam, curfew), (exam,))

    def misfits(self, primitives: Primitives, left: Mask) -> Iterator[str]:
        parties = enumerate(primitives.parties)
        exams = [exam for exam, each in parties if any(self.number in party.rooms for party in each)]
        if closed := [self.instance.when(period) for period in self.room.closed if left[exams, period].any()]:
            yield f"Room {self.room.name} is closed in {first_of(closed, most=FEW_PERIODS)}"
        for curfew in self.room.curfews:
            if cut := [exam for exam in exams if left[exam, curfew.period] and is_cut_off(self.instance, exam, curfew)]:
                yield self._overrun(min(cut, key=primitives.minutes.__getitem__), curfew)

    def _overrun(self, exam: int, curfew: Curfew) -> str:
        return f"{overrun(self.instance, exam, curfew)}, when room {self.room.name} closes"

    def lifted(self, instance: Instance) -> Instance:
        rooms = list(instance.office.rooms)
        if rooms:  # They are all gone if `Rooms` was lifted first.
            rooms[self.number] = replace(self.room, closed=(), curfews=())
        return with_office(instance, rooms=tuple(rooms))
