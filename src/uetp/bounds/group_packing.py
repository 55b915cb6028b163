"""Add up the excesses of student groups, so that no student counts more than once in all."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from uetp.bounds.edges import amount_scale
from uetp.problem import Problem
from uetp.problem.arrays import Totals
from uetp.problem.student_bound import least_penalties

PACKING_ROUNDS = 3000  # Of the primal-dual method. A rough optimum is enough, since amounts are then made exact.

Group = frozenset[int]


@dataclass(frozen=True)
class GroupPacking:
    """Groups with amounts: what they pay, and the weight of each student that they leave, in units of 1 / scale."""

    scale: int
    value: int
    shares: Totals
    fields: list[dict[str, Any]]
    bound: int
    """What the groups prove, with the rest of each student at their least penalty."""


def members_of(problem: Problem, group: Group) -> list[int]:
    """A group's students, those with most exams first: they have least freedom, so a search branches least on them."""
    return sorted(group, key=lambda student: (len(problem.students[student]), -student), reverse=True)


def pack_groups(problem: Problem, values: dict[Group, int]) -> GroupPacking:
    """Choose amounts of the groups that give a high bound. `values` has what each group must pay at least."""
    scale, sizes = amount_scale(problem), problem.students.lengths
    least = least_penalties(problem, int(sizes.max()))[sizes]
    alone = (least * problem.weights).tolist()
    gains = {group: value - sum(alone[student] for student in group) for group, value in values.items()}
    useful = [
        group for group, gain in gains.items() if gain > max(0, *(gains.get(group - {each}, 0) for each in group))
    ]
    shares, value, fields = problem.weights * scale, 0, []
    # A certificate numbers the students in the order of their exams.
    number = np.argsort(sorted(range(len(shares)), key=list(problem.students).__getitem__))
    amounts = _amounts(useful, [gains[group] for group in useful], len(shares), scale)
    for group, amount in zip(useful, amounts, strict=True):
        if amount:
            shares[list(group)] -= amount * problem.weights[list(group)]
            value += amount * values[group]
            fields.append(
                {
                    "students": number[members_of(problem, group)].tolist(),
                    "value": values[group],
                    "amount": amount,
                }
            )
    total = value + sum(map(int.__mul__, shares.tolist(), least.tolist()))
    return GroupPacking(scale, value, shares, fields, -(-total // scale))


def _amounts(groups: list[Group], gains: list[int], students: int, scale: int) -> list[int]:
    """Amounts, over `scale`, that gain much and add up to at most one for each student."""
    holds = np.zeros((len(groups), students))
    for row, group in zip(holds, groups, strict=True):
        row[list(group)] = 1
    # The diagonally scaled primal-dual method of Pock and Chambolle (2011) on the linear programme.
    worth, amounts, prices = (
        np.array(gains) / max(gains, default=1),
        np.zeros(len(groups)),
        np.zeros(students),
    )
    sizes, uses = holds.sum(axis=1), np.maximum(holds.sum(axis=0), 1)
    if len(groups) > 1:
        for _ in range(PACKING_ROUNDS):
            before, amounts = amounts, np.maximum(amounts + (worth - holds @ prices) / sizes, 0)
            prices = np.maximum(prices + ((2 * amounts - before) @ holds - 1) / uses, 0)
    whole, left = [0] * len(groups), [scale] * students
    # Each group first gets its amount, rounded down, and then as much more as its students have left.
    for wanted in ([int(amount * scale) for amount in amounts], [scale] * len(groups)):
        for i in np.lexsort((-worth, -amounts)).tolist():
            amount = min(wanted[i], *(left[student] for student in groups[i]))
            whole[i] += amount
            for student in groups[i]:
                left[student] -= amount
    return whole
