"""The sheets of an .xlsx workbook.

Calamine reads the values. It gives no number formats or hidden rows, and an error as an empty cell, so the few
sheets that have any are looked through once more.
"""

import io
import re
import zipfile
from collections.abc import Iterator
from functools import cache, lru_cache
from pathlib import PurePosixPath
from typing import Any
from xml.etree import ElementTree
from xml.parsers import expat

from uetp.formats.tables.containers.grid import Grid, digits, text
from uetp.formats.tables.sheet import UNSAVED, check_cells

BUILT_IN = {"2": "0.00", "4": "#,##0.00", "9": "0%", "10": "0.00%"}  # The numbered formats that matter here.
_COLUMN = re.compile(rb' r=["\']([A-Z]{1,7})[0-9]')
_ROW = re.compile(rb' r=["\'][A-Z]{0,7}([0-9]{1,12})["\']')
# Errors and hidden rows show by these. A plain search for each is several times faster than one pattern.
_SIGNS = (b' t="e"', b" t='e'", b'hidden="1"', b'hidden="true"', b"hidden='1'", b"hidden='true'")
_NO_RESULT = re.compile(rb"</f>(?:<v ?/>|<v></v>|</c>)")
_RESULT = re.compile(rb"(?:</f>|<f [^<>]*/>)<v>([^<]*)")
_ODD_EXTENT = re.compile(rb'<(?:\w+:)?dimension ref=["\'](?![A-Z]+\d+(?::[A-Z]+\d+)?["\'])[^<>]*/>')
NOT_CALCULATED = "formulas that give 0 may never have been calculated: recalculate the workbook, and save it"
HEAD_BYTES = 4096  # A sheet gives its extent within these.


def read_xlsx(source: str, data: bytes, archive: zipfile.ZipFile) -> Iterator[Grid]:
    """A grid for each worksheet."""
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    sheets = {name: archive.read(name) for name in archive.namelist() if "worksheets/" in name}
    check_cells(source, sum(map(_span, sheets.values())))
    odd = any(_ODD_EXTENT.search(xml, 0, HEAD_BYTES) for xml in sheets.values())
    book = CalamineWorkbook.from_filelike(_without_odd_extents(archive) if odd else io.BytesIO(data))
    members, formats = _members(archive), _formats(archive)
    styled = re.compile(rf""" s=["'](?:{"|".join(formats)})["']""".encode())
    # A program that writes formulas without calculating them stores 0 for each, and asks for this.
    pending = bool(_elements(archive, "xl/workbook.xml", "{*}calcPr[@fullCalcOnLoad='1']"))
    shown = lru_cache(None, typed=True)(text)  # Most values of a long sheet repeat.
    for each in book.sheets_metadata:
        if each.typ == SheetTypeEnum.WorkSheet:
            sheet = book.get_sheet_by_name(each.name)
            overlay = _Overlay(sheet.to_python(skip_empty_area=False), formats)
            xml = sheets.get(members.get(each.name, ""), b"")
            results = set(_RESULT.findall(xml)) if b"</f>" in xml else set()
            zeros = b"0" in results and (pending or len(results) == 1)
            overlay.unsaved = ("", 0) if pending and results == {b"0"} else ("",)
            formatted = formats and ("0" in formats or styled.search(xml))
            if zeros or formatted or _NO_RESULT.search(xml) or any(sign in xml for sign in _SIGNS):
                overlay.parser.Parse(xml, True)
            yield Grid(
                each.name,
                shown=each.visible == SheetVisibleEnum.Visible,
                cells=[list(map(shown, row)) for row in overlay.values],
                merged=[(top, bottom, left) for (top, left), (bottom, _) in sheet.merged_cell_ranges or ()],
                hidden=overlay.hidden,
                unseen=[NOT_CALCULATED] if zeros and 0 not in overlay.unsaved else [],
            )


