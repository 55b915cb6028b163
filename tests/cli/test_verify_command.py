"""A check that is watched, stopped, or asked for its formulas."""

import json
import sys
from itertools import combinations

import pytest
from paths import SAMPLES
from pysat.formula import CNF
from pysat.solvers import Glucose4
from terminal import interrupted

import uetp
from uetp.model.certificate import FORMAT
from uetp.rules.fingerprint import fingerprint

SAT = SAMPLES / "certificate-v1-sat.json"


@pytest.fixture
def endless(save):
    """The instance and a certificate that no check finishes: Mycielski's graph of 191 exams needs 8 periods."""
    edges, exams = [(0, 1)], 2
    for _ in range(6):
        edges += [pair for a, b in edges for pair in ((a, b + exams), (b, a + exams))]
        edges += [(exams + exam, 2 * exams) for exam in range(exams)]
        exams = 2 * exams + 1
    rows = "".join(f"s{student},E{exam}\n" for student, edge in enumerate(edges) for exam in edge)
    enrolments = save("enrolments.csv", "student,exam\n" + rows)
    instance = uetp.read(enrolments, periods=7)
    document = {"format": FORMAT, "version": 2, "fingerprint": fingerprint(instance), "periods": 7}
    document["infeasible"] = {"kind": "exhausted", "exams": list(instance.exams)}
    return instance, enrolments, save("certificate.json", json.dumps(document))


@pytest.mark.skipif(sys.platform == "win32", reason="needs a pseudo-terminal")
def test_a_terminal_shows_progress_and_ctrl_c_proves_nothing(endless):
    _, enrolments, certificate = endless
    command = ["verify", enrolments, "--periods", "7", "--certificate", certificate]
    status, out, shown = interrupted(command, lambda shown: shown.count(b"checking") >= 2)
    assert b"not checked: interrupted" in out
    assert status == 130
    assert b"checking" in shown


def test_a_callback_stops_a_check(endless, tmp_path):
    instance, _, certificate = endless
    with pytest.warns(UserWarning, match="no formula was written"):
        verdict = uetp.verify(instance, certificate, on_progress=lambda now: True, dimacs=tmp_path)
    assert (verdict.valid, verdict.infeasible, verdict.stop_reason) == (True, False, "callback")


def test_progress_ends_at_the_verdict(example):
    seen = []
    verdict = uetp.verify(uetp.read(example), SAMPLES / "certificate-v1-enumeration.json", on_progress=seen.append)
    assert (seen[-1].cost, seen[-1].lower_bound) == (verdict.cost, verdict.lower_bound) == (4736, 4736)


@pytest.mark.parametrize("kind", ["enumeration", "clique_packing", "student_groups", "sat"])
def test_an_argument_that_passes_the_memory_cap_is_left_unchecked(cli, example, monkeypatch, kind):
    monkeypatch.setattr("uetp.checker.effort.MEMORY", 20_000)
    command = "verify", example, "--certificate", SAMPLES / f"certificate-v1-{kind}.json"
    fields = cli(*command, "--json").json
    assert (fields["valid"], fields["optimal"], fields["stop_reason"]) == (True, False, "memory")
    assert not fields["subproblems"][-1]["checked"]
    assert fields["lower_bound"] == cli(*command, "--json", "--time-limit", 0).json["lower_bound"]
    assert "stopped at the memory cap" in cli(*command).out


def test_a_file_that_would_pass_the_memory_cap_is_refused(refused, example, monkeypatch):
    monkeypatch.setattr("uetp.formats.certificate.MEMORY", 1000)
    refused(["verify", example, "--certificate", SAT, "--quiet"], "MiB to read")


@pytest.mark.parametrize("more", [0, 1])
def test_another_solver_reads_the_formula(tmp_path, more):
    instance = uetp.Instance.from_enrolments([(pair, exam) for pair in combinations("abc", 2) for exam in pair], 6)
    cutoff = uetp.solve(instance).cost + more
    part = {"exams": [["a"], ["b"], ["c"]], "lower_bound": cutoff, "argument": {"kind": "sat", "cutoff": cutoff}}
    document = {"format": FORMAT, "version": 1, "fingerprint": fingerprint(instance), "periods": 6}
    uetp.verify(instance, document | {"lower_bound": cutoff, "subproblems": [part]}, time_limit=0, dimacs=tmp_path)
    formula = CNF(from_file=tmp_path / "subproblem-1.cnf")
    assert f"\np cnf {formula.nv} {len(formula.clauses)}\n" in (tmp_path / "subproblem-1.cnf").read_text()
    with Glucose4(bootstrap_with=formula.clauses) as solver:
        assert solver.solve() == bool(more)


def test_dimacs_from_the_command_line(cli, refused, example, tmp_path):
    command = ["verify", example, "--time-limit", 0, "--dimacs", tmp_path / "formulas", "--certificate"]
    assert "no SAT argument" in cli(*command, SAMPLES / "certificate-v1-enumeration.json").err
    assert cli(*command, SAT).status == 0
    assert [path.name for path in (tmp_path / "formulas").iterdir()] == ["subproblem-2.cnf"]
    refused([*command, SAT, "--quiet", "--dimacs", tmp_path / "no" / "folder"], "cannot make this folder")


def test_a_formula_that_passes_the_memory_cap_is_not_written(cli, example, monkeypatch, tmp_path):
    monkeypatch.setattr("uetp.checker.effort.MEMORY", 20_000)
    outcome = cli("verify", example, "--certificate", SAT, "--dimacs", tmp_path, "--json")
    assert (outcome.status, outcome.json["stop_reason"], list(tmp_path.iterdir())) == (0, "memory", [])
    assert "memory cap" in outcome.err
