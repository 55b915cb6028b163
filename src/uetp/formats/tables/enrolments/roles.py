"""Which column of a list holds the students, and which the exams: by option, by heading, or else by shape."""

import re
from collections import Counter
from collections.abc import Callable
from itertools import permutations

from uetp.common.errors import MOST_EXAMS, MOST_EXAMS_OF_A_STUDENT
from uetp.formats.tables.enrolments.columns import NEARLY_ALL, Columns, are_codes
from uetp.formats.tables.headings import NUMBER, Evidence, exam_score, is_count, is_known, is_property, student_score
from uetp.formats.tables.labels import Vocabulary, has_digit, words
from uetp.formats.tables.sheet import NoTable
from uetp.formats.tables.table import Choice

CLEAR_RATIO = 2  # Unnamed students must outnumber the exams by this much to be told from them.
STRAY_ROWS = 1.02  # A column that tells apart fewer rows than this, by ratio, differs only by slips.
MOST_CANDIDATES = 40  # Columns that are compared with each other. Among more, shape decides nothing.
MOST_SUGGESTED = 8  # Columns of which pairs are suggested.
FEW_NAMESAKES = 1.25  # With more ids than this for each name, they may number something else, such as invoices.
PREFIX = Vocabulary("dept department* prefix")
NAME_THEM = "name the columns with --student-column and --exam-column"


def find_roles(columns: Columns) -> tuple[int, int]:
    """The column of the students and that of the exams."""
    table, header = columns.table, columns.table.header
    student, exam = columns.of("student"), columns.of("exam")
    if exam is None and "exam" in table.settings:
        raise table.error("a list needs a column of exams: name one in enrolments.exam, or leave that out")
    if exam is None:
        likely = (
            max(columns.used, key=lambda each: student_score(header[each]), default=0) if student is None else student
        )
        exam = _by_name(
            columns, "exam", exam_score, likely if student_score(header[likely]) >= Evidence.HINT else student
        )
    if student is None:
        student = _by_name(columns, "student", student_score, exam)
    table.named = table.told or (student is not None and exam is not None)
    if student is None or exam is None:
        student, exam = _by_shape(columns, student, exam)
    if student == exam:
        raise table.error("the student and the exam cannot be the same column")
    _check_limits(columns, student, exam)
    return student, exam


def unclear(columns: Columns, problem: str) -> NoTable:
    """The error of a sheet that may hold no enrolments. It suggests pairs of columns, those with digits first."""
    table = columns.table
    used = [column for column in columns.used if columns.count(column) > 1][:MOST_SUGGESTED]
    used.sort(key=lambda column: (is_property(table.header[column]), not all(map(has_digit, columns.values(column)))))
    pairs = sorted(
        permutations(used, 2), key=lambda pair: (not _explains_rows(columns, *pair), max(map(used.index, pair)))
    )
    choices = [{"student": columns.parts(one), "exam": columns.parts(other)} for one, other in pairs]
    fitting = [
        each for each in choices if all(table.roles[role] == each[role] for role in each if role in table.settings)
    ]
    return NoTable(table.place(problem), NAME_THEM, table.choices(fitting), searching=True)


def check_roles(columns: Columns, student: int, exam: int) -> None:
    """Question a choice of columns that may merge students or exams, or take a header for an enrolment."""
    table = columns.table
    if not table.has_header and "header" not in table.settings:
        _check_first_row(columns, student, exam)
    finer = identifier(columns, student, exam)
    if finer is not None and columns.count(finer) > columns.count(student):
        problem = f"{table.title(student)} merges students whom {table.title(finer)} tells apart"
        if "student" not in table.settings:
            raise table.ask(problem, NAME_THEM, [{"student": [finer]}, {"student": [student]}])
        table.doubt(problem, [{"student": [finer]}])
    if (half := _other_half(columns, student, exam)) is not None:
        problem, whole = f"{table.title(exam)} may be half of a code", {"exam": sorted([*columns.parts(exam), half])}
        if "exam" not in table.settings:
            raise table.ask(problem, NAME_THEM, [whole, {"exam": [exam]}])
        table.doubt(f"{problem}, whose other half is {table.title(half)}", [whole])


