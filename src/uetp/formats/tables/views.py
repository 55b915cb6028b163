"""A timetable as tables for people, written as CSV or .xlsx. A user's text is never a formula in them."""

import csv
import io
from collections.abc import Iterator
from datetime import date, time

import numpy as np

from uetp.common.choices import VIEWS
from uetp.common.errors import InputError
from uetp.model.instance import Instance
from uetp.problem.arrays import Indices

RECORD_SHEET = "uetp"  # Hidden: the format's version, and the timetable as written, to tell edits by.
RECORD_FORMAT, RECORD_VERSION = "uetp-workbook", 1
MOST_ROWS = 1_048_576
FORMULA_OPENINGS = ("=", "+", "-", "@", "\t", "\r", "\n", "'")

Cell = str | int | date | time


def view(instance: Instance, periods: Indices, by: str) -> Iterator[list[Cell]]:
    """The header, and then the rows."""
    calendar, problem = instance.calendar, instance.enrolled
    named = bool(calendar and calendar[0].name)
    headings = ["period", *(["date", "start"] if calendar else []), *(["slot"] if named else [])]
    when: list[list[Cell]] = [[number] for number in range(instance.periods)]
    for cells, period in zip(when, calendar or (), strict=False):
        cells += [period.start.date(), period.start.time(), *([str(period.name)] if named else [])]
    labels, sizes, placed = list(map(str, instance.exams)), problem.exam_sizes.tolist(), periods.tolist()
    order = sorted(range(len(labels)), key=labels.__getitem__)
    if by == "exam":
        yield ["exam", *headings, "students"]
        yield from ([labels[exam], *when[placed[exam]], sizes[exam]] for exam in order)
    elif by == "period":
        yield [*headings, "exam", "students"]
        yield from ([*when[placed[exam]], labels[exam], sizes[exam]] for exam in sorted(order, key=placed.__getitem__))
    else:
        yield ["student", "exam", *headings]
        for student, exams in sorted(zip(map(str, instance.students), problem.students, strict=True)):
            yield from ([student, labels[exam], *when[placed[exam]]] for exam in sorted(exams, key=placed.__getitem__))
        yield from (["", labels[exam], *when[placed[exam]]] for exam in np.flatnonzero(problem.sitters.lengths == 0))


def guarded(text: str) -> str:
    """With an apostrophe in front if a spreadsheet would run it. One that starts with its own gets another."""
    return f"'{text}" if text.startswith(FORMULA_OPENINGS) else text


def as_csv(instance: Instance, periods: Indices, by: str, separator: str = ",") -> bytes:
    text = io.StringIO()
    # Quoting all text keeps it in one cell, also where the spreadsheet splits at another separator.
    writer = csv.writer(text, delimiter=separator, quoting=csv.QUOTE_NONNUMERIC)
    for row in view(instance, periods, by):
        writer.writerow(
            [
                guarded(cell) if isinstance(cell, str) else f"{cell:%H:%M}" if isinstance(cell, time) else cell
                for cell in row
            ]
        )
    return text.getvalue().encode("utf-8-sig")  # The mark makes Excel read it as UTF-8.


def check_fits_a_workbook(instance: Instance) -> None:
    if len(instance.enrolled.students.items) + len(instance.exams) >= MOST_ROWS:
        raise InputError(f"a sheet holds {MOST_ROWS:,} rows, too few for these enrolments: write .csv instead")


def as_workbook(instance: Instance, periods: Indices) -> bytes:
    import xlsxwriter

    data = io.BytesIO()
    with xlsxwriter.Workbook(data, {"in_memory": True}) as book:
        styles = {date: "yyyy-mm-dd", time: "hh:mm", str: "@", int: "0"}
        formats = {kind: book.add_format({"num_format": style, "align": "left"}) for kind, style in styles.items()}
        bold = book.add_format({"bold": True, "bottom": 1})
        record: list[list[Cell]] = [[RECORD_FORMAT, RECORD_VERSION]]
        record += [[str(exam), period] for exam, period in zip(instance.exams, periods.tolist(), strict=True)]
        for name, rows in (*((f"By {by}", list(view(instance, periods, by))) for by in VIEWS), (RECORD_SHEET, record)):
            sheet = book.add_worksheet(name)
            for number, row in enumerate(rows):
                for column, cell in enumerate(row):
                    write = sheet.write_string if isinstance(cell, str) else sheet.write
                    write(number, column, cell, formats[type(cell)] if number else bold)
            for column in range(len(rows[0])):
                sheet.set_column(column, column, min(50, 4 + max(len(str(row[column])) for row in rows[:2000])))
            sheet.freeze_panes(1, 0)
            sheet.autofilter(0, 0, len(rows) - 1, len(rows[0]) - 1)
        sheet.hide()
    return data.getvalue()
