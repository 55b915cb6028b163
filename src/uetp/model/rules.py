"""An office's hard rules, and how they become part of the problem that the methods see.

Rules on periods narrow the allowed ones. Exams to be kept apart get a student of weight zero. Exams
that sit together get a leader. The other rules need the whole problem: see `whole`.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, get_args

import numpy as np

from uetp.problem import Problem
from uetp.problem.arrays import Indices, Mask, Rows, Totals, indices

Relation = Literal["before", "after", "right before", "same day", "different days"]
Kind = Literal["only", "not", "together", "apart", "room", "alone", "skip"] | Relation
RELATIONS = get_args(Relation)  # Of a rule's first exam to each of its others.


@dataclass(frozen=True)
class Rule:
    kind: Kind
    exams: tuple[int, ...]
    periods: tuple[int, ...]
    text: str
    """Where it stands and what it says, for a person."""
    rooms: tuple[int, ...] = ()
    """For "room": the only ones that the exams may use. With none, they take no seat."""

    def holds(self, timetable: Indices, days: Totals) -> bool:
        """As far as the periods show it."""
        periods = timetable[list(self.exams)]
        used = set(periods.tolist())
        if self.kind in RELATIONS:
            return bool(related(self.kind, periods[:1], periods[1:], days).all())
        if self.kind in ("together", "apart"):
            return len(used) == (1 if self.kind == "together" else len(self.exams))
        return used.issubset(self.periods) if self.kind == "only" else used.isdisjoint(self.periods)


def related(kind: Kind, first: Indices, second: Indices, days: Totals) -> Mask:
    """Whether periods stand in this relation."""
    same_day = days[first] == days[second]
    by_kind: dict[str, Mask] = {
        "before": first < second,
        "after": first > second,
        "right before": same_day & (first + 1 == second),
        "same day": same_day,
        "different days": ~same_day,
    }
    return by_kind[kind]


def constrained(problem: Problem, rules: Sequence[Rule], fits: Mask | None = None) -> Problem:
    """The problem under the rules "only", "not" and "apart", with each exam in the periods that it `fits`."""
    if not rules and fits is None:
        return problem
    allowed = problem.allowed.copy() if fits is None else problem.allowed & fits
    for rule in rules:
        if rule.kind in ("only", "not"):
            allowed[list(rule.exams)] &= np.isin(np.arange(problem.periods), rule.periods, invert=rule.kind == "not")
    apart = Rows.from_lists([sorted(rule.exams) for rule in rules if rule.kind == "apart"])
    students = problem.students.joined(apart)
    return Problem(students, np.append(problem.weights, np.zeros(len(apart), np.int64)), problem.penalty, allowed)


def leaders(exams: int, rules: Sequence[Rule]) -> Indices:
    """For each exam, the first of those that it must sit together with, directly or through others."""
    leader = np.arange(exams)
    for rule in rules:
        if rule.kind == "together":
            joined = leader[list(rule.exams)]
            leader[np.isin(leader, joined)] = joined.min()
    return indices(leader)
