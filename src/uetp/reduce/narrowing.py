"""Take from each exam the periods in which its rooms, or the other exam of a pair, leave it no chance."""

from collections import defaultdict, deque
from functools import cache

import numpy as np

from uetp.problem.arrays import Indices, Mask, Rows, Totals, indices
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
    """A party needs enough seats in the largest of its rooms that stay open. Even an empty one needs some room.

    One site must have those seats for each of a sitting's parties.
    """
    sites = np.zeros(len(rooms.penalty), np.int32) if rooms.sites is None else rooms.sites

    @cache
    def seats(choice: int, length: int, most: int, site: int) -> Totals:
        choices = rooms.choices[choice][sites[rooms.choices[choice]] == site]
        open_seats = np.where(rooms.stays_open(indices([length]))[0][:, choices], rooms.seats[:, choices], 0)
        largest = np.sort(open_seats, axis=1)[:, -most:]
        return largest.sum(axis=1) if largest.size else np.full(len(largest), -1)

    sitting = Rows(rooms.first_party, rooms.choice).owners
    lengths = np.zeros_like(sitting) if rooms.longest is None else rooms.length[sitting]
    most = np.where(rooms.in_one_room, 1, rooms.most)
    parties = list(zip(rooms.choice.tolist(), lengths.tolist(), most.tolist(), strict=True))
    fits = np.zeros((len(rooms.exam), allowed.shape[1]), np.bool_)
    for site in set(sites.tolist()):
        offered = np.array([seats(*party, site) for party in parties])
        fits |= np.logical_and.reduceat(rooms.sizes[:, None] <= offered, rooms.first_party[:-1])
    np.logical_and.at(allowed, rooms.exam, fits)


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
