"""Read a list of enrolments whose layout is decided: pairs, a row for each student or exam, or a column for each."""

from collections import Counter

from uetp.formats.tables.enrolments.columns import COURSE_CODE, Columns
from uetp.formats.tables.enrolments.table import SWAP, Enrolments, EnrolmentTable
from uetp.formats.tables.headings import NOTHING
from uetp.formats.tables.labels import has_digit
from uetp.formats.tables.sheet import Faults

LONGEST_LABEL_WORDS = 3  # Among codes, a cell of more words than this is a remark.


def read_listing(columns: Columns) -> Enrolments:
    """The enrolments of a sheet that is neither a matrix nor in blocks."""
    table = columns.table
    if table.layout == "exam-columns":
        exams = [column for column in columns.used if table.header[column]]
        table.implied = {"student": exams}
        under = [(line, cells[each], table.header[each]) for line, cells in table.body for each in exams if cells[each]]
        return Enrolments(table, "a column of students for each exam", remarks=_unused(table)).holding(under)
    role = "exam" if table.layout == "exam-rows" else "student"
    key, spread = columns.of(role), _listed_columns(columns, role)
    more = (" and the like" if spread[1:] else "") + (" as a list" if table.separator else "")
    titles = {role: "the rows" if key is None else table.title(key), SWAP[role]: table.title(spread[0]) + more}
    found = Enrolments(table, f"students from {titles['student']}, exams from {titles['exam']}", anonymous=key is None)
    table.implied = {SWAP[role]: [part for column in spread for part in columns.parts(column)]}
    found.remarks = _unused(table)
    _fill(found, columns, key, spread)
    if role == "exam":
        found.students, found.exams = found.exams, found.students
    return found


def _listed_columns(columns: Columns, role: str) -> list[int]:
    """The columns that a row's key goes with. In rows, a single column is the first of all that are not ignored."""
    named = columns.table.roles[SWAP[role]]
    if columns.table.layout == "pairs":
        return [columns.of(SWAP[role]) or 0]
    aside = columns.table.roles[role] + columns.table.roles.get("ignore", []) + columns.table.roles.get("count", [])
    width = len(columns.table.sheet.positions)
    return named if named[1:] else [*named, *(each for each in range(named[0] + 1, width) if each not in aside)]


def _unused(table: EnrolmentTable) -> list[str]:
    """A remark on the columns that play no part. In text, one just past the header shows that a row has shifted."""
    unused, positions = table.unused(), table.sheet.positions
    headed = [at for at, heading in zip(positions, table.header, strict=False) if heading]
    ignored = table.roles["ignore"] if "ignore" in table.settings else []
    for column in unused:
        if table.sheet.name is None and headed[1:] and positions[column] == headed[-1] + 1 and column not in ignored:
            line = next(line for line, cells in table.body if cells[column])
            raise table.sheet.error(
                line, "this row has more cells than the header: quote any cell that holds a separator, or add a heading"
            )
    return [f"columns not used: {table.titles(unused)}"] if unused else []


def _fill(found: Enrolments, columns: Columns, key: int | None, spread: list[int]) -> None:
    """Put the keys among the students, and what they list among the exams. With no key, each row is a student."""
    table, separator, lines = columns.table, columns.table.separator, [line for line, _ in columns.table.body]
    simple = key is not None and len(spread) == 1 and not separator
    keys = [f"row {line}" for line in lines] if key is None else table.columns[key]
    if simple and all(NOTHING.isdisjoint(columns.spellings(each).values()) for each in (key or 0, *spread)):
        found.lines, found.students, found.exams = lines, keys, table.columns[spread[0]]
        return
    pairs, faults = [], Faults()
    for line, label, *items in zip(lines, keys, *(table.columns[column] for column in spread), strict=True):
        items = [item.strip() for cell in items for item in cell.split(separator)] if separator else items
        items = [item for item in items if item.casefold() not in NOTHING]
        if items and label.casefold() in NOTHING and label != "Nan":  # Nan is a person's name.
            reason = f"has nothing beside it under {table.title(key or 0)}: fill it in, or remove it"
            faults.add(table.sheet, line, items[0], reason)
        pairs += [(line, label, item) for item in items]
        found.dropped += 0 if items else 1
    if len(spread) > 1:
        _find_remarks(table, pairs, faults)
    faults.check()
    found.holding(pairs)


def _find_remarks(table: EnrolmentTable, pairs: list[tuple[int, str, str]], faults: Faults) -> None:
    """Among codes, a phrase that stands there once, and is long or in small letters, is somebody's remark."""
    counts = Counter(item for _, _, item in pairs)
    phrases = {
        item
        for item in counts
        if " " in item
        and (any(word.isalpha() and word.islower() for word in item.split()) or len(item.split()) > LONGEST_LABEL_WORDS)
    }
    if 4 * len(phrases) < len(counts) and all(has_digit(item) for item in counts if item not in phrases):
        for line, _, item in pairs:
            if item in phrases and counts[item] == 1 and not COURSE_CODE.fullmatch(item):
                faults.add(table.sheet, line, item, "looks like a remark among the codes: remove it")
