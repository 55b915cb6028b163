"""An instance from a program's own values, with its labels as they were given."""

import os
from collections.abc import Hashable, Iterable, Mapping
from dataclasses import replace
from numbers import Real
from typing import Any

from numpy.typing import ArrayLike

from uetp.common.errors import InputError, quoted
from uetp.common.project import Project
from uetp.common.wording import counted
from uetp.formats.tables.containers.frames import frame_enrolments
from uetp.formats.tables.enrolments.cohorts import members_of
from uetp.formats.tables.office.assembly import dated, with_office
from uetp.formats.tables.sheet import note
from uetp.formats.tables.sources import Source, Sources
from uetp.model.calendar import distance_penalty
from uetp.model.data import Instance, Label, assemble, is_frame
from uetp.model.office import Office
from uetp.problem.arrays import Rows

_EXPECTED = "an enrolment must be a (student, exam) pair, or a (cohort, exam, count) triple"


def from_enrolments(
    enrolments: Source,
    periods: int | None,
    exams: Iterable[Hashable],
    penalty: ArrayLike | None,
    allowed: Mapping[Label, Iterable[int]] | None,
    tables: Mapping[str, Source],
    office: Office,
) -> Instance:
    """What `Instance.from_enrolments` builds. `office` has the limits, to which the tables add."""
    if not isinstance(enrolments, Iterable) and not is_frame(enrolments):
        raise InputError(f"`enrolments` must be (student, exam) pairs or a frame, not {quoted(enrolments)}")
    items = list(frame_enrolments(enrolments) if is_frame(enrolments) else enrolments)
    labels, table = _labels_and_table(exams, items)
    if table is not None and tables["exams"] is not None and table is not tables["exams"]:
        note("`durations` is given, so of `exams` only the labels are used")
    argument = "exams" if tables["exams"] is None else "durations"
    tables = {**tables, "exams": table} if tables["exams"] is None else tables
    sources = Sources(Project(tables={kind: [{"file": [each]}] for kind, each in tables.items() if each is not None}))
    sources.ask({"exams": argument})
    calendar, periods = dated(sources, periods)
    if periods is None:
        raise InputError("enrolments do not give the periods: add `periods` or `calendar`")
    exam_index = {exam: i for i, exam in enumerate(dict.fromkeys(labels))}
    students, rows, unnamed = _students(items, exam_index, is_headed=is_frame(enrolments))
    penalty = distance_penalty(periods, calendar) if penalty is None else penalty
    instance = assemble(exam_index, students, rows, periods, penalty=penalty, allowed=allowed)
    if unnamed:
        instance = replace(instance, office=Office(unnamed=unnamed))
    instance = with_office(instance, calendar, sources, office)
    sources.report()
    return instance


def _students(items: list[Any], exams: dict[Label, int], is_headed: bool) -> tuple[list[Label], Rows, frozenset[int]]:
    """The students, their exams, and those who only stand for a head count. New exams are added to `exams`.

    Unless a heading says so, a triple could be a student, an exam and a mark. So its cohort must be text, and a
    note says how it was read.
    """
    students: dict[Label, int] = {}
    cohorts: dict[Label, int] = {}
    counts: dict[tuple[int, int], int] = {}
    owners, sat = [], []
    for item in items:
        try:
            student, exam, *rest = [item] if isinstance(item, str | bytes) else item
            (count,) = rest or [None]
            index = cohorts if rest else students
            pair = index.setdefault(student, len(index)), exams.setdefault(exam, len(exams))
        except (TypeError, ValueError):
            raise InputError(f"{_EXPECTED}, not {quoted(item)}") from None
        if not rest:
            owners.append(pair[0])
            sat.append(pair[1])
        elif not (is_headed or isinstance(student, str)):
            raise InputError(f"{_EXPECTED} whose cohort is text, not {quoted(item)}")
        elif not _is_count(count):
            raise InputError(f"{_EXPECTED} with a whole number of students, not {quoted(item)}")
        elif counts.setdefault(pair, int(count)) != count:
            raise InputError(f"the enrolment {quoted(item)} had the count {counts[pair]} before: keep one")
    members = members_of(counts, list(cohorts), students)
    if cohorts and not is_headed:
        note(
            f"read {counted(len(members.labels), 'student')} from the head counts of {counted(len(cohorts), 'cohort')}"
        )
    labels = [*students, *members.labels]
    rows = Rows.from_pairs(owners + members.students.tolist(), sat + members.exams.tolist(), len(labels))
    return labels, rows, frozenset(range(len(students), len(labels)))


def _is_count(value: Any) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool) and not value < 0 and value % 1 == 0


def _labels_and_table(exams: Any, enrolments: list[Any]) -> tuple[list[Label], Source]:
    """The labels in the argument `exams`, and the list of exams that it is, if it holds more than labels.

    `uetp.read` takes that list under the same name, so durations that are given here must not be lost.
    """
    if is_frame(exams) or isinstance(exams, os.PathLike) or (isinstance(exams, str) and os.path.isfile(exams)):
        return [], exams
    if isinstance(exams, Mapping):
        return list(exams), exams if any(value is not None for value in exams.values()) else None
    if not isinstance(exams, Iterable):
        raise InputError(f"`exams` must be labels or a list of exams, not {quoted(exams)}")
    labels = list(exams)
    if not all(isinstance(label, Hashable) for label in labels):
        return [], labels
    pairs = (item for item in enrolments if isinstance(item, tuple | list) and item[1:]) if labels else ()
    sat = {pair[1] for pair in pairs if isinstance(pair[1], Hashable)}
    if sat and labels and sat.isdisjoint(labels):
        if hasattr(exams, "items") and sat <= {key for key, _ in exams.items()}:  # A series, indexed by exam.
            is_numbered = [key for key, _ in exams.items()] == list(range(len(labels)))
            return (labels, None) if is_numbered else ([key for key, _ in exams.items()], exams)
        if all(isinstance(label, tuple) and label[1:] for label in labels) and sat & {label[0] for label in labels}:
            return [label[0] for label in labels], labels
    return labels, None
