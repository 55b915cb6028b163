"""Rules on rooms: their seats, which exams may use them, and whether exams may share them."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from uetp.common.errors import MOST_ROOMS, InputError, check_limit
from uetp.common.wording import counted, first_of
from uetp.model.assignment import Assignment
from uetp.model.data import Instance
from uetp.model.office import RuleRow
from uetp.problem.arrays import Mask, Totals
from uetp.rules.parties import divided, free_to_split
from uetp.rules.primitives import Party, Primitives, RoomCost
from uetp.rules.rule import Breach, RowRule, Rule, with_office
from uetp.rules.seats import SeatRule


def _barred(parties: Sequence[Party], rooms: Iterable[int]) -> list[int]:
    """Those of an exam's rooms that none of its students may use."""
    return [room for room in rooms if not any(room in party.rooms for party in parties)]


def _largest_seats(primitives: Primitives, exam: int, rooms: Iterable[int]) -> Totals:
    """In each period, the seats in the largest of these rooms that stay open, as many as the exam may use."""
    seats = primitives.usable_seats(exam)[:, sorted(rooms)]
    largest: Totals = np.sort(seats, axis=1)[:, -primitives.most_rooms :].sum(axis=1)
    return largest


def _intrusions(
    rule: Rule, assignment: Assignment, primitives: Primitives, cells: Iterable[tuple[int, int]]
) -> Iterator[Breach]:
    """Which of these rooms in these periods hold other exams beside one that must be alone."""
    for period, room in cells:
        if len(exams := assignment.occupants[period, room]) > 1:
            where = f"room {rule.office.rooms[room].name} in {rule.instance.when(period)}"
            loner = rule.instance.exams[exams[primitives.alone[exams].argmax()]]
            yield Breach(f"{where} holds {rule.names(exams)}, and {loner} must be alone", tuple(exams))


class Rooms(SeatRule):
    """Each student has a seat in a room that they may use, and no room is overfull."""

    text = "each room's seats"

    @classmethod
    def fingerprint(cls, instance: Instance, rank: Sequence[int]) -> dict[str, object]:
        rooms = instance.office.rooms
        return {"rooms": sorted((str(r.name), r.seats, r.penalty, sorted(r.closed), r.reserved) for r in rooms)}

    def applies(self) -> bool:
        return bool(self.office.rooms)

    def check(self) -> None:
        check_limit(len(self.office.rooms), MOST_ROOMS, "rooms")
        super().check()

    def state(self, primitives: Primitives) -> None:
        for number, room in enumerate(self.office.rooms):
            primitives.room_seats[:, number] = room.seats

    def breaches(self, assignment: Assignment, primitives: Primitives) -> Iterator[Breach]:
        yield from super().breaches(assignment, primitives)
        seating = assignment.seating or []
        for exam, rooms in self.seated(assignment):
            yield from self._badly_seated(exam, rooms, (assignment.student_rooms or {}).get(exam), primitives)
        for (period, number), exams in assignment.occupants.items():
            room, seated = self.office.rooms[number], sum(seating[exam][number] for exam in exams)
            where = f"room {room.name} in {self.instance.when(period)}"
            if seated > room.seats and period not in room.closed:
                held = f"holds {counted(seated, 'student')}, and has {counted(room.seats, 'seat')}"
                yield Breach(f"{where} {held}", tuple(exams))

    def _badly_seated(
        self, exam: int, rooms: Mapping[int, int], student_rooms: Mapping[int, int] | None, primitives: Primitives
    ) -> Iterator[Breach]:
        label, parties, known = self.instance.exams[exam], free_to_split(primitives.parties[exam]), self.office.rooms
        size = sum(party.size for party in parties)
        if sum(rooms.values()) != size or bool(rooms) != bool(parties):
            yield Breach(f"{label} needs {counted(size, 'seat')} in rooms, and is given {sum(rooms.values())}", (exam,))
        elif barred := _barred(parties, rooms):
            if exam not in primitives.exam_rooms:  # Otherwise a rule `room` bars them, and says so itself.
                yield from (
                    Breach(f"{label} may not use room {known[r].name}: it is reserved", (exam,)) for r in barred
                )
        elif divided(parties, rooms) is None:
            party = next((party for party in parties if divided([party], rooms) is None), parties[0])
            where = ", ".join(str(known[room].name) for room in party.rooms)
            yield Breach(
                f"{party.size} of the students of {label} must be in {where}, where it has too few seats", (exam,)
            )
        elif student_rooms:
            for party in parties:
                for student in party.students.tolist():
                    if student in student_rooms and student_rooms[student] not in party.rooms:
                        what = f"may not sit {label} in room {known[student_rooms[student]].name}"
                        text = f"{self.instance.students[student]} {what}"
                        yield Breach(text, (exam,), student, f"a student {what}", confidential=True)

    def lifted(self, instance: Instance) -> Instance:
        return with_office(instance, rooms=())

    def misfits(self, primitives: Primitives, left: Mask) -> Iterator[str]:
        yield from super().misfits(primitives, left)
        for exam, parties in enumerate(primitives.parties):
            for party in parties:
                seats = _largest_seats(primitives, exam, party.rooms)
                if not party.rooms:
                    yield f"{self.instance.exams[exam]} may use no room: each is reserved, or excluded by a rule"
                elif parties[1:] and (said := self.too_little(party.size, seats, left[exam])):
                    needs = f"{counted(party.size, 'seat')} in {first_of(self.office.room_names(party.rooms), ' or ')}"
                    yield f"{self.instance.exams[exam]} needs {needs}, and {said} there"

    def seats_for(self, exams: list[int], primitives: Primitives) -> tuple[Totals, str]:
        usable = {exam: {room for party in primitives.parties[exam] for room in party.rooms} for exam in exams}
        rooms, most = sorted(set().union(*usable.values())), primitives.most_rooms * len(exams)
        each_alone = sum(_largest_seats(primitives, exam, each) for exam, each in usable.items())
        which = "the rooms" if most >= len(rooms) else "the largest room" if most == 1 else f"the {most} largest rooms"
        where = f" in {which} open to {'them' if exams[1:] else 'it'}"
        return np.minimum(each_alone, primitives.room_seats[:, rooms].sum(axis=1)), where


