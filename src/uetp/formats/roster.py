"""What the instance formats share: a list of exams with their sizes, and enrolments checked against it."""

from collections.abc import Iterable

import numpy as np

from uetp.common.errors import MOST_EXAMS, MOST_PERIODS, quoted
from uetp.formats.tables.labels import LabelIndex
from uetp.formats.text import Line, TextFile, blaming, is_number
from uetp.model.data import Instance, assemble
from uetp.problem.arrays import Rows


class Roster:
    """Collects enrolments for the exams of some `exam size` lines."""

    def __init__(self, listing: TextFile, lines: Iterable[Line]) -> None:
        self.listing = listing
        self.listed: dict[str, tuple[int, int]] = {}  # Each exam's line and size.
        for line in lines:
            number, fields = line
            if len(fields) != 2 or not is_number(fields[1]):
                raise listing.unexpected(line, "an exam and its number of students")
            if fields[0] in self.listed:
                raise listing.error(number, f"exam {quoted(fields[0])} is listed twice: remove one line")
            if len(self.listed) == MOST_EXAMS:
                raise listing.error(number, f"it lists more than the limit of {MOST_EXAMS:,} exams")
            self.listed[fields[0]] = number, int(fields[1])
        self.index = LabelIndex(self.listed)
        self.students: dict[str, int] = {}
        self.rows: list[int] = []
        self.items: list[int] = []

    def enrol(self, source: TextFile, number: int, student: str, label: str) -> None:
        """Record that a student sits an exam, which must be listed. `number` is the line of `source`."""
        exam = self.index.find(label)
        if exam is None:
            cause = "the file may be cut off" if number == source.last_line else "add it, or correct this line"
            raise source.error(number, f"exam {quoted(label)} is not listed in {self.listing.path.name}: {cause}")
        self.rows.append(self.students.setdefault(student.casefold(), len(self.students)))
        self.items.append(exam)

    def enrol_pairs(self, source: TextFile, lines: Iterable[Line]) -> None:
        """Record the enrolments of `student exam` lines."""
        exact, previous = self.index.exact, None
        for number, fields in lines:
            if len(fields) != 2:
                raise source.unexpected((number, fields), "a student and an exam")
            if fields[0] == previous and fields[1] in exact:  # Most lines take this faster way.
                self.rows.append(self.rows[-1])
                self.items.append(exact[fields[1]])
            else:
                self.enrol(source, number, *fields)
                previous = fields[0]

    def instance(self, source: TextFile, periods: int, headcount: int | None = None) -> Instance:
        """The instance, if the enrolments of `source` add up to the listed sizes."""
        students = Rows.from_pairs(self.rows, self.items, len(self.students))
        distinct = np.bincount(students.items, minlength=len(self.listed)).tolist()
        written = np.bincount(np.array(self.items, np.int64), minlength=len(self.listed)).tolist()
        for (label, (number, size)), found, lines in zip(self.listed.items(), distinct, written, strict=True):
            if size not in (found, lines):
                cause = "is cut off or does not match" if found < size else "does not match"
                raise self.listing.error(
                    number,
                    f"exam {quoted(label)} should have {size} students, but {source.path.name} gives it {found} "
                    f"up to its end at line {source.last_line}: that file {cause} this list",
                )
        return located(source, self.listed, self.students, students, periods, headcount)


def located(
    source: TextFile,
    exams: Iterable[str],
    labels: Iterable[str],
    students: Rows,
    periods: int,
    headcount: int | None = None,
) -> Instance:
    """Assemble an instance, naming its file in any error."""
    with blaming(source.error):
        return assemble(exams, labels, students, periods, headcount=headcount)


def stated_periods(source: TextFile, line: int, count: int) -> int:
    """The number of periods that a file states, if it is within the limit."""
    if not 1 <= count <= MOST_PERIODS:
        raise source.error(line, f"the number of periods must be from 1 to {MOST_PERIODS}, not {count}")
    return count
