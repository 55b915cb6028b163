"""Check that no timetable is below a cutoff, with the checker's own formula and CaDiCaL, the prover's last choice.

Any timetable below the cutoff, or an equal mirror image, satisfies the formula. So an unsatisfiable one shows that
there is none. The solver's formula rests on the same reasoning, so that is first tried on timetables of known cost.
"""

import io
import random
import sys
import warnings
from collections.abc import Sequence
from functools import partial
from importlib.util import find_spec
from typing import Any

import numpy as np

from uetp._core.check.watch import Watch
from uetp.checker.effort import Search, afford
from uetp.checker.fields import require
from uetp.checker.formula import Formula
from uetp.checker.infeasibility import any_timetable
from uetp.checker.part import Edges, Part

CONFLICTS_A_CALL = 2000  # CaDiCaL can be stopped only between calls.
AUDIT_MARGIN = 3  # The audit's cutoff is this far above the cost of the best timetable at hand.
AUDIT_TIMETABLES = 60  # The audit walks to this many timetables, which takes a small part of a check's time.
AUDIT_STEPS = 100  # The moves that each walk tries.


def dimacs(part: Part, cutoff: int) -> bytes:
    """The formula that the check gives to CaDiCaL."""
    formula, lines = _formula(part, cutoff, Watch()), io.BytesIO()
    formula.write(cutoff, lambda clause: lines.write(f"{' '.join(map(str, clause))} 0\n".encode()))
    header = (
        f"c Satisfiable if a timetable costs less than {cutoff}.\np cnf {formula.variables} {formula.clauses + 1}\n"
    )
    return header.encode() + lines.getvalue()


def _formula(part: Part, cutoff: int, watch: Watch) -> Formula:
    watch.look()
    formula = Formula(part, watch)
    require(cutoff <= formula.highest, "its cutoff is too far above the student bound to check")
    return formula


def read_sat(part: Part, cutoff: int, watch: Watch) -> Search | None:
    """The search that checks a SAT argument; None where PySAT, which has no wheel for Windows on ARM, is missing."""
    if find_spec("pysat"):
        return partial(check_sat, part, cutoff, watch)
    warnings.warn("a SAT argument was not checked: the package 'python-sat' is not installed", stacklevel=1)
    return None


def check_sat(part: Part, cutoff: int, watch: Watch) -> None:
    """Reject the argument unless no timetable is below the cutoff.

    Call this on a thread of its own: on the main thread, PySAT takes over Ctrl-C.
    """
    from pysat.solvers import Cadical195

    formula, peak = _formula(part, cutoff, watch), _peak_memory()
    if start := part.timetable or any_timetable(part, watch):
        with Cadical195() as solver:
            _audit(formula, start, solver, peak)
    with Cadical195() as solver:
        formula.write(cutoff, solver.add_clause)
        require(not _is_satisfiable(solver, [], watch, peak), f"a timetable can cost less than {cutoff}")


def _is_satisfiable(solver: Any, assumptions: Sequence[int], watch: Watch, peak: int) -> bool:
    found = None
    while found is None:
        watch.look()
        afford(_peak_memory() - peak)
        solver.conf_budget(CONFLICTS_A_CALL)
        found = solver.solve_limited(assumptions)
    return bool(found)


def _peak_memory() -> int:
    """The most bytes that this process has held, which is the only sign of how much CaDiCaL has learnt."""
    if sys.platform == "win32":
        import ctypes

        # PROCESS_MEMORY_COUNTERS is nine words of 64 bits, and the second is the peak. Handle -1 is this process.
        counters = (ctypes.c_uint64 * 9)()
        ctypes.WinDLL("kernel32").K32GetProcessMemoryInfo(ctypes.c_void_p(-1), counters, ctypes.sizeof(counters))
        return int(counters[1])
    import resource

    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)


def _audit(formula: Formula, start: list[int], solver: Any, peak: int) -> None:
    """Test the formula: a timetable, or its mirror image, must satisfy it exactly if it costs less than the cutoff.

    No timetable is below the certificate's cutoff, so the test uses a higher one, which good timetables are below.
    """
    part, watch = formula.part, formula.watch
    # The formula prices only the pairs of periods that fit in its window.
    penalty = np.triu(np.tril(part.penalty, formula.width), -formula.width).tolist()
    timetables = _walk(part, start, penalty, watch)
    costs = [_cost(part.edges, periods, penalty) for periods in timetables]
    cutoff = min(min(costs) + AUDIT_MARGIN, formula.highest)
    formula.write(cutoff, solver.add_clause)
    for periods, cost in zip(timetables, costs, strict=True):
        images = [periods, [part.periods - 1 - period for period in periods]] if part.mirrored else [periods]
        placed = ([held[period] for held, period in zip(formula.held, image, strict=False)] for image in images)
        agrees = any(_is_satisfiable(solver, each, watch, peak) for each in placed) == (cost < cutoff)
        require(agrees, f"a bug in uetp: the checker's formula misprices a timetable that costs {cost}")


def _cost(edges: Edges, periods: Sequence[int], penalty: list[list[int]]) -> int:
    return sum(weight * penalty[periods[a]][periods[b]] for (a, b), weight in edges.items())


def _walk(part: Part, start: list[int], penalty: list[list[int]], watch: Watch) -> list[tuple[int, ...]]:
    """The start, and timetables on seeded walks from it that stay near the best cost so far.

    A step moves an exam, and moves its neighbours in the new period to the old one.
    """
    rng, timetables = random.Random(0), [tuple(start)]
    for _ in range(AUDIT_TIMETABLES):
        watch.look()
        periods, above = list(start), 0
        for _ in range(AUDIT_STEPS):
            exam, new, after = rng.randrange(part.exams), rng.randrange(part.periods), list(periods)
            moves = {other: periods[exam] for other in part.neighbours[exam] if periods[other] == new} | {exam: new}
            for each, period in moves.items():
                after[each] = period
            pairs = {(min(each, other), max(each, other)) for each in moves for other in part.neighbours[each]}
            if all(part.allowed[move] for move in moves.items()) and all(after[a] != after[b] for a, b in pairs):
                edges = {pair: part.edges[pair] for pair in pairs}
                change = _cost(edges, after, penalty) - _cost(edges, periods, penalty)
                if above + change <= AUDIT_MARGIN:
                    periods, above = after, max(0, above + change)
                    if not above:
                        start = periods
        timetables.append(tuple(periods))
    return list(dict.fromkeys(timetables))
