"""Check a certificate against the instance. Nothing here, or below it, uses the solver's methods.

First comes all that is cheap, whatever the time limit; then the arguments' arithmetic; and last the searches.
"""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from typing import Any, Literal

from uetp._core.check.watch import Stopped, Watch
from uetp.checker.conditions import Conditions
from uetp.checker.fields import Record, Rejected, integer, listed, record, require, text
from uetp.checker.infeasibility import check_infeasibility
from uetp.checker.instance import CheckerInstance
from uetp.checker.office_search import has_cheaper
from uetp.checker.rules import refuse_unknown_rules
from uetp.checker.sat import dimacs
from uetp.checker.subproblems import Subproblem, read_subproblems, within
from uetp.checker.timetable import checked_cost, read_periods, read_rooms
from uetp.model.certificate import FORMAT, VERSION, VERSION_OF_BOUNDS
from uetp.model.data import Instance
from uetp.rules.fingerprint import fingerprint


@dataclass(frozen=True)
class CheckedPart:
    """The verdict on one part of a certificate's bound."""

    name: str
    argument: str
    checked: bool
    lower_bound: int
    """What was confirmed here. For an argument that was not checked, that is the student bound."""


@dataclass(frozen=True)
class Verification:
    """The verdict of `verify` on a certificate."""

    valid: bool
    """Nothing in the certificate was found false. The other fields hold only what was confirmed."""
    lower_bound: int | None = None
    cost: int | None = None
    optimal: bool = False
    reason: str | None = None
    subproblems: tuple[CheckedPart, ...] = ()
    infeasible: bool = False
    stop_reason: Literal["time_limit", "memory", "interrupted", "callback"] | None = None
    """Why an argument was left unchecked; None if the check ran to its end."""