def _without_odd_extents(archive: zipfile.ZipFile) -> io.BytesIO:
    """Calamine refuses an extent such as 1:44, which some programs write. It needs none."""
    with zipfile.ZipFile(mended := io.BytesIO(), "w") as copy:
        for name in dict.fromkeys(archive.namelist()):
            copy.writestr(name, _ODD_EXTENT.sub(b"", archive.read(name)))
    return io.BytesIO(mended.getvalue())


def _span(xml: bytes) -> int:
    """The cells in a sheet's rectangle. One cell can lie so far out that they would not fit in memory."""
    letters = max(set(_COLUMN.findall(xml)), key=lambda each: (len(each), each), default=b"")
    return _column(letters.decode()) * max(map(int, set(_ROW.findall(xml))), default=0)


@cache
def _column(letters: str) -> int:
    return sum((ord(letter) - 64) * 26**place for place, letter in enumerate(reversed(letters)))


def _elements(archive: zipfile.ZipFile, member: str, path: str) -> list[ElementTree.Element]:
    return ElementTree.fromstring(archive.read(member)).findall(path) if member in archive.namelist() else []


def _members(archive: zipfile.ZipFile) -> dict[str, str]:
    """Where in the archive each sheet is."""
    targets = {link.get("Id"): link.get("Target", "") for link in _elements(archive, "xl/_rels/workbook.xml.rels", "*")}
    return {
        sheet.get("name", ""): str(PurePosixPath("/xl", targets.get(value, "")))[1:]
        for sheet in _elements(archive, "xl/workbook.xml", "{*}sheets/*")
        for key, value in sheet.items()
        if key.endswith("}id")
    }


def _formats(archive: zipfile.ZipFile) -> dict[str, str]:
    """The number format of each style that changes how a number reads."""
    custom = _elements(archive, "xl/styles.xml", "{*}numFmts/*")
    codes = BUILT_IN | {each.get("numFmtId", ""): each.get("formatCode", "") for each in custom}
    styles = [codes.get(each.get("numFmtId", ""), "") for each in _elements(archive, "xl/styles.xml", "{*}cellXfs/*")]
    return {str(number): code for number, code in enumerate(styles) if digits(code)}


class _Overlay:
    """As its parser reads a sheet, this puts formatted numbers, errors and unsaved formulas into the sheet's values."""

    def __init__(self, values: list[list[Any]], formats: dict[str, str]) -> None:
        self.values, self.formats = values, formats
        self.row = self.column = 0
        self.kind = "n"
        self.hidden: list[int] = []
        self.unsaved: tuple[object, ...] = ()  # What a formula that was never calculated has for its value.
        self.parser = expat.ParserCreate()
        self.parser.buffer_text = True
        self.parser.StartElementHandler = self._start

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        tag = tag.rpartition(":")[2]
        self.parser.CharacterDataHandler = self._put if tag == "v" and self.kind == "e" else None
        if tag == "row":
            self.row, self.column = int(attributes.get("r", self.row + 1)), 0
            if attributes.get("hidden") in ("1", "true"):
                self.hidden.append(self.row - 1)
        elif tag == "c":
            self.column = _column(attributes["r"].rstrip("0123456789")) if "r" in attributes else self.column + 1
            self.kind = attributes.get("t", "n")
            self.stored = self._value()
            if (number_format := self.formats.get(attributes.get("s", "0"))) and self.stored != "":
                self._put(text(self.stored, number_format))
        elif tag == "f" and self.kind == "n" and self.stored in self.unsaved:
            self._put(UNSAVED)

    def _value(self) -> Any:
        cells = self.values[self.row - 1] if self.row <= len(self.values) else []
        return cells[self.column - 1] if self.column <= len(cells) else ""

    def _put(self, shown: str) -> None:
        if shown.strip():
            self.values += ([] for _ in range(self.row - len(self.values)))
            cells = self.values[self.row - 1]
            cells += [""] * (self.column - len(cells))
            cells[self.column - 1] = shown
