"""`uetp verify`: check a certificate."""

import time
from argparse import Namespace
from dataclasses import asdict

import uetp
from uetp.cli.console import DONE, INTERRUPTED, NEGATIVE, answer, subproblem_table
from uetp.cli.files import read_instance
from uetp.cli.live import checking, live_display
from uetp.cli.runs import seconds_left

STOPS = {"time_limit": "stopped at the time limit", "memory": "stopped at the memory cap", "interrupted": "interrupted"}


def execute(arguments: Namespace) -> int:
    """Check the certificate, and print the verdict."""
    started = time.monotonic()
    instance = read_instance(arguments)
    seconds = seconds_left(arguments, started)
    with live_display(seconds, arguments.quiet, checking) as show:
        verdict = uetp.verify(
            instance, arguments.certificate, seconds, arguments.threads, on_progress=show, dimacs=arguments.dimacs
        )
    stop = STOPS.get(str(verdict.stop_reason))
    if not verdict.valid:
        summary = [f"not valid: {verdict.reason}"]
    elif verdict.infeasible:
        summary = ["valid: infeasible, no timetable exists"]
    elif verdict.lower_bound is None:
        summary = [f"not checked: {stop}, before infeasibility was proved"]
    else:
        timetable = "no timetable" if verdict.cost is None else f"cost {verdict.cost}"
        status = "optimal" if verdict.optimal else "not proved optimal"
        summary = [f"valid: {timetable}, lower bound {verdict.lower_bound}, {status}"]
        summary += [f"{stop}: what was not checked counts at its student bound"] if stop else []
        rows = [
            (part.name, part.lower_bound, part.argument, _checked(part.checked, part.argument))
            for part in sorted(verdict.subproblems, key=lambda part: not part.checked)
        ]
        summary += subproblem_table(("bound", "argument", "checked"), rows)
    answer(arguments, asdict(verdict), summary)
    if verdict.stop_reason == "interrupted":
        return INTERRUPTED
    return DONE if verdict.valid else NEGATIVE


def _checked(checked: bool, argument: str) -> str:
    return "yes" if checked else f"{'cannot be' if argument == 'mip' else 'no'}; the student bound counts"
