"""Whether the seats that an exam is given can take its parties, each in the rooms that it may use."""

from collections.abc import Mapping, Sequence

import numpy as np

from uetp.problem.arrays import Totals
from uetp.problem.transport import transport
from uetp.rules.primitives import Party


def divided(parties: Sequence[Party], rooms: Mapping[int, int]) -> Totals | None:
    """[party][room, in rising order]: how many sit there; None if these seats in these rooms cannot take them."""
    for number, party in enumerate(parties):
        if party.in_one_room:
            for room in sorted(set(party.rooms).intersection(rooms)):
                placed = party._replace(rooms=(room,), in_one_room=False)
                if (found := divided([*parties[:number], placed, *parties[number + 1 :]], rooms)) is not None:
                    return found
            return None
    order, spare = sorted(rooms), dict(rooms)
    sent = np.zeros((len(parties), len(order)), np.int64)
    for number, party in enumerate(parties):
        missing = party.size
        for column, room in enumerate(order):
            if room in party.rooms:
                sent[number, column] = taken = min(missing, spare[room])
                spare[room] -= taken
                missing -= taken
        if missing:
            return _divided_by_flow(parties, rooms)
    return sent


def _divided_by_flow(parties: Sequence[Party], rooms: Mapping[int, int]) -> Totals | None:
    """The same, where a party that took the first rooms that it could must make way for another."""
    order = sorted(rooms)
    reach = np.array([[room in party.rooms for room in order] for party in parties], np.bool_)
    sizes, seats = np.array([party.size for party in parties]), np.array([rooms[room] for room in order])
    flow = transport(sizes, seats, reach.reshape(len(parties), len(order)))
    return None if flow.short.any() else flow.sent


def free_to_split(parties: Sequence[Party]) -> list[Party]:
    """The same parties, were it not for `--no-splitting`."""
    return [party._replace(in_one_room=False) if party.in_one_room else party for party in parties]
