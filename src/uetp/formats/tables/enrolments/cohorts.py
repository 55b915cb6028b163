"""Cohorts: rows of enrolments that each stand for a number of students, who have no names."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from uetp.common.errors import MOST_LINES, MOST_STUDENTS, check_limit, quoted
from uetp.formats.tables.enrolments.table import Enrolments, EnrolmentTable
from uetp.formats.tables.headings import (
    COHORT,
    NUMBER,
    Evidence,
    exam_score,
    is_count,
    is_head_count,
    is_known,
    is_plural,
    student_score,
)
from uetp.formats.tables.labels import Vocabulary, folded, words
from uetp.formats.tables.sheet import Faults, Unreadable
from uetp.formats.text import amount, whole
from uetp.model.data import Label
from uetp.problem.arrays import Indices

GROUP = Vocabulary(
    """group* class programme* program* stream batch section intake year level major degree department dept gruppe
    klasse jahrgang studiengang groupe classe filière grupo turma"""
)
LEAST_ID = 10_000  # If no number in a column is below this, they are more likely ids than head counts.
LISTED_LAYOUTS = (None, "pairs", "student-rows", "matrix")  # Those in which a row is about one cohort.


def decide_cohorts(table: EnrolmentTable) -> None:
    """If the rows have head counts, give the columns of the counts and of the cohorts their parts."""
    if "count" not in table.settings and table.layout in LISTED_LAYOUTS:
        _guess(table)
    if not table.roles.get("count") or table.roles.get("student"):
        return
    groups = _groups(table) or [column for column in table.free if not exam_score(table.header[column])][:1]
    if groups[1:] and "student" not in table.settings:
        choices = [
            {"student": each, "count": table.roles["count"]} for each in (groups, *([column] for column in groups))
        ]
        raise table.ask(f"{table.titles(groups)} could each name the cohort", "head one column 'cohort'", choices)
    table.take("student", groups)


def has_cohorts(table: EnrolmentTable) -> bool:
    """Whether the table has head counts, by its headings and its numbers."""
    _guess(table)
    return bool(table.roles.get("count"))


def _groups(table: EnrolmentTable) -> list[int]:
    """The column that is headed as the cohort, or else those that are headed as some other group of students."""
    found = [column for column in table.free if not is_count(table.header[column])]
    cohorts = [column for column in found if COHORT.occurs(table.header[column])]
    return cohorts[:1] or [column for column in found if _is_group(table.header[column]) and any(table.columns[column])]


def _is_group(heading: str) -> bool:
    others = [word for word in words(heading) if not GROUP.has(word)]
    return GROUP.occurs(heading) and all(NUMBER.has(word) or word in ("student", "name") for word in others)


def _guess(table: EnrolmentTable) -> None:
    """Take a column for the head counts, if no other names the students, and each group has a row for each exam.

    "Students" may head their ids as well. Then many rows have the same group and exam.
    """
    header = table.header
    headed = [column for column in table.free if is_head_count(header[column])]
    vague = [column for column in table.free if not is_known(header[column]) and not COHORT.occurs(header[column])]
    possible = headed or (vague if any(map(COHORT.occurs, header)) else [])
    counts = [column for column in possible if _are_counts(table.columns[column], header[column])]
    if not counts or len(header) < 3:
        return
    groups = table.roles.get("student", _groups(table))
    rest = [column for column in range(len(header)) if column not in counts + groups]
    if any(student_score(header[column]) >= Evidence.HINT for column in rest):
        return
    exams = table.roles.get("exam") or [column for column in rest if exam_score(header[column]) >= Evidence.HINT]
    is_said = any(COHORT.occurs(header[column]) for column in groups)
    is_likely = bool(groups) and all(_is_group(header[column]) for column in groups) and groups[0] < counts[0]
    if not groups and is_plural(header[counts[0]]):
        groups = [column for column in rest if column not in exams and not is_known(header[column])][:1]
    rows = {tuple(cells) for _, cells in table.body}
    different = len({tuple(folded(cells[column]) for column in groups + exams) for cells in rows})
    if not groups or 2 * different < len(rows):
        return
    if headed and (is_said or (is_likely and different == len(rows))):
        if counts[1:]:
            choices = [{"count": [column]} for column in counts]
            raise table.ask(f"{table.titles(counts)} could each give the head count", "keep one of them", choices)
        table.take("count", counts)
    elif "student" not in table.settings and 2 * different > len(rows):
        table.doubt(f"{table.title(counts[0])} may hold head counts", [{"student": groups, "count": counts[:1]}])


def _are_counts(cells: list[str], heading: str) -> bool:
    """Whether most cells are numbers and, under a heading that would do for ids, do not look like ids."""
    used = [cell for cell in cells if cell]
    numbers = [number for cell in used if (number := whole(cell)) is not None]
    if not numbers or 2 * len(numbers) < len(used):
        return False
    is_padded = any(cell[0] == "0" and cell[1:].isdecimal() for cell in used)
    return is_count(heading) or not (is_padded or min(numbers) >= LEAST_ID)


def add_head_counts(found: Enrolments) -> None:
    """Give each enrolment the head count of its row."""
    table, faults, counts = found.table, Faults(), {}
    if table.layout not in LISTED_LAYOUTS or (table.layout == "matrix" and table.roles.get("exam")):
        raise table.error("head counts need a row for each cohort, or for each cohort and exam: lay it out so")
    used = set(found.lines)
    for line, cells in (row for row in table.body if row[0] in used):
        with faults.about(table.sheet, line):
            if ";" in (cohort := table.cell(cells, "student")):
                raise Unreadable("is several cohorts with one head count: give each a row of its own", cohort)
            if not (cell := table.cell(cells, "count")):
                raise Unreadable("this row has no head count: give its number of students, or remove it")
            counts[line] = amount(cell, "a head count", MOST_STUDENTS)
    faults.check()
    found.counts = [counts[line] for line in found.lines]
    found.description = found.description.replace("students from", "cohorts from", 1)
    found.remarks[:0] = table.effects({"count": "gives head counts, of students who have no names"})


def head_counts(readings: Sequence[Enrolments], cohorts: Indices, exams: Indices) -> dict[tuple[int, int], int]:
    """The count for each cohort and exam, given their numbers for each enrolment. Rows that repeat must agree."""
    faults, found = Faults(), dict[tuple[int, int], int]()
    rows = ((each, *row) for each in readings for row in zip(each.lines, each.exams, each.counts or (), strict=True))
    for (reading, line, label, count), cohort, exam in zip(rows, cohorts.tolist(), exams.tolist(), strict=True):
        if found.setdefault((cohort, exam), count) != count:
            said = f"this cohort has {count} students for {quoted(label)} here, and {found[cohort, exam]} above"
            faults.add(reading.table.sheet, line, None, f"{said}: keep one row")
    faults.check()
    return found


class Members(NamedTuple):
    """The students who stand for head counts: their made-up labels, and their enrolments as two lists."""

    labels: list[str]
    students: Indices
    exams: Indices


def members_of(counts: Mapping[tuple[int, int], int], cohorts: Sequence[Label], named: Collection[Label]) -> Members:
    """The students of the cohorts, numbered after those who are `named`.

    A cohort's first n students sit each exam whose count is n or more, so any two exams share the smaller count.
    """
    sizes = [0] * len(cohorts)
    for (cohort, _), count in counts.items():
        sizes[cohort] = max(sizes[cohort], count)
    check_limit(len(named) + sum(sizes), MOST_STUDENTS, "students")
    check_limit(sum(counts.values()), MOST_LINES, "enrolments")
    first = np.cumsum([len(named), *sizes]).tolist()
    runs = [np.arange(first[cohort], first[cohort] + count, dtype=np.int32) for (cohort, _), count in counts.items()]
    exams = np.repeat(np.array([exam for _, exam in counts], np.int32), np.array(list(counts.values()), np.int64))
    labels = (f"{cohort} #{number + 1}" for cohort, size in zip(cohorts, sizes, strict=True) for number in range(size))
    return Members(_unlike(labels, named), np.concatenate([np.empty(0, np.int32), *runs]), exams)


def _unlike(labels: Iterable[str], others: Iterable[Label]) -> list[str]:
    """The labels, with a star after any that is taken."""
    taken, found = set(map(str, others)), []
    for label in labels:
        while label in taken:
            label += "*"
        taken.add(label)
        found.append(label)
    return found
