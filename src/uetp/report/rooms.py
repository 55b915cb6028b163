"""The report's part on rooms: how full each is in each period, and the page for its door.

These pages are public. They leave out each sitting that is not in `Publication.public_seating`, and all extra time.
"""

from collections.abc import Callable, Sequence
from functools import cache
from itertools import groupby, takewhile
from operator import eq
from typing import NamedTuple

from uetp.timetables.publication import Publication
from uetp.timetables.seat_numbers import spelled
from uetp.timetables.student_rooms import RollKey, collated, door_order, shows_names

ROOMS_ACROSS = 18  # As many columns as a printed page holds.
SPARE_RANGES = 4  # Late changes break an exam's ranges up. With more than these beyond one a room, they help nobody.


class Line(NamedTuple):
    """A student on a door list."""

    name: str
    label: str
    seat: int | None


class Range(NamedTuple):
    """A run of a split exam's roll that sits in one room."""

    kind: str
    """What the ends are: "Surnames", "Names" or "Ids"."""
    first: str
    last: str
    room: int


class Sitting(NamedTuple):
    """One exam's share of a room."""

    exam: int
    seats: int
    seat_numbers: str
    elsewhere: list[int]
    """The exam's other rooms."""
    ranges: list[Range]
    """Who is in which of the exam's rooms; none if it has only one, or if that cannot be told in few words."""
    roll: list[Line]
    """Empty unless students are named."""


class Door(NamedTuple):
    """The page for a room's door in one period: the seats that are used, and the exams that it shows."""

    used: int
    sittings: list[Sitting]


def doors(published: Publication, name_students: bool) -> dict[tuple[int, int], Door]:
    """The page for the door of each (period, room) that is used."""
    instance, public, found = published.instance, published.public_seating, {}
    order, with_names = cache(door_order(instance)), shows_names(instance)

    def line(exam: int, student: int) -> Line:
        name = published.name(student) if with_names else ""
        return Line(name, str(instance.students[student]), published.seat_of(exam, student))

    def sitting(exam: int, room: int) -> Sitting:
        roll = sorted(published.rolls[exam, room], key=order) if name_students else []
        return Sitting(
            exam=exam,
            seats=public[exam][room],
            seat_numbers=spelled(published.seat_plan.blocks[exam, room]),
            elsewhere=[other for other in public[exam] if other != room],
            ranges=ranges(exam),
            roll=[line(exam, student) for student in roll],
        )

    @cache
    def ranges(exam: int) -> list[Range]:
        everyone = _in_order(published, exam, order) if len(public[exam]) > 1 else []
        found = _ranges([(line(exam, student), room) for student, room in everyone], name_students)
        return found if len(found) <= len(public[exam]) + SPARE_RANGES else []

    for (period, room), exams in published.occupants.items():
        used = sum(published.seating[exam][room] for exam in exams)
        found[period, room] = Door(used, [sitting(exam, room) for exam in exams if room in public[exam]])
    return found


def _in_order(published: Publication, exam: int, order: Callable[[int], RollKey]) -> list[tuple[int, int]]:
    """An exam's students and their public rooms, in the order of a door list."""
    pairs = [(student, room) for room in published.public_seating[exam] for student in published.rolls[exam, room]]
    return sorted(pairs, key=lambda pair: order(pair[0]))


def _ranges(roll: Sequence[tuple[Line, int]], name_students: bool) -> list[Range]:
    """The runs of a roll that share a room. Unless students are named, only first letters may end them, never an id."""
    lines, found, first = [line for line, _ in roll], [], 0
    by_name = "Surnames" if all(", " in line.name for line in lines if line.name) else "Names"
    for (room, is_named), run in groupby(roll, key=lambda each: (each[1], bool(each[0].name))):
        last = first + len(list(run)) - 1
        before, after = lines[first - 1] if first else None, lines[last + 1] if last + 1 < len(lines) else None
        ends = [(_end if name_students else _letters)(*pair) for pair in ((lines[first], before), (lines[last], after))]
        if not all(ends):
            return []
        found.append(Range(by_name if is_named else "Ids", ends[0], ends[1], room))
        first = last + 1
    return found


def _surname(line: Line | None) -> str:
    """The list of students gives a name in two columns as "Family, Given". Any other is sorted and shown whole."""
    return line.name.partition(", ")[0] if line else ""


def _end(line: Line, neighbour: Line | None) -> str:
    """As much of a student's name as tells them from their neighbour in the next range; or else their id."""
    if not line.name:
        return line.label
    if neighbour is None or _surname(line).casefold() != _surname(neighbour).casefold():
        return _surname(line)
    return line.name if line.name.casefold() != neighbour.name.casefold() else f"{line.name} ({line.label})"


def _letters(line: Line, neighbour: Line | None) -> str:
    """The first letters that tell a surname from its neighbour's; none if that takes all of it."""
    surname = _surname(line)
    length = 1 + sum(takewhile(bool, map(eq, collated(surname), collated(_surname(neighbour)))))
    return surname[:length] if length < len(surname) else ""


def column_groups(rooms: int) -> list[range]:
    """The rooms of each table, shared out evenly."""
    tables = -(-rooms // ROOMS_ACROSS)
    return [range(rooms * table // tables, rooms * (table + 1) // tables) for table in range(tables)]
