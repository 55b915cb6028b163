"""An instance: who sits which exam, and the periods, with the user's own labels."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, fields
from numbers import Integral
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from uetp.common import errors
from uetp.common.errors import InputError, check_limit, quoted
from uetp.model.calendar import Calendar, distance_penalty
from uetp.model.office import NO_OFFICE, Office, RuleRow
from uetp.problem import Problem
from uetp.problem.arrays import Mask, Rows, Totals

if TYPE_CHECKING:
    import networkx as nx

Label = Any  # Any hashable value; Mapping is invariant in its keys, so Hashable would refuse dict[str, int].


@dataclass(frozen=True, eq=False, repr=False)
class Instance:
    """Exams, students, periods, and an office's tables, as plain data. `uetp.Instance` adds the ways to make one."""

    exams: tuple[Label, ...]
    students: tuple[Label, ...]
    enrolled: Problem  # Who sits what, and the penalties, before any rule.
    headcount: int  # What a normalized cost divides by. A file may count students who sit nothing.
    calendar: Calendar | None = None
    rules: tuple[RuleRow, ...] = ()
    office: Office = NO_OFFICE

    def to_graph(self) -> nx.Graph[Any]:
        """The conflict graph: an edge's `weight` is the number of students who sit both exams."""
        import networkx as nx

        problem = self.enrolled
        graph: nx.Graph[Any] = nx.Graph()
        graph.add_nodes_from(self.exams)
        edges = np.column_stack([problem.graph.owners, problem.graph.items, problem.edge_weights]).tolist()
        graph.add_weighted_edges_from((self.exams[a], self.exams[b], weight) for a, b, weight in edges if a < b)
        return graph

    @property
    def periods(self) -> int:
        """The number of periods."""
        return self.enrolled.periods

    @property
    def penalty(self) -> Totals:
        """A copy of the period-by-period penalty matrix."""
        return self.enrolled.penalty.copy()

    @property
    def rooms(self) -> dict[Label, int] | None:
        """Each room's seats, if there are rooms."""
        return {room.name: room.seats for room in self.office.rooms} or None

    @property
    def durations(self) -> dict[Label, int] | None:
        """Each exam's minutes, if they were given."""
        return dict(zip(self.exams, self.office.minutes, strict=True)) if self.office.minutes else None

    def when(self, period: int) -> str:
        """A period as a person would name it."""
        return str(self.calendar[period]) if self.calendar else f"period {period}"

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Pickles of uetp 0.1 have an underscore before most fields, and old ones may hold caches beside them."""
        given = {name.lstrip("_"): value for name, value in state.items()}
        vars(self).update({each.name: given.get(each.name, each.default) for each in fields(self)})

    def __repr__(self) -> str:
        return f"Instance({len(self.exams)} exams, {len(self.students)} students, {self.periods} periods)"


def assemble(
    exams: Iterable[Label],
    student_labels: Iterable[Label],
    students: Rows,
    periods: int,
    *,
    weights: Totals | None = None,
    penalty: ArrayLike | None = None,
    allowed: Mapping[Label, Iterable[int]] | None = None,
    headcount: int | None = None,
) -> Instance:
    """Check the parts of an instance against each other and the limits, and put them together."""
    labels = tuple(exams)
    periods = whole_number(periods, "the number of periods", 1, errors.MOST_PERIODS)
    check_limit(len(labels), errors.MOST_EXAMS, "exams")
    check_limit(len(students), errors.MOST_STUDENTS, "students")
    check_limit(int(students.lengths.max(initial=0)), errors.MOST_EXAMS_OF_A_STUDENT, "exams for one student")
    if weights is None:
        weights = np.ones(len(students), np.int64)
    matrix = distance_penalty(periods) if penalty is None else checked_penalty(penalty, periods)
    pairs = students.lengths * (students.lengths - 1) / 2
    check_limit(int(pairs.sum()), errors.MOST_STUDENT_PAIRS, "pairs of exams, over all students,")
    if float((pairs * weights).sum()) * max(1, int(matrix.max())) >= errors.MOST_COST:
        raise InputError(f"a timetable could cost more than {errors.MOST_COST:,}: use smaller weights or penalties")
    problem = Problem(students, weights, matrix, _allowed_mask(labels, periods, allowed or {}))
    problem.check_edges(int(pairs.sum()))
    return Instance(labels, tuple(student_labels), problem, int(weights.sum()) if headcount is None else headcount)


def is_frame(value: object) -> bool:
    """Whether it is a pandas or Polars frame, with neither imported."""
    return hasattr(value, "columns") and (hasattr(value, "iter_rows") or hasattr(value, "itertuples"))


def checked_instance(instance: object) -> Instance:
    """A caller's argument, which must be an instance."""
    if not isinstance(instance, Instance):
        raise InputError(f"`instance` must be an Instance, such as uetp.read returns, not {quoted(instance)}")
    return instance


def normalized(instance: Instance, cost: int) -> float:
    """A cost for each student, as the literature gives it."""
    return cost / max(1, instance.headcount)


def whole_number(value: object, what: str, least: int, most: int) -> int:
    """A caller's argument, which must be a whole number in a range. `what` names it in the error."""
    if isinstance(value, bool) or not isinstance(value, Integral) or not least <= int(value) <= most:
        raise InputError(f"{what} must be a whole number from {least} to {most}, not {quoted(value)}")
    return int(value)


def checked_penalty(penalty: ArrayLike, periods: int) -> Totals:
    """A caller's penalty matrix as integers, with a zero diagonal."""
    try:
        given = np.asarray(penalty)
    except ValueError:
        given = np.empty(0)
    if given.shape != (periods, periods) or given.dtype.kind not in "iuf":
        raise InputError(f"the penalty matrix must hold {periods} rows of {periods} numbers")
    if not ((given >= 0) & (given < errors.MOST_COST) & (given == np.floor(given))).all():
        raise InputError(f"penalties must be whole numbers from 0 to {errors.MOST_COST:,}")
    if (given != given.T).any():
        raise InputError("the penalty matrix must be symmetric")
    matrix = np.array(given, np.int64, order="C")
    np.fill_diagonal(matrix, 0)
    return matrix


def _allowed_mask(exams: Sequence[Label], periods: int, allowed: Mapping[Label, Iterable[int]]) -> Mask:
    mask = np.ones((len(exams), periods), np.bool_)
    index = {exam: i for i, exam in enumerate(exams)}
    for exam, choices in allowed.items():
        if exam not in index:
            raise InputError(f"`allowed` names the unknown exam {quoted(exam)}")
        if not isinstance(choices, Iterable):
            raise InputError(f"`allowed` must give a list of periods for exam {quoted(exam)}")
        mask[index[exam]] = False
        for period in choices:
            mask[index[exam], whole_number(period, f"a period of exam {quoted(exam)}", 0, periods - 1)] = True
    return mask
