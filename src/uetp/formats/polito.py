"""Politecnico di Torino's three files: `.exm` (`exam size`), `.stu` (`student exam`) and `.slo` (periods)."""

from uetp.formats.roster import Roster, stated_periods
from uetp.formats.text import TextFile, is_number
from uetp.model.data import Instance


def read(exams: TextFile, students: TextFile, periods: int) -> Instance:
    """The instance in an `.exm` and a `.stu` file."""
    roster = Roster(exams, exams.lines())
    roster.enrol_pairs(students, students.lines())
    return roster.instance(students, periods)


def has_pairs(students: TextFile) -> bool:
    """Whether each line could be a student and an exam."""
    lines = [fields for _, fields in students.lines()]
    return all(len(each) == 2 for each in lines) and {each[0] for each in lines}.isdisjoint(each[1] for each in lines)


def read_periods(slots: TextFile) -> int:
    """The number in a `.slo` file."""
    (number, fields), rest = slots.first_line(), list(slots.lines())[1:]
    if rest or len(fields) != 1 or not is_number(fields[0]):
        raise slots.unexpected(rest[0] if rest else (number, fields), "the number of periods and nothing else")
    return stated_periods(slots, number, int(fields[0]))
