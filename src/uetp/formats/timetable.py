"""`uetp.read_timetable`: tell a file's form, and fit what it holds to the instance."""

import re
import warnings
from collections import Counter
from collections.abc import Mapping

from uetp.common.disk import PathLike, checked_path, input_name, read_bytes
from uetp.common.errors import file_error, quoted
from uetp.common.log import long_phase
from uetp.formats.decoding import checked_encoding
from uetp.formats.itc2007_full import is_solution_file, read_solution
from uetp.formats.tables.containers import files
from uetp.formats.tables.edits import EditCheck
from uetp.formats.tables.numbering import Numbering
from uetp.formats.tables.record import RECORD_SHEET, is_record
from uetp.formats.tables.seat_cells import SeatReader
from uetp.formats.tables.seating import ExamFinder, ExamRooms
from uetp.formats.tables.sheet import listed, note
from uetp.formats.tables.timetable import Contents, read_table
from uetp.formats.text import TextFile
from uetp.formats.timetable_json import is_json, read_json
from uetp.formats.timetable_lines import read_lines
from uetp.model.assignment import Booking, Timetable
from uetp.model.calendar import starts_of
from uetp.model.data import Instance, Label, checked_instance
from uetp.run.scoring import evaluate
from uetp.timetables.bookings import fitted

# A last line that gives the cost, and then the normalized cost in brackets.
_CLAIM = re.compile(r"^[ \t]*([0-9]{1,18})\([0-9.,eE+-]+\)\s*\Z", re.MULTILINE)


def read_timetable(
    path: PathLike, instance: Instance, *, partial: bool = False, encoding: str | None = None
) -> Timetable:
    """Read a timetable in any form that `write` gives, but for iCalendar and the report. It carries the file's rooms.

    Its periods are matched to the instance's by their starts. A `partial` one may lack new exams, and have exams,
    periods and rooms that are gone. A UserWarning names them.
    """
    path, exams = checked_path(path), ExamFinder(checked_instance(instance), partial)
    data, encoding = read_bytes(path), None if encoding is None else checked_encoding(encoding)
    if is_solution_file(path.suffix, instance):
        timetable = read_solution(TextFile(path, data, encoding), instance)
        timetable.starts = starts_of(instance.calendar)
        return timetable
    claim, last_line, sheets = None, None, []
    if path.suffix.lower() in files.SUFFIXES or data.startswith((files.ZIP, files.OLD_EXCEL)):
        with long_phase("reading the timetable"):
            sheets = files.read_sheets(path, hidden=RECORD_SHEET, data=data, encoding=encoding)
            contents = read_table(sheets, exams)
    else:
        source = TextFile(path, data, encoding)
        if claim := _CLAIM.search(source.text):
            source.text = source.text[: claim.start()].rstrip()
        contents = read_json(source, exams) if is_json(source) else read_lines(source, exams)
        last_line = source.last_line
    missing, name = (
        [label for exam, label in enumerate(instance.exams) if exam not in contents.periods],
        input_name(path),
    )
    if missing and not (partial and len(missing) < len(instance.exams)):
        raise file_error(
            name,
            last_line,
            f"the timetable ends with no period for {len(missing)} of the {len(instance.exams)} exams, "
            f"such as {quoted(missing[0])}: it is cut off, or for another instance",
        )
    booked = _bookings(contents, exams)
    if contents.seats:
        booked = SeatReader(name, instance, booked, partial).read(contents.seats)
    timetable = fitted(instance, booked)
    timetable.cancelled = contents.cancelled or None
    check = EditCheck(instance, timetable, contents.record, [exams.given[exam] for exam in contents.edited])
    for sheet in sheets:
        if not is_record(sheet):
            with long_phase("looking for edits"):
                check.check(sheet)
    if contents.by_number and instance.calendar:
        note(f"{name} does not say when its periods start, so they are matched to the calendar by number")
    if partial:
        _note_differences(name, exams, booked, missing)
    if claim and not partial and (cost := evaluate(instance, timetable).cost) != int(claim[1]):
        warnings.warn(f"{name} claims a cost of {claim[1]}, but costs {cost}", stacklevel=2)
    return timetable


def _bookings(contents: Contents, exams: ExamFinder) -> dict[Label, Booking]:
    found, numbering = {}, Numbering(exams.instance, exams.partial)
    for exam, when in contents.periods.items():
        seats, places = (contents.rooms or {}).get(exam, ExamRooms({}, {}))
        found[exams.given[exam]] = Booking(
            period=when if isinstance(when, int) and when < exams.instance.periods else None,
            start=numbering.start_of(when),
            rooms=None if contents.rooms is None else seats,
            students=contents.students.get(exam, places or None),
            places=places,
        )
    if exams.instance.office.unnamed:
        for exam, label in enumerate(exams.instance.exams):
            if label in found and found[label].students is not None:
                found[label] = _with_cohorts(exams.instance, exam, found[label])
    return found


def _with_cohorts(instance: Instance, exam: int, booking: Booking) -> Booking:
    """Add the students without names, whom no file lists. They take the seats that those with names leave."""
    sitters = instance.enrolled.sitters[exam].tolist()
    unnamed = [instance.students[student] for student in sitters if student in instance.office.unnamed]
    students, places = [*(booking.students or ()), *unnamed], dict(booking.places or {})
    if places or len(students) == len(unnamed):
        spare = Counter(booking.rooms) - Counter(places.values())
        places.update(zip(unnamed, spare.elements(), strict=False))
    return booking._replace(students=students, places=places)


def _note_differences(name: str, exams: ExamFinder, booked: Mapping[Label, Booking], missing: list[Label]) -> None:
    """Tell what the instance has gained and lost, and what the file cannot tell about who must change rooms."""
    instance, names = exams.instance, exams.instance.rooms or {}
    held = {exam: booked[exam] for exam in instance.exams if exam in booked}
    changes = {
        "has no period for the new exams": missing,
        "has exams that are gone": exams.given[len(exams.labels) :],
        "has exams whose period is gone": [exam for exam, booking in held.items() if booking.period is None],
        "has rooms that are gone": [
            *{room: 0 for each in held.values() for room in each.rooms or () if room not in names}
        ],
    }
    note(*(f"{name} {what}: {listed(list(map(quoted, labels)))}" for what, labels in changes.items() if labels))
    if any(len(booking.rooms or ()) > 1 and not booking.places for booking in held.values()):
        note(f"{name} does not list the students of its split exams, so they are taken to be divided in order of name")
