"""Write tables as the sheets of an .xlsx file, quickly also where they have millions of cells.

XlsxWriter takes microseconds for each cell, and most of a timetable's cells repeat. So it writes the workbook with
only the headers, and each distinct value once. The rows are then put together from the XML that it gave those values.
"""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator, Mapping, Sequence
from datetime import date, time
from itertools import chain
from operator import getitem, itemgetter
from typing import Any

from uetp.common.errors import MOST_UNPACKED_BYTES
from uetp.formats.tables.record import RECORD_SHEET
from uetp.formats.tables.views import FAULTS_SHEET, SUMMARY_SHEETS, Cell, Table

NUMBER_FORMATS = {date: "yyyy-mm-dd", time: "hh:mm", str: "@", int: "0"}
WIDEST_COLUMN, WIDEST_SENTENCE = 50, 100  # In characters, so that one long cell does not push the rest off the screen.
MEASURED_ROWS = 2000  # These many give a column its width.
VALUES_IN_A_ROW = 16  # So laid out, the distinct values of any workbook fit on one sheet.
ROWS_AT_ONCE = 10_000  # Enough that the compressor is seldom called, and few enough to take little memory.
COMPRESSION = 1  # zlib's quickest level. The usual one takes several times as long, for a somewhat smaller file.
MARGIN = 0.5  # Inches. A narrow one leaves the type larger, as a sheet is shrunk to the width of a page.
LONGEST_PAGE_TITLE = 100  # A page's header holds 255 characters, and each & takes two.
_CELL = re.compile(r'<c r="[A-Z]+[0-9]+"(.*?</c>)')


def workbook(sheets: Mapping[str, Table], title: str, opening: str) -> bytes:
    """The file's bytes. It opens on the sheet `opening`, and `title` heads each printed page."""
    distinct = dict.fromkeys(chain.from_iterable(chain.from_iterable(table[1:] for table in sheets.values())))
    values = [value for value in distinct if value not in (None, "")]
    bodies = {f"xl/worksheets/sheet{number}.xml": table for number, table in enumerate(sheets.values(), 1)}
    data = io.BytesIO()
    with (
        zipfile.ZipFile(_outline(sheets, values, title, opening)) as outline,
        zipfile.ZipFile(data, "w", zipfile.ZIP_DEFLATED, compresslevel=COMPRESSION) as archive,
    ):
        written = _CELL.findall(outline.read(next(iter(bodies))).decode().partition("</row>")[2])
        endings: dict[Cell, str] = {None: "/>", "": "/>", **dict(zip(values, written, strict=True))}
        for name in outline.namelist():
            xml = outline.read(name).decode()
            if name not in bodies:  # The count of all uses of the shared strings is optional, and no longer right.
                archive.writestr(name, re.sub(r'(<sst [^>]*?) count="[0-9]+"', r"\1", xml, count=1))
                continue
            with archive.open(name, "w") as stream:
                stream.writelines(map(str.encode, _sheet(xml, bodies[name], endings)))
        if sum(member.file_size for member in archive.infolist()) > MOST_UNPACKED_BYTES:
            warnings.warn("this workbook is too large to be read back: write .json as well", stacklevel=2)
    return data.getvalue()


def _outline(sheets: Mapping[str, Table], values: Sequence[Cell], title: str, opening: str) -> io.BytesIO:
    """The workbook with only its headers, and with the `values` under the first sheet's."""
    import xlsxwriter

    data = io.BytesIO()
    with xlsxwriter.Workbook(data, {"in_memory": True}) as book:
        formats = {
            kind: book.add_format({"num_format": each, "align": "left"}) for kind, each in NUMBER_FORMATS.items()
        }
        wrapped = book.add_format({"num_format": "@", "align": "left", "text_wrap": True})  # So that all of it prints.
        bold = book.add_format({"bold": True, "bottom": 1})
        alarm = book.add_format({"bold": True, "bottom": 1, "font_color": "#b3261e"})
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            sheet.write_row(0, 0, rows[0], alarm if name == FAULTS_SHEET else bold)
            widest = WIDEST_SENTENCE if name in SUMMARY_SHEETS else WIDEST_COLUMN
            for column in range(len(rows[0])):
                width = 4 + max(len(str(row[column] or "")) for row in rows[:MEASURED_ROWS])
                sheet.set_column(column, column, min(widest, width))
            sheet.freeze_panes(1, 0)
            sheet.autofilter(0, 0, len(rows) - 1, len(rows[0]) - 1)
            if name != RECORD_SHEET:  # LibreOffice prints a sheet that has a print area, even if it is hidden.
                _set_up_pages(sheet, rows, title)
        book.set_properties({"title": title})
        book.get_worksheet_by_name(RECORD_SHEET).hide()
        book.get_worksheet_by_name(opening).activate()
        first = book.worksheets()[0]
        for number, value in enumerate(values, VALUES_IN_A_ROW):
            write = first.write_string if isinstance(value, str) else first.write
            is_long = isinstance(value, str) and len(value) > WIDEST_COLUMN and " " in value
            write(*divmod(number, VALUES_IN_A_ROW), value, wrapped if is_long else formats[type(value)])
    return data


def _set_up_pages(sheet: Any, rows: Table, title: str) -> None:
    """Each printed page has the title, the sheet's name, the header row and its number, and is one page wide."""
    sheet.set_landscape()
    sheet.set_margins(left=MARGIN, right=MARGIN)
    sheet.fit_to_pages(1, 0)
    sheet.print_area(0, 0, len(rows) - 1, len(rows[0]) - 1)
    sheet.repeat_rows(0)
    sheet.hide_gridlines(0)  # Which shows them, on paper too: they lead the eye along a row.
    sheet.set_header(f"&L&B{title[:LONGEST_PAGE_TITLE].replace('&', '&&')}&R&B&A")
    is_private = "student" in rows[0]
    sheet.set_footer(f"&L{'Confidential: do not post' if is_private else ''}&RPage &P of &N")


def _sheet(xml: str, table: Table, endings: Mapping[Cell, str]) -> Iterator[str]:
    """The pieces of a sheet's XML. `xml` is the outline's sheet."""
    letters = [chr(ord("A") + column) for column in range(len(table[0]))]  # No view has more than 26 columns.
    top, end = xml[: xml.index("</row>")], xml[xml.index("</sheetData>") :]
    top = re.sub(r' spans="[0-9:]+"', "", top)
    yield re.sub(r'<dimension ref="[^"]*"', f'<dimension ref="A1:{letters[-1]}{len(table)}"', top) + "</row>"
    # A row's number stands once in the row's tag and once in each cell's, so it joins the pieces in between.
    openings = [*(f'<c r="{letter}' for letter in letters[1:]), "</row>"]
    pieces = [
        {cell: f'"{endings[cell]}{opening}' for cell in set(map(itemgetter(column), table[1:]))}
        for column, opening in enumerate(openings)
    ]
    for first in range(1, len(table), ROWS_AT_ONCE):
        rows = table[first : first + ROWS_AT_ONCE]
        texts = (
            str(n).join(['<row r="', '"><c r="A', *map(getitem, pieces, row)]) for n, row in enumerate(rows, first + 1)
        )
        yield "".join(texts)
    yield end
