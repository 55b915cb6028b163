"""Read a list of students: their names, extra time, rooms, absences and own limits."""

import re
from collections.abc import Sequence
from contextlib import suppress

from uetp.common.errors import InputError, quoted
from uetp.formats.tables.headings import (
    AT_MOST,
    EXTRA,
    GIVEN_NAME,
    NAME,
    NO,
    ROOM,
    STAFF,
    TIME,
    UNAVAILABLE,
    exam_score,
    student_score,
)
from uetp.formats.tables.labels import LabelIndex, Vocabulary, folded, without_point
from uetp.formats.tables.office.absences import absence, check_not_flags
from uetp.formats.tables.office.limits import in_order, limit_in, limits_of
from uetp.formats.tables.office.room_index import RoomIndex
from uetp.formats.tables.office.table import ListTable, is_blank, labelled_table, some_of
from uetp.formats.tables.sheet import Faults, Sheet, Unreadable, as_given, listed
from uetp.formats.tables.times.durations import HOURS, MINUTES, Durations
from uetp.formats.tables.times.hours import Hours, closed_by_any
from uetp.formats.tables.times.periods import PeriodIndex
from uetp.model.data import Label
from uetp.model.office import Arrangement, AtMost

PERCENT = Vocabulary("percent* pct prozent pourcent* porcent* yüzde")
FULL_NAME = Vocabulary("full complet* vollständig*")
NOT_TIME = Vocabulary("info* note* comment* remark* need* equipment paper")
_NUMBER = r"(\d{1,3}(?:[.,]\d{1,12})?)"
_PHRASES = {"time and a half": 50.0, "double time": 100.0, "tiers temps": 100 / 3, "tiers-temps": 100 / 3}
EFFECTS = {
    "unavailable": "keeps a student's exams out of those times",
    "at_most": "gives a student a limit of their own",
}
_HOW = "write it as 25% or 15 min"


def read_students(
    sheets: Sequence[Sheet], labels: Sequence[Label], rooms: RoomIndex, periods: PeriodIndex
) -> tuple[dict[int, Arrangement], list[str]]:
    """The arrangements of each student who has any, by number, and what to tell of them."""
    index, faults = LabelIndex(labels), Faults()
    found: dict[int, Arrangement] = {}
    remarks, idle, others = [], [], list[str]()
    for sheet in sheets:
        table = labelled_table(sheet, "student", index, student_score)
        away = table.take("unavailable", table.titled(*UNAVAILABLE))
        limits = table.take("at_most", table.titled(AT_MOST))
        check_not_flags(table, away)
        extra, room, names = _extra_column(table), table.take("room", table.headed(ROOM)), _name_columns(table)
        if not rooms.rooms and any(any(table.columns[column]) for column in room):
            remarks.append("students' rooms set aside, as no rooms are given")
        table.ask_if_any(lambda cells: any(map(rooms.knows, cells)), "room")
        if not extra + room + names + away + limits and table.unused():
            choices = [{role: [column]} for role in ("extra_time", "room") for column in table.unused()]
            table.doubt("no column was found to give a name, extra time or a room", choices)
        mixed = not EXTRA.occurs(table.heading("extra_time")) and any(_says_extra_time(table, each) for each in extra)
        strangers = []
        for line, cells in table.body:
            with faults.about(sheet, line, label := table.cell(cells, "student")):
                if (student := index.find(label)) is None:
                    if sheet.ordered:
                        raise Unreadable("is not a student who sits an exam: check its spelling")
                    idle.append(label)
                    if not all(is_blank(cells[column]) for column in away + limits):
                        strangers.append(f"{quoted(label)} at {sheet.line(line)}")
                    continue
                if sheet.ordered and re.fullmatch(r"\+?[\d.,]+ ?(?:%|min\w*)?", cells[1]):
                    raise Unreadable(f"is not a name: give it as {{'extra_time': {cells[1]!r}}}", cells[1])
                needs = [cells[column] for column in room if rooms.rooms and not _is_nothing(cells[column])]
                cell = table.cell(cells, "extra_time")
                percent, minutes = _extra_time(
                    _about_time(cell, others) if mixed else cell, table.heading("extra_time")
                )
                arrangement = Arrangement(
                    ", ".join(filter(None, (cells[column] for column in names))) or None,
                    percent,
                    minutes,
                    tuple(sorted({each for cell in needs for each in rooms.find(cell)})),
                    *(absence(table, cells, periods) if away else Hours((), ())),
                    at_most=in_order([each for column in limits for each in _own_limits(cells[column], periods)]),
                )
                found[student] = _joined(found[student], arrangement) if student in found else arrangement
        remarks += [*table.described(), *table.effects(EFFECTS)]
        if strangers:
            table.doubt(f"no exam is sat by {listed(strangers)}, whose absence or limit is lost: check the spelling")
    remarks.append(f"other arrangements are not used: {some_of(dict.fromkeys(others))}" if others else "")
    faults.check()
    nothing = Arrangement()
    kept = {student: arrangement for student, arrangement in found.items() if arrangement != nothing}
    return kept, [*remarks, f"left out, as they sit no exam: {some_of(idle)}" if idle else ""]


