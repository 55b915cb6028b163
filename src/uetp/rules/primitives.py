"""The few forms in which every rule is stated for the solver.

A rule may narrow the allowed periods, keep exams apart or together, charge an exam for its period, bar pairs of
periods to two exams, limit a student's exams in a window of periods, or limit seats and rooms, or limit how long an
exam may hold a room. A wish has the same forms, with a price in place of the bar.

The methods know only these forms, so a rule that can be stated in them needs no change in the search, the bounds or
the compiled core.
"""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable
from functools import cache, cached_property
from operator import mul
from typing import NamedTuple

import numpy as np

from uetp._core.base import UNLIMITED
from uetp.common.errors import MOST_TABLE_CELLS, check_limit
from uetp.model.data import Instance
from uetp.problem import Problem
from uetp.problem.arrays import Indices, Mask, Rows, Totals, indices


class Party(NamedTuple):
    """Those of an exam's students who may use the same rooms."""

    students: Indices
    size: int
    rooms: tuple[int, ...]
    in_one_room: bool = False


class Window(NamedTuple):
    """No student may have more than `most` exams in the periods from `first` to before `end`."""

    first: int
    end: int
    most: int


class PairCost(NamedTuple):
    """Two exams pay `weight` if their periods are marked in a table."""

    exam: int
    other: int
    table: int
    weight: int


class WindowCost(NamedTuple):
    """An exam in period p pays its row's weight if `most` earlier exams of the row are in period `since[p]` or later.

    A row is usually a student. Of a row's exams in one period, each is earlier than the next.
    """

    since: Indices
    """It never falls from one period to the next."""
    most: int
    rows: Rows
    weights: Totals


class RoomCost(NamedTuple):
    """An exam pays `weight`, once, if it uses any room but these."""

    exam: int
    rooms: frozenset[int]
    weight: int


