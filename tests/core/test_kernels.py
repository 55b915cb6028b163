"""Every width of vector that runs here gives the answers of the plain loops."""

import re
import subprocess
import sys

import numpy as np
import pytest
from paths import ROOT
from tiny import counted, random_instance, started

import uetp
from uetp._core.anneal.annealer import Annealer
from uetp._core.bounds.branching import ReducedCostSearch
from uetp._core.kernels.dispatch import describe_build, vector_bits
from uetp.problem.budget import STEPS_PER_SECOND, Budget, Clock
from uetp.search.annealing import populate

WIDTHS = (0, 128, 256, 512)
OFFICE = ROOT / "examples" / "office"


@pytest.fixture(params=WIDTHS, ids="{}-bits".format)
def bits(request, monkeypatch):
    """Each width in turn. One that fails the self-check is skipped here, and fails the first test."""
    monkeypatch.setenv("UETP_VECTORS", str(request.param))
    if vector_bits() != request.param:
        pytest.skip("this processor has no such vectors")
    return request.param


def widest_by_numpy():
    features = (np._core if hasattr(np._core, "_multiarray_umath") else np.core)._multiarray_umath.__cpu_features__
    needs = {"AVX512BW": 512, "AVX2": 256, "SSE42": 128, "ASIMD": 128}
    return max((bits for name, bits in needs.items() if features[name]), default=0)


def test_each_setting_gets_the_widest_vectors_within_it_and_they_pass_the_self_check():
    code = (
        "import os; from uetp._core.kernels.dispatch import vector_bits\n"
        "for os.environ['UETP_VECTORS'] in ('0', '128', '256', '512', ''): print(vector_bits())"
    )
    done = subprocess.run([sys.executable, "-W", "error::RuntimeWarning", "-c", code], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    widest = widest_by_numpy()
    assert list(map(int, done.stdout.split())) == [min(bits, widest) for bits in WIDTHS] + [widest]


@pytest.mark.parametrize("setting", ["64", "avx2", "-128", "256.0", "1\n2"])
def test_a_bad_setting_gets_one_line(monkeypatch, refused, example, setting):
    monkeypatch.setenv("UETP_VECTORS", setting)
    refused(["solve", example], "UETP_VECTORS", "0, 128, 256 or 512")


def test_the_build_describes_itself(bits):
    vectors = f"{bits}-bit vectors" if bits else "no vectors"
    assert re.fullmatch(rf"(GCC|clang|MSVC) [\d.]+, {vectors} \(.+\), (no )?OpenMP", describe_build())


def test_the_example_is_proved(bits, example):
    result = uetp.solve(uetp.read(example))
    assert (result.status, result.cost) == ("optimal", 4736)


@pytest.mark.parametrize(
    "bits", [pytest.param(0, marks=pytest.mark.slow), *WIDTHS[1:]], ids="{}-bits".format, indirect=True
)
def test_sta83_is_proved(bits, data):
    result = uetp.solve(uetp.read(data / "opthub" / "sta83.in"), iterations=10**9, threads=2)
    assert (result.status, result.cost) == ("optimal", 95947)


@pytest.mark.parametrize("periods", [7, 16, 17, 31, 33, 48, 49, 64, 65, 130])
@pytest.mark.parametrize("carter", [True, False])
def test_walks_are_those_of_the_plain_loops(bits, periods, carter):
    options = {}
    if not carter:
        rng = np.random.default_rng(periods)
        half = rng.integers(0, 9, (periods, periods))
        allowed = {exam: rng.choice(periods, periods - 1, replace=False) for exam in range(30)}
        options = {"penalty": half + half.T, "allowed": allowed}
    incumbent = started(random_instance(0, 90, 6 * periods, periods, most=3, **options).enrolled)

    def walk(vector):
        timetables, costs = incumbent.timetable[None].copy(), np.array([incumbent.cost], np.int64)
        seeds, draws = np.ones(1, np.uint64), np.arange(incumbent.problem.exams, dtype=np.int32)
        Annealer(incumbent.problem, 1, vector).run(timetables, costs, seeds, draws, 5.0, 3000, -1, 0, counted().limit())
        assert incumbent.problem.score(timetables[0]) == (costs[0], 0)
        return timetables[0].tolist()

    assert walk(vector=True) == walk(vector=False) != incumbent.timetable.tolist()


@pytest.mark.parametrize("periods", [3, 4, 9, 16, 17])
def test_branching_takes_the_steps_of_the_plain_loops(bits, periods):
    rng = np.random.default_rng(periods)
    half, half_costs = rng.integers(0, 6, (2, 6, periods, 6, periods))
    pairs, costs = half + half.transpose(2, 3, 0, 1), half_costs + half_costs.transpose(2, 3, 0, 1)
    arguments = rng.integers(0, 9, (6, periods)), pairs, costs, np.ones(6, np.int64), 95, 80

    def search(vector):
        brancher = ReducedCostSearch(*arguments, vector)
        found = brancher.search(10**6, counted().limit())
        return [each.tolist() for each in found], brancher.estimate(50, 0, counted().limit())

    assert search(vector=True) == search(vector=False)
    assert search(vector=True)[0]


@pytest.mark.parametrize("office", [False, True])
def test_iterations_give_the_timetable_of_the_plain_loops(bits, monkeypatch, office):
    instance = random_instance(3, 60, 240, 11, most=3)
    if office:
        instance = uetp.read(OFFICE / "enrolments.csv", calendar=OFFICE / "calendar.csv", rules=OFFICE / "rules.csv")
    result = uetp.solve(instance, iterations=200_000, seed=1, threads=1)
    monkeypatch.setenv("UETP_VECTORS", "0")
    plain = uetp.solve(instance, iterations=200_000, seed=1, threads=1)
    assert (result.timetable, result.lower_bound) == (plain.timetable, plain.lower_bound)


def test_slower_kernels_get_a_smaller_population_unless_steps_are_counted(monkeypatch):
    incumbent = started(random_instance(0, 200, 500, 20).enrolled)

    def members(setting, counted):
        monkeypatch.setenv("UETP_VECTORS", setting)
        return len(populate(incumbent, Budget(Clock(np.inf, counted), 5e7 / STEPS_PER_SECOND), 1, False).costs)

    assert members("0", counted=True) == members("512", counted=True) > members("0", counted=False)