def _joined(one: Arrangement, other: Arrangement) -> Arrangement:
    """Merge two rows about one student. Names and needs often come in separate lists."""
    times = {(each.extra_percent, each.extra_minutes) for each in (one, other) if each.has_extra_time}
    if len(times) > 1 or (one.rooms and other.rooms and one.rooms != other.rooms):
        raise Unreadable("is listed twice, with different needs: keep one row")
    percent, minutes = max(times, default=(0, 0))
    away = closed_by_any([Hours(each.unavailable, each.curfews) for each in (one, other)])
    limits = in_order([*one.at_most, *(limit for limit in other.at_most if limit not in one.at_most)])
    return Arrangement(one.name or other.name, percent, minutes, one.rooms or other.rooms, *away, at_most=limits)


def _own_limits(cell: str, periods: PeriodIndex) -> Sequence[AtMost]:
    """The limits in a cell, each as `--at-most` takes it."""
    if is_blank(cell):
        return ()
    if re.fullmatch(r"0\d:\d\d(?::\d\d)?|\d{4}-\d\d-\d\d.*", cell):  # What a spreadsheet makes of 2:100 and 3/2.
        raise Unreadable("is a time or a date, and no limit: format the column as text, and type it again", cell)
    if isinstance(as_given(cell), list | tuple):
        try:
            limits: Sequence[AtMost] = limits_of(as_given(cell))
        except InputError as error:
            raise Unreadable(f"will not do: {error}", cell) from None
    else:
        limits = [limit_in(without_point(text.strip())) for text in re.split(r"[;|\n]|,\s", cell) if text.strip()]
    if not periods.calendar and not all(limit.periods for limit in limits):
        raise Unreadable("needs dates: add --calendar FILE, or count in periods, as in 2/3p", cell)
    return limits


def _is_nothing(cell: str) -> bool:
    return is_blank(cell) or folded(cell) in NO


def _name_columns(table: ListTable) -> list[int]:
    """A whole name, or else the family name and then the given one."""
    found = [each for each in table.headed(NAME, STAFF) if not exam_score(table.header[each])]
    given = [
        column for column in table.headed(GIVEN_NAME) if column in found or GIVEN_NAME.covers(table.header[column])
    ]
    family = [column for column in found if column not in given]
    whole = [column for column in family if FULL_NAME.occurs(table.header[column])]
    family.sort(key=lambda column: "middle" in table.header[column].casefold())
    return table.take("name", whole[:1] or family[:1] + given[:1])


