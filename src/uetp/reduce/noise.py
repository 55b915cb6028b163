"""Noise exams: those that can always be added to a timetable at no cost (paper, section 4).

The paper's constants hold for its penalties only. Here they come from the matrix and the allowed
periods, and equal the paper's 11 and 6 by default.
"""

import numpy as np

from uetp.problem import Problem
from uetp.problem.arrays import Indices


def peel(problem: Problem) -> list[int]:
    """Remove exams of low degree until none is left, and return them in the order of removal.

    A neighbour spoils at most `reach` periods, so an exam with more allowed periods than
    degree * reach always has one that is free and costs nothing.
    """
    reach = int((problem.penalty > 0).sum(axis=1).max()) + 1
    spare = problem.allowed.sum(axis=1) - problem.graph.lengths * reach
    order: list[int] = np.flatnonzero(spare > 0).tolist()
    for exam in order:
        neighbours = problem.graph[exam]
        kept = neighbours[spare[neighbours] <= 0]
        spare[kept] += reach
        order.extend(kept[spare[kept] > 0].tolist())
    return order


def restful_periods(problem: Problem) -> list[int]:
    """Periods with no penalty between any two. A component that fits in them is noise."""
    chosen: list[int] = []
    for period in range(problem.periods):
        if not problem.penalty[period, chosen].any():
            chosen.append(period)
    return chosen


def put_back(problem: Problem, peeled: list[int], timetable: Indices) -> None:
    """Place peeled exams last to first, so that each meets only the neighbours that `peel` counted."""
    spoils = (problem.penalty > 0) | np.eye(problem.periods, dtype=np.bool_)
    exams_in = np.bincount(timetable[timetable >= 0], minlength=problem.periods)
    for exam in reversed(peeled):
        taken = timetable[problem.graph[exam]]
        free = np.flatnonzero(problem.allowed[exam] & ~spoils[taken[taken >= 0]].any(axis=0))
        timetable[exam] = free[exams_in[free].argmin()]  # Any would do; the emptiest needs the fewest rooms.
        exams_in[timetable[exam]] += 1
