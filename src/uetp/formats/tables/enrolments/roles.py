"""Which column of a list holds the students, and which the exams: by option, by heading, or else by shape."""

from collections import Counter
from collections.abc import Callable

from uetp.common.errors import MOST_EXAMS, MOST_EXAMS_OF_A_STUDENT, quoted
from uetp.formats.tables.enrolments.columns import NEARLY_ALL, Columns, are_codes
from uetp.formats.tables.headings import NUMBER, exam_score, is_count, is_property, student_score
from uetp.formats.tables.labels import has_digit, words

CLEAR_RATIO = 2  # Unnamed students must outnumber the exams by this much to be told from them.
STRAY_ROWS = 1.02  # A column that tells apart fewer rows than this, by ratio, differs only by slips.
MOST_CANDIDATES = 40  # Columns that are compared with each other. Among more, shape decides nothing.


def find_roles(columns: Columns, student: int | None, exam: int | None) -> tuple[int, int, bool]:
    """The two columns, of which options may have given some, and whether both were named."""
    layout, header = columns.layout, columns.layout.header
    if exam is None:
        likely = max(columns.used, key=lambda column: student_score(header[column])) if student is None else student
        exam = _by_name(columns, exam_score, likely if student_score(header[likely]) > 2 else student, "--exam-column")
    if student is None:
        student = _by_name(columns, student_score, exam, "--student-column")
    named = student is not None and exam is not None
    if student is None or exam is None:
        student, exam = _by_shape(columns, student, exam)
    if student == exam:
        raise layout.error("the student and the exam cannot be the same column")
    _check_limits(columns, student, exam)
    if not named and not (layout.has_header or layout.wanted.student or layout.wanted.exam):
        _check_first_row(columns, student, exam)
    if layout.wanted.exam is None:
        _check_whole_code(columns, student, exam)
    return student, exam, named


def _check_first_row(columns: Columns, student: int, exam: int) -> None:
    """Above names, headings in an unknown language look like a student whose one exam nobody else sits."""
    layout = columns.layout
    one, other = (layout.columns[column][0] for column in (student, exam))
    sizes = Counter(layout.columns[exam])
    alone = [label for label, size in sizes.items() if size == 1]
    if (
        other in alone
        and len(alone) <= 1 + len(sizes) // 10
        and layout.columns[student].count(one) == 1
        and not has_digit(one + other)
    ):
        message = f"this row may be a header: if so, add --student-column {quoted(one)} --exam-column {quoted(other)}"
        raise layout.error(f"{message}; if not, give them the columns' numbers")


def _check_limits(columns: Columns, student: int, exam: int) -> None:
    """Refuse what is past a limit before the slower steps. Usually the wrong column was taken."""
    layout = columns.layout
    [(busiest, rows)] = Counter(layout.columns[student]).most_common(1)
    if busiest and rows > MOST_EXAMS_OF_A_STUDENT:
        sat = {cell for key, cell in zip(layout.columns[student], layout.columns[exam], strict=True) if key == busiest}
        if len(sat) > MOST_EXAMS_OF_A_STUDENT:
            message = f"{len(sat):,} exams for one student are more than the limit of {MOST_EXAMS_OF_A_STUDENT:,}"
            raise layout.sheet.error(None, f"{message}: check that {layout.title(student)} holds the students")
    if (exams := sum(map(str.isalnum, columns.values(exam)))) > MOST_EXAMS:
        message = f"{exams:,} exams are more than the limit of {MOST_EXAMS:,}"
        raise layout.sheet.error(None, f"{message}: check that {layout.title(exam)} holds the exams")


def _check_whole_code(columns: Columns, student: int, exam: int) -> None:
    """Some systems split a course's code, as in MATH and 101. Either half alone would merge different exams."""
    layout, pairs = columns.layout, columns.combinations((student, exam))
    for column in columns.used:
        heading = layout.header[column]
        if column in (student, exam) or student_score(heading) or is_property(heading) or is_count(heading):
            continue
        if (exam_score(heading) <= 2 and not NUMBER.occurs(heading)) or columns.is_key(column):
            continue
        if columns.combinations((student, exam, column)) > STRAY_ROWS * pairs:
            both = quoted("+".join(layout.header[each] for each in sorted((exam, column))))
            message = f"{layout.title(exam)} may be half of a code: give --exam-column that, or {both}"
            raise layout.error(message)


def _by_name(columns: Columns, score: Callable[[str], int], taken: int | None, option: str) -> int | None:
    header = columns.layout.header
    scores = {column: score(header[column]) for column in columns.used if column != taken and score(header[column])}
    if score is student_score and any(not columns.is_key(column) for column in scores):
        # Beside a column in which students repeat, a bare "id" that never does numbers the rows.
        scores = {column: each for column, each in scores.items() if each > 3 or not columns.is_key(column)}
    best = [column for column in scores if scores[column] == max(scores.values())]
    rivals = [
        column
        for column in best[1:]
        if words(header[column]) != words(header[best[0]]) and not columns.same(best[0], column)
    ]
    if rivals and not (taken is not None and set(rivals) <= set(columns.spread(taken, best[0]))):
        titles = columns.layout.titles([best[0], *rivals])
        raise columns.layout.error(f"{titles} all fit, and they differ: choose one with {option}")
    return best[0] if best else None


def _by_shape(columns: Columns, student: int | None, exam: int | None) -> tuple[int, int]:
    layout, header = columns.layout, columns.layout.header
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
            if columns.lists(key, listed):
                if student is None and _may_list_students(columns, key, listed):
                    raise layout.error("the rows could be students or exams: add --student-column 1 or --exam-column 1")
                return key, listed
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
        options = " and ".join(
            f"--{role}-column" for role, known in (("student", student), ("exam", exam)) if known is None
        )
        raise layout.unrecognised(
            f"cannot tell the students and the exams from {layout.titles(columns.used)}: name them with {options}"
        )
    return pairs[0]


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
