"""Rooms for a timetable whose periods are given: by annealing, and exactly where a period is small or resists."""

import warnings
from dataclasses import dataclass, field

import numpy as np

from uetp.bounds.shortage import shortage
from uetp.common.errors import MOST_COST
from uetp.exact.exhaustive import MOST_EXAMS_WITH_ROOMS
from uetp.model.assignment import Assignment, Seating
from uetp.model.data import Instance
from uetp.problem.arrays import Indices, indices
from uetp.problem.budget import STEPS_PER_SECOND, Budget, Clock
from uetp.problem.incumbent import Incumbent
from uetp.problem.objective import Objective
from uetp.reduce.compiled import CompiledInstance
from uetp.reduce.compiler import compile_instance
from uetp.rules.catalogue import primitives_of
from uetp.search.annealing import anneal, mend, seated
from uetp.seating.packing import Packer, Packing, members, sittings

SECONDS_AN_EXAM = 5000 / STEPS_PER_SECOND
# What tidying anneals. One move changes fewer splits and mixed rooms than this, and larger weights would freeze it.
TIDINESS = Objective("cost", splits=31, mixed=15)
FEW_EXAMS = 8  # A period with no more is packed exactly.
PACKING_SECONDS = 0.2  # For a period.


@dataclass
class Seater:
    """Gives rooms to the timetables of one compiled instance."""

    compiled: CompiledInstance
    threads: int
    rng: np.random.Generator
    packings: dict[tuple[int, ...], Packing] = field(default_factory=dict)
    """What `room_cost` has worked out, by the exams and the open seats."""

    @property
    def is_small(self) -> bool:
        """Whether there are rooms, and so few exams that any period can be packed exactly."""
        return bool(self.compiled.constraints.rooms) and self.compiled.problem.exams <= MOST_EXAMS_WITH_ROOMS

    def fill(self, timetable: Indices, budget: Budget) -> Indices:
        """Seat the exams that have no rooms, moving others within their periods if need be. Faults may remain."""
        if not self.compiled.constraints.rooms:
            return timetable
        pinned = self.compiled.pinned(timetable)
        faulty = Incumbent(pinned.lenient())
        faulty.offer(seated(pinned.problem, timetable, budget))
        anneal(faulty, budget.part(SECONDS_AN_EXAM * pinned.problem.exams), self.threads, self.rng)
        return faulty.best if faulty.closed else _packed(pinned, faulty.best, budget)

    def tidy(self, timetable: Indices, budget: Budget) -> Indices:
        """A timetable without faults, made cheaper, or as cheap with fewer splits, or else with fewer mixed rooms."""
        compiled = self.compiled
        if not compiled.constraints.rooms:
            return timetable
        if primitives_of(compiled.instance).tidy_rooms:
            timetable = min(timetable, self._annealed(timetable, budget), key=lambda each: _rank(compiled, each))
        return _packed(compiled.pinned(timetable), timetable, budget)

    def room_cost(self, period: int, exams: int, budget: Budget) -> int | None:
        """The least cost of rooms for some exams (as bits) in a period; -1 if there are none, None if time ran out."""
        packing = self._packing(period, exams, budget)
        if not packing.decided:
            return None
        return -1 if packing.rooms is None else packing.cost

    def complete(self, periods: Indices, near: Indices | None, budget: Budget) -> Indices | None:
        """A timetable with these periods and no fault, if one is found. A large one starts from the rooms of `near`."""
        compiled = self.compiled
        timetable = compiled.constraints.timetable(periods)
        if self.is_small:
            seating: Seating = [{} for _ in compiled.merged_into]
            for period in np.unique(periods).tolist():
                exams = indices(np.flatnonzero(periods == period))
                rooms = self._packing(period, sum(1 << exam for exam in exams.tolist()), budget).rooms
                for exam, seats in zip(compiled.exams(exams), rooms or (), strict=False):
                    seating[exam] = seats
            timetable = compiled.timetable(Assignment(periods[compiled.merged_into], seating), periods)
        elif near is not None:
            timetable = compiled.timetable(compiled.assignment(near), periods)
        if not self.is_small or not compiled.constraints.is_seated(timetable):
            timetable = self.fill(timetable, budget)
        return None if compiled.problem.score(timetable)[1] else timetable

    def _packing(self, period: int, exams: int, budget: Budget) -> Packing:
        instance = self.compiled.instance
        seats = primitives_of(instance).room_seats[period].tolist()
        if (key := (exams, *seats)) not in self.packings or not self.packings[key].decided:
            waiting = sittings(instance, self.compiled.exams(indices(members(exams))))
            self.packings[key] = Packer(instance, waiting, seats, budget).pack()
        return self.packings[key]

    def _annealed(self, timetable: Indices, budget: Budget) -> Indices:
        """With a small price on splits and mixed rooms. Only in a small office may exams change period."""
        weights, greatest = TIDINESS.weights, primitives_of(self.compiled.instance).greatest_cost
        scale = weights["cost"] if weights["cost"] * greatest < MOST_COST / 8 else 1
        may_move = self.is_small and not self.compiled.counts_moves
        compiled = self.compiled if may_move else self.compiled.pinned(timetable)
        incumbent = Incumbent(compiled.scaled(scale, split_cost=weights["splits"], mixed_cost=weights["mixed"]).problem)
        incumbent.offer(timetable)
        part = budget.part(min(budget.left * 0.8, 4 * SECONDS_AN_EXAM * compiled.problem.exams))
        if may_move:
            anneal(incumbent, part, self.threads, self.rng)
        else:
            mend(incumbent, timetable, part, self.threads, self.rng)
        return incumbent.best


