"""Ask Kissat for a timetable below one cutoff after another, from the bound upwards.

Each "no" raises the bound. The first "yes" is the optimum, which is often easier to find under a tight
cutoff than a worse timetable is under a loose one. A step up takes up to several times as long as the last.
"""

import os
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from uetp.exact.child import Child
from uetp.exact.sat.formula import Students
from uetp.problem.budget import Budget
from uetp.problem.incumbent import Incumbent
from uetp.problem.student_bound import NARROW_WINDOW

COMMAND = [sys.executable, "-P", "-m", "uetp.exact.sat.kissat"]
WIDEST_GAP = 32  # Between bound and cost. None that was wider has been closed.
MOST_ROOM = 64  # Between the students' bases and the cost.
MOST_STUDENTS = 200
MOST_CELLS = 150_000  # Periods times students times room, each about ten clauses.
MOST_CHILDREN = 8  # Each takes up to a few hundred MB.
LEAST_SECONDS = 1.5  # Starting a child and loading its formula takes about a second.


def is_within_reach(incumbent: Incumbent) -> bool:
    problem = incumbent.problem
    # In a frozen or embedded interpreter, the executable is the host program, which must not be started again.
    if not Path(sys.executable or "").name.lower().startswith("python"):
        return False
    if not 0 < incumbent.cost - incumbent.bound <= WIDEST_GAP:
        return False
    if problem.bandwidth > NARROW_WINDOW or len(problem.students) > MOST_STUDENTS or problem.penalty.max() > 2**32:
        return False
    room = incumbent.cost - Students(problem).base
    return room <= MOST_ROOM and problem.periods * len(problem.students) * room <= MOST_CELLS


def close_gap(incumbent: Incumbent, budget: Budget, threads: int) -> None:
    """Each child takes the lowest open cutoff that no other has. One that dies proves nothing."""
    lock, asked = threading.Lock(), set[int]()

    def is_open(cutoff: int) -> bool:
        return incumbent.bound < cutoff <= incumbent.cost and budget.left > 0

    def ask_next() -> bool:
        with lock:
            cutoff = max([incumbent.bound, *asked]) + 1
            if not is_open(cutoff):
                return False
            asked.add(cutoff)
        with Child(COMMAND, {"PYTHONPATH": os.pathsep.join(map(str, sys.path))}) as child:
            answer = child.ask((incumbent.problem, cutoff), lambda: is_open(cutoff))
        with lock:
            if answer:
                incumbent.offer(answer[0])
            elif answer is not None:
                incumbent.raise_bound(cutoff, "sat", lambda: {"cutoff": cutoff})
        return not child.crashes

    def work() -> None:
        while ask_next():
            pass

    with ThreadPoolExecutor(MOST_CHILDREN) as pool:
        for future in [pool.submit(work) for _ in range(min(threads, MOST_CHILDREN))]:
            future.result()
