import random

import networkx as nx
import numpy as np
from hypothesis import example, given, settings
from tiny import Tiny, random_instance, seeds, solvable, started

import uetp
from uetp.problem.arrays import Rows, indices
from uetp.problem.components import components
from uetp.problem.interchangeable import adjacent_twins
from uetp.reduce.reduction import reduce


def brute_force(problem):
    allowed = {exam: np.flatnonzero(row) for exam, row in enumerate(problem.allowed)}
    students = list(zip(problem.students, problem.weights, strict=True))
    return Tiny(problem.exams, problem.periods, students, problem.penalty, allowed).optimum


@settings(max_examples=600)
@given(seeds)
def test_the_pieces_add_up_to_the_optimum(seed):
    case = solvable(seed)
    assert sum(brute_force(piece.problem) for piece in reduce(case.problem).pieces) == case.optimum


@settings(max_examples=400)
@given(seeds)
@example(928)  # Two sets of twins that share students.
def test_projecting_a_timetable_and_stitching_it_adds_no_cost(seed):
    case = solvable(seed)
    timetables = case.everything()
    timetable = indices(timetables[:, random.Random(seed).choice(np.flatnonzero(case.costs(timetables) >= 0))])
    reduction = reduce(case.problem)
    assert 0 <= case.cost(reduction.stitch([p.project(timetable) for p in reduction.pieces])) <= case.cost(timetable)


@settings(max_examples=300)
@given(seeds)
def test_swapping_adjacent_twins_changes_nothing(seed):
    case = solvable(seed)
    timetables = case.everything()
    for first, *others in adjacent_twins(case.problem):
        for other in others:
            order = list(range(case.exams))
            order[first], order[other] = other, first
            assert np.array_equal(case.costs(timetables), case.costs(timetables[order]))


@settings(max_examples=100)
@given(seeds)
def test_noise_goes_back_at_no_cost(seed):
    rng = random.Random(seed)
    periods = rng.choice([12, 13, 23, 34, 70])
    allowed = {exam: rng.sample(range(periods), periods - 3) for exam in range(rng.choice([0, 20]))}
    problem = random_instance(seed, 60, rng.randint(10, 50), periods, allowed=allowed).enrolled
    reduction = reduce(problem)
    incumbents = [started(piece.problem) for piece in reduction.pieces]
    whole = reduction.stitch([incumbent.timetable for incumbent in incumbents])
    assert problem.score(whole) == (sum(incumbent.cost for incumbent in incumbents), 0)
    assert problem.permits(whole)


def test_a_component_that_fits_six_periods_apart_is_noise():
    pairs = [("ann", exam) for exam in "abc"]
    assert uetp.decompose(uetp.Instance.from_enrolments(pairs, 13)).noise_exams == 3
    assert uetp.decompose(uetp.Instance.from_enrolments(pairs, 12)).subproblems[0].name == "E3_S1_IDa"


def test_info_agrees_with_the_reference(cli, data, reference):
    for name, row in reference.items():
        info = cli("info", data / "opthub" / f"{name}.in", "--json").json
        for field in ("exams", "students", "periods", "noise_exams", "noise_students"):
            assert info[field] == int(row[field]), (name, field)
        assert round(info["density"], 4) == float(row["density"]), name
        assert len(info["subproblems"]) == int(row["subproblems"]), name


def test_the_parts_of_sta83(data):
    parts = uetp.decompose(uetp.read(data / "opthub" / "sta83.in")).subproblems
    assert [part.name for part in parts] == ["E30_S162_ID1", "E47_S210_ID3", "E62_S239_ID4"]
    assert [len(twins) for twins in parts[2].interchangeable] == [5] * 10


@given(seeds)
def test_components_are_those_of_networkx(seed):
    rng, graph = random.Random(seed), nx.Graph()
    exams = sorted(rng.sample(range(80), rng.randint(3, 60)))
    students = [sorted(rng.sample(exams, rng.randint(0, 3))) for _ in range(rng.randrange(50))]
    graph.add_nodes_from(exams)
    for own in students:
        nx.add_path(graph, own)
    found = components(Rows.from_lists(students), indices(exams))
    assert [each.tolist() for each in found] == sorted(map(sorted, nx.connected_components(graph)))
