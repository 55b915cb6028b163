"""The joint problem: all exams at once, where side constraints or a timetable to keep tie the subproblems together."""

from functools import partial

import numpy as np

from uetp._core.anneal.construction import Builder
from uetp.bounds.shortage import shortage
from uetp.exact.exhaustive import MOST_EXAMS, MOST_EXAMS_WITH_ROOMS, Exhaustive
from uetp.model.assignment import Assignment
from uetp.problem import Problem
from uetp.problem.arrays import Indices, indices
from uetp.problem.budget import Budget
from uetp.problem.incumbent import Incumbent
from uetp.problem.obstacle import NONE, Obstacle
from uetp.reduce.compiled import CompiledInstance
from uetp.rules.catalogue import primitives_of
from uetp.run.relaxation import Relaxation
from uetp.search.annealing import anneal, mend, seated
from uetp.search.first import EXACT_SHARE
from uetp.seating.keeping import Keeper
from uetp.seating.seater import Seater

FIRST_SECONDS_AN_EXAM = 0.0001  # The first slice of the search for a first timetable. Slices double from there.
START_SHARE = 0.1  # Of the time for a first timetable, for mending one that was given.
START_SECONDS_AN_EXAM = 0.0005
FEW_EXAMS = 30  # With no more, and no rooms, it is worth trying every timetable.
LEAST_GAIN = 0.01  # Once the moves are fewest, a round that takes a smaller share off the cost is the last.


def clash_free(problem: Problem, budget: Budget, rng: np.random.Generator) -> Indices | Obstacle | None:
    """Periods that are allowed and have no clash, whatever the side constraints say; None if time runs out."""
    relaxation = Relaxation(Problem(problem.students, problem.weights, problem.penalty, problem.allowed))
    if obstacle := relaxation.find_first(None, budget, rng):
        return obstacle
    return None if any(part.timetable is None for part in relaxation.parts) else relaxation.periods()


class SparingSplits(Incumbent):
    """An incumbent in which a split costs a point. It passes each timetable on to the true one.

    A search that splits for free ends with more splits than a change of rooms alone can undo.
    """

    def __init__(self, compiled: CompiledInstance, true: Incumbent) -> None:
        super().__init__(compiled.with_room_costs(split_cost=1).problem)
        self.true, self.bound = true, true.bound
        self.offer(true.best)

    @property
    def closed(self) -> bool:
        return self.true.closed

    def offer(self, timetable: Indices) -> None:
        super().offer(timetable)
        self.true.offer(timetable)


