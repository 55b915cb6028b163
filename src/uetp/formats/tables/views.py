"""A timetable as tables for people. A column is there only if the instance has something to put in it."""

from collections.abc import Iterable, Iterator, Sequence
from datetime import date, datetime, time

import numpy as np

from uetp.model.breaches import Breach
from uetp.model.publication import UNUSABLE, Publication
from uetp.model.requirements import with_extra_time

Cell = str | int | date | time | None
Table = list[list[Cell]]  # The header, and then the rows.
Row = dict[str, Cell]  # By heading.

HEADINGS = {
    "exam": "exam,title,period,date,start,end,slot,duration,students,room,seats,problem",
    "period": "period,date,start,end,slot,exam,title,duration,students,room,seats,problem",
    "student": "student,name,exam,title,period,date,start,end,slot,extra minutes,room,problem",
    "room": "room,period,date,start,end,slot,exam,title,seats,all in room,capacity,last leaves,problem",
}


def view(shown: Publication, by: str, faults: Sequence[Breach] = ()) -> Table:
    rows = _student_rows(shown, faults) if by == "student" else _exam_rows(shown, by, faults)
    return _table(shown, HEADINGS[by], rows, bool(faults))


def seats_view(shown: Publication) -> Table:
    rows = (
        when | {"seats used": seats.used, "seats available": seats.available}
        for when, seats in zip(_periods(shown), shown.seats, strict=True)
    )
    return _table(shown, "period,date,start,slot,seats used,seats available", rows)


def faults_view(shown: Publication, faults: Sequence[Breach]) -> Table:
    rows: Iterator[Row] = (
        {UNUSABLE: fault.text} | ({} if fault.student is None else _student(shown, fault.student)) for fault in faults
    )
    return _table(shown, f"{UNUSABLE},student,name", rows)


def notes_view(shown: Publication) -> Table:
    skipped = [f"{exam} is not timetabled: a rule skips it" for exam in shown.instance.office.skipped]
    return [[note] for note in ("note", *shown.held_rooms, *skipped)]


def _table(shown: Publication, headings: str, rows: Iterable[Row], faulty: bool = False) -> Table:
    office, calendar = shown.instance.office, shown.instance.calendar
    extra_time = bool(with_extra_time(shown.instance))
    present = {
        "title": any(shown.titles),
        "name": any(each.name for each in office.arrangements.values()),
        "date": calendar,
        "start": calendar,
        "end": calendar and (office.minutes or extra_time),
        "slot": calendar and calendar[0].name,
        "duration": office.minutes,
        "extra minutes": extra_time,
        "last leaves": extra_time,
        "room": office.rooms,
        "seats": office.rooms,
        "problem": faulty,
    }
    kept = [heading for heading in headings.split(",") if present.get(heading, True)]
    return [[*kept], *([row.get(heading) for heading in kept] for row in rows)]


def _periods(shown: Publication) -> list[Row]:
    rows: list[Row] = [{"period": number} for number in range(shown.instance.periods)]
    for row, period in zip(rows, shown.instance.calendar or (), strict=False):
        row.update(date=period.start.date(), start=period.start.time(), slot=period.name)
    return rows


def _exams(shown: Publication) -> list[Row]:
    when, minutes = _periods(shown), shown.instance.office.minutes
    return [
        when[shown.periods[exam]]
        | {"exam": shown.labels[exam], "title": shown.titles[exam], "students": size}
        | {"end": _clock(shown.end(exam)), "duration": minutes[exam] if minutes else None}
        for exam, size in enumerate(shown.instance.enrolled.exam_sizes.tolist())
    ]


def _exam_rows(shown: Publication, by: str, faults: Sequence[Breach]) -> Iterator[Row]:
    """One for each exam and room."""
    exams, rooms, periods = _exams(shown), shown.instance.office.rooms, shown.periods
    problems = _summaries((exam, fault) for fault in faults for exam in fault.exams)
    nowhere = len(rooms)
    pairs = [(exam, room) for exam in shown.order for room in shown.seating[exam] or [nowhere]]
    if by != "exam":
        pairs.sort(key=lambda pair: (pair[1] if by == "room" else 0, periods[pair[0]]))
    for exam, room in pairs:
        row = exams[exam] | {"problem": problems.get(exam)}
        if room != nowhere:
            row |= {"room": shown.room_names[room], "seats": shown.seating[exam][room], "capacity": rooms[room].seats}
            row["all in room"] = sum(shown.seating[each][room] for each in shown.occupants[periods[exam], room])
            row["last leaves"] = _clock(shown.late_ends.get((exam, room))) or row["end"]
        yield row


def _student_rows(shown: Publication, faults: Sequence[Breach]) -> Iterator[Row]:
    """One for each enrolment, and one for each exam that nobody sits."""
    instance, exams = shown.instance, _exams(shown)
    problems = _summaries(((fault.student, exam), fault) for fault in faults for exam in fault.exams)
    labels, extra_time = list(map(str, instance.students)), set(with_extra_time(instance))
    for student in sorted(range(len(labels)), key=labels.__getitem__):
        who = _student(shown, student)
        for exam in sorted(instance.enrolled.students[student].tolist(), key=shown.periods.__getitem__):
            row = exams[exam] | who
            if student in extra_time and (own := shown.end(exam, student)) and (usual := shown.end(exam)):
                row |= {"end": own.time(), "extra minutes": int((own - usual).total_seconds()) // 60}
            if (room := shown.room_of(exam, student)) is not None:
                row["room"] = shown.room_names[room]
            row["problem"] = problems.get((student, exam)) or problems.get((None, exam))
            yield row
    for exam in np.flatnonzero(instance.enrolled.sitters.lengths == 0).tolist():
        only = next((shown.room_names[room] for room in shown.seating[exam]), None)
        yield exams[exam] | {"room": only, "problem": problems.get((None, exam))}


def _student(shown: Publication, student: int) -> Row:
    return {"student": str(shown.instance.students[student]), "name": shown.name(student)}


def _summaries(faults: Iterable[tuple[object, Breach]]) -> dict[object, str]:
    """For each key, its first fault, which names no student, and how many more it has."""
    texts: dict[object, list[str]] = {}
    for key, fault in faults:
        texts.setdefault(key, []).append(fault.unnamed or fault.text)
    return {key: own[0] + (f" (and {len(own) - 1} more)" if own[1:] else "") for key, own in texts.items()}


def _clock(moment: datetime | None) -> time | None:
    return moment.time() if moment else None
