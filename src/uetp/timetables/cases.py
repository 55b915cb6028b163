"""The people behind each figure of a summary: who has exams close together, and whom a broken rule or wish touches."""

from dataclasses import dataclass
from datetime import timedelta
from itertools import groupby

import numpy as np

from uetp.common.wording import counted, first_of
from uetp.model.calendar import days
from uetp.model.data import Instance, Label
from uetp.problem.arrays import Indices, Mask, indices
from uetp.rules.rule import Breach

FEW_EXAMS = 4  # A wish's line names no more, as the wish's own text has them all.


@dataclass(frozen=True)
class Case:
    """One of the things that a figure counts: a student's exams that are close together, or a broken rule or wish."""

    text: str
    exams: tuple[Label, ...]
    students: tuple[Label, ...]
    """Those whom it touches, without the made-up labels of a cohort."""
    headcount: int
    """How many it touches, with those of a cohort."""
    cost: int = 0
    """What is paid for a wish."""


class Diaries:
    """Each student's exams in order of time, in one list, so that only neighbours in the list need comparing."""

    def __init__(self, instance: Instance, periods: Indices) -> None:
        self.instance, students = instance, instance.enrolled.students
        self.owners = students.owners
        self.exams = students.items[np.lexsort((periods[students.items], self.owners))]
        self.periods = periods[self.exams]
        same_day = (np.diff(self.owners) == 0) & (np.diff(days(instance.calendar, instance.periods)[self.periods]) == 0)
        self.marked: dict[str, Mask] = {
            "clashes": self._runs(same_day & (np.diff(self.periods) == 0), length=2),
            "two_in_a_row": self._runs(same_day & (np.diff(self.periods) == 1), length=2),
        }
        """For each figure that the instance has, the entries of the list that it counts."""
        if calendar := instance.calendar:
            seconds = np.array([(period.start - calendar[0].start).total_seconds() for period in calendar])
            within = seconds[self.periods[2:]] - seconds[self.periods[:-2]] < timedelta(hours=24).total_seconds()
            self.marked["two_on_a_day"] = self._runs(same_day, length=2)
            self.marked["three_in_24_hours"] = self._runs(within & (self.owners[2:] == self.owners[:-2]), length=3)

    def _runs(self, begins: Mask, length: int) -> Mask:
        """The entries in the runs of this length that begin at the marked places."""
        marked = np.zeros(len(self.exams), np.bool_)
        for offset in range(length):
            marked[np.flatnonzero(begins) + offset] = True
        return marked

    def headcount(self, figure: str) -> int | None:
        """The students whom a figure counts; None if it needs a calendar, and there is none."""
        if figure not in self.marked:
            return None
        weights = self.instance.enrolled.weights
        return int(weights[np.bincount(self.owners[self.marked[figure]], minlength=len(weights)) > 0].sum())

    def clashes(self) -> list[tuple[int, int, list[int]]]:
        """Each student and period in which they have several exams, with those exams."""
        grouped = groupby(self._entries("clashes"), key=lambda entry: entry[:2])
        return [(student, period, [entry[2] for entry in entries]) for (student, period), entries in grouped]

    def cases(self, figure: str) -> list[Case]:
        """A case for each student whom a figure counts; or for each clash."""
        instance, found = self.instance, []
        when = list(map(instance.when, range(instance.periods)))
        if figure == "clashes":
            for student, period, exams in self.clashes():
                listed = " and ".join(str(instance.exams[exam]) for exam in exams)
                found.append(Breach(f"{instance.students[student]} has {listed} in {when[period]}", (*exams,), student))
        elif figure in self.marked:
            for student, entries in groupby(self._entries(figure), key=lambda entry: entry[0]):
                period_of = {exam: period for _, period, exam in entries}
                listed = ", ".join(f"{instance.exams[exam]} in {when[period]}" for exam, period in period_of.items())
                found.append(Breach(f"{instance.students[student]} has {listed}", tuple(period_of), student))
        return [case_of(instance, each) for each in found]

    def _entries(self, figure: str) -> list[tuple[int, int, int]]:
        """The student, period and exam of each entry that a figure counts."""
        columns = (each[self.marked[figure]].tolist() for each in (self.owners, self.periods, self.exams))
        return list(zip(*columns, strict=True))


def case_of(instance: Instance, breach: Breach) -> Case:
    """A breach in the user's labels."""
    students, unnamed = _touched(instance, breach), instance.office.unnamed
    return Case(
        text=breach.text,
        exams=tuple(instance.exams[exam] for exam in breach.exams),
        students=tuple(instance.students[student] for student in students.tolist() if student not in unnamed),
        headcount=int(instance.enrolled.weights[students].sum()),
        cost=breach.cost,
    )


def wish_line(instance: Instance, breach: Breach) -> str:
    """A broken wish with its cost, and whom it touches. It is for the office, as it may name a student."""
    if breach.student is not None:
        return f"{breach.text} (cost {breach.cost})"
    students = counted(int(instance.enrolled.weights[_touched(instance, breach)].sum()), "student")
    exams = first_of((instance.exams[exam] for exam in breach.exams), most=FEW_EXAMS)
    return f"{breach.text} (cost {breach.cost}; touches {students} of {exams})"


def _touched(instance: Instance, breach: Breach) -> Indices:
    """The student of a breach; or if it has none, all who sit its exams."""
    if breach.student is not None:
        return indices([breach.student])
    return np.unique(instance.enrolled.sitters.take(breach.exams).items)
