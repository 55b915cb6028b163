"""Build the instance that a project describes: a published one, or an office's tables."""

from dataclasses import replace
from pathlib import Path

from uetp.common.choices import FORMATS, SET_SUFFIXES
from uetp.common.errors import MOST_PERIODS, InputError, file_error, quoted
from uetp.formats import itc2007, itc2007_full, opthub
from uetp.formats.naming import named
from uetp.formats.sets import read_set
from uetp.formats.tables.containers import files
from uetp.formats.tables.office.limits import limited_office
from uetp.formats.tables.sheet import Question, note
from uetp.formats.tables.sources import Source, Sources, is_path
from uetp.model.calendar import Calendar, distance_penalty
from uetp.model.data import Instance, assemble
from uetp.model.office import Office
from uetp.problem.arrays import Totals


def build(sources: Sources) -> Instance:
    """The instance of the sources' project. What was chosen, and what is in doubt, is left with the sources."""
    project, option = sources.project, sources.project.options.get
    inputs, periods, penalties = project.files("enrolments"), option("periods"), option("penalties")
    if option("format") not in (None, *FORMATS):
        raise InputError(f"unknown format {quoted(option('format'))}: choose from {', '.join(FORMATS)}")
    office = limited_office(
        seats=option("seats"),
        at_most=option("at_most"),
        max_rooms=option("max_rooms"),
        no_sharing=option("no_sharing", False),
        no_splitting=option("no_splitting", False),
    )
    sources.ask()
    form = _format(inputs, option("format"), sources)
    if form == "itc2007-full":
        if office != Office() or sources.asked or periods is not None or penalties is not None:
            raise InputError(
                "--format itc2007-full takes periods, rooms, rules and costs from the file: give no others"
            )
        return named(itc2007_full.read(sources.files.text(inputs[0])), option("name"), option("timezone"))
    if form != "table" and office == Office() and not sources.tables and periods is None and penalties is None:
        instance = _published(inputs, None, form, sources)
    else:
        instance = _from_tables(sources, form, office)
    return named(instance, option("name"), option("timezone"))


def _from_tables(sources: Sources, form: str | None, office: Office) -> Instance:
    """An instance for which any table is read. A benchmark is solved sooner without loading these readers."""
    from uetp.formats.tables.enrolments.choosing import read_enrolments
    from uetp.formats.tables.office.assembly import dated, with_office
    from uetp.formats.tables.penalties import read_penalties

    project = sources.project
    periods, penalties = project.options.get("periods"), project.options.get("penalties")
    tables = sources.inputs() if form == "table" else []
    if tables and periods is None and not project.files("calendar"):
        sources.take_up([sheet for file in tables for sheet in file])
    dates, periods = dated(sources, periods)
    sources.begin("enrolments")
    if tables:
        instance = read_enrolments(tables, sources, periods or (None if sources.needs_periods else MOST_PERIODS))
        _check_clash_list(sources, office, dates)
    else:
        instance = _published(project.files("enrolments"), periods, form, sources)
    if penalties is not None:
        instance = _priced(instance, read_penalties(penalties, instance.periods, dates, sources.files.encoding))
    elif dates:
        instance = _priced(instance, distance_penalty(instance.periods, dates))
    return with_office(instance, dates, sources, office)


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
    suffix, data = path.suffix.lower(), sources.files.data(path)
    if suffix in files.SUFFIXES or data.startswith((files.ZIP, files.OLD_EXCEL)):
        return "table"
    if suffix in (".in", *SET_SUFFIXES):
        return "opthub"
    source = sources.files.text(path)
    if suffix == ".exam" or itc2007.recognises(source):
        return "itc2007"
    return "opthub" if opthub.recognises(source) else "table"


def _published(paths: list[Path], periods: int | None, format: str | None, sources: Sources) -> Instance:
    parts = sources.project.tables["enrolments"]
    if unused := [key for part in parts for key in part if key not in ("file", "earlier")]:
        note(f"{paths[0]} is no table, so these settings are not used: {', '.join(unused)}")
    if format in (None, "toronto", "polito"):
        return read_set(paths, periods, format, sources.files.encoding)
    source = sources.files.text(paths[0])
    try:
        return (itc2007.read if format == "itc2007" else opthub.read)(source, periods)
    except InputError as error:
        if format != "opthub" or "format" in sources.project.options or opthub.resembles(source):
            raise
        advice = "if only its name is that of an OPTHUB file, say what it is with --format"
        raise Question(str(error), advice, [{"format": "table"}], searching=True) from None


def _check_clash_list(sources: Sources, office: Office, dates: Calendar | None) -> None:
    first = sources.tables["enrolments"][0]
    if first.reading.table.layout != "clashes":
        return
    if office.seats or office.at_most or sources.tables.keys() & {"rooms", "students"}:
        raise first.error(None, "a clash list does not say who sits what: seats, rooms and --at-most need enrolments")
    if any(period.student_penalty for period in dates or ()):
        raise first.error(None, "a clash list does not say how many sit an exam: a student penalty needs enrolments")


def _priced(instance: Instance, penalty: Totals) -> Instance:
    problem = instance.enrolled
    priced = assemble(
        instance.exams, instance.students, problem.students, instance.periods, weights=problem.weights, penalty=penalty
    )
    return replace(instance, enrolled=priced.enrolled)
