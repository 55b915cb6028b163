"""Timetable files: `exam period` lines, `exam period;` pairs on one line, our inner JSON, and tables."""

import json
import re
import warnings
from collections.abc import Iterator, Mapping

from uetp.common.disk import PathLike, checked_path, input_name, read_bytes
from uetp.common.errors import MOST_SEATS, file_error, quoted
from uetp.formats.decoding import checked_encoding
from uetp.formats.itc2007_full import is_solution_file, read_solution
from uetp.formats.tables.containers import files
from uetp.formats.tables.labels import LabelIndex
from uetp.formats.tables.sheet import Unreadable, listed, note
from uetp.formats.tables.spreadsheets import RECORD_SHEET
from uetp.formats.tables.times.periods import FROM_ZERO, PeriodIndex
from uetp.formats.tables.timetable import ROOMS_UNUSED, ExamFinder, read_table
from uetp.formats.text import TextFile, is_plain, whole
from uetp.model.assignment import Seating, StudentRooms, Timetable
from uetp.model.calendar import Calendar
from uetp.model.data import Instance, Label, checked_instance
from uetp.run.scoring import evaluate
from uetp.timetables.conversion import labelled_rooms

JSON_FORMAT = "uetp-timetable"
PLAIN_VERSION, ROOMS_VERSION = JSON_VERSIONS = (1, 2)
# A last line that gives the cost, and then the normalized cost in brackets.
_CLAIM = re.compile(r"^[ \t]*([0-9]{1,18})\([0-9.,eE+-]+\)\s*\Z", re.MULTILINE)
# A label that is written as a JSON string, and its period.
_QUOTED = re.compile(r'\s*("(?:[^"\\]|\\.)*")\s+(\S+)\s*')

Entry = tuple[int | None, str, str]  # The line, the exam and the period, as written.


def as_lines(timetable: Mapping[Label, int], calendar: Calendar | None = None) -> str:
    """An `exam period` line for each exam. A label that is more than one plain word is written as a JSON string."""

    def written(label: str) -> str:
        return label if is_plain(label) else json.dumps(label, ensure_ascii=not label.isprintable())

    names = {period.name for period in calendar or ()}
    lines = "".join(f"{written(str(exam))} {period}\n" for exam, period in timetable.items())
    # Where the numbers could be taken for the calendar's inner names, a first line says that they are not.
    if calendar and calendar[0].name != "0" and all(str(period) in names for period in timetable.values()):
        return f"{FROM_ZERO}\n{lines}"
    return lines


def as_json(fields: Mapping[str, object]) -> str:
    """A result's fields, marked so that a later release knows how to read them."""
    version = PLAIN_VERSION if fields.get("rooms") is None else ROOMS_VERSION
    return json.dumps({"format": JSON_FORMAT, "version": version, **fields}, indent=2) + "\n"


def read_timetable(
    path: PathLike, instance: Instance, *, partial: bool = False, encoding: str | None = None
) -> Timetable:
    """Read a timetable in any form that `write` gives, but for iCalendar and the report. It carries the file's rooms.

    A `partial` one may lack new exams, and have exams that are gone. A UserWarning names both.
    """
    path, exams = checked_path(path), ExamFinder(checked_instance(instance), partial)
    data, encoding = read_bytes(path), None if encoding is None else checked_encoding(encoding)
    if is_solution_file(path.suffix, instance):
        return read_solution(TextFile(path, data, encoding), instance)
    claim = last_line = None
    if path.suffix.lower() in files.SUFFIXES or data.startswith((files.ZIP, files.OLD_EXCEL)):
        periods, seated = read_table(files.read_sheets(path, hidden=RECORD_SHEET, data=data, encoding=encoding), exams)
    else:
        source = TextFile(path, data, encoding)
        if claim := _CLAIM.search(source.text):
            source.text = source.text[: claim.start()].rstrip()
        periods, last_line = _read_text(source, exams), source.last_line
        seated = _json_rooms(source, exams) if _is_json(source) else None
    timetable = Timetable({instance.exams[exam]: period for exam, period in periods.items()})
    if seated:
        _add_rooms(timetable, instance, *seated)
    missing, name = [exam for exam in instance.exams if exam not in timetable], input_name(path)
    if missing and not (partial and timetable):
        raise file_error(
            name,
            last_line,
            f"the timetable ends with no period for {len(missing)} of the {len(instance.exams)} exams, "
            f"such as {quoted(missing[0])}: it is cut off, or for another instance",
        )
    changes = {"has no period for the new exams": missing, "has exams that are gone": list(exams.gone)}
    note(*(f"{name} {what}: {listed(list(map(quoted, labels)))}" for what, labels in changes.items() if labels))
    if claim and not partial and (cost := evaluate(instance, timetable).cost) != int(claim[1]):
        warnings.warn(f"{name} claims a cost of {claim[1]}, but costs {cost}", stacklevel=2)
    return timetable


