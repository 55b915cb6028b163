"""A timetable that is being changed one exam at a time, and what each move costs.

Moves are priced from the primitives, so a new rule needs nothing here.
"""

from collections import defaultdict
from collections.abc import Collection
from functools import cached_property

import numpy as np

from uetp._core.penalty import Mover
from uetp.model.assignment import Assignment, StudentRooms
from uetp.model.data import Instance
from uetp.problem import Problem
from uetp.rules.catalogue import primitives_of
from uetp.rules.primitives import PairCost, RoomCost, WindowCost

Seats = dict[int, int]  # For one exam: room, students seated there.


class Draft:
    """A whole timetable by number, which knows who is in each room."""

    def __init__(self, instance: Instance, assignment: Assignment) -> None:
        self.instance, self.primitives, self._first = instance, primitives_of(instance), assignment
        self.periods = assignment.periods.copy()
        self.seating = list(assignment.seating or [{} for _ in instance.exams])
        self.occupants: defaultdict[int, defaultdict[int, set[int]]] = defaultdict(lambda: defaultdict(set))
        """[period][room]: the exams there."""
        for (period, room), exams in assignment.occupants.items():
            self.occupants[period][room].update(exams)
        problem = counted = instance.enrolled
        if not problem.weights.all():  # A student of weight zero still clashes.
            counted = Problem(problem.students, problem.weights.clip(1), problem.penalty, problem.allowed)
        self._mover = Mover(problem, counted.edge_weights, self.periods)
        self._pair_costs: defaultdict[int, list[PairCost]] = defaultdict(list)
        for pair in self.primitives.pair_costs:
            for exam in {pair.exam, pair.other}:
                self._pair_costs[exam].append(pair)
        self._room_costs: defaultdict[int, list[RoomCost]] = defaultdict(list)
        for wish in self.primitives.room_costs:
            self._room_costs[wish.exam].append(wish)
        self._window_costs: dict[int, list[WindowCost]] = {}

    def assignment(self) -> Assignment:
        """A copy of the timetable as it stands."""
        if self._first.seating is None:
            return Assignment(self.periods.copy())
        return Assignment(self.periods.copy(), list(self.seating), self._places(range(len(self.seating))))

    def around(self, exam: int) -> Assignment:
        """The timetable for rules that are focused on one exam. It is no copy, so it holds until the next move."""
        if self._first.seating is None:
            return Assignment(self.periods)
        assignment, period = Assignment(self.periods, self.seating, self._places([exam])), int(self.periods[exam])
        # The exam is in no breach of any other room, so those count as empty. This fills the cached property.
        own = {(period, room): sorted(self.occupants[period][room]) for room in sorted(self.seating[exam])}
        vars(assignment)["occupants"] = defaultdict(list, own)
        return assignment

    def _places(self, exams: Collection[int]) -> StudentRooms:
        """Who was given which room holds while an exam has the seats that it began with, and so again after an undo."""
        given, seating = self._first.student_rooms or {}, self._first.seating or []
        return {exam: given[exam] for exam in exams if exam in given and self.seating[exam] == seating[exam]}

    def move(self, exam: int, period: int, seats: Seats) -> None:
        """Put an exam in a period and in these rooms, whatever that breaks."""
        for room in self.seating[exam]:
            self.occupants[int(self.periods[exam])][room].remove(exam)
        self.periods[exam], self.seating[exam] = period, seats
        for room in seats:
            self.occupants[period][room].add(exam)

    def change(self, exam: int, period: int, seats: Seats) -> tuple[int, int]:
        """What a move would add to the cost and to the clashes."""
        (cost, clashes), now = self._mover.change(exam, period), int(self.periods[exam])
        for by_exam, by_period in self.primitives.charges:
            cost += int(by_exam[exam] * (by_period[period] - by_period[now]))
        if self._has_wishes_on_periods:
            cost += self._wishes_cost(exam, period) - self._wishes_cost(exam, now)
        if self.primitives.rooms:
            cost += self.rooms_cost(exam, period, seats) - self.rooms_cost(exam, now, self.seating[exam])
        return cost, clashes

    @cached_property
    def _has_wishes_on_periods(self) -> bool:
        return bool(self.primitives.wished_periods or self.primitives.pair_costs or self.primitives.window_costs)

    def _wishes_cost(self, exam: int, period: int) -> int:
        """What is paid, with the exam in this period, for all the wishes on periods that it has a part in."""
        primitives, periods = self.primitives, self.periods.copy()
        periods[exam] = period
        cost = int(primitives.wished_periods[exam][period]) if exam in primitives.wished_periods else 0
        for first, second, table, weight in self._pair_costs[exam]:
            cost += weight * bool(primitives.tables[table][periods[first], periods[second]])
        for since, most, rows, weights in self._windows_of(exam):
            owners, taken = rows.owners, periods[rows.items]
            taken, later = taken[np.lexsort((taken, owners))], np.arange(most, len(taken))
            is_past = (owners[later - most] == owners[later]) & (taken[later - most] >= since[taken[later]])
            cost += int(weights[owners[later[is_past]]].sum())
        return cost

    def _windows_of(self, exam: int) -> list[WindowCost]:
        """The window costs, cut down to the rows that have the exam."""
        if exam not in self._window_costs:
            found = []
            for window in self.primitives.window_costs:
                if len(places := np.flatnonzero(window.rows.items == exam)):
                    rows = window.rows.start.searchsorted(places, side="right") - 1
                    found.append(window._replace(rows=window.rows.take(rows), weights=window.weights[rows]))
            self._window_costs[exam] = found
        return self._window_costs[exam]

    def rooms_cost(self, exam: int, period: int, rooms: Collection[int]) -> int:
        """What an exam adds by taking these rooms in a period, beside the others there. More rooms never cost less."""
        primitives, inside = self.primitives, self.occupants[period]
        cost, neighbours = 0, set()
        for room in rooms:
            others = inside[room] - {exam}
            neighbours |= others
            cost += primitives.rooms[room].penalty + (0 if others else int(primitives.opening_costs[room]))
            if primitives.mixed_cost:
                mixed = self.instance.office.mixed_durations
                cost += primitives.mixed_cost * (mixed([*others, exam]) - mixed(others))
        cost += sum(wish.weight for wish in self._room_costs[exam] if not wish.rooms.issuperset(rooms))
        if neighbours and self._has_sharing_costs:
            # A neighbour that already shares a room with a third exam pays anyway.
            disturbed = [
                each for each in neighbours if all(inside[room] <= {each, exam} for room in self.seating[each])
            ]
            cost += int(primitives.sharing_costs[[exam, *disturbed]].sum())
        return cost

    @cached_property
    def _has_sharing_costs(self) -> bool:
        return bool(self.primitives.sharing_costs.any())

    def free_seats(self, exam: int, period: int) -> Seats:
        """The seats that the other exams leave in each room of a period that this one may enter."""
        primitives = self.primitives
        is_open = primitives.room_minutes[period] >= primitives.minutes[exam]
        free = dict(enumerate(np.where(is_open, primitives.room_seats[period], 0).tolist()))
        for room, exams in self.occupants[period].items():
            if others := exams - {exam}:
                free[room] -= sum(self.seating[other][room] for other in others)
                if free[room] < 0 or not self._loners.isdisjoint([exam, *others]):
                    del free[room]
        return free

    @cached_property
    def _loners(self) -> set[int]:
        return set(np.flatnonzero(self.primitives.alone).tolist())
