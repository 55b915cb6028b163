"""Read a timetable from a table, such as one that we wrote and someone then edited.

An exam's period may stand in several places: as a number, a date and time, a slot, and on several
sheets. Our workbooks remember what was written, so an edit in any one place wins. Otherwise all
places must agree.
"""

from collections.abc import Iterator
from pathlib import Path

from uetp.common.errors import quoted
from uetp.formats.tables.dates import Unreadable
from uetp.formats.tables.files import read_sheets
from uetp.formats.tables.headings import exam_score, is_total
from uetp.formats.tables.labels import ExamIndex, Vocabulary, spelling
from uetp.formats.tables.layout import MOST_TITLE_ROWS
from uetp.formats.tables.periods import PeriodIndex
from uetp.formats.tables.sheet import Sheet, filled
from uetp.formats.tables.spreadsheets import (
    OFFICE_VERSION,
    PLAIN_VERSION,
    RECORD_FORMAT,
    RECORD_SHEET,
    SUMMARY_SHEETS,
    guarded,
)
from uetp.formats.text import whole
from uetp.model.instance import Instance

ROLES = {
    "period": Vocabulary("period periode período periodo"),
    "slot": Vocabulary("slot timeslot session"),
    "date": Vocabulary("date datum fecha tarih"),
    "start": Vocabulary("start time"),
}

Entry = tuple[Sheet, int, int, int]  # The sheet, the line, the exam and its period.


def read_table(path: Path, data: bytes, instance: Instance) -> dict[int, int]:
    """The period of each exam that the file has."""
    reader, sheets = _Reader(instance), read_sheets(path, hidden=RECORD_SHEET, data=data)
    written: dict[int, int] = {}
    for sheet in (sheet for sheet in sheets if sheet.rows[0][1][0] == RECORD_FORMAT):
        if sheet.rows[0][1][1:2] not in ([str(PLAIN_VERSION)], [str(OFFICE_VERSION)]):
            raise sheet.error(None, "it has a newer format version: upgrade uetp to read it")
        recorded = ((reader.exams.find(cells[0]), cells[1]) for _, cells in sheet.rows[1:])
        written = {exam: int(period) for exam, period in recorded if exam is not None and period.isdecimal()}
    sheets = [sheet for sheet in sheets if not written or sheet.name not in SUMMARY_SHEETS] or sheets
    tables = [
        (sheet, found) for sheet in sheets if sheet.rows[0][1][0] != RECORD_FORMAT and (found := reader.columns(sheet))
    ]
    if not tables:
        raise sheets[0].error(
            sheets[0].rows[0][0],
            "expected the columns 'exam' and 'period', or with --calendar 'exam', 'date' and 'start'",
        )
    timetable: dict[int, Entry] = {}
    for entry in (entry for sheet, found in tables for entry in reader.entries(sheet, *found)):
        sheet, line, exam, period = entry
        earlier = timetable.setdefault(exam, entry)
        if earlier[3] == written.get(exam):
            timetable[exam] = entry
        elif period not in (earlier[3], written.get(exam)):
            where = (
                "in this row: make its columns agree, or empty one"
                if earlier[:2] == entry[:2]
                else f"here and at {earlier[0].place(earlier[1])}"
            )
            raise sheet.error(
                line, f"exam {quoted(instance.exams[exam])} has two periods, {earlier[3]} and {period}, {where}"
            )
    return {exam: entry[3] for exam, entry in timetable.items()}


class _Reader:
    def __init__(self, instance: Instance) -> None:
        self.labels = list(map(str, instance.exams))
        self.exams, self.periods = ExamIndex(self.labels), PeriodIndex(instance.periods, instance.calendar)

    def columns(self, sheet: Sheet) -> tuple[int, dict[str, int]] | None:
        """The place of the first row of the body, and the column of each role."""
        for place, (_, cells) in enumerate(sheet.rows[:MOST_TITLE_ROWS]):
            if len(cells) == 2 and filled(cells) == 2 and self.exam(sheet, cells[0]) is not None:
                return place, {"exam": 0, "period": 1}
            scores = list(map(exam_score, cells))
            found = {
                role: column
                for column, cell in reversed(list(enumerate(cells)))
                for role, names in ROLES.items()
                if names.occurs(cell)
            }
            if (
                any(scores)
                and filled(cells) > 1
                and ({"period", "slot"} & set(found) or (self.periods.calendar and "date" in found))
            ):
                return place + 1, found | {"exam": scores.index(max(scores))}
        return None

    def exam(self, sheet: Sheet, cell: str) -> int | None:
        exam = self.exams.find(cell[1:]) if cell.startswith("'") and sheet.name is None else None
        return exam if exam is not None and guarded(self.labels[exam]) != self.labels[exam] else self.exams.find(cell)

    def entries(self, sheet: Sheet, first: int, columns: dict[str, int]) -> Iterator[Entry]:
        known: dict[tuple[str, ...], set[int]] = {}
        for line, cells in sheet.rows[first:]:
            label, said = (
                cells[columns["exam"]],
                tuple(cells[columns[role]] if role in columns else "" for role in ROLES),
            )
            exam = self.exam(sheet, label)
            if exam is None and (
                not any(said) or not label or is_total(label) or (first and cells == sheet.rows[first - 1][1])
            ):
                continue  # A remark, a total or the header again. A missing exam is reported later.
            if exam is None:
                raise sheet.error(line, f"the instance has no exam {quoted(label)}: is this its timetable?")
            if said not in known:
                known[said] = self._periods(sheet, line, *said)
            yield from ((sheet, line, exam, period) for period in sorted(known[said]))

    def _periods(self, sheet: Sheet, line: int, number: str, slot: str, day: str, start: str) -> set[int]:
        found, cell = set(), number
        try:
            if number:
                numeric = number.startswith("-") or whole(number) is not None
                found.add(self.periods.numbered(number) if numeric else _one(self.periods.find(number)))
            if spelling(slot := slot.removeprefix("'")) in self.periods.names:
                found.add(self.periods.names[spelling(slot)])
            if day and self.periods.calendar:
                cell = f"{day} {start}".strip()
                found.add(_one(self.periods.dated(day, start)))
            if (cell := slot) and not found:
                found.add(_one(self.periods.find(slot)))
        except Unreadable as reason:
            raise sheet.error(line, f"{quoted(cell)} {reason}") from None
        return found


def _one(periods: list[int]) -> int:
    if len(periods) > 1:
        raise Unreadable("is more than one period: add the start time")
    return periods[0]
