"""Each student's seat in their room. Seats count from 1 in each room and period.

The exams in a room take a block of seats each, and their students sit in the order of the door list. A student who had
a number keeps it for as long as their period and room stay the same. Whoever comes later gets a free seat, in or beside
their exam's block if there is one.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import cache, partial
from itertools import chain, pairwise
from typing import NamedTuple

from uetp.model.assignment import Assignment, Booking, StudentRooms, Timetable
from uetp.model.data import Instance, Label
from uetp.problem.arrays import indices
from uetp.timetables.student_rooms import door_order

Bookings = Mapping[Label, Booking]
MOST_DEFERRED = 4  # A timetable's numbers wait on those of the one that it kept, for at most so many in a row.


class SeatPlan(NamedTuple):
    """Who has which seat."""

    numbers: dict[int, dict[int, int]]
    """Exam, student, seat. Students without names have none."""
    blocks: dict[tuple[int, int], list[range]]
    """The seats of each (exam, room) in rising order, with those that are held for students without names."""


def seat_plan(instance: Instance, assignment: Assignment, rooms: StudentRooms, earlier: Sequence[Bookings]) -> SeatPlan:
    """Number the seats of a seated timetable. Numbers in `earlier` are kept; its first outranks the rest."""
    office, seating, order = instance.office, assignment.seating or [], cache(door_order(instance))
    sitters: dict[tuple[int, int], list[int]] = defaultdict(list)
    for exam, room_of in rooms.items():
        for student, room in room_of.items():
            if student not in office.unnamed:
                sitters[exam, room].append(student)
    plan = SeatPlan({exam: {} for exam in range(len(seating))}, {})
    for (period, room), occupants in assignment.occupants.items():
        exams = sorted(occupants, key=lambda exam: str(instance.exams[exam]))
        floor = _Floor(max(office.rooms[room].seats, sum(seating[exam][room] for exam in exams)))
        for bookings in earlier:
            for exam in exams:
                booking = bookings.get(instance.exams[exam])
                for student, seat in seats_that_hold(instance, booking, period, room, sitters[exam, room]):
                    if student not in plan.numbers[exam] and floor.claim(seat, exam):
                        plan.numbers[exam][student] = seat
        kept = floor.claims()
        for exam in sorted(exams, key=lambda each: each not in kept):  # A new exam must not take the way of a block.
            numbers, own = plan.numbers[exam], kept.get(exam, [])
            taken = floor.take(exam, seating[exam][room] - len(own))
            waiting = sorted((student for student in sitters[exam, room] if student not in numbers), key=order)
            numbers.update(zip(waiting, chain.from_iterable(taken), strict=False))
            plan.blocks[exam, room] = _merged([*(range(seat, seat + 1) for seat in own), *taken])
    return plan


def seats_that_hold(
    instance: Instance, booking: Booking | None, period: int, room: int, students: Iterable[int]
) -> Iterator[tuple[int, int]]:
    """The students whom a booking gives a seat in this very period and room, each with that seat."""
    if booking is None or not booking.seat_numbers or not booking.places:
        return
    if instance.calendar and booking.start:
        is_same_time = booking.start == instance.calendar[period].start
    else:
        is_same_time = booking.period == period
    name = instance.office.rooms[room].name
    for student in students if is_same_time else ():
        label = instance.students[student]
        if booking.places.get(label) == name and (seat := booking.seat_numbers.get(label)):
            yield student, seat


def with_seat_numbers(instance: Instance, timetable: Timetable, kept: Timetable | None) -> Bookings:
    """The `source` of a timetable that was just solved, with seat numbers. Those of the `kept` one stay.

    They are worked out when first read, since a large office's take a second that the time limit does not have.
    """
    source, earlier = timetable.source or {}, kept.source or {} if kept is not None else {}
    waiting = (each.seat_numbers.depth for each in earlier.values() if isinstance(each.seat_numbers, _Deferred))
    if (depth := 1 + max(waiting, default=0)) > MOST_DEFERRED:
        plain = {exam: each._replace(seat_numbers=dict(each.seat_numbers or {})) for exam, each in earlier.items()}
        earlier, depth = plain, 1
    numbers = cache(partial(_numbers_by_label, instance, source, earlier))
    return {exam: booking._replace(seat_numbers=_Deferred(numbers, exam, depth)) for exam, booking in source.items()}


def _numbers_by_label(instance: Instance, source: Bookings, earlier: Bookings) -> dict[Label, dict[Label, int]]:
    booked = [source[label] for label in instance.exams]
    room = {each.name: number for number, each in enumerate(instance.office.rooms)}
    student = {label: number for number, label in enumerate(instance.students)}
    seating = [{room[name]: seats for name, seats in (booking.rooms or {}).items()} for booking in booked]
    rooms = {
        exam: {student[who]: room[name] for who, name in (booking.places or {}).items()}
        for exam, booking in enumerate(booked)
    }
    assignment = Assignment(indices([booking.period or 0 for booking in booked]), seating)
    return {
        instance.exams[exam]: {instance.students[who]: seat for who, seat in seats.items()}
        for exam, seats in seat_plan(instance, assignment, rooms, [earlier]).numbers.items()
    }


class _Deferred(Mapping[Label, int]):
    """One exam's share of the seats that a function gives. It is pickled and copied as a plain dict."""

    def __init__(self, numbers: Callable[[], Mapping[Label, dict[Label, int]]], exam: Label, depth: int) -> None:
        self.numbers, self.exam, self.depth = numbers, exam, depth

    def __getitem__(self, student: Label) -> int:
        return self.numbers()[self.exam][student]

    def __iter__(self) -> Iterator[Label]:
        return iter(self.numbers()[self.exam])

    def __len__(self) -> int:
        return len(self.numbers()[self.exam])

    def __reduce__(self) -> tuple[type, tuple[object, ...]]:
        return dict, (self.numbers()[self.exam],)


