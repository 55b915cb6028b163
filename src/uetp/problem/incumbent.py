"""What is known about one subproblem so far. Each method improves it."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np

from uetp._core.base import UNLIMITED
from uetp.problem.arrays import Indices, Mask, Totals
from uetp.problem.problem import Problem

Evidence = Callable[[], Mapping[str, object]]  # Makes the fields with which a certificate backs a bound.
Batch = tuple[Indices, Totals]  # Units of an enumeration, all of one depth, and their bounds.


@dataclass(frozen=True)
class Work:
    """The unfinished part of an enumeration, which a checkpoint saves."""

    core: Mask
    skips_mirrors: bool
    colourings: np.ndarray
    batches: tuple[Batch, ...]
    depth: int
    seconds: float


class Incumbent:
    """The best timetable of a problem so far, and the best lower bound with the evidence for it.

    Fields that belong together change in one step, so a copy that another thread takes is always true.
    """

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.timetable: Indices | None = None
        self.cost = UNLIMITED
        self.bound = 0
        self.argument = "student_bound"
        """The method that gave the bound."""
        self.evidence: Evidence = dict
        self.work: Work | None = None
        self.priced: Incumbent | None = None
        """The bound for the same problem with its `exam_costs` counted too, where it has any."""

    @property
    def best(self) -> Indices:
        """The timetable, for a caller who knows that there is one."""
        assert self.timetable is not None
        return self.timetable

    @property
    def strongest(self) -> "Incumbent":
        """This or `priced`, whichever has the higher bound."""
        return self.priced if self.priced and self.priced.bound > self.bound else self

    @property
    def closed(self) -> bool:
        """Whether the timetable is proved optimal."""
        return self.bound >= self.cost

    def offer(self, timetable: Indices) -> None:
        """Keep a timetable if it is better. It is scored here, so no method is trusted with the cost."""
        cost, clashes = self.problem.score(timetable)
        if clashes or not self.problem.permits(timetable) or cost < self.bound:
            raise AssertionError("a bug in uetp: a method's timetable breaks a rule or a bound")
        if cost < self.cost:
            vars(self).update(timetable=timetable, cost=cost)

    def raise_bound(self, bound: int, argument: str, evidence: Evidence = dict) -> None:
        """Keep a bound if it is higher. `argument` names the method, and `evidence` makes its part of a certificate."""
        if bound > self.cost:
            raise AssertionError(f"a bug in uetp: the {argument} is above the cost of a timetable")
        if bound > self.bound:
            vars(self).update(bound=bound, argument=argument, evidence=evidence)
