"""An office's instance as one problem with constraints. Seats and rules tie everything together, so nothing is cut off.

Exams that must sit together become one exam of the problem, and the largest comes first.
"""

from dataclasses import dataclass, replace
from functools import cache
from typing import Any

import numpy as np

from uetp._core.base import UNLIMITED
from uetp.common.errors import MOST_COST, MOST_TABLE_CELLS, InputError, check_limit
from uetp.model import requirements
from uetp.model.calendar import days
from uetp.model.data import Instance
from uetp.model.requirements import Party
from uetp.model.rules import RELATIONS, related
from uetp.model.student_rooms import divided
from uetp.model.timetable import Assignment, Seating
from uetp.problem import Problem
from uetp.problem.arrays import Indices, Mask, Rows, Totals, indices, offsets
from uetp.problem.constraints import Constraints, Limits, Rooms
from uetp.problem.problem import merged_students
from uetp.reduce.narrowing import bar_unmatched, bar_unseatable
from uetp.reduce.together import united


@dataclass(frozen=True)
class Whole:
    instance: Instance
    problem: Problem
    constraints: Constraints
    unit: Indices
    """For each exam of the instance, its exam in the problem."""
    sittings: Indices
    """For each sitting, its exam in the instance."""
    move_cost: int = 0
    """What an exam pays for leaving the period that it should keep: more than any timetable costs."""

    def timetable(self, assignment: Assignment, periods: Indices) -> Indices:
        """A timetable with the problem's `periods`, and the assignment's rooms for the exams that it has there."""
        timetable, rooms = self.constraints.timetable(periods), self.constraints.rooms
        if rooms is None or assignment.seating is None:
            return timetable
        slots, parties = self.constraints.slots(timetable), requirements.parties(self.instance)
        unseated = np.zeros(len(periods), np.bool_)
        for sitting, exam in enumerate(self.sittings.tolist()):
            own, first, end = assignment.seating[exam], *rooms.first_slot[sitting : sitting + 2]
            if (
                assignment.periods[exam] == periods[self.unit[exam]]
                and 0 < len(own) <= end - first
                and sum(own.values()) == sum(party.size for party in parties[exam])
                and divided(parties[exam], own) is not None
                and all(any(room in party.rooms for party in parties[exam]) for room in own)
            ):
                slots[first : first + len(own)] = list(own.items())
            else:
                unseated[self.unit[exam]] = True
        slots[np.repeat(unseated[rooms.exam], np.diff(rooms.first_slot))] = -1, 0
        return timetable

    def periods(self, assignment: Assignment) -> Indices:
        """The problem's periods, as far as an assignment gives them."""
        periods, known = np.full(self.problem.exams, -1, np.int32), assignment.periods >= 0
        periods[self.unit[known]] = assignment.periods[known]
        return periods

    def assignment(self, timetable: Indices) -> Assignment:
        seating: Seating = [{} for _ in self.unit]
        if rooms := self.constraints.rooms:
            exams = np.repeat(self.sittings, np.diff(rooms.first_slot)).tolist()
            for exam, (room, students) in zip(exams, self.constraints.slots(timetable).tolist(), strict=True):
                if room >= 0:
                    seating[exam][room] = students
        return Assignment(timetable[self.unit], seating if self.instance.office.rooms else None)

    def with_constraints(self, constraints: Constraints, **changes: Any) -> "Whole":
        """The same exams under other constraints, and with other `students`, `weights`, `penalty` or `allowed`."""
        parts = {name: vars(self.problem)[name] for name in ("students", "weights", "penalty", "allowed")} | changes
        return replace(self, problem=Problem(**parts, constraints=constraints), constraints=constraints)

    def exams(self, units: Indices) -> list[int]:
        return list(np.flatnonzero(np.isin(self.unit, units)).tolist())

    def lenient(self) -> Problem:
        """Only the faults cost anything."""
        constraints, rooms = self.constraints, self.constraints.rooms
        rooms = rooms and replace(rooms, penalty=0 * rooms.penalty, mixed_cost=0, split_cost=0)
        constraints = replace(constraints, exam_costs=0 * constraints.exam_costs, rooms=rooms, lenient=True)
        return self.with_constraints(constraints, penalty=0 * self.problem.penalty).problem


