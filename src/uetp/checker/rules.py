"""What each kind of rule means to the checker.

The solver has a meaning of its own for each, and the two share no code, so that a mistake in one cannot hide in the
other. To add a kind, add one entry to MEANINGS.
"""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from uetp.common.errors import InputError, quoted
from uetp.model.data import Instance
from uetp.model.office import RuleRow

Mask = NDArray[np.bool_]
Table = NDArray[np.int64]
Relation = Callable[[Table, Table, Table], Mask]
"""Given one exam's periods, another's, and the day of each period: whether they may be so. The first two broadcast."""


class Requirements:
    """What the rows of an instance's rules require, in the few forms that the rest of the checker knows."""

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
        for rule in instance.rules:
            MEANINGS[rule.kind](self, rule)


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
"""Adds what one row requires."""


def between(relation: Relation) -> Meaning:
    """The meaning of a rule that puts its first exam in this relation to each of its others."""
    return lambda required, rule: required.related.extend(
        (rule.exams[0], other, relation, rule.text) for other in rule.exams[1:]
    )


def _only(required: Requirements, rule: RuleRow) -> None:
    required.allowed[list(rule.exams)] &= np.isin(range(required.allowed.shape[1]), rule.periods)
    _end_in_time(required, rule)


def _not(required: Requirements, rule: RuleRow) -> None:
    required.allowed[list(rule.exams)] &= ~np.isin(range(required.allowed.shape[1]), rule.periods)
    _end_in_time(required, rule)


def _end_in_time(required: Requirements, rule: RuleRow) -> None:
    for period, minutes in rule.curfews:
        required.allowed[list(rule.exams), period] &= required.minutes[list(rule.exams), period] <= minutes


def _together(required: Requirements, rule: RuleRow) -> None:
    joined = {required.leader[exam] for exam in rule.exams}
    first = min(joined)
    required.leader = [first if leader in joined else leader for leader in required.leader]


def _room(required: Requirements, rule: RuleRow) -> None:
    for exam in rule.exams:
        required.rooms[exam] = required.rooms.get(exam, set(rule.rooms)) & set(rule.rooms)
    if not rule.rooms:
        required.unseated.update(rule.exams)


MEANINGS: dict[str, Meaning] = {
    "only": _only,
    "not": _not,
    "together": _together,
    "apart": lambda required, rule: required.apart.append(sorted(rule.exams)),
    "room": _room,
    "alone": lambda required, rule: required.alone.update(rule.exams),
    "skip": lambda required, rule: None,  # A skipped exam is not in the instance.
    "before": between(lambda first, second, day: first < second),
    "after": between(lambda first, second, day: first > second),
    "right before": between(lambda first, second, day: (first + 1 == second) & (day[first] == day[second])),
    "same day": between(lambda first, second, day: day[first] == day[second]),
    "different days": between(lambda first, second, day: day[first] != day[second]),
}


def refuse_unknown_rules(instance: Instance) -> None:
    """Raise `InputError` if a rule has no meaning here, since no verdict could then be trusted."""
    for rule in instance.rules:
        if rule.kind not in MEANINGS:
            raise InputError(f"{rule.text}: the checker does not know rules of the kind {quoted(rule.kind)}")
