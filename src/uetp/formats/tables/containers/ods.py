"""The sheets of an OpenDocument spreadsheet.

The format can repeat a row or a cell millions of times, so repeats are checked against the limit before they are made.
"""

import re
import zipfile
from collections.abc import Iterator
from datetime import datetime, timedelta
from xml.etree.ElementTree import Element, iterparse

from uetp.formats.tables.containers.grid import Grid, text
from uetp.formats.tables.sheet import UNSAVED, check_cells

OFFICE, TABLE, TEXT, STYLE = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{name}:1.0}}" for name in ("office", "table", "text", "style")
)


def read_ods(source: str, archive: zipfile.ZipFile) -> Iterator[Grid]:
    """A grid for each sheet, read as a stream."""
    hidden, grid = set(), Grid(None, True, [])
    row = width = spanned = 0
    with archive.open("content.xml") as stream:
        for _, element in iterparse(stream):
            if element.tag == f"{TABLE}table-row":
                repeats = _count(element, "rows-repeated")
                if cells := _cells(source, element, row, grid):
                    width = max(width, len(cells))
                    check_cells(source, spanned + (row + repeats) * width)
                    grid.cells += ([] for _ in range(row - len(grid.cells)))
                    grid.cells += (list(cells) for _ in range(repeats))
                    if element.get(f"{TABLE}visibility", "visible") != "visible":
                        grid.hidden += range(row, row + repeats)
                row += repeats
                element.clear()
            elif element.tag == f"{TABLE}table":
                grid.name, grid.shown = element.get(f"{TABLE}name", ""), element.get(f"{TABLE}style-name") not in hidden
                yield grid
                spanned, row, width, grid = spanned + len(grid.cells) * width, 0, 0, Grid(None, True, [])
            elif element.tag == f"{STYLE}style" and any(each.get(f"{TABLE}display") == "false" for each in element):
                hidden.add(element.get(f"{STYLE}name"))


def _count(element: Element, name: str) -> int:
    return max(1, int(element.get(f"{TABLE}number-{name}", 1)))


def _cells(source: str, element: Element, row: int, grid: Grid) -> list[str]:
    cells: list[str] = []
    column = 0
    for cell in element:
        repeats = _count(cell, "columns-repeated")
        if cell.tag == f"{TABLE}table-cell" and (shown := _shown(cell)):
            check_cells(source, column + repeats)
            cells += [""] * (column - len(cells)) + [shown] * repeats
            if (rows := _count(cell, "rows-spanned")) > 1:
                grid.merged.append((row, row + rows - 1, column))
        column += repeats
    return cells


def _shown(cell: Element) -> str:
    written = "\n".join(map(_words, cell.findall(f"{TEXT}p")))
    kind = cell.get(f"{OFFICE}value-type")
    if not (kind or len(cell)) and f"{TABLE}formula" in cell.attrib:
        return UNSAVED
    if written.startswith(("#", "Err:")):
        return written
    if kind == "date":
        return text(datetime.fromisoformat(cell.attrib[f"{OFFICE}date-value"]))
    if kind == "time" and (parts := re.fullmatch(r"PT(\d+)H(\d+)M([\d.]+)S", cell.get(f"{OFFICE}time-value", ""))):
        return text(timedelta(hours=int(parts[1]), minutes=int(parts[2]), seconds=float(parts[3])))
    if kind in ("float", "currency", "percentage"):
        number_format = re.sub(r"\d", "0", written.replace(",", "."))
        return text(float(cell.attrib[f"{OFFICE}value"]), "0%" if kind == "percentage" else number_format)
    return text(written or cell.get(f"{OFFICE}boolean-value") or cell.get(f"{OFFICE}string-value"))


def _words(element: Element) -> str:
    gap = {f"{TEXT}s": " ", f"{TEXT}tab": " ", f"{TEXT}line-break": "\n"}.get(element.tag, "")
    return gap + (element.text or "") + "".join(_words(child) + (child.tail or "") for child in element)
