"""Write a timetable's tables as CSV or .xlsx. A user's text is never a formula in them."""

import csv
import io
from collections.abc import Sequence
from datetime import date, time

from uetp.common.choices import VIEWS
from uetp.common.errors import InputError
from uetp.formats.tables import views
from uetp.formats.tables.edits import digests
from uetp.formats.tables.record import RECORD_SHEET, record_table
from uetp.formats.tables.views import CHANGES_SHEET, FAULTS_SHEET, NOTES_SHEET, SEATS_SHEET, SUMMARY_SHEETS, Table
from uetp.model.data import Instance
from uetp.rules.rule import Breach
from uetp.timetables.publication import Publication

MOST_ROWS = 1_048_576
FORMULA_OPENINGS = ("=", "+", "-", "@", "\t", "\r", "\n", "'")
WIDEST_COLUMN, WIDEST_SENTENCE = 50, 130  # In characters, so that one long cell does not push the rest off the screen.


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
        raise InputError(f"a sheet holds {MOST_ROWS:,} rows, too few for these enrolments: write .csv instead")


def as_workbook(published: Publication, faults: Sequence[Breach]) -> bytes:
    """An .xlsx file with a sheet for each view, and a hidden record of the timetable as it was written."""
    import xlsxwriter

    data = io.BytesIO()
    with xlsxwriter.Workbook(data, {"in_memory": True}) as book:
        styles = {date: "yyyy-mm-dd", time: "hh:mm", str: "@", int: "0"}
        formats = {kind: book.add_format({"num_format": style, "align": "left"}) for kind, style in styles.items()}
        bold = book.add_format({"bold": True, "bottom": 1})
        alarm = book.add_format({"bold": True, "bottom": 1, "font_color": "#b3261e"})
        for name, rows in _sheets(published, faults).items():
            sheet, heading = book.add_worksheet(name), alarm if name == FAULTS_SHEET else bold
            for number, row in enumerate(rows):
                for column, cell in enumerate(row):
                    if cell is not None:
                        write = sheet.write_string if isinstance(cell, str) else sheet.write
                        write(number, column, cell, formats[type(cell)] if number else heading)
            widest = WIDEST_SENTENCE if name in SUMMARY_SHEETS else WIDEST_COLUMN
            for column in range(len(rows[0])):
                sheet.set_column(column, column, min(widest, 4 + max(len(str(row[column])) for row in rows[:2000])))
            sheet.freeze_panes(1, 0)
            sheet.autofilter(0, 0, len(rows) - 1, len(rows[0]) - 1)
            sheet.set_landscape()
            sheet.fit_to_pages(1, 0)
            sheet.repeat_rows(0)
        sheet.hide()  # The last sheet is the record.
    return data.getvalue()


def _sheets(published: Publication, faults: Sequence[Breach]) -> dict[str, Table]:
    sheets = {FAULTS_SHEET: views.faults_view(published, faults[: MOST_ROWS - 1])} if faults else {}
    if published.changes:
        sheets[CHANGES_SHEET] = views.changes_view(published, published.changes)
    sheets |= {f"By {by}": views.view(published, by, faults) for by in VIEWS if by != "room" or published.room_names}
    if published.has_seat_limits:
        sheets[SEATS_SHEET] = views.seats_view(published)
    if len(notes := views.notes_view(published)) > 1:
        sheets[NOTES_SHEET] = notes
    written = {digest for table in sheets.values() for digest in digests(table)}
    return sheets | {RECORD_SHEET: record_table(published, written)}
