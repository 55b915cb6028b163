"""What a table is. That is decided before it is read, from its first rows, so that only enrolments make students."""

import re
from dataclasses import replace
from typing import Literal

from uetp.formats.tables.enrolments.clashes import is_clash_list
from uetp.formats.tables.enrolments.columns import Columns
from uetp.formats.tables.enrolments.table import EnrolmentTable
from uetp.formats.tables.headings import (
    AT_MOST,
    CLOSED,
    COHORT,
    DATE,
    DURATION,
    EXAM,
    EXTRA,
    NAME,
    NUMBER,
    ROOM,
    RULE,
    SEATS,
    STAFF,
    STUDENT,
    UNAVAILABLE,
    Evidence,
    exam_score,
    is_head_count,
    is_known,
    is_plural,
    student_score,
)
from uetp.formats.tables.labels import has_digit, words
from uetp.formats.tables.office.rules import rule_word
from uetp.formats.tables.sheet import MOST_TITLE_ROWS, SAMPLE_ROWS, Sheet
from uetp.formats.tables.times.calendar import is_calendar
from uetp.formats.tables.times.moments import said_in
from uetp.formats.text import are_numbers

Kind = Literal["enrolments", "clashes", "calendar", "rules", "exams", "rooms", "students", "staff", "text"]
MOST_LIST_COLUMNS = 60  # A wider table is a matrix, or has a row of students for each exam.
SAMPLE = 5 * SAMPLE_ROWS
_SENTENCE = re.compile(r"(?:\S+ ){3}.*[^\W\d][.!?:]|.{8,}。")


def kind_of(sheet: Sheet) -> Kind | None:
    """What the sheet holds, or None if its headings do not say. Its shape may then still show enrolments."""
    if len(sheet.positions) > MOST_LIST_COLUMNS:
        square = 0 <= len(sheet.rows) - len(sheet.positions) < MOST_TITLE_ROWS
        return "clashes" if square and is_clash_list(EnrolmentTable(sheet)) else None
    sample = replace(sheet, rows=sheet.rows[:SAMPLE])
    table = EnrolmentTable(sample)
    header, columns = table.header, Columns(table)
    students = [column for column in columns.used if student_score(header[column]) >= Evidence.NAME]
    exams = [column for column in columns.used if exam_score(header[column]) >= Evidence.NAME]
    if not students and _has_rules(table):
        return "rules"
    if not (students and exams and students != exams) and _is_text(sample):
        return "text"
    if is_list_of_duties(sample):
        return "staff"
    if not table.body:
        return "calendar" if is_calendar(sample) else None
    if is_clash_list(table):
        return "clashes"
    if (
        any(map(COHORT.occurs, header))
        and any(map(is_head_count, header))
        and not any(map(DURATION.occurs, header))
        and exams
    ):
        return "enrolments"
    if _lists_rooms(table, students, exams):
        return "rooms"
    if exams and _lists_exams(columns, students, exams):
        return "exams"
    if students and _lists_students(columns, students, exams):
        return "students"
    if students and exams:
        return "enrolments"
    if not students and any(_names_staff(header[column]) for column in columns.used[:2]) and not _has_people(columns):
        return "staff"

    if not students and _is_dates(columns, exams) and is_calendar(sample):
        return "calendar"
    return None


def is_list_of_duties(sheet: Sheet) -> bool:
    """Whether a workbook's sheet has people and exams, and its name or an `unavailable` column makes them staff."""
    for _, cells in sheet.rows[:MOST_TITLE_ROWS] if sheet.name else ():
        headings = {" ".join(words(cell)) for cell in cells[:MOST_LIST_COLUMNS]}
        if "person" in headings and any(map(exam_score, headings)) and not any(map(STUDENT.occurs, headings)):
            return STAFF.occurs(sheet.name or "") or not headings.isdisjoint(UNAVAILABLE)
    return False


def _is_text(sheet: Sheet) -> bool:
    """Whether half the rows or more are sentences, as on a sheet of instructions. A title alone does not count."""
    prose = [_is_prose([cell[-200:] for cell in cells if cell], sheet.spaced) for _, cells in sheet.rows]
    return 2 * sum(prose) >= len(prose) and any(prose[1:] or prose)


def _is_prose(cells: list[str], spaced: bool) -> bool:
    """On a row of its own, a sentence needs no full stop. A date that is written in words is no sentence."""
    if len(cells) == 1 and len(cells[0].split()) > 2 and not spaced:
        return not has_digit(cells[0]) or bool(said_in(cells[0]).label) or not said_in(cells[0]).readings
    return bool(_SENTENCE.fullmatch(cells[0])) or (
        any(map(_SENTENCE.fullmatch, cells)) and not any(map(_is_label, cells))
    )


