"""A project: every option that describes the input. It comes from a project file, from options, or from both.

The commands and `uetp.read` both need it, so it stands below them.
"""

import codecs
import json
import os
import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from uetp.common.disk import STANDARD, read_bytes
from uetp.common.errors import InputError, file_error, quoted

VERSION = 1
SUFFIX = ".toml"
MOST_BYTES = 2**20

# The parts that the columns of each table can play. Each is a key of the project file, of --set and of `settings`.
COLUMNS = {
    "enrolments": ("student", "exam", "count", "ignore"),
    "calendar": ("date", "start", "end", "duration", "weekday", "name", "seats", "penalty", "student_penalty", "open"),
    "exams": ("exam", "duration", "start", "end", "title", "size"),
    "rooms": (
        "room",
        "seats",
        "rows",
        "building",
        "site",
        "penalty",
        "opening_penalty",
        "closed",
        "open",
        "kind",
        "reserved",
    ),
    "students": ("student", "name", "extra_time", "room", "unavailable", "at_most"),
    "staff": ("person", "exam", "unavailable"),
    "rules": ("exam", "rule", "value", "weight"),
}
LAYOUTS = ("pairs", "student-rows", "exam-rows", "exam-columns", "matrix", "blocks", "clashes")
SEPARATORS = {"space": " ", "newline": "\n", "tab": "\t"}  # Names for those that are hard to type.

# The keys outside any table, each with the types that it takes and an example.
OPTIONS: dict[str, tuple[tuple[type, ...], str]] = {
    "name": ((str,), '"January 2027"'),
    "timezone": ((str,), '"Europe/Dublin"'),
    "format": ((str,), '"table"'),
    "encoding": ((str,), '"cp1250"'),
    "periods": ((int,), "20"),
    "penalties": ((list, str), "[16, 8, 4, 2, 1]"),
    "seats": ((int,), "150"),
    "at_most": ((list, str, int), '["3/2", "2/24h:100"]'),
    "max_rooms": ((int,), "1"),
    "no_sharing": ((bool,), "true"),
    "no_splitting": ((bool,), "true"),
}
SHORTHANDS = {"student_column": "student", "exam_column": "exam", "sheet": "sheet"}  # Options for keys of enrolments.

Settings = dict[str, Any]  # The keys of one table. `file` and `sheet` are always lists.


@dataclass
class Project:
    """The options outside any table, and each table's settings: several, if its files are read in different ways."""

    options: dict[str, Any] = field(default_factory=dict)
    tables: dict[str, list[Settings]] = field(default_factory=dict)

    def outranked_by(self, other: "Project") -> "Project":
        """This project, with whatever the other one says in place of what this one does."""
        tables = dict(self.tables)
        for table, parts in other.tables.items():
            old, files = self.tables.get(table, [{}]), parts[0].get("file")
            if files is not None and old[0].get("file") and not _same(files, _files(old)):
                # Settings that were made for other files are kept only where they fit the new ones.
                tables[table] = [part | {"earlier": old[0]} for part in parts]
            elif len(parts) > 1:
                tables[table] = [{"file": _files(old)} | part for part in parts]
            else:
                tables[table] = [part | parts[0] | ({"file": part["file"]} if old[1:] else {}) for part in old]
        return Project(self.options | other.options, tables)

    def files(self, table: str) -> list[Any]:
        """The files, or the tables in memory, that one table is read from."""
        return _files(self.tables.get(table, []))

    def text(self, folder: Path) -> str:
        """The project file, as it is to be saved in this folder."""
        options = dict(self.options)
        if _names_a_file(penalties := options.get("penalties")):
            options["penalties"] = _relative(penalties, folder)
        lines = [f"version = {VERSION}", *(f"{key} = {_toml(options[key])}" for key in OPTIONS if key in options)]
        for table in COLUMNS:
            for part in self.tables.get(table, []):
                lines += ["", f"[[{table}]]" if self.tables[table][1:] else f"[{table}]"]
                for key, value in (part | {"file": [_relative(each, folder) for each in part["file"]]}).items():
                    single = key in ("file", "sheet") and len(value) == 1
                    lines.append(f"{key} = {_toml(value[0] if single else value)}")
        return "\n".join(lines) + "\n"


