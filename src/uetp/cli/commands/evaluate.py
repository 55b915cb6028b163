"""`uetp evaluate`: score a timetable, and say what changed or where else an exam could go."""

from argparse import Namespace
from dataclasses import asdict
from typing import Any

import uetp
from uetp.cli.alternatives import alternative_lines, named_exam
from uetp.cli.changes import affected_lines, change_lines
from uetp.cli.console import DONE, NEGATIVE, answer
from uetp.cli.files import read_instance
from uetp.cli.scores import first_lines, is_an_office, wish_lines

MOST_CLASHES_SHOWN = 50


def execute(arguments: Namespace) -> int:
    """Print the timetable's score, and the answers to `--against` and `--exam`."""
    instance = read_instance(arguments)
    exam = None if arguments.exam is None else named_exam(instance, arguments.exam)
    timetable = uetp.read_timetable(arguments.timetable, instance, encoding=arguments.encoding)
    evaluator = None if exam is None else uetp.Evaluator(instance, timetable)
    score = uetp.evaluate(instance, evaluator.timetable if evaluator else timetable)
    fields, lines = asdict(score), _score_lines(instance, score, is_an_office(arguments, instance))
    if arguments.against:
        old = uetp.read_timetable(arguments.against, instance, partial=True, encoding=arguments.encoding)
        changed = uetp.compare(instance, old, timetable)
        fields |= {name: getattr(changed, name) for name in ("moved", "reseated", "affected", "unnamed_affected")}
        fields["changes"] = list(map(asdict, changed.changes))
        lines += change_lines(instance, changed, "one of the timetables") + affected_lines(changed)
    if evaluator:
        alternatives = evaluator.alternatives(exam)
        fields["alternatives"] = list(map(asdict, alternatives))
        lines += alternative_lines(instance, exam, timetable[exam], alternatives)
    answer(arguments, fields, lines)
    return DONE if score.feasible else NEGATIVE


def _score_lines(instance: uetp.Instance, score: Any, for_office: bool) -> list[str]:
    verdict = "feasible" if score.feasible else "not feasible"
    if for_office:
        lines = [*str(score.summary()).splitlines(), f"The timetable is {verdict}."]
    else:
        lines = [f"{verdict}: {score.clashes} clashes, cost {score.cost} ({score.normalized_cost:.4f} a student)"]
        lines += _benchmark_lines(instance, score)
    clashes = [
        f"clash: {clash.student} has {' and '.join(map(str, clash.exams))} in {instance.when(clash.period)}"
        for clash in score.clashing
    ]
    lines += first_lines(clashes, MOST_CLASHES_SHOWN)
    return lines + [f"broken rule: {rule}" for rule in score.broken_rules] + wish_lines(score.broken_wishes)


def _benchmark_lines(instance: uetp.Instance, score: Any) -> list[str]:
    lines = []
    parts = {name: amount for name, amount in (score.cost_parts or {}).items() if amount}
    if parts.keys() - {"students"}:
        lines.append("cost: " + ", ".join(f"{name.replace('_', ' ')} {amount}" for name, amount in parts.items()))
    if instance.rooms:
        lines.append(f"splits (rooms beyond each exam's first): {score.splits}")
        lines.append(f"rooms opened, over all periods: {score.rooms_opened}")
    lines.append(f"students with two exams in a row: {score.two_in_a_row}")
    if score.two_on_a_day is not None:
        lines.append(f"students with two exams on one day: {score.two_on_a_day}")
    return lines
