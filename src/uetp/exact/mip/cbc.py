"""Solve a model with CBC, in a child process."""

import sys
import time
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from uetp.common.errors import InputError
from uetp.exact.child import Child, why_unavailable
from uetp.exact.mip.linear import Linear
from uetp.problem.arrays import Indices
from uetp.problem.budget import Budget

CHILD = [sys.executable, "-P", str(Path(__file__).with_name("child.py"))]
EARLY_SECONDS = 0.3  # CBC is told to stop this much before it would be killed, to hand over what it has.
NODES_PER_SECOND = 200  # A run that counts steps instead of time gives CBC this many nodes for each second.
MOST_NODES = 2**30  # CBC's limit is a 32-bit integer.


def check_installed() -> None:
    """Refuse the MIP methods where CBC cannot run."""
    if reason := why_unavailable("mip", package="mip"):
        raise InputError(f"the methods mip and mip-paper need the CBC solver, and {reason}: use another method")


@dataclass(frozen=True)
class Verdict:
    """What one run of CBC found, and whether that is a proof."""

    proved: bool
    """Nothing is cheaper than `timetable`, or, if there is none, than the cutoff."""
    timetable: Indices | None
    objective: float = 0.0


class Cbc(Child):
    """One CBC process. It keeps the last model, so that the cases of one model are sent only as their pins."""

    def __init__(self) -> None:
        super().__init__(CHILD)
        self.loaded: Linear | None = None

    def solve(
        self,
        linear: Linear,
        cutoff: int,
        budget: Budget,
        pins: Sequence[tuple[int, int]] = (),
        start: Sequence[tuple[int, int]] = (),
    ) -> Verdict:
        """Look for a timetable below `cutoff`; or, from a `start`, for any good one, which proves nothing.

        `pins` and `start` are pairs of a variable and its value. Pins must hold, and a start is only a hint.
        """
        counted = budget.clock.counted
        seconds = budget.clock.wall_left() if counted else budget.left
        nodes = int(min(budget.left * NODES_PER_SECOND + 1, MOST_NODES)) if counted else MOST_NODES
        request: dict[str, Any] = {"cutoff": cutoff, "pins": pins, "start": start, "nodes": nodes}
        request["seconds"] = max(seconds - EARLY_SECONDS, seconds / 2)
        if self.process is None or self.loaded is not linear:
            request |= {"variables": linear.variables, "rows": linear.rows}
            self.loaded = linear
        deadline = time.monotonic() + seconds
        answer = self.ask(request, wanted=lambda: budget.clock.wall_left() > 0 and time.monotonic() < deadline)
        proved, values = answer or (False, None)
        if values is None:
            return Verdict(proved, None)
        objective = sum(value * cost for value, (_, _, cost, _) in zip(values, linear.variables, strict=True))
        return Verdict(proved, linear.timetable(values), objective)
