import numpy as np
from numpy.typing import NDArray

from uetp._core.base import Limit
from uetp.problem import Problem
from uetp.problem.arrays import Indices, Mask

class Colourer:
    steps: int
    def __init__(self, problem: Problem, named: bool = False) -> None: ...
    def find(self, limit: Limit) -> tuple[Indices | None, bool]: ...
    def colourings(self, core: Mask, most: int, limit: Limit) -> NDArray[np.int16] | None: ...

def large_clique(problem: Problem, limit: Limit) -> tuple[Indices, int]: ...
