"""Rooms for a timetable whose periods are given: by repacking, and exactly where a period is small."""

import warnings
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from uetp._core.anneal.repacking import Repacker
from uetp.bounds.shortage import shortage
from uetp.common.errors import MOST_COST
from uetp.common.log import long_phase
from uetp.exact.exhaustive import MOST_EXAMS_WITH_ROOMS
from uetp.model.assignment import Assignment, Seating
from uetp.model.data import Instance
from uetp.problem.arrays import Indices, Mask, indices
from uetp.problem.budget import STEPS_PER_SECOND, Budget, Clock
from uetp.problem.constraints import Constraints, Rooms
from uetp.problem.incumbent import Incumbent
from uetp.problem.objective import Objective
from uetp.reduce.compiled import CompiledInstance
from uetp.reduce.compiler import compile_seating
from uetp.rules.catalogue import primitives_of
from uetp.search.annealing import anneal
from uetp.seating.packing import Packer, Packing, sittings
from uetp.seating.surcharges import members

# The most time for each exam: to remove faults, for each repacking that tidies, and to anneal a small office.
FILLING_SECONDS = 5000 / STEPS_PER_SECOND
TIDYING_SECONDS = 2 * FILLING_SECONDS
ANNEALING_SECONDS = 4 * FILLING_SECONDS
MOST_SECONDS = 2.0  # Counted, for each of the two steps of `seat`, for which a user waits with no time limit.
REPACKING_SHARE = 0.8  # Of the time for removing faults. The rest is for packing exactly.
SLICE_SECONDS = 0.1  # Of repacking at a time, as Python sees Ctrl-C only between compiled calls.
FEW_EXAMS = 8  # A period with no more is packed exactly.
MOST_PACKED_EXAMS = 30  # So is one with faults, up to this size. With more, the search never reaches a seating.
PACKING_SECONDS = 0.2  # For a period.
PACKING_SHARES = 4  # Most periods need far less than an even share of the time, so one may take this many.
SIZES = 16  # The classes of size into which rooms are ranked.
# What repacking lowers. One move seldom changes a count by more than is given here. `shortfall` is the students
# that tiny parts lack, and `size` the classes of size of the rooms that are opened.
TIDINESS = Objective("cost", splits=31, opened=31, shortfall=63, mixed=7, size=4 * SIZES - 1)
# What a small office anneals, where exams may change period for it. Larger weights would freeze the walk.
MOVING_TIDINESS = Objective("cost", splits=15, opened=7, mixed=3)


