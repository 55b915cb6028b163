"""A subproblem as the checker rebuilds it from the enrolments."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from functools import cached_property
from itertools import combinations
from typing import Any

import numpy as np

from uetp.checker.fields import require
from uetp.checker.instance import Student

CEILING = 2**60
"""No exams of a part cost this much, wherever they are. So a few costs can be added in 64 bits."""

Edges = dict[tuple[int, int], int]


def edges_of(students: Mapping[Student, int]) -> Edges:
    """For each two exams, the weight of the students who sit both."""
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
        self.period_costs: Any = None
        """[exam of the instance][period]: what the exam pays there, for an argument that may count that."""
        self.unmerged_edges = edges_of(students)
        self.timetable: list[int] | None = None
        """The certificate's, if it has one, with each set where its first exam is."""
        self.cost: int | None = None
        """What these exams cost in the certificate's timetable."""
        rows: defaultdict[int, dict[int, int]] = defaultdict(dict)
        for (first, second), weight in self.unmerged_edges.items():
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
        """The weight between each two sets that have a student in common."""
        return edges_of(self.students)

    @cached_property
    def neighbours(self) -> list[set[int]]:
        """For each set, those that it clashes with."""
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
        """The number of periods that a penalty spans, or `widest` if that is less."""
        return max(1, min(widest, int(np.abs(np.subtract(*np.nonzero(self.penalty))).max(initial=0))))

    def extra_costs(self, exam: int) -> list[int]:
        """What a set pays in each period, beyond its cheapest.

        Each of its exams is charged as the one that pays least there, so that they stay interchangeable.
        """
        if self.period_costs is None or not self.allowed[exam].any():
            return [0] * self.periods
        costs = self.period_costs[self.sets[exam]]
        above = costs - costs[:, self.allowed[exam]].min(axis=1, keepdims=True)
        return [len(costs) * cost for cost in above.min(axis=0).clip(0).tolist()]

    def paid(self, edges: Edges, periods: Sequence[int]) -> int:
        """What these edges cost when the exams have these periods."""
        return sum(weight * self.penalty.item(periods[a], periods[b]) for (a, b), weight in edges.items())

    def take_timetable(self, periods: Sequence[int]) -> int:
        """Keep this part of a checked timetable, and return its cost."""
        self.timetable, self.cost = [periods[exams[0]] for exams in self.sets], self.paid(self.unmerged_edges, periods)
        return self.cost
