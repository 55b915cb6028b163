"""Try every timetable of a problem with constraints: a proof for small offices, and for few changes to a large one."""

from collections.abc import Callable

import numpy as np

from uetp._core.base import UNLIMITED
from uetp._core.enumerate.exhaustive import Exhauster
from uetp.problem.arrays import Indices, Totals
from uetp.problem.budget import Budget
from uetp.problem.incumbent import Incumbent

MOST_EXAMS = 20_000  # The search is recursive.
MOST_EXAMS_WITH_ROOMS = 16  # With more, rooms are left out of the search.
SUSPICION = 100  # The first blame of an exam that is likely to be part of the trouble.

Rent = Callable[[int, int, Budget], int | None]
"""The least that the rooms of some exams (as bits) cost in a period; -1 if they have none, None if time ran out."""
Seat = Callable[[Indices, Budget], Indices | None]
"""A whole timetable with these periods, if one is found."""


class Exhaustive:
    def __init__(self, incumbent: Incumbent, suspects: Indices, rent: Rent | None, seat: Seat) -> None:
        self.incumbent, self.seat, self.rent = incumbent, seat, rent
        blame: Totals = np.ones(incumbent.problem.exams, np.int64)
        blame[suspects] = SUSPICION
        self.exhauster = Exhauster(incumbent.problem, blame, rent and self._rent)
        self.finished = False
        """Nothing more is to be had from it."""

    def _rent(self, period: int, exams: int) -> int | None:
        return self.rent(period, exams, self.budget) if self.rent else 0

    def run(self, budget: Budget, any_will_do: bool = False) -> Indices | None:
        """Improve the incumbent. If it can have no timetable, return some exams that have none by themselves."""
        self.budget, incumbent = budget, self.incumbent
        floor = UNLIMITED - 1 if any_will_do else incumbent.bound
        self.finished, cost, periods = self.exhauster.run(incumbent.cost, floor, budget.limit())
        budget.charge(self.exhauster.steps)
        if periods is not None and (timetable := self.seat(periods, budget)) is not None:
            incumbent.offer(timetable)
        if self.finished and cost == UNLIMITED:
            return self.exhauster.touched.astype(np.int32)
        if self.finished:
            incumbent.raise_bound(cost, "exhaustive")
        return None
