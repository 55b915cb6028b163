"""Share places out among demands, by augmenting paths."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from itertools import pairwise

from uetp._core.check.watch import Watch

Demand = tuple[int, Sequence[int]]  # An amount, and the places that may hold it, in order of preference.
Held = Mapping[int, Counter[int]]  # [place][demand]: an amount.


def placed(demands: Sequence[Demand], capacities: Sequence[int], watch: Watch) -> Held | None:
    """Meet each demand from its places, and return what each place holds; None only if that cannot be done."""
    free = list(capacities)
    held: defaultdict[int, Counter[int]] = defaultdict(Counter)
    for start, (left, _) in enumerate(demands):
        while left:
            watch.look()
            if not (path := _path(start, demands, held, free)):
                return None
            leaving = [(demand, place) for (demand, _), (_, place) in pairwise(path)]
            amount = min(left, free[path[0][1]], *(held[place][demand] for demand, place in leaving))
            left, free[path[0][1]] = left - amount, free[path[0][1]] - amount
            for demand, place in path:
                held[place][demand] += amount
            for demand, place in leaving:
                held[place] -= Counter({demand: amount})
    return held


def _path(start: int, demands: Sequence[Demand], held: Held, free: list[int]) -> list[tuple[int, int]]:
    """An augmenting path, as moves of (demand, into place) from a free place back to `start`; empty if there is none.

    Each move makes room for the next.
    """
    paths: dict[int, list[tuple[int, int]]] = {start: []}
    waiting = [start]
    for demand in waiting:
        for place in demands[demand][1]:
            if free[place]:
                return [(demand, place), *paths[demand]]
            for other in (other for other in held[place] if other not in paths):
                paths[other] = [(demand, place), *paths[demand]]
                waiting.append(other)
    return []
