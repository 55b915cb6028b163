"""Rows that keep one of each set of equivalent timetables.

Adjacent twins take rising periods (the paper's equation 7). For the mirror, one set of twins, or a
single exam without a twin, is the anchor: its first and last periods add up to at most P - 1.
Mirroring a timetable and sorting its twins again turns that sum s into 2(P - 1) - s, so one of the
two images obeys both rules. Holding one twin to the first half would not be safe.
"""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from uetp.exact.mip.linear import Linear
from uetp.problem import Problem
from uetp.problem.arrays import Indices
from uetp.problem.interchangeable import adjacent_twins


@dataclass(frozen=True)
class Symmetry:
    """The symmetries of a problem that its model breaks."""

    periods: int
    ordered: list[list[int]]
    """The sets of twins. Within each, the periods must rise."""
    anchor: list[int]
    """The exams whose periods rule out the mirror image; empty if that is left in."""

    @classmethod
    def of(cls, problem: Problem, twins: bool = True, mirror: bool = True) -> "Symmetry":
        """Find the symmetries. `twins` and `mirror` say which to break, for measuring what each is worth."""
        ordered = adjacent_twins(problem) if twins else []
        if not (mirror and problem.mirror_symmetric and problem.exams):
            return cls(problem.periods, ordered, [])
        heaviest = int(problem.weighted_degrees.argmax())
        return cls(problem.periods, ordered, next((exams for exams in ordered if heaviest in exams), [heaviest]))

    def add_rows(self, linear: Linear) -> None:
        """Add the rows that break the symmetries to a model."""
        for exams in self.ordered:
            for earlier, later in pairwise(exams):
                minus_earlier = [(variable, -factor) for variable, factor in linear.periods[earlier]]
                linear.row(linear.periods[later] + minus_earlier, ">", 1)
        if self.anchor:
            linear.row(linear.periods[self.anchor[0]] + linear.periods[self.anchor[-1]], "<", self.periods - 1)

    def representative(self, timetable: Indices) -> Indices:
        """The equivalent timetable that obeys the rows."""
        image = timetable.copy()
        if self.anchor and image[self.anchor].min() + image[self.anchor].max() >= self.periods:
            image = self.periods - 1 - image
        for exams in self.ordered:
            image[exams] = np.sort(image[exams])
        return image
