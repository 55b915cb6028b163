"""Seeded tiny offices, each before and after random changes: rooms, periods, exams and students come or go."""

import copy
import random
import warnings
from dataclasses import dataclass
from datetime import datetime, timedelta
from functools import cache, cached_property
from itertools import product

import uetp
from uetp.run.scoring import seated
from uetp.timetables.publication import Publication

STARTS = [datetime(2027, 3, day, hour) for day, hour in product((1, 2, 3), (9, 14))]
EXAMS, ROOMS, STUDENTS = "ABCDE", ("Hall", "Gym", "Lab", "Annex"), [f"s{number}" for number in range(8)]


@dataclass
class Tables:
    """An office as plain data."""

    starts: set
    rooms: dict  # Name, seats. An office may have none.
    closed: set  # Of (room, start).
    enrolments: set  # Of (student, exam).

    @cached_property
    def instance(self):
        starts = sorted(self.starts)
        rooms = {
            room: {"seats": seats, "closed": [n for n, start in enumerate(starts) if (room, start) in self.closed]}
            for room, seats in self.rooms.items()
        }
        calendar = [(start, start + timedelta(hours=2)) for start in starts]
        with warnings.catch_warnings(action="ignore"):
            return uetp.Instance.from_enrolments(sorted(self.enrolments), calendar=calendar, rooms=rooms or None)

    @property
    def exams(self):
        return sorted({exam for _, exam in self.enrolments})


@dataclass
class ChangedOffice:
    """`published` is a feasible timetable of `old`. `new` may have none."""

    old: uetp.Instance
    published: dict
    new: uetp.Instance


def by_student(instance, timetable):
    """The list by student: for each (student, exam), its start and its room, which is None without rooms."""
    published = Publication(instance, seated(instance, timetable))
    return {
        (instance.students[student], label): (
            instance.calendar[published.periods[exam]].start,
            None if (room := published.room_of(exam, student)) is None else published.room_names[room],
        )
        for exam, label in enumerate(instance.exams)
        for student in instance.enrolled.sitters[exam].tolist()
    }


def _tables(rng):
    exams = EXAMS[: rng.randint(3, 4)]
    return Tables(
        starts=set(rng.sample(STARTS, rng.randint(3, 4))),
        rooms={room: rng.randint(1, 4) for room in ROOMS[: rng.choice([0, 2, 3, 3, 3])]},
        closed=set(),
        enrolments={(who, exam) for who in STUDENTS[:6] for exam in rng.sample(exams, rng.choice([1, 1, 2]))},
    )


def _change(rng, tables):
    """Make one change. At least one period, one room and one exam stay."""
    kind = rng.choice(["period", "exam", "student", *["room", "seats", "closure"] * bool(tables.rooms)])
    if kind == "period":
        tables.starts = tables.starts ^ {rng.choice(STARTS)} or tables.starts
    elif kind == "student":
        tables.enrolments ^= {(rng.choice(STUDENTS), rng.choice(tables.exams))}
    elif kind == "exam" and (exam := rng.choice(EXAMS)) not in tables.exams:
        tables.enrolments |= {(who, exam) for who in rng.sample(STUDENTS, 2)}
    elif kind == "exam":
        tables.enrolments = {each for each in tables.enrolments if each[1] != exam} or tables.enrolments
    elif kind == "closure":
        tables.closed.add((rng.choice(list(tables.rooms)), rng.choice(sorted(tables.starts))))
    elif (room := rng.choice(ROOMS)) in tables.rooms and kind == "room" and len(tables.rooms) > 1:
        del tables.rooms[room]
    else:
        tables.rooms[room] = rng.randint(1, 4)


@cache
def changed_office(seed):
    """An office with a published timetable, and the same after one to four changes. Some exam is in both."""
    rng = random.Random(seed)
    while True:
        before = _tables(rng)
        after = copy.deepcopy(before)
        for _ in range(rng.randint(1, 4)):
            if after.enrolments:
                _change(rng, after)
        if set(before.exams) & set(after.exams):
            result = uetp.solve(before.instance, iterations=2000, threads=1, seed=seed, method="search")
            if result.timetable is not None:
                return ChangedOffice(before.instance, result.timetable, after.instance)
