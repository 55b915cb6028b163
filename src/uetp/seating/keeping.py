"""Rooms for a republished timetable: the fewest students change room, and then the cost is least.

The search has already made the moves as few as it can. Among timetables with that many, a small office's are all tried.
In a large one, each exam that has to move anyway looks for a period in which it displaces fewer students.
"""

from collections import Counter
from collections.abc import Iterable

import numpy as np

from uetp._core.enumerate.exhaustive import BranchAndBound
from uetp.common.errors import MOST_COST
from uetp.exact.exhaustive import MOST_EXAMS_WITH_ROOMS
from uetp.model.assignment import GONE, Assignment, Seating, StudentRooms
from uetp.model.data import Instance
from uetp.problem.arrays import Indices, Totals, indices
from uetp.problem.budget import Budget
from uetp.problem.objective import Objective
from uetp.reduce.compiled import CompiledInstance
from uetp.rules.catalogue import primitives_of
from uetp.seating.reseating import Reseater, Reseating
from uetp.seating.surcharges import members
from uetp.timetables.student_rooms import student_rooms

SEATING_SECONDS = 0.3  # For the search in one period of the timetable,
TRIAL_SECONDS = 0.01  # and of one that is only tried.


class Keeper:
    """Seats timetables as nearly as it can as a kept one, which must have rooms."""

    def __init__(self, instance: Instance, kept: Assignment) -> None:
        self.instance, self.kept, self.parties = instance, kept, primitives_of(instance).parties
        self.old_rooms = kept.student_rooms or {}
        self.before: list[Totals] = []
        """[exam][party][room]: the students who were there."""
        self.homeless = np.zeros(len(self.parties), np.int64)
        """For each exam, the students whose room is gone, or who no longer need one."""
        for exam, parties in enumerate(self.parties):
            old = self.old_rooms.get(exam, {})
            counts = np.zeros((len(parties), len(instance.office.rooms)), np.int64)
            for row, party in zip(counts, parties, strict=True):
                rooms = Counter(room for room in map(old.get, party.students.tolist()) if room not in (None, GONE))
                row[list(rooms)] = list(rooms.values())
            self.before.append(counts)
            self.homeless[exam] = (
                sum(student in old for student in instance.enrolled.sitters[exam].tolist()) - counts.sum()
            )
        self.seatings: dict[tuple[int, ...], tuple[Reseating | None, bool]] = {}

    def seating(
        self, period: int, exams: Iterable[int], budget: Budget, known: Seating | None = None
    ) -> tuple[Reseating | None, bool]:
        """The best seating found for some exams in a period, and whether that search ended. `known` keeps the rules."""
        everyone = sorted(exams)
        exams, stays = [exam for exam in everyone if self.parties[exam]], self.kept.periods == period
        if (key := (period, *everyone)) not in self.seatings or (known and self.seatings[key][0] is None):
            before = [self.before[exam] if stays[exam] else np.zeros_like(self.before[exam]) for exam in exams]
            reseater = Reseater(self.instance, period, exams, before)
            if found := reseater.search(budget, [known[exam] for exam in exams] if known else None):
                found = found._replace(reseated=found.reseated + int(self.homeless[everyone] @ stays[everyone]))
            self.seatings[key] = found, reseater.decided
        return self.seatings[key]

    def reseated(self, found: Assignment, budget: Budget) -> tuple[Assignment, int]:
        """A timetable that keeps the rules, seated again; and how many students then change room."""
        reseated = self._seat_all(found, budget)
        return self._assignment(found.periods, budget), reseated

    def republished(self, compiled: CompiledInstance, found: Assignment, budget: Budget) -> Assignment:
        """The same, but exams may take other periods too, as long as no more of them move."""
        self._seat_all(found, budget)
        improve = self._all_tried if compiled.problem.exams <= MOST_EXAMS_WITH_ROOMS else self._relocated
        return self._assignment(improve(compiled, compiled.periods(found), budget)[compiled.merged_into], budget)

    def _seat_all(self, found: Assignment, budget: Budget) -> int:
        reseated = 0
        for period in np.unique(found.periods).tolist():
            exams = np.flatnonzero(found.periods == period).tolist()
            seating, _ = self.seating(period, exams, budget.part(min(budget.left / 4, SEATING_SECONDS)), found.seating)
            assert seating  # At worst it has the rooms that were found.
            reseated += seating.reseated
        return reseated

    def _rank(self, compiled: CompiledInstance, periods: Indices, budget: Budget) -> tuple[int, int, int] | None:
        """The moves, the students who change room and the cost; None if a rule is broken, or no seating is found."""
        total, faults = compiled.problem.score(periods)
        if faults:
            return None
        counts, reseated, by_exam = compiled.objective.counts(total), 0, periods[compiled.merged_into]
        for period in np.unique(periods).tolist():
            found, _ = self.seating(period, np.flatnonzero(by_exam == period).tolist(), budget.part(TRIAL_SECONDS))
            if found is None:
                return None
            reseated, counts["cost"] = reseated + found.reseated, counts["cost"] + found.cost
        return counts["moves"], reseated, counts["cost"]

    def _all_tried(self, compiled: CompiledInstance, periods: Indices, budget: Budget) -> Indices:
        """Branch and bound on all three ranks. Adding an exam to a period never lowers its seating's rank."""
        primitives, roomless = primitives_of(self.instance), compiled.with_constraints(rooms=None)
        objective = Objective(
            "moves", reseated=int(primitives.enrolled.exam_sizes.sum()), cost=primitives.greatest_cost
        )
        weights, rank = objective.weights, self._rank(roomless, periods, budget)
        if rank is None or weights["moves"] * (len(compiled.merged_into) + 1) >= MOST_COST:
            return periods
        counts = compiled.objective.counts(compiled.constraints.exam_costs)
        reweighed = roomless.with_constraints(exam_costs=counts["moves"] * weights["moves"] + counts["cost"])

        def room_cost(period: int, exams: int) -> int | None:
            found, decided = self.seating(period, compiled.exams(indices(members(exams))), budget)
            if found:
                return found.reseated * weights["reseated"] + found.cost
            return -1 if decided else None

        search = BranchAndBound(reweighed.problem, np.ones(len(periods), np.int64), room_cost)
        better = search.run(
            sum(weights[name] * count for name, count in zip(objective.ranks, rank, strict=True)), 0, budget.limit()
        )[2]
        budget.charge(search.steps)
        return periods if better is None else better

    def _relocated(self, compiled: CompiledInstance, periods: Indices, budget: Budget) -> Indices:
        """Try each other period for each moved or new exam that makes students change room."""
        roomless, kept = compiled.with_constraints(rooms=None), compiled.periods(self.kept)
        rank = self._rank(roomless, periods, budget)
        for exam in np.flatnonzero(periods != kept).tolist():
            here = np.flatnonzero(periods == periods[exam])
            with_it, without_it = (
                self.seating(int(periods[exam]), compiled.exams(indices(exams)), budget.part(TRIAL_SECONDS))[0]
                for exams in (here, here[here != exam])
            )
            if rank and with_it and without_it and with_it.reseated > without_it.reseated:
                for period in np.flatnonzero(compiled.problem.allowed[exam]).tolist():
                    trial = indices(np.where(np.arange(len(periods)) == exam, period, periods))
                    budget.charge(len(compiled.problem.students.items))
                    if budget.left and (better := self._rank(roomless, trial, budget)) and better < rank:
                        periods, rank = trial, better
            if not budget.left:
                break
        return periods

    def _assignment(self, periods: Indices, budget: Budget) -> Assignment:
        """These periods with the seatings found for them, and with each student who can stay in their old room."""
        seating: Seating = [{} for _ in self.parties]
        staying: StudentRooms = {}
        for period in np.unique(periods).tolist():
            exams = np.flatnonzero(periods == period).tolist()
            found, _ = self.seating(period, exams, budget)
            assert found
            rows = iter(found.sent.tolist())
            for exam, used in zip((exam for exam in exams if self.parties[exam]), found.used, strict=True):
                seating[exam], staying[exam] = dict.fromkeys(np.flatnonzero(used).tolist(), 0), {}
                old = self.old_rooms.get(exam, {}) if self.kept.periods[exam] == period else {}
                for party, seats in zip(self.parties[exam], rows, strict=False):
                    for room in seating[exam]:
                        seating[exam][room] += seats[room]
                    for student in party.students.tolist():
                        if (room := old.get(student, GONE)) != GONE and seats[room]:
                            staying[exam][student] = room
                            seats[room] -= 1
        return Assignment(periods, seating, student_rooms(self.instance, Assignment(periods, seating, staying)))
