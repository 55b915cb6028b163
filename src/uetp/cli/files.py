"""The files that a command's options name."""

import secrets
import tempfile
from argparse import Namespace
from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import Path

import uetp
from uetp.cli.console import DONE, answer, complain
from uetp.common.choices import SET_SUFFIXES
from uetp.common.disk import NAME_START, STANDARD, beside, check_writable
from uetp.common.errors import file_error

TABLES = ("calendar", "rules", "penalties", "exams", "rooms", "students")
READING = ("format", "student_column", "exam_column", "sheet", "encoding")
LIMITS = ("seats", "at_most", "max_rooms", "no_sharing")


def read_instance(arguments: Namespace) -> uetp.Instance:
    """The instance that the input files and the options describe."""
    options = {name: getattr(arguments, name) for name in (*TABLES, *READING, *LIMITS)}
    return uetp.read(arguments.input, arguments.periods, **options)


def check_outputs(arguments: Namespace, *paths: Path | None) -> None:
    """Refuse, before any work, an output that cannot be written or would replace an input or another output."""
    others = (getattr(arguments, name, None) for name in (*TABLES, "timetable"))
    inputs, seen = [*arguments.input, *map(Path, filter(None, others))], set()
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
