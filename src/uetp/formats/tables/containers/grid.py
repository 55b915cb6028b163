"""One grid of cells for every kind of workbook: what a value looks like, and what a merged range holds."""

import re
from dataclasses import dataclass, field, replace
from datetime import datetime, time, timedelta
from functools import lru_cache
from typing import Any

from uetp.formats.tables.sheet import UNSAVED, Sheet, check_cells, listed
from uetp.formats.text import visible


@dataclass
class Grid:
    """The cells of one sheet of a workbook as text, with its empty rows and columns still in place."""

    name: str | None
    shown: bool
    cells: list[list[str]]
    merged: list[tuple[int, int, int]] = field(default_factory=list)
    """The first row, the last row and the first column of each merged range, from 0."""
    hidden: list[int] = field(default_factory=list)
    """The rows that are hidden or filtered out, from 0."""
    unseen: list[str] = field(default_factory=list)
    """As in Sheet."""

    def sheet(self, source: str) -> Sheet:
        """A range that is merged downwards repeats its text in each row. Across, it stays one cell, as a title."""
        ranges = [(top, min(bottom + 1, len(self.cells)), left) for top, bottom, left in self.merged]
        check_cells(source, sum(max(0, end - top) for top, end, _ in ranges))
        for top, end, left in ranges:
            for row in self.cells[top + 1 : end]:
                if left < len(self.cells[top]) and any(row):
                    row += [""] * (left + 1 - len(row))
                    row[left] = self.cells[top][left]
        if hidden := [str(row + 1) for row in self.hidden if row < len(self.cells) and any(self.cells[row])]:
            self.unseen.append(f"hidden or filtered rows are read too ({listed(hidden)}): delete any that do not count")
        if unsaved := [str(line) for line, row in enumerate(self.cells, 1) if UNSAVED in row]:
            advice = "open the workbook in a spreadsheet, recalculate it, and save it"
            self.unseen.append(f"formulas have no saved value (rows {listed(unsaved)}): {advice}")
        return replace(Sheet.of(source, self.name, list(enumerate(self.cells, 1))), unseen=tuple(self.unseen))


@lru_cache(1024)
def digits(number_format: str) -> tuple[int, int, bool] | None:
    """The digits that a format shows before and after the point, and if it is a percentage. None for others."""
    plain = re.sub(r"\[[^]]*\]|_.|\\? ", "", number_format.partition(";")[0])
    found = re.fullmatch(r"[#,]*(0{1,30})(?:\.(0{1,30}))?(%?)", plain)
    return (len(found[1]), len(found[2] or ""), bool(found[3])) if found and found[0].lstrip("#,") != "0" else None


def text(cell: Any, number_format: str = "") -> str:
    """A value as a person sees it, but never rounded: 007 and 18.100 may be labels."""
    if isinstance(cell, str):
        return cell if cell.isascii() else visible(cell)
    if isinstance(cell, int | float) and not isinstance(cell, bool):
        if number_format and (shown := digits(number_format)):
            before, after, percent = shown
            if percent:
                return f"{cell * 100:.10g}%"
            if round(cell, after) == cell:
                return f"{cell:0{before + after + bool(after)}.{after}f}"
        return str(int(cell)) if abs(cell) < 1e15 and cell == int(cell) else str(cell)
    if isinstance(cell, datetime):
        return str(cell.date()) if cell.time() == time() else f"{cell.date()} {text(cell.time())}"
    if isinstance(cell, time):
        cell = timedelta(hours=cell.hour, minutes=cell.minute, seconds=cell.second, microseconds=cell.microsecond)
    if isinstance(cell, timedelta):  # No zero goes before the hour: whoever typed 1:30 may have meant 13:30.
        minutes, seconds = divmod(round(cell.total_seconds()), 60)
        return f"{minutes // 60}:{minutes % 60:02}" + (f":{seconds:02}" if seconds else "")
    return "" if cell is None else str(cell)
