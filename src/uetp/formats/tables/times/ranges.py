"""The periods that a run of dates, weekdays and times picks out, with its ranges, bounds and lists."""

from collections.abc import Callable, Container
from contextlib import suppress
from copy import copy
from dataclasses import dataclass, field
from datetime import date, datetime, time, timedelta
from typing import Any

from uetp.formats.tables.sheet import Unreadable
from uetp.formats.tables.times.dates import NO_YEAR, Clock, Readings, Token, on_weekday
from uetp.formats.tables.times.hours import Instant, instants_after_starts
from uetp.formats.tables.times.words import PARTS
from uetp.model.calendar import Calendar

NEAR = timedelta(31)  # A bound further than this from the calendar is not the reading that was meant.
VALUES = ("date", "weekdays", "clock", "part")
OPENINGS = ("before", "after", "from", "until")
LISTING = ("and", "each", "comma")
HOW = "write it as 2027-01-11 09:00, Mon-Wed, before 2027-01-15 or after 13:00"


class Timeline:
    """The periods in time, which settle what a date or a time leaves open.

    A cell picks `instants` by their places. The first are the periods' starts, so their places are the periods.
    """

    def __init__(self, periods: int, calendar: Calendar) -> None:
        self.periods, self.calendar = periods, calendar
        self.starts = [period.start for period in calendar]
        self.instants = [Instant(*each) for each in enumerate(self.starts)]
        self.is_for_room = False
        """A room opens and closes by the clock, so its times are seldom names of periods."""
        self.remarks: dict[str, None] = {}
        """How a word was read that people mean in different ways."""

    def for_hours(self, found: list[Token], is_for_room: bool) -> "Timeline":
        """A timeline that also has the instants at which the hours in these tokens may begin or end."""
        line, kinds = copy(self), {token.kind for token in found}
        line.is_for_room = is_for_room
        if self.calendar and "clock" in kinds and not kinds.isdisjoint((*OPENINGS, "to", "onwards")):
            times = [self.clock(token.value, exact=False) for token in found if token.kind == "clock"]
            times += [time(hours[0]) for _, _, hours in PARTS]
            line.instants = self.instants + instants_after_starts(self.calendar, times)
        return line

    def whole(self, picked: set[int], periods: Container[int] | None = None) -> set[int]:
        """The picked instants, with those of each of these periods, or of all, going as its start does."""
        if len(self.instants) <= self.periods:
            return picked
        return {
            place
            for place, (period, _) in enumerate(self.instants)
            if (period if periods is None or period in periods else place) in picked
        }

    def absent(self) -> Unreadable:
        """The fault of a cell that names no period."""
        if not self.calendar:
            return Unreadable(f"is not a period: they run from 0 to {self.periods - 1}, and dates need --calendar")
        return Unreadable(f"is not in the calendar, which runs from {self.calendar[0]} to {self.calendar[-1]}")

    def where(self, test: Callable[[datetime], bool]) -> set[int]:
        """The instants that pass the test."""
        return {place for place, instant in enumerate(self.instants) if test(instant.at)}

    def day(self, readings: Readings) -> date:
        """The one reading that is in the calendar, or else near it."""
        first, last = self.starts[0].date(), self.starts[-1].date()
        days = set()
        for day in readings.values():
            for year in (
                range(first.year - 1, min(last.year, first.year + 9) + 2) if day.year == NO_YEAR else [day.year]
            ):
                with suppress(ValueError):
                    days.add(day.replace(year=year))
        held = {start.date() for start in self.starts}
        days = days & held or {day for day in days if first - NEAR <= day <= last + NEAR} or days
        if len(days) == 1:
            return days.pop()
        if not days & held and not any(first - NEAR <= day <= last + NEAR for day in days):
            raise self.absent()
        raise Unreadable("is ambiguous: with the day or the month first, it is in the calendar; write it as 2027-04-03")

    def clock(self, clock: Clock, exact: bool) -> time:
        """2:00 is 14:00 in a calendar that has no period at night."""
        hours = {start.hour for start in self.starts}
        if clock.is_early and (clock.hour not in hours if exact else min(hours) > clock.hour):
            return time(clock.hour + 12, clock.minute)
        return clock.time


