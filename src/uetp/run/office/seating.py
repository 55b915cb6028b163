"""Rooms for a timetable whose periods are given: by annealing, and exactly where a period is small or resists."""

import warnings
from dataclasses import replace

import numpy as np

from uetp.bounds.shortage import shortage
from uetp.common.errors import MOST_COST
from uetp.exact.exhaustive import MOST_EXAMS_WITH_ROOMS, Exhaustive
from uetp.model import requirements
from uetp.model.data import Instance
from uetp.model.timetable import Assignment
from uetp.problem.arrays import Indices, Rows, indices
from uetp.problem.budget import STEPS_PER_SECOND, Budget, Clock
from uetp.problem.incumbent import Incumbent
from uetp.reduce.whole import Whole, whole
from uetp.search.annealing import anneal, mend, seated
from uetp.seating.packing import Packer, Packing, guests, members

SECONDS_AN_EXAM = 5000 / STEPS_PER_SECOND
SCALE, SPLIT = 512, 16  # What a point of cost and a split count for, beside a room with mixed durations.
FEW_GUESTS = 8
PACKING_SECONDS = 0.2  # For a period.


class SparingSplits(Incumbent):
    """An incumbent in which a split costs a point. It passes each timetable on to the true one.

    A search that splits for free ends with more splits than a change of rooms alone can undo.
    """

    def __init__(self, office: Whole, true: Incumbent) -> None:
        assert office.constraints.rooms
        assert true.timetable is not None
        constraints = replace(office.constraints, rooms=replace(office.constraints.rooms, split_cost=1))
        super().__init__(office.with_constraints(constraints).problem)
        self.true, self.bound = true, true.bound
        self.offer(true.timetable)

    @property
    def closed(self) -> bool:
        return self.true.closed

    def offer(self, timetable: Indices) -> None:
        super().offer(timetable)
        self.true.offer(timetable)


def pinned(office: Whole, periods: Indices) -> Whole:
    """Only the rooms are left to choose, and only they count."""
    constraints = office.constraints
    seats = np.full_like(constraints.seats, constraints.sizes.sum())
    constraints = replace(
        constraints, exam_costs=0 * constraints.exam_costs, seats=seats, pairs=constraints.pairs[:0], limits=None
    )
    allowed = np.equal.outer(periods[: len(constraints.sizes)], np.arange(len(seats)))
    nobody = office.problem.weights[:0]
    return office.with_constraints(constraints, students=Rows.from_lists([]), weights=nobody, allowed=allowed)


def with_rooms(office: Whole, timetable: Indices, budget: Budget, threads: int, rng: np.random.Generator) -> Indices:
    """Seat the exams that have no rooms, moving others within their periods if need be. Faults may remain."""
    if not office.constraints.rooms:
        return timetable
    fixed = pinned(office, timetable)
    faulty = Incumbent(fixed.lenient())
    faulty.offer(seated(fixed.problem, timetable, budget))
    anneal(faulty, budget.part(SECONDS_AN_EXAM * fixed.problem.exams), threads, rng)
    assert faulty.timetable is not None
    return faulty.timetable if faulty.closed else _packed(fixed, faulty.timetable, budget)


def tidied(office: Whole, timetable: Indices, budget: Budget, threads: int, rng: np.random.Generator) -> Indices:
    """A timetable without faults, made cheaper, or as cheap with fewer splits, or else with fewer mixed rooms."""
    if not office.constraints.rooms:
        return timetable
    if not office.instance.office.competition:
        annealed = _annealed(office, timetable, budget, threads, rng)
        timetable = min(timetable, annealed, key=lambda own: _rank(office, own))
    return _packed(pinned(office, timetable), timetable, budget)


def _annealed(office: Whole, timetable: Indices, budget: Budget, threads: int, rng: np.random.Generator) -> Indices:
    """With a small price on splits and mixed rooms. Only in a small office may exams change period."""
    scale = SCALE if SCALE * requirements.greatest_cost(office.instance) < MOST_COST / 8 else 1
    small = office.problem.exams <= MOST_EXAMS_WITH_ROOMS and not office.move_cost
    office = office if small else pinned(office, timetable)
    assert office.constraints.rooms
    rooms = replace(
        office.constraints.rooms, penalty=scale * office.constraints.rooms.penalty, split_cost=SPLIT, mixed_cost=1
    )
    constraints = replace(office.constraints, exam_costs=scale * office.constraints.exam_costs, rooms=rooms)
    incumbent = Incumbent(office.with_constraints(constraints, penalty=scale * office.problem.penalty).problem)
    incumbent.offer(timetable)
    part = budget.part(min(budget.left * 0.8, 4 * SECONDS_AN_EXAM * office.problem.exams))
    if small:
        anneal(incumbent, part, threads, rng)
    else:
        mend(incumbent, timetable, part, threads, rng)
    assert incumbent.timetable is not None
    return incumbent.timetable


