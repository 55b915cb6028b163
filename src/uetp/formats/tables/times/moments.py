"""What one cell of a calendar says: a date, the times of one or more periods, or both."""

from dataclasses import dataclass, field
from datetime import datetime, timedelta
from functools import lru_cache

from uetp.formats.tables.sheet import Unreadable
from uetp.formats.tables.times.dates import NO_TOKEN, Clock, Readings, Token, on_weekday, tokens
from uetp.formats.tables.times.words import CANCELLED

Span = tuple[Clock, Clock | None]


@dataclass
class Moment:
    """What a cell says of days and times."""

    readings: Readings = field(default_factory=dict)
    weekdays: tuple[int, ...] = ()
    spans: list[Span] = field(default_factory=list)
    parts: list[int] = field(default_factory=list)
    """Morning, afternoon or evening, by their places in PARTS."""
    label: str = ""
    """Words before the date or the time, such as "Session 1"."""

    @property
    def timed(self) -> bool:
        """Whether it gives a time, or a part of the day."""
        return bool(self.spans or self.parts)


UNDATED = Moment()


@lru_cache(4096)
def moment(cell: str, timed: bool = False) -> Moment:
    """What a cell says. Raises Unreadable unless it is understood whole. Words alone are understood, as a label."""
    found, said = tokens(cell, timed), Moment()
    if not any(token.kind in ("date", "clock") for token in found) and any(token.kind == "word" for token in found):
        plain = [token for token in found if token.kind == "word"]
        if not any(token.kind == "part" for token in found) or len(plain) > 1 or CANCELLED.occurs(cell):
            return Moment(label=cell)
        found = [token for token in found if token.kind != "word"]  # Drop "session" from "Morning session".
    previous = NO_TOKEN
    for place, token in enumerate(found):
        if token.kind == "date":
            if said.readings and said.readings != token.value:
                raise Unreadable("has more than one date: give each day a row of its own")
            said.readings = token.value
        elif token.kind == "weekdays":
            said.weekdays += token.value
        elif token.kind == "part":
            said.parts.append(token.value)
        elif token.kind == "clock":
            _add_clock(said, token.value, previous)
        elif token.kind in ("before", "after", "except", "onwards") or CANCELLED.occurs(token.text):
            raise Unreadable(f"is not a date or a time, because of '{token.text}': correct it, or remove the row")
        elif token.kind in ("word", "number") and (said.readings or said.spans or token.kind == "word" or said.label):
            if not any(later.kind in ("date", "clock") for later in found[place:]):
                raise Unreadable(f"has '{token.text}' after its date or time: correct or remove that")
            said.label = f"{said.label} {token.text}".strip()
        elif token.kind == "number":
            said.label = token.text
        previous = previous if token.kind == "date" else token
    said.readings = on_weekday(said.readings, said.weekdays)
    return said


def _add_clock(said: Moment, clock: Clock, previous: Token) -> None:
    if not said.spans or previous.kind in ("and", "each", "comma", "part", "word", "number") or said.spans[-1][1]:
        if said.spans and previous.kind in ("to", "until"):
            raise Unreadable("has a range of more than two times: write it as 09:00-11:00")
        said.spans.append((clock, None))
    elif previous.kind in ("to", "until"):
        said.spans[-1] = said.spans[-1][0], clock
    else:
        raise Unreadable("could be two starts, or a start and an end: put 'and' or '-' between them")


def ending(start: datetime, clock: Clock) -> datetime:
    """The end of what starts then, and runs until this time. 11:00-1:00 ends after noon, 22:00-01:00 after midnight."""
    end = datetime.combine(start.date(), clock.time)
    if end > start:
        return end
    return end + timedelta(hours=12 if not clock.half and end.hour < 12 and end + timedelta(hours=12) > start else 24)


def loosely(cell: str) -> Moment | None:
    """What a cell says, or None for a faulty date or time. That is an error only in a column of dates or times."""
    try:
        return moment(cell) if len(cell) < 200 else Moment(label=cell)
    except Unreadable:
        return None


def said_in(cell: str) -> Moment:
    """What a cell says. A faulty date or time says nothing."""
    return loosely(cell) or UNDATED
