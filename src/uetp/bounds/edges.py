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
        forced = self._forced(problem)
        ends = np.concatenate([self.first[forced], self.second[forced]])
        self.forced_weights = np.bincount(ends, np.tile(self.weights[forced], 2), problem.exams)
        """For each exam, the weight of its edges that no allowed periods make free, as between two pinned exams."""

    def _forced(self, problem: Problem) -> Totals:
        """The forced edges. Only exams that are kept from some periods count, as the cliques see the others."""
        is_restricted = problem.allowed.sum(axis=1) < problem.periods
        edges = np.flatnonzero(is_restricted[self.first] & is_restricted[self.second] & (self.weights > 0))
        if not len(edges):
            return edges
        is_free = (problem.penalty == 0) & ~np.eye(problem.periods, dtype=np.bool_)
        free_beside = np.packbits(problem.allowed.astype(np.float32) @ is_free.astype(np.float32) > 0, axis=1)
        allowed = np.packbits(problem.allowed, axis=1)
        return edges[~(free_beside[self.first[edges]] & allowed[self.second[edges]]).any(axis=1)]

    def __len__(self) -> int:
        return len(self.weights)

    def numbers(self, lower: np.ndarray, higher: np.ndarray) -> Totals:
        """The numbers of the edges between these exams, each of which must exist."""
        return np.asarray(np.searchsorted(self._keys, lower.astype(np.int64) << 32 | higher), np.int64)

    def among_heaviest(self, problem: Problem, count: int) -> tuple[Totals, Totals, tuple[Totals, Totals]]:
        """The heaviest exams, in order; the edges between them; and the places of those edges' ends among them.

        The weight of an exam's forced edges counts first.
        """
        exams = np.sort(np.lexsort((-problem.weighted_degrees, -self.forced_weights))[:count])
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
