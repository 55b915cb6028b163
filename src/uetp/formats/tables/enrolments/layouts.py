"""Decide how a list of enrolments is laid out: in pairs, with a row for each student or exam, or a column for each."""

import re

from uetp.common.errors import quoted
from uetp.formats.tables.enrolments.columns import COURSE_CODE, Columns
from uetp.formats.tables.enrolments.roles import MOST_CANDIDATES, NAME_THEM, check_roles, find_roles, unclear
from uetp.formats.tables.enrolments.table import SWAP, separator_name
from uetp.formats.tables.headings import Evidence, exam_score, is_known, student_score
from uetp.formats.tables.labels import shape, words

SCORES = {"student": student_score, "exam": exam_score}
MOST_STRAY_CELLS = 2  # A column next to a list, with more values than this, is no note in the margin.


def decide_layout(columns: Columns) -> None:
    """Give the table its layout, its separator and its columns' parts, wherever the settings do not."""
    table = columns.table
    is_open = not table.told and not table.roles.get("count")
    if table.layout == "exam-columns" or (is_open and _has_column_for_each_exam(columns)):
        table.layout, table.named = "exam-columns", True
    elif table.roles.get("student") == [] or (is_open and _has_rows_of_exams(columns)):
        table.layout, table.roles["student"] = "student-rows", []
        table.named = table.named or table.has_header
        _decide_rows(columns, "student")
    elif table.layout in ("student-rows", "exam-rows"):
        _decide_rows(columns, table.layout.removesuffix("-rows"))
    else:
        _decide_from_roles(columns)


def _decide_rows(columns: Columns, role: str) -> None:
    """Each row is known to be one student's, or one exam's. It lists whatever is not plainly a detail of its own."""
    table, score = columns.table, SCORES[SWAP[role]]
    table.take(role, table.roles.get(role, sorted(table.free, key=lambda each: -SCORES[role](table.header[each]))[:1]))
    rest = [
        column for column in columns.used if column not in table.roles[role] and column < len(table.sheet.positions)
    ]
    details = [
        column for column in rest if is_known(table.header[column]) and score(table.header[column]) < Evidence.NAME
    ]
    details += [column for column in rest[-MOST_CANDIDATES:] if _is_margin(columns, column, rest)]
    if role == "student" and len(rest) > 2 and len(table.body) > len(rest):
        details += [column for column in rest[:MOST_CANDIDATES] if _names_rows(columns, column, rest)]
    aside = table.take("ignore", sorted(set(details) - set(table.roles.get(SWAP[role], ()))))
    if not table.take(SWAP[role], [column for column in rest if column not in aside][:1]):
        raise unclear(columns, f"no column lists the {SWAP[role]}s")
    table.separator = columns.separator(table.roles[SWAP[role]][0], one_row_each=True) or ""


def _shares_nothing(columns: Columns, column: int, others: list[int]) -> bool:
    return all(columns.values(column).isdisjoint(columns.values(other)) for other in others if other != column)


def _names_rows(columns: Columns, column: int, others: list[int]) -> bool:
    """Whether each row has a value of its own here, such as an id or a name, which is in none of the other columns."""
    return (
        "" not in columns.table.columns[column] and columns.is_key(column) and _shares_nothing(columns, column, others)
    )


