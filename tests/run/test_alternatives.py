"""The evaluator's answers, against `evaluate` and brute force."""

import random
import warnings
from collections import Counter
from itertools import combinations, combinations_with_replacement, product

import pytest
from small_offices import seeds_up_to, small_office, wishful_seeds
from tiny import tiny

import uetp
from uetp.model.assignment import Timetable
from uetp.rules.catalogue import breaches, primitives_of
from uetp.timetables.conversion import as_assignment

SEEDS = [*seeds_up_to(30), *wishful_seeds(110)]
MANY_SEEDS = [*seeds_up_to(200), *wishful_seeds(700)]
SOME_AND_MANY = pytest.mark.parametrize(
    "seeds", [SEEDS, pytest.param(MANY_SEEDS, marks=pytest.mark.slow)], ids=["some", "many"]
)


def settled(instance, rng):
    """An evaluator of random periods and rooms. Most then have their exams moved to where they break least."""
    timetable = Timetable({exam: rng.randrange(instance.periods) for exam in instance.exams})
    timetable.rooms = {exam: {} for exam in instance.exams} if instance.rooms else None
    evaluator = uetp.Evaluator(instance, timetable)
    for exam in instance.exams if instance.rooms else ():
        evaluator.move(exam, timetable[exam], rng.sample(list(instance.rooms), rng.randint(1, len(instance.rooms))))
    for exam in instance.exams * rng.choice([0, 1, 1, 2]):
        best = min(evaluator.alternatives(exam), key=lambda each: len(each.clashing + each.broken_rules) + rng.random())
        evaluator.move(exam, best.period, best.rooms)
    return evaluator


def moved(timetable, exam, period, rooms):
    changed = timetable.copy()
    changed[exam] = period
    if rooms is not None:
        changed.rooms[exam] = rooms
    return changed


def evaluated(instance, timetable):
    with warnings.catch_warnings(action="ignore"):
        return uetp.evaluate(instance, timetable)


def faults_of(instance, timetable, exam):
    number = instance.exams.index(exam)
    found = (each.text for each in breaches(instance, as_assignment(instance, timetable)) if number in each.exams)
    return tuple(dict.fromkeys(found))


@SOME_AND_MANY
def test_each_alternative_is_what_evaluate_says_after_the_move(seeds):
    seen = Counter()
    for seed in seeds:
        instance, rng = small_office(seed).instance, random.Random(seed)
        evaluator = settled(instance, rng)
        before, timetable, exam = evaluator.evaluation, evaluator.timetable, rng.choice(instance.exams)
        assert before == evaluated(instance, timetable), seed
        assert (evaluator.cost, evaluator.clashes) == (before.cost, before.clashes), seed
        named = rng.sample(list(instance.rooms), 1) if instance.rooms and rng.random() < 0.2 else None
        alternatives = evaluator.alternatives(exam, named)
        assert [each.period for each in alternatives] == list(range(instance.periods))
        assert (evaluator.timetable, evaluator.timetable.rooms) == (timetable, timetable.rooms)
        for each in alternatives:
            changed = moved(timetable, exam, each.period, each.rooms)
            after = evaluated(instance, changed)
            clashes = [clash for clash in after.clashing if exam in clash.exams]
            assert (each.feasible, each.cost) == (after.feasible, after.cost - before.cost), seed
            assert each.clashing == tuple(clash.student for clash in clashes), seed
            pairs = {(other, who) for other, students in each.clashing_exams.items() for who in students}
            assert pairs == {(other, clash.student) for clash in clashes for other in clash.exams if other != exam}
            assert each.broken_rules == faults_of(instance, changed, exam), seed
            wishes = zip(after.broken_wishes, uetp.Evaluator(instance, changed).cases("broken_wishes"), strict=True)
            assert each.broken_wishes == tuple(line for line, case in wishes if exam in case.exams), seed
            if before.feasible:
                assert (each.broken_rules, len(clashes)) == (after.broken_rules, len(after.clashing)), seed
            assert evaluator.change(exam, each.period, each.rooms) == (each.cost, after.clashes - before.clashes), seed
            seen[each.feasible, bool(instance.rooms), bool(after.broken_wishes)] += 1
    assert len(seen) == 8, seen


def every_seating(instance, exam):
    """Each way to put each of an exam's students in a room that they may use."""
    parties, names = primitives_of(instance).parties[instance.exams.index(exam)], list(instance.rooms)
    sits = all(party.size for party in parties)
    ways = product(*(combinations_with_replacement(party.rooms, max(1, party.size)) for party in parties))
    counts = {tuple(sorted(Counter(room for rooms in way for room in rooms).items())) for way in ways}
    return [{names[room]: count * sits for room, count in each} for each in counts]


