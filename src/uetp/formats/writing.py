"""Write a timetable, a report, an instance or its MIP, in the form that the file's ending asks for."""

import warnings
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from uetp.common.choices import MIP_METHODS, VIEWS
from uetp.common.disk import STANDARD, PathLike, check_writable, checked_path, read_bytes, write_atomically
from uetp.common.errors import InputError, file_error, quoted
from uetp.formats import convert, provenance
from uetp.formats.icalendar import as_icalendar
from uetp.formats.itc2007_full import is_solution_file, solution_text
from uetp.formats.students_zip import as_students_zip
from uetp.formats.tables import spreadsheets, views
from uetp.formats.timetable_json import as_json
from uetp.formats.timetable_lines import as_lines
from uetp.model.data import Instance, Label, checked_instance
from uetp.report import page
from uetp.rules.catalogue import has_side_constraints
from uetp.rules.rule import Breach
from uetp.run.answers import LowerBound, Result, json_fields
from uetp.run.decomposition import named_piece
from uetp.run.scoring import seated
from uetp.timetables.bookings import cancelled
from uetp.timetables.conversion import checked_timetable, timetable_of
from uetp.timetables.publication import UNUSABLE, Publication

MODEL_SUFFIXES = (".lp", ".mps")
TEXT_TABLES = (".csv", ".tsv")
TABLE_SUFFIXES = (*TEXT_TABLES, ".xlsx")
PAGE_SUFFIXES = (".html", ".htm")
ZIP = ".zip"
OTHER_FORMS = {"student": (ZIP,), "room": PAGE_SUFFIXES}  # What `by` goes with, beside a table.
CHANGES = "change"  # The `by` of the table that sets two timetables side by side.
UNTITLED = "Exam timetable"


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
    against: Result | Mapping[Label, int] | None = None,
    model: str | None = None,
    subproblem: str | None = None,
    dry_run: bool = False,
) -> list[Path]:
    """Write a result's or a mapping's timetable; without one, the instance or its MIP. Return the files written.

    `format` is an ending, such as "csv", in place of the path's. `by` chooses a CSV file's rows; by "student", a zip
    holds each student's own timetable; by "room", a page holds only the door lists. A page takes `name_students`,
    and a page or a workbook takes `title` and a `bound`. `against` is the timetable that was published before, from
    which changes are told and events cancelled. A MIP takes `model` and `subproblem`. With `dry_run` nothing is
    written and the timetable may be empty, so that a program can fail before it solves.
    """
    path, instance = checked_path(path), checked_instance(instance)
    suffix = (path.suffix if format is None else f".{str(format).lstrip('.')}").lower()
    _check_view(instance, by, VIEWS if suffix not in TEXT_TABLES else (*VIEWS, CHANGES))
    if not isinstance(result, Result | Mapping | None):
        raise InputError(f"`result` must be a Result, or map exams to periods, not be {quoted(result)}")
    if not isinstance(bound, LowerBound | Result | None):
        raise InputError(f"`bound` must be what uetp.lower_bound returns, not {quoted(bound)}")
    if by != "exam" and (result is None or suffix not in (*TABLE_SUFFIXES, *OTHER_FORMS.get(by, ()))):
        raise InputError(f"--by {by} chooses the rows of a timetable's table: write .csv or .xlsx, or leave it out")
    check_writable(path)
    if result is None:
        files = _problem_files(path, suffix, instance, model, subproblem, dry_run)
    else:
        _check_form(path, suffix, instance, by)
        timetable = result.timetable if isinstance(result, Result) else result
        if timetable is None:
            raise file_error(path, None, "the result has no timetable to write: see its explanation")
        if dry_run:
            return [path]
        published = _publication(instance, timetable, against)
        for warning in _warnings(published, shows_seats=suffix in (".xlsx", ZIP, *PAGE_SUFFIXES) or by != "exam"):
            warnings.warn(warning, stacklevel=2)
        known = result if isinstance(result, Result) and bound is None else bound
        heading = (instance.office.name or path.stem) if title is None else title
        if suffix in PAGE_SUFFIXES and by == "room":
            data = page.door_lists(published, heading, name_students).encode(errors="replace")
        elif suffix in PAGE_SUFFIXES:
            data = page.page(published, known, heading, name_students).encode(errors="replace")
        elif suffix == ".xlsx":
            heading = title or instance.office.name or UNTITLED
            proved = page.proved_bound(instance, known) if instance.calendar else None
            data = spreadsheets.as_workbook(published, _marked_faults(published, result), by, heading, proved)
        else:
            data = _timetable_file(path, suffix, published, result, timetable, by)
        files = {path: data}
    if not dry_run:
        for each, data in files.items():
            write_atomically(each, data)
    return list(files)


def table(
    instance: Instance,
    timetable: Result | Mapping[Label, int],
    by: str = "exam",
    *,
    against: Result | Mapping[Label, int] | None = None,
) -> list[dict[str, Any]]:
    """The rows that `write` would put in a CSV file, each as a dict by heading. An empty cell is None.

    `by` is "exam", "period", "student" or "room"; or "change", for who must be told what since the timetable that was
    kept, or since `against`. Dates and times are those of `datetime`, and labels are text.
    """
    _check_view(checked_instance(instance), by, (*VIEWS, CHANGES))
    headings, *rows = _view(_publication(instance, timetable_of(timetable), against), by, timetable)
    return [{str(key): None if cell == "" else cell for key, cell in zip(headings, row, strict=True)} for row in rows]


def _publication(
    instance: Instance, timetable: Mapping[Label, int], against: Result | Mapping[Label, int] | None
) -> Publication:
    given = checked_timetable(instance, timetable)
    if against is not None:
        given.previous = checked_timetable(instance, against, partial=True)
        given.cancelled = {**cancelled(instance, given.previous), **(given.cancelled or {})}
    return Publication(instance, seated(instance, timetable), given)


