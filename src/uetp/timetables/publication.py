"""What every published form of a timetable says: who sits where and until when, and what is wrong."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import datetime, timedelta
from functools import cached_property
from typing import NamedTuple

from uetp._core.base import UNLIMITED
from uetp.common.wording import counted
from uetp.model.assignment import Assignment, Seating, StudentRooms, Timetable
from uetp.model.data import Instance
from uetp.model.durations import exam_minutes, with_extra_time
from uetp.rules.catalogue import breaches, broken_wishes, is_plain, primitives_of
from uetp.rules.hours import extra_time_past_hours
from uetp.rules.rule import Breach
from uetp.timetables.bookings import cancelled
from uetp.timetables.cases import case_of
from uetp.timetables.changes import Comparison, compare
from uetp.timetables.conversion import labelled
from uetp.timetables.evaluation import Evaluation, assess
from uetp.timetables.seat_numbers import Bookings, SeatPlan, seat_plan
from uetp.timetables.student_rooms import student_rooms

UNUSABLE = "This timetable cannot be used as it is"


class Seats(NamedTuple):
    """The seats of one period; `available` is None where nothing limits them."""

    used: int
    available: int | None


@dataclass(frozen=True)
class Publication:
    """The facts that the writers and the report draw from a timetable, each worked out when first needed."""

    instance: Instance
    assignment: Assignment
    given: Timetable | None = None
    """The user's timetable, which knows those that came before it."""

    @cached_property
    def changes(self) -> Comparison | None:
        """What differs from the timetable that was kept to make this one, if any was."""
        if self.given is None or self.given.previous is None:
            return None
        assignment = Assignment(self.assignment.periods, self.assignment.seating, self.student_rooms)
        return compare(self.instance, self.given.previous, labelled(self.instance, assignment))

    @cached_property
    def cancelled(self) -> dict[str, datetime]:
        """The exams that this timetable or an earlier one dropped, and when they were to start."""
        return {} if self.given is None else cancelled(self.instance, self.given)

    @cached_property
    def labels(self) -> list[str]:
        """Each exam's label, as text."""
        return list(map(str, self.instance.exams))

    @cached_property
    def titles(self) -> list[str]:
        """Each exam's title, or an empty one."""
        return list(self.instance.office.titles or [""] * len(self.labels))

    @cached_property
    def order(self) -> list[int]:
        """The exams, by label."""
        return sorted(range(len(self.labels)), key=self.labels.__getitem__)

    @cached_property
    def periods(self) -> list[int]:
        """Each exam's period."""
        return list(self.assignment.periods.tolist())

    @cached_property
    def room_names(self) -> list[str]:
        """Each room's name, as text; none without rooms."""
        return [str(room.name) for room in self.instance.office.rooms]

    @cached_property
    def seating(self) -> Seating:
        """Each exam's rooms, in the order of the list of rooms."""
        return [dict(sorted(rooms.items())) for rooms in self.assignment.seating or [{} for _ in self.labels]]

    @cached_property
    def student_rooms(self) -> StudentRooms:
        """Each student's room in each exam."""
        return student_rooms(self.instance, self.assignment) if self.assignment.seating else {}

    @cached_property
    def seat_plan(self) -> SeatPlan:
        """Each student's seat. The numbers that the timetable carries stay, and then those of the one before it."""
        return seat_plan(self.instance, self.assignment, self.student_rooms, self.sources)

    @property
    def timetables(self) -> list[Timetable]:
        """The user's timetable and then the one before it, as far as there are any."""
        return [] if self.given is None else [each for each in (self.given, self.given.previous) if each is not None]

    @property
    def sources(self) -> list[Bookings]:
        """Each exam as those timetables were read or solved."""
        return [each.source for each in self.timetables if each.source]

    @cached_property
    def rolls(self) -> dict[tuple[int, int], list[int]]:
        """The students of each (exam, room), but for those without names."""
        found: dict[tuple[int, int], list[int]] = {
            (exam, room): [] for exam, rooms in enumerate(self.seating) for room in rooms
        }
        unnamed = self.instance.office.unnamed
        for exam, room_of in self.student_rooms.items():
            for student, room in room_of.items():
                if student not in unnamed:
                    found[exam, room].append(student)
        return found

    @cached_property
    def public_seating(self) -> Seating:
        """Each exam's rooms, but for any where all its students need a room of their own: it would point to them."""
        own = Counter(
            (exam, self.room_of(exam, student))
            for student, arrangement in self.instance.office.needs.items()
            if arrangement.rooms
            for exam in self.instance.enrolled.students[student].tolist()
        )
        return [
            {room: seats for room, seats in rooms.items() if not 0 < seats <= own[exam, room]}
            for exam, rooms in enumerate(self.seating)
        ]

    @cached_property
    def room_places(self) -> list[str]:
        """Each room's name, with its site if it has one."""
        return [f"{room.name} ({room.site})" if room.site else str(room.name) for room in self.instance.office.rooms]

    @cached_property
    def occupants(self) -> dict[tuple[int, int], list[int]]:
        """The exams in each (period, room) that has any; all in order."""
        return {where: sorted(exams, key=self.labels.__getitem__) for where, exams in self.assignment.occupants.items()}

    @cached_property
    def seats(self) -> list[Seats]:
        """In each period."""
        primitives = primitives_of(self.instance)
        pairs = zip(
            primitives.seats_used(self.assignment.periods).tolist(), primitives.seats_available.tolist(), strict=True
        )
        return [Seats(needed, None if most >= UNLIMITED else most) for needed, most in pairs]

    @property
    def has_seat_limits(self) -> bool:
        """Whether the seats of any period are limited."""
        return any(each.available is not None for each in self.seats)

    @property
    def is_plain(self) -> bool:
        """Whether the instance is the paper's problem, at most with rules that it can hold."""
        return is_plain(self.instance)

    @cached_property
    def score(self) -> Evaluation:
        """What `evaluate` says."""
        return assess(self.instance, self.assignment)

    @cached_property
    def clashes(self) -> list[Breach]:
        """Each student and period with more than one exam."""
        instance = self.instance
        if not self.score.clashing:
            return []
        exam, student = ({label: n for n, label in enumerate(each)} for each in (instance.exams, instance.students))
        found = []
        for clash in self.score.clashing:
            what = f"has {', '.join(map(str, clash.exams))} together in {instance.when(clash.period)}"
            exams = tuple(exam[label] for label in clash.exams)
            found.append(Breach(f"{clash.student} {what}", exams, student[clash.student], f"a student {what}"))
        return self._counted(found)

    @cached_property
    def faults(self) -> list[Breach]:
        """The clashes, and then all else that is broken."""
        instance = self.instance
        if self.score.feasible:
            return []
        found = self.clashes + self._counted(breaches(instance, self.assignment))
        return found + [
            Breach(f"{self.labels[number]} is not allowed in {instance.when(period)}", (number,))
            for number, period in enumerate(self.periods)
            if not instance.enrolled.allowed[number, period]
        ]

    @cached_property
    def wishes(self) -> list[Breach]:
        """The wishes that are broken, the costliest first."""
        return sorted(self._counted(broken_wishes(self.instance, self.assignment)), key=lambda wish: -wish.cost)

    def touched(self, wish: Breach) -> int | None:
        """How many students sit the exams of a wish; None if it is about particular students, whom its text tells."""
        return case_of(self.instance, wish).headcount if wish.unnamed is None else None

    def _counted(self, found: Iterable[Breach]) -> list[Breach]:
        """The breaches, with one line and a count for all the students without names who have the same."""
        named, alike = [], defaultdict(list)
        for breach in found:
            if breach.student in self.instance.office.unnamed:
                alike[breach.unnamed or breach.text, breach.exams].append(breach.cost)
            else:
                named.append(breach)
        for (text, exams), costs in alike.items():
            line = f"{text} ({counted(len(costs), 'student')} of a cohort)"
            named.append(Breach(line, exams, unnamed=line, cost=sum(costs)))
        return named

    def name(self, student: int) -> str:
        """A student's name, or an empty one."""
        arrangement = self.instance.office.arrangements.get(student)
        return arrangement.name if arrangement and arrangement.name else ""

    def room_of(self, exam: int, student: int) -> int | None:
        """The room in which a student sits an exam, if they have one."""
        return self.student_rooms.get(exam, {}).get(student)

    def seat_of(self, exam: int, student: int) -> int | None:
        """The number of a student's seat in an exam, if they have one."""
        return self.seat_plan.numbers.get(exam, {}).get(student)

    def end(self, exam: int, student: int | None = None) -> datetime | None:
        """When an exam ends, or when it does for one student; None if nothing says."""
        calendar, period = self.instance.calendar, self.periods[exam]
        minutes = exam_minutes(self.instance, exam, period, student)
        return calendar[period].start + timedelta(minutes=minutes) if calendar and minutes is not None else None

    @cached_property
    def late_ends(self) -> dict[tuple[int, int], datetime]:
        """For each (exam, room) with a student who has extra time, when the last one ends."""
        latest: dict[tuple[int, int], datetime] = {}
        for student in with_extra_time(self.instance):
            for exam in self.instance.enrolled.students[student].tolist():
                if (room := self.room_of(exam, student)) is not None and (end := self.end(exam, student)):
                    latest[exam, room] = max(end, latest.get((exam, room), end))
        return latest

    @cached_property
    def held_rooms(self) -> list[str]:
        """A warning wherever extra time runs into a period in which the room is used, or into closed hours."""
        calendar, found = self.instance.calendar or (), []
        for (exam, room), end in sorted(self.late_ends.items(), key=lambda entry: (entry[1], entry[0])):
            for later in range(self.periods[exam] + 1, len(calendar)):
                if calendar[later].start >= end:
                    break
                waiting = ", ".join(self.labels[each] for each in self.occupants.get((later, room), ()))
                if waiting or later in self.instance.office.rooms[room].closed:
                    found.append(
                        f"extra time in {self.labels[exam]} holds room {self.room_names[room]} until {end:%H:%M}, "
                        f"into {calendar[later]}, when it is {f'needed for {waiting}' if waiting else 'closed'}"
                    )
        return found + extra_time_past_hours(self.instance, self.periods, self.room_of)
