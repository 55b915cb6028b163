"""Rules on the periods that an exam may take, whatever the other exams do."""

from abc import abstractmethod
from collections.abc import Iterable, Iterator, Sequence
from itertools import compress, product

import numpy as np

from uetp.common.wording import counted
from uetp.model.assignment import Assignment
from uetp.model.calendar import lengths
from uetp.model.data import Instance
from uetp.model.office import Curfew
from uetp.problem.arrays import Indices, Mask
from uetp.rules.hours import is_cut_off, overrun, telling_curfews
from uetp.rules.primitives import Primitives
from uetp.rules.rule import Breach, RowRule, Rule, waiving


class PeriodRule(RowRule):
    """A rule that opens some periods to its exams, and closes the others. Its hours may also limit when they end."""

    is_plain = True

    @abstractmethod
    def open_periods(self) -> Mask:
        """For each period, whether the rule lets its exams start there."""

    @classmethod
    def fingerprint(cls, instance: Instance, rank: Sequence[int]) -> dict[str, object]:
        """One part serves all such rules: each exam and period that fit each other, but for a rule's hours."""
        barred = {
            (rank[exam], curfew.period)
            for row in instance.rules
            if row.weight is None
            for exam in row.exams
            for curfew in telling_curfews(instance, row.curfews, [exam])
        }
        return {"hours": sorted(barred)}

    def broken_for(self, periods: Indices) -> Mask:
        return ~self.open_periods()[periods]

    def cut_off(self) -> list[tuple[int, Curfew]]:
        """Each exam with each curfew at which it would still be running."""
        pairs = product(self.row.exams, self.row.curfews)
        return [(exam, curfew) for exam, curfew in pairs if is_cut_off(self.instance, exam, curfew)]

    def state(self, primitives: Primitives) -> None:
        closed = ~self.open_periods()
        barred = {exam: closed.copy() for exam in self.row.exams}
        for exam, curfew in self.cut_off():
            barred[exam][curfew.period] = True
        for exam, periods in barred.items():
            primitives.bar_periods(exam, periods, self.weight)

    def breaches(self, assignment: Assignment, primitives: Primitives) -> Iterator[Breach]:
        yield from super().breaches(assignment, primitives)
        for exam, curfew in self.cut_off():
            if assignment.periods[exam] == curfew.period:
                yield Breach(f"{self.text}: {overrun(self.instance, exam, curfew)}", (exam,), cost=self.weight or 0)

    def misfits(self, primitives: Primitives, left: Mask) -> Iterable[str]:
        return [overrun(self.instance, exam, curfew) for exam, curfew in self.cut_off() if left[exam, curfew.period]]


class Only(PeriodRule):
    """The exams go in the row's periods."""

    kind = "only"
    words = ("pin", "pinned", "fix", "fixed", "at", "only in", "only on", "limit", "in", "allowed")

    def open_periods(self) -> Mask:
        return np.isin(np.arange(self.instance.periods), self.row.periods)


class Not(PeriodRule):
    """The exams go in none of the row's periods."""

    kind = "not"
    words = ("not in", "not on", "not at", "never", "bar", "barred", "forbid", "forbidden", "exclude")

    def open_periods(self) -> Mask:
        return ~np.isin(np.arange(self.instance.periods), self.row.periods)


class Skip(RowRule):
    """The exams are not timetabled. Assembling an instance takes them out of it, and this row with them."""

    kind = "skip"
    words = ("skipped", "no exam")
    takes_weight = False

    def state(self, primitives: Primitives) -> None:
        """There is nothing left to state."""


class Durations(Rule):
    """An exam goes only in a period that is long enough for it."""

    text = "each exam must fit in its period"
    is_plain = True

    def __init__(self, instance: Instance) -> None:
        super().__init__(instance)
        self.minutes = self.office.minutes or ()
        self.lengths = lengths(instance.calendar) if instance.calendar else []

    @classmethod
    def fingerprint(cls, instance: Instance, rank: Sequence[int]) -> dict[str, object]:
        minutes = instance.office.minutes
        return {"durations": None if minutes is None else [minutes[exam] for exam in np.argsort(rank).tolist()]}

    def applies(self) -> bool:
        return bool(self.minutes and self.lengths) and self.text not in self.office.waived

    def state(self, primitives: Primitives) -> None:
        primitives.allowed &= np.less_equal.outer(self.minutes, self.lengths)

    def breaches(self, assignment: Assignment, primitives: Primitives) -> Iterator[Breach]:
        for exam, (minutes, period) in enumerate(zip(self.minutes, assignment.periods.tolist(), strict=True)):
            if minutes > self.lengths[period]:
                offered = f"{self.instance.when(period)} has {self.lengths[period]}"
                yield Breach(f"{self.instance.exams[exam]} takes {counted(minutes, 'minute')}, and {offered}", (exam,))

    def lifted(self, instance: Instance) -> Instance:
        """The durations stay, since hours and extra time depend on them."""
        return waiving(instance, self)

    def misfits(self, primitives: Primitives, left: Mask) -> Iterator[str]:
        for exam, minutes, periods in zip(self.instance.exams, self.minutes, left, strict=True):
            if said := self.too_little(minutes, np.array(self.lengths), periods, "the longest period{} has"):
                yield f"{exam} takes {counted(minutes, 'minute')}, and {said}"
        is_short = left & np.greater.outer(self.minutes, self.lengths)
        if any(not period.end for period in compress(self.instance.calendar or (), np.any(is_short, axis=0).tolist())):
            yield "A period with no end lasts until the next one starts"
