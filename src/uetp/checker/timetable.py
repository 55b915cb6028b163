"""Check a certificate's timetable against every rule, and work out its cost.

Clashes and the students' penalties are counted here. The rest of an office is judged as `evaluate` does it.
"""

from itertools import combinations
from typing import Any

import numpy as np

from uetp.checker.fields import Rejected, integer, record, require
from uetp.checker.raw import Raw
from uetp.common.errors import MOST_SEATS
from uetp.model.breaches import breaches
from uetp.model.costs import cost_parts
from uetp.model.timetable import Assignment, Seating

OFFICE_COSTS = ("period_penalty", "room_penalty", "front_load", "mixed_durations")


def read_periods(raw: Raw, field: Any) -> list[int]:
    timetable = record(field, "the timetable")
    require(len(timetable) == len(raw.labels), "the timetable does not have the instance's exams")
    return [integer(timetable[label], f"the period of exam {label}", 0, raw.periods - 1) for label in raw.labels]


def read_rooms(raw: Raw, field: Any) -> Seating | None:
    if not (rooms := raw.instance.office.rooms):
        require(field is None, "it has rooms, and the instance has none")
        return None
    number, by_exam = {str(room.name): place for place, room in enumerate(rooms)}, record(field, "the field of rooms")
    require(by_exam.keys() <= raw.numbers.keys(), "its rooms hold an unknown exam")
    given = [record(by_exam.get(label, {}), f"the rooms of exam {label}") for label in raw.labels]
    require(all(own.keys() <= number.keys() for own in given), "it uses an unknown room")
    return [{number[room]: integer(own[room], "a room's students", 0, MOST_SEATS) for room in own} for own in given]


def checked_cost(raw: Raw, periods: list[int], seating: Seating | None) -> int:
    """The cost of a timetable that keeps every rule."""
    require(periods == [periods[leader] for leader in raw.leader], "the timetable parts exams that must sit together")
    cost, penalty = 0, raw.penalty.tolist()
    for exams, weight in raw.students:
        for first, second in combinations(exams, 2):
            if periods[first] == periods[second]:
                raise Rejected(f"in the timetable, exams {raw.labels[first]} and {raw.labels[second]} clash")
            cost += weight * penalty[periods[first]][periods[second]]
    require(raw.allowed[np.arange(len(periods)), periods].all(), "the timetable has an exam in a period that is barred")
    assignment = Assignment(np.array(periods, np.int32), seating)
    if broken := breaches(raw.instance, assignment):
        raise Rejected(f"the timetable breaks a rule: {broken[0].text}")
    parts = cost_parts(raw.instance, assignment)
    return cost + sum(parts.get(name, 0) for name in OFFICE_COSTS)
