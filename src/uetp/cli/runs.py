"""What the commands that run the solver share."""

import math
import time
import warnings
from argparse import Namespace

import uetp
from uetp.cli.console import subproblem_table
from uetp.common.disk import write_atomically
from uetp.run.results import Result
from uetp.run.state import DEFAULT_SECONDS, Run


def seconds_left(arguments: Namespace, started: float) -> float:
    limit: float | None = arguments.time_limit
    if limit is None:
        limit = DEFAULT_SECONDS if getattr(arguments, "iterations", None) is None else math.inf
    return max(0.0, limit - (time.monotonic() - started))


def write_certificate(arguments: Namespace, run: Run, result: uetp.Result) -> None:
    if arguments.certificate and result.status == "infeasible":
        warnings.warn("no certificate was written: an infeasible instance has no bound to certify", stacklevel=1)
    elif arguments.certificate:
        write_atomically(arguments.certificate, run.certificate(result.timetable).encode())


def solved(result: Result) -> list[str]:
    ending = f"{result.seconds:.1f} s ({result.stop_reason.replace('_', ' ')})"
    if result.timetable is None:
        return [f"{result.status} after {ending}", str(result.explanation)]
    headline = (
        f"{result.status}: cost {result.cost} ({result.normalized_cost:.4f} a student), "
        f"lower bound {result.lower_bound}, gap {result.gap:.2%}, {ending}"
    )
    rows = [(part.name, part.cost, part.lower_bound, part.proof) for part in result.subproblems]
    return [headline, *subproblem_table(("cost", "bound", "proof"), rows)]
