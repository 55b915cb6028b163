import numpy as np
from numpy.typing import NDArray

from uetp._core.base import Limit
from uetp.exact.split import Split
from uetp.problem.arrays import Indices, Mask, Totals

class Enumerator:
    steps: int
    students: float
    def __init__(self, split: Split, colourings: NDArray[np.int16], threads: int, vector: bool = True) -> None: ...
    def expand(self, units: Indices, bounds: Totals, cutoff: int) -> tuple[Indices, Totals]: ...
    def run(
        self, units: Indices, bounds: Totals, cutoff: int, limit: Limit, repeatable: bool
    ) -> tuple[Mask, tuple[int, Indices] | None]: ...
