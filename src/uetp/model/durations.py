"""How long an exam takes, for everyone and for a student with extra time."""

from bisect import bisect_left
from datetime import datetime, timedelta

from uetp.model.calendar import lengths
from uetp.model.data import Instance


def exam_minutes(instance: Instance, exam: int, period: int, student: int | None = None) -> int | None:
    """How long an exam takes, for a student with their extra time; None if nothing says.

    Where no durations are given, an exam lasts until its period ends.
    """
    office, usual = instance.office, None
    if office.minutes:
        usual = office.minutes[exam]
    elif instance.calendar and instance.calendar[period].end:
        usual = lengths(instance.calendar[period : period + 1])[0]
    arrangement = None if student is None else office.arrangements.get(student)
    return arrangement.minutes(usual) if arrangement and usual is not None else usual


def next_free_period(instance: Instance, exam: int, period: int, student: int) -> int:
    """The first period that starts when a student has finished an exam, or later."""
    calendar = instance.calendar or ()
    taken = timedelta(minutes=exam_minutes(instance, exam, period, student) or 0)
    return bisect_left(calendar, taken, period + 1, key=lambda later: later.start - calendar[period].start)


def time_after(instance: Instance, period: int, minutes: int) -> str:
    """For a message: the time so long after a period's start, with its date if that is another."""
    start = (instance.calendar or ())[period].start
    later = start + min(timedelta(minutes=minutes), datetime.max - start)
    return f"{later:%H:%M}" if later.date() == start.date() else f"{later:%a %Y-%m-%d %H:%M}"


def with_extra_time(instance: Instance) -> list[int]:
    """The students who have extra time, in rising order."""
    return [student for student, each in instance.office.needs.items() if each.has_extra_time]
