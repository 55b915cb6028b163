"""Rules on one student's arrangements: extra time, and a room of their own."""

from abc import abstractmethod
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from datetime import timedelta
from functools import partial
from typing import Any, Self

import numpy as np

from uetp.common.errors import InputError
from uetp.common.wording import first_of
from uetp.model.assignment import Assignment
from uetp.model.data import Instance
from uetp.model.durations import exam_minutes, next_free_period, time_after
from uetp.model.office import Arrangement
from uetp.problem.arrays import Mask
from uetp.rules.primitives import Primitives
from uetp.rules.rule import Breach, Rule, waiving, with_office


class StudentRule(Rule):
    """A rule that follows from one student's row in the list of students."""

    student: int

    def __init__(self, instance: Instance, student: int) -> None:
        super().__init__(instance)
        self.student, self.label = student, instance.students[student]
        self.arrangement, self.exams = self.office.arrangements[student], instance.enrolled.students[student].tolist()

    @classmethod
    def found_in(cls, instance: Instance) -> Iterable[Self]:
        students = (student for student, each in instance.office.needs.items() if cls.concerns(each))
        return [rule for student in students if (rule := cls(instance, student)).applies()]

    @staticmethod
    @abstractmethod
    def concerns(arrangement: Arrangement) -> bool:
        """Whether a row asks for this rule."""

    @classmethod
    def fingerprint(cls, instance: Instance, rank: Sequence[int]) -> dict[str, object]:
        """One part serves both rules: for each student with either, their exams, extra time and rooms."""
        office = instance.office
        students = [
            (
                sorted(rank[exam] for exam in exams),
                float(has.extra_percent),
                has.extra_minutes,
                office.room_names(has.rooms),
            )
            for student, has in office.needs.items()
            if (has.has_extra_time or has.rooms) and (exams := instance.enrolled.students[student].tolist())
        ]
        return {"students": sorted(students)}

    def may_involve(self, exam: int) -> bool:
        return exam in self.exams

    def rearranged(self, instance: Instance, **changes: Any) -> Instance:
        """An instance with other values in this student's arrangement."""
        arrangements = instance.office.arrangements
        changed = replace(arrangements[self.student], **changes)
        return with_office(instance, arrangements={**arrangements, self.student: changed})


class ExtraTime(StudentRule):
    """A student's extra time in one exam must be over before their next exam starts."""

    def __init__(self, instance: Instance, student: int) -> None:
        super().__init__(instance, student)
        self.text, self.is_firm = f"the extra time of {self.label}", len(self.exams) > 1

    @staticmethod
    def concerns(arrangement: Arrangement) -> bool:
        return arrangement.has_extra_time

    def check(self) -> None:
        if not self.instance.calendar:
            raise InputError("extra time needs the periods' times: add --calendar FILE")
        if self.office.minutes is None and not all(period.end for period in self.instance.calendar):
            raise InputError("extra time needs to know when exams end: add --exams FILE, or end times to the calendar")

    def state(self, primitives: Primitives) -> None:
        for exam in self.exams:
            if others := [other for other in self.exams if other != exam]:
                key = (
                    self.arrangement.extra_percent,
                    self.arrangement.extra_minutes,
                    exam_minutes(self.instance, exam, 0),
                )
                primitives.bar_pairs(exam, others, key, partial(self._overruns, exam))

    def _overruns(self, exam: int) -> Mask:
        """[the exam's period][another period]: the other starts while the student is still writing."""
        periods = np.arange(self.instance.periods)
        free = [next_free_period(self.instance, exam, period, self.student) for period in periods.tolist()]
        return np.less.outer(periods, periods) & np.greater.outer(free, periods)

    def breaches(self, assignment: Assignment, primitives: Primitives) -> Iterator[Breach]:
        periods, labels = assignment.periods, self.instance.exams
        for exam in self.exams:
            free = next_free_period(self.instance, exam, int(periods[exam]), self.student)
            for later in (other for other in self.exams if periods[exam] < periods[other] < free):
                what = f"in {labels[exam]} runs into {labels[later]}"
                unnamed = f"a student's extra time {what}"
                yield Breach(f"{self.text} {what}", (exam, later), self.student, unnamed, confidential=True)

    def misfits(self, primitives: Primitives, left: Mask) -> Iterator[str]:
        """For each exam, the first period from which the student would run into another."""
        instance, calendar = self.instance, self.instance.calendar or ()
        for exam in self.exams:
            for period, later in np.argwhere(self._overruns(exam) & left[exam, :, None]).tolist():
                if others := [other for other in self.exams if other != exam and left[other, later]]:
                    minutes = exam_minutes(instance, exam, period, self.student) or 0
                    gap = (calendar[later].start - calendar[period].start) // timedelta(minutes=1)
                    yield (
                        f"With extra time, student {self.label} takes {minutes} minutes for {instance.exams[exam]}: in "
                        f"{instance.when(period)} it ends at {time_after(instance, period, minutes)}, and "
                        f"{instance.exams[others[0]]} would start at {time_after(instance, period, gap)}"
                    )
                    break

    def lifted(self, instance: Instance) -> Instance:
        return self.rearranged(instance, extra_percent=0, extra_minutes=0)


class StudentRoom(StudentRule):
    """A student sits every exam in one of the rooms that they need, even if a rule of the exam names none of those."""

    def __init__(self, instance: Instance, student: int) -> None:
        super().__init__(instance, student)
        self.text = f"the room that {self.label} needs"

    @staticmethod
    def concerns(arrangement: Arrangement) -> bool:
        return bool(arrangement.rooms)

    def applies(self) -> bool:
        return bool(self.exams and self.office.rooms)

    def state(self, primitives: Primitives) -> None:
        """`Rooms` lists the breaches, as it judges each exam's parties, of which this student's is one."""
        primitives.student_rooms[self.student] = self.arrangement.rooms
        if self.text in self.office.waived:
            primitives.unbound_students.add(self.student)

    @property
    def where(self) -> str:
        """The student's rooms, for a message."""
        return first_of(self.office.room_names(self.arrangement.rooms), " or ")

    def overruled(self, primitives: Primitives) -> list[int]:
        """The student's exams whose rules on rooms allow none of the student's, and so give way."""
        ruled = (exam for exam in self.exams if exam in primitives.exam_rooms and not primitives.seatless[exam])
        return [exam for exam in ruled if primitives.exam_rooms[exam].isdisjoint(self.arrangement.rooms)]

    def misfits(self, primitives: Primitives, left: Mask) -> Iterable[str]:
        return [f"Student {self.label} must sit {self.names(self.exams)} in {self.where}"]

    def lifted(self, instance: Instance) -> Instance:
        """Any room at all. The exams' rules must not narrow that, as they may not have held for this student."""
        return waiving(self.rearranged(instance, rooms=tuple(range(len(self.office.rooms)))), self)


def notes_on_students(instance: Instance, primitives: Primitives) -> list[str]:
    """Which students sit an exam in a room that the exam's rules exclude."""
    told = [
        f"{rule.label} sits {rule.names(exams)} in {rule.where}"
        for rule in StudentRoom.found_in(instance)
        if (exams := rule.overruled(primitives))
    ]
    return [f"a student's room outranks the exam's rule on rooms, which excludes it: {first_of(told)}"] if told else []
