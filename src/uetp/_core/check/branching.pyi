from typing import Any

from uetp._core.check.watch import Watch

BARRED: int

def can_place(unary: Any, pairs: Any, slack: int, costs: Any, most: int, watch: Watch) -> bool: ...
