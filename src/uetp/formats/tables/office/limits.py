"""The limits that options give: seats, rooms for one exam, and a student's exams in some days, hours or periods."""

import re
from collections.abc import Iterable
from numbers import Integral
from typing import Any

from uetp.common.errors import MOST_EXAMS_OF_A_STUDENT, MOST_PERIODS, MOST_ROOMS, MOST_SEATS, InputError, quoted
from uetp.formats.tables.sheet import Unreadable
from uetp.formats.text import whole
from uetp.model.data import whole_number
from uetp.model.office import AtMost, Office

MOST_DAYS = 366
MOST_WEIGHT = 10**9  # Times the most students, it still fits in 64 bits.
WINDOWS = {"d": ("days", MOST_DAYS), "h": ("hours", 24 * MOST_DAYS), "p": ("periods", MOST_PERIODS)}
FORMS = "write 2 for a day, 3/2 for days, 2/24h for hours or 2/3p for periods, and add :100 to make it a wish"
_LIMIT = re.compile(r"(\d{1,9})\s*(?:/\s*(\d{1,9})\s*(?:(d)(?:ays?)?|(h)(?:ours?)?|(p)(?:eriods?)?)?)?\s*(?::(.*))?")

Limit = int | str | tuple[int, int]
Limits = Limit | Iterable[Limit]


def limited_office(
    *, seats: int | None, at_most: Limits | None, max_rooms: int | None, no_sharing: bool, no_splitting: bool
) -> Office:
    """An office that has only these limits, each checked."""
    for name, switch in (("no_sharing", no_sharing), ("no_splitting", no_splitting)):
        if switch not in (True, False):
            raise InputError(f"{name} must be True or False, not {quoted(switch)}")
    return Office(
        seats=None if seats is None else whole_number(seats, "seats (--seats)", 1, MOST_SEATS),
        max_rooms=None if max_rooms is None else whole_number(max_rooms, "max_rooms (--max-rooms)", 1, MOST_ROOMS),
        sharing=not no_sharing,
        splitting=not no_splitting,
        at_most=() if at_most is None else limits_of(at_most),
    )


def weight_in(text: str) -> int:
    """The weight of a wish. 1,500 and 1.500 are refused, since a weight could as well be meant as a fraction."""
    if re.fullmatch(r"[1-9]\d{0,2}[.,]\d{3}", text):
        raise Unreadable("could have thousands or decimals: write the weight with digits alone", text)
    weight = whole(re.sub(r"(?<=\d)[ '\xa0\u202f](?=\d{3}\b)", "", text))
    if weight is None or not 1 <= weight <= MOST_WEIGHT:
        advice = f"give a whole number from 1 to {MOST_WEIGHT:,}, or none for a rule that must hold"
        raise Unreadable(f"will not do for a weight: {advice}", text)
    return weight


def limit_in(text: str) -> AtMost:
    """The limit that is written as N, N/D, N/Hh or N/Kp, with :WEIGHT after it if it is a wish."""
    if not (found := _LIMIT.fullmatch(text.strip().lower())):
        raise Unreadable(f"is not a limit: {FORMS}", text)
    exams, length = int(found[1]), int(found[2] or 1)
    unit, longest = WINDOWS[found[4] or found[5] or "d"]
    if not (1 <= exams <= MOST_EXAMS_OF_A_STUDENT and 1 <= length <= longest):
        expected = f"from 1 to {MOST_EXAMS_OF_A_STUDENT} exams, in 1 to {longest} {unit}"
        raise Unreadable(f"is not a limit, which takes {expected}: {FORMS}", text)
    if unit == "periods" and exams >= length:
        advice = f"give more periods than exams, as in {exams}/{exams + 1}p"
        raise Unreadable(f"limits nothing, as nobody has two exams in one period: {advice}", text)
    try:
        weight = None if found[6] is None else weight_in(found[6].strip())
    except Unreadable as fault:
        raise Unreadable(f"ends in {quoted(fault.args[1])}, which {fault.args[0]}", text) from None
    return AtMost(exams, weight=weight, **{unit: length})


def limits_of(given: Any) -> tuple[AtMost, ...]:
    """The limits that `at_most` gives: one, or a list."""
    is_pair = isinstance(given, tuple) and len(given) == 2 and all(isinstance(each, Integral) for each in given)
    items = [given] if is_pair or isinstance(given, str) or not isinstance(given, Iterable) else list(given)
    if len(items) == 2 and all(isinstance(each, Integral) for each in items):
        raise InputError(f"at_most={quoted(given)} could be one limit or two: give a list of (exams, days) pairs")
    return in_order(list(map(_limit, items)))


def in_order(limits: list[AtMost]) -> tuple[AtMost, ...]:
    """Sorted, with each firm limit once. A wish that is given twice is paid twice."""
    firm = {limit for limit in limits if limit.weight is None}
    return (*sorted(firm), *sorted(limit for limit in limits if limit.weight is not None))


def as_written(limit: AtMost) -> str:
    """A limit as `limit_in` reads it."""
    window = f"/{limit.hours}h" if limit.hours else f"/{limit.periods}p" if limit.periods else f"/{limit.days}"
    return f"{limit.exams}{'' if limit.days == 1 else window}{f':{limit.weight}' if limit.weight else ''}"


def _limit(item: Any) -> AtMost:
    if isinstance(item, str):
        try:
            return limit_in(item)
        except Unreadable as fault:
            raise InputError(f"--at-most {quoted(item)} {fault.args[0]}") from None
    try:
        exams, days = item if isinstance(item, tuple | list) else (item, 1)
        return AtMost(whole_number(exams, "", 1, MOST_EXAMS_OF_A_STUDENT), whole_number(days, "", 1, MOST_DAYS))
    except ValueError:
        expected = f"from 1 to {MOST_EXAMS_OF_A_STUDENT} exams, in 1 to {MOST_DAYS} days"
        raise InputError(f"at_most takes {expected}, such as (2, 1) or '2/24h:100', not {quoted(item)}") from None
