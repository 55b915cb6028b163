"""The checker's tables of the least that exams pay if they all clash, by dynamic programming over the periods.

A window records what the last few periods hold. Pairs further apart than that are not priced, and a cell holds
CEILING where the true cost is higher or the exams do not fit. So a cell can only be too low, and no sum here passes
5 * CEILING. A cell never says whether exams fit: a search counts them. A student who pays anything costs less than
CEILING, so a student's cells are not cut down.
"""

import math

import numpy as np

from uetp._core.check.watch import Watch
from uetp.checker.effort import afford
from uetp.checker.part import CEILING, Part
from uetp.checker.rules import Table


def prices(part: Part, period: int, width: int, coefficients: tuple[int, ...] = (0, 1)) -> Table:
    """What an exam in `period` pays for each window. There is an axis for each of its periods, the latest last."""
    total = np.zeros((len(coefficients),) * width, np.int64)
    for back in range(1, min(width, period) + 1):
        shape = (-1,) + (1,) * (back - 1)
        total = np.minimum(total + np.reshape(coefficients, shape) * part.penalty[period, period - back], CEILING)
    return total


def step_back(part: Part, later: Table, period: int, width: int, coefficients: tuple[int, ...]) -> Table:
    """From the table after `period`, the one before it: [window...][exams left with each coefficient...]."""
    kinds = len(coefficients) - 1
    price = prices(part, period, width, coefficients).reshape((len(coefficients),) * width + (1,) * kinds)
    window = (None,) + (slice(None),) * (width - 1)
    earlier: Table = np.repeat(later[(*window, 0)], len(coefficients), axis=0)
    for kind in range(kinds):
        counts = (slice(None),) * kind
        with_exam = later[(*window, kind + 1, *counts, slice(None, -1))] + coefficients[kind + 1] * price
        cells = earlier[(slice(None),) * width + (*counts, slice(1, None))]
        np.minimum(cells, with_exam, out=cells)
    return earlier


def after_the_end(width: int, coefficients: tuple[int, ...], most: tuple[int, ...]) -> Table:
    """The table after the last period: nothing to pay if no exam is left, and otherwise CEILING."""
    table = np.full((len(coefficients),) * width + tuple(count + 1 for count in most), CEILING, np.int64)
    table.reshape(len(coefficients) ** width, -1)[:, 0] = 0
    return table


def least(part: Part, width: int, most: tuple[int, ...], watch: Watch) -> Table:
    """The least cost of a clique, by [exams of coefficient 1][of 2][of 4], up to `most` of each.

    With one count in `most`, all coefficients are 1, and the table has one axis.
    """
    coefficients = (0, 1, 2, 4)[: len(most) + 1]
    afford(3 * 8 * len(coefficients) ** width * math.prod(count + 1 for count in most))
    table = after_the_end(width, coefficients, most)
    for period in reversed(range(part.periods)):
        watch.look()
        table = step_back(part, table, period, width, coefficients)
    return np.array(table[(0,) * width])


def student_tables(part: Part, width: int) -> tuple[Table, Table]:
    """The prices by [period][window], and the least still to pay by [period][window][exams left].

    A window is a set of bits, in which the latest period is bit 0.
    """
    most = max(map(len, part.students), default=0)
    afford(4 * 8 * (part.periods + 1) * (most + 1) << width)  # A quarter of the memory.
    tables = [after_the_end(width, (0, 1), (most,))]
    for period in reversed(range(part.periods)):
        tables.append(step_back(part, tables[-1], period, width, (0, 1)))
    price = np.array([prices(part, period, width).reshape(-1) for period in range(part.periods)])
    return price, np.array(tables[::-1]).reshape(part.periods + 1, 1 << width, -1)
