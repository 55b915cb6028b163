"""A list of exams, rooms, students or rules: its header, its rows, and which of its columns are used."""

import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from itertools import pairwise
from typing import Any

from uetp.common.errors import quoted
from uetp.formats.tables.containers.frames import LISTS, given
from uetp.formats.tables.headings import NO, NOTHING, YES, Evidence, is_known, is_row_of_totals
from uetp.formats.tables.labels import LabelIndex, folded
from uetp.formats.tables.sheet import Sheet, Unreadable, as_given, listed
from uetp.formats.tables.table import Table, spoken

IsItem = Callable[[list[str]], bool]


class ListTable(Table):
    """A list with a row for each item. `is_item` says whether a row is surely one of the list."""

    def __init__(self, sheet: Sheet, is_item: IsItem) -> None:
        self.is_item = is_item
        self.rules: list[dict[str, Any]] = []
        """Of a list of rules: each row in uetp's own words, for `uetp.inspect`."""
        super().__init__(sheet)
        if sheet.items is None:
            self.remarks = [line for line, cells in self.body if _is_remark(cells, is_item)]
            dropped = set(self.remarks)
            self.body = [row for row in self.body if row[0] not in dropped]
        self.free = [column for column in self.free if self.header[column] or any(self.columns[column])]

    def headings_at(self, place: int) -> int:
        """The known headings in a row, if there are two or more."""
        known = sum(map(is_known, self.sheet.rows[place][1][:100]))
        return known if known > 1 else 0

    def is_item_at(self, place: int) -> bool:
        """Whether `is_item` holds for the row at this place."""
        return place < len(self.sheet.rows) and self.is_item(self.sheet.rows[place][1])

    def unknown(self) -> list[int]:
        """The free columns that hold something, and whose headings say nothing."""
        return [column for column in self.free if any(self.columns[column]) and not is_known(self.header[column])]

    def fill_down(self, columns: list[int]) -> None:
        """Give each empty cell of these columns the text above it, as if the cells were merged."""
        self.body = [(line, list(cells)) for line, cells in self.body]
        for (_, above), (_, cells) in pairwise(self.body):
            for column in columns:
                cells[column] = cells[column] or above[column]

    def take_one(self, role: str, columns: list[int]) -> list[int]:
        """Give a part to one of the columns. Where several fit and they differ, the user must choose."""
        columns = [column for column in columns if any(self.columns[column])] or columns
        if role not in self.settings and any(self.columns[column] != self.columns[columns[0]] for column in columns):
            advice = f"head the right one '{spoken(role)}', and remove the others"
            choices = [{role: [column]} for column in columns]
            raise self.ask(f"{self.titles(columns)} could each give the {spoken(role)}", advice, choices)
        return self.take(role, columns[:1])

    def take_labels(self, role: str, index: LabelIndex, score: Callable[[str], int]) -> None:
        """Find the column with most of the known labels. Small numbers turn up anywhere, so a heading wins."""
        if self.sheet.ordered:
            self.take(role, [0])
            return
        found = {column: len(set(map(index.find, set(self.columns[column]))) - {None}) for column in self.free}
        named = [column for column in self.free if score(self.header[column]) >= Evidence.NAME]
        some = [column for column in named if found[column]]
        some = some or [each for each in self.free if found[each] and (not named or each in self.unknown())]
        ranks = {column: (found[column], score(self.header[column])) for column in some}
        best = [column for column in some if ranks[column] == max(ranks.values())]
        chosen = self.take_one(role, best if named else best[:1])
        if all(index.find(self.cell(cells, role)) is None for _, cells in self.body):
            problem = f"{self.titles(chosen)} has no" if chosen else "no column has any"
            advice = f"check that both name their {role}s in the same way"
            raise self.ask_for(role, f"{problem} {role} of the enrolments", advice)


def labelled_table(sheet: Sheet, role: str, index: LabelIndex, score: Callable[[str], int]) -> ListTable:
    """A list of exams or students, with its column of labels found. Text with no separator may be one column."""
    if sheet.spaced:
        lines = [(line, [" ".join(filter(None, cells))]) for line, cells in sheet.rows]
        if 2 * sum(index.find(cells[0]) is not None for _, cells in lines) > len(lines):
            sheet = replace(sheet, rows=lines, positions=[1])
    table = ListTable(sheet, lambda cells: any(index.find(cell) is not None for cell in cells))
    table.take_labels(role, index, score)
    return table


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


def exams_in(cells: Iterable[str], exams: LabelIndex) -> tuple[int, ...]:
    """The exams that some cells name, each once. One that is not known is a fault."""
    found = []
    for cell in filter(None, cells):
        for label in labels_in(cell, lambda label: exams.find(label) is not None):
            if (exam := exams.find(label)) is None:
                raise Unreadable("is not an exam that anyone sits: check its spelling", label)
            found.append(exam)
    return tuple(dict.fromkeys(found))


def some_of(labels: Iterable[object]) -> str:
    """Labels for a message, of which only the first few are shown."""
    return listed(list(map(quoted, labels)))
