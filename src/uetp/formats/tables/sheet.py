"""A table of text cells, whatever file it came from."""

from dataclasses import dataclass
from pathlib import Path

from uetp.common.errors import MOST_CELLS, MOST_COLUMNS, InputError, file_error, quoted

Row = tuple[int, list[str]]  # Its line or row in the file, and its cells.


@dataclass(frozen=True)
class Sheet:
    """Cells are trimmed, rows are equally long, and no row or column is empty."""

    path: Path
    name: str | None
    rows: list[Row]
    positions: list[int]
    """Each column's place in the file, from 1."""
    encoding: str | None = None
    """A code page, if one had to be guessed."""

    @classmethod
    def of(cls, path: Path, name: str | None, rows: list[Row], encoding: str | None = None) -> "Sheet":
        rows = [(line, cells) for line, raw in rows if any(cells := list(map(str.strip, raw)))]
        line, width = max(((line, len(cells)) for line, cells in rows), key=lambda row: row[1], default=(1, 0))
        if width > MOST_COLUMNS:
            raise file_error(path, line, f"{width:,} columns are more than the limit of {MOST_COLUMNS:,}")
        if width * len(rows) > MOST_CELLS:
            raise InputError(f"{path}: it spans more than the limit of {MOST_CELLS:,} cells")
        for _, cells in rows:
            cells += [""] * (width - len(cells))
        used = [column for column in range(width) if any(cells[column] for _, cells in rows)]
        if len(used) < width:
            rows = [(line, [cells[column] for column in used]) for line, cells in rows]
        return cls(path, name, rows, [column + 1 for column in used], encoding)

    def place(self, line: int | None = None) -> str:
        sheet = "" if self.name is None else f", sheet {quoted(self.name)}"
        return f"{self.path}{sheet}" + ("" if line is None else f", {'line' if self.name is None else 'row'} {line}")

    def error(self, line: int | None, message: str) -> InputError:
        return InputError(f"{self.place(line)}: {message}")


def filled(cells: list[str]) -> int:
    return len(cells) - cells.count("")
