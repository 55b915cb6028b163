from typing import Any

import numpy as np
from numpy.typing import NDArray

def project(
    strip: NDArray[np.float32], gram: NDArray[np.float32], first: int, blocks: Any, growth: float, relaxation: float
) -> None: ...
