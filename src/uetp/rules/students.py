"""Rules on one student's arrangements: extra time, and a room of their own."""

from abc import abstractmethod
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, Self

import numpy as np

from uetp.common.errors import InputError
from uetp.model.assignment import Assignment
from uetp.model.data import Instance
from uetp.model.durations import exam_minutes, next_free_period
from uetp.model.office import Arrangement
from uetp.problem.arrays import Mask
from uetp.rules.primitives import Primitives
from uetp.rules.rule import Breach, Rule, with_office


class StudentRule(Rule):
    """A rule that follows from one student's row in the list of students."""

    def __init__(self, instance: Instance, student: int) -> None:
        super().__init__(instance)
        self.student, self.label = student, instance.students[student]
        self.arrangement, self.exams = self.office.arrangements[student], instance.enrolled.students[student].tolist()

    @classmethod
    def found_in(cls, instance: Instance) -> Iterable[Self]:
        students = sorted(student for student, each in instance.office.arrangements.items() if cls.concerns(each))
        return [rule for student in students if (rule := cls(instance, student)).applies()]

    @staticmethod
    @abstractmethod
    def concerns(arrangement: Arrangement) -> bool:
        """Whether a row asks for this rule. Most give only a name."""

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
            for student, has in office.arrangements.items()
            if (has.has_extra_time or has.rooms) and (exams := instance.enrolled.students[student].tolist())
        ]
        return {"students": sorted(students)}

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

    def lifted(self, instance: Instance) -> Instance:
        return self.rearranged(instance, extra_percent=0, extra_minutes=0)


class StudentRoom(StudentRule):
    """A student sits every exam in one of the rooms that they need."""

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

    def lifted(self, instance: Instance) -> Instance:
        return self.rearranged(instance, rooms=tuple(range(len(self.office.rooms))))
