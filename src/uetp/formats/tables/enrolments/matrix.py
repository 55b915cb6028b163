"""Enrolments as a matrix: a mark where a student sits an exam."""

import re
from functools import lru_cache

from uetp.common.errors import quoted
from uetp.formats.tables.enrolments.layout import Layout, Reading, Wanted
from uetp.formats.tables.headings import NO, YES, exam_score, is_property, is_total, student_score
from uetp.formats.tables.sheet import Row, listed
from uetp.formats.text import are_numbers, whole

MARKS = YES | NO
MOSTLY = 0.7  # A column with this share of marks is a column of marks, and its other cells are mistakes.


def read_matrix(layout: Layout) -> Reading | None:
    """The enrolments of a matrix, or None if the sheet is no matrix."""
    header, rows = layout.header, layout.body
    if not layout.has_header and any(_plain(cell) not in MARKS for cell in rows[0][1][1:]):
        header, rows = rows[0][1], rows[1:]
    marked = [column for column in range(len(header)) if _is_marked([cells[column] for _, cells in rows[:500]])]
    marked = [column for column in marked if not _is_heading(header[column])]
    others = sorted(set(range(len(header))) - set(marked))
    students = [column for column in others if student_score(header[column])]
    exams = [column for column in others if exam_score(header[column]) > 2]
    ticked = sum(any(_plain(cells[column]) in YES for _, cells in rows[:5000]) for column in marked)
    if ticked < 2 or (layout.wanted.student and layout.wanted.exam):
        return None
    # Marks may also be flags beside a list of enrolments, in which the same name comes again and again.
    repeats = bool(others) and len({cells[(students or others)[0]] for _, cells in rows}) < len(rows)
    if (students and exams and repeats) or (ticked <= len(others) and (repeats or (students and exams))):
        return None
    rows, marked, totals = _without_totals(header, rows, marked, others)
    key, transposed = _key_column(
        layout,
        header,
        [column for column in others if (column < marked[0] or column in students) and column not in totals],
        len(rows),
        len(marked),
    )
    for column in others:
        numeric = are_numbers(cells[column] for _, cells in rows) and not is_property(header[column])
        if marked[0] < column and (column < marked[-1] or numeric) and column not in (key, *totals, *students):
            raise layout.error(
                f"{quoted(header[column])} stands among the marks, but has other values: correct or remove it",
            )
    labels = [header[column] if any(header) else str(layout.sheet.positions[column]) for column in marked]
    if "" in labels:
        raise layout.error("a column of marks has no heading: give it one")
    enrolments = []
    for number, (line, cells) in enumerate(rows, 1):
        name = f"row {number}" if key is None else cells[key]
        for column, label in zip(marked, labels, strict=True):
            if (mark := _plain(cells[column])) in YES:
                enrolments.append((line, label, name) if transposed else (line, name, label))
            elif mark not in NO:
                raise layout.sheet.error(
                    line, f"{quoted(cells[column])} under {quoted(label)} is neither 0 nor 1: correct it"
                )
    idle = [cells[key] for _, cells in rows if cells[key]] if transposed and key is not None else labels
    unused = [header[column] for column in others if column not in (key, *totals) and header[column]]
    return Reading(
        layout.sheet,
        f"a matrix with a row for each {'exam' if transposed else 'student'}{', without its totals' if totals else ''}",
        named=key is None or bool(student_score(header[key]) or exam_score(header[key]) or layout.wanted != Wanted()),
        dropped=layout.dropped,
        idle_exams=idle,
        anonymous=key is None,
        remarks=[f"columns not used: {listed(list(map(quoted, unused)))}"] if unused else [],
    ).holding(enrolments)


@lru_cache(256)
def _plain(cell: str) -> str:
    number = whole(cell)
    return cell.casefold() if number is None else str(number)


def _is_heading(cell: str) -> bool:
    """Whether a cell says what its column is, and so is not the label of an exam or a student."""
    return is_total(cell) or (student_score(cell) > 1 and not re.search(r"\d", cell))


def _is_marked(cells: list[str]) -> bool:
    used = [_plain(cell) for cell in cells if cell]
    marks = sum(cell in MARKS for cell in used)
    return bool(cells) and (
        marks >= MOSTLY * len(used) or (_plain(cells[-1]).isdecimal() and 0 < marks == len(used) - 1)
    )


def _without_totals(
    header: list[str], rows: list[Row], marked: list[int], others: list[int]
) -> tuple[list[Row], list[int], list[int]]:
    """Drop a last row or a column that counts the marks. Return the rest, and the columns dropped (-1 for the row)."""

    def counts(claims: list[str], lines: list[list[str]]) -> bool:
        sums = [sum(_plain(cell) in YES for cell in line) for line in lines]
        return max(sums, default=0) > 1 and [_plain(claim) or "0" for claim in claims] == list(map(str, sums))

    totals = [column for column in others if is_total(header[column])]
    inner = rows[:-1]
    for column in {len(header) - 1, marked[0] - 1} - {-1}:
        rest = [each for each in marked if each != column]
        if counts([cells[column] for _, cells in inner], [[cells[each] for each in rest] for _, cells in inner]):
            totals, marked = [*totals, column], rest
    if counts([rows[-1][1][column] for column in marked], [[cells[column] for _, cells in inner] for column in marked]):
        return inner, marked, [*totals, -1]
    return rows, marked, totals


def _key_column(
    layout: Layout, header: list[str], leading: list[int], rows: int, columns: int
) -> tuple[int | None, bool]:
    """The column that names the rows, and whether the rows are exams."""
    if layout.wanted.student or layout.wanted.exam:
        layout.header = list(header)
        return layout.chosen(layout.wanted.student or layout.wanted.exam), not layout.wanted.student
    for score, transposed in ((student_score, False), (exam_score, True)):
        best = max(leading, key=lambda column: score(header[column]), default=None)
        if best is not None and score(header[best]) > 1:
            return best, transposed
    if leading and columns > rows and not student_score(header[leading[0]]):
        raise layout.error("the matrix's rows could be students or exams: add --student-column 1 or --exam-column 1")
    return (leading[0] if leading else None), False
