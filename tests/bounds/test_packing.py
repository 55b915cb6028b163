"""Clique packing, the spectral term and student groups, against brute force and the checker."""

import json
import random
from collections import Counter
from itertools import combinations, product

import numpy as np
import pytest
from hypothesis import given, settings
from tiny import Tiny, counted, random_instance, seeds, solvable

import uetp
from uetp._core.bounds.clique_costs import least_clique_costs
from uetp._core.bounds.groups import GroupSolver
from uetp._core.check.groups import group_pays_at_least
from uetp._core.check.watch import Watch
from uetp.bounds import groups
from uetp.bounds.cliques import CliquePacker
from uetp.checker.fields import record
from uetp.checker.least import least, student_tables
from uetp.checker.packing import read_packing
from uetp.checker.part import Part
from uetp.problem.incumbent import Incumbent
from uetp.problem.student_bound import futures, narrow_width, student_bound, window_prices, window_width
from uetp.reduce.reduction import reduce
from uetp.search.annealing import search_afresh


def as_part(problem):
    students = Counter()
    for exams, weight in zip(problem.students, problem.weights.tolist(), strict=True):
        students[tuple(exams)] += weight
    return Part(dict(students), [[exam] for exam in range(problem.exams)], problem.penalty, problem.allowed)


def rechecked(incumbent):
    part, window = as_part(incumbent.problem), window_width(incumbent.problem)
    argument = record(json.loads(json.dumps(incumbent.evidence())), "the argument")
    alone = least(part, window, (part.exams,), Watch()).tolist()
    bound, search = read_packing(part, argument, window, alone, Watch())
    search()
    return bound


@pytest.mark.slow
def test_packings_are_below_the_optimum_and_convince_the_checker(monkeypatch):
    """The incumbents have no timetable, so nothing but the bounds' own arithmetic holds them down."""
    monkeypatch.setattr("uetp.bounds.group_packing.PACKING_ROUNDS", 20)
    monkeypatch.setattr("uetp.bounds.cliques.LEAST_ROUND_SECONDS", 0.02)
    monkeypatch.setattr("uetp.bounds.cliques.SCOUT_STEPS_A_SECOND", 1e4)
    monkeypatch.setattr("uetp.bounds.cliques.MOST_BY_COEFFICIENT", (2, 1))
    gains = Counter()
    for seed in range(0, 1800, 2):
        case, rng, totals = solvable(seed), np.random.default_rng(seed), Counter()
        for piece in reduce(case.problem).pieces:
            if not piece.problem.may_cost:
                continue
            finder = groups.GroupFinder(Incumbent(piece.problem), 1 + seed // 2 % 2, rng, search_afresh, memory=4096)
            finder.run(counted(0.002))
            packer = CliquePacker(
                Incumbent(piece.problem), 1 + seed // 2 % 2, rng, finder.packing if seed % 3 else None
            )
            packer.run(counted(0.3))
            for name, incumbent in (("groups", finder.incumbent), ("cliques", packer.incumbent)):
                totals[name] += incumbent.bound
                gains[name] += incumbent.bound > student_bound(piece.problem)
                assert not incumbent.bound or rechecked(incumbent) >= incumbent.bound, seed
        assert max(totals.values(), default=0) <= case.optimum, seed
    assert min(gains["groups"], gains["cliques"]) > 120


@pytest.mark.slow
def test_the_spectral_term_sees_what_cliques_cannot():
    instance = random_instance(0, 60, 900, 12, most=2)
    problem = instance.enrolled
    bounds = []
    for most_periods in (0, 100):
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr("uetp.bounds.spectral.MOST_PERIODS", most_periods)
            packer = CliquePacker(Incumbent(problem), 2, np.random.default_rng(0))
            packer.run(counted(2))
            bounds.append(rechecked(packer.incumbent))
    assert bounds[0] < bounds[1] <= uetp.solve(instance, iterations=10**6).cost


@settings(max_examples=600)
@given(seeds)
def test_a_group_of_all_students_is_solved_exactly(seed):
    case = solvable(seed)
    case = Tiny(case.exams, case.periods, case.students[:6], case.penalty, {})
    problem, sitters = case.problem, Counter()
    for member, exams in enumerate(problem.students):
        sitters.update(dict.fromkeys(exams, 1 << member))
    kinds, prices = dict(Counter(sitters.values())), window_prices(problem.penalty, narrow_width(problem))
    table = futures(prices, int(problem.students.lengths.max()))
    solver = GroupSolver(prices, table, 1, random.Random(seed).choice([64, 2**16]))
    [(excess, exact, _)] = solver.solve([(problem.weights, kinds, 0, 255)], 10**7, counted().limit())
    value = int(table[0, problem.students.lengths, 0] @ problem.weights) + excess
    assert value <= case.optimum
    if problem.bandwidth <= 5:
        assert value == case.optimum or (excess, exact) == (255, False)
        tables = student_tables(as_part(problem), narrow_width(problem))
        verdicts = [
            group_pays_at_least(*tables, problem.weights.tolist(), kinds, case.optimum + more, Watch(), 2**20)
            for more in (0, 1)
        ]
        assert verdicts == [True, False]


@settings(max_examples=40)
@given(seeds)
def test_tables_of_emphasised_cliques(seed):
    rng = random.Random(seed)
    periods = rng.randint(2, 6)
    half = np.triu(np.array([[rng.randrange(9) for _ in range(periods)] for _ in range(periods)]), 1)
    problem = uetp.Instance.from_enrolments([], periods, penalty=half + half.T).enrolled
    expected = {}
    for row in product((0, 1, 2, 4), repeat=periods):
        cost = sum(row[p] * row[q] * half[p, q] for p, q in combinations(range(periods), 2))
        counts = row.count(1), row.count(2), row.count(4)
        expected[counts] = min(cost, expected.get(counts, cost))
    ours = least_clique_costs(problem.penalty, 5, (periods + 1,) * 3, 2, counted().limit())
    checkers = least(as_part(problem), 5, (periods,) * 3, Watch())
    assert all(ours[counts] == checkers[counts] == cost for counts, cost in expected.items())


def test_lower_bound_stops_at_a_proof_and_knows_infeasibility(cli, example):
    assert uetp.lower_bound(uetp.read(example), time_limit=float("inf")).value == 4736
    assert uetp.lower_bound(uetp.read(example, periods=3)).value is None
    fields = cli("bound", example, "--json").json
    assert (fields["lower_bound"], fields["normalized_lower_bound"]) == (4736, 4736 / 150)


def test_cliques_pass_the_prototype_on_hec92(data, reference):
    incumbent = Incumbent(reduce(uetp.read(data / "opthub" / "hec92.in").enrolled).pieces[0].problem)
    CliquePacker(incumbent, 2, np.random.default_rng(0)).run(counted(2))
    assert int(reference["hec92"]["clique_bound"]) < incumbent.bound == rechecked(incumbent) < 28325


@pytest.mark.slow
def test_d1_2_17_is_proved_when_renumbered(data):
    original = uetp.read(data / "opthub" / "D1-2-17.in")
    pairs = [(student, exam) for student, exams in enumerate(original.enrolled.students) for exam in exams]
    random.Random(0).shuffle(pairs)
    result = uetp.solve(uetp.Instance.from_enrolments(pairs, original.periods), threads=2, iterations=400_000_000)
    assert (result.status, result.cost, result.subproblems[-1].proof) == ("optimal", 2428, "student_groups")
