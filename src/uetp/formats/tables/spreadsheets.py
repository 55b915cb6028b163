"""Write a timetable's tables as CSV or .xlsx. A user's text is never a formula in them."""

import csv
import io
from collections.abc import Sequence
from datetime import time

from uetp.common.choices import VIEWS
from uetp.common.errors import InputError
from uetp.common.log import long_phase
from uetp.formats.tables import views
from uetp.formats.tables.edits import digests
from uetp.formats.tables.record import RECORD_SHEET, record_table
from uetp.formats.tables.views import CHANGES_SHEET, FAULTS_SHEET, Table
from uetp.formats.tables.workbook import workbook
from uetp.model.data import Instance
from uetp.rules.rule import Breach
from uetp.timetables.publication import Publication

MOST_ROWS = 1_048_576
TOO_MANY_ROWS = f"a sheet holds {MOST_ROWS:,} rows, too few for these enrolments: write .csv instead"
FORMULA_OPENINGS = ("=", "+", "-", "@", "\t", "\r", "\n", "'")


def guarded(text: str) -> str:
    """The text with an apostrophe in front if a spreadsheet would run it, or if it starts with one already."""
    return f"'{text}" if text.startswith(FORMULA_OPENINGS) else text


def as_csv(table: Table, separator: str) -> bytes:
    """A table as a CSV or TSV file that a spreadsheet opens rightly."""
    text = io.StringIO()
    # Quoting all text keeps it in one cell, also where the spreadsheet splits at another separator.
    writer = csv.writer(text, delimiter=separator, quoting=csv.QUOTE_NONNUMERIC)
    for row in table:
        writer.writerow(
            [
                guarded(cell) if isinstance(cell, str) else f"{cell:%H:%M}" if isinstance(cell, time) else cell
                for cell in row
            ]
        )
    return text.getvalue().encode("utf-8-sig")  # The mark makes Excel read it as UTF-8.


def check_fits_a_workbook(instance: Instance) -> None:
    """Raise `InputError` if the sheet by student would have more rows than a sheet holds."""
    if len(instance.enrolled.students.items) + len(instance.exams) >= MOST_ROWS:
        raise InputError(TOO_MANY_ROWS)


def as_workbook(published: Publication, faults: Sequence[Breach], by: str, title: str, bound: int | None) -> bytes:
    """An .xlsx file with a sheet for each view, and a hidden record of the timetable as it was written.

    It opens on the problems if there are any, and else on the view that `by` asks for, the changes or its first sheet.
    """
    with long_phase("writing the workbook, step 1 of 3: its tables"):
        sheets = _sheets(published, faults, bound)
    if max(map(len, sheets.values())) > MOST_ROWS:
        raise InputError(TOO_MANY_ROWS)
    with long_phase("writing the workbook, step 2 of 3: its record"):
        record = record_table(published, set().union(*map(digests, sheets.values())))
    wanted = (FAULTS_SHEET, f"By {by}" if by != "exam" else CHANGES_SHEET, next(iter(sheets)))
    opening = next(name for name in wanted if name in sheets)
    with long_phase("writing the workbook, step 3 of 3: its sheets"):
        return workbook(sheets | {RECORD_SHEET: record}, title, opening)


def _sheets(published: Publication, faults: Sequence[Breach], bound: int | None) -> dict[str, Table]:
    """Programs read sheets by position too, so those of older releases keep their places, and new ones go last."""
    sheets: dict[str, Table] = {}
    if faults:
        sheets[FAULTS_SHEET] = views.faults_view(published, faults[: MOST_ROWS - 1])
    sheets |= {f"By {by}": views.view(published, by, faults) for by in VIEWS if by != "room" or published.room_names}
    if published.has_seat_limits:
        sheets[views.SEATS_SHEET] = views.seats_view(published)
    if (notes := views.notes_view(published))[1:]:
        sheets[views.NOTES_SHEET] = notes
    if published.instance.calendar:
        sheets[views.FIGURES_SHEET] = views.figures_view(published, bound)
    if published.changes:
        sheets[CHANGES_SHEET] = views.changes_view(published, published.changes)
    lists = {
        views.WISHES_SHEET: views.wishes_view(published)[:MOST_ROWS],
        views.ARRANGEMENTS_SHEET: views.arrangements_view(published),
    }
    return sheets | {name: table for name, table in lists.items() if table[1:]}
