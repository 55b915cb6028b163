"""Certificates for offices, honest and forged, against brute force."""

import json
import random
from collections import Counter
from itertools import combinations

import pytest
from hypothesis import given, settings
from paths import SAMPLES
from small_offices import seeds_up_to, small_office, wishful_seeds
from tiny import seeds

import uetp
from uetp.checker import office_search
from uetp.checker.infeasibility import ARGUMENTS
from uetp.model.assignment import Assignment
from uetp.model.office import Office, Room
from uetp.problem.arrays import indices
from uetp.problem.incumbent import Incumbent
from uetp.problem.student_bound import student_bound
from uetp.rules.assembly import assembled
from uetp.rules.catalogue import primitives_of
from uetp.run.certificate import certificate_text, infeasibility_text
from uetp.run.decomposition import pieces_of
from uetp.timetables.conversion import labelled_rooms
from uetp.timetables.evaluation import assess


def written(instance, assignment=None, exhausted=None):
    pieces = pieces_of(instance)
    incumbents = [Incumbent(piece.problem) for piece in pieces]
    for incumbent in incumbents:
        incumbent.raise_bound(student_bound(incumbent.problem), "student_bound")
    timetable = assignment and dict(zip(instance.exams, assignment.periods.tolist(), strict=True))
    rooms = labelled_rooms(instance, assignment.seating) if assignment and assignment.seating else None
    return json.loads(certificate_text(instance, pieces, incumbents, timetable, rooms=rooms, exhausted=exhausted))


def proves_infeasible(instance, kind, exams):
    return uetp.verify(instance, json.loads(infeasibility_text(instance, kind, exams)), threads=1).infeasible


def solvable_office(seed):
    while not small_office(seed).best:
        seed += 1
    return small_office(seed).instance, *small_office(seed).best


def some_seed(seed):
    """Of an office with wishes, half of the time."""
    return [*range(100), *wishful_seeds(100)][seed % 200]


def check_search(seed):
    instance, best = small_office(seed).instance, small_office(seed).best
    assert proves_infeasible(instance, "exhausted", range(len(instance.exams))) == (best is None)
    if best:
        optimum, assignment = best
        assert uetp.verify(instance, written(instance, assignment, optimum)).optimal
        verdict = uetp.verify(instance, written(instance, None, optimum + 1))
        assert verdict.reason == f"a timetable costs less than {optimum + 1}"


@pytest.mark.parametrize("few", [0, office_search.FEW_EXAMS])
@pytest.mark.parametrize("count", [40, pytest.param(1000, marks=pytest.mark.slow)])
def test_the_search_of_the_whole_is_exact(monkeypatch, few, count):
    monkeypatch.setattr(office_search, "FEW_EXAMS", few)
    for seed in [*seeds_up_to(count), *wishful_seeds(count)]:
        check_search(seed)


@pytest.mark.parametrize("count", [100, pytest.param(350, marks=pytest.mark.slow)])
def test_no_count_calls_a_feasible_office_infeasible(count):
    proofs = Counter()
    for seed in [*seeds_up_to(count), *wishful_seeds(count // 2)]:
        instance, rng = small_office(seed).instance, random.Random(seed)
        everything = range(len(instance.exams))
        some = [exams for size in everything for exams in combinations(everything, size + 1)]
        for exams in [*rng.sample(some, 3), everything]:
            kinds = {kind for kind in ARGUMENTS if proves_infeasible(instance, kind, exams)}
            assert not (kinds and small_office(seed).best), (seed, kinds)
            assert not kinds or "exhausted" in kinds
            proofs.update({"barred"} if "barred" in kinds else kinds)
    assert proofs.keys() == ARGUMENTS.keys()


@settings(max_examples=60)
@given(seeds)
def test_a_timetable_is_accepted_exactly_if_it_keeps_every_rule(seed):
    (instance, _, best), rng = solvable_office(some_seed(seed)), random.Random(seed)
    for _ in range(10):
        periods, seating = best.periods.tolist(), best.seating and [dict(own) for own in best.seating]
        exam = rng.randrange(len(periods))
        if seating and rng.random() < 0.6:
            room = rng.randrange(len(instance.office.rooms))
            seating[exam] = rng.choice([{}, {room: sum(seating[exam].values()) or 1}, seating[exam] | {room: 1}])
        else:
            periods[exam] = rng.randrange(instance.periods)
        score = assess(instance, assignment := Assignment(indices(periods), seating))
        document = written(instance, assignment)
        verdict = uetp.verify(instance, document)
        assert (verdict.valid, verdict.cost) == (score.feasible, score.cost if score.feasible else None)
        assert not uetp.verify(instance, document | {"cost": score.cost - 1}).valid
        assert not (seating and uetp.verify(instance, document | {"rooms": None}).valid)


@settings(max_examples=60)
@given(seeds)
def test_own_costs_count_toward_the_bound_and_cannot_pass_the_optimum(seed):
    instance, optimum, _ = solvable_office(some_seed(seed))
    document = written(instance) | {"version": 2}
    assert document.get("own_cost", 0) == primitives_of(instance).least_exam_cost
    assert (
        primitives_of(instance).least_exam_cost
        <= uetp.verify(instance, document).lower_bound
        == document["lower_bound"]
        <= optimum
    )
    own_cost = primitives_of(instance).least_exam_cost + optimum + 1 - document["lower_bound"]
    assert "own costs" in uetp.verify(instance, document | {"own_cost": own_cost, "lower_bound": optimum + 1}).reason


def test_a_search_that_is_stopped_proves_nothing():
    instance, optimum, assignment = next(
        case for case in map(solvable_office, range(99)) if "exhausted" in written(case[0], None, case[1])
    )
    verdict = uetp.verify(instance, written(instance, assignment, optimum), time_limit=0)
    assert (verdict.valid, verdict.optimal, verdict.stop_reason) == (True, False, "time_limit")
    assert (verdict.subproblems[-1].checked, verdict.lower_bound) == (False, written(instance)["lower_bound"])


@pytest.mark.parametrize("name", ["office", "infeasible"])
def test_samples_of_version_2_still_verify(name):
    instance = sample_instance(name)
    verdict = uetp.verify(instance, SAMPLES / f"certificate-v2-{name}.json")
    assert (verdict.optimal, verdict.infeasible) == (name == "office", name == "infeasible")


def sample_instance(name):
    plain = uetp.Instance.from_enrolments([("ann", "A"), ("bob", "B"), ("cy", "B")], 1)
    rooms = (Room("Hall", 2 if name == "office" else 1, 1), Room("Lab", 1, 5))
    return assembled(plain, None, [], Office(rooms=rooms))
