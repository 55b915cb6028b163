"""`uetp bound`: find a lower bound alone."""

import time
from argparse import Namespace
from dataclasses import asdict

from uetp.cli.console import DONE, INTERRUPTED, answer, subproblem_table
from uetp.cli.files import check_outputs, read_instance
from uetp.cli.live import live_display
from uetp.cli.runs import seconds_left, solved, write_certificate
from uetp.run.results import LowerBound, Result
from uetp.run.solver import as_bound, run_bounds
from uetp.run.state import Run


def execute(arguments: Namespace) -> int:
    started = time.monotonic()
    check_outputs(arguments, arguments.certificate)
    instance = read_instance(arguments)
    seconds = seconds_left(arguments, started)
    run = Run(instance, seconds, arguments.threads)
    with live_display(seconds, arguments.quiet) as show:
        result = run_bounds(run, show)
    found = as_bound(instance, result)
    subproblems = [asdict(subproblem) for subproblem in found.subproblems]
    fields = {
        "lower_bound": found.value,
        "normalized_lower_bound": found.normalized_value,
        "subproblems": subproblems,
    }
    answer(arguments, fields, _summary(found, result))
    write_certificate(arguments, run, result)
    return INTERRUPTED if result.stop_reason == "interrupted" else DONE


def _summary(found: LowerBound, result: Result) -> list[str]:
    if found.value is None:
        return solved(result)
    headline = f"lower bound {found.value} ({found.normalized_value:.4f} a student), {result.seconds:.1f} s"
    rows = [(part.name, part.lower_bound, part.proof) for part in result.subproblems]
    return [headline, *subproblem_table(("bound", "optimal by"), rows)]
