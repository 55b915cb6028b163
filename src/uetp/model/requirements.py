"""What an office's tables come to for each exam and period. Scoring and solving both start from these."""

from bisect import bisect_left
from collections import defaultdict
from datetime import timedelta
from typing import NamedTuple

import numpy as np

from uetp._core.base import UNLIMITED
from uetp.model.calendar import days, lengths
from uetp.model.data import Instance
from uetp.model.office import AtMost
from uetp.problem.arrays import Indices, Mask, Totals, indices


class Party(NamedTuple):
    """Those of an exam's students who may use the same rooms."""

    students: Indices
    size: int
    rooms: tuple[int, ...]


class Window(NamedTuple):
    """The periods from `first` to before `end`, which lie within the days of a limit."""

    first: int
    end: int
    limit: AtMost


def seats_needed(instance: Instance) -> Totals:
    """By each exam. One under the rule "room none" needs none."""
    return np.where(_unseated(instance), 0, instance.enrolled.exam_sizes)


def seats_used(instance: Instance, periods: Indices) -> Totals:
    """In each period of a timetable."""
    used = np.zeros(instance.periods, np.int64)
    np.add.at(used, periods, seats_needed(instance))
    return used


def _unseated(instance: Instance) -> Mask:
    exams = [exam for rule in instance.rules if rule.kind == "room" and not rule.rooms for exam in rule.exams]
    return np.isin(np.arange(len(instance.exams)), exams)


def seat_limits(instance: Instance) -> Totals:
    """The most students in each period, rooms aside; UNLIMITED where nothing says."""
    own = [period.seats for period in instance.calendar] if instance.calendar else [None] * instance.periods
    limits = [(each, instance.office.seats, UNLIMITED) for each in own]
    return np.array([min(most for most in each if most is not None) for each in limits], np.int64)


def room_seats(instance: Instance) -> Totals:
    """[period][room]; 0 where a room is closed."""
    seats = np.tile(np.array([room.seats for room in instance.office.rooms], np.int64), (instance.periods, 1))
    for number, room in enumerate(instance.office.rooms):
        seats[list(room.closed), number] = 0
    return seats


def seats_available(instance: Instance) -> Totals:
    """In each period, under the limits and in the open rooms."""
    limits = seat_limits(instance)
    return np.minimum(limits, room_seats(instance).sum(axis=1)) if instance.office.rooms else limits


def parties(instance: Instance) -> list[list[Party]]:
    """Each exam's parties, those with the fewest rooms first; none if it takes no room.

    A student's own rooms are narrowed by the exam's rules, unless that would leave none.
    """
    office, problem = instance.office, instance.enrolled
    ruled: dict[int, set[int]] = {}
    for rule in instance.rules:
        for exam in rule.exams if rule.kind == "room" else ():
            ruled[exam] = ruled.get(exam, set(rule.rooms)) & set(rule.rooms)
    apart: defaultdict[int, defaultdict[tuple[int, ...], list[int]]] = defaultdict(lambda: defaultdict(list))
    for student, own in sorted(office.arrangements.items()):
        for exam in problem.students[student].tolist() if own.rooms else ():
            apart[exam][tuple(sorted(set(own.rooms) & ruled.get(exam, set()) or own.rooms))].append(student)
    common = tuple(number for number, room in enumerate(office.rooms) if not room.reserved)
    found: list[list[Party]] = []
    for exam, unseated in enumerate(_unseated(instance).tolist()):
        by_rooms, rest = {rooms: indices(own) for rooms, own in apart.get(exam, {}).items()}, problem.sitters[exam]
        usual = tuple(sorted(ruled[exam])) if exam in ruled else common
        by_rooms.pop(usual, None)
        by_rooms[usual] = np.setdiff1d(rest, np.concatenate(list(by_rooms.values()))) if by_rooms else rest
        every = [Party(own, int(problem.weights[own].sum()), rooms) for rooms, own in by_rooms.items()]
        seated = [party for party in every if (party.size or office.competition) and office.rooms and not unseated]
        found.append(sorted(seated, key=lambda party: len(party.rooms)))
    return found


