"""What an office adds to the paper's problem: durations, seats, rooms, students' arrangements and limits.

Exams, students, periods and rooms are referred to by their numbers in the instance, from 0.
"""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple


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


@dataclass(frozen=True)
class Arrangement:
    """One row of the list of students: a name, and any extra time or rooms that the student needs."""

    name: str | None = None
    extra_percent: float = 0
    extra_minutes: int = 0
    rooms: tuple[int, ...] = ()
    """The student must be in one of these, if there are any."""

    @property
    def has_extra_time(self) -> bool:
        """Whether the student takes longer than the others."""
        return bool(self.extra_percent or self.extra_minutes)

    def minutes(self, usual: int) -> int:
        """The student's time for an exam, rounded up."""
        return usual + math.ceil(round(usual * self.extra_percent / 100, 6)) + self.extra_minutes


class AtMost(NamedTuple):
    """No student has more than `exams` in any `days` calendar days running."""

    exams: int
    days: int

    def __str__(self) -> str:
        span = "a day" if self.days == 1 else f"{self.days} days"
        return f"at most {self.exams} {'exam' if self.exams == 1 else 'exams'} in {span}"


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

    def room_names(self, rooms: Iterable[int]) -> list[str]:
        """The names of some rooms as text, sorted."""
        return sorted(str(self.rooms[room].name) for room in rooms)

    def mixed_durations(self, exams: Iterable[int]) -> int:
        """How many durations beyond the first these exams have, if they share a room."""
        return max(0, len({self.minutes[exam] for exam in exams}) - 1) if self.minutes else 0


NO_OFFICE = Office()
