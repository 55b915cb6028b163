"""The tables of a web page, or of Excel 2003's XML. Student systems save both under the name .xls."""

import re
from html.parser import HTMLParser

from uetp.formats.tables.containers.grid import Grid
from uetp.formats.tables.sheet import check_cells
from uetp.formats.text import TextFile, visible

ROWS, CELLS = ("tr", "row"), ("td", "th", "cell")
UNSEEN = ("script", "style", "comment")


def read_markup(source: TextFile) -> list[Grid]:
    """A grid for each table of the page."""
    parser = _Parser(source.name)
    try:
        parser.feed(source.text)
        parser.close()
    except AssertionError as error:  # How the parser refuses a declaration.
        raise source.error(parser.getpos()[0], f"the markup is damaged ({error})") from None
    if parser.open:
        raise source.error(source.last_line, "a table is not closed: the file is cut off")
    if not parser.grids:
        raise source.error(1, "this is a web page or XML with no table in it: save the table as CSV or .xlsx")
    return parser.grids


class _Table:
    """A table whose end tag has not been reached yet."""

    def __init__(self, name: str) -> None:
        self.grid = Grid(name, True, [])
        self.column = 0
        self.covered: dict[int, tuple[int, int]] = {}  # By column, the last row and the width of a merged cell.
        self.parts: list[str] | None = None  # The text of the open cell.

    def close_cell(self) -> None:
        """Put the text that was gathered into the last cell."""
        if self.parts is not None:
            lines = (" ".join(line.split()) for line in visible("".join(self.parts)).split("\n"))
            self.grid.cells[-1][-1] = "\n".join(filter(None, lines)).removesuffix("T00:00:00.000")
        self.parts = None


class _Parser(HTMLParser):
    """Gathers the cells of every table, nested ones too, as the page is fed to it."""

    def __init__(self, source: str) -> None:
        super().__init__()
        self.source, self.spanned = source, 0
        self.grids: list[Grid] = []
        self.open: list[_Table] = []
        self.sheet_name: str | None = None
        self.unseen = False

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        tag, given = tag.rpartition(":")[2], {key.rpartition(":")[2]: value or "" for key, value in attrs}
        self.unseen = self.unseen or tag in UNSEEN
        if tag == "worksheet":
            self.sheet_name = given.get("name")
        elif tag == "table":
            self.open.append(_Table(self.sheet_name or f"table {len(self.grids) + 1}"))
            self.grids.append(self.open[-1].grid)
        elif self.open and (tag in ROWS or tag in CELLS):
            table = self.open[-1]
            table.close_cell()
            if tag in ROWS or not table.grid.cells:
                table.grid.cells.append([])
                table.column = 0
                if given.get("hidden", "0") != "0" or re.search(r"display:\s*none", given.get("style", "")):
                    table.grid.hidden.append(len(table.grid.cells) - 1)
            if tag in CELLS:
                numbers = {key: int(value) for key, value in given.items() if re.fullmatch(r"[0-9]{1,9}", value)}
                self._open_cell(table, numbers)
        elif tag in ("br", "p", "div", "li"):
            self._add("\n")

    def _open_cell(self, table: _Table, given: dict[str, int]) -> None:
        row, cells = len(table.grid.cells) - 1, table.grid.cells[-1]
        table.column = max(table.column, given.get("index", 0) - 1)
        while table.covered.get(table.column, (-1, 0))[0] >= row:
            table.column += table.covered[table.column][1]
        across = given.get("colspan") or given.get("mergeacross", 0) + 1
        if (down := given.get("rowspan") or given.get("mergedown", 0) + 1) > 1:
            table.covered[table.column] = row + down - 1, across
            table.grid.merged.append((row, row + down - 1, table.column))
        self.spanned += table.column + 1 - len(cells)
        check_cells(self.source, self.spanned)
        cells += [""] * (table.column + 1 - len(cells))
        table.column += across
        table.parts = []

    def handle_endtag(self, tag: str) -> None:
        tag = tag.rpartition(":")[2]
        self.unseen = self.unseen and tag not in UNSEEN
        if self.open and tag in ("table", *ROWS, *CELLS):
            (self.open.pop() if tag == "table" else self.open[-1]).close_cell()

    def handle_data(self, data: str) -> None:
        self._add(data.replace("\n", " "))

    def _add(self, text: str) -> None:
        if self.open and not self.unseen and (parts := self.open[-1].parts) is not None:
            parts.append(text)
