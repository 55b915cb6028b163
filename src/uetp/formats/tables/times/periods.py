"""Find the periods that a cell of a rule, a room or a timetable refers to. A cell is understood whole, or refused."""

import re
from collections.abc import Callable, Collection, Sequence
from functools import cached_property

from uetp.common.errors import MOST_PERIODS
from uetp.formats.tables.labels import spelling
from uetp.formats.tables.sheet import Unreadable, quoting
from uetp.formats.tables.times.dates import DASHES, Token, tokens
from uetp.formats.tables.times.hours import Hours, hours_of
from uetp.formats.tables.times.ranges import HOW, Timeline, picked
from uetp.formats.text import whole
from uetp.model.calendar import Calendar

FROM_ZERO = "# periods from 0"
_PHRASES = {
    r"\b(?:on|at) or before\b|\bnot? later than\b|\bnot after\b|\bup (?:to(?: and including)?|until)\b": "until",
    r"\b(?:on|at) or after\b|\bnot? earlier than\b|\bnot before\b": "from",
    r"\b(between|zwischen|entre)\b(.+?)\b(?:and|und|et|y)\b": r"from\2to",
    r"(.+?) (?:or later|and after|and later)$": r"from \1",
    r"(.+?) (?:or earlier|and before|and earlier)$": r"until \1",
}


