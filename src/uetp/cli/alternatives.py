"""Where else an exam could go, as a table with a row for each period."""

from collections.abc import Sequence
from typing import Any

import uetp
from uetp.cli.changes import MOST_ROOMS_SHOWN, some
from uetp.cli.console import table
from uetp.common.errors import quoted
from uetp.common.wording import counted

MOST_NAMED = 3  # Of the students, exams or rules in one row.


def named_exam(instance: uetp.Instance, name: str) -> Any:
    """The exam that `--exam` names. Case counts only where two exams differ in nothing else."""
    alike = [exam for exam in instance.exams if str(exam).casefold() == name.strip().casefold()]
    if len(found := [exam for exam in instance.exams if str(exam) == name] or alike) == 1:
        return found[0]
    if name in map(str, instance.office.skipped):
        raise uetp.InputError(f"--exam: a rule skips exam {quoted(name)}, so it has no period")
    raise uetp.InputError(f"--exam: there is no exam {quoted(name)}: the exams are {some(instance.exams, MOST_NAMED)}")


def alternative_lines(instance: uetp.Instance, exam: Any, now: int, alternatives: Sequence[Any]) -> list[str]:
    """How many other periods can take the exam, and the table."""
    free = sum(not (each.clashing or each.broken_rules) for each in alternatives if each.period != now)
    rows = [("period", "can go", "cost", "rooms", "what is in the way")]
    for each in alternatives:
        is_free = not (each.clashing or each.broken_rules)
        verdict = "is here" if each.period == now else "yes" if is_free else "no"
        rooms = some(list(each.rooms), MOST_ROOMS_SHOWN) if each.rooms and (is_free or each.period == now) else ""
        rows.append((instance.when(each.period), verdict, f"{each.cost:+}", rooms, _in_the_way(each)))
    shown = rows if instance.rooms else [(*row[:3], row[4]) for row in rows]
    return [f"{exam} can go in {counted(free, 'other period')} with no other exam moved:", *table(shown)]


def _in_the_way(alternative: Any) -> str:
    """The clashes and the broken rules; or if there are none, the broken wishes."""
    said = list(alternative.broken_rules)
    if students := alternative.clashing:
        exams = some(list(alternative.clashing_exams), MOST_NAMED)
        said.insert(0, f"a clash with {exams} for {some(students, MOST_NAMED)}")
    said = said or [f"only a wish: {wish}" for wish in alternative.broken_wishes]
    return "; ".join(said[:2]) + (f"; and {len(said) - 2} more" if said[2:] else "")
