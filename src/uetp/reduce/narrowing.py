"""Take from each exam the periods in which its rooms, or the other exam of a pair, leave it no chance."""

from collections import deque

import numpy as np

from uetp.problem.arrays import Indices, Mask
from uetp.problem.constraints import Rooms


def bar_unseatable(allowed: Mask, rooms: Rooms | None) -> None:
    """A party needs enough seats in the largest of its rooms that are open."""
    if rooms is not None:
        largest = (np.sort(rooms.seats[:, choices], axis=1)[:, -rooms.most :] for choices in rooms.choices)
        seats = np.array([each.sum(axis=1) - (not each.size) for each in largest])
        exams = np.repeat(rooms.exam, np.diff(rooms.first_party))
        np.logical_and.at(allowed, exams, rooms.sizes[:, None] <= seats[rooms.choice])


def bar_unmatched(allowed: Mask, pairs: Indices, barred: Mask) -> None:
    """A period is no use to an exam if it leaves the other of a pair none. Stops when an exam has none left."""
    arcs: dict[int, list[tuple[int, Mask]]] = {}
    free = ~barred
    for exam, other, table in pairs.tolist():
        arcs.setdefault(other, []).append((exam, free[table]))
        arcs.setdefault(exam, []).append((other, free[table].T))
    waiting = deque(arcs if allowed.any(axis=1).all() else ())
    while waiting:
        other = waiting.popleft()
        for exam, matches in arcs[other]:
            if (allowed[exam] > (matched := matches @ allowed[other])).any():
                allowed[exam] &= matched
                if not allowed[exam].any():
                    return
                waiting.append(exam)
