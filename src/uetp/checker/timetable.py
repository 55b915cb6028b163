"""Check a certificate's timetable against every rule, and work out its cost."""

from collections import defaultdict
from itertools import combinations, product
from typing import Any

import numpy as np

from uetp._core.check.watch import Watch
from uetp.checker.fields import Rejected, integer, record, require
from uetp.checker.flow import placed
from uetp.checker.instance import CheckerInstance
from uetp.checker.limits import exams_past
from uetp.common.errors import MOST_SEATS

Seating = list[dict[int, int]]  # [exam][room]: the students who are seated there.
BROKEN = "the timetable breaks a rule"


def read_periods(instance: CheckerInstance, field: Any) -> list[int]:
    """Each exam's period in a certificate's timetable."""
    timetable, last = record(field, "the timetable"), instance.periods - 1
    require(len(timetable) == len(instance.labels), "the timetable does not have the instance's exams")
    return [integer(timetable[label], f"the period of exam {label}", 0, last) for label in instance.labels]


def read_rooms(instance: CheckerInstance, field: Any) -> Seating:
    """Each exam's rooms in a certificate. The list is empty if the instance has no rooms."""
    if not instance.office.rooms:
        require(field is None, "it has rooms, and the instance has none")
        return []
    number = {str(room.name): place for place, room in enumerate(instance.office.rooms)}
    by_exam = record(field, "the field of rooms")
    require(by_exam.keys() <= instance.numbers.keys(), "its rooms hold an unknown exam")
    given = [record(by_exam.get(label, {}), f"the rooms of exam {label}") for label in instance.labels]
    require(all(rooms.keys() <= number.keys() for rooms in given), "it uses an unknown room")
    return [
        {number[room]: integer(count, "a room's students", 0, MOST_SEATS) for room, count in rooms.items()}
        for rooms in given
    ]


def checked_cost(instance: CheckerInstance, periods: list[int], seating: Seating) -> int:
    """The cost of a timetable. One that breaks any rule is rejected."""
    together = periods == [periods[leader] for leader in instance.leader]
    require(together, "the timetable parts exams that must sit together")
    cost = _students_cost(instance, periods)
    exams, taken = np.arange(len(periods)), np.array(periods, np.int64)
    require(instance.allowed[exams, taken].all(), "the timetable has an exam in a period that is barred")
    for exam, other, holds, cause in instance.relations():
        require(holds(taken[exam], taken[other], instance.days), f"{BROKEN}: {cause}")
    needed = np.zeros(instance.periods, np.int64)
    np.add.at(needed, taken, instance.seats_needed)
    require((needed <= instance.seats).all(), f"{BROKEN}: period {(needed - instance.seats).argmax()} lacks seats")
    cost += _limits_cost(instance, periods)
    for exam, other, holds, weight in instance.wished_relations:
        cost += 0 if holds(taken[exam], taken[other], instance.days) else weight
    return cost + int(instance.period_cost(exams, taken).sum()) + _rooms_cost(instance, periods, seating)


def _students_cost(instance: CheckerInstance, periods: list[int]) -> int:
    cost, penalty, labels = 0, instance.penalty.tolist(), instance.labels
    for exams, weight in instance.students:
        for first, second in combinations(exams, 2):
            if periods[first] == periods[second]:
                raise Rejected(f"in the timetable, exams {labels[first]} and {labels[second]} clash")
            cost += weight * penalty[periods[first]][periods[second]]
    return cost


def _limits_cost(instance: CheckerInstance, periods: list[int]) -> int:
    """What the exams past a weighted limit cost. One past a firm limit is rejected."""
    cost = 0
    for exams, limit, weight in instance.crowds():
        if past := exams_past((periods[exam] for exam in exams), instance.window_ends(limit), limit.exams):
            if weight is None:
                raise Rejected(f"{BROKEN}: {limit}")
            cost += past * weight
    return cost


def _rooms_cost(instance: CheckerInstance, periods: list[int], seating: Seating) -> int:
    office, cost = instance.office, 0
    occupants, sharing = defaultdict(list), set()
    for exam, rooms in enumerate(seating):
        require(
            _seats_all(instance, exam, rooms), f"{BROKEN}: the rooms of exam {instance.labels[exam]} do not suit it"
        )
        sites = {office.rooms[number].site for number in rooms}
        require(len(sites) < 2, f"{BROKEN}: exam {instance.labels[exam]} is on more than one site")
        cost += instance.room_wishes_cost(exam, rooms)
        for number in rooms:
            occupants[periods[exam], number].append(exam)
    for (period, number), exams in occupants.items():
        room = office.rooms[number]
        where = f"{BROKEN}: room {room.name} in period {period}"
        require(period not in room.closed, f"{where} is closed")
        longest = instance.minutes[exams, period].max()
        require(longest <= instance.room_minutes[period, number], f"{where} closes before an exam in it ends")
        require(sum(seating[exam][number] for exam in exams) <= room.seats, f"{where} has too few seats")
        require(len(exams) == 1 or instance.alone.isdisjoint(exams), f"{where} is shared by an exam that must be alone")
        cost += room.opening_penalty + room.penalty * len(exams)
        if len(exams) > 1:
            sharing.update(exams)
        if office.competition and office.minutes:
            cost += office.competition.mixed_durations * (len({office.minutes[exam] for exam in exams}) - 1)
    return cost + sum(instance.wished_alone[exam] for exam in sharing)


def _seats_all(instance: CheckerInstance, exam: int, rooms: dict[int, int]) -> bool:
    """Whether an exam's students fill exactly these seats, each in a room that they may use, and in few enough."""
    parties, most = instance.parties[exam], instance.office.max_rooms
    ways = []  # For each party, the demands that it could make: one, or one for each room if it must be in one.
    for party in parties:
        places = [place for place, room in enumerate(rooms) if room in party.rooms]
        ways.append([(party.size, [place]) for place in places] if party.in_one_room else [(party.size, places)])
    return (
        sum(rooms.values()) == sum(party.size for party in parties)
        and bool(rooms) == bool(parties)
        and all(any(room in party.rooms for party in parties) for room in rooms)
        and (not most or len(rooms) <= most)
        and any(placed(list(demands), list(rooms.values()), Watch()) is not None for demands in product(*ways))
    )