def has_constraints(instance: Instance) -> bool:
    """Whether the instance asks for more than its `problem` holds."""
    office, least_seats = instance.office, requirements.seat_limits(instance).min()
    return bool(
        office.rooms
        or office.at_most
        or any(rule.kind in RELATIONS for rule in instance.rules)
        or requirements.period_penalties(instance).any()
        or requirements.with_extra_time(instance)
        or (least_seats < UNLIMITED and least_seats < requirements.seats_needed(instance).sum())
    )


def whole(instance: Instance, kept: Indices | None = None, narrow: bool = True) -> Whole:
    """`kept` has the periods that exams should stay in, or -1. Without `narrow`, exams keep their hopeless periods."""
    needed = requirements.seats_needed(instance)
    leaders, group = np.unique(instance.leaders, return_inverse=True)
    sizes = _by_unit(needed, group)
    order = np.argsort(-sizes, kind="stable")
    leaders, sizes, unit = leaders[order], sizes[order], indices(np.argsort(order)[group])
    check_limit(len(unit) * instance.periods, MOST_TABLE_CELLS, "exams times periods")
    own, move_cost = _own_costs(instance, kept)
    relaxed = united(instance.problem, instance.leaders)
    students, weights = merged_students(relaxed.students.relabelled(unit), relaxed.weights)
    sittings, rooms = _rooms(instance, unit, narrow)
    pairs, barred = _pairs(instance, unit)
    allowed, seats = relaxed.allowed[leaders], requirements.seats_available(instance)
    if not narrow:
        allowed[:] = True
        np.logical_and.at(allowed, unit, instance.problem.allowed)
    for exam, _, table in pairs[pairs[:, 0] == pairs[:, 1]].tolist() if narrow else ():
        allowed[exam] &= ~barred[table].diagonal()
    pairs = pairs[pairs[:, 0] != pairs[:, 1]]
    if narrow:
        allowed &= np.less_equal.outer(sizes, seats)
        bar_unseatable(allowed, rooms)
        bar_unmatched(allowed, pairs, barred)
    typical = max(1, int(sizes.mean())) if len(sizes) and (rooms or seats.min() < UNLIMITED) else 1
    constraints = Constraints(
        _by_unit(own, unit),
        sizes,
        requirements.seat_limits(instance),
        pairs,
        barred,
        limits(instance, unit, clashes=False),
        rooms,
        faults=(1, typical, max(1, typical // 4)),
    )
    return Whole(
        instance,
        Problem(students, weights, relaxed.penalty, allowed, constraints),
        constraints,
        unit,
        sittings,
        move_cost,
    )


def _by_unit(values: Totals, unit: Indices | Totals) -> Totals:
    sums = np.zeros((unit.max(initial=-1) + 1, *values.shape[1:]), np.int64)
    np.add.at(sums, unit, values)
    return sums


def _own_costs(instance: Instance, kept: Indices | None) -> tuple[Totals, int]:
    own = requirements.own_costs(instance)
    if kept is None:
        return own, 0
    move_cost = requirements.greatest_cost(instance) + 1
    if move_cost * (len(own) + 1) >= MOST_COST:
        raise InputError("the costs are too large to count moved exams beside them: use smaller weights or penalties")
    return own + move_cost * ((kept[:, None] >= 0) & (kept[:, None] != np.arange(instance.periods))), move_cost


def _pairs(instance: Instance, unit: Indices) -> tuple[Indices, Mask]:
    """From the rules between two exams, and from each two exams of a student with extra time."""
    numbers, day = np.arange(instance.periods, dtype=np.int32), days(instance.calendar, instance.periods)
    tables: dict[bytes, int] = {}

    def table(barred: Mask) -> int:
        check_limit(len(tables) * barred.size, MOST_TABLE_CELLS, "pairs of periods, over all lengths of extra time,")
        return tables.setdefault(barred.tobytes(), len(tables)) if barred.any() else -1

    pairs = set()
    for kind in RELATIONS:
        if rules := [rule for rule in instance.rules if rule.kind == kind]:
            number = table(~related(kind, numbers[:, None], numbers, day))
            pairs |= {(rule.exams[0], other, number) for rule in rules for other in rule.exams[1:]}
    overruns: dict[object, int] = {}
    for student in requirements.with_extra_time(instance):
        exams, own = instance.enrolled.students[student].tolist(), instance.office.arrangements[student]
        for exam in exams if exams[1:] else ():
            key = own.extra_percent, own.extra_minutes, requirements.own_minutes(instance, exam, 0)
            if key not in overruns:
                free = [requirements.next_free_period(instance, exam, period, student) for period in numbers.tolist()]
                overruns[key] = table((numbers[:, None] < numbers) & (numbers < np.array(free)[:, None]))
            pairs |= {(exam, other, overruns[key]) for other in exams if other != exam}
    rows = sorted({(unit[exam], unit[other], number) for exam, other, number in pairs if number >= 0})
    barred = np.frombuffer(b"".join(tables), np.bool_).reshape(-1, instance.periods, instance.periods)
    return indices(rows).reshape(-1, 3), barred


def limits(instance: Instance, unit: Indices, clashes: bool) -> Limits | None:
    """The limits on each student's exams. With `clashes`, one exam in a period is a limit too."""
    spans = [(first, end, limit.exams) for first, end, limit in requirements.windows(instance)]
    spans += [(period, period + 1, 1) for period in range(instance.periods if clashes else 0)]
    if not spans:
        return None
    first, end, most = np.array(spans, np.int64).T
    problem, numbers = instance.enrolled, np.arange(instance.periods)
    rows = problem.students.relabelled(unit)
    # Whoever has two exams that must sit together is past helping.
    at_risk = (
        (rows.lengths > most.min()) & (rows.lengths == problem.students.lengths) & (clashes | (problem.weights > 0))
    )
    students, weights = merged_students(rows.take(np.flatnonzero(at_risk)), problem.weights[at_risk].clip(1))
    check_limit(len(students) * len(spans), MOST_TABLE_CELLS, "students times runs of days")
    return Limits(students, weights, (first[:, None] <= numbers) & (numbers < end[:, None]), most)


def _rooms(instance: Instance, unit: Indices, narrow: bool) -> tuple[Indices, Rooms | None]:
    office, parties = instance.office, requirements.parties(instance)
    sizes = [sum(party.size for party in own) for own in parties]
    exams = sorted((exam for exam, own in enumerate(parties) if own), key=lambda exam: (unit[exam], -sizes[exam]))
    if not exams:
        return indices([]), None
    most = min(office.max_rooms or len(office.rooms), len(office.rooms))
    if most == 1:  # All of an exam's students are then in a room that suits them all.
        for exam in exams:
            shared = set(parties[exam][0].rooms).intersection(*(party.rooms for party in parties[exam][1:]))
            parties[exam] = [Party(indices([]), sizes[exam], tuple(sorted(shared)))]
    rows: dict[tuple[int, ...], int] = {}

    @cache
    def row(rooms: tuple[int, ...], least: int) -> int:
        large = [room for room in rooms if office.rooms[room].seats >= least]
        large = large if large or narrow else list(rooms or range(len(office.rooms)))
        large.sort(key=lambda room: (office.rooms[room].penalty, office.rooms[room].seats))
        return rows.setdefault(tuple(large), len(rows))

    choice = [row(party.rooms, party.size if most == 1 else 0) for exam in exams for party in parties[exam]]
    return indices(exams), Rooms(
        seats=requirements.room_seats(instance),
        penalty=np.array([room.penalty for room in office.rooms], np.int64),
        exam=unit[exams],
        alone=requirements.solitary(instance)[exams],
        length=indices(np.unique(office.minutes or [0] * len(unit), return_inverse=True)[1][exams]),
        first_party=offsets([len(parties[exam]) for exam in exams]),
        sizes=np.array([party.size for exam in exams for party in parties[exam]], np.int64),
        choice=indices(choice),
        choices=Rows.from_lists(list(rows)),
        most=most,
        mixed_cost=office.competition.mixed_durations if office.competition else 0,
    )
