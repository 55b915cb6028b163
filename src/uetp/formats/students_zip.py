"""Each student's own timetable, as a page and an iCalendar file, all in one zip. No file tells of another student.

An exam that a student no longer has is cancelled in their file. That is known from the earlier timetable, or from the
zip that is being replaced. A student who has no exam left keeps their files, so that they learn of it.
"""

import io
import re
import time
import warnings
import zipfile
import zlib
from collections import defaultdict
from collections.abc import Iterator
from datetime import datetime

from uetp.common.errors import MOST_UNPACKED_BYTES, quoted
from uetp.common.log import long_phase
from uetp.common.wording import counted, first_of
from uetp.formats import icalendar
from uetp.formats.file_names import SUFFIX_LENGTH, collision_key, file_stems
from uetp.formats.icalendar import MARK_LENGTH, Earlier, Edition, Event, owner_mark
from uetp.model.calendar import Calendar
from uetp.report.student import student_page
from uetp.timetables.publication import Publication

FILE_MODE = 0o100644  # A regular file that others may read, as a web server must.
_SUFFIX = re.compile(rf"~[0-9a-f]{{{SUFFIX_LENGTH}}}\Z")


def as_students_zip(published: Publication, calendar: Calendar, replaced: bytes) -> bytes:
    """The zip's bytes. `replaced` is the zip that this one takes the place of; it may be empty."""
    instance, office = published.instance, published.instance.office
    earlier, old_stems = _read(replaced)
    gone: defaultdict[str, list[tuple[str, Event]]] = defaultdict(list)  # By the mark of their owner.
    for event in icalendar.events_of_this_session(office, calendar, earlier):
        gone[event["UID"][:MARK_LENGTH]].append((event["UID"], event))
    if not gone:
        _warn_of_unknown_students(published)
    people: list[tuple[str, int | None]] = [
        (str(label), student) for student, label in enumerate(instance.students) if student not in office.unnamed
    ]
    present, left = set(map(str, instance.students)), dict[str, None]()
    for who, exam, start in _earlier_sittings(published):
        gone[owner_mark(who)].append((icalendar.uid(office, exam, who), icalendar.bare_event(office, exam, start)))
        if who not in present:
            left[who] = None
    people += left.items()
    stems = file_stems([label for label, _ in people])
    _warn_of_other_names([label for label, _ in people], stems)
    edition, data = Edition(office, earlier), io.BytesIO()
    with long_phase("writing the students' timetables"), zipfile.ZipFile(data, "w") as archive:
        for (label, student), stem in zip(people, stems, strict=True):
            events = {} if student is None else dict(_events(published, calendar, student))
            _add(
                archive,
                f"{stem}.html",
                student_page(published, calendar, label, student, f"{stem}.ics").encode(errors="replace"),
            )
            _add(archive, f"{stem}.ics", edition.file(events, gone.pop(owner_mark(label), ())))
        taken = set(map(collision_key, stems))
        for mark, cancelled in gone.items():  # Of these students only the old zip knows, and only their files' names.
            if (stem := old_stems.get(mark, "")) and collision_key(stem) not in taken:
                taken.add(collision_key(stem))
                _add(
                    archive,
                    f"{stem}.html",
                    student_page(published, calendar, "", None, f"{stem}.ics").encode(errors="replace"),
                )
                _add(archive, f"{stem}.ics", edition.file({}, cancelled))
    edition.finish()
    return data.getvalue()


def _events(published: Publication, calendar: Calendar, student: int) -> Iterator[tuple[str, Event]]:
    instance = published.instance
    for exam in sorted(instance.enrolled.students[student].tolist(), key=published.periods.__getitem__):
        room, seat = published.room_of(exam, student), published.seat_of(exam, student)
        where = "" if room is None else published.room_places[room] + (f", seat {seat}" if seat else "")
        event = icalendar.exam_event(published, calendar, exam, published.end(exam, student), where)
        if not published.score.feasible:
            event |= icalendar.tentative()
        yield icalendar.uid(instance.office, published.labels[exam], str(instance.students[student])), event


def _earlier_sittings(published: Publication) -> Iterator[tuple[str, str, datetime]]:
    """The student, exam and start of each enrolment that the timetable, or the one before it, had and has lost."""
    instance = published.instance
    exams = dict(zip(instance.exams, instance.enrolled.sitters, strict=True))
    unnamed = {instance.students[student] for student in instance.office.unnamed}
    for timetable in published.timetables:
        unnamed |= timetable.unnamed
    for bookings in published.sources:
        for exam, booking in bookings.items():
            staying = {instance.students[student] for student in exams[exam]} if exam in exams else set()
            for who in booking.students or ():
                if who not in staying and who not in unnamed and booking.start:
                    yield str(who), str(exam), booking.start


def _warn_of_unknown_students(published: Publication) -> None:
    known = {str(exam) for each in published.sources for exam, booking in each.items() if booking.students is not None}
    if unknown := [exam for exam in published.cancelled if exam not in known]:
        advice = "write this zip over the one that was published, if any was"
        warnings.warn(f"who was to sit {first_of(unknown)} is not known, so no file cancels it: {advice}", stacklevel=2)


def _warn_of_other_names(labels: list[str], stems: list[str]) -> None:
    """Those with a suffix come first, since nobody could guess their files."""
    others = sorted(((a, b) for a, b in zip(labels, stems, strict=True) if a != b), key=lambda each: "~" not in each[1])
    if others:
        examples = first_of(f"{quoted(label)} is {stem}" for label, stem in others)
        warnings.warn(f"{counted(len(others), 'id')} could not name a file unchanged: {examples}", stacklevel=2)


def _add(archive: zipfile.ZipFile, name: str, data: bytes) -> None:
    member = zipfile.ZipInfo(name, max(time.localtime()[:6], (1980, 1, 1, 0, 0, 0)))  # The format has no earlier date.
    member.external_attr = FILE_MODE << 16
    archive.writestr(member, data, zipfile.ZIP_DEFLATED)


def _read(data: bytes) -> tuple[Earlier, dict[str, str]]:
    """The events of a zip that we wrote, and the name of each owner's files. Any other file has none."""
    name, events, stems = None, [], {}
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            members = [member for member in archive.infolist() if member.filename.endswith(".ics")]
            if sum(member.file_size for member in members) > MOST_UNPACKED_BYTES:
                warnings.warn("the zip that is replaced is too large to read: none of it is cancelled", stacklevel=2)
                members = []
            for member in members:
                stem, found = member.filename.removesuffix(".ics"), icalendar.read_earlier(archive.read(member))
                name = found.name or name
                events += found.events
                if found.events and file_stems([plain := _SUFFIX.sub("", stem)]) == [plain]:
                    stems[found.events[0]["UID"][:MARK_LENGTH]] = stem
    except (zipfile.BadZipFile, zlib.error, RuntimeError, ValueError, OSError, EOFError):
        if data:
            warnings.warn("the file that is replaced cannot be read as a zip: none of it is cancelled", stacklevel=2)
        return Earlier(None, []), {}
    return Earlier(name, events), stems
