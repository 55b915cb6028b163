"""Open a file of tables, by what is in it and not by its name."""

from pathlib import Path

from uetp.common.disk import read_bytes
from uetp.common.errors import file_error, quoted
from uetp.formats.tables.delimited import read_delimited
from uetp.formats.tables.labels import folded
from uetp.formats.tables.sheet import Sheet
from uetp.formats.tables.workbook import read_workbook
from uetp.formats.text import TextFile

SUFFIXES = (".csv", ".tsv", ".xlsx", ".xlsm", ".xls", ".ods")
ZIP, OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


def read_sheets(
    path: Path, wanted: str | None = None, hidden: str | None = None, data: bytes | None = None
) -> list[Sheet]:
    """The sheets that hold anything: the `wanted` one, or else those that are shown and the one named `hidden`."""
    data = read_bytes(path) if data is None else data
    if data.startswith(OLD_EXCEL) or (data.startswith(ZIP) and b"opendocument" in data[:200]):
        raise file_error(
            path, None, "this is an .xls, .ods or password-protected workbook: save it as plain .xlsx or CSV"
        )
    if not data.startswith(ZIP):
        sheets = [read_delimited(TextFile(path, data))]
    elif wanted is None:
        sheets = [sheet for sheet, shown in read_workbook(path, data) if shown or sheet.name == hidden]
    else:
        by_name = {folded(str(sheet.name)): sheet for sheet, _ in read_workbook(path, data)}
        if folded(wanted) not in by_name:
            names = ", ".join(quoted(sheet.name) for sheet in by_name.values())
            raise file_error(path, None, f"it has no sheet {quoted(wanted)}, only {names}")
        sheets = [by_name[folded(wanted)]]
    if not any(sheet.rows for sheet in sheets):
        raise file_error(path, 1, "the file is empty")
    return [sheet for sheet in sheets if sheet.rows]