def solitary(instance: Instance) -> Mask:
    """The exams that share no room."""
    exams = [exam for rule in instance.rules if rule.kind == "alone" for exam in rule.exams]
    return np.isin(np.arange(len(instance.exams)), exams) | (not instance.office.sharing)


def period_penalties(instance: Instance) -> Totals:
    calendar = instance.calendar
    return np.array([period.penalty for period in calendar] if calendar else [0] * instance.periods, np.int64)


def front_load(instance: Instance) -> tuple[Totals, Mask]:
    """What each exam pays for a late period under ITC2007, and which periods those are."""
    paid, late = np.zeros(len(instance.exams), np.int64), np.zeros(instance.periods, np.bool_)
    if weights := instance.office.competition:
        paid[np.argsort(-instance.enrolled.exam_sizes, kind="stable")[: weights.front_exams]] = weights.front_load
        late[max(0, instance.periods - weights.front_periods) :] = True
    return paid, late


def own_costs(instance: Instance) -> Totals:
    """[exam][period]: what an exam pays there, whatever the others do."""
    own: Totals = np.outer(*front_load(instance)) + period_penalties(instance)
    return own


def greatest_cost(instance: Instance) -> int:
    """No timetable costs more."""
    problem, office, weights = instance.enrolled, instance.office, instance.office.competition
    counts = problem.students.lengths
    pairs = int((counts * (counts - 1) // 2) @ problem.weights) * int(problem.penalty.max())
    each = max((period.penalty for period in instance.calendar or ()), default=0)
    each += sum(sorted((room.penalty for room in office.rooms), reverse=True)[: office.max_rooms])
    return pairs + problem.exams * (each + (weights.front_load + weights.mixed_durations if weights else 0))


def least_own_cost(instance: Instance) -> int:
    """What no timetable goes below, the students' penalties aside: each exam in its cheapest period and room."""
    rooms = instance.office.rooms
    if not rooms and not period_penalties(instance).any():
        return 0
    own = own_costs(instance)
    periods = np.min(own, axis=1, where=instance.problem.allowed, initial=own.max(initial=0))
    return int(periods.sum()) + sum(
        max((min((rooms[room].penalty for room in party.rooms), default=0) for party in each if party.size), default=0)
        for each in parties(instance)
    )


def windows(instance: Instance) -> list[Window]:
    """The runs of periods in which a limit could be passed, without those that lie inside another of that limit."""
    day = days(instance.calendar, instance.periods).tolist()
    found: list[Window] = []
    for limit in instance.office.at_most:
        reached = 0
        for first in range(len(day)):
            end = bisect_left(day, day[first] + limit.days)
            if end > reached and end - first > limit.exams:
                found.append(Window(first, end, limit))
            reached = end
    return found


def own_minutes(instance: Instance, exam: int, period: int, student: int | None = None) -> int | None:
    """How long an exam takes, for a student with their extra time; None if nothing says."""
    office, usual = instance.office, None
    if office.minutes:
        usual = office.minutes[exam]
    elif instance.calendar and instance.calendar[period].end:
        usual = lengths(instance.calendar[period : period + 1])[0]
    arrangement = None if student is None else office.arrangements.get(student)
    return arrangement.minutes(usual) if arrangement and usual is not None else usual


def next_free_period(instance: Instance, exam: int, period: int, student: int) -> int:
    """The first period that starts when a student has finished an exam, or later."""
    calendar = instance.calendar or ()
    taken = timedelta(minutes=own_minutes(instance, exam, period, student) or 0)
    return bisect_left(calendar, taken, period + 1, key=lambda later: later.start - calendar[period].start)


def with_extra_time(instance: Instance) -> list[int]:
    return sorted(student for student, each in instance.office.arrangements.items() if each.has_extra_time)
