"""An instance as the checker understands it, worked out from the enrolments, the rules and the office's tables."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cache, cached_property
from itertools import permutations
from typing import Any, NamedTuple

import numpy as np

from uetp.checker.fields import Rejected, require, text
from uetp.checker.limits import window_ends
from uetp.checker.rules import Relation, Requirements, Table
from uetp.common.errors import quoted
from uetp.model.calendar import days, lengths
from uetp.model.data import Instance
from uetp.model.office import Arrangement, AtMost

Student = tuple[int, ...]  # The exams that a student sits.


class Party(NamedTuple):
    """Those of an exam's students who may use the same rooms."""

    size: int
    rooms: tuple[int, ...]
    in_one_room: bool = False


class Crowd(NamedTuple):
    """Exams, a student's as a rule, of which at most `limit.exams` should be in any window of the limit."""

    exams: Sequence[int]
    limit: AtMost
    weight: int | None
    """What each exam past the limit costs; None if there may be none."""


class CheckerInstance(Requirements):
    """An instance's facts, by the numbers of its exams, periods and rooms. None of them comes from the solver."""

    def __init__(self, instance: Instance) -> None:
        super().__init__(instance)
        enrolled, self.office, self.calendar = instance.enrolled, instance.office, instance.calendar or ()
        self.periods, self.penalty = instance.periods, enrolled.penalty
        self.days = days(self.calendar, self.periods)
        self.labels = [str(exam) for exam in instance.exams]
        self.numbers = {label: exam for exam, label in enumerate(self.labels)}
        require(len(self.numbers) == len(self.labels), "two exams of the instance have the same label as text")
        self.students = list(zip(enrolled.students, enrolled.weights.tolist(), strict=True))
        """Each student's exams and weight. Each set of exams that are kept apart follows, with weight zero."""
        self.students += [(exams, 0) for exams in self.apart]
        self.sizes = np.zeros(len(self.labels), np.int64)
        """The students of each exam."""
        np.add.at(self.sizes, enrolled.students.items, enrolled.weights[enrolled.students.owners])
        self.seats_needed = np.maximum(self.sizes, self.office.sizes or 0)
        self.seats_needed[list(self.unseated)] = 0
        self.window_ends = cache(lambda limit: window_ends(limit, self.calendar, self.periods))
        if not self.office.sharing:
            self.alone.update(range(len(self.labels)))
        if self.office.minutes and self.calendar:
            self.allowed &= np.less_equal.outer(self.office.minutes, lengths(self.calendar))
        for exam, leader in enumerate(self.leader):
            self.allowed[leader] &= self.allowed[exam]
        for exams, _ in self.students:  # Exams that must sit together, and share a student, can sit nowhere.
            if len({self.leader[exam] for exam in exams}) < len(exams):
                leaders = Counter(self.leader[exam] for exam in exams)
                self.allowed[[leader for leader, count in leaders.items() if count > 1]] = False

    def leader_of(self, label: Any) -> int:
        """The leader of the exam that a certificate names."""
        if text(label, "the label of an exam") not in self.numbers:
            raise Rejected(f"exam {quoted(label)} is unknown")
        return self.leader[self.numbers[label]]

    def students_of(self, owner: Mapping[int, int], count: int) -> list[Counter[Student]]:
        """For each of `count` sets of leaders, the weight of the students who sit two or more of them.

        `owner` maps a leader to the number of its set.
        """
        students: list[Counter[Student]] = [Counter() for _ in range(count)]
        for exams, weight in self.students:
            leaders = sorted({self.leader[exam] for exam in exams})
            for number in {owner[exam] for exam in leaders if exam in owner}:
                if len(in_set := tuple(exam for exam in leaders if owner.get(exam) == number)) > 1:
                    students[number][in_set] += weight
        return students

    def relations(self) -> Iterator[tuple[int, int, Relation, str]]:
        """Each two exams whose periods a rule or a student's extra time relates, the relation, and its cause."""
        yield from self.related
        has_finished = cache(self._has_finished)
        for student, arrangement in self.office.arrangements.items():
            if arrangement.has_extra_time:
                extra = Arrangement(extra_percent=arrangement.extra_percent, extra_minutes=arrangement.extra_minutes)
                for exam, later in permutations(self.students[student][0], 2):
                    cause = f"a student's extra time in {self.labels[exam]} runs into {self.labels[later]}"
                    yield exam, later, has_finished(extra, self.office.minutes and self.office.minutes[exam]), cause

    def crowds(self) -> Iterator[Crowd]:
        """Each student under each limit that they could pass, and each set of exams that is wished apart."""
        arrangements = self.office.arrangements
        for student in range(len(self.students)) if self.office.at_most else arrangements:
            exams, people = self.students[student]
            own = arrangements[student].at_most if student in arrangements else ()
            for limit in self.office.at_most + own:
                if people and len(exams) > limit.exams:
                    yield Crowd(exams, limit, None if limit.weight is None else people * limit.weight)
        for exams, weight in self.wished_apart:
            yield Crowd(exams, AtMost(1, periods=1), weight)

    def _has_finished(self, extra: Arrangement, minutes: int | None) -> Relation:
        """If the second exam is the later one, it starts when a student with extra time has finished the first.

        An exam whose `minutes` are not given lasts as long as its period.
        """
        usual = lengths(self.calendar) if minutes is None else [minutes] * self.periods
        starts = np.array([(period.start - self.calendar[0].start).total_seconds() for period in self.calendar])
        ends = starts + [60 * extra.minutes(each) for each in usual]
        return lambda first, second, day: (second <= first) | (starts[second] >= ends[first])

    @cached_property
    def room_seats(self) -> Table:
        """[period][room]: its seats, or 0 where the room is closed, or closes on exams that fill their periods."""
        seats = np.tile(np.array([room.seats for room in self.office.rooms], np.int64), (self.periods, 1))
        for number, room in enumerate(self.office.rooms):
            seats[list(room.closed), number] = 0
            if not self.office.minutes:
                seats[[period for period, minutes in room.curfews if self.minutes[0, period] > minutes], number] = 0
        return seats

    @cached_property
    def room_minutes(self) -> Table:
        """[period][room]: how long an exam may run there before the room closes."""
        most = np.full(self.room_seats.shape, np.iinfo(np.int64).max)
        for number, room in enumerate(self.office.rooms):
            for period, minutes in room.curfews:
                most[period, number] = minutes
        return most

    def duration(self, exam: int) -> int:
        """An exam's minutes as far as they decide its rooms beyond `room_seats`; otherwise 0."""
        return self.office.minutes[exam] if self.office.minutes and self._rooms_have_hours else 0

    @cached_property
    def _rooms_have_hours(self) -> bool:
        return any(room.curfews for room in self.office.rooms)

    @cached_property
    def seats(self) -> Table:
        """The most students in each period. Where nothing limits them, that is all of them."""
        seats = self.room_seats.sum(axis=1) if self.office.rooms else np.full(self.periods, self.seats_needed.sum())
        for number, period in enumerate(self.calendar):
            if period.seats is not None:
                seats[number] = min(seats[number], period.seats)
        return seats if self.office.seats is None else seats.clip(max=self.office.seats)

    @cached_property
    def parties(self) -> list[list[Party]]:
        """Each exam's parties, those with the fewest rooms first. An exam that takes no room has none."""
        rooms = self.office.rooms
        special: defaultdict[int, Counter[tuple[int, ...]]] = defaultdict(Counter)
        for student, arrangement in sorted(self.office.arrangements.items()):
            if arrangement.rooms:
                exams, weight = self.students[student]
                for exam in exams:  # The exam's rules narrow a student's rooms, unless that would leave none.
                    usable = self.rooms.get(exam, set()).intersection(arrangement.rooms) or arrangement.rooms
                    special[exam][tuple(sorted(usable))] += weight
        unreserved = {number for number, room in enumerate(rooms) if not room.reserved}
        return [
            self._parties(exam, special[exam], unreserved) if rooms and exam not in self.unseated else []
            for exam in range(len(self.labels))
        ]

    def _parties(self, exam: int, sizes: Counter[tuple[int, ...]], unreserved: set[int]) -> list[Party]:
        """`sizes` counts the students who have rooms of their own. A wish opens any reserved room that it names."""
        opened = unreserved.union(*(rooms for rooms, _ in self.wished_rooms.get(exam, ())))
        usual, needed = tuple(sorted(self.rooms.get(exam, opened))), int(self.seats_needed[exam])
        others = needed - sizes.total()
        if self.office.splitting:
            sizes[usual] += others
        parties = [Party(size, rooms) for rooms, size in sizes.items()]
        if not self.office.splitting:
            parties.append(Party(others, self._holding(others, usual), in_one_room=True))
        # In ITC2007 an exam takes a room even if nobody sits it.
        parties = [party for party in parties if party.size or self.office.competition]
        if parties and 1 in (self.office.max_rooms, len(self.office.rooms)):  # One room must suit and hold them all.
            return [Party(needed, self._holding(needed, set.intersection(*(set(party.rooms) for party in parties))))]
        return sorted(parties, key=lambda party: len(party.rooms))

    def _holding(self, size: int, rooms: Iterable[int]) -> tuple[int, ...]:
        """Those of some rooms that have so many seats."""
        return tuple(room for room in sorted(rooms) if self.office.rooms[room].seats >= size)

    def room_wishes_cost(self, exam: int, rooms: Iterable[int]) -> int:
        """What an exam pays for using rooms that were not wished for. A room that one of its students needs is free."""
        if exam not in self.wished_rooms:
            return 0
        chosen = set(rooms) - self._needed_rooms[exam]
        return sum(weight for wished, weight in self.wished_rooms[exam] if not chosen <= wished)

    @cached_property
    def _needed_rooms(self) -> defaultdict[int, set[int]]:
        needed: defaultdict[int, set[int]] = defaultdict(set)
        for student, arrangement in self.office.arrangements.items():
            for exam in self.students[student][0]:
                needed[exam].update(arrangement.rooms)
        return needed

    def period_cost(self, exams: Table, periods: Table) -> Table:
        """What these exams pay for being in these periods, whatever the others do. The two arrays broadcast."""
        penalties = np.array([period.penalty for period in self.calendar] or [0] * self.periods, np.int64)
        front_load = np.zeros(len(self.labels), np.int64)
        late = 0
        if weights := self.office.competition:  # The largest exams pay for the last periods.
            front_load[np.argsort(-self.sizes, kind="stable")[: weights.front_exams]] = weights.front_load
            late = weights.front_periods
        by_student = np.array([period.student_penalty for period in self.calendar] or [0] * self.periods, np.int64)
        costs: Table = penalties[periods] + self.sizes[exams] * by_student[periods] + self.period_wishes[exams, periods]
        return costs + np.where(periods >= self.periods - late, front_load[exams], 0)

    @cached_property
    def period_costs(self) -> Table:
        """[leader][period]: the `period_cost` of all the exams that the leader stands for."""
        costs = np.zeros(self.allowed.shape, np.int64)
        np.add.at(costs, self.leader, self.period_cost(np.arange(len(costs))[:, None], np.arange(self.periods)))
        return costs

    def least_unary_cost(self) -> int:
        """The least that the exams pay for periods and rooms, each taken alone.

        An exam pays for some allowed period, and for some room of each party, and so at least for the dearest party's.
        """
        costs, rooms = self.period_costs, self.office.rooms
        total: int = sum(np.min(costs, axis=1, where=self.allowed, initial=costs.max(initial=0)).tolist())
        for parties in self.parties:
            cheapest = (min((rooms[room].penalty for room in party.rooms), default=0) for party in parties)
            total += max(cheapest, default=0)
        return total

    def greatest_cost(self) -> int:
        """A cost that no timetable passes."""
        pairs = sum(weight * len(exams) * (len(exams) - 1) // 2 for exams, weight in self.students)
        per_exam = max((period.penalty for period in self.calendar), default=0)
        per_exam += sum(sorted((room.penalty for room in self.office.rooms), reverse=True)[: self.office.max_rooms])
        if weights := self.office.competition:
            per_exam += weights.front_load + weights.mixed_durations
        by_student = max((period.student_penalty for period in self.calendar), default=0) * int(self.sizes.sum())
        opening = self.periods * sum(room.opening_penalty for room in self.office.rooms)
        wishes = sum(self.period_wishes.max(axis=1).tolist()) + self.wished_alone.total()
        wishes += sum(weight for *_, weight in self.wished_relations)
        wishes += sum(weight for each in self.wished_rooms.values() for _, weight in each)
        wishes += sum((len(exams) - limit.exams) * weight for exams, limit, weight in self.crowds() if weight)
        return int(pairs * int(self.penalty.max()) + len(self.labels) * per_exam + by_student + opening + wishes)
