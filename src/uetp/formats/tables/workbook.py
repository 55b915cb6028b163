"""The sheets of an .xlsx workbook, with each cell as the text that a person sees in it."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterable, Iterator
from datetime import datetime, time, timedelta
from pathlib import Path
from typing import Any

from uetp.common.errors import MOST_CELLS, MOST_UNPACKED_BYTES, InputError, file_error
from uetp.formats.tables.sheet import Sheet
from uetp.formats.text import visible

_PADDED = re.compile(rb'formatCode="0{2,}"')
_COLUMN = re.compile(rb' r=["\']([A-Z]{1,7})[0-9]')
_ROW = re.compile(rb' r=["\'][A-Z]{0,7}([0-9]{1,12})["\']')

Grid = tuple[str, bool, Iterable[Iterable[Any]]]  # A sheet's name, whether it is shown, and its cells.


def read_workbook(path: Path, data: bytes) -> Iterator[tuple[Sheet, bool]]:
    """Each sheet, and whether it is shown."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            _check_size(path, archive)
            padded = "xl/styles.xml" in archive.namelist() and _PADDED.search(archive.read("xl/styles.xml"))
        grids = list(_with_formats(data) if padded else _plain(data))
    except (InputError, MemoryError):
        raise
    except Exception as error:  # The two libraries raise many kinds for a damaged file.
        raise file_error(path, None, f"the workbook is damaged or cut off: save it again as .xlsx ({error})") from None
    for name, shown, cells in grids:
        yield Sheet.of(path, name, [(number, list(map(_text, row))) for number, row in enumerate(cells, 1)]), shown


def _check_size(path: Path, archive: zipfile.ZipFile) -> None:
    """A small file can unpack to gigabytes, or put one cell so far out that the rectangle would not fit."""
    if sum(member.file_size for member in archive.infolist()) > MOST_UNPACKED_BYTES:
        raise file_error(
            path, None, f"it unpacks to more than the limit of {MOST_UNPACKED_BYTES >> 20} MiB: save it as CSV"
        )
    for name in archive.namelist():
        if name.endswith(".xml") and "worksheets/" in name:
            xml = archive.read(name)
            letters = max(set(_COLUMN.findall(xml)), key=lambda each: (len(each), each), default=b"")
            columns = sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters)))
            if columns * max(map(int, set(_ROW.findall(xml))), default=0) > MOST_CELLS:
                raise file_error(
                    path, None, f"a sheet spans more than the limit of {MOST_CELLS:,} cells: clear the stray ones"
                )


def _plain(data: bytes) -> Iterator[Grid]:
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    book = CalamineWorkbook.from_filelike(io.BytesIO(data))
    for sheet in book.sheets_metadata:
        if sheet.typ == SheetTypeEnum.WorkSheet:
            cells = book.get_sheet_by_name(sheet.name).to_python(skip_empty_area=False)
            yield sheet.name, sheet.visible == SheetVisibleEnum.Visible, cells


def _with_formats(data: bytes) -> Iterator[Grid]:
    """The slower way, for leading zeros that exist only in a number's format."""
    import openpyxl

    def value(cell: Any) -> Any:
        padded = isinstance(cell.value, int | float) and re.fullmatch("0{2,}", cell.number_format)
        return f"{round(cell.value):0{len(cell.number_format)}}" if padded else cell.value

    with warnings.catch_warnings(action="ignore"):
        book = openpyxl.load_workbook(io.BytesIO(data), data_only=True)
    for sheet in book.worksheets:
        yield sheet.title, sheet.sheet_state == "visible", [list(map(value, row)) for row in sheet.iter_rows()]


def _text(cell: Any) -> str:
    if isinstance(cell, str):
        return cell if cell.isascii() else visible(cell)
    if isinstance(cell, float) and cell.is_integer() and abs(cell) < 1e15:
        return str(int(cell))
    if isinstance(cell, datetime) and cell.time() == time():
        return str(cell.date())
    if isinstance(cell, timedelta):
        return f"{cell // timedelta(hours=1):02}:{cell.seconds // 60 % 60:02}"
    return "" if cell is None else str(cell)
