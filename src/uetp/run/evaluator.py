"""Cheap answers about single moves, for a tool's own search or a drag-and-drop editor."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from uetp._core.penalty import Mover
from uetp.common.errors import InputError, quoted
from uetp.model.breaches import breaches
from uetp.model.costs import cost_parts
from uetp.model.data import Instance, Label, whole_number
from uetp.model.requirements import own_costs
from uetp.model.timetable import Timetable, labelled_rooms
from uetp.problem import Problem
from uetp.run.scoring import seated


class Change(NamedTuple):
    cost: int
    clashes: int


class Evaluator:
    """A timetable that can be changed. A move takes time in proportion to the exam's neighbours.

    It counts the cost and the clashes as `evaluate` does. An exam takes its rooms along when it moves.
    """

    def __init__(self, instance: Instance, timetable: Mapping[Label, int]) -> None:
        self._instance, self._assignment = instance, seated(instance, timetable)
        self._periods, self._last = self._assignment.periods, instance.periods - 1
        self._index = {exam: number for number, exam in enumerate(instance.exams)}
        problem = counted = instance.enrolled
        if not problem.weights.all():  # A student of weight zero still clashes.
            counted = Problem(problem.students, problem.weights.clip(1), problem.penalty, problem.allowed)
        self._mover = Mover(problem, counted.edge_weights, self._periods)
        self._cost, self._clashes = (
            sum(cost_parts(instance, self._assignment).values()),
            problem.score(self._periods)[1],
        )
        self._own = own_costs(instance) if instance.calendar else None

    @property
    def cost(self) -> int:
        return self._cost

    @property
    def clashes(self) -> int:
        return self._clashes

    @property
    def timetable(self) -> dict[Label, int]:
        """A copy of the timetable as it stands."""
        timetable = Timetable(zip(self._index, self._periods.tolist(), strict=True))
        timetable.rooms = labelled_rooms(self._instance, seating) if (seating := self._assignment.seating) else None
        return timetable

    @property
    def broken_rules(self) -> tuple[str, ...]:
        """As `evaluate` gives them. This looks at the whole timetable."""
        return tuple(dict.fromkeys(breach.text for breach in breaches(self._instance, self._assignment)))

    def change(self, exam: Label, period: int) -> Change:
        """What the move would add to the cost and to the clashes."""
        if exam not in self._index:
            raise InputError(f"the instance has no exam {quoted(exam)}")
        number, period = self._index[exam], whole_number(period, "the period", 0, self._last)
        (cost, clashes), now = self._mover.change(number, period), int(self._periods[number])
        if self._own is not None:
            cost += int(self._own[number, period] - self._own[number, now])
        return Change(cost + self._mixing(number, period) - self._mixing(number, now), clashes)

    def _mixing(self, exam: int, period: int) -> int:
        """What an exam adds there for mixed durations, under ITC2007."""
        office, seating = self._instance.office, self._assignment.seating
        if not (office.competition and office.minutes and seating):
            return 0
        others = [other for other in np.flatnonzero(self._periods == period).tolist() if other != exam]
        lengths = [{office.minutes[other] for other in others if room in seating[other]} for room in seating[exam]]
        return office.competition.mixed_durations * sum(office.minutes[exam] not in own for own in lengths if own)

    def move(self, exam: Label, period: int) -> Change:
        """Make the move, even if it clashes, and return what it added."""
        change = self.change(exam, period)
        self._periods[self._index[exam]] = period
        self._cost, self._clashes = self._cost + change.cost, self._clashes + change.clashes
        return change
