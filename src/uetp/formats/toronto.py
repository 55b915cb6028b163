"""Carter's Toronto pair: `.crs` has `exam size` lines, and `.stu` a line of exams for each student."""

from collections.abc import Iterator

from uetp.common.errors import MOST_EXAMS_OF_A_STUDENT
from uetp.formats.roster import Roster, located
from uetp.formats.tables.labels import spelling
from uetp.formats.tables.sheet import note
from uetp.formats.text import Line, TextFile
from uetp.model.data import Instance
from uetp.problem.arrays import Rows


def read(courses: TextFile, students: TextFile, periods: int | None) -> Instance:
    """The instance in a `.crs` and a `.stu` file."""
    periods = _given(courses, periods)
    roster = Roster(courses, courses.lines())
    for student, (number, exams) in enumerate(_lines(students), 1):
        for exam in exams:
            roster.enrol(students, number, f"s{student}", exam)
    return roster.instance(students, periods)


def read_alone(students: TextFile, periods: int | None) -> Instance:
    """A `.stu` file with no `.crs`. As with one, 0001 and 1 are the same exam."""
    periods, lines = _given(students, periods), [exams for _, exams in _lines(students)]
    written = {label: spelling(label) for exams in lines for label in exams}
    labels = {key: label for label, key in reversed(written.items())}
    number = {key: place for place, key in enumerate(sorted(labels, key=lambda key: (len(key), key)))}
    rows = Rows.from_lists([sorted({number[written[label]] for label in exams}) for exams in lines])
    names = [f"s{student}" for student in range(1, len(lines) + 1)]
    instance = located(students, map(labels.__getitem__, number), names, rows, periods)
    note(f"read {len(rows.items)} enrolments, a student on each line; with no .crs file, a cut-off one is not noticed")
    return instance


def _given(source: TextFile, periods: int | None) -> int:
    if periods is None:
        raise source.error(None, "Toronto files do not give the number of periods: add --periods N")
    return periods


def _lines(students: TextFile) -> Iterator[Line]:
    for number, exams in students.lines():
        if len(exams) > MOST_EXAMS_OF_A_STUDENT:
            raise students.error(number, f"one student has more than the limit of {MOST_EXAMS_OF_A_STUDENT:,} exams")
        yield number, exams
