"""The best effort, one rank after another.

The ranks are: students with a clash, students past a limit, exams moved from a kept timetable, pairs of exams that
clash, and the cost. Each stage anneals one rank, and holds on to what the stages before it have reached. Seats, rooms,
extra time, absences, staff and the firm rules on exams always hold. A wish is part of the cost.
"""

from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np

from uetp.bounds.shortage import shortage
from uetp.common.errors import MOST_COST
from uetp.common.log import phase
from uetp.model.assignment import Assignment
from uetp.model.data import Instance
from uetp.problem.arrays import Indices, Rows
from uetp.problem.budget import STEPS_PER_SECOND, Budget
from uetp.problem.constraints import Limits
from uetp.problem.incumbent import Incumbent
from uetp.problem.objective import Objective
from uetp.reduce.compiled import CompiledInstance
from uetp.reduce.compiler import compile_instance
from uetp.reduce.limits import limits
from uetp.rules.catalogue import breaches, primitives_of
from uetp.rules.primitives import Window
from uetp.run.best_effort.tiny import least_harmful
from uetp.run.joint import JointProblem
from uetp.search.annealing import anneal

SECONDS_AN_EXAM = 200_000 / STEPS_PER_SECOND  # At most, for each stage.
MOST_PAIRS = 20_000  # Of the exams of students with a clash. With more, their clashes are not counted one by one.
FIRST_SHARE = 0.25  # Of the time left, for a timetable with no clash; then for any at all.
STAGE_SHARE = 0.6  # Of the time left, for each stage but the last.


def best_effort(
    instance: Instance, kept: Assignment | None, budget: Budget, threads: int, rng: np.random.Generator
) -> Assignment | None:
    """The least harmful timetable found; None if none was found that keeps the seats, rooms and rules."""
    if not budget.clock.affords_setup(2 * len(instance.enrolled.students.items)):  # It sets up twice.
        return None
    compiled = compile_instance(instance, kept.periods if kept else None, may_clash=True)
    apart = Rows.from_lists(primitives_of(instance).apart).relabelled(compiled.merged_into)
    loose = compiled.with_constraints(limits=None).with_problem(students=apart, weights=np.zeros(len(apart), np.int64))
    if shortage(loose.problem, loose.constraints):
        return None
    stages = Stages(compiled, loose, kept, budget, threads, rng)
    found = least_harmful(loose, kept, budget.part(budget.left / 2), rng) or stages.run()
    # Exams that must sit both together and apart are the one breach that the problem cannot see.
    return None if found is None or any(breach.student is None for breach in breaches(instance, found)) else found


@dataclass
class Stages:
    """The annealing of a best effort. `loose` is `compiled` with clashes and limits left out."""

    compiled: CompiledInstance
    loose: CompiledInstance
    kept: Assignment | None
    budget: Budget
    threads: int
    rng: np.random.Generator

    def run(self) -> Assignment | None:
        """Go through the stages."""
        compiled = self.compiled
        with phase("best effort: clashes"):
            timetable = self._first(compiled.with_constraints(limits=None), FIRST_SHARE)
            if timetable is None and (timetable := self._first(self.loose, STAGE_SHARE)) is not None:
                timetable = self._fewest_clashes(timetable)
        if timetable is None:
            return None
        compiled = _without_clashing_pairs(compiled, timetable)
        if limited := compiled.constraints.limits:
            with phase("best effort: limits"):
                timetable = self._fewest(compiled, limited, timetable, self.kept is not None)
            compiled = compiled.with_constraints(limits=limited.take(np.flatnonzero(~limited.passed(timetable))))
        with phase("best effort: moves and cost"):
            joint = JointProblem(compiled, self.threads, self.rng)
            joint.incumbent.offer(timetable)
            anneal(joint.for_annealing(), self._part(STAGE_SHARE), self.threads, self.rng, warm=True)
            return joint.finished(self.kept, self.budget)

    def _part(self, share: float) -> Budget:
        return self.budget.part(min(self.budget.left * share, SECONDS_AN_EXAM * max(self.compiled.problem.exams, 10)))

    def _first(self, compiled: CompiledInstance, share: float) -> Indices | None:
        joint = JointProblem(compiled, self.threads, self.rng)
        joint.find_first([self.kept] if self.kept else [], self._part(share))
        return joint.incumbent.timetable

    def _fewest_clashes(self, timetable: Indices) -> Indices:
        """A clash is treated as passing a limit of one exam in a period, so that the annealer can count it."""
        instance = self.compiled.instance
        windows = [Window(period, period + 1, 1) for period in range(instance.periods)]
        limited = limits(instance.enrolled, self.compiled.merged_into, windows, {}, weightless_too=True)
        assert limited
        timetable = self._fewest(self.loose, limited, timetable, self.kept is not None)
        clashing = limited.students.take(np.flatnonzero(limited.passed(timetable)))
        pairs = Rows.from_lists([pair for exams in clashing for pair in combinations(exams, 2)])
        if not 0 < len(pairs) <= MOST_PAIRS:
            return timetable
        return self._fewest(self.loose, limited, timetable, True, pairs)

    def _fewest(
        self, compiled: CompiledInstance, limited: Limits, timetable: Indices, warm: bool, pairs: Rows | None = None
    ) -> Indices:
        """Anneal the students who pass these limits, then the moves, and then how many of some `pairs` clash."""
        pairs, exams = pairs or Rows.from_lists([]), len(compiled.merged_into)
        moved = compiled.objective.counts(compiled.constraints.exam_costs).get("moves", 0)
        objective = Objective(
            "broken", students=int(limited.weights.sum()), moves=exams if self.kept else 0, pairs=len(pairs)
        )
        weights = objective.weights
        if weights["broken"] * (int(compiled.constraints.sizes.sum()) + exams**2) >= MOST_COST:
            return timetable
        student_weights = np.append(limited.weights, np.zeros(len(pairs), np.int64)) * weights["students"]
        kinds = np.append(limited.kinds, np.zeros(len(pairs), np.int32))
        counting = compiled.scaled(0).with_constraints(
            exam_costs=np.zeros_like(compiled.constraints.exam_costs) + moved * weights["moves"],
            limits=replace(
                limited, students=limited.students.joined(pairs), weights=student_weights.clip(1), kinds=kinds
            ),
            faults=(weights["broken"], weights["broken"], 1),
            lenient=True,
        )
        incumbent = Incumbent(counting.problem)
        incumbent.offer(timetable)
        anneal(incumbent, self._part(STAGE_SHARE / 2 if len(pairs) else STAGE_SHARE), self.threads, self.rng, warm)
        return incumbent.best


def _without_clashing_pairs(compiled: CompiledInstance, timetable: Indices) -> CompiledInstance:
    """The problem in which the clashes of this timetable are allowed, and no others."""
    problem, periods = compiled.problem, timetable[: compiled.problem.exams]
    clashing = problem.students.relabelled(periods).lengths < problem.students.lengths
    pairs = [
        (pair, weight)
        for exams, weight in zip(
            problem.students.take(np.flatnonzero(clashing)), problem.weights[clashing], strict=True
        )
        for pair in combinations(exams, 2)
        if periods[pair[0]] != periods[pair[1]]
    ]
    students = problem.students.take(np.flatnonzero(~clashing)).joined(Rows.from_lists([pair for pair, _ in pairs]))
    weights = np.append(problem.weights[~clashing], np.array([weight for _, weight in pairs], np.int64))
    return compiled.with_problem(students=students, weights=weights)
