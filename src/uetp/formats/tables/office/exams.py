"""Read a list of exams: each one's duration, title and expected size."""

import re
from collections.abc import Callable, Collection, Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import date, datetime, timedelta
from itertools import permutations
from typing import NamedTuple

from uetp.common.errors import MOST_SEATS, InputError
from uetp.formats.tables import headings
from uetp.formats.tables.headings import DURATION, END, EXTRA, SITTING, START, TIME, Evidence, exam_score
from uetp.formats.tables.labels import LabelIndex, Vocabulary, spelling, without_point
from uetp.formats.tables.office.table import ListTable, is_blank, labelled_table, some_of
from uetp.formats.tables.sheet import (
    SAMPLE_ROWS,
    Faults,
    Question,
    Reading,
    Sheet,
    Unreadable,
    as_given,
    is_error,
    quoting,
)
from uetp.formats.tables.times.durations import HOURS, LEAST_MINUTES, MINUTES, Durations, duration_reader
from uetp.formats.tables.times.moments import ending, moment, said_in
from uetp.formats.text import amount, whole
from uetp.model.data import Label

OTHER_TIME = Vocabulary(
    "credit* contact teaching lecture* weekly week weeks semester reading setup prep* study ects sws mark* score* pass"
)
TEACHING = Vocabulary("class classes lesson* lecture* teaching tutorial* seminar* weekly vorlesung* unterricht* clases")
SIZE = ("size", "expected size")  # Whole headings.
EFFECTS = {"size": "holds seats for an exam, even if nobody is enrolled"}
LONGEST_SPAN = 8 * 60  # If an exam seems to run longer than this, its start and its end are mixed up.
LONGEST_UNHEADED = 5 * 60  # Without a heading that says so, 9:00 is a start and no duration.


class ExamList(NamedTuple):
    """What the list says of each exam. A field is None if it says nothing of any."""

    minutes: tuple[int, ...] | None
    """A skipped exam has 0 if its row gives none."""
    titles: tuple[str, ...] | None
    sizes: tuple[int, ...] | None


def expected_exams(sheets: Sequence[Sheet], labels: Sequence[Label]) -> list[Label]:
    """The exams that have a size, though nobody is enrolled. Any fault is left for `read_exams` to tell."""
    index, found = LabelIndex(labels), dict[str, Label]()
    for sheet in sheets:
        with suppress(InputError):
            table = _sized_table(replace(sheet, reading=Reading("exams", sheet.reading.settings)), index)
            for _, cells in table.body if table.roles["size"] else ():
                label, size = table.cell(cells, "exam"), table.cell(cells, "size")
                is_new = not is_blank(label) and not is_error(label) and index.find(label) is None
                if is_new and not is_blank(size) and whole(size) != 0:
                    plain = as_given(label) if sheet.items is not None else without_point(label)
                    found.setdefault(spelling(label), plain)
    return list(found.values())


def _sized_table(sheet: Sheet, index: LabelIndex) -> ListTable:
    """The table with its exams and its sizes found. If nobody sits any of its exams, a heading must name them."""
    try:
        table = labelled_table(sheet, "exam", index, exam_score)
    except Question:
        table = ListTable(sheet, lambda _: False)
        scores = {column: exam_score(table.header[column]) for column in table.free}
        table.take("exam", [column for column in scores if scores[column] == max(Evidence.WORD, *scores.values())][:1])
    table.take_one("size", table.titled(*SIZE))
    return table


