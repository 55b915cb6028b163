"""Ask a SAT solver for a timetable below one cutoff after another, from the bound upwards.

Each "no" raises the bound. The first "yes" is the optimum, which is often easier to find under a tight
cutoff than a worse timetable is under a loose one. A step up takes up to several times as long as the last.
"""

import os
import sys
import threading
import time
import warnings
from collections import Counter
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from itertools import chain

from uetp.exact.child import Child, why_unavailable
from uetp.exact.sat.formula import Answer, Students
from uetp.problem import Problem
from uetp.problem.budget import Budget
from uetp.problem.incumbent import Incumbent
from uetp.problem.student_bound import NARROW_WINDOW

COMMAND = [sys.executable, "-P", "-m", "uetp.exact.sat.child"]
SOLVERS = ("kissat404", "glucose42", "cadical195")
"""PySAT's names, in order of choice. CaDiCaL comes last because the checker uses it, and should be independent."""
WIDEST_GAP = 42  # Between the bound and the cost. Early in a run, most of that is the search's shortfall.
MOST_SLACK = 64  # Between the sum of the students' bases and the cost. The formula counts up to it in unary.
MOST_STUDENTS = 200  # Ordering the formula's sums takes time in the cube of this.
MOST_CELLS = 150_000  # Periods times students times slack. Each cell takes about ten clauses.
LARGEST_PENALTY = 2**32  # Sums of penalties and rewards then stay far inside 64 bits.
MOST_CHILDREN = 8  # Each child takes up to a few hundred MB.
LEAST_SECONDS = 1.5  # Starting a child and loading its formula takes about a second.
QUICK_SHARE = 0.4  # A question is quick if its search takes less than this share of its set-up.
QUICK_STRIDE = 3  # While they are quick, cutoffs rise by this much.
LEAST_GROWTH = 1.5  # A question takes at least about this many times as long as the one below it.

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


class Ladder:
    """The questions about one incumbent. It remembers how long the last "no" took, which tells what to ask next."""

    def __init__(self, incumbent: Incumbent) -> None:
        self.incumbent, self.lock = incumbent, threading.Lock()
        self.stride = QUICK_STRIDE
        """How far above the bound, and above each other, the cutoffs lie."""
        self.last_seconds = 0.0
        """The search time of the "no" that gave the bound."""

    def climb(self, budget: Budget, threads: int) -> None:
        """Raise the bound until it meets a timetable, or until no further question is likely to be answered in time."""
        asked: set[int] = set()
        with ThreadPoolExecutor(MOST_CHILDREN) as pool:
            for future in [pool.submit(self._work, asked, budget) for _ in range(min(threads, MOST_CHILDREN))]:
                future.result()

    def _next_cutoff(self, asked: set[int], budget: Budget) -> int | None:
        """The lowest one that no other thread has taken; None if there is none worth asking."""
        bound, cost = self.incumbent.bound, self.incumbent.cost
        cutoffs = chain(range(bound + self.stride, cost, self.stride), range(cost, bound, -1))
        is_affordable = budget.left > LEAST_GROWTH * self.last_seconds
        return next((cutoff for cutoff in cutoffs if cutoff not in asked), None) if is_affordable else None

    def _work(self, asked: set[int], budget: Budget) -> None:
        incumbent = self.incumbent

        def is_open(cutoff: int) -> bool:
            return incumbent.bound < cutoff <= incumbent.cost and budget.left > 0

        while True:
            with self.lock:
                if (cutoff := self._next_cutoff(asked, budget)) is None:
                    return
                asked.add(cutoff)
            started = time.monotonic()
            answer = _ask(incumbent.problem, cutoff, wanted=partial(is_open, cutoff))
            with self.lock:
                if answer is None:
                    if is_open(cutoff):  # Every solver has died.
                        return
                elif answer.timetable is not None:
                    incumbent.offer(answer.timetable)
                elif cutoff > incumbent.bound:
                    incumbent.raise_bound(cutoff, "sat", partial(dict, cutoff=cutoff))
                    self.last_seconds, setup = answer.seconds, time.monotonic() - started - answer.seconds
                    self.stride = QUICK_STRIDE if answer.seconds < setup * QUICK_SHARE else 1


def _ask(problem: Problem, cutoff: int, wanted: Callable[[], bool]) -> Answer | None:
    """The answer of the first solver that does not die; None if all do, or if the answer is no longer wanted."""
    untried = sorted(SOLVERS, key=crashes.__getitem__)
    while untried:
        solver = untried.pop(0)
        with Child(COMMAND, {"PYTHONPATH": os.pathsep.join(map(str, sys.path))}) as child:
            answer: Answer | None = child.ask((problem, cutoff, solver), wanted)
        if not child.crashes:
            return answer
        crashes[solver] += 1
        outcome = f"{untried[0]} takes its place" if untried else "no other is left, so its question stays open"
        warnings.warn(f"the SAT solver {solver} ended unexpectedly; {outcome}", stacklevel=1)
    return None
