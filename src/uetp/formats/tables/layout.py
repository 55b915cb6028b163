"""Find the header of a sheet of enrolments, and keep the options that name its columns."""

import re
from dataclasses import dataclass

from uetp.common.errors import InputError, quoted
from uetp.formats.tables.headings import exam_score, is_total, student_score
from uetp.formats.tables.labels import folded
from uetp.formats.tables.sheet import Row, Sheet, filled

MOST_TITLE_ROWS = 30
SAMPLE_ROWS = 200

Enrolment = tuple[int, str, str]  # The line, the student and the exam; no exam for a student who sits none.


class NoEnrolments(InputError):
    """Nothing in the sheet says that it holds enrolments. In a workbook, it may be there for something else."""


@dataclass(frozen=True)
class Wanted:
    student: str | None = None
    exam: str | None = None


@dataclass(frozen=True)
class Reading:
    enrolments: list[Enrolment]
    description: str
    named: bool
    """Whether headings or options said what the columns are."""
    dropped: int = 0
    idle_exams: tuple[str, ...] = ()
    anonymous: bool = False


class Layout:
    """A sheet as a header, which is blank if it has none, and a body."""

    def __init__(self, sheet: Sheet, wanted: Wanted) -> None:
        self.sheet, self.wanted = sheet, wanted
        first, self.has_header = _first_row(sheet.rows, wanted)
        self.line, top = sheet.rows[first]
        self.header = top if self.has_header else [""] * len(top)
        rows = sheet.rows[first + self.has_header :]
        again = list(map(folded, self.header))  # Exports that were pasted together, or printed page by page.
        self.body = [row for row in rows if not (len(row[1][0]) == len(top[0]) and list(map(folded, row[1])) == again)]
        while self.body and self._is_footer(self.body[-1][1]):
            self.body.pop()
        self.dropped = len(rows) - len(self.body)
        if not self.body:
            raise self.unrecognised("there are no enrolments under the header")
        self.columns: list[tuple[str, ...]] = list(zip(*(cells for _, cells in self.body), strict=True))

    def _is_footer(self, cells: list[str]) -> bool:
        """A word such as Total and nothing else but numbers, or a lone remark."""
        opening, *rest = filter(None, cells)
        if not rest and " " in opening:
            return filled(self.body[0][1]) > 1
        return is_total(opening) and not any(re.search(r"[^\W\d]", cell) for cell in rest)

    def title(self, column: int) -> str:
        return quoted(self.header[column]) if self.header[column] else f"column {self.sheet.positions[column]}"

    def chosen(self, option: str | None) -> int | None:
        """The column that an option names, by its heading or its number from 1. "A+B" makes one of two."""
        if option is None:
            return None
        headings = list(map(folded, self.header))
        if folded(option) in headings:
            return headings.index(folded(option))
        if option.isdecimal() and len(option) < 9 and int(option) in self.sheet.positions:
            return self.sheet.positions.index(int(option))
        if "+" in option.strip("+"):
            parts = [column for part in option.split("+") if (column := self.chosen(part.strip())) is not None]
            for _, cells in self.body:
                cells.append(" ".join(cells[part] for part in parts).strip())
            self.header.append(option)
            self.columns.append(tuple(cells[-1] for _, cells in self.body))
            return len(self.header) - 1
        raise self.unrecognised(f"it has no column {quoted(option)}, only {self.titles(range(len(headings)))}")

    def titles(self, columns: range | list[int]) -> str:
        return ", ".join(map(self.title, columns[:12])) + ", ..." * (len(columns) > 12)

    def unrecognised(self, message: str) -> NoEnrolments:
        return NoEnrolments(str(self.sheet.error(self.line, message)))


def shape(cell: str) -> str:
    """A cell with each run of letters as A and of digits as 9."""
    return re.sub(r"\d+", "9", re.sub(r"[^\W\d]+", "A", cell))


def _first_row(rows: list[Row], wanted: Wanted) -> tuple[int, bool]:
    """The place of the header or, if there is none, of the first row under any title; and which it is."""
    options = {folded(option) for option in (wanted.student, wanted.exam) if option and not option.isdecimal()}
    top = [cells for _, cells in rows[:MOST_TITLE_ROWS]]
    for place, cells in enumerate(top):
        if options and options <= set(map(folded, cells)):
            return place, True
        named = filled(cells) > 1 and any(map(student_score, cells)) and any(map(exam_score, cells))
        if named and not options and _is_header(cells, rows[place + 1 :]):
            return place, True
    # A title fills fewer cells than nearly every row under it does.
    usual = sorted(filled(cells) for _, cells in rows[:SAMPLE_ROWS])
    least = max(2, usual[len(usual) // 4] // 2 + 1)
    place = next((place for place, cells in enumerate(top) if filled(cells) >= least), 0)
    return place, _is_header(top[place], rows[place + 1 :])


def _is_header(cells: list[str], below: list[Row]) -> bool:
    """Whether a cell is a known heading, or all are unlike those under them. Student1 above Student2 is neither."""
    unlike = []
    for column, cell in enumerate(cells):
        others = {row[column] for _, row in below[:SAMPLE_ROWS] if row != cells} - {""}
        if cell and cell not in others:
            strange = shape(cell) not in set(map(shape, others))
            if (student_score(cell) or exam_score(cell)) and (strange or not re.search(r"\d", cell)):
                return True
            unlike.append(strange)
        elif cell:
            unlike.append(False)
    return all(unlike)
