"""Search all timetables of some of an office's exams, under every rule."""

from functools import cache, lru_cache

import numpy as np

from uetp._core.check.offices import OfficeSearch
from uetp.checker.conditions import Conditions
from uetp.checker.effort import afford
from uetp.checker.fields import require
from uetp.checker.instance import CheckerInstance
from uetp.checker.part import CEILING, edges_of
from uetp.checker.rules import Table
from uetp.checker.seating import SeatingSearch

FEW_EXAMS = 16  # With more, seating each partial timetable costs more than it prunes, so only whole ones are seated.
KNOWN_ROOM_COSTS = 100_000  # So many are remembered, which takes a small part of the memory cap.
LINK_BYTES = 400  # What Python takes for a pair of exams while the links are built.


class SearchTables:
    """What the compiled search reads. It numbers the leaders by their place in the list.

    Unless it is `priced`, everything is free, and the search only asks whether there is a timetable.
    """

    def __init__(self, conditions: Conditions, leaders: list[int], priced: bool) -> None:
        instance, number = conditions.instance, {leader: place for place, leader in enumerate(leaders)}
        (students,) = instance.students_of(dict.fromkeys(leaders, 0), 1)
        edges = edges_of(students)
        afford(LINK_BYTES * (len(edges) + len(conditions.pairs)) + 40 * instance.allowed.size)
        self.conditions, self.leaders = conditions, leaders
        self.allowed, self.sizes, self.seats = conditions.allowed[leaders], conditions.sizes[leaders], instance.seats
        self.unary = instance.period_costs[leaders] if priced else np.zeros(self.allowed.shape, np.int64)
        self.penalty = instance.penalty if priced else np.zeros_like(instance.penalty)
        self.tables = np.array([each for table in conditions.tables for each in (table, table.T)])
        pairs = [(*pair, 0, weight) for pair, weight in edges.items()] + [(*pair, 0) for pair in conditions.pairs]
        links: list[list[tuple[int, ...]]] = [[] for _ in leaders]
        for exam, other, table, weight in pairs:
            if exam != other and exam in number and other in number:
                links[number[exam]].append((number[other], 2 * table, weight))
                links[number[other]].append((number[exam], 2 * table + 1, weight))
        self.links = _packed(links, 3)
        """For each exam: another, the table of the periods that the two may not have, and their students."""
        self.windows = np.array(conditions.windows, np.int64)
        fewest = min((window.most for window in conditions.windows), default=0)
        limited = [exams for exams in conditions.limited_students(set(leaders)) if len(exams) > fewest]
        afford(16 * len(limited) * len(self.windows))
        sitters: list[list[tuple[int, ...]]] = [[] for _ in leaders]
        for student, exams in enumerate(limited):
            for exam in exams:
                sitters[number[exam]].append((student,))
        self.sitters = _packed(sitters, 1)
        self.students = _packed([[(number[exam],) for exam in exams] for exams in limited], 1)
        self.has_rooms, self.is_small = bool(instance.office.rooms), len(leaders) <= FEW_EXAMS
        self.seating = cache(lambda period: SeatingSearch(instance, period, priced, conditions.watch))
        first: dict[tuple[object, ...], int] = {}
        self.alike = [first.setdefault(_rooms_in(instance, period), period) for period in range(instance.periods)]
        """For each period, the first with the same rooms."""
        self.room_cost = lru_cache(KNOWN_ROOM_COSTS)(self._least_room_cost)

    def period_room_cost(self, period: int, exams: tuple[int, ...]) -> int:
        """The least that the rooms of these exams cost in a period; -1 if they cannot be seated."""
        return self.room_cost(self.alike[period], exams)

    def _least_room_cost(self, period: int, exams: tuple[int, ...]) -> int:
        members = [each for exam in exams for each in self.conditions.members[self.leaders[exam]]]
        cost = self.seating(period).least_cost(members)
        return -1 if cost is None else cost


def has_timetable(conditions: Conditions, leaders: list[int]) -> bool:
    """Whether these leaders, with the other exams left out, have a timetable that keeps every rule."""
    return OfficeSearch(SearchTables(conditions, leaders, priced=False), 1, conditions.watch).finds_cheaper()


def has_cheaper(conditions: Conditions, cutoff: int) -> bool:
    """Whether any timetable of the whole instance costs less than the cutoff."""
    require(conditions.instance.greatest_cost() < CEILING, "the instance's costs are too large to check")
    tables = SearchTables(conditions, list(conditions.members), priced=True)
    return OfficeSearch(tables, cutoff, conditions.watch).finds_cheaper()


def _rooms_in(instance: CheckerInstance, period: int) -> tuple[object, ...]:
    """All that a seating in the period depends on."""
    closed = (period in room.closed for room in instance.office.rooms)
    return (*closed, instance.room_seats[period].tobytes(), instance.room_minutes[period].tobytes())


def _packed(rows: list[list[tuple[int, ...]]], width: int) -> tuple[Table, Table]:
    """Where each row starts, and the items of all."""
    items = np.array([item for row in rows for item in row], np.int64).reshape(-1, width)
    return np.cumsum([0, *map(len, rows)], dtype=np.int64), items
