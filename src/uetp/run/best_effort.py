"""Where there is no timetable: the one in which fewest students have a clash or too many exams.

Seats, rooms and rules still hold in it. A clash is treated as passing a limit of one exam in a period, so the annealer
can count it like any other limit.
"""

from dataclasses import replace
from itertools import combinations

import numpy as np

from uetp.bounds.shortage import shortage
from uetp.model.assignment import Assignment
from uetp.model.data import Instance
from uetp.problem.arrays import Indices, Rows
from uetp.problem.budget import STEPS_PER_SECOND, Budget
from uetp.problem.constraints import Limits
from uetp.problem.incumbent import Incumbent
from uetp.problem.objective import Objective
from uetp.problem.obstacle import Obstacle
from uetp.reduce.compiled import CompiledInstance
from uetp.reduce.compiler import compile_instance, limits
from uetp.rules.catalogue import breaches, primitives_of
from uetp.run.joint import clash_free
from uetp.search.annealing import anneal, seated

SECONDS_AN_EXAM = 200_000 / STEPS_PER_SECOND  # At most, for each search.
MOST_PAIRS = 20_000  # Of the hurt students' exams. With more, their clashes are not counted one by one.
STUDENTS_SHARE = 0.7  # The rest of the time lowers the cost.


def best_effort(instance: Instance, budget: Budget, threads: int, rng: np.random.Generator) -> Assignment | None:
    """Hurt the fewest students, then give them the fewest clashes, then lower the cost. None if a rule must break."""
    compiled, apart = compile_instance(instance, narrowed=False), Rows.from_lists(primitives_of(instance).apart)
    loose = compiled.with_problem(
        students=apart.relabelled(compiled.merged_into), weights=np.zeros(len(apart), np.int64)
    )
    if shortage(loose.problem, replace(loose.constraints, limits=None)):
        return None
    periods, limited = clash_free(loose.problem, budget, rng), limits(instance, compiled.merged_into, clashes=True)
    if periods is None or isinstance(periods, Obstacle) or limited is None:
        return None
    objective = Objective("broken", hurt=int(instance.enrolled.weights.clip(1).sum()))
    hurt, seconds = _counting(loose, limited, objective), SECONDS_AN_EXAM * compiled.problem.exams
    hurt.offer(seated(hurt.problem, compiled.constraints.timetable(periods), budget))
    anneal(hurt, budget.part(min(seconds, budget.left * STUDENTS_SHARE)), threads, rng)
    if objective.counts(hurt.cost)["broken"]:
        return None
    eased = _eased(loose, limited, hurt.best, budget.part(min(seconds, budget.left) / 3), threads, rng)
    spread = Incumbent(_around(compiled, eased).problem)
    spread.offer(eased)
    anneal(spread, budget.part(seconds / 2), threads, rng, warm=True)
    assignment = compiled.assignment(spread.best)
    return None if any(breach.student is None for breach in breaches(instance, assignment)) else assignment


def _counting(loose: CompiledInstance, limited: Limits, objective: Objective) -> Incumbent:
    """An incumbent whose cost is the objective: missing seats and broken rules, then the students past a limit."""
    broken = objective.weights["broken"]
    return Incumbent(loose.with_constraints(limits=limited, faults=(broken, broken, 1)).lenient())


def _eased(
    loose: CompiledInstance, limited: Limits, timetable: Indices, budget: Budget, threads: int, rng: np.random.Generator
) -> Indices:
    """Hurt no more students, and give those who are hurt the fewest clashes: each pair counts as a student."""
    hurt = limited.students.take(np.flatnonzero(limited.passed(timetable)))
    pairs = Rows.from_lists([pair for exams in hurt for pair in combinations(exams, 2)])
    if len(pairs) >= MOST_PAIRS:
        return timetable
    objective = Objective("broken", hurt=int(limited.weights.sum()), clashes=len(pairs))
    weights = np.append(objective.weights["hurt"] * limited.weights, np.ones(len(pairs), np.int64))
    incumbent = _counting(loose, replace(limited, students=limited.students.joined(pairs), weights=weights), objective)
    incumbent.offer(timetable)
    anneal(incumbent, budget, threads, rng)
    return incumbent.best


def _around(compiled: CompiledInstance, timetable: Indices) -> CompiledInstance:
    """The problem without the clashes and the passed limits that this timetable has."""
    problem, limited = compiled.problem, compiled.constraints.limits
    periods = timetable[: problem.exams]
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
    if limited:
        within = np.flatnonzero(~limited.passed(periods))
        limited = replace(limited, students=limited.students.take(within), weights=limited.weights[within])
    return compiled.with_constraints(limits=limited).with_problem(students=students, weights=weights)
