"""Seeded offices with every kind of rule, and their optima by brute force."""

import random
from collections import Counter
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from functools import cache, cached_property
from itertools import combinations_with_replacement, product

import uetp
from uetp.model.assignment import Assignment
from uetp.model.calendar import Period
from uetp.model.office import Arrangement, AtMost, Competition, Curfew, Office, Room, RuleRow, StaffMember
from uetp.problem.arrays import indices
from uetp.rules.assembly import assembled
from uetp.rules.catalogue import ROW_RULES, primitives_of
from uetp.rules.itc2007 import competition_penalties
from uetp.rules.relations import Relation
from uetp.timetables.evaluation import assess

RELATIONS = [kind for kind, rule in ROW_RULES.items() if issubclass(rule, Relation) and not rule.takes_days]
WISHFUL = 100_000  # From this seed on, an office also has wishes, people and places.


@dataclass
class SmallOffice:
    instance: uetp.Instance

    @cached_property
    def best(self):
        """The least cost and an assignment that has it; None if there is none."""
        instance, found = self.instance, []
        seat = cache(self.seat)
        for periods in map(indices, product(range(instance.periods), repeat=len(instance.exams))):
            if not instance.enrolled.score(periods)[1]:
                by_period = [seat(p, tuple((periods == p).nonzero()[0].tolist())) for p in set(periods.tolist())]
                if None not in by_period:
                    rooms = {exam: own for each in by_period for exam, own in each.items()}
                    seating = [rooms[exam] for exam in sorted(rooms)] if instance.office.rooms else None
                    if (score := assess(instance, assignment := Assignment(periods, seating))).feasible:
                        found.append((score.cost, assignment))
        return min(found, key=lambda each: each[0], default=None)

    def seat(self, period, exams):
        """The cheapest rooms for these exams, from all ways to put each student in one."""
        parties = primitives_of(self.instance).parties
        ways = []
        for exam in exams:
            choices = (
                [(room,) * party.size for room in party.rooms]
                if party.in_one_room
                else combinations_with_replacement(party.rooms, max(1, party.size))
                for party in parties[exam]
            )
            sits = all(party.size for party in parties[exam])
            counts = (Counter(room for rooms in choice for room in rooms) for choice in product(*choices))
            ways.append([{room: count * sits for room, count in own.items()} for own in counts])
        seatings = (dict(zip(exams, each, strict=True)) for each in product(*ways))
        rents = [(rent, seating) for seating in seatings if (rent := self.rent(period, seating)) is not None]
        return min(rents, key=lambda each: each[0], default=(0, None))[1]

    def runs(self, exam, period):
        minutes, when = self.instance.office.minutes, self.instance.calendar[period]
        return minutes[exam] if minutes else (when.end - when.start).seconds // 60

    def rent(self, period, seating):
        office, total = self.instance.office, 0
        firm = [rule for rule in self.instance.rules if rule.weight is None]
        loners = {exam for rule in firm if rule.kind == "alone" for exam in rule.exams}
        for number, room in enumerate(office.rooms):
            if inside := [exam for exam in seating if number in seating[exam]]:
                crowded = inside[1:] and (loners.intersection(inside) or not office.sharing)
                if crowded or period in room.closed or sum(seating[exam][number] for exam in inside) > room.seats:
                    return None
                curfews = dict(room.curfews)
                if period in curfews and any(self.runs(exam, period) > curfews[period] for exam in inside):
                    return None
                total += room.penalty * len(inside) + room.opening_penalty
                if office.competition:
                    total += office.competition.mixed_durations * (len({office.minutes[exam] for exam in inside}) - 1)
        for own in seating.values():
            if len(own) > (office.max_rooms or len(own)) or len({office.rooms[room].site for room in own}) > 1:
                return None
        return total + self.wishes_on_rooms(seating)

    def wishes_on_rooms(self, seating):
        instance, total = self.instance, 0
        for rule in instance.rules:
            for exam in seating.keys() & rule.exams if rule.weight else ():
                if rule.kind == "alone":
                    shares = any(seating[exam].keys() & seating[other] for other in seating if other != exam)
                    total += rule.weight * shares
                elif rule.kind == "room":
                    arranged = instance.office.arrangements.items()
                    own = [
                        room for who, has in arranged if exam in instance.enrolled.students[who] for room in has.rooms
                    ]
                    total += rule.weight * bool(seating[exam].keys() - rule.rooms - set(own))
        return total


