"""An office's conditions, said of the leaders. What its tables mean comes from `model.requirements`."""

from collections import defaultdict
from functools import cache
from itertools import permutations

import numpy as np
from numpy.typing import NDArray

from uetp._core.check.watch import Watch
from uetp.checker.effort import afford
from uetp.checker.least import Table
from uetp.checker.raw import Raw
from uetp.model import requirements
from uetp.model.calendar import days
from uetp.model.rules import RELATIONS, related

Mask = NDArray[np.bool_]
Party = tuple[int, tuple[int, ...]]  # So many of an exam's students, and the rooms that they may use.


def own_costs(raw: Raw) -> Table:
    """[leader][period]: what its exams pay there, rooms aside."""
    own = np.zeros(raw.allowed.shape, np.int64)
    np.add.at(own, raw.leader, requirements.own_costs(raw.instance))
    return own


def least_own_cost(raw: Raw) -> int:
    """Each exam pays for some allowed period, and for a room that the most particular of its parties may use."""
    own, rooms = own_costs(raw), raw.instance.office.rooms
    total = sum(np.min(own, axis=1, where=raw.allowed, initial=own.max(initial=0)).tolist())
    for parties in _parties(raw):
        total += max((min((rooms[room].penalty for room in usable), default=0) for _, usable in parties), default=0)
    return int(total)


class Conditions:
    def __init__(self, raw: Raw, watch: Watch) -> None:
        watch.look()
        self.raw, self.instance, self.watch = raw, raw.instance, watch
        self.members: defaultdict[int, list[int]] = defaultdict(list)
        for exam, leader in enumerate(raw.leader):
            self.members[leader].append(exam)
        self.sizes, self.seats = np.zeros(len(raw.leader), np.int64), requirements.seats_available(raw.instance)
        np.add.at(self.sizes, raw.leader, requirements.seats_needed(raw.instance))
        self.parties, self.alone = _parties(raw), requirements.solitary(raw.instance).tolist()
        self.room_seats, self.windows = requirements.room_seats(raw.instance), requirements.windows(raw.instance)
        self.tables: list[Mask] = [np.eye(raw.periods, dtype=np.bool_)]
        """[table][an exam's period][another's]: barred. The first is for a clash."""
        self.pairs: set[tuple[int, int, int]] = set()
        """Leader, leader and table."""
        self._add_relations()
        self._add_extra_time()
        self.allowed = raw.allowed & (self.sizes[:, None] <= self.seats)
        """Without periods that no timetable can give a leader."""
        self._bar_unseatable()
        self._bar_unmatched()

    def limited_students(self, leaders: set[int]) -> set[frozenset[int]]:
        """What each student who is under the limits sits of these."""
        students = self.raw.students if self.windows else []
        return {frozenset(self.raw.leader[exam] for exam in exams) & leaders for exams, weight in students if weight}

    def _table(self, barred: Mask) -> int:
        afford(4 * barred.size * len(self.tables))
        self.tables.append(barred)
        return len(self.tables) - 1

    def _add_relations(self) -> None:
        periods, leader = np.arange(self.raw.periods, dtype=np.int32), self.raw.leader
        day = days(self.instance.calendar, self.raw.periods)
        table = cache(lambda kind: self._table(~related(kind, periods[:, None], periods, day)))
        for rule in (rule for rule in self.instance.rules if rule.kind in RELATIONS):
            self.pairs.update((leader[rule.exams[0]], leader[other], table(rule.kind)) for other in rule.exams[1:])

    def _add_extra_time(self) -> None:
        office, periods, tables = self.instance.office, np.arange(self.raw.periods), {}
        for student in requirements.with_extra_time(self.instance):
            self.watch.look()
            own = office.arrangements[student]
            for exam, later in permutations(self.raw.students[student][0], 2):
                key = own.extra_percent, own.extra_minutes, office.minutes and office.minutes[exam]
                if key not in tables:
                    free = [requirements.next_free_period(self.instance, exam, p, student) for p in periods.tolist()]
                    barred = np.less.outer(periods, periods) & np.greater.outer(free, periods)
                    tables[key] = self._table(barred) if barred.any() else None
                if table := tables[key]:
                    self.pairs.add((self.raw.leader[exam], self.raw.leader[later], table))

    def _bar_unseatable(self) -> None:
        """A party must fit in the largest of its rooms that are open."""
        most = self.instance.office.max_rooms
        largest = cache(lambda rooms: np.sort(self.room_seats[:, rooms], axis=1)[:, ::-1][:, :most].sum(axis=1))
        for leader, parties in zip(self.raw.leader, self.parties, strict=True):
            for size, rooms in parties:
                self.allowed[leader] &= size <= largest(rooms) if rooms else False

    def _bar_unmatched(self) -> None:
        """A period is of no use if a table then leaves the other exam of the pair none."""
        arcs: defaultdict[int, list[tuple[int, Mask]]] = defaultdict(list)
        for exam, other, table in self.pairs:
            if exam == other:
                self.allowed[exam] &= ~self.tables[table].diagonal()
            else:
                arcs[other].append((exam, self.tables[table]))
                arcs[exam].append((other, self.tables[table].T))
        changed = set(arcs)
        while changed:
            self.watch.look()
            for exam, barred in arcs[other := changed.pop()]:
                if (lost := self.allowed[exam] & barred[:, self.allowed[other]].all(axis=1)).any():
                    self.allowed[exam] &= ~lost
                    changed.add(exam)


def _parties(raw: Raw) -> list[list[Party]]:
    """For each exam, with the fewest rooms first. Only an exam that nobody sits can have an empty party."""
    office = raw.instance.office
    if not office.rooms:
        return [[]] * len(raw.leader)
    found = []
    for own in requirements.parties(raw.instance):
        parties = [(party.size, party.rooms) for party in own if party.size]
        if own and not parties:
            parties = [(0, tuple(sorted({room for party in own for room in party.rooms})))]
        if parties and 1 in (office.max_rooms, len(office.rooms)):  # One room must then suit and hold them all.
            size, shared = sum(size for size, _ in parties), set.intersection(*(set(rooms) for _, rooms in parties))
            parties = [(size, tuple(room for room in sorted(shared) if office.rooms[room].seats >= size))]
        found.append(parties)
    return found
