"""Timetable files: `exam period` lines, `exam period;` pairs on one line, our own JSON, and tables."""

import json
import re
import warnings
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from datetime import datetime

from uetp.common.disk import PathLike, checked_path, input_name, read_bytes
from uetp.common.errors import MOST_PERIODS, MOST_SEATS, file_error, quoted
from uetp.common.log import long_phase
from uetp.formats import provenance
from uetp.formats.decoding import checked_encoding
from uetp.formats.itc2007_full import is_solution_file, read_solution
from uetp.formats.tables.containers import files
from uetp.formats.tables.edits import EditCheck
from uetp.formats.tables.labels import LabelIndex
from uetp.formats.tables.numbering import Numbering, When
from uetp.formats.tables.record import RECORD_SHEET, is_record
from uetp.formats.tables.seat_cells import SeatCell, SeatReader
from uetp.formats.tables.seating import ExamFinder, ExamRooms, WrittenLabels
from uetp.formats.tables.sheet import Unreadable, listed, note
from uetp.formats.tables.times.periods import FROM_ZERO
from uetp.formats.tables.timetable import ROOMS_UNUSED, Contents, read_table
from uetp.formats.text import TextFile, is_plain, whole
from uetp.model.assignment import Booking, Timetable
from uetp.model.calendar import Calendar, Period, starts_of
from uetp.model.data import Instance, Label, checked_instance
from uetp.run.scoring import evaluate
from uetp.timetables.bookings import fitted
from uetp.timetables.conversion import USE_KEEP

JSON_FORMAT = "uetp-timetable"
PLAIN_VERSION, ROOMS_VERSION = JSON_VERSIONS = (1, 2)
BY_STUDENT = ("places", "seat_numbers")  # These get a line for each exam, which is written several times as fast.
# A last line that gives the cost, and then the normalized cost in brackets.
_CLAIM = re.compile(r"^[ \t]*([0-9]{1,18})\([0-9.,eE+-]+\)\s*\Z", re.MULTILINE)
# A label that is written as a JSON string, and its period.
_QUOTED = re.compile(r'\s*("(?:[^"\\]|\\.)*")\s+(\S+)\s*')
# A comment that gives a period's start.
_START = re.compile(r"^# period ([0-9]{1,9}) starts (\S+)[ \t]*$", re.MULTILINE)

Entry = tuple[int | None, str, str]  # The line, the exam and the period, as written.


def as_lines(timetable: Mapping[Label, int], calendar: Calendar | None = None) -> str:
    """An `exam period` line for each exam. A label that is more than one plain word is written as a JSON string.

    With a calendar, comments at the end say when each period starts.
    """

    def written(label: str) -> str:
        return label if is_plain(label) else json.dumps(label, ensure_ascii=not label.isprintable())

    names = {period.name for period in calendar or ()}
    lines = "".join(f"{written(str(exam))} {period}\n" for exam, period in timetable.items())
    lines += "".join(f"# period {n} starts {each.start.isoformat()}\n" for n, each in enumerate(calendar or ()))
    # Where the numbers could be taken for the calendar's own names, a first line says that they are not.
    if calendar and calendar[0].name != "0" and all(str(period) in names for period in timetable.values()):
        return f"{FROM_ZERO}\n{lines}"
    return lines


def as_json(fields: Mapping[str, object]) -> str:
    """A result's fields, marked so that a later release knows how to read them."""
    version = PLAIN_VERSION if fields.get("rooms") is None else ROOMS_VERSION
    lines = []
    for name, value in {"format": JSON_FORMAT, "version": version, **fields}.items():
        if name in BY_STUDENT and isinstance(value, dict) and value:
            entries = (f"  {json.dumps(exam)}: {json.dumps(students)}" for exam, students in value.items())
            text = "{\n" + ",\n".join(entries) + "\n}"
        else:
            text = json.dumps(value, indent=2)
        lines.append(f"{json.dumps(name)}: {text}".replace("\n", "\n  "))
    return "{\n  " + ",\n  ".join(lines) + "\n}\n"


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
        contents = _read_json(source, exams) if _is_json(source) else _read_lines(source, exams)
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


