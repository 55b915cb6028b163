from collections.abc import Mapping, Sequence

from uetp._core.base import Limit
from uetp.problem.arrays import Totals

MOST_MEMBERS: int
MOST_EXCESS: int

class GroupSolver:
    def __init__(self, prices: Totals, futures: Totals, threads: int, memory: int) -> None: ...
    def solve(
        self, tasks: Sequence[tuple[Totals, Mapping[int, int], int, int]], steps: int, limit: Limit
    ) -> list[tuple[int, bool, int]]: ...
