"""An office's rules as conditions on the leaders' periods, for the counts and searches that check its arguments."""

from collections import defaultdict
from functools import cache
from typing import NamedTuple

import numpy as np

from uetp._core.check.watch import Watch
from uetp.checker.effort import afford
from uetp.checker.instance import CheckerInstance
from uetp.checker.rules import Mask, Relation, Table


class Window(NamedTuple):
    """The periods from `first` to before `end`, in which no student may have more than `most` exams."""

    first: int
    end: int
    most: int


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
        self.windows = _windows(instance)
        self.tables: list[Mask] = [np.eye(instance.periods, dtype=np.bool_)]
        """[table][an exam's period][another's]: the two are barred. The first table is for a clash."""
        self.pairs: set[tuple[int, int, int]] = set()
        """Two leaders, and the number of a table that holds for them."""
        table_of = cache(self._add_table)
        for exam, other, relation, _ in instance.relations():
            watch.look()
            if (table := table_of(relation)) is not None:
                self.pairs.add((instance.leader[exam], instance.leader[other], table))
        self.allowed = instance.allowed & (self.sizes[:, None] <= instance.seats)
        """[leader][period], without periods that no timetable can give the leader."""
        self._bar_unseatable()
        self._bar_unsupported()

    def limited_students(self, leaders: set[int]) -> set[frozenset[int]]:
        """For each student whom the windows limit, which of these leaders they sit."""
        if not self.windows:
            return set()
        leader, students = self.instance.leader, self.instance.students
        return {frozenset(leader[exam] for exam in exams) & leaders for exams, weight in students if weight}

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
        """Bar each period in which a party does not fit in the largest of its rooms that stay open."""
        instance = self.instance

        @cache
        def largest(rooms: tuple[int, ...], minutes: int) -> Table:
            seats = np.where(minutes <= instance.room_minutes[:, rooms], instance.room_seats[:, rooms], 0)
            total: Table = np.sort(seats, axis=1)[:, ::-1][:, : instance.office.max_rooms].sum(axis=1)
            return total

        for exam, leader in enumerate(instance.leader):
            for size, rooms in instance.parties[exam]:
                self.allowed[leader] &= size <= largest(rooms, instance.duration(exam)) if rooms else False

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


def _windows(instance: CheckerInstance) -> list[Window]:
    """The runs of periods in which a limit could be passed, without those that lie inside another of that limit."""
    windows = []
    for most, days, *_ in instance.office.at_most:
        ends, firsts = np.unique(np.searchsorted(instance.days, instance.days + days), return_index=True)
        runs = zip(firsts.tolist(), ends.tolist(), strict=True)
        windows += [Window(first, end, most) for first, end in runs if end - first > most]
    return windows
