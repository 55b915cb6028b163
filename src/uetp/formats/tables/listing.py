"""Enrolments as a list: a row for each enrolment, or a row for each student with several exams."""

from uetp.common.errors import quoted
from uetp.formats.tables.columns import COURSE_CODE, Columns
from uetp.formats.tables.headings import exam_score
from uetp.formats.tables.layout import Enrolment, Layout, Reading
from uetp.formats.tables.roles import find_roles

_NOTHING = {"-", "\u2013", "n/a", "#n/a", "null", "none", "nan"}


def read_listing(layout: Layout) -> Reading:
    columns = Columns(layout)
    student, exam = layout.chosen(layout.wanted.student), layout.chosen(layout.wanted.exam)
    headed_by_exams = all(map(COURSE_CODE.fullmatch, layout.header)) and not any(map(exam_score, layout.header))
    if student is None and exam is None and headed_by_exams:
        under = [(line, *pair) for line, cells in layout.body for pair in zip(cells, layout.header, strict=True)]
        return Reading([each for each in under if each[1]], "a column of students for each exam", True, layout.dropped)
    student, exam, named = find_roles(columns, student, exam)
    # One of the two names the row. Where that is each one's only row, the other may be a list.
    by_exam = columns.lists(exam, student) and not columns.lists(student, exam)
    key, listed = (exam, student) if by_exam else (student, exam)
    spread, separator = columns.spread(key, listed), columns.separator(listed, columns.is_key(key))
    pairs, dropped = _pairs(columns, key, spread, separator)
    if key == exam:
        pairs = [(line, second, first) for line, first, second in pairs if second]
    more = " and the like" * (len(spread) > 1) + " as a list" * bool(separator)
    titles = [layout.title(column) + more * (column == listed) for column in (student, exam)]
    return Reading(pairs, f"students from {titles[0]}, exams from {titles[1]}", named, layout.dropped + dropped)


def _pairs(columns: Columns, key: int, listed: list[int], separator: str | None) -> tuple[list[Enrolment], int]:
    layout, pairs, dropped = columns.layout, [], 0
    last_headed = max((column for column, heading in enumerate(layout.header) if heading), default=len(layout.header))
    stray = {column for column in columns.used if column > last_headed} - {key, *listed}
    for line, cells in layout.body:
        if any(cells[column] for column in stray):
            raise layout.sheet.error(
                line, "this row has more cells than the header: quote any cell that holds a separator"
            )
        items = [cells[column] for column in listed]
        items = [item.strip() for cell in items for item in cell.split(separator)] if separator else items
        items = [item for item in items if item and item.casefold() not in _NOTHING]
        if items and not cells[key]:
            raise layout.sheet.error(
                line,
                f"{quoted(items[0])} has nothing beside it under {layout.title(key)}: fill it in, or remove it",
            )
        if items and cells[key]:
            pairs += [(line, cells[key], item) for item in items]
        else:
            dropped += 1
    return pairs, dropped
