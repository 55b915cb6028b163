"""Check a packing: groups, students, cliques and a spectral term that share out the edge weights.

All amounts are integers over the argument's `scale`. docs/bounds.md has the proofs.
"""

from collections import Counter
from fractions import Fraction
from itertools import combinations
from typing import Any

import numpy as np

from uetp._core.recheck import group_pays_at_least
from uetp.checker.least import Table, least, student_tables
from uetp.checker.part import Part, distinct, edges_of, integer, listed, record, require

NARROW_WINDOW = 5  # For groups, and for cliques with emphasis.
MOST_CELLS = 20_000_000
MOST_SPECTRAL_PERIODS = 200
MOST_SPECTRAL_EXAMS = 4000


def plain_table(part: Part, window: Any, exams: int) -> list[int]:
    width = integer(window, "the window", 1, 12)
    require((exams + 1 << width) * part.periods <= 10 * MOST_CELLS, "its window is too wide to check")
    return [int(value) for value in least(part, width, (exams,))]


def student_bound(part: Part, window: Any, shares: dict[tuple[int, ...], int]) -> int:
    table = plain_table(part, window, max(map(len, shares), default=0))
    return sum(share * table[len(exams)] for exams, share in shares.items())


def check_packing(part: Part, argument: Any) -> int:
    """The bound that the packing proves."""
    scale = integer(argument["scale"], "the scale", 1, 2**40)
    shares = {exams: weight * scale for exams, weight in part.students.items()}
    total: int | Fraction = _groups(part, listed(argument["groups"], "groups"), shares)
    if argument["cliques"] is None:
        total += student_bound(part, argument["window"], shares)
    else:
        room = edges_of(shares)
        if argument["spectral"] is not None:
            total += _spectral(part, record(argument["spectral"], "the spectral term"), room)
        total += _cliques(part, argument["window"], listed(argument["cliques"], "cliques"), room)
    return -(-total // scale)  # Costs are integers, so a bound rounds up.


def _groups(part: Part, groups: list[Any], shares: dict[tuple[int, ...], int]) -> int:
    """Take the groups' students out of `shares`, and return what the groups pay."""
    students, total, claims = list(part.students.items()), 0, []
    width = max(1, min(part.bandwidth, NARROW_WINDOW))
    for group in (record(each, "a group") for each in groups):
        members = [students[number] for number in distinct(group["students"], "a group", len(students))]
        amount, value = (
            integer(group["amount"], "a group's amount"),
            integer(group["value"], "a group's value"),
        )
        require(1 <= len(members) <= 12, "a group must have from 1 to 12 students")
        sitters: Counter[int] = Counter()
        for member, (exams, weight) in enumerate(members):
            shares[exams] -= amount * weight
            require(shares[exams] >= 0, "the groups use a student more than once")
            sitters.update(dict.fromkeys(exams, 1 << member))
        claims.append(([weight for _, weight in members], dict(Counter(sitters.values())), value))
        total += amount * value
    if claims:
        prices, futures = student_tables(part, width)
        for weights, kinds, value in claims:
            require(
                group_pays_at_least(prices, futures, weights, kinds, value),
                f"a group can pay less than {value}",
            )
    return total


def _cliques(part: Part, window: Any, cliques: list[Any], room: dict[tuple[int, int], int]) -> int:
    """Take the cliques out of `room`, and return what they pay."""
    amounts: Counter[tuple[int, ...]] = Counter()
    for clique in (listed(each, "a clique") for each in cliques):
        require(len(clique) == 4, "a clique is not [amount, exams of emphasis 1, of 2, of 4]")
        amount, levels = (
            integer(clique[0], "a clique's amount"),
            [listed(each, "a clique") for each in clique[1:]],
        )
        exams = distinct([exam for level in levels for exam in level], "a clique", part.exams)
        emphases = [1 << number for number, level in enumerate(levels) for _ in level]
        try:
            for (first, one), (second, other) in combinations(sorted(zip(exams, emphases, strict=True)), 2):
                room[first, second] -= amount * one * other
        except KeyError:
            require(False, f"a set is no clique: its exams {first} and {second} share no student")
        amounts[tuple(map(len, levels))] += amount
    require(min(room.values(), default=0) >= 0, "the cliques load an edge past its weight")
    plain = plain_table(part, window, max((counts[0] for counts in amounts), default=0))
    mixed = _mixed_table(part, [counts for counts in amounts if any(counts[1:])])
    return sum(
        amount * (int(mixed[counts]) if any(counts[1:]) else plain[counts[0]]) for counts, amount in amounts.items()
    )


def _mixed_table(part: Part, counts: list[tuple[int, ...]]) -> Table:
    most = tuple(int(count) for count in np.max([(0, 0, 0), *counts], axis=0))
    width = max(1, min(part.bandwidth, NARROW_WINDOW))
    require(np.prod(np.add(most, 1.0)) * 4**width <= MOST_CELLS, "its cliques are too large to check")
    return least(part, width, most)


def _spectral(part: Part, term: Any, room: dict[tuple[int, int], int]) -> Fraction:
    """Take twice the factor's Gram matrix out of `room`, and return what that pays."""
    exams = distinct(term["exams"], "the spectral term", part.exams)
    unit = integer(term["unit"], "its unit", 1)
    diagonal, level = integer(term["diagonal"], "its diagonal"), integer(term["level"], "its level")
    require(
        part.periods <= MOST_SPECTRAL_PERIODS and len(exams) <= MOST_SPECTRAL_EXAMS,
        "it is too large to check",
    )
    kernel = part.penalty.astype(object) * unit + diagonal * np.eye(part.periods, dtype=object) - level
    require(_is_positive_definite(kernel), "the spectral term's kernel is not positive definite")
    rows = [listed(row, "a row of the factor") for row in listed(term["factor"], "the factor")]
    require(len(rows) == len(exams) > 0 and len(set(map(len, rows))) == 1, "the factor has the wrong shape")
    require(all(type(cell) is int for row in rows for cell in row), "the factor is not in whole numbers")
    require(all(sum(cell * cell for cell in row) < 2**62 for row in rows), "the factor is too large")
    factor = np.array(rows, np.int64)
    gram = (factor @ factor.T).tolist()  # No sum overflows: none exceeds the largest on the diagonal.
    total = level * sum(map(sum, gram)) - diagonal * sum(row[i] for i, row in enumerate(gram))
    worst = int(part.penalty.max()) * unit
    for i, j in combinations(range(len(exams)), 2):
        pair, used = (min(exams[i], exams[j]), max(exams[i], exams[j])), 2 * gram[i][j]
        if pair in room:  # What the weight cannot cover is charged at the most that the pair could pay.
            total -= max(0, used - room[pair]) * worst
            room[pair] = max(0, room[pair] - used)
        elif used > 0:
            total -= used * max(worst, diagonal)
    return Fraction(total, unit)


def _is_positive_definite(matrix: Any) -> bool:
    """Sylvester's criterion. Bareiss's elimination gives the leading minors in exact integers."""
    previous = 1
    while len(matrix):
        pivot = matrix[0, 0]
        if pivot <= 0:
            return False
        matrix, previous = (
            (matrix[1:, 1:] * pivot - np.outer(matrix[1:, 0], matrix[0, 1:])) // previous,
            pivot,
        )
    return True
