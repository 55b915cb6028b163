"""Read a list of staff: the exams at which each person must be, and when they are away."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

from uetp.common.errors import MOST_EXAMS_OF_A_STUDENT, quoted
from uetp.formats.tables.headings import (
    CLOSED,
    END,
    GIVEN_NAME,
    NAME,
    PERSON,
    REMARK,
    STAFF,
    START,
    STUDENT,
    Evidence,
    exam_score,
)
from uetp.formats.tables.labels import LabelIndex, Vocabulary, folded, has_digit, without_point, words
from uetp.formats.tables.office.absences import absence, check_not_flags
from uetp.formats.tables.office.table import ListTable, exams_in, is_blank, labels_in, members
from uetp.formats.tables.sheet import SAMPLE_ROWS, Faults, Sheet, Unreadable, as_given, error_reason, is_error
from uetp.formats.tables.times.hours import Hours, closed_by_any
from uetp.formats.tables.times.moments import said_in
from uetp.formats.tables.times.periods import PeriodIndex
from uetp.model.office import StaffMember

AWAY = Vocabulary(f"{CLOSED.text} away absen* busy abwesen* verhindert ausente* assente afwezig")
RANK = Vocabulary("first second third st nd rd main chief lead deputy co internal external course module exam")
NOBODY = {"tba", "tbc", "tbd", "n.n.", "nn", "staff", "?"}  # What stands in for a person who is not chosen yet.


@dataclass
class _Person:
    """What the rows about one person add up to, and where the first of them stands."""

    name: str
    sheet: Sheet
    line: int
    exams: dict[int, None] = field(default_factory=dict)
    absences: list[Hours] = field(default_factory=list)


def read_staff(
    sheets: Sequence[Sheet], exams: LabelIndex, periods: PeriodIndex
) -> tuple[tuple[StaffMember, ...], list[str]]:
    """The staff, and what to tell of them. A person may have several rows, and a row several people or exams."""
    faults, remarks = Faults(), []
    people: dict[str, _Person] = {}
    for sheet in sheets:
        table = ListTable(sheet, lambda cells: any(_names_an_exam(cell, exams) for cell in cells))
        _decide(table, exams)
        unstaffed = []
        for line, cells in table.body:
            with faults.about(sheet, line):
                names = [name for cell in _people_in(table, cells) for name in _names(cell)]
                persons = [people.setdefault(folded(name), _Person(name, sheet, line)) for name in names]
                listed = [cells[column] for column in table.roles["exam"] if not is_blank(cells[column])]
                duties, away = exams_in(listed, exams), absence(table, cells, periods)
                if not persons and (any(away) or not table.cell(cells, "person")):
                    raise Unreadable("this row names no person: fill that in, or remove the row")
                unstaffed += [] if persons else [sheet.line(line)]
                for person in persons:
                    person.exams |= dict.fromkeys(duties)
                    person.absences.append(away)
        remarks += table.described()
        if unstaffed:
            remarks.append(f"rows that name nobody yet are left out: {len(unstaffed)}, the first at {unstaffed[0]}")
    faults.check()
    for person in people.values():
        if not person.exams:
            reason = "has no exam in any row: check the spelling of the name, give them an exam, or remove the row"
            faults.add(person.sheet, person.line, person.name, reason)
        elif len(person.exams) > MOST_EXAMS_OF_A_STUDENT:
            reason = f"has more than the limit of {MOST_EXAMS_OF_A_STUDENT:,} exams: check that this is one person"
            faults.add(person.sheet, person.line, person.name, reason)
        elif any(folded(part) in people for part in _parts(person.name) if part != person.name):
            problem = f"{quoted(person.name)} at {person.sheet.line(person.line)} is taken for one person"
            person.sheet.reading.table.doubt(f"{problem}: if they are several, put semicolons between them")
    faults.check()
    staff = (
        StaffMember(as_given(person.name), tuple(person.exams), *closed_by_any(person.absences))
        for person in people.values()
    )
    return tuple(staff), remarks


def _names_an_exam(cell: str, exams: LabelIndex) -> bool:
    """Whether the cell is an exam, or a list that starts with one."""

    def is_exam(label: str) -> bool:
        return exams.find(label) is not None

    return bool(cell) and is_exam(next(labels_in(cell, is_exam), ""))


def _decide(table: ListTable, exams: LabelIndex) -> None:
    """Give the columns their parts. Small numbers may be people as well as exams, so a heading wins."""
    header = table.header
    if table.sheet.ordered:
        table.roles |= {"person": [0], "exam": [1], "unavailable": [2]}
        return
    away = table.headed(AWAY, REMARK)
    away += [column + 1 for column in away if START.occurs(header[column]) and column + 1 in table.headed(END, AWAY)]
    check_not_flags(table, table.take("unavailable", sorted(away)))
    known = {
        column: sum(_names_an_exam(cell, exams) for cell in table.columns[column][:SAMPLE_ROWS])
        for column in table.free
        if not (STAFF.occurs(header[column]) or PERSON.covers(header[column]))
    }
    headed = [column for column in known if exam_score(header[column]) >= Evidence.HINT]
    found = [column for column in headed if known[column]] or [column for column in known if known[column]] or headed
    best = max(found, key=known.__getitem__, default=0)
    if not table.take("exam", [column for column in found if column == best or _goes_on(table, best, column)]):
        raise table.ask_for("exam", "no column has any exam of the enrolments")
    if not table.take("person", [] if "person" in table.settings else _person_columns(table)):
        raise table.ask_for("person", "no column names the staff")
    if not set(table.roles["person"]).isdisjoint(table.roles["exam"]):
        raise table.error("the person and the exam cannot be the same column")
    table.ask_if_any(
        lambda cells: any(said_in(cell).readings or said_in(cell).weekdays for cell in cells), "unavailable"
    )


def _goes_on(table: ListTable, first: int, column: int) -> bool:
    """Whether a column has more of the same, as "Exam 2" has after "Exam 1"."""
    return words(table.header[first]) == words(table.header[column])


def _person_columns(table: ListTable) -> list[int]:
    """The columns that are headed as the staff, or as an id or a name, or else the first of unknown meaning."""
    header = table.header
    others = table.headed(STUDENT, STAFF) + [column for column in table.free if exam_score(header[column])]
    usable = [column for column in table.free if column not in others and any(table.columns[column])]
    roles = [column for column in table.free if _is_role(header[column])]
    headed = (table.titled("person"), roles, table.headed(STAFF), table.headed(PERSON), table.headed(NAME))
    found = next(
        filter(None, ([each for each in columns if each in usable or not table.body] for columns in headed)), []
    )
    found = found or sorted(table.unknown(), key=table.is_serial)[:1]
    given_names = [column for column in found if GIVEN_NAME.occurs(header[column]) and NAME.occurs(header[column])]
    if set(found) <= set(roles) or (len(found), len(given_names)) == (2, 1):
        return found
    # An id beside a name is one person, if the first column tells everyone apart.
    people = {tuple(folded(cells[column]) for column in found) for _, cells in table.body}
    if len({person[:1] for person in people}) < len(people):
        choices = [{"person": [column]} for column in found]
        raise table.ask(f"{table.titles(found)} could each give the person", "head one of them 'person'", choices)
    return found[:1]


def _is_role(heading: str) -> bool:
    """Whether it is like "Examiner" or "Second invigilator". Each such column has people of its own."""
    rest = [word for word in words(heading) if not STAFF.has(word)]
    return STAFF.occurs(heading) and "contact" not in words(heading) and all(map(RANK.has, rest))


def _people_in(table: ListTable, cells: list[str]) -> list[str]:
    """The cells of a row that name people. Columns that are not headed as roles are the parts of one name."""
    columns = table.roles["person"]
    if all(_is_role(table.header[column]) for column in columns):
        return [cells[column] for column in columns]
    return [table.cell(cells, "person")]


def _names(cell: str) -> list[str]:
    """The people in a cell. A comma sets off ids, but no names, since a name may have one."""
    if is_error(cell):
        raise Unreadable(error_reason(cell), cell)
    if isinstance(as_given(cell), str):
        parts = (without_point(part.strip()) for part in re.split(r"[;|\n]", cell))
        names = [name for part in parts for name in (_parts(part) if _are_ids(_parts(part)) else [part])]
    else:
        names = members(cell)
    return [name for name in names if not is_blank(name) and folded(name) not in NOBODY]


def _parts(name: str) -> list[str]:
    return [part.strip() for part in re.split(r"[,&]| / | and ", name)]


def _are_ids(names: list[str]) -> bool:
    return all(has_digit(name) and " " not in name for name in names)
