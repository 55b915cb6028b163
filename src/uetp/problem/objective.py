"""An objective with ranks, such as "fewest moves, and then least cost"."""

from typing import TypeVar

from uetp.problem.arrays import Totals

Total = TypeVar("Total", int, Totals)


class Objective:
    """Counts that are compared in order: any gain in one outweighs any loss in all those after it.

    The searches minimise a single integer, so each count weighs more than all later counts can add up to.
    `Objective("moves", cost=99)` weighs a move at 100, given that the cost is at most 99.
    """

    def __init__(self, first: str, **greatest: int) -> None:
        self.ranks, self.weights = [first, *greatest], {}
        weight = 1
        for name in reversed(self.ranks):
            self.weights[name] = weight
            weight *= greatest.get(name, 0) + 1

    def counts(self, total: Total) -> dict[str, Total]:
        """The counts of which a weighted total is made; or those of each in an array of totals."""
        counts = {}
        for name in self.ranks:
            counts[name], total = total // self.weights[name], total % self.weights[name]
        return counts
