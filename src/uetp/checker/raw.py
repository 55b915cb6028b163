"""An instance as the checker understands it, built from the enrolments and the rules as they were read.

An office's seats, rooms, limits, own costs and rules between exams are left out. That never raises an optimum.
"""

from collections import Counter
from collections.abc import Mapping
from typing import Any

import numpy as np

from uetp.checker.fields import Rejected, require, text
from uetp.common.errors import quoted
from uetp.model.calendar import lengths
from uetp.model.data import Instance

Student = tuple[int, ...]


class Raw:
    def __init__(self, instance: Instance) -> None:
        self.instance, enrolled = instance, instance.enrolled
        self.labels = [str(exam) for exam in instance.exams]
        self.numbers = {label: exam for exam, label in enumerate(self.labels)}
        require(len(self.numbers) == len(self.labels), "two exams of the instance have the same label as text")
        self.periods, self.penalty, self.allowed = instance.periods, enrolled.penalty, enrolled.allowed.copy()
        self.students = list(zip(enrolled.students, enrolled.weights.tolist(), strict=True))
        """With one of weight zero for each set of exams that are kept apart."""
        self.leader = list(range(len(self.labels)))
        """Exams that must sit together have one leader, which stands for them all."""
        if instance.office.minutes and instance.calendar:
            self.allowed &= np.less_equal.outer(instance.office.minutes, lengths(instance.calendar))
        for rule in instance.rules:
            if rule.kind == "apart":
                self.students.append((sorted(rule.exams), 0))
            elif rule.kind == "together":
                joined = {self.leader[exam] for exam in rule.exams}
                first = min(joined)
                self.leader = [first if each in joined else each for each in self.leader]
            elif rule.kind in ("only", "not"):
                named = [(period in rule.periods) == (rule.kind == "only") for period in range(self.periods)]
                self.allowed[list(rule.exams)] &= named
        for exam, leader in enumerate(self.leader):
            self.allowed[leader] &= self.allowed[exam]
        for exams, _ in self.students:  # Exams that must sit together, and may not, can sit nowhere.
            if len({self.leader[exam] for exam in exams}) < len(exams):
                leaders = Counter(self.leader[exam] for exam in exams)
                self.allowed[[leader for leader, count in leaders.items() if count > 1]] = False

    def leader_of(self, label: Any) -> int:
        if text(label, "the label of an exam") not in self.numbers:
            raise Rejected(f"exam {quoted(label)} is unknown")
        return self.leader[self.numbers[label]]

    def students_of(self, owner: Mapping[int, int], count: int) -> list[Counter[Student]]:
        """For each of `count` sets of leaders, the weight of those who sit two or more. `owner` gives the sets."""
        students: list[Counter[Student]] = [Counter() for _ in range(count)]
        for exams, weight in self.students:
            leaders = sorted({self.leader[exam] for exam in exams})
            for number in {owner[exam] for exam in leaders if exam in owner}:
                if len(own := tuple(exam for exam in leaders if owner.get(exam) == number)) > 1:
                    students[number][own] += weight
        return students
