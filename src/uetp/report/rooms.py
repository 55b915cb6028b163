"""The report's part on rooms: how full each is in each period, and the page for its door."""

from typing import NamedTuple

from uetp.timetables.publication import Publication
from uetp.timetables.student_rooms import roll_order

ROOMS_ACROSS = 18  # As many columns as a printed page holds.


class Sitting(NamedTuple):
    """One exam's share of a room."""

    exam: int
    seats: int
    elsewhere: list[int]
    """The exam's other rooms."""
    roll: list[tuple[str, str]]
    """Each student's name and id, if students are named."""


class Door(NamedTuple):
    """The page for a room's door in one period: the seats that are used, and the exams inside."""

    used: int
    sittings: list[Sitting]


def doors(published: Publication, name_students: bool) -> dict[tuple[int, int], Door]:
    """The page for the door of each (period, room) that is used."""
    instance, found = published.instance, {}
    rolls: dict[tuple[int, int | None], list[tuple[str, str]]] = {}
    if name_students:
        for student in sorted(range(len(instance.students)), key=lambda each: roll_order(instance, each)):
            entry = published.name(student), str(instance.students[student])
            for exam in instance.enrolled.students[student].tolist():
                rolls.setdefault((exam, published.room_of(exam, student)), []).append(entry)
    for (period, room), exams in published.occupants.items():
        sittings = [
            Sitting(
                exam=exam,
                seats=published.seating[exam][room],
                elsewhere=[other for other in published.seating[exam] if other != room],
                roll=rolls.get((exam, room), []),
            )
            for exam in exams
        ]
        found[period, room] = Door(sum(each.seats for each in sittings), sittings)
    return found


def column_groups(rooms: int) -> list[range]:
    """The rooms of each table, shared out evenly."""
    tables = -(-rooms // ROOMS_ACROSS)
    return [range(rooms * table // tables, rooms * (table + 1) // tables) for table in range(tables)]