def picked(line: Timeline, found: list[Token]) -> list[set[int]]:
    """The instants of each item in the list that the tokens make."""
    return [group.periods(line) for group in _groups(_Parser(line, found).terms())]


@dataclass
class _Term:
    """Some periods, picked by their number, their date, their weekday or their time of day."""

    by: set[str]
    periods: set[int]
    join: str = ""
    """What stands between it and the term before."""
    opening: str = ""
    plural: bool = False
    named: set[int] | None = None
    """None unless the term has hours. Then it takes or leaves whole only these periods, whose start it names."""


@dataclass
class _Group:
    """One item of a list, such as "Mon 09:00". Terms of one kind add up, and different kinds narrow each other."""

    terms: list[_Term] = field(default_factory=list)

    @property
    def by(self) -> set[str]:
        """What its terms pick periods by."""
        return {kind for term in self.terms for kind in term.by}

    def periods(self, line: Timeline) -> set[int]:
        """The instants that its terms pick together. A day that goes with hours is the day of each instant."""
        kinds: dict[frozenset[str], set[int]] = {}
        has_hours = any(term.named is not None for term in self.terms)
        for term in self.terms:
            is_their_day = has_hours and term.by <= {"date", "weekday"}
            picked = term.periods if is_their_day else line.whole(term.periods, term.named)
            kinds.setdefault(frozenset(term.by), set()).update(picked)
        return set.intersection(*kinds.values())


Point = dict[str, Any]  # What one end of a range says, by the kind of token.


