"""The three scorers agree: the rules' plain meaning, the core's running account, and the checker's."""

import pickle
import random
from collections import Counter

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from small_offices import seeds_up_to, small_office, wishful_seeds

from uetp._core.anneal.annealer import Annealer
from uetp.checker.fields import Rejected
from uetp.checker.instance import CheckerInstance
from uetp.checker.timetable import checked_cost
from uetp.model.assignment import Assignment
from uetp.problem.arrays import indices
from uetp.problem.budget import Budget, Clock
from uetp.reduce.compiler import compile_instance
from uetp.rules.catalogue import primitives_of
from uetp.timetables.evaluation import assess

SEEDS = [*seeds_up_to(70), *wishful_seeds(100)]


def by_the_rules(instance, assignment):
    score = assess(instance, assignment)
    return score.cost if score.feasible else None


def by_the_checker(instance, assignment):
    try:
        return checked_cost(CheckerInstance(instance), assignment.periods.tolist(), assignment.seating or [])
    except Rejected:
        return None


def by_the_core(instance, assignment):
    compiled = compile_instance(instance)
    periods = compiled.periods(assignment)
    if (periods[compiled.merged_into] != assignment.periods).any() or not compiled.problem.permits(periods):
        return None
    timetable = compiled.timetable(assignment, periods)
    if compiled.assignment(timetable).seating != assignment.seating:  # The core cannot even hold such a seating.
        return None
    cost, faults = compiled.problem.score(timetable)
    return None if faults else cost


def random_assignment(office, rng):
    """The optimum with an exam or two moved or reseated, so that many break just one rule, and many none."""
    instance, parties = office.instance, primitives_of(office.instance).parties
    periods, seating = office.best[1].periods.copy(), list(office.best[1].seating or ())
    for exam in rng.sample(range(len(periods)), rng.randint(0, 2)):
        if rng.random() < 0.7:
            periods[exam] = rng.randrange(instance.periods)
        if parties[exam] and rng.random() < 0.5:
            size, rooms = sum(party.size for party in parties[exam]), range(len(instance.office.rooms))
            seating[exam] = dict(Counter(rng.choices(rooms, k=size))) or {rng.choice(rooms): 0}
    return Assignment(periods, seating or None)


def test_they_agree_on_what_is_broken_and_on_the_cost():
    verdicts = Counter()
    for seed in (seed for seed in SEEDS if small_office(seed).best):
        office, rng = small_office(seed), random.Random(seed)
        for _ in range(12):
            assignment = random_assignment(office, rng)
            [cost] = {scorer(office.instance, assignment) for scorer in (by_the_rules, by_the_core, by_the_checker)}
            verdicts[cost is None] += 1
    assert min(verdicts[True], verdicts[False]) > 100


@settings(max_examples=60)
@given(st.sampled_from(SEEDS), st.integers(0, 2**32))
def test_the_cost_that_the_annealer_has_kept_through_its_moves_is_the_true_one(office_seed, seed):
    office = small_office(office_seed)
    if office.best:
        compiled = compile_instance(office.instance)
        start = compiled.timetable(office.best[1], compiled.periods(office.best[1]))
        timetables, costs, draws = start[None].copy(), np.zeros(1, np.int64), indices(range(compiled.problem.exams))
        limit, seeds = Budget(Clock(100)).limit(), np.array([seed], np.uint64)
        Annealer(compiled.problem, 1).run(timetables, costs, seeds, draws, 5.0, 200, -1, 0, limit)
        walked = compiled.assignment(timetables[0])
        expected = None if compiled.problem.score(timetables[0])[1] else costs[0]
        assert by_the_rules(office.instance, walked) == by_the_checker(office.instance, walked) == expected


def test_a_sitting_without_a_room_or_with_students_left_out_is_a_fault():
    offices = (small_office(seed) for seed in range(120) if small_office(seed).best)
    office = next(each for each in offices if each.best[1].seating and all(each.best[1].seating[0].values()))
    compiled = compile_instance(office.instance)
    constraints, periods = compiled.constraints, compiled.periods(office.best[1])
    timetable = compiled.timetable(office.best[1], periods)
    assert constraints.score(timetable)[1] == 0
    slots = constraints.slots(timetable)
    slots[slots[:, 1].argmax(), 1] -= 1
    assert constraints.score(timetable)[1] == 1
    unseated = constraints.rooms.sizes.sum() + constraints.faults[1] * len(constraints.rooms.exam)
    assert constraints.score(constraints.timetable(periods))[1] == unseated
    assert pickle.loads(pickle.dumps(compiled.problem)).score(timetable) == compiled.problem.score(timetable)
    slots[0, 0] = len(office.instance.rooms)
    for wrong in timetable, periods, constraints.timetable(periods + office.instance.periods):
        with pytest.raises(ValueError, match="its problem lacks"):
            constraints.score(wrong)
