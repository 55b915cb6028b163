"""Dates and times as people write them. A date that can be read in two ways is never guessed."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date, time, timedelta

from uetp.formats.tables.labels import Vocabulary, words

MONTHS = [
    Vocabulary(names)
    for names in (
        "jan* jän* ene enero gen gennaio ocak oca",
        "feb* fév* şubat şub",
        "mar march mars marzo março märz mär mrz maart mrt mart",
        "apr* avr* abr* nisan nis",
        "may mai mayo maio mag maggio mei may\u0131s",
        "jun* juin giu giugno haziran haz",
        "jul* juil* lug luglio temmuz tem",
        "aug* août ago agosto ağustos",
        "sep* set settembre setembro eylül eyl",
        "oct* okt* ott ottobre out outubro ekim eki",
        "nov* kas\u0131m kas",
        "dec* dez* dic* aral\u0131k ara",
    )
]
WEEKDAYS = [
    Vocabulary(names)
    for names in (
        "mon monday montag maandag lundi lunes lunedì",
        "tue tues tuesday dienstag dinsdag mardi martes martedì",
        "wed wednesday mittwoch woensdag mercredi miércoles mercoledì",
        "thu thur thurs thursday donnerstag donderdag jeudi jueves giovedì",
        "fri friday freitag vrijdag vendredi viernes venerdì",
        "sat saturday samstag zaterdag samedi sábado sabato",
        "sun sunday sonntag zondag dimanche domingo domenica",
    )
]
EXCEL_EPOCH = date(1899, 12, 30)
EARLIEST_PLAIN_HOUR = 7  # 2:00 could be meant for the afternoon; 02:00 and 9:00 could not.
_MERIDIEM = r"(?:\s*([ap])\.?\s?m\b\.?)"
_TIME = re.compile(
    rf"(?<![\d.:/])(\d{{1,2}})(?:[:h.](\d\d)(?::\d\d(?:\.\d+)?)?(?![\d/]|\.\d){_MERIDIEM}?|{_MERIDIEM}|\s?(?:h|uhr)\b)",
    re.IGNORECASE,
)
_NUMERIC = re.compile(r"(?<![\d:])(\d{1,4})\s?([-/.年])\s?(\d{1,2})\s?(?:\2|月)\s?(\d{1,4})(?![\d:])")
_YEARLESS = re.compile(r"(?<![\d:.])\d{1,2}/\d{1,2}(?![\d:/])")
_ZONE = re.compile(r"(?<=:\d\d)(?:Z|(?<=:\d\d:\d\d)[+-]\d\d:?\d\d)$")


class Unreadable(ValueError):
    """Why a cell is not a date or a time that can be used."""


@dataclass(frozen=True)
class Moment:
    """What one cell says: its readings as a date, by the order of day and month, and any times."""

    readings: dict[str, date]
    times: tuple[time, ...]


def parse(text: str) -> Moment:
    """Raises Unreadable for what looks like a date or a time, but is none."""
    text = _ZONE.sub("", re.sub(r"(?<=\d)T(?=\d)", " ", text))
    if serial := re.fullmatch(r"([3-6]\d{4}|0)(?:[.,](\d+))?", text):  # A spreadsheet's count of days.
        minutes = round(float(f"0.{serial[2]}") * 1440) if serial[2] else 0
        day = _either(EXCEL_EPOCH + timedelta(int(serial[1]))) if int(serial[1]) else {}
        return Moment(day, (time(minutes // 60 % 24, minutes % 60),) if minutes else ())
    if numeric := _NUMERIC.search(text) or re.fullmatch(r"(20\d\d)()(\d\d)(\d\d)", text):
        readings, rest = _numeric(*numeric.groups()), f"{text[: numeric.start()]} {text[numeric.end() :]}"
        times = _times(rest)
    else:
        times, rest = _times(text), _TIME.sub(" ", text)
        readings = _named(rest)
    if not readings and _YEARLESS.search(rest):
        raise Unreadable("has no year, and is ambiguous: write it as 2027-04-03")
    return Moment(on_weekday(readings, rest), times)


def on_weekday(readings: dict[str, date], text: str) -> dict[str, date]:
    """The readings that fall on the weekday that `text` names, if it names one."""
    named = [number for number, names in enumerate(WEEKDAYS) if names.occurs(text)]
    kept = {order: day for order, day in readings.items() if len(named) != 1 or day.weekday() == named[0]}
    if readings and not kept:
        raise Unreadable("does not fall on the weekday that goes with it: correct one of them")
    return kept


def orders(moments: Iterable[Moment]) -> set[str]:
    """The orders of day and month that fit every date."""
    return {"day", "month"}.intersection(*(moment.readings for moment in moments if moment.readings))


def _either(day: date) -> dict[str, date]:
    return {"day": day, "month": day}


def _numeric(first: str, mark: str, second: str, third: str) -> dict[str, date]:
    a, b, c = int(first), int(second), int(third)
    year = c + 2000 * (len(third) <= 2)
    if len(first) == 4:
        candidates = {"day": (a, b, c), "month": (a, b, c)}
    else:  # With dots, the day always comes first.
        candidates = {"day": (year, b, a), "month": (year, b, a) if mark == "." else (year, a, b)}
    readings = {}
    for order, parts in candidates.items():
        try:
            readings[order] = date(*parts)
        except ValueError:
            continue
    if not readings:
        raise Unreadable("is not a date that exists")
    return readings


def _named(text: str) -> dict[str, date]:
    months = [number for word in words(text) for number, names in enumerate(MONTHS, 1) if names.has(word)]
    numbers = re.findall(r"\d+", text)
    if not months or not numbers or len(numbers) > 2 or max(map(len, numbers)) > 4:
        return {}
    if len(numbers) == 1:
        raise Unreadable("has no year: add it")
    day, year = numbers[::-1] if len(numbers[0]) == 4 else numbers
    return _numeric(year if len(year) == 4 else f"20{year:0>2}", "-", str(months[-1]), day)


def _times(text: str) -> tuple[time, ...]:
    if compact := re.fullmatch(r"\s*([01]\d|2[0-3])([0-5]\d)\s*", text):
        return (time(int(compact[1]), int(compact[2])),)
    text = re.sub(
        r"^\s*(\d{1,2})(?=\s*(?:[-\u2013]|to)\s*\d{1,2}(?:[:.]\d\d)?\s*(?:[ap]\.?m|h|uhr))",
        r"\1:00",
        text,
        flags=re.IGNORECASE,
    )
    found = [(hour, int(minute or 0), (half or bare).lower()) for hour, minute, half, bare in _TIME.findall(text)]
    times: list[time] = []
    for written, minute, half in reversed(found):
        hour = int(written)
        if hour > 23 or minute > 59:
            raise Unreadable("is not a time of day")
        if half and hour <= 12:
            hour = hour % 12 + 12 * (half == "p")
        elif times and found[-1][2] == "p" and hour + 12 <= times[0].hour:  # 1:00-3:00 PM
            hour += 12
        elif len(written) == 1 and hour < EARLIEST_PLAIN_HOUR and written == found[0][0] and not found[-1][2]:
            raise Unreadable("could be in the night or in the afternoon: use the 24-hour clock, or add PM")
        times.insert(0, time(hour, minute))
    return tuple(times)
