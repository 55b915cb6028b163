"""Student groups: a few students who share many exams cannot all have their own best timetable.

A group's excess is what it must pay, solved exactly, above its members' least penalties. Groups grow
from pairs, a student at a time. The exact search is slow to find a timetable for a loose group, so
annealing settles those, and tells which of the others can gain.
"""

import math
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from uetp._core.base import UNLIMITED
from uetp._core.bounds.groups import MOST_EXCESS, MOST_MEMBERS, GroupSolver
from uetp.bounds.group_packing import Group, GroupPacking, members_of, pack_groups
from uetp.problem import Problem
from uetp.problem.budget import STEPS_PER_SECOND, Budget
from uetp.problem.incumbent import Incumbent
from uetp.problem.student_bound import futures, narrow_width, window_prices

MOST_STUDENTS = 400  # With more, each shares too little of the cost, and cliques do far better.
MEMORY = 1024 * 2**20  # For all threads. Pages are used only as hard groups need them.
FIRST_STEPS = 20_000  # For a group in the first pass, which is meant to be quick.
GROWTH = 2  # Of the steps that a group gets, from one pass to the next.
THINNING = 3  # One group in so many goes on to the next stage of a search, with so many times the steps.
ANNEALING_FROM = 100_000  # Steps. Before that, annealing takes longer to set up than the search takes.
ANNEALING_SHARE = 0.25  # Of the steps that the group's exact search gets.
PARENTS = 8  # Of each size, in the first pass; each later pass has more.
MORE_PARENTS = 2
CHILDREN = 6  # The students who are tried as a parent's next member.
LEAST_PASSES = 20  # Before the search counts as stalled: a wider pass may still find new groups.

Search = Callable[[Incumbent, Budget, int, np.random.Generator], None]  # Finds a good timetable from nothing.


@dataclass
class GroupRecord:
    """What is known of one group's excess."""

    excess: int = 0
    """The excess is proved to be at least this."""
    most: int = UNLIMITED
    """The excess of a known timetable, or the point beyond which more would not help."""
    steps: int = 0
    """The steps of the last search, if those were not enough."""

    @property
    def settled(self) -> bool:
        """Whether more search could teach nothing."""
        return self.excess >= self.most


