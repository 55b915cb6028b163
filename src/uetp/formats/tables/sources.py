"""Where each table comes from: a file, a sheet or memory. Whatever holds anything is used, or named in a note."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cache
from pathlib import Path
from typing import Any

from uetp.common.disk import read_bytes
from uetp.common.errors import quoted
from uetp.formats.tables.containers.files import read_sheets
from uetp.formats.tables.containers.frames import frame_sheet, memory_sheet
from uetp.formats.tables.headings import EXAM, ROOM, RULE, STUDENT
from uetp.formats.tables.kinds import Kind, kind_of
from uetp.formats.tables.sheet import Sheet, listed, note
from uetp.formats.tables.times.calendar import has_days, is_calendar
from uetp.model.data import is_frame

HEADINGS: dict[Kind, tuple[str, ...]] = {  # The order of an item's values in memory.
    "calendar": ("start", "end", "seats", "penalty", "name"),
    "rules": ("exam", "rule", "value"),
    "exams": ("exam", "duration", "title"),
    "rooms": ("room", "seats", "penalty", "closed", "kind", "reserved"),
    "students": ("student", "name", "extra time", "room"),
}
SHEET_NAMES = {"rules": RULE, "exams": EXAM, "rooms": ROOM, "students": STUDENT}
ASIDE_WORDS = ("set aside", "left out", "not used", "taken as", "assumed")  # These mark a note on a table from memory.

Source = Any  # A path, a pandas or Polars frame, or a list or a mapping of items.


def described(kind: Kind) -> str:
    """What a message calls a kind of table."""
    return {"calendar": "a calendar", "clashes": "a clash list"}.get(kind, f"a list of {kind}")


def is_path(source: object) -> bool:
    """Whether a source names a file, as opposed to holding the table itself."""
    return isinstance(source, str | os.PathLike)


@dataclass
class Sources:
    """The tables of one reading by their kind, the files that were opened for them, and the notes to give."""

    encoding: str | None = None
    tables: dict[Kind, list[Sheet]] = field(default_factory=dict)
    asked: set[Kind] = field(default_factory=set)
    """The tables that options named."""

    def __post_init__(self) -> None:
        self.data = cache(read_bytes)  # Standard input can be read only once.
        self.kind = cache(kind_of)
        self._sheets = cache(lambda path, name: read_sheets(path, name, data=self.data(path), encoding=self.encoding))
        self._opened: dict[tuple[str, str | None], Sheet] = {}
        self._notes: dict[Kind, list[str]] = {"enrolments": []}

    def open(self, source: Source, name: str | None = None) -> list[Sheet]:
        """The sheets of a file, or the one with this name."""
        if is_frame(source):
            return [frame_sheet("enrolments", source)]
        return [self._opened.setdefault((each.source, each.name), each) for each in self._sheets(Path(source), name)]

    def ask(self, given: Mapping[Kind, Source], arguments: Mapping[Kind, str] | None = None) -> None:
        """Take the tables that options name. From a workbook, take the sheets of the right kind."""
        for kind, source in given.items():
            if is_path(source):
                self.tables[kind] = self._of_kind(kind, self.open(source))
            elif source is not None:
                sheet = memory_sheet((arguments or {}).get(kind, kind), source, HEADINGS[kind])
                if len(sheet.rows) > 1:
                    self.tables[kind] = [sheet]
                elif kind not in ("rules", "students"):
                    raise sheet.error(None, "it is empty: fill it in, or leave the argument out")
        self.asked = set(self.tables)

    def _of_kind(self, kind: Kind, sheets: list[Sheet]) -> list[Sheet]:
        if len(sheets) == 1:
            return sheets
        found = [sheet for sheet in sheets if self.kind(sheet) == kind or self._is_more_of(kind, sheet)]
        if kind == "calendar":  # An export may have each enrolment's date and time.
            return found or [each for each in sheets if is_calendar(replace(each, rows=each.rows[:999]))] or sheets[:1]
        found = found or [sheet for sheet in sheets if SHEET_NAMES[kind].occurs(sheet.name or "")][:1]
        return found or [sheet for sheet in sheets if self.kind(sheet) is None][:1] or sheets[:1]

    def _is_more_of(self, kind: Kind, sheet: Sheet) -> bool:
        """Whether the sheet lists days whose times cannot be read. It must give an error, and not be skipped."""
        return kind == "calendar" and self.kind(sheet) is None and has_days(sheet)

    def take_up(self, sheets: list[Sheet]) -> None:
        """Use the tables among the input that no option outranks."""
        for kind in HEADINGS.keys() - self.asked:
            if any(self.kind(sheet) == kind for sheet in sheets):
                self.tables[kind] = self._of_kind(kind, sheets)

    def uses(self, sheet: Sheet) -> bool:
        """Whether the sheet serves as any of the tables."""
        return any(sheet in sheets for sheets in self.tables.values())

    def tell(self, kind: Kind, *remarks: str) -> None:
        """Add to the note on one kind of table."""
        self._notes.setdefault(kind, []).extend(filter(None, remarks))

    def report(self) -> None:
        """A note for each kind of table. The first also names the tables that were not used."""
        unused = self._unused()
        for kind, remarks in self._notes.items():
            sheets = self.tables.get(kind, [])
            if sheets and sheets[0].items is not None and kind != "enrolments":
                aside = [each for each in remarks if any(word in each for word in ASIDE_WORDS)]
                remarks = [f"{sheets[0].source}: {each}" for each in aside]
            elif remarks and sheets and (kind not in self.asked or sheets[0].name) and kind != "enrolments":
                remarks[0] += f" from {listed([sheet.title for sheet in sheets])}"
            elif remarks and any(sheet.name for sheet in sheets):
                remarks.insert(1, f"from {listed([sheet.title for sheet in sheets])}")
            guessed = [
                f"{Path(sheet.source).name} taken to be {sheet.guess.encoding}, a guess that --encoding overrides"
                for sheet in sheets
                if sheet.guess
            ]
            note(*remarks, *guessed, *(unused if kind == "enrolments" else ()))

    def _unused(self) -> list[str]:
        unused = [sheet for sheet in self._opened.values() if not self.uses(sheet)]
        names = [quoted(sheet.name) if sheet.name else sheet.source for sheet in unused]
        remarks = [f"{'sheets' if all(each.name for each in unused) else 'tables'} skipped: {listed(names, 100)}"]
        for sheet in unused:
            if (kind := self.kind(sheet)) in HEADINGS and kind and kind not in self.tables:
                remarks.append(f"{sheet.title} is {described(kind)}: to use it, add --{kind} {sheet.source}")
        return remarks if unused else []
