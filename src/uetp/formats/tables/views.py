"""A timetable as tables for people. A column is there only if the instance has something to put in it."""

from collections.abc import Iterable, Iterator, Sequence
from datetime import date, datetime, time
from functools import cache
from operator import itemgetter

from uetp.common.wording import counted
from uetp.model.assignment import Booking
from uetp.model.calendar import Period
from uetp.model.data import Label
from uetp.model.durations import with_extra_time
from uetp.rules.rule import Breach
from uetp.timetables.changes import Comparison, Notice
from uetp.timetables.publication import UNUSABLE, Publication
from uetp.timetables.seat_numbers import seats_that_hold, spelled

Cell = str | int | date | time | None
Table = list[Sequence[Cell]]  # The header, and then the rows.
Row = dict[str, Cell]  # By heading.

FIGURES_SHEET, FAULTS_SHEET, CHANGES_SHEET, WISHES_SHEET = "Summary", "Problems", "Changes", "Broken wishes"
ARRANGEMENTS_SHEET, SEATS_SHEET, NOTES_SHEET = "Arrangements", "Seats", "Notes"
# These are for people alone: no timetable is read from them.
SUMMARY_SHEETS = (
    FIGURES_SHEET, FAULTS_SHEET, CHANGES_SHEET, WISHES_SHEET, ARRANGEMENTS_SHEET, SEATS_SHEET, NOTES_SHEET
)  # fmt: skip
TELL_ALL = "cancelled: tell all who were enrolled"
# The headings by which such a sheet is known under any name, or on its own.
SUMMARY_MARKS = ({"old time", "new time"}, {"broken wish", "cost"}, {"when", "own end"})
HEADINGS = {
    "exam": "exam,title,period,date,start,end,slot,duration,students,room,seats,problem,site",
    "period": "period,date,start,end,slot,exam,title,duration,students,room,seats,problem,site",
    "student": "student,name,exam,title,period,date,start,end,slot,extra minutes,room,problem,site,seat,unnamed",
    "room": (
        "room,period,date,start,end,slot,exam,title,seats,all in room,capacity,last leaves,problem,site,seat numbers"
    ),
}


def view(published: Publication, by: str, faults: Sequence[Breach] = ()) -> Table:
    """The timetable by exam, period, student or room. With `faults`, a last column says what is wrong in each row."""
    rows = _student_rows(published, faults) if by == "student" else _exam_rows(published, by, faults)
    return _table(published, HEADINGS[by], rows, bool(faults))


def figures_view(published: Publication, bound: int | None) -> Table:
    """The summary in the office's words."""
    summary = published.score.summary(bound)
    rows: Table = [[figure.value, figure.label] for figure in summary.figures]
    rows += [[None, sentence] for sentence in (summary.cost, summary.bound) if sentence]
    return [["count", "summary"], *rows]


def seats_view(published: Publication) -> Table:
    """The seats that are used and available in each period."""
    rows = (
        when | {"seats used": seats.used, "seats available": seats.available}
        for when, seats in zip(_periods(published), published.seats, strict=True)
    )
    return _table(published, "period,date,start,slot,seats used,seats available", rows)


def faults_view(published: Publication, faults: Sequence[Breach]) -> Table:
    """A row for each fault, with its student if it has one."""
    rows: Iterator[Row] = (
        {UNUSABLE: fault.text} | ({} if fault.student is None else _student(published, fault.student))
        for fault in faults
    )
    return _table(published, f"{UNUSABLE},student,name", rows)


def wishes_view(published: Publication) -> Table:
    """A row for each broken wish, with its cost and whom it touches: one student, or all those of its exams."""
    rows = []
    for wish in published.wishes:
        row: Row = {"broken wish": wish.text, "cost": wish.cost, "their students": published.touched(wish)}
        row["exams"] = "; ".join(published.labels[exam] for exam in wish.exams)
        if wish.student is not None:
            row |= _student(published, wish.student)
        rows.append(row)
    return _table(published, "broken wish,cost,exams,their students,student,name", rows)


def arrangements_view(published: Publication) -> Table:
    """For the invigilators of each room and period: who has extra time, or a room of their own."""
    instance, rows = published.instance, []
    for student, arrangement in instance.office.needs.items():
        if not (arrangement.has_extra_time or arrangement.rooms):
            continue
        for exam in instance.enrolled.students[student].tolist():
            period, room = published.periods[exam], published.room_of(exam, student)
            row = _student(published, student) | _sitting(published, exam, student)
            row |= {"when": instance.when(period), "exam": published.labels[exam]}
            row |= {"own end": _clock(published.end(exam, student)), **_extra_time(published, exam, student)}
            rows.append(((period, -1 if room is None else room, row.get("seat") or 0, row["student"]), row))
    rows.sort(key=itemgetter(0))
    return _table(published, "when,room,site,seat,student,name,exam,own end,extra minutes", map(itemgetter(1), rows))


