"""The report's part on rooms: how full each is in each period, and the page for its door."""

from typing import NamedTuple

from uetp.model.publication import Publication
from uetp.model.student_rooms import roll_order

ROOMS_ACROSS = 18  # As many columns as a printed page holds.


class Sitting(NamedTuple):
    """One exam's share of a room."""

    exam: int
    seats: int
    elsewhere: list[int]
    roll: list[tuple[str, str]]
    """Each student's name and id, if students are named."""


class Door(NamedTuple):
    used: int
    sittings: list[Sitting]


def doors(shown: Publication, name_students: bool) -> dict[tuple[int, int], Door]:
    """For each (period, room) that is used."""
    instance, found = shown.instance, {}
    ranked = sorted(range(len(instance.students) if name_students else 0), key=lambda each: roll_order(instance, each))
    rolls: dict[tuple[int, int | None], list[tuple[str, str]]] = {}
    for student in ranked:
        entry = shown.name(student), str(instance.students[student])
        for exam in instance.enrolled.students[student].tolist():
            rolls.setdefault((exam, shown.room_of(exam, student)), []).append(entry)
    for (period, room), exams in shown.occupants.items():
        sittings = [
            Sitting(
                exam,
                shown.seating[exam][room],
                [other for other in shown.seating[exam] if other != room],
                rolls.get((exam, room), []),
            )
            for exam in exams
        ]
        found[period, room] = Door(sum(each.seats for each in sittings), sittings)
    return found


def column_groups(rooms: int) -> list[range]:
    """The rooms of each table, shared out evenly."""
    tables = -(-rooms // ROOMS_ACROSS)
    return [range(rooms * table // tables, rooms * (table + 1) // tables) for table in range(tables)]
