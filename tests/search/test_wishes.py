"""The core's running account of wishes, on offices that are too large for brute force but make every kind of move."""

import random
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from datetime import datetime, timedelta
from itertools import combinations_with_replacement, product
from multiprocessing import get_context

import numpy as np
import pytest

import uetp
from uetp._core.anneal.annealer import Annealer
from uetp.model.calendar import Period
from uetp.model.office import Arrangement, AtMost, Office, Room, RuleRow, StaffMember
from uetp.problem.arrays import indices
from uetp.problem.budget import Budget, Clock
from uetp.problem.wishes import signed_windows
from uetp.reduce.compiler import compile_instance
from uetp.rules.assembly import assembled
from uetp.run.joint import JointProblem
from uetp.search import annealing, cooling
from uetp.timetables.evaluation import assess

EXAMS, STUDENTS = 40, 120


def calendar(days, hours):
    starts = (datetime(2027, 3, day, hour) for day, hour in product(range(1, days + 1), hours))
    return tuple(Period(start, start + timedelta(hours=2)) for start in starts)


def office_of(seed):
    rng, periods = random.Random(seed), calendar(5, (8, 11, 14, 17))
    pairs = [(who, exam) for who in range(STUDENTS) for exam in rng.sample(range(EXAMS), rng.randint(1, 5))]
    plain = uetp.Instance.from_enrolments(pairs, len(periods), exams=range(EXAMS))
    weight = rng.choice([7, 100, 2**33])  # The last is too large for the vector kernels.
    rooms = tuple(
        Room(f"R{n}", seats, rng.choice([0, 0, 3]), site="NS"[n % 2], opening_penalty=rng.choice([0, 5]))
        for n, seats in enumerate([25, 20, 8, 6, 5, 4] if seed % 3 else [])
    )
    kinds = ["before", "together", "apart", "same day", "different days"]
    rules = [RuleRow(kind, tuple(rng.sample(range(EXAMS), 3)), (), kind, weight=weight) for kind in kinds * 2]
    for exam in rng.sample(range(EXAMS), 15) if rooms else ():
        rules.append(RuleRow("alone", (exam,), (), "alone", weight=4))
        rules.append(
            RuleRow("room", ((exam + 1) % EXAMS,), (), "room", tuple(sorted(rng.sample(range(6), 2))), weight=9)
        )
    limits = [AtMost(2, days=1, weight=weight), AtMost(1, hours=5, weight=2), AtMost(2, periods=6, weight=11)]
    arrangements = {
        who: Arrangement(rooms=(4, 5) if rooms else (), at_most=(AtMost(1, days=1, weight=rng.choice([None, 30])),))
        for who in range(4)
    }
    office = Office(
        rooms=rooms,
        splitting=not rooms or seed % 2 == 0,
        arrangements=arrangements,
        at_most=(*rng.sample(limits, 2), AtMost(3, hours=24)),
        staff=(StaffMember("T", (0, 1, 2)),) * rng.randint(0, 1),
    )
    return assembled(replace(plain, exams=tuple(f"E{exam}" for exam in range(EXAMS))), periods, rules, office)


@pytest.mark.parametrize("seed", range(9))
def test_a_walk_keeps_the_cost_that_the_rules_give_with_and_without_vectors(seed):
    instance, budget = office_of(seed), Budget(Clock(np.inf, counted=True), 1.0)
    compiled = compile_instance(instance)
    joint = JointProblem(compiled, 1, np.random.default_rng(seed))
    assert joint.find_first([], budget) is None
    walks = []
    for vector in (True, False):
        annealer, timetables = Annealer(compiled.problem, 1, vector), joint.incumbent.best[None].copy()
        costs, seeds, draws = np.zeros(1, np.int64), np.array([seed], np.uint64), indices(range(EXAMS))
        record = joint.incumbent.cost
        for temperature in (300, 30, 3):
            if best := annealer.run(timetables, costs, seeds, draws, temperature, 6000, -1, record, budget.limit()):
                record, score = best[0], assess(instance, compiled.assignment(best[1]))
                assert (score.feasible, score.cost) == (True, record)
            cost, faults = compiled.problem.score(timetables[0])
            assert faults or cost == costs[0]
        assert record < joint.incumbent.cost
        walks.append(timetables.tolist())
    assert walks[0] == walks[1]


