"""Dates and times as people write them. A cell is cut into tokens, and none is dropped or guessed at."""

import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date, time, timedelta
from functools import lru_cache
from typing import Any, NamedTuple

from uetp.formats.tables.labels import words
from uetp.formats.tables.sheet import Unreadable
from uetp.formats.tables.times.words import FILLERS, JOINS, MONTHS, NOON, PARTS, SETS_OF_DAYS, WEEKDAYS

EXCEL_EPOCH = date(1899, 12, 30)
NO_YEAR = 4  # Stands in where a date has none. It is a leap year.
EARLIEST_PLAIN_HOUR = 7  # 2:00 could be meant for the afternoon; 9:00 could not.
LONGEST_CELL = 2000
DASHES = "-\u2010\u2011\u2013\u2014\u2212~\uff5e\u2192"

_MERIDIEM = r"(?:\s*(?P<half>[ap])(?:\.?\s?m\b\.?|\b(?<=\d[ap])))"
_ORDINAL = r"(?:st|nd|rd|th|er|[ºo]\b|\.)?"
_WORD = r"[^\W\d_]+"
_YEAR = (
    r"(?:(?:,?\s*|[-/]|\s+de\s+)(?P<year>(?:19|20)\d\d)(?![\d:h])"
    r"|[-/ ]'?(?P<short>[2-9]\d)(?![\d:h.]|\s*[ap]\.?m))?"
)
_PATTERNS = {
    "numeric": r"(?P<a>\d{1,4})\s?(?P<mark>[-/.年년])\s?(?P<b>\d{1,2})\s?"
    r"(?:(?P=mark)|[月월])\s?(?P<c>\d{1,4})(?![\d:])[日일.]?",
    "colons": r"(?P<a>\d{1,2})(?P<mark>[: ])(?P<b>\d{1,2})(?P=mark)(?P<c>(?:19|20)\d\d)(?![\d:])",
    "packed": r"(?P<a>20\d\d)(?P<mark>)(?P<b>\d\d)(?P<c>\d\d)(?!\d)",
    "year first": rf"(?P<year>\d{{4}})[-/ .]+(?P<month>{_WORD})[-/ .]+(?P<day>\d{{1,2}})(?![\d:])(?P<short>)",
    "day first": rf"(?P<day>\d{{1,2}}){_ORDINAL}(?:[-/]|\s*(?:(?:of|de)\s+)?)(?P<month>{_WORD})\.?{_YEAR}",
    "month first": rf"(?P<month>{_WORD})\.?[-/ ]?(?P<day>\d{{1,2}})(?![\d:h]|\.\d|\s*[ap]\.?m\b){_ORDINAL}{_YEAR}",
    "yearless": r"(?P<a>\d{1,2})(?P<mark>/|\.(?=\d{1,2}\.(?!\d)))(?P<b>\d{1,2})(?![\d:/])\.?",
    "clock": rf"(?P<hour>\d{{1,2}})\s?[:h.時]\s?(?P<minute>\d\d)(?::\d\d(?:\.\d+)?)?(?![\d/]|\.\d)分?{_MERIDIEM}?",
    "packed clock": rf"(?P<hour>\d{{1,2}})(?P<minute>\d\d){_MERIDIEM}",
    "hour": rf"(?P<hour>\d{{1,2}})(?P<minute>)(?:{_MERIDIEM}|\s?(?:h|uhr|uur|o'?clock)\b|時)",
    "number": rf"(?P<digits>\d+)(?!\d|[.,]\d(?!\d)){_ORDINAL}",
    "to": rf"[{DASHES}]+|\.\.+",
    "comma": r",",
    "each": r"[&+/;|\n]",
    "gap": r"[^\S\n]+|[()\[\]:.@'\u2019]",
    "word": rf"[ap]\.m\b\.?|apr[eè]s[- ]midi|week-end|{_WORD}",
    "other": r"\d+[.,]\d|.",
}
_ZONE = re.compile(r"(?<=:\d\d)(?:Z|(?<=:\d\d:\d\d)[+-]\d\d:?\d\d)$")

ORDERS = ("day", "month")  # What may come first in a date.
Readings = dict[str, date]  # The date that a cell gives in each of those orders.


class Token(NamedTuple):
    """One piece of a cell, with its meaning and the text that it came from."""

    kind: str
    """date, weekdays, clock, part, number, comma, each, word, or one of JOINS."""
    value: Any
    text: str


NO_TOKEN = Token("", None, "")


