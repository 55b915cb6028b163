"""What `solve` reports, during the run and after it."""

from dataclasses import dataclass
from typing import Any, Literal, NoReturn

from uetp.model.instance import Label

Status = Literal["optimal", "feasible", "infeasible", "unknown"]
StopReason = Literal["proved", "time_limit", "iterations", "interrupted", "callback"]


class Timetable(dict[Label, int]):
    """A read-only dict from exam to period. `dict(timetable)` gives a copy that can be changed."""

    def _refuse(self, *args: object, **kwargs: object) -> NoReturn:
        raise TypeError("a result's timetable is read-only: change a copy, dict(timetable)")

    __setitem__ = __delitem__ = __ior__ = clear = pop = popitem = setdefault = update = _refuse

    def __reduce__(self) -> tuple[Any, ...]:
        return Timetable, (dict(self),)


@dataclass(frozen=True)
class SubproblemResult:
    name: str
    exams: int
    students: int
    cost: int | None
    lower_bound: int
    proof: str | None
    """The method whose bound meets the cost; None while there is a gap."""


@dataclass(frozen=True)
class Result:
    status: Status
    stop_reason: StopReason
    cost: int | None
    normalized_cost: float | None
    lower_bound: int | None
    """None only if the instance is infeasible."""
    gap: float | None
    seconds: float
    timetable: Timetable | None
    subproblems: tuple[SubproblemResult, ...]
    explanation: str | None
    """Why there is no timetable."""


@dataclass(frozen=True)
class LowerBound:
    value: int | None
    """None if the instance is infeasible."""
    normalized_value: float | None
    subproblems: tuple[SubproblemResult, ...]


@dataclass(frozen=True)
class Progress:
    cost: int | None
    lower_bound: int
    seconds: float

    @property
    def gap(self) -> float | None:
        return gap(self.cost, self.lower_bound)


def gap(cost: int | None, lower_bound: int) -> float | None:
    return None if cost is None else (cost - lower_bound) / max(1, cost)
