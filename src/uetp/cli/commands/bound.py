"""`uetp bound`: find a lower bound alone."""

import time
from argparse import Namespace
from dataclasses import asdict

import uetp
from uetp.cli.console import BAD_INPUT, DONE, INTERRUPTED, answer, subproblem_table
from uetp.cli.files import check_outputs, read_instance
from uetp.cli.live import live_display
from uetp.cli.runs import ending, seconds_left, write_certificate


def execute(arguments: Namespace) -> int:
    """Print a lower bound, and write its certificate if one is asked for."""
    started = time.monotonic()
    check_outputs(arguments, arguments.certificate)
    instance = read_instance(arguments)
    seconds = seconds_left(arguments, started)
    with live_display(seconds, arguments.quiet) as show:
        found = uetp.lower_bound(instance, seconds, arguments.threads, on_progress=show)
    fields = {
        "lower_bound": found.value,
        "normalized_lower_bound": found.normalized_value,
        "subproblems": list(map(asdict, found.subproblems)),
    }
    if found.value is None:
        summary = [f"infeasible after {ending(found.seconds, found.stop_reason)}", str(found.explanation)]
    else:
        rows = [(part.name, part.lower_bound, part.proof) for part in found.subproblems]
        summary = [f"lower bound {found.value} ({found.normalized_value:.4f} a student), {found.seconds:.1f} s"]
        summary += subproblem_table(("bound", "optimal by"), rows)
    answer(arguments, fields, summary)
    if not write_certificate(arguments, found.certificate):
        return BAD_INPUT
    return INTERRUPTED if found.stop_reason == "interrupted" else DONE
