"""Sheets from memory: a pandas or Polars frame, with neither imported, or a list or a mapping of items."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import datetime, time, timedelta
from numbers import Integral, Real
from typing import Any

import numpy as np

from uetp.common.errors import InputError, quoted
from uetp.formats.tables.containers.grid import text
from uetp.formats.tables.headings import Evidence, exam_score, is_head_count, student_score
from uetp.formats.tables.sheet import Given, Sheet, check_cells
from uetp.model.data import is_frame

LISTS = (list, tuple, set, frozenset, range, np.ndarray)


def _columns(frame: Any) -> list[list[Any]]:
    """The values of each column, with None for every kind of missing value."""
    if hasattr(frame, "iter_rows"):
        columns = [column.to_list() for column in frame.get_columns()]
        return [[None if value != value else value for value in column] for column in columns]
    return [column.astype(object).where(column.notna(), None).tolist() for _, column in frame.items()]


def frame_enrolments(frame: Any) -> Iterator[tuple[Any, ...]]:
    """A frame's (student, exam) pairs, or its (cohort, exam, count) triples if it has a column of head counts.

    The student or the cohort comes before the exam, unless the names say the opposite.
    """
    names = [str(name) for name in frame.columns]
    counts = [column for column, name in enumerate(names) if is_head_count(name)] if len(names) == 3 else []
    rest = [column for column in range(len(names)) if column not in counts]
    if len(rest) != 2 or (counts and any(student_score(names[column]) >= Evidence.WORD for column in rest)):
        advice = "or three that are named cohort, exam and students"
        raise InputError(f"a frame of enrolments must have two columns, student and exam, not {len(names)}; {advice}")
    first, second = (names[column] for column in rest)
    if exam_score(first) + student_score(second) > student_score(first) + exam_score(second):
        rest.reverse()
    columns = _columns(frame)
    for number, row in enumerate(zip(*(columns[column] for column in rest + counts), strict=True)):
        if any(value is None for value in row):
            raise InputError(f"row {number} of the frame has a missing value: fill it in, or drop the row")
        yield row


def given(value: Any) -> str:
    """A value from memory as the text of a cell, which remembers the value."""
    if value is None:
        return ""
    cell = Given(_text(value).strip())
    cell.value = value
    return cell


def _text(value: Any) -> str:
    if isinstance(value, np.datetime64 | np.timedelta64):
        value = value.astype(f"{value.dtype.kind}8[s]").item()
    if isinstance(value, datetime):
        return f"{value.date()} {_text(value.time())}"
    if isinstance(value, time):  # Unlike a typed 1:30, it cannot stand for the afternoon.
        return f"{value:%H:%M}" + (" am" if 0 < value.hour < 7 else "")
    if isinstance(value, timedelta):
        return f"{value / timedelta(minutes=1):.10g} min"
    if isinstance(value, LISTS):
        return "; ".join(map(_text, value.ravel() if isinstance(value, np.ndarray) else value))
    if isinstance(value, Real) and not isinstance(value, Integral):
        return text(float(value))
    return text(value) if isinstance(value, str) else str(value)


def frame_sheet(argument: str, frame: Any) -> Sheet:
    """A frame as a sheet. Messages call it by the name of the `argument` that it was given in."""
    check_cells(argument, len(frame) * len(frame.columns))
    if any(getattr(getattr(frame, "index", None), "names", ())):  # A named index is a column.
        with suppress(ValueError):
            frame = frame.reset_index()
    header = [given(name) for name in frame.columns]
    return _sheet(argument, header, zip(*map(_cells, _columns(frame)), strict=True), range(len(frame)))


def _cells(column: list[Any]) -> list[str]:
    try:
        cells = {value: given(value) for value in set(column)}
    except TypeError:
        return list(map(given, column))
    if all(value is None or (isinstance(value, datetime) and value.time() == time()) for value in cells):
        cells = {value: given(value and value.date()) for value in cells}  # A frame keeps dates as midnights.
    return [cells[value] for value in column]


def memory_sheet(argument: str, table: Any, headings: Sequence[str]) -> Sheet:
    """A table from memory as a sheet.

    An item has its values in the order of `headings`, or by name. A mapping's key goes under the first heading.
    """
    if is_frame(table):
        return frame_sheet(argument, table)
    keyed = isinstance(table, Mapping) or hasattr(table, "to_dict")
    if keyed and headings[0] == "start":  # Periods have no key. A series holds their starts.
        if isinstance(table, Mapping):
            raise InputError(f"{argument} must be a list of (start, end) pairs, a frame or a file, not a mapping")
        keyed = False
    if isinstance(table, bytes) or not isinstance(table, Iterable) or (keyed and not hasattr(table, "items")):
        raise InputError(f"{argument} must be a list, a mapping, a frame or a file, not {quoted(table)}")
    items: dict[Any, Any] = dict(table.items() if keyed else enumerate(table))  # type: ignore[attr-defined]
    fields = headings[1:] if keyed else headings
    records = []
    for key, item in items.items():
        if hasattr(item, "_asdict") and set(item._asdict()) <= set(headings):
            item = item._asdict()
        if not isinstance(item, Mapping):
            values = item if isinstance(item, list | tuple | np.ndarray) else [item]
            if len(values) > len(fields) or "rule" in fields[len(values) :]:
                raise InputError(f"{argument}, item {quoted(key)}: expected ({', '.join(fields)}), not {quoted(item)}")
            item = dict(zip(fields, values, strict=False))
        record = {str(name).replace("_", " "): given(value) for name, value in item.items()}
        if unknown := set(record) - set(headings):
            raise InputError(f"{argument}, item {quoted(key)}: {quoted(min(unknown))} is none of {', '.join(headings)}")
        if not keyed and not any(record.values()):
            raise InputError(f"{argument}, item {key}: it is empty: fill it in, or remove it")
        records.append(record | ({headings[0]: given(key)} if keyed else {}))
    rows = ([record.get(name, "") for name in headings] for record in records)
    return replace(_sheet(argument, list(headings), rows, list(items)), ordered=True)


def _sheet(argument: str, header: list[str], body: Iterable[Sequence[str]], items: Sequence[Any]) -> Sheet:
    rows = [(line, list(cells)) for line, cells in enumerate(body) if any(cells)]
    if not any(header):
        raise InputError(f"{argument}: the frame has no columns")
    return Sheet(argument, None, [(-1, header), *rows], list(range(1, len(header) + 1)), items=items)
