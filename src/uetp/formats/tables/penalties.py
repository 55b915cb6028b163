"""A user's own penalties: a list by distance, or a file with one for every two periods."""

import os
import re
from collections.abc import Iterable, Sequence
from pathlib import Path

import numpy as np

from uetp.common.errors import MOST_COST, InputError, quoted
from uetp.formats.tables.containers.files import read_sheets
from uetp.formats.tables.containers.frames import frame_sheet
from uetp.formats.text import blaming, is_number, whole
from uetp.model.calendar import Calendar, distance_penalty
from uetp.model.data import checked_penalty, is_frame, whole_number
from uetp.problem.arrays import Totals

Penalties = str | os.PathLike[str] | Sequence[int]


def read_penalties(given: Penalties, periods: int, calendar: Calendar | None, encoding: str | None) -> Totals:
    """The penalty for every two periods, from a list by distance or from a square table."""
    if isinstance(given, str) and re.fullmatch(r"[-\d\s,]+", given):
        given = [int(each) if is_number(each) else -1 for each in given.replace(",", " ").split()]
    if not isinstance(given, Iterable | os.PathLike) and not is_frame(given):
        raise InputError(f"penalties must be a list, a file or a frame, not {quoted(given)}")
    if not isinstance(given, str | os.PathLike) and not is_frame(given):
        return distance_penalty(
            periods, calendar, [whole_number(each, "a penalty", 0, MOST_COST - 1) for each in given]
        )
    sheet = (
        read_sheets(Path(given), encoding=encoding)[0]
        if isinstance(given, str | os.PathLike)
        else frame_sheet("penalties", given)
    )
    if not (periods <= len(sheet.rows) <= periods + 1 and periods <= len(sheet.positions) <= periods + 1):
        raise sheet.error(None, f"expected {periods} rows of {periods} penalties, with or without headings")
    matrix = np.zeros((periods, periods), np.int64)
    for row, (line, cells) in zip(matrix, sheet.rows[-periods:], strict=True):
        for column, cell in enumerate(cells[-periods:]):
            if (penalty := whole(cell or "0")) is None or penalty >= MOST_COST:
                raise sheet.error(line, f"{quoted(cell)} is not a whole number of zero or more")
            row[column] = penalty
    with blaming(sheet.error):
        return checked_penalty(matrix, periods)
