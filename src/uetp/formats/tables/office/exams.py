"""Read a list of exams: each one's duration and title."""

import re
from collections.abc import Callable, Collection, Sequence
from contextlib import suppress

from uetp.formats.tables.headings import (
    COUNT,
    DATE,
    DURATION,
    END,
    EXTRA,
    NAME,
    ROOM,
    SEATS,
    STAFF,
    START,
    TIME,
    exam_score,
)
from uetp.formats.tables.labels import LabelIndex, Vocabulary
from uetp.formats.tables.office.table import Table, is_blank, some_of
from uetp.formats.tables.sheet import Faults, Sheet, Unreadable
from uetp.formats.tables.times.durations import HOURS, LEAST_MINUTES, MINUTES, Durations
from uetp.model.data import Label

OTHER_TIME = Vocabulary(
    "credit* contact teaching lecture* weekly week weeks semester reading setup prep* study ects sws mark* score* pass"
)
LONGEST_UNHEADED = 5 * 60  # Without a heading that says so, 9:00 is a start and no duration.


def read_exams(
    sheets: Sequence[Sheet], labels: Sequence[Label], skipped: Collection[int], asked: bool
) -> tuple[tuple[int, ...] | None, tuple[str, ...] | None, list[str]]:
    """Each exam's minutes and title, and what to tell of them. A list that no option `asked` for needs no durations."""
    index, faults = LabelIndex(labels), Faults()
    minutes: dict[int, int] = {}
    titles: dict[int, str] = {}
    remarks: list[str] = []
    idle, seen, timed = [], set(skipped), False
    for sheet in sheets:
        table = Table(sheet, lambda cells: any(index.find(cell) is not None for cell in cells))
        key, length = table.take_labels("exam", index, exam_score), _length(table, remarks)
        if length is None and asked:
            raise table.error("no column gives the exams' durations: head one 'duration'")
        names = sorted(table.headed(NAME, STAFF, ROOM), key=lambda column: not exam_score(table.header[column]))
        title, timed = table.take("titles", names[:1]), timed or length is not None
        for line, cells in table.body:
            with faults.about(sheet, line, cells[key]):
                if (exam := index.find(cells[key])) is None:
                    if sheet.ordered:
                        raise Unreadable("is not an exam that anyone sits: check its spelling")
                    idle.append(cells[key])
                    continue
                titles[exam] = titles.get(exam) or "".join(cells[column] for column in title)
                if length and exam not in skipped:
                    seen.add(exam)
                    if (duration := length(cells)) is None:
                        raise Unreadable("has no duration: give it one, or the rule 'skip'")
                    if minutes.setdefault(exam, duration) != duration:
                        raise Unreadable(f"lasts {duration} minutes here, and {minutes[exam]} above: keep one row")
        remarks += table.described()
    exams = range(len(labels))
    if timed and (missing := [labels[exam] for exam in exams if exam not in seen]):
        faults.add(sheets[0], None, None, f"it has no duration for {some_of(missing)}: add that, or the rule 'skip'")
    faults.check()
    return (
        tuple(minutes.get(exam, 0) for exam in exams) if timed else None,
        tuple(titles.get(exam, "") for exam in exams) if any(titles.values()) else None,
        [*remarks, f"left out, as nobody sits them: {some_of(idle)}" if idle else ""],
    )


def _length(table: Table, remarks: list[str]) -> Callable[[list[str]], int | None] | None:
    """What gives a row's minutes, if any column does."""
    header = table.header
    found = table.headed(DURATION, OTHER_TIME, COUNT, SEATS, EXTRA, START, END)
    if _are_hours_and_minutes(table, found):
        hours, minutes = table.take("durations", found)
        return lambda cells: Durations("", ()).minutes(f"{cells[hours] or 0} h {cells[minutes] or 0} min")
    if not found:
        maybe = table.unknown() + ([] if table.headed(DATE) else table.headed(TIME, OTHER_TIME, EXTRA, START, END))
        found = [column for column in maybe if _are_durations(table.columns[column], header[column])]
    named = [column for column in found if exam_score(re.sub(r"\W\w+\W*$", "", header[column]))]  # "Exam length"
    if (column := table.take_one("durations", named or found, "duration")) is None:
        return None
    reader = Durations("minutes" if table.sheet.ordered else header[column], table.columns[column])
    remarks.append("bare durations taken as hours" if reader.guessed else "")
    return lambda cells: None if is_blank(cells[column]) else reader.minutes(cells[column])


def _are_hours_and_minutes(table: Table, columns: list[int]) -> bool:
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
