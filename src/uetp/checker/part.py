"""A subproblem as the checker rebuilds it from the raw enrolments."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from functools import cached_property
from itertools import combinations
from typing import Any

import numpy as np

from uetp.checker.fields import require
from uetp.checker.raw import Student

CEILING = 2**60
"""Any exams of a part cost less, wherever they are. So a few costs can be added in 64 bits."""

Edges = dict[tuple[int, int], int]


def edges_of(students: Mapping[Student, int]) -> Edges:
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

    def __init__(self, students: Mapping[Student, int], sets: list[list[int]], penalty: Any, allowed: Any) -> None:
        self.exams, self.periods, self.sets = len(sets), len(penalty), sets
        self.penalty = penalty
        self.allowed = allowed[[exams[0] for exams in sets]]
        self.own: Any = None
        """[exam of the instance][period]: its own costs, for an argument that may count them."""
        self.raw_edges = edges_of(students)
        self.timetable: list[int] | None = None
        """The certificate's, if it has one, with each set where its first exam is."""
        self.cost: int | None = None
        """What these exams cost in the certificate's timetable."""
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
    def edges(self) -> Edges:
        return edges_of(self.students)

    @cached_property
    def neighbours(self) -> list[set[int]]:
        neighbours: list[set[int]] = [set() for _ in range(self.exams)]
        for first, second in self.edges:
            neighbours[first].add(second)
            neighbours[second].add(first)
        return neighbours

    @cached_property
    def mirrored(self) -> bool:
        """Whether each timetable, run backwards, is allowed and costs the same."""
        return bool((self.penalty == self.penalty[::-1, ::-1]).all() and (self.allowed == self.allowed[:, ::-1]).all())

    def window(self, widest: int) -> int:
        """As many periods as a penalty spans, if `widest` is enough."""
        return max(1, min(widest, int(np.abs(np.subtract(*np.nonzero(self.penalty))).max(initial=0))))

    def dearer(self, exam: int) -> list[int]:
        """In each period, a set's own costs beyond their least. Twins count at their lowest, and so stay alike."""
        if self.own is None or not self.allowed[exam].any():
            return [0] * self.periods
        own = self.own[self.sets[exam]]
        above = own - own[:, self.allowed[exam]].min(axis=1, keepdims=True)
        return [len(own) * cost for cost in above.min(axis=0).clip(0).tolist()]

    def paid(self, edges: Edges, periods: Sequence[int]) -> int:
        return sum(weight * self.penalty.item(periods[a], periods[b]) for (a, b), weight in edges.items())

    def take_timetable(self, periods: Sequence[int]) -> int:
        """Keep this part of a checked timetable, and return its cost."""
        self.timetable, self.cost = [periods[exams[0]] for exams in self.sets], self.paid(self.raw_edges, periods)
        return self.cost
