"""Read an instance: a published one, or an office's exports with their calendar and rules."""

import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from uetp.common.choices import FORMATS, SET_SUFFIXES
from uetp.common.disk import PathLike, read_bytes
from uetp.common.errors import MOST_PERIODS, InputError, file_error, quoted
from uetp.formats import itc2007, opthub
from uetp.formats.sets import read_set
from uetp.formats.tables import files
from uetp.formats.tables.calendar import read_calendar
from uetp.formats.tables.enrolments import read_enrolments
from uetp.formats.tables.labels import ExamIndex
from uetp.formats.tables.layout import Wanted
from uetp.formats.tables.penalties import Penalties, read_penalties
from uetp.formats.tables.periods import PeriodIndex
from uetp.formats.tables.rules import read_rules
from uetp.formats.text import TextFile
from uetp.model.calendar import distance_penalty
from uetp.model.instance import Instance, assemble, whole_number


def read(
    path: PathLike | Sequence[PathLike],
    periods: int | None = None,
    *,
    format: str | None = None,
    calendar: PathLike | None = None,
    rules: PathLike | None = None,
    penalties: Penalties | None = None,
    student_column: str | int | None = None,
    exam_column: str | int | None = None,
    sheet: str | None = None,
) -> Instance:
    """Read an instance from one file or several. The keywords are the command line's options.

    `periods` overrides the file's number. What was chosen, merged or ignored is told in a UserWarning.
    """
    paths = [Path(path)] if isinstance(path, str | os.PathLike) else [Path(each) for each in path]
    if not paths:
        raise InputError("no input file was given")
    if periods is not None:
        periods = whole_number(periods, "the number of periods", 1, MOST_PERIODS)
    if format not in (None, *FORMATS):
        raise InputError(f"unknown format {quoted(format)}: choose from {', '.join(FORMATS)}")
    dates = None if calendar is None else read_calendar(Path(calendar))
    if calendar and dates:
        if periods not in (None, len(dates)):
            raise file_error(calendar, None, f"it has {len(dates)} periods, not {periods}: leave --periods out")
        periods = len(dates)
    wanted = Wanted(*(None if column is None else str(column) for column in (student_column, exam_column)))
    instance = _enrolments(paths, periods, format, wanted, sheet)
    if dates or penalties is not None:
        count = instance.periods
        penalty = distance_penalty(count, dates) if penalties is None else read_penalties(penalties, count, dates)
        students, headcount = instance.enrolled.students, instance.headcount
        instance = assemble(instance.exams, instance.students, students, count, penalty=penalty, headcount=headcount)
    index = PeriodIndex(instance.periods, dates)
    kept = () if rules is None else read_rules(Path(rules), ExamIndex(instance.exams), index)
    return replace(instance, calendar=dates, rules=kept)


def _enrolments(
    paths: list[Path], periods: int | None, format: str | None, wanted: Wanted, sheet: str | None
) -> Instance:
    if format in ("toronto", "polito") or (format is None and {path.suffix.lower() for path in paths} <= SET_SUFFIXES):
        return read_set(paths, periods, format)
    tables = []
    for path in paths:
        data = read_bytes(path)
        if (kind := format or _recognise(path, data)) == "table":
            tables.append(files.read_sheets(path, sheet, data=data))
        elif len(paths) > 1:
            raise file_error(path, None, "it does not form one instance with the other files: name it alone")
        else:
            reader = itc2007.read if kind == "itc2007" else opthub.read
            return reader(TextFile(path, data), periods)
    return read_enrolments(tables, wanted, periods)


def _recognise(path: Path, data: bytes) -> str:
    suffix = path.suffix.lower()
    if suffix in files.SUFFIXES or data.startswith((files.ZIP, files.OLD_EXCEL)):
        return "table"
    if suffix in (".in", *SET_SUFFIXES):
        return "opthub"
    source = TextFile(path, data)
    if suffix == ".exam" or itc2007.recognises(source):
        return "itc2007"
    return "opthub" if opthub.recognises(source) else "table"
