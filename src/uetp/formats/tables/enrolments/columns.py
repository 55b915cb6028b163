"""What the values in the columns of a list say: which repeat, which agree, and which hold several items."""

import re
from collections.abc import Callable, Collection
from functools import cache

from uetp.formats.tables.enrolments.table import EnrolmentTable
from uetp.formats.tables.headings import NAME, NOTHING, Evidence, exam_score, is_count, is_property, student_score
from uetp.formats.tables.labels import folded, has_digit, patterns_of, shape, without_point, words

NEARLY_ALL = 0.9
COURSE_CODE = re.compile(r"[^\W\d]{2,5}[ -]?\d{2,4}[^\W\d]?")


def are_codes(labels: Collection[str]) -> bool:
    """Whether nearly all the labels look like course codes, such as MATH101."""
    return sum(bool(COURSE_CODE.fullmatch(label)) for label in labels) >= NEARLY_ALL * len(labels) > 0


def _fit(patterns: set[str], known: set[str], loosely: bool) -> bool:
    """Whether values are written like the items of a list. Unless `loosely`, they must be codes of a known pattern."""
    if not loosely:
        return bool(patterns) and all(each in known and "A" in each and "9" in each for each in patterns)
    shapes, wordy = set(map(shape, known)), not all(map(has_digit, known))
    return any(shape(each) in shapes or (wordy and not has_digit(each)) for each in patterns)


