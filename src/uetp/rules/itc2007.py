"""The costs of the 2007 International Timetabling Competition that an office's own rules do not cover."""

from collections.abc import Iterable, Sequence
from dataclasses import astuple
from typing import Self

import numpy as np

from uetp._core.penalty import score
from uetp.model.assignment import Assignment
from uetp.model.calendar import Calendar, days
from uetp.model.data import Instance
from uetp.model.office import Competition
from uetp.problem.arrays import Totals
from uetp.rules.primitives import Primitives
from uetp.rules.rule import Rule


def competition_penalties(calendar: Calendar, weights: Competition) -> dict[str, Totals]:
    """The period-by-period matrices of ITC2007's three costs for a student's pair of exams."""
    day, numbers = days(calendar, len(calendar)), np.arange(len(calendar))
    same_day, distance = np.equal.outer(day, day), np.abs(np.subtract.outer(numbers, numbers))
    return {
        "two_in_a_row": weights.two_in_a_row * (same_day & (distance == 1)).astype(np.int64),
        "two_in_a_day": weights.two_in_a_day * (same_day & (distance > 1)).astype(np.int64),
        "period_spread": ((distance > 0) & (distance <= weights.period_spread)).astype(np.int64),
    }


class CompetitionCosts(Rule):
    """ITC2007's costs for a student's pairs of exams, for mixed durations in a room, and for large exams that are late.

    The instance's penalty matrix is already the sum of the three costs for pairs.
    """

    is_firm = False

    def __init__(self, instance: Instance, weights: Competition) -> None:
        super().__init__(instance)
        self.weights = weights
        self.front_load, self.late = np.zeros(len(instance.exams), np.int64), np.zeros(instance.periods, np.int64)
        largest = np.argsort(-instance.enrolled.exam_sizes, kind="stable")[: weights.front_exams]
        self.front_load[largest] = weights.front_load
        self.late[max(0, instance.periods - weights.front_periods) :] = 1

    @classmethod
    def found_in(cls, instance: Instance) -> Iterable[Self]:
        return [cls(instance, instance.office.competition)] if instance.office.competition else []

    @classmethod
    def fingerprint(cls, instance: Instance, rank: Sequence[int]) -> dict[str, object]:
        return {"competition": astuple(instance.office.competition) if instance.office.competition else None}

    def state(self, primitives: Primitives) -> None:
        primitives.charges.append((self.front_load, self.late))
        primitives.mixed_cost = self.weights.mixed_durations
        primitives.rooms_for_empty_exams, primitives.tidy_rooms = True, False

    def costs(self, assignment: Assignment) -> dict[str, int]:
        enrolled, periods = self.instance.enrolled, assignment.periods
        matrices = competition_penalties(self.instance.calendar or (), self.weights)
        mixed = sum(map(self.office.mixed_durations, assignment.occupants.values()))
        return {
            **{name: score(enrolled.students, enrolled.weights, each, periods)[0] for name, each in matrices.items()},
            "mixed_durations": self.weights.mixed_durations * mixed,
            "front_load": int(self.front_load @ self.late[periods]),
        }
