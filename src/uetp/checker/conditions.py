"""An office's rules as conditions on the leaders' periods, for the counts and searches that check its arguments."""

from collections import defaultdict
from functools import cache

import numpy as np

from uetp._core.check.watch import Watch
from uetp.checker.effort import afford
from uetp.checker.instance import CheckerInstance, Party
from uetp.checker.limits import Window, windows
from uetp.checker.rules import Mask, Relation, Table
from uetp.model.office import AtMost


class Conditions:
    """What each leader needs and where it may be, with tables of the periods that two leaders may not have at once."""

    def __init__(self, instance: CheckerInstance, watch: Watch) -> None:
        watch.look()
        self.instance, self.watch = instance, watch
        self.members: defaultdict[int, list[int]] = defaultdict(list)
        """The exams that each leader stands for."""
        for exam, leader in enumerate(instance.leader):
            self.members[leader].append(exam)
        self.sizes = np.zeros(len(instance.leader), np.int64)
        """The seats that each leader needs for all its exams."""
        np.add.at(self.sizes, instance.leader, instance.seats_needed)
        self.tables: list[Mask] = [np.eye(instance.periods, dtype=np.bool_)]
        """[table][an exam's period][another's]: the two are barred. The first table is for a clash."""
        self.pairs: set[tuple[int, int, int]] = set()
        """Two leaders, and the number of a table that holds for them."""
        self.table_of = cache(self._add_table)
        for exam, other, relation, _ in instance.relations():
            watch.look()
            if (table := self.table_of(relation)) is not None:
                self.pairs.add((instance.leader[exam], instance.leader[other], table))
        self.allowed = instance.allowed & (self.sizes[:, None] <= instance.seats)
        """[leader][period], without periods that no timetable can give the leader."""
        self._bar_unseatable()
        self._bar_unsupported()

    def limited_students(self, leaders: set[int]) -> dict[frozenset[int], set[Window]]:
        """Which of these leaders a student under a firm limit sits, and the windows of all who sit just those."""
        instance, limits = self.instance, defaultdict(set)
        for exams, limit, weight in instance.crowds():
            sat = frozenset(instance.leader[exam] for exam in exams) & leaders
            if weight is None and len(sat) > limit.exams:
                limits[sat].add(limit)

        @cache
        def windows_of(some: frozenset[AtMost]) -> set[Window]:
            return {window for limit in some for window in windows(instance.window_ends(limit), limit.exams)}

        return {sat: windows_of(frozenset(some)) for sat, some in limits.items()}

    def _add_table(self, relation: Relation) -> int | None:
        """The number of a new table of what a relation bars; None if it bars nothing."""
        periods = np.arange(self.instance.periods)
        barred = ~relation(periods[:, None], periods, self.instance.days)
        if not barred.any():
            return None
        afford(4 * barred.size * len(self.tables))
        self.tables.append(barred)
        return len(self.tables) - 1

    def _bar_unseatable(self) -> None:
        """Bar each period in which no site has rooms for an exam: for each party, and for all of them together."""
        instance, rooms = self.instance, self.instance.office.rooms
        sites = {room.site for room in rooms}

        @cache
        def largest(some: tuple[int, ...], site: str | None, minutes: int, most: int | None) -> Table:
            """In each period, the seats of the `most` largest of these rooms that are on the site and stay open."""
            here = [room for room in some if rooms[room].site == site]
            seats = np.where(minutes <= instance.room_minutes[:, here], instance.room_seats[:, here], 0)
            total: Table = np.sort(seats, axis=1)[:, ::-1][:, :most].sum(axis=1)
            return total

        def fits(party: Party, site: str | None, minutes: int) -> Mask:
            most = 1 if party.in_one_room else instance.office.max_rooms
            return (party.size <= largest(party.rooms, site, minutes, most)) & bool(party.rooms)

        for exam, leader in enumerate(instance.leader):
            if parties := instance.parties[exam]:
                usable = tuple(sorted({room for party in parties for room in party.rooms}))
                needs, minutes = (
                    [*parties, Party(sum(party.size for party in parties), usable)],
                    instance.duration(exam),
                )
                on_sites = [np.all([fits(party, site, minutes) for party in needs], axis=0) for site in sites]
                self.allowed[leader] &= np.any(on_sites, axis=0)

    def _bar_unsupported(self) -> None:
        """Arc consistency: bar each period in which a table would leave the other exam of a pair no period."""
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
