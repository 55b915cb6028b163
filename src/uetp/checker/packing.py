"""Check a packing: groups, students, cliques, and a spectral and a lifted term, that share out the edge weights.

All amounts are integers over the argument's `scale`. docs/bounds.md has the proofs.
"""

from collections import Counter
from collections.abc import Iterator
from fractions import Fraction
from functools import partial
from itertools import combinations
from typing import Any

import numpy as np

from uetp._core.check.groups import group_pays_at_least
from uetp._core.check.watch import Watch
from uetp.checker.effort import Search, afford, share_out
from uetp.checker.fields import Record, Rejected, distinct, integer, listed, record, require
from uetp.checker.instance import Student
from uetp.checker.least import least, student_tables
from uetp.checker.lifted import lifted_value
from uetp.checker.part import Edges, Part, edges_of

NARROW_WINDOW = 5  # For groups, and for cliques with coefficients above 1. Wider tables would be too large.
# The solver keeps within these limits, and a larger argument would take too long to check.
MOST_MEMBERS = 12
MOST_SPECTRAL_PERIODS = 200
MOST_SPECTRAL_EXAMS = 4000

Group = tuple[dict[Student, int], int]  # The members with their weights, and what they are said to pay at least.


def read_packing(
    part: Part, argument: Record, window: int, least_by_size: list[int], watch: Watch
) -> tuple[int, Search]:
    """The bound that a packing gives if its groups' values hold, and the search that confirms those.

    `least_by_size` has the least that a student pays for each number of exams.
    """
    scale = integer(argument["scale"], "the scale", 1, 2**40)
    shares = {exams: weight * scale for exams, weight in part.students.items()}
    groups, paid = _groups(part, listed(argument["groups"], "groups"), shares)
    total = Fraction(paid)
    if argument["cliques"] is None:
        require(argument["spectral"] is None, "it has a spectral term, and no cliques")
        require(argument["lifted"] is None, "it has a lifted term, and no cliques")
        total += sum(share * least_by_size[len(exams)] for exams, share in shares.items())
    else:
        spare = edges_of(shares)
        if argument["lifted"] is not None:
            total += lifted_value(part, record(argument["lifted"], "the lifted term"), spare, scale, watch)
        if argument["spectral"] is not None:
            total += _spectral(part, record(argument["spectral"], "the spectral term"), spare, watch)
        total += _cliques(part, window, listed(argument["cliques"], "cliques"), spare, watch)
    return -(-total // scale), partial(_search_groups, part, groups, watch)  # Costs are integers, so it rounds up.


def _groups(part: Part, fields: list[Any], shares: dict[Student, int]) -> tuple[list[Group], int]:
    """Take the groups' students out of `shares`. Return the groups, and what they are said to pay."""
    students, groups, total = list(part.students.items()), [], 0
    timetable = part.timetable if fields else None
    pays = {exams: part.paid(edges_of({exams: weight}), timetable) for exams, weight in students} if timetable else {}
    for group in (record(each, "a group") for each in fields):
        members = dict(students[number] for number in distinct(group["students"], "a group", len(students)))
        amount, value = integer(group["amount"], "a group's amount"), integer(group["value"], "a group's value")
        require(1 <= len(members) <= MOST_MEMBERS, f"a group must have from 1 to {MOST_MEMBERS} students")
        for exams, weight in members.items():
            shares[exams] -= amount * weight
            require(shares[exams] >= 0, "the groups use a student more than once")
        if timetable:
            require(sum(pays[exams] for exams in members) >= value, f"a group can pay less than {value}")
        groups.append((members, value))
        total += amount * value
    return groups, total


def _search_groups(part: Part, groups: list[Group], watch: Watch) -> None:
    def work(share: Iterator[Group], memory: int) -> None:
        for members, value in share:
            sitters: Counter[int] = Counter()
            for member, exams in enumerate(members):
                sitters.update(dict.fromkeys(exams, 1 << member))
            weights, kinds = list(members.values()), dict(Counter(sitters.values()))
            holds = group_pays_at_least(prices, futures, weights, kinds, value, watch, memory)
            require(holds, f"a group can pay less than {value}")

    if groups:
        watch.look()
        prices, futures = student_tables(part, part.window(NARROW_WINDOW))
        share_out(iter(groups), work, watch)


def _cliques(part: Part, window: int, cliques: list[Any], spare: Edges, watch: Watch) -> int:
    """Take the cliques out of the edges' `spare` weights, and return what they pay."""
    amounts: Counter[tuple[int, ...]] = Counter()
    for clique in (listed(each, "a clique") for each in cliques):
        watch.look()
        require(len(clique) == 4, "a clique is not [amount, exams of coefficient 1, of 2, of 4]")
        amount, levels = integer(clique[0], "a clique's amount"), [listed(each, "a clique") for each in clique[1:]]
        exams = distinct([exam for level in levels for exam in level], "a clique", part.exams)
        coefficients = [1 << number for number, level in enumerate(levels) for _ in level]
        try:
            for (first, one), (second, other) in combinations(sorted(zip(exams, coefficients, strict=True)), 2):
                spare[first, second] -= amount * one * other
        except KeyError:
            raise Rejected(f"a set is no clique: its exams {first} and {second} share no student") from None
        amounts[tuple(map(len, levels))] += amount
    require(min(spare.values(), default=0) >= 0, "the cliques load an edge past its weight")
    plain = least(part, window, (max((counts[0] for counts in amounts), default=0),), watch)
    most = np.max([(0, 0, 0), *(counts for counts in amounts if any(counts[1:]))], axis=0)
    mixed = least(part, part.window(NARROW_WINDOW), tuple(most.tolist()), watch)
    return sum(
        amount * int(mixed[counts] if any(counts[1:]) else plain[counts[0]]) for counts, amount in amounts.items()
    )


def _spectral(part: Part, term: Record, spare: Edges, watch: Watch) -> Fraction:
    """Take twice the factor's Gram matrix out of the edges' `spare` weights, and return what that pays."""
    exams = distinct(term["exams"], "the spectral term", part.exams)
    unit = integer(term["unit"], "its unit", 1)
    diagonal, level = integer(term["diagonal"], "its diagonal"), integer(term["level"], "its level")
    require(
        part.periods <= MOST_SPECTRAL_PERIODS and len(exams) <= MOST_SPECTRAL_EXAMS,
        "it is too large to check",
    )
    kernel = part.penalty.astype(object) * unit + diagonal * np.eye(part.periods, dtype=object) - level
    require(_is_positive_definite(kernel, watch), "the spectral term's kernel is not positive definite")
    rows = [listed(row, "a row of the factor") for row in listed(term["factor"], "the factor")]
    require(len(rows) == len(exams) > 0 and len(set(map(len, rows))) == 1, "the factor has the wrong shape")
    require(all(type(cell) is int for row in rows for cell in row), "the factor is not in whole numbers")
    require(all(sum(cell * cell for cell in row) < 2**62 for row in rows), "the factor is too large")
    afford(16 * len(rows) * len(rows[0]))
    factor, worst, total = np.array(rows, np.int64), int(part.penalty.max()) * unit, 0
    for i, exam in enumerate(exams):
        watch.look()
        square, *products = (factor[i:] @ factor[i]).tolist()  # No sum overflows: none exceeds the largest square.
        total += level * (square + 2 * sum(products)) - diagonal * square
        for other, product in zip(exams[i + 1 :], products, strict=True):
            pair, used = (min(exam, other), max(exam, other)), 2 * product
            if pair in spare:  # What the weight cannot cover is charged at the most that the pair could pay.
                total -= max(0, used - spare[pair]) * worst
                spare[pair] = max(0, spare[pair] - used)
            elif used > 0:
                total -= used * max(worst, diagonal)
    return Fraction(total, unit)


def _is_positive_definite(matrix: Any, watch: Watch) -> bool:
    """Sylvester's criterion. Bareiss's elimination gives the leading minors in exact integers."""
    previous = 1
    while len(matrix):
        watch.look()
        pivot = matrix[0, 0]
        if pivot <= 0:
            return False
        matrix, previous = (
            (matrix[1:, 1:] * pivot - np.outer(matrix[1:, 0], matrix[0, 1:])) // previous,
            pivot,
        )
    return True