class _Floor:
    """The seats of one room in one period. All claims come first, and then each exam takes what it still needs."""

    def __init__(self, seats: int) -> None:
        self.seats = seats
        self.exam_at: dict[int, int] = {}  # For each seat that is claimed, and for the ends of each run that is taken.
        self.gaps: list[range] | None = None

    def claim(self, seat: int, exam: int) -> bool:
        """Give an exam one seat, if the room has that seat and it is free."""
        if seat in self.exam_at or not 1 <= seat <= self.seats:
            return False
        self.exam_at[seat] = exam
        return True

    def claims(self) -> dict[int, list[int]]:
        """The seats of each exam that has claimed any."""
        found = defaultdict(list)
        for seat, exam in self.exam_at.items():
            found[exam].append(seat)
        return found

    def take(self, exam: int, count: int) -> list[range]:
        """Give an exam so many free seats, in as few runs as its block allows."""
        if self.gaps is None:
            edges = pairwise([0, *sorted(self.exam_at), self.seats + 1])
            self.gaps = [range(before + 1, after) for before, after in edges if after > before + 1]
        taken, left = [], []
        for gap in sorted(self.gaps, key=lambda each: (self._rank(each, exam, count), each.start)):
            size = max(0, min(count, len(gap)))
            if self.exam_at.get(gap.stop) == exam and self.exam_at.get(gap.start - 1) != exam:
                run, rest = gap[len(gap) - size :], gap[: len(gap) - size]
            else:
                run, rest = gap[:size], gap[size:]
            count -= size
            if run:
                taken.append(run)
                self.exam_at[run[0]] = self.exam_at[run[-1]] = exam
            if rest:
                left.append(rest)
        self.gaps = left
        return taken

    def _rank(self, gap: range, exam: int, count: int) -> tuple[bool, ...]:
        """Best is a gap inside the exam's block, then after it, then before it. Worst is one inside another's."""
        before, after = self.exam_at.get(gap.start - 1), self.exam_at.get(gap.stop)
        return before != exam, after != exam, before is not None and before == after, len(gap) < count


def _merged(runs: Iterable[range]) -> list[range]:
    found: list[range] = []
    for run in sorted(runs, key=lambda each: each.start):
        if found and found[-1].stop == run.start:
            found[-1] = range(found[-1].start, run.stop)
        else:
            found.append(run)
    return found


def spelled(runs: Iterable[range]) -> str:
    """Seats in words, as in "1 to 30, 61". A spreadsheet would take "1-30" for a date."""
    return ", ".join(f"{run[0]} to {run[-1]}" if len(run) > 1 else str(run[0]) for run in runs)
