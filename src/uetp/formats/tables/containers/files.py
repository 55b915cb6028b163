"""Open a file of tables, by what is in it and not by its name."""

import io
import re
import zipfile
from dataclasses import replace
from pathlib import Path

from uetp.common.disk import input_name, read_bytes
from uetp.common.errors import MOST_UNPACKED_BYTES, InputError, file_error, quoted
from uetp.formats.tables.containers.delimited import read_delimited
from uetp.formats.tables.containers.grid import Grid
from uetp.formats.tables.labels import folded
from uetp.formats.tables.sheet import Sheet, listed
from uetp.formats.text import TextFile

SUFFIXES = (".csv", ".tsv", ".xlsx", ".xlsm", ".xls", ".ods", ".html", ".htm")
ZIP, OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_MARKUP = re.compile(r"\s*<(?:[!?]|(?:html|head|body|table|meta|style|div|link|title|h\d|p|center|font|form)\b)", re.I)
_OTHER = re.compile(r'\s*(?:%PDF-|\{\\rtf|MIME-Version:|\[\s*[\[{]|\{\s*"[^"]*"\s*:)')


def read_sheets(
    path: Path,
    wanted: str | None = None,
    hidden: str | None = None,
    data: bytes | None = None,
    encoding: str | None = None,
) -> list[Sheet]:
    """The sheets that hold anything: the `wanted` one, or else those that are shown and the one named `hidden`."""
    data, source = read_bytes(path) if data is None else data, input_name(path)
    if data.startswith((ZIP, OLD_EXCEL)):
        sheets = [grid.sheet(source) for grid in _chosen(source, _workbook(source, data), wanted, hidden)]
    elif _MARKUP.match((text := TextFile(path, data, encoding)).text):
        from uetp.formats.tables.containers.markup import read_markup

        grids = _chosen(source, read_markup(text), wanted, hidden)
        sheets = [replace(grid.sheet(source), guess=text.guess) for grid in grids]
    elif _OTHER.match(text.text):
        raise text.error(1, "this is a document or JSON, not a table: save the table as CSV or .xlsx")
    else:
        sheets = [read_delimited(text)]
    if not any(sheet.rows for sheet in sheets):
        raise file_error(source, 1, "the file is empty")
    return [sheet for sheet in sheets if sheet.rows]


def _chosen(source: str, grids: list[Grid], wanted: str | None, hidden: str | None) -> list[Grid]:
    if wanted is None:
        return [grid for grid in grids if grid.shown or grid.name == hidden]
    if not (found := [grid for grid in grids if folded(str(grid.name)) == folded(wanted)]):
        names = listed([quoted(grid.name) for grid in grids])
        raise file_error(source, None, f"it has no sheet {quoted(wanted)}, only {names}")
    return found[:1]


def _workbook(source: str, data: bytes) -> list[Grid]:
    from uetp.formats.tables.containers import ods, xls, xlsx

    try:
        if data.startswith(OLD_EXCEL):
            return list(xls.read_xls(source, data))
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            if sum(member.file_size for member in archive.infolist()) > MOST_UNPACKED_BYTES:
                limit = f"{MOST_UNPACKED_BYTES >> 20} MiB"
                raise file_error(source, None, f"it unpacks to more than the limit of {limit}: save it as CSV")
            is_ods = "content.xml" in archive.namelist()
            return list(ods.read_ods(source, archive) if is_ods else xlsx.read_xlsx(source, data, archive))
    except (InputError, MemoryError, ImportError):
        raise
    except Exception as error:  # The libraries raise many kinds for a damaged file.
        message = f"the workbook is damaged or cut off, or has a password: save it as plain .xlsx ({error})"
        raise file_error(source, None, message) from None
