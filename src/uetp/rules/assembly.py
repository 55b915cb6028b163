"""Give an instance its calendar, rules and office, and cut it down to some of its exams."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from uetp.common.errors import MOST_COST, InputError
from uetp.model.calendar import Calendar
from uetp.model.data import Instance
from uetp.model.office import Office, RuleRow
from uetp.problem import Problem
from uetp.problem.arrays import indices
from uetp.rules.catalogue import primitives_of, row_rules, rules_of
from uetp.rules.periods import Skip
from uetp.rules.rule import with_office


def assembled(instance: Instance, calendar: Calendar | None, rows: Sequence[RuleRow], office: Office) -> Instance:
    """Check that the parts go together, and take out the exams that a rule skips. A skipped exam's minutes may be 0."""
    instance = replace(instance, calendar=calendar, rules=tuple(rows), office=office)
    if skipped := {exam for row in rows if row.kind == Skip.kind for exam in row.exams}:
        instance = with_office(instance, skipped=tuple(instance.exams[exam] for exam in sorted(skipped)))
        instance = restricted(instance, [exam for exam in range(len(instance.exams)) if exam not in skipped])
    for rule in rules_of(instance):
        rule.check()
    if primitives_of(instance).greatest_cost >= MOST_COST:
        raise InputError(f"a timetable could cost more than {MOST_COST:,}: use smaller penalties")
    return instance


def restricted(instance: Instance, exams: Sequence[int]) -> Instance:
    """The instance with only these exams, given in rising order, and what the rules say about them."""
    number = np.full(len(instance.exams), -1, np.int32)
    number[list(exams)] = np.arange(len(exams))
    enrolled, office, rows = instance.enrolled, instance.office, []
    for rule in row_rules(instance):
        if rule.still_says_something(remaining := [exam for exam in rule.row.exams if number[exam] >= 0]):
            rows.append(replace(rule.row, exams=tuple(number[remaining].tolist())))
    students, allowed = enrolled.students.relabelled(number), enrolled.allowed[indices(exams)]
    return replace(
        instance,
        exams=tuple(instance.exams[exam] for exam in exams),
        enrolled=Problem(students, enrolled.weights, enrolled.penalty, allowed),
        rules=tuple(rows),
        office=replace(
            office,
            minutes=tuple(office.minutes[exam] for exam in exams) if office.minutes else None,
            titles=tuple(office.titles[exam] for exam in exams) if office.titles else None,
            sizes=tuple(office.sizes[exam] for exam in exams) if office.sizes else None,
            staff=tuple(
                replace(person, exams=tuple(int(number[exam]) for exam in person.exams if number[exam] >= 0))
                for person in office.staff
            ),
        ),
    )
