"""The edges of a problem, numbered, as the packings share them out."""

from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from uetp.problem import Problem
from uetp.problem.arrays import Totals, indices
from uetp.problem.incumbent import Evidence


class Edges:
    """Each edge of the conflict graph once, with its lower exam first, in order."""

    def __init__(self, problem: Problem) -> None:
        owners, others = problem.graph.owners, problem.graph.items
        upward = owners < others
        self.first, self.second, self.weights = owners[upward], others[upward], problem.edge_weights[upward]
        self._keys = self.first.astype(np.int64) << 32 | self.second
        self.of_item = indices(self.numbers(np.minimum(owners, others), np.maximum(owners, others)))
        """The edge of each item of the problem's graph."""

    def __len__(self) -> int:
        return len(self.weights)

    def numbers(self, lower: np.ndarray, higher: np.ndarray) -> Totals:
        """The numbers of the edges between these exams, each of which must exist."""
        return np.asarray(np.searchsorted(self._keys, lower.astype(np.int64) << 32 | higher), np.int64)

    def among_heaviest(self, problem: Problem, count: int) -> tuple[Totals, Totals, tuple[Totals, Totals]]:
        """The heaviest exams, in order; the edges between them; and the places of those edges' ends among them."""
        exams = np.sort(np.argsort(-problem.weighted_degrees, kind="stable")[:count])
        place = np.full(problem.exams, -1)
        place[exams] = np.arange(count)
        inside = np.flatnonzero((place[self.first] >= 0) & (place[self.second] >= 0))
        return exams, inside, (place[self.first[inside]], place[self.second[inside]])


@dataclass(frozen=True)
class Term:
    """What a spectral or lifted term pays, the capacities that it leaves to the rest, and its certificate's fields.

    The first two are in units of 1 / scale.
    """

    value: Fraction
    left: Totals
    fields: Evidence


def amount_scale(problem: Problem) -> int:
    """The denominator of a packing's amounts: as fine as keeps every load exact, even in floating point."""
    return 1 << max(0, min(32, 46 - int(problem.weighted_degrees.max()).bit_length()))
