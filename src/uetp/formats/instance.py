"""The public `Instance`: the model's plain data, with the constructors that read a program's own values."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping
from numbers import Real
from typing import TYPE_CHECKING, Any, Self

import numpy as np
from numpy.typing import ArrayLike

from uetp.common import errors
from uetp.common.errors import InputError, quoted
from uetp.formats.tables.office.instance import OfficeInstance
from uetp.formats.tables.office.limits import limited_office
from uetp.model.data import Label, assemble
from uetp.problem.arrays import Rows

if TYPE_CHECKING:
    import networkx as nx


class Instance(OfficeInstance):
    """Exams, students and periods. Make one with `uetp.read`, `from_enrolments` or `from_graph`.

    `exams`, `students`, `periods`, `penalty`, `rooms`, `durations`, `when`, `with_rules` and `without_rules`
    are public. The other fields serve the package, and may change.
    """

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
        no_splitting: bool = False,
        staff: Any = None,
    ) -> Self:
        """Build an instance from (student, exam) pairs, or a pandas or Polars frame of them. Repeats count once.

        A (cohort, exam, count) triple stands for that many students, who have no names.
        `exams` adds exams that nobody may sit; if it is a table, such as {exam: minutes}, it gives `durations` too.
        `penalty` is a symmetric matrix of what a student pays for exams in two periods; its diagonal is not used.
        `allowed` limits exams to some periods.
        The other keywords are as in `uetp.read`, where `durations` is called `exams`.
        """
        from uetp.formats import memory

        data = memory.from_enrolments(
            enrolments,
            periods,
            exams,
            penalty,
            allowed,
            {
                "calendar": calendar,
                "rules": rules,
                "exams": durations,
                "rooms": rooms,
                "students": students,
                "staff": staff,
            },
            limited_office(
                seats=seats, at_most=at_most, max_rooms=max_rooms, no_sharing=no_sharing, no_splitting=no_splitting
            ),
        )
        return cls(**vars(data))

    def with_rules(self, rows: Any) -> Self:
        """A copy that has these rules too. `rows` is as `rules=` takes them: [("MATH1", "not", "Fri", 10)]."""
        from uetp.formats.tables.office import amending

        return type(self)(**vars(amending.with_rules(self, rows)))

    def without_rules(self, rows: Any) -> Self:
        """A copy without these rules, which are matched by what they mean. It is an error if one is not there."""
        from uetp.formats.tables.office import amending

        return type(self)(**vars(amending.without_rules(self, rows)))

    @classmethod
    def from_graph(
        cls,
        graph: nx.Graph[Any],
        periods: int,
        *,
        penalty: ArrayLike | None = None,
        allowed: Mapping[Label, Iterable[int]] | None = None,
    ) -> Self:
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
        data = assemble(index, pairs, students, periods, weights=weights, penalty=penalty, allowed=allowed)
        return cls(**vars(data))
