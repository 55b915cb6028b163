"""Rules on where people can be: staff who are needed at several exams, and staff or students who are away."""

from abc import abstractmethod
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import groupby
from typing import Any, Self

import numpy as np

from uetp.common.wording import first_of
from uetp.model.assignment import Assignment
from uetp.model.data import Instance
from uetp.model.durations import exam_minutes, time_after
from uetp.model.office import Arrangement, Curfew
from uetp.problem.arrays import Mask
from uetp.rules.primitives import Primitives
from uetp.rules.rule import FEW_PERIODS, Breach, Rule, waiving, with_office
from uetp.rules.students import StudentRule


class Away(Rule):
    """A person has no exam that starts while they are away, nor one that is still running when they must leave."""

    is_plain = True
    label: Any
    exams: Sequence[int]
    title = ""
    """What stands before the person's label in an explanation."""

    @abstractmethod
    def absences(self) -> tuple[Sequence[int], Sequence[Curfew]]:
        """The periods in which the person is away, and by when they must leave in the others."""

    def minutes(self, exam: int, period: int) -> int:
        """How long the person is at an exam. One whose end nothing tells is judged by its start."""
        return exam_minutes(self.instance, exam, period) or 0

    def barred(self, exam: int) -> Mask:
        """For each period, whether the person would miss any of the exam."""
        periods, curfews = self.absences()
        late = [curfew.period for curfew in curfews if self.minutes(exam, curfew.period) > curfew.minutes]
        return np.isin(np.arange(self.instance.periods), [*periods, *late])

    @classmethod
    def barred_cells(cls, instance: Instance, rank: Sequence[int]) -> list[tuple[int, int]]:
        """For the fingerprint: each exam and period that the rules of this class keep apart."""
        cells = {
            (rank[exam], period)
            for rule in cls.found_in(instance)
            for exam in rule.exams
            for period in np.flatnonzero(rule.barred(exam)).tolist()
        }
        return sorted(cells)

    def applies(self) -> bool:
        return bool(self.exams) and any(self.absences())

    def state(self, primitives: Primitives) -> None:
        for exam in self.exams:
            primitives.bar_periods(exam, self.barred(exam))

    def missed(self, assignment: Assignment) -> Iterator[tuple[int, str]]:
        """Each exam that the person would miss, and words that follow their name."""
        for exam in self.exams:
            if self.barred(exam)[period := int(assignment.periods[exam])]:
                yield exam, f"is away during {self.instance.exams[exam]} in {self.instance.when(period)}"

    def misfits(self, primitives: Primitives, left: Mask) -> Iterator[str]:
        (periods, curfews), instance = self.absences(), self.instance
        who = f"{self.title}{self.label}"
        if away := [instance.when(period) for period in periods if left[list(self.exams), period].any()]:
            has = f"{self.title.capitalize()}{self.label} has {self.names(self.exams)}"
            yield f"{has}, and is away in {first_of(away, most=FEW_PERIODS)}"
        for exam in self.exams:
            for period, minutes in curfews:
                if left[exam, period] and (taken := self.minutes(exam, period)) > minutes:
                    end, leaving = (time_after(instance, period, each) for each in (taken, minutes))
                    sitting = f"{instance.exams[exam]} in {instance.when(period)}"
                    yield f"{sitting} ends at {end}, and {who} is away from {leaving}"


class StudentAway(Away, StudentRule):
    """A student has no exam while they are unavailable. Their extra time counts."""

    title = "student "

    def __init__(self, instance: Instance, student: int) -> None:
        super().__init__(instance, student)
        self.text = f"the times when student {self.label} is away"

    @staticmethod
    def concerns(arrangement: Arrangement) -> bool:
        return bool(arrangement.unavailable or arrangement.curfews)

    @classmethod
    def fingerprint(cls, instance: Instance, rank: Sequence[int]) -> dict[str, object]:
        return {"students away": cls.barred_cells(instance, rank)}

    def absences(self) -> tuple[Sequence[int], Sequence[Curfew]]:
        return self.arrangement.unavailable, self.arrangement.curfews

    def minutes(self, exam: int, period: int) -> int:
        return exam_minutes(self.instance, exam, period, self.student) or 0

    def breaches(self, assignment: Assignment, primitives: Primitives) -> Iterator[Breach]:
        for exam, what in self.missed(assignment):
            yield Breach(f"{self.label} {what}", (exam,), self.student, f"a student {what}", confidential=True)

    def lifted(self, instance: Instance) -> Instance:
        return self.rearranged(instance, unavailable=(), curfews=())


class StaffRule(Rule):
    """A rule on one member of staff."""

    def __init__(self, instance: Instance, number: int) -> None:
        super().__init__(instance)
        self.number, self.person = number, self.office.staff[number]
        self.label: Any = self.person.name
        self.exams: Sequence[int] = self.person.exams

    @classmethod
    def found_in(cls, instance: Instance) -> Iterable[Self]:
        return [rule for number in range(len(instance.office.staff)) if (rule := cls(instance, number)).applies()]

    def may_involve(self, exam: int) -> bool:
        return exam in self.exams


class StaffDuties(StaffRule):
    """A member of staff never has two exams at once."""

    is_plain = True

    def __init__(self, instance: Instance, number: int) -> None:
        super().__init__(instance, number)
        self.text = f"{self.label} must be at each of their exams"

    @classmethod
    def fingerprint(cls, instance: Instance, rank: Sequence[int]) -> dict[str, object]:
        return {"staff": sorted({tuple(sorted(rank[exam] for exam in rule.exams)) for rule in cls.found_in(instance)})}

    def applies(self) -> bool:
        return len(self.exams) > 1 and self.text not in self.office.waived

    def state(self, primitives: Primitives) -> None:
        primitives.apart.append(sorted(self.exams))

    def breaches(self, assignment: Assignment, primitives: Primitives) -> Iterator[Breach]:
        period_of = assignment.periods.__getitem__
        for period, together in groupby(sorted(self.exams, key=period_of), key=period_of):
            if len(exams := tuple(together)) > 1:
                what = f"has {self.names(exams)} at once, in {self.instance.when(period)}"
                yield Breach(f"{self.label} {what}", exams, unnamed=f"a member of staff {what}")

    def misfits(self, primitives: Primitives, left: Mask) -> Iterable[str]:
        return [f"{self.label} has {self.names(self.exams)}", *self.too_few_periods(self.exams, left)]

    def lifted(self, instance: Instance) -> Instance:
        """The person's exams stay, since the times when they are away hold for those."""
        return waiving(instance, self)


class StaffAway(Away, StaffRule):
    """A member of staff has no exam while they are unavailable."""

    def __init__(self, instance: Instance, number: int) -> None:
        super().__init__(instance, number)
        self.text = f"the times when {self.label} is away"

    @classmethod
    def fingerprint(cls, instance: Instance, rank: Sequence[int]) -> dict[str, object]:
        return {"staff away": cls.barred_cells(instance, rank)}

    def absences(self) -> tuple[Sequence[int], Sequence[Curfew]]:
        return self.person.unavailable, self.person.curfews

    def breaches(self, assignment: Assignment, primitives: Primitives) -> Iterable[Breach]:
        return [
            Breach(f"{self.label} {what}", (exam,), unnamed=f"a member of staff {what}", confidential=True)
            for exam, what in self.missed(assignment)
        ]

    def lifted(self, instance: Instance) -> Instance:
        staff = list(instance.office.staff)
        staff[self.number] = replace(staff[self.number], unavailable=(), curfews=())
        return with_office(instance, staff=tuple(staff))
