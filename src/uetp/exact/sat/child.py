"""The process in which a SAT solver answers one question. The solver keeps the GIL, and cannot be interrupted."""

import pickle
import sys
import threading
import time

# This import must stay at the top: on Windows, loading a DLL can wait for a thread that reads standard input.
from pysat.solvers import Solver

from uetp._core.base import exit_at_end_of_input
from uetp.exact.sat.formula import Answer, Formula
from uetp.problem import Problem


def answer(problem: Problem, cutoff: int, solver_name: str) -> Answer:
    """Whether a timetable costs less than the cutoff. The solver's name is PySAT's."""
    formula = Formula(problem, cutoff)
    with Solver(solver_name, bootstrap_with=formula.clauses) as solver:
        started, found = time.monotonic(), solver.solve()
        if found is None:
            raise RuntimeError(f"{solver_name} gave no verdict")
        return Answer(formula.timetable(solver.get_model()) if found else None, time.monotonic() - started)


if __name__ == "__main__":
    question = pickle.load(sys.stdin.buffer)
    threading.Thread(target=exit_at_end_of_input, daemon=True).start()  # The child must never outlive its parent.
    pickle.dump(answer(*question), sys.stdout.buffer)
    sys.stdout.flush()