def _calendar(rng, periods):
    starts = sorted(rng.sample(list(product((1, 2, 4), (9, 11, 14))), periods))
    penalties, seats = rng.choice([[0], [0, 0, 3, 20], [0, 2**40]]), rng.choice([[None], [None], [None, 2, 4, 6]])
    return tuple(
        Period(start, start + timedelta(minutes=rng.choice([90, 120, 120])), None, *map(rng.choice, (seats, penalties)))
        for start in (datetime(2027, 3, day, hour) for day, hour in starts)
    )


def _some(rng, count, least=1):
    return tuple(sorted(rng.sample(range(count), rng.randint(least, count))))


def _rule(rng, exams, periods, rooms):
    kind = rng.choice(["only", "not", "together", "apart", *RELATIONS, *["room", "alone"] * 2 * bool(rooms)])
    if kind in ("only", "not"):
        return RuleRow(kind, (rng.randrange(exams),), _some(rng, periods)[: periods - (kind == "not")], kind)
    if kind in ("room", "alone"):
        return RuleRow(kind, (rng.randrange(exams),), (), kind, _some(rng, rooms, 0) if kind == "room" else ())
    return RuleRow(kind, tuple(rng.sample(range(exams), rng.choice([2, 2, 2, 3]))), (), kind)


def _rooms(rng, periods):
    penalties = rng.choice([[0], [0, 1, 7], [2, 3]])
    return tuple(
        Room(
            f"R{number}",
            rng.randint(1, 4),
            rng.choice(penalties),
            closed=_some(rng, periods) if rng.random() < 0.2 else (),
            reserved=rng.random() < 0.1,
        )
        for number in range(rng.choice([0, 0, 1, 2, 3, 3]))
    )


def _curfews(rng, periods):
    return tuple(Curfew(period, rng.choice([45, 60, 75, 90, 90, 110])) for period in periods if rng.random() < 0.4)


def _with_hours(rng, office, rules, periods):
    """Hours that cut into periods, for the rooms and in one more rule."""
    if not office.competition:
        rooms = (replace(each, curfews=_curfews(rng, set(range(periods)) - set(each.closed))) for each in office.rooms)
        office = replace(office, rooms=tuple(rooms))
    if not office.rooms or rng.random() < 0.3:
        rules = [*rules, RuleRow("not", _some(rng, 3), (), "hours", curfews=_curfews(rng, range(periods)))]
    return office, rules


def _limit(rng):
    window = rng.choice(
        [{"days": rng.randint(1, 3)}, {"hours": rng.choice([2, 3, 24, 25])}, {"periods": rng.randint(2, 3)}]
    )
    return AtMost(rng.choice([1, 1, 2]), **window, weight=rng.choice([None, 1, 9, 100]))


def _absence(rng, periods):
    away = _some(rng, periods)[:1] if rng.random() < 0.4 else ()
    curfews = _curfews(rng, set(range(periods)) - set(away)) if rng.random() < 0.2 else ()
    return {"unavailable": away, "curfews": curfews}


def _wishful_rules(rng, rules, exams, periods, rooms):
    rules = [*rules, *(_rule(rng, exams, periods, rooms) for _ in range(rng.randint(0, 3)))]
    if rng.random() < 0.3:
        kind, named = rng.choice(["days before", "days apart"]), tuple(rng.sample(range(exams), rng.choice([2, 2, 3])))
        rules.append(RuleRow(kind, named, (), kind, days=rng.randint(1, 3)))
    if rng.random() < 0.15:
        rules.append(RuleRow("not", _some(rng, exams), (), "hours", curfews=_curfews(rng, range(periods))))
    return [
        rule if (rule.kind, rule.rooms) == ("room", ()) else replace(rule, weight=rng.choice([None, 1, 5, 12, 40]))
        for rule in rules
    ]


