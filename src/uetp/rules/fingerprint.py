"""The hash by which a certificate or a checkpoint knows its instance. No release may change it for a given input."""

import hashlib
import json

import numpy as np

from uetp.model.data import Instance
from uetp.model.office import RuleRow
from uetp.rules.catalogue import RULES, row_rules

# These parts are hashed in this order, even where they are empty. Any other part counts only where it is not empty,
# so that a new rule changes no fingerprint of an instance without it.
FIXED_PARTS = (
    "rows",
    "students",
    "durations",
    "periods",
    "seats",
    "rooms",
    "max rooms",
    "no sharing",
    "at most",
    "competition",
)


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
    firm = (row for row in instance.rules if row.weight is None)
    for row in sorted({(row.kind, *sorted(rank[exam] for exam in row.exams), -1, *row.periods) for row in firm}):
        digest.update(json.dumps(row).encode())
    if parts := _parts(instance, rank):
        digest.update(json.dumps(parts).encode())
    return f"sha256:{digest.hexdigest()}"


def _parts(instance: Instance, rank: list[int]) -> list[object]:
    """What the rules add, with the periods' times; nothing for an instance that is plain."""
    rows = [rule.row for rule in row_rules(instance) if not rule.is_plain]
    named = {name: part for rule in RULES for name, part in rule.fingerprint(instance, rank).items()}
    named["rows"] = sorted({_row(instance, rank, row) for row in rows if row.weight is None})
    named["wishes"] = sorted(_row(instance, rank, row) for row in rows if row.weight is not None)
    parts = [named.pop(name) for name in FIXED_PARTS] + [[name, named[name]] for name in sorted(named) if named[name]]
    return [*parts, [(str(each.start), str(each.end)) for each in instance.calendar or ()]] if any(parts) else []


def _row(instance: Instance, rank: list[int], row: RuleRow) -> str:
    """A row that the paper's problem cannot hold. The periods and hours of a firm row are hashed elsewhere."""
    exams = [rank[exam] for exam in row.exams]
    told: list[object] = [row.kind, exams[0], sorted(exams), instance.office.room_names(row.rooms)]
    if row.days:
        told.append(row.days)
    if row.weight is not None:
        told.append([row.weight, sorted(row.periods), sorted(row.curfews)])
    return json.dumps(told)
