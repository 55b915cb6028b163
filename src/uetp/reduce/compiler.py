"""Turn the primitives of an instance into the arrays of one problem with side constraints.

Seats and rules tie all exams together, so nothing is cut off as noise or as a subproblem. Exams that must sit together
become one exam of the problem, and the exams are numbered from the largest down.
"""

from functools import cache

import numpy as np

from uetp._core.base import UNLIMITED
from uetp.common.errors import MOST_COST, MOST_TABLE_CELLS, InputError, check_limit
from uetp.model.data import Instance
from uetp.problem import Problem
from uetp.problem.arrays import Indices, Rows, Totals, indices, offsets
from uetp.problem.constraints import Constraints, Rooms
from uetp.problem.objective import Objective
from uetp.problem.problem import merged_students
from uetp.reduce.compiled import CompiledInstance
from uetp.reduce.limits import limits
from uetp.reduce.narrowing import narrow
from uetp.reduce.together import united
from uetp.reduce.wishes import period_wishes, room_wishes
from uetp.rules.catalogue import primitives_of
from uetp.rules.primitives import Party


def compile_instance(instance: Instance, kept: Indices | None = None, may_clash: bool = False) -> CompiledInstance:
    """The problem for an instance. `kept` has the period that each exam should stay in, or -1.

    With `may_clash`, exams that must sit together keep their periods even if they share a student.
    """
    primitives = primitives_of(instance)
    leaders = primitives.leaders
    firsts, group = np.unique(leaders, return_inverse=True)
    sizes = _summed(primitives.seats_needed, group)
    order = np.argsort(-sizes, kind="stable")
    firsts, sizes, merged_into = firsts[order], sizes[order], indices(np.argsort(order)[group])
    check_limit(len(merged_into) * instance.periods, MOST_TABLE_CELLS, "exams times periods")
    exam_costs, objective = _exam_costs(instance, kept)
    exam_costs = _summed(exam_costs, merged_into)
    wishes = period_wishes(primitives, merged_into, exam_costs, may_clash)
    relaxed = united(primitives.problem, leaders)
    students, weights = merged_students(relaxed.students.relabelled(merged_into), relaxed.weights)
    sittings, rooms = _rooms(instance, merged_into, narrowed=True)
    pairs = indices(sorted({(merged_into[a], merged_into[b], table) for a, b, table in primitives.pairs})).reshape(
        -1, 3
    )
    # A broken rule counts for as many faults as a typical exam without seats does, so that neither is neglected.
    seats = primitives.seats_available
    typical = max(1, int(sizes.mean())) if len(sizes) and (rooms or seats.min() < UNLIMITED) else 1
    constraints = Constraints(
        exam_costs=exam_costs,
        sizes=sizes,
        seats=primitives.seat_limits,
        pairs=pairs[pairs[:, 0] != pairs[:, 1]],
        barred=np.array(primitives.tables, np.bool_).reshape(-1, instance.periods, instance.periods),
        limits=limits(instance.enrolled, merged_into, primitives.windows, primitives.student_windows),
        rooms=rooms,
        faults=(1, typical, max(1, typical // 4)),
        wishes=wishes,
    )
    allowed = np.ones((len(firsts), instance.periods), np.bool_)
    np.logical_and.at(allowed, merged_into, primitives.allowed if may_clash else relaxed.allowed)
    allowed &= np.less_equal.outer(sizes, seats)
    narrow(allowed, constraints, pairs)
    problem = Problem(students, weights, relaxed.penalty, allowed, constraints)
    return CompiledInstance(instance, problem, constraints, merged_into, sittings, objective)


def compile_seating(instance: Instance, periods: Indices) -> CompiledInstance:
    """The problem of finding rooms for exams that are held in these periods, whatever else that breaks."""
    primitives, exams = primitives_of(instance), indices(range(len(instance.exams)))
    check_limit(len(exams) * instance.periods, MOST_TABLE_CELLS, "exams times periods")
    sittings, rooms = _rooms(instance, exams, narrowed=False)
    sizes, allowed = primitives.seats_needed, np.equal.outer(periods, np.arange(instance.periods))
    constraints = Constraints(
        exam_costs=np.zeros(allowed.shape, np.int64),
        sizes=sizes,
        seats=np.full(instance.periods, sizes.sum()),
        pairs=indices([]).reshape(0, 3),
        barred=np.zeros((0, instance.periods, instance.periods), np.bool_),
        limits=None,
        rooms=rooms,
        faults=(1, max(1, int(sizes.sum()) // max(1, len(sizes))), 1),
    )
    problem = Problem(Rows.from_lists([]), np.zeros(0, np.int64), instance.enrolled.penalty, allowed, constraints)
    return CompiledInstance(instance, problem, constraints, exams, sittings, Objective("cost"))


def _summed(values: Totals, group: Indices | Totals) -> Totals:
    """The values of the exams in each group, added up."""
    sums = np.zeros((group.max(initial=-1) + 1, *values.shape[1:]), np.int64)
    np.add.at(sums, group, values)
    return sums


def _exam_costs(instance: Instance, kept: Indices | None) -> tuple[Totals, Objective]:
    """[exam][period]: what the exam pays there under the objective, which is returned too."""
    primitives = primitives_of(instance)
    if kept is None:
        return primitives.exam_costs, Objective("cost")
    objective = Objective("moves", cost=primitives.greatest_cost)
    if objective.weights["moves"] * (len(kept) + 1) >= MOST_COST:
        raise InputError("the costs are too large to count moved exams beside them: use smaller weights or penalties")
    moved = (kept[:, None] >= 0) & (kept[:, None] != np.arange(instance.periods))
    return primitives.exam_costs + np.where(moved, np.int64(objective.weights["moves"]), 0), objective


def _rooms(instance: Instance, merged_into: Indices, narrowed: bool) -> tuple[Indices, Rooms | None]:
    """The instance's exam for each sitting, and the rooms' arrays.

    Unless they are `narrowed`, a party that no room suits still has some to choose from, and breaks a rule there.
    """
    office, primitives = instance.office, primitives_of(instance)
    parties, most = list(primitives.parties), primitives.most_rooms
    sizes = [sum(party.size for party in each) for each in parties]
    exams = sorted((exam for exam, each in enumerate(parties) if each), key=lambda e: (merged_into[e], -sizes[e]))
    if not exams:
        return indices([]), None
    if most == 1:  # All of an exam's students are then in a room that suits them all.
        for exam in exams:
            shared = set(parties[exam][0].rooms).intersection(*(party.rooms for party in parties[exam][1:]))
            parties[exam] = [Party(indices([]), sizes[exam], tuple(sorted(shared)))]
    rows: dict[tuple[int, ...], int] = {}

    @cache
    def row(rooms: tuple[int, ...], least_seats: int) -> int:
        large = [room for room in rooms if office.rooms[room].seats >= least_seats]
        if not large and not narrowed:
            large = list(rooms or range(len(office.rooms)))
        large.sort(key=lambda room: (office.rooms[room].penalty, office.rooms[room].seats))
        return rows.setdefault(tuple(large), len(rows))

    seated = [party for exam in exams for party in parties[exam]]
    choice = [row(party.rooms, party.size if most == 1 or party.in_one_room else 0) for party in seated]
    durations, length = np.unique(primitives.minutes[exams], return_inverse=True)
    longest = indices(durations.searchsorted(primitives.room_minutes, side="right") - 1)
    return indices(exams), Rooms(
        seats=primitives.room_seats,
        penalty=np.array([room.penalty for room in office.rooms], np.int64),
        exam=merged_into[exams],
        alone=primitives.alone[exams],
        length=indices(length),
        first_party=offsets([len(parties[exam]) for exam in exams]),
        sizes=np.array([party.size for party in seated], np.int64),
        in_one_room=np.array([party.in_one_room for party in seated], np.bool_),
        choice=indices(choice),
        choices=Rows.from_lists(list(rows)),
        most=most,
        mixed_cost=primitives.mixed_cost,
        opening_costs=primitives.opening_costs if primitives.opening_costs.any() else None,
        longest=longest if longest.min() < length.max() else None,
        sites=primitives.sites if most > 1 and np.ptp(primitives.sites) else None,
        wishes=room_wishes(primitives, exams),
    )
