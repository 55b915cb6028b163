"""Seat a period's exams by branch and bound: the least cost, then the fewest splits, then the fewest mixed rooms.

Each exam in turn takes a set of rooms. The students can be divided among those sets exactly if no union of sets has
fewer seats than the students who are confined to it (Hall's theorem). Sets of rooms are bits.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import NamedTuple

import numpy as np

from uetp.model.data import Instance
from uetp.problem.budget import Budget
from uetp.problem.transport import transport
from uetp.rules.catalogue import primitives_of

NODE_STEPS = 100  # What trying a set of rooms, and testing a union of sets, are charged to a budget.
UNION_STEPS = 10

Score = tuple[int, int, int]  # Cost, splits and mixed durations.


class Sitting(NamedTuple):
    """One exam as the packer sees it."""

    parties: tuple[tuple[int, int], ...]
    """The students who still need a seat, and the rooms that they may use."""
    alone: bool
    length: int
    """Its minutes."""
    held: int = 0
    """The rooms that it already has."""


@dataclass
class Packing:
    """The packer's answer for one period."""

    decided: bool
    """The search ended: `rooms` is the best seating, or is None because there is none."""
    cost: int
    rooms: list[dict[int, int]] | None
    """For each sitting, the students that each room gets."""


def bits(rooms: Sequence[int] | dict[int, int]) -> int:
    """A set of numbers as the bits of one."""
    return sum(1 << room for room in rooms)


def members(rooms: int) -> list[int]:
    """The numbers whose bits are set."""
    return [room for room in range(rooms.bit_length()) if rooms >> room & 1]


def sittings(instance: Instance, exams: Sequence[int]) -> list[Sitting]:
    """Some exams, with nobody seated yet."""
    primitives, minutes = primitives_of(instance), instance.office.minutes
    return [
        Sitting(
            parties=tuple((party.size, bits(party.rooms)) for party in primitives.parties[exam]),
            alone=bool(primitives.alone[exam]),
            length=minutes[exam] if minutes else 0,
        )
        for exam in exams
    ]


class Packer:
    """One search, for some sittings and the free seats of each room."""

    def __init__(self, instance: Instance, sittings: Sequence[Sitting], seats: Sequence[int], budget: Budget) -> None:
        primitives = primitives_of(instance)
        self.seats, self.budget = seats, budget
        self.penalty = [room.penalty for room in primitives.rooms]
        self.most, self.mixed_cost = primitives.most_rooms, primitives.mixed_cost
        self.sittings = sittings
        waiting = (number for number, sitting in enumerate(sittings) if sitting.parties)
        self.order = sorted(waiting, key=lambda number: -sum(size for size, _ in sittings[number].parties))
        self.taken = [sitting.held for sitting in sittings]
        self.best: tuple[Score, list[int]] | None = None
        self.halted = False
        self.least = [0] * (len(self.order) + 1)
        """What the sittings from each depth on must add to the cost."""

    def pack(self) -> Packing:
        """Search until the best seating is known, or the budget ends."""
        if self._divided([-1] * len(self.sittings)) is not None:
            for depth, number in reversed(list(enumerate(self.order))):
                cheapest = min((self.penalty[room] for room in self._usable(number)), default=0)
                self.least[depth] = self.least[depth + 1] + (0 if self.sittings[number].held else cheapest)
            self._search(0, (0, 0, 0), [], set())
        if self.best is None:
            return Packing(not self.halted, 0, None)
        return Packing(not self.halted, self.best[0][0], self._divided(self.best[1]))

    def _search(self, depth: int, score: Score, placed: list[tuple[int, int]], unions: set[int]) -> None:
        if depth == len(self.order):
            self.best = score, self.taken.copy()
            return
        number = self.order[depth]
        sitting = self.sittings[number]
        for rooms, added in self._options(number, score, self.least[depth + 1]):
            parties = [(size, permitted & rooms) for size, permitted in sitting.parties]
            grown = set(unions)
            for _, chosen in parties:
                grown |= {chosen, *(chosen | union for union in grown)}
            self.budget.charge(UNION_STEPS * len(grown))
            if all(chosen for _, chosen in parties) and all(
                self._holds(u, placed + parties) for u in grown if u & rooms
            ):
                self.taken[number] = rooms
                self._search(depth + 1, added, placed + parties, grown)
                self.taken[number] = sitting.held

    def _usable(self, number: int) -> list[int]:
        """The rooms that a sitting could add, the cheapest first and of those the smallest."""
        sitting, rooms = self.sittings[number], 0
        for size, permitted in sitting.parties:
            rooms |= bits([room for room in members(permitted) if self.seats[room] > 0 or not size])
        for other, taken in zip(self.sittings, self.taken, strict=True):
            if sitting.alone or other.alone:
                rooms &= ~taken
        return sorted(members(rooms & ~sitting.held), key=lambda room: (self.penalty[room], self.seats[room]))

    def _options(self, number: int, score: Score, rest: int) -> Iterator[tuple[int, Score]]:
        """Sets of rooms, the smallest first, that could still beat the best; `rest` is the least that others add."""
        sitting, usable = self.sittings[number], self._usable(number)
        held = sitting.held.bit_count()
        lengths = {
            room: {g.length for g, t in zip(self.sittings, self.taken, strict=True) if t >> room & 1} for room in usable
        }
        mixes = {room: bool(lengths[room]) and sitting.length not in lengths[room] for room in usable}
        for count in range(0 if held else 1, min(self.most - held, len(usable)) + 1):
            splits, cheapest = (
                score[1] + (count if held else count - 1),
                sum(self.penalty[room] for room in usable[:count]),
            )
            for rooms in combinations(usable, count):
                self.budget.charge(NODE_STEPS)
                self.halted = self.halted or not self.budget.left
                if self.halted or (self.best and (score[0] + cheapest + rest, splits, score[2]) >= self.best[0]):
                    return
                mixed = sum(mixes[room] for room in rooms)
                cost = score[0] + sum(self.penalty[room] for room in rooms) + self.mixed_cost * mixed
                if not self.best or (cost + rest, splits, score[2] + mixed) < self.best[0]:
                    yield sitting.held | bits(rooms), (cost, splits, score[2] + mixed)

    def _holds(self, rooms: int, parties: list[tuple[int, int]]) -> bool:
        """Whether a set of rooms has seats for all the parties that are confined to it."""
        return sum(size for size, chosen in parties if not chosen & ~rooms) <= sum(
            self.seats[r] for r in members(rooms)
        )

    def _divided(self, taken: list[int]) -> list[dict[int, int]] | None:
        """Each sitting's students in each room, given its set of rooms (-1 for all); None if they do not fit."""
        parties = [
            (number, size, chosen & taken[number])
            for number in self.order
            for size, chosen in self.sittings[number].parties
        ]
        reach = np.zeros((len(parties), len(self.seats)), np.bool_)
        for row, (_, _, chosen) in zip(reach, parties, strict=True):
            row[members(chosen)] = True
        flow = transport(np.array([size for _, size, _ in parties], np.int64), np.array(self.seats), reach)
        if flow.short.any():
            return None
        rooms = [dict.fromkeys(members(chosen) if chosen > 0 else (), 0) for chosen in taken]
        for (number, _, chosen), sent in zip(parties, flow.sent.tolist(), strict=True):
            for room in members(chosen):
                rooms[number][room] = rooms[number].get(room, 0) + sent[room]
        return rooms
