"""Read an instance: a published one, or an office's tables."""

from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

from uetp.common.choices import FORMATS, SET_SUFFIXES
from uetp.common.errors import InputError, file_error, quoted
from uetp.formats import itc2007, itc2007_full, opthub
from uetp.formats.decoding import checked_encoding
from uetp.formats.instance import Instance
from uetp.formats.sets import read_set
from uetp.formats.tables.containers import files
from uetp.formats.tables.enrolments.choosing import read_enrolments
from uetp.formats.tables.enrolments.layout import Wanted
from uetp.formats.tables.office.assembly import dated, with_office
from uetp.formats.tables.office.limits import Limits, limited_office
from uetp.formats.tables.penalties import Penalties, read_penalties
from uetp.formats.tables.sources import Source, Sources, is_path
from uetp.formats.text import TextFile
from uetp.model.calendar import distance_penalty
from uetp.model.data import Instance as InstanceData
from uetp.model.data import assemble, is_frame
from uetp.model.office import Office
from uetp.problem.arrays import Totals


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
) -> Instance:
    """Read an instance from one file or several. The keywords are the command line's options.

    A table may be a pandas or Polars frame too. `periods` overrides the file's number.
    What was chosen, merged or ignored is told in a UserWarning.
    """
    inputs = _inputs(path)
    if format not in (None, *FORMATS):
        raise InputError(f"unknown format {quoted(format)}: choose from {', '.join(FORMATS)}")
    office = limited_office(seats, at_most, max_rooms, no_sharing)
    sources = Sources(None if encoding is None else checked_encoding(encoding))
    sources.ask({"calendar": calendar, "rules": rules, "exams": exams, "rooms": rooms, "students": students})
    form = _format(inputs, format, sources)
    if form == "itc2007-full":
        added = periods, calendar, rules, penalties, exams, rooms, students
        if office != Office() or any(each is not None for each in added):
            raise InputError(
                "--format itc2007-full takes periods, rooms, rules and costs from the file: give no others"
            )
        return Instance(**vars(itc2007_full.read(TextFile(inputs[0], sources.data(inputs[0]), sources.encoding))))
    tables = [sources.open(each, sheet) for each in inputs] if form == "table" else []
    if tables and periods is None and calendar is None:
        sources.take_up([found for each in inputs if is_path(each) for found in sources.open(each)])
    dates, periods = dated(sources, periods)
    if tables:
        wanted = Wanted(*(None if column is None else str(column) for column in (student_column, exam_column)))
        instance = read_enrolments(tables, sources, wanted, periods)
        _check_clash_list(sources, office, wanted)
    else:
        instance = _published(inputs, periods, form, sources)
    if penalties is not None:
        instance = _priced(instance, read_penalties(penalties, instance.periods, dates, sources.encoding))
    elif dates:
        instance = _priced(instance, distance_penalty(instance.periods, dates))
    instance = with_office(instance, dates, sources, office)
    sources.report()
    return Instance(**vars(instance))


def _inputs(given: Source) -> list[Source]:
    inputs = list(given) if isinstance(given, Iterable) and not (is_path(given) or is_frame(given)) else [given]
    if not inputs:
        raise InputError("no input file was given")
    for each in inputs:
        if not (is_path(each) or is_frame(each)):
            advice = "for (student, exam) pairs, use Instance.from_enrolments"
            raise InputError(f"`path` takes files and frames, not {quoted(each)}: {advice}")
    return [Path(each) if is_path(each) else each for each in inputs]


def _format(inputs: list[Source], format: str | None, sources: Sources) -> str | None:
    """None for a set of files, whose endings say the rest."""
    if not all(map(is_path, inputs)):
        if format not in (None, "table"):
            raise InputError(f"a frame is a table: leave format={quoted(format)} out")
        return "table"
    if format in ("toronto", "polito") or (format is None and {path.suffix.lower() for path in inputs} <= SET_SUFFIXES):
        return format
    for path in inputs:
        if (format or _recognise(path, sources)) != "table" and len(inputs) > 1:
            raise file_error(path, None, "it does not form one instance with the other files: name it alone")
    return format or ("table" if len(inputs) > 1 else _recognise(inputs[0], sources))


def _recognise(path: Path, sources: Sources) -> str:
    suffix, data = path.suffix.lower(), sources.data(path)
    if suffix in files.SUFFIXES or data.startswith((files.ZIP, files.OLD_EXCEL)):
        return "table"
    if suffix in (".in", *SET_SUFFIXES):
        return "opthub"
    source = TextFile(path, data, sources.encoding)
    if suffix == ".exam" or itc2007.recognises(source):
        return "itc2007"
    return "opthub" if opthub.recognises(source) else "table"


def _published(paths: list[Path], periods: int | None, format: str | None, sources: Sources) -> InstanceData:
    if format in (None, "toronto", "polito"):
        return read_set(paths, periods, format, sources.encoding)
    reader = itc2007.read if format == "itc2007" else opthub.read
    return reader(TextFile(paths[0], sources.data(paths[0]), sources.encoding), periods)


def _check_clash_list(sources: Sources, office: Office, wanted: Wanted) -> None:
    first = sources.tables["enrolments"][0]
    seated = office.seats or office.at_most or sources.tables.keys() & {"rooms", "students"}
    if seated and wanted == Wanted() and sources.kind(first) == "clashes":
        raise first.error(None, "a clash list does not say who sits what: seats, rooms and --at-most need enrolments")


def _priced(instance: InstanceData, penalty: Totals) -> InstanceData:
    problem = instance.enrolled
    priced = assemble(
        instance.exams, instance.students, problem.students, instance.periods, weights=problem.weights, penalty=penalty
    )
    return replace(instance, enrolled=priced.enrolled)
