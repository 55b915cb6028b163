"""The lifted bound, against brute force and the checker."""

import base64
import json
import random
import zlib
from collections import Counter
from datetime import datetime, timedelta

import numpy as np
import pytest
from paths import SAMPLES
from small_offices import small_office
from test_packing import rechecked
from tiny import claim, counted, random_instance, solvable

import uetp
from uetp.bounds.cliques import CliquePacker
from uetp.bounds.lifted.plan import shaped
from uetp.model.calendar import Period
from uetp.model.office import Office
from uetp.problem.incumbent import Incumbent
from uetp.reduce.reduction import reduce
from uetp.rules.assembly import assembled
from uetp.run.outcome import certificate_of
from uetp.run.state import Run

SAMPLE = SAMPLES / "certificate-v3-lifted.json"


@pytest.fixture
def brisk(monkeypatch):
    monkeypatch.setattr("uetp.bounds.cliques.SCOUT_STEPS_A_SECOND", 1e4)
    monkeypatch.setattr("uetp.bounds.cliques.MOST_BY_COEFFICIENT", (2, 1))


def lifted(problem, exams, seconds, threads=1, seed=0):
    """The cliques' bound, and an incumbent that has only the lifted one. It has no timetable to hold that down."""
    packer = CliquePacker(Incumbent(problem), threads, np.random.default_rng(seed))
    packer.run(counted(seconds / 5))
    before, packer.incumbent = packer.bound, Incumbent(problem)
    packer.lift(shaped(problem, exams), counted(seconds))
    return before, packer.incumbent


@pytest.mark.parametrize("seeds", [range(0, 120, 3), pytest.param(range(120, 600, 3), marks=pytest.mark.slow)])
def test_it_never_passes_the_optimum_and_often_meets_it(brisk, seeds):
    met = 0
    for seed in seeds:
        case = solvable(seed)
        problem = case.problem
        incumbent = lifted(problem, max(2, problem.exams - (seed % 4 == 0)), 0.25, 1 + seed % 2, seed)[1]
        assert incumbent.bound <= case.optimum, seed
        assert not incumbent.bound or incumbent.bound <= rechecked(incumbent) <= case.optimum, seed
        met += incumbent.bound == case.optimum
    assert met > len(seeds) / 3


@pytest.mark.parametrize(("periods", "exams", "allowed"), [(9, 30, {}), (10, 24, {}), (9, 30, {0: [0, 1], 5: [2, 8]})])
def test_it_passes_the_cliques(periods, exams, allowed):
    instance = random_instance(0, 30, 250, periods, most=2, allowed=allowed)
    before, incumbent = lifted(instance.enrolled, exams, 0.7, threads=2)
    assert 1.02 * before < incumbent.bound == rechecked(incumbent) <= uetp.solve(instance, iterations=10**6).cost


@pytest.mark.parametrize("seeds", [range(60), pytest.param(range(60, 260), marks=pytest.mark.slow)])
def test_own_costs_raise_an_offices_bound_and_never_past_the_optimum(brisk, seeds):
    raised = 0
    for seed in (seed for seed in seeds if small_office(seed).best):
        instance, optimum = small_office(seed).instance, small_office(seed).best[0]
        run = Run(instance, None, 1, iterations=0)
        run.is_joint = True
        run.reduce()
        for part in (part for part in run.relaxation.parts if part.priced and part.problem.may_cost):
            part.priced, plain = (lifted(each.problem, each.problem.exams, 0.25)[1] for each in (part.priced, part))
            raised += part.priced.bound > plain.bound
        verdict = uetp.verify(instance, json.loads(certificate_of(run, None)), threads=1)
        assert verdict.lower_bound == run.progress().lower_bound <= optimum, (seed, verdict)
    assert raised


def test_an_offices_checkpoint_and_certificate_keep_its_own_costs(tmp_path, monkeypatch):
    monkeypatch.setattr("uetp.run.portfolio.RELAXATION_SHARE", 0.9)
    monkeypatch.setattr("uetp.run.portfolio.MOST_EXAMS_TO_PLAN", 0)
    monkeypatch.setattr("uetp.bounds.groups.MOST_STUDENTS", 0)
    plain = random_instance(0, 32, 300, 10, most=2)
    starts = (datetime(2027, 3, day, 9) for day in range(1, 11))
    calendar = tuple(Period(start, start + timedelta(hours=2), penalty=60 * (start.day > 3)) for start in starts)
    instance = assembled(plain, calendar, [], Office())
    first = uetp.solve(instance, threads=1, iterations=15_000_000, checkpoint=tmp_path / "state")
    again = uetp.solve(instance, threads=1, iterations=0, checkpoint=tmp_path / "state")
    verdict = uetp.verify(instance, again.certificate())
    assert [part.argument for part in verdict.subproblems] == ["lifted"]
    assert verdict.lower_bound == first.lower_bound > uetp.solve(plain, iterations=10**6).cost


@pytest.mark.parametrize("relaxation", [1.85, 9])
def test_a_run_that_is_stopped_or_runs_wild_claims_nothing_false(brisk, monkeypatch, relaxation):
    monkeypatch.setattr("uetp.bounds.lifted.splitting.RELAXATION", relaxation)
    packer, budget = CliquePacker(Incumbent(sample_instance().enrolled), 2, np.random.default_rng(0)), counted(1)
    packer.run(counted(0.1))
    if relaxation < 2:
        budget.clock.flag.set()
    packer.lift(shaped(packer.incumbent.problem, 10), budget)
    packer.run(counted(0.1))
    assert (packer.incumbent.argument, rechecked(packer.incumbent)) == ("clique_packing", packer.incumbent.bound)


