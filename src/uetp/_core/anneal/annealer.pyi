import numpy as np
from numpy.typing import NDArray

from uetp._core.base import Limit
from uetp.problem import Problem
from uetp.problem.arrays import Indices, Reals, Totals

class Annealer:
    busy: float
    means: Reals
    def __init__(self, problem: Problem, threads: int, vector: bool = True) -> None: ...
    def run(
        self,
        timetables: Indices,
        costs: Totals,
        seeds: NDArray[np.uint64],
        draws: Indices,
        temperature: float,
        steps: int,
        floor: int,
        record: int,
        limit: Limit,
    ) -> tuple[int, Indices] | None: ...
