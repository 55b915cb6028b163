"""A timetable as an iCalendar file (RFC 5545), with an event for each exam.

A calendar program updates an event when it meets the same UID with a higher SEQUENCE. So the UID depends on nothing
but the exam's label and the session's name, and the SEQUENCE is the second at which the file was written. An event
that is merely left out would stay in calendars, so each that is known to be gone is written as cancelled.
"""

import hashlib
import re
import time
import warnings
from collections.abc import Iterator, Sequence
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
    office, earlier = published.instance.office, _read(replaced)
    second, faulty = int(time.time()) + 1, {exam for fault in faults for exam in fault.exams}
    events: dict[str, Event] = {}
    for exam, label in enumerate(published.labels):
        events[_uid(office, label)] = event = dict(_details(published, calendar, exam))
        if faults:
            remark = ": this exam has a clash, or breaks a rule." if exam in faulty else "."
            event |= {"STATUS": "TENTATIVE", "DESCRIPTION": _text(UNUSABLE + remark)}
    for uid, event in _gone(published, calendar, earlier):
        summary = CANCELLED + event.get("SUMMARY", "").removeprefix(CANCELLED)
        events.setdefault(uid, {"SUMMARY": summary, "DTSTART": event["DTSTART"], "STATUS": "CANCELLED"})
    # The earlier file may come from a machine whose clock is ahead of ours.
    numbers = [int(each["SEQUENCE"]) for each in earlier.events if re.fullmatch("[0-9]{1,9}", each.get("SEQUENCE", ""))]
    sequence = max(0, second - FIRST_SECOND, max(numbers, default=-1) + 1)
    lines = ["BEGIN:VCALENDAR", "VERSION:2.0", f"PRODID:{PRODUCT}"]
    if office.name:  # The first is of RFC 7986, and the second is what most programs read.
        lines += [f"NAME:{_text(office.name)}", f"X-WR-CALNAME:{_text(office.name)}"]
    for uid, event in events.items():
        stamp = {"UID": uid, "SEQUENCE": sequence, "DTSTAMP": _moment(datetime.fromtimestamp(second, UTC))}
        lines += ["BEGIN:VEVENT", *(f"{name}:{value}" for name, value in (stamp | event).items()), "END:VEVENT"]
    data = b"".join(map(_folded, [*lines, "END:VCALENDAR"]))
    time.sleep(min(1, max(0, second - time.time())))  # Now no later file can have the same second.
    return data


def _uid(office: Office, label: str) -> str:
    identity = f"{office.name}\0{label}" if office.name else label
    return f"{hashlib.sha256(identity.encode(errors='backslashreplace')).hexdigest()[:32]}@uetp"


def _details(published: Publication, calendar: Calendar, exam: int) -> Iterator[tuple[str, str]]:
    start = calendar[published.periods[exam]].start
    zoned = _zoned(published.instance.office, start)
    yield "SUMMARY", _text(": ".join(filter(None, (published.labels[exam], published.titles[exam]))))
    yield "DTSTART", _moment(zoned)
    if end := published.end(exam):
        yield "DTEND", _moment(zoned + (end - start))
    if rooms := published.seating[exam]:
        yield "LOCATION", _text("; ".join(published.room_names[room] for room in rooms))


def _gone(published: Publication, calendar: Calendar, earlier: Earlier) -> Iterator[tuple[str, Event]]:
    """Each event that may have been published before, with its UID: the replaced file's, then the dropped exams'.

    The replaced file is of this session if it has the same name. With no name, its dates must meet the calendar's.
    """
    office, days = published.instance.office, sorted(event["DTSTART"][:8] for event in earlier.events)
    if earlier.name is not None:
        is_this_session = earlier.name == _text(office.name or "")
    else:
        first, last = (_moment(_zoned(office, calendar[each].start))[:8] for each in (0, -1))
        is_this_session = not days or (days[0] <= last and first <= days[-1])
    if is_this_session:
        yield from ((event["UID"], event) for event in earlier.events)
    else:
        warnings.warn(
            "the file that is replaced has another --name or other dates: none of it is cancelled", stacklevel=2
        )
    for label, start in published.cancelled.items():
        yield _uid(office, label), {"SUMMARY": _text(label), "DTSTART": _moment(_zoned(office, start))}


def _read(data: bytes) -> Earlier:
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
