"""The blocks of the lifted programme, laid out for the compiled half of a round."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from uetp.bounds.lifted.plan import Plan
from uetp.problem import Problem
from uetp.problem.arrays import Totals

LANES = 8  # A block is padded to whole vectors of this many numbers.
BARRED = -1e20  # Added to a cell that no timetable can use, so that the projection gives it nothing.
RISING = 3  # The kind of a pair whose earlier exam must have the earlier period. It needs a single plane.
LEVEL, WEIGHT, ANCHOR, PULLING, PAID, MASS = range(6)  # The fields of a pair.


class Blocks:
    """The arrays that the compiled projection reads and writes. Penalties are divided by the worst one."""

    def __init__(self, problem: Problem, plan: Plan, exams: Totals, ends: tuple[Totals, Totals]) -> None:
        count, places = plan.exams, plan.places
        same = folded(np.eye(problem.periods, dtype=np.bool_), plan.planes)
        elsewhere = np.ones_like(same)
        elsewhere[0] = ~same[0]
        backwards = folded(np.tri(problem.periods, dtype=np.bool_), plan.planes)
        bars = np.stack([np.zeros_like(same), same, elsewhere, backwards]).reshape(4, -1)
        padding = 0, -same.size % LANES
        self.bars = np.where(np.pad(bars, ((0, 0), padding), constant_values=True), BARRED, 0).astype(np.float32)
        """The barred cells of each kind of block: two exams without an edge, two with one, one exam, and `RISING`."""
        self.kinds = 2 * np.eye(count, dtype=np.int8)
        self.kinds[ends] = 1
        self.place_bars = np.where(problem.allowed[exams, :places], 0, BARRED).astype(np.float32)
        self.unary_bars = self.place_bars.copy()
        """The same for an exam with itself, less its unary costs."""
        penalty = folded(problem.penalty / problem.penalty.max(), plan.planes)
        self.penalty = np.pad(penalty.reshape(-1), padding).astype(np.float32)
        self.shifts, self.sums = np.zeros((2, count, count, places), np.float32)
        self.pairs = np.zeros((count, count, 6), np.float32)


def folded(matrix: NDArray[Any], planes: int) -> NDArray[Any]:
    """A matrix over the periods as [plane][place][place]. The second plane has the other period mirrored."""
    places = -(-len(matrix) // planes)
    return np.stack([matrix[:places, :places], matrix[:places, ::-1][:, :places]][:planes])
