"""A user's own penalties: a list by distance, or a file with one for every two periods."""

import os
import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from uetp.common.errors import MOST_COST, InputError, quoted
from uetp.formats.tables.files import read_sheets
from uetp.formats.text import is_number, whole
from uetp.model.calendar import Calendar, distance_penalty
from uetp.model.instance import checked_penalty, whole_number
from uetp.problem.arrays import Totals

Penalties = str | os.PathLike[str] | Sequence[int]


def read_penalties(given: Penalties, periods: int, calendar: Calendar | None) -> Totals:
    if isinstance(given, str) and re.fullmatch(r"[-\d\s,]+", given):
        given = [int(each) if is_number(each) else -1 for each in given.replace(",", " ").split()]
    if not isinstance(given, str | os.PathLike):
        return distance_penalty(
            periods, calendar, [whole_number(each, "a penalty", 0, MOST_COST - 1) for each in given]
        )
    sheet = read_sheets(Path(given))[0]
    if not (periods <= len(sheet.rows) <= periods + 1 and periods <= len(sheet.positions) <= periods + 1):
        raise sheet.error(None, f"expected {periods} rows of {periods} penalties, with or without headings")
    matrix = np.zeros((periods, periods), np.int64)
    for row, (line, cells) in zip(matrix, sheet.rows[-periods:], strict=True):
        for column, cell in enumerate(cells[-periods:]):
            if (penalty := whole(cell or "0")) is None or penalty >= MOST_COST:
                raise sheet.error(line, f"{quoted(cell)} is not a whole number of zero or more")
            row[column] = penalty
    try:
        return checked_penalty(matrix, periods)
    except InputError as error:
        raise sheet.error(None, str(error)) from None
