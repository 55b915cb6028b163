"""Write a timetable, a report, an instance or its MIP, in the form that the file's ending asks for."""

from collections.abc import Mapping
from dataclasses import asdict
from pathlib import Path

from uetp.common.choices import MIP_METHODS, VIEWS
from uetp.common.disk import PathLike, check_writable, checked_path, write_atomically
from uetp.common.errors import InputError, file_error, quoted
from uetp.formats import convert
from uetp.formats.icalendar import as_icalendar
from uetp.formats.tables import views
from uetp.formats.timetable import as_json, as_lines
from uetp.model.instance import Instance, Label, checked_instance
from uetp.model.timetable import as_periods
from uetp.report import page
from uetp.run.decomposition import named_piece
from uetp.run.results import LowerBound, Result

MODEL_SUFFIXES = (".lp", ".mps")
PAGE_SUFFIXES = (".html", ".htm")


def write(
    path: PathLike,
    instance: Instance,
    result: Result | Mapping[Label, int] | None = None,
    *,
    format: str | None = None,
    by: str = "exam",
    title: str | None = None,
    name_students: bool = False,
    bound: LowerBound | None = None,
    model: str | None = None,
    subproblem: str | None = None,
    dry_run: bool = False,
) -> list[Path]:
    """Write a result's or a mapping's timetable; without one, the instance or its MIP. Return the files written.

    `format` is an ending, such as "csv", in place of the path's. `by` chooses a CSV file's rows. A report takes
    `title`, `name_students` and a `bound`; a MIP takes `model` and `subproblem`. With `dry_run` nothing is
    written and the timetable may be empty, so that a program can fail before it solves.
    """
    path, instance = checked_path(path), checked_instance(instance)
    suffix = (path.suffix if format is None else f".{str(format).lstrip('.')}").lower()
    if by not in VIEWS:
        raise InputError(f"`by` must be one of {', '.join(VIEWS)}, not {quoted(by)}")
    if not isinstance(result, Result | Mapping | None):
        raise InputError(f"`result` must be a Result, or map exams to periods, not be {quoted(result)}")
    if not isinstance(bound, LowerBound | Result | None):
        raise InputError(f"`bound` must be what uetp.lower_bound returns, not {quoted(bound)}")
    check_writable(path)
    if result is None:
        files = _problem_files(path, suffix, instance, model, subproblem, dry_run)
    else:
        _check_form(path, suffix, instance)
        timetable = result.timetable if isinstance(result, Result) else result
        if timetable is None:
            raise file_error(path, None, "the result has no timetable to write: see its explanation")
        if dry_run:
            return [path]
        if suffix in PAGE_SUFFIXES:
            known = result if isinstance(result, Result) and bound is None else bound
            text = page.page(instance, timetable, known, path.stem if title is None else title, name_students)
            files = {path: text.encode(errors="replace")}
        else:
            files = {path: _timetable_file(suffix, instance, result, timetable, by)}
    for each, data in () if dry_run else files.items():
        write_atomically(each, data)
    return list(files)


def _check_form(path: Path, suffix: str, instance: Instance) -> None:
    if suffix == ".ics" and not instance.calendar:
        raise file_error(path, None, "an iCalendar file needs dates: add --calendar FILE")
    if suffix == ".xlsx":
        views.check_fits_a_workbook(instance)
    if suffix in PAGE_SUFFIXES:
        page.check_installed()


def _timetable_file(suffix: str, instance: Instance, result: object, timetable: Mapping[Label, int], by: str) -> bytes:
    periods = as_periods(instance, timetable)
    if suffix in (".csv", ".tsv"):
        return views.as_csv(instance, periods, by, "," if suffix == ".csv" else "\t")
    if suffix == ".xlsx":
        return views.as_workbook(instance, periods)
    if suffix == ".ics" and instance.calendar:
        return as_icalendar(instance, instance.calendar, periods)
    if suffix != ".json":
        return as_lines(timetable).encode(errors="backslashreplace")
    fields = {}
    if isinstance(result, Result):
        fields = vars(result) | {"subproblems": list(map(asdict, result.subproblems))}
    return as_json(fields | {"timetable": {str(exam): int(period) for exam, period in timetable.items()}}).encode()


def _problem_files(
    path: Path, suffix: str, instance: Instance, model: str | None, subproblem: str | None, dry_run: bool
) -> dict[Path, bytes]:
    if suffix in convert.SUFFIXES:
        if subproblem or model:
            raise InputError("--subproblem and --model go with an .lp or .mps file")
        return {each: text.encode() for each, text in convert.instance_files(instance, path, suffix).items()}
    if suffix not in MODEL_SUFFIXES:
        endings = ", ".join(convert.SUFFIXES + MODEL_SUFFIXES)
        raise file_error(path, None, f"without a timetable, its ending must be one of {endings}")
    if model not in (None, *MIP_METHODS):
        raise InputError(f"`model` must be one of {', '.join(MIP_METHODS)}, not {quoted(model)}")
    if dry_run and subproblem:
        named_piece(instance, subproblem)
    return {path: b"" if dry_run else convert.model_file(instance, suffix, model or "mip", subproblem)}
