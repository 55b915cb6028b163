"""What `solve` reports, during the run and after it."""

import json
from collections.abc import Callable
from dataclasses import asdict, dataclass
from typing import Any, Literal, NoReturn, TypeVar

from uetp.common.errors import InputError
from uetp.model.assignment import Rooms, Timetable
from uetp.model.data import Label
from uetp.timetables.changes import ExamChange
from uetp.timetables.summary import Summary, summarize

Status = Literal["optimal", "feasible", "infeasible", "unknown"]
StopReason = Literal["proved", "time_limit", "iterations", "interrupted", "callback"]


class ReadOnlyTimetable(Timetable):
    """A read-only dict from exam to period. `timetable.copy()` can be changed, and keeps the rooms."""

    def _refuse(self, *args: object, **kwargs: object) -> NoReturn:
        raise TypeError("a result's timetable is read-only: change timetable.copy(), which keeps the rooms")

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
    """With `keep`, the exams that changed time."""
    affected: tuple[Label, ...] | None = None
    """With `keep`, everyone whose time or room changes; or else those whom a best effort hurts."""
    changes: tuple[ExamChange, ...] | None = None
    """With `keep`, each exam that differs."""
    reseated: int | None = None
    """With `keep`, the students who change room in an exam that kept its time, summed over the exams.

    None if there are rooms, and the kept timetable has none.
    """
    starts: tuple[str, ...] | None = None
    """With a calendar, when each period starts."""
    rooms_opened: int | None = None
    """The pairs of room and period that are in use; None without rooms."""
    clashes: int | None = None
    """This and the next four are as in an `Evaluation`, or None without a timetable."""
    two_in_a_row: int | None = None
    two_on_a_day: int | None = None
    three_in_24_hours: int | None = None
    broken_wishes: tuple[str, ...] | None = None
    unnamed_affected: int | None = None
    """How many students of cohorts `affected` leaves out, as they have no names."""
    at_fault: tuple[str, ...] = ()
    """If the instance is infeasible, the texts of the firm rules that cannot hold together."""

    def summary(self) -> Summary | None:
        """The timetable's figures, its cost and the bound, in an office's words; None without a timetable."""
        return None if self.cost is None else summarize(vars(self), None if self.gap is None else self.lower_bound)


def json_fields(result: Result) -> dict[str, object]:
    """A result's fields as plain data, without copying its timetable."""
    changes = None if result.changes is None else list(map(asdict, result.changes))
    for change in changes or ():
        for slot in (change["old"], change["new"]):
            if slot and slot["rooms"]:  # A program may name a room by any value, and JSON only by text.
                slot["rooms"] = {str(room): seats for room, seats in slot["rooms"].items()}
    return vars(result) | {"subproblems": list(map(asdict, result.subproblems)), "changes": changes}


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


class Watching:
    """A report on a run that fetches the run's timetable on demand. That is no field, and is not pickled."""

    __slots__ = ("_fetch",)
    _fetch: Callable[[], Timetable | None]

    def timetable(self) -> Timetable | None:
        """The best timetable by now, with its rooms; None if there is none yet. Any thread may ask."""
        return self._fetch() if hasattr(self, "_fetch") else None

    def __getstate__(self) -> dict[str, Any]:
        return vars(self).copy()


@dataclass(frozen=True)
class Progress(Watching):
    """The state of a run that is going on. `cost` is None until there is a timetable."""

    cost: int | None
    lower_bound: int
    seconds: float

    @property
    def gap(self) -> float | None:
        """The share of the cost that the bound does not cover."""
        return gap(self.cost, self.lower_bound)


def watching(now: Progress, fetch: Callable[[], Timetable | None]) -> Progress:
    """The progress, given the function that fetches the run's best timetable."""
    object.__setattr__(now, "_fetch", fetch)
    return now


def gap(cost: int | None, lower_bound: int) -> float | None:
    """The share of a cost that a bound does not cover."""
    return None if cost is None else (cost - lower_bound) / max(1, cost)