def read_exams(
    sheets: Sequence[Sheet], labels: Sequence[Label], skipped: Collection[int], asked: bool
) -> tuple[ExamList, list[str]]:
    """The list, and what to tell of it. One that has sizes, or that no option `asked` for, needs no durations."""
    index, faults = LabelIndex(labels), Faults()
    minutes: dict[int, int] = {}
    titles: dict[int, str] = {}
    sizes: dict[int, int] = {}
    rows: dict[tuple[Sheet, int], list[str]] = {}
    merged: dict[int, None] = {}
    remarks: list[str] = []
    idle, seen, timed = [], set(skipped), False
    for sheet in sheets:
        table = labelled_table(sheet, "exam", index, exam_score)
        is_sized = any(any(table.columns[column]) for column in table.take_one("size", table.titled(*SIZE)))
        _decide(table, asked and not is_sized)
        length, unit_remark = duration_reader(table) if table.roles["duration"] else (_span_reader(table), "")
        if (
            is_sized
            and table.roles["duration"]
            and not any(any(table.columns[each]) for each in table.roles["duration"])
        ):
            length = None
        timed = timed or length is not None
        for line, cells in table.body:
            with faults.about(sheet, line, label := table.cell(cells, "exam")):
                size = _size(table.cell(cells, "size"))
                if (exam := index.find(label)) is None:
                    if size:
                        raise Unreadable("has a size, and is no exam's code: correct it, or remove the row")
                    if sheet.ordered:
                        raise Unreadable("is not an exam that anyone sits: check its spelling")
                    idle.append(label)
                    continue
                title, row = str(table.cell(cells, "title")), [cell for cell in cells if cell != label]
                titles[exam] = titles.get(exam) or title
                if rows.setdefault((sheet, exam), row) != row or title not in ("", titles[exam]):
                    merged[exam] = None
                if size and sizes.setdefault(exam, size) != size:
                    raise Unreadable(f"has the size {size} here, and {sizes[exam]} above: keep one row")
                if length and exam in skipped:  # A copy of the instance without that rule will need it.
                    with suppress(Unreadable):
                        given = length(cells) or 0
                        minutes[exam] = given if minutes.get(exam, given) == given else 0
                elif length:
                    seen.add(exam)
                    if (duration := length(cells)) is None:
                        raise Unreadable("has no duration: give it one, or the rule 'skip'")
                    if minutes.setdefault(exam, duration) != duration:
                        raise Unreadable(f"lasts {duration} minutes here, and {minutes[exam]} above: keep one row")
        remarks += [*table.described(), *table.effects(EFFECTS), unit_remark]
    exams = range(len(labels))
    if timed and (missing := [labels[exam] for exam in exams if exam not in seen]):
        faults.add(sheets[0], None, None, f"it has no duration for {some_of(missing)}: add that, or the rule 'skip'")
    faults.check()
    if codes := [labels[exam] for exam in merged if exam not in skipped]:
        advice = "if they are several papers, give each its own code, in the enrolments too"
        remarks.append(f"rows that differ were taken as one exam, as they have one code: {some_of(codes)}; {advice}")
    found = ExamList(
        tuple(minutes.get(exam, 0) for exam in exams) if timed else None,
        tuple(titles.get(exam, "") for exam in exams) if any(titles.values()) else None,
        tuple(sizes.get(exam, 0) for exam in exams) if sizes else None,
    )
    return found, [*remarks, f"left out, as nobody sits them: {some_of(idle)}" if idle else ""]


def _size(cell: str) -> int:
    return 0 if is_blank(cell) else amount(cell, "a size", MOST_SEATS)


def _decide(table: ListTable, asked: bool) -> None:
    """Find the durations and the titles. With no durations, starts and ends give them."""
    header = table.header
    found = table.headed(DURATION, OTHER_TIME, headings.COUNT, headings.SEATS, EXTRA, START, END)
    found = [column for column in found if not _has_times(table, column, ranges=True)]
    if not found and "start" not in table.settings:
        timed = [] if table.headed(headings.DATE) else table.headed(TIME, OTHER_TIME, EXTRA, START, END)
        found = [column for column in table.unknown() + timed if _are_durations(table.columns[column], header[column])]
    named = [column for column in found if exam_score(re.sub(r"\W\w+\W*$", "", header[column]))]  # "Exam length"
    if _are_hours_and_minutes(table, found):
        table.take("duration", found)
    elif not table.take_one("duration", named or found):
        _take_times(table, asked)
    names = table.headed(headings.NAME, headings.STAFF, headings.ROOM)
    table.take("title", sorted(names, key=lambda column: not exam_score(header[column]))[:1])
    if TEACHING.occurs(table.sheet.name or "") and not SITTING.occurs(
        f"{table.sheet.name} {table.heading('duration')}"
    ):
        table.doubt("by the sheet's name, this may be a list of lessons, and not of exams")


