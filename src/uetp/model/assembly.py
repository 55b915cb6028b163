"""Give an instance its calendar, rules and office, and cut it down to some of its exams."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from uetp.common import errors
from uetp.common.errors import InputError, check_limit
from uetp.model.calendar import Calendar
from uetp.model.data import Instance
from uetp.model.office import Office
from uetp.model.requirements import greatest_cost
from uetp.model.rules import RELATIONS, Rule
from uetp.problem import Problem
from uetp.problem.arrays import indices


def assembled(instance: Instance, calendar: Calendar | None, rules: Sequence[Rule], office: Office) -> Instance:
    """Check that the parts go together, and take out the exams that a rule skips. A skipped exam's minutes may be 0."""
    instance = replace(instance, calendar=calendar, rules=tuple(rules), office=office)
    if skipped := {exam for rule in rules if rule.kind == "skip" for exam in rule.exams}:
        labels = tuple(instance.exams[exam] for exam in sorted(skipped))
        kept = [exam for exam in range(len(instance.exams)) if exam not in skipped]
        instance = restricted(replace(instance, office=replace(office, skipped=labels)), kept)
    _check(instance)
    return instance


def restricted(instance: Instance, exams: Sequence[int]) -> Instance:
    """The instance with only these exams, given in rising order, and what the rules say about them."""
    number = np.full(len(instance.exams), -1, np.int32)
    number[list(exams)] = np.arange(len(exams))
    whole, office = instance.enrolled, instance.office
    rules = []
    for rule in instance.rules:
        left = tuple(each for each in number[list(rule.exams)].tolist() if each >= 0)
        about_several = rule.kind in ("together", "apart", *RELATIONS)
        if len(left) > about_several and (rule.kind not in RELATIONS or number[rule.exams[0]] >= 0):
            rules.append(replace(rule, exams=left))
    return replace(
        instance,
        exams=tuple(instance.exams[exam] for exam in exams),
        enrolled=Problem(
            whole.students.relabelled(number), whole.weights, whole.penalty, whole.allowed[indices(exams)]
        ),
        rules=tuple(rules),
        office=replace(
            office,
            minutes=office.minutes and tuple(office.minutes[exam] for exam in exams),
            titles=office.titles and tuple(office.titles[exam] for exam in exams),
        ),
    )


def _check(instance: Instance) -> None:
    office, calendar = instance.office, instance.calendar
    check_limit(len(office.rooms), errors.MOST_ROOMS, "rooms")
    if office.rooms or office.seats is not None or any(period.seats is not None for period in calendar or ()):
        check_limit(int(instance.enrolled.exam_sizes.sum()), errors.MOST_SEATS, "students to seat")
    for rule in instance.rules:
        if rule.kind in ("same day", "different days") and not calendar:
            raise InputError(f"{rule.text}: this rule needs dates: add --calendar FILE")
        if rule.kind == "alone" and not office.rooms:
            raise InputError(f"{rule.text}: this rule needs rooms: add --rooms FILE")
    if office.at_most and not calendar:
        raise InputError("--at-most counts exams by the day, so it needs dates: add --calendar FILE")
    if (office.max_rooms or not office.sharing) and not office.rooms:
        raise InputError("--max-rooms and --no-sharing need rooms: add --rooms FILE")
    if any(each.has_extra_time for each in office.arrangements.values()):
        if not calendar:
            raise InputError("extra time needs the periods' times: add --calendar FILE")
        if office.minutes is None and not all(period.end for period in calendar):
            raise InputError("extra time needs to know when exams end: add --exams FILE, or end times to the calendar")
    if (office.rooms or any(period.penalty for period in calendar or ())) and greatest_cost(
        instance
    ) >= errors.MOST_COST:
        raise InputError(f"a timetable could cost more than {errors.MOST_COST:,}: use smaller penalties")
