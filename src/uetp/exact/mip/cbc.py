"""Solve or write a model with CBC, in a child process."""

import gzip
import sys
import tempfile
import time
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from uetp.common.errors import InputError
from uetp.exact.child import Child
from uetp.exact.mip.linear import Linear
from uetp.problem.arrays import Indices
from uetp.problem.budget import Budget, Clock

CHILD = [sys.executable, "-P", str(Path(__file__).with_name("child.py"))]
EARLY_SECONDS = 0.3  # CBC is told to stop this much before it would be killed, to hand over what it has.
NODES_PER_SECOND = 200  # What a counted second buys.
MOST_NODES = 2**30


@dataclass(frozen=True)
class Verdict:
    proved: bool
    """Nothing is cheaper than `timetable`, or, if there is none, than the cutoff."""
    timetable: Indices | None
    objective: float = 0.0


class Cbc(Child):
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
        """Look for a timetable below `cutoff`; or, from a `start`, for any good one, which proves nothing."""
        counted = budget.clock.counted
        seconds = budget.clock.wall_left() if counted else budget.left
        nodes = int(min(budget.left * NODES_PER_SECOND + 1, MOST_NODES)) if counted else MOST_NODES
        request = {"cutoff": cutoff, "pins": pins, "start": start, "nodes": nodes}
        request["seconds"] = max(seconds - EARLY_SECONDS, seconds / 2)
        proved, values = self._ask(linear, request, budget.clock, seconds) or (False, None)
        if values is None:
            return Verdict(proved, None)
        objective = sum(value * variable[2] for value, variable in zip(values, linear.variables, strict=True))
        return Verdict(proved, linear.timetable(values), objective)

    def text(self, linear: Linear, suffix: str) -> bytes:
        """The model as an .lp or .mps file. CBC renames and compresses what it writes, so it writes elsewhere."""
        with tempfile.TemporaryDirectory() as folder:
            self._ask(linear, {"path": f"model{suffix}", "folder": folder}, Clock(float("inf")), float("inf"))
            written = list(Path(folder).iterdir())
            if self.crashes or len(written) != 1:
                raise InputError("CBC failed to write the model: check the free memory and temporary disk space")
            data = written[0].read_bytes()
            return gzip.decompress(data) if written[0].suffix == ".gz" else data

    def _ask(self, linear: Linear, request: dict[str, Any], clock: Clock, seconds: float) -> Any:
        deadline = time.monotonic() + seconds
        if self.process is None or self.loaded is not linear:
            request |= {"variables": linear.variables, "rows": linear.rows}
            self.loaded = linear
        return self.ask(request, lambda: clock.wall_left() > 0 and time.monotonic() < deadline)
