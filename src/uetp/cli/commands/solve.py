"""`uetp solve`: find a timetable and a lower bound."""

import time
from argparse import Namespace
from dataclasses import asdict

from uetp.cli.console import DONE, INTERRUPTED, NEGATIVE, answer
from uetp.cli.files import check_outputs, read_instance
from uetp.cli.live import live_display
from uetp.cli.runs import seconds_left, solved, write_certificate
from uetp.cli.scheduler import connected
from uetp.common.disk import write_atomically
from uetp.formats.timetable import as_lines, check_form, read_timetable, timetable_file
from uetp.run.solver import run_solver
from uetp.run.state import Run


def execute(arguments: Namespace) -> int:
    started = time.monotonic()
    check_outputs(arguments, arguments.output, arguments.certificate, arguments.checkpoint)
    instance = read_instance(arguments)
    if arguments.output:
        check_form(arguments.output, instance)
    start = read_timetable(arguments.start, instance) if arguments.start else None
    seconds = seconds_left(arguments, started)
    run = Run(instance, seconds, arguments.threads, arguments.seed, arguments.iterations)
    with connected(arguments.scheduler) as executor, live_display(seconds, arguments.quiet) as show:
        result = run_solver(run, arguments.method, start, show, executor, arguments.checkpoint)
    fields = vars(result) | {"subproblems": [asdict(subproblem) for subproblem in result.subproblems]}
    output, saved = arguments.output, False
    try:
        if output and result.timetable is not None:
            write_atomically(output, timetable_file(output, instance, fields, arguments.by))
            saved = True
    finally:  # A timetable that was not saved is printed. As comments, the summary leaves it a timetable file.
        listed = result.timetable is not None and not saved and not arguments.json
        answer(arguments, fields, [f"# {line}" if listed else line for line in solved(result)])
        if listed:
            print(as_lines(result.timetable or {}), end="")
    write_certificate(arguments, run, result)
    return INTERRUPTED if result.stop_reason == "interrupted" else NEGATIVE if result.timetable is None else DONE
