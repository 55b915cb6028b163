"""The paper's integer programme for one student (section 5.3), a cross-check of `bounds.students`."""

import numpy as np

from uetp.exact.mip.cbc import Cbc
from uetp.exact.mip.paper import PaperModel
from uetp.exact.mip.symmetry import Symmetry
from uetp.problem import Problem
from uetp.problem.arrays import Rows, Totals
from uetp.problem.budget import Budget


def least_penalty(penalty: Totals, exams: int, cbc: Cbc, budget: Budget) -> int | None:
    """The least that a student with this many exams pays; None if they do not fit or CBC does not finish."""
    allowed = np.ones((exams, len(penalty)), np.bool_)
    problem = Problem(Rows.from_lists([range(exams)]), np.ones(1, np.int64), penalty, allowed)
    model = PaperModel(problem)
    Symmetry.of(problem).add_rows(model.linear)
    verdict = cbc.solve(model.linear, int(penalty.sum()) + 1, budget)
    return problem.score(verdict.timetable)[0] if verdict.proved and verdict.timetable is not None else None
