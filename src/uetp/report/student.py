"""One student's own timetable, as a page for a phone. It needs no extra, and has no script."""

from datetime import datetime
from functools import cache
from html import escape
from importlib.resources import files
from string import Template
from urllib.parse import quote

from uetp.model.calendar import Calendar
from uetp.timetables.publication import Publication

DRAFT = '<p class="draft">This is a draft. Do not rely on it.</p>'
NO_EXAMS = "<p>You have no exams in this timetable.</p>"


def student_page(published: Publication, calendar: Calendar, label: str, student: int | None, ics: str) -> str:
    """The page's HTML. `student` is None for one who has left, and `ics` is the name of their calendar file."""
    office, name, items = published.instance.office, "", []
    if student is not None:
        exams = sorted(published.instance.enrolled.students[student].tolist(), key=published.periods.__getitem__)
        name, items = published.name(student), [_item(published, calendar, exam, student) for exam in exams]
    return _template().substitute(
        title=escape(f"Your exams: {office.name}" if office.name else "Your exams"),
        who=" · ".join(map(_isolated, filter(None, (name, label, office.name)))),
        draft="" if published.score.feasible else DRAFT,
        exams="<ol>\n" + "\n".join(items) + "\n</ol>" if items else NO_EXAMS,
        zone=f'<p class="quiet">Times are those of {escape(office.timezone)}.</p>' if office.timezone else "",
        ics=quote(ics),
    )


def _item(published: Publication, calendar: Calendar, exam: int, student: int) -> str:
    start, end = calendar[published.periods[exam]].start, published.end(exam, student)
    hours = f"{start:%H:%M} to {end:%H:%M}" if end else f"{start:%H:%M}"
    lines = [f"<h2>{spelled_day(start)}</h2>", f'<p class="hours">{hours}</p>']
    if end != published.end(exam):
        lines.append('<p class="quiet">This includes your extra time.</p>')
    lines.append(f"<p><b>{_isolated(published.labels[exam])}</b> {_isolated(published.titles[exam])}</p>")
    if (room := published.room_of(exam, student)) is not None:
        seat = published.seat_of(exam, student)
        lines.append(f'<p class="place">{_isolated(published.room_places[room])} <b>Seat {seat}</b></p>')
    return f"<li>{''.join(lines)}</li>"


def spelled_day(start: datetime) -> str:
    """A date that reads the same in every country."""
    return f"{start:%A} {start.day} {start:%B %Y}"


def _isolated(text: str) -> str:
    """A user's text as text, in an element that keeps its direction to itself."""
    return f"<bdi>{escape(text)}</bdi>" if text else ""


@cache
def _template() -> Template:
    return Template((files(__package__) / "student.html").read_text("utf-8"))
