"""Counts and lists as they stand in a sentence."""

from collections.abc import Iterable

FEW_NAMED = 12  # A longer list is of no more help to its reader.


def counted(count: int, noun: str) -> str:
    """A count with its noun, which must form its plural with an s: "1 seat", "2 seats"."""
    return f"{count} {noun}" if count == 1 else f"{count} {noun}s"


def first_of(items: Iterable[object], separator: str = ", ", most: int = FEW_NAMED) -> str:
    """The first items, and how many more there are."""
    texts = list(map(str, items))
    return separator.join(texts[:most]) + (f" and {len(texts) - most} more" if texts[most:] else "")
