"""A timetable as an iCalendar file, with an event for each exam in the office's local time."""

import hashlib
from datetime import UTC, datetime

from uetp.model.calendar import Calendar
from uetp.model.instance import Instance
from uetp.problem.arrays import Indices


def as_icalendar(instance: Instance, calendar: Calendar, periods: Indices) -> bytes:
    import icalendar

    document, now = icalendar.Calendar(), datetime.now(UTC)
    document.add("prodid", "-//uetp//Exam timetable//EN")
    document.add("version", "2.0")
    for exam, number in zip(instance.exams, periods.tolist(), strict=True):
        event, period = icalendar.Event(), calendar[number]
        # The same exam in the same session keeps its identity, so importing a new timetable moves it.
        event.add("uid", hashlib.sha256(f"{calendar[0].start} {exam}".encode()).hexdigest()[:32] + "@uetp")
        event.add("dtstamp", now)
        event.add("summary", str(exam))
        event.add("dtstart", period.start)
        if period.end:
            event.add("dtend", period.end)
        document.add_component(event)
    return bytes(document.to_ical())
