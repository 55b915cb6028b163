"""Strict readers for a certificate's fields."""

from collections import defaultdict
from typing import Any

Record = defaultdict[str, Any]


class Rejected(Exception):
    """The certificate does not hold, for this reason."""


def require(condition: object, reason: str) -> None:
    """Reject the certificate for this reason, unless the condition holds."""
    if not condition:
        raise Rejected(reason)


def integer(value: Any, what: str, least: int = 0, most: int = 2**62) -> int:
    """A field that must be a whole number in a range. Here and below, `what` names the field in a rejection."""
    require(type(value) is int and least <= value <= most, f"{what} is not a whole number from {least} to {most}")
    return int(value)


def text(value: Any, what: str) -> str:
    """A field that must be a string."""
    require(isinstance(value, str), f"{what} is not a text")
    return str(value)


def listed(value: Any, what: str) -> list[Any]:
    """A field that must be a list."""
    require(isinstance(value, list), f"{what} is not a list")
    return list(value)


def record(value: Any, what: str) -> Record:
    """The fields of a JSON object. A missing one reads as None, which the other readers then refuse."""
    require(isinstance(value, dict), f"{what} is not an object")
    return defaultdict(lambda: None, value)


def distinct(value: Any, what: str, count: int) -> list[int]:
    """A field that must list different numbers, each from 0 to below `count`."""
    numbers = [integer(number, f"a number in {what}", 0, count - 1) for number in listed(value, what)]
    require(len(set(numbers)) == len(numbers), f"{what} has a number twice")
    return numbers
