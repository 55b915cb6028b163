"""Check a proof by cases. Each split gives an exam's periods to its two halves, so the cases cover all timetables.

In each case that is not split, the search is done again. Its lifted term only shortens that.
"""

from collections.abc import Iterator
from functools import partial
from itertools import combinations, pairwise
from typing import Any

import numpy as np

from uetp._core.check.branching import BARRED, can_place
from uetp._core.check.watch import Watch
from uetp.checker.effort import Search, afford, share_out
from uetp.checker.fields import Record, distinct, integer, listed, record, require
from uetp.checker.lifted import read_term
from uetp.checker.part import Part

MOST_EXAMS = 200  # Far more than the solver branches on. The tables grow with the square.
CELL_BYTES = 28  # For each two of the exams' periods, on each thread.

Case = tuple[Any, Record | None]  # The periods that its exams may have, and its term.


def read_branching(part: Part, argument: Record, cutoff: int, watch: Watch) -> Search:
    """Check that the cases cover all timetables, and return the search that closes each."""
    require(part.exams <= MOST_EXAMS, "it has too many exams for a proof by cases")
    require(sum(part.edges.values()) * int(part.penalty.max()) < 2**30, "its costs are too large for a proof by cases")
    scale, allowed = integer(argument["scale"], "the scale", 1, 2**40), part.allowed.copy()
    twins = _twins(part, listed(argument["twins"], "the twins"))
    if argument["mirror"] is not None:
        # Run a timetable backwards if need be, and then put the twins in order, which moves the first no later.
        exam = integer(argument["mirror"], "the exam that breaks the mirror", 0, part.exams - 1)
        require(part.mirrored, "it breaks a mirror that the instance does not have")
        require(not any(exam in each[1:] for each in twins), "a later twin breaks the mirror")
        allowed[exam, (part.periods + 1) // 2 :] = False
    pending, cases = [allowed], list[Case]()
    for case in (record(each, "a case") for each in listed(argument["cases"], "the cases")):
        watch.look()
        require(pending, "it has more cases than its splits make")
        afford(allowed.size * (len(pending) + len(cases)))
        early = pending.pop()
        if case["exam"] is None:
            cases.append((early, None if case["term"] is None else record(case["term"], "a case's term")))
        else:
            exam = integer(case["exam"], "a split's exam", 0, part.exams - 1)
            late, period = early.copy(), integer(case["before"], "a split's period", 0, part.periods)
            early[exam, period:] = late[exam, :period] = False
            pending += [late, early]
    require(not pending, "a case is missing")

    def work(share: Iterator[Case], memory: int) -> None:
        if CELL_BYTES * allowed.size**2 > memory:
            raise MemoryError
        for case in share:
            require(not _has_cheaper(part, twins, case, scale, cutoff, watch), f"a timetable costs less than {cutoff}")

    return partial(share_out, iter(cases), work, watch)


def _twins(part: Part, fields: list[Any]) -> list[list[int]]:
    """Sets of exams that clash and could swap periods unnoticed, so that some optimum has them in this order."""
    sets = [distinct(each, "a set of twins", part.exams) for each in fields]
    distinct([exam for each in sets for exam in each], "the twins", part.exams)

    def row(exam: int, without: int) -> dict[int, int]:
        return {other: part.edges[min(exam, other), max(exam, other)] for other in part.neighbours[exam] - {without}}

    for first, second in (pair for each in sets for pair in pairwise(each)):
        require(first < second and second in part.neighbours[first], "twins are out of order, or do not clash")
        alike = row(first, second) == row(second, first) and (part.allowed[first] == part.allowed[second]).all()
        require(alike, "it orders exams that are not interchangeable")
    return sets


def _has_cheaper(part: Part, twins: list[list[int]], case: Case, scale: int, cutoff: int, watch: Watch) -> bool:
    """Whether a case has a timetable below the cutoff. Its term turns costs into reduced costs, which prune."""
    (allowed, fields), exams, periods = case, part.exams, part.periods
    for each in twins:
        for first, second in pairwise(each):
            allowed[second] &= np.cumsum(allowed[first]) > allowed[first]
        for second, first in pairwise(each[::-1]):
            allowed[first] &= np.cumsum(allowed[second]) < allowed[second].sum()
    spare = {pair: weight * scale for pair, weight in part.edges.items()}
    term = read_term(part, fields, spare) if fields else None
    require(not term or len(term.exams) == exams, "a case's term leaves exams out")
    unary, pairs = -term.squares if term else np.zeros((exams, periods), np.int64), {}
    ordered, period = {pair for each in twins for pair in combinations(each, 2)}, np.arange(periods)
    for number, (i, j) in enumerate(combinations(range(exams), 2)):
        pays, possible = np.zeros((periods, periods), np.int64), np.outer(allowed[i], allowed[j])
        if term:
            taken = term.step * term.shifts[number].astype(np.int64)
            products = (term.vectors[i] @ term.vectors[j].T).astype(np.int64)
            pays += term.step * int(term.weights[number]) * part.penalty - 2 * products - taken
            unary[j] += taken
        if (i, j) in part.edges:
            possible &= period[:, None] < period if (i, j) in ordered else period[:, None] != period
        # The least that the pair pays with an exam in a period moves into that exam's unary cost.
        for exam, table, usable in ((i, pays, possible), (j, pays.T, possible.T)):
            allowed[exam] &= usable.any(axis=1)
            least = np.where(usable.any(axis=1), table.min(axis=1, where=usable, initial=table.max()), 0)
            table -= least[:, None]
            unary[exam] += least
        pairs[i, j] = pays, possible
    if not allowed.any(axis=1).all():
        return False
    floors = unary.min(axis=1, where=allowed, initial=unary.max())
    slack = ((cutoff - 1) * scale // term.unit if term else 0) - sum(floors.tolist())
    return slack >= 0 and _search(part, (unary - floors[:, None], allowed), pairs, slack, cutoff, watch)


def _search(
    part: Part,
    unary: tuple[Any, Any],
    pairs: dict[tuple[int, int], tuple[Any, Any]],
    slack: int,
    cutoff: int,
    watch: Watch,
) -> bool:
    """Search a case, whose reduced costs may add up to `slack` at most.

    Each table comes with a mask of its possible cells. All are divided to fit the search's integers. That rounds down,
    and so never rules a timetable out.
    """
    divisor = slack // (BARRED - 1) + 1

    def coarse(table: Any, usable: Any) -> Any:
        return np.where(usable, (table // min(divisor, 2**63 - 1)).clip(max=BARRED), BARRED)

    degrees = [sum(weight for pair, weight in part.edges.items() if exam in pair) for exam in range(part.exams)]
    order = sorted(range(part.exams), key=lambda exam: -degrees[exam])
    place, (reduced, costs) = np.argsort(order), np.zeros((2, *part.allowed.shape * 2), np.int32)
    for (i, j), table in pairs.items():
        for whole, block in ((reduced, coarse(*table)), (costs, part.edges.get((i, j), 0) * part.penalty)):
            whole[place[i], :, place[j]], whole[place[j], :, place[i]] = block, block.T
    return can_place(coarse(*unary)[order], reduced, slack // divisor, costs, cutoff - 1, watch)