def _warnings(published: Publication, shows_seats: bool) -> Iterator[str]:
    if not published.score.feasible:
        yield f"{UNUSABLE.lower()}: uetp evaluate lists what is wrong"
    yield from published.held_rooms
    kept = published.given.previous if published.given is not None else None
    lacks_seats = kept and kept.rooms and not any(each.seat_numbers for each in (kept.source or {}).values())
    if shows_seats and lacks_seats and any(published.rolls.values()):
        yield "the earlier timetable has no seat numbers, so a student's seat may differ from one that they were told"


def _view(published: Publication, by: str, result: object) -> views.Table:
    if by != CHANGES:
        return views.view(published, by, _marked_faults(published, result))
    if published.changes is None:
        raise InputError("`by` change needs an earlier timetable: give `against`, or a result of solve(keep=...)")
    return views.changes_view(published, published.changes)


def _marked_faults(published: Publication, result: object) -> list[Breach]:
    """The files of a plain instance keep their columns and sheets, unless they hold a solver's best effort."""
    return published.faults if isinstance(result, Result) or not published.is_plain else []


def _check_view(instance: Instance, by: str, choices: Sequence[str]) -> None:
    if by not in choices:
        raise InputError(f"`by` must be one of {', '.join(choices)}, not {quoted(by)}")
    if by == "room" and not instance.office.rooms:
        raise InputError("`by` room needs rooms: add --rooms FILE")


def _check_form(path: Path, suffix: str, instance: Instance, by: str) -> None:
    """Refuse a form that this instance cannot be written in, before any time is spent."""
    if suffix == ZIP and by != "student":
        raise file_error(path, None, "a zip holds each student's own timetable: add --by student")
    if suffix in (".ics", ZIP) and not instance.calendar:
        raise file_error(path, None, "an iCalendar file needs dates: add --calendar FILE")
    if suffix == ZIP and len(instance.office.unnamed) == len(instance.students):
        raise file_error(path, None, "the enrolments name no student, so nobody has a timetable of their own")
    if suffix == ".xlsx":
        spreadsheets.check_fits_a_workbook(instance)
    if suffix in PAGE_SUFFIXES:
        page.check_installed()


def _timetable_file(
    path: Path, suffix: str, published: Publication, result: object, timetable: Mapping[Label, int], by: str
) -> bytes:
    if suffix in TEXT_TABLES:
        return spreadsheets.as_csv(_view(published, by, result), "," if suffix == ".csv" else "\t")
    if is_solution_file(suffix, published.instance):
        return solution_text(published.instance, published.assignment).encode()
    faults = _marked_faults(published, result)
    if suffix in (".ics", ZIP) and published.instance.calendar:
        replaced = read_bytes(path) if path != STANDARD and path.is_file() else b""
        if suffix == ZIP:
            return as_students_zip(published, published.instance.calendar, replaced)
        return as_icalendar(published, published.instance.calendar, faults, replaced)
    periods = dict(zip(published.instance.exams, published.periods, strict=True))
    timetable = {exam: periods[exam] for exam in timetable if exam in periods}
    if suffix == ".json":
        record = {provenance.FIELD: provenance.made_for(published.instance)}
        return as_json(_fields(published, result, timetable, faults) | record).encode()
    if published.room_names:
        warnings.warn("a list of exams and periods holds no rooms: write .xlsx, .csv or .json", stacklevel=3)
    remarks = [f"Timetable: {name}"] if (name := published.instance.office.name) else []
    if faults:
        remarks += [f"{UNUSABLE}:", *(fault.text for fault in faults)]
    comments = "".join(f"# {' '.join(remark.split())}\n" for remark in remarks)
    return (comments + as_lines(timetable, published.instance.calendar)).encode(errors="backslashreplace")


def _fields(
    published: Publication, result: object, timetable: Mapping[Label, int], faults: list[Breach]
) -> dict[str, object]:
    """What a JSON file holds: a result's fields, if there is one, and the timetable with its rooms and faults."""
    fields: dict[str, object] = {}
    if isinstance(result, Result):
        fields = json_fields(result)
    fields["timetable"] = {str(exam): period for exam, period in timetable.items()}
    if published.instance.office.name:
        fields["name"] = published.instance.office.name
    if calendar := published.instance.calendar:
        fields["starts"] = [period.start.isoformat() for period in calendar]
    if published.cancelled:
        fields["cancelled"] = {exam: start.isoformat() for exam, start in published.cancelled.items()}
    if faults:
        fields["problems"] = [fault.text for fault in faults]
    if names := published.room_names:
        students, unnamed = list(map(str, published.instance.students)), published.instance.office.unnamed
        fields["rooms"] = {
            label: {names[room]: seats for room, seats in rooms.items()}
            for label, rooms in zip(published.labels, published.seating, strict=True)
        }
        fields["places"] = {
            published.labels[exam]: {students[who]: names[room] for who, room in rooms.items() if who not in unnamed}
            for exam, rooms in published.student_rooms.items()
        }
        fields["seat_numbers"] = {
            published.labels[exam]: {students[who]: seat for who, seat in seats.items()}
            for exam, seats in published.seat_plan.numbers.items()
        }
    return fields


def _problem_files(
    path: Path, suffix: str, instance: Instance, model: str | None, subproblem: str | None, dry_run: bool
) -> dict[Path, bytes]:
    """The files that hold the instance itself, or its MIP."""
    if has_side_constraints(instance):
        warnings.warn(
            f"{path} leaves out the seats, rooms, limits and rules of order: it is a relaxation", stacklevel=3
        )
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
