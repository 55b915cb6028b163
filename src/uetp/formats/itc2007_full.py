"""ITC2007 with its periods, rooms, rules and weights, and the competition's `period, room` solutions."""

from dataclasses import replace
from datetime import datetime, timedelta

from uetp.common.errors import MOST_PERIODS, MOST_SEATS, InputError, quoted
from uetp.formats.itc2007 import enrolments, section
from uetp.formats.text import Line, TextFile, is_number
from uetp.model.assignment import Assignment, Timetable
from uetp.model.calendar import Calendar, Period
from uetp.model.data import Instance, assemble
from uetp.model.office import Competition, Office, Room, RuleRow
from uetp.rules.assembly import assembled
from uetp.rules.itc2007 import competition_penalties

RULES: dict[str, str] = {"AFTER": "after", "EXCLUSION": "apart", "EXAM_COINCIDENCE": "together"}
WEIGHTS = {"TWOINAROW": 1, "TWOINADAY": 1, "PERIODSPREAD": 1, "NONMIXEDDURATIONS": 1, "FRONTLOAD": 3}  # Their numbers.


def read(source: TextFile) -> Instance:
    """The whole competition instance in the file."""
    plain, calendar, weights = enrolments(source, None), _calendar(source), _weights(source)
    minutes = tuple(_numbers(source, (n, fields[:1]), 1, "a duration")[0] for n, fields in section(source, "Exams")[1])
    number, lines = section(source, "Rooms")
    if not lines:
        raise source.error(number, "there are no rooms")
    sizes = (_numbers(source, line, 2, "a room's seats and penalty") for line in lines)
    rooms = tuple(Room(str(room), seats, penalty) for room, (seats, penalty) in enumerate(sizes))
    penalty = sum(competition_penalties(calendar, weights).values())
    instance = assemble(plain.exams, plain.students, plain.enrolled.students, len(calendar), penalty=penalty)
    office = Office(minutes=minutes, rooms=rooms, max_rooms=1, competition=weights)
    return assembled(replace(instance, headcount=plain.headcount), calendar, _rules(source, instance), office)


def _numbers(source: TextFile, line: Line, count: int, expected: str) -> list[int]:
    if len(line[1]) != count or not all(is_number(field) and int(field) <= MOST_SEATS for field in line[1]):
        raise source.unexpected(line, expected)
    return list(map(int, line[1]))


def _calendar(source: TextFile) -> Calendar:
    periods: list[Period] = []
    expected = "a period's day:month:year, hour:minute:second, minutes and penalty"
    for number, fields in section(source, "Periods")[1][:MOST_PERIODS]:
        minutes, penalty = _numbers(source, (number, fields[2:]), 2, expected)
        try:
            start = datetime.strptime(" ".join(fields[:2]), "%d:%m:%Y %H:%M:%S")
            periods.append(Period(start, start + timedelta(minutes=minutes), penalty=penalty))
        except (ValueError, OverflowError):
            raise source.unexpected((number, fields), expected) from None
        if periods[1:] and start <= periods[-2].start:
            raise source.error(number, "this period does not start after the one above it: put them in order")
    return tuple(periods)


def _weights(source: TextFile) -> Competition:
    number, lines = section(source, "InstitutionalWeightings", counted=False)
    given = {}
    for line in lines:
        if (name := line[1][0].upper()) not in WEIGHTS or name in given:
            raise source.unexpected(line, f"one line for each of {', '.join(WEIGHTS)}")
        given[name] = _numbers(source, (line[0], line[1][1:]), WEIGHTS[name], f"{WEIGHTS[name]} numbers after {name}")
    if missing := [name for name in WEIGHTS if name not in given]:
        raise source.error(number, f"the weights lack {missing[0]}: the file may be cut off")
    return Competition(*(value for name in WEIGHTS for value in given[name]))


def _rules(source: TextFile, instance: Instance) -> list[RuleRow]:
    """As in the competition, two exams that share a student need not coincide."""
    rules = []
    for number, fields in (
        *section(source, "PeriodHardConstraints", counted=False)[1],
        *section(source, "RoomHardConstraints", counted=False)[1],
    ):
        word, expected = (
            "".join(fields[1:2]).upper(),
            f"an exam, then {', '.join(RULES)} and another, or ROOM_EXCLUSIVE",
        )
        if word not in (*RULES, "ROOM_EXCLUSIVE"):
            raise source.unexpected((number, fields), expected)
        exams = _numbers(source, (number, fields[:1] + fields[2:]), 1 + (word in RULES), expected)
        if max(exams) >= len(instance.exams):
            raise source.error(number, f"there is no exam {max(exams)}: they are numbered from 0")
        kind, itself = RULES.get(word, "alone"), exams[1:] == exams[:1]
        if itself and kind != "together":
            raise source.error(number, f"exam {exams[0]} has a rule about itself: remove the line")
        if kind != "together" or not (itself or exams[1] in instance.enrolled.graph[exams[0]]):
            rules.append(RuleRow(kind, tuple(exams), (), f"{source.path} line {number} ({', '.join(fields)})"))
    return rules


def is_solution_file(suffix: str, instance: Instance) -> bool:
    """Whether a timetable with this ending is in the competition's form. For any other instance it is plain lines."""
    return suffix.lower() == ".sln" and instance.office.competition is not None


def read_solution(source: TextFile, instance: Instance) -> Timetable:
    """The timetable in a `.sln` file."""
    lines, rooms, timetable, seating = list(source.lines()), instance.office.rooms, Timetable(), {}
    if len(lines) != len(instance.exams):
        raise source.error(
            source.last_line, f"it has {len(lines)} lines for {len(instance.exams)} exams: is this its solution?"
        )
    for exam, size, line in zip(instance.exams, instance.enrolled.exam_sizes.tolist(), lines, strict=True):
        timetable[exam], room = _numbers(source, line, 2, "a period and a room")
        if timetable[exam] >= instance.periods or room >= len(rooms):
            raise source.error(line[0], f"there are {instance.periods} periods and {len(rooms)} rooms, each from 0")
        seating[exam] = {rooms[room].name: size}
    timetable.rooms = seating
    return timetable


def solution_text(instance: Instance, assignment: Assignment) -> str:
    """A timetable as a `.sln` file, which has one room for each exam."""
    lines = []
    for exam, period, rooms in zip(instance.exams, assignment.periods, assignment.seating or (), strict=True):
        if len(rooms) != 1:
            raise InputError(f"exam {quoted(exam)} has {len(rooms)} rooms, and a .sln file holds one")
        lines.append(f"{period}, {min(rooms)}\n")
    return "".join(lines)
