"""Array types, and lists of lists kept as two arrays."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import chain, pairwise
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Indices = NDArray[np.int32]
Totals = NDArray[np.int64]
Mask = NDArray[np.bool_]
Reals = NDArray[np.float64]


def indices(values: ArrayLike) -> Indices:
    """The values as an array of the type that the compiled core takes for exams, students and periods."""
    return np.ascontiguousarray(values, np.int32)


def offsets(lengths: ArrayLike) -> Totals:
    """Where each of some rows of these lengths starts, and where the last one ends."""
    return np.concatenate([[0], np.cumsum(lengths, dtype=np.int64)])


def distinct_rows(matrix: NDArray[Any]) -> tuple[Totals, Totals]:
    """Where each distinct row of a matrix first stands, and for each row, which of those it equals.

    As single values, the rows sort far faster than `np.unique(axis=0)` sorts them.
    """
    values = np.ascontiguousarray(matrix).view(f"V{matrix.shape[1] * matrix.itemsize}").reshape(-1)
    return np.unique(values, return_index=True, return_inverse=True)[1:]


def spread(shares: Reals, count: int, rng: np.random.Generator) -> Indices:
    """`count` indices, each as near as can be in proportion to its share."""
    totals = np.cumsum(shares)
    return indices(np.searchsorted(totals[:-1], (np.arange(count) + rng.random()) * (totals[-1] / count)))


@dataclass(frozen=True, eq=False)
class Rows:
    """A list of lists of numbers, in compressed sparse row form: row i is `items[start[i]:start[i + 1]]`."""

    start: Totals
    items: Indices

    @classmethod
    def from_lists(cls, lists: Sequence[Sequence[int]]) -> Rows:
        """The same rows, in the same order."""
        return cls(offsets([len(row) for row in lists]), np.fromiter(chain.from_iterable(lists), np.int32))

    @classmethod
    def from_pairs(cls, rows: ArrayLike, items: ArrayLike, count: int) -> Rows:
        """`count` sorted rows. A pair that is repeated counts once."""
        keys = np.sort(np.asarray(rows, np.int64) << 32 | np.asarray(items, np.int64))
        keys = keys[np.diff(keys, prepend=-1) != 0]
        return cls(offsets(np.bincount(keys >> 32, minlength=count)), indices(keys & 0xFFFFFFFF))

    @classmethod
    def stacked(cls, parts: Sequence[Rows]) -> Rows:
        """The rows of each part in turn."""
        lengths = np.concatenate([part.lengths for part in parts])
        return cls(offsets(lengths), np.concatenate([part.items for part in parts]))

    def __len__(self) -> int:
        return len(self.start) - 1

    def __getitem__(self, row: int) -> Indices:
        return self.items[self.span(row)]

    def __iter__(self) -> Iterator[list[int]]:
        items = self.items.tolist()
        return (items[first:last] for first, last in pairwise(self.start.tolist()))

    def span(self, row: int) -> slice:
        """Where a row is in `items`, or in any array with a value for each item."""
        return slice(self.start[row], self.start[row + 1])

    @property
    def lengths(self) -> Totals:
        """The number of items in each row."""
        return np.diff(self.start)

    @property
    def owners(self) -> Indices:
        """The row of each item."""
        return np.repeat(np.arange(len(self), dtype=np.int32), self.lengths)

    def sums(self, values: Totals | Mask) -> Totals:
        """Add up one value an item, row by row."""
        return np.diff(offsets(values)[self.start])

    def transposed(self, count: int) -> Rows:
        """For each item below `count`, the rows that hold it."""
        return Rows.from_pairs(self.items, self.owners, count)

    def joined(self, more: Rows) -> Rows:
        """These rows, followed by more."""
        return Rows.stacked([self, more])

    def take(self, rows: ArrayLike) -> Rows:
        """Some of the rows, in the order given."""
        chosen = np.asarray(rows, np.int64)
        lengths = self.start[chosen + 1] - self.start[chosen]
        start = offsets(lengths)
        return Rows(start, self.items[np.repeat(self.start[chosen] - start[:-1], lengths) + np.arange(start[-1])])

    def relabelled(self, label: Indices) -> Rows:
        """The rows with each item replaced by its label, and dropped where that is negative."""
        items = label[self.items]
        return Rows.from_pairs(self.owners[items >= 0], items[items >= 0], len(self))
