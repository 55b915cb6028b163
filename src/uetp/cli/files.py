"""The files that a command's options name."""

import secrets
import tempfile
from argparse import Namespace
from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

import uetp
from uetp.cli.console import DONE, answer, complain
from uetp.common.choices import SET_SUFFIXES
from uetp.common.disk import STANDARD, beside, check_writable
from uetp.common.errors import file_error
from uetp.common.log import long_phase
from uetp.common.project import COLUMNS, OPTIONS, SHORTHANDS, Project, gathered

REPEATABLE = ("file", "sheet", "ignore")  # Keys for which each --set adds a value.
NAME_START = 50  # A spare name keeps this many characters, which at four bytes each still fit in 255 with the rest.


def reading_options(arguments: Namespace) -> dict[str, Any]:
    """The options that describe the input, as the keywords of `uetp.read`."""
    settings: dict[str, Any] = {}
    for name, value in arguments.set:
        table, _, key = name.partition(".")
        if not key:
            raise uetp.InputError(f"--set takes TABLE.KEY=VALUE, where TABLE is one of {', '.join(COLUMNS)}")
        keys = settings.setdefault(table, {})
        keys[key] = [*keys.get(key, ()), value] if key in REPEATABLE else value
    for option, key in SHORTHANDS.items():
        if getattr(arguments, option) is not None and key in settings.get("enrolments", ()):
            raise uetp.InputError(f"--{option.replace('_', '-')} and --set enrolments.{key} say the same: keep one")
    given = {name: getattr(arguments, name, None) for name in (*OPTIONS, *COLUMNS, *SHORTHANDS)}
    return {name: value for name, value in given.items() if value is not None} | {"settings": settings}


def project_of(arguments: Namespace) -> Project:
    """Any project file among the input, with the options that outrank it."""
    options = reading_options(arguments)
    return gathered(arguments.input, options, options["settings"])


def read_instance(arguments: Namespace) -> uetp.Instance:
    """The instance that the input and the options describe. The arguments take on a project file's encoding."""
    with long_phase("reading"):
        instance = uetp.read(arguments.input, **reading_options(arguments))
    arguments.encoding = project_of(arguments).options.get("encoding")
    return instance


def check_outputs(arguments: Namespace, *paths: Path | None) -> None:
    """Refuse, before any work, an output that cannot be written or would replace an input or another output."""
    project = project_of(arguments)
    named = [] if arguments.command == "init" else arguments.input  # A project file may be written anew.
    others = [project.options.get("penalties"), getattr(arguments, "timetable", None)]
    inputs = [*named, *(file for table in COLUMNS for file in project.files(table))]
    inputs += [Path(each) for each in others if isinstance(each, str | Path) and each]
    seen = set()
    for path in filter(None, paths):
        check_writable(path)
        if path != STANDARD and any(_belongs_to(path, each) for each in inputs):
            raise file_error(path, None, "it is also the input: choose another name")
        if path.resolve() in seen:
            raise file_error(path, None, "it is named for two outputs: choose another name for one")
        seen.add(path.resolve())


def _belongs_to(path: Path, named: Path) -> bool:
    """Whether `path` is the file `named`, or another of its set."""
    in_a_set = {path.suffix.lower(), named.suffix.lower()} <= SET_SUFFIXES
    twin = beside(named, path.suffix) if in_a_set else named
    return twin is not None and twin.exists() and path.exists() and path.samefile(twin)


def save(path: Path, write: Callable[[Path], object]) -> Path | None:
    """Have `write` save a result that took time to find, under another name if need be. Return its path, or None.

    A failure is reported here and not raised, so that the command goes on to its other outputs.
    """
    try:
        write(path)
        return path
    except uetp.InputError as error:
        for folder in _spare_folders(path):
            spare = folder / f"{path.stem[:NAME_START]}-saved-{secrets.token_hex(3)}{path.suffix}"
            with suppress(uetp.InputError):
                write(spare)
                complain("error", f"{error}. It was saved as {spare} instead")
                return spare
        complain("error", error)
        return None


def _spare_folders(path: Path) -> Iterator[Path]:
    """The file's folder, the current one, and last a new temporary one that other users cannot read."""
    with suppress(OSError):
        if not path.is_char_device():  # The folder of a device is no place for a file.
            yield path.parent
    with suppress(OSError):
        yield Path.cwd()
    with suppress(OSError):
        yield (folder := Path(tempfile.mkdtemp(prefix="uetp-")))
        folder.rmdir()  # Only a failure to write there leads back here.


def list_files(arguments: Namespace, files: list[Path]) -> int:
    """Say which files were written, and return the exit status of success."""
    if files != [STANDARD]:
        answer(arguments, {"files": list(map(str, files))}, [f"wrote {path}" for path in files])
    return DONE