def seat(instance: Instance, assignment: Assignment) -> Assignment:
    """Rooms for any periods at all, even those that part exams that must sit together; the same ones each time."""
    compiled = compile_instance(instance, narrowed=False, leaders=indices(range(len(instance.exams))))
    budget = Budget(Clock(np.inf, counted=True), 1 + 8 * SECONDS_AN_EXAM * len(instance.exams))
    periods = compiled.periods(assignment)
    pinned = compiled.pinned(periods)
    seater = Seater(pinned, threads=1, rng=np.random.default_rng(0))
    timetable = seater.fill(pinned.constraints.timetable(periods), budget)
    if not pinned.problem.score(timetable)[1]:
        timetable = seater.tidy(timetable, budget)
    elif np.bincount(assignment.periods).max() > FEW_EXAMS and not shortage(pinned.problem, pinned.constraints):
        warnings.warn("no seating that keeps the rules was found for these periods, but one may exist", stacklevel=1)
    return pinned.assignment(timetable)


def _rank(compiled: CompiledInstance, timetable: Indices) -> tuple[int, ...]:
    """Faults, cost, splits and mixed durations."""
    (cost, faults), assignment = compiled.problem.score(timetable), compiled.assignment(timetable)
    mixed = sum(map(compiled.instance.office.mixed_durations, assignment.occupants.values()))
    return faults, cost, assignment.splits, mixed


def _packed(pinned: CompiledInstance, timetable: Indices, budget: Budget) -> Indices:
    """Pack each period that has few exams or is overfull, and keep what is better."""
    instance, assignment = pinned.instance, pinned.assignment(timetable)
    seats, best = primitives_of(instance).room_seats, _rank(pinned, timetable)
    for period in np.unique(assignment.periods).tolist():
        exams, seating = np.flatnonzero(assignment.periods == period).tolist(), list(assignment.seating or ())
        used = [sum(seating[exam].get(room, 0) for exam in exams) for room in range(seats.shape[1])]
        if budget.left and (len(exams) <= FEW_EXAMS or (used > seats[period]).any()):
            packer = Packer(instance, sittings(instance, exams), seats[period].tolist(), budget.part(PACKING_SECONDS))
            rooms = packer.pack().rooms
            for exam, packed in zip(exams, rooms or (), strict=False):
                seating[exam] = {room: count for room, count in packed.items() if count or len(packed) == 1}
            trial = pinned.timetable(Assignment(assignment.periods, seating), timetable[: pinned.problem.exams])
            if rooms and pinned.constraints.is_seated(trial) and (rank := _rank(pinned, trial)) < best:
                timetable, best, assignment = trial, rank, Assignment(assignment.periods, seating)
    return timetable
