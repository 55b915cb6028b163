"""`certificate()` and `verify`, as a program calls them. test_certificates.py tests the arguments themselves."""

import copy
import json
import pickle
from dataclasses import asdict, replace
from types import MappingProxyType

import pytest
from tiny import toy

import uetp

CARRIERS = [lambda answer: answer, lambda answer: pickle.loads(pickle.dumps(answer)), copy.copy, copy.deepcopy]


@pytest.mark.parametrize("carried", CARRIERS)
@pytest.mark.parametrize("call", [uetp.solve, uetp.lower_bound])
def test_an_answer_keeps_its_certificate_out_of_its_plain_fields(call, carried):
    original = call(toy())
    answer = carried(carried(original))
    certificate = answer.certificate()
    assert answer == original
    assert certificate == original.certificate() == json.loads(json.dumps(certificate))
    verdict = uetp.verify(toy(), certificate)
    assert (verdict.valid, verdict.lower_bound) == (True, answer.lower_bound if call is uetp.solve else answer.value)
    assert vars(answer).keys() == asdict(answer).keys() == json.loads(json.dumps(asdict(answer))).keys()


@pytest.mark.parametrize("carried", CARRIERS)
@pytest.mark.parametrize("call", [uetp.solve, uetp.lower_bound])
def test_an_infeasible_answer_can_be_pickled(call, carried):
    instance = uetp.Instance.from_enrolments([("ann", exam) for exam in "abc"], 2)
    original = call(instance)
    answer = carried(carried(original))
    assert answer == original
    assert answer.explanation
    assert uetp.verify(instance, answer.certificate()).infeasible


def test_each_certificate_is_a_new_copy():
    result = uetp.solve(toy())
    result.certificate()["subproblems"].clear()
    assert uetp.verify(toy(), result.certificate()).optimal


def test_a_changed_result_has_no_certificate():
    with pytest.raises(uetp.InputError, match="no certificate"):
        replace(uetp.solve(toy()), cost=0).certificate()


def test_verify_takes_a_mapping_or_a_path(save):
    certificate = uetp.solve(toy()).certificate()
    path, before = save("certificate.json", json.dumps(certificate)), copy.deepcopy(certificate)
    verdicts = {uetp.verify(toy(), each) for each in (certificate, MappingProxyType(certificate), path, str(path))}
    assert [(each.optimal, each.cost) for each in verdicts] == [(True, 4008)]
    assert certificate == before


def test_a_wrong_certificate_is_a_verdict_and_not_an_error(save):
    good = uetp.solve(toy()).certificate()
    other = uetp.solve(uetp.Instance.from_enrolments([("ann", "a")], toy().periods)).certificate()
    wrong = [{}, other, good | {"lower_bound": 4009}, save("cut.json", json.dumps(good)[:-9]), save("list.json", "[]")]
    wrong += [good | {name: value} for name in good for value in (object(), {1: 2}, [{1, 2}])]
    for certificate in wrong:
        verdict = uetp.verify(toy(), certificate)
        assert (verdict.valid, verdict.optimal, bool(verdict.reason)) == (False, False, True), certificate


def test_bad_arguments_of_verify(tmp_path):
    result = uetp.solve(toy())
    for arguments, expected in (
        ((result.certificate(), toy()), "`instance`"),
        ((toy(), result), "`certificate`"),
        ((toy(), tmp_path / "missing"), "cannot read"),
    ):
        with pytest.raises(uetp.InputError, match=expected):
            uetp.verify(*arguments)


def test_lower_bound_takes_a_start_and_reports_progress():
    best, seen = uetp.solve(toy()), []
    bound = uetp.lower_bound(toy(), start=best.timetable, on_progress=seen.append)
    assert (seen[-1].cost, seen[-1].lower_bound) == (best.cost, bound.value)
    assert 0 < bound.value <= best.cost
    assert (bound.stop_reason == "proved") == (bound.value == best.cost)
    with pytest.raises(uetp.InputError, match="no period"):
        uetp.lower_bound(toy(), start={})


def test_decompose_counts_enrolments_and_density():
    parts = uetp.decompose(uetp.Instance.from_enrolments([("ann", "a"), ("ann", "b"), ("bob", "c")], 3))
    assert (parts.enrolments, parts.density) == (3, pytest.approx(1 / 3))