class JointProblem:
    """A compiled instance with its incumbent, and the methods that take side constraints."""

    def __init__(self, compiled: CompiledInstance, threads: int, rng: np.random.Generator) -> None:
        self.compiled, self.threads, self.rng = compiled, threads, rng
        self.incumbent, self.seater = Incumbent(compiled.problem), Seater(compiled, threads, rng)
        self.suspects = NONE
        """The exams that could not stay where a given timetable had them. The exhaustive search starts with these."""
        self.exhaustive: Exhaustive | None = None
        """The search of every timetable, once `plan` has found it worth a try."""
        self.is_settled = False
        """With a timetable to keep: the moves are proved to be fewest, and the cost has stopped falling."""
        self.relaxation_is_tight = False
        """The side constraints added nothing to the cost of the relaxation's last timetable."""

    def find_first(self, given: list[Assignment], budget: Budget) -> Obstacle | None:
        """Find a timetable that keeps every rule, near any that is given; or an obstacle, in the instance's exams."""
        has_time = partial(budget.clock.affords_setup, len(self.compiled.instance.enrolled.students.items))
        obstacle = shortage(self.compiled.problem, self.compiled.constraints) if has_time() else None
        for assignment in given:
            if not obstacle and has_time():
                self._start_from(assignment, budget.part(budget.left * START_SHARE))
        if not obstacle and self.incumbent.timetable is None and has_time():
            obstacle = self._search_first(budget)
        return obstacle._replace(exams=indices(self.compiled.exams(obstacle.exams))) if obstacle else None

    def _start_from(self, given: Assignment, budget: Budget) -> None:
        """Repair the clashes of a timetable, seat it, and anneal its other faults away."""
        problem, wanted = self.compiled.problem, self.compiled.periods(given)
        builder = Builder(problem, int(self.rng.integers(2**63)), wanted)
        budget.charge(builder.repair(budget.limit()))
        if builder.clashes:
            return
        owners, others, periods = problem.graph.owners, problem.graph.items, builder.timetable
        primitives = primitives_of(self.compiled.instance)
        overfull = primitives.seats_used(periods[self.compiled.merged_into]) > primitives.seats_available
        clashing = owners[wanted[owners] == wanted[others]]
        self.suspects = indices(np.union1d(clashing, np.flatnonzero((periods != wanted) | overfull[periods])))
        timetable = self.seater.fill(self.compiled.timetable(given, periods), budget)
        if problem.score(timetable)[1]:
            mend(self.incumbent, timetable, budget.part(START_SECONDS_AN_EXAM * problem.exams), self.threads, self.rng)
        else:
            self.incumbent.offer(timetable)

    def _search_first(self, budget: Budget) -> Obstacle | None:
        """Anneal the faults away, and try every timetable, in turn."""
        compiled = self.compiled
        periods = clash_free(compiled.problem, budget, self.rng)
        if periods is None or isinstance(periods, Obstacle):
            return periods
        faulty, search = Incumbent(compiled.lenient()), None
        faulty.offer(seated(faulty.problem, compiled.constraints.timetable(periods), budget))
        seconds = FIRST_SECONDS_AN_EXAM * max(compiled.problem.exams, 20)
        while self.incumbent.timetable is None and (budget.left or faulty.closed):
            anneal(faulty, budget.part(seconds), self.threads, self.rng)
            if faulty.closed:
                self.incumbent.offer(faulty.best)
            elif compiled.problem.exams <= MOST_EXAMS:
                search = search or self._exhaustive(NONE)
                if (exams := search.run(budget.part(seconds * EXACT_SHARE), any_will_do=True)) is not None:
                    return Obstacle("exhausted", exams)
            seconds *= 2
        return None

    def _exhaustive(self, suspects: Indices) -> Exhaustive:
        room_cost = self.seater.room_cost if self.seater.is_small else None
        seats = primitives_of(self.compiled.instance).seats_available
        problem = self.compiled.with_constraints(seats=seats).problem
        return Exhaustive(self.incumbent, problem, suspects, room_cost, self.seater.complete)

    def plan(self) -> None:
        """Set up the exhaustive search if there are few exams, or if few of them are expected to move."""
        most = MOST_EXAMS_WITH_ROOMS if self.compiled.constraints.rooms else FEW_EXAMS
        if self.compiled.problem.exams <= (MOST_EXAMS if self.compiled.counts_moves else most):
            self.exhaustive = self._exhaustive(self.suspects)

    def exhaust(self, budget: Budget) -> None:
        """Go on trying every timetable. With one to keep, first only those that move fewer exams, as they are few."""
        if self.exhaustive and self.incumbent.timetable is not None:
            if self.compiled.counts_moves and not self.moves_are_fewest:
                moves = self.compiled.objective.counts(self.incumbent.cost)["moves"]
                self.exhaustive.run(budget, cutoff=moves * self.compiled.objective.weights["moves"])
                if not self.moves_are_fewest:
                    return
            self.exhaustive.run(budget)
            self.is_settled = self.moves_are_fewest and self.exhaustive.finished

    @property
    def moves_are_fewest(self) -> bool:
        """Whether it is proved that no timetable moves fewer exams from the kept one."""
        counts = self.compiled.objective.counts
        return (
            self.compiled.counts_moves and counts(self.incumbent.cost)["moves"] == counts(self.incumbent.bound)["moves"]
        )

    def polish(self, budget: Budget) -> None:
        """Anneal only the exams that are new or have moved, at the temperatures that suit the cost."""
        compiled, timetable = self.compiled, self.incumbent.best
        by_period, before = compiled.objective.counts(compiled.constraints.exam_costs), self.incumbent.cost
        here = np.equal.outer(timetable[: compiled.problem.exams], np.arange(compiled.problem.periods))
        more_moves = by_period["moves"] > by_period["moves"][here][:, None]
        free = compiled.with_constraints(exam_costs=by_period["cost"]).with_problem(
            allowed=compiled.problem.allowed & ~more_moves
        )
        polished = Incumbent(free.problem)
        polished.offer(timetable)
        anneal(polished, budget, self.threads, self.rng)
        self.incumbent.offer(polished.best)
        self.is_settled |= (
            compiled.problem.exams > FEW_EXAMS and before - self.incumbent.cost <= LEAST_GAIN * polished.cost
        )

    def for_annealing(self) -> Incumbent:
        """The incumbent that the annealer should improve."""
        rooms = self.compiled.constraints.rooms
        may_split = rooms and rooms.most > 1 and not self.exhaustive
        return SparingSplits(self.compiled, self.incumbent) if may_split else self.incumbent

    def finished(self, kept: Assignment | None, budget: Budget) -> Assignment:
        """The timetable with its last touches: as many students as can be in their kept rooms, or else tidy rooms."""
        compiled = self.compiled
        if kept and kept.seating:
            return Keeper(compiled.instance, kept).republished(
                compiled, compiled.assignment(self.incumbent.best), budget
            )
        tidy = self.seater.tidy(self.incumbent.best, budget)
        self.incumbent.offer(tidy)
        return compiled.assignment(tidy)

    def share_with(self, relaxation: Relaxation) -> None:
        """Give the relaxation this timetable, if there is one, and take its bound."""
        if self.incumbent.timetable is not None:
            relaxation.offer(self.incumbent.timetable[self.compiled.merged_into])
        self.incumbent.raise_bound(relaxation.bound, "relaxation")

    def learn_from(self, relaxation: Relaxation, budget: Budget) -> None:
        """Take the relaxation's bound, and its timetable too if that keeps the side constraints."""
        compiled = self.compiled
        self.incumbent.raise_bound(relaxation.bound, "relaxation")
        periods = np.empty(compiled.problem.exams, np.int32)
        periods[compiled.merged_into] = relaxation.periods()
        if compiled.problem.permits(periods) and not compiled.with_constraints(rooms=None).problem.score(periods)[1]:
            timetable = self.seater.fill(compiled.constraints.timetable(periods), budget)
            if not compiled.problem.score(timetable)[1]:
                self.incumbent.offer(timetable)
        relaxed_cost = sum(part.cost for part in relaxation.parts) + relaxation.least_exam_cost
        self.relaxation_is_tight = self.incumbent.cost <= relaxed_cost
