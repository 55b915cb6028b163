"""The process in which CBC runs. It is started as a script, and imports nothing from uetp.

It reads a pickled request from standard input and writes a pickled answer, again and again. A request
with "variables" and "rows" sets the model, which later requests without them solve again.
"""

import contextlib
import importlib
import os
import pickle
import queue
import sys
import threading
import time
from typing import Any, BinaryIO

Request = dict[str, Any]


def build(variables: list[Any], rows: list[Any], pins: list[tuple[int, int]]) -> Any:
    """The python-mip model of a `Linear`'s variables and rows, with each pinned variable fixed to its value."""
    import mip

    model = mip.Model(solver_name="CBC")  # Without a name, python-mip takes Gurobi where that is installed.
    model.verbose = 0
    columns = [
        model.add_var(name, ub=upper, obj=cost, var_type=mip.INTEGER if integer else mip.CONTINUOUS)
        for name, upper, cost, integer in variables
    ]
    for members, coefficients, sense, side in rows:
        model.add_constr(mip.LinExpr([columns[member] for member in members], coefficients, -side, sense))
    for variable, value in pins:
        model.add_constr(columns[variable] == value)
    return model


def solve(model: Any, request: Request, received: float) -> tuple[bool, list[float] | None]:
    """Return whether nothing cheaper than the solution (or, with none, the cutoff) exists, and the solution."""
    import mip

    model.threads = 1
    model.max_mip_gap = 0  # The default calls a solution within 0.01% optimal.
    model.integer_tol = 1e-9  # With the default, a nearly whole variable could hide a difference in cost.
    if request["start"]:
        model.start = [(model.vars[variable], value) for variable, value in request["start"]]
    else:
        model.cutoff = request["cutoff"] - 0.5  # Costs are integers, and a cutoff is not itself accepted.
        # Together these can cut the only solution below a tight cutoff off, and a proof must not rest on either.
        model.cuts = model.preprocess = 0
    started = time.monotonic()
    seconds = min(max(request["seconds"] - (started - received), 0.01), 1e9)
    status = model.optimize(max_seconds=seconds, max_nodes=request["nodes"])
    # Only these two verdicts count: `objective_bound` can be false after a time-out. Nor do they count
    # after a warm start, or so near the time limit that an aborted step may have been read as infeasible.
    decided = status in (mip.OptimizationStatus.OPTIMAL, mip.OptimizationStatus.INFEASIBLE)
    proved = decided and not request["start"] and time.monotonic() - started < 0.9 * seconds
    found = status in (mip.OptimizationStatus.OPTIMAL, mip.OptimizationStatus.FEASIBLE)
    return proved, [variable.x for variable in model.vars] if found else None


def listen(requests: queue.Queue[Request], stream: BinaryIO) -> None:
    """Queue the parent's requests, and end the process as soon as its pipe closes, even in the middle of a solve."""
    with contextlib.suppress(Exception):
        while True:
            requests.put(pickle.load(stream))
    os._exit(0)


def main() -> None:
    """Answer requests until the parent goes."""
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)  # CBC prints whatever `verbose` says.
    # On Windows, loading a DLL can wait for a thread that reads standard input. `import mip` alone does not load CBC.
    importlib.import_module("mip.cbc")
    requests: queue.Queue[Request] = queue.Queue()
    threading.Thread(target=listen, args=(requests, os.fdopen(os.dup(sys.stdin.fileno()), "rb")), daemon=True).start()
    state: Request = {}
    while True:
        request = requests.get()
        received = time.monotonic()
        state |= request
        model = build(state["variables"], state["rows"], request["pins"])  # A solved model cannot be used again.
        pickle.dump(solve(model, request, received), answers)
        answers.flush()


if __name__ == "__main__":
    main()
