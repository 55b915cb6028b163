"""`uetp.read` and `uetp.inspect`: gather the options into a project, build it, and tell what was chosen."""

import warnings
from collections.abc import Iterable, Mapping
from copy import deepcopy
from pathlib import Path
from typing import Any
from weakref import WeakKeyDictionary

from uetp.common.errors import InputError, Unlikely, quoted
from uetp.common.project import COLUMNS, OPTIONS, SHORTHANDS, gathered
from uetp.formats.building import build
from uetp.formats.instance import Instance
from uetp.formats.tables.advice import Advice, Adviser
from uetp.formats.tables.description import Description, describe
from uetp.formats.tables.office.limits import Limits
from uetp.formats.tables.penalties import Penalties
from uetp.formats.tables.sources import Source, Sources, is_path
from uetp.model.data import is_frame

# Kept beside each instance and not in it, so that the first rows of its tables are never pickled or sent to a worker.
_DESCRIPTIONS: WeakKeyDictionary[Instance, list[Description]] = WeakKeyDictionary()


def read(
    path: Source,
    periods: int | None = None,
    *,
    format: str | None = None,
    calendar: Source = None,
    rules: Source = None,
    penalties: Penalties | None = None,
    student_column: str | int | None = None,
    exam_column: str | int | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    exams: Source = None,
    rooms: Source = None,
    students: Source = None,
    seats: int | None = None,
    at_most: Limits | None = None,
    max_rooms: int | None = None,
    no_sharing: bool = False,
    no_splitting: bool = False,
    staff: Source = None,
    settings: Mapping[str, Any] | None = None,
    name: str | None = None,
    timezone: str | None = None,
) -> Instance:
    """Read an instance from one file or several, or from a project file. The keywords are the command line's options.

    A table may be a pandas or Polars frame too. `periods` overrides the file's number. `settings` has the shape of a
    project file, as in {"rooms": {"sheet": "Halls"}}. What was chosen, merged or ignored is told in a UserWarning.
    """
    options = dict(locals())
    sources = Sources(gathered(_inputs(path), options, settings))
    try:
        instance = Instance(**vars(build(sources)))
    except InputError as error:
        raise InputError(*Adviser(sources, build).on_error(error).lines) from None
    sources.report()
    doubts = Adviser(sources, build).on_doubts()
    for doubt in doubts:
        warnings.warn(doubt.lines[0], Unlikely, stacklevel=2)
    _DESCRIPTIONS[instance] = describe(sources, doubts, [])
    return instance


def inspect(path: Source, periods: int | None = None, **options: Any) -> list[Description]:
    """Say how `read` reads each table with these arguments, or how it did read those of an instance.

    A table that cannot be read is described too, with its error. The number of periods need not be known.
    """
    if isinstance(path, Instance):
        return deepcopy(_DESCRIPTIONS.get(path, []))
    if unknown := options.keys() - {*OPTIONS, *COLUMNS, *SHORTHANDS, "settings"} | options.keys() & {"enrolments"}:
        raise TypeError(f"inspect() got an unexpected keyword argument {min(unknown)!r}")
    sources = Sources(gathered(_inputs(path), options | {"periods": periods}, options.get("settings")))
    sources.needs_periods = False
    errors: list[Advice] = []
    while "enrolments" not in sources.broken:  # Every other table is read again without those that failed.
        try:
            build(sources := Sources(sources.project, sources))
            break
        except InputError as error:
            errors.append(Adviser(sources, build).on_error(error))
            sources.broken[sources.current] = sources.tables.get(sources.current, [])
    return describe(sources, Adviser(sources, build).on_doubts(), errors)


def _inputs(given: Source) -> list[Source]:
    inputs = list(given) if isinstance(given, Iterable) and not (is_path(given) or is_frame(given)) else [given]
    if not inputs:
        raise InputError("no input file was given")
    for each in inputs:
        if not (is_path(each) or is_frame(each)):
            advice = "for (student, exam) pairs, use Instance.from_enrolments"
            raise InputError(f"`path` takes files and frames, not {quoted(each)}: {advice}")
    return [Path(each) if is_path(each) else each for each in inputs]
