"""An office's hard rules, and how they become part of the problem that the methods see.

Rules on periods narrow the allowed ones. Exams to be kept apart get a student of weight zero. Exams
that sit together get a leader.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from uetp.problem import Problem
from uetp.problem.arrays import Indices, Rows, indices, offsets

Kind = Literal["only", "not", "together", "apart"]


@dataclass(frozen=True)
class Rule:
    kind: Kind
    exams: tuple[int, ...]
    periods: tuple[int, ...]
    text: str
    """Where it stands and what it says, for a person."""

    def holds(self, timetable: Indices) -> bool:
        used = set(timetable[list(self.exams)].tolist())
        if self.kind in ("together", "apart"):
            return len(used) == (1 if self.kind == "together" else len(self.exams))
        return used.issubset(self.periods) if self.kind == "only" else used.isdisjoint(self.periods)


def constrained(problem: Problem, rules: Sequence[Rule]) -> Problem:
    """The problem under every rule but "together"."""
    if not rules:
        return problem
    allowed = problem.allowed.copy()
    for rule in rules:
        if rule.kind in ("only", "not"):
            allowed[list(rule.exams)] &= np.isin(np.arange(problem.periods), rule.periods, invert=rule.kind == "not")
    apart = Rows.from_lists([sorted(rule.exams) for rule in rules if rule.kind == "apart"])
    students = Rows(
        offsets(np.append(problem.students.lengths, apart.lengths)), np.append(problem.students.items, apart.items)
    )
    return Problem(students, np.append(problem.weights, np.zeros(len(apart), np.int64)), problem.penalty, allowed)


def leaders(exams: int, rules: Sequence[Rule]) -> Indices:
    """For each exam, the first of those that it must sit together with, directly or through others."""
    leader = np.arange(exams)
    for rule in rules:
        if rule.kind == "together":
            joined = leader[list(rule.exams)]
            leader[np.isin(leader, joined)] = joined.min()
    return indices(leader)
