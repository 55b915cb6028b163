"""The least that the rooms of a period's exams can cost, by branch and bound.

Each exam has rooms that it has taken, and rooms that it still may take. The students are placed in those as if no
other rule held. If that uses a room which is not taken, the exam either takes it or gives it up.
"""

from collections import defaultdict
from collections.abc import Iterator

from uetp._core.check.watch import Watch
from uetp.checker.flow import placed
from uetp.checker.instance import CheckerInstance

Choice = dict[int, tuple[frozenset[int], frozenset[int]]]  # For each exam: the rooms taken, and those still open to it.


class SeatingSearch:
    """Finds the cheapest rooms for exams in one period. Unless it is `priced`, rooms cost nothing."""

    def __init__(self, instance: CheckerInstance, period: int, priced: bool, watch: Watch) -> None:
        self.instance, self.office, self.period, self.watch = instance, instance.office, period, watch
        self.seats = instance.room_seats[period].tolist()
        self.open = {number for number, room in enumerate(self.office.rooms) if period not in room.closed}
        self.penalty = [room.penalty if priced else 0 for room in self.office.rooms]
        self.mixed_durations = self.office.competition.mixed_durations if priced and self.office.competition else 0

    def least_cost(self, exams: list[int]) -> int | None:
        """The least that rooms for these exams cost; None if they cannot be seated."""
        parties, best = self.instance.parties, None
        exams = sorted((exam for exam in exams if parties[exam]), key=lambda exam: -sum(s for s, _ in parties[exam]))
        waiting: list[Choice] = [{exam: (frozenset(), self._usable(exam)) for exam in exams}]
        while waiting:
            self.watch.look()
            choice = waiting.pop()
            if all(taken or left for taken, left in choice.values()) and (best is None or self._cost(choice) < best):
                if (wanted := self._wanted(choice)) == []:
                    best = self._cost(choice)
                elif wanted:
                    waiting += self._branches(choice, *wanted[0])
        return best

    def _usable(self, exam: int) -> frozenset[int]:
        """The rooms that some of the exam's students may use, and that stay open until it ends."""
        instance, minutes = self.instance, self.instance.minutes[exam, self.period]
        rooms = self.open.intersection(room for party in instance.parties[exam] for room in party.rooms)
        return frozenset(room for room in rooms if minutes <= instance.room_minutes[self.period, room])

    def _cost(self, choice: Choice) -> int:
        """The cost of the rooms taken, and of the cheapest for each exam that has none. Taking more never lowers it."""
        cost, durations = 0, defaultdict(set)
        for exam, (taken, left) in choice.items():
            cost += sum(self.penalty[room] for room in taken) if taken else min(self.penalty[room] for room in left)
            if self.office.minutes:
                for room in taken:
                    durations[room].add(self.office.minutes[exam])
        return cost + self.mixed_durations * sum(len(minutes) - 1 for minutes in durations.values())

    def _wanted(self, choice: Choice) -> list[tuple[int, int]] | None:
        """Each (exam, room) that a way to place the students still needs; None if there is no way."""
        owners, demands, roomless = [], [], []
        for exam, (taken, left) in choice.items():
            order = [*taken, *sorted(left, key=lambda room: (self.penalty[room], -self.seats[room]))]
            if not taken:
                roomless.append((exam, order[0]))
            for size, rooms in self.instance.parties[exam]:
                owners.append(exam)
                demands.append((size, [room for room in order if room in rooms]))
        if (held := placed(demands, self.seats, self.watch)) is None:
            return None
        used = sorted((demand, -amount, room) for room, inside in held.items() for demand, amount in inside.items())
        return [(owners[demand], room) for demand, _, room in used if room in choice[owners[demand]][1]] or roomless

    def _branches(self, choice: Choice, exam: int, room: int) -> Iterator[Choice]:
        """The choices in which the exam gives the room up, and in which it takes it from any rivals."""
        (taken, left), alone, most = choice[exam], self.instance.alone, self.office.max_rooms
        rivals = [other for other in choice if other != exam and (exam in alone or other in alone)]
        rivals = [other for other in rivals if room in choice[other][1]]
        if (
            rivals or most or self.penalty[room] or self.mixed_durations
        ):  # Otherwise nothing is lost by taking the room.
            yield choice | {exam: (taken, left - {room})}
        barred = {other: (choice[other][0], choice[other][1] - {room}) for other in rivals}
        yield choice | barred | {exam: (taken | {room}, frozenset() if len(taken) + 1 == most else left - {room})}
