"""The formula "some timetable costs less than the cutoff".

Exams with the same students and allowed periods are one kind, so no order among them is ever searched.
A student's excess is the sum of their increments, counted in unary. The weighted excesses must fit between the
students' bases and the cutoff, so the formula is small only where those are close.
"""

from collections import defaultdict
from itertools import combinations
from typing import NamedTuple

import numpy as np

from uetp.exact.sat.clauses import FALSE, TRUE, Clauses
from uetp.exact.sat.increments import EITHER, implicants, least_by_count, student_increments
from uetp.problem import Problem
from uetp.problem.arrays import Indices, Totals
from uetp.problem.student_bound import least_penalties, narrow_width, window_prices


class Answer(NamedTuple):
    """What a solver says of a formula."""

    timetable: Indices | None
    """One that costs less than the cutoff; None if there is none."""
    seconds: float
    """How long it searched, once it had the clauses."""


class Students:
    """The students' penalties as bases and increments, which do not depend on the cutoff."""

    def __init__(self, problem: Problem) -> None:
        self.sizes: list[int] = problem.students.lengths.tolist()
        self.prices = window_prices(problem.penalty, narrow_width(problem))
        least = least_penalties(problem, max(self.sizes) + 1).tolist()
        self.increments = {size: student_increments(self.prices, least, size) for size in set(self.sizes)}
        bases = (self.increments[size].base for size in self.sizes)
        self.base = sum(map(int.__mul__, bases, problem.weights.tolist()))


class Formula:
    """Clauses that can be satisfied if some timetable costs less than the cutoff."""

    def __init__(self, problem: Problem, cutoff: int) -> None:
        self.problem, self.students, self.clauses = problem, Students(problem), Clauses()
        self.slack = cutoff - 1 - self.students.base
        """The most that the weighted excesses may add up to."""
        kinds: defaultdict[tuple[tuple[int, ...], bytes], list[int]] = defaultdict(list)
        for exam, sitters in enumerate(problem.sitters):
            # An exam that nobody sits is a kind by itself, since two such exams may share a period.
            kinds[tuple(sitters) or (-1 - exam,), problem.allowed[exam].tobytes()].append(exam)
        self.kinds = list(kinds.values())
        self.placed = self.clauses.new(len(kinds), problem.periods)
        """[kind][period]: an exam of that kind is in that period."""
        if self.slack < 0:
            self.clauses.add(FALSE)
            return
        kind_of, counts = np.zeros(problem.exams, np.int64), []
        for kind, exams in enumerate(self.kinds):
            kind_of[exams] = kind
            self.placed[kind, ~problem.allowed[exams[0]]] = FALSE
            counts.append(self.clauses.count(self.placed[kind], len(exams)))
        if problem.mirror_symmetric:
            # Of a timetable and its mirror image, one has at least half of a kind in the first half of the periods.
            # With an odd number of exams, that rules the other out.
            exams = max(self.kinds, key=lambda exams: (len(exams) % 2, problem.exam_sizes[exams[0]]))
            self.clauses.add(counts[kind_of[exams[0]]][(problem.periods + 1) // 2, (len(exams) + 1) // 2])
        busy = [self._busy(self.placed[np.unique(kind_of[exams])]) for exams in problem.students]
        paying = np.flatnonzero(problem.weights).tolist()
        self._add_up({student: self._excess(student, busy[student]) for student in paying})

    def timetable(self, model: list[int]) -> Indices:
        """The timetable in a solver's model, which lists the literals that are true."""
        true, timetable = np.isin(self.placed, model) & (self.placed > 0), np.zeros(self.problem.exams, np.int32)
        for exams, periods in zip(self.kinds, true, strict=True):
            timetable[exams] = np.flatnonzero(periods)
        return timetable

    def _busy(self, kinds: Totals) -> Totals:
        """For each period, a literal that a student who sits these kinds has an exam there. Two at once are barred."""
        busy = self.clauses.new(self.problem.periods)
        first, second = np.triu_indices(len(kinds), 1)
        self.clauses.add(-kinds[first], -kinds[second])
        self.clauses.add(-kinds, busy)
        self.clauses.add(-busy, *kinds)
        return busy

    def _excess(self, student: int, busy: Totals) -> Totals:
        """The student's weight times their excess, as a number up to the slack."""
        clauses, size, weight = self.clauses, self.students.sizes[student], int(self.problem.weights[student])
        most, increments = self.slack // weight, self.students.increments[size]
        width = increments.table.shape[1].bit_length() - 2
        padded, excess = [FALSE] * width + busy.tolist(), np.array([TRUE] + [FALSE] * (most + 1))
        for period, row in enumerate(increments.table.clip(max=most + 1)):
            before, excess, incurred = excess, clauses.number(most), {most + 1: FALSE}
            clauses.add(-before, excess)
            for pattern, increment in implicants(row):
                if increment not in incurred:
                    incurred[increment] = int(clauses.new(1)[0])
                    raised = excess[np.minimum(np.arange(most + 2) + increment, most + 1)]
                    clauses.add(-incurred[increment], -before, raised)
                window = zip(padded[period:], pattern, strict=False)
                mismatches = (-literal if bit else literal for literal, bit in window if bit != EITHER)
                clauses.add(incurred[increment], *mismatches)
        # Having had very many or very few exams by some period has a price. The other clauses imply this, but the
        # solver is slow to learn it.
        seen = clauses.count(busy, size)[1:, 1:-1]
        price = (least_by_count(self.students.prices, size) - increments.base).clip(0, most + 1)
        clauses.add(seen, excess[np.minimum.accumulate(price, axis=1)[:, :-1]])
        clauses.add(-seen, excess[np.minimum.accumulate(price[:, ::-1], axis=1)[:, -2::-1]])
        return excess[-(-np.arange(self.slack + 2) // weight)]

    def _add_up(self, excesses: dict[int, Totals]) -> None:
        """Keep the sum of the excesses within the slack, by adding them in pairs.

        Students who share most exams are added first: what the solver learns about them is then a single literal.
        """
        students = self.problem.students
        sits = np.zeros((len(students), self.problem.exams))
        sits[students.owners, students.items] = 1
        shared, members = sits @ sits.T, np.ones(len(students))
        while len(excesses) > 1:
            one, other = max(combinations(excesses, 2), key=lambda pair: shared[pair] / members[list(pair)].prod())
            excesses[one] = self.clauses.sum(excesses[one], excesses.pop(other))
            shared[:, one] = shared[one] = shared[one] + shared[other]
            members[one] += members[other]