class Columns:
    """Facts about the values in each column of a sheet. Each is worked out once, when it is first needed."""

    def __init__(self, table: EnrolmentTable) -> None:
        self.table = table
        self.spellings: Callable[[int], dict[str, str]] = cache(
            lambda column: {cell: folded(without_point(cell)) for cell in dict.fromkeys(table.columns[column])}
        )
        self.values: Callable[[int], set[str]] = cache(lambda column: set(self.spellings(column).values()) - NOTHING)
        self.keys: Callable[[int], list[str]] = cache(
            lambda column: list(map(self.spellings(column).__getitem__, table.columns[column]))
        )
        self.is_key: Callable[[int], bool] = cache(self._is_key)
        self.is_coded: Callable[[int], bool] = cache(lambda column: are_codes(self.values(column)))
        self.combinations: Callable[[tuple[int, ...]], int] = cache(self._combinations)
        self.spread: Callable[[int, int], list[int]] = cache(self._spread)
        self.joined: dict[tuple[int, ...], int] = {}
        """Where a setting joins columns, the further column that is made of them."""
        aside = {*table.roles.get("ignore", ()), *table.roles.get("count", ())}
        for parts in (table.roles.get(role, []) for role in ("student", "exam")):
            if len(parts) > 1:
                aside.update(parts)
                self.joined[tuple(parts)] = len(table.header)
                table.columns.append([" ".join(filter(None, (row[each] for each in parts))) for _, row in table.body])
                table.header.append("+".join(table.header[each] for each in parts))
        self.used = [column for column, cells in enumerate(table.columns) if any(cells) and column not in aside]

    def of(self, role: str) -> int | None:
        """The one column that plays a part, if any does."""
        parts = self.table.roles.get(role)
        return self.joined.get(tuple(parts), parts[0]) if parts else None

    def parts(self, column: int) -> list[int]:
        """The sheet's own columns that a column is made of."""
        return next((list(parts) for parts, joined in self.joined.items() if joined == column), [column])

    def count(self, column: int) -> int:
        """The number of different values in a column."""
        return len(self.values(column))

    def lists(self, key: int, listed: int) -> bool:
        """Whether each value of `key` has one row, with a list that starts in the column `listed`."""
        return self.is_key(key) and (len(self.spread(key, listed)) > 1 or bool(self.separator(listed, True)))

    def _is_key(self, column: int) -> bool:
        """Whether no two different rows have the same value here."""
        cells = self.table.columns[column]
        if self.count(column) < NEARLY_ALL * (len(cells) - cells.count("")) - 2:
            return False
        first: dict[str, list[str]] = {}
        return all(
            first.setdefault(key, row) is row or first[key][column + 1 :] == row[column + 1 :]
            for key, (_, row) in zip(self.keys(column), self.table.body, strict=True)
            if key
        )

    def same(self, one: int, other: int) -> bool:
        """Whether two columns name the same things, as a code and a title do."""
        return self.combinations((one, other)) == self.combinations((one,)) == self.combinations((other,))

    def _combinations(self, columns: tuple[int, ...]) -> int:
        return len(set(zip(*map(self.keys, columns), strict=True)))

    def _spread(self, key: int, listed: int) -> list[int]:
        """`listed`, and the other columns that carry on its list: by their headings, or by what is in them."""
        header, positions = self.table.header, self.table.sheet.positions
        others = [column for column in self.used if column not in (key, listed) and column < len(positions)]
        named = exam_score(header[listed]) or student_score(header[listed]) >= Evidence.NAME
        found = {listed, *(column for column in others if named and words(header[column]) == words(header[listed]))}
        # Where a student may have several rows, only unheaded columns that draw on the same values are one list.
        # Past a header of three or more, a cell more likely comes from a separator that has shifted its row.
        open_ended = sum(map(bool, header)) < 3
        others = [each for each in others if self.is_key(key) or (open_ended and each > listed and not header[each])]
        if not others or listed >= len(positions):
            return sorted(found)
        known = set().union(*map(self.values, found))
        patterns = patterns_of(known)
        for column in others:
            if column in found or is_property(header[column]) or is_count(header[column]):
                continue
            values = self.values(column)
            follows = column - 1 in found and positions[column] == positions[column - 1] + 1
            unnamed = follows and words(header[column]) in ((), words(header[listed]))
            shared = len(values & known)
            if (2 * shared > len(values) and (unnamed or not self._are_small(values))) or (
                unnamed
                and self.is_key(key)
                and _fit(patterns_of(values), patterns, shared > 0 or self._is_ragged(column))
            ):
                found.add(column)
                known |= values
                patterns |= patterns_of(values)
        return sorted(found)

    @staticmethod
    def _are_small(values: set[str]) -> bool:
        """Small numbers are found in many columns by chance."""
        return all(len(value) < 3 and value.isdecimal() for value in values)

    def _is_ragged(self, column: int) -> bool:
        """Whether the rows are filled from the left and end at different columns, as lists of different lengths do."""
        before, cells = self.table.columns[column - 1 : column + 1]
        ends = "" in cells or "" in self.table.columns[len(self.table.sheet.positions) - 1]
        return ends and all(one or not other for one, other in zip(before, cells, strict=True))

    def separator(self, column: int, one_row_each: bool) -> str | None:
        """What sets off the items of a list in these cells, if anything does."""
        cells = {cell for cell in self.spellings(column) if cell and without_point(cell) == cell}
        if "separator" in self.table.settings:
            return self.table.separator if any(str(self.table.separator) in cell for cell in cells) else None
        for separator in ("\n", ";", "|", ",", " "):
            lists = [
                [item.strip() for item in cell.split(separator) if item.strip()] for cell in cells if separator in cell
            ]
            items = [item for each in lists for item in each]
            if not items:
                continue
            codes = all(COURSE_CODE.fullmatch(item) or re.fullmatch(r"[^\W\d]*\d+", item) for item in items)
            also_alone = not cells.isdisjoint(items)
            if codes and (also_alone or (one_row_each and len(set(map(shape, items))) == 1)):
                return separator
            if one_row_each and separator != " " and not (separator == "," and NAME.occurs(self.table.header[column])):
                # "Doe, Ann" and "Doe, Bob" are no lists: an item of a list turns up in different places.
                moving = {each[0] for each in lists if each} & {item for each in lists for item in each[1:]}
                several = 2 * sum(len(each) > 2 for each in lists) > len(cells)
                if also_alone or moving or ((separator != "," or several) and (codes or len(set(items)) < len(items))):
                    return separator
        return None
