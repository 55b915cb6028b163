"""The times when a room is closed or a person is away, as one cell gives them."""

from itertools import pairwise

from uetp.formats.tables.headings import END, NO, START, YES
from uetp.formats.tables.labels import folded
from uetp.formats.tables.office.table import ListTable, is_blank, members
from uetp.formats.tables.sheet import Unreadable
from uetp.formats.tables.times.hours import Hours, closed_by_any
from uetp.formats.tables.times.periods import PeriodIndex


def check_not_flags(table: ListTable, columns: list[int]) -> None:
    """Refuse a column of periods that has nothing but 0 and 1 in every row."""
    for column in columns:
        if set(table.columns[column]) <= {"0", "1"} and len(table.body) > 1 and not table.sheet.ordered:
            message = f"0 and 1 under {table.title(column)} could be periods, or no and yes"
            raise table.error(f"{message}: write 'period 1', or 'yes'")


def absence(table: ListTable, cells: list[str], periods: PeriodIndex) -> Hours:
    """When the person of a row is `unavailable`. A cell means what it would as the value of the rule `not`."""
    found = []
    for cell in _times(table, cells):
        if cell.isdecimal() or not (is_blank(cell) or folded(cell) in NO):
            if not cell.isdecimal() and folded(cell) in YES:
                raise Unreadable("does not say when: give periods, days or hours, such as Fri or 2027-01-15", cell)
            found.append(periods.hours(members(cell), are_open=False))
    return closed_by_any(found)


def _times(table: ListTable, cells: list[str]) -> list[str]:
    """A row's cells under `unavailable`. Columns that are headed as a start and an end make one range."""
    columns, times = table.roles["unavailable"], list[str]()
    for before, column in pairwise([*columns[:1], *columns]):
        if before == column or not (START.occurs(table.header[before]) and END.occurs(table.header[column])):
            times.append(cells[column])
        else:
            bounds = (("from", cells[before]), ("until", cells[column]))
            times[-1] = " ".join(f"{word} {cell}" for word, cell in bounds if not is_blank(cell))
    return times