@pytest.mark.parametrize("seed", [1, 2])
def test_a_solve_and_its_republication_keep_every_firm_rule(seed):
    instance = office_of(seed)
    first = uetp.solve(instance, threads=1, iterations=200_000, method="search")
    score = uetp.evaluate(instance, first.timetable)
    assert (score.feasible, score.cost_parts) == (True, first.cost_parts)
    again = uetp.solve(instance, threads=1, iterations=20_000, method="search", keep=first.timetable)
    assert (again.moved, again.reseated) == ((), 0)
    assert again.cost <= first.cost


def test_a_checkpoint_holds_the_timetable_and_is_refused_under_other_weights(tmp_path):
    instance, options = office_of(1), {"threads": 1, "method": "search", "checkpoint": tmp_path / "state"}
    first, again = (uetp.solve(instance, iterations=count, **options) for count in (50_000, 0))
    assert (again.cost, again.timetable) == (first.cost, first.timetable)
    heavier = replace(instance, rules=(replace(instance.rules[0], weight=8), *instance.rules[1:]))
    with pytest.raises(uetp.InputError, match="another instance"):
        uetp.solve(heavier, iterations=0, **options)


def test_a_worker_in_another_process_scores_the_same_wishes():
    joint = JointProblem(compile_instance(office_of(2)), 1, np.random.default_rng(0))
    joint.find_first([], Budget(Clock(np.inf, counted=True), 1.0))
    problem, best = joint.incumbent.problem, joint.incumbent.best
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        assert pool.submit(problem.score, best).result() == (joint.incumbent.cost, 0)


def test_where_a_limit_binds_the_racer_whose_trial_is_cheapest_goes_on(monkeypatch):
    pairs = [(who, exam) for who in range(60) for exam in random.Random(who).sample(range(12), 4)]
    office = Office(at_most=(AtMost(1, days=1, weight=1000),))
    instance = assembled(uetp.Instance.from_enrolments(pairs, 12), calendar(3, (8, 11, 14, 17)), [], office)
    joint, clock = JointProblem(compile_instance(instance), 1, np.random.default_rng(0)), Clock(np.inf, counted=True)
    joint.find_first([], Budget(clock, 1.0))
    assert cooling.binding(joint.incumbent.problem, joint.incumbent.best) == 1
    cooled, cool = [], annealing.cool
    monkeypatch.setattr(annealing, "cool", lambda *given: (cooled.append(given[1]), cool(*given)))
    annealing.anneal(joint.incumbent, budget := Budget(clock, 0.01), 1, np.random.default_rng(0))
    racers, trials, last = cooled[:-1:2], cooled[1::2], cooled[-1]
    assert (len(racers), budget.left) == (annealing.RACERS, 0)
    assert last is racers[np.argmin([trial.costs.min() for trial in trials])]


def test_signed_windows_count_the_exams_that_pay_for_any_window():
    periods = 5
    for since in combinations_with_replacement(range(periods), periods):
        if all(first <= period for period, first in enumerate(since)):
            windows = signed_windows(indices(since)).tolist()
            for taken, most in product(combinations_with_replacement(range(periods), 4), (1, 2, 3)):
                paying = sum(earlier >= since[later] for earlier, later in zip(taken, taken[most:], strict=False))
                beyond = (sign * max(0, sum(first <= t < end for t in taken) - most) for first, end, sign in windows)
                assert sum(beyond) == paying, (since, taken, most)


def test_a_limit_has_one_row_for_students_with_the_same_exams_and_none_for_those_who_cannot_pass_it():
    pairs = [(who, exam) for who, exams in enumerate(["ABC", "ABC", "AB", "BCD"]) for exam in exams]
    plain = uetp.Instance.from_enrolments(pairs, 6)
    office = Office(at_most=(AtMost(2, days=1, weight=100), AtMost(2, hours=12, weight=1), AtMost(3, days=1, weight=5)))
    [limit] = compile_instance(assembled(plain, calendar(2, (9, 12, 15)), [], office)).constraints.wishes.limits
    assert (sorted(limit.weights.tolist()), len(limit.windows)) == ([101, 202], 2)
    assert compile_instance(assembled(plain, calendar(3, (9, 12)), [], office)).constraints.wishes is None
