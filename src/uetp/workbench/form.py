"""The fields of a page's request, each checked as it is taken."""

import re
from collections.abc import Collection, Sequence
from typing import Any, TypeVar

from uetp import InputError

Item = TypeVar("Item")
Json = dict[str, Any]
MOST_NUMBER = 10**9


class Form:
    """A JSON object from a page. A field that is missing or of the wrong type is bad input."""

    def __init__(self, fields: object) -> None:
        if not isinstance(fields, dict):
            raise InputError("the request must be a JSON object")
        self.fields: Json = fields

    def has(self, key: str) -> bool:
        """Whether the field is filled in."""
        return self.fields.get(key) not in (None, "")

    def text(self, key: str) -> str:
        """Some text, which is empty if the field is missing."""
        return _text(key, self.fields.get(key, ""))

    def texts(self, key: str) -> list[str]:
        """A list of texts."""
        return [_text(key, each) for each in self._list(key)]

    def forms(self, key: str) -> list["Form"]:
        """A list of objects."""
        return list(map(Form, self._list(key)))

    def flag(self, key: str) -> bool:
        """Whether the field is true."""
        return self.fields.get(key) is True

    def number(self, key: str, least: int = 0, most: int = MOST_NUMBER) -> int:
        """A whole number in a range. It may come as text, as an input box gives it."""
        written = str(self.fields.get(key))
        if not re.fullmatch("[0-9]{1,10}", written) or not least <= int(written) <= most:
            raise InputError(f"{key.replace('_', ' ')} must be a whole number from {least} to {most:,}")
        return int(written)

    def choice(self, key: str, choices: Collection[str]) -> str:
        """One of some texts."""
        if (value := self.text(key)) not in choices:
            raise InputError(f"there is no {key} {value[:80]!r}")
        return value

    def item(self, key: str, items: Sequence[Item]) -> Item:
        """The item whose place the field gives."""
        if (place := self.number(key)) >= len(items):
            raise InputError(f"there is no {key} {place}")
        return items[place]

    def _list(self, key: str) -> list[object]:
        if not isinstance(items := self.fields.get(key, []), list):
            raise InputError(f"{key} must be a list")
        return items


def _text(key: str, value: object) -> str:
    if not isinstance(value, str) or re.search("[\0\ud800-\udfff]", value):
        raise InputError(f"{key} must be text")
    return value
