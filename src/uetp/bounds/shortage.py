"""Counting that shows a problem with constraints to have no timetable."""

from typing import NamedTuple

import numpy as np

from uetp._core.base import UNLIMITED
from uetp.problem import Problem
from uetp.problem.arrays import Indices, Mask, Totals, indices
from uetp.problem.constraints import Constraints, Limits, Rooms
from uetp.problem.transport import transport

NONE = indices([])
MOST_CELLS = 20_000_000  # Kinds of demand times supplies. Past this, the count is left out.


class Shortage(NamedTuple):
    kind: str
    """"seats": in the `periods`; "room seats": in the `rooms` in those; "rooms": too few of them; "limit".

    A search that shows there to be no timetable says so in the same form, with the kinds of an `Obstacle`.
    """
    exams: Indices
    periods: Indices = NONE
    rooms: Indices = NONE
    needed: int = 0
    available: int = 0


def shortage(problem: Problem, constraints: Constraints) -> Shortage | None:
    """Each exam must have an allowed period."""
    rooms = constraints.rooms
    seats = np.minimum(constraints.seats, rooms.seats.sum(axis=1) if rooms else UNLIMITED).clip(
        0, constraints.sizes.sum()
    )
    if found := _short(constraints.sizes, seats, problem.allowed):
        exams, periods, needed, available = found
        return Shortage("seats", exams, periods, NONE, needed, available)
    return (_of_rooms(problem, rooms) if rooms else None) or (
        _of_days(constraints.limits) if constraints.limits else None
    )


def _short(demands: Totals, supplies: Totals, reach: Mask) -> tuple[Indices, Indices, int, int] | None:
    """Demands that need more than all the supplies that they reach, those supplies, and the two sums."""
    packed, first, kind = np.unique(np.packbits(reach, axis=1), axis=0, return_index=True, return_inverse=True)
    if len(packed) * len(supplies) > MOST_CELLS:
        return None
    totals = np.zeros(len(packed), np.int64)
    np.add.at(totals, kind.reshape(-1), demands)
    order = np.argsort(reach[first].sum(axis=1), kind="stable")
    short = transport(totals[order], supplies, reach[first[order]]).short
    if not short.any():
        return None
    reached = reach[first[order[short]]].any(axis=0)
    within = np.flatnonzero(~(reach > reached).any(axis=1) & (demands > 0))
    return indices(within), indices(np.flatnonzero(reached)), int(demands[within].sum()), int(supplies[reached].sum())


def _of_rooms(problem: Problem, rooms: Rooms) -> Shortage | None:
    """Each student needs a seat in a room of their party, and each sitting that is alone a room of its own."""
    sitting = np.repeat(np.arange(len(rooms.exam)), np.diff(rooms.first_party))
    exams, open_seats = rooms.exam[sitting], rooms.seats.reshape(-1)
    if len(exams) * len(open_seats) > 10 * MOST_CELLS:
        return None
    reach = (problem.allowed[exams, :, None] & rooms.permitted[rooms.choice, None]).reshape(len(exams), -1)
    loners = rooms.alone[sitting] & (np.arange(len(exams)) == rooms.first_party[sitting]) & (rooms.sizes > 0)
    for kind, demands, supplies in ("room seats", rooms.sizes, open_seats), ("rooms", loners, open_seats > 0):
        if found := _short(demands.astype(np.int64), supplies.astype(np.int64), reach):
            parties, cells, needed, available = found
            periods, used = (indices(np.unique(each)) for each in np.divmod(cells, len(rooms.penalty)))
            return Shortage(kind, indices(np.unique(exams[parties])), periods, used, needed, available)
    return None


def _of_days(limits: Limits) -> Shortage | None:
    """Windows are runs of periods, so taking each period that still fits, earliest first, gives the most exams."""
    room, fitting = limits.most.copy(), 0
    for windows in limits.windows.T:
        if room[windows].all():
            room, fitting = room - windows, fitting + 1
    if limits.students.lengths.max(initial=0) <= fitting:
        return None
    exams = limits.students[int(limits.students.lengths.argmax())]
    return Shortage("limit", exams, NONE, NONE, len(exams), fitting)
