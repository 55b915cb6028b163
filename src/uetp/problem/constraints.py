"""What a problem may have beyond the paper's: exam costs, seats, barred pairs of periods, limits, rooms, wishes.

A timetable under these constraints is one array: each exam's period, and then a (room, students) pair for each slot,
with the room -1 where a slot is not used. Whatever it breaks is counted in faults, which a search can price.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self
from weakref import WeakKeyDictionary

import numpy as np

from uetp._core.anneal.constraints import ConstraintTables
from uetp.problem.arrays import Indices, Mask, Rows, Totals, distinct_rows, offsets
from uetp.problem.wishes import RoomWishes, Wishes


@dataclass(frozen=True, eq=False)
class Rooms:
    """The rooms, and who must be seated in them.

    Exams that sit together are one exam of the problem, but each is a sitting, with rooms of its own.
    A sitting's students come in parties, and a party may use the rooms in its row of `choices`.
    """

    seats: Totals
    """[period][room]"""
    penalty: Totals
    exam: Indices
    """Of each sitting, in rising order."""
    alone: Mask
    length: Indices
    """Sittings of one duration have one number, and longer ones a higher."""
    first_party: Totals
    """Sitting s has the parties from `first_party[s]` to before `first_party[s + 1]`."""
    sizes: Totals
    """Of each party."""
    in_one_room: Mask
    """The parties that may not be split."""
    choice: Indices
    """Each party's row in `choices`."""
    choices: Rows
    """The cheapest rooms first, and of those the smallest."""
    most: int
    """The most rooms that one sitting may use."""
    split_cost: int = 0
    mixed_cost: int = 0
    opening_costs: Totals | None = None
    """What each room costs in a period in which it is used at all."""
    longest: Indices | None = None
    """[period][room]: the highest `length` that ends before the room closes; None if no room closes on a sitting."""
    sites: Indices | None = None
    """A number for each room, which all the rooms of a sitting must share; None if that rules nothing out."""
    wishes: RoomWishes | None = None

    def scaled(self, scale: int) -> Self:
        """With the penalties, the opening costs and the wishes multiplied."""
        return replace(
            self,
            penalty=scale * self.penalty,
            opening_costs=scale * self.opening_costs if scale and self.opening_costs is not None else None,
            wishes=self.wishes.scaled(scale) if scale and self.wishes else None,
        )

    def dearer_to_open(self, costs: Totals) -> Self:
        """With these added to the opening costs."""
        return replace(self, opening_costs=costs if self.opening_costs is None else self.opening_costs + costs)

    @property
    def greatest_cost(self) -> int:
        """No seating pays more in penalties, opening costs and wishes."""
        dearest = int(self.penalty.max()) + (0 if self.opening_costs is None else int(self.opening_costs.max()))
        return dearest * int(self.first_slot[-1]) + (int(self.wishes.at_stake.sum()) if self.wishes else 0)

    def stays_open(self, lengths: Indices) -> Mask:
        """[length][period][room]: a sitting of that `length` would end before the room closes."""
        if self.longest is None:
            return np.broadcast_to(True, (len(lengths), *self.seats.shape))
        return np.less_equal.outer(lengths, self.longest)

    @cached_property
    def permitted(self) -> Mask:
        """[row of choices][room]"""
        permitted = np.zeros((len(self.choices), len(self.penalty)), np.bool_)
        permitted[self.choices.owners, self.choices.items] = True
        return permitted

    @cached_property
    def first_slot(self) -> Totals:
        """Where each sitting's slots start. It has one for each room that could hold a student of it.

        Each party has one at least, even where to use them all is a fault.
        """
        useful = np.minimum(self.choices.lengths[self.choice], self.sizes).clip(1).astype(np.int64)
        useful[self.in_one_room] = 1
        parties = Rows(self.first_party, self.choice)
        slots = np.minimum(parties.sums(useful), self.most)
        return offsets(slots + parties.lengths - 1)


