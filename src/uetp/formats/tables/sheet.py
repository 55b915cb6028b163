"""A table of text cells, whatever it came from, and the faults that are found in it."""

import re
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from uetp.common.errors import MOST_CELLS, MOST_COLUMNS, InputError, file_error, quoted
from uetp.common.project import COLUMNS
from uetp.formats.decoding import Guess

MOST_TITLE_ROWS = 30
SAMPLE_ROWS = 200
MOST_LISTED = 12
MOST_FAULTS = 200
UNSAVED = "#UNSAVED!"  # Stands for a formula whose value the file does not hold.
_ERROR_VALUE = re.compile(r"#[¡¿]?[^\d#!?]{3,12}[!?]|#(?:DIV/0!|N/?[ABDV]|\u041d/\u0414|YOK|##+)|Err:\d{3}", re.I)

Row = tuple[int, list[str]]  # Its line or row in the file, and its cells.


class Unreadable(ValueError):
    """Why a cell cannot be used, as the rest of a sentence about it."""


class Question(InputError):
    """An error that settings may cure. The `choices` are tried, and those that read the table are offered.

    If none does, the message ends with the advice `otherwise`. While `searching`, the choices are mere possibilities,
    so those with an unlikely result are not offered.
    """

    def __init__(
        self, problem: str, otherwise: str, choices: Sequence[dict[str, str]] = (), searching: bool = False
    ) -> None:
        super().__init__(f"{problem}: {otherwise}")
        self.problem, self.choices, self.searching = problem, choices, searching

    def __reduce__(self) -> tuple[Any, ...]:
        return InputError, self.args


class NoTable(Question):
    """Nothing in the sheet says that it holds this table. In a workbook, it may be there for something else."""


class Doubt(NamedTuple):
    """Why a result is unlikely, and the settings that may give a better one."""

    text: str
    choices: Sequence[dict[str, str]] = ()


class Routine(str):
    """A remark that only says what was read. It is not made of a table from memory, whose owner knows that."""


@dataclass
class Reading:
    """How a sheet is read as one kind of table: what the user set, and what came of it."""

    kind: str = ""
    settings: Mapping[str, Any] = field(default_factory=dict)
    table: Any = None
    """The Table that was made of the sheet, as far as its reader got."""
    doubts: list[Doubt] = field(default_factory=list)
    faults: int = 0

    @property
    def parts(self) -> tuple[str, ...]:
        """The parts that the columns can play."""
        return COLUMNS.get(self.kind, ())

    @property
    def columns(self) -> dict[str, Any]:
        """The settings that name columns."""
        return {part: self.settings[part] for part in self.parts if part in self.settings}


class Given(str):
    """The text of a value from memory, which may be a label, and must then come back as it was given."""

    value: Any


def as_given(cell: str) -> Any:
    """The value that a cell from memory was made of, or else its text."""
    return cell.value if isinstance(cell, Given) else cell


@dataclass(frozen=True, eq=False)
class Sheet:
    """A table of text. Cells are trimmed, rows are equally long, and no row or column is empty."""

    source: str
    """A file, or the argument of a call."""
    name: str | None
    rows: list[Row]
    positions: list[int]
    """Each column's place in the file, from 1."""
    guess: Guess | None = None
    items: Sequence[Any] | None = None
    """From memory: the index or key of each line. The first row is then the header, and there are no titles."""
    spaced: bool = False
    """Whether its cells are the words of lines that have no separator."""
    ordered: bool = False
    """Whether it is a list or a mapping from memory, whose columns are in our own order."""
    unseen: tuple[str, ...] = ()
    """What the file holds otherwise than a person sees it, such as hidden rows."""
    reading: Reading = field(default_factory=Reading)

    @classmethod
    def of(cls, source: str, name: str | None, rows: list[Row], guess: Guess | None = None) -> "Sheet":
        """A sheet from raw rows, which may be ragged, padded or empty."""
        rows = [(line, cells) for line, raw in rows if any(cells := list(map(str.strip, raw)))]
        widths = {len(cells) for _, cells in rows}
        width = max(widths, default=0)
        if width > MOST_COLUMNS:
            line = next(line for line, cells in rows if len(cells) == width)
            raise file_error(source, line, f"{width:,} columns are more than the limit of {MOST_COLUMNS:,}")
        check_cells(source, width * len(rows))
        if len(widths) > 1:
            for _, cells in rows:
                cells += [""] * (width - len(cells))
        used = [column for column in range(width) if any(cells[column] for _, cells in rows)]
        if len(used) < width:
            rows = [(line, [cells[column] for column in used]) for line, cells in rows]
        return cls(source, name, rows, [column + 1 for column in used], guess)

    @property
    def title(self) -> str:
        """What a note calls the sheet."""
        return self.source if self.name is None else f"sheet {quoted(self.name)}"

    def heading(self, header: Sequence[str], column: int) -> str:
        """What a message calls a column: its heading, or else its number."""
        return quoted(header[column]) if header[column] else f"column {self.positions[column]}"

    def line(self, line: int) -> str:
        """What a message calls a row: a line of text, a row of a workbook, or an item from memory."""
        if self.items is not None:
            return f"item {quoted(self.items[line])}" if line >= 0 else "its columns"
        return f"{'line' if self.name is None else 'row'} {line}"

    def place(self, line: int | None = None) -> str:
        """The file, the sheet and the row, as a message opens with them."""
        sheet = "" if self.name is None else f", {self.title}"
        return f"{self.source}{sheet}" + ("" if line is None else f", {self.line(line)}")

    def error(self, line: int | None, message: str) -> InputError:
        """An error about a row, or about the whole sheet."""
        return InputError(f"{self.place(line)}: {message}")


