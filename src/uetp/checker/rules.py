"""What each kind of rule means to the checker.

The solver has a meaning of its own for each, and the two share no code, so that a mistake in one cannot hide in the
other. To add a kind, add one entry to MEANINGS.
"""

from collections import Counter
from collections.abc import Callable, Iterable
from functools import cache, partial

import numpy as np
from numpy.typing import NDArray

from uetp.common.errors import InputError, quoted
from uetp.model.data import Instance
from uetp.model.office import Arrangement, RuleRow, StaffMember

Mask = NDArray[np.bool_]
Table = NDArray[np.int64]
Relation = Callable[[Table, Table, Table], Mask]
"""Given one exam's periods, another's, and the day of each period: whether they may be so. The first two broadcast."""


class Requirements:
    """What an instance's rows of rules and its people require, in the few forms that the rest of the checker knows."""

    def __init__(self, instance: Instance) -> None:
        self.allowed = instance.enrolled.allowed.copy()
        """[exam][period]: the exam may be there."""
        self.leader = list(range(len(instance.exams)))
        """For each exam, the first of those that it must sit with. That one stands for them all."""
        self.apart: list[list[int]] = []
        """Sets of exams of which no two may share a period."""
        self.related: list[tuple[int, int, Relation, str]] = []
        """Two exams, the relation that their periods must be in, and the rule's text."""
        self.rooms: dict[int, set[int]] = {}
        """The only rooms that an exam may use, where a rule says."""
        self.unseated: set[int] = set()
        """The exams that take no seat."""
        self.alone: set[int] = set()
        """The exams that share no room."""
        self.minutes = _running_minutes(instance)
        """[exam][period]: how long the exam runs there, extra time aside; 0 if nothing says."""
        self.period_wishes = np.zeros(self.allowed.shape, np.int64)
        """[exam][period]: the weights of the wishes that the exam breaks by being there."""
        self.wished_relations: list[tuple[int, int, Relation, int]] = []
        """Two exams, a relation, and what it costs if their periods are not in it."""
        self.wished_apart: list[tuple[list[int], int]] = []
        """Sets of exams, and what each exam beyond the first in a period costs."""
        self.wished_rooms: dict[int, list[tuple[set[int], int]]] = {}
        """For an exam: sets of rooms, and what it costs to use any other."""
        self.wished_alone: Counter[int] = Counter()
        """What an exam pays if it shares any room."""
        for rule in instance.rules:
            MEANINGS[rule.kind](self, rule)
        for person in instance.office.staff:
            if len(person.exams) > 1:
                self.apart.append(sorted(person.exams))
            self._bar_absences(person.exams, person, lambda minutes: minutes)
        for student, arrangement in instance.office.arrangements.items():
            self._bar_absences(instance.enrolled.students[student], arrangement, arrangement.minutes)

    def _bar_absences(
        self, exams: Iterable[int], person: Arrangement | StaffMember, time: Callable[[int], int]
    ) -> None:
        """Bar the periods in which a person would miss any of an exam. `time` is theirs, given the usual minutes."""
        for exam in exams if person.unavailable or person.curfews else ():
            self.allowed[exam, list(person.unavailable)] = False
            for period, minutes in person.curfews:
                if (usual := int(self.minutes[exam, period])) and time(usual) > minutes:
                    self.allowed[exam, period] = False


def _running_minutes(instance: Instance) -> Table:
    """An exam with no duration runs until its period ends."""
    minutes = np.zeros(instance.periods, np.int64)
    if instance.office.minutes:
        minutes = np.array(instance.office.minutes, np.int64)[:, None]
    else:
        for number, period in enumerate(instance.calendar or ()):
            if period.end:
                minutes[number] = (period.end - period.start).total_seconds() // 60
    return np.broadcast_to(minutes, instance.enrolled.allowed.shape)


Meaning = Callable[[Requirements, RuleRow], None]
"""Adds what one row requires, or with a weight, what it wishes."""


def between(relation: Relation) -> Meaning:
    """The meaning of a rule that puts its first exam in this relation to each of its others."""

    def meaning(required: Requirements, rule: RuleRow) -> None:
        first, *others = rule.exams
        if rule.weight is None:
            required.related += ((first, other, relation, rule.text) for other in others)
        else:
            required.wished_relations += ((first, other, relation, rule.weight) for other in others)

    return meaning


@cache  # Rows with one relation share its table.
def _days_before(days: int) -> Relation:
    return lambda first, second, day: day[first] + days <= day[second]


@cache
def _days_apart(days: int) -> Relation:
    return lambda first, second, day: (day[first] + days <= day[second]) | (day[second] + days <= day[first])


def _in_periods(required: Requirements, rule: RuleRow, inside: bool) -> None:
    """The exams are `inside` the row's periods or outside them, and end by its curfews."""
    for exam in rule.exams:
        suits = np.isin(range(required.allowed.shape[1]), rule.periods) == inside
        for period, minutes in rule.curfews:
            suits[period] &= required.minutes[exam, period] <= minutes
        if rule.weight is None:
            required.allowed[exam] &= suits
        else:
            required.period_wishes[exam, ~suits] += rule.weight


_same_period = between(lambda first, second, day: first == second)


def _together(required: Requirements, rule: RuleRow) -> None:
    if rule.weight is not None:
        _same_period(required, rule)
        return
    joined = {required.leader[exam] for exam in rule.exams}
    first = min(joined)
    required.leader = [first if leader in joined else leader for leader in required.leader]


def _apart(required: Requirements, rule: RuleRow) -> None:
    if rule.weight is None:
        required.apart.append(sorted(rule.exams))
    else:
        required.wished_apart.append((sorted(rule.exams), rule.weight))


def _room(required: Requirements, rule: RuleRow) -> None:
    for exam in rule.exams:
        if rule.weight is None:
            required.rooms[exam] = required.rooms.get(exam, set(rule.rooms)) & set(rule.rooms)
        else:
            required.wished_rooms.setdefault(exam, []).append((set(rule.rooms), rule.weight))
    if not rule.rooms:
        required.unseated.update(rule.exams)


def _alone(required: Requirements, rule: RuleRow) -> None:
    if rule.weight is None:
        required.alone.update(rule.exams)
    else:
        required.wished_alone.update(dict.fromkeys(rule.exams, rule.weight))


MEANINGS: dict[str, Meaning] = {
    "only": partial(_in_periods, inside=True),
    "not": partial(_in_periods, inside=False),
    "together": _together,
    "apart": _apart,
    "room": _room,
    "alone": _alone,
    "skip": lambda required, rule: None,  # A skipped exam is not in the instance.
    "before": between(lambda first, second, day: first < second),
    "after": between(lambda first, second, day: first > second),
    "right before": between(lambda first, second, day: (first + 1 == second) & (day[first] == day[second])),
    "same day": between(lambda first, second, day: day[first] == day[second]),
    "different days": between(lambda first, second, day: day[first] != day[second]),
    "days before": lambda required, rule: between(_days_before(rule.days))(required, rule),
    "days apart": lambda required, rule: between(_days_apart(rule.days))(required, rule),
}


def refuse_unknown_rules(instance: Instance) -> None:
    """Raise `InputError` if a rule has no meaning here, since no verdict could then be trusted."""
    for rule in instance.rules:
        if rule.kind not in MEANINGS:
            raise InputError(f"{rule.text}: the checker does not know rules of the kind {quoted(rule.kind)}")
