"""What the values in the columns of a list say: which repeat, which agree, and which hold several items."""

import re
from collections.abc import Callable
from functools import cache

from uetp.formats.tables.headings import PROPERTY
from uetp.formats.tables.labels import folded, words
from uetp.formats.tables.layout import Layout, shape

NEARLY_ALL = 0.9
COURSE_CODE = re.compile(r"[^\W\d]{2,5}[ -]?\d{2,4}[^\W\d]?")


class Columns:
    def __init__(self, layout: Layout) -> None:
        self.layout = layout
        self.keys: Callable[[int], list[str]] = cache(lambda column: list(map(cache(folded), layout.columns[column])))
        self.count: Callable[[int], int] = cache(lambda column: len(set(self.keys(column)) - {""}))
        self.is_key: Callable[[int], bool] = cache(self._is_key)
        self.is_coded: Callable[[int], bool] = cache(self._is_coded)
        self.combinations: Callable[[tuple[int, ...]], int] = cache(self._combinations)
        self.used = [column for column, cells in enumerate(layout.columns) if any(cells)]

    def lists(self, key: int, listed: int) -> bool:
        return self.is_key(key) and (len(self.spread(key, listed)) > 1 or bool(self.separator(listed, True)))

    def _is_key(self, column: int) -> bool:
        """Whether no two different rows have the same value here."""
        keys = self.keys(column)
        if self.count(column) < NEARLY_ALL * (len(keys) - keys.count("")) - 2:
            return False
        first: dict[str, list[str]] = {}
        return all(
            first.setdefault(key, cells) is cells or first[key][column + 1 :] == cells[column + 1 :]
            for key, (_, cells) in zip(keys, self.layout.body, strict=True)
            if key
        )

    def same(self, one: int, other: int) -> bool:
        return self.combinations((one, other)) == self.combinations((one,)) == self.combinations((other,))

    def _combinations(self, columns: tuple[int, ...]) -> int:
        return len(set(zip(*map(self.keys, columns), strict=True)))

    def _is_coded(self, column: int) -> bool:
        keys = self.keys(column)
        return sum(bool(COURSE_CODE.fullmatch(key)) for key in keys) >= NEARLY_ALL * len(keys)

    def spread(self, key: int, listed: int) -> list[int]:
        """`listed`, and the other columns that carry on its list: Exam 1, Exam 2, or those after it with no heading."""
        header = self.layout.header
        alike = [
            column
            for column in self.used
            if column != key and header[column] and words(header[column]) == words(header[listed])
        ]
        next_headed = next((column for column in range(listed + 1, len(header)) if header[column]), len(header))
        blank = [column for column in self.used if listed < column < next_headed]
        if blank and self.is_key(key):
            recurring = (set(self.keys(listed)) - {""}) & {each for column in blank for each in self.keys(column)}
            shapes = set(map(shape, self.layout.columns[listed][:200]))
            if recurring or ("" in self.keys(blank[-1]) and shape(max(self.layout.columns[blank[0]])) in shapes):
                alike += blank
        if self.is_key(key):  # Whatever their headings, columns that draw on the same values are one list.
            known = {each for other in (listed, *alike) for each in self.keys(other)}
            for column in self.used:
                own = set(self.keys(column)) - {""}
                if column != key and 2 * len(own & known) > len(own) and not PROPERTY.occurs(header[column]):
                    alike.append(column)
                    known |= own
        return sorted({listed, *alike})

    def separator(self, column: int, one_row_each: bool) -> str | None:
        """What sets off the items of a list in these cells, if anything does."""
        cells = set(self.layout.columns[column]) - {""}
        for separator in ("\n", ";", "|", ",", " "):
            lists = [
                [item.strip() for item in cell.split(separator) if item.strip()] for cell in cells if separator in cell
            ]
            items = [item for each in lists for item in each]
            codes = all(COURSE_CODE.fullmatch(item) or re.fullmatch(r"[^\W\d]*\d+", item) for item in items)
            also_alone = not cells.isdisjoint(items)
            recurring = separator != " " and (also_alone or len(set(items)) < len(items))
            if items and ((codes or recurring) if one_row_each else (codes and also_alone)):
                return separator
        return None
