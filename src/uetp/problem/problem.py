"""A timetabling problem as integer arrays, which is all that the methods see."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from uetp._core import penalty as core
from uetp.common.errors import MOST_EDGES, InputError
from uetp.problem.arrays import Indices, Mask, Rows, Totals, distinct_rows
from uetp.problem.constraints import Constraints


class Problem:
    """Exams 0..n-1, weighted students, a penalty matrix with a zero diagonal, and the allowed periods.

    A student of weight zero costs nothing, but their exams still may not clash.
    """

    constraints: Constraints | None = None
    """Only the annealer, the exhaustive search and the seating take a problem that has these."""
    exam_costs: Totals | None = None
    """[exam][period]: what the exam pays there beyond its cheapest period. Only the lifted bound counts this."""

    def __init__(
        self, students: Rows, weights: Totals, penalty: Totals, allowed: Mask, constraints: Constraints | None = None
    ) -> None:
        self.constraints = constraints
        self.students = students
        self.weights = weights
        self.penalty = penalty
        self.allowed = allowed
        self.exams: int = allowed.shape[0]
        self.periods: int = allowed.shape[1]

    @cached_property
    def sitters(self) -> Rows:
        """The students of each exam."""
        return self.students.transposed(self.exams)

    def check_edges(self, pairs: int) -> None:
        """Refuse too many edges now. The graph is built only if the students' `pairs` of exams leave it in doubt."""
        if min(pairs, self.exams * (self.exams - 1) // 2) > MOST_EDGES:
            _ = self._edges

    @cached_property
    def _edges(self) -> tuple[Rows, Totals]:
        edges = core.conflict_graph(self.students, self.sitters, self.weights, MOST_EDGES)
        if edges is None:
            raise InputError(f"more than {MOST_EDGES:,} pairs of exams share a student, which is the limit")
        return Rows(edges[0], edges[1]), edges[2]

    @property
    def graph(self) -> Rows:
        """The neighbours of each exam."""
        return self._edges[0]

    @property
    def edge_weights(self) -> Totals:
        """The weight that goes with each item of `graph`."""
        return self._edges[1]

    @cached_property
    def weighted_degrees(self) -> Totals:
        """The weight of each exam's edges, added up."""
        return self.graph.sums(self.edge_weights)

    @cached_property
    def exam_sizes(self) -> Totals:
        """The weight of each exam's students, added up."""
        return self.sitters.sums(self.weights[self.sitters.items])

    @cached_property
    def bandwidth(self) -> int:
        """The greatest distance between two periods that have a penalty."""
        first, second = np.nonzero(self.penalty)
        return int((first - second).max(initial=0))

    @cached_property
    def mirror_symmetric(self) -> bool:
        """Whether every timetable, run backwards, is allowed and costs the same."""
        by_period = [self.allowed] if self.exam_costs is None else [self.allowed, self.exam_costs]
        same = all(np.array_equal(each, each[:, ::-1]) for each in by_period)
        return same and np.array_equal(self.penalty, self.penalty[::-1, ::-1])

    @property
    def may_cost(self) -> bool:
        """Whether any student could pay a penalty."""
        return bool(self.penalty.any() and self.edge_weights.any())

    def edges(self) -> Iterator[tuple[int, int, int]]:
        """Each edge once, as (lower exam, higher exam, weight)."""
        edges = zip(self.graph.owners.tolist(), self.graph.items.tolist(), self.edge_weights.tolist(), strict=True)
        return (edge for edge in edges if edge[0] < edge[1])

    def adjacency(self) -> Mask:
        """The graph as a matrix; for small problems only."""
        matrix = np.zeros((self.exams, self.exams), np.bool_)
        matrix[self.graph.owners, self.graph.items] = True
        return matrix

    def score(self, timetable: Indices) -> tuple[int, int]:
        """The cost of a timetable, and its clashes and other faults."""
        cost, clashes = core.score(self.students, self.weights, self.penalty, timetable)
        more, faults = self.constraints.score(timetable) if self.constraints else (0, 0)
        return cost + more, clashes + faults

    def permits(self, timetable: Indices) -> bool:
        """Whether every exam is in a period that it is allowed."""
        return bool(self.allowed[np.arange(self.exams), timetable[: self.exams]].all())


def merged_students(students: Rows, weights: Totals) -> tuple[Rows, Totals]:
    """Make one student of those with the same exams, and drop those with fewer than two."""
    lengths, merged = students.lengths, np.zeros(len(students), np.int64)
    is_first = np.zeros(len(students), np.bool_)
    for length in np.flatnonzero(np.bincount(lengths[lengths > 1])).tolist():
        alike = np.flatnonzero(lengths == length)
        first, kind = distinct_rows(students.take(alike).items.reshape(-1, length))
        is_first[alike[first]] = True
        np.add.at(merged, alike[first][kind], weights[alike])
    return students.take(np.flatnonzero(is_first)), merged[is_first]
