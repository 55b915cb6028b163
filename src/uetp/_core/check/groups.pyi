import numpy as np
from numpy.typing import NDArray

from uetp._core.check.watch import Watch

def group_pays_at_least(
    prices: NDArray[np.int64],
    futures: NDArray[np.int64],
    weights: list[int],
    kinds: dict[int, int],
    value: int,
    watch: Watch,
    memory: int,
) -> bool: ...
