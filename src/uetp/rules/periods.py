"""Rules on the periods that an exam may take, whatever the other exams do."""

from abc import abstractmethod
from collections.abc import Iterator, Sequence

import numpy as np

from uetp.model.assignment import Assignment
from uetp.model.calendar import lengths
from uetp.model.data import Instance
from uetp.problem.arrays import Indices, Mask
from uetp.rules.primitives import Primitives
from uetp.rules.rule import Breach, RowRule, Rule, with_office

FEW_EXAMS = 6  # An explanation gives figures for no more.


class PeriodRule(RowRule):
    """A rule that opens some periods to its exams, and closes the others."""

    is_plain = True

    @abstractmethod
    def open_periods(self) -> Mask:
        """For each period, whether the rule lets its exams go there."""

    def is_kept(self, periods: Indices) -> bool:
        return bool(self.open_periods()[periods].all())

    def state(self, primitives: Primitives) -> None:
        primitives.allowed[list(self.row.exams)] &= self.open_periods()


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
        return bool(self.minutes and self.lengths)

    def state(self, primitives: Primitives) -> None:
        primitives.allowed &= np.less_equal.outer(self.minutes, self.lengths)

    def breaches(self, assignment: Assignment, primitives: Primitives) -> Iterator[Breach]:
        for exam, (minutes, period) in enumerate(zip(self.minutes, assignment.periods.tolist(), strict=True)):
            if minutes > self.lengths[period]:
                offered = f"{self.instance.when(period)} has {self.lengths[period]}"
                yield Breach(f"{self.instance.exams[exam]} takes {minutes} minutes, and {offered}", (exam,))

    def lifted(self, instance: Instance) -> Instance:
        """Exams of one minute. With no durations at all they would fill their periods, and extra time would grow."""
        return with_office(instance, minutes=(1,) * len(instance.exams))

    def figures(self, primitives: Primitives, periods: Indices) -> str:
        exams = zip(self.instance.exams[:FEW_EXAMS], self.minutes, strict=False)
        taken = ", ".join(f"{exam} takes {minutes} minutes" for exam, minutes in exams)
        return f"{taken}, and the longest period left to choose has {max(self.lengths[p] for p in periods)}."
