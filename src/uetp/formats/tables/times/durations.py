"""Lengths of time as people write them. Where the unit is unclear, the user is asked."""

import re
from collections.abc import Callable, Iterable

from uetp.formats.tables.headings import NOTHING
from uetp.formats.tables.labels import Vocabulary
from uetp.formats.tables.sheet import Unreadable, quoting
from uetp.formats.tables.table import Table
from uetp.formats.text import whole

HOURS = Vocabulary(
    "h hr hrs hour* std stunde* heure* hora* ora ore uur uren u saat godz* hod* timm* ч час* 小时 時間 시간"
)
MINUTES = Vocabulary("m mn min mins minut* dk dakika мин* 分 分钟 분")
MOST_HOURS = 8  # A bare number up to this is in hours.
LEAST_MINUTES = 15  # A bare number from this up is in minutes.
LONGEST = 24 * 60
_NUMBER = r"\d{1,6}(?:[.,]\d{1,17})?|[.,]\d{1,6}"
_FRACTIONS = {r"\s*(?:½|\b1/2)": ".5", r"\s*(?:¼|\b1/4)": ".25", r"\s*(?:¾|\b3/4)": ".75"}
_HOW = "write it as 90 min, 1:30 or 1.5 h"


class Durations:
    """Reads the cells of one column. Its heading, or else all its bare numbers together, give their unit."""

    def __init__(self, heading: str, cells: Iterable[str]) -> None:
        bare = [
            _value(cell) for cell in set(map(_without_exponent, cells)) if re.fullmatch(_NUMBER, cell) and _value(cell)
        ]
        self.unit: int | None = None
        self.guessed = False
        if HOURS.occurs(heading) != MINUTES.occurs(heading):
            self.unit = 60 if HOURS.occurs(heading) else 1
        elif bare and min(bare) >= LEAST_MINUTES:
            self.unit = 1
        elif (
            bare
            and max(bare) <= MOST_HOURS
            and not any(re.search(r"[.,]\d{5}", f"{each}") and each < 1 for each in bare)
        ):
            self.unit, self.guessed = 60, True

    def minutes(self, cell: str) -> int:
        """The whole minutes that a cell gives."""
        if cell.startswith(("-", "\u2212")) and cell[1:2].isdigit():
            raise Unreadable(f"is negative: {_HOW}", cell)
        with quoting(cell):
            minutes = self._minutes(cell)
        if not 0 < minutes <= LONGEST:
            raise Unreadable(f"is not a duration from a minute to {LONGEST // 60} hours: {_HOW}", cell)
        if abs(minutes - round(minutes)) > 0.21:  # 1.33 h is 80 minutes.
            raise Unreadable(f"is not a whole number of minutes: {_HOW}", cell)
        return round(minutes)

    def _minutes(self, cell: str) -> float:
        text = _without_exponent(cell).removeprefix("PT")
        for fraction, decimal in _FRACTIONS.items():
            text = re.sub(fraction, decimal, text)
        clock = re.fullmatch(r"(?:0 days )?(\d{1,3}):([0-5]\d)(?::00)?\s*(\D*)", text)
        if clock and (not clock[3] or HOURS.covers(clock[3])):
            return 60 * int(clock[1]) + int(clock[2])
        if re.fullmatch(_NUMBER, text):
            if self.unit is None and _value(text):
                raise Unreadable(
                    "could be hours or minutes: add the unit, here or in the heading, as in 'duration (min)'"
                )
            return _hours(text) if self.unit == 60 else _value(text)
        found = re.fullmatch(
            rf"({_NUMBER})\s*([^\W\d]+|')\.?(?:[\s,]*(?:and|und|et|y|e|&)?\s*(\d{{1,2}})\s*([^\W\d]*)\.?)?", text
        )
        if found and HOURS.covers(found[2]) and (not found[4] or MINUTES.covers(found[4])):
            return _hours(found[1]) + int(found[3] or 0)
        if found and not found[3] and (found[2] == "'" or MINUTES.covers(found[2])):
            return _value(found[1])
        raise Unreadable(f"is not a duration: {_HOW}")


def duration_reader(table: Table) -> tuple[Callable[[list[str]], int | None], str]:
    """What gives the minutes in a row of the table, and any remark. Two columns hold hours and minutes."""
    columns = table.roles["duration"]
    heading = "minutes" if table.sheet.ordered else table.heading("duration")
    reader = Durations(heading, table.columns[columns[0]] if len(columns) == 1 else ())

    def minutes(cells: list[str]) -> int | None:
        if (cell := table.cell(cells, "duration")).casefold() in NOTHING:
            return None
        return reader.minutes(f"{cells[columns[0]] or 0} h {cells[columns[1]] or 0} min" if columns[1:] else cell)

    return minutes, "bare durations taken as hours" if reader.guessed else ""


def _without_exponent(cell: str) -> str:
    """90 for 9.0E+01, as a narrow column shows it."""
    return str(number) if "+" in cell and (number := whole(cell)) else cell


def _value(text: str) -> float:
    return float(text.replace(",", "."))


def _hours(text: str) -> float:
    if re.search(r"[.,](?:[1-4]0?|15|45)$", text):
        raise Unreadable("could have minutes or a fraction of an hour after its point: write it as 1:30 or 90 min")
    return 60 * _value(text)
