"""The state of one call to `solve` or `lower_bound`, and the result that it comes to."""

import math
import time
from collections.abc import Mapping

import numpy as np

from uetp.common.choices import DEFAULT_SECONDS
from uetp.common.errors import InputError, quoted
from uetp.model.instance import Instance, Label, checked_instance, normalized, whole_number
from uetp.problem.arrays import Indices
from uetp.problem.budget import STEPS_PER_SECOND, Budget, Clock
from uetp.problem.standing import Standing
from uetp.problem.student_bound import student_bound
from uetp.reduce.reduction import Reduction, reduce
from uetp.run.certificate import certificate_text, infeasibility_text, obstacle_exams
from uetp.run.decomposition import identify
from uetp.run.explanation import explain
from uetp.run.results import Progress, Result, Status, StopReason, SubproblemResult, Timetable, certified, gap
from uetp.run.threads import MOST_THREADS, default_threads
from uetp.search.first import Obstacle, first_timetables

LEAST_FIRST_SECONDS = 5.0  # Of counted work for a first timetable, however few the iterations.


class Run:
    reduction: Reduction

    def __init__(
        self,
        instance: Instance,
        time_limit: float | None,
        threads: int | None,
        seed: int = 0,
        iterations: int | None = None,
    ) -> None:
        if time_limit is None:
            time_limit = DEFAULT_SECONDS if iterations is None else math.inf
        if not isinstance(time_limit, float | int | np.floating | np.integer) or not time_limit >= 0:
            raise InputError(f"the time limit must be zero or more seconds, not {quoted(time_limit)}")
        self.instance = checked_instance(instance)
        self.threads = default_threads() if threads is None else whole_number(threads, "threads", 1, MOST_THREADS)
        self.asked_threads = threads
        self.rng = np.random.default_rng(whole_number(seed, "the seed", 0, 2**64 - 1))
        self.steps = math.inf if iterations is None else whole_number(iterations, "iterations", 0, 2**62)
        self.clock = Clock(float(time_limit), counted=iterations is not None)
        self.standings: list[Standing] = []
        self.reduced = False
        self.start: Indices | None = None
        self.obstacle: Obstacle | None = None
        self.explanation: str | None = None
        self.stopped: StopReason | None = None

    def budget(self) -> Budget:
        return Budget(self.clock, self.steps / STEPS_PER_SECOND)

    def reduce(self) -> None:
        self.reduction = reduce(self.instance.problem, self.instance.leaders)
        self.standings = [Standing(piece.problem) for piece in self.reduction.pieces]
        self.reduced = True

    def begin(self, start: Indices | None = None, share: float = 1.0) -> None:
        """Find the first timetables, in a share of the time, or an obstacle; then take the student bound."""
        self.start = start
        starts = [None if start is None else piece.project(start) for piece in self.reduction.pieces]
        seconds = (
            max(self.steps / STEPS_PER_SECOND, LEAST_FIRST_SECONDS)
            if self.clock.counted
            else self.budget().left * share
        )
        self.obstacle = first_timetables(self.standings, starts, Budget(self.clock, seconds), self.rng)
        for standing in () if self.obstacle else self.standings:
            standing.raise_bound(student_bound(standing.problem), "student_bound")

    def explain(self) -> None:
        if self.progress().cost is None:
            self.explanation = explain(self.instance, self.reduction, self.obstacle, self.clock)

    def progress(self) -> Progress:
        found = self.reduced and all(standing.timetable is not None for standing in self.standings)
        cost = sum(standing.cost for standing in self.standings) if found else None
        return Progress(cost, sum(standing.bound for standing in self.standings), time.monotonic() - self.clock.started)

    def result(self) -> Result:
        instance, now = self.instance, self.progress()
        subproblems = tuple(
            SubproblemResult(
                *identify(instance, piece),
                cost=None if standing.timetable is None else standing.cost,
                lower_bound=standing.bound,
                proof=standing.argument if standing.closed else None,
            )
            for piece, standing in zip(self.reduction.pieces, self.standings, strict=True)
        )
        status: Status
        if now.cost is not None:
            status = "optimal" if now.cost == now.lower_bound else "feasible"
        else:
            status = "infeasible" if self.obstacle else "unknown"
        counted_out = self.clock.counted and time.monotonic() < self.clock.deadline
        spent: StopReason = "iterations" if counted_out else "time_limit"
        result = Result(
            status=status,
            stop_reason=self.stopped or ("proved" if status in ("optimal", "infeasible") else spent),
            cost=now.cost,
            normalized_cost=None if now.cost is None else normalized(instance, now.cost),
            lower_bound=None if self.obstacle else now.lower_bound,
            gap=gap(now.cost, now.lower_bound),
            timetable=None if now.cost is None else self._timetable(now.cost),
            seconds=time.monotonic() - self.clock.started,
            subproblems=subproblems,
            explanation=self.explanation,
        )
        return certified(result, lambda: self.certificate(result.timetable))

    def certificate(self, timetable: Mapping[Label, int] | None) -> str:
        if obstacle := self.obstacle:
            return infeasibility_text(self.instance, obstacle.kind, obstacle_exams(self.reduction, obstacle))
        return certificate_text(self.instance, self.reduction.pieces, self.standings, timetable)

    def _timetable(self, cost: int) -> Timetable:
        """Stitch the parts together, and score the whole again from the original enrolments."""
        problem = self.instance.problem
        periods = self.reduction.stitch([each.timetable for each in self.standings if each.timetable is not None])
        start = self.start
        if start is not None and problem.score(start) == (cost, 0) and problem.permits(start):
            # Nothing was gained, so nothing moves, not even the exams that could go anywhere.
            periods = start if np.array_equal(start, start[self.reduction.leader]) else periods
        if problem.score(periods) != (cost, 0) or not problem.permits(periods):
            raise AssertionError("a bug in uetp: the stitched timetable differs from its parts")
        return Timetable(zip(self.instance.exams, periods.tolist(), strict=True))
