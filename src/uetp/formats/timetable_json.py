"""A timetable in our own JSON, with its rooms and seats."""

import json
import re
from collections import defaultdict
from collections.abc import Iterator, Mapping

from uetp.common.disk import input_name
from uetp.common.errors import MOST_SEATS, quoted
from uetp.formats import provenance
from uetp.formats.tables.numbering import Numbering
from uetp.formats.tables.seat_cells import SeatCell
from uetp.formats.tables.seating import ExamFinder, ExamRooms, WrittenLabels
from uetp.formats.tables.sheet import Unreadable, note
from uetp.formats.tables.timetable import ROOMS_UNUSED, Contents
from uetp.formats.text import TextFile, whole
from uetp.formats.timetable_lines import read_periods, read_start
from uetp.model.data import Label

JSON_FORMAT = "uetp-timetable"
PLAIN_VERSION, ROOMS_VERSION = JSON_VERSIONS = (1, 2)
BY_STUDENT = ("places", "seat_numbers")  # These get a line for each exam, which is written several times as fast.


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


def is_json(source: TextFile) -> bool:
    """A .json file with a comment on top counts too, so that its error says what is wrong with it."""
    is_named = source.path.suffix.lower() == ".json"
    return source.text.lstrip().startswith("{") or (is_named and bool(re.search(r"^\{", source.text, re.MULTILINE)))


def read_json(source: TextFile, exams: ExamFinder) -> Contents:
    """What a file of `as_json` holds, or a bare mapping from exam to period."""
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
    numbering.remember({number: read_start(source, text) for number, text in enumerate(starts)}, {})
    periods = read_periods(source, [(None, exam, str(period)) for exam, period in timetable.items()], exams, numbering)
    try:
        rooms = _json_rooms(source, document, exams)
        seats = list(_json_seats(document, exams)) if rooms and document.get("seat_numbers") else []
    except Unreadable as reason:
        raise source.error(None, str(reason)) from None
    cancelled = {exam: read_start(source, text) for exam, text in cancelled.items()}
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
