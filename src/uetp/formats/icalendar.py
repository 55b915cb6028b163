"""A timetable as an iCalendar file (RFC 5545), with an event for each exam.

A calendar program updates an event when it meets the same UID with a higher SEQUENCE. So the UID depends on nothing
but the exam's label and the session's name, and the SEQUENCE is the second at which the file was written. An event
that is merely left out would stay in calendars, so each that is known to be gone is written as cancelled.
"""

import hashlib
import re
import time
import warnings
from collections.abc import Iterable, Mapping, Sequence
from datetime import UTC, datetime
from typing import NamedTuple
from zoneinfo import ZoneInfo

from uetp.model.calendar import Calendar
from uetp.model.office import Office
from uetp.rules.rule import Breach
from uetp.timetables.publication import UNUSABLE, Publication

FIRST_SECOND = int(datetime(2025, 1, 1, tzinfo=UTC).timestamp())  # A SEQUENCE has 31 bits, which last 68 years.
LINE_BYTES = 75  # The longest line that the format allows.
PRODUCT = "-//uetp//Exam timetable//EN"
CANCELLED = "Cancelled: "  # Opens the summary, since some programs show a cancelled event like any other.
MARK_LENGTH = 16  # Of a UID's 32 hexadecimal digits, so many stand for the student.
_OUR_UID = re.compile(r"[0-9a-f]{32}@uetp")
_MOMENT = re.compile(r"[0-9]{8}T[0-9]{6}Z?")

Event = dict[str, str]  # Each property's value, as it stands in the file.


class Earlier(NamedTuple):
    """What the file that is being replaced holds."""

    name: str | None
    events: list[Event]


def as_icalendar(published: Publication, calendar: Calendar, faults: Sequence[Breach], replaced: bytes) -> bytes:
    """The file's bytes. If the timetable has `faults`, each event is marked as tentative, and says why.

    `replaced` is the file that this one takes the place of; it may be empty.
    """
    office, earlier = published.instance.office, read_earlier(replaced)
    edition, faulty = Edition(office, earlier), {exam for fault in faults for exam in fault.exams}
    events: dict[str, Event] = {}
    for exam, label in enumerate(published.labels):
        where = "; ".join(published.room_places[room] for room in published.public_seating[exam])
        events[uid(office, label)] = event = exam_event(published, calendar, exam, published.end(exam), where)
        if faults:
            event |= tentative(": this exam has a clash, or breaks a rule." if exam in faulty else ".")
    gone = [(event["UID"], event) for event in events_of_this_session(office, calendar, earlier)]
    gone += [(uid(office, label), bare_event(office, label, start)) for label, start in published.cancelled.items()]
    data = edition.file(events, gone)
    edition.finish()
    return data


class Edition:
    """The files that are written at one time. They share a SEQUENCE, which is above that of any earlier file."""

    def __init__(self, office: Office, earlier: Earlier) -> None:
        self.office, self.second = office, int(time.time()) + 1
        # The earlier file may come from a machine whose clock is ahead of ours.
        written = {each.get("SEQUENCE", "") for each in earlier.events}
        numbers = [int(each) for each in written if re.fullmatch("[0-9]{1,9}", each)]
        sequence = max(0, self.second - FIRST_SECOND, max(numbers, default=-1) + 1)
        self.stamp = {"SEQUENCE": str(sequence), "DTSTAMP": _moment(datetime.fromtimestamp(self.second, UTC))}

    def file(self, events: Mapping[str, Event], gone: Iterable[tuple[str, Event]]) -> bytes:
        """A file of events by their UIDs. Each of `gone` that is not among them is written as cancelled."""
        events, name = dict(events), self.office.name
        for identity, event in gone:
            summary = CANCELLED + event.get("SUMMARY", "").removeprefix(CANCELLED)
            events.setdefault(identity, {"SUMMARY": summary, "DTSTART": event["DTSTART"], "STATUS": "CANCELLED"})
        lines = ["BEGIN:VCALENDAR", "VERSION:2.0", f"PRODID:{PRODUCT}"]
        if name:  # The first is of RFC 7986, and the second is what most programs read.
            lines += [f"NAME:{_text(name)}", f"X-WR-CALNAME:{_text(name)}"]
        for identity, event in events.items():
            properties = {"UID": identity, **self.stamp, **event}
            lines += ["BEGIN:VEVENT", *(f"{key}:{value}" for key, value in properties.items()), "END:VEVENT"]
        return b"".join(map(_folded, [*lines, "END:VCALENDAR"]))

    def finish(self) -> None:
        """Wait until no later file can have the same second."""
        time.sleep(min(1, max(0, self.second - time.time())))


