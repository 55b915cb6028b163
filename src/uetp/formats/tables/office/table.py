"""A list of exams, rooms, students or rules: its header, its rows, and which of its columns are used."""

import re
from collections.abc import Callable, Iterable, Iterator

from uetp.common.errors import quoted
from uetp.formats.tables import table
from uetp.formats.tables.containers.frames import LISTS, given
from uetp.formats.tables.headings import NO, NOTHING, YES, is_known, is_row_of_totals
from uetp.formats.tables.labels import LabelIndex, folded
from uetp.formats.tables.sheet import MOST_TITLE_ROWS, Row, Sheet, Unreadable, as_given, filled, listed

IsItem = Callable[[list[str]], bool]


class Table(table.Table):
    """A list with a row for each item. `is_item` says whether a row is surely one of the list."""

    def __init__(self, sheet: Sheet, is_item: IsItem) -> None:
        super().__init__(sheet, *((0, True) if sheet.items is not None else _first_row(sheet.rows, is_item)))
        self.remarks: list[int] = []
        if sheet.items is None:
            rows = [row for row in self.body if row[1] != self.header]
            self.remarks = [line for line, cells in rows if _is_remark(cells, is_item)]
            dropped = set(self.remarks)
            self.body = [row for row in rows if row[0] not in dropped]
        self.free = [column for column, heading in enumerate(self.header) if heading or any(self.columns[column])]

    def unknown(self) -> list[int]:
        """The free columns that hold something, and whose headings say nothing."""
        return [column for column in self.free if any(self.columns[column]) and not is_known(self.header[column])]

    def take_one(self, role: str, columns: list[int], heading: str) -> int | None:
        """Give a role to one of the columns. Where several fit and they differ, the user must choose."""
        columns = [column for column in columns if any(self.columns[column])] or columns
        if any(self.columns[column] != self.columns[columns[0]] for column in columns):
            advice = f"head the right one '{heading}', and remove the others"
            raise self.error(f"{self.titles(columns)} could each give the {role}: {advice}")
        return next(iter(self.take(role, columns[:1])), None)

    def take_labels(self, what: str, index: LabelIndex, score: Callable[[str], int]) -> int:
        """The column with most of the known labels. Small numbers turn up anywhere, so a heading wins."""
        found = {column: len(set(map(index.find, self.columns[column])) - {None}) for column in self.free}
        named = [column for column in self.free if score(self.header[column]) > 1]
        if self.sheet.ordered:
            return self.take(f"{what}s", [0])[0]
        some = [column for column in named if found[column]]
        some = some or [each for each in self.free if found[each] and (not named or each in self.unknown())]
        if not some:
            message = f"no column has any {what} of the enrolments: check that both name their {what}s in the same way"
            raise self.error(message)
        ranks = {column: (found[column], score(self.header[column])) for column in some}
        best = [column for column in some if ranks[column] == max(ranks.values())]
        return self.take_one(f"{what}s", best if named else best[:1], what) or 0

    def described(self) -> list[str]:
        """For a note: what was used, and what was not."""
        used = ", ".join(f"{role} from {self.titles(columns)}" for role, columns in self.roles.items() if columns)
        aside = {
            "columns not used": self.titles(column for column in self.free if any(self.columns[column])),
            "taken as remarks": listed(list(map(self.sheet.place, self.remarks))),
        }
        return [used, *(f"{what}: {text}" for what, text in aside.items() if text)]


def _first_row(rows: list[Row], is_item: IsItem) -> tuple[int, bool]:
    """The place of the header or, if there is none, of the first row under any title; and which it is."""
    top = [cells for _, cells in rows[:MOST_TITLE_ROWS]]
    items = [place for place, cells in enumerate(top) if is_item(cells)]
    known = [0 if place in items else sum(map(is_known, cells[:100])) for place, cells in enumerate(top)]
    for place, count in enumerate(known):
        late = len(items) > 1 and items[1] < place  # A title may pass for an item, but hardly two.
        if count > 1 and not late and (place + 1 in items or count >= max(known[place : place + 2])):
            return place, True
    first = items[0] if items else len(top)
    above = [place for place in range(first) if filled(top[place]) >= min(2, len(top[place]))]
    if not above:
        return (first if items else 0), False
    return max(above, key=lambda place: (filled(top[place]), known[place])), True


def _is_remark(cells: list[str], is_item: IsItem) -> bool:
    """A comment, a total, or a sentence on a row of its own."""
    opening, *rest = filter(None, cells)
    if opening.startswith("# ") or is_row_of_totals(cells):
        return True
    return not rest and not is_item(cells) and (len(opening.split()) > 2 or opening[0] in "#*")


def is_blank(cell: str) -> bool:
    """Whether a cell is empty, or says so, as "n/a" does."""
    return cell.casefold() in NOTHING


def yes_or_no(cell: str) -> bool:
    """Whether a cell says yes. One that says neither is a fault."""
    if folded(cell) not in YES and folded(cell) not in NO and not is_blank(cell):
        raise Unreadable("is neither yes nor no: correct it", cell)
    return folded(cell) in YES


def members(cell: str) -> list[str]:
    """The items of a list from memory, or else the cell alone."""
    value = as_given(cell)
    if not isinstance(value, LISTS):
        return [cell]
    return [given(each) for each in (sorted(value, key=str) if isinstance(value, set | frozenset) else value)]


def labels_in(cell: str, is_label: Callable[[str], bool]) -> Iterator[str]:
    """The labels in a cell. What is a label is never split, and what is not known comes back whole."""
    if is_label(cell):
        yield cell
    elif isinstance(as_given(cell), LISTS):
        yield from members(cell)
    else:
        for part in filter(None, map(str.strip, re.split(r"[;|\n]", cell))):
            splits = ([part], *(re.split(gap, part) for gap in (",", r",|[&+/]| (?:and|or) ", r"[,\s]")))
            lists = [list(filter(None, map(str.strip, each))) for each in splits]
            yield from next((each for each in lists if each and all(map(is_label, each))), lists[1] or [part])


def some_of(labels: Iterable[object]) -> str:
    """Labels for a message, of which only the first few are shown."""
    return listed(list(map(quoted, labels)))