def gathered(inputs: list[Any], options: Mapping[str, Any], settings: object) -> Project:
    """The project that a command's inputs, options and settings make. An option that is None was not given."""
    given = Project({key: options[key] for key in OPTIONS if options.get(key) is not None})
    for switch in ("no_sharing", "no_splitting"):
        if given.options.get(switch) is False:  # A switch that is off was not given.
            del given.options[switch]
    given.tables = {table: [{"file": [options[table]]}] for table in COLUMNS if options.get(table) is not None}
    named = {key: str(options[option]) for option, key in SHORTHANDS.items() if options.get(option) is not None}
    enrolments = _checked_part("enrolments", named, "the options")
    stored = [each for each in inputs if isinstance(each, Path) and each.suffix.lower() == SUFFIX]
    if stored and len(inputs) > 1:
        raise file_error(stored[0], None, "a project file names all the input: give it alone")
    given.tables["enrolments"] = [enrolments if stored else enrolments | {"file": inputs}]
    chosen = checked({} if settings is None else settings, "settings (--set)")
    for table, parts in chosen.tables.items():
        files = _files(parts)
        if files and given.files(table) and not _same(sorted(files, key=str), sorted(given.files(table), key=str)):
            raise InputError(f"{table}.file is given twice, as an option and as a setting: keep one")
    project = (load(stored[0]) if stored else Project()).outranked_by(given).outranked_by(chosen)
    if not project.files("enrolments"):
        raise InputError(f'{inputs[0]}: it names no enrolments: add [enrolments], and under it file = "NAME"')
    return project


def load(path: Path) -> Project:
    """Read a project file. Its paths are made relative to the working folder."""
    import tomllib

    if len(data := read_bytes(path)) > MOST_BYTES:
        raise file_error(path, None, f"it is larger than the limit of {MOST_BYTES >> 20} MiB for a project file")
    try:
        text = data.decode("utf-16" if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)) else "utf-8-sig")
        document = tomllib.loads(re.sub(r"\r\n?", "\n", text))
    except UnicodeDecodeError as error:
        raise file_error(path, data.count(b"\n", 0, error.start) + 1, "this is not UTF-8: save it as UTF-8") from None
    except (ValueError, RecursionError) as error:
        advice = 'write each line as key = "text", with plain quotation marks, and with / in a path'
        raise file_error(path, None, f"it is not a project file in TOML ({error}): {advice}") from None
    version = document.pop("version", None)
    if type(version) is not int or version < 1:
        raise file_error(path, None, f"a project file must open with the line version = {VERSION}")
    if version > VERSION:
        raise file_error(path, None, f"it has the newer version {version}: upgrade uetp to read it")
    project = checked(document, str(path))
    for part in (part for parts in project.tables.values() for part in parts if "file" in part):
        part["file"] = [_located(each, path) for each in part["file"]]
    if _names_a_file(penalties := project.options.get("penalties")):
        project.options["penalties"] = _located(penalties, path)
    return project


def checked(document: object, source: str) -> Project:
    """The project in a mapping of the project file's shape. Errors name the `source`."""
    if not isinstance(document, Mapping):
        raise InputError(f"{source} must be a mapping, such as {{'rooms': {{'sheet': 'Halls'}}}}")
    project = Project()
    for written, value in document.items():
        key = _known_key(written, [*OPTIONS, *COLUMNS], source, "a key or a table")
        if key in OPTIONS:
            types, example = OPTIONS[key]
            if type(value) not in types:
                raise InputError(f"{source}: {quoted(value)} will not do for {key}: write it like {key} = {example}")
            project.options[key] = value
            continue
        parts = value if isinstance(value, list) and value else [value]
        if not all(isinstance(part, Mapping) for part in parts):
            raise InputError(f'{source}: {key} is a table of keys: write [{key}], and under it file = "NAME"')
        project.tables[key] = [_checked_part(key, part, source) for part in parts]
    return project


