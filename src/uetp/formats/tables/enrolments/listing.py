"""Enrolments as a list: a row for each enrolment, or a row for each student with several exams."""

import re
from collections import Counter

from uetp.common.errors import quoted
from uetp.formats.tables.enrolments.columns import COURSE_CODE, Columns
from uetp.formats.tables.enrolments.layout import Layout, Reading, Wanted
from uetp.formats.tables.enrolments.roles import find_roles
from uetp.formats.tables.headings import NOTHING, exam_score, student_score
from uetp.formats.tables.labels import has_digit, shape
from uetp.formats.tables.sheet import Faults


def read_listing(layout: Layout) -> Reading:
    """The enrolments of a sheet that is neither a matrix nor in blocks."""
    student, exam = layout.chosen(layout.wanted.student), layout.chosen(layout.wanted.exam)
    columns = Columns(layout)
    if layout.wanted == Wanted() and (unnamed := _column_for_each_exam(columns) or _row_of_exams(columns)):
        return unnamed
    student, exam, named = find_roles(columns, student, exam)
    # If each exam has one row, its students may be a list in that row, and likewise the other way round.
    by_exam = columns.lists(exam, student) and not columns.lists(student, exam)
    key, first = (exam, student) if by_exam else (student, exam)
    spread = _whole_list(columns, key, columns.spread(key, first))
    separator = columns.separator(first, columns.is_key(key))
    more = (" and the like" if len(spread) > 1 else "") + (" as a list" if separator else "")
    titles = [layout.title(column) + (more if column == first else "") for column in (student, exam)]
    named = named or (bool(more) and (exam_score if by_exam else student_score)(layout.header[key]) > 2)
    reading = Reading(layout.sheet, f"students from {titles[0]}, exams from {titles[1]}", named, dropped=layout.dropped)
    if unused := _unused(columns, key, spread):
        reading.remarks.append(f"columns not used: {layout.titles(unused)}")
    _fill(reading, columns, key, spread, separator)
    if by_exam:
        reading.students, reading.exams = reading.exams, reading.students
    if not named and layout.wanted == Wanted() and columns.is_key(student) and columns.is_key(exam) and not more:
        raise layout.unrecognised(
            f"each of {titles[0]} goes with one of {titles[1]}, as in a list of names: "
            "if these are enrolments, name them with --student-column and --exam-column"
        )
    return reading


def _column_for_each_exam(columns: Columns) -> Reading | None:
    layout = columns.layout
    if not all(map(COURSE_CODE.fullmatch, layout.header)) or any(map(exam_score, layout.header)):
        return None
    if len({shape(max(columns.values(column), default="")) for column in columns.used}) > 1 and not any(
        columns.values(0) & columns.values(column) for column in columns.used[1:]
    ):
        return None  # Headings such as Col01 and Col02 only look like codes: their columns hold different things.
    under = [(line, *pair) for line, cells in layout.body for pair in zip(cells, layout.header, strict=True) if pair[0]]
    return Reading(layout.sheet, "a column of students for each exam", True, dropped=layout.dropped).holding(under)


def _row_of_exams(columns: Columns) -> Reading | None:
    """Rows that name no student: the first cell is one of the same things as the others."""
    layout, used = columns.layout, columns.used
    headed = all(exam_score(layout.header[column]) > 2 for column in used)
    if len(used) < 2 or (any(layout.header) and not headed) or (not headed and columns.is_key(0)):
        return None
    first, rest = columns.values(0), set().union(*map(columns.values, used[1:]))
    # Students and exams may both be numbered from 1, but then a row's first number does not always turn up again.
    if all(map(str.isdecimal, first)) and not headed:
        if len(used) == 2 or len(first - rest) > 1 + len(first) // 10:
            return None
        raise layout.error(
            "the first column could hold students or exams: add --student-column and --exam-column, "
            "or --format toronto if each line lists one student's exams",
        )
    if 2 * len(first & rest) < len(first):
        return None
    reading = Reading(layout.sheet, "a row of exams for each student", headed, dropped=layout.dropped, anonymous=True)
    return reading.holding(
        [(line, f"row {line}", cell) for line, cells in layout.body for cell in cells if cell.casefold() not in NOTHING]
    )


