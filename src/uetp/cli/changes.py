"""What differs from an older timetable, in a few lines however much that is."""

from collections.abc import Sequence
from datetime import datetime
from typing import Any

import uetp
from uetp.cli.console import table

MOST_LABELS_SHOWN = 20
MOST_CHANGES_SHOWN = 15
MOST_ROOMS_SHOWN = 3


def some(labels: Sequence[object], most: int = MOST_LABELS_SHOWN) -> str:
    """The first few labels, and how many more there are."""
    return ", ".join(map(str, labels[:most])) + (f" and {len(labels) - most} more" if labels[most:] else "")


def change_lines(instance: uetp.Instance, result: Any, roomless: str = "the kept timetable") -> list[str]:
    """The exams that moved, came or went, the students who change room, and a table of the largest changes.

    `result` is a result or a comparison. `roomless` names the timetable that may have had no rooms.
    """
    if result.changes is None:
        return []
    moved = set(result.moved or ())
    lines = [f"moved ({len(moved)}): {some(result.moved)}" if result.moved else "no exam moved"]
    rooms = [each.exam for each in result.changes if each.old and each.new and each.exam not in moved]
    if result.reseated is None:
        lines[0] += f"; {roomless} has no rooms, so every student's room may have changed"
    elif rooms:
        lines[0] += f"{';' if moved else ', but'} {result.reseated} sittings change room, in {some(rooms)}"
    elif instance.rooms:
        lines[0] += "; nobody else changes room" if moved else ", and nobody changes room"
    if new := [each.exam for each in result.changes if each.old is None]:
        lines.append(f"new ({len(new)}): {some(new)}")
    if dropped := [each.exam for each in result.changes if each.new is None]:
        lines.append(f"dropped ({len(dropped)}): {some(dropped)}")
    largest = sorted(result.changes, key=lambda each: -each.students)[:MOST_CHANGES_SHOWN]
    if largest:
        rows = [(each.exam, each.students, _slot(each.old), _slot(each.new)) for each in largest]
        lines += table([("exam", "students", "was", "now"), *rows])
    if more := len(result.changes) - len(largest):
        lines.append(f"  and {more} more, which --json and a workbook's sheet Changes list")
    return lines


def affected_lines(result: Any) -> list[str]:
    """The students whom the changes of a result or a comparison affect, if there are any."""
    count, listed = affected(result)
    return [f"students affected ({count}): {listed}"] if result.changes and count else []


def affected(result: Any) -> tuple[int, str]:
    """How many students a result or a comparison affects, and the first of them."""
    named, unnamed = result.affected or (), result.unnamed_affected or 0
    listed = [some(named), f"{unnamed} in cohorts, who have no names" if unnamed else ""]
    return len(named) + unnamed, "; ".join(filter(None, listed))


def _slot(slot: Any) -> str | None:
    if slot is None:
        return None
    if slot.start:
        when = f"{datetime.fromisoformat(slot.start):%a %Y-%m-%d %H:%M}"
    else:
        when = "a period that is gone" if slot.period is None else f"period {slot.period}"
    return f"{when} in {some(list(slot.rooms), MOST_ROOMS_SHOWN)}" if slot.rooms else when
