"""The paper's problem within an instance, cut into subproblems. Without side constraints, it is the whole instance."""

import numpy as np

from uetp.problem import Problem
from uetp.problem.arrays import Indices, indices
from uetp.problem.budget import Budget
from uetp.problem.incumbent import Incumbent
from uetp.problem.obstacle import Obstacle
from uetp.problem.student_bound import student_bound
from uetp.reduce.reduction import reduce
from uetp.rules.primitives import Primitives
from uetp.search.first import first_timetables


class Relaxation:
    """The subproblems, each with its incumbent. No side constraint lowers a cost, so their bounds always hold."""

    def __init__(self, problem: Problem, leaders: Indices | None = None) -> None:
        self.reduction = reduce(problem, leaders)
        self.pieces = self.reduction.pieces
        self.parts = [Incumbent(piece.problem) for piece in self.pieces]
        self.least_exam_cost = 0
        """What the exams must pay for periods and rooms, on top of what the subproblems cost."""

    def count_exam_costs(self, primitives: Primitives) -> None:
        """Let the bound count what exams pay for their periods and rooms."""
        self.least_exam_cost = primitives.least_exam_cost
        by_leader = np.zeros_like(primitives.exam_costs)
        np.add.at(by_leader, primitives.leaders, primitives.exam_costs)
        for piece, part in zip(self.pieces, self.parts, strict=True):
            part.priced = Incumbent(priced) if (priced := piece.priced(by_leader)) else None

    @property
    def bound(self) -> int:
        """No timetable of the instance costs less."""
        return sum(part.strongest.bound for part in self.parts) + self.least_exam_cost

    def find_first(self, start: Indices | None, budget: Budget, rng: np.random.Generator) -> Obstacle | None:
        """Give each subproblem a timetable, near `start` if there is one; or find what stands in the way."""
        starts = [None if start is None else piece.project(start) for piece in self.pieces]
        if (found := first_timetables(self.parts, starts, budget, rng)) is None:
            return None
        piece, obstacle = self.pieces[found[0]], found[1]
        # Twins have the same neighbours, so the first of each set can stand for it.
        firsts = piece.exams[np.unique(piece.merged_into, return_index=True)[1]]
        return obstacle._replace(exams=indices(firsts[obstacle.exams]))

    def take_student_bounds(self) -> None:
        """Give each subproblem its first bound. It must be known that each student's exams fit in the periods."""
        for part in self.parts:
            part.raise_bound(student_bound(part.problem), "student_bound")

    def offer(self, periods: Indices) -> None:
        """Offer each subproblem its part of a timetable."""
        for piece, part in zip(self.pieces, self.parts, strict=True):
            part.offer(piece.project(periods))

    def periods(self) -> Indices:
        """The subproblems' timetables, stitched together. Each must have one."""
        return self.reduction.stitch([part.best for part in self.parts])
