"""Case splitting (paper, section 6.1): fix the exams that clash with all others, in every way.

Their periods are then shut to every other exam, which raises each student's least penalty. Twins
are never fixed, so their order still holds in every case, and a case stands for its mirror image.
"""

import math
from collections import Counter
from itertools import permutations

import numpy as np

from uetp.problem import Problem
from uetp.problem.arrays import Indices, Totals, indices
from uetp.problem.student_bound import least_with_fixed

MOST_CASES = 4000  # Before mirror images are dropped. The paper fixes three exams in 13 periods: 1716.


def universal_exams(problem: Problem, twins: list[list[int]]) -> list[int]:
    """The heaviest exams that clash with all others and have no twin, as many as give few enough cases."""
    exams = set(np.flatnonzero(problem.graph.lengths == problem.exams - 1).tolist()).difference(*twins)
    chosen = sorted(exams, key=lambda exam: (-problem.weighted_degrees[exam], exam))
    while math.perm(problem.periods, len(chosen)) > MOST_CASES:
        chosen.pop()
    return chosen


def list_cases(problem: Problem, exams: list[int], mirror: bool) -> Indices:
    """Each way to put `exams` in allowed periods, as [case][exam]. With `mirror`, mirror images are left out."""
    last = problem.periods - 1
    cases = [
        case
        for case in permutations(range(problem.periods), len(exams))
        if problem.allowed[exams, case].all() and not (mirror and case > tuple(last - period for period in case))
    ]
    return indices(cases).reshape(-1, len(exams))


def case_bounds(problem: Problem, exams: list[int], cases: Indices) -> Totals:
    """The student bound of each case."""
    kinds: dict[tuple[bool, ...], Counter[int]] = {}
    for student, weight in zip(problem.students, problem.weights.tolist(), strict=True):
        kinds.setdefault(tuple(exam in student for exam in exams), Counter())[len(student)] += weight
    bounds = np.zeros(len(cases), np.int64)
    for sits, sizes in kinds.items():
        mask = np.array(sits)
        least = least_with_fixed(problem, max(sizes), taken=cases[:, mask], shut=cases[:, ~mask])
        bounds += least[:, list(sizes)] @ np.array(list(sizes.values()))
    return bounds