def _take_times(table: ListTable, asked: bool) -> None:
    """Find a start and an end, or one column that has both."""
    times = [each for each in table.free if _has_times(table, each) and not OTHER_TIME.occurs(table.header[each])]
    ends = table.take_one("end", [column for column in table.headed(END, START) if column in times])
    starts = [column for column in table.headed(START) or table.headed(TIME) if column in times]
    spans = [column for column in times if _has_times(table, column, ranges=True) and column not in ends]
    if not table.take_one("start", starts if ends else spans) and asked and "duration" not in table.settings:
        pairs = [{"start": [start], "end": [end]} for start, end in permutations(times[:4], 2)]
        others = [{"duration": [column]} for column in table.free if _are_durations(table.columns[column], "")]
        advice = "head such a column 'duration', or name it with --set exams.duration=HEADING"
        raise table.ask("no column gives the exams' durations", advice, pairs or others, searching=True)


def _has_times(table: ListTable, column: int, ranges: bool = False) -> bool:
    """Whether most cells give a time of day or, with `ranges`, a start and an end."""
    spans = [said_in(cell).spans for cell in table.columns[column][:SAMPLE_ROWS] if cell]
    return 2 * sum(len(each) == 1 and (each[0][1] is not None or not ranges) for each in spans) > len(spans)


def _span_reader(table: ListTable) -> Callable[[list[str]], int | None] | None:
    """What gives the minutes from a row's start to its end, if the table has starts."""

    def minutes(cells: list[str]) -> int | None:
        first, last = table.cell(cells, "start"), table.cell(cells, "end")
        if not first:
            return None
        with quoting(f"{first} {last}".strip()):
            start, end = moment(first, True), moment(last, True)
            clocks = [clock for span in start.spans + end.spans for clock in span if clock]
            if len(clocks) != 2 or (start.readings and end.readings and start.readings != end.readings):
                raise Unreadable("is not a start and an end on one day: write them as 09:00 and 11:00")
            begun = datetime.combine(date.min, clocks[0].time)
            if (length := (ending(begun, clocks[1]) - begun) // timedelta(minutes=1)) > LONGEST_SPAN:
                raise Unreadable("does not end soon after it starts: correct it, on the 24-hour clock")
        return length

    return minutes if table.roles["start"] else None


def _are_hours_and_minutes(table: ListTable, columns: list[int]) -> bool:
    """Whether two columns add up, and do not say the same thing twice."""
    if len(columns) != 2 or not (HOURS.occurs(table.header[columns[0]]) and MINUTES.occurs(table.header[columns[1]])):
        return False
    return all(re.fullmatch(r"[0-5]?\d?", cell) for column in columns for cell in table.columns[column])


def _are_durations(cells: list[str], heading: str) -> bool:
    """Whether most cells look like durations. Bare numbers might count students, unless they are round minutes."""
    values, sound = {cell for cell in cells if cell}, 0
    reader = Durations(heading, values)
    for cell in values:
        with suppress(Unreadable):
            minutes = reader.minutes(cell)
            bare = re.fullmatch(r"[\d.,]+", cell) and not HOURS.occurs(heading)
            if minutes <= LONGEST_UNHEADED and not (bare and (reader.guessed or minutes % 5)):
                sound += 1
            if minutes < LEAST_MINUTES:
                sound -= 1
    return 2 * sound > len(values)
