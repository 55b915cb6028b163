"""What an office adds to the paper's problem: durations, seats, rooms, students' arrangements and limits.

Exams, students, periods and rooms are referred to by their numbers in the instance, from 0.
"""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

from uetp.common.wording import counted


class Curfew(NamedTuple):
    """Hours that are closed begin so many minutes after the start of a period that is open."""

    period: int
    minutes: int


@dataclass(frozen=True)
class RuleRow:
    """One row of the rules table, as it was read. The class of its `kind` in `rules` gives it its meaning."""

    kind: str
    exams: tuple[int, ...]
    periods: tuple[int, ...]
    text: str
    """Where the row stands and what it says, for a person."""
    rooms: tuple[int, ...] = ()
    curfews: tuple[Curfew, ...] = ()
    """By when its exams must end, in the periods that it leaves open."""
    weight: int | None = None
    """What it costs to break the rule, which is then a wish; None if it is firm."""
    days: int = 0
    """The N of a rule such as `N days before`."""
    from_table: bool = True
    """If not, an option stands behind it, and the office has no row to which it could give a weight."""


@dataclass(frozen=True)
class Room:
    """One row of the list of rooms."""

    name: Any
    seats: int
    penalty: int = 0
    """Each exam that uses it pays this."""
    closed: tuple[int, ...] = ()
    """The periods in which it cannot be used."""
    kinds: tuple[str, ...] = ()
    reserved: bool = False
    """It takes only the exams and students that name it, or its kind."""
    curfews: tuple[Curfew, ...] = ()
    """By when an exam in it must end, in the periods in which it is not closed."""
    site: str | None = None
    """All of an exam's rooms have the same site, or all have none."""
    opening_penalty: int = 0
    """It is paid once for each period in which the room is used."""


class AtMost(NamedTuple):
    """No student has more than `exams` in any window, whose length is in `days`, `hours` or `periods`."""

    exams: int
    days: int = 0
    """Calendar days running."""
    hours: int = 0
    """The exams start within less than so many hours."""
    periods: int = 0
    """Periods running, whatever lies between them."""
    weight: int | None = None
    """What each exam past the limit costs for each student, which makes it a wish; None if it is firm."""

    def __str__(self) -> str:
        if self.periods:
            span = f"{counted(self.periods, 'period')} running"
        elif self.hours:
            span = counted(self.hours, "hour")
        else:
            span = "a day" if self.days == 1 else f"{self.days} days"
        return f"at most {counted(self.exams, 'exam')} in {span}"


@dataclass(frozen=True)
class StaffMember:
    """A person who must be at each of their exams, and is no student."""

    name: Any
    exams: tuple[int, ...]
    unavailable: tuple[int, ...] = ()
    """The periods in which they are away."""
    curfews: tuple[Curfew, ...] = ()
    """By when they must leave, in the other periods."""


@dataclass(frozen=True)
class Arrangement:
    """One row of the list of students: a name, and whatever the student needs that others do not."""

    name: str | None = None
    extra_percent: float = 0
    extra_minutes: int = 0
    rooms: tuple[int, ...] = ()
    """The student must be in one of these, if there are any."""
    unavailable: tuple[int, ...] = ()
    """The periods in which the student is away."""
    curfews: tuple[Curfew, ...] = ()
    """By when the student must leave, in the other periods."""
    at_most: tuple[AtMost, ...] = ()
    """Limits that hold for this student, beside those for everyone."""

    @property
    def has_extra_time(self) -> bool:
        """Whether the student takes longer than the others."""
        return bool(self.extra_percent or self.extra_minutes)

    def minutes(self, usual: int) -> int:
        """The student's time for an exam, rounded up."""
        return usual + math.ceil(round(usual * self.extra_percent / 100, 6)) + self.extra_minutes


@dataclass(frozen=True)
class Competition:
    """The weights of ITC2007. There an exam has a room even if nobody sits it, and no room is ever closed."""

    two_in_a_row: int
    two_in_a_day: int
    period_spread: int
    """A number of periods; each pair within it costs 1."""
    mixed_durations: int
    front_exams: int
    front_periods: int
    front_load: int


@dataclass(frozen=True)
class Office:
    """An office's lists of exams, rooms and students, and its limits."""

    minutes: tuple[int, ...] | None = None
    """Each exam's duration."""
    titles: tuple[str, ...] | None = None
    """Each exam's title, or an empty one."""
    seats: int | None = None
    """The most students in any period. A period's own seats hold as well."""
    rooms: tuple[Room, ...] = ()
    max_rooms: int | None = None
    sharing: bool = True
    arrangements: Mapping[int, Arrangement] = field(default_factory=dict)
    at_most: tuple[AtMost, ...] = ()
    competition: Competition | None = None
    skipped: tuple[Any, ...] = ()
    """The labels of exams that a rule took out of the instance."""
    name: str | None = field(default=None, compare=False)
    """Of the exam session. It titles the outputs, and keeps its calendar events apart from other sessions'."""
    timezone: str | None = field(default=None, compare=False)
    """Of the calendar's times, as the IANA database names it."""
    waived: frozenset[str] = frozenset()
    """The texts of rules that are lifted to find those at fault, where other rules still need their data."""
    sizes: tuple[int, ...] | None = None
    """The seats to hold for each exam, if that is more than are enrolled; else 0."""
    staff: tuple[StaffMember, ...] = ()
    splitting: bool = True
    """If not, an exam's students sit in one room, apart from those who need a room of their own."""
    unnamed: frozenset[int] = frozenset()
    """The students who only stand for a cohort's head count. Their labels are made up."""

    @cached_property
    def needs(self) -> dict[int, Arrangement]:
        """The arrangements that give more than a name, by rising student. In a large office they are few."""
        special = (
            (student, has)
            for student, has in self.arrangements.items()
            if has.has_extra_time or has.rooms or has.unavailable or has.curfews or has.at_most
        )
        return dict(sorted(special))

    def room_names(self, rooms: Iterable[int]) -> list[str]:
        """The names of some rooms as text, sorted."""
        return sorted(str(self.rooms[room].name) for room in rooms)

    def mixed_durations(self, exams: Iterable[int]) -> int:
        """How many durations beyond the first these exams have, if they share a room."""
        return max(0, len({self.minutes[exam] for exam in exams}) - 1) if self.minutes else 0


NO_OFFICE = Office()
