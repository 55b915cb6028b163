"""Counts which show that some exams need more than there is. Each takes leaders, and is true only if they do."""

from collections import Counter

import numpy as np

from uetp.checker.conditions import Conditions
from uetp.checker.effort import afford
from uetp.checker.flow import placed
from uetp.checker.instance import Party
from uetp.checker.rules import Table


def lack_seats(conditions: Conditions, leaders: list[int]) -> bool:
    """Whether the leaders need more seats than all their periods have."""
    available = conditions.instance.seats[conditions.allowed[leaders].any(axis=0)]
    return bool(sum(conditions.sizes[leaders].tolist()) > sum(available.tolist()))


def lack_room_seats(conditions: Conditions, leaders: list[int]) -> bool:
    """Whether seats lack even if each student could take any allowed period, and any room of their party."""
    parties, members = conditions.instance.parties, conditions.members
    needs = [(exam, party) for leader in leaders for exam in members[leader] for party in parties[exam]]
    return not _fit(conditions, needs, conditions.instance.room_seats)


def lack_rooms(conditions: Conditions, leaders: list[int]) -> bool:
    """Whether rooms lack for the exams that must be alone. Each takes up a room of its first party, in some period."""
    instance = conditions.instance
    alone = [exam for leader in leaders for exam in conditions.members[leader] if exam in instance.alone]
    needs = [(exam, Party(1, rooms)) for exam in alone for size, rooms, _ in instance.parties[exam][:1] if size]
    return not _fit(conditions, needs, instance.room_seats.clip(max=1))


def pass_limit(conditions: Conditions, leaders: list[int]) -> bool:
    """Whether one student sits them all, and the limits leave too few periods.

    Taking the earliest period that fits is best: a later exam that moves there leaves every window that it was not in
    already with only periods that were taken here too.
    """
    windows = conditions.limited_students(set(leaders)).get(frozenset(leaders))
    taken: list[int] = []
    for period in np.flatnonzero(conditions.allowed[leaders].any(axis=0)).tolist():
        around = [window for window in windows or () if window.first <= period < window.end]
        if all(sum(each >= first for each in taken) < most for first, _, most in around):
            taken.append(period)
    return len(leaders) > len(taken) and windows is not None


def _fit(conditions: Conditions, needs: list[tuple[int, Party]], capacities: Table) -> bool:
    """Whether the parties, each given with its exam, fit in the `capacities` of each period and room.

    To keep the flow small, parties that can use the same cells are merged, and so are cells that suit the same parties.
    """
    instance = conditions.instance
    merged: Counter[tuple[tuple[int, ...], tuple[int, ...], int]] = Counter()
    for exam, (size, rooms, _) in needs:
        allowed = np.flatnonzero(conditions.allowed[instance.leader[exam]])
        merged[tuple(allowed.tolist()), rooms, instance.duration(exam)] += size
    afford(12 * len(merged) * capacities.size)
    reach = np.zeros((len(merged), *capacities.shape), np.bool_)
    for cells, (periods, rooms, minutes) in zip(reach, merged, strict=True):
        cells[np.ix_(periods, rooms)] = True
        cells &= minutes <= instance.room_minutes
    columns, kinds = np.unique(reach.reshape(len(merged), capacities.size), axis=1, return_inverse=True)
    totals = np.zeros(columns.shape[1], np.int64)
    np.add.at(totals, kinds.reshape(-1), capacities.reshape(-1))
    demands = [(size, np.flatnonzero(row).tolist()) for size, row in zip(merged.values(), columns, strict=True)]
    return placed(demands, totals.tolist(), conditions.watch) is not None
