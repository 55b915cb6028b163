"""Seat a period's exams by branch and bound: the least cost, then the fewest splits, rooms and mixed rooms.

Each exam in turn takes a set of rooms. The students can be divided among those sets exactly if no union of sets has
fewer seats than the students who are confined to it (Hall's theorem). A party that may not be split is confined
to each room of its exam's set in turn. Sets of rooms are bits.
"""

from collections import defaultdict
from collections.abc import Container, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import accumulate, chain, combinations, product
from typing import NamedTuple

import numpy as np

from uetp.model.data import Instance
from uetp.problem.budget import Budget
from uetp.problem.transport import transport
from uetp.rules.catalogue import primitives_of
from uetp.seating.surcharges import Surcharges, Wished, bits, members, wished_by

# What a budget is charged for trying a set of rooms, for testing a union of sets, and for looking at one room.
NODE_STEPS = 100
UNION_STEPS = 10
ROOM_STEPS = 4

Parties = tuple[tuple[int, int], ...]
"""Numbers of students, each with the rooms that they may use."""


class Score(NamedTuple):
    """What seatings are compared by, in this order."""

    cost: int = 0
    splits: int = 0
    opened: int = 0
    """The rooms in use, if they are counted."""
    mixed: int = 0
    """The durations beyond the first, over all rooms."""


class Sitting(NamedTuple):
    """One exam as the packer sees it."""

    parties: Parties
    in_one_room: tuple[bool, ...]
    """For each party."""
    alone: bool
    length: int
    """Its minutes."""
    wished: Wished

    def confined(self, rooms: int) -> Iterator[Parties]:
        """Each way to confine the parties to a set of rooms."""
        choices = (
            [(size, 1 << room) for room in members(permitted & rooms)] if in_one_room else [(size, permitted & rooms)]
            for (size, permitted), in_one_room in zip(self.parties, self.in_one_room, strict=True)
        )
        return product(*choices)

    @property
    def useful_rooms(self) -> int:
        """In more rooms than this, some would be empty."""
        return sum(1 if one else max(size, 1) for (size, _), one in zip(self.parties, self.in_one_room, strict=True))


@dataclass
class Packing:
    """The packer's answer for one period."""

    decided: bool
    """The search ended: `rooms` is the best seating, or is None because there is none."""
    cost: int
    rooms: list[dict[int, int]] | None
    """For each sitting, the students that each room gets."""


def _fewest(seats: Iterable[int], students: int) -> int:
    """How few of the rooms with these seats could hold the students; more than there are if they cannot."""
    return sum(held < students for held in accumulate(sorted(seats, reverse=True), initial=0))


def sittings(instance: Instance, exams: Sequence[int], period: int) -> list[Sitting]:
    """Some exams in a period, with nobody seated yet."""
    primitives, minutes = primitives_of(instance), instance.office.minutes
    return [
        Sitting(
            parties=tuple((party.size, bits(party.rooms)) for party in primitives.parties_in(exam, period)),
            in_one_room=tuple(party.in_one_room for party in primitives.parties[exam]),
            alone=bool(primitives.alone[exam]),
            length=minutes[exam] if minutes else 0,
            wished=wished,
        )
        for exam, wished in zip(exams, wished_by(primitives, exams), strict=True)
    ]


