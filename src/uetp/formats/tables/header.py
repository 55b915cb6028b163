"""Find the header of any table: from its settings, from known headings, above its first item, or by its shape."""

import re
from collections.abc import Callable, Iterable

from uetp.formats.tables.headings import NO, YES, Evidence, exam_score, is_known, student_score
from uetp.formats.tables.labels import folded, has_digit, pattern, shape
from uetp.formats.tables.sheet import MOST_TITLE_ROWS, SAMPLE_ROWS, Row, Sheet, filled

MOST_CAPTIONS = 8


def find_header(sheet: Sheet, headings: Callable[[int], int], is_item: Callable[[int], bool]) -> tuple[int, bool]:
    """The place of the header or, if there is none, of the first row under any titles; and whether there is one.

    For the row at a place, `headings` counts the table's known headings, and `is_item` says if it is surely data.
    """
    line, rows = sheet.reading.settings.get("header"), sheet.rows
    if sheet.items is not None:
        return 0, True
    if line:
        if (place := next((place for place, row in enumerate(rows) if row[0] == line), None)) is None:
            raise sheet.error(line, "this cannot be the header, as it is empty: give another, or 0 for none")
        return place, True
    if line is None and (place := row_with(sheet, sheet.reading.columns.values())) is not None:
        return place, True
    place, found = _guess(rows, headings, is_item)
    return (min(place, _first_full(rows)), False) if found and line == 0 else (place, found)


def row_with(sheet: Sheet, settings: Iterable[object]) -> int | None:
    """The place of the first row that has every heading that these settings name, if they name any."""
    names = [name for each in settings for name in (each if isinstance(each, list) else [each])]
    parts = {folded(name): {folded(part) for part in name.split("+")} for name in names if isinstance(name, str)}
    parts = {name: worded for name, each in parts.items() if (worded := {x for x in each if x and not x.isdecimal()})}
    if not parts:
        return None
    top = (set(map(folded, cells)) for _, cells in sheet.rows[:MOST_TITLE_ROWS])
    return next((at for at, row in enumerate(top) if all(name in row or parts[name] <= row for name in parts)), None)


def _guess(rows: list[Row], headings: Callable[[int], int], is_item: Callable[[int], bool]) -> tuple[int, bool]:
    top = [cells for _, cells in rows[:MOST_TITLE_ROWS]]
    items = list(filter(is_item, range(len(top))))

    def strength(place: int) -> tuple[int, bool]:
        known = headings(place) if place < len(top) and place not in items else 0
        return known, known > 0 and _is_header(top[place], rows[place + 1 :])

    for place in range(items[1] if items[1:] else len(top)):  # A title may pass for an item, but hardly two.
        known, unlike_the_body = here = strength(place)
        if known and (items or unlike_the_body):
            below = strength(place + 1)
            if not (below[1] and below >= here and top[place + 1] != top[place]):
                return place, True
    if not items:
        return _by_shape(rows, top)
    above = [place for place in range(items[0]) if filled(top[place]) >= min(2, len(top[place]))]
    if not above:
        return items[0], False
    return max(above, key=lambda at: (filled(top[at]), _known(top[at]), -sum(map(has_digit, top[at])))), True


