"""`uetp report`: write the HTML page."""

import time
from argparse import Namespace

from uetp.cli.console import DONE, INTERRUPTED
from uetp.cli.files import check_outputs, read_instance, write_files
from uetp.cli.live import live_display
from uetp.cli.runs import seconds_left
from uetp.formats.timetable import read_timetable
from uetp.model.evaluation import as_periods
from uetp.report import page as reports
from uetp.run.solver import run_bounds
from uetp.run.state import Run


def execute(arguments: Namespace) -> int:
    started = time.monotonic()
    reports.check_installed()
    check_outputs(arguments, arguments.output)
    instance = read_instance(arguments)
    periods = as_periods(instance, read_timetable(arguments.timetable, instance))
    seconds = seconds_left(arguments, started)
    run = Run(instance, seconds, arguments.threads)
    with live_display(seconds, arguments.quiet) as show:
        bounded = run_bounds(run, show, periods)
    page = reports.page(run, bounded, periods, arguments.input[0].stem, arguments.name_students)
    write_files(arguments, {arguments.output: page.encode(errors="replace")})
    return INTERRUPTED if bounded.stop_reason == "interrupted" else DONE