def changes_view(published: Publication, changed: Comparison) -> Table:
    """Who must be told what: a row for each student and exam, after one for each change that has no known student."""
    rows: list[Row] = []
    if changed.reseated is None:
        rows.append({"change": "the kept timetable has no rooms: tell every student their room"})
    rows += [*_notice_rows(published, changed), *_new_seat_rows(published)]
    rows.sort(key=lambda row: (str(row.get("student", "")), str(row.get("exam", ""))))
    headings = "student,name,exam,title,change,old time,new time,old room,new room,new site,new seat"
    return _table(published, headings, rows or [{"change": "nothing has changed"}])


def _notice_rows(published: Publication, changed: Comparison) -> Iterator[Row]:
    instance = published.instance
    exams, students = ({label: n for n, label in enumerate(each)} for each in (instance.exams, instance.students))
    counts = {change.exam: change.students for change in changed.changes}
    for notice in changed.notices:
        exam = exams.get(notice.exam)
        about: Row = {"exam": str(notice.exam), "title": None if exam is None else published.titles[exam]}
        about |= {"change": notice.kind, "old time": _time(notice.old), "new time": _time(notice.new)}
        for who in notice.students:
            row = about | _rooms(notice, who) | {"student": str(who)}
            if who in students:
                row["name"] = published.name(students[who])
            if exam is not None:
                now = _sitting(published, exam, students[who])
                row |= {"new site": now.get("site"), "new seat": now.get("seat")}
            yield row
        if notice.kind == "newly enrolled":
            continue
        if instance.office.unnamed and (unnamed := counts[notice.exam] - len(notice.students)) > 0:
            told = f"{notice.kind}: tell {counted(unnamed, 'student')} of a cohort"
            yield about | _rooms(notice, None) | {"change": told}
        elif not notice.students:
            is_unknown = notice.kind == "cancelled" and notice.old and notice.old.students is None
            yield about | _rooms(notice, None) | {"change": TELL_ALL if is_unknown else notice.kind}


def _new_seat_rows(published: Publication) -> Iterator[Row]:
    """A row for each student who stays in their period and room and has another seat, as when the room has shrunk."""
    instance, previous = published.instance, published.given.previous if published.given is not None else None
    for (exam, room), roll in published.rolls.items():
        old = (previous.source or {}).get(instance.exams[exam]) if previous is not None else None
        for student, seat in seats_that_hold(instance, old, published.periods[exam], room, roll):
            if seat != published.seat_of(exam, student):
                now, row = _sitting(published, exam, student), _student(published, student)
                row |= {"exam": published.labels[exam], "title": published.titles[exam], "change": "new seat"}
                row |= {"old time": _time(old), "new time": _time(old), "old room": now["room"]}
                yield row | {"new room": now["room"], "new site": now["site"], "new seat": now["seat"]}


def _time(booking: Booking | None) -> str | None:
    if booking is None:
        return None
    if booking.start:
        return str(Period(booking.start))
    return "a period that is gone" if booking.period is None else f"period {booking.period}"


def _rooms(notice: Notice, student: Label) -> Row:
    """A student's room before and after. Where that is not known, all the exam's rooms."""
    row: Row = {}
    for heading, booking in (("old room", notice.old), ("new room", notice.new)):
        if booking and booking.places and student in booking.places:
            row[heading] = str(booking.places[student])
        elif booking and booking.rooms and (student is None or not booking.places):
            row[heading] = "; ".join(map(str, booking.rooms))
    return row


def notes_view(published: Publication) -> Table:
    """What a reader should know besides: rooms that extra time holds up, and exams that were skipped."""
    skipped = [f"{exam} is not timetabled: a rule skips it" for exam in published.instance.office.skipped]
    return [[note] for note in ("note", *published.held_rooms, *skipped)]


def _table(published: Publication, headings: str, rows: Iterable[Row], faulty: bool = False) -> Table:
    """The rows under those of the `headings` that the instance has something for."""
    office, calendar = published.instance.office, published.instance.calendar
    extra_time = bool(with_extra_time(published.instance))
    present = {
        "title": any(published.titles),
        "name": any(each.name for each in office.arrangements.values()),
        "date": calendar,
        "start": calendar,
        "end": calendar and (office.minutes or extra_time),
        "slot": calendar and calendar[0].name,
        "duration": office.minutes,
        "extra minutes": extra_time,
        "last leaves": extra_time,
        "room": office.rooms,
        "old room": office.rooms,
        "new room": office.rooms,
        "seats": office.rooms,
        "seat": office.rooms,
        "new seat": office.rooms,
        "site": any(room.site for room in office.rooms),
        "new site": any(room.site for room in office.rooms),
        "unnamed": office.unnamed or office.sizes,
        "problem": faulty,
    }
    kept = [heading for heading in headings.split(",") if present.get(heading, True)]
    # The garbage collector soon stops looking at a tuple of plain values, which saves seconds on a large table.
    return [kept, *(tuple(map(row.get, kept)) for row in rows)]


def _periods(published: Publication) -> list[Row]:
    rows: list[Row] = [{"period": number} for number in range(published.instance.periods)]
    for row, period in zip(rows, published.instance.calendar or (), strict=False):
        row.update(date=period.start.date(), start=period.start.time(), slot=period.name)
    return rows


