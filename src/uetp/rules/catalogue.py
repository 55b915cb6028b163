"""The list of all rules, and what follows from an instance's rules taken together."""

from collections.abc import Collection, Iterable
from dataclasses import replace
from pkgutil import resolve_name
from weakref import WeakKeyDictionary

import numpy as np

from uetp.common.errors import InputError, quoted
from uetp.model.assignment import Assignment
from uetp.model.data import Instance
from uetp.model.office import NO_OFFICE
from uetp.rules.primitives import Primitives
from uetp.rules.rule import Breach, RowRule, Rule

# Each rule, as module:class. Messages list the kinds of row, breaches and parts of the cost in this order.
RULES: list[type[Rule]] = [
    resolve_name(f"uetp.rules.{name}")
    for name in (
        "periods:Only",
        "periods:Not",
        "relations:Together",
        "relations:Apart",
        "relations:Before",
        "relations:After",
        "relations:RightBefore",
        "relations:SameDay",
        "relations:DifferentDays",
        "relations:DaysBefore",
        "relations:DaysApart",
        "rooms:InRooms",
        "rooms:Alone",
        "periods:Skip",
        "periods:Durations",
        "seats:ExpectedSizes",
        "seats:PeriodSeats",
        "rooms:Rooms",
        "closures:Closure",
        "splitting:MaxRooms",
        "splitting:NoSplitting",
        "splitting:Sites",
        "rooms:NoSharing",
        "limits:StudentLimit",
        "limits:OwnLimit",
        "students:ExtraTime",
        "students:StudentRoom",
        "people:StudentAway",
        "people:StaffDuties",
        "people:StaffAway",
        "costs:Proximity",
        "itc2007:CompetitionCosts",
        "costs:RoomPenalties",
        "costs:PeriodPenalties",
        "costs:StudentPenalties",
        "costs:OpeningPenalties",
    )
]
ROW_RULES = {rule.kind: rule for rule in RULES if issubclass(rule, RowRule)}
_PRIMITIVES: WeakKeyDictionary[Instance, Primitives] = WeakKeyDictionary()


def row_rules(instance: Instance) -> list[RowRule]:
    """The rule of each row of the instance's rules table. A kind that is not in the list is an error."""
    for row in instance.rules:
        if row.kind not in ROW_RULES:
            raise InputError(f"{row.text}: {quoted(row.kind)} is not a rule: use {', '.join(ROW_RULES)}")
    return [ROW_RULES[row.kind](instance, row) for row in instance.rules]


def rules_of(instance: Instance) -> list[Rule]:
    """All the instance's rules: its rows in their order, and then those that its tables and options give."""
    return [*row_rules(instance), *(rule for each in RULES for rule in each.found_in(instance))]


def primitives_of(instance: Instance) -> Primitives:
    """The instance's rules in the solver's forms. They are worked out once and shared, so do not change them."""
    if instance not in _PRIMITIVES:
        primitives = Primitives(instance)
        for rule in rules_of(instance):
            rule.state(primitives)
        _PRIMITIVES[instance] = primitives
    return _PRIMITIVES[instance]


def has_side_constraints(instance: Instance) -> bool:
    """Whether the instance asks for more than its primitives' `problem` and `leaders` hold."""
    primitives = primitives_of(instance)
    return any(rule.is_side_constraint(primitives) for rule in rules_of(instance))


def is_plain(instance: Instance) -> bool:
    """Whether the instance is the paper's problem, at most with dates and with rules that this problem can hold."""
    return instance.office == NO_OFFICE and all(rule.is_plain for rule in rules_of(instance))


def breaches(instance: Instance, assignment: Assignment) -> list[Breach]:
    """All that a timetable breaks, clashes and wishes aside. What two rules find alike is listed once."""
    primitives, rules = primitives_of(instance), (rule for rule in rules_of(instance) if rule.weight is None)
    return list(dict.fromkeys(breach for rule in rules for breach in rule.breaches(assignment, primitives)))


def broken_wishes(instance: Instance, assignment: Assignment) -> list[Breach]:
    """The wishes that a timetable breaks, each with its cost. A wish that is given twice is paid for twice."""
    primitives, wishes = primitives_of(instance), (rule for rule in rules_of(instance) if rule.weight is not None)
    return [breach for rule in wishes for breach in rule.breaches(assignment, primitives)]


def cost_parts(instance: Instance, assignment: Assignment) -> dict[str, int]:
    """A timetable's cost, by what it is paid for."""
    rules = rules_of(instance)
    parts = {name: cost for rule in rules for name, cost in rule.costs(assignment).items()}
    for rule in rules:
        if rule.weight is not None:
            paid = sum(breach.cost for breach in rule.breaches(assignment, primitives_of(instance)))
            parts[rule.cost_part] = parts.get(rule.cost_part, 0) + paid
    return parts


def without(instance: Instance, rules: Collection[Rule]) -> Instance:
    """The instance with some of its firm rules lifted."""
    lifted_rows = {rule.row: rule.lifted_rows() for rule in rules if isinstance(rule, RowRule)}
    instance = replace(instance, rules=tuple(new for row in instance.rules for new in lifted_rows.get(row, [row])))
    for rule in rules:
        instance = rule.lifted(instance)
    return instance


def misfits(instance: Instance, rule: Rule) -> Iterable[str]:
    """What does not fit under one of the instance's rules, in the periods that the other rules leave."""
    others = primitives_of(without(instance, [rule]))
    left = others.allowed.copy()
    np.logical_and.at(left, others.leaders, others.allowed)
    return rule.misfits(primitives_of(instance), left[others.leaders])
