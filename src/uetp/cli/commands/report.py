"""`uetp report`: write the HTML page."""

import time
from argparse import Namespace

import uetp
from uetp.cli.console import BAD_INPUT, DONE, INTERRUPTED
from uetp.cli.files import check_outputs, list_files, read_instance, save
from uetp.cli.live import live_display
from uetp.cli.runs import seconds_left


def execute(arguments: Namespace) -> int:
    """Work out a bound for the timetable, and write its page."""
    started, output = time.monotonic(), arguments.output
    check_outputs(arguments, output)
    instance = read_instance(arguments)
    uetp.write(output, instance, {}, format="html", dry_run=True)
    timetable = uetp.read_timetable(arguments.timetable, instance, encoding=arguments.encoding)
    seconds = seconds_left(arguments, started)
    with live_display(seconds, arguments.quiet) as show:
        bound = uetp.lower_bound(instance, seconds, arguments.threads, start=timetable, on_progress=show)
    options = {
        "title": instance.office.name or arguments.input[0].stem,
        "name_students": arguments.name_students,
        "bound": bound,
    }
    if save(output, lambda path: uetp.write(path, instance, timetable, format="html", **options)) != output:
        return BAD_INPUT
    list_files(arguments, [output])
    return INTERRUPTED if bound.stop_reason == "interrupted" else DONE
