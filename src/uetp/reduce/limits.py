"""Turn the windows in which students may have only so many exams into the arrays of a problem's limits."""

from collections.abc import Mapping, Sequence

import numpy as np

from uetp.common.errors import MOST_TABLE_CELLS, check_limit
from uetp.problem import Problem
from uetp.problem.arrays import Indices, Rows, indices
from uetp.problem.constraints import Limits
from uetp.problem.problem import merged_students
from uetp.rules.primitives import Window


def limits(
    enrolled: Problem,
    merged_into: Indices,
    windows: Sequence[Window],
    own: Mapping[int, Sequence[Window]],
    weightless_too: bool = False,
) -> Limits | None:
    """The limits of some windows for all students, and of some for their `own` students alone.

    Students of weight zero are exempt, unless `weightless_too`. Those with the same own windows are of one kind.
    """
    kinds, kind_of = {frozenset[Window](): 0}, np.zeros(len(enrolled.weights), np.int32)
    for student, further in sorted(own.items()):
        kind_of[student] = kinds.setdefault(frozenset(further).difference(windows), len(kinds))
    added = sorted(frozenset[Window]().union(*kinds))
    if not (windows or added):
        return None
    first, end, most = np.array([*windows, *added], np.int64).T
    holds = np.array([[True] * len(windows) + [window in kind for window in added] for kind in kinds])
    rows, periods = enrolled.students.relabelled(merged_into), np.arange(enrolled.periods)
    # A student with two exams that must sit together has a clash in every timetable, so no search can help them.
    can_be_helped = rows.lengths == enrolled.students.lengths
    strictest = np.where(holds, most, enrolled.exams).min(axis=1)[kind_of]
    at_risk = (rows.lengths > strictest) & can_be_helped & (weightless_too | (enrolled.weights > 0))
    of_kinds = (np.flatnonzero(at_risk & (kind_of == kind)) for kind in kinds.values())
    students, weights = zip(
        *(merged_students(rows.take(each), enrolled.weights[each].clip(1)) for each in of_kinds), strict=True
    )
    check_limit(sum(map(len, students)) * len(most), MOST_TABLE_CELLS, "students times windows of limits")
    check_limit(len(added) * enrolled.exams, MOST_TABLE_CELLS, "exams times windows of students' own limits")
    return Limits(
        students=Rows.stacked(students),
        weights=np.concatenate(weights),
        windows=(first[:, None] <= periods) & (periods < end[:, None]),
        most=most,
        kinds=indices(np.repeat(range(len(kinds)), list(map(len, students)))),
        holds=holds,
    )
