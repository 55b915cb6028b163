"""Read a certificate's subproblems, and confirm all of each that needs no search."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache, partial
from typing import Any

from uetp._core.check.watch import Watch
from uetp.checker.branching import read_branching
from uetp.checker.conditions import own_costs
from uetp.checker.effort import Search
from uetp.checker.enumeration import read_enumeration
from uetp.checker.fields import Record, Rejected, integer, listed, record, require, text
from uetp.checker.least import least
from uetp.checker.packing import read_packing
from uetp.checker.part import CEILING, Part
from uetp.checker.raw import Raw
from uetp.checker.sat import check_sat
from uetp.common.errors import quoted

PACKINGS = ("clique_packing", "student_groups", "lifted")
CUTOFFS = ("enumeration", "sat", "branching")
USUAL_WINDOW = 5
MOST_CELLS = 70_000_000  # In the sweep for least(k), which no time limit cuts short.


@contextmanager
def within(name: str) -> Iterator[None]:
    try:
        yield
    except Rejected as rejection:
        raise Rejected(f"subproblem {name}: {rejection}") from None


class StudentTables(dict[int, list[int]]):
    """least(k) by window, for all the subproblems."""

    def __init__(self, parts: list[Part]) -> None:
        self.parts, self.most = parts, max((len(exams) for part in parts for exams in part.students), default=0)

    def __missing__(self, window: int) -> list[int]:
        part = self.parts[0]
        require((self.most + 1 << window) * part.periods <= MOST_CELLS, "its window is too wide to check")
        self[window] = least(part, window, (self.most,), Watch()).tolist()
        return self[window]


class Subproblem:
    def __init__(self, name: str, part: Part, fields: Record, tables: StudentTables) -> None:
        self.name, self.part = name, part
        self.claimed = integer(fields["lower_bound"], "its bound")
        self.argument = record(fields["argument"], "its argument")
        self.kind = text(self.argument["kind"], "its kind of argument")
        require(self.kind in ("student_bound", "mip", *PACKINGS, *CUTOFFS), "its kind of argument is unknown")
        self.window = integer(self.argument.get("window", USUAL_WINDOW), "the window", 1, 12)
        self.alone = tables[self.window]
        student_bound = sum(weight * self.alone[len(exams)] for exams, weight in part.students.items())
        self.shown = min(student_bound, self.claimed)
        """What has been confirmed so far."""
        if self.kind == "student_bound":
            self._needs(student_bound)
        elif self.kind in CUTOFFS:
            self.cutoff = integer(self.argument["cutoff"], "its cutoff", 0, CEILING)
            self._needs(self.cutoff)
        highest = self.cutoff if self.kind in CUTOFFS else self.claimed
        require(
            part.cost is None or self.kind == "lifted" or highest <= part.cost,
            f"its own timetable costs less than {highest}",
        )

    def prepare(self, watch: Watch) -> Search | None:
        """Do the argument's arithmetic, and return the search that completes it; None if nothing can."""
        if self.kind in PACKINGS:
            bound, search = read_packing(self.part, self.argument, self.window, self.alone, watch)
            self._needs(bound)
            return search
        if self.kind == "enumeration":
            return read_enumeration(self.part, self.argument, self.cutoff, watch)
        if self.kind == "branching":
            return read_branching(self.part, self.argument, self.cutoff, watch)
        return partial(check_sat, self.part, self.cutoff, watch) if self.kind == "sat" else None

    def _needs(self, bound: int) -> None:
        require(bound >= self.claimed, f"it claims a bound of {self.claimed}, but its argument gives {bound}")


def read_subproblems(raw: Raw, fields: list[Record], periods: list[int] | None, cost: int | None) -> list[Subproblem]:
    """`periods` is the certificate's timetable, once that is checked. The subproblems must account for all `cost`."""
    parts = _parts(raw, [each["exams"] for each in fields])
    heaviest = max((sum(part.raw_edges.values()) for part in parts), default=0)
    require(heaviest * max(1, int(raw.penalty.max())) < CEILING, "the instance's costs are too large to check")
    if periods is not None:
        in_parts = sum(part.take_timetable(periods) for part in parts)
        require(cost in (None, in_parts), "a subproblem is missing: the timetable costs more than its parts")
    own_by_leader = cache(partial(own_costs, raw))
    tables, subproblems = StudentTables(parts), []
    for number, (part, own) in enumerate(zip(parts, fields, strict=True), 1):
        with within(name := text(own.get("name", str(number)), "a subproblem's name")):
            subproblems.append(Subproblem(name, part, own, tables))
        part.own = own_by_leader() if raw.instance.calendar and subproblems[-1].kind == "lifted" else None
    return subproblems


def _parts(raw: Raw, fields: list[Any]) -> list[Part]:
    """The subproblems share no exam, and so no edge: their bounds add up."""
    owner: dict[int, int] = {}
    all_sets = []
    for number, field in enumerate(fields):
        sets: list[list[int]] = []
        for labels in listed(field, "a subproblem's exams"):
            sets.append([])
            for label in listed(labels, "a set of exams"):
                require((exam := raw.leader_of(label)) not in owner, f"exam {quoted(label)} is listed twice")
                sets[-1].append(exam)
                owner[exam] = number
        require(sets and all(sets), "a subproblem has an empty set of exams")
        all_sets.append(sets)
    students = raw.students_of(owner, len(fields))
    return [Part(own, sets, raw.penalty, raw.allowed) for own, sets in zip(students, all_sets, strict=True)]
