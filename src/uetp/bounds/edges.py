"""The edges of a problem, numbered, as the packings share them out."""

import numpy as np

from uetp.problem import Problem
from uetp.problem.arrays import Totals, indices


class Edges:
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
        return np.asarray(np.searchsorted(self._keys, lower.astype(np.int64) << 32 | higher), np.int64)


def amount_scale(problem: Problem) -> int:
    """The denominator of a packing's amounts: as fine as keeps every load exact, even in floating point."""
    return 1 << max(0, min(32, 46 - int(problem.weighted_degrees.max()).bit_length()))
