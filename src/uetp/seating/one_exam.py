"""Rooms for one exam that moves, while every other exam keeps its own.

A branch and bound adds one room at a time, for a party that still lacks seats. More rooms never cost less, so a set
that already ranks no better than the best is not extended.
"""

from collections.abc import Iterator, Sequence
from itertools import accumulate
from math import ceil

import numpy as np

from uetp.rules.parties import divided
from uetp.rules.primitives import Party
from uetp.timetables.draft import Draft, Seats

MOST_SETS = 5000  # Of rooms, to try for one period before giving up. Only a contrived office needs more than a few.
MOST_SETS_TO_IMPROVE = 100  # Once there is a seating. An answer for every period must come while a user waits.

Rank = tuple[int, int, int]  # The cost, the rooms, and those of them that are opened for this exam.
Branch = tuple[tuple[int, ...], list[int]]  # The rooms that are chosen, and those that may still be added.


class RoomChoice:
    """The search for one exam in one period."""

    def __init__(self, draft: Draft, exam: int, period: int) -> None:
        self.draft, self.exam, self.period = draft, exam, period
        self.primitives, self.parties = draft.primitives, draft.primitives.parties[exam]
        self.size = sum(party.size for party in self.parties)
        self.free = draft.free_seats(exam, period)
        self.best: tuple[Rank, Seats] | None = None
        self._ranks: dict[int, Rank] = {}

    def best_rooms(self) -> Seats | None:
        """The cheapest free rooms, then the fewest, then those that are open already; None if none can take the exam.

        Its own rooms win a tie, and in its own period it keeps them unless they are at fault.
        """
        if not self.parties:
            return {}
        if self._suits(own := self.draft.seating[self.exam]):
            if self.period == self.draft.periods[self.exam]:
                return own
            self.best = self._rank(tuple(own)), own
        usable = {room for party in self.parties for room in party.rooms}
        rooms = [room for room, seats in self.free.items() if room in usable and (seats or not self.size)]
        waiting, tried = [self._branches((), rooms)], 0
        while waiting and tried < (MOST_SETS if self.best is None else MOST_SETS_TO_IMPROVE):
            if branch := next(waiting[-1], None):
                waiting.append(self._branches(*branch))
                tried += 1
            else:
                waiting.pop()
        return None if self.best is None else self.best[1]

    def divided_among(self, rooms: Sequence[int]) -> Seats:
        """The exam's students in just these rooms. If they do not fit, some are overfilled, for `evaluate` to tell."""
        if not (rooms and self.parties):
            return {}
        seats = {room: self.primitives.rooms[room].seats for room in rooms}
        crowd = Party(self.primitives.enrolled.sitters[self.exam], self.size, tuple(rooms))
        return (
            _shared_out(self.parties, {room: self.free.get(room, 0) for room in rooms})
            or _shared_out(self.parties, seats)
            or _shared_out([crowd], {room: max(1, each) * self.size for room, each in seats.items()})
            or {}
        )

    def _suits(self, seats: Seats) -> bool:
        """Whether this seating keeps the rules."""
        return (
            0 < len(seats) <= self.primitives.most_rooms
            and sum(seats.values()) == self.size
            and all(students <= self.free.get(room, -1) for room, students in seats.items())
            and all(any(room in party.rooms for party in self.parties) for room in seats)
            and len({self.primitives.sites[room] for room in seats}) == 1
            and divided(self.parties, seats) is not None
        )

    def _rank(self, rooms: tuple[int, ...]) -> Rank:
        inside = self.draft.occupants[self.period]
        opened = sum(inside[room] <= {self.exam} for room in rooms)
        return self.draft.rooms_cost(self.exam, self.period, rooms), len(rooms), opened

    def _may_win(self, rank: Rank, more_rooms: int = 0) -> bool:
        cost, rooms, opened = rank
        if rooms + more_rooms > self.primitives.most_rooms:
            return False
        return self.best is None or (cost, rooms + more_rooms, opened) < self.best[0]

    def _branches(self, chosen: tuple[int, ...], rooms: list[int]) -> Iterator[Branch]:
        """Note the chosen rooms if they are enough, and otherwise give each way to add one, the likeliest first."""
        free, sites, rank = self.free, self.primitives.sites, self._rank(chosen)
        if not self._may_win(rank):
            return
        if len(chosen) == 1:
            rooms = [room for room in rooms if sites[room] == sites[chosen[0]]]
        useful, missing = self._lack(chosen, rooms)
        if not missing and chosen and (seats := _shared_out(self.parties, {room: free[room] for room in chosen})):
            self.best = rank, seats
            return
        more = max(self._fewest(useful, missing), self._fewest(rooms, self.size - sum(free[room] for room in chosen)))
        if more > len(rooms) or not self._may_win(rank, more):
            return
        ordered = sorted(useful, key=lambda room: self._promise(room, missing))
        others, largest = sorted(set(rooms) - set(useful)), max(1, *(free[room] for room in useful))
        for place, room in enumerate(ordered):
            still = max(more - 1, ceil((missing - free[room]) / largest))
            least = rank[0], rank[1] + 1, rank[2] + self._rank_of(room)[2]  # Far quicker than the true rank.
            if self._may_win(least, still) and self._may_win(self._rank((*chosen, room)), still):
                yield (*chosen, room), ordered[place + 1 :] + others

    def _promise(self, room: int, missing: int) -> tuple[int, ...]:
        """Try cheap rooms first. Of those, one that is enough, open already and small; or else a large one."""
        (cost, _, opened), seats = self._rank_of(room), self.free[room]
        return (cost, 0, opened, seats) if seats >= missing else (cost, 1, -seats, opened)

    def _rank_of(self, room: int) -> Rank:
        """The rank of one room by itself."""
        if room not in self._ranks:
            self._ranks[room] = self._rank((room,))
        return self._ranks[room]

    def _lack(self, chosen: tuple[int, ...], rooms: list[int]) -> tuple[list[int], int]:
        """The rooms that would help a party that lacks seats, and how many it lacks; or else all rooms, and 0."""
        for party in self.parties:
            usable = {room for room in party.rooms if not party.in_one_room or self.free.get(room, 0) >= party.size}
            if (missing := party.size - sum(self.free[room] for room in chosen if room in usable)) > 0:
                return [room for room in rooms if room in usable], missing
        return rooms, 0

    def _fewest(self, rooms: list[int], students: int) -> int:
        """How many of these rooms the students need, and one at least; more than there are, if all are too few."""
        totals = accumulate(sorted((self.free[room] for room in rooms), reverse=True))
        return next((count for count, seats in enumerate(totals, 1) if seats >= students), len(self.free) + 1)


def _shared_out(parties: Sequence[Party], seats: Seats) -> Seats | None:
    """The students in each of these rooms, with the largest party spread evenly; None if they do not fit."""
    sent, rooms = divided(parties, seats), sorted(seats)
    if sent is None:
        return None
    number, party = max(enumerate(parties), key=lambda each: each[1].size)
    if not party.size:  # An exam that nobody sits may need a room all the same.
        return {rooms[0]: 0}
    if len(rooms) > 1 and not party.in_one_room:
        sent[number] = 0
        left = (np.array([seats[room] for room in rooms]) - sent.sum(axis=0)) * np.isin(rooms, party.rooms)
        totals = list(accumulate(left.tolist(), initial=0))
        sent[number] = np.diff([total * party.size // totals[-1] for total in totals])
    return {room: students for room, students in zip(rooms, sent.sum(axis=0).tolist(), strict=True) if students}
