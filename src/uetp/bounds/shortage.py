"""Counting that shows a problem with side constraints to have no timetable."""

import numpy as np

from uetp._core.base import UNLIMITED
from uetp.problem import Problem
from uetp.problem.arrays import Indices, Mask, Totals, distinct_rows, indices
from uetp.problem.constraints import Constraints, Limits, Rooms
from uetp.problem.obstacle import NONE, Obstacle
from uetp.problem.transport import transport

MOST_CELLS = 20_000_000  # Kinds of demand times supplies. Past this, the count is left out.


def shortage(problem: Problem, constraints: Constraints) -> Obstacle | None:
    """An obstacle that shows without any search: an exam with no period, or too few seats, rooms or days."""
    if len(barred := np.flatnonzero(~problem.allowed.any(axis=1))):
        return Obstacle("barred", indices(barred))
    rooms, sizes = constraints.rooms, constraints.sizes
    seats = np.minimum(constraints.seats, rooms.seats.sum(axis=1) if rooms else UNLIMITED).clip(0, sizes.sum())
    if found := _short(sizes, seats, problem.allowed):
        exams, periods, needed, available = found
        return Obstacle("seats", exams, periods, NONE, needed, available)
    if rooms and (obstacle := _of_rooms(problem, rooms)):
        return obstacle
    return _of_limits(constraints.limits) if constraints.limits else None


def _short(demands: Totals, supplies: Totals, reach: Mask) -> tuple[Indices, Indices, int, int] | None:
    """Demands that need more than all the supplies that they reach, those supplies, and the two sums."""
    first, kind = distinct_rows(np.packbits(reach, axis=1))
    if len(first) * len(supplies) > MOST_CELLS:
        return None
    totals = np.zeros(len(first), np.int64)
    np.add.at(totals, kind, demands)
    order = np.argsort(reach[first].sum(axis=1), kind="stable")
    short = transport(totals[order], supplies, reach[first[order]]).short
    if not short.any():
        return None
    reached = reach[first[order[short]]].any(axis=0)
    within = np.flatnonzero(~(reach > reached).any(axis=1) & (demands > 0))
    return indices(within), indices(np.flatnonzero(reached)), int(demands[within].sum()), int(supplies[reached].sum())


def _of_rooms(problem: Problem, rooms: Rooms) -> Obstacle | None:
    """Each student needs a seat in a room of their party, and each sitting that is alone a room of its own."""
    sitting = np.repeat(np.arange(len(rooms.exam)), np.diff(rooms.first_party))
    exams, open_seats = rooms.exam[sitting], rooms.seats.reshape(-1)
    if len(exams) * len(open_seats) > 10 * MOST_CELLS:
        return None
    reach = problem.allowed[exams, :, None] & rooms.permitted[rooms.choice, None]
    reach = (reach & rooms.stays_open(rooms.length[sitting])).reshape(len(exams), -1)
    loners = rooms.alone[sitting] & (np.arange(len(exams)) == rooms.first_party[sitting]) & (rooms.sizes > 0)
    for is_of_seats, demands, supplies in (True, rooms.sizes, open_seats), (False, loners, open_seats > 0):
        if found := _short(demands.astype(np.int64), supplies.astype(np.int64), reach):
            parties, cells, needed, available = found
            periods, used = (indices(np.unique(each)) for each in np.divmod(cells, len(rooms.penalty)))
            return Obstacle(
                "room seats" if is_of_seats else "rooms",
                indices(np.unique(exams[parties])),
                periods,
                used,
                needed,
                available,
            )
    return None


def _of_limits(limits: Limits) -> Obstacle | None:
    """Windows are runs of periods, so taking each period that still fits, earliest first, gives the most exams."""
    for kind, holds in enumerate(limits.holds):
        room, fitting = limits.most[holds], 0
        for windows in limits.windows[holds].T:
            if room[windows].all():
                room, fitting = room - windows, fitting + 1
        lengths = np.where(limits.kinds == kind, limits.students.lengths, 0)
        if lengths.max(initial=0) > fitting:
            exams = limits.students[int(lengths.argmax())]
            return Obstacle("limit", exams, NONE, NONE, len(exams), fitting)
    return None
