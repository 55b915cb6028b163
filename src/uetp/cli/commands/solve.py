"""`uetp solve`: find a timetable and a lower bound."""

import time
from argparse import Namespace
from dataclasses import asdict

import uetp
from uetp.cli.changes import affected, affected_lines, change_lines
from uetp.cli.console import BAD_INPUT, DONE, INTERRUPTED, NEGATIVE, answer, subproblem_table
from uetp.cli.files import check_outputs, read_instance, save
from uetp.cli.live import live_display, solving, solving_for_an_office
from uetp.cli.runs import ending, seconds_left, write_certificate
from uetp.cli.scheduler import connected
from uetp.cli.scores import is_an_office, wish_lines
from uetp.common.disk import STANDARD


def execute(arguments: Namespace) -> int:
    """Solve, print the summary, and write or print the timetable."""
    started, output = time.monotonic(), None if arguments.output == STANDARD else arguments.output
    check_outputs(arguments, output, arguments.certificate, arguments.checkpoint)
    instance = read_instance(arguments)
    if output or arguments.by != "exam":
        uetp.write(output or STANDARD, instance, {}, by=arguments.by, dry_run=True)
    options = {
        name: getattr(arguments, name)
        for name in ("threads", "seed", "method", "iterations", "checkpoint", "best_effort", "freeze")
    }
    for name in ("start", "keep"):
        if path := getattr(arguments, name):
            options[name] = uetp.read_timetable(path, instance, partial=True, encoding=arguments.encoding)
    for_office = is_an_office(arguments, instance)
    with connected(arguments.scheduler) as executor:
        seconds = seconds_left(arguments, started)
        with live_display(seconds, arguments.quiet, solving_for_an_office if for_office else solving) as show:
            result = uetp.solve(instance, seconds, on_progress=show, executor=executor, **options)
    saved, title = None, instance.office.name or arguments.input[0].stem
    try:
        if output and result.timetable is not None:
            saved = save(output, lambda path: uetp.write(path, instance, result, by=arguments.by, title=title))
    finally:  # A timetable that was not saved is printed. As comments, the summary leaves it a timetable file.
        listed = result.timetable is not None and not saved and not arguments.json
        fields = vars(result) | {"subproblems": list(map(asdict, result.subproblems))}
        fields["changes"] = None if result.changes is None else list(map(asdict, result.changes))
        answer(arguments, fields, [f"# {line}" if listed else line for line in _summary(instance, result, for_office)])
        if listed:
            uetp.write(STANDARD, instance, result)
    if not write_certificate(arguments, result.certificate) or (result.timetable is not None and saved != output):
        return BAD_INPUT
    if result.stop_reason == "interrupted":
        return INTERRUPTED
    return DONE if result.status in ("optimal", "feasible") else NEGATIVE


def _summary(instance: uetp.Instance, result: uetp.Result, for_office: bool) -> list[str]:
    ended = ending(result.seconds, result.stop_reason)
    if result.moved is not None and result.gap and result.stop_reason == "proved":
        ended = ending(result.seconds, "no timetable moves fewer exams")
    figures = str(summary).splitlines() if for_office and (summary := result.summary()) else []
    details = wish_lines(result.broken_wishes) + change_lines(instance, result)
    if result.gap is None:
        count, listed = affected(result)
        hurt = [f"the best effort hurts {count} students: {listed}"] if count else []
        return [f"{result.status} after {ended}", str(result.explanation), *hurt, *figures, *details]
    if figures:
        return [*figures, f"{result.status} after {ended}", *details, *affected_lines(result)]
    headline = (
        f"{result.status}: cost {result.cost} ({result.normalized_cost:.4f} a student), "
        f"lower bound {result.lower_bound}, gap {result.gap:.2%}, {ended}"
    )
    rows = [(part.name, part.cost, part.lower_bound, part.proof) for part in result.subproblems]
    lines = [headline, *subproblem_table(("cost", "bound", "proof"), rows)]
    if result.rooms is not None:
        lines.append(f"every student has a seat; splits: {result.splits}; rooms opened: {result.rooms_opened}")
    return lines + details + affected_lines(result)
