"""The files that a command's options name."""

from argparse import Namespace
from pathlib import Path

import uetp
from uetp.cli.console import DONE, answer
from uetp.common.choices import SET_SUFFIXES
from uetp.common.disk import STANDARD, beside, check_writable
from uetp.common.errors import file_error

TABLES = ("calendar", "rules", "penalties", "exams", "rooms", "students")
READING = ("format", "student_column", "exam_column", "sheet", "encoding")
LIMITS = ("seats", "at_most", "max_rooms", "no_sharing")


def read_instance(arguments: Namespace) -> uetp.Instance:
    options = {name: getattr(arguments, name) for name in (*TABLES, *READING, *LIMITS)}
    return uetp.read(arguments.input, arguments.periods, **options)


def check_outputs(arguments: Namespace, *paths: Path | None) -> None:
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


def list_files(arguments: Namespace, files: list[Path]) -> int:
    if files != [STANDARD]:
        answer(arguments, {"files": list(map(str, files))}, [f"wrote {path}" for path in files])
    return DONE
