"""The limits that options give: seats, rooms for one exam, and a student's exams in some days."""

import re
from collections.abc import Iterable
from numbers import Integral
from typing import Any

from uetp.common.errors import MOST_EXAMS_OF_A_STUDENT, MOST_ROOMS, MOST_SEATS, InputError, quoted
from uetp.model.data import whole_number
from uetp.model.office import AtMost, Office

MOST_DAYS = 366

Limit = int | str | tuple[int, int]
Limits = Limit | Iterable[Limit]


def limited_office(seats: int | None, at_most: Limits | None, max_rooms: int | None, no_sharing: bool) -> Office:
    """An office that has only these limits, each checked."""
    if no_sharing not in (True, False):
        raise InputError(f"no_sharing must be True or False, not {quoted(no_sharing)}")
    return Office(
        seats=None if seats is None else whole_number(seats, "seats (--seats)", 1, MOST_SEATS),
        max_rooms=None if max_rooms is None else whole_number(max_rooms, "max_rooms (--max-rooms)", 1, MOST_ROOMS),
        sharing=not no_sharing,
        at_most=() if at_most is None else _limits(at_most),
    )


def _limits(given: Any) -> tuple[AtMost, ...]:
    is_pair = isinstance(given, tuple) and len(given) == 2 and all(isinstance(each, Integral) for each in given)
    items = [given] if is_pair or isinstance(given, str) or not isinstance(given, Iterable) else list(given)
    if len(items) == 2 and all(isinstance(each, Integral) for each in items):
        raise InputError(f"at_most={quoted(given)} could be one limit or two: give a list of (exams, days) pairs")
    return tuple(sorted(set(map(_limit, items))))


def _limit(item: Any) -> AtMost:
    pair = item if isinstance(item, tuple | list) else (item, 1)
    if isinstance(item, str) and (found := re.fullmatch(r"\s*(\d{1,9})\s*(?:/\s*(\d{1,9})\s*)?", item)):
        pair = int(found[1]), int(found[2] or 1)
    try:
        exams, days = pair
        return AtMost(whole_number(exams, "", 1, MOST_EXAMS_OF_A_STUDENT), whole_number(days, "", 1, MOST_DAYS))
    except ValueError:
        expected = f"from 1 to {MOST_EXAMS_OF_A_STUDENT} exams, in 1 to {MOST_DAYS} days"
        where = "--at-most" if isinstance(item, str) else "at_most"
        example = "2 or 3/2" if isinstance(item, str) else "(2, 1)"
        raise InputError(f"{where} takes {expected}, such as {example}, not {quoted(item)}") from None
