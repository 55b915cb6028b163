"""Limits on how many: the students in a period, and a student's exams in a run of days."""

from bisect import bisect_left
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import Self

import numpy as np

from uetp._core.base import UNLIMITED
from uetp.common.errors import MOST_SEATS, InputError, check_limit
from uetp.common.wording import counted
from uetp.model.assignment import Assignment
from uetp.model.calendar import days
from uetp.model.data import Instance
from uetp.model.office import AtMost
from uetp.problem.arrays import Mask, Totals
from uetp.rules.primitives import Primitives, Window
from uetp.rules.rule import Breach, Rule, with_office


class SeatRule(Rule):
    """A rule that limits the seats in a period. The limits of all such rules hold together."""

    sets_supply = True

    def check(self) -> None:
        check_limit(int(self.instance.enrolled.exam_sizes.sum()), MOST_SEATS, "students to seat")

    def breaches(self, assignment: Assignment, primitives: Primitives) -> Iterator[Breach]:
        needed, seats = primitives.seats_used(assignment.periods), primitives.seats_available
        for period in np.flatnonzero(needed > seats).tolist():
            text = f"{self.instance.when(period)} needs {counted(needed[period], 'seat')}, and has {seats[period]}"
            yield Breach(text, tuple(np.flatnonzero(assignment.periods == period).tolist()))

    def misfits(self, primitives: Primitives, left: Mask) -> Iterator[str]:
        for leader in np.unique(primitives.leaders).tolist():
            exams = np.flatnonzero(primitives.leaders == leader).tolist()
            needed = int(primitives.seats_needed[exams].sum())
            seats, where = self.seats_for(exams, primitives)
            if said := self.too_little(needed, seats, left[leader]):
                who = f"{self.names(exams)} {'together need' if exams[1:] else 'needs'}"
                yield f"{who} {counted(needed, 'seat')}, and {said}{where}"

    def seats_for(self, exams: list[int], primitives: Primitives) -> tuple[Totals, str]:
        """The most seats that these exams get in each period if they have it to themselves, and words on where."""
        return primitives.seat_limits, ""

    def needs_example(self, is_one_exam: bool) -> bool:
        return not is_one_exam


class PeriodSeats(SeatRule):
    """A period holds no more students than `--seats`, nor than its own seats in the calendar."""

    text = "each period's seats"

    def __init__(self, instance: Instance) -> None:
        super().__init__(instance)
        in_calendar = [period.seats for period in instance.calendar] if instance.calendar else [None] * instance.periods
        self.limits = [
            min(most for most in (seats, self.office.seats, UNLIMITED) if most is not None) for seats in in_calendar
        ]

    @classmethod
    def fingerprint(cls, instance: Instance, rank: Sequence[int]) -> dict[str, object]:
        """The periods' own seats share a part with their penalties, which `PeriodPenalties` gives."""
        return {"seats": [] if instance.office.seats is None else [instance.office.seats]}

    def applies(self) -> bool:
        return min(self.limits) < UNLIMITED

    def is_side_constraint(self, primitives: Primitives) -> bool:
        """A limit that all the exams together cannot pass changes nothing."""
        return bool(min(self.limits) < primitives.seats_needed.sum())

    def state(self, primitives: Primitives) -> None:
        primitives.seat_limits = np.minimum(primitives.seat_limits, self.limits)

    def lifted(self, instance: Instance) -> Instance:
        calendar = tuple(replace(period, seats=None) for period in instance.calendar) if instance.calendar else None
        return replace(with_office(instance, seats=None), calendar=calendar)


class StudentLimit(Rule):
    """No student has more than so many exams in so many calendar days running: one `--at-most`."""

    sets_supply = True

    def __init__(self, instance: Instance, limit: AtMost) -> None:
        super().__init__(instance)
        self.limit, self.text = limit, str(limit)

    @classmethod
    def found_in(cls, instance: Instance) -> Iterable[Self]:
        return [cls(instance, limit) for limit in instance.office.at_most]

    @classmethod
    def fingerprint(cls, instance: Instance, rank: Sequence[int]) -> dict[str, object]:
        return {"at most": sorted(set(instance.office.at_most))}

    def check(self) -> None:
        if not self.instance.calendar:
            raise InputError("--at-most counts exams by the day, so it needs dates: add --calendar FILE")

    def windows(self) -> Iterator[Window]:
        """The runs of periods in which the limit could be passed, without those that lie inside another."""
        day, reached = days(self.instance.calendar, self.instance.periods).tolist(), 0
        for first in range(len(day)):
            end = bisect_left(day, day[first] + self.limit.days)
            if end > reached and end - first > self.limit.exams:
                yield Window(first, end, self.limit.exams)
            reached = end

    def state(self, primitives: Primitives) -> None:
        primitives.windows += self.windows()

    def breaches(self, assignment: Assignment, primitives: Primitives) -> Iterator[Breach]:
        instance, enrolled, periods = self.instance, self.instance.enrolled, assignment.periods
        taken, calendar = periods[enrolled.students.items], instance.calendar or ()
        for first, end, most in self.windows():
            counts = enrolled.students.sums((taken >= first) & (taken < end))
            when = f"{'on' if self.limit.days == 1 else 'from'} {calendar[first].start:%a %Y-%m-%d}"
            for student in np.flatnonzero((counts > most) & (enrolled.weights > 0)).tolist():
                exams = tuple(exam for exam in enrolled.students[student].tolist() if first <= periods[exam] < end)
                what = f"has {self.names(exams)} {when}"
                text, unnamed = f"{self.text}: {instance.students[student]} {what}", f"{self.text}: a student {what}"
                yield Breach(text, exams, student, unnamed)

    def needs_example(self, is_one_exam: bool) -> bool:
        return True

    def lifted(self, instance: Instance) -> Instance:
        return with_office(instance, at_most=tuple(each for each in instance.office.at_most if each != self.limit))
