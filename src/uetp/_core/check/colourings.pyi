from collections.abc import Collection, Sequence
from typing import Self

import numpy as np
from numpy.typing import NDArray

from uetp._core.check.watch import Watch

class Colourings:
    def __init__(
        self, neighbours: Sequence[Collection[int]], allowed: NDArray[np.bool_], core: NDArray[np.bool_], watch: Watch
    ) -> None: ...
    def __iter__(self) -> Self: ...
    def __next__(self) -> NDArray[np.int64]: ...
