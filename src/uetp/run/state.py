"""One call to `solve` or `lower_bound`: its state, and its phases in the order in which they come.

Every instance has a relaxation, which is the paper's problem. An instance with side constraints also has a joint
problem. The search improves the joint problem if there is one, and otherwise the relaxation's subproblems.
"""

import math
import time
from typing import TYPE_CHECKING

import numpy as np

from uetp.common.choices import DEFAULT_SECONDS
from uetp.common.log import LOG, phase
from uetp.model.assignment import Assignment
from uetp.model.data import Instance, checked_instance, whole_number
from uetp.problem.budget import STEPS_PER_SECOND, Budget, Clock
from uetp.problem.objective import Objective
from uetp.problem.obstacle import Obstacle
from uetp.rules.catalogue import has_side_constraints, primitives_of
from uetp.run.answers import Progress, StopReason
from uetp.run.options import checked_seconds, checked_threads
from uetp.run.portfolio import Portfolio
from uetp.run.relaxation import Relaxation

if TYPE_CHECKING:  # The paper's problem is solved sooner without loading the modules for clusters and side constraints.
    from uetp.run.cluster.dispatch import Cluster
    from uetp.run.joint import JointProblem

LEAST_FIRST_SECONDS = 5.0  # Of counted work for a first timetable, however few the iterations.
TIDYING_SHARE = 0.03  # Of the time, at the end, for fewer splits and mixed rooms;
KEEPING_SHARE = 0.15  # or for leaving students in the rooms of a kept timetable.
KEEPING_VISITS = 5  # Keeping students in their rooms, and listing the changes, takes as long as so many set-ups.
FINISHING_SHARE = 0.5  # The most of the time that is kept back for making the result.


