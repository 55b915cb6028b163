"""The state of one call to `solve` or `lower_bound`, and the result that it comes to."""

import math
import time
from collections.abc import Mapping

import numpy as np

from uetp.bounds.shortage import Shortage
from uetp.common.choices import DEFAULT_SECONDS
from uetp.model.breaches import breaches
from uetp.model.costs import cost_parts, splits
from uetp.model.data import Instance, Label, checked_instance, normalized, whole_number
from uetp.model.timetable import Assignment, labelled_rooms
from uetp.problem.arrays import Indices, indices
from uetp.problem.budget import STEPS_PER_SECOND, Budget, Clock
from uetp.problem.incumbent import Incumbent
from uetp.problem.student_bound import student_bound
from uetp.reduce.reduction import Reduction, reduce
from uetp.run.certificate import certificate_text, infeasibility_text, obstacle_exams
from uetp.run.cluster.dispatch import Cluster
from uetp.run.decomposition import identify
from uetp.run.options import checked_seconds, checked_threads
from uetp.run.portfolio import Portfolio
from uetp.run.results import Progress, ReadOnlyTimetable, Result, Status, StopReason, SubproblemResult, certified, gap
from uetp.search.first import first_timetables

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
        seconds = checked_seconds(time_limit)
        self.instance = checked_instance(instance)
        self.threads = checked_threads(threads)
        self.asked_threads = threads
        self.rng = np.random.default_rng(whole_number(seed, "the seed", 0, 2**64 - 1))
        self.steps = math.inf if iterations is None else whole_number(iterations, "iterations", 0, 2**62)
        self.clock = Clock(seconds, counted=iterations is not None)
        self.incumbents: list[Incumbent] = []
        self.reduced = False
        self.start: Indices | None = None
        self.obstacle: Shortage | None = None
        """Its exams are the instance's."""
        self.makeshift: Assignment | None = None
        """The best effort, where there is no timetable."""
        self.explanation: str | None = None
        self.stopped: StopReason | None = None

    def budget(self) -> Budget:
        return Budget(self.clock, self.steps / STEPS_PER_SECOND)

    def reduce(self) -> None:
        self.reduction = reduce(self.instance.problem, self.instance.leaders)
        self.incumbents = [Incumbent(piece.problem) for piece in self.reduction.pieces]
        self.reduced = True

    def first_budget(self, share: float) -> Budget:
        counted = max(self.steps / STEPS_PER_SECOND, LEAST_FIRST_SECONDS)
        return Budget(self.clock, counted if self.clock.counted else self.budget().left * share)

    def begin(self, start: Assignment | None = None, share: float = 1.0) -> None:
        """Find the first timetables, in a share of the time, or an obstacle; then take the student bound."""
        self.start = start.periods if start and start.periods.min(initial=0) >= 0 else None
        starts = [piece.project(start.periods) if start else None for piece in self.reduction.pieces]
        if found := first_timetables(self.incumbents, starts, self.first_budget(share), self.rng):
            self.obstacle = Shortage(found.kind, indices(obstacle_exams(self.reduction, found)))
        for incumbent in () if found else self.incumbents:
            incumbent.raise_bound(student_bound(incumbent.problem), "student_bound")

    def improve(self, method: str, warm: bool, cluster: Cluster | None) -> None:
        Portfolio(self.incumbents, self.threads, self.rng, warm, cluster).run(method, self.budget())

    def bound(self) -> None:
        Portfolio(self.incumbents, self.threads, self.rng, warm=False).bound(self.budget())

    def explain(self) -> None:
        if self.progress().cost is None:
            from uetp.run.explanation import explain

            self.explanation = explain(self.instance, self.reduction.problem, self.obstacle, self.clock)

    def progress(self) -> Progress:
        found = self.reduced and all(incumbent.timetable is not None for incumbent in self.incumbents)
        cost = sum(incumbent.cost for incumbent in self.incumbents) if found else None
        return Progress(
            cost, sum(incumbent.bound for incumbent in self.incumbents), time.monotonic() - self.clock.started
        )

    def spent(self) -> StopReason:
        return "iterations" if self.clock.counted and time.monotonic() < self.clock.deadline else "time_limit"

    def subproblems(self, cost: int | None) -> tuple[SubproblemResult, ...]:
        return tuple(
            SubproblemResult(
                *identify(self.instance, piece),
                cost=None if incumbent.timetable is None else incumbent.cost,
                lower_bound=incumbent.bound,
                proof=incumbent.argument if incumbent.closed else None,
            )
            for piece, incumbent in zip(self.reduction.pieces, self.incumbents, strict=True)
        )

    def result(self) -> Result:
        instance, now = self.instance, self.progress()
        found = now.cost is not None
        assignment = self.assignment() if found else self.makeshift
        parts = cost_parts(instance, assignment) if assignment else None
        cost = None if parts is None else sum(parts.values())
        timetable = _labelled(instance, assignment) if assignment else None
        status: Status
        if found:
            status = "optimal" if cost == now.lower_bound else "feasible"
        else:
            status = "infeasible" if self.obstacle else "unknown"
        result = Result(
            status=status,
            stop_reason=self.stopped or ("proved" if status in ("optimal", "infeasible") else self.spent()),
            cost=cost,
            normalized_cost=None if cost is None else normalized(instance, cost),
            lower_bound=None if self.obstacle else now.lower_bound,
            gap=gap(cost if found else None, now.lower_bound),
            timetable=timetable,
            seconds=time.monotonic() - self.clock.started,
            subproblems=self.subproblems(cost if found else None),
            explanation=self.explanation,
            rooms=None if timetable is None else timetable.rooms,
            splits=splits(assignment) if assignment else None,
            cost_parts=parts,
            affected=_hurt(instance, assignment) if assignment and not found else None,
        )
        return self.certified(result)

    def certified(self, result: Result) -> Result:
        return certified(result, lambda: self.certificate(None if self.makeshift else result.timetable))

    def certificate(self, timetable: Mapping[Label, int] | None) -> str:
        if obstacle := self.obstacle:
            return infeasibility_text(self.instance, obstacle.kind, obstacle.exams.tolist())
        return self.bound_certificate(timetable)

    def bound_certificate(self, timetable: Mapping[Label, int] | None) -> str:
        return certificate_text(self.instance, self.reduction.pieces, self.incumbents, timetable)

    def assignment(self) -> Assignment:
        """Stitch the parts together, and score the whole again from the original enrolments."""
        problem, cost = self.instance.problem, self.progress().cost
        periods = self.reduction.stitch([each.timetable for each in self.incumbents if each.timetable is not None])
        start = self.start
        if start is not None and problem.score(start) == (cost, 0) and problem.permits(start):
            # Nothing was gained, so nothing moves, not even the exams that could go anywhere.
            periods = start if np.array_equal(start, start[self.reduction.leader]) else periods
        if problem.score(periods) != (cost, 0) or not problem.permits(periods):
            raise AssertionError("a bug in uetp: the stitched timetable differs from its parts")
        return Assignment(periods)


def _labelled(instance: Instance, assignment: Assignment) -> ReadOnlyTimetable:
    timetable = ReadOnlyTimetable(zip(instance.exams, assignment.periods.tolist(), strict=True))
    if assignment.seating is not None:
        timetable.rooms = labelled_rooms(instance, assignment.seating)
    if assignment.student_rooms:
        rooms = instance.office.rooms
        timetable.places = {
            instance.exams[exam]: {instance.students[student]: rooms[room].name for student, room in own.items()}
            for exam, own in assignment.student_rooms.items()
        }
    return timetable


def _hurt(instance: Instance, assignment: Assignment) -> tuple[Label, ...]:
    students = instance.enrolled.students
    hurt = students.relabelled(assignment.periods).lengths < students.lengths
    hurt[[breach.student for breach in breaches(instance, assignment) if breach.student is not None]] = True
    return tuple(instance.students[student] for student in np.flatnonzero(hurt))