class Packer:
    """One search, for some sittings and the free seats of each room.

    It counts the rooms that are opened only with `fewest_rooms`, as that makes the search much longer.
    """

    def __init__(
        self,
        instance: Instance,
        sittings: Sequence[Sitting],
        seats: Sequence[int],
        budget: Budget,
        fewest_rooms: bool = False,
    ) -> None:
        primitives = primitives_of(instance)
        self.seats, self.budget, self.fewest_rooms = seats, budget, fewest_rooms
        self.penalty = [room.penalty for room in primitives.rooms]
        self.most, self.mixed_cost = primitives.most_rooms, primitives.mixed_cost
        self.sittings, self.sizes = sittings, [sum(size for size, _ in sitting.parties) for sitting in sittings]
        waiting = (number for number, sitting in enumerate(sittings) if sitting.parties)
        self.order = sorted(waiting, key=lambda number: -self.sizes[number])
        self.sites: list[int] = primitives.sites.tolist()
        self.surcharges = Surcharges(primitives, [sitting.wished for sitting in sittings])
        self.taken = [0] * len(sittings)
        self.best: tuple[list[int], list[tuple[int, int]]] | None = None
        """Each sitting's rooms, and the parties in `order`, as they are confined to those."""
        self.to_beat: Score | None = None
        self.halted = False
        self.least = [Score()] * (len(self.order) + 1)
        """What the sittings from each depth on must add to the cost and to the splits."""

    def pack(self, to_beat: Score | None = None) -> Packing:
        """Search until the best seating is known, or the budget ends. One that is no better than `to_beat` is none."""
        self.to_beat = to_beat
        parties = [party for number in self.order for party in self.sittings[number].parties]
        if self._divided(self.taken, parties) is not None:
            for depth, number in reversed(list(enumerate(self.order))):
                rest, usable = self.least[depth + 1], self._usable(number)
                cheapest = min((self.penalty[room] for room in usable), default=0)
                self.least[depth] = Score(rest.cost + cheapest, rest.splits + self._rooms_needed(number, usable) - 1)
            self._search(0, Score(), [], set())
        if self.best is None or self.to_beat is None:
            return Packing(not self.halted, 0, None)
        return Packing(not self.halted, self.to_beat.cost, self._divided(*self.best))

    def score(self, seating: Sequence[dict[int, int]]) -> Score:
        """What a seating of these sittings comes to."""
        taken = [bits(rooms) for rooms in seating]
        lengths, penalties = self._lengths(taken), sum(self.penalty[room] for rooms in seating for room in rooms)
        mixed = sum(len(each) - 1 for each in lengths.values())
        return Score(
            cost=penalties + self.mixed_cost * mixed + self.surcharges.total(taken),
            splits=sum(len(rooms) - 1 for rooms in seating if rooms),
            opened=len(lengths) if self.fewest_rooms else 0,
            mixed=mixed,
        )

    def _search(self, depth: int, score: Score, placed: list[tuple[int, int]], unions: set[int]) -> None:
        if depth == len(self.order):
            if self._may_win(score):
                self.to_beat, self.best = score, (self.taken.copy(), placed)
            return
        number = self.order[depth]
        sitting = self.sittings[number]
        for rooms, added in self._options(number, score, self.least[depth + 1]):
            for parties in sitting.confined(rooms):
                grown, everyone = set(unions), [*placed, *parties]
                for _, chosen in parties:
                    grown |= {chosen, *(chosen | union for union in grown)}
                self.budget.charge(UNION_STEPS * len(grown))
                if all(chosen for _, chosen in parties) and all(self._holds(u, everyone) for u in grown if u & rooms):
                    self.taken[number] = rooms
                    self._search(depth + 1, added, everyone, grown)
                    self.taken[number] = 0

    def _may_win(self, bound: tuple[int, int, int, int]) -> bool:
        return self.to_beat is None or bound < self.to_beat

    def _lengths(self, taken: list[int]) -> dict[int, set[int]]:
        """The durations in each room that is in use."""
        lengths = defaultdict(set)
        for sitting, rooms in zip(self.sittings, taken, strict=True):
            for room in members(rooms):
                lengths[room].add(sitting.length)
        return dict(lengths)

    def _rooms_needed(self, number: int, usable: list[int]) -> int:
        """The fewest rooms that a sitting must have."""
        return max(1, _fewest((self.seats[room] for room in usable), self.sizes[number]))

    def _rooms_to_open(self, in_use: Container[int]) -> int:
        """The fewest rooms that must be opened beside those in use, if they are counted: every student needs a seat."""
        if not self.fewest_rooms:
            return 0
        missing = sum(self.sizes) - sum(seats for room, seats in enumerate(self.seats) if room in in_use)
        return _fewest((seats for room, seats in enumerate(self.seats) if room not in in_use), missing)

    def _usable(self, number: int) -> list[int]:
        """The rooms that a sitting could take, the cheapest first and of those the smallest."""
        sitting, rooms = self.sittings[number], 0
        for size, permitted in sitting.parties:
            rooms |= bits([room for room in members(permitted) if self.seats[room] > 0 or not size])
        for other, taken in zip(self.sittings, self.taken, strict=True):
            if sitting.alone or other.alone:
                rooms &= ~taken
        return sorted(members(rooms), key=lambda room: (self.penalty[room], self.seats[room]))

    def _options(self, number: int, score: Score, rest: Score) -> Iterator[tuple[int, Score]]:
        """Sets of rooms, the smallest first, that could still beat the best; `rest` is the least that others add."""
        self.budget.charge(ROOM_STEPS * len(self.seats))
        sitting, usable, lengths = self.sittings[number], self._usable(number), self._lengths(self.taken)
        least_opened = score.opened + self._rooms_to_open(lengths)
        for count in range(self._rooms_needed(number, usable), min(self.most, sitting.useful_rooms, len(usable)) + 1):
            self.budget.charge(ROOM_STEPS * len(usable))
            splits = score.splits + count - 1
            paid, tidiest = score.cost + rest.cost, (splits + rest.splits, least_opened, score.mixed)
            # A room that is too dear by itself is in no set that wins, and the others may then be too small.
            affordable = [room for room in usable if self._may_win((paid + self.penalty[room], *tidiest))]
            least_cost = paid + sum(self.penalty[room] for room in usable[:count])
            if not self._may_win((least_cost, *tidiest)):
                return
            if self._rooms_needed(number, affordable) > count:
                continue
            for rooms in self._sets(affordable, count):
                self.budget.charge(NODE_STEPS)
                if not self._may_win((least_cost, *tidiest)):
                    return
                self.halted = self.halted or not self.budget.left
                if self.halted:
                    return
                mixing = sum(room in lengths and sitting.length not in lengths[room] for room in rooms)
                cost = score.cost + sum(self.penalty[room] for room in rooms) + self.mixed_cost * mixing
                if self.surcharges:
                    cost += self.surcharges.added(self.taken, number, [bits(rooms)])[0]
                    self.budget.charge(NODE_STEPS)
                opened = score.opened + sum(self.fewest_rooms and room not in lengths for room in rooms)
                mixed = score.mixed + mixing
                if self._may_win((cost + rest.cost, splits + rest.splits, max(opened, least_opened), mixed)):
                    yield bits(rooms), Score(cost, splits, opened, mixed)

    def _sets(self, rooms: list[int], count: int) -> Iterator[tuple[int, ...]]:
        """Each choice of so many of these rooms on one site."""
        by_site = defaultdict(list)
        for room in rooms:
            by_site[self.sites[room] if count > 1 else 0].append(room)
        return chain.from_iterable(combinations(each, count) for each in by_site.values())

    def _holds(self, rooms: int, parties: list[tuple[int, int]]) -> bool:
        """Whether a set of rooms has seats for all the parties that are confined to it."""
        return sum(size for size, chosen in parties if not chosen & ~rooms) <= sum(
            self.seats[r] for r in members(rooms)
        )

    def _divided(self, taken: list[int], parties: list[tuple[int, int]]) -> list[dict[int, int]] | None:
        """Each sitting's students in each room, given its rooms and the parties in `order`; None if they do not fit."""
        owners = [number for number in self.order for _ in self.sittings[number].parties]
        reach = np.zeros((len(parties), len(self.seats)), np.bool_)
        for row, (_, chosen) in zip(reach, parties, strict=True):
            row[members(chosen)] = True
        flow = transport(np.array([size for size, _ in parties], np.int64), np.array(self.seats), reach)
        if flow.short.any():
            return None
        rooms = [dict.fromkeys(members(chosen), 0) for chosen in taken]
        for number, (_, chosen), sent in zip(owners, parties, flow.sent.tolist(), strict=True):
            for room in members(chosen):
                rooms[number][room] = rooms[number].get(room, 0) + sent[room]
        return rooms
