"""An instance from an office's exports: any number of files and sheets, each in any layout."""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import chain

import numpy as np

from uetp.common.errors import quoted
from uetp.common.wording import counted
from uetp.formats.tables.enrolments.blocks import read_blocks
from uetp.formats.tables.enrolments.cohorts import add_head_counts, decide_cohorts, head_counts, members_of
from uetp.formats.tables.enrolments.columns import Columns
from uetp.formats.tables.enrolments.doubts import question_counts
from uetp.formats.tables.enrolments.layouts import decide_layout
from uetp.formats.tables.enrolments.listing import read_listing
from uetp.formats.tables.enrolments.matrix import decide_matrix, read_matrix
from uetp.formats.tables.enrolments.table import Enrolments, EnrolmentTable
from uetp.formats.tables.headings import COHORT
from uetp.formats.tables.labels import folded, patterns_of, spelling, without_point
from uetp.formats.tables.sheet import SAMPLE_ROWS, Faults, NoTable, Sheet, as_given, error_reason, is_error
from uetp.formats.text import blaming
from uetp.model.data import Instance, assemble
from uetp.model.office import Office
from uetp.problem.arrays import Indices, Rows

_ROUNDED = re.compile(r"\d[.,]\d+[eE]\+\d+")  # What a spreadsheet makes of a long number.
NOT_FOUND = "#N/A"


def find_enrolments(sheets: Sequence[Sheet], alone: Callable[[Sheet], bool]) -> list[Enrolments]:
    """The enrolments of each sheet that holds any. It is an error if a sheet that is `alone` in its file holds none."""
    readings, failures = [], []
    for sheet in sheets:
        try:
            readings.append(_enrolments(EnrolmentTable(sheet)))
        except NoTable as failure:
            failures.append((sheet, failure))
    if not readings:
        raise failures[0][1]
    if len(sheets) == 1:
        return readings
    # Where only their shape speaks for some tables, they must go with the others.
    sure = [each for each in readings if each.table.named] or [max(readings, key=lambda each: len(each.lines))]
    students, exams = (
        set(map(spelling, set(chain(*side))))
        for side in zip(*((each.students, each.exams) for each in sure), strict=True)
    )
    kept = []
    for each in readings:
        sheet = each.table.sheet
        least = 1 if alone(sheet) else 3  # In a workbook, it must share students or exams with the others.
        fits = _fit(each.students, students), _fit(each.exams, exams)
        if any(each is other for other in sure) or (min(fits) > 0 and sum(fits) >= least):
            kept.append(each)
        else:
            problem = f"{sheet.place()}: its columns do not hold the same students and exams as the other tables"
            failures.append((sheet, NoTable(problem, "head them, or leave it out")))
    for sheet, error in failures:
        sample = (cell for _, cells in sheet.rows[:SAMPLE_ROWS] for cell in cells)
        cells = {spelling(cell) for cell in sample if not (cell.isdecimal() and len(cell) < 4)}
        if alone(sheet) or (cells & students and cells & exams):
            raise error
    return kept


def _fit(labels: Sequence[str], known: set[str]) -> int:
    """2 if some of the labels are known, 1 if they are written alike, and else 0."""
    spellings = set(map(spelling, set(labels)))
    if not spellings.isdisjoint(known):
        return 2
    return 0 if patterns_of(spellings).isdisjoint(patterns_of(known)) else 1


def _enrolments(table: EnrolmentTable) -> Enrolments:
    """Decide on the table's layout, trying the most telling ones first, and read it in that layout."""
    both = table.roles.get("student") and table.roles.get("exam")
    if (table.layout == "blocks" or not (table.layout or both)) and (found := read_blocks(table)):
        return found
    if table.layout == "blocks":
        raise table.error("it is not in blocks, each a line with one label and then lines of ids")
    if not table.body:
        raise NoTable(table.place("there are no enrolments under the header"), "check that it is the right file")
    decide_cohorts(table)
    if table.layout in (None, "matrix"):
        decide_matrix(table)
    if table.layout == "matrix":
        found = read_matrix(table)
    else:
        decide_layout(columns := Columns(table))
        found = read_listing(columns)
    if table.roles.get("count"):
        # Beside other enrolments, a table that does not say "cohort" may only be a summary of them.
        table.named = table.told or "count" in table.settings or COHORT.occurs(table.heading("student"))
        add_head_counts(found)
    if table.titles_above:
        found.remarks.append(f"{table.sheet.title} is read from {table.sheet.line(table.line)}")
    return found


class _Labels:
    """Numbers labels as they come. Spellings that differ only in case, spacing or a final .0 are one label."""

    def __init__(self, tables: list[Sequence[str]], decimals_count: bool) -> None:
        self.distinct = [dict.fromkeys(table) for table in tables]
        every = dict.fromkeys(chain(*self.distinct))
        # Where another exam is called 18.06, the label 18.0 is a real name, and not 18 written as a float.
        whole = not (decimals_count and any(re.fullmatch(r"\d+[.,]0*[1-9]\d*", label) for label in every))
        # A table that passed through a spreadsheet has lost the leading zeros that the others show.
        padded = {spelling(label): label for label in every if label[:1] == "0" and label.isdecimal()}
        self.first: list[str] = []
        self.numbers: list[dict[str, int]] = []
        by_key: dict[str, int] = {}
        for labels in self.distinct:
            restore = padded if not any(label[:1] == "0" for label in labels) else {}
            self.numbers.append({})
            for label in labels:
                plain = without_point(label) if whole else label
                plain = restore.get(plain, plain)
                number = self.numbers[-1][label] = by_key.setdefault(folded(plain), len(by_key))
                if number == len(self.first):
                    self.first.append(as_given(label if plain == label else plain))
        self.merged = len(every) - len(self.first)

    def of(self, tables: list[Sequence[str]]) -> Indices:
        """The numbers of the labels of each table, joined in one array."""
        found = (map(numbers.__getitem__, table) for numbers, table in zip(self.numbers, tables, strict=True))
        return np.fromiter(chain(*found), np.int32)


