"""Exams that must sit together become their leader, which takes the students of all and the periods open to all."""

import numpy as np

from uetp.problem import Problem
from uetp.problem.arrays import Indices


def united(problem: Problem, leader: Indices) -> Problem:
    """The problem with each exam's students and rules moved to its leader. The others are left idle.

    If a student sits two exams of one leader, that leader is allowed no period.
    """
    followers = np.flatnonzero(leader != np.arange(problem.exams))
    if not len(followers):
        return problem
    students, allowed = problem.students.relabelled(leader), problem.allowed.copy()
    np.logical_and.at(allowed, leader[followers], problem.allowed[followers])
    allowed[followers] = True
    for student in np.flatnonzero(students.lengths < problem.students.lengths).tolist():
        allowed[np.flatnonzero(np.bincount(leader[problem.students[student]]) > 1)] = False
    return Problem(students, problem.weights, problem.penalty, allowed)
