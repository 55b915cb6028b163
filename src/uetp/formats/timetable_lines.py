"""A timetable as text: `exam period` lines, or `exam period;` pairs on one line."""

import json
import re
from collections.abc import Iterator, Mapping
from datetime import datetime

from uetp.common.errors import MOST_PERIODS, quoted
from uetp.formats.tables.labels import LabelIndex
from uetp.formats.tables.numbering import Numbering, When
from uetp.formats.tables.seating import ExamFinder
from uetp.formats.tables.sheet import Unreadable, note
from uetp.formats.tables.times.periods import FROM_ZERO
from uetp.formats.tables.timetable import Contents
from uetp.formats.text import TextFile, is_plain, whole
from uetp.model.calendar import Calendar, Period
from uetp.model.data import Label
from uetp.timetables.conversion import USE_KEEP

# A label that is written as a JSON string, and its period.
_QUOTED = re.compile(r'\s*("(?:[^"\\]|\\.)*")\s+(\S+)\s*')
# A comment that gives a period's start.
_START = re.compile(r"^# period ([0-9]{1,9}) starts (\S+)[ \t]*$", re.MULTILINE)

Entry = tuple[int | None, str, str]  # The line, the exam and the period, as written.


def as_lines(timetable: Mapping[Label, int], calendar: Calendar | None = None) -> str:
    """An `exam period` line for each exam. A label that is more than one plain word is written as a JSON string.

    With a calendar, comments at the end say when each period starts.
    """

    def written(label: str) -> str:
        return label if is_plain(label) else json.dumps(label, ensure_ascii=not label.isprintable())

    names = {period.name for period in calendar or ()}
    lines = "".join(f"{written(str(exam))} {period}\n" for exam, period in timetable.items())
    lines += "".join(f"# period {n} starts {each.start.isoformat()}\n" for n, each in enumerate(calendar or ()))
    # Where the numbers could be taken for the calendar's own names, a first line says that they are not.
    if calendar and calendar[0].name != "0" and all(str(period) in names for period in timetable.values()):
        return f"{FROM_ZERO}\n{lines}"
    return lines


def read_lines(source: TextFile, exams: ExamFinder) -> Contents:
    """The periods that a text file gives, and whether only their numbers say which they are."""
    entries, numbering = list(_text_entries(source, exams.index)), Numbering(exams.instance, exams.partial)
    starts = {int(number): read_start(source, text) for number, text in _START.findall(source.text)}
    numbering.remember(starts, {})
    cells = [period for _, _, period in entries]
    try:
        from_zero = bool(starts) or FROM_ZERO in source.text or numbering.is_cut_short(cells)
        numbering.numbered = numbering.index.numbering(cells, from_zero)
    except Unreadable as reason:
        if not _is_as_released(source, entries, MOST_PERIODS if exams.partial else exams.instance.periods):
            raise source.error(None, str(reason)) from None
        advice = "if they are the calendar's numbers, save it as CSV headed exam,slot"
        note(f"{source.name}: its periods are taken to count from 0, as uetp writes them; {advice}")
    by_number = not starts and numbering.numbered == numbering.index.numbered
    return Contents(read_periods(source, entries, exams, numbering), by_number=by_number)


def read_start(source: TextFile, text: object) -> datetime:
    """A period's start, as uetp writes it."""
    try:
        return datetime.fromisoformat(str(text))
    except ValueError:
        raise source.error(None, f"{quoted(text)} is not a start: write it as 2027-01-13T09:00:00") from None


def read_periods(source: TextFile, entries: list[Entry], exams: ExamFinder, numbering: Numbering) -> dict[int, When]:
    """Each exam's period, from the entries as they are written."""
    found: dict[int, When] = {}
    for line, label, written in entries:
        try:
            exam = exams.find(label)
        except Unreadable as reason:
            raise source.error(line, str(reason)) from None
        try:
            period = numbering.number(written)
        except Unreadable:
            if exams.is_gone(exam):
                continue
            periods = f"periods run from 0 to {len(numbering.numbers or range(exams.instance.periods)) - 1}"
            raise source.error(line, f"exam {quoted(label)} has the period {quoted(written)}: {periods}") from None
        if isinstance(period, datetime) and not exams.partial and not exams.is_gone(exam):
            absent = numbering.index.timeline.absent()
            raise source.error(line, f"exam {quoted(label)} is at {Period(period)}, which {absent}; {USE_KEEP}")
        if found.setdefault(exam, period) != period:
            raise source.error(line, f"exam {quoted(label)} is given two periods: remove one")
    return found


def _is_as_released(source: TextFile, entries: list[Entry], periods: int) -> bool:
    """Whether uetp 0.1 may have written the file. That release counted periods from 0, and did not say so."""
    timetable = {
        label: period for _, label, text in entries if (period := whole(text)) is not None and period < periods
    }
    return source.text.rstrip() == as_lines(timetable).rstrip()


def _text_entries(source: TextFile, index: LabelIndex) -> Iterator[Entry]:
    started, lines = False, dict(source.lines())
    for number, text in enumerate(source.text.split("\n"), 1):
        if (spelled := _QUOTED.fullmatch(text)) and (label := _unquoted(spelled[1])) is not None:
            lines[number] = [label, spelled[2].strip('"')]
    for number, fields in sorted(lines.items()):
        # A title or a header has no exam in front, and no period after it.
        started = started or index.find(fields[0]) is not None or (len(fields) == 2 and fields[1].isdigit())
        if not started:
            continue
        if len(fields) % 2:
            if len(fields) > 3:
                raise source.error(number, f"the line ends with {quoted(fields[-1])} and no period: it is cut off")
            raise source.unexpected((number, fields), "an exam and its period")
        for exam, period in zip(fields[::2], fields[1::2], strict=True):
            yield number, exam, period
    if not started:
        raise source.unexpected(source.first_line(), "an exam and its period")


def _unquoted(text: str) -> str | None:
    try:
        return str(json.loads(text))
    except ValueError:
        return None
