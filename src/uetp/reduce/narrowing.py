"""Take from each exam the periods in which its rooms, or the other exam of a pair, leave it no chance."""

from collections import defaultdict, deque
from functools import cache

import numpy as np

from uetp.problem.arrays import Indices, Mask, Totals, indices
from uetp.problem.constraints import Constraints, Rooms


def narrow(allowed: Mask, constraints: Constraints, pairs: Indices) -> None:
    """Narrow `allowed` in place. `pairs` are the constraints', and those whose two exams have been merged into one."""
    for exam, _, table in pairs[pairs[:, 0] == pairs[:, 1]].tolist():
        allowed[exam] &= ~constraints.barred[table].diagonal()
    if constraints.rooms:
        _bar_unseatable(allowed, constraints.rooms)
    if allowed.any(axis=1).all():
        _bar_unmatched(allowed, constraints.pairs, constraints.barred)


def _bar_unseatable(allowed: Mask, rooms: Rooms) -> None:
    """A party needs enough seats in the largest of its rooms that stay open. Even an empty one needs some room."""

    @cache
    def seats(choice: int, length: int) -> Totals:
        choices = rooms.choices[choice]
        open_seats = np.where(rooms.stays_open(indices([length]))[0][:, choices], rooms.seats[:, choices], 0)
        largest = np.sort(open_seats, axis=1)[:, -rooms.most :]
        return largest.sum(axis=1) if largest.size else np.full(len(largest), -1)

    sitting = np.repeat(np.arange(len(rooms.exam)), np.diff(rooms.first_party))
    lengths = np.zeros_like(sitting) if rooms.longest is None else rooms.length[sitting]
    offered = np.array(list(map(seats, rooms.choice.tolist(), lengths.tolist())))
    np.logical_and.at(allowed, rooms.exam[sitting], rooms.sizes[:, None] <= offered)


def _bar_unmatched(allowed: Mask, pairs: Indices, barred: Mask) -> None:
    """Arc consistency: a period is no use to an exam if it leaves the other of a pair none. Stops at an empty exam."""
    arcs: defaultdict[int, list[tuple[int, Mask]]] = defaultdict(list)
    free = ~barred
    for exam, other, table in pairs.tolist():
        arcs[other].append((exam, free[table]))
        arcs[exam].append((other, free[table].T))
    waiting = deque(arcs)
    while waiting:
        other = waiting.popleft()
        for exam, matches in arcs[other]:
            if (allowed[exam] & ~(matched := matches @ allowed[other])).any():
                allowed[exam] &= matched
                if not allowed[exam].any():
                    return
                waiting.append(exam)
