"""A sheet as a header and a body, with the part that each column plays. Every kind of table is read through this.

Each reader first gives the columns their parts, and then reads the rows by those parts alone. A part that the
settings name is never guessed.
"""

from collections.abc import Callable, Iterable, Mapping
from functools import cached_property
from typing import Any

from uetp.common.errors import InputError, quoted
from uetp.formats.tables.header import find_header
from uetp.formats.tables.headings import is_known
from uetp.formats.tables.labels import Vocabulary, folded, spelling, words
from uetp.formats.tables.sheet import Doubt, NoTable, Question, Routine, Row, Sheet, listed

Choice = Mapping[str, Any]  # Settings that may settle a question. Columns are given by their places, in a list.


class Table:
    """Finds the header and the columns that the settings name. Each kind of table says what its rows look like."""

    def __init__(self, sheet: Sheet) -> None:
        self.sheet, self.settings = sheet, sheet.reading.settings
        self.titles_above, self.has_header = find_header(sheet, self.headings_at, self.is_item_at)
        self.line, top = sheet.rows[self.titles_above]
        self.header = list(top) if self.has_header else [""] * len(top)
        rows = sheet.rows[self.titles_above + 1 if self.has_header else self.titles_above :]
        self.remarks: list[int] = []
        """The lines that were passed over as remarks or totals."""
        self.body = rows if sheet.items is not None else self._body(top, rows)
        self.roles: dict[str, list[int]] = {}
        sheet.reading.table = self  # From here on it can be described, even if a setting names no column of it.
        for role, value in sheet.reading.columns.items():
            self.roles[role] = self.find(role, value)
        self.free = [column for column in range(len(top)) if not any(column in each for each in self.roles.values())]
        """The columns that play no part yet."""

    def headings_at(self, place: int) -> int:
        """How many of this table's headings the row at this place has, if it has enough to be the header."""
        raise NotImplementedError

    def is_item_at(self, place: int) -> bool:
        """Whether the row at this place is surely part of the body."""
        return False

    def _body(self, top: list[str], rows: list[Row]) -> list[Row]:
        """A header may take two rows, with some cells merged over both. It may come again on each printed page."""
        if not self.has_header:
            return rows
        if rows and top != rows[0][1] and not self.is_item_at(self.titles_above + 1):
            pairs = list(zip(top, rows[0][1], strict=True))
            if any(upper == lower and is_known(upper) for upper, lower in pairs):
                self.header, rows = [lower or upper for upper, lower in pairs], rows[1:]
        again, opening = list(map(folded, self.header)), self.header[0].casefold()
        return [row for row in rows if row[1][0].casefold() != opening or list(map(folded, row[1])) != again]

    @cached_property
    def columns(self) -> list[list[str]]:
        """The cells of the body, by column."""
        return [[cells[column] for _, cells in self.body] for column in range(len(self.sheet.positions))]

    def find(self, role: str, value: Any) -> list[int]:
        """The columns that a setting names. Text is a heading before it is a number, or else A+B."""
        positions = self.sheet.positions
        if isinstance(value, list | tuple):
            return [column for each in value for column in self.find(role, each)]
        text = folded(str(value))
        if not text:
            return []
        if isinstance(value, str) and text in (headings := list(map(folded, self.header))):
            return [headings.index(text)]
        if text.isdecimal() and len(text) < 9 and int(text) in positions:
            return [positions.index(int(text))]
        if "+" in text.strip("+"):
            return self.find(role, value.split("+"))
        message = f"it has no column {quoted(value)} for the {spoken(role)}, only {self.titles(range(len(positions)))}"
        raise NoTable(self.place(message), "name one of those")

    def setting(self, columns: list[int]) -> Any:
        """What names these columns in a project file: their headings where those are unique, and else numbers."""
        headings = list(map(folded, self.header))
        names = [
            " ".join(self.header[column].split())
            if headings[column] and headings.count(headings[column]) == 1
            else self.sheet.positions[column]
            for column in columns
        ]
        if len(names) == 1:
            return names[0]
        return "+".join(map(str, names)) if all(isinstance(name, str) and "+" not in name for name in names) else names

    def spelled_out(self) -> dict[str, Any]:
        """The settings that read the sheet in this way, with no guess left."""
        header = {"header": self.line if self.has_header else 0} if self.sheet.items is None else {}
        return header | {
            role: self.setting(self.roles[role]) for role in self.sheet.reading.parts if role in self.roles
        }

    def headed(self, words: Vocabulary, *unless: Vocabulary) -> list[int]:
        """The free columns whose headings have one of the words, and none of the others."""
        found = [column for column in self.free if words.occurs(self.header[column])]
        return [column for column in found if not any(each.occurs(self.header[column]) for each in unless)]

    def titled(self, *names: str) -> list[int]:
        """The free columns that are headed with just one of these names.

        A part whose column changes the problem, and whose word offices use for other things too, is guessed only so.
        """
        return [column for column in self.free if " ".join(words(self.header[column])) in names]

    def effects(self, effects: Mapping[str, str]) -> list[str]:
        """For a note: what the columns of these parts do to the problem and, of those guessed, how to undo that."""
        remarks: list[str] = []
        for role, effect in effects.items():
            if not any(any(self.columns[column]) for column in self.roles.get(role, ())):
                continue
            text, setting = f"{self.titles(self.roles[role])} {effect}", f"{self.sheet.reading.kind}.{role}"
            if role in self.settings or self.sheet.ordered:
                remarks.append(Routine(text))
            else:
                undo = f"add --set {setting}=" if self.sheet.items is None else "rename the column"
                remarks.append(f"{text} (if that is not meant, {undo})")
        return remarks

    def take(self, role: str, guess: Iterable[int]) -> list[int]:
        """Give the columns this part, unless the settings give it to others. Return those that have it."""
        if role not in self.settings:
            self.roles[role] = list(guess)
            self.free = [column for column in self.free if column not in self.roles[role]]
        return self.roles[role]

    def cell(self, cells: list[str], role: str) -> str:
        """What a row has for one part: its cell, or its cells joined, or nothing."""
        columns = self.roles.get(role, ())
        return cells[columns[0]] if len(columns) == 1 else " ".join(filter(None, (cells[each] for each in columns)))

    def heading(self, role: str) -> str:
        """The heading of the column that plays a part."""
        return self.cell(self.header, role)

    def parts(self) -> dict[str, list[int]]:
        """The columns that play each part."""
        return {role: columns for role, columns in self.roles.items() if role != "ignore"}

    def is_serial(self, column: int) -> bool:
        """Whether a column counts the rows."""
        cells = list(map(spelling, self.columns[column]))
        return any(cells == list(map(str, range(first, first + len(cells)))) for first in (0, 1))

    @property
    def is_by_shape(self) -> bool:
        """Whether neither a heading nor a setting says what any column is."""
        return not self.sheet.reading.columns and not any(map(is_known, self.header))

    def ask_if_any(self, looks_like: Callable[[list[str]], bool], *roles: str) -> None:
        """In a table that is read by shape, ask about an unused column whose cells look as if they play such a part."""
        for column in self.unused():
            if self.is_by_shape and looks_like(list(filter(None, self.columns[column]))):
                choices: list[Choice] = [*({role: [column]} for role in roles), {roles[0]: []}]
                problem = f"{self.title(column)} may give the {' or the '.join(roles)}"
                raise self.ask(problem, "give the columns English headings", choices)

    def unused(self) -> list[int]:
        """The columns that hold something, and play no part."""
        used = {column for columns in self.parts().values() for column in columns}
        return [each for each in range(len(self.sheet.positions)) if each not in used and any(self.columns[each])]

    def described(self) -> list[str]:
        """For a note: what was used, and what was not."""
        parts = [role for role in self.sheet.reading.parts if self.roles.get(role)]
        used = (f"{spoken(role)} from {self.titles(self.roles[role])}" for role in parts)
        aside = {
            "columns not used": self.titles(self.unused()),
            "taken as remarks": listed(list(map(self.sheet.place, self.remarks))),
        }
        return [Routine(", ".join(used)), *(f"{what}: {text}" for what, text in aside.items() if text)]

    def doubts(self) -> list[Doubt]:
        """Every doubt about the table. Where no heading was understood, a column that is not used may matter."""
        doubts = [*map(Doubt, self.sheet.unseen), *self.sheet.reading.doubts]
        if self.sheet.reading.kind == "enrolments" or not self.is_by_shape:
            return doubts
        if unused := self.titles(self.unused()):
            key = f"{self.sheet.reading.kind}.KEY, where KEY is one of {', '.join(self.sheet.reading.parts)}"
            problem = f"no heading is understood, so {unused} is not used: to use a column, name it with --set {key}"
            doubts.append(Doubt(problem))
        return doubts

    def title(self, column: int) -> str:
        """What a message calls a column."""
        return self.sheet.heading(self.header, column)

    def titles(self, columns: Iterable[int]) -> str:
        """What a message calls some columns."""
        return listed(list(map(self.title, columns)))

    def place(self, message: str) -> str:
        """A message about the header, or about the table as a whole, after its place in the file."""
        return f"{self.sheet.place(self.line)}: {message}"

    def error(self, message: str) -> InputError:
        """An error that no setting can cure."""
        return InputError(self.place(message))

    def choices(self, choices: Iterable[Choice]) -> list[dict[str, str]]:
        """Choices as they would be typed after --set, which is how they are tried."""

        def typed(value: Any) -> str:
            value = self.setting(value) if isinstance(value, list) else value
            return "+".join(map(str, value)) if isinstance(value, list) else str(value)

        return [{key: typed(value) for key, value in choice.items()} for choice in choices]

    def ask(self, message: str, otherwise: str, choices: Iterable[Choice], searching: bool = False) -> Question:
        """An error that one of the choices may settle. See Question for the arguments."""
        return Question(self.place(message), otherwise, self.choices(choices), searching)

    def ask_for(self, role: str, message: str, otherwise: str = "") -> Question:
        """The error that no column was found for a part. Each column is tried, and each with the next."""
        columns = [column for column in range(len(self.sheet.positions)) if any(self.columns[column])]
        columns.sort(key=lambda column: column not in self.free)
        choices = [{role: [column]} for column in columns]
        choices += [{role: [column, column + 1]} for column in self.free if column + 1 in self.free and role == "exam"]
        advice = f"head such a column '{spoken(role)}', or name it with --set {self.sheet.reading.kind}.{role}=HEADING"
        return self.ask(message, otherwise or advice, choices, searching=True)

    def doubt(self, message: str, choices: Iterable[Choice] = ()) -> None:
        """Question a result that is unlikely, and go on."""
        self.sheet.reading.doubts.append(Doubt(message, self.choices(choices)))


def spoken(role: str) -> str:
    """A part as a message calls it."""
    return role.replace("_", " ")
