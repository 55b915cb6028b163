"""Share the time between the whole office and its relaxation."""

from dataclasses import replace

import numpy as np

from uetp.exact.exhaustive import MOST_EXAMS, MOST_EXAMS_WITH_ROOMS
from uetp.model.requirements import least_own_cost
from uetp.problem.arrays import Indices
from uetp.problem.budget import Budget
from uetp.problem.incumbent import Incumbent
from uetp.reduce.reduction import Reduction
from uetp.reduce.whole import Whole
from uetp.run.office.seating import SparingSplits, exhaustive, with_rooms
from uetp.run.portfolio import Portfolio

BOUND_SHARE = 0.04  # Of a round, where the constraints cost something that the relaxation cannot see.
PROOF_SHARE = 0.5  # Where a proof is in reach.
FEW_EXAMS = 30
LEAST_PROOF_SECONDS = 0.5


def is_small(office: Whole) -> bool:
    """Whether a search of every timetable is worth a try."""
    most = MOST_EXAMS if office.move_cost else MOST_EXAMS_WITH_ROOMS if office.constraints.rooms else FEW_EXAMS
    return office.problem.exams <= most


class OfficePortfolio(Portfolio):
    def __init__(
        self, office: Whole, incumbent: Incumbent, reduction: Reduction, relaxed: Portfolio, suspects: Indices
    ) -> None:
        super().__init__([incumbent], relaxed.threads, relaxed.rng, relaxed.warm, relaxed.cluster)
        self.office, self.incumbent, self.reduction, self.relaxed = office, incumbent, reduction, relaxed
        self.own_cost = least_own_cost(office.instance)
        self.exhaustive = exhaustive(office, incumbent, suspects, self.threads, self.rng) if is_small(office) else None
        self.loses_nothing = False
        """The relaxation's timetable was as good as any for the whole."""

    @property
    def settled(self) -> bool:
        """No timetable moves fewer exams, and no choice of periods is cheaper, rooms aside."""
        unit, incumbent = self.office.move_cost, self.incumbent
        return bool(unit and self.exhaustive and self.exhaustive.finished) and (
            incumbent.cost // unit == incumbent.bound // unit
        )

    def open(self) -> list[Incumbent]:
        return [] if self.settled else super().open()

    def anneal(self, incumbent: Incumbent, budget: Budget) -> None:
        rooms = self.office.constraints.rooms
        may_split = rooms and rooms.most > 1 and not self.exhaustive
        super().anneal(SparingSplits(self.office, incumbent) if may_split else incumbent, budget)

    def run(self, method: str, budget: Budget) -> None:
        for number, seconds in enumerate(self.rounds(budget)):
            this_round = budget.part(seconds)
            if method != "search":
                if self.exhaustive and not self.exhaustive.finished:
                    self.exhaustive.run(
                        budget.part(min(max(seconds * PROOF_SHARE, LEAST_PROOF_SECONDS), budget.left / 2))
                    )
                if self.open() and (number or method == "auto"):
                    self.relax(method, this_round)
            self.search(budget.part(max(this_round.left, seconds / 4)))
        if self.settled and method != "search":
            self.relaxed.bound(budget.part(min(LEAST_PROOF_SECONDS, budget.left * BOUND_SHARE)))

    def relax(self, method: str, budget: Budget) -> None:
        """Bound the relaxation, and take its timetable if that keeps the constraints."""
        office, incumbent, parts = self.office, self.incumbent, self.relaxed.incumbents
        assert incumbent.timetable is not None
        for piece, part in zip(self.reduction.pieces, parts, strict=True):
            part.offer(piece.project(incumbent.timetable[office.unit]))
        if method == "auto":
            self.relaxed.bound(budget.part(budget.left * (PROOF_SHARE if self.loses_nothing else BOUND_SHARE)))
        else:
            self.relaxed.run(method, budget.part(budget.left * PROOF_SHARE))
        incumbent.raise_bound(sum(part.strongest.bound for part in parts) + self.own_cost, "relaxation")
        periods = np.empty(office.problem.exams, np.int32)
        periods[office.unit] = self.reduction.stitch([part.timetable for part in parts if part.timetable is not None])
        without_rooms = office.with_constraints(replace(office.constraints, rooms=None)).problem
        if office.problem.permits(periods) and not without_rooms.score(periods)[1]:
            found = with_rooms(office, office.constraints.timetable(periods), budget, self.threads, self.rng)
            if not office.problem.score(found)[1]:
                incumbent.offer(found)
        self.loses_nothing = incumbent.cost <= sum(part.cost for part in parts) + self.own_cost