def keys_of(table: str) -> tuple[str, ...]:
    """Every key that a table takes."""
    return ("file", "sheet", "header", *(("layout", "separator") if table == "enrolments" else ()), *COLUMNS[table])


def _checked_part(table: str, part: Mapping[Any, Any], source: str) -> Settings:
    settings: Settings = {}
    for written, value in part.items():
        key = _known_key(written, keys_of(table), source, f"a key of {table}")
        value = "" if value is None else value
        items = _listed(value)
        if key == "file":
            sound, expected = all(isinstance(each, str | os.PathLike) for each in items), "a file, or a list of files"
            value = [Path(each) for each in items if sound and each]
        elif key == "sheet":
            sound, expected = all(type(each) in (str, int) for each in items), "a sheet's name, or a list of them"
            value = [str(each) for each in items if each != ""]
        elif key == "header":
            sound, expected = bool(re.fullmatch(r"\d{0,9}", str(value))), "the number of its row, or 0 for none"
            value = int(value or 0) if sound else value
        elif key == "layout":
            value = re.sub(r"[ _]", "-", str(value).lower())
            sound, expected = value in LAYOUTS, f"one of {', '.join(LAYOUTS)}"
        elif key == "separator":
            sound, expected = isinstance(value, str), "the text between the items of a list"
        else:
            sound, expected = all(type(each) in (str, int) for each in items), "a heading, a number from 1, or A+B"
        if not sound:
            raise InputError(f"{source}: {quoted(part[written])} will not do for {table}.{key}: give {expected}")
        settings[key] = value
    return settings


def _known_key(written: object, known: Collection[str], source: str, what: str) -> str:
    """The key as we spell it. An unknown one is refused, with the nearest known one."""
    key = re.sub(r"[ -]", "_", str(written).strip().lower())
    if key in known:
        return key
    from difflib import get_close_matches

    if key in OPTIONS or key == "version":
        advice = "put it above the first table"
    elif key in SHORTHANDS:
        advice = f"write {SHORTHANDS[key]} under [enrolments]"
    else:
        advice = f"the nearest is '{get_close_matches(key[:100], known, n=1, cutoff=0)[0]}', among {', '.join(known)}"
    raise InputError(f"{source}: {quoted(written)} is not {what}: {advice}")


def _listed(value: Any) -> list[Any]:
    return list(value) if isinstance(value, list | tuple) else [value]


def _files(parts: list[Settings]) -> list[Any]:
    files: list[Any] = []
    for file in (file for part in parts for file in part.get("file", ())):
        if not any(_same([file], [other]) for other in files):
            files.append(file)
    return files


def _same(one: list[Any], other: list[Any]) -> bool:
    """Whether two lists name the same files or columns. A table in memory is the same only as itself."""

    def identity(each: Any) -> object:
        return os.path.abspath(str(each)) if isinstance(each, str | int | os.PathLike) else id(each)

    return list(map(identity, one)) == list(map(identity, other))


def _names_a_file(penalties: object) -> bool:
    return isinstance(penalties, str | os.PathLike) and not re.fullmatch(r"[-\d\s,]+", str(penalties))


def _located(file: Any, project: Path) -> Path:
    """A project that was written on Windows may have backslashes between its folders."""
    if re.search(r"[\x00-\x1f]", str(file)):
        raise file_error(project, None, f"{quoted(str(file))} is no file's name: write / between folders")
    path = project.parent / file
    return path if os.path.exists(path) else project.parent / str(file).replace("\\", "/")


def _relative(file: Any, folder: Path) -> str:
    path = Path(file)
    if path == STANDARD:
        raise InputError("a project file cannot name standard input: save the table as a file")
    path = path.parent.resolve() / path.name
    if path.anchor != folder.resolve().anchor:  # Another drive has no relative path.
        return path.as_posix()
    return Path(os.path.relpath(path, folder.resolve())).as_posix()


def _toml(value: Any) -> str:
    """JSON's numbers, lists and strings are TOML too, but for the delete character."""
    text = json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")
    if re.search("[\ud800-\udfff]", text):
        raise InputError(f"{quoted(value)} is not Unicode text, which a project file must be: rename it")
    return text
