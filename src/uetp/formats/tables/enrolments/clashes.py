"""A clash list: pairs of exams with the number of students that they share, as rows or as a square."""

from collections import Counter
from collections.abc import Iterator

import numpy as np

from uetp.common.errors import MOST_STUDENTS, quoted
from uetp.formats.tables.enrolments.table import EnrolmentTable
from uetp.formats.tables.headings import NO, Evidence, exam_score, is_count, is_plural, is_property, student_score
from uetp.formats.tables.labels import folded, shape, words
from uetp.formats.tables.sheet import Faults, Row, as_given
from uetp.formats.text import are_numbers, blaming, whole
from uetp.model.data import Instance, assemble
from uetp.problem.arrays import Rows

SAMPLE_PAIRS = 5000

Clash = tuple[int, tuple[str, str], str | None]  # The line, the two exams, and the count if there is one.


def is_clash_list(table: EnrolmentTable) -> bool:
    """Whether the sheet gives pairs of exams, as rows or as a square."""
    return _square(table) is not None or _columns(table) is not None


def _square(table: EnrolmentTable) -> tuple[list[str], list[Row]] | None:
    """The exams and the rows, if the same exams head the rows and the columns."""
    header, rows = (table.header, table.body) if table.has_header else (table.body[0][1], table.body[1:])
    if len(rows) < 2 or len(rows) != len(header) - 1 or student_score(header[0]) >= Evidence.NAME:
        return None
    if [folded(cells[0]) for _, cells in rows] != list(map(folded, header[1:])):
        return None
    if all(map(str.isdecimal, header[1:])) and not all(
        cells[other] in ("", rows[other - 1][1][one]) or not rows[other - 1][1][one]
        for one, (_, cells) in enumerate(rows, 1)
        for other in range(1, one)
    ):
        return None  # It is not symmetric, so it is a matrix with as many numbered students as exams.
    return header[1:], rows


def _columns(table: EnrolmentTable) -> tuple[int, int, int | None] | None:
    """Two columns that draw on the same exams, and that of the counts."""
    header, sample = table.header, [cells for _, cells in table.body[:SAMPLE_PAIRS]]
    if len(header) > 12:
        return None
    values = [[folded(cells[column]) for cells in sample] for column in range(len(header))]
    numeric = [column for column, cells in enumerate(values) if are_numbers(cells)]
    best = max(map(exam_score, header))
    headed = [column for column, heading in enumerate(header) if exam_score(heading) == best >= Evidence.NAME]
    if len(headed) == 2:
        pair = headed
    else:
        pair = [column for column in range(len(header)) if column not in numeric and not is_property(header[column])]
    if len(pair) != 2 or any("" in values[column] for column in pair):
        return None
    one, other = (set(values[column]) for column in pair)
    twins = pair == headed and words(header[pair[0]])[0] == words(header[pair[1]])[0]
    twins = twins and set(map(shape, one)) == set(map(shape, other))  # "Exam id" and "exam code" differ in shape.
    counts = [
        column for column in numeric if column not in pair and (is_count(header[column]) or is_plural(header[column]))
    ]
    if (2 * len(one & other) < min(len(one), len(other)) and not (twins and counts)) or values[pair[0]] == values[
        pair[1]
    ]:
        return None
    if any(
        student_score(heading) and column not in counts for column, heading in enumerate(header) if column not in pair
    ):
        return None
    rest = [column for column in numeric if column not in pair and not is_property(header[column])]
    if not counts and rest:  # A column of numbers gives the counts, unless it looks like students' ids.
        if len(rest) > 1 or (len(set(values[rest[0]])) == len(sample) and (rest[0] < pair[0] or len(sample) > 20)):
            return None
        counts = rest
    if (
        not counts
        and len(header) > 2
        and not all(is_property(header[each]) for each in range(len(header)) if each not in pair)
    ):
        return None
    return pair[0], pair[1], counts[0] if counts else None


def _clashes(table: EnrolmentTable) -> Iterator[Clash]:
    """Decide which columns hold the exams and the counts, and read them. A square has one column of exams."""
    table.layout, named = "clashes", table.roles.get("exam", [])
    if len(named) != 2 and (square := _square(table)):
        table.roles = {"exam": [0]}
        for line, cells in square[1]:
            yield from ((line, (cells[0], exam), cell) for exam, cell in zip(square[0], cells[1:], strict=True))
        return
    first, second, count = _columns(table) or (None, None, None)
    if len(pair := table.take("exam", [] if first is None or second is None else [first, second])) != 2:
        raise table.error("cannot tell which two columns hold the exams: name them with --exam-column A+B")
    numeric = [column for column in table.free if are_numbers(table.columns[column])]
    counts = table.take("count", [count] if count is not None else numeric[:1] if first is None else [])
    for line, cells in table.body:
        yield line, (cells[pair[0]], cells[pair[1]]), cells[counts[0]] if counts else None


def read_clashes(tables: list[EnrolmentTable], periods: int) -> tuple[Instance, str]:
    """The instance, and a note. A pair may be listed in both orders. Without counts, a row stands for a student."""
    exams: dict[str, tuple[int, str]] = {}
    weights: dict[tuple[int, int], int] = {}
    rows: Counter[tuple[int, int]] = Counter()
    faults = Faults()
    for table in tables:
        for line, labels, count in _clashes(table):
            one, other = (exams.setdefault(folded(each), (len(exams), each))[0] for each in labels)
            pair = min(one, other), max(one, other)
            if not all(labels):
                faults.add(table.sheet, line, None, "this row lacks one of its two exams: fill it in, or remove it")
            elif one == other or (len(table.roles["exam"]) == 1 and str(count).casefold() in NO):
                continue
            elif count is None:
                rows[one, other] += 1
                weights[pair] = max(weights.get(pair, 0), rows[one, other])
            elif (weight := whole(count)) is None or weight > MOST_STUDENTS:
                faults.add(table.sheet, line, count, "is not a number of students: correct it")
            elif weights.setdefault(pair, weight) != weight:
                both = " and ".join(map(quoted, labels))
                faults.add(
                    table.sheet, line, None, f"{both} shared {weights[pair]} before, and {weight} here: keep one"
                )
    faults.check()
    names = [as_given(label) for _, label in exams.values()]
    pairs = [pair for pair, weight in weights.items() if weight]
    with blaming(tables[0].sheet.error):
        instance = assemble(
            names,
            [(names[one], names[other]) for one, other in pairs],
            Rows.from_lists(pairs),
            periods,
            weights=np.array([weights[pair] for pair in pairs], np.int64),
        )
    return instance, f"read a clash list: {len(pairs)} pairs of exams that share students, among {len(names)} exams"
