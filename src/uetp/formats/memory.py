"""An instance from a program's own values, with its labels as they were given."""

from collections.abc import Hashable, Iterable, Mapping

from numpy.typing import ArrayLike

from uetp.common.errors import InputError, quoted
from uetp.common.project import Project
from uetp.formats.tables.containers.frames import frame_pairs
from uetp.formats.tables.office.assembly import dated, with_office
from uetp.formats.tables.sources import Source, Sources
from uetp.model.calendar import distance_penalty
from uetp.model.data import Instance, Label, assemble, is_frame
from uetp.model.office import Office
from uetp.problem.arrays import Rows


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
    project = Project(tables={kind: [{"file": [table]}] for kind, table in tables.items() if table is not None})
    sources = Sources(project)
    sources.ask({"exams": "durations"})
    calendar, periods = dated(sources, periods)
    if periods is None:
        raise InputError("enrolments do not give the periods: add `periods` or `calendar`")
    if not isinstance(enrolments, Iterable) and not is_frame(enrolments):
        raise InputError(f"`enrolments` must be (student, exam) pairs or a frame, not {quoted(enrolments)}")
    exam_index = {exam: i for i, exam in enumerate(dict.fromkeys(exams))}
    student_index: dict[Hashable, int] = {}
    rows, items = [], []
    for pair in frame_pairs(enrolments) if is_frame(enrolments) else enrolments:
        try:
            student, exam = [pair] if isinstance(pair, str | bytes) else pair
            rows.append(student_index.setdefault(student, len(student_index)))
            items.append(exam_index.setdefault(exam, len(exam_index)))
        except (TypeError, ValueError):
            raise InputError(f"an enrolment must be a (student, exam) pair, not {quoted(pair)}") from None
    students = Rows.from_pairs(rows, items, len(student_index))
    penalty = distance_penalty(periods, calendar) if penalty is None else penalty
    instance = assemble(exam_index, student_index, students, periods, penalty=penalty, allowed=allowed)
    instance = with_office(instance, calendar, sources, office)
    sources.report()
    return instance
