"""What a period's seating pays beside its rooms' penalties: for opening rooms, and for wishes on rooms.

Sets of rooms are bits. No surcharge falls when an exam takes a further room, which the searches rely on.
"""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from uetp.rules.primitives import Primitives


def bits(rooms: Iterable[int]) -> int:
    """A set of numbers as the bits of one."""
    return sum(1 << room for room in rooms)


def members(rooms: int) -> list[int]:
    """The numbers whose bits are set."""
    found = []
    while rooms:
        found.append((rooms & -rooms).bit_length() - 1)
        rooms &= rooms - 1
    return found


class Wished(NamedTuple):
    """One exam's wishes on its rooms."""

    rooms: tuple[tuple[int, int], ...] = ()
    """Sets of rooms, each with what the exam pays if it uses any other."""
    sharing_cost: int = 0


def wished_by(primitives: Primitives, exams: Sequence[int]) -> list[Wished]:
    """The wishes of each of some exams."""
    rooms: dict[int, list[tuple[int, int]]] = {exam: [] for exam in exams}
    for cost in primitives.room_costs:
        if cost.exam in rooms:
            rooms[cost.exam].append((bits(cost.rooms), cost.weight))
    return [Wished(tuple(rooms[exam]), int(primitives.sharing_costs[exam])) for exam in exams]


class Surcharges:
    """The surcharges of some exams in one period. It is false if there can be none."""

    def __init__(self, primitives: Primitives, wished: Sequence[Wished]) -> None:
        self.wished, self.opening_costs = wished, primitives.opening_costs.tolist()
        self.priced = bits(primitives.opening_costs.nonzero()[0].tolist())
        self.apply = bool(self.priced) or any(each.rooms or each.sharing_cost for each in wished)

    def __bool__(self) -> bool:
        return self.apply

    def total(self, taken: Sequence[int]) -> int:
        """What is paid if each exam takes these rooms."""
        if not self.apply:
            return 0
        used, shared = _used_and_shared(taken)
        cost = sum(self.opening_costs[room] for room in members(used & self.priced))
        for wished, rooms in zip(self.wished, taken, strict=True):
            cost += sum(weight for named, weight in wished.rooms if rooms & ~named)
            cost += wished.sharing_cost if rooms & shared else 0
        return cost

    def added(self, taken: Sequence[int], exam: int, choices: Iterable[int]) -> list[int]:
        """What it would add if an exam also took a set of rooms, for each of some such sets."""
        others, paid = [*taken[:exam], *taken[exam + 1 :]], self.total(taken)
        return [self.total([*others[:exam], taken[exam] | rooms, *others[exam:]]) - paid for rooms in choices]

    def causes(self, taken: Sequence[int]) -> list[int]:
        """Some of each exam's rooms. No seating in which the exams keep all these pays less."""
        shared, costly = _used_and_shared(taken)[1], self.priced
        for wished, rooms in zip(self.wished, taken, strict=True):
            costly |= rooms & shared if wished.sharing_cost else 0
        causes = [rooms & costly for rooms in taken]
        for exam, wished in enumerate(self.wished):
            for named, _ in wished.rooms:
                causes[exam] |= taken[exam] & ~named
        return causes


def _used_and_shared(taken: Iterable[int]) -> tuple[int, int]:
    """The rooms that hold any exam, and those that hold several."""
    used = shared = 0
    for rooms in taken:
        shared |= used & rooms
        used |= rooms
    return used, shared
