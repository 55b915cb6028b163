"""Read a certificate's subproblems, and confirm all of each that needs no search."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from uetp._core.check.watch import Watch
from uetp.checker.branching import read_branching
from uetp.checker.effort import Search
from uetp.checker.enumeration import read_enumeration
from uetp.checker.fields import Record, Rejected, integer, listed, record, require, text
from uetp.checker.instance import CheckerInstance
from uetp.checker.least import least
from uetp.checker.packing import read_packing
from uetp.checker.part import CEILING, Part
from uetp.checker.sat import read_sat
from uetp.common.errors import quoted

PACKINGS = ("clique_packing", "student_groups", "lifted")  # The arguments that share out the edges' weights.
CUTOFFS = ("enumeration", "sat", "branching")  # The arguments that no timetable costs less than a cutoff.
USUAL_WINDOW = 5  # For a certificate that names none: the span of the paper's penalties.
MOST_CELLS = 70_000_000  # In the sweep that fills a student's table, which no time limit cuts short.


@contextmanager
def within(name: str) -> Iterator[None]:
    """Name the subproblem in any rejection that comes from inside."""
    try:
        yield
    except Rejected as rejection:
        raise Rejected(f"subproblem {name}: {rejection}") from None


class StudentTables(dict[int, list[int]]):
    """For each width of window, the least that a student pays for each number of exams. All subproblems share them."""

    def __init__(self, parts: list[Part]) -> None:
        self.parts, self.most = parts, max((len(exams) for part in parts for exams in part.students), default=0)

    def __missing__(self, window: int) -> list[int]:
        part = self.parts[0]
        require((self.most + 1 << window) * part.periods <= MOST_CELLS, "its window is too wide to check")
        self[window] = least(part, window, (self.most,), Watch()).tolist()
        return self[window]


class Subproblem:
    """One subproblem of a certificate: its exams, its claim, its argument, and how much of that is confirmed so far."""

    def __init__(self, name: str, part: Part, fields: Record, tables: StudentTables) -> None:
        self.name, self.part = name, part
        self.claimed = integer(fields["lower_bound"], "its bound")
        self.argument = record(fields["argument"], "its argument")
        self.kind = text(self.argument["kind"], "its kind of argument")
        require(self.kind in ("student_bound", "mip", *PACKINGS, *CUTOFFS), "its kind of argument is unknown")
        self.window = integer(self.argument.get("window", USUAL_WINDOW), "the window", 1, 12)
        self.least_by_size = tables[self.window]
        student_bound = sum(weight * self.least_by_size[len(exams)] for exams, weight in part.students.items())
        self.confirmed = min(student_bound, self.claimed)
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
            bound, search = read_packing(self.part, self.argument, self.window, self.least_by_size, watch)
            self._needs(bound)
            return search
        if self.kind == "enumeration":
            return read_enumeration(self.part, self.argument, self.cutoff, watch)
        if self.kind == "branching":
            return read_branching(self.part, self.argument, self.cutoff, watch)
        return read_sat(self.part, self.cutoff, watch) if self.kind == "sat" else None

    def _needs(self, bound: int) -> None:
        require(bound >= self.claimed, f"it claims a bound of {self.claimed}, but its argument gives {bound}")


def read_subproblems(
    instance: CheckerInstance, fields: list[Record], periods: list[int] | None, cost: int | None
) -> list[Subproblem]:
    """Read a certificate's subproblems, and confirm their student bounds.

    `periods` is the certificate's timetable, once that is checked. If `cost` is given, they must account for all of it.
    """
    parts = _parts(instance, [each["exams"] for each in fields])
    heaviest = max((sum(part.unmerged_edges.values()) for part in parts), default=0)
    require(heaviest * max(1, int(instance.penalty.max())) < CEILING, "the instance's costs are too large to check")
    if periods is not None:
        in_parts = sum(part.take_timetable(periods) for part in parts)
        require(cost in (None, in_parts), "a subproblem is missing: the timetable costs more than its parts")
    tables, subproblems = StudentTables(parts), []
    for number, (part, field) in enumerate(zip(parts, fields, strict=True), 1):
        with within(name := text(field.get("name", str(number)), "a subproblem's name")):
            subproblems.append(Subproblem(name, part, field, tables))
        if subproblems[-1].kind == "lifted":
            part.period_costs = instance.period_costs
    return subproblems


def _parts(instance: CheckerInstance, fields: list[Any]) -> list[Part]:
    """Rebuild the subproblems. They share no exam, and so no edge, and so their bounds add up."""
    owner: dict[int, int] = {}
    all_sets = []
    for number, field in enumerate(fields):
        sets: list[list[int]] = []
        for labels in listed(field, "a subproblem's exams"):
            sets.append([])
            for label in listed(labels, "a set of exams"):
                require((exam := instance.leader_of(label)) not in owner, f"exam {quoted(label)} is listed twice")
                sets[-1].append(exam)
                owner[exam] = number
        require(sets and all(sets), "a subproblem has an empty set of exams")
        all_sets.append(sets)
    students = instance.students_of(owner, len(fields))
    return [
        Part(sitters, sets, instance.penalty, instance.allowed)
        for sitters, sets in zip(students, all_sets, strict=True)
    ]
