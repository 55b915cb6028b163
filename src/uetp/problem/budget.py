"""How much longer a method may run.

Budgets are in seconds. Under `iterations` the seconds are not read from a clock but counted from
the steps taken, so that every decision, and so the timetable, repeats.
"""

from __future__ import annotations

import math
import time

from uetp._core.base import UNLIMITED, Flag, Limit

STEPS_PER_SECOND = 10_000_000  # About what one thread does; a step is a move tried or a node expanded.


class Clock:
    def __init__(self, time_limit: float, counted: bool = False, flag: Flag | None = None) -> None:
        self.flag = flag or Flag()
        self.counted = counted
        self.started = time.monotonic()
        self.deadline = self.started + time_limit
        self.steps = 0

    def now(self) -> float:
        return self.steps / STEPS_PER_SECOND if self.counted else time.monotonic() - self.started

    def wall_left(self) -> float:
        return 0.0 if self.flag.is_set() else max(0.0, self.deadline - time.monotonic())


class Budget:
    def __init__(self, clock: Clock, seconds: float = math.inf) -> None:
        self.clock = clock
        self.start = clock.now()
        self.end = self.start + seconds

    @property
    def left(self) -> float:
        own, wall = max(0.0, self.end - self.clock.now()), self.clock.wall_left()
        return own if self.clock.counted and wall else min(own, wall)

    @property
    def spent(self) -> float:
        return self.clock.now() - self.start

    def part(self, seconds: float) -> Budget:
        """A budget from now on, which ends no later than this one."""
        return Budget(self.clock, min(seconds, self.left))

    def limit(self) -> Limit:
        """The rest of the budget, for a compiled call."""
        if self.clock.counted:
            steps = math.ceil(min(self.left * STEPS_PER_SECOND, UNLIMITED))
            return Limit(self.clock.flag, self.clock.wall_left(), steps)
        return Limit(self.clock.flag, self.left, UNLIMITED)

    def charge(self, steps: int) -> None:
        """Record the steps that one thread took. Nothing is free, so every loop uses its budget up."""
        self.clock.steps += max(1, steps)
