"""The checker's formula for "some timetable costs less than the cutoff". docs/bounds.md has the argument."""

from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from functools import cache, lru_cache
from itertools import combinations, product

import numpy as np

from uetp._core.check.watch import Watch
from uetp.checker.effort import afford
from uetp.checker.fields import require
from uetp.checker.instance import Student
from uetp.checker.least import student_tables
from uetp.checker.part import CEILING, Part
from uetp.checker.rules import Table

YES, NO = 1, -1  # The literals that are always true and always false.
WINDOW = 5  # The most periods that an increment looks back on: the span of the paper's penalties.
# Sums are counted in unary, so these keep the formula to a size that can be solved.
MOST_SLACK = 200  # Between the base and the cutoff.
MOST_CELLS = 1_000_000  # The slack times the students times the periods.
MOST_STUDENTS = 400
CLAUSE_BYTES = 100  # What CaDiCaL takes for a short clause,
VARIABLE_BYTES = 250  # and for a variable.

Group = tuple[Student, ...]


class Formula:
    """Writes the clauses for one subproblem.

    A number is kept in unary: a list of literals, of which the i-th says "at least i". The last is NO.
    """

    def __init__(self, part: Part, watch: Watch) -> None:
        require(len(part.students) <= MOST_STUDENTS, "it has too many students to check")
        require(all(len(exams) <= part.periods for exams in part.students), "a student has more exams than periods")
        self.part, self.watch, self.width = part, watch, part.window(WINDOW)
        self.prices, self.futures = student_tables(part, self.width)
        self.increments = {size: self.base_and_increments(size) for size in set(map(len, part.students))}
        self.base = sum(weight * self.increments[len(exams)][0] for exams, weight in part.students.items())
        self.highest = self.base + 1 + min(MOST_SLACK, MOST_CELLS // max(1, part.periods * len(part.students)))
        """The highest cutoff that is written."""
        self.held: list[list[int]] = []
        """[exam][period]: the exam, or another of its kind, is there."""

    def write(self, cutoff: int, add: Callable[[Sequence[int]], object]) -> None:
        """Give `add` each clause of "some timetable costs less than the cutoff"."""
        self.add, self.variables, self.clauses = add, 1, 0
        add([YES])
        slack = cutoff - 1 - self.base
        if slack < 0:
            return self.clause(NO)
        sums: dict[Group, list[int]] = {}
        for exams, busy in self.timetables().items():
            if weight := self.part.students[exams]:
                excess = self.excess(busy, len(exams), *self.increments[len(exams)], slack // weight)
                sums[exams,] = [excess[(value + weight - 1) // weight] for value in range(slack + 2)]
        return self.add_up(sums, slack)

    def fresh(self) -> int:
        """A new variable."""
        self.variables += 1
        return self.variables

    def clause(self, *literals: int) -> None:
        """Add a clause, unless it always holds. Now and then, check the time and the memory."""
        if YES not in literals:
            self.add(literals)
            self.clauses += 1
            if not self.clauses % 1024:
                self.watch.look()
                afford(CLAUSE_BYTES * self.clauses + VARIABLE_BYTES * self.variables)

    def number(self, most: int) -> list[int]:
        """A new number from 0 to `most`."""
        number = [YES, *(self.fresh() for _ in range(most)), NO]
        for value in range(1, most):
            self.clause(-number[value + 1], number[value])
        return number

    def base_and_increments(self, size: int) -> tuple[int, list[list[int]]]:
        """The penalty of a student with `size` exams, as a base plus an increment for each period.

        The increments are by [period][2 * window + whether the student sits]. None is negative. They add up to the rest
        of the penalty whatever the reward for an exam is; the one chosen here makes the base high.
        """
        least, windows = self.futures[0, 0].tolist(), self.prices.shape[1]
        self.watch.look()
        reward = least[size] - least[size - 1]
        if size + 1 < len(least):
            reward = (least[size + 1] - least[size - 1]) // 2
        rest, increments = [0] * windows, []
        for prices in self.prices.tolist()[::-1]:
            paid = [
                rest[step % windows] + (prices[step // 2] - reward if step % 2 else 0) for step in range(2 * windows)
            ]
            rest = [min(paid[2 * window], paid[2 * window + 1]) for window in range(windows)]
            increments.append([paid[step] - rest[step // 2] for step in range(2 * windows)])
        return rest[0] + size * reward, increments[::-1]

    def timetables(self) -> dict[Student, list[int]]:
        """Add the clauses of a clash-free timetable, and return for each student and period a literal that they sit.

        Exams with the same students and allowed periods are of one kind, and share their literals.
        """
        part, periods = self.part, range(self.part.periods)
        afford(VARIABLE_BYTES * part.exams * part.periods)
        students: list[list[Student]] = [[] for _ in range(part.exams)]
        for exams in part.students:
            for exam in exams:
                students[exam].append(exams)
        kind_of = [
            (tuple(sitters), tuple(allowed)) for sitters, allowed in zip(students, part.allowed.tolist(), strict=True)
        ]
        held, literals_of, halves = defaultdict(list), {}, {}
        for (sitters, allowed), size in Counter(kind_of).items():
            literals = literals_of[sitters, allowed] = [self.fresh() if allowed[period] else NO for period in periods]
            if sitters:
                counts = self.exactly(size, literals)
                weight = sum(part.students[exams] for exams in sitters)
                halves[size % 2, weight] = counts[(part.periods - 1) // 2][-(-size // 2)]
            for exams in sitters:
                held[exams].append(literals)
        if part.mirrored and halves:  # A timetable or its mirror image has half of a kind in the first half.
            self.clause(halves[max(halves)])
        self.held = [literals_of[kind] for kind in kind_of]
        busy = {exams: [self.fresh() for _ in periods] for exams in held}
        for exams, period in product(held, periods):
            here = [literals[period] for literals in held[exams]]
            self.clause(-busy[exams][period], *here)
            for i, literal in enumerate(here):
                self.clause(-literal, busy[exams][period])
                for other in here[:i]:
                    self.clause(-literal, -other)
        return busy

    def exactly(self, total: int, literals: list[int]) -> list[list[int]]:
        """Make exactly `total` of the literals true, and return the running count after each."""
        counts = [[YES] + [NO] * (total + 1)]
        for literal in literals:
            before, after = counts[-1], self.number(total)
            for value in range(1, total + 2):
                self.clause(-before[value], after[value])
                self.clause(-before[value - 1], -literal, after[value])
                self.clause(-after[value], before[value - 1])
                self.clause(-after[value], before[value], literal)
            counts.append(after)
        self.clause(counts[-1][total])
        return counts[1:]

    def excess(self, busy: list[int], size: int, base: int, increments: list[list[int]], most: int) -> list[int]:
        """A number for what a student pays above the base, which may not pass `most`."""
        total, recent = [YES] + [NO] * (most + 1), [NO] * self.width
        for literal, row in zip(busy, increments, strict=True):
            before, total, recent = total, self.number(most), [*recent[-self.width :], literal]
            reached = {0: YES}
            for pattern, increment in _patterns(tuple(min(increment, most + 1) for increment in row)):
                if increment not in reached:
                    reached[increment] = self.fresh()
                self.clause(
                    reached[increment], *(-sign * each for sign, each in zip(pattern, recent, strict=True) if sign)
                )
            for (increment, increased), value in product(reached.items(), range(most + 1)):
                self.clause(-increased, -before[value], total[min(value + increment, most + 1)])
        for had, least in zip(self.exactly(size, busy), self.least_by_count(size), strict=True):
            prices = [min(max(value - base, 0), most + 1) for value in least]
            for value in range(1, size + 1):
                self.clause(had[value], total[min(prices[:value])])
                self.clause(-had[value], total[min(prices[value:])])
        return total

    def least_by_count(self, size: int) -> list[list[int]]:
        """[period][n]: the least penalty of a student who has had n exams by the end of that period."""
        windows, least_by_count = self.prices.shape[1], []
        paid: Table = np.full((windows, size + 1), CEILING)
        paid[0, 0] = 0
        for period, prices in enumerate(self.prices):
            before, paid = paid, np.full_like(paid, CEILING)
            for window in range(windows):
                without, sitting = paid[2 * window % windows], paid[(2 * window + 1) % windows, 1:]
                np.minimum(without, before[window], out=without)
                np.minimum(sitting, before[window, :-1] + prices[window], out=sitting)
            least_by_count.append((paid + self.futures[period + 1, :, size::-1]).min(axis=0).tolist())
        return least_by_count

    def add_up(self, groups: dict[Group, list[int]], slack: int) -> None:
        """Keep the sum of the numbers within the slack. Adding similar students first makes the search shortest."""

        @cache
        def likeness(pair: tuple[Group, Group]) -> float:
            self.watch.look()
            return float(np.mean([len(set(one) & set(other)) for one, other in product(*pair)]))

        while len(groups) > 1:
            left, right = max(combinations(groups, 2), key=likeness)
            one, other, total = groups.pop(left), groups.pop(right), self.number(slack)
            for first in range(slack + 2):
                for second in range(slack + 2 - first):
                    self.clause(-one[first], -other[second], total[first + second])
            groups[left + right] = total


@lru_cache(1024)
def _patterns(increments: tuple[int, ...]) -> list[tuple[tuple[int, ...], int]]:
    """The loosest patterns of exam (1), none (-1) and either (0), each with the increment that it forces."""
    length = len(increments).bit_length() - 1
    table = np.reshape(increments, (2,) * length)
    forced = {
        pattern: int(table[tuple(max(sign, 0) if sign else slice(None) for sign in pattern)].min())
        for pattern in product((-1, 0, 1), repeat=length)
    }
    return [
        (pattern, increment)
        for pattern, increment in forced.items()
        if increment
        and all(forced[*pattern[:i], 0, *pattern[i + 1 :]] < increment for i in range(length) if pattern[i])
    ]
