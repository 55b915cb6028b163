"""Question enrolments that are unlikely, whoever chose the columns."""

from uetp.formats.tables.enrolments.table import EnrolmentTable, separator_name
from uetp.formats.tables.headings import Evidence, exam_score, is_property, student_score
from uetp.formats.tables.table import Choice

MOST_REPEATS = 0.2  # With a larger share of repeated enrolments, different exams or students may have been merged.
FEWEST_ROWS = 3  # Fewer repeats, students or exams than this show nothing.


def question_counts(table: EnrolmentTable, students: int, exams: int, enrolments: int, rows: int) -> None:
    """Record the doubts that the counts raise. `rows` counts the enrolments before repeats were merged."""
    student, exam = table.roles.get("student", []), table.roles.get("exam", [])
    others = [each for each in table.unused() if table.layout == "pairs" and not is_property(table.header[each])]
    if rows - enrolments >= max(MOST_REPEATS * rows, FEWEST_ROWS):
        choices: list[Choice] = [{role: [column]} for column in others for role in ("student", "exam")]
        choices += [{"exam": sorted([*exam, column])} for column in others if abs(column - exam[0]) == 1]
        problem = f"{rows - enrolments} of {rows} enrolments are repeats: different exams or students may be merged"
        table.doubt(problem, choices)
    if enrolments == students >= FEWEST_ROWS:
        cells = {table.cell(cells, "exam") for _, cells in table.body}
        choices = [{"separator": separator_name(mark)} for mark in "\n;|," if any(mark in cell for cell in cells)]
        if exam[1:] or any(cells.intersection(table.columns[column]) - {""} for column in others):
            choices.append({"layout": "student-rows"})
        choices += [{"student": [column]} for column in others if len(set(table.columns[column])) > exams]
        table.doubt("every student has one exam, so no timetable can have a clash", choices)
    if enrolments == exams > max(students, 2 * FEWEST_ROWS):
        table.doubt("every exam has one student", [{"exam": [column]} for column in others])
    headed = max(student_score(table.heading("student")), exam_score(table.heading("exam"))) >= Evidence.NAME
    crossed = min(exam_score(table.heading("student")), student_score(table.heading("exam"))) >= Evidence.NAME
    if crossed or (exams > max(students, FEWEST_ROWS) and not headed and (student or table.layout == "exam-rows")):
        swapped: list[Choice] = [{"student": exam, "exam": student}] if table.layout == "pairs" else []
        table.doubt(f"{students} students in {exams} exams is unlikely: the two may be the wrong way round", swapped)
