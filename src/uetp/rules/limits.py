"""Limits on how many exams a student has in a window of days, hours or periods: for everyone, or for one student."""

from bisect import bisect_right
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from datetime import timedelta
from functools import cached_property
from typing import Self

import numpy as np

from uetp.common.errors import InputError
from uetp.model.assignment import Assignment
from uetp.model.calendar import days
from uetp.model.data import Instance
from uetp.model.office import AtMost
from uetp.problem.arrays import Indices, Rows, Totals, indices
from uetp.rules.primitives import Primitives, Window, WindowCost
from uetp.rules.rule import Breach, Rule, with_office


class StudentLimit(Rule):
    """No student has more than so many exams in any window of some length: one `--at-most`."""

    sets_supply = takes_weight = True
    cost_part = "limits"
    is_confidential = False

    def __init__(self, instance: Instance, limit: AtMost) -> None:
        super().__init__(instance)
        self.limit, self.text = limit, str(limit)
        self.weigh(limit.weight)

    @classmethod
    def found_in(cls, instance: Instance) -> Iterable[Self]:
        return [cls(instance, limit) for limit in instance.office.at_most]

    @classmethod
    def fingerprint(cls, instance: Instance, rank: Sequence[int]) -> dict[str, object]:
        """Firm limits in days have a part to themselves."""
        limits = instance.office.at_most
        in_days = {limit for limit in limits if limit.days and limit.weight is None}
        return {
            "at most": sorted((limit.exams, limit.days) for limit in in_days),
            "limits": sorted(_numbers(limit) for limit in limits if limit not in in_days),
        }

    def check(self) -> None:
        if not self.instance.calendar and not self.limit.periods:
            unit = "hour" if self.limit.hours else "day"
            raise InputError(f"--at-most counts exams by the {unit}, so it needs dates: add --calendar FILE")

    @cached_property
    def since(self) -> Indices:
        """For each period, the first period of the window that ends with it."""
        limit, calendar = self.limit, self.instance.calendar or ()
        if limit.periods:
            times, length = np.arange(self.instance.periods), limit.periods
        elif limit.hours:
            seconds = [(period.start - calendar[0].start) // timedelta(seconds=1) for period in calendar]
            times, length = np.array(seconds), limit.hours * 3600
        else:
            times, length = days(calendar, self.instance.periods), limit.days
        return times.searchsorted(times - length, side="right").astype(np.int32)

    def windows(self) -> Iterator[Window]:
        """The runs of periods in which the limit could be passed, without those that lie inside another."""
        since, reached = self.since.tolist(), 0
        for first in range(len(since)):
            end = bisect_right(since, first)
            if end > reached and end - first > self.limit.exams:
                yield Window(first, end, self.limit.exams)
            reached = end

    def concerned(self) -> tuple[Indices, Rows, Totals]:
        """The students for whom the limit holds, their exams, and how many people each stands for."""
        enrolled = self.instance.enrolled
        if self.focus is not None:
            students = enrolled.sitters[self.focus]
            return students, enrolled.students.take(students), enrolled.weights[students]
        return np.arange(len(enrolled.weights), dtype=np.int32), enrolled.students, enrolled.weights

    def state(self, primitives: Primitives) -> None:
        if self.weight is None:
            self.state_windows(primitives)
        else:
            _, rows, people = self.concerned()
            primitives.window_costs.append(WindowCost(self.since, self.limit.exams, rows, people * self.weight))

    def state_windows(self, primitives: Primitives) -> None:
        """State the limit as a firm one."""
        primitives.windows += self.windows()

    def breaches(self, assignment: Assignment, primitives: Primitives) -> Iterator[Breach]:
        return (
            self._crowded_windows(assignment.periods) if self.weight is None else self._exams_past(assignment.periods)
        )

    def _crowded_windows(self, periods: Indices) -> Iterator[Breach]:
        """A breach for each student and window that has too many of their exams."""
        students, rows, people = self.concerned()
        taken = periods[rows.items]
        for first, end, most in self.windows():
            counts = rows.sums((taken >= first) & (taken < end))
            for row in np.flatnonzero((counts > most) & (people > 0)).tolist():
                exams = [exam for exam in rows[row].tolist() if first <= periods[exam] < end]
                yield self._breach(int(students[row]), exams, periods, first)

    def _exams_past(self, periods: Indices) -> Iterator[Breach]:
        """A breach, with its cost, for each student and exam that has too many of their exams in its window."""
        (students, rows, people), most = self.concerned(), self.limit.exams
        owners = rows.owners
        exams = rows.items[np.lexsort((periods[rows.items], owners))]  # Each student's, in order of time.
        taken, later = periods[exams], np.arange(most, len(exams))
        is_past = (owners[later - most] == owners[later]) & (taken[later - most] >= self.since[taken[later]])
        for last in later[is_past & (people[owners[later]] > 0)].tolist():
            row, first = owners[last], int(self.since[taken[last]])
            within = [exam for exam in exams[rows.start[row] : last + 1].tolist() if periods[exam] >= first]
            cost = int(people[row]) * (self.weight or 0)
            yield self._breach(int(students[row]), within, periods, first)._replace(cost=cost)

    def _breach(self, student: int, exams: list[int], periods: Indices, first: int) -> Breach:
        """The student has these exams in the window that begins with the period `first`."""
        if self.limit.days and self.instance.calendar:
            when = f"{'on' if self.limit.days == 1 else 'from'} {self.instance.calendar[first].start:%a %Y-%m-%d}"
        else:
            when = f"from {self.instance.when(int(periods[exams].min()))}"
        what = f"has {self.names(exams)} {when}"
        text, unnamed = f"{self.limit}: {self.instance.students[student]} {what}", f"{self.limit}: a student {what}"
        return Breach(text, tuple(exams), student, unnamed, self.is_confidential)

    def needs_example(self, is_one_exam: bool) -> bool:
        return True

    def lifted(self, instance: Instance) -> Instance:
        return with_office(instance, at_most=tuple(each for each in instance.office.at_most if each != self.limit))


class OwnLimit(StudentLimit):
    """A limit from one student's row in the list of students. Those for everyone hold for that student too."""

    student: int
    is_confidential = True

    def __init__(self, instance: Instance, limit: AtMost, student: int) -> None:
        super().__init__(instance, limit)
        self.student, self.text = student, f"{limit} for {instance.students[student]}"

    @classmethod
    def found_in(cls, instance: Instance) -> Iterable[Self]:
        needs = instance.office.needs
        return [cls(instance, limit, student) for student, has in needs.items() for limit in has.at_most]

    @classmethod
    def fingerprint(cls, instance: Instance, rank: Sequence[int]) -> dict[str, object]:
        limits = (
            (sorted(rank[exam] for exam in rows.items.tolist()), people.tolist(), _numbers(rule.limit))
            for rule in cls.found_in(instance)
            for _, rows, people in [rule.concerned()]
        )
        return {"own limits": sorted(limits)}

    def check(self) -> None:
        if not self.instance.calendar and not self.limit.periods:
            raise InputError(f"{self.text}: this limit needs dates: add --calendar FILE")

    def may_involve(self, exam: int) -> bool:
        return exam in self.instance.enrolled.students[self.student]

    def concerned(self) -> tuple[Indices, Rows, Totals]:
        enrolled, student = self.instance.enrolled, self.student
        return indices([student]), Rows.from_lists([enrolled.students[student].tolist()]), enrolled.weights[[student]]

    def state_windows(self, primitives: Primitives) -> None:
        enrolled = self.instance.enrolled
        if len(enrolled.students[self.student]) > self.limit.exams and enrolled.weights[self.student]:
            primitives.student_windows.setdefault(self.student, []).extend(self.windows())

    def lifted(self, instance: Instance) -> Instance:
        arrangements = instance.office.arrangements
        own = arrangements[self.student]
        others = replace(own, at_most=tuple(each for each in own.at_most if each != self.limit))
        return with_office(instance, arrangements={**arrangements, self.student: others})


def _numbers(limit: AtMost) -> tuple[int, ...]:
    """A limit in a form that can be sorted."""
    return limit.exams, limit.days, limit.hours, limit.periods, limit.weight or 0
