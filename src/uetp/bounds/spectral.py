"""The spectral term of a packing: a semidefinite bound on the heaviest exams.

With a large enough number on its diagonal, the penalty matrix less a constant `level` is positive
definite. So, for any timetable, is the matrix of what each two exams would pay, less `level`, and its
inner product with any Gram matrix is not negative. That is a linear bound on the penalties, which
shares the edge weights with the cliques. The Gram matrix is the multiplier of the alternating
direction method (Wen, Goldfarb and Yin 2010), whose other half is the cliques' sweep.
"""

import math
from fractions import Fraction

import numpy as np

from uetp.bounds.blas import serial_blas
from uetp.bounds.edges import Edges, Term
from uetp.problem import Problem
from uetp.problem.arrays import Reals, Totals

MOST_PERIODS = 200  # The checker's exact test of the kernel takes periods cubed.
MOST_EXAMS = 1500  # A round takes exams cubed.
LEAST_EXAMS = 8  # If there is time for no more, the term is left out.
UNIT = 1024  # The denominator of the diagonal and the level.
MARGIN = 1.005  # On the least diagonal that works; at exactly that, the level can collapse.
STIFFNESS = 0.005  # The method's penalty parameter, against a mean weighted degree over the worst penalty.
RELAXATION = 1.6  # Over-relaxation, which speeds the method up. It must be below 2.


def seconds_a_round(exams: int) -> float:
    """A model of the time that a round takes for a term with this many exams."""
    return 1.2e-10 * exams**3 + 8e-8 * exams**2


def affordable_exams(problem: Problem, seconds: float) -> int:
    """How many exams a term can have if a round may take this long; 0 for no term."""
    if problem.periods > MOST_PERIODS or problem.penalty.max() > 2**20:  # Or rounding could spoil the kernel.
        return 0
    sizes = range(min(MOST_EXAMS, problem.exams), min(LEAST_EXAMS, problem.exams) - 1, -1)
    return next((size for size in sizes if seconds_a_round(size) <= seconds), 0)


class Spectral:
    """The state of the alternating direction method, for a term on the `size` heaviest exams."""

    def __init__(self, problem: Problem, edges: Edges, size: int) -> None:
        self.exams, self.inside, self.pairs = edges.among_heaviest(problem, size)
        self.worst = int(problem.penalty.max())
        self.diagonal, self.level = _kernel(problem.penalty)
        scaling = (problem.weighted_degrees[self.exams] + 1.0) ** 0.25
        self.scaling = np.outer(scaling, scaling) / scaling.mean() ** 2
        self.rho = (
            STIFFNESS * (2 * edges.weights[self.inside] / self.scaling[self.pairs] + 1e-9).sum() / size / self.worst
        )
        self.pull: Reals = np.zeros(len(edges))
        """How strongly each edge's price is drawn to its `target`."""
        self.pull[self.inside] = self.rho * self.scaling[self.pairs] ** 2
        self.target: Reals = np.zeros(len(edges))
        self.definite, self.multiplier = np.zeros((size, size)), np.zeros((size, size))
        self.factor = np.zeros((size, 1))

    def update(self, prices: Reals) -> None:
        """Project the matrix of prices on the positive semidefinite ones; what is cut off is the multiplier."""
        level, top = self.level / UNIT, (self.diagonal - self.level) / UNIT
        matrix = np.clip(self.definite + self.multiplier, -level * self.scaling, top * self.scaling)
        matrix[self.pairs] = matrix[self.pairs[::-1]] = (prices[self.inside] - level) * self.scaling[self.pairs]
        np.fill_diagonal(matrix, top * self.scaling.diagonal())
        matrix = RELAXATION * matrix + (1 - RELAXATION) * self.definite - self.multiplier
        with serial_blas():  # The other threads are scouting.
            values, vectors = np.linalg.eigh(matrix)
            rank = max(1, int((values < 0).sum()))
            self.factor = vectors[:, :rank] * np.sqrt(np.maximum(-values[:rank], 0))
            self.multiplier = self.factor @ self.factor.T
        self.definite = matrix + self.multiplier
        self.target[self.inside] = (self.definite + self.multiplier)[self.pairs] / self.scaling[self.pairs] + level

    def term(self, capacities: Totals, scale: int) -> Term | None:
        """Round the factor to integers and work out exactly what it proves; None if it has run wild."""
        factor = np.rint(self.factor * np.sqrt(self.scaling.diagonal() * self.rho * scale / 2)[:, None])
        if not (factor**2).sum(axis=1).max() < 2**51:
            return None
        with serial_blas():
            gram = (factor @ factor.T).astype(np.int64)  # Exact: no partial sum exceeds the largest diagonal.
        value = self.level * _total(gram) - self.diagonal * int(gram.trace())
        left = capacities.copy()
        left[self.inside] -= 2 * gram[self.pairs]
        value -= self.worst * UNIT * sum((-left[left < 0]).tolist())
        gram[self.pairs] = 0
        value -= max(self.worst * UNIT, self.diagonal) * 2 * _total(np.maximum(np.triu(gram, 1), 0))
        fields = {"exams": self.exams.tolist(), "unit": UNIT, "diagonal": self.diagonal, "level": self.level}
        whole = factor.astype(np.int64)
        return Term(Fraction(value, UNIT), np.maximum(left, 0), lambda: fields | {"factor": whole.tolist()})


def _kernel(penalty: Totals) -> tuple[int, int]:
    """A diagonal and a level, over UNIT. Both are rounded away from singular by far more than their error."""
    diagonal = math.ceil(-np.linalg.eigvalsh(penalty)[0] * MARGIN * UNIT) + 1
    kernel = penalty * UNIT + diagonal * np.eye(len(penalty))
    return diagonal, int((1 - 1e-6) / np.linalg.solve(kernel, np.ones(len(penalty))).sum())


def _total(matrix: Totals) -> int:
    return sum(matrix.sum(axis=1).tolist())