def _check_first_row(columns: Columns, student: int, exam: int) -> None:
    """Above names, headings in an unknown language look like a student whose one exam nobody else sits."""
    table = columns.table
    one, other = (table.columns[column][0] for column in (student, exam))
    if has_digit(one + other) or table.columns[student].count(one) > 1:
        return
    sizes = Counter(table.columns[exam])
    alone = [label for label, size in sizes.items() if size == 1]
    if other in alone and len(alone) <= 1 + len(sizes) // 10:
        choices = [{"header": table.line}, {"header": 0}]
        raise table.ask("this row may be a header", "set enrolments.header to its number, or to 0", choices)


def _check_limits(columns: Columns, student: int, exam: int) -> None:
    """Refuse what is past a limit before the slower steps. Usually the wrong column was taken."""
    table = columns.table
    [(busiest, rows)] = Counter(table.columns[student]).most_common(1)
    if busiest and rows > MOST_EXAMS_OF_A_STUDENT:
        sat = {cell for key, cell in zip(table.columns[student], table.columns[exam], strict=True) if key == busiest}
        if len(sat) > MOST_EXAMS_OF_A_STUDENT:
            message = f"{len(sat):,} exams for one student are more than the limit of {MOST_EXAMS_OF_A_STUDENT:,}"
            raise table.sheet.error(None, f"{message}: check that {table.title(student)} holds the students")
    if (exams := sum(map(str.isalnum, columns.values(exam)))) > MOST_EXAMS:
        message = f"{exams:,} exams are more than the limit of {MOST_EXAMS:,}"
        raise table.sheet.error(None, f"{message}: check that {table.title(exam)} holds the exams")


def _other_half(columns: Columns, student: int, exam: int) -> int | None:
    """Some systems split a course's code, as in MATH and 101. Either half alone would merge different exams."""
    if columns.table.layout != "pairs":
        return None
    for column in columns.used:
        heading = columns.table.header[column]
        detail = student_score(heading) or is_count(heading) or (is_property(heading) and not PREFIX.occurs(heading))
        if column in (student, exam) or detail:
            continue
        if _are_halves(columns, *sorted((column, exam))) and columns.combinations((exam, column)) > columns.count(exam):
            return column
        headed = exam_score(heading) >= Evidence.HINT or NUMBER.occurs(heading)
        if headed and not is_property(heading) and not columns.is_key(column):
            pairs = columns.combinations((student, exam))
            if columns.combinations((student, exam, column)) > STRAY_ROWS * pairs:
                return column
    return None


def _are_halves(columns: Columns, left: int, right: int) -> bool:
    """Whether two columns hold a few letters, then a few digits. Unless they are neighbours, the digits must recur."""
    return (
        (right == left + 1 or 4 * columns.count(right) < len(columns.table.body))
        and all(re.fullmatch(r"[^\W\d]{2,5}", value) for value in columns.values(left))
        and all(re.fullmatch(r"\d{3,4}[^\W\d]?", value) for value in columns.values(right))
    )


def identifier(columns: Columns, names: int, exam: int | None) -> int | None:
    """Beside a column of people's names, one of ids under a heading that we do not know, such as "School ID"."""
    header = columns.table.header
    if any(map(has_digit, columns.values(names))):
        return None
    for column in columns.used[:MOST_CANDIDATES]:
        other = is_known(header[column]) and not (student_score(header[column]) or NUMBER.occurs(header[column]))
        if other or column == exam or not all(has_digit(value) and value[2:] for value in columns.values(column)):
            continue
        numbers_rows = columns.is_key(column) and not (exam is not None and columns.lists(column, exam))
        if not numbers_rows and columns.count(column) >= NEARLY_ALL * columns.combinations((column, names)):
            return column
    return None


def _by_name(columns: Columns, role: str, score: Callable[[str], int], taken: int | None) -> int | None:
    header = columns.table.header
    scores = {column: score(header[column]) for column in columns.used if column != taken and score(header[column])}
    if score is student_score and any(not columns.is_key(column) for column in scores):
        # Beside a column in which students repeat, a bare "id" that never does numbers the rows.
        scores = {
            column: each for column, each in scores.items() if each >= Evidence.WORD or not columns.is_key(column)
        }
    best = [column for column in scores if scores[column] == max(scores.values())]
    if best and role == "student" and scores[best[0]] <= Evidence.NAME:
        ids = identifier(columns, best[0], taken)
        if ids is not None and (best[1:] or 1 < columns.count(ids) / columns.count(best[0]) <= FEW_NAMESAKES):
            return ids
    rivals = [
        column
        for column in best[1:]
        if words(header[column]) != words(header[best[0]]) and not columns.same(best[0], column)
    ]
    if rivals and not (taken is not None and set(rivals) <= set(columns.spread(taken, best[0]))):
        fitting = [best[0], *rivals]
        choices: list[Choice] = [{role: [column]} for column in fitting]
        # The columns may be the parts of one code, unless that would make nearly every row an exam of its own.
        if max(map(columns.count, fitting)) < columns.combinations(tuple(fitting)) <= len(columns.table.body) / 2:
            choices.insert(0, {role: fitting})
        problem = f"{columns.table.titles(fitting)} could each give the {role}s, and they differ"
        raise columns.table.ask(problem, f"choose one with --{role}-column", choices)
    return best[0] if best else None