def _exams(published: Publication) -> list[Row]:
    when, minutes = _periods(published), published.instance.office.minutes
    return [
        when[published.periods[exam]]
        | {"exam": published.labels[exam], "title": published.titles[exam], "students": size}
        | {"end": _clock(published.end(exam)), "duration": minutes[exam] if minutes else None}
        for exam, size in enumerate(published.instance.enrolled.exam_sizes.tolist())
    ]


def _exam_rows(published: Publication, by: str, faults: Sequence[Breach]) -> Iterator[Row]:
    """A row for each exam and room."""
    exams, rooms, periods = _exams(published), published.instance.office.rooms, published.periods
    problems = _summaries((exam, fault) for fault in faults for exam in fault.exams)
    nowhere = len(rooms)
    pairs = [(exam, room) for exam in published.order for room in published.seating[exam] or [nowhere]]
    if by != "exam":
        pairs.sort(key=lambda pair: (pair[1] if by == "room" else 0, periods[pair[0]]))
    for exam, room in pairs:
        row = exams[exam] | {"problem": problems.get(exam)}
        if room != nowhere:
            row |= {
                "room": published.room_names[room],
                "seats": published.seating[exam][room],
                "capacity": rooms[room].seats,
            }
            row["site"] = rooms[room].site
            if by == "room":
                row["seat numbers"] = spelled(published.seat_plan.blocks[exam, room])
            row["all in room"] = sum(published.seating[each][room] for each in published.occupants[periods[exam], room])
            row["last leaves"] = _clock(published.late_ends.get((exam, room))) or row["end"]
        yield row


def _student_rows(published: Publication, faults: Sequence[Breach]) -> Iterator[Row]:
    """A row for each enrolment, and then the rows that name no student."""
    instance, exams = published.instance, _exams(published)
    problems = _summaries(((fault.student, exam), fault) for fault in faults for exam in fault.exams)
    labels, extra_time = list(map(str, instance.students)), set(with_extra_time(instance))
    rooms, seats, sat = published.student_rooms, published.seat_plan.numbers, list(instance.enrolled.students)
    in_room = cache(lambda exam, room: exams[exam] | _room(published, room))
    for student in sorted(range(len(labels)), key=labels.__getitem__):
        if student in instance.office.unnamed:
            continue
        who = _student(published, student)
        for exam in sorted(sat[student], key=published.periods.__getitem__):
            if rooms:
                row = in_room(exam, rooms[exam].get(student)) | who
                row["seat"] = seats[exam].get(student)
            else:
                row = exams[exam] | who
            if student in extra_time:
                row |= _extra_time(published, exam, student)
            if problems:
                row["problem"] = problems.get((student, exam)) or problems.get((None, exam))
            yield row
    for exam, row in enumerate(exams):
        for count in _unnamed(published, exam):
            yield row | count | {"problem": problems.get((None, exam))}


def _unnamed(published: Publication, exam: int) -> list[Row]:
    """For each of an exam's rooms, the seats of cohorts and those that are held; or a row that says nobody sits it."""
    instance, office, rooms = published.instance, published.instance.office, published.seating[exam]
    sitters = instance.enrolled.sitters[exam]
    counts: dict[int | None, int] = {}
    if rooms and (office.unnamed or office.sizes):
        counts = {room: seats - len(published.rolls[exam, room]) for room, seats in rooms.items()}
    elif office.unnamed:
        counts = {None: len(office.unnamed.intersection(sitters.tolist()))}
    rows = [_room(published, room) | {"unnamed": count} for room, count in counts.items() if count > 0]
    return rows if rows or len(sitters) else [_room(published, next(iter(rooms), None))]


def _room(published: Publication, room: int | None) -> Row:
    if room is None:
        return {}
    return {"room": published.room_names[room], "site": published.instance.office.rooms[room].site}


def _sitting(published: Publication, exam: int, student: int) -> Row:
    """Where a student sits an exam."""
    row = _room(published, published.room_of(exam, student))
    if row:
        row["seat"] = published.seat_of(exam, student)
    return row


def _extra_time(published: Publication, exam: int, student: int) -> Row:
    end, usual = published.end(exam, student), published.end(exam)
    if not end or not usual or not published.instance.office.arrangements[student].has_extra_time:
        return {}
    return {"end": end.time(), "extra minutes": int((end - usual).total_seconds()) // 60}


def _student(published: Publication, student: int) -> Row:
    return {"student": str(published.instance.students[student]), "name": published.name(student)}


def _summaries(faults: Iterable[tuple[object, Breach]]) -> dict[object, str]:
    """For each key, its first fault, which names no student, and how many more it has."""
    texts: dict[object, list[str]] = {}
    for key, fault in faults:
        texts.setdefault(key, []).append(fault.unnamed or fault.text)
    return {key: f"{first} (and {len(more)} more)" if more else first for key, (first, *more) in texts.items()}


def _clock(moment: datetime | None) -> time | None:
    return moment.time() if moment else None
