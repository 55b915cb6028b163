"""Seat a period's exams by branch and bound: the least cost, then the fewest splits, then the fewest mixed rooms.

Each exam in turn takes a set of rooms. The students can be divided among those sets exactly if no union of sets has
fewer seats than the students who are confined to it (Hall's theorem). Sets of rooms are bits.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import NamedTuple

import numpy as np

from uetp.model import requirements
from uetp.model.data import Instance
from uetp.problem.budget import Budget
from uetp.problem.transport import transport

NODE_STEPS = 100
UNION_STEPS = 10

Score = tuple[int, int, int]  # Cost, splits and mixed durations.


class Guest(NamedTuple):
    parties: tuple[tuple[int, int], ...]
    """The students who still need a seat, and the rooms that they may use."""
    alone: bool
    length: int
    held: int = 0
    """The rooms that it already has."""


@dataclass
class Packing:
    decided: bool
    """It is the best, or there is none."""
    cost: int
    rooms: list[dict[int, int]] | None
    """For each guest, the students that each room gets."""


def bits(rooms: Sequence[int] | dict[int, int]) -> int:
    return sum(1 << room for room in rooms)


def members(rooms: int) -> list[int]:
    return [room for room in range(rooms.bit_length()) if rooms >> room & 1]


def guests(instance: Instance) -> list[Guest]:
    minutes, alone = instance.office.minutes, requirements.solitary(instance).tolist()
    return [
        Guest(tuple((party.size, bits(party.rooms)) for party in own), alone[exam], minutes[exam] if minutes else 0)
        for exam, own in enumerate(requirements.parties(instance))
    ]


class Packer:
    def __init__(self, instance: Instance, party: Sequence[Guest], seats: Sequence[int], budget: Budget) -> None:
        office = instance.office
        self.seats, self.budget = seats, budget
        self.penalty = [room.penalty for room in office.rooms]
        self.most = office.max_rooms or len(seats)
        self.mixed_cost = office.competition.mixed_durations if office.competition else 0
        self.guests = party
        waiting = (number for number, guest in enumerate(party) if guest.parties)
        self.order = sorted(waiting, key=lambda number: -sum(size for size, _ in party[number].parties))
        self.taken = [guest.held for guest in party]
        self.best: tuple[Score, list[int]] | None = None
        self.halted = False
        self.least = [0] * (len(self.order) + 1)
        """What the guests from each depth on must add to the cost."""

    def pack(self) -> Packing:
        if self._divided([-1] * len(self.guests)) is not None:
            for depth, number in reversed(list(enumerate(self.order))):
                cheapest = min((self.penalty[room] for room in self._usable(number)), default=0)
                self.least[depth] = self.least[depth + 1] + (0 if self.guests[number].held else cheapest)
            self._search(0, (0, 0, 0), [], set())
        if self.best is None:
            return Packing(not self.halted, 0, None)
        return Packing(not self.halted, self.best[0][0], self._divided(self.best[1]))

    def _search(self, depth: int, score: Score, placed: list[tuple[int, int]], unions: set[int]) -> None:
        if depth == len(self.order):
            self.best = score, self.taken.copy()
            return
        number = self.order[depth]
        guest = self.guests[number]
        for rooms, added in self._options(number, score, self.least[depth + 1]):
            parties = [(size, permitted & rooms) for size, permitted in guest.parties]
            grown = set(unions)
            for _, own in parties:
                grown |= {own, *(own | union for union in grown)}
            self.budget.charge(UNION_STEPS * len(grown))
            if all(own for _, own in parties) and all(self._holds(u, placed + parties) for u in grown if u & rooms):
                self.taken[number] = rooms
                self._search(depth + 1, added, placed + parties, grown)
                self.taken[number] = guest.held

    def _usable(self, number: int) -> list[int]:
        """The rooms that a guest could add, the cheapest first and of those the smallest."""
        guest, rooms = self.guests[number], 0
        for size, permitted in guest.parties:
            rooms |= bits([room for room in members(permitted) if self.seats[room] > 0 or not size])
        for other, taken in zip(self.guests, self.taken, strict=True):
            rooms &= ~taken if guest.alone or other.alone else -1
        return sorted(members(rooms & ~guest.held), key=lambda room: (self.penalty[room], self.seats[room]))

    def _options(self, number: int, score: Score, rest: int) -> Iterator[tuple[int, Score]]:
        """Sets of rooms, the smallest first, that could still beat the best; `rest` is the least that others add."""
        guest, usable = self.guests[number], self._usable(number)
        held = guest.held.bit_count()
        lengths = {
            room: {g.length for g, t in zip(self.guests, self.taken, strict=True) if t >> room & 1} for room in usable
        }
        mixes = {room: bool(lengths[room]) and guest.length not in lengths[room] for room in usable}
        for count in range(0 if held else 1, min(self.most - held, len(usable)) + 1):
            splits, cheapest = score[1] + count - (not held), sum(self.penalty[room] for room in usable[:count])
            for rooms in combinations(usable, count):
                self.budget.charge(NODE_STEPS)
                self.halted = self.halted or not self.budget.left
                if self.halted or (self.best and (score[0] + cheapest + rest, splits, score[2]) >= self.best[0]):
                    return
                mixed = sum(mixes[room] for room in rooms)
                cost = score[0] + sum(self.penalty[room] for room in rooms) + self.mixed_cost * mixed
                if not self.best or (cost + rest, splits, score[2] + mixed) < self.best[0]:
                    yield guest.held | bits(rooms), (cost, splits, score[2] + mixed)

    def _holds(self, rooms: int, parties: list[tuple[int, int]]) -> bool:
        return sum(size for size, own in parties if not own & ~rooms) <= sum(self.seats[r] for r in members(rooms))

    def _divided(self, taken: list[int]) -> list[dict[int, int]] | None:
        parties = [
            (number, size, own & taken[number]) for number in self.order for size, own in self.guests[number].parties
        ]
        reach = np.zeros((len(parties), len(self.seats)), np.bool_)
        for row, (_, _, own) in zip(reach, parties, strict=True):
            row[members(own)] = True
        flow = transport(np.array([size for _, size, _ in parties], np.int64), np.array(self.seats), reach)
        if flow.short.any():
            return None
        rooms = [dict.fromkeys(members(own) if own > 0 else (), 0) for own in taken]
        for (number, _, own), sent in zip(parties, flow.sent.tolist(), strict=True):
            for room in members(own):
                rooms[number][room] = rooms[number].get(room, 0) + sent[room]
        return rooms