def _by_shape(columns: Columns, student: int | None, exam: int | None) -> tuple[int, int]:
    table, header = columns.table, columns.table.header
    free = [
        column
        for column in columns.used
        if column not in (student, exam)
        and not (is_property(header[column]) or is_count(header[column]))
        and not (student is not None and student_score(header[column]))
        and not (exam is not None and exam_score(header[column]))
    ]
    if student is None and exam is not None:
        for listed in free[:MOST_CANDIDATES]:
            if columns.lists(exam, listed):
                return listed, exam
    if exam is None and len(free) + (student is not None) > 1:
        key = free[0] if student is None else student
        for listed in (column for column in free[:MOST_CANDIDATES] if column > key):
            if columns.lists(key, listed) and _draws_on_one_list(columns, key, listed):
                if student is None and _may_list_students(columns, key, listed):
                    choices = [{"exam": [key]}, {"student": [key]}]
                    raise table.ask("the rows could be students or exams", NAME_THEM, choices)
                ids = identifier(columns, key, listed) if student is None else None
                return key if ids is None else ids, listed
    if len(free) > MOST_CANDIDATES:
        free = []
    elif len(free) > (student is None) + (exam is None):
        free = [column for column in free if columns.count(column) > 1 and not columns.is_key(column)]
        free.sort(key=lambda column: not all(map(has_digit, columns.values(column))))  # Codes outrank names.
        free = [
            column
            for place, column in enumerate(free)
            if not any(columns.same(column, other) for other in free[:place])
        ]
    pairs = [
        (one, other)
        for one in (free if student is None else [student])
        for other in (free if exam is None else [exam])
        if one != other
        and (student is not None or exam is not None or _looks_like_students(columns, one, other))
        and _explains_rows(columns, one, other)
    ]
    if exam is None and len({one for one, _ in pairs}) == 1:  # Grades also tell a student's rows apart.
        pairs = [pair for pair in pairs if columns.is_coded(pair[1])] or pairs
    if len(pairs) != 1:
        raise unclear(columns, f"cannot tell the students and the exams from {table.titles(columns.used)}")
    return pairs[0]


def _draws_on_one_list(columns: Columns, key: int, listed: int) -> bool:
    """Columns of words that share no value, such as names beside remarks, are no list of exams."""
    spread = list(map(columns.values, columns.spread(key, listed)))
    shared = len(set().union(*spread)) < sum(map(len, spread))
    return len(spread) == 1 or shared or all(map(has_digit, spread[0]))


def _may_list_students(columns: Columns, key: int, listed: int) -> bool:
    """Whether the rows list more things than there are rows, and those are not named like courses."""
    separator = columns.separator(listed, True) or "\0"
    cells = {cell for column in columns.spread(key, listed) for cell in columns.spellings(column)}
    items = {item.strip() for cell in cells for item in cell.split(separator)} - {""}
    if are_codes(items) and not columns.is_coded(key):
        return False
    return len(items) > columns.count(key) * (CLEAR_RATIO if are_codes(items) else 1)


def _explains_rows(columns: Columns, one: int, other: int) -> bool:
    """Whether the two columns tell nearly all the different rows apart, as a student and an exam do."""
    if columns.count(one) * columns.count(other) < NEARLY_ALL * max(map(columns.count, columns.used)):
        return False
    return columns.combinations((one, other)) >= NEARLY_ALL * columns.combinations(tuple(columns.used))


def _looks_like_students(columns: Columns, student: int, exam: int) -> bool:
    if columns.is_coded(student) != columns.is_coded(exam):
        return columns.is_coded(exam) and columns.count(student) * CLEAR_RATIO > columns.count(exam)
    return columns.count(student) >= CLEAR_RATIO * columns.count(exam)
