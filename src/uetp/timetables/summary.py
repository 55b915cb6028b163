"""A timetable summed up in an office's words. The terminal, the report and the workbook all take it from here."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

FIGURES = {
    "clashes": "clashes",
    "broken_rules": "broken rules",
    "two_in_a_row": "students with two exams in a row",
    "two_on_a_day": "students with two exams on one day",
    "three_in_24_hours": "students with three exams in 24 hours",
    "rooms_opened": "rooms opened, over all periods",
    "splits": "splits (rooms beyond each exam's first)",
    "broken_wishes": "broken wishes",
}
# What each part of the cost is paid for. Any other goes by its name.
PARTS = {
    "students": "exams that are close together",
    "room_penalty": "the rooms used",
    "opening_penalty": "opening rooms",
    "period_penalty": "the periods used",
    "student_penalty": "students in periods with a penalty",
    "wishes": "broken wishes",
    "limits": "exams past a limit",
}


@dataclass(frozen=True)
class Figure:
    """One count of a summary."""

    name: str
    """That of the field of an `Evaluation` which it shows."""
    label: str
    value: int


@dataclass(frozen=True)
class Summary:
    """What an office wants to know of a timetable, in the order in which it wants to know it."""

    figures: tuple[Figure, ...]
    """Those that apply to the instance."""
    cost: str
    """A sentence on the cost and its parts."""
    bound: str | None
    """A sentence on what the lower bound does and does not say; None without one."""

    def __str__(self) -> str:
        figures = (f"{figure.label}: {figure.value}" for figure in self.figures)
        return "\n".join(filter(None, [*figures, self.cost, self.bound]))


def summarize(fields: Mapping[str, Any], lower_bound: int | None) -> Summary:
    """The summary of an evaluation or a result, given its fields by name."""
    parts = fields.get("cost_parts") or {}
    values = {name: fields.get(name) for name in FIGURES}
    values["broken_rules"] = len(values["broken_rules"] or ()) or None
    values["broken_wishes"] = len(values["broken_wishes"] or ()) if parts.keys() & {"wishes", "limits"} else None
    if values["rooms_opened"] is None:
        values["splits"] = None
    return Summary(
        figures=tuple(Figure(name, FIGURES[name], value) for name, value in values.items() if value is not None),
        cost=_cost_sentence(fields["cost"], parts),
        bound=None if lower_bound is None else _bound_sentence(fields["cost"], lower_bound),
    )


def _cost_sentence(cost: int, parts: Mapping[str, int]) -> str:
    paid = {PARTS.get(name, name.replace("_", " ")): amount for name, amount in parts.items() if amount}
    if len(paid) > 1:
        return f"The cost is {cost}: {', '.join(f'{amount} for {what}' for what, amount in paid.items())}."
    return f"The cost is {cost}{''.join(f', all for {what}' for what in paid)}."


def _bound_sentence(cost: int, lower_bound: int) -> str:
    if cost == lower_bound:
        return "No timetable can cost less: this one is proved to be the best."
    if not lower_bound:
        return "No lower bound above 0 is proved, which does not say that any timetable is cheaper than this one."
    return f"No timetable can cost less than {lower_bound}, which does not say that any is cheaper than this one."
