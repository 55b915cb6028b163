"""The best effort of a tiny instance, by ranking every choice of periods.

Annealing one rank at a time cannot see which of two equally good sets of clashes leaves the later ranks better off.
With a handful of exams that choice is most of the problem.
"""

import math
from itertools import combinations

import numpy as np

from uetp.model.assignment import Assignment
from uetp.problem.arrays import Indices, Mask, Totals
from uetp.problem.budget import Budget
from uetp.problem.problem import merged_students
from uetp.reduce.compiled import CompiledInstance
from uetp.rules.catalogue import cost_parts, primitives_of
from uetp.rules.primitives import Primitives, Window
from uetp.seating.keeping import Keeper
from uetp.seating.seater import Seater

MOST_TIMETABLES = 50_000
MOST_CELLS = 20_000_000  # Timetables times the enrolments of students with different exams.
TRIAL_STEPS = 500  # What judging one timetable is charged to a budget.


def least_harmful(
    loose: CompiledInstance, kept: Assignment | None, budget: Budget, rng: np.random.Generator
) -> Assignment | None:
    """`loose` has only what must hold. None if there are too many timetables, or none was seated in time."""
    instance, choices = loose.instance, [np.flatnonzero(row).astype(np.int32) for row in loose.problem.allowed]
    count = math.prod(map(len, choices))
    if count > MOST_TIMETABLES or count * len(loose.problem.students.items) > MOST_CELLS or len(choices) > 30:
        return None
    timetables = np.stack(np.meshgrid(*choices), axis=-1).reshape(count, -1)
    ranks = _ranks(loose, timetables[:, loose.merged_into], kept)
    roomless, seater = loose.with_constraints(rooms=None).problem, Seater(loose, 1, rng)
    keeper = Keeper(instance, kept) if kept and kept.seating else None
    best: tuple[tuple[int, ...], Assignment] | None = None
    for number in np.lexsort(ranks[::-1]).tolist():
        clashing, limited, moves, pairs, cost = ranks[:, number].tolist()
        budget.charge(TRIAL_STEPS)
        # Rooms can only add to the students who change room, and to the cost.
        if not budget.left or (best and (clashing, limited, moves, 0, pairs, cost) >= best[0]):
            break
        if (
            not roomless.score(timetables[number])[1]
            and (seated := seater.complete(timetables[number], None, budget)) is not None
        ):
            found, reseated = loose.assignment(seated), 0
            if keeper:
                found, reseated = keeper.reseated(found, budget)
            rank = clashing, limited, moves, reseated, pairs, sum(cost_parts(instance, found).values())
            best = (rank, found) if best is None or rank < best[0] else best
    return best[1] if best else None


def _ranks(loose: CompiledInstance, periods: Indices, kept: Assignment | None) -> Totals:
    """[rank][timetable]: students with a clash, those past a limit, moves, clashing pairs, and cost without rooms."""
    enrolled, primitives = loose.instance.enrolled, primitives_of(loose.instance)
    clashing, limited, moves, pairs, cost = ranks = np.zeros((5, len(periods)), np.int64)
    cost += primitives.exam_costs[np.arange(enrolled.exams), periods].sum(axis=1) + _wishes(primitives, periods)
    if kept:
        moves += ((kept.periods >= 0) & (periods != kept.periods)).sum(axis=1)
    students, weights = merged_students(enrolled.students, enrolled.weights)
    for exams, weight in zip(students, weights.tolist(), strict=True):
        first, second = (periods[:, list(each)] for each in zip(*combinations(exams, 2), strict=True))
        same = (first == second).sum(axis=1)
        clashing += max(weight, 1) * (same > 0)
        pairs += max(weight, 1) * same
        cost += weight * enrolled.penalty[first, second].sum(axis=1)
        limited += weight * _passed(periods[:, exams], primitives.windows)
    for student, windows in primitives.student_windows.items():
        taken = periods[:, enrolled.students[student]]
        limited += enrolled.weights[student] * (_passed(taken, windows) & ~_passed(taken, primitives.windows))
    return ranks


def _passed(taken: Indices, windows: list[Window]) -> Mask:
    """The timetables in which some window has too many of a student's periods."""
    passed = np.zeros(len(taken), np.bool_)
    for first, end, most in windows:
        passed |= ((taken >= first) & (taken < end)).sum(axis=1) > most
    return passed


def _wishes(primitives: Primitives, periods: Indices) -> Totals:
    """What each timetable pays for its pairs and its weighted limits."""
    cost = np.zeros(len(periods), np.int64)
    for exam, other, table, weight in primitives.pair_costs:
        cost += np.int64(weight) * primitives.tables[table][periods[:, exam], periods[:, other]]
    for since, most, rows, weights in primitives.window_costs:
        for exams, row_weight in zip(*merged_students(rows, weights), strict=True):
            taken = np.sort(periods[:, exams], axis=1)
            cost += row_weight * (taken[:, :-most] >= since[taken[:, most:]]).sum(axis=1)
    return cost
