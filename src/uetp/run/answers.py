"""What `solve` reports, during the run and after it."""

import json
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal, NoReturn, TypeVar

from uetp.common.errors import InputError
from uetp.model.assignment import Rooms, Timetable
from uetp.model.data import Label

Status = Literal["optimal", "feasible", "infeasible", "unknown"]
StopReason = Literal["proved", "time_limit", "iterations", "interrupted", "callback"]


class ReadOnlyTimetable(Timetable):
    """A read-only dict from exam to period. `dict(timetable)` gives a copy that can be changed."""

    def _refuse(self, *args: object, **kwargs: object) -> NoReturn:
        raise TypeError("a result's timetable is read-only: change a copy, dict(timetable)")

    __setitem__ = __delitem__ = __ior__ = clear = pop = popitem = setdefault = update = _refuse

    def __reduce__(self) -> tuple[Any, ...]:
        return ReadOnlyTimetable, (dict(self),), vars(self)


class Certified:
    """An answer that makes its certificate on demand. That is no field, so `vars` and `asdict` give plain data."""

    __slots__ = ("_certify",)
    _certify: Callable[[], str]

    def certificate(self) -> dict[str, Any]:
        """The argument for this answer as plain JSON data, which `uetp.verify` checks."""
        if not hasattr(self, "_certify"):
            raise InputError(
                "this answer has no certificate: it was built by hand, or pickled by uetp 0.1, "
                "or its instance is infeasible"
            )
        return dict(json.loads(self._certify()))

    def __getstate__(self) -> dict[str, Any]:
        try:
            return vars(self) | {"certificate": json.dumps(self.certificate())}
        except InputError:  # An answer with no certificate is still an answer.
            return vars(self).copy()

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        if text := vars(self).pop("certificate", None):
            certified(self, lambda: str(text))


Answer = TypeVar("Answer", bound=Certified)


def certified(answer: Answer, certify: Callable[[], str]) -> Answer:
    """The answer, given the function that makes its certificate."""
    object.__setattr__(answer, "_certify", certify)
    return answer


@dataclass(frozen=True)
class SubproblemResult:
    """How far one subproblem got."""

    name: str
    exams: int
    students: int
    cost: int | None
    lower_bound: int
    proof: str | None
    """The method whose bound meets the cost; None while there is a gap."""


@dataclass(frozen=True)
class Result(Certified):
    """What `uetp.solve` returns: the best timetable, how good it is proved to be, and why the run ended."""

    status: Status
    stop_reason: StopReason
    cost: int | None
    normalized_cost: float | None
    lower_bound: int | None
    """None only if the instance is infeasible."""
    gap: float | None
    seconds: float
    timetable: ReadOnlyTimetable | None
    subproblems: tuple[SubproblemResult, ...]
    explanation: str | None
    """Why there is no timetable."""
    rooms: Rooms | None = None
    """Exam, room, students seated there."""
    splits: int | None = None
    cost_parts: dict[str, int] | None = None
    moved: tuple[Label, ...] | None = None
    """With `keep`, the exams that changed period."""
    affected: tuple[Label, ...] | None = None
    """The students of those exams; or those whom a best effort hurts."""


@dataclass(frozen=True)
class LowerBound(Certified):
    """What `uetp.lower_bound` returns: a cost that no timetable goes below."""

    value: int | None
    """None if the instance is infeasible."""
    normalized_value: float | None
    subproblems: tuple[SubproblemResult, ...]
    stop_reason: StopReason = "time_limit"
    seconds: float = 0.0
    explanation: str | None = None
    """Why the instance is infeasible."""


@dataclass(frozen=True)
class Progress:
    """The state of a run that is going on. `cost` is None until there is a timetable."""

    cost: int | None
    lower_bound: int
    seconds: float

    @property
    def gap(self) -> float | None:
        """The share of the cost that the bound does not cover."""
        return gap(self.cost, self.lower_bound)


def gap(cost: int | None, lower_bound: int) -> float | None:
    """The share of a cost that a bound does not cover."""
    return None if cost is None else (cost - lower_bound) / max(1, cost)