def _is_json(source: TextFile) -> bool:
    """A .json file with a comment on top counts too, so that its error says what is wrong with it."""
    is_named = source.path.suffix.lower() == ".json"
    return source.text.lstrip().startswith("{") or (is_named and bool(re.search(r"^\{", source.text, re.MULTILINE)))


def _read_lines(source: TextFile, exams: ExamFinder) -> Contents:
    entries, numbering = list(_text_entries(source, exams.index)), Numbering(exams.instance, exams.partial)
    starts = {int(number): _start(source, text) for number, text in _START.findall(source.text)}
    numbering.remember(starts, {})
    cells = [period for _, _, period in entries]
    try:
        from_zero = bool(starts) or FROM_ZERO in source.text or numbering.is_cut_short(cells)
        numbering.numbered = numbering.index.numbering(cells, from_zero)
    except Unreadable as reason:
        if not _is_as_released(source, entries, MOST_PERIODS if exams.partial else exams.instance.periods):
            raise source.error(None, str(reason)) from None
        advice = "if they are the calendar's numbers, save it as CSV headed exam,slot"
        note(f"{source.name}: its periods are taken to count from 0, as uetp writes them; {advice}")
    by_number = not starts and numbering.numbered == numbering.index.numbered
    return Contents(_periods(source, entries, exams, numbering), by_number=by_number)


def _start(source: TextFile, text: object) -> datetime:
    try:
        return datetime.fromisoformat(str(text))
    except ValueError:
        raise source.error(None, f"{quoted(text)} is not a start: write it as 2027-01-13T09:00:00") from None


def _periods(source: TextFile, entries: list[Entry], exams: ExamFinder, numbering: Numbering) -> dict[int, When]:
    found: dict[int, When] = {}
    for line, label, written in entries:
        try:
            exam = exams.find(label)
        except Unreadable as reason:
            raise source.error(line, str(reason)) from None
        try:
            period = numbering.number(written)
        except Unreadable:
            if exams.is_gone(exam):
                continue
            periods = f"periods run from 0 to {len(numbering.numbers or range(exams.instance.periods)) - 1}"
            raise source.error(line, f"exam {quoted(label)} has the period {quoted(written)}: {periods}") from None
        if isinstance(period, datetime) and not exams.partial and not exams.is_gone(exam):
            absent = numbering.index.timeline.absent()
            raise source.error(line, f"exam {quoted(label)} is at {Period(period)}, which {absent}; {USE_KEEP}")
        if found.setdefault(exam, period) != period:
            raise source.error(line, f"exam {quoted(label)} is given two periods: remove one")
    return found


def _is_as_released(source: TextFile, entries: list[Entry], periods: int) -> bool:
    """Whether uetp 0.1 may have written the file. That release counted periods from 0, and did not say so."""
    timetable = {
        label: period for _, label, text in entries if (period := whole(text)) is not None and period < periods
    }
    return source.text.rstrip() == as_lines(timetable).rstrip()


def _text_entries(source: TextFile, index: LabelIndex) -> Iterator[Entry]:
    started, lines = False, dict(source.lines())
    for number, text in enumerate(source.text.split("\n"), 1):
        if (spelled := _QUOTED.fullmatch(text)) and (label := _unquoted(spelled[1])) is not None:
            lines[number] = [label, spelled[2].strip('"')]
    for number, fields in sorted(lines.items()):
        # A title or a header has no exam in front, and no period after it.
        started = started or index.find(fields[0]) is not None or (len(fields) == 2 and fields[1].isdigit())
        if not started:
            continue
        if len(fields) % 2:
            if len(fields) > 3:
                raise source.error(number, f"the line ends with {quoted(fields[-1])} and no period: it is cut off")
            raise source.unexpected((number, fields), "an exam and its period")
        for exam, period in zip(fields[::2], fields[1::2], strict=True):
            yield number, exam, period
    if not started:
        raise source.unexpected(source.first_line(), "an exam and its period")


