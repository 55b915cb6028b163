"""Put an office's tables and limits together with its enrolments."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from uetp.common.errors import MOST_EXAMS, MOST_PERIODS, InputError, check_limit
from uetp.common.wording import counted
from uetp.formats.tables.labels import LabelIndex
from uetp.formats.tables.office.exams import ExamList, expected_exams, read_exams
from uetp.formats.tables.office.instance import OfficeInstance
from uetp.formats.tables.office.room_index import RoomIndex
from uetp.formats.tables.office.rooms import read_rooms
from uetp.formats.tables.office.rules import read_rules
from uetp.formats.tables.office.staff import read_staff
from uetp.formats.tables.office.students import read_students
from uetp.formats.tables.office.table import some_of
from uetp.formats.tables.sheet import Routine
from uetp.formats.tables.sources import Sources
from uetp.formats.tables.times.calendar import read_calendar
from uetp.formats.tables.times.periods import PeriodIndex
from uetp.model.calendar import Calendar
from uetp.model.data import Instance, Label, whole_number
from uetp.model.office import NO_OFFICE, Arrangement, Office, RuleRow, StaffMember
from uetp.problem import Problem
from uetp.rules.assembly import assembled
from uetp.rules.catalogue import primitives_of
from uetp.rules.hours import notes_on_rooms, notes_on_rules
from uetp.rules.periods import Skip
from uetp.rules.students import notes_on_students


def dated(sources: Sources, periods: int | None) -> tuple[Calendar | None, int | None]:
    """The calendar, if there is one, and the number of periods, if anything gives it."""
    if periods is not None:
        periods = whole_number(periods, "the number of periods", 1, MOST_PERIODS)
    if not (sheets := sources.begin("calendar")):
        return None, periods
    calendar, remarks = read_calendar(sheets)
    if periods not in (None, len(calendar)):
        option = "--periods" if sheets[0].items is None else "`periods`"
        raise InputError(f"{sheets[0].source}: it has {len(calendar)} periods, not {periods}: leave {option} out")
    sources.tell("calendar", *remarks)
    return calendar, len(calendar)


def with_office(instance: Instance, calendar: Calendar | None, sources: Sources, office: Office) -> OfficeInstance:
    """The instance with the office's tables. `office` has the limits, to which the tables add."""
    tables, periods = sources.tables, PeriodIndex(instance.periods, calendar)
    if not tables.keys() - {"enrolments"} and office == NO_OFFICE:
        return OfficeInstance(**vars(instance))
    rooms, rules, enrolled = RoomIndex(), list[RuleRow](), len(instance.exams)
    office = replace(office, unnamed=instance.office.unnamed)
    if sources.begin("rooms"):
        rooms = _rooms(sources, periods)
        office = replace(office, rooms=rooms.rooms)
    instance = _with_exams(instance, expected_exams(sources.begin("exams"), instance.exams))
    if sources.begin("rules"):
        rules = told_rules(sources, instance, periods, rooms)
    skipped = skipped_by(rules)
    if skipped and len(skipped) == len(instance.exams):
        raise tables["rules"][0].error(None, "its rules skip every exam: leave one to timetable")
    if sources.begin("exams"):
        exams = _exams(sources, instance, skipped, enrolled, calendar)
        office = replace(office, minutes=exams.minutes, titles=exams.titles, sizes=exams.sizes)
    if sources.begin("students"):
        office = replace(office, arrangements=_students(sources, instance, periods, rooms))
    if sources.begin("staff"):
        office = replace(office, staff=_staff(sources, instance, periods))
    sources.begin("enrolments")
    instance = completed(replace(instance, calendar=calendar, rules=tuple(rules), office=office), rooms.aliases)
    if "rooms" in tables:
        sources.tell("rooms", *notes_on_rooms(instance))
    if "rules" in tables:
        sources.tell("rules", *notes_on_rules(instance))
    if "students" in tables:
        sources.tell("students", *notes_on_students(instance, primitives_of(instance)))
    return instance


def skipped_by(rules: Iterable[RuleRow]) -> set[int]:
    """The exams that these rules leave out of the timetable."""
    return {exam for rule in rules if rule.kind == Skip.kind for exam in rule.exams}


def completed(whole: Instance, room_aliases: tuple[tuple[str, ...], ...]) -> OfficeInstance:
    """The instance, checked and without the exams that it skips."""
    instance = assembled(whole, whole.calendar, whole.rules, whole.office)
    unskipped = whole if skipped_by(whole.rules) else None
    return replace(OfficeInstance(**vars(instance)), unskipped=unskipped, room_aliases=room_aliases)


