"""Enrolments as a matrix: a mark where a student sits an exam."""

import re
from collections import Counter
from functools import lru_cache

from uetp.common.errors import quoted
from uetp.formats.tables.enrolments.roles import NAME_THEM
from uetp.formats.tables.enrolments.table import Enrolments, EnrolmentTable
from uetp.formats.tables.headings import NO, YES, Evidence, exam_score, is_property, is_total, student_score
from uetp.formats.tables.labels import has_digit
from uetp.formats.tables.sheet import Row
from uetp.formats.text import are_numbers, whole

MARKS = YES | NO
MOSTLY = 0.7  # A column with this share of marks is a column of marks, and its other cells are mistakes.


def decide_matrix(table: EnrolmentTable) -> None:
    """If the sheet is a matrix, give it that layout, the column that names its rows, and those to ignore."""
    header, rows = table.header, table.body
    unheaded = not table.has_header and "header" not in table.settings
    if headed_by_labels := unheaded and any(_plain(cell) not in MARKS for cell in rows[0][1][1:]):
        header, rows = rows[0][1], rows[1:]
    marked = [column for column in table.free if _is_marked([cells[column] for _, cells in rows[:500]])]
    marked = [column for column in marked if not _is_heading(header[column])]
    counts = table.roles.get("count", [])
    others = sorted(set(range(len(header))) - {*marked, *table.roles.get("ignore", ()), *counts})
    if table.layout is None and not _is_matrix(table, header, rows, marked, others):
        return
    if headed_by_labels:
        table.head_with_first_row()
    if not marked:
        raise table.error("no column has marks: put 1 or x where a student sits an exam")
    totals = [column for column in others if is_total(header[column])]
    for column in {len(header) - 1, marked[0] - 1} - {-1}:
        rest = [each for each in marked if each != column]
        if _counts([cells[column] for _, cells in rows[:-1]], [[row[each] for each in rest] for _, row in rows[:-1]]):
            totals, marked = [*totals, column], rest
    leading = [each for each in others if (each < marked[0] or student_score(header[each])) and each not in totals]
    key = _key_columns(table, leading, len(marked))
    if not (table.layout and "ignore" in table.settings):
        _check_marks(table, marked, [column for column in others if column not in key + totals])
        table.roles["ignore"] = sorted(set(range(len(header))) - {*marked, *key, *counts})
    table.layout = "matrix"


def read_matrix(table: EnrolmentTable) -> Enrolments:
    """The enrolments of a matrix. Every column has marks, but those that name the rows or are ignored."""
    role, rows = "exam" if table.roles.get("exam") else "student", table.body
    key, aside = table.roles[role], table.roles["ignore"]
    marked = [column for column in range(len(table.header)) if column not in key + aside + table.roles.get("count", [])]
    labels = [table.header[column] if any(table.header) else str(table.sheet.positions[column]) for column in marked]
    table.implied = {"marks": marked}
    if "" in labels:
        raise table.error("a column of marks has no heading: give it one")
    if _counts([rows[-1][1][each] for each in marked], [[cells[each] for _, cells in rows[:-1]] for each in marked]):
        rows = rows[:-1]
    names = [table.cell(cells, role) if key else f"row {number}" for number, (_, cells) in enumerate(rows, 1)]
    enrolments = []
    for name, (line, cells) in zip(names, rows, strict=True):
        for column, label in zip(marked, labels, strict=True):
            if (mark := _plain(cells[column])) in YES:
                enrolments.append((line, label, name) if role == "exam" else (line, name, label))
            elif mark not in NO:
                raise table.sheet.error(
                    line, f"{quoted(cells[column])} under {quoted(label)} is neither 0 nor 1: correct it"
                )
    return Enrolments(
        table,
        f"a matrix with a row for each {role}",
        dropped=len(table.body) - len(rows),
        idle_exams=list(filter(None, names)) if role == "exam" else labels,
        anonymous=not key,
        remarks=[f"columns not used: {table.titles(aside)}"] if aside else [],
    ).holding(enrolments)


