from collections.abc import Callable

from uetp._core.base import Limit
from uetp.problem import Problem
from uetp.problem.arrays import Indices, Totals

class Exhauster:
    def __init__(
        self, problem: Problem, blame: Totals, rent: Callable[[int, int], int | None] | None = None
    ) -> None: ...
    @property
    def touched(self) -> Totals: ...
    @property
    def steps(self) -> int: ...
    def run(self, cutoff: int, floor: int, limit: Limit) -> tuple[bool, int, Indices | None]: ...
