"""`keep`, `freeze` and `best_effort` against brute force, on tiny offices whose kept timetable may no longer fit."""

import random
from collections import Counter
from functools import cache
from itertools import product

import pytest
from changed_offices import by_student, changed_office
from small_offices import seeds_up_to, small_office, wishful_seeds

import uetp
from uetp.model.assignment import Assignment, Timetable
from uetp.problem.arrays import indices
from uetp.rules.catalogue import breaches, primitives_of
from uetp.timetables.evaluation import assess


def seeded(quick, slow, wishes=True):
    more = [seed for seed in seeds_up_to(slow) if seed not in seeds_up_to(quick)]
    groups = [seeds_up_to(quick), pytest.param(more, marks=pytest.mark.slow)]
    if wishes:
        groups.append(pytest.param(wishful_seeds(quick // 2), id="wishes"))
        groups.append(pytest.param(wishful_seeds(slow)[quick // 2 :], marks=pytest.mark.slow, id="more wishes"))
    return pytest.mark.parametrize("seeds", groups)


def solved(instance, **options):
    return uetp.solve(instance, threads=1, iterations=2_000_000, **options)


def published(office, rng):
    """A timetable from before some changes: exams and students have come, and rooms have gone, closed or shrunk."""
    instance = office.instance
    names, best = [room.name for room in instance.office.rooms], office.best
    kept = Timetable()
    kept.rooms, kept.places = ({}, {}) if names else (None, None)
    for exam, label in enumerate(instance.exams):
        if rng.random() < 0.85:
            kept[label] = int(best[1].periods[exam]) if best and rng.random() < 0.7 else rng.randrange(instance.periods)
            if names:
                rooms = rng.sample([*names * 3, "Gone"], rng.choice([1, 1, 2]))
                students = [instance.students[each] for each in instance.enrolled.sitters[exam]]
                kept.places[label] = {student: rng.choice(rooms) for student in students if rng.random() < 0.8}
                kept.rooms[label] = dict(Counter(kept.places[label].values()))
    return kept


def every_timetable(office, kept):
    """Each choice of periods that can be seated, with the rooms that change fewest students and then cost least."""
    instance, parties = office.instance, primitives_of(office.instance).parties

    def ways(exam, period):
        """Each seating of an exam, with the fewest students who then change room."""
        label, found = instance.exams[exam], {}
        old = (kept.places or {}).get(label, {}) if kept.get(label) == period else {}
        students, choices = [], []
        for party in parties[exam]:  # A seat that is only held has no student.
            students += [instance.students[each] for each in party.students] + [None] * (
                party.size - len(party.students)
            )
            whole = [(room,) * party.size for room in party.rooms]
            choices.append(whole if party.in_one_room else list(product(party.rooms, repeat=party.size)))
        if parties[exam] and not students:
            return [({room: 0}, 0) for room in parties[exam][0].rooms]
        for rooms in (sum(each, ()) for each in product(*choices)):
            new = {student: instance.office.rooms[room].name for student, room in zip(students, rooms, strict=True)}
            changed, key = sum(new.get(student) != room for student, room in old.items()), tuple(sorted(rooms))
            found[key] = min(changed, found.get(key, changed))
        return [(dict(Counter(rooms)), changed) for rooms, changed in found.items()]

    @cache
    def seat(period, exams):
        choices = (
            (dict(zip(exams, (way[0] for way in each), strict=True)), sum(way[1] for way in each))
            for each in product(*(ways(exam, period) for exam in exams))
        )
        valid = [
            (changed, rent, seats) for seats, changed in choices if (rent := office.rent(period, seats)) is not None
        ]
        return min(valid, key=lambda each: each[:2], default=None)

    for periods in map(indices, product(range(instance.periods), repeat=len(instance.exams))):
        by_period = [seat(p, tuple((periods == p).nonzero()[0].tolist())) for p in set(periods.tolist())]
        if None not in by_period:
            rooms = {exam: seats for each in by_period for exam, seats in each[2].items()}
            seating = [rooms[exam] for exam in sorted(rooms)] if instance.office.rooms else None
            moves = sum(
                kept.get(label, period) != period for label, period in zip(instance.exams, periods, strict=True)
            )
            yield Assignment(periods, seating), moves, sum(each[0] for each in by_period)


def changes(result, kept):
    """The moves and the students who change room, counted from the two timetables."""
    new = result.timetable
    stayed = [exam for exam in kept if kept[exam] == new[exam]]
    old = {(exam, student): room for exam in stayed for student, room in (kept.places or {}).get(exam, {}).items()}
    return len(kept) - len(stayed), sum(new.places[exam].get(student) != room for (exam, student), room in old.items())


@seeded(50, 400)
def test_keep_moves_fewest_exams_then_reseats_fewest_students_and_then_costs_least(seeds):
    for seed in (seed for seed in seeds if small_office(seed).best):
        office = small_office(seed)
        instance, kept = office.instance, published(office, random.Random(seed))
        judged = ((assess(instance, each), *counts) for each, *counts in every_timetable(office, kept))
        least = min((moves, reseated, score.cost) for score, moves, reseated in judged if score.feasible)
        result = solved(instance, keep=kept)
        assert (*changes(result, kept), result.cost, result.stop_reason) == (*least, "proved"), seed
        assert uetp.evaluate(instance, result.timetable).feasible, seed


def least_change(office):
    """The fewest moves, then students who change room, then cost, worked out from the list by student alone."""
    instance, before = office.new, by_student(office.old, office.published)
    starts, was = (
        [period.start for period in instance.calendar],
        {exam: start for (_, exam), (start, _) in before.items()},
    )
    sitters = {
        label: [instance.students[each] for each in instance.enrolled.sitters[exam]]
        for exam, label in enumerate(instance.exams)
    }

    @cache
    def reseated(period, exams):
        seats = {room.name: room.seats for room in instance.office.rooms if period not in room.closed}
        old = [before.get((student, exam)) for exam in exams for student in sitters[exam]]
        old = [each[1] if each and each[0] == starts[period] else None for each in old]
        fitting = (
            rooms
            for rooms in product(seats, repeat=len(old))
            if all(rooms.count(room) <= seats[room] for room in seats)
        )
        counts = (sum(had not in (None, room) for had, room in zip(old, rooms, strict=True)) for rooms in fitting)
        return min(counts, default=None) if instance.rooms else 0

    ranks = []
    for periods in map(indices, product(range(instance.periods), repeat=len(instance.exams))):
        (cost, clashes), at = instance.enrolled.score(periods), dict(zip(instance.exams, periods.tolist(), strict=True))
        if not clashes and None not in (
            counts := [reseated(p, tuple(e for e in at if at[e] == p)) for p in set(at.values())]
        ):
            ranks.append((sum(exam in was and was[exam] != starts[at[exam]] for exam in at), sum(counts), cost))
    return min(ranks, default=None)


@seeded(30, 200, wishes=False)
@pytest.mark.filterwarnings("ignore::UserWarning")
def test_keep_changes_least_after_periods_rooms_exams_and_students_have_come_and_gone(seeds):
    for seed in (seed for seed in seeds if seed >= 0):
        office = changed_office(seed)
        result = solved(office.new, keep=office.published)
        found = None if result.timetable is None else (len(result.moved), result.reseated, result.cost)
        assert found == least_change(office), seed


@seeded(40, 200)
def test_freeze_holds_the_past_and_changes_as_little_else_as_can_be(seeds):
    outcomes = set()
    for seed in (seed for seed in seeds if small_office(seed).best):
        office, rng = small_office(seed), random.Random(seed)
        instance, kept, past = office.instance, published(office, rng), rng.randrange(office.instance.periods)
        held = [kept[label] if kept.get(label, past) < past else None for label in instance.exams]
        ranks = [
            (moves, reseated, score.cost)
            for each, moves, reseated in every_timetable(office, kept)
            if [period if period < past else None for period in each.periods] == held
            and (score := assess(instance, each)).feasible
        ]
        try:
            result = solved(instance, keep=kept, freeze=instance.calendar[past].start)
        except uetp.InputError as error:
            assert "rooms that they had" in str(error)
            continue
        outcomes.add(result.status)
        if ranks:
            assert (*changes(result, kept), result.cost) == min(ranks), seed
            assert all(
                result.timetable.places[e][s] == room
                for e in kept
                if kept[e] < past
                for s, room in (kept.places or {}).get(e, {}).items()
            )
            assert result.lower_bound <= office.best[0]
            assert uetp.verify(instance, result.certificate(), threads=1).valid
        else:
            assert (result.status, "--freeze" in result.explanation) == ("infeasible", True), seed
    assert outcomes > {"infeasible"}


def harm(instance, assignment):
    """The students with a clash and those past a limit; None if anything else is broken."""
    broken = breaches(instance, assignment)
    if all(each.text.startswith("at most") for each in broken):
        clashing = {clash.student for clash in assess(instance, assignment).clashing}
        return clashing, {instance.students[each.student] for each in broken}


@seeded(30, 160)
@pytest.mark.parametrize("keeps", [False, True])
def test_the_best_effort_is_least_on_each_rank_in_turn(seeds, keeps):
    for seed in (seed for seed in seeds if not small_office(seed).best):
        office = small_office(seed)
        instance, kept = office.instance, published(office, random.Random(seed)) if keeps else Timetable()
        ranks = []
        for assignment, moves, reseated in every_timetable(office, kept):
            if hurt := harm(instance, assignment):
                score = assess(instance, assignment)
                ranks.append((*map(len, hurt), moves, reseated, score.clashes, score.cost))
        result = solved(instance, best_effort=True, keep=kept if keeps else None)
        assert (result.status, result.timetable is None) == ("infeasible", not ranks), seed
        if ranks:
            periods = indices(list(result.timetable.values()))
            hurt, clashes = harm(instance, Assignment(periods)), uetp.evaluate(instance, result.timetable).clashes
            assert (*map(len, hurt), *changes(result, kept), clashes, result.cost) == min(ranks), seed
            assert set(result.affected) == hurt[0] | hurt[1]


@seeded(12, 60)
def test_annealing_alone_finds_the_fewest_students_with_a_clash(seeds, monkeypatch):
    monkeypatch.setattr("uetp.run.best_effort.tiny.MOST_TIMETABLES", 0)
    for seed in (seed for seed in seeds if not small_office(seed).best):
        office = small_office(seed)
        harms = [harm(office.instance, each) for each, *_ in every_timetable(office, Timetable())]
        result = uetp.solve(office.instance, threads=1, iterations=100_000, best_effort=True)
        clashing = result.timetable and {
            clash.student for clash in uetp.evaluate(office.instance, result.timetable).clashing
        }
        assert (clashing if clashing is None else len(clashing)) == min(
            (len(each[0]) for each in harms if each), default=None
        ), seed
