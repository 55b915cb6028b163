"""Where each table comes from: a file, a sheet or memory. Whatever holds anything is used, or named in a note."""

import os
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import replace
from functools import cache, lru_cache
from pathlib import Path
from typing import Any

from uetp.common.disk import read_bytes
from uetp.common.errors import InputError, quoted
from uetp.common.project import COLUMNS, Project, Settings
from uetp.formats.decoding import checked_encoding
from uetp.formats.tables.containers.files import read_sheets
from uetp.formats.tables.containers.frames import frame_sheet, memory_sheet
from uetp.formats.tables.header import row_with
from uetp.formats.tables.headings import EXAM, ROOM, RULE, STAFF, STUDENT
from uetp.formats.tables.labels import folded
from uetp.formats.tables.sheet import Reading, Routine, Sheet, listed, note
from uetp.formats.text import TextFile
from uetp.model.data import is_frame

HEADINGS = {  # The order of an item's values in memory.
    "calendar": ("start", "end", "seats", "penalty", "name", "student penalty"),
    "rules": ("exam", "rule", "value", "weight"),
    "exams": ("exam", "duration", "title", "size"),
    "rooms": ("room", "seats", "penalty", "closed", "kind", "reserved", "site", "opening penalty"),
    "students": ("student", "name", "extra time", "room", "unavailable", "at most"),
    "staff": ("person", "exam", "unavailable"),
}
SHEET_NAMES = {"rules": RULE, "exams": EXAM, "rooms": ROOM, "students": STUDENT, "staff": STAFF}

Source = Any  # A path, a pandas or Polars frame, or a list or a mapping of items.


def described(kind: str) -> str:
    """What a message calls a kind of table."""
    return {"calendar": "a calendar", "clashes": "a clash list", "text": "text"}.get(kind, f"a list of {kind}")


def is_path(source: object) -> bool:
    """Whether a source names a file, as opposed to holding the table itself."""
    return isinstance(source, str | os.PathLike)


class Files:
    """Reads each file once, and decides once what each sheet is, however often a project is tried."""

    def __init__(self, encoding: str | None) -> None:
        self.encoding = None if encoding is None else checked_encoding(encoding)
        self.data = cache(read_bytes)  # Standard input can be read only once.
        self.text = lru_cache(1)(lambda path: TextFile(path, self.data(path), self.encoding))
        self.sheets = cache(
            lambda path, name=None: read_sheets(path, name, data=self.data(path), encoding=self.encoding)
        )
        self.kinds: dict[int, tuple[Sheet, str | None]] = {}


class TableRead(Exception):
    """Ends a trial, once the table that it is about has been read."""


