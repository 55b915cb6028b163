"""The models, their symmetry rules and case splitting, against brute force."""

import random
from itertools import count, islice

import numpy as np
import pytest
from hypothesis import given, settings
from tiny import counted, seeds, solvable, started, tiny, toy, usual_penalty

import uetp
from uetp.exact.mip.cases import case_bounds, list_cases, universal_exams
from uetp.exact.mip.cbc import Cbc
from uetp.exact.mip.linear import Linear
from uetp.exact.mip.paper import PaperModel
from uetp.exact.mip.prove import MODELS, Prover, build
from uetp.exact.mip.symmetry import Symmetry
from uetp.problem import Problem
from uetp.problem.arrays import Rows, indices
from uetp.problem.budget import Budget, Clock
from uetp.problem.student_bound import least_penalties
from uetp.reduce.reduction import reduce


@pytest.fixture(scope="module")
def children():
    with Cbc() as first, Cbc() as second:
        yield [first, second]


def suitable(model, first_seed):
    """Tiny cases that cost something, and that the model takes and CBC finishes quickly."""
    for case in map(tiny, count(first_seed)):
        problem = case.problem
        by_distance = np.array_equal(problem.penalty[1:, 1:], problem.penalty[:-1, :-1])
        small = len(problem.graph.items) <= 16 and problem.weights.max() < 100 > problem.penalty.max()
        if small and (by_distance or model is not PaperModel) and case.optimum:
            yield case


@pytest.mark.parametrize("mirror", [pytest.param(False, marks=pytest.mark.slow), True])
@pytest.mark.parametrize("twins", [False, True])
@pytest.mark.parametrize("model", MODELS.values())
def test_models_agree_with_brute_force(children, model, twins, mirror):
    for number, case in enumerate(islice(suitable(model, 1000 * (2 * twins + mirror)), 25)):
        linear = build(model, case.problem, Symmetry.of(case.problem, twins, mirror)).linear
        verdict = children[0].solve(linear, case.optimum + [1, 1000][number % 2], counted(1e4))
        assert verdict.proved
        assert case.cost(verdict.timetable) == case.optimum == round(verdict.objective)
        if number % 5 == 0:
            at_the_optimum = children[0].solve(linear, case.optimum, counted(1e4))
            assert (at_the_optimum.proved, at_the_optimum.timetable) == (True, None)


def test_the_order_of_the_rows_does_not_lose_the_optimum(children):
    """With its cuts and preprocessing, CBC calls this model infeasible in about one order of 14, such as these."""
    case = next(islice(suitable(MODELS["mip"], 1000), 14, None))
    for seed in (0, 1, 2, 23, 73, 81):
        linear = build(MODELS["mip"], case.problem, Symmetry.of(case.problem, twins=False, mirror=True)).linear
        random.Random(seed).shuffle(linear.rows)
        verdict = children[0].solve(linear, case.optimum + 1, counted(1e4))
        assert verdict.timetable is not None
        assert (verdict.proved, case.cost(verdict.timetable)) == (True, case.optimum)


@pytest.mark.slow
@settings(max_examples=500)
@given(seeds)
def test_every_timetable_has_an_equivalent_that_obeys_the_symmetry_rows(seed):
    case, rng = solvable(seed), random.Random(seed)
    symmetry = Symmetry.of(case.problem, twins=rng.random() < 0.8, mirror=rng.random() < 0.8)
    linear = Linear(periods=[[(exam, 1)] for exam in range(case.exams)])
    symmetry.add_rows(linear)
    timetables = case.everything()
    for column in rng.choices(np.flatnonzero(case.costs(timetables) >= 0), k=10):
        image = symmetry.representative(indices(timetables[:, column]))
        assert case.cost(image) == case.cost(timetables[:, column])
        for members, coefficients, sense, side in linear.rows:
            assert image[members] @ coefficients <= side if sense == "<" else image[members] @ coefficients >= side


@pytest.mark.slow
@settings(max_examples=400)
@given(seeds)
def test_cases_cover_an_optimum_and_their_bounds_hold(seed):
    case = solvable(seed)
    symmetry = Symmetry.of(case.problem)
    exams = universal_exams(case.problem, symmetry.ordered)[:2]
    if not exams:
        return
    cases = list_cases(case.problem, exams, bool(symmetry.anchor))
    timetables = case.everything()
    costs = case.costs(timetables)
    timetables, costs = timetables[:, costs >= 0], costs[costs >= 0]
    optima = [costs[(periods == timetables[exams].T).all(axis=1)].min(initial=2**62) for periods in cases]
    assert min(optima) == case.optimum
    assert all(
        optimum == 2**62 or bound <= optimum
        for bound, optimum in zip(case_bounds(case.problem, exams, cases), optima, strict=True)
    )


@pytest.mark.slow
@pytest.mark.parametrize("model", MODELS.values())
def test_case_splitting_proves_the_optimum(children, model):
    splittable = (
        case for case in suitable(model, 0) if universal_exams(case.problem, Symmetry.of(case.problem).ordered)
    )
    for case in islice(splittable, 12):
        incumbent, symmetry = started(case.problem), Symmetry.of(case.problem)
        exams = universal_exams(case.problem, symmetry.ordered)[:2]
        Prover(incumbent, model, symmetry, children).split(exams, Budget(Clock(300)))
        assert incumbent.bound == incumbent.cost == case.optimum


@pytest.mark.parametrize("model", MODELS.values())
def test_a_warm_start_is_taken_and_proves_nothing(children, model):
    for case in islice(suitable(model, 0), 6):
        incumbent, symmetry = started(case.problem), Symmetry.of(case.problem)
        built = build(model, case.problem, symmetry)
        start = built.start(symmetry.representative(incumbent.timetable))
        pinned = children[0].solve(built.linear, incumbent.cost + 1, counted(), pins=start)
        assert case.cost(pinned.timetable) == incumbent.cost
        verdict = children[0].solve(built.linear, incumbent.cost, counted(), start=start)
        assert not verdict.proved
        assert 0 < case.cost(verdict.timetable) <= incumbent.cost


@pytest.mark.parametrize(("periods", "exams"), [(4, 4), (7, 3), (9, 4), (13, 3), (12, 5)])
def test_the_single_student_ip_agrees_with_the_dynamic_programme(children, periods, exams):
    expected = least_penalties(uetp.Instance.from_enrolments([], periods).enrolled, exams)[exams]
    # The paper's integer programme (section 5.3) is its model of a problem with one student.
    penalty, allowed = usual_penalty(periods), np.ones((exams, periods), np.bool_)
    problem = Problem(Rows.from_lists([range(exams)]), np.ones(1, np.int64), penalty, allowed)
    linear = build(PaperModel, problem, Symmetry.of(problem)).linear
    verdict = children[0].solve(linear, int(penalty.sum()) + 1, counted(1e4))
    assert (verdict.proved, problem.score(verdict.timetable)[0]) == (True, expected)


@pytest.mark.parametrize("method", MODELS)
def test_the_toy_example(method):
    result = uetp.solve(toy(), method=method)
    assert (result.status, result.cost, result.subproblems[0].proof) == ("optimal", 4008, "mip")


@pytest.mark.slow
@pytest.mark.parametrize("model", MODELS.values())
def test_the_five_exam_subproblem_of_itc2007_12(children, data, model):
    problem = reduce(uetp.read(data / "opthub" / "ITC2007_12.in").enrolled).pieces[0].problem
    incumbent = started(problem)
    Prover(incumbent, model, Symmetry.of(problem), children).run(Budget(Clock(120)))
    assert (incumbent.cost, incumbent.bound) == (22, 22)