def _first_full(rows: list[Row]) -> int:
    """The first row that is no title. A title fills fewer cells than nearly every row, and is not written like one."""
    sample = [cells for _, cells in rows[:SAMPLE_ROWS]]
    least = max(2, sorted(map(filled, sample))[len(sample) // 4] // 2 + 1)
    place = next((place for place, cells in enumerate(sample[:MOST_TITLE_ROWS]) if filled(cells) >= least), 0)
    while place and _is_short_row(sample[place - 1][0], sample[place:]):
        place -= 1
    return place


def _is_short_row(opening: str, below: list[list[str]]) -> bool:
    """Whether a row opens with a cell of the rows below, or with a code that is written like theirs."""
    codes = {pattern(cells[0]) for cells in below if has_digit(cells[0])}
    return bool(opening) and (pattern(opening) in codes or any(opening in cells for cells in below[1:]))


def _by_shape(rows: list[Row], top: list[list[str]]) -> tuple[int, bool]:
    place = _first_full(rows)
    for later in range(place + 1, min(place + MOST_CAPTIONS + 1, len(top) - 1)):
        cells, below = top[later], rows[later + 1 :]
        worded = cells[0] and (not has_digit(cells[0]) or _is_numbered(cells, top[later + 1 :]))
        if worded and _are_captions(top[place:later], cells, below):
            return later, True
    if _is_header(top[place], rows[place + 1 :]):
        # Any row is a title, if one of better known headings follows.
        while (
            place + 2 < len(top)
            and _known(top[place + 1]) > _known(top[place])
            and _is_header(top[place + 1], rows[place + 2 :])
        ):
            place += 1
        return place, True
    if place and filled(top[place - 1]) == 1 and _is_lone_heading(top[place - 1][0]):
        return place - 1, True
    return place, False


def _are_captions(above: list[list[str]], header: list[str], below: list[Row]) -> bool:
    """Whether rows such as "Printed on, 3 May" stand above a header, and are like neither it nor the body."""
    for cells in above:
        if filled(cells) > 2 or (max(student_score(cells[0]), exam_score(cells[0])) and _known(header) < 2):
            return False
        if not (filled(cells) < filled(header) or cells[0].endswith(":") or any(map(has_digit, cells[1:]))):
            return False
        for column, cell in enumerate(cells):
            others = {row[column] for _, row in below[:SAMPLE_ROWS]} - {""} if cell else set()
            if cell in others or (has_digit(cell) and pattern(cell) in set(map(pattern, others))):
                return False
    return filled(header) > 1 and _is_header(header, below)


def _known(cells: list[str]) -> int:
    return sum(is_known(cell) and not has_digit(cell) for cell in cells[:100])


def _is_lone_heading(cell: str) -> bool:
    """Whether it heads the first column, as "Student ID" does, and is no title, as "Student list" is."""
    score = max(student_score(cell), exam_score(cell))
    return not has_digit(cell) and (score == Evidence.ID or (score >= Evidence.HINT and " " not in cell))


def _is_header(cells: list[str], below: list[Row]) -> bool:
    """Whether more of its cells are unlike those under them than like them. Student1 above Student2 is alike."""
    sample = [row for _, row in below[:SAMPLE_ROWS] if row != cells]
    if _is_numbered(cells, sample):
        return True
    known = alike = wordy = 0
    odd = []
    for column, cell in enumerate(cells):
        others = {row[column] for row in sample} - {""}
        if not cell:
            continue
        odd.append(cell not in others and shape(cell) not in set(map(shape, others)))
        marks = {each.casefold() for each in others} <= YES | NO
        if not marks and (cell in others or (has_digit(cell) and pattern(cell) in set(map(pattern, others)))):
            alike += 1
        elif (student_score(cell) or exam_score(cell)) and cell not in others and (odd[-1] or not has_digit(cell)):
            known += 1
        elif not has_digit(cell) and len(others) > 2 and all(map(has_digit, others)):
            wordy += 1
    return known > alike or (wordy > 0 == alike) or all(odd)


def _is_numbered(cells: list[str], sample: list[list[str]]) -> bool:
    """Whether a program made up the headings: Column1, Column2 or 0, 1, 2."""
    parts = [re.fullmatch(r"(\D*)(\d{1,5})", cell) for cell in cells]
    stems, numbers = {part and part[1] for part in parts}, [int(part[2]) for part in parts if part]
    if len(stems) > 1 or len(numbers) < 2:
        return False
    if stem := stems.pop():
        counts = max(numbers) < 100 or numbers in ([*range(len(cells))], [*range(1, len(cells) + 1)])
        return counts and not any(re.fullmatch(rf"{re.escape(stem)}\d+", cell) for row in sample for cell in row)
    return numbers == [*range(len(cells))] and not all(cell.isdecimal() for row in sample for cell in row if cell)