def _is_margin(columns: Columns, column: int, others: list[int]) -> bool:
    """Whether a column has only a few notes, past a gap."""
    table = columns.table
    gap = table.sheet.positions[column] > table.sheet.positions[column - 1] + 1
    return (
        column > others[0]
        and columns.count(column) <= (len(table.body) // 2 if gap else MOST_STRAY_CELLS)
        and (gap or not any(cells[column] and cells[column - 1] for _, cells in table.body))
        and _shares_nothing(columns, column, others)
    )


def _decide_from_roles(columns: Columns) -> None:
    table = columns.table
    student, exam = find_roles(columns)
    # If each exam has one row, its students may be a list in that row, and likewise the other way round.
    by_exam = table.layout is None and columns.lists(exam, student) and not columns.lists(student, exam)
    role, key, first = ("exam", exam, student) if by_exam else ("student", student, exam)
    spread = [first] if table.layout else _whole_list(columns, key, columns.spread(key, first))
    table.separator = columns.separator(first, columns.is_key(key)) or ""
    table.roles |= {role: columns.parts(key), SWAP[role]: columns.parts(spread[0])}
    if table.layout is None and (spread[1:] or table.separator) and columns.parts(first) == [first]:
        table.layout = f"{role}-rows"
        table.named = table.named or SCORES[role](table.header[key]) >= Evidence.HINT
        taken = {*spread, *table.roles[role], *table.roles.get("count", ())}
        later = [each for each in range(spread[0], len(table.sheet.positions)) if each not in taken]
        table.roles["ignore"] = [
            each
            for each in later
            if any(table.columns[each]) or words(table.header[each]) != words(table.header[first])
        ]
    else:
        table.layout = "pairs"
        _check_one_each(columns, student, exam)
    check_roles(columns, student, exam)


def _check_one_each(columns: Columns, student: int, exam: int) -> None:
    """Where each student has one row, the cells under the exams may be lists, or the table a list of something else."""
    table = columns.table
    if table.separator or "separator" in table.settings or not columns.is_key(student):
        return
    cells = columns.values(exam)
    if marks := [mark for mark in ",;|/+&" if len(cells) > 1 and 2 * sum(mark in cell for cell in cells) > len(cells)]:
        choices = [{"separator": separator_name(mark)} for mark in (marks[0], "")]
        raise table.ask(f"the cells under {table.title(exam)} may be lists", "set enrolments.separator", choices)
    if not table.named and columns.is_key(exam):
        problem = f"each of {table.title(student)} goes with one of {table.title(exam)}, as in a list of names"
        raise unclear(columns, problem)


def _has_column_for_each_exam(columns: Columns) -> bool:
    """Headings such as Col01 and Col02 only look like codes: their columns hold different things."""
    header = columns.table.header
    if not all(map(COURSE_CODE.fullmatch, header)) or any(map(exam_score, header)):
        return False
    alike = len({shape(max(columns.values(column), default="")) for column in columns.used}) <= 1
    return alike or any(columns.values(0) & columns.values(column) for column in columns.used[1:])


def _has_rows_of_exams(columns: Columns) -> bool:
    """Whether the rows name no student: the first cell is one of the same things as the others."""
    table, used = columns.table, columns.used
    headed = all(exam_score(table.header[column]) >= Evidence.HINT for column in used)
    if len(used) < 2 or (any(table.header) and not headed) or (not headed and columns.is_key(0)):
        return False
    if not headed and any(_names_rows(columns, column, used) for column in used[:MOST_CANDIDATES]):
        return False
    first, rest = columns.values(0), set().union(*map(columns.values, used[1:]))
    # Students and exams may both be numbered from 1, but then a row's first number does not always turn up again.
    if all(map(str.isdecimal, first)) and not headed:
        if len(used) == 2 or len(first - rest) > 1 + len(first) // 10:
            return False
        choices: list[dict[str, list[int]]] = [{"student": []}, {"student": [0], "exam": [1]}]
        raise table.ask("the first column could hold students or exams", NAME_THEM, choices)
    return 2 * len(first & rest) >= len(first)


def _whole_list(columns: Columns, key: int, spread: list[int]) -> list[int]:
    """The list with any unheaded columns that carry it on. One that may or may not is a question."""
    table, positions, spread = columns.table, columns.table.sheet.positions, list(spread)
    for column in range(spread[-1] + 1, len(positions)):
        follows = positions[column] == positions[column - 1] + 1 and column in columns.used
        if len(spread) == 1 or column == key or table.header[column] or not follows:
            break
        rows = [(line, cells) for line, cells in table.body if cells[column]]
        if not all(cells[column - 1] for _, cells in rows):
            break
        line, cells = rows[0]
        if not all(len(value) > 3 and re.match(r"[^\W\d]", value) for value in columns.values(column)) or not (
            table.has_header and (len(rows) > columns.count(column) or cells[column].isupper())
        ):
            problem = f"{quoted(cells[column])} at {table.sheet.line(line)} may or may not carry on the list before it"
            raise table.ask(problem, "give its column a heading, or remove it", [{"ignore": [column]}])
        spread.append(column)
    return spread
