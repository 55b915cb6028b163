"""The process in which Kissat answers one question. It cannot be interrupted, and it keeps the GIL."""

import pickle
import sys
import threading

# Not later: on Windows, loading a DLL can wait for a thread that reads standard input.
from pysat.solvers import Kissat404

from uetp._core.base import exit_at_end_of_input
from uetp.exact.sat.formula import Formula
from uetp.problem import Problem
from uetp.problem.arrays import Indices


def cheaper_timetables(problem: Problem, cutoff: int) -> list[Indices]:
    """One timetable that costs less than the cutoff, or none if there is none."""
    formula = Formula(problem, cutoff)
    with Kissat404(bootstrap_with=formula.clauses) as solver:
        found = solver.solve()
        if found is None:
            raise RuntimeError("Kissat gave no verdict")
        return [formula.timetable(solver.get_model())] if found else []


if __name__ == "__main__":
    question = pickle.load(sys.stdin.buffer)
    threading.Thread(target=exit_at_end_of_input, daemon=True).start()  # So that it never outlives its parent.
    pickle.dump(cheaper_timetables(*question), sys.stdout.buffer)
    sys.stdout.flush()
