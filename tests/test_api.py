import json
import os
import pickle
import subprocess
import sys

import networkx as nx
import pytest
from tiny import random_instance, toy

import uetp

PAIRS = [("ann", "MATH1"), ("ann", ("BIO", 2)), ("bob", 7), ("bob", "MATH1"), ("bob", 7)]


def test_labels_come_back_as_given_and_nothing_is_printed(capfd):
    before = dict(os.environ)
    instance = uetp.Instance.from_enrolments(PAIRS, periods=3, exams=["unsat"])
    result = uetp.solve(instance)
    assert set(result.timetable) == {"MATH1", ("BIO", 2), 7, "unsat"}
    assert (result.status, result.cost, result.normalized_cost, result.gap) == ("optimal", 16, 8.0, 0.0)
    assert capfd.readouterr() == ("", "")
    assert dict(os.environ) == before


def test_an_instance_with_no_exams():
    result = uetp.solve(uetp.Instance.from_enrolments([], periods=3))
    assert (result.status, result.cost, result.timetable) == ("optimal", 0, {})


def test_instances_and_results_are_immutable_and_picklable():
    instance = pickle.loads(pickle.dumps(toy()))
    result = uetp.solve(instance)
    assert pickle.loads(pickle.dumps(result)) == result
    assert json.loads(json.dumps(result.timetable))["1"] == result.timetable[1]
    with pytest.raises(TypeError):
        result.timetable[1] = 0
    for thing, field in ((result, "cost"), (instance, "exams"), (instance, "periods")):
        with pytest.raises(AttributeError):
            setattr(thing, field, 0)
    instance.penalty[:] = 0
    assert uetp.evaluate(instance, result.timetable).cost == 4008


def test_graphs_go_out_and_back():
    instance = random_instance(0, 20, 60, 12)
    again = uetp.Instance.from_graph(instance.to_graph(), 12)
    assert nx.utils.graphs_equal(instance.to_graph(), again.to_graph())
    result = uetp.solve(instance, iterations=1000)
    assert uetp.evaluate(again, result.timetable).cost == result.cost


def test_evaluate_counts_clashes_and_barred_periods():
    assert uetp.evaluate(toy(), {1: 0, 2: 0, 3: 1, 4: 3, 5: 3}).clashes == 102
    pinned = uetp.Instance.from_enrolments([("ann", "a")], 2, allowed={"a": [1]})
    assert [uetp.evaluate(pinned, {"a": period}).feasible for period in (0, 1)] == [False, True]


@pytest.mark.parametrize(
    "call",
    [
        lambda: uetp.Instance.from_enrolments(PAIRS, 0),
        lambda: uetp.Instance.from_enrolments(PAIRS, 2.5),
        lambda: uetp.Instance.from_enrolments(PAIRS, 10**9),
        lambda: uetp.Instance.from_enrolments(["ab"], 2),
        lambda: uetp.Instance.from_enrolments([(1, 2, 3)], 2),
        lambda: uetp.Instance.from_enrolments(PAIRS, 2, penalty=[[0, 1], [2, 0]]),
        lambda: uetp.Instance.from_enrolments(PAIRS, 2, penalty=[[0, -1], [-1, 0]]),
        lambda: uetp.Instance.from_enrolments(PAIRS, 2, penalty=[[0, 0.5], [0.5, 0]]),
        lambda: uetp.Instance.from_enrolments(PAIRS, 2, penalty=[[0, 1], [1]]),
        lambda: uetp.Instance.from_enrolments(PAIRS, 2, allowed={7: [2]}),
        lambda: uetp.Instance.from_enrolments(PAIRS, 2, allowed={8: [0]}),
        lambda: uetp.Instance.from_graph(nx.Graph([(1, 1)]), 2),
        lambda: uetp.Instance.from_graph(nx.DiGraph([(1, 2)]), 2),
        lambda: uetp.Instance.from_graph(nx.Graph([(1, 2, {"weight": 0.5})]), 2),
        lambda: uetp.Instance.from_graph(nx.Graph([(1, 2, {"weight": 2**58})]), 2),
        lambda: uetp.solve(toy(), time_limit=float("nan")),
        lambda: uetp.solve(toy(), threads=0),
        lambda: uetp.solve(toy(), method="magic"),
        lambda: uetp.solve(toy(), start={1: 0, "gone": 0}),
        lambda: uetp.evaluate(toy(), dict.fromkeys(range(1, 7), 0)),
        lambda: uetp.evaluate(toy(), dict.fromkeys(range(1, 6), 4)),
    ],
)
def test_bad_arguments(call):
    with pytest.raises(uetp.InputError):
        call()


def test_progress_can_stop_a_run():
    instance = random_instance(0, 150, 600, 18)
    result = uetp.solve(instance, time_limit=float("inf"), on_progress=lambda now: now.cost is not None)
    assert (result.status, result.stop_reason) == ("feasible", "callback")


def test_an_error_in_the_callback_reaches_the_caller():
    with pytest.raises(ZeroDivisionError):
        uetp.solve(random_instance(0, 150, 600, 18), time_limit=float("inf"), on_progress=lambda now: 1 / 0)


def test_slow_imports_wait_until_they_are_needed():
    code = (
        "import sys, uetp.cli; assert 'numpy' not in sys.modules\n"
        "import uetp.cli.commands; assert not {'networkx', 'rich', 'mip'} & set(sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
