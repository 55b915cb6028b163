"""What `solve` and `evaluate` both print of a timetable's score."""

from argparse import Namespace
from collections.abc import Sequence

import uetp
from uetp.cli.files import project_of

MOST_WISHES_SHOWN = 20


def is_an_office(arguments: Namespace, instance: uetp.Instance) -> bool:
    """Whether to sum up in an office's words. ITC2007's files have dates too, but they are a benchmark."""
    return bool(instance.calendar) and project_of(arguments).options.get("format") != "itc2007-full"


def first_lines(lines: Sequence[str], most: int) -> list[str]:
    """The first of some lines, and where the others are to be had."""
    return [*lines[:most], f"and {len(lines) - most} more, which --json lists"] if lines[most:] else list(lines)


def wish_lines(broken_wishes: Sequence[str] | None) -> list[str]:
    """A line for each of the first broken wishes."""
    return first_lines([f"broken wish: {wish}" for wish in broken_wishes or ()], MOST_WISHES_SHOWN)
