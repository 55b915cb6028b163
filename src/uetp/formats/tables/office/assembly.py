"""Put an office's tables and limits together with its enrolments."""

from dataclasses import replace

from uetp.common.errors import MOST_PERIODS, InputError
from uetp.common.wording import counted
from uetp.formats.tables.labels import LabelIndex
from uetp.formats.tables.office.exams import read_exams
from uetp.formats.tables.office.rooms import RoomIndex, read_rooms
from uetp.formats.tables.office.rules import read_rules
from uetp.formats.tables.office.students import read_students
from uetp.formats.tables.office.table import some_of
from uetp.formats.tables.sheet import Routine
from uetp.formats.tables.sources import Sources
from uetp.formats.tables.times.calendar import read_calendar
from uetp.formats.tables.times.periods import PeriodIndex
from uetp.model.calendar import Calendar
from uetp.model.data import Instance, whole_number
from uetp.model.office import NO_OFFICE, Office, RuleRow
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


def with_office(instance: Instance, calendar: Calendar | None, sources: Sources, office: Office) -> Instance:
    """The instance with the office's tables. `office` has the limits, to which the tables add."""
    tables, periods = sources.tables, PeriodIndex(instance.periods, calendar)
    if not tables.keys() - {"enrolments"} and office == NO_OFFICE:
        return instance
    rooms, rules = RoomIndex(), list[RuleRow]()
    if sources.begin("rooms"):
        rooms, remarks = read_rooms(tables["rooms"], periods)
        seats = sum(room.seats for room in rooms.rooms)
        count = f"{counted(len(rooms.rooms), 'room')} with {counted(seats, 'seat')}"
        if sites := {room.site for room in rooms.rooms} - {None}:
            count += f" on {counted(len(sites), 'site')}"
        count += _besides({"with an opening penalty": sum(bool(room.opening_penalty) for room in rooms.rooms)})
        sources.tell("rooms", f"read {count}", *remarks, *map(Routine, periods.remarks()))
        office = replace(office, rooms=rooms.rooms)
    if sources.begin("rules"):
        rules, remarks = read_rules(tables["rules"], LabelIndex(instance.exams), periods, rooms)
        sources.tell(
            "rules",
            f"read {counted(len({rule.text for rule in rules}), 'rule')}"
            + _besides({"with a weight": len({rule.text for rule in rules if rule.weight})}),
            *remarks,
            *map(Routine, periods.remarks()),
        )
    skipped = {exam for rule in rules if rule.kind == Skip.kind for exam in rule.exams}
    if skipped and len(skipped) == len(instance.exams):
        raise tables["rules"][0].error(None, "its rules skip every exam: leave one to timetable")
    if skipped:
        sources.tell("rules", Routine(f"not timetabled: {some_of(instance.exams[exam] for exam in sorted(skipped))}"))
    if sources.begin("exams"):
        minutes, titles, remarks = read_exams(tables["exams"], instance.exams, skipped, "exams" in sources.asked)
        idle = "durations are set aside until there is a calendar" if minutes and not calendar else ""
        ends = sorted({min(filter(None, minutes)), max(minutes)}) if minutes else []
        lengths = f" of {' to '.join(map(str, ends))} minutes" if ends else ""
        sources.tell(
            "exams", f"read a list of {counted(len(instance.exams) - len(skipped), 'exam')}{lengths}", *remarks, idle
        )
        office = replace(office, minutes=minutes, titles=titles)
    if sources.begin("students"):
        arrangements, remarks = read_students(tables["students"], instance.students, rooms)
        slower = sum(each.has_extra_time for each in arrangements.values())
        if slower and not calendar:
            table = tables["students"][0].reading.table
            source = f"{slower} with extra time, from {table.titles(table.roles['extra_time'])}"
            raise table.error(f"it has {source}, and extra time needs the periods' times: add --calendar FILE")
        sources.tell(
            "students", f"read a list of {counted(len(arrangements), 'student')}, {slower} with extra time", *remarks
        )
        office = replace(office, arrangements=arrangements)
    sources.begin("enrolments")
    instance = assembled(instance, calendar, rules, office)
    if "rooms" in tables:
        sources.tell("rooms", *notes_on_rooms(instance))
    if "rules" in tables:
        sources.tell("rules", *notes_on_rules(instance))
    if "students" in tables:
        sources.tell("students", *notes_on_students(instance, primitives_of(instance)))
    return instance


def _besides(counts: dict[str, int]) -> str:
    """For the end of a table's counts: those of these that are not 0."""
    return "".join(f", {count} {what}" for what, count in counts.items() if count)
