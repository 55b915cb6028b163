import math
import random

import numpy as np
import pytest
from hypothesis import example, given, settings
from tiny import counted, random_instance, random_tree, seeds, solvable, started, toy

import uetp
from uetp._core.enumerate.colouring import Colourer
from uetp.exact import planner
from uetp.exact import split as splits
from uetp.exact.enumeration import Tree
from uetp.problem.budget import SEARCH_SPEEDS, Budget, Clock
from uetp.problem.student_bound import student_bound
from uetp.reduce.reduction import reduce


@pytest.mark.slow
@settings(max_examples=2500)
@given(seeds)
def test_any_split_finds_the_optimum_from_the_tightest_cutoff(seed):
    case, rng = solvable(seed), random.Random(seed)
    incumbent = started(case.problem)
    incumbent.cost = case.optimum + 1
    random_tree(case.problem, rng, threads=rng.choice([1, 2]), vector=rng.random() < 0.5).search(incumbent, counted())
    assert incumbent.bound == incumbent.cost == case.cost(incumbent.timetable) == case.optimum


@settings(max_examples=300)
@given(seeds)
def test_a_lookahead_that_runs_out_of_states_loses_nothing(seed):
    case, rng = solvable(seed), random.Random(seed)
    build = splits.build_automaton
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(splits, "build_automaton", lambda *given: build(*given[:-1], rng.randint(0, 3)))
        tree = random_tree(case.problem, rng)
    incumbent = started(case.problem)
    tree.search(incumbent, counted())
    assert incumbent.bound == incumbent.cost == case.optimum


@settings(max_examples=400)
@given(seeds)
@example(500)  # A colouring with fewer classes than the one before it.
def test_a_stopped_search_has_a_true_bound_and_goes_on(seed):
    case, rng = solvable(seed), random.Random(seed)
    incumbent, tree = started(case.problem), random_tree(case.problem, rng, threads=2)
    seconds = 1e-7
    while not incumbent.closed:
        tree.search(incumbent, counted(seconds))
        assert incumbent.bound <= case.optimum
        seconds *= 2
    assert incumbent.cost == case.optimum


def test_the_planner_looks_no_further_than_a_quick_tree(monkeypatch):
    incumbent = started(random_instance(1, 6, 20, 8).enrolled)
    plans = planner.Planner(incumbent, 1, np.random.default_rng(0))
    cores = [np.arange(6) >= deferred for deferred in range(3)]
    monkeypatch.setattr(planner, "candidate_cores", lambda *_: cores)
    assert plans.plan(counted()).seconds < planner.QUICK_SECONDS
    assert len(plans.waiting) == 2


@pytest.mark.parametrize(("exams", "periods"), [(9, 10), (20, 21), (30, 70)])
def test_vector_and_plain_lookahead_agree(exams, periods):
    problem = random_instance(1, exams, 150, periods, most=exams // 2).enrolled
    levels = []
    for vector in (True, False):
        core = np.arange(exams) > 1
        colouring = np.where(core, np.arange(exams) - 2, -1).astype(np.int16)[None]
        tree = Tree(splits.Splitter(problem).split(core), colouring, 1, vector)
        units, bounds = tree.units, tree.bounds
        for _ in range(periods - 1):
            units, bounds = tree.enumerator.expand(units[-50:], bounds[-50:], 2**40)
        levels.append((units.tolist(), bounds.tolist()))
    assert levels[0] == levels[1]
    assert max(levels[0][1]) > student_bound(problem)


def test_more_periods_than_a_machine_word():
    penalty = np.ones((70, 70), int) + (np.abs(np.subtract.outer(range(70), range(70))) < 69)
    instance = uetp.Instance.from_enrolments(
        [(s, e) for s in range(3) for e in range(3) if s != e], 70, penalty=penalty
    )
    result = uetp.solve(instance, method="enumerate", iterations=10**8)
    assert (result.status, result.cost) == ("optimal", 5)
    assert {0, 69} < set(result.timetable.values())


def test_the_papers_toy_example():
    result = uetp.solve(toy(), method="enumerate")
    assert (result.status, result.cost, result.subproblems[0].proof) == ("optimal", 4008, "enumeration")
    assert uetp.evaluate(toy(), dict(zip(range(1, 6), [2, 3, 0, 0, 3], strict=True))).cost == 4008


def test_the_papers_counts_of_colourings(data):
    instance = uetp.read(data / "opthub" / "sta83.in")
    piece = reduce(instance.enrolled).pieces[0]
    labels = np.array([int(instance.exams[exam]) for exam in piece.exams])
    colourer = Colourer(piece.problem)
    assert len(colourer.colourings(labels > 0, 200_000, counted().limit())) == 109152
    kept = ~np.isin(labels, [5, 131, 28, 48, 76])
    assert len(colourer.colourings(kept, 200_000, counted().limit())) == 47


@pytest.mark.parametrize("change", ["none", "renumbered", "other students"])
def test_sta83_is_proved(data, change):
    rng = random.Random(12)  # This one loses edges, which leaves the largest part's deferred exams a spare period.
    original = uetp.read(data / "opthub" / "sta83.in")
    students = list(original.enrolled.students)
    if change == "other students":
        students = [exams for exams in students for _ in range(rng.choice([0, 1, 1, 2]))]
    pairs = [(student, exam) for student, exams in enumerate(students) for exam in exams]
    if change != "none":
        rng.shuffle(pairs)
    result = uetp.solve(uetp.Instance.from_enrolments(pairs, 13), threads=2, iterations=600_000_000)
    assert (result.status, result.stop_reason) == ("optimal", "proved")
    if change != "other students":
        assert [part.cost for part in result.subproblems] == [16002, 47250, 32695]


@settings(max_examples=300)
@given(seeds)
def test_vector_and_plain_trees_are_the_same(seed):
    case = solvable(seed)
    trees = [random_tree(case.problem, random.Random(seed), vector=vector) for vector in (True, False)]
    levels = [(tree.units[::-1].copy(), tree.bounds) for tree in trees]
    for _ in range(case.periods):
        levels = [
            tree.enumerator.expand(units[:200], bounds[:200], case.optimum + 1)
            for tree, (units, bounds) in zip(trees, levels, strict=True)
        ]
        assert all(map(np.array_equal, *levels))


def test_a_machine_that_is_measured_to_be_slow_plans_more_time_for_a_tree():
    problem, estimates = random_instance(1, 8, 40, 8).enrolled, []
    for share_of_the_planned_pace in (1, 1 / 3, 1 / 30):
        budget, tree = Budget(Clock(math.inf)), random_tree(problem, random.Random(0))
        budget.clock.best_pace = share_of_the_planned_pace * budget.clock.steps_per_second(SEARCH_SPEEDS)
        tree.estimate(started(problem), budget, np.random.default_rng(0))
        estimates.append(tree.seconds)
    assert estimates == pytest.approx([estimates[0], estimates[0], 30 * estimates[0]])
    assert estimates[0] > 0