def packed(numbers):
    coded = np.array([2 * n if n >= 0 else -2 * n - 1 for n in numbers], "<u4")
    return base64.b64encode(zlib.compress(coded.view(np.uint8).reshape(-1, 4).T.tobytes())).decode()


def forged(case, rng):
    """Any vectors and shifts, with the instance's own weights or others."""
    mirrored, rank, step = rng.random() < 0.5, rng.randint(1, 3), rng.choice([1, 1, 1, 7, 2**29, 2**62])
    places, size = -(-case.periods // (1 + mirrored)), rng.choice([0, 1, 2, 30, 2**25, 2**31 - 1])
    edges = Counter({(first, second): weight for first, second, weight in case.problem.edges()})
    weights = [edges[i, j] // step + rng.choice([0] * 30 + [-1, 1]) for j in range(case.exams) for i in range(j)]
    order = np.lexsort(np.tril_indices(case.exams, -1))
    shifts = [rng.randint(-size, size) for _ in range(len(weights) * places)]
    factor = [rng.randint(-size, size) for _ in range((1 + mirrored) * case.exams * places * rank)]
    term = {"exams": list(range(case.exams)), "mirrored": mirrored, "rank": rank, "unit": 1, "step": step}
    term |= {"weights": packed(np.array(weights)[order].tolist()), "shifts": packed(shifts), "factor": packed(factor)}
    return {"kind": "lifted", "scale": 1, "groups": [], "cliques": [], "spectral": None, "lifted": term}


def test_no_forged_term_passes_the_optimum():
    reasons = Counter()
    for seed in range(600):
        case, rng = solvable(seed), random.Random(seed)
        verdict = uetp.verify(case.instance, claim(case.instance, case.optimum + 1, forged(case, rng)), threads=1)
        assert not verdict.valid, seed
        reasons.update(word for word in ("argument gives", "too large", "past its weight") if word in verdict.reason)
    assert len(reasons) == 3
    assert min(reasons.values()) > 20


def sample_instance():
    return random_instance(1, 10, 60, 7, most=2)


def test_the_sample_of_version_3_still_verifies():
    verdict = uetp.verify(sample_instance(), SAMPLE)
    assert (verdict.valid, verdict.subproblems[0].argument, verdict.subproblems[0].checked) == (True, "lifted", True)


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        ({"factor": "not base64 é"}, "cannot be unpacked"),
        ({"factor": "AAAA"}, "cannot be unpacked"),
        ({"shifts": packed([0] * 10**6)}, "are not"),
        ({"weights": packed([1])}, "are not"),
        ({"weights": None}, "not a text"),
        ({"mirrored": 1}, "neither true nor false"),
        ({"exams": [1, 0]}, "not in order"),
        ({"unit": 2**40}, "past its weight"),
    ],
)
def test_a_damaged_term_is_turned_down(change, reason):
    document = json.loads(SAMPLE.read_text())
    document["subproblems"][0]["argument"]["lifted"] |= change
    assert reason in uetp.verify(sample_instance(), document).reason


def test_a_run_lifts_and_its_checkpoint_keeps_the_term(tmp_path, monkeypatch):
    monkeypatch.setattr("uetp.run.portfolio.BOUND_SHARE", 0.9)
    monkeypatch.setattr("uetp.run.portfolio.MOST_EXAMS_TO_PLAN", 0)
    monkeypatch.setattr("uetp.bounds.groups.MOST_STUDENTS", 0)
    instance = random_instance(0, 24, 200, 9, most=2)
    first = uetp.solve(instance, threads=1, iterations=12_000_000, checkpoint=tmp_path / "state")
    again = uetp.solve(instance, threads=1, iterations=0, checkpoint=tmp_path / "state")
    verdict = uetp.verify(instance, again.certificate())
    assert (verdict.lower_bound, verdict.subproblems[0].argument) == (first.lower_bound, "lifted")
    assert again.certificate()["version"] == 3


@pytest.mark.slow
def test_hec92_passes_four_fifths_of_its_record(data):
    problem = reduce(uetp.read(data / "opthub" / "hec92.in").enrolled).pieces[0].problem
    incumbent = lifted(problem, problem.exams, 3, threads=2)[1]
    assert 0.8 * 28325 < incumbent.bound == rechecked(incumbent) < 28325


def test_a_small_term_finds_what_two_light_pinned_exams_must_pay(brisk):
    """They sit in neighbouring periods, and share one student. All else can be had for nothing."""
    heavy = [(f"s{exam}-{copy}", (exam + step) % 60) for exam in range(60) for step in (0, 1) for copy in range(5)]
    pairs = [*heavy, ("t", "A"), ("t", "B"), ("u", "A"), ("u", 0)]
    problem = uetp.Instance.from_enrolments(pairs, 14, allowed={"A": [3], "B": [4]}).enrolled
    incumbent = lifted(problem, 4, 0.5)[1]
    assert incumbent.bound == rechecked(incumbent) == 16