class InRooms(RowRule):
    """The exams use only the row's rooms. A row with no rooms says that they need no seats at all.

    As a wish, it also opens to the exams any reserved room that it names.
    """

    kind = "room"
    words = ("rooms", "in room", "venue")

    def __init__(self, instance: Instance, row: RuleRow) -> None:
        super().__init__(instance, row)
        self.is_firm &= bool(row.rooms)

    def is_side_constraint(self, primitives: Primitives) -> bool:
        """It matters only where seats are limited, and the rule that limits them is one."""
        return False

    def state(self, primitives: Primitives) -> None:
        rooms = set(self.row.rooms)
        for exam in self.row.exams:
            if self.weight is None:
                primitives.exam_rooms[exam] = primitives.exam_rooms.get(exam, rooms) & rooms
                primitives.seatless[exam] |= not rooms
            else:
                primitives.opened_rooms.setdefault(exam, set()).update(rooms)
                primitives.room_costs.append(RoomCost(exam, self._wished(exam), self.weight))

    def _wished(self, exam: int) -> frozenset[int]:
        """The rooms that a wish does not charge for: its own, and those that any student of the exam needs."""
        arrangements, students = self.office.arrangements, self.instance.enrolled.sitters[exam].tolist()
        return frozenset(self.row.rooms).union(*(arrangements[each].rooms for each in students if each in arrangements))

    def breaches(self, assignment: Assignment, primitives: Primitives) -> Iterator[Breach]:
        for exam in self.row.exams:
            if not (assignment.seating and primitives.parties[exam]):
                continue
            label, used = self.instance.exams[exam], assignment.seating[exam]
            if self.weight is None:
                for room in _barred(primitives.parties[exam], used):
                    if room not in self.row.rooms:
                        yield Breach(f"{label} may not use room {self.office.rooms[room].name}: {self.text}", (exam,))
            elif others := used.keys() - self._wished(exam):
                where = first_of(self.office.room_names(others))
                yield Breach(f"{self.text}: {label} is in {where}", (exam,), cost=self.weight)

    def misfits(self, primitives: Primitives, left: Mask) -> Iterable[str]:
        return [f"{self.names(self.row.exams)} may use only {first_of(self.office.room_names(self.row.rooms), ' or ')}"]

    def lifted_rows(self) -> list[RuleRow]:
        """A row with every room. With no row at all, the exams would lose the reserved rooms that this one names."""
        return [replace(self.row, rooms=tuple(range(len(self.office.rooms))))]


class Alone(RowRule):
    """No other exam shares a room with these."""

    kind = "alone"
    words = ("own room", "room exclusive")

    def check(self) -> None:
        if not self.office.rooms:
            raise InputError(f"{self.text}: this rule needs rooms: add --rooms FILE")

    def state(self, primitives: Primitives) -> None:
        if self.weight is None:
            primitives.alone[list(self.row.exams)] = True
        else:
            primitives.sharing_costs[list(self.row.exams)] += self.weight

    def breaches(self, assignment: Assignment, primitives: Primitives) -> Iterator[Breach]:
        for exam in self.row.exams if assignment.seating else ():
            cells = [(int(assignment.periods[exam]), room) for room in (assignment.seating or [])[exam]]
            if self.weight is None:
                yield from _intrusions(self, assignment, primitives, cells)
            elif others := sorted({other for cell in cells for other in assignment.occupants[cell]} - {exam}):
                shared = f"{self.instance.exams[exam]} shares a room with {self.names(others)}"
                yield Breach(f"{self.text}: {shared}", (exam,), cost=self.weight)

    def may_involve(self, exam: int) -> bool:
        """Any exam could come into their rooms."""
        return True

    def needs_example(self, is_one_exam: bool) -> bool:
        return True


class RoomOption(Rule):
    """A rule on all the rooms, which an option of the command line gives."""

    def check(self) -> None:
        if not self.office.rooms:
            raise InputError("--max-rooms and --no-sharing need rooms: add --rooms FILE")

    def needs_example(self, is_one_exam: bool) -> bool:
        return True


class NoSharing(RoomOption):
    """A room holds one exam at a time."""

    text = "--no-sharing"

    @classmethod
    def fingerprint(cls, instance: Instance, rank: Sequence[int]) -> dict[str, object]:
        return {"no sharing": not instance.office.sharing}

    def applies(self) -> bool:
        return not self.office.sharing

    def state(self, primitives: Primitives) -> None:
        primitives.alone[:] = True

    def breaches(self, assignment: Assignment, primitives: Primitives) -> Iterable[Breach]:
        return _intrusions(self, assignment, primitives, assignment.occupants)

    def lifted(self, instance: Instance) -> Instance:
        return with_office(instance, sharing=True)
