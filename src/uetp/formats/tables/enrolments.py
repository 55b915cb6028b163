"""An instance from an office's exports: any number of files and sheets, each in any layout."""

import re
import warnings
from collections.abc import Sequence
from functools import cache

from uetp.common.errors import InputError, quoted
from uetp.formats.tables.labels import folded
from uetp.formats.tables.layout import Layout, NoEnrolments, Reading, Wanted
from uetp.formats.tables.listing import read_listing
from uetp.formats.tables.matrix import read_matrix
from uetp.formats.tables.sheet import Sheet
from uetp.model.instance import Instance, assemble
from uetp.problem.arrays import Rows

_ROUNDED = re.compile(r"\d[.,]\d+[eE]\+\d+")  # What a spreadsheet makes of a long number.


class Labels:
    """Numbers labels as they come. Spellings that differ only in case or spacing get the first one's number."""

    def __init__(self) -> None:
        self.first: list[str] = []
        self.by_key: dict[str, int] = {}
        self.number = cache(self._number)

    def _number(self, label: str) -> int:
        number = self.by_key.setdefault(folded(label), len(self.first))
        if number == len(self.first):
            self.first.append(label)
        return number

    @property
    def merged(self) -> int:
        return self.number.cache_info().currsize - len(self.first)


def read_enrolments(files: Sequence[Sequence[Sheet]], wanted: Wanted, periods: int | None) -> Instance:
    readings, skipped = [], []
    for sheets in files:
        found = _readings(sheets, wanted)
        readings += found
        skipped += [quoted(sheet.name) for sheet in sheets if all(sheet is not used for used, _ in found)]
    students, exams = Labels(), Labels()
    rows, items = [], []
    for number, (sheet, reading) in enumerate(readings):
        for exam in reading.idle_exams:
            exams.number(exam)
        # Rows that nothing names are different students in each sheet.
        prefix = f"table {number + 1} " if reading.anonymous and len(readings) > 1 else ""
        for line, student, exam in reading.enrolments:
            if not student or not exam:
                raise sheet.error(line, "this row has marks but no name: fill that in, or remove the row")
            if "+" in student + exam and (rounded := _ROUNDED.fullmatch(student) or _ROUNDED.fullmatch(exam)):
                raise sheet.error(
                    line, f"a spreadsheet has rounded a number to {rounded[0]}: export that column as text"
                )
            rows.append(students.number(prefix + student))
            items.append(exams.number(exam))
    first = readings[0][0]
    if not rows:
        raise first.error(None, "it holds no enrolment")
    if periods is None:
        raise first.error(None, "enrolments do not give the periods: add --periods N or --calendar FILE")
    enrolments = Rows.from_pairs(rows, items, len(students.first))
    try:
        instance = assemble(exams.first, students.first, enrolments, periods)
    except InputError as error:
        raise first.error(None, str(error)) from None
    changes = {
        "repeated enrolments merged": len(rows) - len(enrolments.items),
        "other spellings of a label merged": students.merged + exams.merged,
        "rows without an enrolment dropped": sum(reading.dropped for _, reading in readings),
    }
    notes = [f"read {len(enrolments.items)} enrolments of {len(students.first)} students in {len(exams.first)} exams"]
    notes[0] += f" from {len(readings)} tables" * (len(readings) > 1)
    notes += dict.fromkeys(reading.description for _, reading in readings)
    notes += [f"{count} {what}" for what, count in changes.items() if count]
    notes += [f"{sheet.path.name} taken to be {sheet.encoding}" for sheet, _ in readings if sheet.encoding]
    notes += [f"sheets skipped: {', '.join(skipped)}"] * bool(skipped)
    warnings.warn("; ".join(notes), stacklevel=4)
    return instance


def _readings(sheets: Sequence[Sheet], wanted: Wanted) -> list[tuple[Sheet, Reading]]:
    """The sheets of one file that hold enrolments. If some say so in their headings, shape alone is not enough."""
    readings, failures = [], []
    for sheet in sheets:
        try:
            layout = Layout(sheet, wanted)
            readings.append((sheet, read_matrix(layout) or read_listing(layout)))
        except NoEnrolments as failure:
            failures.append(failure)
    if not readings:
        raise failures[0]
    return [each for each in readings if each[1].named] or readings
