"""The checker's own meaning of each rule."""

from dataclasses import replace
from datetime import datetime, timedelta

import pytest

import uetp
from uetp.checker import rules

STARTS = [datetime(2027, 3, day, hour) for day in (1, 2) for hour in (9, 11)]
CALENDAR = [(start, start + timedelta(hours=2)) for start in STARTS]
ROOMS = {"Hall": 3, "Lab": 2}
PERIODS = {"A": 0, "B": 1, "C": 2, "D": 0}
SEATING = {"A": {"Hall": 2}, "B": {"Hall": 1}, "C": {"Lab": 1}, "D": {"Hall": 1}}


def office(**options):
    enrolments = [("ann", "A"), ("ann", "B"), ("bob", "A"), ("cy", "C"), ("di", "D")]
    return uetp.Instance.from_enrolments(enrolments, **{"calendar": CALENDAR, "rooms": ROOMS} | options)


def verdict(instance, seating=SEATING):
    """On a certificate that has the one timetable above, and claims no bound."""
    header = uetp.solve(instance, iterations=0, threads=1).certificate()
    fields = {"timetable": PERIODS, "rooms": seating, "cost": 16, "lower_bound": 0, "subproblems": [], "version": 2}
    return uetp.verify(instance, {name: header[name] for name in ("format", "fingerprint", "periods")} | fields)


@pytest.mark.parametrize(
    ("kept", "broken"),
    [
        ({"rules": [("A", "only", [0, 2])]}, {"rules": [("A", "only", [1, 2])]}),
        ({"rules": [("A", "not", [1])]}, {"rules": [("A", "not", [0])]}),
        ({"rules": [("A", "together", ["D"])]}, {"rules": [("A", "together", ["C"])]}),
        ({"rules": [("A", "apart", ["C"])]}, {"rules": [("A", "apart", ["C", "D"])]}),
        ({"rules": [("A", "before", ["B", "C"])]}, {"rules": [("A", "before", ["C", "D"])]}),
        ({"rules": [("C", "after", ["B"])]}, {"rules": [("D", "after", ["A"])]}),
        ({"rules": [("A", "right before", ["B"])]}, {"rules": [("B", "right before", ["C"])]}),
        ({"rules": [("A", "same day", ["B"])]}, {"rules": [("B", "same day", ["C"])]}),
        ({"rules": [("B", "different days", ["C"])]}, {"rules": [("A", "different days", ["B"])]}),
        ({"rules": [("C", "room", ["Lab"])]}, {"rules": [("C", "room", ["Hall"])]}),
        ({}, {"rules": [("C", "room", "none")]}),
        ({"rules": [("B", "alone")]}, {"rules": [("D", "alone")]}),
        ({}, {"no_sharing": True}),
        ({"seats": 3}, {"seats": 2}),
        ({"at_most": [(2, 2)]}, {"at_most": [(1, 1)]}),
        ({"durations": dict.fromkeys("ABCD", 120)}, {"calendar": [(*CALENDAR[0], 2), *CALENDAR[1:]]}),
        ({"students": {"bob": {"extra_time": "1 min"}}}, {"students": {"ann": {"extra_time": "1 min"}}}),
        ({"students": {"cy": {"room": "Lab"}}}, {"students": {"bob": {"room": "Lab"}}}),
        (
            {"rooms": ROOMS | {"Lab": {"seats": 2, "closed": [1]}}},
            {"rooms": ROOMS | {"Lab": {"seats": 2, "closed": [2]}}},
        ),
        ({}, {"rooms": ROOMS | {"Lab": {"seats": 2, "reserved": True}}}),
        ({}, {"rooms": ROOMS | {"Hall": 2}}),
    ],
)
def test_a_timetable_is_accepted_only_if_it_keeps_the_rule(kept, broken):
    assert verdict(office(**kept)).cost == 16
    assert "the timetable" in verdict(office(**broken)).reason


def test_an_exam_may_use_only_so_many_rooms():
    split = SEATING | {"A": {"Hall": 1, "Lab": 1}}
    assert [verdict(office(max_rooms=most), split).valid for most in (1, 2)] == [False, True]


def test_a_rule_of_an_unknown_kind_is_refused():
    instance = office(rules=[("A", "before", ["B"])])
    certificate = uetp.solve(instance, iterations=0, threads=1).certificate()
    unknown = replace(instance, rules=(replace(instance.rules[0], kind="far from"),))
    with pytest.raises(uetp.InputError, match="does not know rules of the kind 'far from'"):
        uetp.verify(unknown, certificate)


def test_a_rule_that_only_the_solver_knows_is_refused(monkeypatch):
    instance = office(rules=[("A", "before", ["B"])])
    certificate = uetp.solve(instance, iterations=0, threads=1).certificate()
    monkeypatch.delitem(rules.MEANINGS, "before")
    with pytest.raises(uetp.InputError, match=r"item 0 .* the kind 'before'"):
        uetp.verify(instance, certificate)
