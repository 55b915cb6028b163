"""Meet demands from supplies, each demand from those that it can reach: students to rooms, or exams to periods."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from uetp.problem.arrays import Mask, Totals


class Transport(NamedTuple):
    """A maximum flow, and what stops it from being larger."""

    sent: Totals
    """[demand][supply], as much as can be."""
    short: Mask
    """Demands that together need more than all the supplies that they reach; none if all are met."""


def transport(demands: Totals, supplies: Totals, reach: Mask) -> Transport:
    """A maximum flow, by shortest augmenting paths. Demands prefer the earlier supplies."""
    sent, spare = np.zeros(reach.shape, np.int64), supplies.astype(np.int64)
    for demand, missing in enumerate(demands.tolist()):
        offered = np.minimum(spare * reach[demand], missing)
        sent[demand] = np.clip(missing - (np.cumsum(offered) - offered), 0, offered)
        spare -= sent[demand]
        missing -= int(sent[demand].sum())
        while missing:
            path, seen = _path(demand, spare, sent, reach)
            if not path:
                return Transport(sent, seen)
            released = [(taker, earlier) for (taker, _), (_, earlier) in pairwise(path)]
            amount = min(missing, int(spare[path[0][1]]), *(int(sent[cell]) for cell in released))
            for cell in path:
                sent[cell] += amount
            for cell in released:
                sent[cell] -= amount
            spare[path[0][1]] -= amount
            missing -= amount
    return Transport(sent, np.zeros(len(demands), np.bool_))


def _path(start: int, spare: Totals, sent: Totals, reach: Mask) -> tuple[list[tuple[int, int]], Mask]:
    """The (demand, supply) steps back from a spare supply to `start`, or none; and the demands that were reached."""
    taker, gives_up = np.full(len(spare), -1), {start: -1}
    queue = [start]
    for demand in queue:
        fresh = np.flatnonzero(reach[demand] & (taker < 0))
        taker[fresh] = demand
        if spare[fresh].any():
            path, supply = [], int(fresh[spare[fresh].argmax()])
            while supply >= 0:
                path.append((int(taker[supply]), supply))
                supply = gives_up[path[-1][0]]
            return path, np.zeros(0, np.bool_)
        holding = sent[:, fresh] > 0
        for other in np.flatnonzero(holding.any(axis=1)).tolist():
            if other not in gives_up:
                gives_up[other] = int(fresh[holding[other].argmax()])
                queue.append(other)
    return [], np.isin(np.arange(len(reach)), queue)
