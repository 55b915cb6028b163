"""What the two formulations have in common."""

from abc import ABC, abstractmethod

from uetp.exact.mip.linear import Linear
from uetp.problem import Problem
from uetp.problem.arrays import Indices


class Model(ABC):
    """A formulation of a problem. A subclass fills `linear` as it is made."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.linear = Linear()

    @staticmethod
    @abstractmethod
    def nonzeros(problem: Problem) -> int:
        """About how many coefficients the model has, found without building it."""

    @abstractmethod
    def pin(self, exam: int, period: int) -> tuple[int, int]:
        """The variable and the value that put an exam in a period."""

    def start(self, timetable: Indices) -> list[tuple[int, int]]:
        """The integer variables that are not zero in this timetable."""
        return [self.pin(exam, period) for exam, period in enumerate(timetable.tolist())]
