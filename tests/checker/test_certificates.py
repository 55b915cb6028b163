import copy
import json
import random
from collections import Counter

import numpy as np
import pytest
from hypothesis import given, settings
from paths import ROOT, SAMPLES
from tiny import counted, seeds, solvable, toy

import uetp
from uetp.bounds.cliques import CliquePacker
from uetp.bounds.groups import GroupFinder
from uetp.model.certificate import VERSION
from uetp.run.outcome import certificate_of, result_of
from uetp.run.solver import run_solver
from uetp.run.state import Run
from uetp.search.annealing import search_afresh

KINDS = ("student_bound", "enumeration", "clique_packing", "student_groups", "sat")


def certificate(instance, kind, seconds=0.1):
    """A certificate whose bounds come from one method."""
    run = Run(instance, None, 1, iterations=10**7 if kind == "enumeration" else 20_000)
    run_solver(run, "enumerate" if kind == "enumeration" else "search", None, None)
    for incumbent in (incumbent for incumbent in run.relaxation.parts if incumbent.problem.may_cost):
        if kind == "clique_packing":
            CliquePacker(incumbent, 1, np.random.default_rng(0)).run(counted(seconds))
        elif kind == "student_groups":
            GroupFinder(incumbent, 1, np.random.default_rng(0), search_afresh, memory=2**16).run(counted(seconds / 10))
    return json.loads(certificate_of(run, result_of(run).timetable))


def numbers(node):
    """Every place in a document that holds an integer."""
    for key, value in node.items() if isinstance(node, dict) else enumerate(node):
        if isinstance(value, dict | list):
            yield from numbers(value)
        elif isinstance(value, int):
            yield node, key


@pytest.mark.slow
@settings(max_examples=300)
@given(seeds)
def test_no_mutant_proves_more_than_the_optimum(seed):
    case, rng = solvable(seed), random.Random(seed)
    document = certificate(case.instance, KINDS[seed % 4], seconds=0.03)  # `sat` has tests of its own.
    verdict = uetp.verify(case.instance, document)
    assert (verdict.valid, verdict.lower_bound, verdict.cost) == (
        True,
        document["lower_bound"],
        document["cost"],
    )
    document.update(timetable=None, cost=None)
    for _ in range(12):
        mutant = copy.deepcopy(document)
        part = rng.choice(mutant["subproblems"])
        # Each mutant claims one more than the optimum, and then bends its argument to cover that.
        rise = case.optimum + 1 - mutant["lower_bound"]
        mutant["lower_bound"] += rise
        part["lower_bound"] += rise
        if "cutoff" in part["argument"]:
            part["argument"]["cutoff"] += rise
        for node, key in rng.choices(list(numbers(part["argument"])), k=rng.randint(0, 3)):
            node[key] = rng.choice(
                [node[key] + 1, node[key] - 1, node[key] + rise, 2 * node[key], 0, -node[key], 2**70]
            )
        if rng.random() < 0.2 and len(part["exams"]) > 2:
            part["exams"][0] += part["exams"].pop()
        assert not uetp.verify(case.instance, mutant).valid


@pytest.mark.slow
@settings(max_examples=400)
@given(seeds)
def test_the_checkers_enumeration_is_exact_for_any_core(seed):
    case, rng = solvable(seed), random.Random(seed)
    core = rng.sample(range(case.exams), rng.randint(0, case.exams))
    document = certificate(case.instance, "student_bound") | {"timetable": None, "cost": None}
    for cutoff, valid in ((case.optimum, True), (case.optimum + 1, False)):
        part = {"exams": [[str(exam)] for exam in range(case.exams)], "lower_bound": cutoff}
        part["argument"] = {"kind": "enumeration", "core": core, "cutoff": cutoff}
        assert uetp.verify(case.instance, document | {"lower_bound": cutoff, "subproblems": [part]}).valid is valid


@pytest.fixture(scope="module")
def college():
    instance = uetp.read(ROOT / "examples" / "college.in")
    return instance, {kind: json.loads((SAMPLES / f"certificate-v1-{kind}.json").read_text()) for kind in KINDS}


@pytest.mark.parametrize("kind", KINDS)
def test_released_certificates_still_verify(college, kind):
    instance, documents = college
    verdict = uetp.verify(instance, documents[kind])
    assert (verdict.valid, verdict.lower_bound) == (True, documents[kind]["lower_bound"])
    assert verdict.subproblems[-1].argument == kind
    assert verdict.optimal == (kind == "enumeration")


def raise_bound(document):
    document["lower_bound"] += 1
    document["subproblems"][-1]["lower_bound"] += 1


def drop_quietly(document):
    document["lower_bound"] -= document["subproblems"].pop(0)["lower_bound"]


def last(document):
    return document["subproblems"][-1]["argument"]


def double_weight(document):
    max(last(document)["cliques"])[0] *= 2