@SOME_AND_MANY
def test_the_rooms_offered_are_the_cheapest_and_then_the_fewest_that_keep_the_rules(seeds):
    found = 0
    for seed in seeds:
        instance, rng = small_office(seed).instance, random.Random(seed)
        if not instance.rooms:
            continue
        evaluator, exam = settled(instance, rng), rng.choice(instance.exams)
        tried = [evaluator.alternatives(exam, rooms) for rooms in every_seating(instance, exam)]
        for offer, *others in zip(evaluator.alternatives(exam), *tried, strict=True):
            if ranks := [(each.cost, len(each.rooms)) for each in others if not each.broken_rules]:
                found += 1
                assert not offer.broken_rules, seed
                stays = (offer.period, offer.rooms) == (evaluator.timetable[exam], evaluator.timetable.rooms[exam])
                assert stays or (offer.cost, len(offer.rooms)) == min(ranks), seed
    assert found > len(seeds) / 4


def office_with_many_rooms(rng):
    """Two periods, six rooms, and exams that share no student and often need several rooms."""
    sites, prices = rng.choice([[None], ["N", "N", "S"]]), rng.choice([[0], [0, 1, 4]])
    rooms = {
        f"R{number}": {
            "seats": rng.randint(2, 14),
            "penalty": rng.choice(prices),
            "opening_penalty": rng.choice(prices),
            "site": rng.choice(sites),
        }
        for number in range(6)
    }
    pairs = [(f"{exam}{number}", exam) for exam in "ABCD" for number in range(rng.randint(3, 20))]
    rules = [("B", "alone", None, rng.choice([None, 3])), ("A", "room", rng.sample(list(rooms), 3), 2)]
    with warnings.catch_warnings(action="ignore"):
        return uetp.Instance.from_enrolments(
            pairs,
            2,
            rooms=rooms,
            rules=rng.sample(rules, rng.randint(1, 2)),
            students={f"A{number}": {"room": rng.sample(list(rooms), 2)} for number in range(rng.randint(1, 3))},
            max_rooms=rng.choice([None, 2, 3]),
            no_splitting=rng.random() < 0.2,
        )


@pytest.mark.parametrize("count", [25, pytest.param(300, marks=pytest.mark.slow)])
def test_no_set_of_six_rooms_is_better_than_that_offered(count):
    sizes = set()
    for rng in map(random.Random, range(count)):
        instance = office_with_many_rooms(rng)
        evaluator, exam = settled(instance, rng), rng.choice("AAB")
        other = 1 - evaluator.timetable[exam]
        sets = (rooms for size in range(1, 7) for rooms in combinations(instance.rooms, size))
        tried = (evaluator.alternatives(exam, rooms)[other] for rooms in sets)
        best = min(((each.cost, len(each.rooms)) for each in tried if not each.broken_rules), default=None)
        offer = evaluator.alternatives(exam)[other]
        assert (None if offer.broken_rules else (offer.cost, len(offer.rooms))) == best
        sizes.add(best and best[1])
    assert {None, 1, 2, 3} <= sizes


def test_alternatives_in_the_papers_problem():
    for seed in range(60):
        instance, rng = tiny(seed).instance, random.Random(seed)
        evaluator, exam = settled(instance, rng), rng.choice(instance.exams)
        for each in evaluator.alternatives(exam):
            after = uetp.evaluate(instance, evaluator.timetable | {exam: each.period})
            assert (each.feasible, each.cost, each.rooms) == (after.feasible, after.cost - evaluator.cost, None)
            assert each.clashing == tuple(clash.student for clash in after.clashing if exam in clash.exams)


def test_moves_keep_step_with_evaluate_whatever_they_break():
    for seed in SEEDS:
        instance, rng = small_office(seed).instance, random.Random(seed)
        evaluator = settled(instance, rng)
        for _ in range(6):
            rooms = rng.choice([None, {room: rng.randrange(3) for room in instance.rooms or () if rng.random() < 0.6}])
            evaluator.move(rng.choice(instance.exams), rng.randrange(instance.periods), rooms)
            score = evaluator.evaluation
            assert (evaluator.cost, evaluator.clashes) == (score.cost, score.clashes), seed


@pytest.mark.slow
def test_alternatives_in_a_real_office(data):
    folder, rng = data / "offices" / "nottingham", random.Random(0)
    tables = {name: folder / f"{name}.csv" for name in ("calendar", "exams", "rooms", "rules")}
    with warnings.catch_warnings(action="ignore"):
        instance = uetp.read(folder / "enrolments.csv", at_most=["3", "2/24h:100"], **tables)
    result = uetp.solve(instance, iterations=10**6, threads=1)
    evaluator, largest = uetp.Evaluator(instance, result), instance.exams[instance.enrolled.exam_sizes.argmax()]
    for exam in (largest, *rng.sample(instance.exams, 5)):
        for each in evaluator.alternatives(exam):
            after = evaluated(instance, moved(result.timetable, exam, each.period, each.rooms))
            assert (each.feasible, each.cost) == (after.feasible, after.cost - result.cost)
            assert each.broken_rules == after.broken_rules
            assert each.clashing == tuple(clash.student for clash in after.clashing)