class Faults:
    """Gathers bad rows, so that they are told at once. Rows with the same fault share a line."""

    def __init__(self) -> None:
        self.found: dict[tuple[Sheet, str], list[tuple[int | None, str | None]]] = {}

    def add(self, sheet: Sheet, line: int | None, cell: str | None, reason: str) -> None:
        """Record a fault. With a `cell`, the reason is the rest of a sentence about it."""
        self.found.setdefault((sheet, reason), []).append((line, cell))
        sheet.reading.faults += 1

    @contextmanager
    def about(self, sheet: Sheet, line: int, cell: str | None = None) -> Iterator[None]:
        """Record an Unreadable, which may name the part of the cell at fault after its reason, and go on."""
        try:
            yield
        except Unreadable as fault:
            part = fault.args[1] if fault.args[1:] else cell
            self.add(sheet, line, part, error_reason(part) if part and is_error(part) else fault.args[0])

    def check(self) -> None:
        """Raise one InputError for all the faults, if there are any."""
        messages = []
        for (sheet, reason), ((line, cell), *rest) in list(self.found.items())[:MOST_FAULTS]:
            others = [sheet.line(at or 0) + ("" if text is None else f" ({quoted(text)})") for at, text in rest]
            message = reason if cell is None else f"{quoted(cell)} {reason}"
            likewise = f"; likewise {listed(others, MOST_FAULTS)}" if others else ""
            messages.append(f"{sheet.place(line)}: {message}{likewise}")
        if len(self.found) > MOST_FAULTS:
            messages.append(f"and {len(self.found) - MOST_FAULTS} more faults")
        if messages:
            raise InputError(*messages)


@contextmanager
def quoting(cell: str) -> Iterator[None]:
    """Make any Unreadable a sentence about this text."""
    try:
        yield
    except Unreadable as fault:
        raise Unreadable(fault.args[0], cell) from None


def check_cells(source: str, count: int) -> None:
    """Refuse a table that spans more cells than the limit."""
    if count > MOST_CELLS:
        raise file_error(source, None, f"it spans more than the limit of {MOST_CELLS:,} cells: clear the stray ones")


def filled(cells: Sequence[str]) -> int:
    """The number of cells that are not empty."""
    return len(cells) - cells.count("")


def is_error(cell: str) -> bool:
    """Whether a spreadsheet's formula failed here, in whichever language it says so."""
    return bool(_ERROR_VALUE.fullmatch(cell))


def error_reason(cell: str) -> str:
    """What to tell the user of a cell whose formula failed."""
    if cell == UNSAVED:
        return "is a formula with no saved value: open the workbook in a spreadsheet, and save it"
    return "is a spreadsheet's error value: correct the cell, or remove its row"


def listed(texts: Sequence[str], most: int = MOST_LISTED) -> str:
    """Texts with commas between them. Those past the `most` are only counted."""
    return ", ".join(texts[:most]) + (f" and {len(texts) - most} more" if len(texts) > most else "")


def note(*parts: str) -> None:
    """Tell the user, on one line, what was chosen or left out."""
    if any(parts):
        warnings.warn("; ".join(dict.fromkeys(filter(None, parts))), stacklevel=4)