def _whole_list(columns: Columns, key: int, spread: list[int]) -> list[int]:
    """The list with any unheaded columns that carry it on. One that may or may not is an error."""
    layout, positions, spread = columns.layout, columns.layout.sheet.positions, list(spread)
    for column in range(spread[-1] + 1, len(positions)):
        if len(spread) == 1 or column == key or layout.header[column] or positions[column] != positions[column - 1] + 1:
            break
        rows = [(line, cells) for line, cells in layout.body if cells[column]]
        if not all(cells[column - 1] for _, cells in rows):
            break
        line, cells = rows[0]
        if not all(len(value) > 3 and re.match(r"[^\W\d]", value) for value in columns.values(column)) or not (
            layout.has_header and (len(rows) > columns.count(column) or cells[column].isupper())
        ):
            message = f"{quoted(cells[column])} may or may not carry on the list before it"
            raise layout.sheet.error(line, f"{message}: give its column a heading, or remove it")
        spread.append(column)
    return spread


def _unused(columns: Columns, key: int, spread: list[int]) -> list[int]:
    """The columns that play no part. In text, one just past the header is an error: a separator has shifted a row."""
    layout = columns.layout
    unused = [column for column in columns.used if column != key and column not in spread]
    joined = {
        part.strip().casefold() for each in layout.header[len(layout.sheet.positions) :] for part in each.split("+")
    }
    past = (
        max((at for at, heading in zip(layout.sheet.positions, layout.header, strict=False) if heading), default=-1) + 1
    )
    for column in unused:
        if layout.sheet.name is None and layout.sheet.positions[column] == past and sum(map(bool, layout.header)) > 1:
            line = next(line for line, cells in layout.body if cells[column])
            raise layout.sheet.error(
                line, "this row has more cells than the header: quote any cell that holds a separator, or add a heading"
            )
    return [column for column in unused if layout.header[column].casefold() not in joined]


def _fill(reading: Reading, columns: Columns, key: int, spread: list[int], separator: str | None) -> None:
    """Put the keys among the reading's students, and what they list among its exams."""
    layout, lines = columns.layout, [line for line, _ in columns.layout.body]
    if (
        len(spread) == 1
        and not separator
        and all(NOTHING.isdisjoint(columns.spellings(each).values()) for each in (key, *spread))
    ):
        reading.lines, reading.students, reading.exams = lines, layout.columns[key], layout.columns[spread[0]]
        return
    pairs, faults = [], Faults()
    for line, label, *items in zip(lines, *(layout.columns[column] for column in (key, *spread)), strict=True):
        items = [item.strip() for cell in items for item in cell.split(separator)] if separator else items
        items = [item for item in items if item.casefold() not in NOTHING]
        if items and label.casefold() in NOTHING and label != "Nan":  # Nan is a person's name.
            faults.add(
                layout.sheet,
                line,
                items[0],
                f"has nothing beside it under {layout.title(key)}: fill it in, or remove it",
            )
        pairs += [(line, label, item) for item in items]
        reading.dropped += 0 if items else 1
    if len(spread) > 1:
        _find_remarks(layout, pairs, faults)
    faults.check()
    reading.holding(pairs)


def _find_remarks(layout: Layout, pairs: list[tuple[int, str, str]], faults: Faults) -> None:
    """Among codes, a phrase in small letters that stands there once is somebody's remark."""
    counts = Counter(item for _, _, item in pairs)
    phrases = {
        item for item in counts if " " in item and any(word.isalpha() and word.islower() for word in item.split())
    }
    if 4 * len(phrases) < len(counts) and all(has_digit(item) for item in counts if item not in phrases):
        for line, _, item in pairs:
            if item in phrases and counts[item] == 1 and not COURSE_CODE.fullmatch(item):
                faults.add(layout.sheet, line, item, "looks like a remark among the codes: remove it")
