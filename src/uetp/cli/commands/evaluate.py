"""`uetp evaluate`: score a timetable."""

from argparse import Namespace
from dataclasses import asdict

import uetp
from uetp.cli.console import DONE, NEGATIVE, answer
from uetp.cli.files import read_instance

MOST_CLASHES_SHOWN = 50


def execute(arguments: Namespace) -> int:
    """Print the timetable's score, and the answers to `--against` and `--exam`."""
    instance = read_instance(arguments)
    score = uetp.evaluate(instance, uetp.read_timetable(arguments.timetable, instance, encoding=arguments.encoding))
    verdict = "feasible" if score.feasible else "not feasible"
    lines = [f"{verdict}: {score.clashes} clashes, cost {score.cost} ({score.normalized_cost:.4f} a student)"]
    parts = {name: amount for name, amount in (score.cost_parts or {}).items() if amount}
    if parts.keys() - {"students"}:
        lines.append("cost: " + ", ".join(f"{name.replace('_', ' ')} {amount}" for name, amount in parts.items()))
    if instance.rooms:
        lines.append(f"splits (rooms beyond each exam's first): {score.splits}")
        lines.append(f"rooms opened, over all periods: {score.rooms_opened}")
    lines.append(f"students with two exams in a row: {score.two_in_a_row}")
    if score.two_on_a_day is not None:
        lines.append(f"students with two exams on one day: {score.two_on_a_day}")
    for clash in score.clashing[:MOST_CLASHES_SHOWN]:
        when = instance.when(clash.period)
        lines.append(f"clash: {clash.student} has {' and '.join(map(str, clash.exams))} in {when}")
    if len(score.clashing) > MOST_CLASHES_SHOWN:
        lines.append(f"and {len(score.clashing) - MOST_CLASHES_SHOWN} more, which --json lists")
    answer(arguments, asdict(score), lines + [f"broken rule: {rule}" for rule in score.broken_rules])
    return DONE if score.feasible else NEGATIVE