def join_enrolments(readings: list[Enrolments], periods: int) -> tuple[Instance, list[str]]:
    """The instance, and what to tell of it."""
    faults = Faults()
    for number, reading in enumerate(readings, 1):
        _check_labels(reading, faults)
        if reading.anonymous and len(readings) > 1:  # Rows that nothing names are different students in each sheet.
            reading.students = [f"table {number} {student}" for student in reading.students]
    faults.check()
    first, count = readings[0].table.sheet, sum(len(reading.lines) for reading in readings)
    if not count:
        raise first.error(None, "it holds no enrolment")
    named, counted_only = ([each for each in readings if (each.counts is None) == wanted] for wanted in (True, False))
    students = _Labels([reading.students for reading in named], False)
    cohorts = _Labels([reading.students for reading in counted_only], False)
    exams = _Labels([[*reading.idle_exams, *reading.exams] for reading in named + counted_only], True)
    rows, items = (
        students.of([each.students for each in named]),
        exams.of([each.exams for each in named + counted_only]),
    )
    counts = head_counts(counted_only, cohorts.of([each.students for each in counted_only]), items[len(rows) :])
    with blaming(first.error):
        members = members_of(counts, cohorts.first, students.first)
        labels = students.first + members.labels
        enrolments = Rows.from_pairs(
            np.concatenate([rows, members.students]), np.concatenate([items[: len(rows)], members.exams]), len(labels)
        )
        instance = assemble(exams.first, labels, enrolments, periods)
    if members.labels:
        instance = replace(instance, office=Office(unnamed=frozenset(range(len(students.first), len(labels)))))
    distinct = len(enrolments.items) - len(members.exams)
    if named:
        question_counts(
            named[0].table, students=len(students.first), exams=len(exams.first), enrolments=distinct, rows=len(rows)
        )
    changes = {
        "repeated enrolments merged": count - distinct - len(counts),
        "other spellings of a label merged": students.merged + cohorts.merged + exams.merged,
        "rows without an enrolment dropped": sum(reading.dropped + reading.table.dropped for reading in readings),
    }
    notes = [
        f"read {counted(len(enrolments.items), 'enrolment')} of {counted(len(labels), 'student')} "
        f"in {counted(len(exams.first), 'exam')}"
        + (f" from {len(readings)} tables" if len(readings) > 1 else "")
        + (f", {len(members.labels)} of the students in {counted(len(cohorts.first), 'cohort')}" if counts else ""),
        *(reading.description for reading in readings),
        *(f"{count} {what}" for what, count in changes.items() if count),
        *(remark for reading in readings for remark in reading.remarks),
    ]
    if named and counts:
        notes.append("the cohorts are counted beside the students who are named: check that nobody is in both")
    if len(named) > 1 and sum(len(set(each.values())) for each in students.numbers) == len(students.first):
        notes.append("no student is in two of the tables: check that they name students in the same way")
    return instance, notes


def _check_labels(reading: Enrolments, faults: Faults) -> None:
    """Record the labels that are damaged. A lookup that found no exam is dropped, with a remark."""
    sheet, reasons = reading.table.sheet, dict[str, str]()
    students, exams = set(reading.students), set(reading.exams)
    for label in chain(students, exams):
        if not label:
            reasons[label] = "is no name, but its row has marks: fill that in, or remove the row"
        elif label[0] in "#E" and is_error(label):
            reasons[label] = error_reason(label)
        elif "+" in label and _ROUNDED.fullmatch(label):
            raise sheet.error(
                next(
                    line
                    for line, *pair in zip(reading.lines, reading.students, reading.exams, strict=True)
                    if label in pair
                ),
                f"a spreadsheet has rounded a number to {label}: export that column as text",
            )
    if sheet.guess and sheet.guess.rivals and (foreign := sorted(label for label in exams if not label.isascii())):
        pages = " or ".join((sheet.guess.encoding, *sheet.guess.rivals))
        message = f"its code page could be {pages}, so {quoted(foreign[0])} may be garbled"
        raise sheet.error(None, f"{message}: name it with --encoding, or save the file as UTF-8")
    if not reasons:
        return
    enrolments = list(zip(reading.lines, reading.students, reading.exams, strict=True))
    if lost := [line for line, _, exam in enrolments if exam == NOT_FOUND]:
        reading.remarks.append(f"{len(lost)} exams that read {NOT_FOUND} dropped, the first at {sheet.place(lost[0])}")
        if reading.counts:
            reading.counts = [n for n, exam in zip(reading.counts, reading.exams, strict=True) if exam != NOT_FOUND]
        reading.holding(enrolments := [each for each in enrolments if each[2] != NOT_FOUND])
    for line, label in dict.fromkeys((line, label) for line, *pair in enrolments for label in pair if label in reasons):
        faults.add(sheet, line, label, reasons[label])
