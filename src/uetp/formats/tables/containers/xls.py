"""The sheets of an Excel 97-2003 workbook."""

import io
from collections.abc import Iterator
from typing import Any

from uetp.formats.tables.containers.grid import Grid, text
from uetp.formats.tables.sheet import check_cells


def read_xls(source: str, data: bytes) -> Iterator[Grid]:
    """A grid for each sheet."""
    import xlrd

    book = xlrd.open_workbook(
        file_contents=data, formatting_info=True, on_demand=True, ragged_rows=True, logfile=io.StringIO()
    )
    formats = [getattr(book.format_map.get(style.format_key), "format_str", None) or "" for style in book.xf_list]

    def shown(cell: Any) -> str:
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return str(xlrd.error_text_from_code.get(cell.value, "#VALUE!"))
        if cell.ctype == xlrd.XL_CELL_DATE and 0 <= cell.value < 10**6:
            moment = xlrd.xldate_as_datetime(cell.value, book.datemode)
            return text(moment if cell.value >= 1 else moment.time())
        return text(bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value, formats[cell.xf_index])

    spanned = 0
    for number in range(book.nsheets):
        sheet = book.sheet_by_index(number)
        check_cells(source, spanned := spanned + sheet.nrows * sheet.ncols)
        merged = [(top, end - 1, left) for top, end, left, _ in sheet.merged_cells]
        hidden = sorted(row for row, info in sheet.rowinfo_map.items() if info.hidden)
        cells = [list(map(shown, row)) for row in sheet.get_rows()]
        yield Grid(sheet.name, not sheet.visibility, cells, merged, hidden)
        book.unload_sheet(number)
