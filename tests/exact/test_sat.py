"""The SAT formulas of the solver and of the checker, and the children that solve the former."""

import pickle
import random
import subprocess
import sys
from collections import Counter
from itertools import combinations

import numpy as np
import pytest
from hypothesis import given, settings
from tiny import claim, random_instance, seeds, solvable, started, usual_penalty

import uetp
from uetp.checker import effort
from uetp.checker import sat as checked_sat
from uetp.exact.sat import prove
from uetp.exact.sat.child import answer
from uetp.exact.sat.formula import Students
from uetp.exact.sat.increments import least_by_count, student_increments
from uetp.problem.budget import Budget, Clock
from uetp.problem.student_bound import least_penalties, narrow_width, window_prices


@pytest.fixture(autouse=True)
def no_crashes_yet(monkeypatch):
    monkeypatch.setattr(prove, "crashes", Counter())


def narrow(seed):
    """The first case from `seed` on whose optimum is within reach of a formula."""
    while (case := solvable(seed)).optimum - Students(case.problem).base > 30:
        seed += 1
    return case


def claims(case, cutoff):
    return claim(case.instance, cutoff, {"kind": "sat", "cutoff": cutoff})


@pytest.mark.slow
@settings(max_examples=160)
@given(seeds)
def test_both_formulas_agree_with_brute_force(seed):
    case = narrow(seed)
    solver = prove.SOLVERS[seed % len(prove.SOLVERS)]
    timetable = answer(case.problem, case.optimum + 1, solver).timetable
    assert case.cost(timetable) >= case.optimum
    assert not uetp.verify(case.instance, claims(case, case.optimum + 1)).valid
    if case.problem.bandwidth <= 5:  # With more, the formulas leave far pairs out.
        assert case.cost(timetable) == case.optimum
        assert answer(case.problem, case.optimum, solver).timetable is None
        assert uetp.verify(case.instance, claims(case, case.optimum)).valid


@settings(max_examples=40)
@given(seeds)
def test_increments_add_up_to_the_penalty_and_the_least_by_count_is_right(seed):
    rng = random.Random(seed)
    periods = rng.randint(2, 12)
    size, penalty = rng.randint(1, periods), usual_penalty(periods)
    if seed % 2:
        penalty = np.triu(np.random.default_rng(seed).integers(0, 9, penalty.shape) * (penalty > 0))
        penalty += penalty.T
    problem = uetp.Instance.from_enrolments([(0, 0), (0, 1)], periods, penalty=penalty).enrolled
    prices = window_prices(penalty, narrow_width(problem))
    increments = student_increments(prices, least_penalties(problem, size + 1).tolist(), size)
    least = {}
    for chosen in combinations(range(periods), size):
        cost = sum(penalty[pair] for pair in combinations(chosen, 2))
        step, total = 0, increments.base
        for period in range(periods):
            step = (2 * step + (period in chosen)) % increments.table.shape[1]
            total += increments.table[period, step]
            pace = period, sum(each <= period for each in chosen)
            least[pace] = min(least.get(pace, cost), cost)
        assert total == cost
    assert increments.table.min() >= 0
    paces = least_by_count(prices, size)
    assert {pace: paces[pace] for pace in least} == least


def open_case():
    """An incumbent two below its optimum, with a worse timetable."""
    for seed in range(1000):
        case = narrow(seed)
        incumbent = started(case.problem)
        incumbent.bound = case.optimum - 2
        if incumbent.cost > case.optimum > 2 and prove.is_within_reach(incumbent):
            return case, incumbent
    raise AssertionError("no such case")


@pytest.mark.parametrize("threads", [1, 2])
def test_children_close_a_gap_from_both_sides(threads):
    case, incumbent = open_case()
    prove.Ladder(incumbent).climb(Budget(Clock(300)), threads)
    assert (incumbent.cost, incumbent.bound, incumbent.evidence()) == (case.optimum,) * 2 + ({"cutoff": case.optimum},)


@pytest.mark.parametrize("command", [[sys.executable, "-c", "print('nonsense')"], ["no-such-program"]])
def test_a_child_that_fails_proves_nothing(monkeypatch, command):
    case, incumbent = open_case()
    monkeypatch.setattr(prove, "COMMAND", command)
    with pytest.warns(UserWarning, match="SAT solver") as notes:
        prove.Ladder(incumbent).climb(Budget(Clock(300)), 2)
    assert incumbent.bound == case.optimum - 2
    assert "no other is left" in str(notes[-1].message)


@pytest.mark.parametrize("broken", [1, 2])
def test_a_solver_that_dies_is_replaced_and_not_tried_again(monkeypatch, broken):
    case, incumbent = open_case()
    solvers = (*(f"broken{number}" for number in range(broken)), *prove.SOLVERS[broken:])
    monkeypatch.setattr(prove, "SOLVERS", solvers)
    with pytest.warns(UserWarning, match="ended unexpectedly") as notes:
        prove.Ladder(incumbent).climb(Budget(Clock(300)), 1)
    assert (incumbent.cost, incumbent.bound) == (case.optimum, case.optimum)
    assert len(notes) == broken
    assert f"{solvers[broken]} takes its place" in str(notes[-1].message)


@pytest.mark.parametrize(("name", "value"), [("executable", "/opt/planner/planner"), ("frozen", True)])
def test_a_host_program_is_not_started_as_python(monkeypatch, name, value):
    _, incumbent = open_case()
    monkeypatch.setattr(sys, name, value, raising=False)
    with pytest.warns(UserWarning, match="frozen or embedded"):
        assert not prove.is_within_reach(incumbent)


def test_without_pysat_nothing_is_proved_or_confirmed_by_sat(monkeypatch):
    case, incumbent = open_case()
    monkeypatch.setitem(sys.modules, "pysat", None)
    with pytest.warns(UserWarning, match="'python-sat' is not installed"):
        assert not prove.is_within_reach(incumbent)
    with pytest.warns(UserWarning, match="'python-sat' is not installed"):
        verdict = uetp.verify(case.instance, claims(case, case.optimum + 1))  # A false claim.
    assert not verdict.subproblems[0].checked
    assert verdict.lower_bound <= case.optimum


def test_the_checker_stops_when_its_solver_passes_the_memory_cap(monkeypatch):
    case, _ = open_case()
    peaks = iter([0])
    monkeypatch.setattr(checked_sat, "_peak_memory", lambda: next(peaks, effort.MEMORY + 1))
    assert uetp.verify(case.instance, claims(case, case.optimum)).stop_reason == "memory"


def test_the_peak_memory_follows_what_is_used():
    # Linux hands a parent's peak down to its child, so the block must be larger than the peak so far.
    code = "from uetp.checker.sat import _peak_memory as peak; size = peak() + 10**7; b'x' * size; print(size, peak())"
    size, peak = map(int, subprocess.check_output([sys.executable, "-c", code]).split())
    assert 2 * 10**7 < size < peak < 3 * size


def test_a_child_ends_when_its_parent_does():
    pigeons = random_instance(0, 60, 150, 7).enrolled  # Far too hard to answer.
    with subprocess.Popen(prove.COMMAND, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as child:
        try:
            said, _ = child.communicate(pickle.dumps((pigeons, Students(pigeons).base + 60, "cadical195")), timeout=120)
        finally:
            child.kill()
    assert (said, child.returncode) == (b"", 0)
