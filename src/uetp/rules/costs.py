"""Rules that rule nothing out, and only charge: for a student's exams that are close, for rooms, and for periods."""

from collections.abc import Sequence

import numpy as np

from uetp.model.assignment import Assignment
from uetp.model.data import Instance
from uetp.rules.primitives import Primitives
from uetp.rules.rule import Rule


class Proximity(Rule):
    """The paper's cost: each student pays a penalty for each two of their exams, by the periods that they are in."""

    is_firm, is_plain = False, True

    def state(self, primitives: Primitives) -> None:
        """The primitives start with the enrolments and the penalty matrix."""

    def applies(self) -> bool:
        """ITC2007 has the same cost, under three names of its own."""
        return self.office.competition is None

    def costs(self, assignment: Assignment) -> dict[str, int]:
        return {"students": self.instance.enrolled.score(assignment.periods)[0]}


class RoomPenalties(Rule):
    """Each exam pays the penalty of each room that it uses."""

    is_firm, is_plain = False, True

    def state(self, primitives: Primitives) -> None:
        """The primitives start with the rooms, which carry their penalties."""

    def costs(self, assignment: Assignment) -> dict[str, int]:
        used = (room for rooms in assignment.seating or () for room in rooms)
        return {"room_penalty": sum(self.office.rooms[room].penalty for room in used)}


class PeriodPenalties(Rule):
    """Each exam pays the penalty of its period."""

    is_firm = False

    def __init__(self, instance: Instance) -> None:
        super().__init__(instance)
        penalties = [period.penalty for period in instance.calendar] if instance.calendar else [0] * instance.periods
        self.penalties = np.array(penalties, np.int64)
        self.is_plain = not self.penalties.any()

    @classmethod
    def fingerprint(cls, instance: Instance, rank: Sequence[int]) -> dict[str, object]:
        periods = enumerate(instance.calendar or ())
        return {
            "periods": [(n, each.seats, each.penalty) for n, each in periods if each.seats is not None or each.penalty]
        }

    def state(self, primitives: Primitives) -> None:
        if self.penalties.any():
            primitives.charges.append((np.ones(len(self.instance.exams), np.int64), self.penalties))

    def costs(self, assignment: Assignment) -> dict[str, int]:
        return {"period_penalty": int(self.penalties[assignment.periods].sum())}


class StudentPenalties(Rule):
    """Each student of an exam pays its period's `student penalty`, which sends large exams to the cheap periods."""

    is_firm = False

    def __init__(self, instance: Instance) -> None:
        super().__init__(instance)
        self.penalties = np.array([period.student_penalty for period in instance.calendar or ()], np.int64)

    @classmethod
    def fingerprint(cls, instance: Instance, rank: Sequence[int]) -> dict[str, object]:
        return {"student penalties": [rule.penalties.tolist() for rule in cls.found_in(instance)]}

    def applies(self) -> bool:
        return bool(self.penalties.any())

    def state(self, primitives: Primitives) -> None:
        primitives.charges.append((self.instance.enrolled.exam_sizes, self.penalties))

    def costs(self, assignment: Assignment) -> dict[str, int]:
        return {"student_penalty": int(self.instance.enrolled.exam_sizes @ self.penalties[assignment.periods])}


class OpeningPenalties(Rule):
    """A room's opening penalty is paid once for each period in which any exam uses it."""

    is_firm = False

    @classmethod
    def fingerprint(cls, instance: Instance, rank: Sequence[int]) -> dict[str, object]:
        priced = (room for room in instance.office.rooms if room.opening_penalty)
        return {"opening penalties": sorted((str(room.name), room.opening_penalty) for room in priced)}

    def applies(self) -> bool:
        return any(room.opening_penalty for room in self.office.rooms)

    def state(self, primitives: Primitives) -> None:
        primitives.opening_costs += [room.opening_penalty for room in self.office.rooms]

    def costs(self, assignment: Assignment) -> dict[str, int]:
        return {"opening_penalty": sum(self.office.rooms[room].opening_penalty for _, room in assignment.occupants)}
