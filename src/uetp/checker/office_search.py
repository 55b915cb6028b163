"""Search all timetables of some of an office's exams, under every rule."""

from collections import Counter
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
from uetp.model.office import AtMost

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
        pairs = [(*pair, 0, weight) for pair, weight in edges.items()] + [(*pair, 0) for pair in conditions.pairs]
        self.links = _links(pairs, number)
        """For each exam: another, the table of the periods that the two may not have, and their students."""
        self.wishes = _links(self._wished_pairs(number) if priced else [], number)
        """For each exam: another, the table of the periods in which the two break a wish, and its weight."""
        self.tables = np.array([each for table in conditions.tables for each in (table, table.T)])
        self._add_firm_limits(number)
        self._add_weighted_limits(number, priced)
        self.has_rooms, self.is_small = bool(instance.office.rooms), len(leaders) <= FEW_EXAMS
        self.seating = cache(lambda period: SeatingSearch(instance, period, priced, conditions.watch))
        first: dict[tuple[object, ...], int] = {}
        self.alike = [first.setdefault(_rooms_in(instance, period), period) for period in range(instance.periods)]
        """For each period, the first with the same rooms."""
        self.room_cost = lru_cache(KNOWN_ROOM_COSTS)(self._least_room_cost)

    def _wished_pairs(self, number: dict[int, int]) -> list[tuple[int, int, int, int]]:
        """Two leaders, a table and a weight. A wish between exams with one leader goes to that one's own costs."""
        conditions, leader, pairs = self.conditions, self.conditions.instance.leader, []
        afford(LINK_BYTES * len(conditions.instance.wished_relations))
        for exam, other, relation, weight in conditions.instance.wished_relations:
            if (table := conditions.table_of(relation)) is not None:
                pairs.append((leader[exam], leader[other], table, weight))
                if leader[exam] == leader[other]:
                    self.unary[number[leader[exam]]] += weight * conditions.tables[table].diagonal()
        return pairs

    def _add_firm_limits(self, number: dict[int, int]) -> None:
        limited = self.conditions.limited_students(set(number))
        windows = sorted(set().union(*limited.values()))
        afford(16 * len(limited) * len(windows))
        self.windows = np.array(windows, np.int64)
        self.holds = np.array([[each in own for each in windows] for own in limited.values()], np.uint8)
        """[student][window]: the window limits the student."""
        self.students, self.sitters = _both_ways([[number[exam] for exam in exams] for exams in limited], len(number))

    def _add_weighted_limits(self, number: dict[int, int], priced: bool) -> None:
        instance, weights = self.conditions.instance, Counter[tuple[tuple[int, ...], AtMost]]()
        for exams, limit, weight in instance.crowds() if priced else ():
            if weight is not None:
                weights[tuple(sorted(number[instance.leader[exam]] for exam in exams)), limit] += weight
        limits = {limit: place for place, limit in enumerate({limit for _, limit in weights})}
        self.window_ends = np.array([instance.window_ends(limit) for limit in limits], np.int64)
        self.crowds = np.array([(limits[each], each.exams, weight) for (_, each), weight in weights.items()], np.int64)
        """Each has a row of `window_ends`, the most exams that are free in a window, and the cost of each other."""
        self.members, self.crowds_of = _both_ways([list(exams) for exams, _ in weights], len(number))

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


def _links(pairs: list[tuple[int, int, int, int]], number: dict[int, int]) -> tuple[Table, Table]:
    """For each exam: the other exam, table and weight of each pair. An odd table is the one before it, transposed."""
    links: list[list[tuple[int, ...]]] = [[] for _ in number]
    for exam, other, table, weight in pairs:
        if exam != other and exam in number and other in number:
            links[number[exam]].append((number[other], 2 * table, weight))
            links[number[other]].append((number[exam], 2 * table + 1, weight))
    return _packed(links, 3)


def _both_ways(sets: list[list[int]], exams: int) -> tuple[tuple[Table, Table], tuple[Table, Table]]:
    """The exams of each set, and the sets of each exam. An exam that is in a set twice has that set once."""
    sets_of: list[list[tuple[int, ...]]] = [[] for _ in range(exams)]
    for place, members in enumerate(sets):
        for exam in set(members):
            sets_of[exam].append((place,))
    return _packed([[(exam,) for exam in members] for members in sets], 1), _packed(sets_of, 1)


def _packed(rows: list[list[tuple[int, ...]]], width: int) -> tuple[Table, Table]:
    """Where each row starts, and the items of all."""
    items = np.array([item for row in rows for item in row], np.int64).reshape(-1, width)
    return np.cumsum([0, *map(len, rows)], dtype=np.int64), items
