"""Quick answers about single moves, for a tool's own search or a drag-and-drop editor."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from uetp.common.errors import InputError, quoted
from uetp.model.assignment import Timetable
from uetp.model.calendar import starts_of
from uetp.model.data import Instance, Label, whole_number
from uetp.rules.catalogue import breaches, broken_wishes, cost_parts, rules_of
from uetp.rules.rule import Breach, Rule
from uetp.run.answers import Result
from uetp.run.scoring import seated
from uetp.seating.one_exam import RoomChoice
from uetp.timetables.cases import Case, Diaries, case_of, wish_line
from uetp.timetables.conversion import checked_seats, labelled_places, labelled_rooms, timetable_of
from uetp.timetables.draft import Draft, Seats
from uetp.timetables.evaluation import Evaluation, assess

# An exam's rooms as a caller gives them: each with its students, or only their names.
GivenRooms = Mapping[Label, int] | Iterable[Label] | None
FIGURES_OF_STUDENTS = ("clashes", "two_in_a_row", "two_on_a_day", "three_in_24_hours")
FIGURES_OF_RULES = {"broken_rules": breaches, "broken_wishes": broken_wishes}


class Change(NamedTuple):
    """What a move adds; negative where it takes away."""

    cost: int
    clashes: int


@dataclass(frozen=True)
class Alternative:
    """What `evaluate` would say with an exam in one period. The exam can go there if nothing clashes or is broken."""

    period: int
    feasible: bool
    """Of the whole timetable, so a fault that has nothing to do with the exam counts too."""
    cost: int
    """What the move adds."""
    clashing: tuple[Label, ...]
    """The students who would have this exam and another at once."""
    broken_rules: tuple[str, ...]
    """Those that involve the exam, a lack of seats among them."""
    rooms: dict[Label, int] | None = field(hash=False)
    """The best that the other exams leave free; its own, if none can take it. None without rooms."""
    clashing_exams: dict[Label, tuple[Label, ...]] = field(hash=False)
    """Each exam that it would clash with, and the students who sit both."""
    broken_wishes: tuple[str, ...]
    """Those that involve the exam."""


class Evaluator:
    """A timetable that can be changed, and asked what a change would do. Use it from one thread at a time.

    It counts the cost and the clashes as `evaluate` does. A move takes time in proportion to the exam's neighbours.
    """

    def __init__(self, instance: Instance, timetable: Result | Mapping[Label, int]) -> None:
        timetable = timetable_of(timetable)
        assignment = seated(instance, timetable)
        self._instance, self._draft, self._rules = instance, Draft(instance, assignment), rules_of(instance)
        self._carried = dict(vars(timetable)) if isinstance(timetable, Timetable) else {}
        self._index = {exam: number for number, exam in enumerate(instance.exams)}
        self._cost = sum(cost_parts(instance, assignment).values())
        self._clashes = instance.enrolled.score(assignment.periods)[1]
        self._evaluation: Evaluation | None = None

    @property
    def cost(self) -> int:
        """Of the timetable as it stands."""
        return self._cost

    @property
    def clashes(self) -> int:
        """Over all students, the pairs of their exams that share a period."""
        return self._clashes

    @property
    def timetable(self) -> Timetable:
        """A copy of the timetable as it stands. It carries its rooms, and all else that the given one did."""
        instance, assignment = self._instance, self._draft.assignment()
        timetable = Timetable(zip(instance.exams, assignment.periods.tolist(), strict=True))
        vars(timetable).update(self._carried)
        timetable.rooms = labelled_rooms(instance, assignment.seating) if assignment.seating else None
        timetable.places = labelled_places(instance, assignment.student_rooms or {}) or None
        timetable.starts = starts_of(instance.calendar)
        return timetable

    @property
    def evaluation(self) -> Evaluation:
        """What `evaluate` says of the timetable as it stands. This looks at the whole of it, once after each move."""
        if self._evaluation is None:
            self._evaluation = assess(self._instance, self._draft.assignment())
        return self._evaluation

    @property
    def broken_rules(self) -> tuple[str, ...]:
        """As `evaluate` gives them. This looks at the whole timetable."""
        return self.evaluation.broken_rules

    def cases(self, figure: str) -> tuple[Case, ...]:
        """The people behind a figure of the summary, which is named as the field of an evaluation."""
        instance, assignment = self._instance, self._draft.assignment()
        if figure in FIGURES_OF_STUDENTS:
            return tuple(Diaries(instance, assignment.periods).cases(figure))
        if figure not in tuple(FIGURES_OF_RULES):
            names = ", ".join([*FIGURES_OF_STUDENTS, *FIGURES_OF_RULES])
            raise InputError(f"the figure must be one of {names}, not {quoted(figure)}")
        return tuple(case_of(instance, breach) for breach in FIGURES_OF_RULES[figure](instance, assignment))

    def change(self, exam: Label, period: int, rooms: GivenRooms = None) -> Change:
        """What the move would add to the cost and to the clashes. `rooms` is as for `move`."""
        return Change(*self._draft.change(*self._checked_move(exam, period, rooms)))

    def move(self, exam: Label, period: int, rooms: GivenRooms = None) -> Change:
        """Make the move, even if it clashes or breaks a rule, and return what it added.

        The exam takes its rooms along, unless `rooms` gives others: each with its students, as an alternative does,
        or as a list of names among which the students are divided.
        """
        move = self._checked_move(exam, period, rooms)
        change = Change(*self._draft.change(*move))
        self._draft.move(*move)
        self._cost, self._clashes, self._evaluation = self._cost + change.cost, self._clashes + change.clashes, None
        return change

    def alternatives(self, exam: Label, rooms: GivenRooms = None) -> tuple[Alternative, ...]:
        """For each period, what moving the exam there would do while every other exam keeps its time and rooms.

        It gets the best free rooms there, unless `rooms` gives some, as for `move`.
        """
        draft, number = self._draft, self._number(exam)
        if isinstance(rooms, Iterable) and not isinstance(rooms, Mapping | str):
            rooms = list(rooms)
        rules = [rule.focused_on(number) for rule in self._rules if rule.may_involve(number)]
        clashes, found = self._clashes_by_period(number), []
        # Where the exam has no fault, any fault is among the other exams, and so is the same in each such period.
        others_are_sound = True if self.evaluation.feasible else None
        now = int(draft.periods[number]), draft.seating[number]
        for period in range(self._instance.periods):
            seats = self._best_seats(number, period) if rooms is None else self._seats(number, period, rooms)
            cost, sharing = draft.change(number, period, seats)[0], clashes.get(period, {})
            try:
                draft.move(number, period, seats)
                broken, wishes = self._broken(number, rules)
                if others_are_sound is None and not (broken or sharing):
                    others_are_sound = assess(self._instance, draft.assignment()).feasible
            finally:
                draft.move(number, *now)
            found.append(
                Alternative(
                    period=period,
                    feasible=bool(others_are_sound) and not (broken or sharing),
                    cost=cost,
                    clashing=self._students(sorted(set().union(*sharing.values()))),
                    broken_rules=broken,
                    rooms=self._labelled(seats),
                    clashing_exams={self._instance.exams[each]: self._students(who) for each, who in sharing.items()},
                    broken_wishes=wishes,
                )
            )
        return tuple(found)

    def _clashes_by_period(self, exam: int) -> dict[int, dict[int, list[int]]]:
        """[period][another exam that is there]: the students who sit that one and this."""
        enrolled = self._instance.enrolled
        students = enrolled.sitters[exam]
        rows = enrolled.students.take(students)
        entries = np.column_stack([self._draft.periods[rows.items], rows.items, students[rows.owners]])
        found: dict[int, dict[int, list[int]]] = {}
        for period, other, student in sorted(entries[rows.items != exam].tolist()):
            found.setdefault(period, {}).setdefault(other, []).append(student)
        return found

    def _broken(self, exam: int, rules: list[Rule]) -> tuple[tuple[str, ...], tuple[str, ...]]:
        """The lines for the broken rules and the broken wishes that involve an exam, from rules focused on it."""
        instance, draft = self._instance, self._draft
        assignment, period = draft.around(exam), int(draft.periods[exam])
        firm: list[Breach] = []
        wishes: list[Breach] = []
        for rule in rules:
            found = (breach for breach in rule.breaches(assignment, draft.primitives) if exam in breach.exams)
            (firm if rule.weight is None else wishes).extend(found)
        broken = list(dict.fromkeys(breach.text for breach in firm))
        if not instance.enrolled.allowed[exam, period]:
            broken.append(f"{instance.exams[exam]} is not allowed in {instance.when(period)}")
        return tuple(broken), tuple(wish_line(instance, wish) for wish in wishes)

    def _best_seats(self, exam: int, period: int) -> Seats:
        best = RoomChoice(self._draft, exam, period).best_rooms() if self._instance.office.rooms else None
        return self._draft.seating[exam] if best is None else best

    def _number(self, exam: Label) -> int:
        if exam not in self._index:
            raise InputError(f"the instance has no exam {quoted(exam)}")
        return self._index[exam]

    def _checked_move(self, exam: Label, period: int, rooms: GivenRooms) -> tuple[int, int, Seats]:
        number, period = self._number(exam), whole_number(period, "the period", 0, self._instance.periods - 1)
        return number, period, self._draft.seating[number] if rooms is None else self._seats(number, period, rooms)

    def _seats(self, exam: int, period: int, rooms: Mapping[Label, int] | Iterable[Label]) -> Seats:
        """A caller's rooms for an exam, checked, by number, and with the students that each takes."""
        instance, label = self._instance, self._instance.exams[exam]
        if isinstance(rooms, str) or not isinstance(rooms, Iterable):
            raise InputError(f"`rooms` must list rooms, or map each to its students, not be {quoted(rooms)}")
        names, number = list(rooms), {room.name: place for place, room in enumerate(instance.office.rooms)}
        if unknown := [name for name in names if name not in number]:
            raise InputError(f"the instance has no room {quoted(unknown[0])}")
        if isinstance(rooms, Mapping):
            return {number[name]: students for name, students in checked_seats(instance, label, rooms).items()}
        return RoomChoice(self._draft, exam, period).divided_among([number[name] for name in names])

    def _labelled(self, seats: Seats) -> dict[Label, int] | None:
        rooms = self._instance.office.rooms
        return {rooms[room].name: students for room, students in sorted(seats.items())} if rooms else None

    def _students(self, students: Iterable[int]) -> tuple[Label, ...]:
        return tuple(self._instance.students[student] for student in students)
