"""Hours that begin while a period runs: which exams they cut off, and what to tell the office of that."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from itertools import product

from uetp.common.wording import counted, first_of
from uetp.model.calendar import lengths
from uetp.model.data import Instance
from uetp.model.durations import exam_minutes, time_after, with_extra_time
from uetp.model.office import Curfew

FEW_CURFEWS = 3  # A note spells out no more for one rule or room.


def is_cut_off(instance: Instance, exam: int, curfew: Curfew) -> bool:
    """Whether the exam would still be running at the curfew. One whose end nothing tells is judged by its start."""
    return (exam_minutes(instance, exam, curfew.period) or 0) > curfew.minutes


def telling_curfews(instance: Instance, curfews: Iterable[Curfew], exams: Iterable[int]) -> list[Curfew]:
    """The curfews that keep one of these exams out of a period which is long enough for it."""
    if not (curfews := list(curfews)):
        return []
    if not instance.office.minutes:
        return [curfew for curfew in curfews if is_cut_off(instance, 0, curfew)]
    durations, length = sorted({instance.office.minutes[exam] for exam in exams}), lengths(instance.calendar or ())
    return [
        curfew
        for curfew in curfews
        if bisect_right(durations, curfew.minutes) < bisect_right(durations, length[curfew.period])
    ]


def overrun(instance: Instance, exam: int, curfew: Curfew) -> str:
    """For a message: when an exam ends that is cut off, and when it must."""
    end = time_after(instance, curfew.period, exam_minutes(instance, exam, curfew.period) or 0)
    latest = time_after(instance, *curfew)
    return f"{instance.exams[exam]} in {instance.when(curfew.period)} ends at {end}, and must end by {latest}"


def notes_on_rooms(instance: Instance) -> list[str]:
    """What each room's hours close, beyond the periods that start in them."""
    exams = range(len(instance.exams))
    return _notes(instance, [(f"room {room.name}", room.curfews, exams) for room in instance.office.rooms])


def notes_on_rules(instance: Instance) -> list[str]:
    """What each rule's hours close, beyond the periods that they close by their starts."""
    return _notes(instance, [(row.text, row.curfews, row.exams) for row in instance.rules])


def _notes(instance: Instance, holders: list[tuple[str, Sequence[Curfew], Iterable[int]]]) -> list[str]:
    """`holders` has the name of each room or rule, its curfews, and the exams that they hold for."""
    told = []
    for name, curfews, exams in holders:
        if closed := [_closed(instance, curfew) for curfew in telling_curfews(instance, curfews, exams)]:
            told.append(f"the hours of {name} close {first_of(closed, most=FEW_CURFEWS)}")
    notes = [first_of(told, "; ")] if told else []
    if any(exam_minutes(instance, 0, curfew.period) is None for _, curfews, _ in holders for curfew in curfews):
        notes.append("hours count only for an exam's start in a period with no end: give durations, or end times")
    return notes


def _closed(instance: Instance, curfew: Curfew) -> str:
    if instance.office.minutes:
        return f"{instance.when(curfew.period)} to exams of over {counted(curfew.minutes, 'minute')}"
    return f"{instance.when(curfew.period)} (it runs past {time_after(instance, *curfew)})"


def extra_time_past_hours(
    instance: Instance, periods: Sequence[int], room_of: Callable[[int, int], int | None]
) -> list[str]:
    """A warning wherever only extra time runs into the closed hours of a rule or a room. It names no student.

    `room_of` gives the room, if any, for an exam and a student.
    """
    ruled = defaultdict(list)
    for row in instance.rules:
        for exam, curfew in product(row.exams, row.curfews):
            if curfew.period == periods[exam]:
                ruled[exam].append((curfew, f"the limit of {row.text}"))
    longest: dict[tuple[int, Curfew, str], int] = {}
    for student in with_extra_time(instance):
        for exam in instance.enrolled.students[student].tolist():
            limits, minutes = list(ruled[exam]), exam_minutes(instance, exam, periods[exam], student) or 0
            if (number := room_of(exam, student)) is not None:
                room = instance.office.rooms[number]
                limits += [(curfew, f"when room {room.name} closes") for curfew in room.curfews]
            for curfew, what in limits:
                if (
                    curfew.period == periods[exam]
                    and curfew.minutes < minutes
                    and not is_cut_off(instance, exam, curfew)
                ):
                    longest[exam, curfew, what] = max(minutes, longest.get((exam, curfew, what), 0))
    return [
        f"extra time in {instance.exams[exam]} runs from {instance.when(curfew.period)} until "
        f"{time_after(instance, curfew.period, minutes)}, past {time_after(instance, *curfew)}, {what}"
        for (exam, curfew, what), minutes in sorted(longest.items())
    ]
