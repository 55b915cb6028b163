"""Forged bounds at the largest costs, and damaged files."""

import random
from collections import Counter
from dataclasses import replace
from itertools import combinations

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from paths import SAMPLES
from tiny import claim, seeds, solvable

import uetp
from uetp.common.errors import MOST_COST
from uetp.model.office import Office, RuleRow
from uetp.rules.assembly import assembled


def judged(instance, sets, bound, argument):
    return uetp.verify(instance, claim(instance, bound, argument, sets, version=1), threads=1)


def claims(case, bound, argument):
    return judged(case.instance, [[exam] for exam in range(case.exams)], bound, argument).lower_bound == bound


def dearest(small, rng):
    """The case with its penalties or its weights multiplied up to the limit, and the factor."""
    greatest = sum(weight for exams, weight in small.students for _ in combinations(exams, 2))
    factor = int(0.99 * MOST_COST) // (greatest * int(np.max(small.penalty)))
    heavier = [(exams, weight * factor) for exams, weight in small.students]
    return replace(small, **rng.choice([{"penalty": small.penalty * factor}, {"students": heavier}])), factor


def full_packing(students, rng):
    """Random cliques with random emphasis, each with all the weight that is left for it."""
    scale = min(rng.choice([1, 16, 2**40]), max(1, 2**60 // sum(weight for _, weight in students)))
    room, cliques = Counter(), []
    for exams, weight in students:
        room.update(dict.fromkeys(combinations(sorted(exams), 2), weight * scale))
    found = [sorted(exams) for exams in nx.enumerate_all_cliques(nx.Graph(list(room))) if exams[1:]]
    for exams in sorted(found, key=lambda exams: rng.random() - len(exams)):
        emphasis = {exam: rng.choice([1, 1, 1, 1, 2, 4]) for exam in exams}
        loads = {(a, b): emphasis[a] * emphasis[b] for a, b in combinations(exams, 2)}
        if amount := min(room[pair] // load for pair, load in loads.items()):
            room.subtract({pair: amount * load for pair, load in loads.items()})
            cliques.append([amount, *([exam for exam in exams if emphasis[exam] == each] for each in (1, 2, 4))])
    return {"kind": "clique_packing", "scale": scale, "groups": [], "cliques": cliques, "spectral": None}


def forged_packings(honest, exams, periods, rng):
    cliques = honest["cliques"]
    yield honest
    yield honest | {"scale": max(1, honest["scale"] // 2)}
    yield honest | {"cliques": cliques * 2}
    yield honest | {"cliques": [[amount, [], [], ones + twos + fours] for amount, ones, twos, fours in cliques]}
    yield honest | {"cliques": [[1, list(range(exams)), [], []], *cliques]}
    for amount in (2**60, 2**62, 2**63 - 1, 2**64):
        yield honest | {"cliques": [[amount, *each[1:]] for each in cliques]}
    for size in (1, 2**15, 2**30):
        factor, level = [[rng.randint(-size, size)] for _ in range(exams)], rng.choice([1, 2**20, 2**50])
        term = {"exams": list(range(exams)), "factor": factor, "unit": 1, "level": level}
        term["diagonal"] = rng.choice([level, level * periods + 1, 2**62])
        yield honest | {"cliques": rng.choice([[], cliques]), "spectral": term}


@pytest.mark.slow
@settings(max_examples=150)
@given(seeds)
def test_no_argument_passes_the_optimum_at_the_largest_costs(seed):
    small, rng = solvable(seed), random.Random(seed)
    case, factor = dearest(small, rng)
    optimum, core = small.optimum * factor, rng.sample(range(case.exams), rng.randint(0, case.exams))
    assert claims(case, optimum, {"kind": "enumeration", "core": core, "cutoff": optimum})
    false, students = optimum + 1, len({frozenset(exams) for exams, _ in case.students if exams[1:]})
    group = {"students": rng.sample(range(students), rng.randint(1, min(4, students))), "amount": 1, "value": false}
    for argument in (
        {"kind": "student_bound"},
        {"kind": "mip"},
        {"kind": "sat", "cutoff": false},
        {"kind": "enumeration", "core": core, "cutoff": false},
        {"kind": "student_groups", "scale": 1, "groups": [group]},
    ):
        assert not claims(case, false, argument), argument


@pytest.mark.parametrize("count", [40, pytest.param(400, marks=pytest.mark.slow)])
def test_no_clique_packing_passes_the_optimum_at_the_largest_costs(count):
    tight = 0
    for seed in range(count):
        small, rng = solvable(7 * seed), random.Random(seed)
        case, factor = dearest(small, rng)
        optimum, honest = small.optimum * factor, full_packing(case.students, rng)
        tight += claims(case, optimum, honest)
        for argument in forged_packings(honest, case.exams, case.periods, rng):
            assert not claims(case, optimum + 1, argument), (seed, argument)
    assert tight > count // 20


@pytest.mark.parametrize("count", [60, pytest.param(500, marks=pytest.mark.slow)])
def test_no_argument_passes_the_optimum_of_exams_that_sit_together(count):
    feasible = 0
    for seed in range(count):
        small, rng = solvable(7 * seed), random.Random(seed)
        case, factor = dearest(small, rng)
        shared = {pair for exams, _ in case.students for pair in combinations(sorted(exams), 2)}
        everything, pairs = small.everything(), list(combinations(range(case.exams), 2))
        pairs = [pair for pair in pairs if pair not in shared] or pairs
        pairs = rng.sample(pairs, min(len(pairs), rng.choice([1, 1, 2])))
        rules = [RuleRow("together", tuple(rng.sample(pair, 2)), (), "together") for pair in pairs]
        instance = assembled(case.instance, None, rules, Office())
        costs = small.costs(everything[:, np.all([everything[a] == everything[b] for a, b in pairs], axis=0)])
        if costs.max() < 0:
            continue
        feasible += 1
        graph = nx.empty_graph(case.exams)
        graph.add_edges_from(pairs)
        joined = [sorted(exams) for exams in nx.connected_components(graph)]
        number = {exam: place for place, exams in enumerate(joined) for exam in exams}
        students = [([number[exam] for exam in exams], weight) for exams, weight in case.students]
        optimum, sets = int(costs[costs >= 0].min()) * factor, [[rng.choice(exams)] for exams in joined]
        search = {"kind": "enumeration", "core": rng.sample(range(len(sets)), rng.randint(0, len(sets)))}
        assert judged(instance, sets, optimum, search | {"cutoff": optimum}).lower_bound == optimum, seed
        false = optimum + 1
        for argument in (
            {"kind": "student_bound"},
            {"kind": "sat", "cutoff": false},
            search | {"cutoff": false},
            {"kind": "student_groups", "scale": 1, "groups": [{"students": [0], "amount": 1, "value": false}]},
            *forged_packings(full_packing(students, rng), len(sets), case.periods, rng),
        ):
            assert judged(instance, sets, false, argument).lower_bound != false, (seed, argument)
        for wrong in (joined, [[exam] for exam in range(case.exams)]):
            assert "twice" in judged(instance, wrong, false, search | {"cutoff": false}).reason
    assert feasible > count // 3


def test_a_damaged_file_gets_a_verdict(example, save):
    instance, rng = uetp.read(example), random.Random(0)
    files = [path.read_bytes() for path in sorted(SAMPLES.glob("certificate-*.json"))]
    junk = [b"", b"\xff", b"\0", b"[" * 5000, b"9" * 5000, b"NaN", b"1e999", b"-", b"null", b'"', b"\\ud800", b"7"]
    for _ in range(400):
        data = bytearray(rng.choice(files))
        place = rng.randrange(len(data))
        data[place : place + rng.randint(0, 3)] = rng.choice(junk)
        verdict = uetp.verify(instance, save("damaged.json", bytes(data)), time_limit=0, threads=1)
        assert verdict.lower_bound <= 4736 if verdict.valid else verdict.reason
