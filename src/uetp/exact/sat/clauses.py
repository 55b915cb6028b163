"""Clauses, written an array at a time. A literal is a variable's number, negated for "not"."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike

from uetp.problem.arrays import Totals

TRUE, FALSE = 1, -1


class Clauses:
    """A formula in conjunctive normal form. Variable 1 is always true, so TRUE and FALSE are literals too.

    Numbers are unary: an array of literals, of which the i-th says that the number is at least i.
    """

    def __init__(self) -> None:
        self.variables = 1
        self.blocks: list[Totals] = []

    def __iter__(self) -> Iterator[list[int]]:
        yield [TRUE]
        for block in self.blocks:
            yield from block.tolist()

    def new(self, *shape: int) -> Totals:
        """An array of this shape, full of new variables."""
        first, self.variables = self.variables + 1, self.variables + int(np.prod(shape))
        return np.arange(first, self.variables + 1, dtype=np.int64).reshape(shape)

    def add(self, *literals: ArrayLike) -> None:
        """Add a clause for each position in the arrays of literals, once they are broadcast together."""
        block = np.stack(np.broadcast_arrays(*literals), axis=-1).reshape(-1, len(literals))
        self.blocks.append(block[(block != TRUE).all(axis=1)])

    def count(self, literals: Totals, total: int) -> Totals:
        """Make exactly `total` of the literals true, with a sequential counter.

        In the result, [n][i] says that at least i of the first n literals are true, for i up to total + 1.
        """
        seen, least = np.ogrid[: len(literals) + 1, -1 : total + 2]
        reached = self.new(len(literals) + 1, total + 3)
        reached[(least <= 0) | (total - least >= len(literals) - seen)] = TRUE
        reached[(least > seen) | (least > total)] = FALSE
        before, one_short, after, literal = reached[:-1, 1:], reached[:-1, :-1], reached[1:, 1:], literals[:, None]
        self.add(-before, after)
        self.add(-one_short, -literal, after)
        self.add(-after, one_short)
        self.add(-after, before, literal)
        return reached[:, 1:]

    def number(self, most: int) -> Totals:
        """A new number from 0 to `most`. It starts with TRUE, and ends with FALSE for "at least most + 1"."""
        number = np.array([TRUE, *self.new(most), FALSE])
        self.add(-number[1:], number[:-1])
        return number

    def sum(self, one: Totals, other: Totals) -> Totals:
        """A new number that is at least the sum of two others. All three have the same `most`."""
        total, values = self.number(len(one) - 2), np.arange(len(one))
        first, second = np.nonzero(values[:, None] + values < len(one))
        self.add(-one[first], -other[second], total[first + second])
        return total
