from uetp._core.base import Limit
from uetp.problem.arrays import Indices, Totals

MOST_SLACK: int
MOST_COST: int

class ReducedCostSearch:
    def __init__(
        self, unary: Totals, pairs: Totals, costs: Totals, weights: Totals, slack: int, most: int, vector: bool = True
    ) -> None: ...
    def search(self, steps: int, limit: Limit) -> list[Indices] | None: ...
    def estimate(self, probes: int, seed: int, limit: Limit) -> float: ...