def _is_label(cell: str) -> bool:
    """Whether it is a code, a date or a number, but not the number of a step."""
    return has_digit(cell) and len(cell.rstrip(".)")) > 1 and len(cell.split()) < 3


def _has_rules(table: EnrolmentTable) -> bool:
    headed = any(map(RULE.covers, table.header))
    if headed and any(map(exam_score, table.header)):
        return True
    if any(map(ROOM.occurs, table.header)) and not headed and not any(map(exam_score, table.header)):
        return False  # A list of rooms may have "room" as a kind, which is a rule's word too.
    rows = table.body or table.sheet.rows
    return 2 * sum(any(map(rule_word, cells[:4])) for _, cells in rows) > len(rows)


def _lists_rooms(table: EnrolmentTable, students: list[int], exams: list[int]) -> bool:
    header = table.header
    if any(student_score(header[column]) >= Evidence.WORD and not is_plural(header[column]) for column in students):
        return False
    if any(EXAM.occurs(header[column]) and not are_numbers(table.columns[column]) for column in exams):
        return False
    if any(DATE.occurs(heading) and not CLOSED.occurs(heading) for heading in header[:2]):
        return False
    named = ROOM.covers(table.sheet.name or "")
    if not (named or any(ROOM.occurs(heading) and not has_digit(heading) for heading in header)):
        return any(map(SEATS.occurs, header)) and not exams and not is_calendar(table.sheet)
    first = next((heading for heading in header if not NUMBER.covers(heading)), "")
    return named or ROOM.occurs(first) or any(map(SEATS.occurs, header))


def _lists_exams(columns: Columns, students: list[int], exams: list[int]) -> bool:
    """Whether each exam has one row, which says things of it and lists no students."""
    header, cells = columns.table.header, columns.table.columns
    key = max(exams, key=lambda column: (columns.count(column), exam_score(header[column])))
    timed = any(map(DURATION.occurs, header))
    if columns.count(key) < (0.7 if timed else 1) * (
        len(set(map(tuple, zip(*cells, strict=True)))) - cells[key].count("")
    ):
        return False
    for column in students:
        counts = (
            is_plural(header[column]) and all(len(cell) < 5 for cell in cells[column]) and are_numbers(cells[column])
        )
        if (student_score(header[column]) != Evidence.HINT and not counts) or len(columns.spread(key, column)) > 1:
            return False
    rest = [column for column in columns.used if column != key]
    if any(
        student_score(header[column]) and not columns.is_key(column) and not timed and not is_plural(header[column])
        for column in rest
    ):
        return False
    if len(exams) > 1 and len(columns.spread(columns.used[0], exams[-1])) > 1:
        return False
    unknown = [column for column in rest if not is_known(header[column])]
    return timed or not any(columns.lists(key, column) or not columns.is_key(column) for column in unknown)


def _lists_students(columns: Columns, students: list[int], exams: list[int]) -> bool:
    """Whether each student has one row, in which no column could hold exams."""
    header = columns.table.header
    key = max(students, key=lambda column: student_score(header[column]))
    if not exams and any(" ".join(words(heading)) in (*UNAVAILABLE, AT_MOST) for heading in header):
        return True  # A student may have a row for each absence.
    if not columns.is_key(key):
        return False
    if any(map(EXTRA.occurs, filter(_is_about_time, header))):
        return not any(columns.is_coded(column) or columns.lists(key, column) for column in exams)
    return not exams and all(is_known(header[column]) and not has_digit(header[column]) for column in columns.used)


def _is_about_time(heading: str) -> bool:
    return len(heading.split()) > 1 or "_" in heading or len(heading) > 8


def _names_staff(heading: str) -> bool:
    return STAFF.occurs(heading) and not has_digit(heading)


def _has_people(columns: Columns) -> bool:
    """Whether some column with no known heading, or one of mere names, could hold students."""
    header = columns.table.header
    return any(not is_known(header[column]) or NAME.covers(header[column]) for column in columns.used)


def _is_dates(columns: Columns, exams: list[int]) -> bool:
    """Whether no column could hold exams beside one of students, as in enrolments with the time when each was made."""
    if exams:
        return not any(map(columns.is_coded, exams)) and max(map(columns.count, exams)) < 2
    coded = [column for column in columns.used if columns.is_coded(column) and not columns.is_key(column)]
    return not any(columns.count(column) > 2 and not is_known(columns.table.header[column]) for column in coded)
