"""Ask a SAT solver for a timetable below one cutoff after another, from the bound upwards.

Each "no" raises the bound. The first "yes" is the optimum, which is often easier to find under a tight
cutoff than a worse timetable is under a loose one. A step up takes up to several times as long as the last.
"""

import os
import sys
import threading
import warnings
from collections import Counter
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial

from uetp.exact.child import Child, why_unavailable
from uetp.exact.sat.formula import Students
from uetp.problem import Problem
from uetp.problem.arrays import Indices
from uetp.problem.budget import Budget
from uetp.problem.incumbent import Incumbent
from uetp.problem.student_bound import NARROW_WINDOW

COMMAND = [sys.executable, "-P", "-m", "uetp.exact.sat.child"]
SOLVERS = ("kissat404", "glucose42", "cadical195")
"""PySAT's names, in order of choice. CaDiCaL comes last because the checker uses it, and should be independent."""
WIDEST_GAP = 32  # Between the bound and the cost. No wider gap has ever been closed.
MOST_SLACK = 64  # Between the sum of the students' bases and the cost. The formula counts up to it in unary.
MOST_STUDENTS = 200  # Ordering the formula's sums takes time in the cube of this.
MOST_CELLS = 150_000  # Periods times students times slack. Each cell takes about ten clauses.
LARGEST_PENALTY = 2**32  # Sums of penalties and rewards then stay far inside 64 bits.
MOST_CHILDREN = 8  # Each child takes up to a few hundred MB.
LEAST_SECONDS = 1.5  # Starting a child and loading its formula takes about a second.

crashes: Counter[str] = Counter()
"""How often each solver has died in this process. One that is broken here would otherwise waste every question."""


def is_within_reach(incumbent: Incumbent) -> bool:
    """Whether a SAT solver can run here, and has a chance of closing this incumbent's gap."""
    problem = incumbent.problem
    if not 0 < incumbent.cost - incumbent.bound <= WIDEST_GAP or len(problem.students) > MOST_STUDENTS:
        return False
    if problem.bandwidth > NARROW_WINDOW or problem.penalty.max() > LARGEST_PENALTY:
        return False
    slack = incumbent.cost - Students(problem).base
    if slack > MOST_SLACK or problem.periods * len(problem.students) * slack > MOST_CELLS:
        return False
    if reason := why_unavailable("pysat", package="python-sat"):
        warnings.warn(f"the run goes without a SAT solver, which might have closed a gap: {reason}", stacklevel=1)
    return reason is None


def close_gap(incumbent: Incumbent, budget: Budget, threads: int) -> None:
    """Raise the bound until it meets a timetable. Each thread takes the lowest open cutoff that no other has."""
    lock, asked = threading.Lock(), set[int]()

    def is_open(cutoff: int) -> bool:
        return incumbent.bound < cutoff <= incumbent.cost and budget.left > 0

    def work() -> None:
        while True:
            with lock:
                if not is_open(cutoff := max([incumbent.bound, *asked]) + 1):
                    return
                asked.add(cutoff)
            answer = _ask(incumbent.problem, cutoff, wanted=partial(is_open, cutoff))
            with lock:
                if answer:
                    incumbent.offer(answer[0])
                elif answer is not None:
                    incumbent.raise_bound(cutoff, "sat", partial(dict, cutoff=cutoff))
                elif is_open(cutoff):  # Every solver has died.
                    return

    with ThreadPoolExecutor(MOST_CHILDREN) as pool:
        for future in [pool.submit(work) for _ in range(min(threads, MOST_CHILDREN))]:
            future.result()


def _ask(problem: Problem, cutoff: int, wanted: Callable[[], bool]) -> list[Indices] | None:
    """The answer of the first solver that does not die; None if all do, or if the answer is no longer wanted."""
    untried = sorted(SOLVERS, key=crashes.__getitem__)
    while untried:
        solver = untried.pop(0)
        with Child(COMMAND, {"PYTHONPATH": os.pathsep.join(map(str, sys.path))}) as child:
            answer: list[Indices] | None = child.ask((problem, cutoff, solver), wanted)
        if not child.crashes:
            return answer
        crashes[solver] += 1
        outcome = f"{untried[0]} takes its place" if untried else "no other is left, so its question stays open"
        warnings.warn(f"the SAT solver {solver} ended unexpectedly; {outcome}", stacklevel=1)
    return None
