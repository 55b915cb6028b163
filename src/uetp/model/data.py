"""An instance: who sits which exam, and the periods, with the user's own labels."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from numbers import Integral, Real
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from uetp.common import errors
from uetp.common.errors import InputError, check_limit, quoted
from uetp.model.calendar import Calendar, distance_penalty, lengths
from uetp.model.office import Office
from uetp.model.rules import Rule, constrained, leaders
from uetp.problem import Problem
from uetp.problem.arrays import Indices, Mask, Rows, Totals

if TYPE_CHECKING:
    import networkx as nx

NO_OFFICE = Office()
Label = Any  # Any hashable value; Mapping is invariant in its keys, so Hashable would refuse dict[str, int].


@dataclass(frozen=True, eq=False, repr=False)
class Instance:
    """Exams, students and periods. Make one with `uetp.read`, `from_enrolments` or `from_graph`.

    `exams`, `students`, `periods`, `penalty`, `rooms`, `durations` and `when` are public.
    The other fields serve the package, and may change.
    """

    exams: tuple[Label, ...]
    students: tuple[Label, ...]
    enrolled: Problem  # Before any rule.
    headcount: int  # What a normalized cost divides by. A file may count students who sit nothing.
    calendar: Calendar | None = None
    rules: tuple[Rule, ...] = ()
    office: Office = NO_OFFICE

    @classmethod
    def from_enrolments(
        cls,
        enrolments: Iterable[Any],
        periods: int | None = None,
        *,
        exams: Iterable[Hashable] = (),
        penalty: ArrayLike | None = None,
        allowed: Mapping[Label, Iterable[int]] | None = None,
        calendar: Any = None,
        rules: Any = None,
        durations: Any = None,
        rooms: Any = None,
        students: Any = None,
        seats: int | None = None,
        at_most: Any = None,
        max_rooms: int | None = None,
        no_sharing: bool = False,
    ) -> Instance:
        """Build an instance from (student, exam) pairs, or a pandas or Polars frame of them. Repeats count once.

        `exams` adds exams that nobody may sit. `penalty` is a symmetric matrix of what a student pays
        for exams in two periods; its diagonal is not used. `allowed` limits exams to some periods.
        The other keywords are as in `uetp.read`, where `durations` is called `exams`.
        """
        from uetp.formats import memory

        return memory.from_enrolments(
            enrolments,
            periods,
            exams,
            penalty,
            allowed,
            {"calendar": calendar, "rules": rules, "exams": durations, "rooms": rooms, "students": students},
            (seats, at_most, max_rooms, no_sharing),
        )

    @classmethod
    def from_graph(
        cls,
        graph: nx.Graph[Any],
        periods: int,
        *,
        penalty: ArrayLike | None = None,
        allowed: Mapping[Label, Iterable[int]] | None = None,
    ) -> Instance:
        """Build an instance whose exams are the nodes; an edge stands for `weight` students (default 1)."""
        if graph.is_directed():
            raise InputError("the conflict graph must be undirected")
        index = {exam: i for i, exam in enumerate(graph)}
        edges = list(graph.edges(data="weight", default=1))
        for first, second, weight in edges:
            if first == second:
                raise InputError(f"exam {quoted(first)} has an edge to itself: remove it")
            if not isinstance(weight, Real) or not 0 <= float(weight) < errors.MOST_COST or weight % 1:
                raise InputError(
                    f"the edge {quoted((first, second))} has the weight {quoted(weight)}: "
                    f"give a whole number from 0 to {errors.MOST_COST:,}"
                )
        students = Rows.from_lists([sorted((index[first], index[second])) for first, second, _ in edges])
        weights = np.array([int(edge[2]) for edge in edges], np.int64)
        pairs = [edge[:2] for edge in edges]
        return assemble(index, pairs, students, periods, weights=weights, penalty=penalty, allowed=allowed)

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

    @cached_property
    def problem(self) -> Problem:
        """The paper's problem under the rules and durations that it can hold. For an office, a relaxation."""
        minutes, calendar = self.office.minutes, self.calendar
        fits = np.less_equal.outer(minutes, lengths(calendar)) if minutes and calendar else None
        return constrained(self.enrolled, self.rules, fits)

    @cached_property
    def leaders(self) -> Indices:
        return leaders(len(self.exams), self.rules)

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Pickles of uetp 0.1 have an underscore before most fields."""
        vars(self).update({name.lstrip("_"): value for name, value in state.items()})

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
    if not isinstance(instance, Instance):
        raise InputError(f"`instance` must be an Instance, such as uetp.read returns, not {quoted(instance)}")
    return instance


def normalized(instance: Instance, cost: int) -> float:
    return cost / max(1, instance.headcount)


def whole_number(value: object, what: str, least: int, most: int) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or not least <= int(value) <= most:
        raise InputError(f"{what} must be a whole number from {least} to {most}, not {quoted(value)}")
    return int(value)


def checked_penalty(penalty: ArrayLike, periods: int) -> Totals:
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
