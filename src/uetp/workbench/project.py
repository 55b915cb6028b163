"""The project file, as docs/formats.md describes it, in a shape that is easy to change."""

import os
import tomllib
from collections.abc import Callable, Sequence
from copy import deepcopy
from dataclasses import dataclass, field
from typing import Any, Self

import tomlkit

from uetp import InputError
from uetp.workbench.folder import PROJECT
from uetp.workbench.form import Json

KINDS = ("enrolments", "calendar", "exams", "rooms", "students", "staff", "rules")
VERSION = 1


@dataclass
class Project:
    """The options, and each kind of table's sections. A section has at most one file and one sheet.

    A kind with no sections is left out of the input. One that is not a key at all is for uetp to look for.
    """

    options: Json = field(default_factory=lambda: {"version": VERSION})
    tables: dict[str, list[Json]] = field(default_factory=dict)

    @classmethod
    def parsed(cls, data: bytes) -> Self:
        """The project in a file. Its keys and values are for uetp to judge, when it reads the same file."""
        try:
            document = tomllib.loads(data.decode("utf-8-sig")) or {"version": VERSION}
        except (ValueError, RecursionError) as error:
            raise InputError(f"{PROJECT} is not TOML in UTF-8 ({error}): correct it, or undo the change") from None
        project = cls({})
        for written, value in document.items():
            if (key := _key(written)) not in KINDS:
                project.options[key] = value
            elif all(isinstance(section, dict) for section in _listed(value)):
                project.tables[key] = [single for section in _listed(value) for single in _split(section)]
            else:
                raise InputError(f"{PROJECT}: {key} is a table of keys: correct it, or undo the change")
        return project

    def data(self) -> bytes:
        """The file's contents."""
        tables = {kind: self.tables[kind] or [{"file": ""}] for kind in KINDS if kind in self.tables}
        return tomlkit.dumps(
            self.options | {kind: each if each[1:] else each[0] for kind, each in tables.items()}
        ).encode()

    def files(self) -> list[str]:
        """Every file that the project names."""
        named = [section["file"] for section in self.sections() if "file" in section]
        return list(dict.fromkeys(named + ([self.options["penalties"]] if self._has_penalty_file() else [])))

    def sections(self) -> list[Json]:
        """The sections of all kinds."""
        return [section for sections in self.tables.values() for section in sections]

    def rename(self, renamed: Callable[[str], str]) -> None:
        """Give each file the name that `renamed` makes of its old one."""
        for section in self.sections():
            if "file" in section:
                section["file"] = renamed(section["file"])
        if self._has_penalty_file():
            self.options["penalties"] = renamed(self.options["penalties"])

    def section(self, kind: str, file: str, sheet: str | None) -> Json:
        """The section that a sheet is read by, or an empty one."""
        fitting = (
            each
            for each in self.tables.get(kind, [])
            if each.get("file", file) == file and _same_sheet(each.get("sheet"), sheet)
        )
        return next(fitting, {})

    def spelled_out(self, tables: Sequence[Json]) -> "Project":
        """A copy with a section for each of the sheets that were read, and in which no other sheet is looked for."""
        found: dict[str, list[Json]] = {}
        for table in tables:
            if kind := table["table"]:
                section = self.section(kind, table["file"], table["sheet"])
                found.setdefault(kind, []).append(section | place(table))
        for table in tables:
            if table["error"] and not table["columns"] and self.tables.get(table["table"]):
                found.pop(table["table"], None)  # A file that could not be opened has hidden the others of its kind.
        return deepcopy(Project(self.options, {kind: found.get(kind, self.tables.get(kind, [])) for kind in KINDS}))

    def drop(self, file: str, sheet: str | None = None) -> None:
        """Stop reading a sheet, or a whole file."""
        for sections in self.tables.values():
            sections[:] = [
                each for each in sections if each.get("file") != file or (sheet and each.get("sheet") != sheet)
            ]

    def _has_penalty_file(self) -> bool:
        penalties = self.options.get("penalties")
        return isinstance(penalties, str) and bool(penalties.strip("-0123456789, \t"))


def place(table: Json) -> Json:
    """The keys that name the sheet of a table."""
    return {"file": table["file"]} | ({"sheet": table["sheet"]} if table["sheet"] else {})


def _same_sheet(named: str | None, sheet: str | None) -> bool:
    return named is None or sheet is None or named.casefold().split() == sheet.casefold().split()


def _key(written: str) -> str:
    """A key as uetp spells it, so that no other spelling of `file` escapes the check of where it leads."""
    return written.strip().lower().replace(" ", "_").replace("-", "_")


def _listed(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [value]


def _split(written: Json) -> list[Json]:
    """A section for each file and sheet of one that may have several."""
    section = {_key(key): value for key, value in written.items()}
    if len(section) < len(written):
        raise InputError(f"{PROJECT}: a key is given twice: correct it, or undo the change")
    files: list[Json] = [{}]
    if "file" in section:
        files = [{"file": str(each).replace(os.sep, "/")} for each in _listed(section.pop("file")) if each]
    sheets = [{"sheet": str(each)} for each in _listed(section.pop("sheet", "")) if each != ""]
    return [file | sheet | section for file in files for sheet in sheets or [{}]]
