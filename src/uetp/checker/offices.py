"""Search all timetables of some of an office's exams, under every rule."""

from functools import cache, lru_cache

import numpy as np

from uetp._core.check.offices import OfficeSearch
from uetp.checker.conditions import Conditions, own_costs
from uetp.checker.effort import afford
from uetp.checker.fields import require
from uetp.checker.least import Table
from uetp.checker.part import CEILING, edges_of
from uetp.checker.seating import Seating
from uetp.model.requirements import greatest_cost

FEW_EXAMS = 16  # With more, only whole timetables are seated.
KNOWN_RENTS = 100_000
LINK_BYTES = 400


class Office:
    """What the compiled search reads. It numbers the leaders by their place in the list."""

    def __init__(self, conditions: Conditions, leaders: list[int], priced: bool) -> None:
        raw, number = conditions.raw, {leader: place for place, leader in enumerate(leaders)}
        (students,) = raw.students_of(dict.fromkeys(leaders, 0), 1)
        edges = edges_of(students)
        afford(LINK_BYTES * (len(edges) + len(conditions.pairs)) + 40 * raw.allowed.size)
        self.conditions, self.leaders, self.priced = conditions, leaders, priced
        self.allowed, self.sizes, self.seats = conditions.allowed[leaders], conditions.sizes[leaders], conditions.seats
        self.own, self.penalty = own_costs(raw)[leaders] * priced, raw.penalty * priced
        self.tables = np.array([each for table in conditions.tables for each in (table, table.T)])
        pairs = [(*pair, 0, weight) for pair, weight in edges.items()] + [(*pair, 0) for pair in conditions.pairs]
        links: list[list[tuple[int, ...]]] = [[] for _ in leaders]
        for exam, other, table, weight in pairs:
            if exam != other and exam in number and other in number:
                links[number[exam]].append((number[other], 2 * table, weight))
                links[number[other]].append((number[exam], 2 * table + 1, weight))
        self.links = _packed(links, 3)
        self.windows = np.array([(first, end, most) for first, end, (most, _) in conditions.windows], np.int64)
        fewest = min((window.limit.exams for window in conditions.windows), default=0)
        limited = [exams for exams in conditions.limited_students(set(leaders)) if len(exams) > fewest]
        afford(16 * len(limited) * len(self.windows))
        sitters: list[list[tuple[int, ...]]] = [[] for _ in leaders]
        for student, exams in enumerate(limited):
            for exam in exams:
                sitters[number[exam]].append((student,))
        self.sitters, self.students = _packed(sitters, 1), _packed([[(number[e],) for e in own] for own in limited], 1)
        self.has_rooms, self.is_small = bool(conditions.instance.office.rooms), len(leaders) <= FEW_EXAMS
        self.seating = cache(lambda period: Seating(conditions, period, priced))
        rooms, first = conditions.instance.office.rooms, dict[tuple[bool, ...], int]()
        self.alike = [first.setdefault(tuple(p in room.closed for room in rooms), p) for p in range(raw.periods)]
        """For each period, the first with the same rooms."""
        self.known_rent = lru_cache(KNOWN_RENTS)(self._least_rent)

    def rent(self, period: int, exams: tuple[int, ...]) -> int:
        """The least that the rooms of these cost in a period; -1 if they cannot be seated."""
        return self.known_rent(self.alike[period], exams)

    def _least_rent(self, period: int, exams: tuple[int, ...]) -> int:
        members = [each for exam in exams for each in self.conditions.members[self.leaders[exam]]]
        cost = self.seating(period).least_cost(members)
        return -1 if cost is None else cost


def has_timetable(conditions: Conditions, leaders: list[int]) -> bool:
    return OfficeSearch(Office(conditions, leaders, priced=False), 1, conditions.watch).finds_cheaper()


def has_cheaper(conditions: Conditions, cutoff: int) -> bool:
    """Whether any timetable of the whole instance costs less."""
    require(greatest_cost(conditions.instance) < CEILING, "the instance's costs are too large to check")
    office = Office(conditions, list(conditions.members), priced=True)
    return OfficeSearch(office, cutoff, conditions.watch).finds_cheaper()


def _packed(rows: list[list[tuple[int, ...]]], width: int) -> tuple[Table, Table]:
    """Where each row starts, and the items of all."""
    items = np.array([item for row in rows for item in row], np.int64).reshape(-1, width)
    return np.cumsum([0, *map(len, rows)], dtype=np.int64), items
