"""OPTHUB `.in`: a header `exams students periods`, `exam size` lines, then `student exam` lines."""

from itertools import islice, pairwise

from uetp.common.errors import MOST_EXAMS, MOST_STUDENTS
from uetp.formats.roster import Roster, stated_periods
from uetp.formats.text import TextFile, is_number
from uetp.model.data import Instance

MOST_TITLE_LINES = 5


def is_header(fields: list[str]) -> bool:
    """Whether a line could be `exams students periods`."""
    return len(fields) == 3 and all(map(is_number, fields))


def recognises(source: TextFile) -> bool:
    """Whether the file has a header near its top, and under it an exam and its size."""
    top = [fields for _, fields in islice(source.lines(), MOST_TITLE_LINES + 2)]
    below = next((below for fields, below in pairwise(top) if is_header(fields)), [])
    return len(below) == 2 and is_number(below[1])


def resembles(source: TextFile) -> bool:
    """Whether it may be such a file with a fault: it has an exam and its size near its top, and then mostly pairs."""
    top = [fields for _, fields in islice(source.lines(), 1, 50)]
    sized = any(len(fields) == 2 and is_number(fields[1]) for fields in top[: MOST_TITLE_LINES + 2])
    return not top or (sized and 3 * sum(len(fields) != 2 for fields in top) < len(top))


def read(source: TextFile, periods: int | None) -> Instance:
    """The instance in the file. `periods` outranks the header's number."""
    lines = source.lines()
    number, header = next((line for line in islice(lines, MOST_TITLE_LINES + 1) if is_header(line[1])), (0, []))
    if not header:
        raise source.unexpected(source.first_line(), "the header 'exams students periods'")
    exams, students, stated = map(int, header)
    if not 1 <= exams <= MOST_EXAMS:
        raise source.error(number, f"the number of exams must be from 1 to {MOST_EXAMS:,}, not {exams:,}")
    if students > MOST_STUDENTS:
        raise source.error(number, f"the number of students must be at most {MOST_STUDENTS:,}, not {students:,}")
    periods = periods or stated_periods(source, number, stated)
    roster = Roster(source, islice(lines, exams))
    if len(roster.listed) < exams:
        raise source.error(
            source.last_line, f"the file ends after {len(roster.listed)} of its {exams} exams: it is cut off"
        )
    roster.enrol_pairs(source, lines)
    if len(roster.students) > students:
        raise source.error(
            number, f"the header counts {students} students, but {len(roster.students)} sit exams: correct it"
        )
    return roster.instance(source, periods, students)
