"""The least that the rooms of a period's exams can cost, by branch and bound.

Each exam has rooms that it has taken, and rooms that it still may take. The students are placed in those as if no
other rule held. If that spreads a party that must be in one room, the party either keeps to one of them or gives it
up. If it uses a room which is not taken, the exam either takes it or gives it up.
"""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from uetp._core.check.watch import Watch
from uetp.checker.flow import placed
from uetp.checker.instance import CheckerInstance


class Options(NamedTuple):
    """What is decided about one exam's rooms."""

    taken: frozenset[int]
    left: frozenset[int]
    """The rooms that it still may take."""
    undivided: frozenset[int]
    """The rooms that its party which must be in one room may still choose from."""


Choice = dict[int, Options]  # For each exam.


class SeatingSearch:
    """Finds the cheapest rooms for exams in one period. Unless it is `priced`, rooms cost nothing."""

    def __init__(self, instance: CheckerInstance, period: int, priced: bool, watch: Watch) -> None:
        self.instance, self.office, self.period, self.watch = instance, instance.office, period, watch
        self.priced, self.seats = priced, instance.room_seats[period].tolist()
        rooms = self.office.rooms
        self.open = {number for number, room in enumerate(rooms) if period not in room.closed}
        self.penalty = [room.penalty if priced else 0 for room in rooms]
        self.mixed_durations = self.office.competition.mixed_durations if self.office.competition else 0
        has_prices = bool(self.mixed_durations or instance.wished_rooms or instance.wished_alone)
        narrows = bool(self.office.max_rooms) or len({room.site for room in rooms}) > 1
        self.is_free = [
            not (narrows or (priced and (has_prices or room.penalty or room.opening_penalty))) for room in rooms
        ]
        """For each room, whether an exam loses nothing by taking it."""

    def least_cost(self, exams: list[int]) -> int | None:
        """The least that rooms for these exams cost; None if they cannot be seated."""
        instance, best = self.instance, None
        exams = sorted(
            (exam for exam in exams if instance.parties[exam]), key=lambda exam: -instance.seats_needed[exam]
        )
        waiting: list[Choice] = [{exam: Options(frozenset(), self._usable(exam), self._usable(exam)) for exam in exams}]
        while waiting:
            self.watch.look()
            choice = waiting.pop()
            if all(each.taken or each.left for each in choice.values()) and (best is None or self._cost(choice) < best):
                if (branches := self._branches(choice)) == []:
                    best = self._cost(choice)
                waiting += branches or ()
        return best

    def _usable(self, exam: int) -> frozenset[int]:
        """The rooms that some of the exam's students may use, and that stay open until it ends."""
        instance, minutes = self.instance, self.instance.minutes[exam, self.period]
        rooms = self.open.intersection(room for party in instance.parties[exam] for room in party.rooms)
        return frozenset(room for room in rooms if minutes <= instance.room_minutes[self.period, room])

    def _cost(self, choice: Choice) -> int:
        """The cost of the rooms taken, and of the cheapest for each exam that has none. Taking more never lowers it."""
        if not self.priced:
            return 0
        cost, occupants, minutes = 0, defaultdict(list), self.office.minutes
        for exam, (taken, left, _) in choice.items():
            cost += sum(self.penalty[room] for room in taken) if taken else min(self.penalty[room] for room in left)
            cost += self.instance.room_wishes_cost(exam, taken)
            for room in taken:
                occupants[room].append(exam)
        for room, exams in occupants.items():
            cost += self.office.rooms[room].opening_penalty
            if minutes:
                cost += self.mixed_durations * (len({minutes[exam] for exam in exams}) - 1)
        sharing = {exam for exams in occupants.values() if len(exams) > 1 for exam in exams}
        return cost + sum(self.instance.wished_alone[exam] for exam in sharing)

    def _branches(self, choice: Choice) -> list[Choice] | None:
        """Choices that cover this one: none if it seats everyone as it is, and None if it cannot."""
        owners, demands, roomless = [], [], []
        for exam, (taken, left, undivided) in choice.items():
            order = [*taken, *sorted(left, key=lambda room: (self.penalty[room], -self.seats[room]))]
            if not taken:
                roomless.append((exam, order[0]))
            for size, rooms, in_one_room in self.instance.parties[exam]:
                owners.append((exam, in_one_room))
                usable = undivided.intersection(rooms) if in_one_room else rooms
                demands.append((size, [room for room in order if room in usable]))
        if (held := placed(demands, self.seats, self.watch)) is None:
            return None
        used = sorted((demand, -amount, room) for room, inside in held.items() for demand, amount in inside.items())
        for demand, amount, room in used:
            exam, in_one_room = owners[demand]
            if in_one_room and 0 < -amount < demands[demand][0]:
                halves = choice[exam].undivided - {room}, frozenset({room})
                return [choice | {exam: choice[exam]._replace(undivided=half)} for half in halves]
        wanted = [(owners[demand][0], room) for demand, _, room in used if room in choice[owners[demand][0]].left]
        return list(self._without_and_with(choice, *(wanted or roomless)[0])) if wanted or roomless else []

    def _without_and_with(self, choice: Choice, exam: int, room: int) -> Iterator[Choice]:
        """The choices in which the exam gives the room up, and in which it takes it from any rivals."""
        (taken, left, undivided), alone, rooms = choice[exam], self.instance.alone, self.office.rooms
        rivals = [other for other in choice if other != exam and (exam in alone or other in alone)]
        rivals = [other for other in rivals if room in choice[other].left]
        if rivals or not self.is_free[room]:
            yield choice | {exam: Options(taken, left - {room}, undivided)}
        barred = {other: choice[other]._replace(left=choice[other].left - {room}) for other in rivals}
        on_site = frozenset(other for other in left - {room} if rooms[other].site == rooms[room].site)
        left = frozenset() if len(taken) + 1 == self.office.max_rooms else on_site
        yield choice | barred | {exam: Options(taken | {room}, left, undivided)}
