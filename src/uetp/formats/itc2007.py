"""ITC 2007 track 1 `.exam`. Exams are numbered from 0, as its own constraints number them."""

import re
import warnings
from itertools import islice

from uetp.formats.roster import located, stated_periods
from uetp.formats.tables.labels import spelling
from uetp.formats.text import Line, TextFile, is_number
from uetp.model.data import Instance
from uetp.problem.arrays import Rows

_SECTION = re.compile(r"\[(\w+)(?::([0-9]{1,18}))?\]")


def recognises(source: TextFile) -> bool:
    """Whether the file opens with an `[Exams]` section."""
    return any(fields[0].lower().startswith("[exams") for _, fields in islice(source.lines(), 5))


def read(source: TextFile, periods: int | None) -> Instance:
    """The file's enrolments and number of periods, with a warning that the rest is ignored."""
    instance = enrolments(source, periods)
    warnings.warn(
        f"{source.path}: rooms, durations and the other ITC 2007 rules are ignored; --format itc2007-full reads them",
        stacklevel=4,
    )
    return instance


def enrolments(source: TextFile, periods: int | None) -> Instance:
    """The instance that the file's exams and number of periods make."""
    _, exams = section(source, "Exams")
    number, slots = section(source, "Periods")
    students: dict[str, int] = {}
    rows, items = [], []
    for exam, line in enumerate(exams):
        if not all(map(is_number, line[1])):
            raise source.unexpected(line, "an exam's duration and its students' numbers")
        for student in line[1][1:]:
            rows.append(students.setdefault(spelling(student), len(students)))
            items.append(exam)
    enrolments = Rows.from_pairs(rows, items, len(students))
    periods = periods or stated_periods(source, number, len(slots))
    return located(source, map(str, range(len(exams))), students, enrolments, periods)


def section(source: TextFile, name: str, counted: bool = True) -> tuple[int, list[Line]]:
    """The line of the header `[name:count]`, and the `count` lines under it."""
    lines = source.lines()
    for number, fields in lines:
        header = _SECTION.fullmatch("".join(fields))
        if not header or header[1].lower() != name.lower() or (counted and not header[2]):
            continue
        body = []
        for line in lines:
            if line[1][0].startswith("["):
                break
            body.append(line)
        if counted and len(body) != int(header[2]):
            raise source.error(
                number,
                f"{header[0]} is followed by {len(body)} lines: the file is cut off, or the count is wrong",
            )
        return number, body
    expected = f"[{name}:N]" if counted else f"[{name}]"
    raise source.error(source.last_line, f"the file ends with no {expected} section: it may be cut off")
