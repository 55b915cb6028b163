"""A mixed integer programme as plain lists, so that it can be sent to another process."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

from uetp.problem.arrays import Indices, indices

Expression = Iterable[tuple[int, int]]  # A sum, as pairs of a variable's number and its coefficient.


@dataclass
class Linear:
    """A sum to minimise under linear rows. It has no constant, which CBC would leave out when it applies a cutoff."""

    variables: list[tuple[str, int, int, bool]] = field(default_factory=list)
    """Name, upper limit, cost, and whether it is an integer. Every lower limit is zero."""
    rows: list[tuple[list[int], list[int], str, int]] = field(default_factory=list)
    """Variables, their coefficients, one of "<", "=" and ">", and the right-hand side."""
    periods: list[list[tuple[int, int]]] = field(default_factory=list)
    """For each exam, the terms that add up to its period."""

    def variable(self, name: str, upper: int = 1, cost: int = 0, integer: bool = True) -> int:
        """Add a variable from zero to `upper`, and return its number."""
        self.variables.append((name, upper, cost, integer))
        return len(self.variables) - 1

    def row(self, terms: Expression, sense: str, side: int) -> None:
        """Add the row `terms sense side`. Terms of the same variable are added up."""
        merged: dict[int, int] = {}
        for variable, coefficient in terms:
            merged[variable] = merged.get(variable, 0) + coefficient
        self.rows.append((list(merged), list(merged.values()), sense, side))

    def timetable(self, values: Sequence[float]) -> Indices:
        """Each exam's period, in a solution that gives each variable a value."""
        return indices([sum(round(values[v]) * factor for v, factor in terms) for terms in self.periods])


def ones(variables: Iterable[int]) -> Expression:
    """The sum of these variables."""
    return ((variable, 1) for variable in variables)
