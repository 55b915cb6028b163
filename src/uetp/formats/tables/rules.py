"""Read a table of rules: an exam, the rule, and the periods or the other exams that it is about."""

import re
from collections.abc import Callable
from pathlib import Path

from uetp.common.errors import MOST_EXAMS_OF_A_STUDENT, quoted
from uetp.formats.tables.dates import Unreadable
from uetp.formats.tables.files import read_sheets
from uetp.formats.tables.headings import exam_score
from uetp.formats.tables.labels import ExamIndex, Vocabulary, words
from uetp.formats.tables.periods import PeriodIndex
from uetp.formats.tables.sheet import Sheet, filled
from uetp.model.rules import Kind, Rule

KINDS: dict[str, Kind] = {
    **dict.fromkeys(("pin", "pinned", "fix", "fixed", "at", "only", "only in", "limit", "in", "allowed"), "only"),
    **dict.fromkeys(("not", "not in", "not on", "never", "bar", "barred", "forbid", "forbidden", "exclude"), "not"),
    **dict.fromkeys(("together", "together with", "with", "same", "same period"), "together"),
    **dict.fromkeys(("apart", "apart from", "not with", "separate", "different"), "apart"),
}
PINS = ("pin", "pinned", "fix", "fixed")
REMARK = Vocabulary("comment* note* reason* remark* why who requested owner description")
DATE, TIME = Vocabulary("date day"), Vocabulary("time start")


def read_rules(path: Path, exams: ExamIndex, periods: PeriodIndex) -> tuple[Rule, ...]:
    sheets = read_sheets(path)
    with_rules = [sheet for sheet in sheets if any(_word(cell) in KINDS for _, cells in sheet.rows for cell in cells)]
    return tuple(rule for sheet in with_rules or sheets[:1] for rule in _Table(sheet, exams, periods).rules())


def _word(cell: str) -> str:
    return " ".join(words(cell.lower())) if len(cell) < 20 and not re.search(r"\d", cell) else ""


class _Table:
    def __init__(self, sheet: Sheet, exams: ExamIndex, periods: PeriodIndex) -> None:
        self.sheet, self.exams, self.periods = sheet, exams, periods
        rows, width = sheet.rows, len(sheet.positions)
        # Whatever comes before the first row with a rule or an exam in it is a title or the header.
        first = next((place for place, (_, cells) in enumerate(rows) if self._is_rule(cells)), len(rows))
        self.header = rows[first - 1][1] if first and filled(rows[first - 1][1]) > 1 else [""] * width
        self.body = [row for row in rows[first:] if row[1] != self.header]
        if width < 3 or not (self.body or any(map(exam_score, self.header))):
            raise sheet.error(rows[0][0], "expected the columns exam, rule and value, such as MATH1, pin, 0")
        votes = [sum(_word(cells[column]) in KINDS for _, cells in self.body) for column in range(width)]
        self.kind = max(
            range(width), key=lambda column: (_word(self.header[column]) == "rule", votes[column], column == 1)
        )
        rest = [column for column in range(width) if column != self.kind and not REMARK.occurs(self.header[column])]
        self.exam = next((column for column in rest if exam_score(self.header[column]) > 2), rest[0] if rest else 0)
        self.values = [column for column in rest if column != self.exam and exam_score(self.header[column]) != 2]

    def _is_rule(self, cells: list[str]) -> bool:
        if any(self.exams.find(cell) is not None for cell in cells):
            return filled(cells) > 1
        return any(_word(cell) in KINDS for cell in cells) and "rule" not in map(_word, cells)

    def rules(self) -> list[Rule]:
        return [self._rule(line, cells) for line, cells in self.body if not cells[0].startswith("# ")]

    def _rule(self, line: int, cells: list[str]) -> Rule:
        word = _word(cells[self.kind])
        if word not in KINDS:
            raise self.sheet.error(
                line, f"{quoted(cells[self.kind])} is not a rule: use pin, only, not, together or apart"
            )
        kind, values = KINDS[word], self._values(cells)
        exams = self._each(line, [cells[self.exam]], self._exam)
        periods = []
        if kind in ("together", "apart"):
            exams += self._each(line, values, self._exam)
            if not 2 <= len(set(exams)) <= MOST_EXAMS_OF_A_STUDENT:
                raise self.sheet.error(line, f"'{word}' needs from 2 to {MOST_EXAMS_OF_A_STUDENT} different exams")
        else:
            periods = self._each(line, values, self.periods.find)
            if not exams or not periods:
                raise self.sheet.error(line, f"'{word}' needs an exam and a period")
            if word in PINS and len(set(periods)) > 1:
                raise self.sheet.error(
                    line, f"'{word}' needs one period, and this is {len(set(periods))}: add the time, or use 'only'"
                )
        text = f"{self.sheet.place(line)} ({cells[self.exam]} {word} {'; '.join(values)})"
        return Rule(kind, tuple(dict.fromkeys(exams)), tuple(sorted(set(periods))), text)

    def _values(self, cells: list[str]) -> list[str]:
        """The cells of a rule. A column of times goes with the column of dates before it."""
        values: list[str] = []
        for column in self.values:
            if column - 1 in self.values and DATE.occurs(self.header[column - 1]) and TIME.occurs(self.header[column]):
                values[-1] = f"{values[-1]} {cells[column]}".strip()
            else:
                values.append(cells[column])
        return list(filter(None, values))

    def _exam(self, label: str) -> list[int]:
        if (exam := self.exams.find(label)) is None:
            raise Unreadable("is not an exam that anyone sits: check its spelling")
        return [exam]

    def _each(self, line: int, cells: list[str], find: Callable[[str], list[int]]) -> list[int]:
        """What the cells refer to. A cell that is no exam's label may be a list."""

        def is_exam(text: str) -> bool:
            return find == self._exam and self.exams.find(text) is not None

        found = []
        for cell in filter(None, cells):
            for item in [cell] if is_exam(cell) else _items(cell, is_exam):
                try:
                    found += find(item)
                except Unreadable as reason:
                    raise self.sheet.error(line, f"{quoted(item)} {reason}") from None
        return found


def _items(cell: str, is_exam: Callable[[str], bool]) -> list[str]:
    """Semicolons always separate. Commas and spaces do unless they are part of a label or a date."""
    items = []
    for part in filter(None, map(str.strip, re.split(r"[;|\n]", cell))):
        by_comma = list(filter(None, map(str.strip, part.split(","))))
        if is_exam(part):
            items.append(part)
        elif all(is_exam(each) or re.fullmatch(r"\d{1,3}(-\d{1,3})?", each) for each in part.replace(",", " ").split()):
            items += part.replace(",", " ").split()
        elif all(
            is_exam(each) or re.search(r"\d+[-/.]\d+[-/.]\d+|^[^\W\d]+\d*$", each) for each in by_comma
        ) and not re.match(r"[^\W\d]+, *\d", part):
            items += by_comma
        else:
            items.append(part)
    return items
