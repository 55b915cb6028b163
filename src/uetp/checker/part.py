"""A subproblem as the checker rebuilds it from the raw enrolments, and strict readers for a certificate's fields."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from functools import cached_property
from itertools import combinations
from typing import Any

import numpy as np

Student = tuple[int, ...]


class Rejected(Exception):
    """The certificate does not hold, for this reason."""


def require(condition: object, reason: str) -> None:
    if not condition:
        raise Rejected(reason)


def integer(value: Any, what: str, least: int = 0, most: int = 2**62) -> int:
    require(type(value) is int and least <= value <= most, f"{what} is not a whole number from {least} to {most}")
    return int(value)


def listed(value: Any, what: str) -> list[Any]:
    require(isinstance(value, list), f"{what} is not a list")
    return list(value)


def record(value: Any, what: str) -> defaultdict[str, Any]:
    """The fields of a JSON object. A missing one reads as None, which the other readers then refuse."""
    require(isinstance(value, dict), f"{what} is not an object")
    return defaultdict(lambda: None, value)


def distinct(value: Any, what: str, count: int) -> list[int]:
    numbers = [integer(number, f"a number in {what}", 0, count - 1) for number in listed(value, what)]
    require(len(set(numbers)) == len(numbers), f"{what} has a number twice")
    return numbers


def edges_of(students: dict[Student, int]) -> dict[tuple[int, int], int]:
    edges: Counter[tuple[int, int]] = Counter()
    for exams, weight in students.items():
        for pair in combinations(exams, 2):
            edges[pair] += weight
    return dict(edges)


class Part:
    """Some exams of an instance, alone. No penalty is negative, so leaving the rest out never adds cost.

    `sets` lists the exams; those in one set are taken as one. That loses no optimum if they have the
    same neighbours, weights and allowed periods: all of them can then join the one that pays least.
    """

    def __init__(self, students: dict[Student, int], sets: list[list[int]], penalty: Any, allowed: Any) -> None:
        self.exams, self.periods = len(sets), len(penalty)
        self.penalty = penalty
        self.allowed = allowed[[exams[0] for exams in sets]]
        self.bandwidth = int(np.abs(np.subtract(*np.nonzero(penalty))).max(initial=0))
        self.raw_edges = edges_of(students)
        rows: defaultdict[int, dict[int, int]] = defaultdict(dict)
        for (first, second), weight in self.raw_edges.items():
            rows[first][second] = rows[second][first] = weight
        for leader, *twins in sets:
            alike = all(rows[twin] == rows[leader] and (allowed[twin] == allowed[leader]).all() for twin in twins)
            require(alike, "it takes exams as one that are not interchangeable")
        number = {exam: i for i, exams in enumerate(sets) for exam in exams}
        merged: Counter[Student] = Counter()
        for exams, weight in students.items():
            merged[tuple(sorted(number[exam] for exam in exams))] += weight
        self.students = dict(sorted(merged.items()))

    @cached_property
    def edges(self) -> dict[tuple[int, int], int]:
        return edges_of(self.students)

    def raw_cost(self, periods: Sequence[int]) -> int:
        penalty = self.penalty.tolist()
        return sum(weight * penalty[periods[a]][periods[b]] for (a, b), weight in self.raw_edges.items())
