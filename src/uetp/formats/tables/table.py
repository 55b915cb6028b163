"""A sheet as a header and a body, with the part that each column plays. Every kind of table is read through this."""

from collections.abc import Iterable
from functools import cached_property

from uetp.common.errors import InputError
from uetp.formats.tables.labels import Vocabulary
from uetp.formats.tables.sheet import Sheet, listed


class Table:
    """The sheet's row at `place` is its header if `has_header`, and else the first of its body."""

    def __init__(self, sheet: Sheet, place: int, has_header: bool) -> None:
        self.sheet, self.titles_above, self.has_header = sheet, place, has_header
        self.line, top = sheet.rows[place]
        self.header = list(top) if has_header else [""] * len(top)
        self.body = sheet.rows[place + 1 if has_header else place :]
        self.free: list[int] = []
        """The columns that play no part yet."""
        self.roles: dict[str, list[int]] = {}

    @cached_property
    def columns(self) -> list[list[str]]:
        """The cells of the body, by column."""
        return [[cells[column] for _, cells in self.body] for column in range(len(self.sheet.positions))]

    def headed(self, words: Vocabulary, *unless: Vocabulary) -> list[int]:
        """The free columns whose headings have one of the words, and none of the others."""
        found = [column for column in self.free if words.occurs(self.header[column])]
        return [column for column in found if not any(each.occurs(self.header[column]) for each in unless)]

    def take(self, role: str, columns: Iterable[int]) -> list[int]:
        """Give these columns a role, so that they are no longer free."""
        self.roles[role] = taken = list(columns)
        self.free = [column for column in self.free if column not in taken]
        return taken

    def title(self, column: int) -> str:
        """What a message calls a column."""
        return self.sheet.heading(self.header, column)

    def titles(self, columns: Iterable[int]) -> str:
        """What a message calls some columns."""
        return listed(list(map(self.title, columns)))

    def error(self, message: str) -> InputError:
        """An error about the header, or about the table as a whole."""
        return self.sheet.error(self.line, message)
