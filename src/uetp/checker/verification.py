"""Check a certificate against the raw enrolments. Nothing here, or below it, uses the solver's code."""

from collections import Counter
from dataclasses import dataclass
from itertools import combinations
from typing import Any

import numpy as np

from uetp.checker.enumeration import check_enumeration
from uetp.checker.packing import check_packing, student_bound
from uetp.checker.part import Part, Rejected, Student, integer, listed, record, require
from uetp.checker.raw import Raw
from uetp.checker.sat import check_sat
from uetp.model.fingerprint import FORMAT, VERSION, fingerprint
from uetp.model.instance import Instance


@dataclass(frozen=True)
class CheckedPart:
    name: str
    argument: str
    checked: bool
    lower_bound: int
    """What was shown here. For an argument that cannot be checked, that is the student bound."""


@dataclass(frozen=True)
class Verification:
    valid: bool
    lower_bound: int | None = None
    cost: int | None = None
    optimal: bool = False
    reason: str | None = None
    subproblems: tuple[CheckedPart, ...] = ()


def verify(instance: Instance, document: Any) -> Verification:
    try:
        return _verify(instance, record(document, "the certificate"))
    except Rejected as rejection:
        return Verification(valid=False, reason=str(rejection))


def _verify(instance: Instance, document: Any) -> Verification:
    require(document["format"] == FORMAT, "it is not a uetp certificate")
    version = integer(document["version"], "its version", 1)
    require(version <= VERSION, f"it has format version {version}, which needs a newer uetp")
    periods = integer(document["periods"], "its number of periods")
    require(periods == instance.periods, f"it is for {periods} periods, and the instance has {instance.periods}")
    require(
        document["fingerprint"] == fingerprint(instance),
        "it is for another instance: the fingerprint differs",
    )
    subproblems = [record(each, "a subproblem") for each in listed(document["subproblems"], "subproblems")]
    claims = [integer(each["lower_bound"], "a subproblem's bound") for each in subproblems]
    claimed = integer(document["lower_bound"], "its bound")
    require(sum(claims) == claimed, f"it claims a bound of {claimed}, but its subproblems add up to {sum(claims)}")
    raw = Raw(instance)
    parts = _parts(raw, subproblems)
    cost = None if document["timetable"] is None else _timetable_cost(raw, document, parts)
    checked = tuple(map(_check_part, parts, subproblems, claims))
    bound = sum(part.lower_bound for part in checked)
    return Verification(True, bound, cost, bound == cost, None, checked)


def _parts(raw: Raw, subproblems: list[Any]) -> list[Part]:
    """The subproblems share no exam, and so no edge: their bounds add up."""
    leader_of = dict(zip(raw.labels, raw.leader, strict=True))
    owner: dict[int, int] = {}
    all_sets = []
    for number, subproblem in enumerate(subproblems):
        sets: list[list[int]] = []
        for labels in listed(subproblem["exams"], "a subproblem's exams"):
            sets.append([])
            for label in listed(labels, "a set of exams"):
                new = isinstance(label, str) and label in leader_of and leader_of[label] not in owner
                require(new, f"exam {label!r} is unknown, or listed twice")
                sets[-1].append(leader_of[label])
                owner[leader_of[label]] = number
        require(sets and all(sets), "a subproblem has an empty set of exams")
        all_sets.append(sets)
    students: list[Counter[Student]] = [Counter() for _ in subproblems]
    for exams, weight in raw.students:
        leaders = sorted({raw.leader[exam] for exam in exams})
        for number in {owner[exam] for exam in leaders if exam in owner}:
            if len(own := tuple(exam for exam in leaders if owner.get(exam) == number)) > 1:
                students[number][own] += weight
    return [Part(own, sets, raw.penalty, raw.allowed) for own, sets in zip(students, all_sets, strict=True)]


def _timetable_cost(raw: Raw, document: Any, parts: list[Part]) -> int:
    timetable, last = record(document["timetable"], "the timetable"), len(raw.penalty) - 1
    require(len(timetable) == len(raw.labels), "the timetable does not have the instance's exams")
    periods = [integer(timetable[label], f"the period of exam {label}", 0, last) for label in raw.labels]
    require(raw.allowed[np.arange(len(periods)), periods].all(), "the timetable has an exam in a period that is barred")
    require(periods == [periods[leader] for leader in raw.leader], "the timetable parts exams that must sit together")
    cost, penalty = 0, raw.penalty.tolist()
    for exams, weight in raw.students:
        for first, second in combinations(exams, 2):
            if periods[first] == periods[second]:
                raise Rejected(f"in the timetable, exams {raw.labels[first]} and {raw.labels[second]} clash")
            cost += weight * penalty[periods[first]][periods[second]]
    require(cost == document["cost"], f"the timetable costs {cost}, not {document['cost']}")
    in_parts = sum(part.raw_cost(periods) for part in parts)
    require(cost == in_parts, "a subproblem is missing: the timetable costs more than its parts")
    return cost


def _check_part(part: Part, subproblem: Any, claimed: int) -> CheckedPart:
    name = str(subproblem["name"])
    try:
        argument = record(subproblem["argument"], "its argument")
        kind = argument["kind"]
        if kind in ("student_bound", "mip"):
            shown = student_bound(part, argument["window"], part.students)
        elif kind in ("clique_packing", "student_groups"):
            shown = check_packing(part, argument)
        elif kind == "sat":
            shown = check_sat(part, argument)
        else:
            require(kind == "enumeration", "its kind of argument is unknown")
            shown = check_enumeration(part, argument)
        require(
            shown >= claimed or kind == "mip",
            f"it claims a bound of {claimed}, but its argument gives {shown}",
        )
    except Rejected as rejection:
        raise Rejected(f"subproblem {name}: {rejection}") from None
    return CheckedPart(name, kind, shown >= claimed, min(shown, claimed))
