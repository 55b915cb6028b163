"""An instance with side constraints as one problem, and the way between its timetables and the instance's."""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from uetp.model.assignment import Assignment, Seating
from uetp.model.data import Instance
from uetp.problem import Problem
from uetp.problem.arrays import Indices
from uetp.problem.constraints import Constraints
from uetp.problem.objective import Objective
from uetp.rules.catalogue import primitives_of
from uetp.rules.parties import divided
from uetp.rules.primitives import Party


@dataclass(frozen=True)
class CompiledInstance:
    """An instance, and the problem that the methods solve in its place.

    Exams that must sit together are one exam of the problem. Each of them is still a sitting with rooms of its own.
    """

    instance: Instance
    problem: Problem
    constraints: Constraints
    """The same as `problem.constraints`, which is never None here."""
    merged_into: Indices
    """For each exam of the instance, its exam in the problem."""
    sittings: Indices
    """For each sitting, its exam in the instance."""
    objective: Objective
    """What the problem's cost is made of: the instance's "cost", and above it any "moves" from a kept timetable."""

    @property
    def counts_moves(self) -> bool:
        """Whether there is a timetable to keep."""
        return "moves" in self.objective.ranks

    def timetable(self, assignment: Assignment, periods: Indices) -> Indices:
        """A timetable with the problem's `periods`. An exam that the assignment has in that period keeps its rooms."""
        timetable, rooms = self.constraints.timetable(periods), self.constraints.rooms
        if rooms is None or assignment.seating is None:
            return timetable
        parties, unseated = primitives_of(self.instance).parties, np.zeros(len(periods), np.bool_)
        stays = (assignment.periods == periods[self.merged_into]).tolist()
        for sitting, exam in enumerate(self.sittings.tolist()):
            seats = assignment.seating[exam]
            may_keep = stays[exam] and _suits(parties[exam], seats)
            if not (may_keep and self.constraints.set_rooms(timetable, sitting, seats)):
                unseated[self.merged_into[exam]] = True
        self.constraints.slots(timetable)[np.repeat(unseated[rooms.exam], np.diff(rooms.first_slot))] = -1, 0
        return timetable

    def periods(self, assignment: Assignment) -> Indices:
        """The problem's periods, as far as an assignment gives them; -1 for the rest."""
        periods, known = np.full(self.problem.exams, -1, np.int32), assignment.periods >= 0
        periods[self.merged_into[known]] = assignment.periods[known]
        return periods

    def assignment(self, timetable: Indices) -> Assignment:
        """A timetable of the problem as one of the instance."""
        seating: Seating = [{} for _ in self.merged_into]
        if rooms := self.constraints.rooms:
            slots = self.constraints.slots(timetable)
            used = np.flatnonzero(slots[:, 0] >= 0)
            exams = self.sittings[rooms.first_slot.searchsorted(used, side="right") - 1]
            for exam, (room, students) in zip(exams.tolist(), slots[used].tolist(), strict=True):
                seating[exam][room] = students
        return Assignment(timetable[self.merged_into], seating if self.instance.office.rooms else None)

    def exams(self, merged: Indices) -> list[int]:
        """The instance's exams that some exams of the problem stand for."""
        return list(np.flatnonzero(np.isin(self.merged_into, merged)).tolist())

    def with_problem(self, **changes: Any) -> Self:
        """A variant with other `students`, `weights`, `penalty`, `allowed` or `constraints`."""
        parts = {
            name: vars(self.problem)[name] for name in ("students", "weights", "penalty", "allowed", "constraints")
        }
        return replace(
            self, problem=Problem(**parts | changes), constraints=changes.get("constraints", self.constraints)
        )

    def with_constraints(self, **changes: Any) -> Self:
        """A variant with other values in some fields of its `Constraints`."""
        return self.with_problem(constraints=replace(self.constraints, **changes))

    def with_room_costs(self, scale: int = 1, **costs: int) -> Self:
        """A variant with the rooms' costs scaled, and another `split_cost` or `mixed_cost`."""
        rooms: Any = self.constraints.rooms
        return self.with_constraints(rooms=replace(rooms.scaled(scale), **costs)) if rooms else self

    def scaled(self, scale: int, split_cost: int = 0, mixed_cost: int = 0) -> Self:
        """A variant with every penalty and wish multiplied, and with these costs for splits and mixed durations."""
        rooms_scaled = self.with_room_costs(scale, split_cost=split_cost, mixed_cost=mixed_cost)
        wishes = self.constraints.wishes.scaled(scale) if scale and self.constraints.wishes else None
        exams_scaled = rooms_scaled.with_constraints(exam_costs=scale * self.constraints.exam_costs, wishes=wishes)
        return exams_scaled.with_problem(penalty=scale * self.problem.penalty)

    def lenient(self) -> Problem:
        """The problem in which faults are allowed, and are all that costs anything."""
        return self.scaled(0).with_constraints(lenient=True).problem


def _suits(parties: list[Party], seats: dict[int, int]) -> bool:
    """Whether these are the seats of just these students, in rooms that they may use."""
    return (
        sum(seats.values()) == sum(party.size for party in parties)
        and all(any(room in party.rooms for party in parties) for room in seats)
        and divided(parties, seats) is not None
    )
