"""When two spellings are one label, and what the words of a heading mean."""

import re
import unicodedata
from collections.abc import Iterable


def folded(label: str) -> str:
    """A label without its letter case, its way of composing accents and its spacing."""
    if not label.isascii():
        label = unicodedata.normalize("NFC", label).replace("\u0130", "i").replace("\u0131", "i")  # Turkish i.
    return " ".join(label.casefold().split())


def spelling(label: str) -> str:
    """The same, without the leading zeros that a spreadsheet drops from a number."""
    return (label.lstrip("0") or "0") if label.isdigit() else folded(label)


class ExamIndex:
    """Finds an exam by its label, or by another spelling that only one exam has."""

    def __init__(self, labels: Iterable[str]) -> None:
        self.exact = {label: i for i, label in enumerate(labels)}
        self.loose: dict[str, int | None] = {}
        for label, i in self.exact.items():
            self.loose[spelling(label)] = None if spelling(label) in self.loose else i

    def find(self, label: str) -> int | None:
        exam = self.exact.get(label)
        return self.loose.get(spelling(label)) if exam is None else exam


def words(text: str) -> list[str]:
    """The words of a heading, in lower case and without accents or digits: SubCode2 gives sub and code."""
    plain = unicodedata.normalize("NFKD", folded(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text)))
    return re.findall(
        r"[^\W\d_]+", unicodedata.normalize("NFC", "".join(c for c in plain if not unicodedata.combining(c)))
    )


class Vocabulary:
    """Words, of which those that end in * also match any word that they begin."""

    def __init__(self, text: str) -> None:
        self.whole = {word for entry in text.split() if not entry.endswith("*") for word in words(entry)}
        self.stems = tuple(word for entry in text.split() if entry.endswith("*") for word in words(entry))

    def has(self, word: str) -> bool:
        return word in self.whole or word.startswith(self.stems)

    def occurs(self, text: str) -> bool:
        return any(map(self.has, words(text)))