@dataclass
class Seater:
    """Gives rooms to the timetables of one compiled instance."""

    compiled: CompiledInstance
    threads: int
    rng: np.random.Generator
    packings: dict[tuple[int, ...], Packing] = field(default_factory=dict)
    """What `room_cost` has worked out, by the exams, the open seats and the rooms' hours."""

    @property
    def is_small(self) -> bool:
        """Whether there are rooms, and so few exams that any period can be packed exactly."""
        return bool(self.compiled.constraints.rooms) and self.compiled.problem.exams <= MOST_EXAMS_WITH_ROOMS

    def fill(self, timetable: Indices, budget: Budget) -> Indices:
        """Seat the exams that have no rooms, moving others within their periods if need be. Faults may remain."""
        rooms = self.compiled.constraints.rooms
        if rooms is None:
            return timetable
        repacker = Repacker(self._rooms_only, timetable, faults_only=True)
        seconds = min(REPACKING_SHARE * budget.left, FILLING_SECONDS * len(rooms.exam))
        timetable = self._repacked(repacker, budget.part(seconds))
        return self._packed(timetable, repacker.faulty, budget, faulty_only=True)

    def tidy(self, timetable: Indices, budget: Budget) -> Indices:
        """A timetable that is no dearer, with the fewest splits, then rooms opened, then tiny parts, then mixed rooms.

        Split exams are divided evenly even if the budget is spent.
        """
        compiled, rooms = self.compiled, self.compiled.constraints.rooms
        if rooms is None:
            return timetable
        if not primitives_of(compiled.instance).tidy_rooms:
            return self._packed(timetable, Repacker(self._rooms_only, timetable).faulty, budget)
        if self.is_small and not compiled.counts_moves and compiled.problem.allowed.sum(axis=1).max() > 1:
            timetable = self._annealed(
                timetable, budget.part(min(budget.left / 2, ANNEALING_SECONDS * len(rooms.exam)))
            )
        seconds = TIDYING_SECONDS * max(len(rooms.exam), MOST_EXAMS_WITH_ROOMS)
        timetable, faulty = self._tidied(timetable, rooms, budget.part(min(budget.left / 2, seconds)), finish=False)
        timetable = self._packed(timetable, faulty, budget.part(budget.left / 2))
        return self._tidied(timetable, rooms, budget.part(seconds), finish=True)[0]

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
        key = (exams, *seats, *primitives_of(instance).room_minutes[period].tolist())
        if key not in self.packings or not self.packings[key].decided:
            waiting = sittings(instance, self.compiled.exams(indices(members(exams))), period)
            self.packings[key] = Packer(instance, waiting, seats, budget).pack()
        return self.packings[key]

    def _annealed(self, timetable: Indices, budget: Budget) -> Indices:
        """A timetable with other periods, if that makes its rooms tidier at no higher cost."""
        compiled, weights = self.compiled, MOVING_TIDINESS.weights
        greatest = primitives_of(compiled.instance).greatest_cost
        scale = weights["cost"] if weights["cost"] * greatest < MOST_COST / 8 else 1
        priced = compiled.scaled(scale, split_cost=weights["splits"], mixed_cost=weights["mixed"])
        assert priced.constraints.rooms
        rooms = priced.constraints.rooms.dearer_to_open(np.full(len(compiled.instance.office.rooms), weights["opened"]))
        incumbent = Incumbent(priced.with_constraints(rooms=rooms).problem)
        incumbent.offer(timetable)
        anneal(incumbent, budget, self.threads, self.rng)

        def rank(each: Indices) -> tuple[int, int]:
            return compiled.problem.score(each)[0], compiled.assignment(each).splits

        return min(incumbent.best, timetable, key=rank)

    def _tidied(self, timetable: Indices, rooms: Rooms, budget: Budget, finish: bool) -> tuple[Indices, Mask]:
        """The timetable repacked at the prices of TIDINESS, and the periods that have faults.

        Only the `finish` minds tiny parts and mixed rooms, and prefers small rooms. Before it, large rooms are
        preferred, as their spare seats let other rooms close.
        """
        weights, greatest = TIDINESS.weights, rooms.greatest_cost
        scale = max(1, min(weights["cost"], MOST_COST // max(1, greatest)))
        ranks = np.unique(rooms.seats.max(axis=0), return_inverse=True)[1]
        size = ranks * SIZES // (ranks.max() + 1)
        priced = replace(
            rooms.scaled(scale).dearer_to_open(weights["opened"] + (size if finish else -size)),
            split_cost=weights["splits"],
            mixed_cost=weights["mixed"] if finish else 0,
        )
        constraints = self._rooms_only
        repacker = Repacker(
            replace(constraints, rooms=priced), timetable, shortfall_cost=weights["shortfall"] if finish else 0
        )
        faulty = repacker.faulty
        tidied = self._repacked(repacker, budget)
        # The prices only approximate the ranks, and the cost must never rise unless faults go.
        if greatest and constraints.score(tidied)[::-1] > constraints.score(timetable)[::-1]:
            return timetable, faulty
        return tidied, repacker.faulty

    @cached_property
    def _rooms_only(self) -> Constraints:
        """The constraints without the limits and wishes on periods, which rooms do not affect and are slow to count."""
        return replace(self.compiled.constraints, limits=None, wishes=None)

    def _repacked(self, repacker: Repacker, budget: Budget) -> Indices:
        while budget.left and not repacker.finished:
            budget.charge(repacker.run(int(self.rng.integers(2**63)), budget.part(SLICE_SECONDS).limit()))
        return repacker.timetable

    def _packed(self, timetable: Indices, faulty: Mask, budget: Budget, faulty_only: bool = False) -> Indices:
        """Pack the small periods exactly. Each takes a better seating, or if it is `faulty` any without a fault."""
        compiled, primitives = self.compiled, primitives_of(self.compiled.instance)
        period_of = timetable[compiled.merged_into[compiled.sittings]]
        counts = np.bincount(period_of, minlength=len(faulty))
        most = np.where(faulty, MOST_PACKED_EXAMS, 0 if faulty_only else FEW_EXAMS)
        periods = np.flatnonzero((counts > 0) & (counts <= most)).tolist()
        if not (periods and budget.left):
            return timetable
        packed, seating = timetable.copy(), compiled.assignment(timetable).seating or []
        for done, period in enumerate(periods):
            part = budget.part(min(PACKING_SECONDS, PACKING_SHARES * budget.left / (len(periods) - done)))
            if not part.left:
                break
            numbers = np.flatnonzero(period_of == period)
            exams, seats = compiled.sittings[numbers].tolist(), primitives.room_seats[period].tolist()
            waiting = sittings(compiled.instance, exams, period)
            packer = Packer(compiled.instance, waiting, seats, part, fewest_rooms=primitives.tidy_rooms)
            to_beat = None if faulty[period] else packer.score([seating[exam] for exam in exams])
            if to_beat and primitives.tidy_rooms:  # Repacking parts the durations afterwards, and far sooner.
                to_beat = to_beat._replace(mixed=0)
            for sitting, rooms in zip(numbers.tolist(), packer.pack(to_beat).rooms or (), strict=False):
                compiled.constraints.set_rooms(packed, sitting, rooms)
        return packed


def seat(instance: Instance, assignment: Assignment) -> Assignment:
    """Rooms for any periods at all, even those that part exams that must sit together; the same ones each time."""
    with long_phase("seating"):
        compiled = compile_seating(instance, assignment.periods)
        seater, clock = Seater(compiled, threads=1, rng=np.random.default_rng(0)), Clock(np.inf, counted=True)
        timetable = seater.fill(compiled.constraints.timetable(assignment.periods), Budget(clock, MOST_SECONDS))
        timetable = seater.tidy(timetable, Budget(clock, MOST_SECONDS))
        is_in_doubt = compiled.problem.score(timetable)[1] and np.bincount(assignment.periods).max() > FEW_EXAMS
        if is_in_doubt and not shortage(compiled.problem, compiled.constraints):
            warnings.warn(
                "no seating that keeps the rules was found for these periods, but one may exist", stacklevel=1
            )
        return compiled.assignment(timetable)
