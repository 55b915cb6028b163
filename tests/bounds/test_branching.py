"""Proofs by cases, against brute force and the checker."""

import json
import random
from collections import Counter

import numpy as np
import pytest
from paths import SAMPLES
from test_lifted import forged
from tiny import claim, random_instance, solvable, started

import uetp
from uetp._core.bounds.branching import ReducedCostSearch
from uetp.bounds.lifted import branching
from uetp.bounds.lifted.reduced_costs import ReducedCosts
from uetp.problem.budget import Budget, Clock

SAMPLE = SAMPLES / "certificate-v4-branching.json"


def claims(instance, argument, cutoff):
    return json.loads(json.dumps(claim(instance, cutoff, {**argument, "kind": "branching", "cutoff": cutoff})))


def small(seed):
    """The first case from `seed` on whose costs the method takes."""
    while branching.term_seconds((case := solvable(seed)).problem) == np.inf:
        seed += 1
    return case


def proved(problem, seed, most_steps):
    incumbent = started(problem)
    brancher = branching.Brancher(incumbent, 1 + seed % 2, np.random.default_rng(seed))
    brancher.most_steps = most_steps
    brancher.run(Budget(Clock(600)))
    return incumbent, brancher


@pytest.mark.parametrize("seeds", [range(0, 150, 3), pytest.param(range(150, 750, 3), marks=pytest.mark.slow)])
def test_it_proves_the_optimum_and_the_checker_takes_no_more(monkeypatch, seeds):
    seen = Counter()
    monkeypatch.setattr(branching, "PROBES", 20)
    for seed in seeds:
        monkeypatch.setattr(branching, "ROUNDS", [1, 8, 30][seed // 3 % 3])
        case = small(seed)
        incumbent, brancher = proved(case.problem, seed, 10**9 if seed % 5 == 0 else 60)
        assert incumbent.bound == incumbent.cost == case.optimum == case.cost(incumbent.timetable), seed
        for cutoff in (case.optimum, case.optimum + 1):
            verdict = uetp.verify(case.instance, claims(case.instance, incumbent.evidence(), cutoff), threads=1)
            assert verdict.lower_bound == (cutoff if cutoff == case.optimum else None), (seed, verdict)
        seen.update(split=brancher.cases > 1, twins=bool(brancher.twins), mirror=brancher.mirror is not None)
    assert min(seen.values()) >= 5, seen


def test_a_term_that_runs_wild_is_left_out(monkeypatch):
    monkeypatch.setattr("uetp.bounds.lifted.splitting.RELAXATION", 9)
    instance = sample_instance()
    incumbent, _ = proved(instance.enrolled, 0, 10**9)
    assert incumbent.evidence()["cases"] == [{"term": None}]
    assert incumbent.bound == uetp.solve(instance, method="enumerate").cost
    assert uetp.verify(instance, claims(instance, incumbent.evidence(), incumbent.cost)).lower_bound == incumbent.cost


def test_a_stopped_run_proves_nothing_and_goes_on(monkeypatch):
    monkeypatch.setattr(branching, "ROUNDS", 20)
    incumbent, budget = started(sample_instance().enrolled), Budget(Clock(600))
    brancher = branching.Brancher(incumbent, 2, np.random.default_rng(0))

    def stopping(*arguments):
        budget.clock.flag.set()
        return ReducedCostSearch(*arguments)

    with monkeypatch.context() as patch:
        patch.setattr("uetp.bounds.lifted.reduced_costs.ReducedCostSearch", stopping)
        brancher.run(budget)
    assert incumbent.bound == 0
    brancher.run(Budget(Clock(600)))
    assert incumbent.closed


@pytest.mark.parametrize("seed", range(0, 60, 3))
def test_vector_and_plain_searches_agree(seed):
    case = small(seed)
    reduced = ReducedCosts(case.problem, None, 1, np.zeros((case.exams,) * 2, np.bool_))
    answers, limit = [], Budget(Clock(600)).limit()
    for vector in (True, False):
        assert reduced.new_search(case.optimum, vector).search(10**9, limit) == []
        searcher = reduced.new_search(case.optimum + 1, vector)
        answers.append((searcher.search(10**9, limit)[0].tolist(), searcher.estimate(50, seed, limit)))
    assert answers[0] == answers[1]


def forged_cases(case, rng, depth):
    if depth and rng.random() < 0.6:
        split = {"exam": rng.randrange(case.exams), "before": rng.randint(0, case.periods)}
        return [split, *forged_cases(case, rng, depth - 1), *forged_cases(case, rng, depth - 1)]
    return [{"term": forged(case, rng)["lifted"] if rng.random() < 0.7 else None}]


def test_no_forged_proof_passes_the_optimum():
    reasons = Counter()
    for seed in range(500):
        case, rng = small(seed), random.Random(seed)
        cases = forged_cases(case, rng, 2)
        twins = [sorted(rng.sample(range(case.exams), 2))] if rng.random() < 0.4 else []
        mirror = rng.randrange(case.exams) if rng.random() < 0.4 else None
        argument = {"scale": 1, "twins": twins, "mirror": mirror, "cases": cases[: -1 if seed % 9 == 0 else None]}
        verdict = uetp.verify(case.instance, claims(case.instance, argument, case.optimum + 1), threads=1)
        assert not verdict.valid, seed
        words = "costs less", "is missing", "mirror", "interchangeable", "do not clash"
        reasons.update(word for word in words if word in verdict.reason)
    assert len(reasons) == 5
    assert min(reasons.values()) > 10


def sample_instance():
    return random_instance(1, 8, 60, 9, most=3)


def test_the_sample_of_version_4_still_verifies():
    verdict = uetp.verify(sample_instance(), SAMPLE)
    assert (verdict.optimal, verdict.subproblems[0].argument) == (True, "branching")


def test_a_run_branches_and_its_checkpoint_keeps_the_proof(tmp_path, monkeypatch):
    monkeypatch.setattr("uetp.run.portfolio.Portfolio.tree", lambda *_: None)
    monkeypatch.setattr("uetp.run.portfolio.TERMS", 1e-9)
    first = uetp.solve(sample_instance(), time_limit=600, checkpoint=tmp_path / "state")
    again = uetp.solve(sample_instance(), iterations=0, checkpoint=tmp_path / "state")
    assert (first.status, first.subproblems[0].proof, again.certificate()["version"]) == ("optimal", "branching", 4)
    assert uetp.verify(sample_instance(), again.certificate()).optimal