@dataclass(frozen=True)
class Clock:
    """A time of day as it was written, before it is settled whether 2:00 is at night."""

    hour: int
    minute: int
    half: str = ""
    """"a" or "p", if it says."""
    padded: bool = False

    @property
    def time(self) -> time:
        """The time on the 24-hour clock."""
        return time(
            self.hour % 12 + 12 * (self.half == "p") if self.half and self.hour <= 12 else self.hour, self.minute
        )

    @property
    def is_early(self) -> bool:
        """Whether it reads as night, but might be meant for the afternoon."""
        return not self.half and 0 < self.hour < EARLIEST_PLAIN_HOUR


@lru_cache(1)
def _patterns() -> list[tuple[str, re.Pattern[str]]]:
    return [(name, re.compile(each, re.IGNORECASE)) for name, each in _PATTERNS.items()]


def tokens(text: str, timed: bool = False) -> list[Token]:
    """The pieces of a cell. If `timed`, a bare number is an hour. A date or a time that cannot be raises Unreadable."""
    if len(text) > LONGEST_CELL:
        raise Unreadable("is too long for a date or a time")
    text = _ZONE.sub("", re.sub(r"(?<=\d)T(?=\d)", " ", text))
    if serial := re.fullmatch(r"([3-6]\d{4}|0(?=[.,]))(?:[.,](\d+))?", text):  # A spreadsheet's count of days.
        minutes = round(float(f"0.{serial[2]}") * 1440) if serial[2] else 0
        day = (
            [Token("date", dict.fromkeys(ORDERS, EXCEL_EPOCH + timedelta(int(serial[1]))), text)]
            if int(serial[1])
            else []
        )
        return [*day, Token("clock", Clock(minutes // 60 % 24, minutes % 60), text)] if minutes else day
    if timed and re.fullmatch(r"\d{1,2},[0-5]\d", text):
        text = text.replace(",", ":")
    found = list(_scan(text))
    for place, token in enumerate(found):
        if token.kind == "number":
            found[place] = _number(found, place, timed)
    return _with_halves(found)


def _scan(text: str) -> Iterator[Token]:
    place = 0
    while place < len(text):
        for name, each in _patterns():
            if (match := each.match(text, place)) and (token := _token(name, match)):
                if token.kind != "gap":
                    yield token
                place = match.end()
                break


def _token(name: str, match: re.Match[str]) -> Token | None:
    text, parts = match[0], match.groupdict()
    if "mark" in parts:
        if parts["mark"] == "-" and re.fullmatch(r"\d-\d{1,2}-\d", text):
            return None
        return Token("date", _numeric(parts["a"], parts["mark"], parts["b"], parts.get("c")), text)
    if "month" in parts:
        month = next((number for number, names in enumerate(MONTHS, 1) if names.covers(parts["month"])), None)
        if month is None or (
            name == "month first"
            and re.match(r"[/.-]\d|\s*[^\W\d]+\.? \d{4}", match.string[match.end() :])
            and text.lower().startswith("mar ")
        ):
            return None  # The word is no month, or it is "mar" for Tuesday.
        year = int(parts["year"]) if parts["year"] else 2000 + int(parts["short"]) if parts["short"] else NO_YEAR
        return Token("date", _existing(dict.fromkeys(ORDERS, (year, month, int(parts["day"])))), text)
    if "hour" in parts:
        return Token("clock", _clock(parts["hour"], parts["minute"], parts["half"]), text)
    if name == "word":
        return _word(text, match.string[match.end() :])
    return Token("word" if name == "other" else name, parts.get("digits"), text)


def _word(text: str, rest: str) -> Token:
    word = "".join(words(text))
    if word == "mar":  # With no day beside it, this is Tuesday in French, Spanish or Italian.
        return Token("weekdays", (1,), text)
    if days := [number for number, names in enumerate(WEEKDAYS) if names.has(word)]:
        return Token("weekdays", tuple(days), text)
    for names, several in SETS_OF_DAYS:
        if names.has(word):
            return Token("weekdays", several, text)
    if NOON.has(word):
        return Token("clock", Clock(12, 0, "p"), text)
    if (word == "am" and re.match(r"\s*(?:\d+\.\d*\.|\d+\. |\w+(?:tag|woch|abend))", rest)) or FILLERS.has(word):
        return Token("gap", None, text)  # "Am" is German for "on" too.
    for number, (names, _, _) in enumerate(PARTS):
        if names.has(word):
            return Token("part", number, text)
    return Token(next((kind for kind, names in JOINS.items() if names.has(word)), "word"), None, text)


def _clock(hour: str, minute: str | None, half: str | None = None) -> Clock:
    if int(hour) > 24 or int(minute or 0) > 59 or (int(hour) == 24 and int(minute or 0)):
        raise Unreadable("is not a time of day")
    return Clock(int(hour) % 24, int(minute or 0), (half or "").lower(), hour.startswith("0"))


def _number(found: list[Token], place: int, timed: bool) -> Token:
    """What its neighbours make of a bare number: 9 in 9-11am, 11 in 11-13 January, and 0930."""
    token, digits = found[place], found[place].value
    earlier, before, after, later = (
        found[at] if 0 <= at < len(found) else NO_TOKEN for at in (place - 2, place - 1, place + 1, place + 2)
    )
    later = later if after.kind in ("to", "until", "and", "each") else NO_TOKEN
    earlier = earlier if before.kind in ("to", "until", "and", "comma") else NO_TOKEN
    opens_hours = after.kind != "each" and later.kind == "clock" and not re.search(r"[:.]", later.text)
    if before.kind == "word" and not (timed and len(digits) == 4) and not opens_hours:
        return token  # The number belongs to a label, such as "Session 1".
    if len(digits) > 2:
        is_time = len(digits) <= 4 and int(digits[-2:]) < 60 and int(digits[:-2]) < 24
        is_year = 2010 < int(digits) < 2060 and int(digits) % 15
        timed = timed or (len(digits) == 4 and not is_year)
        return Token("clock", _clock(digits[:-2], digits[-2:]), token.text) if is_time and timed else token
    follows_month = earlier.kind == "date" and earlier.text[0].isalpha() and later.kind != "clock"
    if later.kind == "date" or follows_month:
        readings = (later if later.kind == "date" else earlier).value
        days = {order: (day.year, day.month, int(digits)) for order, day in readings.items()}
        return Token("date", _existing(days), token.text)
    if digits == "12" and NOON.covers(after.text):
        return Token("gap", None, token.text)
    if (timed or "clock" in (later.kind, earlier.kind)) and int(digits) <= 24 and token.text.rstrip(".") == digits:
        return Token("clock", _clock(digits, None), token.text)
    return token


def _with_halves(found: list[Token]) -> list[Token]:
    """Mark the times that their neighbours put in the morning or the afternoon: 1:00-3:00 PM, or "afternoon 2:00"."""
    found = [token for token in found if token.kind != "gap"]
    for place, token in enumerate(found):
        if token.kind != "clock" or token.value.half or token.value.hour > 12:
            continue
        clock, rest = token.value, found[place + 1 : place + 3]
        part = next((each for each in (*found[max(0, place - 1) : place], *rest[:1]) if each.kind == "part"), None)
        if len(rest) == 2 and rest[0].kind in ("to", "until", "and") and rest[1].kind == "clock" and rest[1].value.half:
            later = replace(clock, half="p")
            half = "p" if later.time < rest[1].value.time else "a"
        elif part and part.value and (clock.is_early or part.value == 2):
            half = "p"
        else:
            continue
        found[place] = token._replace(value=replace(clock, half=half))
    return found


def on_weekday(readings: Readings, weekdays: Iterable[int]) -> Readings:
    """The readings that fall on the weekday that goes with them, if one does."""
    named = set(weekdays)
    kept = {order: day for order, day in readings.items() if not named or day.year == NO_YEAR or day.weekday() in named}
    if readings and not kept:
        raise Unreadable("does not fall on the weekday that goes with it: correct one of them")
    return kept


def _numeric(first: str, mark: str, second: str, third: str | None) -> Readings:
    a, b = int(first), int(second)
    if len(first) == 4 and third:
        return _existing(dict.fromkeys(ORDERS, (a, b, int(third))))
    year = int(third) + (2000 if len(third) <= 2 else 0) if third else NO_YEAR
    if third and not 1900 <= year < 9000:
        raise Unreadable("is not a date that exists")
    return _existing({"day": (year, b, a), "month": (year, b, a) if mark == "." else (year, a, b)})  # Dots: day first.


def _existing(candidates: dict[str, tuple[int, int, int]]) -> Readings:
    readings = {}
    for order, parts in candidates.items():
        with suppress(ValueError):
            if parts[0] < 9000:
                readings[order] = date(*parts)
    if not readings:
        raise Unreadable("is not a date that exists")
    return readings
