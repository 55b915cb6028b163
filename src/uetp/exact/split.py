"""A split of the exams into a core, whose colourings are enumerated, and the deferred rest."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np

from uetp._core.enumerate.lookahead import build_automaton
from uetp._core.kernels.dispatch import pack_automaton
from uetp.problem import Problem
from uetp.problem.arrays import Indices, Mask, Rows, Totals, indices
from uetp.problem.budget import Budget
from uetp.problem.components import components
from uetp.problem.interchangeable import adjacent_twins
from uetp.problem.student_bound import futures, window_prices

WIDEST_WINDOW = 6  # An automaton grows with 2 ** width, and has to stay in the cache.
STATES_SCALE = 5_000_000  # Divided by periods squared, the most states in a period. Long trees seldom finish anyway.
STEPS_PER_STATE = 6  # What a run that counts steps pays for building one state.
LARGEST_16_BIT = 2**15 - 1

Kind = tuple[int, int]  # A student's numbers of core and of deferred exams, which decide their automaton.


@dataclass(frozen=True)
class Split:
    """All that the compiled enumeration needs, but for the colourings."""

    problem: Problem
    core: Mask
    skips_mirrors: bool
    """Whether only one of a timetable and its mirror image is searched."""
    twin_set: Indices
    """For each exam, the number of its set of twins, or -1."""
    deferred: Rows
    """The connected pieces of the deferred exams, each in the order in which it is placed."""
    rank: Indices
    """For each exam, its position among the deferred exams, or -1."""
    twin_before: Indices
    """For each such position, that of the previous exam in the same set of twins, or -1."""
    root: int
    """The bound before any period is decided."""
    scale: int
    """The factor that turns a rounded weight times a rounded increment back into a cost."""
    weights: Totals
    """Each student's weight, rounded down."""
    first_state: Indices
    """The state in which each student's automaton starts."""
    forced_state: Indices
    """The state in which it starts if the student's deferred exams need every period that is open to them."""
    automaton: Indices
    """The states of all the automata, in one table."""


class Splitter:
    """Makes splits of one problem, which share their automata."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.prices = window_prices(problem.penalty, max(1, min(problem.bandwidth, WIDEST_WINDOW)))
        self.futures = futures(self.prices, int(problem.students.lengths.max()))
        self.twin_set = np.full(problem.exams, -1, np.int32)
        for number, twins in enumerate(adjacent_twins(problem)):
            self.twin_set[twins] = number
        # Weights and increments are rounded down to 16 bits. The weights add up to 16 bits too, so that
        # merged students fit, and the sum of weight * increment fits in 32.
        self.weight_scale = int(problem.weights.sum()) // LARGEST_16_BIT + 1
        self.increment_scale = int(self.prices.max()) * 8 // LARGEST_16_BIT + 1
        self._first_state: dict[Kind, int] = {}
        self._tables: list[Indices] = []

    def kinds(self, core: Mask) -> list[Kind]:
        """Each student's numbers of core and of deferred exams."""
        students = self.problem.students
        in_core = students.sums(core[students.items])
        return list(zip(in_core.tolist(), (students.lengths - in_core).tolist(), strict=True))

    def _automaton(self, kind: Kind) -> Indices:
        most_states = max(1024, STATES_SCALE // self.problem.periods**2)
        targets, increments = build_automaton(self.prices, self.futures, *kind, most_states)
        highest = min(LARGEST_16_BIT, 2**61 // (self.weight_scale * self.increment_scale) >> 15)
        return pack_automaton(targets, np.minimum(increments // self.increment_scale, highest))

    def _keep(self, kind: Kind, table: Indices) -> None:
        """Append an automaton to the shared table, moving its transitions to their new rows."""
        base = sum(map(len, self._tables))
        table[:, :3] += base
        self._first_state[kind] = base + 1
        self._tables.append(table)

    def prepare(self, core: Mask, budget: Budget, threads: int) -> bool:
        """Build the automata of a core's students, as far as the budget allows; return whether all are there."""
        missing = sorted(set(self.kinds(core)) - self._first_state.keys())
        with ThreadPoolExecutor(threads) as helpers:
            while missing and budget.left:
                kinds, missing = missing[:threads], missing[threads:]
                tables = list(helpers.map(self._automaton, kinds))
                budget.charge(STEPS_PER_STATE * max(map(len, tables)))
                for kind, table in zip(kinds, tables, strict=True):
                    self._keep(kind, table)
        return not missing

    def split(self, core: Mask, skips_mirrors: bool = True) -> Split:
        """The split with this core. Any automaton that `prepare` has not built is built now."""
        problem, kinds = self.problem, self.kinds(core)
        forced = [(sum(kind), 0) for kind in kinds]
        for kind in sorted({*kinds, *forced} - self._first_state.keys()):
            self._keep(kind, self._automaton(kind))
        if len(self._tables) > 1:
            self._tables = [np.concatenate(self._tables)]
        return Split(
            problem,
            core,
            skips_mirrors and problem.mirror_symmetric,
            self.twin_set,
            *self._deferred(core),
            root=int(self.futures[0, problem.students.lengths, 0] @ problem.weights),
            scale=self.weight_scale * self.increment_scale,
            weights=problem.weights // self.weight_scale,
            first_state=indices([self._first_state[kind] for kind in kinds]),
            forced_state=indices([self._first_state[kind] for kind in forced]),
            automaton=self._tables[0],
        )

    def pieces(self, core: Mask) -> list[Indices]:
        """The connected pieces of the deferred exams, smallest first."""
        label = indices(np.where(core, -1, np.arange(self.problem.exams)))
        return sorted(components(self.problem.students.relabelled(label), label[~core]), key=len)

    def distinct(self, exams: Indices) -> int:
        """How many exams these are if each set of twins counts once."""
        return len(set(np.where(self.twin_set[exams] < 0, -1 - exams, self.twin_set[exams]).tolist()))

    def _deferred(self, core: Mask) -> tuple[Rows, Indices, Indices]:
        """The fields `deferred`, `rank` and `twin_before` of a split."""
        problem, pieces = self.problem, self.pieces(core)
        deferred = Rows.from_lists(
            [sorted(piece.tolist(), key=lambda exam: -problem.weighted_degrees[exam]) for piece in pieces]
        )
        rank = np.full(problem.exams, -1, np.int32)
        rank[deferred.items] = np.arange(len(deferred.items))
        last_twin: dict[int, int] = {}
        twin_before = []
        for place, twins in enumerate(self.twin_set[deferred.items].tolist()):
            twin_before.append(last_twin.get(twins, -1) if twins >= 0 else -1)
            last_twin[twins] = place
        return deferred, rank, indices(twin_before)