def _add_rooms(timetable: Timetable, instance: Instance, seating: Seating, student_rooms: StudentRooms) -> None:
    timetable.rooms = {exam: rooms for exam, rooms in labelled_rooms(instance, seating).items() if exam in timetable}
    timetable.places = {
        instance.exams[exam]: {
            instance.students[student]: instance.office.rooms[room].name for student, room in known.items()
        }
        for exam, known in student_rooms.items()
    } or None


def _is_json(source: TextFile) -> bool:
    return source.text.lstrip().startswith("{")


def _read_text(source: TextFile, exams: ExamFinder) -> dict[int, int]:
    instance, is_json = exams.instance, _is_json(source)
    entries = _json_entries(source) if is_json else list(_text_entries(source, exams.index))
    index = PeriodIndex(instance.periods, instance.calendar)
    try:
        numbered = index.numbering([period for _, _, period in entries], is_json or FROM_ZERO in source.text)
    except Unreadable as reason:
        if not _is_as_released(source, entries, instance.periods):
            raise source.error(None, str(reason)) from None
        numbered, advice = index.numbered, "if they are the calendar's numbers, save it as CSV headed exam,slot"
        note(f"{source.name}: its periods are taken to count from 0, as uetp writes them; {advice}")
    timetable: dict[int, int] = {}
    for line, label, written in entries:
        try:
            if (exam := exams.find(label)) is None:
                continue
        except Unreadable as reason:
            raise source.error(line, str(reason)) from None
        try:
            period = numbered(written)
        except Unreadable:
            periods = f"periods run from 0 to {instance.periods - 1}"
            raise source.error(line, f"exam {quoted(label)} has the period {quoted(written)}: {periods}") from None
        if timetable.setdefault(exam, period) != period:
            raise source.error(line, f"exam {quoted(label)} is given two periods: remove one")
    return timetable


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


def _json_entries(source: TextFile) -> list[Entry]:
    document = source.json()
    if document.get("format") == JSON_FORMAT and whole(str(document.get("version"))) not in JSON_VERSIONS:
        raise source.error(None, f"it has format version {quoted(document.get('version'))}: upgrade uetp to read it")
    timetable = document.get("timetable", document)
    if not isinstance(timetable, dict):
        raise source.error(None, "it holds no timetable")
    return [(None, exam, str(period)) for exam, period in timetable.items()]


def _json_rooms(source: TextFile, exams: ExamFinder) -> tuple[Seating, StudentRooms] | None:
    document, instance = source.json(), exams.instance
    if "timetable" not in document or document.get("rooms") is None:
        return None
    if not instance.office.rooms:
        note(f"{input_name(source.path)}: {ROOMS_UNUSED}")
        return None
    rooms, students = LabelIndex(str(room.name) for room in instance.office.rooms), LabelIndex(instance.students)

    def cells(field: str, what: str) -> Iterator[tuple[int, str, object]]:
        given = document[field]
        if not isinstance(given, dict) or not all(isinstance(cell, dict) for cell in given.values()):
            raise Unreadable(f"`{field}` must map each exam to {what}")
        for label, inner in given.items():
            if (exam := exams.find(label)) is not None:
                yield from ((exam, key, value) for key, value in inner.items())

    def find_room(name: object) -> int | None:
        if (room := rooms.find(str(name))) is None and not exams.partial:
            raise Unreadable(f"there is no room {quoted(name)}: use a name from the list of rooms")
        return room

    seating: Seating = [{} for _ in instance.exams]
    student_rooms: StudentRooms = {}
    try:
        for exam, name, seats in cells("rooms", "its rooms and their seats"):
            if (count := whole(str(seats))) is None or count > MOST_SEATS:
                raise Unreadable(f"{quoted(seats)} is not a number of seats: give a whole number")
            if (room := find_room(name)) is not None:
                seating[exam][room] = seating[exam].get(room, 0) + count
        if document.get("places"):
            for exam, label, value in cells("places", "its students and their rooms"):
                if (room := find_room(value)) is not None and (student := students.find(label)) is not None:
                    student_rooms.setdefault(exam, {})[student] = room
    except Unreadable as reason:
        raise source.error(None, str(reason)) from None
    return seating, student_rooms
