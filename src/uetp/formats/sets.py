"""Instances that come as a set of files, of which naming one is enough."""

from pathlib import Path

from uetp.common.disk import beside
from uetp.common.errors import file_error
from uetp.formats import polito, toronto
from uetp.formats.text import TextFile
from uetp.model.data import Instance

_BY_SUFFIX = {".crs": "toronto", ".exm": "polito", ".slo": "polito"}


def read_set(paths: list[Path], periods: int | None, format: str | None, encoding: str | None) -> Instance:
    """Read a Toronto or a Politecnico instance. A file that is not named is looked for beside the first."""
    named: dict[str, TextFile] = {}
    for path in paths:
        if path.suffix.lower() in named:
            raise file_error(path, None, f"an instance has one {path.suffix} file: name one of them")
        named[path.suffix.lower()] = TextFile(path, encoding=encoding)

    def member(suffix: str) -> TextFile:
        if suffix in named:
            return named[suffix]
        if (found := beside(paths[0], suffix)) is None:
            raise file_error(paths[0], None, f"it needs {paths[0].stem}{suffix}: put that beside it, or name both")
        return TextFile(found, encoding=encoding)

    formats = {format} if format else {_BY_SUFFIX[suffix] for suffix in named if suffix != ".stu"}
    formats = formats or {_BY_SUFFIX[suffix] for suffix in (".crs", ".exm") if beside(paths[0], suffix)}
    if len(named) == 1 and formats <= {"toronto"} and ".crs" not in named and not beside(paths[0], ".crs"):
        [students] = named.values()
        if format or not polito.has_pairs(students):
            return toronto.read_alone(students, periods)
    if len(formats) != 1:
        found = "both a .crs and an .exm file go with it: name the one to use"
        raise file_error(paths[0], None, found if formats else "it needs its .crs or .exm file beside it")
    if formats == {"toronto"}:
        return toronto.read(member(".crs"), member(".stu"), periods)
    return polito.read(member(".exm"), member(".stu"), periods or polito.read_periods(member(".slo")))