def _rank(office: Whole, timetable: Indices) -> tuple[int, ...]:
    """Faults, cost, splits and mixed durations."""
    rooms, slots = office.constraints.rooms, office.constraints.slots(timetable)
    assert rooms
    cost, faults = office.problem.score(timetable)
    return faults, cost, int((slots[:, 0] >= 0).sum()), rooms.mixed(timetable, slots)


def _packed(fixed: Whole, timetable: Indices, budget: Budget) -> Indices:
    """Pack each period that has few exams or is overfull, and keep what is better."""
    instance, assignment = fixed.instance, fixed.assignment(timetable)
    everyone, seats, best = guests(instance), requirements.room_seats(instance), _rank(fixed, timetable)
    for period in np.unique(assignment.periods).tolist():
        exams, seating = np.flatnonzero(assignment.periods == period).tolist(), list(assignment.seating or ())
        used = [sum(seating[exam].get(room, 0) for exam in exams) for room in range(seats.shape[1])]
        if budget.left and (len(exams) <= FEW_GUESTS or (used > seats[period]).any()):
            party = [everyone[exam] for exam in exams]
            rooms = Packer(instance, party, seats[period].tolist(), budget.part(PACKING_SECONDS)).pack().rooms
            for exam, own in zip(exams, rooms or (), strict=False):
                seating[exam] = {room: count for room, count in own.items() if count or len(own) == 1}
            trial = fixed.timetable(Assignment(assignment.periods, seating), timetable[: fixed.problem.exams])
            if rooms and _is_seated(fixed, trial) and (rank := _rank(fixed, trial)) < best:
                timetable, best, assignment = trial, rank, Assignment(assignment.periods, seating)
    return timetable


def _is_seated(office: Whole, timetable: Indices) -> bool:
    rooms = office.constraints.rooms
    return rooms is None or bool((office.constraints.slots(timetable)[rooms.first_slot[:-1], 0] >= 0).all())


def seat(instance: Instance, assignment: Assignment) -> Assignment:
    """Rooms for any periods at all; the same ones each time."""
    office = whole(
        replace(instance, rules=tuple(rule for rule in instance.rules if rule.kind in ("room", "alone"))), narrow=False
    )
    budget = Budget(Clock(np.inf, counted=True), 1 + 8 * SECONDS_AN_EXAM * len(office.unit))
    periods, rng = office.periods(assignment), np.random.default_rng(0)
    office = pinned(office, periods)
    timetable = with_rooms(office, office.constraints.timetable(periods), budget, 1, rng)
    if not office.problem.score(timetable)[1]:
        timetable = tidied(office, timetable, budget, 1, rng)
    elif np.bincount(assignment.periods).max() > FEW_GUESTS and not shortage(office.problem, office.constraints):
        warnings.warn("no seating that keeps the rules was found for these periods, but one may exist", stacklevel=1)
    return office.assignment(timetable)


def exhaustive(
    office: Whole, incumbent: Incumbent, suspects: Indices, threads: int, rng: np.random.Generator
) -> Exhaustive:
    """The search of every timetable. For a small office it packs the rooms of each period exactly."""
    instance, exact = office.instance, bool(office.constraints.rooms) and office.problem.exams <= MOST_EXAMS_WITH_ROOMS
    everyone, seats = guests(instance) if exact else [], requirements.room_seats(instance).tolist()
    packings: dict[tuple[int, ...], Packing] = {}

    def pack(period: int, units: int, budget: Budget) -> Packing:
        if (key := (units, *seats[period])) not in packings or not packings[key].decided:
            party = [everyone[exam] for exam in office.exams(indices(members(units)))]
            packings[key] = Packer(instance, party, seats[period], budget).pack()
        return packings[key]

    def rent(period: int, units: int, budget: Budget) -> int | None:
        packing = pack(period, units, budget)
        return None if not packing.decided else -1 if packing.rooms is None else packing.cost

    def complete(periods: Indices, budget: Budget) -> Indices | None:
        timetable = office.constraints.timetable(periods)
        if exact:
            seating: list[dict[int, int]] = [{} for _ in office.unit]
            for period in np.unique(periods).tolist():
                units = np.flatnonzero(periods == period)
                rooms = pack(period, sum(1 << unit for unit in units.tolist()), budget).rooms
                for exam, own in zip(office.exams(indices(units)), rooms or (), strict=False):
                    seating[exam] = own
            timetable = office.timetable(Assignment(periods[office.unit], seating), periods)
        elif incumbent.timetable is not None:
            timetable = office.timetable(office.assignment(incumbent.timetable), periods)
        if not exact or not _is_seated(office, timetable):
            timetable = with_rooms(office, timetable, budget, threads, rng)
        return None if office.problem.score(timetable)[1] else timetable

    return Exhaustive(incumbent, suspects, rent if exact else None, complete)