def _wishful_office(rng, office, exams, periods, students):
    def sometimes(chance):
        return rng.random() < chance

    sites, prices = rng.choice([[None], [None], ["N", "S"], ["N", None]]), rng.choice([[0], [0, 2, 9], [5]])
    arrangements = dict(office.arrangements)
    for who in (who for who in range(students) if sometimes(0.2)):
        own = {"at_most": (_limit(rng),)} if sometimes(0.6) else _absence(rng, periods)
        arrangements[who] = replace(arrangements.get(who, Arrangement()), **own)
    return replace(
        office,
        rooms=tuple(replace(each, site=rng.choice(sites), opening_penalty=rng.choice(prices)) for each in office.rooms),
        splitting=not office.rooms or sometimes(0.75),
        arrangements=arrangements,
        at_most=office.at_most[:1] + tuple(_limit(rng) for _ in range(rng.choice([0, 1, 1, 2]))),
        sizes=tuple(rng.choice([0, 0, 2, 3]) for _ in range(exams)) if sometimes(0.25) else None,
        staff=tuple(
            StaffMember(f"T{number}", _some(rng, exams)[:2], **_absence(rng, periods))
            for number in range(rng.choice([0, 0, 1, 2]))
        ),
    )


def seeds_up_to(count):
    """The first seeds, and half as many of offices with hours."""
    return range(-count // 2, count)


def wishful_seeds(count):
    """The first seeds of offices that also have wishes, people and places."""
    return range(WISHFUL, WISHFUL + count)


@cache
def small_office(seed, sizes=((3, 3), (3, 6), (4, 3), (4, 4), (5, 2), (5, 3))):
    """The office of a negative seed is that of the positive one, with hours that cut into its periods."""
    rng = random.Random(seed)
    exams, periods = rng.choice(sizes)
    calendar, rooms, students = _calendar(rng, periods), _rooms(rng, periods), rng.randint(2, 5)
    pairs = [(who, exam) for who in range(students) for exam in rng.sample(range(exams), rng.choice([1, 1, 2, 2, 3]))]
    minutes = tuple(rng.choice([60, 90, 90, 120]) for _ in range(exams))
    office = Office(
        minutes=rng.choice([None, minutes]),
        seats=rng.choice([None, None, None, 3, 5]),
        rooms=rooms,
        max_rooms=rng.choice([None, None, 1, 2]) if rooms else None,
        sharing=not rooms or rng.random() < 0.75,
        arrangements={
            who: Arrangement(None, rng.choice([0, 25, 100]), rng.choice([0, 0, 45]), _some(rng, len(rooms), 0))
            for who in range(students)
            if rng.random() < 0.2
        },
        at_most=tuple(AtMost(rng.randint(1, 2), rng.randint(1, 4)) for _ in range(rng.choice([0, 0, 1, 2]))),
    )
    penalty = None
    if rooms and rng.random() < 0.25:
        weights = Competition(7, 5, rng.randint(1, 3), rng.choice([0, 4, 10]), 2, 1, 6)
        rooms = tuple(replace(room, closed=()) for room in rooms)
        office = Office(minutes=minutes, rooms=rooms, max_rooms=1, competition=weights)
        penalty = sum(competition_penalties(calendar, weights).values())
    plain = uetp.Instance.from_enrolments(pairs, periods, exams=range(exams), penalty=penalty)
    rules = [_rule(rng, exams, periods, len(rooms)) for _ in range(rng.choice([0, 0, 1, 1, 2, 3]))]
    if seed < 0 or (seed >= WISHFUL and rng.random() < 0.15):
        office, rules = _with_hours(rng, office, rules, periods)
    if seed >= WISHFUL:
        rules = _wishful_rules(rng, rules, exams, periods, len(rooms))
        if not office.competition:
            office = _wishful_office(rng, office, exams, periods, len(plain.students))
        if rng.random() < 0.25:
            calendar = tuple(replace(period, student_penalty=rng.choice([0, 1, 3])) for period in calendar)
    return SmallOffice(assembled(replace(plain, exams=tuple("ABCDEFGH"[:exams])), calendar, rules, office))