def no_clique(document):
    last(document)["cliques"][0][1:] = [list(range(len(document["subproblems"][-1]["exams"]))), [], []]


def worsen(document):
    timetable = document["timetable"]
    timetable.update({exam: {0: 4, 4: 0}.get(period, period) for exam, period in timetable.items()})


@pytest.mark.parametrize(
    ("kind", "damage", "reason"),
    [
        *((kind, raise_bound, "but its argument gives") for kind in KINDS),
        (
            "enumeration",
            lambda document: (raise_bound(document), last(document).update(cutoff=3337)),
            "costs less than 3337",
        ),
        ("enumeration", lambda document: document.update(version=VERSION + 1), "needs a newer uetp"),
        ("enumeration", lambda document: document["subproblems"].pop(), "add up to"),
        ("enumeration", drop_quietly, "a subproblem is missing"),
        (
            "enumeration",
            lambda document: document["subproblems"][0]["exams"].append(["MATH1"]),
            "listed twice",
        ),
        ("enumeration", worsen, "the timetable costs"),
        ("enumeration", lambda document: document["timetable"].update(MATH1=0, PHYS1=0), "clash"),
        ("enumeration", lambda document: document.pop("subproblems"), "not a list"),
        ("clique_packing", double_weight, "past its weight"),
        ("clique_packing", no_clique, "no clique"),
        (
            "clique_packing",
            lambda document: last(document)["spectral"].update(diagonal=1),
            "not positive definite",
        ),
        (
            "student_groups",
            lambda document: last(document)["groups"][0].update(amount=2**33),
            "more than once",
        ),
        ("student_groups", lambda document: last(document)["groups"][0].update(value=5000), "can pay less"),
    ],
)
def test_damage_is_rejected_with_its_reason(college, kind, damage, reason):
    document = copy.deepcopy(college[1][kind])
    damage(document)
    verdict = uetp.verify(college[0], document)
    assert (verdict.valid, verdict.optimal, verdict.lower_bound) == (False, False, None)
    assert reason in verdict.reason


def test_wrong_types_are_rejected_without_a_crash(college):
    rng, outcomes = random.Random(0), Counter()
    for _ in range(300):
        node = document = copy.deepcopy(college[1][rng.choice(["student_bound", "clique_packing"])])
        while True:
            key = rng.choice(list(node) if isinstance(node, dict) else range(len(node)))
            if not (isinstance(node[key], dict | list) and node[key]) or rng.random() < 0.2:
                break
            node = node[key]
        node[key] = rng.choice([None, True, "x", -1, 1.5, [], [[]], {}, 2**80])
        outcomes[uetp.verify(college[0], document).valid] += 1
    assert outcomes[False] > 200


def test_from_the_command_line(cli, example, tmp_path):
    path = tmp_path / "certificate.json"
    for command in ("solve", "bound"):
        assert cli(command, example, "--certificate", path).status == 0
        outcome = cli("verify", example, "--certificate", path, "--json")
        assert outcome.status == 0
        assert outcome.json.items() >= {"valid": True, "lower_bound": 4736, "cost": 4736, "optimal": True}.items()
    other = tmp_path / "other.in"
    other.write_text(example.read_text().replace("ARTS1", "ARTS2"))
    assert "another instance" in cli("verify", other, "--certificate", path).out
    assert "is for 10 periods" in cli("verify", example, "--certificate", path, "--periods", 11).out
    path.write_text(path.read_text()[:400])
    outcome = cli("verify", example, "--certificate", path)
    assert (outcome.status, "cut off" in outcome.out) == (1, True)


def test_a_cbc_result_never_counts_toward_optimal():
    run = Run(toy(), 60, 1)
    result = run_solver(run, "mip", None, None)
    verdict = uetp.verify(toy(), json.loads(certificate_of(run, result.timetable)))
    assert (result.status, verdict.valid, verdict.optimal) == ("optimal", True, False)
    assert (verdict.subproblems[0].checked, verdict.lower_bound) == (False, 502 * 4)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["sta83", "D1-2-17", "D5-3-18", "D5-1-18"])  # The others take minutes to check.
def test_the_kept_proofs_hold(cli, data, name):
    instance, results = data / "opthub" / f"{name}.in", ROOT / "results"
    verdict = cli("verify", instance, "--certificate", results / f"{name}.cert.json", "--json").json
    assert verdict["optimal"]
    assert cli("evaluate", instance, "--timetable", results / f"{name}.sol", "--json").json["cost"] == verdict["cost"]


def test_the_kept_timetables_are_proved_or_below_the_2021_record(cli, data, reference):
    for path in (ROOT / "results").glob("*.sol"):
        score = cli("evaluate", data / "opthub" / f"{path.stem}.in", "--timetable", path, "--json").json
        assert score["feasible"]
        assert score["cost"] < int(reference[path.stem]["best_known"]) + path.with_suffix(".cert.json").exists()
