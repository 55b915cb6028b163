"""Find the header of a sheet of enrolments, and keep the options that name its columns."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

from uetp.common.errors import InputError, quoted
from uetp.formats.tables.headings import NO, STAMP, YES, exam_score, is_known, is_row_of_totals, student_score
from uetp.formats.tables.labels import folded, has_digit, pattern, shape
from uetp.formats.tables.sheet import MOST_TITLE_ROWS, SAMPLE_ROWS, Row, Sheet, filled
from uetp.formats.tables.table import Table

MOST_CAPTIONS = 8


class NoEnrolments(InputError):
    """Nothing in the sheet says that it holds enrolments. In a workbook, it may be there for something else."""


@dataclass(frozen=True)
class Wanted:
    """The columns that the user named for the students and the exams."""

    student: str | None = None
    exam: str | None = None


@dataclass
class Reading:
    """The enrolments of one sheet, as three lists of one length."""

    sheet: Sheet
    description: str
    named: bool
    """Whether headings or options said what the columns are."""
    lines: list[int] = field(default_factory=list)
    students: Sequence[str] = ()
    exams: Sequence[str] = ()
    dropped: int = 0
    """The rows that hold no enrolment."""
    idle_exams: Sequence[str] = ()
    anonymous: bool = False
    remarks: list[str] = field(default_factory=list)

    def holding(self, enrolments: Sequence[tuple[int, str, str]]) -> "Reading":
        """Store these (line, student, exam) triples, and return the reading."""
        self.lines = [line for line, _, _ in enrolments]
        self.students, self.exams = [each[1] for each in enrolments], [each[2] for each in enrolments]
        return self


class Layout(Table):
    """A sheet as a header, which is blank if it has none, and a body."""

    def __init__(self, sheet: Sheet, wanted: Wanted) -> None:
        super().__init__(sheet, *((0, True) if sheet.items is not None else _first_row(sheet.rows, wanted)))
        self.wanted, top, rows = wanted, sheet.rows[self.titles_above][1], self.body
        if self.has_header and rows and _continues(top, rows[0][1]):
            self.header = [lower or upper for upper, lower in zip(top, rows[0][1], strict=True)]
            rows = rows[1:]
        again = list(map(folded, self.header))  # Exports that were pasted together, or printed page by page.
        self.body = [row for row in rows if not (len(row[1][0]) == len(top[0]) and list(map(folded, row[1])) == again)]
        while self.body and sheet.items is None and self._is_footer(self.body[-1][1]):
            self.body.pop()
        self.dropped = len(rows) - len(self.body)

    def _is_footer(self, cells: list[str]) -> bool:
        """A word such as Total and nothing else but numbers, a lone remark, or a stamp such as "Printed, 3 May"."""
        opening, *rest = filter(None, cells)
        if not rest and " " in opening:
            return filled(self.body[0][1]) > 1
        if STAMP.occurs(opening) and len(self.body) > 1:
            above = [row for _, row in self.body[:-1][:SAMPLE_ROWS]]
            if not any(shape(cell) == shape(row[at]) for at, cell in enumerate(cells) if cell for row in above):
                return True
        return is_row_of_totals(cells)

    def chosen(self, option: str | None) -> int | None:
        """The column that an option names, by its heading or its number from 1. "A+B" makes one of two."""
        if option is None:
            return None
        headings = list(map(folded, self.header))
        if option and folded(option) in headings:
            return headings.index(folded(option))
        if option.isdecimal() and len(option) < 9 and int(option) in self.sheet.positions:
            return self.sheet.positions.index(int(option))
        if "+" in option.strip("+"):
            parts = [
                self.columns[column] for part in option.split("+") if (column := self.chosen(part.strip())) is not None
            ]
            self.header.append(option)
            self.columns.append([" ".join(cells).strip() for cells in zip(*parts, strict=True)])
            return len(self.header) - 1
        raise self.unrecognised(f"it has no column {quoted(option)}, only {self.titles(range(len(headings)))}")

    def unrecognised(self, message: str) -> NoEnrolments:
        """An error which says that the sheet may hold no enrolments at all."""
        return NoEnrolments(str(self.error(message)))


def _first_row(rows: list[Row], wanted: Wanted) -> tuple[int, bool]:
    """The place of the header or, if there is none, of the first row under any title; and which it is."""
    options = {
        folded(part)
        for option in (wanted.student, wanted.exam)
        for part in [option or ""]
        if part and not part.isdecimal() and "+" not in part
    }
    top = [cells for _, cells in rows[:MOST_TITLE_ROWS]]

    def names_both(place: int) -> bool:
        cells = top[place] if place < len(top) else []
        named = filled(cells) > 1 and any(map(student_score, cells)) and any(map(exam_score, cells))
        return named and _is_header(cells, rows[place + 1 :])

    for place, cells in enumerate(top):
        if options and options <= set(map(folded, cells)):
            return place, True
        if not options and names_both(place) and not (names_both(place + 1) and top[place + 1] != cells):
            return place, True
    # A title fills fewer cells than nearly every row under it does.
    usual = sorted(filled(cells) for _, cells in rows[:SAMPLE_ROWS])
    least = max(2, usual[len(usual) // 4] // 2 + 1)
    place = next((place for place, cells in enumerate(top) if filled(cells) >= least), 0)
    for later in range(place + 1, min(place + MOST_CAPTIONS + 1, len(top) - 1)):
        cells, below = top[later], rows[later + 1 :]
        if cells[0] and not has_digit(cells[0]) and _are_captions(top[place:later], cells, below):
            return later, True
    if _is_header(top[place], rows[place + 1 :]):
        # Any row is a title, if one of better known headings follows.
        while (
            place + 2 < len(top)
            and _known(top[place + 1]) > _known(top[place])
            and _is_header(top[place + 1], rows[place + 2 :])
        ):
            place += 1
        return place, True
    if place and filled(top[place - 1]) == 1 and _is_lone_heading(top[place - 1][0]):
        return place - 1, True
    return place, False


def _are_captions(above: list[list[str]], header: list[str], below: list[Row]) -> bool:
    """Whether rows such as "Printed on, 3 May" stand above a header, and are like neither it nor the body."""
    for cells in above:
        if filled(cells) > 2 or (max(student_score(cells[0]), exam_score(cells[0])) and _known(header) < 2):
            return False
        if not (filled(cells) < filled(header) or cells[0].endswith(":") or any(map(has_digit, cells[1:]))):
            return False
        for column, cell in enumerate(cells):
            others = {row[column] for _, row in below[:SAMPLE_ROWS]} - {""} if cell else set()
            if cell in others or (has_digit(cell) and pattern(cell) in set(map(pattern, others))):
                return False
    return filled(header) > 1 and _is_header(header, below)


def _known(cells: list[str]) -> int:
    return sum(is_known(cell) and not has_digit(cell) for cell in cells[:100])


def _is_lone_heading(cell: str) -> bool:
    """Whether it heads the first column, as "Student ID" does, and is no title, as "Student list" is."""
    score = max(student_score(cell), exam_score(cell))
    return not has_digit(cell) and (score == 6 or (score > 2 and " " not in cell))


def _continues(upper: list[str], lower: list[str]) -> bool:
    """Whether a header takes two rows, with some of its cells merged over both."""
    return upper != lower and any(one == other and is_known(one) for one, other in zip(upper, lower, strict=True))


def _is_header(cells: list[str], below: list[Row]) -> bool:
    """Whether more of its cells are unlike those under them than like them. Student1 above Student2 is alike."""
    sample = [row for _, row in below[:SAMPLE_ROWS] if row != cells]
    if _is_numbered(cells, sample):
        return True
    known = alike = wordy = 0
    odd = []
    for column, cell in enumerate(cells):
        others = {row[column] for row in sample} - {""}
        if not cell:
            continue
        odd.append(cell not in others and shape(cell) not in set(map(shape, others)))
        marks = {each.casefold() for each in others} <= YES | NO
        if not marks and (cell in others or (has_digit(cell) and pattern(cell) in set(map(pattern, others)))):
            alike += 1
        elif (student_score(cell) or exam_score(cell)) and cell not in others and (odd[-1] or not has_digit(cell)):
            known += 1
        elif not has_digit(cell) and len(others) > 2 and all(map(has_digit, others)):
            wordy += 1
    return known > alike or (wordy > 0 == alike) or all(odd)


def _is_numbered(cells: list[str], sample: list[list[str]]) -> bool:
    """Whether a program made up the headings: Column1, Column2 or 0, 1, 2."""
    parts = [re.fullmatch(r"(\D*)(\d{1,5})", cell) for cell in cells]
    stems, numbers = {part and part[1] for part in parts}, [int(part[2]) for part in parts if part]
    if len(stems) > 1 or len(numbers) < 2 or numbers not in ([*range(len(cells))], [*range(1, len(cells) + 1)]):
        return False
    if stem := stems.pop():
        return not any(re.fullmatch(rf"{re.escape(stem)}\d+", cell) for row in sample for cell in row)
    return numbers[0] == 0 and not all(cell.isdecimal() for row in sample for cell in row if cell)