def told_rules(sources: Sources, instance: Instance, periods: PeriodIndex, rooms: RoomIndex) -> list[RuleRow]:
    """Read the table of rules, and tell the sources what it gave."""
    rules, remarks = read_rules(sources.tables["rules"], LabelIndex(instance.exams), periods, rooms)
    count = counted(len({rule.text for rule in rules}), "rule")
    count += _besides({"with a weight": len({rule.text for rule in rules if rule.weight})})
    sources.tell("rules", f"read {count}", *remarks, *map(Routine, periods.remarks()))
    if skipped := sorted(skipped_by(rules)):
        sources.tell("rules", Routine(f"not timetabled: {some_of(instance.exams[exam] for exam in skipped)}"))
    return rules


def _rooms(sources: Sources, periods: PeriodIndex) -> RoomIndex:
    index, remarks = read_rooms(sources.tables["rooms"], periods)
    count = f"{counted(len(index.rooms), 'room')} with {counted(sum(room.seats for room in index.rooms), 'seat')}"
    if sites := {room.site for room in index.rooms} - {None}:
        count += f" on {counted(len(sites), 'site')}"
    count += _besides({"with an opening penalty": sum(bool(room.opening_penalty) for room in index.rooms)})
    sources.tell("rooms", f"read {count}", *remarks, *map(Routine, periods.remarks()))
    return index


def _with_exams(instance: Instance, labels: list[Label]) -> Instance:
    """The instance with further exams, which nobody sits."""
    if not labels:
        return instance
    check_limit(len(instance.exams) + len(labels), MOST_EXAMS, "exams")
    old = instance.enrolled
    allowed = np.vstack([old.allowed, np.ones((len(labels), old.periods), np.bool_)])
    enrolled = Problem(old.students, old.weights, old.penalty, allowed)
    return replace(instance, exams=(*instance.exams, *labels), enrolled=enrolled)


def _exams(
    sources: Sources, instance: Instance, skipped: set[int], enrolled: int, calendar: Calendar | None
) -> ExamList:
    """Read the list of exams. Those from the number `enrolled` on are in the instance only because they have a size."""
    sheets = sources.tables["exams"]
    exams, remarks = read_exams(sheets, instance.exams, skipped, "exams" in sources.asked)
    kept = [exam for exam in range(len(instance.exams)) if exam not in skipped]
    minutes = [exams.minutes[exam] for exam in kept] if exams.minutes else []
    count = counted(len(kept), "exam")
    if minutes:
        count += f" of {' to '.join(map(str, sorted({min(minutes), max(minutes)})))} minutes"
    count += _besides({"with a size": sum(bool(exams.sizes[exam]) for exam in kept) if exams.sizes else 0})
    sources.tell("exams", f"read a list of {count}", *remarks)
    if minutes and not calendar:
        sources.tell("exams", "durations are set aside until there is a calendar")
    if expected := [instance.exams[exam] for exam in kept if exam >= enrolled]:
        sources.tell("exams", f"timetabled for their size, though nobody is enrolled: {some_of(expected)}")
    return exams


def _students(sources: Sources, instance: Instance, periods: PeriodIndex, rooms: RoomIndex) -> dict[int, Arrangement]:
    arrangements, remarks = read_students(sources.tables["students"], instance.students, rooms, periods)
    slower = sum(each.has_extra_time for each in arrangements.values())
    if slower and not periods.calendar:
        table = sources.tables["students"][0].reading.table
        source = f"{slower} with extra time, from {table.titles(table.roles['extra_time'])}"
        raise table.error(f"it has {source}, and extra time needs the periods' times: add --calendar FILE")
    count = f"{counted(len(arrangements), 'student')}, {slower} with extra time" + _besides(
        {
            "away at times": sum(bool(each.unavailable or each.curfews) for each in arrangements.values()),
            "with a limit": sum(bool(each.at_most) for each in arrangements.values()),
        }
    )
    sources.tell("students", f"read a list of {count}", *remarks, *map(Routine, periods.remarks()))
    return arrangements


def _staff(sources: Sources, instance: Instance, periods: PeriodIndex) -> tuple[StaffMember, ...]:
    staff, remarks = read_staff(sources.tables["staff"], LabelIndex(instance.exams), periods)
    count = f"{len(staff)} staff for {counted(len({exam for person in staff for exam in person.exams}), 'exam')}"
    count += _besides({"away at times": sum(bool(person.unavailable or person.curfews) for person in staff)})
    sources.tell("staff", f"read a list of {count}", *remarks, *map(Routine, periods.remarks()))
    return staff


def _besides(counts: dict[str, int]) -> str:
    """For the end of a table's counts: those of these that are not 0."""
    return "".join(f", {count} {what}" for what, count in counts.items() if count)