class Check:
    """The check of one certificate. Another thread may read `cost` and `lower_bound` while it runs."""

    def __init__(self, instance: Instance, document: Any, watch: Watch) -> None:
        refuse_unknown_rules(instance)
        self.instance, self.document, self.watch = instance, document, watch
        self.cost: int | None = None
        self.subproblems: list[Subproblem] = []
        self.unary_cost = self.exhausted = 0
        self.stop_reason: Literal["time_limit", "memory"] | None = None

    @property
    def lower_bound(self) -> int:
        """The bound that has been confirmed so far."""
        return max(self.exhausted, self.unary_cost + sum(each.confirmed for each in self.subproblems))

    def run(self) -> Verification:
        """Check all that the time and the memory allow, and give the verdict."""
        try:
            document = record(self.document, "the certificate")
            _check_header(self.instance, document)
            check = self._check_bound if document["infeasible"] is None else self._check_infeasibility
            return check(CheckerInstance(self.instance), document)
        except Rejected as rejection:
            return Verification(valid=False, reason=str(rejection))

    def formulas(self) -> Iterator[tuple[int, bytes | None]]:
        """After `run`: the number from 1 of each subproblem with a SAT argument, and its formula as DIMACS.

        A formula that would pass the memory cap is None.
        """
        for number, each in enumerate(self.subproblems, 1):
            if each.kind == "sat":
                formula = None
                with within(each.name), suppress(MemoryError):
                    formula = dimacs(each.part, each.cutoff)
                yield number, formula

    def _check_bound(self, instance: CheckerInstance, document: Record) -> Verification:
        periods = self._check_timetable(instance, document)
        fields = [record(each, "a subproblem") for each in listed(document["subproblems"], "subproblems")]
        unary_cost, exhausted = (integer(document.get(name, 0), f"its {name}") for name in ("own_cost", "exhausted"))
        total = unary_cost + sum(integer(each["lower_bound"], "a subproblem's bound") for each in fields)
        claimed = integer(document["lower_bound"], "its bound")
        require(exhausted <= claimed, f"its search claims {exhausted}, which is above its bound")
        require(max(total, exhausted) == claimed, f"it claims a bound of {claimed}, but its parts add up to {total}")
        accounted = self.cost if document["version"] == VERSION_OF_BOUNDS else None
        self.subproblems = read_subproblems(instance, fields, periods, accounted)
        require(self.cost is None or claimed <= self.cost, f"its own timetable costs less than {claimed}")
        if unary_cost:
            require(unary_cost <= instance.least_unary_cost(), f"its exams' own costs can be less than {unary_cost}")
            self.unary_cost = unary_cost
        self._check_subproblems()
        parts = [
            CheckedPart(each.name, each.kind, each.confirmed == each.claimed, each.confirmed)
            for each in self.subproblems
        ]
        if unary_cost:
            parts.append(CheckedPart("periods and rooms", "own_cost", True, unary_cost))
        if exhausted:
            with self._attempt():
                cheaper = has_cheaper(Conditions(instance, self.watch), exhausted)
                require(not cheaper, f"a timetable costs less than {exhausted}")
                self.exhausted = exhausted
            parts.append(CheckedPart("all exams", "exhausted", self.exhausted == exhausted, self.lower_bound))
        return Verification(
            valid=True,
            lower_bound=self.lower_bound,
            cost=self.cost,
            optimal=self.lower_bound == self.cost,
            subproblems=tuple(parts),
            stop_reason=self.stop_reason,
        )

    def _check_timetable(self, instance: CheckerInstance, document: Record) -> list[int] | None:
        if document["timetable"] is None:
            require(document["cost"] is None, "it claims a cost, and has no timetable")
            require(document["rooms"] is None, "it has rooms, and no timetable")
            return None
        periods, claimed = read_periods(instance, document["timetable"]), integer(document["cost"], "its cost")
        self.cost = checked_cost(instance, periods, read_rooms(instance, document["rooms"]))
        require(self.cost == claimed, f"the timetable costs {self.cost}, not {claimed}")
        return periods

    def _check_subproblems(self) -> None:
        searches = []
        for each in self.subproblems:
            with within(each.name), self._attempt():
                if search := each.prepare(self.watch):
                    searches.append((each, search))
        for each, search in searches:
            with within(each.name), self._attempt():
                search()
                each.confirmed = each.claimed

    def _check_infeasibility(self, instance: CheckerInstance, document: Record) -> Verification:
        others = [document[name] for name in ("timetable", "rooms", "cost", "lower_bound", "own_cost", "exhausted")]
        require(all(each is None for each in others), "it says that there is no timetable, and has one or a cost")
        require(not listed(document.get("subproblems", []), "subproblems"), "it has no timetable to bound")
        with self._attempt():
            check_infeasibility(instance, record(document["infeasible"], "its argument"), self.watch)
        return Verification(valid=True, infeasible=self.stop_reason is None, stop_reason=self.stop_reason)

    @contextmanager
    def _attempt(self) -> Iterator[None]:
        """Note it if the time or the memory runs out inside. Such a check proves nothing, and disproves nothing."""
        try:
            yield
        except Stopped:
            self.stop_reason = "time_limit"
        except MemoryError:
            self.stop_reason = self.stop_reason or "memory"


def _check_header(instance: Instance, document: Record) -> None:
    require(text(document.get("format", ""), "its format") == FORMAT, "it is not a uetp certificate")
    version = integer(document["version"], "its version", 1)
    require(version <= VERSION, f"it has format version {version}, which needs a newer uetp")
    periods = integer(document["periods"], "its number of periods")
    require(periods == instance.periods, f"it is for {periods} periods, and the instance has {instance.periods}")
    same = text(document["fingerprint"], "its fingerprint") == fingerprint(instance)
    require(same, "it is for another instance: the fingerprint differs")
    if version == VERSION_OF_BOUNDS:
        for name in ("infeasible", "rooms", "own_cost", "exhausted"):
            require(name not in document, f"format version {version} has no field {name}")