def _is_matrix(table: EnrolmentTable, header: list[str], rows: list[Row], marked: list[int], others: list[int]) -> bool:
    """Marks may also be flags beside a list of enrolments, in which the same name comes again and again."""
    students = [column for column in others if student_score(header[column])]
    both = students and any(exam_score(header[column]) >= Evidence.HINT for column in others)
    ticked = sum(any(_plain(cells[column]) in YES for _, cells in rows[:5000]) for column in marked)
    if ticked < 2 or (table.roles.get("student") and table.roles.get("exam")):
        return False
    repeats = bool(others) and len({cells[(students or others)[0]] for _, cells in rows}) < len(rows)
    return not (both and repeats) and not (ticked <= len(others) and (repeats or both))


def _check_marks(table: EnrolmentTable, marked: list[int], others: list[int]) -> None:
    """Question columns that may be details of the students, such as a flag, or else exams with faulty marks."""
    header, ignored = table.header, table.roles.get("ignore", [])
    ticks = {column: {_plain(cells[column]) for _, cells in table.body[:500]} & YES for column in marked}
    usual = Counter(tick for each in ticks.values() for tick in each).most_common(1)
    coded = 2 * sum(has_digit(header[column]) for column in marked) > len(marked) + 1
    odd = [
        column
        for column in marked
        if (coded and header[column] and not has_digit(header[column]))
        or (is_property(header[column]) and (column == marked[0] or column == marked[-1]))
        or (ticks[column] and usual[0][0] not in ticks[column])
    ]
    if odd and "ignore" not in table.settings:
        problem = f"{table.titles(odd)} may be no exam, being unlike the other columns of marks"
        raise table.ask(problem, "name what is no exam in enrolments.ignore", [{"ignore": odd}, {"ignore": []}])
    for column in others:
        numeric = are_numbers(table.columns[column]) and not is_property(header[column])
        if marked[0] < column and (column < marked[-1] or numeric) and not student_score(header[column]):
            before = [each for each in marked if each < column] if column < marked[len(marked) // 2] else []
            problem = f"{table.title(column)} stands among the marks, but has other values"
            raise table.ask(problem, "correct it", [{"ignore": sorted([*ignored, *before, column])}])
    if odd:
        table.doubt(f"{table.titles(odd)} is taken for an exam, though it is unlike the other columns of marks")


@lru_cache(256)
def _plain(cell: str) -> str:
    number = whole(cell)
    return cell.casefold() if number is None else str(number)


def _is_heading(cell: str) -> bool:
    """Whether a cell says what its column is, and so is not the label of an exam or a student."""
    return is_total(cell) or (student_score(cell) >= Evidence.NAME and not re.search(r"\d", cell))


def _is_marked(cells: list[str]) -> bool:
    used = [_plain(cell) for cell in cells if cell]
    marks = sum(cell in MARKS for cell in used)
    return bool(cells) and (
        marks >= MOSTLY * len(used) or (_plain(cells[-1]).isdecimal() and 0 < marks == len(used) - 1)
    )


def _counts(claims: list[str], lines: list[list[str]]) -> bool:
    """Whether each of the claims is the number of marks in its line, as in a row or a column of totals."""
    sums = [sum(_plain(cell) in YES for cell in line) for line in lines]
    return max(sums, default=0) > 1 and [_plain(claim) or "0" for claim in claims] == list(map(str, sums))


def _are_ids(cells: list[str]) -> bool:
    return len(set(cells)) == len(cells) and all(has_digit(cell) and cell[2:] and " " not in cell for cell in cells)


def _key_columns(table: EnrolmentTable, leading: list[int], width: int) -> list[int]:
    """Give their part to the columns that name the rows, as students or as exams. There may be none."""
    header = table.header
    if table.roles.get("exam") or "student" in table.roles:
        return table.roles.get("exam") or table.roles["student"]
    for role, score in (("student", student_score), ("exam", exam_score)):
        best = max(leading, key=lambda column: score(header[column]), default=None)
        if best is not None and score(header[best]) >= Evidence.NAME:
            table.named = True
            return table.take(role, [best])
    if leading and width > len(table.body) and not student_score(header[leading[0]]):
        choices = [{"exam": leading[:1]}, {"student": leading[:1]}]
        raise table.ask("the matrix's rows could be students or exams", NAME_THEM, choices)
    table.named = table.named or not leading or bool(student_score(header[leading[0]]))
    ids = [column for column in leading if _are_ids(table.columns[column])]
    named_by_words = leading and not any(map(has_digit, table.columns[leading[0]]))
    return table.take("student", (ids if ids and named_by_words else leading)[:1])
