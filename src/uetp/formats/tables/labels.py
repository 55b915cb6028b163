"""When two spellings are one label, and what the words of a heading mean."""

import re
import unicodedata
from collections.abc import Iterable
from functools import cached_property, lru_cache
from typing import Any

SAMPLE_LABELS = 200
_AS_FLOAT = re.compile(r"(\d+)[.,]0+")


def folded(label: str) -> str:
    """A label without its letter case, its way of composing accents and its spacing."""
    if not label.isascii():
        label = unicodedata.normalize("NFC", label).replace("\u0130", "i").replace("\u0131", "i")  # Turkish i.
    return " ".join(label.casefold().split())


def without_point(label: str) -> str:
    """1001 for 1001.0, as a program writes it that holds its ids as floats."""
    return found[1] if label.endswith("0") and (found := _AS_FLOAT.fullmatch(label)) else label


def spelling(label: str) -> str:
    """Folded, and without the zeros that a spreadsheet drops from a number or adds to it."""
    label = without_point(label)
    return (label.lstrip("0") or "0") if label.isdigit() else folded(label)


def unguarded(cell: str) -> str:
    """A cell without the apostrophe that keeps a spreadsheet from running it as a formula."""
    return cell[1:] if cell.startswith(("'=", "'+", "'-", "'@")) else cell


def shape(cell: str) -> str:
    """A cell with each run of letters as A and of digits as 9."""
    return re.sub(r"\d+", "9", re.sub(r"[^\W\d]+", "A", cell))


def pattern(cell: str) -> str:
    """A cell with each run of letters as A, and each digit as 9."""
    return re.sub(r"\d", "9", re.sub(r"[^\W\d]+", "A", without_point(cell)))


def patterns_of(labels: Iterable[str]) -> set[str]:
    """The patterns of a sample of the labels."""
    return set(map(pattern, sorted(labels)[:SAMPLE_LABELS]))


def has_digit(cell: str) -> bool:
    """Whether there is a digit anywhere in the cell."""
    return any(map(str.isdigit, cell))


class LabelIndex:
    """Finds an exam, a student or a room by its label, or by another spelling that only one of them has."""

    def __init__(self, labels: Iterable[Any]) -> None:
        self.exact = {label: i for i, label in enumerate(labels)}

    @cached_property
    def _written(self) -> dict[str, int]:
        return {str(label): i for label, i in self.exact.items()}

    @cached_property
    def _loose(self) -> dict[str, int | None]:
        loose: dict[str, int | None] = {}
        for label, i in self.exact.items():
            key = spelling(str(label))
            loose[key] = None if key in loose else i
        return loose

    def find(self, cell: str) -> int | None:
        """The number of the label in a cell, or None if it is not known."""
        try:
            found = self.exact.get(getattr(cell, "value", cell))
        except TypeError:  # A list from memory.
            return None
        found = self._written.get(cell) if found is None else found
        found = self._loose.get(spelling(cell)) if found is None else found
        return self._written.get(unguarded(cell)) if found is None else found


@lru_cache(4096)
def words(text: str) -> tuple[str, ...]:
    """The words of a heading, in lower case and without accents or digits: SubCode2 gives sub and code."""
    plain = unicodedata.normalize("NFKD", folded(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text[:200])))
    bare = unicodedata.normalize("NFC", "".join(c for c in plain if not unicodedata.combining(c)))
    return tuple(re.findall(r"[^\W\d_]+", bare))


class Vocabulary:
    """Words that mean one thing. An entry `exam*` matches any word that begins so, and `*name` any that ends so."""

    def __init__(self, text: str) -> None:
        self.text = text

    @cached_property
    def _parts(self) -> tuple[set[str], tuple[str, ...], tuple[str, ...]]:
        entries = [(entry, word) for entry in self.text.split() for word in words(entry)]
        stems = tuple(word for entry, word in entries if entry.endswith("*"))
        return {word for _, word in entries}, stems, tuple(word for entry, word in entries if entry.startswith("*"))

    def has(self, word: str) -> bool:
        """Whether one word, as `words` gives it, is in the vocabulary."""
        whole, stems, endings = self._parts
        return word in whole or word.startswith(stems) or word.endswith(endings)

    def occurs(self, text: str) -> bool:
        """Whether any word of the text is in the vocabulary."""
        return any(map(self.has, words(text)))

    def covers(self, text: str) -> bool:
        """Whether the text has words, and all are of this vocabulary."""
        return bool(words(text)) and all(map(self.has, words(text)))
