"""Text files, however they were saved."""

import json
import re
import unicodedata
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from uetp.common.disk import input_name, read_bytes
from uetp.common.errors import MOST_LINES, InputError, file_error, quoted
from uetp.formats.decoding import decode
from uetp.formats.tables.sheet import Unreadable

_CONTROL = re.compile(r"[\x00-\x08\x0e-\x1f]")
_FENCE = re.compile(r"^```\w* *$", re.MULTILINE)  # Around text that was copied from a chat or a page.
_INVISIBLE = ("\ufeff", "\u200b")

Line = tuple[int, list[str]]


class TextFile:
    """A decoded file, with errors that point into it."""

    def __init__(self, path: Path, data: bytes | None = None, encoding: str | None = None) -> None:
        self.path, self.name = path, input_name(path)
        data = read_bytes(path) if data is None else data
        if max(data.count(b"\n"), data.count(b"\r")) > MOST_LINES:
            raise self.error(
                None, f"it has more than the limit of {MOST_LINES:,} lines: check that it is the right file"
            )
        try:
            text, self.guess = decode(data, encoding)
        except UnicodeDecodeError as error:
            line = data.count(b"\n", 0, error.start) + 1
            raise self.error(line, f"this is not text in {encoding}: give --encoding another code page") from None
        text = text.replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a\n")
        if control := _CONTROL.search(text):
            line = text.count("\n", 0, control.start()) + 1
            raise self.error(line, "this is binary data, not text: check that it is the right file")
        self.text = _FENCE.sub("", visible(text)) if "```" in text else visible(text)
        if not re.search(r'[^\s,;"]', self.text):
            raise self.error(1, "the file is empty")

    @property
    def last_line(self) -> int:
        """The number of the last line."""
        return self.text.count("\n") + 1

    def lines(self) -> Iterator[Line]:
        """The number and the fields of each line that has any, comments left out."""
        text = self.text.replace(",", " ").replace(";", " ").replace('"', " ")
        for number, line in enumerate(text.split("\n"), 1):
            fields = line.split()
            if fields and fields[0][0] != "#":
                yield number, fields

    def first_line(self) -> Line:
        """The first line that has any fields."""
        return next(self.lines(), (1, []))

    def json(self) -> dict[str, Any]:
        """The file as a JSON object. A key that is given twice, with different values, is an error."""

        def unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
            fields: dict[str, Any] = {}
            for key, value in pairs:
                if fields.setdefault(key, value) != value:
                    raise ValueError(f"{quoted(key)} is given twice")
            return fields

        try:
            document = json.loads(self.text, object_pairs_hook=unique)
        except json.JSONDecodeError as error:
            raise self.error(error.lineno, f"the JSON is damaged or cut off ({error.msg})") from None
        except (ValueError, RecursionError) as error:
            raise self.error(None, f"the JSON cannot be read ({error})") from None
        if not isinstance(document, dict):
            raise self.error(1, "expected a JSON object")
        return document

    def error(self, line: int | None, message: str) -> InputError:
        """An error that names the file, and the line if there is one."""
        return file_error(self.name, line, message)

    def unexpected(self, line: Line, expected: str) -> InputError:
        """An error that quotes a line, and says what should have been there."""
        hint = "; the file may be cut off" if line[0] == self.last_line and line[0] > 1 else ""
        return self.error(line[0], f"expected {expected}, but found {quoted(' '.join(line[1]))}{hint}")


@contextmanager
def blaming(error: Callable[[None, str], InputError]) -> Iterator[None]:
    """Reword any InputError with the `error` method of a file or a sheet, so that it names its source."""
    try:
        yield
    except InputError as cause:
        raise error(None, str(cause)) from None


def is_number(field: str) -> bool:
    """Whether a field is plain digits, and few enough for 64 bits."""
    return field.isascii() and field.isdigit() and len(field) <= 18


def whole(cell: str) -> int | None:
    """The whole number of zero or more in a cell, also as a spreadsheet may write it: 5.0, 5,00 or 5E+00."""
    if not re.fullmatch(r"\+?\d{1,15}(?:[.,]\d{1,15})?(?:[eE]\+?\d{1,2})?", cell):
        return None
    value = float(cell.replace(",", "."))
    return int(value) if value.is_integer() else None


def are_numbers(cells: Iterable[str]) -> bool:
    """Whether every cell is a whole number, or empty."""
    return all(whole(cell or "0") is not None for cell in cells)


def amount(cell: str, what: str, most: int) -> int:
    """A count, in which 1,550 and 1.550 can only mean thousands."""
    grouped = re.fullmatch(r"[1-9]\d{0,2}(?:[,.' \xa0\u202f]\d{3})+", cell)
    number = whole(re.sub(r"\D", "", cell) if grouped else cell)
    if grouped and re.fullmatch(r"\d{2,3}[.,]000", cell):
        raise Unreadable("could have thousands or decimals: write it with digits alone", cell)
    if number is None or number > most:
        raise Unreadable(f"will not do for {what}: give a whole number from 0 to {most:,}", cell)
    return number


def is_plain(label: str) -> bool:
    """Whether `lines` would read the label back as one field."""
    return label.isprintable() and bool(re.fullmatch(r'[^\s,;"#{][^\s,;"]*', label))


def visible(text: str) -> str:
    """The text without invisible characters, and with its accents composed."""
    for character in _INVISIBLE:
        text = text.replace(character, "")
    return unicodedata.normalize("NFC", text)
