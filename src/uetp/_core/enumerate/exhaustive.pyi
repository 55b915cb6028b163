from collections.abc import Callable

from uetp._core.base import Limit
from uetp.problem import Problem
from uetp.problem.arrays import Indices, Totals

class BranchAndBound:
    def __init__(
        self, problem: Problem, dead_ends: Totals, room_cost: Callable[[int, int], int | None] | None = None
    ) -> None: ...
    @property
    def touched(self) -> Totals: ...
    @property
    def steps(self) -> int: ...
    def run(self, cutoff: int, floor: int, limit: Limit) -> tuple[bool, int, Indices | None]: ...