def _extra_column(table: ListTable) -> list[int]:
    """The column that is headed so, or whose cells say so, or that has no known heading and holds such as 25%."""

    def reads(column: int) -> bool:
        for cell in set(table.columns[column]):
            with suppress(Unreadable):
                if any(_extra_time(cell, table.header[column] if "%" in table.header[column] else "")):
                    return True
        return False

    found = table.headed(EXTRA, ROOM, NOT_TIME)
    worded = [column for column in table.free if _says_extra_time(table, column)]
    return table.take_one(
        "extra_time", list(filter(reads, found)) or worded or found or list(filter(reads, table.unknown()))
    )


def _says_extra_time(table: ListTable, column: int) -> bool:
    return any(" " in part and _is_about_time(part) for cell in set(table.columns[column]) for part in _parts(cell))


def _is_about_time(text: str) -> bool:
    timed = TIME.occurs(text) or MINUTES.occurs(text) or "%" in text
    return (EXTRA.occurs(text) and timed) or folded(text) in _PHRASES or bool(re.search(r"% ?ET\b|\bET ?\(?\d", text))


def _parts(cell: str) -> list[str]:
    return [part.strip() for part in re.split(r"[;|\n]|,(?!\d)| [&+] ", cell) if not _is_nothing(part.strip())]


def _about_time(cell: str, others: list[str]) -> str:
    """What a cell of several arrangements says of extra time. The rest is added to `others`."""
    parts = _parts(cell)
    timed = [part for part in parts if _is_about_time(part) or "%" in part or re.match(r"\+?\d[\d.,]* ?\w*$", part)]
    others += [part for part in parts if part not in timed]
    return " ".join(timed)


def _extra_time(cell: str, heading: str) -> tuple[float, int]:
    """The extra time in a cell, as a percentage and as minutes, of which one is 0."""
    if not cell:
        return 0, 0
    text = re.sub(r"[^\W\d]+", lambda word: "" if _is_wording(word[0]) else word[0], folded(cell)).strip(" +:()[]=")
    text = folded(cell) if folded(cell) in _PHRASES else re.sub(r"^- ", "", text)
    if _is_nothing(cell) or re.fullmatch(r"0+(?:[.,]0+)?\s*(?:%|min\w*)?", text):
        return 0, 0
    bare = re.fullmatch(_NUMBER, text)
    if (percent := _percent(f"{text}%" if bare and ("%" in heading or PERCENT.occurs(heading)) else text)) is not None:
        if 0 < percent < 2 or not 0 <= percent <= 100:
            raise Unreadable(f"is not extra time from 2% to 100%: give only what is added, and {_HOW}", cell)
        return percent, 0
    if bare and HOURS.occurs(heading) == MINUTES.occurs(heading):
        raise Unreadable(f"could be a percentage or minutes: {_HOW}", cell)
    try:
        minutes = Durations(heading, ()).minutes(text)
    except Unreadable:
        raise Unreadable(f"is no amount of extra time: {_HOW}", cell) from None
    return 0, minutes


def _is_wording(word: str) -> bool:
    """Whether a word only says that this is extra time, as in "Extra time (25%)"."""
    return word in ("et", "more", "of", "time", "temps", "tiempo", "tempo") or (
        EXTRA.covers(word) and not MINUTES.covers(word)
    )


def _percent(text: str) -> float | None:
    forms = {
        rf"{_NUMBER}\s*(?:%|per ?cent)|%\s*{_NUMBER}": (1, 0),
        rf"{_NUMBER}\s*[x\xd7]|[x\xd7]\s*{_NUMBER}": (100, -100),
        rf"{_NUMBER}\s*min\w*\.?\s*(?:/|per|an|each|every)\s*(?:h|hr|hour)": (100 / 60, 0),
    }
    for form, (factor, shift) in forms.items():
        if found := re.fullmatch(form, text):
            return round(float(next(filter(None, found.groups())).replace(",", ".")) * factor + shift, 9)
    if fraction := re.fullmatch(r"([1-3])/([2-6])", text):
        return 100 * int(fraction[1]) / int(fraction[2])
    return _PHRASES.get(text)
