"""Reduced costs: what a lifted term leaves of the cost, as tables that are never negative.

A timetable costs at least the term's value plus its entries in these tables. So in one below the cutoff, the entries
add up to no more than a small slack.
"""

import numpy as np

from uetp._core.bounds.branching import MOST_SLACK, ReducedCostSearch
from uetp.bounds.lifted.term import CEILING, Dual, Rounded
from uetp.problem import Problem
from uetp.problem.arrays import Indices, Mask, Totals


class ReducedCosts:
    """The reduced costs of each exam and each pair, under a term with all exams and one plane, or under none.

    `rising` marks the pairs whose periods must rise.
    """

    def __init__(self, problem: Problem, term: Rounded | None, scale: int, rising: Mask) -> None:
        exams, periods = problem.allowed.shape
        zeros = np.zeros((exams, exams, periods), np.int64)
        dual = term.dual if term else Dual(np.arange(exams), zeros[0], zeros[..., 0], zeros[0], zeros)
        self.problem, self.unit, self.scale = problem, term.unit if term else scale, scale
        rows, period = dual.factor.reshape(exams * periods, -1), np.arange(periods)
        gram = (rows @ rows.T).astype(np.int64).reshape(exams, periods, exams, periods)
        pairs = _outer(dual.weights, problem.penalty) - 2 * gram - dual.shifts[:, None]
        unary = dual.shifts.sum(axis=0) - np.einsum("epep->ep", gram)
        later = np.triu(np.ones((exams, exams), np.bool_), 1)[:, None, :, None]
        barred = _outer(problem.adjacency(), period[:, None] == period) | _outer(rising, period[:, None] > period)
        barred = (barred | ~problem.allowed[:, :, None, None] | ~problem.allowed) & later
        pairs = np.where(later, pairs, 0)
        self.allowed = problem.allowed.copy()
        # The least that a pair pays with an exam in a period moves into that exam's unary cost.
        for axis, others in ((3, (2, 3)), (1, (0, 1))):
            least = pairs.min(axis, where=~barred, initial=CEILING, keepdims=True)
            self.allowed &= (least < CEILING).all(axis=others)
            least[least == CEILING] = 0
            pairs -= least
            unary += least.sum(axis=others)
        floors = unary.min(axis=1, where=self.allowed, initial=CEILING)
        self.value = sum(floors.tolist()) if self.allowed.any(axis=1).all() else None
        """The bound that the term gives; None if there is no timetable."""
        self.unary = np.where(self.allowed, unary - floors[:, None], CEILING)
        pairs[barred] = CEILING
        self.pairs = pairs + pairs.transpose(2, 3, 0, 1)
        self.order = np.argsort(-problem.weighted_degrees, kind="stable")

    def new_search(self, cutoff: int, vector: bool = True) -> ReducedCostSearch:
        """The compiled search for a timetable that costs less than the cutoff."""
        problem, order = self.problem, self.order
        slack = -1 if self.value is None else max(-1, (cutoff - 1) * self.scale // self.unit - self.value)
        divisor = max(0, slack) // MOST_SLACK + 1
        weights = np.zeros((problem.exams, problem.exams), np.int64)
        weights[problem.graph.owners, problem.graph.items] = problem.edge_weights
        costs = _outer(weights[np.ix_(order, order)], problem.penalty)
        unary, pairs = self.unary[order] // divisor, self.pairs[order][:, :, order] // divisor
        return ReducedCostSearch(
            unary, pairs, costs, problem.weighted_degrees[order] + 1, slack // divisor, cutoff - 1, vector
        )

    def timetable(self, placed: Indices) -> Indices:
        """The search's answer, which has the heaviest exams first, in the problem's order."""
        return placed[np.argsort(self.order)]


def _outer(by_exams: Totals | Mask, by_periods: Totals | Mask) -> np.ndarray:
    """The product of two matrices' cells, by [exam][period][other exam][its period]."""
    return np.asarray(by_exams[:, None, :, None] * by_periods[None, :, None, :])
