"""Copy an instance with rules added or taken away, as if it had been read with that table of rules."""

from collections.abc import Hashable
from dataclasses import replace

from uetp.common.errors import InputError
from uetp.common.project import Project
from uetp.common.wording import first_of
from uetp.formats.tables.office.assembly import completed, skipped_by, told_rules
from uetp.formats.tables.office.instance import OfficeInstance
from uetp.formats.tables.office.room_index import RoomIndex
from uetp.formats.tables.office.table import some_of
from uetp.formats.tables.sources import Source, Sources
from uetp.formats.tables.times.periods import PeriodIndex
from uetp.model.data import Instance
from uetp.model.office import RuleRow
from uetp.rules.catalogue import ROW_RULES
from uetp.rules.hours import notes_on_rules
from uetp.rules.relations import GroupRule, Relation, Together


def with_rules(instance: OfficeInstance, table: Source) -> OfficeInstance:
    """The instance with the table's rules after its own."""
    whole = instance.unskipped or instance
    sources, rows = _read(instance, table)
    amended = _amended(instance, [*whole.rules, *rows])
    if rows:
        told = set(notes_on_rules(instance))
        sources.tell("rules", *(remark for remark in notes_on_rules(amended) if remark not in told))
    sources.report()
    return amended


def without_rules(instance: OfficeInstance, table: Source) -> OfficeInstance:
    """The instance without the table's rules, each of which it must have.

    A firm rule goes however often it was given. A wish that was given twice is paid twice, so it goes only once.
    """
    whole = instance.unskipped or instance
    sources, rows = _read(instance, table)
    kept, firm = list(whole.rules), {_meaning(part) for row in whole.rules if not row.weight for part in _parts(row)}
    for row in (part for each in rows for part in _parts(each)):
        having = [place for place, each in enumerate(kept) if _meaning(row) in map(_meaning, _parts(each))]
        if not having and _meaning(row) not in firm:
            raise InputError(f"{row.text}: the instance has no such rule: {_rules_on(whole, row.exams[0])}")
        for place in reversed(having[-1:] if row.weight else having):
            kept[place : place + 1] = _less(kept[place], row)
    amended = _amended(instance, kept)
    sources.report()
    return amended


def _read(instance: OfficeInstance, table: Source) -> tuple[Sources, list[RuleRow]]:
    """The rules of a table, whose exams are numbered as before any was skipped."""
    if instance.office.competition:
        raise InputError("an instance in the format itc2007-full takes its rules from its file alone")
    rooms = instance.office.rooms
    index = RoomIndex(rooms, instance.room_aliases or [()] * len(rooms))
    sources = Sources(Project(tables={"rules": [{"file": [table]}]}))
    sources.ask()
    periods = PeriodIndex(instance.periods, instance.calendar)
    return sources, told_rules(sources, instance.unskipped or instance, periods, index) if sources.tables else []


def _amended(instance: OfficeInstance, rows: list[RuleRow]) -> OfficeInstance:
    whole, skipped = instance.unskipped or instance, skipped_by(rows)
    if skipped and len(skipped) == len(whole.exams):
        raise InputError("these rules skip every exam: leave one to timetable")
    minutes = whole.office.minutes or ()
    if untimed := [whole.exams[exam] for exam, length in enumerate(minutes) if not length and exam not in skipped]:
        raise InputError(f"the list of exams has no duration for {some_of(untimed)}: add that, or keep the rule 'skip'")
    office = replace(whole.office, name=instance.office.name, timezone=instance.office.timezone)
    return completed(replace(whole, rules=tuple(rows), office=office), instance.room_aliases)


def _parts(row: RuleRow) -> list[RuleRow]:
    """The least rules that a row is made of: one for each exam or each other exam, unless it is about a group."""
    rule = ROW_RULES[row.kind]
    if issubclass(rule, GroupRule):
        return [row]
    if issubclass(rule, Relation):
        return [replace(row, exams=(row.exams[0], other)) for other in row.exams[1:]]
    return [replace(row, exams=(exam,)) for exam in row.exams]


def _meaning(part: RuleRow) -> Hashable:
    """What two ways of writing one rule have in common."""
    rule = ROW_RULES[part.kind]
    if issubclass(rule, Relation):
        is_ordered = not rule.is_symmetric
    else:  # Such a wish is paid for each exam that is not with the first.
        is_ordered = rule is Together and bool(part.weight) and len(part.exams) > 2
    exams = (part.exams[0], *sorted(part.exams[1:])) if is_ordered else tuple(sorted(part.exams))
    return replace(part, exams=exams, text="")


def _less(row: RuleRow, part: RuleRow) -> list[RuleRow]:
    """What is left of a row without one of its parts."""
    rest = [each for each in _parts(row) if _meaning(each) != _meaning(part)]
    exams = tuple(dict.fromkeys(exam for each in rest for exam in each.exams))
    return [replace(row, exams=exams)] if rest else []


def _rules_on(instance: Instance, exam: int) -> str:
    """For an error: the rules that name an exam."""
    rows = [row for row in instance.rules if exam in row.exams]
    texts = dict.fromkeys(row.text + (f" with the weight {row.weight}" if row.weight else "") for row in rows)
    return (
        f"those on {instance.exams[exam]} are {first_of(texts)}" if rows else f"it has none on {instance.exams[exam]}"
    )
