"""Enrolments from a pandas or Polars frame, with neither imported."""

from collections.abc import Iterator
from typing import Any

from uetp.common.errors import InputError
from uetp.formats.tables.headings import exam_score, student_score


def is_frame(value: object) -> bool:
    return hasattr(value, "columns") and (hasattr(value, "iter_rows") or hasattr(value, "itertuples"))


def frame_pairs(frame: Any) -> Iterator[tuple[Any, Any]]:
    """The first column is the student, unless the names say the opposite."""
    names = [str(name) for name in frame.columns]
    if len(names) != 2:
        raise InputError(f"a frame of enrolments must have two columns, student and exam, not {len(names)}")
    swapped = exam_score(names[0]) + student_score(names[1]) > student_score(names[0]) + exam_score(names[1])
    polars = hasattr(frame, "iter_rows")
    rows = frame.iter_rows() if polars else frame.astype(object).where(frame.notna(), None).itertuples(False, None)
    for number, row in enumerate(rows):
        if any(cell is None or cell != cell for cell in row):
            raise InputError(f"row {number} of the frame has a missing value: fill it in, or drop the row")
        yield row[::-1] if swapped else row
