"""Counts which show that some exams need more than there is. Each takes leaders, and is true only if they do."""

from collections import Counter

import numpy as np

from uetp.checker.conditions import Conditions, Party
from uetp.checker.effort import afford
from uetp.checker.flow import placed
from uetp.checker.least import Table


def lack_seats(conditions: Conditions, leaders: list[int]) -> bool:
    available = conditions.seats[conditions.allowed[leaders].any(axis=0)]
    return bool(sum(conditions.sizes[leaders].tolist()) > sum(available.tolist()))


def lack_room_seats(conditions: Conditions, leaders: list[int]) -> bool:
    """Even if each student could take any allowed period, and any room of their party."""
    needs = [(own, party) for own in leaders for exam in conditions.members[own] for party in conditions.parties[exam]]
    return not _fit(conditions, needs, conditions.room_seats)


def lack_rooms(conditions: Conditions, leaders: list[int]) -> bool:
    """Each exam that must be alone takes up, in some period, a room of its first party."""
    loners = [(own, exam) for own in leaders for exam in conditions.members[own] if conditions.alone[exam]]
    needs = [(own, (1, rooms)) for own, exam in loners for size, rooms in conditions.parties[exam][:1] if size]
    return not _fit(conditions, needs, conditions.room_seats.clip(max=1))


def pass_limit(conditions: Conditions, leaders: list[int]) -> bool:
    """One student sits them all, and the limits leave too few periods.

    Taking the earliest period that fits is best: a later exam that moves there leaves every window that it was not in
    already with only periods that were taken here too.
    """
    taken: list[int] = []
    for period in np.flatnonzero(conditions.allowed[leaders].any(axis=0)).tolist():
        around = [window for window in conditions.windows if window.first <= period < window.end]
        if all(sum(each >= first for each in taken) < limit.exams for first, _, limit in around):
            taken.append(period)
    return len(leaders) > len(taken) and frozenset(leaders) in conditions.limited_students(set(leaders))


def _fit(conditions: Conditions, needs: list[tuple[int, Party]], capacities: Table) -> bool:
    """`capacities` is by period and room. Needs with the same reach are merged, and so are cells."""
    merged: Counter[tuple[tuple[int, ...], tuple[int, ...]]] = Counter()
    for leader, (size, rooms) in needs:
        merged[tuple(np.flatnonzero(conditions.allowed[leader]).tolist()), rooms] += size
    afford(12 * len(merged) * capacities.size)
    reach = np.zeros((len(merged), *capacities.shape), np.bool_)
    for cells, (periods, rooms) in zip(reach, merged, strict=True):
        cells[np.ix_(periods, rooms)] = True
    columns, kinds = np.unique(reach.reshape(len(merged), capacities.size), axis=1, return_inverse=True)
    totals = np.zeros(columns.shape[1], np.int64)
    np.add.at(totals, kinds.reshape(-1), capacities.reshape(-1))
    demands = [(size, np.flatnonzero(row).tolist()) for size, row in zip(merged.values(), columns, strict=True)]
    return placed(demands, totals.tolist(), conditions.watch) is not None
