from uetp._core.base import Limit
from uetp.problem.arrays import Totals

NO_FIT: int

def least_clique_costs(
    penalty: Totals, width: int, shape: tuple[int, int, int], threads: int, limit: Limit
) -> Totals | None: ...
