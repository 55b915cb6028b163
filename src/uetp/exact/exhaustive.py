"""Try every timetable of a problem with side constraints: a proof for small offices, and for few late changes."""

from collections.abc import Callable

import numpy as np

from uetp._core.base import UNLIMITED
from uetp._core.enumerate.exhaustive import BranchAndBound
from uetp.problem import Problem
from uetp.problem.arrays import Indices, Totals
from uetp.problem.budget import Budget
from uetp.problem.incumbent import Incumbent

MOST_EXAMS = 20_000  # The search is recursive.
MOST_EXAMS_WITH_ROOMS = 16  # With more, rooms are left out of the search.
SUSPICION = 100  # The first blame of an exam that is likely to be part of the trouble.

RoomCost = Callable[[int, int, Budget], int | None]
"""The least that the rooms of some exams (as bits) cost in a period; -1 if they have none, None if time ran out."""
Complete = Callable[[Indices, Indices | None, Budget], Indices | None]
"""A timetable with these periods and with rooms, which may start from those of another, if one is found."""


class Exhaustive:
    """Branch and bound on a relaxation of an incumbent's problem, which leaves the rooms to `room_cost`, or else out.

    It branches first on the `suspects`.
    """

    def __init__(
        self, incumbent: Incumbent, problem: Problem, suspects: Indices, room_cost: RoomCost | None, complete: Complete
    ) -> None:
        self.incumbent, self.complete = incumbent, complete
        blame: Totals = np.ones(incumbent.problem.exams, np.int64)
        blame[suspects] = SUSPICION
        in_budget = (lambda period, exams: room_cost(period, exams, self.budget)) if room_cost else None
        self.tree = BranchAndBound(problem, blame, in_budget)
        self.finished = False
        """The last run tried everything, so another would gain nothing."""

    def run(self, budget: Budget, any_will_do: bool = False, cutoff: int = UNLIMITED) -> Indices | None:
        """Improve the incumbent, with timetables below `cutoff` alone.

        If it can have no timetable at all, return some exams that have none by themselves.
        """
        self.budget: Budget = budget
        incumbent = self.incumbent
        floor = UNLIMITED - 1 if any_will_do else incumbent.bound
        self.finished, cost, periods = self.tree.run(min(incumbent.cost, cutoff), floor, budget.limit())
        budget.charge(self.tree.steps)
        if periods is not None and (timetable := self.complete(periods, incumbent.timetable, budget)) is not None:
            incumbent.offer(timetable)
        if self.finished and cost == UNLIMITED:
            return self.tree.touched.astype(np.int32)
        if self.finished:
            incumbent.raise_bound(cost, "exhaustive")
        return None
