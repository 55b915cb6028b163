"""Every method against trying all timetables."""

import pytest
from tiny import tiny

import uetp


@pytest.mark.parametrize("seeds", [range(80), pytest.param(range(80, 1100), marks=pytest.mark.slow)], ids=str)
@pytest.mark.parametrize("threads", [1, 2])
@pytest.mark.parametrize("method", ["auto", "search", "enumerate"])
def test_methods_agree_with_brute_force(method, threads, seeds):
    infeasible = 0
    for seed in seeds:
        case = tiny(seed)
        iterations = 30_000 if method == "search" else 5_000_000
        result = uetp.solve(case.instance, threads=threads, seed=seed, method=method, iterations=iterations)
        assert result.cost == case.optimum, seed
        if case.optimum is None:
            infeasible += 1
            assert (result.status, result.timetable) == ("infeasible", None), seed
            assert result.explanation
            continue
        assert case.cost(result.timetable) == result.cost >= result.lower_bound, seed
        assert (result.status == "optimal") == (result.lower_bound == result.cost), seed
        assert result.status == "optimal" or method == "search", seed
    assert len(seeds) / 10 < infeasible < len(seeds) / 2
