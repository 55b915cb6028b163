"""Cut a problem into independent pieces, and stitch their timetables together at the same cost."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from uetp.problem.arrays import Indices, Rows, Totals, indices
from uetp.problem.components import components
from uetp.problem.interchangeable import separate_twins
from uetp.problem.problem import Problem, merged_students
from uetp.reduce import noise
from uetp.reduce.together import united


@dataclass(frozen=True)
class Piece:
    """A component without its noise."""

    exams: Indices
    """Its exams in the whole problem."""
    unmerged: Problem
    """The problem on `exams`."""
    problem: Problem
    """The same, with each set of separate twins made one exam. The methods work on this."""
    merged_into: Indices
    """For each of `exams`, its exam in `problem`."""

    def project(self, timetable: Indices) -> Indices:
        """The piece's part of a whole timetable. Twins join the one that pays least, so no cost is added."""
        periods, source = timetable[self.exams], self.unmerged
        # One set at a time: where one set's twins pay least depends on where the others have gone.
        for merged in np.flatnonzero(np.bincount(self.merged_into) > 1):
            twins = np.flatnonzero(self.merged_into == merged)
            weights, others = source.edge_weights[source.graph.span(twins[0])], periods[source.graph[twins[0]]]
            periods[twins] = periods[twins[(source.penalty[periods[twins]][:, others] @ weights).argmin()]]
        projected = np.empty(self.problem.exams, np.int32)
        projected[self.merged_into] = periods
        return projected

    def priced(self, exam_costs: Totals) -> Problem | None:
        """The problem with what its exams pay for their periods, beyond the least; None if no period costs more.

        `exam_costs` is for the whole problem. Twins pay the lowest of their costs, which keeps them interchangeable.
        """
        costs, allowed, problem = exam_costs[self.exams], self.unmerged.allowed, self.problem
        above = np.where(allowed, costs - np.min(costs, axis=1, where=allowed, initial=costs.max(), keepdims=True), 0)
        lowest = np.full(problem.allowed.shape, above.max())
        np.minimum.at(lowest, self.merged_into, above)
        priced = Problem(problem.students, problem.weights, problem.penalty, problem.allowed)
        priced.exam_costs = lowest * np.bincount(self.merged_into)[:, None]
        return priced if lowest.any() else None


@dataclass(frozen=True)
class Reduction:
    """A problem's pieces, and the noise that was taken out to leave them."""

    problem: Problem
    leader: Indices
    pieces: list[Piece]
    peeled: list[int]
    """The noise exams of low degree, in the order of their removal."""
    settled: Indices
    """The periods of the exams in components that are noise; -1 for all others."""

    def stitch(self, timetables: Sequence[Indices]) -> Indices:
        """A timetable of the whole problem from one for each piece. It costs the sum of theirs."""
        whole = self.settled.copy()
        for piece, timetable in zip(self.pieces, timetables, strict=True):
            whole[piece.exams] = timetable[piece.merged_into]
        noise.put_back(self.problem, self.peeled, whole)
        return whole[self.leader]


def reduce(problem: Problem, leader: Indices | None = None) -> Reduction:
    """Remove the noise and split the rest, smallest piece first. Exams that must sit together follow a `leader`.

    Dropping a whole component changes no other exam's degree, so one round of each rule reaches
    the fixed point of the paper's Algorithm 1.
    """
    leader = np.arange(problem.exams, dtype=np.int32) if leader is None else leader
    problem = united(problem, leader)
    peeled = noise.peel(problem)
    label = np.arange(problem.exams, dtype=np.int32)
    label[peeled] = -1
    students, weights = merged_students(problem.students.relabelled(label), problem.weights)
    sitters = students.transposed(problem.exams)
    restful = noise.restful_periods(problem)
    settled = np.full(problem.exams, -1, np.int32)
    pieces = []
    for exams in sorted(components(students, label[label >= 0]), key=len):
        if len(exams) <= len(restful) and problem.allowed[exams, restful[: len(exams)]].all():
            settled[exams] = restful[: len(exams)]
        else:
            its_students = np.flatnonzero(np.bincount(sitters.take(exams).items))
            label[exams] = np.arange(len(exams))
            pieces.append(_piece(problem, exams, students.take(its_students).relabelled(label), weights[its_students]))
    return Reduction(problem, leader, pieces, peeled, settled)


def _piece(whole: Problem, exams: Indices, students: Rows, weights: Totals) -> Piece:
    unmerged = Problem(students, weights, whole.penalty, whole.allowed[exams])
    leader = np.arange(len(exams))
    for twins in separate_twins(unmerged):
        leader[twins] = twins[0]
    leaders, merged_into = np.unique(leader, return_inverse=True)
    if len(leaders) == len(exams):
        return Piece(exams, unmerged, unmerged, indices(merged_into))
    students, weights = merged_students(students.relabelled(indices(merged_into)), weights)
    merged = Problem(students, weights, whole.penalty, unmerged.allowed[leaders])
    return Piece(exams, unmerged, merged, indices(merged_into))