class Sources:
    """One attempt at reading a project: the sheets of each table, and what is to be told of them."""

    def __init__(self, project: Project, earlier: "Sources | None" = None, trial: str | None = None) -> None:
        self.project = project
        self.files: Files = earlier.files if earlier else Files(project.options.get("encoding"))
        self.broken: dict[str, list[Sheet]] = earlier.broken if earlier else {}
        """The tables that failed in an earlier attempt, and are passed over in this one."""
        self.needs_periods: bool = not trial and (earlier is None or earlier.needs_periods)
        self.trial = trial
        """The table after which to stop, if this is only a trial of its settings."""
        self.current = "enrolments"
        """The table that is being read, to which any error belongs."""
        self.tables = dict(self.broken)
        self.asked: set[str] = set()
        """The tables whose files or sheets were named."""
        self.opened: dict[tuple[str, str | None], Sheet] = {}
        self.notes: dict[str, list[str]] = {}
        """For each table that has been read, its counts and then any remarks."""

    def begin(self, kind: str) -> list[Sheet]:
        """Go on to one table. Return its sheets, if it has any."""
        if self.trial in self.notes:
            raise TableRead
        self.current = kind
        return [] if kind in self.broken else self.tables.get(kind, [])

    def kind(self, sheet: Sheet) -> str | None:
        """What a sheet is taken for, without any settings."""
        from uetp.formats.tables.kinds import kind_of  # It loads most readers, which a benchmark has no use for.

        if id(sheet.rows) not in self.files.kinds:
            self.files.kinds[id(sheet.rows)] = sheet, kind_of(replace(sheet, reading=Reading()))
        return self.files.kinds[id(sheet.rows)][1]

    def open(self, source: Source, name: str | None = None) -> list[Sheet]:
        """The sheets of a file that are shown, or the one with this name, which may be hidden."""
        if is_frame(source):
            return [frame_sheet("enrolments", source)]
        shown: list[Sheet] = []
        with suppress(*([InputError] if name else [])):
            shown = self.files.sheets(Path(source))
        named = [each for each in shown if name is None or each.name is None or folded(each.name) == folded(name)]
        found = named or self.files.sheets(Path(source), name)
        self.opened |= {(each.source, each.name): each for each in (*shown, *found)}
        return found

    def inputs(self) -> list[list[Sheet]]:
        """The sheets that may hold enrolments, by file. A sheet that is named counts as a file."""
        parts = [self._fitted("enrolments", part) for part in self.project.tables["enrolments"]]
        groups = {
            (os.fspath(file) if is_path(file) else id(file), name): _bound("enrolments", self.open(file, name), part)
            for part in parts
            for file in part.get("file", ())
            for name in part.get("sheet") or [None]
        }
        return list(groups.values())

    def ask(self, arguments: Mapping[str, str] | None = None) -> None:
        """Find the sheets of the other tables that the project speaks of. `arguments` renames some in messages."""
        for kind in (kind for kind in HEADINGS if kind not in self.broken):
            self.begin(kind)
            for part in self.project.tables.get(kind, []):
                sheets = self._named(kind, part := self._fitted(kind, part), (arguments or {}).get(kind, kind))
                if sheets:
                    self.tables[kind] = [*self.tables.get(kind, []), *_bound(kind, sheets, part)]
                if "file" in part or "sheet" in part:
                    self.asked.add(kind)
        self.begin("enrolments")

    def _named(self, kind: str, part: Settings, argument: str) -> list[Sheet]:
        """The sheets that one set of settings is about. If it names no file, they are among the input's."""
        names, found = part.get("sheet", []), []
        if "file" not in part:
            sheets = [sheet for file in filter(is_path, self.project.files("enrolments")) for sheet in self.open(file)]
            found = [each for each in sheets if folded(each.name or "") in map(folded, names)]
            if not (found := found if names else [each for each in sheets if self.kind(each) == kind]):
                missing = f"no sheet {listed(list(map(quoted, names)))}" if names else "no such table"
                raise InputError(f"there are settings for {kind}, but the input has {missing}: add --{kind} FILE")
        for file in part.get("file", ()):
            if not is_path(file):
                sheet = memory_sheet(argument, file, HEADINGS[kind])
                if len(sheet.rows) == 1 and kind not in ("rules", "students", "staff"):
                    raise sheet.error(None, "it is empty: fill it in, or leave the argument out")
                found += [sheet] if sheet.rows[1:] else []
            elif names:
                found += [sheet for name in names for sheet in self.open(file, name)]
            else:
                sheets, columns = self.open(file), Reading(kind, part).columns.values()
                found += self._of_kind(kind, [each for each in sheets if row_with(each, columns) is not None] or sheets)
        return found

    def _fitted(self, kind: str, part: Settings) -> Settings:
        """Of the settings that were made for another file, keep the sheets and the headings that this one has too."""
        if not (earlier := part.get("earlier")):
            return part
        sheets = [sheet for file in filter(is_path, part["file"]) for sheet in self.open(file)]
        names = [name for name in earlier.get("sheet", ()) if any(name == sheet.name for sheet in sheets)]
        headings = {key: earlier[key] for key in COLUMNS[kind] if key in earlier and key != "ignore"}
        kept = {
            key: value for key, value in headings.items() if any(row_with(each, [value]) is not None for each in sheets)
        }
        return ({"sheet": names} if names else {}) | kept | part

    def _of_kind(self, kind: str, sheets: list[Sheet]) -> list[Sheet]:
        """The sheets of a workbook that hold one kind of table. If none seems to, the likeliest."""
        from uetp.formats.tables.times.calendar import is_calendar

        if len(sheets := [sheet for sheet in sheets if sheets[1:] and self.kind(sheet) != "text"] or sheets) == 1:
            return sheets
        found = [sheet for sheet in sheets if self.kind(sheet) == kind or self._is_more_of(kind, sheet)]
        if kind == "calendar":  # An export may have each enrolment's date and time.
            return found or [each for each in sheets if is_calendar(replace(each, rows=each.rows[:999]))] or sheets[:1]
        if kind == "staff":
            found = found or [sheet for sheet in sheets if row_with(sheet, ["person"]) is not None][-1:]
        found = found or [sheet for sheet in sheets if SHEET_NAMES[kind].occurs(sheet.name or "")][:1]
        return found or [sheet for sheet in sheets if self.kind(sheet) is None][:1] or sheets[:1]

    def _is_more_of(self, kind: str, sheet: Sheet) -> bool:
        """Whether the sheet lists days whose times cannot be read. It must give an error, and not be skipped."""
        from uetp.formats.tables.times.calendar import has_days

        return kind == "calendar" and self.kind(sheet) is None and has_days(sheet)

    def take_up(self, inputs: list[Sheet]) -> None:
        """Use the input's other tables, where the project says nothing of them. The `inputs` that are named are not."""
        from uetp.formats.tables.kinds import is_list_of_duties

        paths = filter(is_path, self.project.files("enrolments"))
        named = [sheet.rows for sheet in inputs if sheet.reading.settings.keys() & {"sheet", "layout"}]
        sheets = [each for path in paths for each in self.open(path) if not any(each.rows is rows for rows in named)]
        # One column of exams or students says nothing of them. It is more likely a list of the workbook's contents.
        sheets = [
            each for each in sheets if not self.uses(each) and (each.positions[1:] or self.kind(each) == "calendar")
        ]
        # Many workbooks list teachers or invigilators for other ends, so only our own form of that list is taken up.
        sheets = [each for each in sheets if self.kind(each) != "staff" or is_list_of_duties(each)]
        for kind in HEADINGS:
            if kind not in self.project.tables | self.broken and any(self.kind(sheet) == kind for sheet in sheets):
                self.tables[kind] = _bound(kind, self._of_kind(kind, sheets), {})

    def uses(self, sheet: Sheet, test: Callable[[Sheet], object] = bool) -> bool:
        """Whether the sheet serves as any of the tables, in a way that passes the test."""
        return any(each.rows is sheet.rows and test(each) for sheets in self.tables.values() for each in sheets)

    def tell(self, kind: str, *remarks: str) -> None:
        """Add to the note on one kind of table. Its first remark gives its counts."""
        self.notes.setdefault(kind, []).extend(filter(None, remarks))

    def unused(self) -> list[Sheet]:
        """The sheets that were opened, and serve as no table."""
        return [sheet for sheet in self.opened.values() if not self.uses(sheet)]

    def report(self) -> None:
        """Give a note for each kind of table. The first also names the sheets that were not used."""
        for kind in dict.fromkeys(("enrolments", *self.notes)):
            sheets, remarks = self.tables.get(kind, []), list(self.notes.get(kind, []))
            if sheets and sheets[0].items is not None and kind != "enrolments":
                remarks = [f"{sheets[0].source}: {each}" for each in remarks[1:] if not isinstance(each, Routine)]
            elif remarks and sheets and (kind not in self.asked or sheets[0].name) and kind != "enrolments":
                remarks[0] += f" from {listed([sheet.title for sheet in sheets])}"
            elif remarks and any(sheet.name for sheet in sheets):
                remarks.insert(1, f"from {listed([sheet.title for sheet in sheets])}")
            guessed = [
                f"{Path(sheet.source).name} taken to be {sheet.guess.encoding}, a guess that --encoding overrides"
                for sheet in sheets
                if sheet.guess
            ]
            note(*remarks, *guessed, *(self._skipped() if kind == "enrolments" else ()))

    def _skipped(self) -> list[str]:
        unused = self.unused()
        names = [quoted(sheet.name) if sheet.name else sheet.source for sheet in unused]
        remarks = [f"{'sheets' if all(each.name for each in unused) else 'tables'} skipped: {listed(names, 100)}"]
        for sheet in unused:
            if (kind := self.kind(sheet)) in HEADINGS and kind and kind not in self.tables and sheet.positions[1:]:
                use = "to keep each person's exams apart" if kind == "staff" else "to use it"
                remarks.append(f"{sheet.title} is {described(kind)}: {use}, add --{kind} {sheet.source}")
        return remarks if unused else []


def _bound(kind: str, sheets: list[Sheet], settings: Settings) -> list[Sheet]:
    """The sheets, each ready to be read as this kind of table with these settings."""
    return [replace(sheet, reading=Reading(kind, settings)) for sheet in sheets]
