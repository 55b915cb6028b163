"""The files that a command's options name."""

from argparse import Namespace
from pathlib import Path

import uetp
from uetp.cli.console import DONE, answer
from uetp.common.disk import check_writable, write_atomically
from uetp.common.errors import file_error
from uetp.formats.sets import belongs_to


def read_instance(arguments: Namespace) -> uetp.Instance:
    options = ("format", "calendar", "rules", "penalties", "student_column", "exam_column", "sheet")
    return uetp.read(arguments.input, arguments.periods, **{name: getattr(arguments, name) for name in options})


def check_outputs(arguments: Namespace, *paths: Path | None) -> None:
    others = (getattr(arguments, name, None) for name in ("calendar", "rules", "penalties", "timetable"))
    inputs, seen = [*arguments.input, *map(Path, filter(None, others))], set()
    for path in filter(None, paths):
        check_writable(path)
        if any(belongs_to(path, each) for each in inputs):
            raise file_error(path, None, "it is also the input: choose another name")
        if path.resolve() in seen:
            raise file_error(path, None, "it is named for two outputs: choose another name for one")
        seen.add(path.resolve())


def write_files(arguments: Namespace, files: dict[Path, bytes]) -> int:
    check_outputs(arguments, *files)
    for path, data in files.items():
        write_atomically(path, data)
    answer(arguments, {"files": list(map(str, files))}, [f"wrote {path}" for path in files])
    return DONE