class GroupFinder:
    """Looks for groups with a high excess, and offers the bound of their packing to the incumbent."""

    def __init__(
        self, incumbent: Incumbent, threads: int, rng: np.random.Generator, search: Search, memory: int = MEMORY
    ) -> None:
        self.incumbent, self.threads, self.rng, self.memory = incumbent, threads, rng, memory
        self.search = search
        self.problem = problem = incumbent.problem
        sizes = problem.students.lengths
        self.prices = window_prices(problem.penalty, narrow_width(problem))
        self.futures = futures(self.prices, int(sizes.max()))
        self.least = self.futures[0, sizes, 0] * problem.weights
        """What each student pays at least, taken alone."""
        sits = np.zeros((len(sizes), problem.exams), np.int32)
        sits[problem.students.owners, problem.students.items] = 1
        self.shared = sits @ sits.T
        """[student][student]: the exams that both sit."""
        np.fill_diagonal(self.shared, 0)
        self.records = {frozenset([student]): GroupRecord(0, 0) for student in range(len(sizes))}
        self.passes = 0
        self.packing: GroupPacking | None = None
        self.stalled = False

    @property
    def bound(self) -> int:
        """The bound of the best packing so far."""
        return self.packing.bound if self.packing else 0

    def run(self, budget: Budget) -> None:
        """Make passes over all sizes of group, each wider and with more steps for a group than the last."""
        solver = GroupSolver(self.prices, self.futures, self.threads, self.memory)
        while budget.left and not self.incumbent.closed and not self.stalled:
            searched = 0
            for size in range(2, MOST_MEMBERS + 1):
                if budget.left and not self.incumbent.closed and (groups := self._candidates(size)):
                    searched += len(groups)
                    self._search(solver, groups, budget)
            if budget.left:
                self.stalled, self.passes = not searched and self.passes >= LEAST_PASSES, self.passes + 1
            budget.charge(len(self.records))

    def _candidates(self, size: int) -> list[Group]:
        """The likeliest settled groups of one size fewer, each with the students who share most with it."""
        parents = [group for group, record in self.records.items() if len(group) == size - 1 and record.settled]
        parents.sort(key=self._promise, reverse=True)
        quota = len(parents) if size == 2 else PARENTS + MORE_PARENTS * self.passes
        used: Counter[int] = Counter()
        children: dict[Group, None] = {}
        for parent in parents:
            # Each parent brings a student who is in few others, or all would come from the densest corner.
            if quota and min(used[student] for student in parent) < 2 + self.passes // 3:
                quota -= 1
                used.update(parent)
                ties = np.where(self.problem.weights > 0, self.shared[list(parent)].sum(axis=0), 0)
                ties[list(parent)] = 0
                best = np.argsort(-ties, kind="stable")[:CHILDREN]
                children |= {parent | {student}: None for student in best[ties[best] > 0].tolist()}
        records = {group: self.records.get(group, GroupRecord()) for group in children}
        return [group for group, record in records.items() if not record.settled and record.steps < UNLIMITED]

    def _promise(self, group: Group) -> tuple[int, int]:
        """How good a parent a group is: its excess, and then the exams that its members share."""
        return self.records[group].excess, int(self.shared[list(group)][:, list(group)].sum())

    def _search(self, solver: GroupSolver, groups: list[Group], budget: Budget) -> None:
        """Successive halving: the groups that look best go on, with more steps, until few are left."""
        before = {group: self._record(group).excess for group in groups}
        steps = min(FIRST_STEPS * GROWTH**self.passes, 2**50)
        while groups and budget.left:
            for group in groups:
                if ANNEALING_FROM <= steps > self.records[group].steps and budget.left:
                    self._anneal(group, budget.part(steps * ANNEALING_SHARE / STEPS_PER_SECOND / self.threads))
            self._deepen(solver, groups, steps, budget)
            hopes = {group: self._hope(group) for group in groups if not self.records[group].settled}
            kept = 0 if len(groups) <= self.threads else max(self.threads, len(groups) // THINNING)
            groups, steps = sorted(hopes, key=hopes.__getitem__, reverse=True)[:kept], steps * THINNING
        if any(self.records[group].excess > excess for group, excess in before.items()):
            values = {
                group: int(self.least[list(group)].sum()) + record.excess
                for group, record in self.records.items()
                if record.excess
            }
            packing = pack_groups(self.problem, values)
            if packing.fields and packing.bound > self.bound:
                self.packing = packing
                fields = {"scale": packing.scale, "groups": packing.fields, "cliques": None}
                self.incumbent.raise_bound(packing.bound, "student_groups", fields.copy)

    def _inherited(self, group: Group) -> int:
        """The highest excess of the group without one member, which the whole group has too."""
        return max(self.records.get(group - {student}, GroupRecord()).excess for student in group)

    def _hope(self, group: Group) -> tuple[int, int, int]:
        """How far the group has passed its subgroups, how far it may, and how tightly it is knit."""
        record, inherited = self.records[group], self._inherited(group)
        return record.excess - inherited, record.most - inherited, self._promise(group)[1]

    def _record(self, group: Group) -> GroupRecord:
        """The group's record, brought up to date with what is known of its subgroups and of the whole."""
        record = self.records.setdefault(group, GroupRecord())
        record.excess = max(record.excess, self._inherited(group))
        record.most = min(record.most, MOST_EXCESS, self.incumbent.cost - int(self.least.sum()))
        return record

    def _deepen(self, solver: GroupSolver, groups: list[Group], steps: int, budget: Budget) -> None:
        """Give each unsettled group's exact search this many steps."""
        tasks = {}
        for group in groups:
            record, members, sitters = self.records[group], members_of(self.problem, group), Counter[int]()
            if record.settled or record.steps >= steps or not budget.left:
                continue
            for member, student in enumerate(members):
                sitters.update(dict.fromkeys(self.problem.students[student].tolist(), 1 << member))
            kinds = Counter(sitters.values())
            if math.prod(count + 1 for count in kinds.values()) * (self.problem.periods + 1) < 2**56:
                tasks[group] = self.problem.weights[members], kinds, record.excess, record.most
            else:
                record.steps = UNLIMITED
        results = solver.solve(list(tasks.values()), steps, budget.limit())
        budget.charge(sum(taken for _, _, taken in results) // self.threads)
        for group, (excess, exact, taken) in zip(tasks, results, strict=True):
            record = self.records[group]
            record.excess, record.most = excess, excess if exact else record.most
            record.steps = max(record.steps, min(taken, steps))

    def _anneal(self, group: Group, budget: Budget) -> None:
        """Lower the most that a group's excess can be, by finding a good timetable for it."""
        record, members = self.records[group], sorted(group)
        students = self.problem.students.take(members)
        exams, least = np.unique(students.items), int(self.least[members].sum())
        students = students.relabelled(np.searchsorted(exams, np.arange(self.problem.exams)).astype(np.int32))
        anywhere = np.ones((len(exams), self.problem.periods), np.bool_)
        incumbent = Incumbent(Problem(students, self.problem.weights[members], self.problem.penalty, anywhere))
        incumbent.bound = least + record.excess
        self.search(incumbent, budget, self.threads, self.rng)
        record.most = min(record.most, incumbent.cost - least)
