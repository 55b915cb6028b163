import math

import networkx as nx
import numpy as np
import pytest
from tiny import counted, random_instance, started

import uetp
from uetp._core.anneal.annealer import Annealer
from uetp.problem.budget import Budget, Clock
from uetp.problem.incumbent import Incumbent
from uetp.search.annealing import anneal
from uetp.search.cooling import temperatures


def walk(problem, vector=True, threads=1, start=None):
    incumbent = started(problem) if start is None else Incumbent(problem)
    if start is not None:
        incumbent.offer(start)
    timetables, costs = np.tile(incumbent.timetable, (3, 1)), np.full(3, incumbent.cost, np.int64)
    seeds, draws = np.arange(3, dtype=np.uint64), np.arange(problem.exams, dtype=np.int32)
    annealer = Annealer(problem, threads, vector)
    annealer.run(timetables, costs, seeds, draws, 5.0, 20_000, 0, incumbent.cost, counted().limit())
    for timetable, cost in zip(timetables, costs, strict=True):
        assert problem.score(timetable) == (cost, 0)
        assert problem.permits(timetable)
        assert cost < incumbent.cost
    return timetables.tolist()


@pytest.mark.parametrize("periods", [11, 16, 17, 64, 65, 130])
@pytest.mark.parametrize("odd", [False, True])
def test_walks_keep_their_cost_and_do_not_depend_on_vectors_or_threads(periods, odd):
    rng, options = np.random.default_rng(periods), {}
    if odd:
        half = rng.integers(0, 9, (periods, periods))
        allowed = {exam: rng.choice(periods, periods - 4, replace=False) for exam in range(30)}
        options = {"penalty": half + half.T, "allowed": allowed}
    problem = random_instance(0, 90, 9 * periods, periods, **options).enrolled
    assert walk(problem) == walk(problem, vector=False) == walk(problem, threads=2)


@pytest.mark.parametrize("weights", [(0, 0, 1, 3), (1, 10**9)])
def test_weightless_and_very_heavy_edges(weights):
    graph = nx.gnp_random_graph(70, 0.3, seed=1)
    nx.set_edge_attributes(graph, {edge: weights[sum(edge) % len(weights)] for edge in graph.edges}, "weight")
    problem = uetp.Instance.from_graph(graph, 12).enrolled
    assert walk(problem) == walk(problem, vector=False)


def test_more_rivals_in_one_period_than_a_byte_counts():
    graph = nx.complete_bipartite_graph(4, 1500)
    nx.set_edge_attributes(graph, 1, "weight")
    problem = uetp.Instance.from_graph(graph, 4).enrolled
    timetable = np.array([0, 0, 1, 1] + [2, 3] * 750, np.int32)
    assert walk(problem, start=timetable) == walk(problem, vector=False, start=timetable)


def test_cooling_lingers_where_heavy_exams_settle_and_a_warm_run_starts_below_that():
    incumbent = started(random_instance(0, 60, 3000, 60).enrolled)
    cold, warm = (temperatures(incumbent.problem, incumbent.cost, near) for near in (False, True))
    assert (np.diff(cold) <= 0).all()
    assert ((cold[0] / 24 < cold) & (cold < cold[0] / 3)).mean() > 2 / 3
    assert warm[0] < cold[0] / 24
    assert warm[-1] == cold[-1]


def test_a_graph_too_large_for_bit_sets():
    assert walk(random_instance(0, 4200, 9000, 9).enrolled)


@pytest.mark.parametrize("threads", [1, 2])
@pytest.mark.parametrize(("method", "exams"), [("auto", 80), ("auto", 12), ("search", 80), ("enumerate", 16)])
def test_iterations_repeat(method, exams, threads):
    instance = random_instance(3, exams, 4 * exams, 11, most=3)
    runs = [uetp.solve(instance, threads=threads, seed=7, method=method, iterations=10**6) for _ in range(2)]
    assert (runs[0].timetable, runs[0].lower_bound) == (runs[1].timetable, runs[1].lower_bound)
    assert runs[0].stop_reason in ("iterations", "proved")


@pytest.mark.parametrize("iterations", [0, 1000, 100_000])
def test_a_start_is_never_made_worse(iterations):
    instance = random_instance(4, 120, 500, 16)
    good = uetp.solve(instance, iterations=10**6, method="search")
    assert uetp.solve(instance, start=good.timetable, iterations=iterations, seed=1).cost <= good.cost


def test_a_start_that_clashes_is_repaired():
    instance = random_instance(4, 60, 200, 14)
    result = uetp.solve(instance, start=dict.fromkeys(instance.exams, 0), iterations=1000)
    assert uetp.evaluate(instance, result.timetable).feasible


def test_infeasible_without_a_large_clique():
    result = uetp.solve(uetp.Instance.from_graph(nx.mycielski_graph(5), 4))
    assert (result.status, result.lower_bound) == ("infeasible", None)
    assert "was tried" in result.explanation


def test_failing_to_find_is_not_infeasible():
    result = uetp.solve(uetp.Instance.from_graph(nx.mycielski_graph(8), 7), time_limit=0.2)
    assert (result.status, result.stop_reason, result.cost) == ("unknown", "time_limit", None)


def test_every_benchmark_instance_gets_a_timetable(data, reference):
    for name in reference:
        instance = uetp.read(data / "opthub" / f"{name}.in")
        result = uetp.solve(instance, iterations=10_000)
        assert uetp.evaluate(instance, result.timetable).feasible, name
        assert result.lower_bound <= int(reference[name]["best_known"]), name


def test_stages_that_mostly_wait_still_take_their_steps(monkeypatch):
    """As when two threads share a core. Time is simulated."""
    budget, taken = Budget(Clock(math.inf), 1), []
    budget.start, budget.end, budget.clock.now = 0, 1, lambda: 0.02 * len(taken) + sum(taken) / 1e6

    class Waiting:
        def run(self, *arguments):
            taken.append(arguments[5])
            self.busy, self.means = taken[-1] / 1e6, arguments[1]

    monkeypatch.setattr("uetp.search.annealing.Annealer", lambda *_: Waiting())
    anneal(started(random_instance(0, 200, 500, 20).enrolled), budget, 2, np.random.default_rng(0))
    assert sum(taken) > 150_000


@pytest.mark.filterwarnings("error")
def test_the_stage_after_a_long_wait_does_not_favour_dear_timetables(monkeypatch):
    budget, seen = Budget(Clock(math.inf), 1), []
    budget.start, budget.end, budget.clock.now = 0, 1, lambda: 0.005 * len(seen) + 0.5 * bool(seen)

    class Waiting:
        busy = 0.005

        def run(self, timetables, costs, *_):
            seen.append(costs.tolist())
            costs[:] = self.means = 10**6 * np.arange(len(costs))

    monkeypatch.setattr("uetp.search.annealing.Annealer", lambda *_: Waiting())
    anneal(started(random_instance(0, 200, 500, 20).enrolled), budget, 2, np.random.default_rng(0))
    assert all(0 in costs for costs in seen[1:])
