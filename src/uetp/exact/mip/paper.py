"""The paper's model (section 5.1): an integer period for each exam, and distance indicators for each edge.

The paper leaves "different from" and "equivalent to" for CPLEX to linearise. Here each edge chooses
one signed distance: one of those with a penalty, or further than all of them on either side. With
the default penalties the indicators y1..y5 are the paper's y16, y8, y4, y2 and y1.
"""

import numpy as np

from uetp.common.errors import InputError
from uetp.exact.mip.linear import ones
from uetp.exact.mip.model import Model
from uetp.problem import Problem
from uetp.problem.arrays import Indices


class PaperModel(Model):
    """The model of `--method mip-paper`."""

    def __init__(self, problem: Problem) -> None:
        if not np.array_equal(problem.penalty[1:, 1:], problem.penalty[:-1, :-1]):
            raise InputError("the paper's model needs penalties that depend on distance alone: use the other one")
        super().__init__(problem)
        self.far = problem.bandwidth + 1
        self.signed: dict[tuple[int, int, int], int] = {}
        self.indicator: dict[tuple[int, int, int], int] = {}
        self.choice: dict[tuple[int, int], int] = {}
        for exam in range(problem.exams):  # Equation 1. The variable's number is the exam's.
            self.linear.periods.append([(self.linear.variable(f"p_{exam}", problem.periods - 1), 1)])
        for exam in np.flatnonzero(~problem.allowed.all(axis=1)).tolist():
            self._restrict(exam)
        for edge in self.problem.edges():
            self._separate(*edge)

    @staticmethod
    def nonzeros(problem: Problem) -> int:
        """An edge takes about ten coefficients for each distance."""
        return len(problem.graph.items) // 2 * 10 * (problem.bandwidth + 1)

    def pin(self, exam: int, period: int) -> tuple[int, int]:
        """An exam's period is the variable with the exam's number."""
        return exam, period

    def start(self, timetable: Indices) -> list[tuple[int, int]]:
        """The periods, with each edge's distance and indicator, and each restricted exam's choice."""
        periods = timetable.tolist()
        chosen = [self.choice[key] for key in enumerate(periods) if key in self.choice]
        for first, second, _ in self.problem.edges():
            distance = max(-self.far, min(self.far, periods[first] - periods[second]))
            chosen.append(self.signed[first, second, distance])
            if abs(distance) < self.far:
                chosen.append(self.indicator[first, second, abs(distance)])
        return [*super().start(timetable), *ones(chosen)]

    def _restrict(self, exam: int) -> None:
        """Keep an exam to its allowed periods, with a binary for each."""
        periods = np.flatnonzero(self.problem.allowed[exam]).tolist()
        chosen = [self.linear.variable(f"x_{exam}_{period}") for period in periods]
        self.choice |= {(exam, period): variable for period, variable in zip(periods, chosen, strict=True)}
        self.linear.row(ones(chosen), "=", 1)
        self.linear.row([(exam, -1), *zip(chosen, periods, strict=True)], "=", 0)

    def _separate(self, first: int, second: int, weight: int) -> None:
        """Keep an edge's two exams in different periods, and charge for the distance between them."""
        linear, far, last = self.linear, self.far, self.problem.periods - 1
        signed = {
            distance: linear.variable(f"{'after' if distance > 0 else 'before'}{abs(distance)}_{first}_{second}")
            for distance in range(-far, far + 1)
            if distance  # Equation 4: the distance cannot be zero.
        }
        self.signed |= {(first, second, distance): variable for distance, variable in signed.items()}
        linear.row(ones(signed.values()), "=", 1)
        difference = [(first, 1), (second, -1)]
        linear.row(difference + [(v, last if d == -far else -d) for d, v in signed.items()], ">", 0)
        linear.row(difference + [(v, -last if d == far else -d) for d, v in signed.items()], "<", 0)
        indicators = []
        for distance in range(1, far):  # Equations 2, 3 and 5.
            cost = weight * int(self.problem.penalty[0, distance])
            indicator = linear.variable(f"y{distance}_{first}_{second}", cost=cost)
            linear.row([(indicator, -1), (signed[distance], 1), (signed[-distance], 1)], "=", 0)
            self.indicator[first, second, distance] = indicator
            indicators.append(indicator)
        if indicators:
            linear.row(ones(indicators), "<", 1)  # Equation 6, the redundant one.