class _Parser:
    """Turns tokens into terms: points, ranges of two points, and points with a word such as "before"."""

    def __init__(self, line: Timeline, found: list[Token]) -> None:
        self.line, self.found, self.place = line, found, 0

    def _kind(self, ahead: int = 0) -> str:
        return self.found[self.place + ahead].kind if self.place + ahead < len(self.found) else ""

    def _skip(self, *kinds: str) -> str:
        kind = self._kind()
        if kind not in kinds:
            return ""
        self.place += 1
        return kind

    def terms(self) -> list[_Term]:
        """The terms of all the tokens."""
        terms: list[_Term] = []
        while self._kind() or not terms:
            join = self._skip(*LISTING)
            join = self._skip("and") or join
            new = self._terms()
            new[0].join = join
            terms += new
        return terms

    def _terms(self) -> list[_Term]:
        opening, start = self._skip(*OPENINGS), self.place
        first = self._point()
        if opening in ("", "from") and self._kind() in ("to", "until"):
            timed = self._kind(1) in ("clock", "part")
            if timed and "clock" not in first and "part" not in first:  # Monday - 09:00, or Monday until 13:00
                self._skip("to")
            else:
                self.place += 1
                return self._range(first, self._point(), start)
        if self._skip("onwards"):
            opening = opening or "from"
        return [self._bound(opening, first, may_name=not self.line.is_for_room)] if opening else self._plain(first)

    def _point(self) -> Point:
        """A number, or at most one weekday, date and time."""
        if self._kind() == "name":
            self.place += 1
            return {"number": self.found[self.place - 1].value}
        point: Point = {}
        while True:
            comma = 1 if self._kind() == "comma" and point and self._kind(1) in ("date", "clock") else 0
            kind = self._kind(comma)
            timed = "clock" in point or "part" in point
            later = kind in ("date", "weekdays") and timed and len(point) > 1
            if kind not in VALUES or kind in point or later or (comma and timed):
                break
            point[kind] = self.found[self.place + comma].value
            point.pop("plural", None)
            if kind == "part" and self.found[self.place + comma].text.endswith("s"):
                point["plural"] = True
            self.place += comma + 1
        if not point:
            raise Unreadable(f"is not understood: {HOW}")
        if "date" in point:
            point["date"] = self.line.day(on_weekday(point["date"], weekdays := point.pop("weekdays", ())))
            on_weekday({"day": point["date"]}, weekdays)
        if "clock" in point:
            point.pop("part", None)
        return point

    def _plain(self, point: Point) -> list[_Term]:
        where, terms = self.line.where, []
        if "number" in point:
            terms.append(_Term({"number"}, {point["number"]}))
        if "date" in point:
            terms.append(_Term({"date"}, where(lambda start: start.date() == point["date"])))
        if "weekdays" in point:
            terms.append(_Term({"weekday"}, where(lambda start: start.weekday() in point["weekdays"])))
        if "clock" in point:
            at = self.line.clock(point["clock"], exact=True)
            terms.append(_Term({"time"}, where(lambda start: start.time() == at)))
        if "part" in point:
            hours = self._hours(point["part"])
            terms.append(_Term({"time"}, where(lambda start: start.hour in hours), plural="plural" in point))
        if not all(term.periods for term in terms if term.by != {"weekday"}):
            raise self.line.absent()
        return terms

    def _hours(self, part: int) -> range:
        late = any(start.hour >= PARTS[2][2][0] for start in self.line.starts)
        if part == 1 and late and any(token.text.lower() == "pm" for token in self.found):
            return range(12, 24)
        if part == 1 and late:
            self.line.remarks[f"a period from {PARTS[2][2][0]}:00 on is in the evening, not the afternoon"] = None
        return PARTS[part][2]

    def _key(self, point: Point) -> tuple[set[str], Callable[[datetime], Any], Any, Any]:
        """What a point compares periods by, and the first and last value that it covers."""
        if "number" in point:
            raise Unreadable(f"mixes a period's number with a date or a time: {HOW}")
        times = None
        if "clock" in point:
            times = (self.line.clock(point["clock"], exact=False),) * 2
        elif "part" in point:
            hours = self._hours(point["part"])
            times = time(hours[0]), time(hours[-1], 59)
        if "weekdays" in point:
            first, last = point["weekdays"][0], point["weekdays"][-1]
            if times:
                return {"weekday", "time"}, lambda at: (at.weekday(), at.time()), (first, times[0]), (last, times[1])
            return {"weekday"}, datetime.weekday, first, last
        if "date" in point and times:
            return {"date", "time"}, lambda at: at, *(datetime.combine(point["date"], each) for each in times)  # type: ignore[return-value]
        return ({"time"}, datetime.time, *times) if times else ({"date"}, datetime.date, point["date"], point["date"])

    def _bound(self, opening: str, point: Point, may_name: bool = False) -> _Term:
        line = self.line
        if "number" in point:
            by, keys, first, last = {"number"}, list(range(line.periods)), point["number"], point["number"]
        else:
            if "weekdays" in point and len({start.isocalendar()[:2] for start in line.starts}) > 1:
                raise Unreadable("could be about any week of the calendar: give a date, or a range such as Mon-Wed")
            by, key, first, last = self._key(point)
            keys = [key(instant.at) for instant in line.instants]
        tests = {
            "before": lambda each: each < first,
            "after": lambda each: each > last,
            "from": lambda each: each >= first,
            "until": lambda each: each <= last,
        }
        periods = {number for number, each in enumerate(keys) if tests[opening](each)}
        term = _Term(by, periods, opening=opening)
        if "clock" in point:
            self._settle_edge(term, opening, {place for place, each in enumerate(keys) if each == last}, may_name)
        return term

    def _settle_edge(self, term: _Term, opening: str, at: set[int], may_name: bool) -> None:
        """Decide on the periods that start just `at` a bound. Either its time names them, or it is only a time."""
        line, term.named = self.line, set()
        if not at or opening not in ("after", "until"):
            return
        edge = line.starts[min(at)].time()
        is_an_end = opening == "until" and any(period.end and period.end.time() == edge for period in line.calendar)
        if may_name and not is_an_end:
            term.named = at
        else:
            term.periods ^= at
        verb = "takes in" if at <= term.periods else "leaves out"
        line.remarks[f"'{opening} {edge:%H:%M}' {verb} a period that starts at {edge:%H:%M}"] = None

    def _range(self, first: Point, last: Point, start: int) -> list[_Term]:
        days: list[Point] = [
            {kind: point[kind] for kind in ("date", "weekdays") if kind in point} for point in (first, last)
        ]
        times = [
            {kind: point[kind] for kind in point if kind not in day}
            for point, day in zip((first, last), days, strict=True)
        ]
        if "number" in first and "number" in last:
            if first["number"] > last["number"]:
                raise Unreadable("ends before it starts")
            return [_Term({"number"}, set(range(first["number"], last["number"] + 1)))]
        if all(times) and any(days) and not all(days):  # Monday 09:00-12:00
            return self._plain(days[0] or days[1]) + self._range(times[0], times[1], start)
        if all(days) and any(times) and not all(times):  # Mon-Wed 09:00
            timed = times[0] or times[1]
            hours = self._kind() in ("to", "until") and not times[0]
            leading = times[0] and self.found[start].kind in ("clock", "part")
            if hours or leading or "plural" in timed or ("weekdays" in first and not times[0]):
                self.place += 1 if hours else 0
                return self._range(days[0], days[1], start) + (
                    self._range(timed, self._point(), start) if hours else self._plain(timed)
                )
            if not times[0]:
                raise Unreadable(
                    "could mean that time on each day, or up to it on the last: give both ends a time, or list the days"
                )
            last = last | {"part": len(PARTS) - 1}
        (by, key, low, _), (other, _, _, high) = self._key(first), self._key(last)
        if by != other:
            raise Unreadable(f"has different kinds of thing at its two ends: {HOW}")
        if low > high and "weekday" not in by:
            raise Unreadable("ends before it starts")
        where = self.line.where
        term = _Term(by, where(lambda at: low <= key(at) <= high if low <= high else not high < key(at) < low))
        if "clock" in first or "clock" in last:
            # A range ends with a period only if it starts with one. Otherwise it is hours, as 12:30-14:00 is.
            starts_with_one = "clock" not in first or bool(where(lambda at: key(at) == low))
            may_name = starts_with_one and not (self.line.is_for_room and by == {"time"})
            self._settle_edge(term, "until", where(lambda at: key(at) == high), may_name)
        return [term]


def _groups(terms: list[_Term]) -> list[_Group]:
    groups = [_Group()]
    for term in terms:
        group = groups[-1]
        last = group.terms[-1] if group.terms else None
        if (
            last
            and last.by == term.by
            and {last.opening, term.opening} & {"after", "from"}
            and {last.opening, term.opening} & {"before", "until"}
            and term.periods & last.periods
            and (not term.join or term.join in ("and", "comma"))
        ):
            last.periods &= term.periods  # After 09:00 and before 16:00
            if term.named is not None:
                last.named = term.named | (last.named or set())
        elif last is None or (last.by == term.by and (term.by == {"time"} or len(group.by) == 1) and len(term.by) == 1):
            group.terms.append(term)
        elif term.by & group.by or "number" in term.by | group.by or (term.join and term.join != "comma"):
            groups.append(_Group([term]))
        else:
            several = [each for each in group.terms[1:] if each.join in ("and", "comma")]
            if (several and not (term.plural and not term.join)) or (term.join and term.plural):
                raise Unreadable(
                    "could have its last part go with all before it, or not: write each in full, with ; between"
                )
            group.terms.append(term)
    return groups
