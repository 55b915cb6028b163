"""The guards around CBC: what it prints, claims and leaves behind."""

import os
import queue
import subprocess
import sys
from types import SimpleNamespace

import mip
import networkx as nx
import pytest
from tiny import counted, random_instance, started, toy

import uetp
from uetp.exact import child as children
from uetp.exact.mip import cbc, child
from uetp.exact.mip.linear import Linear
from uetp.exact.mip.prove import MODELS, Prover
from uetp.exact.mip.symmetry import Symmetry
from uetp.problem.arrays import indices
from uetp.problem.budget import Budget, Clock

Status = mip.OptimizationStatus


@pytest.fixture
def spawned(monkeypatch):
    """The CBC children started during the test."""
    processes, popen = [], subprocess.Popen

    def record(*arguments, **options):
        processes.append(popen(*arguments, **options))
        return processes[-1]

    monkeypatch.setattr(children, "subprocess", SimpleNamespace(**vars(subprocess) | {"Popen": record}))
    return processes


def hard():
    return random_instance(0, 25, 100, 13)


@pytest.mark.parametrize(
    ("status", "start", "seconds", "proved"),
    [
        (Status.INFEASIBLE, [], 60, True),
        (Status.OPTIMAL, [], 60, True),
        (Status.OPTIMAL, [(0, 1)], 60, False),
        (Status.FEASIBLE, [], 60, False),
        (Status.NO_SOLUTION_FOUND, [], 60, False),
        (Status.ERROR, [], 60, False),
        (Status.INFEASIBLE, [], 1, False),
    ],
)
def test_only_a_finished_cold_run_is_a_proof(monkeypatch, status, start, seconds, proved):
    monkeypatch.setattr(child, "time", SimpleNamespace(monotonic=iter([0, 1]).__next__))
    model = SimpleNamespace(optimize=lambda **_: status, vars=[SimpleNamespace(x=1.0)], objective_bound=1.8e308)
    assert child.solve(model, {"start": start, "cutoff": 9, "seconds": seconds, "nodes": 5}, 0)[0] is proved
    assert model.max_mip_gap == 0
    assert getattr(model, "cutoff", None) == (None if start else 8.5)


def test_a_solution_within_the_default_gap_is_not_called_optimal():
    linear, sizes = Linear(), [91, 83, 77, 59, 53, 47, 31, 29]
    linear.row([(linear.variable("base", cost=10**6), 1)], "=", 1)
    linear.row([(linear.variable(f"item{size}", cost=size), size) for size in sizes], ">", 200)
    sums = {0}
    for size in sizes:
        sums |= {total + size for total in sums}
    with cbc.Cbc() as solver:
        verdict = solver.solve(linear, 10**7, counted())
    assert (verdict.proved, verdict.objective) == (True, 10**6 + min(total for total in sums if total >= 200))


@pytest.mark.parametrize(("periods", "objective"), [([0, 0, 1, 2, 3], 0), ([2, 3, 0, 0, 3], 4000), ([9] * 5, 0)])
def test_a_proof_with_a_wrong_timetable_is_not_believed(periods, objective):
    incumbent = started(toy().enrolled)
    prover = Prover(incumbent, MODELS["mip"], Symmetry.of(incumbent.problem), [])
    assert not prover.accept(cbc.Verdict(True, indices(periods), objective), counted())


@pytest.mark.slow
@pytest.mark.parametrize("method", MODELS)
def test_a_time_out_leaves_a_timetable_a_true_bound_and_no_process(spawned, capfd, method):
    result = uetp.solve(hard(), time_limit=2, method=method)
    assert (result.status, result.stop_reason) == ("feasible", "time_limit")
    assert uetp.evaluate(hard(), result.timetable).feasible
    assert result.lower_bound <= uetp.solve(hard(), iterations=10**6).cost
    assert spawned
    assert all(process.returncode is not None for process in spawned)
    assert capfd.readouterr() == ("", "")


@pytest.mark.slow
def test_killing_cbc_proves_nothing_and_loses_nothing(spawned):
    def kill(_):
        for process in spawned:
            process.kill()
        return len(spawned) >= 2

    with pytest.warns(UserWarning, match="CBC ended"):
        result = uetp.solve(hard(), method="mip", threads=1, on_progress=kill)
    assert result.status == "feasible"
    assert all(process.returncode is not None for process in spawned)


def test_a_child_that_cannot_start_is_not_tried_for_ever(monkeypatch, spawned):
    monkeypatch.setattr(cbc, "CHILD", [sys.executable, "-c", "print('nonsense')"])
    with cbc.Cbc() as solver:
        assert not any(solver.solve(Linear(), 1, Budget(Clock(60))).proved for _ in range(10))
    assert len(spawned) == children.MOST_CRASHES


def test_the_child_ends_when_its_parent_does(monkeypatch):
    exits = []
    monkeypatch.setattr(child, "os", SimpleNamespace(_exit=exits.append))
    with open(os.devnull, "rb") as closed_pipe:
        child.listen(queue.Queue(), closed_pipe)
    assert exits == [0]


def test_a_script_needs_no_guard_and_sees_nothing_of_cbc(tmp_path):
    script = tmp_path / "script.py"
    script.write_text(
        "import sys, uetp\n"
        "triangle = [(s, e) for s in range(3) for e in range(3) if s != e]\n"
        "result = uetp.solve(uetp.Instance.from_enrolments(triangle, 4), method='mip')\n"
        "print(result.subproblems[0].proof, 'mip' in sys.modules)\n"
    )
    done = subprocess.run([sys.executable, script], capture_output=True, text=True, timeout=120)
    assert (done.stdout, done.stderr) == ("mip False\n", "")


@pytest.mark.parametrize(("exams", "seconds", "reason"), [(1500, 1e6, "the limit is"), (100, 1, "s to build")])
def test_a_model_that_is_too_large_is_refused(spawned, exams, seconds, reason):
    with pytest.raises(uetp.InputError, match=rf"about [\d,]+ coefficients.*{reason}"):
        uetp.solve(random_instance(0, exams, 10 * exams, 30), time_limit=seconds, method="mip")
    assert not spawned


def test_costs_past_floating_point_are_refused():
    graph = nx.Graph([(0, 1, {"weight": 10**9}), (1, 2), (0, 2)])
    with pytest.raises(uetp.InputError, match="floating point"):
        uetp.solve(uetp.Instance.from_graph(graph, 4), method="mip")
