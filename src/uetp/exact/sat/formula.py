"""The formula "some timetable costs less than the cutoff".

Exams with the same students and allowed periods are one kind, so no order among them is ever searched.
A student's excess is the sum of their rises, counted in unary. The weighted excesses must fit between the
students' bases and the cutoff, so the formula is small only where those are close.
"""

from collections import defaultdict
from itertools import combinations

import numpy as np

from uetp.exact.sat.clauses import FALSE, TRUE, Clauses
from uetp.exact.sat.rises import EITHER, causes, least_by_pace, student_rises
from uetp.problem import Problem
from uetp.problem.arrays import Indices, Totals
from uetp.problem.student_bound import least_penalties, narrow_width, window_prices


class Students:
    """What all formulas of a problem share."""

    def __init__(self, problem: Problem) -> None:
        self.sizes: list[int] = problem.students.lengths.tolist()
        self.prices = window_prices(problem.penalty, narrow_width(problem))
        least = least_penalties(problem, max(self.sizes) + 1).tolist()
        self.rises = {size: student_rises(self.prices, least, size) for size in set(self.sizes)}
        bases = (self.rises[size].base for size in self.sizes)
        self.base = sum(map(int.__mul__, bases, problem.weights.tolist()))


class Formula:
    def __init__(self, problem: Problem, cutoff: int) -> None:
        self.problem, self.students, self.clauses = problem, Students(problem), Clauses()
        self.room = cutoff - 1 - self.students.base
        kinds: defaultdict[tuple[tuple[int, ...], bytes], list[int]] = defaultdict(list)
        for exam, sitters in enumerate(problem.sitters):
            kinds[tuple(sitters) or (-1 - exam,), problem.allowed[exam].tobytes()].append(exam)
        self.kinds = list(kinds.values())
        self.held = self.clauses.new(len(kinds), problem.periods)
        """[kind][period]: one of its exams is there."""
        if self.room < 0:
            self.clauses.add(FALSE)
            return
        kind_of, counts = np.zeros(problem.exams, np.int64), []
        for kind, exams in enumerate(self.kinds):
            kind_of[exams] = kind
            self.held[kind, ~problem.allowed[exams[0]]] = FALSE
            counts.append(self.clauses.count(self.held[kind], len(exams)))
        if problem.mirror_symmetric:
            # Of a timetable and its mirror image, one has at least half of a kind in the first half of the periods.
            # With an odd number of exams, that rules the other out.
            exams = max(self.kinds, key=lambda exams: (len(exams) % 2, problem.exam_sizes[exams[0]]))
            self.clauses.add(counts[kind_of[exams[0]]][(problem.periods + 1) // 2, (len(exams) + 1) // 2])
        busy = [self._busy(self.held[np.unique(kind_of[exams])]) for exams in problem.students]
        paying = np.flatnonzero(problem.weights).tolist()
        self._add_up({student: self._excess(student, busy[student]) for student in paying})

    def timetable(self, model: list[int]) -> Indices:
        true, timetable = np.isin(self.held, model) & (self.held > 0), np.zeros(self.problem.exams, np.int32)
        for exams, periods in zip(self.kinds, true, strict=True):
            timetable[exams] = np.flatnonzero(periods)
        return timetable

    def _busy(self, kinds: Totals) -> Totals:
        """[period]: a student who sits these kinds has an exam there, and so only one."""
        busy = self.clauses.new(self.problem.periods)
        first, second = np.triu_indices(len(kinds), 1)
        self.clauses.add(-kinds[first], -kinds[second])
        self.clauses.add(-kinds, busy)
        self.clauses.add(-busy, *kinds)
        return busy

    def _excess(self, student: int, busy: Totals) -> Totals:
        """The student's weight times their excess, as a number up to the room."""
        clauses, size, weight = self.clauses, self.students.sizes[student], int(self.problem.weights[student])
        most, rises = self.room // weight, self.students.rises[size]
        width = rises.table.shape[1].bit_length() - 2
        padded, excess = [FALSE] * width + busy.tolist(), np.array([TRUE] + [FALSE] * (most + 1))
        for period, row in enumerate(rises.table.clip(max=most + 1)):
            before, excess, rose = excess, clauses.number(most), {most + 1: FALSE}
            clauses.add(-before, excess)
            for pattern, rise in causes(row):
                if rise not in rose:
                    rose[rise] = int(clauses.new(1)[0])
                    clauses.add(-rose[rise], -before, excess[np.minimum(np.arange(most + 2) + rise, most + 1)])
                window = zip(padded[period:], pattern, strict=False)
                clauses.add(rose[rise], *(-literal if bit else literal for literal, bit in window if bit != EITHER))
        # Implied by the rest, but slow to learn: to be far ahead or behind at some period has a price.
        had = clauses.count(busy, size)[1:, 1:-1]
        price = (least_by_pace(self.students.prices, size) - rises.base).clip(0, most + 1)
        clauses.add(had, excess[np.minimum.accumulate(price, axis=1)[:, :-1]])
        clauses.add(-had, excess[np.minimum.accumulate(price[:, ::-1], axis=1)[:, -2::-1]])
        return excess[-(-np.arange(self.room + 2) // weight)]

    def _add_up(self, excesses: dict[int, Totals]) -> None:
        """Add those who share most exams first: what the solver learns about them is then a single literal."""
        students = self.problem.students
        sits = np.zeros((len(students), self.problem.exams))
        sits[students.owners, students.items] = 1
        shared, members = sits @ sits.T, np.ones(len(students))
        while len(excesses) > 1:
            one, other = max(combinations(excesses, 2), key=lambda pair: shared[pair] / members[list(pair)].prod())
            excesses[one] = self.clauses.sum(excesses[one], excesses.pop(other))
            shared[:, one] = shared[one] = shared[one] + shared[other]
            members[one] += members[other]
