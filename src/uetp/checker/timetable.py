"""Check a certificate's timetable against every rule, and work out its cost."""

from itertools import combinations
from typing import Any

import numpy as np

from uetp.checker.fields import Rejected, integer, record, require
from uetp.checker.raw import Raw


def read_periods(raw: Raw, field: Any) -> list[int]:
    timetable = record(field, "the timetable")
    require(len(timetable) == len(raw.labels), "the timetable does not have the instance's exams")
    return [integer(timetable[label], f"the period of exam {label}", 0, raw.periods - 1) for label in raw.labels]


def checked_cost(raw: Raw, periods: list[int]) -> int:
    """The cost of a timetable that keeps every rule."""
    require(raw.is_whole, "the instance has rules or costs that the checker cannot confirm in a timetable")
    require(periods == [periods[leader] for leader in raw.leader], "the timetable parts exams that must sit together")
    cost, penalty = 0, raw.penalty.tolist()
    for exams, weight in raw.students:
        for first, second in combinations(exams, 2):
            if periods[first] == periods[second]:
                raise Rejected(f"in the timetable, exams {raw.labels[first]} and {raw.labels[second]} clash")
            cost += weight * penalty[periods[first]][periods[second]]
    require(raw.allowed[np.arange(len(periods)), periods].all(), "the timetable has an exam in a period that is barred")
    return cost