@dataclass(frozen=True, eq=False)
class Limits:
    """Each of these students has at most `most[w]` exams in the periods of each window w that holds for them."""

    students: Rows
    weights: Totals
    windows: Mask
    """[window][period]"""
    most: Totals
    kinds: Indices
    """Of each student."""
    holds: Mask
    """[kind][window]"""

    def take(self, students: Totals) -> Self:
        """The limits of some of the students."""
        return replace(
            self, students=self.students.take(students), weights=self.weights[students], kinds=self.kinds[students]
        )

    def sitters(self, exams: int) -> tuple[Rows, Totals]:
        """Runs of rows with some of each exam's students; and for each window, where those for whom it holds start."""
        first, run = distinct_rows(self.holds.T)
        owners, items = self.students.owners, self.students.items
        places = [np.flatnonzero(self.holds[self.kinds, window][owners]) for window in first.tolist()]
        rows = np.concatenate([number * exams + items[each].astype(np.int64) for number, each in enumerate(places)])
        return Rows.from_pairs(rows, owners[np.concatenate(places)], len(first) * exams), run * exams

    def passed(self, periods: Indices) -> Mask:
        """The students who have too many exams in some window."""
        taken, passed = periods[self.students.items], np.zeros(len(self.students), np.bool_)
        for window, most, holds in zip(self.windows, self.most, self.holds.T, strict=True):
            passed |= (self.students.sums(window[taken]) > most) & holds[self.kinds]
        return passed


@dataclass(frozen=True, eq=False)
class Constraints:
    """A problem's side constraints and costs: the rules' primitives, as arrays for the compiled core."""

    exam_costs: Totals
    """[exam][period]: what the exam pays there."""
    sizes: Totals
    """The seats that each exam needs."""
    seats: Totals
    """Of each period."""
    pairs: Indices
    """Rows of (exam, other exam, table)."""
    barred: Mask
    """[table][the first exam's period][the other's]: barred to a pair, or paid for under a wish."""
    limits: Limits | None
    rooms: Rooms | None
    faults: tuple[int, int, int]
    """What a student without a seat, a broken rule and a student past a limit each count for."""
    lenient: bool = False
    """Faults are part of the cost, and no timetable is refused for them."""
    wishes: Wishes | None = None

    @property
    def largest_price(self) -> int:
        """No exam pays more in any period, for its own costs and its wishes. It is rounded up."""
        for_wishes = min(int(1.001 * self.wishes.largest_price(len(self.sizes))) + 1, 2**60) if self.wishes else 0
        return int(self.exam_costs.max()) + for_wishes

    def timetable(self, periods: Indices) -> Indices:
        """With these periods, and no rooms yet."""
        slots = int(self.rooms.first_slot[-1]) if self.rooms else 0
        return np.concatenate([periods, np.tile(np.array([-1, 0], np.int32), slots)])

    def slots(self, timetable: Indices) -> Indices:
        """A view of a timetable's (room, students) pairs."""
        return timetable[len(self.sizes) :].reshape(-1, 2)

    def set_rooms(self, timetable: Indices, sitting: int, seats: dict[int, int]) -> bool:
        """Give a sitting these students in these rooms, in place; False if it may not have that many rooms."""
        assert self.rooms
        taken = [(room, students) for room, students in seats.items() if students or len(seats) == 1]
        slots = self.slots(timetable)[self.rooms.first_slot[sitting] : self.rooms.first_slot[sitting + 1]]
        if not 0 < len(taken) <= len(slots):
            return False
        slots[:] = -1, 0
        slots[: len(taken)] = taken
        return True

    def is_seated(self, timetable: Indices) -> bool:
        """Whether every sitting has a room."""
        return self.rooms is None or bool((self.slots(timetable)[self.rooms.first_slot[:-1], 0] >= 0).all())

    def score(self, timetable: Indices) -> tuple[int, int]:
        """What these constraints add to the cost, and the faults, by the compiled core's own account."""
        if (tables := _TABLES.get(self)) is None:
            tables = _TABLES[self] = ConstraintTables(self)
        cost, faults = tables.score(timetable)
        return (cost + faults, 0) if self.lenient else (cost, faults)


# The tables are kept outside the constraints, which must pickle. Two threads may each build them, to no harm.
_TABLES: WeakKeyDictionary[Constraints, ConstraintTables] = WeakKeyDictionary()
