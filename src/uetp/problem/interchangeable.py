"""Interchangeable exams: equal weights to every other exam, and equal allowed periods."""

from collections import defaultdict

import numpy as np

from uetp.problem.arrays import Totals
from uetp.problem.problem import Problem


def separate_twins(problem: Problem) -> list[list[int]]:
    """Sets of interchangeable exams with no student in common.

    Whatever the other exams do, these face the same prices, so some optimum has them in one period.
    """
    sets = defaultdict(list)
    for exam in range(problem.exams):
        weights = problem.edge_weights[problem.graph.span(exam)]
        sets[problem.graph[exam].tobytes(), weights.tobytes(), problem.allowed[exam].tobytes()].append(exam)
    return [exams for exams in sets.values() if len(exams) > 1]


def adjacent_twins(problem: Problem) -> list[list[int]]:
    """Sets of interchangeable exams that clash with each other.

    Swapping two changes neither cost nor feasibility, so some optimum has them in rising periods.
    """
    alike: defaultdict[tuple[bytes, bytes, int], list[list[int]]] = defaultdict(list)
    for exam in range(problem.exams):
        closed = np.sort(np.append(problem.graph[exam], exam))
        sets = alike[closed.tobytes(), problem.allowed[exam].tobytes(), problem.weighted_degrees[exam]]
        for exams in sets:
            if np.array_equal(_weights_without(problem, exam, exams[0]), _weights_without(problem, exams[0], exam)):
                exams.append(exam)
                break
        else:
            sets.append([exam])
    return [exams for sets in alike.values() for exams in sets if len(exams) > 1]


def _weights_without(problem: Problem, exam: int, other: int) -> Totals:
    return problem.edge_weights[problem.graph.span(exam)][np.flatnonzero(problem.graph[exam] != other)]