class Run:
    """What is known so far. The solver's thread changes it, while the caller's reads `progress`."""

    relaxation: Relaxation

    def __init__(
        self,
        instance: Instance,
        time_limit: float | None,
        threads: int | None,
        seed: int = 0,
        iterations: int | None = None,
        kept: Assignment | None = None,
        frozen: Instance | None = None,
        started: float | None = None,
    ) -> None:
        if time_limit is None:
            time_limit = DEFAULT_SECONDS if iterations is None else math.inf
        self.clock = Clock(checked_seconds(time_limit), counted=iterations is not None, started=started)
        self.instance, self.kept = checked_instance(instance), kept
        self.searched = frozen or instance
        """The instance with any rules that `freeze` adds. Bounds and certificates are for the one without them."""
        self.threads, self.asked_threads = checked_threads(threads), threads
        self.rng = np.random.default_rng(whole_number(seed, "the seed", 0, 2**64 - 1))
        self.steps = math.inf if iterations is None else whole_number(iterations, "iterations", 0, 2**62)
        self.is_joint = kept is not None or has_side_constraints(instance)
        self.joint: JointProblem | None = None
        self.objective = Objective("cost")
        self.portfolio: Portfolio | None = None
        self.finishing_seconds = 0.0
        """The time kept back for judging and labelling the timetable, which takes about as long as the set-up did."""
        self.start: Assignment | None = None
        self.obstacle: Obstacle | None = None
        """Why there is no timetable, with the exams numbered as in the instance."""
        self.best_effort: Assignment | None = None
        """The least bad timetable, where none keeps every rule."""
        self.finished: Assignment | None = None
        """The joint problem's timetable, once its rooms have had their last touches."""
        self.explanation: str | None = None
        self.at_fault: tuple[str, ...] = ()
        """The rules that the explanation blames."""
        self.stopped: StopReason | None = None

    def reduce(self, whatever_the_time: bool = False) -> None:
        """Build the problems that the methods work on. A large joint problem is left unbuilt if the time is up."""
        with phase("reduction"):
            primitives = primitives_of(self.instance)
            self.relaxation = Relaxation(primitives.problem, primitives.leaders)
            if self.is_joint:
                visits = KEEPING_VISITS if self.kept and self.kept.seating else 1
                if not (whatever_the_time or self.clock.affords_setup(len(primitives.enrolled.students.items), visits)):
                    return
                from uetp.reduce.compiler import compile_instance
                from uetp.run.joint import JointProblem

                compiled = compile_instance(self.searched, self.kept.periods if self.kept else None)
                self.joint, self.objective = JointProblem(compiled, self.threads, self.rng), compiled.objective
                self.relaxation.count_exam_costs(primitives)
            self.portfolio = Portfolio(self.relaxation, self.joint, self.threads, self.rng, self.figures)
        if self.joint and not self.clock.counted:
            self.finishing_seconds = time.monotonic() - self.clock.started
        sizes = [len(piece.exams) for piece in self.relaxation.pieces]
        joined = ", which side constraints join into one" if self.joint else ""
        LOG.info("subproblems: %d, of at most %d exams%s", len(sizes), max(sizes, default=0), joined)

    def begin(self, start: Assignment | None = None, share: float = 1.0) -> None:
        """Find a first timetable, in a share of the time, or an obstacle; then take the student bound."""
        if not self.portfolio:
            return
        self.start, budget = start, self.first_budget(share)
        with phase("first timetable", self.figures):
            if self.joint:
                self.obstacle = self.joint.find_first([each for each in (self.kept, start) if each], budget)
            else:
                self.obstacle = self.relaxation.find_first(start.periods if start else None, budget, self.rng)
            if not self.obstacle:
                self.relaxation.take_student_bounds()
                if self.joint:
                    self.joint.share_with(self.relaxation)

    def explain(self) -> None:
        """If there is no timetable, say why."""
        if self.progress().cost is None:
            from uetp.run.explanation import diagnose

            with phase("explanation"):
                problem = self.relaxation.reduction.problem
                self.explanation, self.at_fault = diagnose(self.searched, problem, self.obstacle, self.clock)

    def improve(self, method: str, warm: bool, cluster: "Cluster | None") -> None:
        """Search, bound and prove until the gap closes or the time ends. Then finish the rooms."""
        assert self.portfolio
        budget, joint = self.budget(), self.joint
        share = 1.0
        if self.kept and self.kept.seating:
            share -= KEEPING_SHARE
        elif joint and joint.compiled.constraints.rooms and primitives_of(self.instance).tidy_rooms:
            share -= TIDYING_SHARE
        self.portfolio.solve(method, budget.part(budget.left * share), warm, cluster)
        if joint:
            with phase("rooms", self.figures):
                self.finished = joint.finished(self.kept, self.first_budget(1.0) if self.kept else budget)

    def bound(self) -> None:
        """Spend the time on the bound."""
        if self.portfolio:
            self.portfolio.bound(self.budget())

    def budget(self) -> Budget:
        """The time that is left, or else all the iterations."""
        if self.clock.counted:
            return Budget(self.clock, self.steps / STEPS_PER_SECOND)
        left = self.clock.wall_left()
        return Budget(self.clock, left - min(self.finishing_seconds, left * FINISHING_SHARE))

    def first_budget(self, share: float) -> Budget:
        """The budget for a step that cannot be left out, such as finding a first timetable."""
        counted = max(self.steps / STEPS_PER_SECOND, LEAST_FIRST_SECONDS)
        return Budget(self.clock, counted if self.clock.counted else self.budget().left * share)

    def figures(self) -> dict[str, int | None]:
        """The objective's counts for the best timetable, None while there is none, and the bound on the cost."""
        figures: dict[str, int | None] = {**dict.fromkeys(self.objective.ranks), "bound": 0}
        if self.portfolio:
            incumbents = self.portfolio.incumbents
            if all(each.timetable is not None for each in incumbents):
                figures |= self.objective.counts(sum(each.cost for each in incumbents))
            # With a timetable to keep, the joint problem's bound holds only for timetables that move as few exams.
            figures["bound"] = max(self.relaxation.bound, 0 if self.kept else sum(each.bound for each in incumbents))
        return figures

    def progress(self) -> Progress:
        """What a caller is told while it waits."""
        figures = self.figures()
        return Progress(figures["cost"], figures["bound"] or 0, time.monotonic() - self.clock.started)