def _unquoted(text: str) -> str | None:
    try:
        return str(json.loads(text))
    except ValueError:
        return None


def _read_json(source: TextFile, exams: ExamFinder) -> Contents:
    document = source.json()
    if document.get("format") == JSON_FORMAT and whole(str(document.get("version"))) not in JSON_VERSIONS:
        raise source.error(None, f"it has format version {quoted(document.get('version'))}: upgrade uetp to read it")
    if "timetable" not in document:
        document = {"timetable": document}
    provenance.note_differences(source.name, document.get(provenance.FIELD), exams.instance)
    timetable, starts, cancelled = document["timetable"], document.get("starts") or [], document.get("cancelled") or {}
    if not isinstance(timetable, dict):
        raise source.error(None, "it holds no timetable")
    if not isinstance(starts, list) or not isinstance(cancelled, dict):
        raise source.error(None, "`starts` must list each period's start, and `cancelled` must map exams to starts")
    numbering = Numbering(exams.instance, exams.partial)
    numbering.remember({number: _start(source, text) for number, text in enumerate(starts)}, {})
    periods = _periods(source, [(None, exam, str(period)) for exam, period in timetable.items()], exams, numbering)
    try:
        rooms = _json_rooms(source, document, exams)
        seats = list(_json_seats(document, exams)) if rooms and document.get("seat_numbers") else []
    except Unreadable as reason:
        raise source.error(None, str(reason)) from None
    cancelled = {exam: _start(source, text) for exam, text in cancelled.items()}
    return Contents(periods, rooms, cancelled=cancelled, by_number=not starts, seats=seats)


def _cells(
    document: Mapping[str, object], exams: ExamFinder, field: str, what: str
) -> Iterator[tuple[int, str, object]]:
    """The entries of a field that maps each exam to `what`."""
    given = document[field]
    if not isinstance(given, dict) or not all(isinstance(cell, dict) for cell in given.values()):
        raise Unreadable(f"`{field}` must map each exam to {what}")
    for label, inner in given.items():
        exam = exams.find(label)
        yield from ((exam, key, value) for key, value in inner.items())


def _json_seats(document: Mapping[str, object], exams: ExamFinder) -> Iterator[SeatCell]:
    """A program may have moved an exam and left its seats as they were, so they are only offered."""
    students = WrittenLabels(exams.instance.students)
    for exam, label, seat in _cells(document, exams, "seat_numbers", "its students and their seats"):
        yield SeatCell(exams.given[exam], students.label(None, label), str(seat), "offered")


def _json_rooms(source: TextFile, document: Mapping[str, object], exams: ExamFinder) -> dict[int, ExamRooms] | None:
    instance, names = exams.instance, exams.instance.rooms
    if document.get("rooms") is None:
        return None
    if not names:
        note(f"{input_name(source.path)}: {ROOMS_UNUSED}")
        return None
    rooms, students = WrittenLabels(names), WrittenLabels(instance.students)

    def find_room(exam: int, name: object) -> Label:
        if (room := rooms.label(None, str(name))) not in names and not exams.partial and not exams.is_gone(exam):
            raise Unreadable(f"there is no room {quoted(name)}: use a name from the list of rooms")
        return room

    found: dict[int, ExamRooms] = defaultdict(lambda: ExamRooms({}, {}))
    for exam, name, seats in _cells(document, exams, "rooms", "its rooms and their seats"):
        if (count := whole(str(seats))) is None or count > MOST_SEATS:
            raise Unreadable(f"{quoted(seats)} is not a number of seats: give a whole number")
        room = find_room(exam, name)
        found[exam].seats[room] = found[exam].seats.get(room, 0) + count
    if document.get("places"):
        for exam, label, value in _cells(document, exams, "places", "its students and their rooms"):
            found[exam].places[students.label(None, label)] = find_room(exam, value)
    return found
