"""The checker's own tables of what exams that all clash must pay.

Pairs further apart than a window are not priced, and a cell holds CEILING where the true cost is higher or the
exams do not fit. So a cell can only be too low, and no sum here passes 5 * CEILING. A cell never says whether exams
fit: a search counts them. A student who pays anything costs less than CEILING, so their cells are not cut down.
"""

import math

import numpy as np

from uetp._core.check.watch import Watch
from uetp.checker.effort import afford
from uetp.checker.part import CEILING, Part
from uetp.checker.rules import Table


def prices(part: Part, period: int, width: int, emphases: tuple[int, ...] = (0, 1)) -> Table:
    """What an exam in `period` pays, with an axis for each period of the window, the latest last."""
    total = np.zeros((len(emphases),) * width, np.int64)
    for back in range(1, min(width, period) + 1):
        shape = (-1,) + (1,) * (back - 1)
        total = np.minimum(total + np.reshape(emphases, shape) * part.penalty[period, period - back], CEILING)
    return total


def step_back(part: Part, later: Table, period: int, width: int, emphases: tuple[int, ...]) -> Table:
    """From the table after `period` to the one before it: [window..., exams left of each emphasis...]."""
    kinds = len(emphases) - 1
    price = prices(part, period, width, emphases).reshape((len(emphases),) * width + (1,) * kinds)
    window = (None,) + (slice(None),) * (width - 1)
    earlier: Table = np.repeat(later[(*window, 0)], len(emphases), axis=0)
    for kind in range(kinds):
        counts = (slice(None),) * kind
        with_exam = later[(*window, kind + 1, *counts, slice(None, -1))] + emphases[kind + 1] * price
        cells = earlier[(slice(None),) * width + (*counts, slice(1, None))]
        np.minimum(cells, with_exam, out=cells)
    return earlier


def after_the_end(width: int, emphases: tuple[int, ...], most: tuple[int, ...]) -> Table:
    table = np.full((len(emphases),) * width + tuple(count + 1 for count in most), CEILING, np.int64)
    table.reshape(len(emphases) ** width, -1)[:, 0] = 0
    return table


def least(part: Part, width: int, most: tuple[int, ...], watch: Watch) -> Table:
    """[exams of emphasis 1, of 2, of 4], or with one count in `most`, [exams]."""
    emphases = (0, 1, 2, 4)[: len(most) + 1]
    afford(3 * 8 * len(emphases) ** width * math.prod(count + 1 for count in most))
    table = after_the_end(width, emphases, most)
    for period in reversed(range(part.periods)):
        watch.look()
        table = step_back(part, table, period, width, emphases)
    return np.array(table[(0,) * width])


def student_tables(part: Part, width: int) -> tuple[Table, Table]:
    """[period][window] prices, and [period][window][exams left] least still to pay; the latest period is bit 0."""
    most = max(map(len, part.students), default=0)
    afford(4 * 8 * (part.periods + 1) * (most + 1) << width)  # A quarter of the memory.
    tables = [after_the_end(width, (0, 1), (most,))]
    for period in reversed(range(part.periods)):
        tables.append(step_back(part, tables[-1], period, width, (0, 1)))
    price = np.array([prices(part, period, width).reshape(-1) for period in range(part.periods)])
    return price, np.array(tables[::-1]).reshape(part.periods + 1, 1 << width, -1)