def uid(office: Office, label: str, student: str | None = None) -> str:
    """The identity of an exam's event. A student's own has another, which opens with their `owner_mark`."""
    identity = f"{office.name}\0{label}" if office.name else label
    if student is None:
        return f"{_hash(identity)[:32]}@uetp"
    return f"{owner_mark(student)}{_hash(identity)[: 32 - MARK_LENGTH]}@uetp"


def owner_mark(student: str) -> str:
    """What tells a student's events from everyone else's, whatever their file is called."""
    return _hash(f"\0{student}")[:MARK_LENGTH]


def _hash(text: str) -> str:
    return hashlib.sha256(text.encode(errors="backslashreplace")).hexdigest()


def exam_event(published: Publication, calendar: Calendar, exam: int, end: datetime | None, where: str) -> Event:
    """The event of an exam that ends and is held as given."""
    office, start = published.instance.office, calendar[published.periods[exam]].start
    event = bare_event(office, ": ".join(filter(None, (published.labels[exam], published.titles[exam]))), start)
    if end:
        event["DTEND"] = _moment(_zoned(office, start) + (end - start))
    if where:
        event["LOCATION"] = _text(where)
    return event


def bare_event(office: Office, summary: str, start: datetime) -> Event:
    """The least that an event holds."""
    return {"SUMMARY": _text(summary), "DTSTART": _moment(_zoned(office, start))}


def tentative(ending: str = ".") -> Event:
    """What marks an event of a timetable that has faults."""
    return {"STATUS": "TENTATIVE", "DESCRIPTION": _text(UNUSABLE + ending)}


def events_of_this_session(office: Office, calendar: Calendar, earlier: Earlier) -> list[Event]:
    """The replaced file's events; none, with a note, if it is of another session.

    It is of this session if it has the same name. With no name, its dates must meet the calendar's.
    """
    days = sorted(event["DTSTART"][:8] for event in earlier.events)
    if earlier.name is not None:
        is_this_session = earlier.name == _text(office.name or "")
    else:
        first, last = (_moment(_zoned(office, calendar[each].start))[:8] for each in (0, -1))
        is_this_session = not days or (days[0] <= last and first <= days[-1])
    if is_this_session:
        return earlier.events
    warnings.warn("the file that is replaced has another --name or other dates: none of it is cancelled", stacklevel=2)
    return []


def read_earlier(data: bytes) -> Earlier:
    """The name and the events of a file that we wrote. Any other file has none."""
    head, *parts = re.sub(rb"\r?\n[ \t]", b"", data).decode(errors="replace").split("\nBEGIN:VEVENT")
    about, *events = (dict(re.findall(r"^([A-Z-]+):([^\r\n]*)", part, re.MULTILINE)) for part in (head, *parts))
    ours = [
        each
        for each in events
        if _OUR_UID.fullmatch(each.get("UID", "")) and _MOMENT.fullmatch(each.get("DTSTART", ""))
    ]
    return Earlier(about.get("NAME") if ours else None, ours)


def _zoned(office: Office, moment: datetime) -> datetime:
    """With a time zone, the moment in UTC, which needs no definition of the zone in the file."""
    if office.timezone and not moment.tzinfo:
        return moment.replace(tzinfo=ZoneInfo(office.timezone)).astimezone(UTC)
    return moment


def _moment(moment: datetime) -> str:
    return f"{moment.astimezone(UTC):%Y%m%dT%H%M%SZ}" if moment.tzinfo else f"{moment:%Y%m%dT%H%M%S}"


def _text(text: str) -> str:
    """Escape a text. The format has no way to write a control character other than a tab or a line break."""
    escaped = re.sub(r"\r\n?|\n", r"\\n", re.sub(r"[\\;,]", r"\\\g<0>", text))
    return re.sub(r"[\x00-\x08\x0b-\x1f\x7f]", "\ufffd", escaped)


def _folded(line: str) -> bytes:
    """Encode a line. A long one goes on after a space on the next, and is cut only between characters."""
    rest, parts = line.encode(errors="replace"), []
    while len(rest) > LINE_BYTES:
        parts.append(rest[:LINE_BYTES].decode(errors="ignore").encode())
        rest = b" " + rest[len(parts[-1]) :]
    return b"\r\n".join([*parts, rest, b""])
