"""A sheet of enrolments as a table, and the enrolments that are read from it."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from uetp.common.project import SEPARATORS
from uetp.formats.tables.headings import COHORT, STAMP, exam_score, is_row_of_totals, student_score
from uetp.formats.tables.labels import shape
from uetp.formats.tables.sheet import SAMPLE_ROWS, Sheet, filled
from uetp.formats.tables.table import Table

SWAP = {"student": "exam", "exam": "student"}


class EnrolmentTable(Table):
    """Besides the columns' parts, its reader must decide on a `layout`, and on the `separator` of lists in cells."""

    def __init__(self, sheet: Sheet) -> None:
        settings = sheet.reading.settings
        self.layout: str | None = settings.get("layout")
        self.separator: str | None = SEPARATORS.get(settings.get("separator", ""), settings.get("separator"))
        self.told = bool(settings.keys() & {"student", "exam", "layout"})
        self.implied: dict[str, list[int]] = {}
        """The columns that the layout gives a part, though no setting names each of them."""
        self.named = self.told
        """Whether headings or settings say what the columns are, and not their shape alone."""
        super().__init__(sheet)
        while self.body and sheet.items is None and self._is_footer(self.body[-1][1]):
            self.body.pop()
        self.dropped = len(sheet.rows) - self.titles_above - len(self.body) - (1 if self.has_header else 0)

    def headings_at(self, place: int) -> int:
        """1 for a row that names both the students and the exams."""
        cells = self.sheet.rows[place][1]
        has_students = any(map(student_score, cells)) or any(map(COHORT.covers, cells))
        return 1 if filled(cells) > 1 and has_students and any(map(exam_score, cells)) else 0

    def _is_footer(self, cells: list[str]) -> bool:
        """A word such as Total and nothing else but numbers, a lone remark, or a stamp such as "Printed, 3 May"."""
        opening, *rest = filter(None, cells)
        above = [row for _, row in self.body[: min(SAMPLE_ROWS, len(self.body) - 1)]]
        if not rest and " " in opening:
            return filled(self.body[0][1]) > 1 and not any(opening in row for row in above)
        if STAMP.occurs(opening) and above:
            unlike = not any(shape(cell) == shape(row[at]) for at, cell in enumerate(cells) if cell for row in above)
            return unlike or is_row_of_totals(cells)
        return is_row_of_totals(cells)

    def head_with_first_row(self) -> None:
        """Make the first row of the body the header. The labels above a matrix look like those beside it."""
        (self.line, self.header), self.body, self.has_header = self.body[0], self.body[1:], True
        vars(self).pop("columns", None)

    def parts(self) -> dict[str, list[int]]:
        """With the columns whose part the layout implies."""
        return super().parts() | self.implied

    def spelled_out(self) -> dict[str, Any]:
        """With the layout and the separator. Blocks have no header."""
        settings = ({"layout": self.layout} if self.layout else {}) | super().spelled_out()
        if self.layout == "blocks":
            settings.pop("header")
        if self.separator is not None:
            settings["separator"] = separator_name(self.separator)
        return settings


def separator_name(separator: str) -> str:
    """A separator as a setting gives it."""
    return next((name for name, each in SEPARATORS.items() if each == separator), separator)


@dataclass
class Enrolments:
    """The enrolments of one sheet, as three lists of one length."""

    table: EnrolmentTable
    description: str
    lines: list[int] = field(default_factory=list)
    students: Sequence[str] = ()
    exams: Sequence[str] = ()
    dropped: int = 0
    """The rows of the table's body that hold no enrolment."""
    idle_exams: Sequence[str] = ()
    anonymous: bool = False
    counts: Sequence[int] | None = None
    """If the students are cohorts: how many of its cohort each enrolment stands for."""
    remarks: list[str] = field(default_factory=list)

    def holding(self, enrolments: Sequence[tuple[int, str, str]]) -> "Enrolments":
        """Store these (line, student, exam) triples, and return self."""
        self.lines = [line for line, _, _ in enrolments]
        self.students, self.exams = [each[1] for each in enrolments], [each[2] for each in enrolments]
        return self
