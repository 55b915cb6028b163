"""How much longer a method may run.

Budgets are in seconds. Under `iterations` the seconds are not read from a clock but counted from
the steps taken, so that every decision, and so the timetable, repeats.
"""

from __future__ import annotations

import math
import time

from uetp._core.base import UNLIMITED, Flag, Limit
from uetp._core.kernels.dispatch import vector_bits

STEPS_PER_SECOND = 10_000_000  # About what one thread does; a step is a move tried or a node expanded.
# The speed with each width of vector, against that with 256 bits.
SEARCH_SPEEDS = {0: 0.25, 128: 0.8, 256: 1.0, 512: 1.0}
ENUMERATION_SPEEDS = {0: 0.1, 128: 0.75, 256: 1.0, 512: 1.0}
USUAL_SLOWNESS = 5  # Large instances, and short searches, take this many times as long for a step on any machine.
MANY_ENROLMENTS = 100_000  # With fewer, setting a run up takes a fraction of a second.
SETUP_SECONDS_AN_ENROLMENT = 1.5e-6


class Clock:
    """A run's time, which its budgets share. A `counted` one tells the time from the steps taken."""

    def __init__(
        self, time_limit: float, counted: bool = False, flag: Flag | None = None, started: float | None = None
    ) -> None:
        self.flag = flag or Flag()
        self.counted = counted
        self.started = time.monotonic() if started is None else started
        self.deadline = self.started + time_limit
        self.steps = 0
        self.best_pace = 0.0
        """The most steps a second that the search has been seen to take on the paper's problem; 0 until then."""

    @property
    def slowness(self) -> float:
        """How many times slower than planned this machine is, if that is more than instances differ by; or else 1."""
        ratio = self.steps_per_second(SEARCH_SPEEDS) / self.best_pace if self.best_pace else 1.0
        return ratio if ratio > USUAL_SLOWNESS else 1.0

    def steps_per_second(self, speeds: dict[int, float]) -> float:
        """The speed to plan for, from a method's table. On a counted clock it is the same on every machine."""
        return STEPS_PER_SECOND if self.counted else STEPS_PER_SECOND * speeds[vector_bits()]

    def now(self) -> float:
        """The seconds since the start."""
        return self.steps / STEPS_PER_SECOND if self.counted else time.monotonic() - self.started

    def wall_left(self) -> float:
        """The real seconds until the time limit; none once the run has been told to stop."""
        return 0.0 if self.flag.is_set() else max(0.0, self.deadline - time.monotonic())

    def affords_setup(self, enrolments: int, visits: int = 1) -> bool:
        """Whether to begin a step that visits every enrolment and cannot be stopped. A usual instance always does."""
        return enrolments < MANY_ENROLMENTS or self.wall_left() > visits * enrolments * SETUP_SECONDS_AN_ENROLMENT


class Budget:
    """A stretch of a clock's time that a method may use, from now on."""

    def __init__(self, clock: Clock, seconds: float = math.inf) -> None:
        self.clock = clock
        self.start = clock.now()
        # Were a share of a last sliver rounded to nothing, a loop on a counted clock would never use that sliver up.
        self.end = max(self.start + seconds, math.nextafter(self.start, math.inf)) if seconds > 0 else self.start

    @property
    def left(self) -> float:
        """The seconds that remain. Counted ones ignore the time limit until it is met, so that a run repeats."""
        remaining, wall = max(0.0, self.end - self.clock.now()), self.clock.wall_left()
        return remaining if self.clock.counted and wall else min(remaining, wall)

    @property
    def spent(self) -> float:
        """The seconds since the budget began."""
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
