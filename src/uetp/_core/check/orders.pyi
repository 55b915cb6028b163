import numpy as np
from numpy.typing import NDArray

from uetp._core.check.watch import Watch

class Orderer:
    def __init__(self, plan: object, watch: Watch, memory: int) -> None: ...
    def finds_cheaper(self, colour: NDArray[np.int64], first: int) -> bool: ...
