"""A model with a binary for each exam and period, and rows from cliques.

An edge's variable is at least the penalty between its exams' periods. Those rows alone relax to
almost nothing, so each student, and a maximal clique around each student, must also pay least(k).
"""

from itertools import combinations

import numpy as np

from uetp.exact.mip.linear import ones
from uetp.exact.mip.model import Model
from uetp.problem import Problem
from uetp.problem.student_bound import least_penalties


class StrongModel(Model):
    """The model of `--method mip`."""

    def __init__(self, problem: Problem) -> None:
        super().__init__(problem)
        linear, periods = self.linear, range(problem.periods)
        self.sits = [
            [linear.variable(f"x_{exam}_{period}", upper=int(allowed[period])) for period in periods]
            for exam, allowed in enumerate(problem.allowed)
        ]
        for variables in self.sits:
            linear.row(ones(variables), "=", 1)
            linear.periods.append(list(zip(variables, periods, strict=True))[1:])
        self.near = [[(q, penalty) for q, penalty in enumerate(row) if penalty] for row in problem.penalty.tolist()]
        paid = {(first, second): self._price(first, second, weight) for first, second, weight in problem.edges()}

        students = [tuple(exams) for exams in problem.students if len(exams) > 1]
        cliques = _covering_cliques(problem, students)
        for clique in cliques:
            for period in periods:
                linear.row(ones(self.sits[exam][period] for exam in clique), "<", 1)
        least = least_penalties(problem, max(map(len, cliques), default=0)).tolist()
        for clique in dict.fromkeys(students + cliques):
            if len(clique) <= problem.periods and least[len(clique)]:
                linear.row(ones(paid[pair] for pair in combinations(clique, 2)), ">", least[len(clique)])

    @staticmethod
    def nonzeros(problem: Problem) -> int:
        """The coefficients of the edges' rows, plus those of the exams' and the students' rows."""
        edges, sizes = len(problem.graph.items) // 2, problem.students.lengths
        priced = edges * (int(np.count_nonzero(problem.penalty)) + 2 * problem.periods)
        return priced + (problem.exams + int(sizes.sum())) * problem.periods + int(sizes @ sizes)

    def pin(self, exam: int, period: int) -> tuple[int, int]:
        """The binary of the exam and the period is 1."""
        return self.sits[exam][period], 1

    def _price(self, first: int, second: int, weight: int) -> int:
        """Add the variable for what an edge pays, and the rows that hold it up. Return its number."""
        paid = self.linear.variable(f"c_{first}_{second}", int(self.problem.penalty.max()), weight, integer=False)
        for period, near in enumerate(self.near):
            if near and self.problem.allowed[first, period]:
                # If `first` is in this period, `paid` is at least the penalty to the period of `second`.
                # Otherwise the row always holds.
                worst = max(penalty for _, penalty in near)
                terms = [(self.sits[second][other], penalty) for other, penalty in near]
                self.linear.row([*terms, (self.sits[first][period], worst), (paid, -1)], "<", worst)
        return paid


def _covering_cliques(problem: Problem, students: list[tuple[int, ...]]) -> list[tuple[int, ...]]:
    """Maximal cliques that hold every student, and so every edge."""
    neighbours = [set(row) for row in problem.graph]
    holding: list[set[int]] = [set() for _ in neighbours]
    cliques: list[tuple[int, ...]] = []
    for exams in sorted(students, key=len, reverse=True):
        if set.intersection(*(holding[exam] for exam in exams)):
            continue
        clique, candidates = list(exams), set.intersection(*(neighbours[exam] for exam in exams))
        while candidates:
            clique.append(max(candidates, key=lambda exam: (len(neighbours[exam]), exam)))
            candidates &= neighbours[clique[-1]]
        for exam in clique:
            holding[exam].add(len(cliques))
        cliques.append(tuple(sorted(clique)))
    return cliques
