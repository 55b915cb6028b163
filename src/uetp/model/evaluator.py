"""Cheap answers about single moves, for a tool's own search or a drag-and-drop editor."""

from collections.abc import Mapping
from typing import NamedTuple

from uetp._core.penalty import Mover
from uetp.common.errors import InputError, quoted
from uetp.model.instance import Instance, Label, whole_number
from uetp.model.timetable import as_periods
from uetp.problem import Problem


class Change(NamedTuple):
    cost: int
    clashes: int


class Evaluator:
    """A timetable that can be changed. A move takes time in proportion to the exam's neighbours.

    It counts the cost and the clashes as `evaluate` does, and leaves allowed periods and rules to that.
    """

    def __init__(self, instance: Instance, timetable: Mapping[Label, int]) -> None:
        self._periods, self._last = as_periods(instance, timetable), instance.periods - 1
        self._index = {exam: number for number, exam in enumerate(instance.exams)}
        problem = counted = instance.enrolled
        if not problem.weights.all():  # A student of weight zero still clashes.
            counted = Problem(problem.students, problem.weights.clip(1), problem.penalty, problem.allowed)
        self._mover = Mover(problem, counted.edge_weights, self._periods)
        self._cost, self._clashes = problem.score(self._periods)

    @property
    def cost(self) -> int:
        return self._cost

    @property
    def clashes(self) -> int:
        return self._clashes

    @property
    def timetable(self) -> dict[Label, int]:
        """A copy of the timetable as it stands."""
        return dict(zip(self._index, self._periods.tolist(), strict=True))

    def change(self, exam: Label, period: int) -> Change:
        """What the move would add to the cost and to the clashes."""
        if exam not in self._index:
            raise InputError(f"the instance has no exam {quoted(exam)}")
        return Change(*self._mover.change(self._index[exam], whole_number(period, "the period", 0, self._last)))

    def move(self, exam: Label, period: int) -> Change:
        """Make the move, even if it clashes, and return what it added."""
        change = self.change(exam, period)
        self._periods[self._index[exam]] = period
        self._cost, self._clashes = self._cost + change.cost, self._clashes + change.clashes
        return change