class Primitives:
    """An instance's rules in the solver's forms. It starts with no rule, and each rule's `state` adds to it.

    The properties draw conclusions from all the rules, so they are for whoever reads it afterwards.
    """

    def __init__(self, instance: Instance) -> None:
        self.enrolled, self.rooms = instance.enrolled, instance.office.rooms
        self.allowed: Mask = instance.enrolled.allowed.copy()
        """[exam][period]: the exam may go there."""
        self.apart: list[list[int]] = []
        """Sets of exams of which no two may share a period."""
        self.leaders = np.arange(len(instance.exams), dtype=np.int32)
        """For each exam, the first of those that it must sit together with, directly or through others."""
        self.charges: list[tuple[Totals, Totals]] = []
        """Pairs of a number for each exam and one for each period. An exam pays the product of the two."""
        self.wished_periods: dict[int, Totals] = {}
        """What some exams pay in each period, beside the charges."""
        self.pairs: set[tuple[int, int, int]] = set()
        """Two exams, and the number of the table that says which pairs of periods they may not take."""
        self.pair_costs: list[PairCost] = []
        self.tables: list[Mask] = []
        """[table][the first exam's period][the other's]: barred, or paid for."""
        self.windows: list[Window] = []
        """These hold for every student."""
        self.student_windows: dict[int, list[Window]] = {}
        """Further windows, each for one student."""
        self.window_costs: list[WindowCost] = []
        self.expected_sizes: Totals = instance.enrolled.exam_sizes
        """Each exam's students, with any seats that are held for more."""
        self.seat_limits: Totals = np.full(instance.periods, UNLIMITED, np.int64)
        """The most students in each period, rooms aside."""
        self.room_seats: Totals = np.zeros((instance.periods, len(self.rooms)), np.int64)
        """[period][room]; 0 where a room is closed."""
        self.room_minutes: Totals = np.full(self.room_seats.shape, UNLIMITED, np.int64)
        """[period][room]: the room is open only to exams of at most so many `minutes`."""
        self.minutes: Totals = np.array(instance.office.minutes or [0] * len(instance.exams), np.int64)
        """Each exam's duration; 0 if none are given."""
        self.seatless, self.alone = np.zeros((2, len(instance.exams)), np.bool_)
        """The exams that need no seats, and those that share no room."""
        self.exam_rooms: dict[int, set[int]] = {}
        """The rooms that an exam may use, if that is not every room that is not reserved."""
        self.opened_rooms: dict[int, set[int]] = {}
        """The reserved rooms that an exam may use too, unless it has `exam_rooms`."""
        self.room_costs: list[RoomCost] = []
        self.sharing_costs: Totals = np.zeros(len(instance.exams), np.int64)
        """What each exam pays, once, if another is in any of its rooms."""
        self.opening_costs: Totals = np.zeros(len(self.rooms), np.int64)
        """What each room costs in a period in which it is used at all."""
        self.sites: Indices = np.zeros(len(self.rooms), np.int32)
        """A number for each room. All the rooms of an exam must have the same."""
        self.splitting = True
        """If not, the party of each exam's students who are not in `student_rooms` is `in_one_room`."""
        self.student_rooms: dict[int, tuple[int, ...]] = {}
        """The rooms that a student must be in, whatever the exam."""
        self.unbound_students: set[int] = set()
        """Those of them whose rooms no rule of an exam narrows."""
        self.most_rooms = len(self.rooms)
        """For one exam."""
        self.mixed_cost = 0
        """The cost of each duration beyond the first in a room and period."""
        self.rooms_for_empty_exams = False
        """Whether an exam takes a room even if nobody sits it."""
        self.tidy_rooms = True
        """Whether timetables of equal cost are ranked by how tidy their rooms are."""
        self._table_numbers: dict[Hashable, int | None] = {}

    def join(self, exams: Iterable[int]) -> None:
        """Make these exams sit in one period."""
        joined = self.leaders[list(exams)]
        self.leaders[np.isin(self.leaders, joined)] = joined.min()

    def bar_periods(self, exam: int, barred: Mask, weight: int | None = None) -> None:
        """Bar some periods to an exam, or with a weight, charge it that much there."""
        if weight is None:
            self.allowed[exam] &= ~barred
        else:
            self.wished_periods[exam] = self.wished_periods.get(exam, 0) + barred.astype(np.int64) * weight

    def bar_pairs(
        self, exam: int, others: Iterable[int], key: Hashable, table: Callable[[], Mask], weight: int | None = None
    ) -> None:
        """Bar the pairs of periods in a table to `exam` and each other exam, or with a weight, charge that much.

        Calls with one key share one table.
        """
        if key not in self._table_numbers:
            barred = table()
            check_limit(len(self.tables) * barred.size, MOST_TABLE_CELLS, "pairs of periods, over all the rules,")
            self._table_numbers[key] = None
            if barred.any():
                self._table_numbers[key] = len(self.tables)
                self.tables.append(barred)
        if (number := self._table_numbers[key]) is None:
            return
        if weight is None:
            self.pairs.update((exam, other, number) for other in others)
        else:
            self.pair_costs += (PairCost(exam, other, number, weight) for other in others)

    @cached_property
    def problem(self) -> Problem:
        """The paper's problem, with the allowed periods and a student of weight zero for each set that is kept apart.

        Where the rules ask for more than that, this is a relaxation.
        """
        enrolled = self.enrolled
        if not self.apart and np.array_equal(self.allowed, enrolled.allowed):
            return enrolled
        weights = np.append(enrolled.weights, np.zeros(len(self.apart), np.int64))
        return Problem(enrolled.students.joined(Rows.from_lists(self.apart)), weights, enrolled.penalty, self.allowed)

    @cached_property
    def exam_costs(self) -> Totals:
        """[exam][period]: what an exam pays there, whatever the others do."""
        costs = sum((np.outer(*charge) for charge in self.charges), np.zeros(self.allowed.shape, np.int64))
        for exam, wished in self.wished_periods.items():
            costs[exam] += wished
        return costs

    @cached_property
    def seats_needed(self) -> Totals:
        """By each exam."""
        return np.where(self.seatless, 0, self.expected_sizes)

    def usable_seats(self, exam: int) -> Totals:
        """[period][room]: the seats of the rooms that stay open until the exam ends."""
        return np.where(self.room_minutes >= self.minutes[exam], self.room_seats, 0)

    @cached_property
    def seats_available(self) -> Totals:
        """In each period, under the limits and in the open rooms; UNLIMITED where nothing says."""
        return np.minimum(self.seat_limits, self.room_seats.sum(axis=1)) if self.rooms else self.seat_limits

    def seats_used(self, periods: Indices) -> Totals:
        """In each period of a timetable."""
        used = np.zeros_like(self.seat_limits)
        np.add.at(used, periods, self.seats_needed)
        return used

    @cached_property
    def parties(self) -> list[list[Party]]:
        """Each exam's parties, those with the fewest rooms first; none if it takes no room.

        A student's own rooms are narrowed by the exam's rules, unless that would leave none.
        """
        special: defaultdict[int, defaultdict[tuple[int, ...], list[int]]] = defaultdict(lambda: defaultdict(list))
        for student, rooms in sorted(self.student_rooms.items()):
            for exam in self.enrolled.students[student].tolist():
                narrowed = set() if student in self.unbound_students else set(rooms) & self.exam_rooms.get(exam, set())
                special[exam][tuple(sorted(narrowed or rooms))].append(student)
        common = tuple(number for number, room in enumerate(self.rooms) if not room.reserved)
        return [
            self._parties_of(exam, special[exam], common) if self.rooms and not seatless else []
            for exam, seatless in enumerate(self.seatless.tolist())
        ]

    def parties_in(self, exam: int, period: int) -> list[Party]:
        """An exam's parties, without the rooms that close in this period before the exam ends."""
        closing = set(np.flatnonzero(self.room_minutes[period] < self.minutes[exam]).tolist())
        if not closing:
            return self.parties[exam]
        return [
            party._replace(rooms=tuple(room for room in party.rooms if room not in closing))
            for party in self.parties[exam]
        ]

    def _parties_of(self, exam: int, special: dict[tuple[int, ...], list[int]], common: tuple[int, ...]) -> list[Party]:
        usual = common
        if exam in self.exam_rooms:
            usual = tuple(sorted(self.exam_rooms[exam]))
        elif exam in self.opened_rooms:
            usual = tuple(sorted(self.opened_rooms[exam].union(common)))
        weights, others = self.enrolled.weights, self.enrolled.sitters[exam]
        parties = [
            Party(indices(students), sum(weights[students].tolist()), rooms)
            for rooms, students in special.items()
            if rooms != usual or not self.splitting
        ]
        if parties:
            others = np.delete(others, others.searchsorted(np.concatenate([party.students for party in parties])))
        size = int(self.expected_sizes[exam]) - sum(party.size for party in parties)
        parties.append(Party(others, size, usual, in_one_room=not self.splitting))
        seated = [party for party in parties if party.size or self.rooms_for_empty_exams]
        return sorted(seated, key=lambda party: len(party.rooms))

    @cached_property
    def greatest_cost(self) -> int:
        """No timetable costs more."""
        enrolled, counts = self.enrolled, self.enrolled.students.lengths
        pairs = int((counts * (counts - 1) // 2) @ enrolled.weights) * int(enrolled.penalty.max())
        charged = sum(int(by_exam.max(initial=0)) * int(by_period.max()) for by_exam, by_period in self.charges)
        rooms = sum(sorted((room.penalty for room in self.rooms), reverse=True)[: self.most_rooms])
        opening = sum(self.opening_costs.tolist()) * enrolled.periods
        return pairs + enrolled.exams * (charged + rooms + self.mixed_cost) + opening + self._greatest_cost_of_wishes()

    def _greatest_cost_of_wishes(self) -> int:
        """In Python's integers, which cannot overflow."""
        total = sum(int(costs.max()) for costs in self.wished_periods.values()) + sum(self.sharing_costs.tolist())
        total += sum(each.weight for each in self.pair_costs) + sum(each.weight for each in self.room_costs)
        for each in self.window_costs:
            total += sum(map(mul, (each.rows.lengths - each.most).clip(0).tolist(), each.weights.tolist()))
        return total

    @cached_property
    def least_exam_cost(self) -> int:
        """What no timetable goes below, the students' penalties aside: each exam in its cheapest period and room."""
        if not (self.rooms or self.charges or self.wished_periods):
            return 0
        costs, cheapest = self.exam_costs, cache(lambda rooms: min((self.rooms[r].penalty for r in rooms), default=0))
        for_periods = np.min(costs, axis=1, where=self.allowed, initial=costs.max(initial=0)).sum()
        for_rooms = (
            max((cheapest(party.rooms) for party in parties if party.size), default=0) for parties in self.parties
        )
        return int(for_periods + sum(for_rooms))
