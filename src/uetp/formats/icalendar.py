"""A timetable as an iCalendar file (RFC 5545), with an event for each exam in the office's local time.

A calendar program updates an event when it meets the same UID with a higher SEQUENCE. So the UID depends on nothing
but the exam's label, and the SEQUENCE is the second at which the file was written.
"""

import hashlib
import re
import time
from collections.abc import Iterator, Sequence
from datetime import UTC, datetime

from uetp.model.calendar import Calendar
from uetp.rules.rule import Breach
from uetp.timetables.publication import UNUSABLE, Publication

FIRST_SECOND = int(datetime(2025, 1, 1, tzinfo=UTC).timestamp())  # A SEQUENCE has 31 bits, which last 68 years.
LINE_BYTES = 75  # The longest line that the format allows.


def as_icalendar(published: Publication, calendar: Calendar, faults: Sequence[Breach]) -> bytes:
    """The file's bytes. If the timetable has `faults`, each event is marked as tentative, and says why."""
    second, faulty = int(time.time()) + 1, {exam for fault in faults for exam in fault.exams}
    lines = ["BEGIN:VCALENDAR", "VERSION:2.0", "PRODID:-//uetp//Exam timetable//EN"]
    for exam, label in enumerate(published.labels):
        lines += [
            "BEGIN:VEVENT",
            f"UID:{hashlib.sha256(label.encode(errors='backslashreplace')).hexdigest()[:32]}@uetp",
            f"SEQUENCE:{max(0, second - FIRST_SECOND)}",
            f"DTSTAMP:{_moment(datetime.fromtimestamp(second, UTC))}",
            *_details(published, calendar, exam),
        ]
        if faults:
            remark = ": this exam has a clash, or breaks a rule." if exam in faulty else "."
            lines += ["STATUS:TENTATIVE", f"DESCRIPTION:{_text(UNUSABLE + remark)}"]
        lines.append("END:VEVENT")
    data = b"".join(map(_folded, [*lines, "END:VCALENDAR"]))
    time.sleep(min(1, max(0, second - time.time())))  # Now no later file can have the same second.
    return data


def _details(published: Publication, calendar: Calendar, exam: int) -> Iterator[str]:
    yield f"SUMMARY:{_text(': '.join(filter(None, (published.labels[exam], published.titles[exam]))))}"
    yield f"DTSTART:{_moment(calendar[published.periods[exam]].start)}"
    if end := published.end(exam):
        yield f"DTEND:{_moment(end)}"
    if rooms := published.seating[exam]:
        yield f"LOCATION:{_text('; '.join(published.room_names[room] for room in rooms))}"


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
