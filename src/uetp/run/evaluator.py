"""Cheap answers about single moves, for a tool's own search or a drag-and-drop editor."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from uetp._core.penalty import Mover
from uetp.common.errors import InputError, quoted
from uetp.model.assignment import Assignment, Timetable
from uetp.model.calendar import starts_of
from uetp.model.data import Instance, Label, whole_number
from uetp.problem import Problem
from uetp.rules.catalogue import breaches, cost_parts, primitives_of
from uetp.run.scoring import seated
from uetp.timetables.conversion import labelled_places, labelled_rooms


class Change(NamedTuple):
    """What a move adds; negative where it takes away."""

    cost: int
    clashes: int


class Evaluator:
    """A timetable that can be changed. A move takes time in proportion to the exam's neighbours.

    It counts the cost and the clashes as `evaluate` does. An exam takes its rooms along when it moves.
    """

    def __init__(self, instance: Instance, timetable: Mapping[Label, int]) -> None:
        assignment = seated(instance, timetable)
        self._instance, self._primitives, self._last = instance, primitives_of(instance), instance.periods - 1
        self._periods, self._seating, self._student_rooms = (
            assignment.periods,
            assignment.seating,
            assignment.student_rooms,
        )
        self._index = {exam: number for number, exam in enumerate(instance.exams)}
        problem = counted = instance.enrolled
        if not problem.weights.all():  # A student of weight zero still clashes.
            counted = Problem(problem.students, problem.weights.clip(1), problem.penalty, problem.allowed)
        self._mover = Mover(problem, counted.edge_weights, self._periods)
        self._cost, self._clashes = (
            sum(cost_parts(instance, assignment).values()),
            problem.score(self._periods)[1],
        )

    @property
    def cost(self) -> int:
        """Of the timetable as it stands."""
        return self._cost

    @property
    def clashes(self) -> int:
        """Over all students, the pairs of their exams that share a period."""
        return self._clashes

    @property
    def timetable(self) -> dict[Label, int]:
        """A copy of the timetable as it stands."""
        timetable = Timetable(zip(self._index, self._periods.tolist(), strict=True))
        timetable.rooms = labelled_rooms(self._instance, self._seating) if self._seating else None
        timetable.places = labelled_places(self._instance, self._student_rooms or {}) or None
        timetable.starts = starts_of(self._instance.calendar)
        return timetable

    @property
    def broken_rules(self) -> tuple[str, ...]:
        """As `evaluate` gives them. This looks at the whole timetable."""
        assignment = Assignment(self._periods, self._seating, self._student_rooms)
        return tuple(dict.fromkeys(breach.text for breach in breaches(self._instance, assignment)))

    def change(self, exam: Label, period: int) -> Change:
        """What the move would add to the cost and to the clashes."""
        if exam not in self._index:
            raise InputError(f"the instance has no exam {quoted(exam)}")
        number, period = self._index[exam], whole_number(period, "the period", 0, self._last)
        (cost, clashes), now = self._mover.change(number, period), int(self._periods[number])
        for by_exam, by_period in self._primitives.charges:
            cost += int(by_exam[number] * (by_period[period] - by_period[now]))
        return Change(cost + self._mixing(number, period) - self._mixing(number, now), clashes)

    def _mixing(self, exam: int, period: int) -> int:
        """What an exam adds there for mixed durations in its rooms, where those cost something."""
        mixed, seating = self._instance.office.mixed_durations, self._seating
        if not (self._primitives.mixed_cost and seating):
            return 0
        others = [other for other in np.flatnonzero(self._periods == period).tolist() if other != exam]
        sharing = ([other for other in others if room in seating[other]] for room in seating[exam])
        return self._primitives.mixed_cost * sum(mixed([*exams, exam]) - mixed(exams) for exams in sharing)

    def move(self, exam: Label, period: int) -> Change:
        """Make the move, even if it clashes, and return what it added."""
        change = self.change(exam, period)
        self._periods[self._index[exam]] = period
        self._cost, self._clashes = self._cost + change.cost, self._clashes + change.clashes
        return change
