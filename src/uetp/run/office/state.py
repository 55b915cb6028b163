"""The state of a run that has an office's constraints, or a timetable to keep."""

import time
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from uetp.bounds.shortage import NONE
from uetp.model.data import Label
from uetp.model.evaluation import assess
from uetp.model.requirements import least_own_cost, own_costs
from uetp.model.timetable import Assignment
from uetp.problem.arrays import indices
from uetp.problem.budget import Budget, Clock
from uetp.problem.incumbent import Incumbent
from uetp.problem.student_bound import student_bound
from uetp.reduce.whole import Whole, whole
from uetp.run.certificate import certificate_text
from uetp.run.cluster.dispatch import Cluster
from uetp.run.decomposition import name
from uetp.run.office.first import first_timetable, repaired, ruled_out
from uetp.run.office.portfolio import OfficePortfolio, is_small
from uetp.run.office.seating import exhaustive, tidied, with_rooms
from uetp.run.portfolio import Portfolio
from uetp.run.results import Progress, Result, SubproblemResult
from uetp.run.state import Run
from uetp.search.annealing import mend
from uetp.seating.keeping import keep_rooms

START_SHARE = 0.1  # For mending a timetable that was given.
START_SECONDS_AN_EXAM = 0.0005
TIDYING_SHARE = 0.03
KEEPING_SECONDS = 2.0  # Counted, and even after the time limit: without it, students would change rooms for nothing.


class OfficeRun(Run):
    """`incumbents` are the relaxation's, and `incumbent` is the whole's."""

    office: Whole
    incumbent: Incumbent
    kept: Assignment | None = None
    suspects = NONE
    finished: Assignment | None = None
    settled = False

    def reduce(self) -> None:
        self.office = whole(self.instance, self.kept.periods if self.kept else None)
        self.incumbent, self.own_cost = Incumbent(self.office.problem), least_own_cost(self.instance)
        super().reduce()
        own = np.zeros((len(self.instance.exams), self.instance.periods), np.int64)
        np.add.at(own, self.instance.leaders, own_costs(self.instance))
        for piece, part in zip(self.reduction.pieces, self.incumbents, strict=True):
            part.priced = Incumbent(priced) if (priced := piece.priced(own)) else None

    def begin(self, start: Assignment | None = None, share: float = 1.0) -> None:
        office, incumbent, budget = self.office, self.incumbent, self.first_budget(share)
        found = ruled_out(office)
        for given in () if found else filter(None, (self.kept, start)):
            self._start_from(given, budget.part(budget.left * START_SHARE))
        if incumbent.timetable is None:
            found = found or first_timetable(office, incumbent, budget, self.threads, self.rng)
        if found:
            self.obstacle = found._replace(exams=indices(office.exams(found.exams)))
            return
        for piece, part in zip(self.reduction.pieces, self.incumbents, strict=True):
            part.raise_bound(student_bound(part.problem), "student_bound")
            if incumbent.timetable is not None:
                part.offer(piece.project(incumbent.timetable[office.unit]))
        incumbent.raise_bound(self._relaxed_bound(), "relaxation")

    def _start_from(self, given: Assignment, budget: Budget) -> None:
        office, problem = self.office, self.office.problem
        wanted = office.periods(given)
        if (periods := repaired(problem, wanted, budget, self.rng)) is None:
            return
        owners, others = problem.graph.owners, problem.graph.items
        self.suspects = indices(np.union1d(owners[wanted[owners] == wanted[others]], np.flatnonzero(periods != wanted)))
        timetable = with_rooms(office, office.timetable(given, periods), budget, self.threads, self.rng)
        if problem.score(timetable)[1]:
            seconds = START_SECONDS_AN_EXAM * problem.exams
            mend(self.incumbent, timetable, budget.part(seconds), self.threads, self.rng)
        else:
            self.incumbent.offer(timetable)

    def improve(self, method: str, warm: bool, cluster: Cluster | None) -> None:
        relaxed, budget = Portfolio(self.incumbents, self.threads, self.rng, warm, cluster), self.budget()
        portfolio = OfficePortfolio(self.office, self.incumbent, self.reduction, relaxed, self.suspects)
        untidy = self.office.constraints.rooms and not self.instance.office.competition
        portfolio.run(method, budget.part(budget.left * (1 - TIDYING_SHARE * bool(untidy))))
        self.settled = bool(self.kept) and not portfolio.open()
        assert self.incumbent.timetable is not None
        tidy = tidied(self.office, self.incumbent.timetable, budget, self.threads, self.rng)
        self.incumbent.offer(tidy)
        self.finished = self.office.assignment(tidy)

    def bound(self) -> None:
        budget, relaxed = self.budget(), Portfolio(self.incumbents, self.threads, self.rng, warm=False)
        if is_small(self.office) and self.incumbent.timetable is not None:
            exhaustive(self.office, self.incumbent, NONE, self.threads, self.rng).run(budget.part(budget.left / 2))
        if not self.incumbent.closed:
            relaxed.bound(budget)

    def _relaxed_bound(self) -> int:
        return sum(part.strongest.bound for part in self.incumbents) + self.own_cost

    def progress(self) -> Progress:
        cost, bound = None, 0
        if self.reduced:
            incumbent, move_cost = self.incumbent, self.office.move_cost
            bound = max(self._relaxed_bound(), 0 if move_cost else incumbent.bound)
            if incumbent.timetable is not None:
                cost = incumbent.cost % move_cost if move_cost else incumbent.cost
        return Progress(cost, bound, time.monotonic() - self.clock.started)

    def assignment(self) -> Assignment:
        assert self.incumbent.timetable is not None
        assignment = self.finished or self.office.assignment(self.incumbent.timetable)
        judged = assess(self.instance, assignment)
        if not judged.feasible or judged.cost != self.progress().cost:
            raise AssertionError("a bug in uetp: the timetable breaks a rule, or differs from the search's")
        if self.kept:
            kept = keep_rooms(
                self.instance, assignment, self.kept, Budget(Clock(np.inf, counted=True), KEEPING_SECONDS)
            )
            assignment = kept if assess(self.instance, kept).feasible else assignment
        return assignment

    def subproblems(self, cost: int | None) -> tuple[SubproblemResult, ...]:
        """Seats and rules tie all exams together, so there is one."""
        instance, bound = self.instance, self.progress().lower_bound
        students, argument = int(instance.enrolled.weights.sum()), self.incumbent.argument
        proof = None if cost != bound else argument if bound > self._relaxed_bound() else "relaxation"
        own = SubproblemResult(name(instance.exams, students), len(instance.exams), students, cost, bound, proof)
        return (own,) if instance.exams else ()

    def result(self) -> Result:
        result = super().result()
        if not self.kept or result.timetable is None:
            return result
        periods, kept, instance = np.array(list(result.timetable.values())), self.kept.periods, self.instance
        moved = np.flatnonzero((kept >= 0) & (kept != periods))
        students = np.unique(instance.enrolled.sitters.take(moved).items)
        result = replace(
            result,
            stop_reason=self.stopped or ("proved" if self.settled or self.obstacle else self.spent()),
            moved=tuple(instance.exams[exam] for exam in moved),
            affected=result.affected or tuple(instance.students[student] for student in students),
        )
        return self.certified(result)

    def bound_certificate(self, timetable: Mapping[Label, int] | None) -> str:
        exhausted = None if self.kept else self.incumbent.bound
        parts = [part.strongest for part in self.incumbents]
        return certificate_text(self.instance, self.reduction.pieces, parts, timetable, exhausted=exhausted)
