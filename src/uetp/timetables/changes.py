"""What differs between two timetables, and who must be told."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal, NamedTuple

from uetp.model.assignment import Booking
from uetp.model.data import Instance, Label
from uetp.timetables.bookings import bookings, sitters
from uetp.timetables.conversion import Given, checked_timetable

Kind = Literal["new time", "new room", "new exam", "cancelled", "newly enrolled"]


@dataclass(frozen=True)
class Slot:
    """When and where an exam is."""

    period: int | None
    """In the instance's calendar; None if the period is gone."""
    start: str | None
    """As in 2027-01-13T09:00:00; None without a calendar."""
    rooms: dict[Label, int] | None
    """Each room and its students; None if the timetable has no rooms."""


@dataclass(frozen=True)
class ExamChange:
    """An exam that differs. `old` is None for a new exam, and `new` for one that was dropped."""

    exam: Label
    old: Slot | None
    new: Slot | None
    students: int
    """How many of its students have another time or room."""


class Notice(NamedTuple):
    """What some students of one exam must be told."""

    exam: Label
    kind: Kind
    old: Booking | None
    new: Booking | None
    students: list[Label]


@dataclass(frozen=True)
class Comparison:
    """What differs between two timetables. The first four fields are those of a `Result`."""

    changes: tuple[ExamChange, ...]
    moved: tuple[Label, ...]
    reseated: int | None
    affected: tuple[Label, ...]
    notices: tuple[Notice, ...]
    """One for each change, and one for each exam that kept its time and has students who were not enrolled before."""
    unnamed_affected: int = 0
    """The students of cohorts whose time or room changes. They have no names, so no list here has them."""


def compare(instance: Instance, old: Given, new: Given) -> Comparison:
    """Compare a timetable with an older one, for which periods, rooms, exams and students may have differed.

    A student who joins or leaves an exam changes nothing: the timetable is the same for them as it would have been.
    """
    earlier = checked_timetable(instance, old, partial=True)
    before = bookings(instance, earlier)
    after = bookings(instance, checked_timetable(instance, new))
    notices = [
        notice
        for exam, label in enumerate(instance.exams)
        for notice in _notices(label, before.get(label), after[label], sitters(instance, exam))
    ]
    held = set(instance.exams)
    notices += [
        Notice(exam, "cancelled", booking, None, list(booking.students or booking.places or ()))
        for exam, booking in before.items()
        if exam not in held
    ]
    changed = [notice for notice in notices if notice.kind != "newly enrolled"]
    weights = dict(zip(instance.students, instance.enrolled.weights.tolist(), strict=True))
    counts = {notice.exam: _headcount(notice, weights) for notice in changed}
    unnamed = {instance.students[student] for student in instance.office.unnamed}
    unnamed |= earlier.unnamed - weights.keys()  # Those of a cohort that has shrunk or gone.
    touched = {student: None for notice in changed for student in notice.students}
    told = {student: None for student in touched if student not in unnamed}
    reseated = sum(counts[notice.exam] for notice in changed if notice.kind == "new room")
    seats_unknown = instance.office.rooms and any(
        booked and all(booking.rooms is None for booking in booked.values()) for booked in (before, after)
    )
    return Comparison(
        changes=tuple(ExamChange(each.exam, _slot(each.old), _slot(each.new), counts[each.exam]) for each in changed),
        moved=tuple(notice.exam for notice in changed if notice.kind == "new time"),
        reseated=None if seats_unknown else reseated,
        affected=(*(who for who in instance.students if who in told), *(who for who in told if who not in weights)),
        notices=tuple(each._replace(students=[who for who in each.students if who not in unnamed]) for each in notices),
        unnamed_affected=sum(weights.get(student, 1) for student in touched if student in unnamed),
    )


def _notices(exam: Label, old: Booking | None, new: Booking, students: list[Label]) -> list[Notice]:
    """What there is to tell of an exam that the instance has."""
    if old is None or old.period != new.period:
        return [Notice(exam, "new exam" if old is None else "new time", old, new, students)]
    found, enrolled = [], set(students if old.students is None else old.students)
    if old.rooms is not None and new.rooms is not None:
        was, now = old.places or {}, new.places or {}
        reseated = [who for who in students if who in enrolled and was.get(who) != now.get(who)]
        if reseated or old.rooms.keys() != new.rooms.keys():
            found.append(Notice(exam, "new room", old, new, reseated))
    if late := [who for who in students if who not in enrolled]:
        found.append(Notice(exam, "newly enrolled", None, new, late))
    return found


def _headcount(notice: Notice, weights: Mapping[Label, int]) -> int:
    """The students of a notice. Where a dropped exam's are not known by name, its seats count them."""
    if notice.new is None and notice.old and not notice.students:
        return sum((notice.old.rooms or {}).values())
    return sum(weights.get(student, 1) for student in notice.students)


def _slot(booking: Booking | None) -> Slot | None:
    if booking is None:
        return None
    start = booking.start.isoformat() if booking.start else None
    return Slot(booking.period, start, None if booking.rooms is None else dict(booking.rooms))
