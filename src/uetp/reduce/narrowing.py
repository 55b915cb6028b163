"""Take from each exam the periods in which its rooms, or the other exam of a pair, leave it no chance."""

from collections import defaultdict, deque

import numpy as np

from uetp.problem.arrays import Indices, Mask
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
    """A party needs enough seats in the largest of its rooms that are open. Even an empty one needs some room."""
    largest = (np.sort(rooms.seats[:, choices], axis=1)[:, -rooms.most :] for choices in rooms.choices)
    seats = np.array([each.sum(axis=1) if each.size else np.full(len(each), -1) for each in largest])
    exams = np.repeat(rooms.exam, np.diff(rooms.first_party))
    np.logical_and.at(allowed, exams, rooms.sizes[:, None] <= seats[rooms.choice])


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
