"""Rules on seats: how many an exam needs, and how many a period has."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from uetp._core.base import UNLIMITED
from uetp.common.errors import MOST_SEATS, check_limit
from uetp.common.wording import counted
from uetp.model.assignment import Assignment
from uetp.model.data import Instance
from uetp.problem.arrays import Mask, Totals
from uetp.rules.primitives import Primitives
from uetp.rules.rule import Breach, Rule, with_office


class ExpectedSizes(Rule):
    """An exam that is expected to grow holds seats for its expected size. The rules on seats list the breaches."""

    text = "the exams' expected sizes"
    is_plain = sets_supply = True

    def __init__(self, instance: Instance) -> None:
        super().__init__(instance)
        self.sizes: Totals = np.maximum(instance.enrolled.exam_sizes, self.office.sizes or 0)
        self.grown: list[int] = np.flatnonzero(self.sizes > instance.enrolled.exam_sizes).tolist()

    @classmethod
    def fingerprint(cls, instance: Instance, rank: Sequence[int]) -> dict[str, object]:
        rule = cls(instance)
        return {"sizes": sorted((rank[exam], int(rule.sizes[exam])) for exam in rule.grown)}

    def applies(self) -> bool:
        return bool(self.grown)

    def check(self) -> None:
        check_limit(int(self.sizes.sum()), MOST_SEATS, "seats to hold")

    def state(self, primitives: Primitives) -> None:
        primitives.expected_sizes = self.sizes

    def lifted(self, instance: Instance) -> Instance:
        return with_office(instance, sizes=None)

    def misfits(self, primitives: Primitives, left: Mask) -> Iterator[str]:
        for exam in self.grown:
            enrolled = counted(self.instance.enrolled.exam_sizes[exam], "student")
            yield f"{self.instance.exams[exam]} has {enrolled}, and holds {counted(self.sizes[exam], 'seat')}"


class SeatRule(Rule):
    """A rule that limits the seats in a period. The limits of all such rules hold together."""

    sets_supply = True

    def check(self) -> None:
        check_limit(int(self.instance.enrolled.exam_sizes.sum()), MOST_SEATS, "students to seat")

    def breaches(self, assignment: Assignment, primitives: Primitives) -> Iterator[Breach]:
        needed, seats = primitives.seats_used(assignment.periods), primitives.seats_available
        for period in np.flatnonzero(needed > seats).tolist():
            text = f"{self.instance.when(period)} needs {counted(needed[period], 'seat')}, and has {seats[period]}"
            yield Breach(text, tuple(np.flatnonzero(assignment.periods == period).tolist()))

    def misfits(self, primitives: Primitives, left: Mask) -> Iterator[str]:
        for leader in np.unique(primitives.leaders).tolist():
            exams = np.flatnonzero(primitives.leaders == leader).tolist()
            needed = int(primitives.seats_needed[exams].sum())
            seats, where = self.seats_for(exams, primitives)
            if said := self.too_little(needed, seats, left[leader]):
                who = f"{self.names(exams)} {'together need' if exams[1:] else 'needs'}"
                yield f"{who} {counted(needed, 'seat')}, and {said}{where}"

    def seats_for(self, exams: list[int], primitives: Primitives) -> tuple[Totals, str]:
        """The most seats that these exams get in each period if they have it to themselves, and words on where."""
        return primitives.seat_limits, ""

    def needs_example(self, is_one_exam: bool) -> bool:
        return not is_one_exam


class PeriodSeats(SeatRule):
    """A period holds no more students than `--seats`, nor than its own seats in the calendar."""

    text = "each period's seats"

    def __init__(self, instance: Instance) -> None:
        super().__init__(instance)
        in_calendar = [period.seats for period in instance.calendar] if instance.calendar else [None] * instance.periods
        self.limits = [
            min(most for most in (seats, self.office.seats, UNLIMITED) if most is not None) for seats in in_calendar
        ]

    @classmethod
    def fingerprint(cls, instance: Instance, rank: Sequence[int]) -> dict[str, object]:
        """The periods' own seats share a part with their penalties, which `PeriodPenalties` gives."""
        return {"seats": [] if instance.office.seats is None else [instance.office.seats]}

    def applies(self) -> bool:
        return min(self.limits) < UNLIMITED

    def is_side_constraint(self, primitives: Primitives) -> bool:
        """A limit that all the exams together cannot pass changes nothing."""
        return bool(min(self.limits) < primitives.seats_needed.sum())

    def state(self, primitives: Primitives) -> None:
        primitives.seat_limits = np.minimum(primitives.seat_limits, self.limits)

    def lifted(self, instance: Instance) -> Instance:
        calendar = tuple(replace(period, seats=None) for period in instance.calendar) if instance.calendar else None
        return replace(with_office(instance, seats=None), calendar=calendar)
