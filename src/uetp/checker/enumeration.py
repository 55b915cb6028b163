"""Check an enumeration by doing it again: no timetable may cost less than the cutoff.

The certificate gives only the core, which decides how long this takes and not what it finds.
"""

from collections import Counter
from collections.abc import Iterator
from functools import partial

import numpy as np

from uetp._core.check.colourings import Colourings
from uetp._core.check.orders import Orderer
from uetp._core.check.watch import Watch
from uetp.checker.effort import Search, share_out
from uetp.checker.fields import Record, distinct, require
from uetp.checker.least import student_tables
from uetp.checker.part import Part
from uetp.checker.rules import Table

WINDOW = 6  # The most periods that a student's lookahead remembers. Each one more doubles its tables.
MOST_EXAMS = 400  # The solver enumerates no more, and the tables grow with the square.
MOST_CELLS = 100_000  # Students times periods in the lookahead. Leaving the lightest out only lowers a bound.
NONE = -1


class EnumerationTables:
    """What the compiled search reads. It numbers the deferred exams first, piece after piece, and then the core."""

    def __init__(self, part: Part, core: list[int], cutoff: int) -> None:
        weights = np.full((part.exams, part.exams), NONE, np.int64)
        for (first, second), weight in part.edges.items():
            weights[first, second] = weights[second, first] = weight
        degrees = weights.clip(min=0).sum(axis=1)
        pieces = _pieces(set(range(part.exams)) - set(core), part.neighbours)
        order = [exam for piece in pieces for exam in sorted(piece, key=lambda exam: (-degrees[exam], exam))] + core
        self.cutoff, self.penalty = cutoff, np.ascontiguousarray(part.penalty)
        self.weights, self.allowed, self.degrees = weights[np.ix_(order, order)], part.allowed[order], degrees[order]
        self.starts = np.cumsum([0, *map(len, pieces)], dtype=np.int64)
        self.mirror = part.mirrored
        self.twins = list(range(part.exams))
        """For each exam, the first that it clashes with and could swap periods with unnoticed; or itself."""
        self.twin_before = np.full(part.exams, NONE, np.int64)
        for exam, row in enumerate(self.weights):
            for other in np.flatnonzero(row[:exam] != NONE).tolist():
                if (row != self.weights[other]).sum() == 2 and (self.allowed[exam] == self.allowed[other]).all():
                    self.twins[exam], self.twin_before[exam] = self.twins[other], other
        number, heaviest = np.argsort(order).tolist(), Counter(part.students).most_common(MOST_CELLS // part.periods)
        self.students = {tuple(number[exam] for exam in exams): weight for exams, weight in heaviest if weight}
        self.prices, self.futures = student_tables(part, part.window(WINDOW))

    def units(self, watch: Watch) -> Iterator[tuple[Table, int]]:
        """Each way for the core to share periods, with each class that could have the first period."""
        neighbours = [np.flatnonzero(row != NONE).tolist() for row in self.weights]
        core = np.arange(len(neighbours)) >= self.starts[-1]
        for colour in Colourings(neighbours, np.ones_like(self.allowed), core, watch):
            yield from ((colour, first) for first in range(colour.max() + 2))


def read_enumeration(part: Part, argument: Record, cutoff: int, watch: Watch) -> Search:
    """Read an enumeration's argument, and return the search that confirms it."""
    require(part.exams <= MOST_EXAMS, "it has too many exams for an enumeration")
    return partial(_search, part, distinct(argument["core"], "the core", part.exams), cutoff, watch)


def _search(part: Part, core: list[int], cutoff: int, watch: Watch) -> None:
    def work(units: Iterator[tuple[Table, int]], memory: int) -> None:
        orderer = Orderer(tables, watch, memory // 2)
        for unit in units:
            require(not orderer.finds_cheaper(*unit), f"a timetable costs less than {cutoff}")

    watch.look()
    tables = EnumerationTables(part, core, cutoff)
    share_out(tables.units(watch), work, watch)


def _pieces(exams: set[int], neighbours: list[set[int]]) -> list[set[int]]:
    """The connected pieces of `exams`, smallest first."""
    pieces: list[set[int]] = []
    for exam in sorted(exams):
        touched = [piece for piece in pieces if piece & neighbours[exam]]
        pieces = [piece for piece in pieces if piece not in touched] + [{exam}.union(*touched)]
    return sorted(pieces, key=len)
