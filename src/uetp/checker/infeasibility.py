"""Check that some exams have no timetable even alone. Then the whole instance has none."""

from functools import partial

import numpy as np

from uetp._core.recheck import Watch
from uetp._core.recheck_colourings import Colourings
from uetp.checker.effort import Search, afford
from uetp.checker.fields import Record, listed, require, text
from uetp.checker.part import Part
from uetp.checker.raw import Raw


def read_infeasibility(raw: Raw, argument: Record, watch: Watch) -> Search | None:
    """Confirm what needs no search, and return the search if one is needed. An exam stands for all that sit with it."""
    kind = text(argument["kind"], "its kind of argument")
    exams = [raw.leader_of(label) for label in listed(argument["exams"], "the list of exams")]
    require(exams and len(set(exams)) == len(exams), "it lists no exam, or one twice")
    if kind == "barred":
        require(not raw.allowed[exams].any(), "one of its exams is allowed in some period")
        return None
    (students,) = raw.students_of(dict.fromkeys(exams, 0), 1)
    part = Part(students, [[exam] for exam in exams], raw.penalty, raw.allowed)
    if kind == "clique":
        require(2 * len(part.edges) == part.exams * (part.exams - 1), "two exams of its clique may share a period")
        require(part.exams > part.allowed.any(axis=0).sum(), "its clique has no more exams than it has periods")
        return None
    require(kind == "exhausted", "its kind of argument is unknown")
    return partial(_search, part, watch)


def any_timetable(part: Part, watch: Watch) -> list[int] | None:
    """A clash-free timetable in the allowed periods; None only if there is none."""
    watch.look()
    afford(5 * part.allowed.size)
    periods = next(Colourings(part.neighbours, part.allowed, np.ones(part.exams, np.bool_), watch), None)
    return None if periods is None else list(periods.tolist())


def _search(part: Part, watch: Watch) -> None:
    require(any_timetable(part, watch) is None, "its exams do have a timetable")
