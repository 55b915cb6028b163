"""Carter's Toronto pair: `.crs` has `exam size` lines, and `.stu` a line of exams for each student."""

from uetp.common.errors import MOST_EXAMS_OF_A_STUDENT
from uetp.formats.roster import Roster
from uetp.formats.text import TextFile
from uetp.model.instance import Instance


def read(courses: TextFile, students: TextFile, periods: int | None) -> Instance:
    if periods is None:
        raise courses.error(None, "Toronto files do not give the number of periods: add --periods N")
    roster = Roster(courses, courses.lines())
    for student, (number, exams) in enumerate(students.lines(), 1):
        if len(exams) > MOST_EXAMS_OF_A_STUDENT:
            raise students.error(number, f"one student has more than the limit of {MOST_EXAMS_OF_A_STUDENT:,} exams")
        for exam in exams:
            roster.enrol(students, number, f"s{student}", exam)
    return roster.instance(students, periods)
