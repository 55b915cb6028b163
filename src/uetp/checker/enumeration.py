"""Check an enumeration by doing it again: no timetable may cost less than the cutoff.

The certificate gives only the core, which decides how long this takes and not what it finds.
"""

from collections import Counter
from collections.abc import Iterator
from typing import Any

import numpy as np

from uetp._core.recheck import Orderer
from uetp.checker.least import NEVER, Table, student_tables
from uetp.checker.part import Part, distinct, integer, require

WINDOW = 6
MOST_EXAMS = 400
MOST_STATES = 1_000_000
CLOSED, TAKEN, OPEN = range(3)


class Outlooks:
    """The states of one student's lookahead, numbered as they come up.

    A state is a period, the student's core exams still to come, and the least cost so far of each
    [window][deferred exams left], less the bound so far. State 0 is one that says nothing more.
    """

    def __init__(self, part: Part) -> None:
        self.prices, self.futures = student_tables(part, max(1, min(part.bandwidth, WINDOW)))
        self.states: list[tuple[int, int, bytes]] = [(0, 0, b"")]
        self.numbers: dict[tuple[int, int, bytes], int] = {}

    def first(self, core: int, deferred: int) -> tuple[int, int]:
        costs = np.full((self.prices.shape[1], deferred + 1), NEVER)
        costs[0, deferred] = 0
        return self._state(0, core, costs)

    def step(self, state: int, kind: int) -> tuple[int, int]:
        """The next state, and what the bound rises by."""
        period, core, packed = self.states[state]
        if not state or (kind == TAKEN and not core):
            return 0, NEVER if state else 0
        price = self.prices[period, :, None]
        costs = np.frombuffer(packed, np.int64).reshape(len(price), -1)
        paying = np.where(costs == NEVER, NEVER, costs + price)
        after = np.full((len(price), 2, costs.shape[1]), NEVER)  # [window][whether this period is used]
        if kind == TAKEN:
            after[:, 1] = paying
        else:
            after[:, 0] = costs
        if kind == OPEN:
            after[:, 1, :-1] = paying[:, 1:]
        return self._state(period + 1, core - (kind == TAKEN), after.reshape(2, len(price), -1).min(axis=0))

    def _state(self, period: int, core: int, costs: Table) -> tuple[int, int]:
        future = self.futures[period, :, core : core + costs.shape[1]]
        alive = (costs < NEVER) & (future < NEVER)
        if not alive.any():
            return 0, NEVER
        rise = int((costs + future)[alive].min())
        state = period, core, np.where(alive, costs - rise, NEVER).tobytes()
        if state not in self.numbers and len(self.states) < MOST_STATES:
            self.numbers[state] = len(self.states)
            self.states.append(state)
        return self.numbers.get(state, 0), rise


def check_enumeration(part: Part, argument: Any) -> int:
    require(part.exams <= MOST_EXAMS, "it has too many exams for an enumeration")
    core, cutoff = (
        distinct(argument["core"], "the core", part.exams),
        integer(argument["cutoff"], "the cutoff", 0, 2**60),
    )
    weights = np.full((part.exams, part.exams), -1, np.int64)  # -1 where two exams share no student.
    for (first, second), weight in part.edges.items():
        weights[first, second] = weights[second, first] = weight
    neighbours = [set(np.flatnonzero(row >= 0).tolist()) for row in weights]
    deferred = set(range(part.exams)) - set(core)
    outlooks = Outlooks(part)
    orderer = Orderer(
        weights,
        part.penalty,
        part.allowed.view(np.uint8),
        _twins(part, weights),
        _pieces(deferred, neighbours, weights),
        outlooks.step,
        MOST_STATES,
    )
    for classes in _colourings([], set(core), neighbours, part.periods):
        if next(_colourings(classes, deferred, neighbours, part.periods), None) is not None:
            students, bound = _students(part, classes, deferred, neighbours, outlooks)
            cheaper = bound < cutoff and orderer.finds_cheaper(classes, students, bound, cutoff)
            require(not cheaper, f"a timetable costs less than {cutoff}")
    return cutoff


def _colourings(
    classes: list[set[int]], exams: set[int], neighbours: list[set[int]], periods: int
) -> Iterator[list[set[int]]]:
    """Every way to add `exams` to the classes or to new ones, with at most `periods` classes."""
    if not exams:
        yield classes
        return
    places = {exam: [i for i, members in enumerate(classes) if not members & neighbours[exam]] for exam in exams}
    exam = min(exams, key=lambda each: (len(places[each]), -len(neighbours[each]), each))
    for place in places[exam]:
        grown = [members | {exam} if i == place else members for i, members in enumerate(classes)]
        yield from _colourings(grown, exams - {exam}, neighbours, periods)
    if len(classes) < periods:
        yield from _colourings([*classes, {exam}], exams - {exam}, neighbours, periods)


def _students(
    part: Part, classes: list[set[int]], deferred: set[int], neighbours: list[set[int]], outlooks: Outlooks
) -> tuple[list[tuple[int, int, tuple[int, ...]]], int]:
    """Each student as (weight, first state, what each class and then an empty period is to them), and the bound."""
    merged: Counter[tuple[int, int, tuple[int, ...]]] = Counter()
    for exams, weight in part.students.items():
        free = deferred.intersection(exams)
        kinds = [
            TAKEN if members.intersection(exams) else OPEN * any(not members & neighbours[exam] for exam in free)
            for members in [*classes, set()]
        ]
        if free and kinds[:-1].count(OPEN) + part.periods - len(classes) == len(free):  # They need every open period.
            kinds, free = [TAKEN if kind == OPEN else kind for kind in kinds], set()
        merged[len(exams) - len(free), len(free), tuple(kinds)] += weight
    students, bound = [], 0
    for (in_core, out_of_core, pattern), weight in merged.most_common():
        state, least = outlooks.first(in_core, out_of_core)
        students.append((weight, state, pattern))
        bound += weight * least
    return students, bound


def _twins(part: Part, weights: Table) -> Table:
    """For each exam, the first that it clashes with and could swap periods with unnoticed; or itself."""
    first = np.arange(part.exams)
    for exam in range(part.exams):
        for other in np.flatnonzero(weights[exam, :exam] >= 0):
            if (weights[exam] != weights[other]).sum() == 2 and (part.allowed[exam] == part.allowed[other]).all():
                first[exam] = first[other]
    return first


def _pieces(exams: set[int], neighbours: list[set[int]], weights: Table) -> list[list[int]]:
    """The connected pieces of `exams`, each with its heaviest exam first."""
    pieces: list[set[int]] = []
    for exam in sorted(exams):
        touched = [piece for piece in pieces if piece & neighbours[exam]]
        pieces = [piece for piece in pieces if piece not in touched] + [{exam}.union(*touched)]
    return [sorted(piece, key=lambda exam: (-weights[exam].sum(), exam)) for piece in pieces]
