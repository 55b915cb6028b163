"""Narrow an instance that has no timetable down to rules and exams of which none can be spared."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple, TypeVar

import numpy as np

from uetp.bounds.shortage import Shortage
from uetp.model import requirements
from uetp.model.assembly import restricted
from uetp.model.calendar import lengths
from uetp.model.data import Instance
from uetp.model.office import AtMost
from uetp.model.rules import RELATIONS, Rule, leaders
from uetp.problem.budget import Budget
from uetp.problem.incumbent import Incumbent
from uetp.reduce.whole import whole
from uetp.run.office.first import first_timetable, ruled_out

TRIAL_SECONDS = 0.3
FEW_EXAMS = 6
DURATIONS, SEATS, ROOMS = "each exam must fit in its period", "each period's seats", "each room's seats"

Item = TypeVar("Item")


class Setting(NamedTuple):
    """A condition that is not a row of the rules."""

    text: str
    lifted: Callable[[Instance], Instance]


class Blame(NamedTuple):
    conditions: list[Rule | Setting]
    rest: Instance
    """Only those conditions, and the exams that they catch."""


def blame(instance: Instance, obstacle: Shortage, budget: Budget) -> Blame:
    part = restricted(instance, _tied(instance, obstacle))
    everything: list[Rule | Setting] = [rule for rule in part.rules if rule.kind != "room" or rule.rooms]
    everything += _settings(part)
    trial = partial(_is_impossible, budget=budget, by_counting=bool(obstacle.needed))
    conditions = _needed(everything, lambda kept: trial(_under(part, everything, kept)), budget)
    part = _under(part, everything, conditions)
    if conditions and not obstacle.needed:
        part = restricted(part, _needed(list(range(len(part.exams))), lambda own: trial(restricted(part, own)), budget))
    return Blame(conditions, part)


def figures(found: Blame) -> str:
    """The minutes and seats that the exams need, and that there are, where these are at fault."""
    instance, texts, said = found.rest, {each.text for each in found.conditions}, ""
    labels, calendar = instance.exams[:FEW_EXAMS], instance.calendar
    usable = np.flatnonzero(
        replace(instance, office=replace(instance.office, minutes=None)).problem.allowed.any(axis=0)
    )
    if DURATIONS in texts and instance.office.minutes and calendar and len(usable):
        taken = ", ".join(f"{exam} takes {n} minutes" for exam, n in zip(labels, instance.office.minutes, strict=False))
        said += f" {taken}, and the longest period left to choose has {max(lengths(calendar)[p] for p in usable)}."
    if texts & {SEATS, ROOMS} and len(usable):
        needed = zip(labels, requirements.seats_needed(instance).tolist(), strict=False)
        said += " " + ", ".join(f"{exam} needs {seats} seats" for exam, seats in needed)
        seats = requirements.seats_available(instance)[usable].max()
        if ROOMS in texts:
            rooms = {room for own in requirements.parties(instance) for party in own for room in party.rooms}
            sizes = sorted((instance.office.rooms[room].seats for room in rooms), reverse=True)
            seats = min(seats, sum(sizes[: instance.office.max_rooms and instance.office.max_rooms * len(labels)]))
        said += f", and at most {seats} are to be had in a period."
    return said


def _tied(instance: Instance, obstacle: Shortage) -> list[int]:
    """The obstacle's exams, and those that narrow their periods through rules and extra time."""
    ties = [replace(rule, kind="together") for rule in instance.rules if rule.kind in ("together", *RELATIONS)]
    for student in requirements.with_extra_time(instance):
        if exams := tuple(instance.enrolled.students[student].tolist()):
            ties.append(Rule("together", exams, (), ""))
    group = leaders(len(instance.exams), ties)
    return list(np.flatnonzero(np.isin(group, group[obstacle.exams])).tolist())


def _settings(instance: Instance) -> Iterator[Setting]:
    """Lifting one never takes a timetable away."""
    office, calendar = instance.office, instance.calendar

    def changed(own: Instance, **changes: Any) -> Instance:
        return replace(own, office=replace(own.office, **changes))

    def unlimited(own: Instance) -> Instance:
        return replace(changed(own, seats=None), calendar=calendar and tuple(replace(p, seats=None) for p in calendar))

    def without(own: Instance, limit: AtMost) -> Instance:
        return changed(own, at_most=tuple(each for each in own.office.at_most if each != limit))

    def arranged(own: Instance, student: int, **changes: Any) -> Instance:
        arrangements = own.office.arrangements
        return changed(own, arrangements={**arrangements, student: replace(arrangements[student], **changes)})

    if office.minutes:
        yield Setting(DURATIONS, partial(changed, minutes=(1,) * len(instance.exams)))
    if office.seats is not None or any(period.seats is not None for period in calendar or ()):
        yield Setting(SEATS, unlimited)
    if office.rooms:
        yield Setting(ROOMS, partial(changed, rooms=()))
    if office.max_rooms:
        yield Setting(f"--max-rooms {office.max_rooms}", partial(changed, max_rooms=None))
    if not office.sharing:
        yield Setting("--no-sharing", partial(changed, sharing=True))
    yield from (Setting(str(limit), partial(without, limit=limit)) for limit in office.at_most)
    for student, own in office.arrangements.items():
        lifted, who = partial(arranged, student=student), instance.students[student]
        if own.has_extra_time and len(instance.enrolled.students[student]) > 1:
            yield Setting(f"the extra time of {who}", partial(lifted, extra_percent=0, extra_minutes=0))
        if own.rooms and len(instance.enrolled.students[student]):
            yield Setting(f"the room that {who} needs", partial(lifted, rooms=tuple(range(len(office.rooms)))))


def _under(instance: Instance, everything: list[Rule | Setting], kept: list[Rule | Setting]) -> Instance:
    """The instance without the other conditions. An exam that loses its rule on rooms may use any."""
    dropped, anywhere = set(everything) - set(kept), tuple(range(len(instance.office.rooms)))
    rules = [
        replace(rule, rooms=anywhere) if rule in dropped else rule
        for rule in instance.rules
        if rule not in dropped or rule.kind == "room"
    ]
    instance = replace(instance, rules=tuple(rules))
    for setting in dropped:
        instance = setting.lifted(instance) if isinstance(setting, Setting) else instance
    return instance


def _needed(items: list[Item], suffice: Callable[[list[Item]], bool], budget: Budget) -> list[Item]:
    """Drop ever smaller runs of items for as long as the others suffice."""
    size = len(items)
    while size and budget.left:
        for first in reversed(range(0, len(items), size)):
            if budget.left and suffice(rest := items[:first] + items[first + size :]):
                items = rest
        size = min(size // 2, len(items))
    return items


def _is_impossible(instance: Instance, budget: Budget, by_counting: bool) -> bool:
    if not instance.exams:
        return False
    office, trial = whole(instance), budget.part(TRIAL_SECONDS)
    budget.charge(1000 * len(instance.exams))
    if (found := ruled_out(office)) or by_counting:
        return bool(found)
    return first_timetable(office, Incumbent(office.problem), trial, 1, np.random.default_rng(0)) is not None
