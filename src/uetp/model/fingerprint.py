"""What the writer and the checker of certificates agree on. docs/certificates.md describes the fields."""

import hashlib
import json
from dataclasses import astuple

import numpy as np

from uetp.model.data import Instance

FORMAT = "uetp-certificate"
VERSION = 4
VERSION_OF_ARGUMENTS = {"lifted": 3, "branching": 4}
VERSION_OF_OFFICES = 2
VERSION_OF_BOUNDS = 1
"""A certificate has the lowest version that can hold it, so that older checkers read what they can."""


def fingerprint(instance: Instance) -> str:
    """A hash of who sits what, the penalties and the rules; the order of the input does not count."""
    problem, labels = instance.enrolled, [str(exam) for exam in instance.exams]
    order = sorted(range(len(labels)), key=labels.__getitem__)
    rank = np.argsort(order).tolist()
    students = sorted(
        (sorted(rank[exam] for exam in exams), weight)
        for exams, weight in zip(problem.students, problem.weights.tolist(), strict=True)
        if exams
    )
    digest = hashlib.sha256(json.dumps([sorted(labels), students, problem.penalty.tolist()]).encode())
    digest.update(problem.allowed[order].tobytes())
    for rule in sorted(
        {(rule.kind, *sorted(rank[exam] for exam in rule.exams), -1, *rule.periods) for rule in instance.rules}
    ):
        digest.update(json.dumps(rule).encode())
    if added := _office(instance, order, rank):
        digest.update(json.dumps(added).encode())
    return f"sha256:{digest.hexdigest()}"


def _office(instance: Instance, order: list[int], rank: list[int]) -> list[object]:
    """All else that bears on a timetable or its cost; nothing for an instance that has none of it."""
    office, calendar = instance.office, instance.calendar or ()

    def names(rooms: tuple[int, ...]) -> list[str]:
        return sorted(str(office.rooms[room].name) for room in rooms)

    rules = {
        json.dumps([rule.kind, rank[rule.exams[0]], sorted(rank[exam] for exam in rule.exams), names(rule.rooms)])
        for rule in instance.rules
        if rule.kind not in ("only", "not", "together", "apart")
    }
    students = [
        (sorted(rank[exam] for exam in exams), float(own.extra_percent), own.extra_minutes, names(own.rooms))
        for student, own in office.arrangements.items()
        if (own.has_extra_time or own.rooms) and (exams := instance.enrolled.students[student].tolist())
    ]
    parts = [
        sorted(rules),
        sorted(students),
        office.minutes and [office.minutes[exam] for exam in order],
        [
            (number, each.seats, each.penalty)
            for number, each in enumerate(calendar)
            if each.seats is not None or each.penalty
        ],
        [] if office.seats is None else [office.seats],
        sorted((str(room.name), room.seats, room.penalty, sorted(room.closed), room.reserved) for room in office.rooms),
        office.max_rooms,
        not office.sharing,
        sorted(set(office.at_most)),
        office.competition and astuple(office.competition),
    ]
    return [*parts, [(str(each.start), str(each.end)) for each in calendar]] if any(parts) else []