class PeriodIndex:
    """Finds periods by number, name, date or time. Each method raises Unreadable for a cell that names none."""

    def __init__(self, periods: int, calendar: Calendar | None) -> None:
        self.periods, self.calendar = periods, calendar or ()
        self.names = {spelling(period.name): number for number, period in enumerate(self.calendar) if period.name}
        self.timeline = Timeline(periods, self.calendar)
        self._known: dict[tuple[tuple[str, ...], bool, bool], Hours] = {}

    def remarks(self) -> list[str]:
        """How the words that people mean in different ways were read, since the last call."""
        remarks, self.timeline.remarks = self.timeline.remarks, {}
        return list(remarks)

    def numbering(self, cells: Collection[str], from_zero: bool = False) -> Callable[[str], int]:
        """What a timetable's numbers mean: periods from 0, or the calendar's own numbers. All must agree on which."""
        numbers = {number for cell in cells if (number := whole(cell)) is not None}
        named = {number: self.names.get(str(number)) for number in numbers}
        if from_zero or not numbers or all(number == period for number, period in named.items()):
            return self.numbered
        if None not in named.values():
            if max(numbers) < self.periods:
                raise Unreadable(
                    f"its periods could count from 0, or from {self.calendar[0].name} as in the calendar: give dates "
                    f"and times, head the calendar's numbers 'slot' in a table, or open a .txt file with '{FROM_ZERO}'"
                )
            return self._number
        if min(numbers) > 0 and max(numbers) == self.periods:
            raise Unreadable(f"its periods seem to count from 1, but they run from 0 to {self.periods - 1}: subtract 1")
        return self.numbered

    def numbered(self, text: str) -> int:
        """The period with this number, counting from 0."""
        number = whole(text)
        if number is None or number >= self.periods:
            raise Unreadable(f"is not a period: they run from 0 to {self.periods - 1}")
        return number

    def dated(self, day: str, start: str = "") -> list[int]:
        """The periods of a date or a weekday, at the start of a time that is in the same cell or in `start`."""
        found = tokens(day)
        if start:
            found = [token for token in found if token.kind != "clock"] + tokens(start, timed=True)
        clocks = [place for place, token in enumerate(found) if token.kind == "clock"]
        if len(clocks) == 2 and found[clocks[1] - 1].kind in ("to", "until"):
            found = found[: clocks[0] + 1] + found[clocks[1] + 1 :]
        if start and clocks:
            found = [
                token for token in found if token.kind not in ("word", "number", "part")
            ]  # As in "Session 1, 09:00".
        return self._some(self._expression(found, self.timeline))

    def find(self, text: str) -> list[int]:
        """Names from the calendar or else numbers, dates, weekdays and times, with their ranges and bounds."""
        return self._some(set(self.hours([text], are_open=True).periods))

    def hours(self, texts: Sequence[str], are_open: bool, is_for_room: bool = False) -> Hours:
        """What `find` gives for all these texts, and the curfews that follow if their hours are open, or closed."""
        if (key := (tuple(texts), are_open, is_for_room)) not in self._known:
            parts: dict[str, list[Token]] = {}
            for part in (part for text in texts for part in self._parts(text)):
                with quoting(part):
                    parts[part] = self._tokens(part)
            line = self.timeline.for_hours([token for found in parts.values() for token in found], is_for_room)
            instants: set[int] = set()
            for part, found in parts.items():
                with quoting(part):
                    instants.update(self._some(self._expression(found, line)))
            self._known[key] = hours_of(self.calendar, line.instants, instants, are_open)
        return self._known[key]

    def _parts(self, text: str) -> list[str]:
        if spelling(text) in self.names:
            return [text]
        if not (parts := list(filter(None, map(str.strip, re.split(r"[;|\n]", text))))):
            raise self.timeline.absent()
        return parts

    def _tokens(self, text: str) -> list[Token]:
        if spelling(text) in self.names:
            return [Token("name", self.names[spelling(text)], text)]
        if (
            (number := whole(text)) is not None
            and (number < MOST_PERIODS or not self.calendar)
            and not re.match(r"0\d{3}$|\d+[.,]00$" if self.calendar else "$", text)
        ):
            return [Token("name", self._number(text), text)]
        if re.fullmatch(r"-\d+", text):
            return [Token("name", self.numbered(text), text)]
        text = re.sub(r"(?i)\b(?:periods?|slots?|sessions?)\s*(?=\d{1,3}\b(?![:./]))", "", self._marked(text))
        for phrase, plain in _PHRASES.items():
            text = re.sub(phrase, plain, text[:2001], flags=re.IGNORECASE) if len(text) < 200 else text
        found: list[Token] = []
        for place, piece in enumerate(text.split("\0")):
            if place % 2:
                found.append(Token("name", int(piece), piece))
            elif re.fullmatch(rf"(?:\d{{1,3}}(?!\d|[.:/]\d)|[{DASHES}\s,]|\.\.)*", piece):  # 1-3, 5 is no date.
                found += [
                    Token("number" if each.isdecimal() else "comma" if each == "," else "to", each, each)
                    for each in re.findall(r"\d+|,|[^\d\s,]+", piece)
                ]
            else:
                found += tokens(piece)
        return found

    @cached_property
    def _worded(self) -> re.Pattern[str] | None:
        names = sorted((name for name in self.names if not name.isdecimal()), key=len, reverse=True)
        either = "|".join(re.escape(name).replace(r"\ ", r"\s+") for name in names)
        return re.compile(rf"(?<![\w:])(?:{either})(?![\w:])", re.IGNORECASE) if names else None

    def _marked(self, text: str) -> str:
        """With each name from the calendar as its number, between two nulls."""

        def marked(match: re.Match[str]) -> str:
            return f"\0{self.names[name]}\0" if (name := spelling(match[0])) in self.names else match[0]

        text = text.replace("\0", " ")
        return self._worded.sub(marked, text) if self._worded else text

    def _number(self, text: str) -> int:
        if spelling(text) in self.names:
            return self.names[spelling(text)]
        if any(name.isdecimal() for name in self.names):
            raise Unreadable("is not among the numbers that the calendar gives its periods")
        return self.numbered(text)

    def _some(self, periods: set[int]) -> list[int]:
        if not periods:
            raise self.timeline.absent()
        return sorted(periods)

    def _expression(self, found: list[Token], line: Timeline) -> set[int]:
        kinds = [token.kind for token in found]
        if not self.calendar and {"date", "weekdays", "clock", "part", "word"} & set(kinds):
            raise self.timeline.absent()
        if "word" in kinds:
            raise Unreadable(f"is not in the calendar: '{found[kinds.index('word')].text}' is not understood; {HOW}")
        if kinds.count("except") == 1:
            place = kinds.index("except")
            rest = [token for token in found[:place] if token.kind != "comma" or token is not found[place - 1]]
            kept = self._expression(rest, line) if rest else line.whole(set(range(self.periods)))
            return kept - self._expression(found[place + 1 :], line)
        found = [
            each._replace(kind="name", value=self._number(each.value)) if each.kind == "number" else each
            for each in found
        ]
        return {period for group in picked(line, found) for period in self._some(group)}
