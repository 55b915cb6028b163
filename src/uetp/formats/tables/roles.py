"""Which column of a list holds the students, and which the exams: by option, by heading, or else by shape."""

from collections import Counter
from collections.abc import Callable
from itertools import islice

from uetp.common.errors import MOST_EXAMS, MOST_EXAMS_OF_A_STUDENT, quoted
from uetp.formats.tables.columns import NEARLY_ALL, Columns
from uetp.formats.tables.headings import NUMBER, PROPERTY, exam_score, student_score
from uetp.formats.tables.labels import words

CLEAR_RATIO = 2  # Unnamed students must outnumber the exams by this much to be told from them.
STRAY_ROWS = 1.02
MOST_CANDIDATES = 40  # Columns that are compared with each other. Among more, shape decides nothing.


def find_roles(columns: Columns, student: int | None, exam: int | None) -> tuple[int, int, bool]:
    """The two columns, of which options may have given some, and whether both were named."""
    layout = columns.layout
    if exam is None:
        exam = _by_name(columns, exam_score, student, "--exam-column")
    if student is None:
        student = _by_name(columns, student_score, exam, "--student-column")
    named = student is not None and exam is not None
    if student is None or exam is None:
        student, exam = _by_shape(columns, student, exam)
    if student == exam:
        raise layout.sheet.error(layout.line, "the student and the exam cannot be the same column")
    _check_limits(columns, student, exam)
    if layout.wanted.exam is None:
        _check_whole_code(columns, student, exam)
    return student, exam, named


def _check_limits(columns: Columns, student: int, exam: int) -> None:
    """Refuse what is past a limit before the slower steps. Usually the wrong column was taken."""
    layout = columns.layout
    [(busiest, rows)] = Counter(layout.columns[student]).most_common(1)
    if busiest and rows > MOST_EXAMS_OF_A_STUDENT:
        own = {cell for key, cell in zip(layout.columns[student], layout.columns[exam], strict=True) if key == busiest}
        if len(own) > MOST_EXAMS_OF_A_STUDENT:
            message = f"{len(own):,} exams for one student are more than the limit of {MOST_EXAMS_OF_A_STUDENT:,}"
            raise layout.sheet.error(None, f"{message}: check that {layout.title(student)} holds the students")
    if (exams := len({cell.casefold() for cell in set(layout.columns[exam]) if cell.isalnum()})) > MOST_EXAMS:
        message = f"{exams:,} exams are more than the limit of {MOST_EXAMS:,}"
        raise layout.sheet.error(None, f"{message}: check that {layout.title(exam)} holds the exams")


def _check_whole_code(columns: Columns, student: int, exam: int) -> None:
    """Some systems split a course's code, as in MATH and 101. Either half alone would merge different exams."""
    layout, pairs = columns.layout, columns.combinations((student, exam))
    for column in columns.used:
        heading = layout.header[column]
        if column in (student, exam) or student_score(heading) or PROPERTY.occurs(heading):
            continue
        if (exam_score(heading) <= 2 and not NUMBER.occurs(heading)) or columns.is_key(column):
            continue
        if columns.combinations((student, exam, column)) > STRAY_ROWS * pairs:
            both = quoted("+".join(layout.header[each] for each in sorted((exam, column))))
            message = f"{layout.title(exam)} may be half of a code: give --exam-column that, or {both}"
            raise layout.sheet.error(layout.line, message)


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
    if rivals:
        titles = columns.layout.titles([best[0], *rivals])
        raise columns.layout.sheet.error(
            columns.layout.line, f"{titles} all fit, and they differ: choose one with {option}"
        )
    return best[0] if best else None


def _by_shape(columns: Columns, student: int | None, exam: int | None) -> tuple[int, int]:
    layout = columns.layout
    free = [
        column
        for column in columns.used
        if column not in (student, exam) and not PROPERTY.occurs(layout.header[column])
    ]
    if student is None and exam is not None and layout.wanted.exam and free and columns.lists(exam, free[0]):
        return free[0], exam
    if exam is None and len(free) + (student is not None) > 1:
        key = free[0] if student is None else student
        for listed in (column for column in free[:MOST_CANDIDATES] if column > key):
            if columns.lists(key, listed):
                if student is None and _may_list_students(columns, key, listed):
                    raise layout.sheet.error(
                        layout.line, "the rows could be students or exams: add --student-column 1 or --exam-column 1"
                    )
                return key, listed
    if len(free) > MOST_CANDIDATES:
        free = []
    if len(free) > (student is None) + (exam is None):
        free = [column for column in free if columns.count(column) > 1 and not columns.is_key(column)]
        free = [
            column
            for place, column in enumerate(free)
            if not any(columns.same(column, other) for other in free[:place])
        ]
    fitting = (
        (one, other)
        for one in (free if student is None else [student])
        for other in (free if exam is None else [exam])
        if one != other
        and (student is not None or exam is not None or _looks_like_students(columns, one, other))
        and _explains_rows(columns, one, other)
    )
    pairs = list(islice(fitting, 2))
    if len(pairs) != 1:
        options = " and ".join(
            f"--{role}-column" for role, known in (("student", student), ("exam", exam)) if known is None
        )
        raise layout.unrecognised(
            f"cannot tell the students and the exams from {layout.titles(columns.used)}: name them with {options}"
        )
    return pairs[0]


def _may_list_students(columns: Columns, key: int, listed: int) -> bool:
    """Whether the rows are named like courses, and list far more things that are not."""
    if not columns.is_coded(key) or columns.separator(listed, True) or columns.is_coded(listed):
        return False
    items = {each for column in columns.spread(key, listed) for each in columns.keys(column)}
    return len(items) > CLEAR_RATIO * columns.count(key)


def _explains_rows(columns: Columns, one: int, other: int) -> bool:
    """Whether the two columns tell nearly all the different rows apart, as a student and an exam do."""
    repeating = tuple(column for column in columns.used if column in (one, other) or not columns.is_key(column))
    return columns.combinations((one, other)) >= NEARLY_ALL * columns.combinations(repeating)


def _looks_like_students(columns: Columns, student: int, exam: int) -> bool:
    if columns.is_coded(student) != columns.is_coded(exam):
        return columns.is_coded(exam) and columns.count(student) * CLEAR_RATIO > columns.count(exam)
    return columns.count(student) >= CLEAR_RATIO * columns.count(exam)
