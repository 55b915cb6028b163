"""Wishes, people and places on one timetable, against costs that were worked out by hand."""

from datetime import datetime, timedelta

import pytest

import uetp

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

# Monday 09:00 and 14:00, Tuesday 09:00 and 14:00, Thursday 09:00 and 14:00.
STARTS = [datetime(2027, 3, day, hour) for day in (1, 2, 4) for hour in (9, 14)]
CALENDAR = [{"start": start, "end": start + timedelta(hours=2)} for start in STARTS]
ENROLMENTS = [("ann", "A"), ("ann", "B"), ("ann", "C"), ("bob", "A"), ("bob", "B"), ("cy", "D"), ("di", "E")]
PERIODS = {"A": 0, "B": 1, "C": 2, "D": 0, "E": 4}
ROOMS = {"Hall": {"seats": 3}, "Lab": {"seats": 2}}
SEATING = {"A": {"Hall": 1, "Lab": 1}, "B": {"Hall": 2}, "C": {"Lab": 1}, "D": {"Hall": 1}, "E": {"Hall": 1}}


def office(**options):
    """Exams that are close together cost nothing here."""
    options = {"calendar": CALENDAR, "rooms": ROOMS, "penalty": [[0] * 6] * 6} | options
    return uetp.Instance.from_enrolments(ENROLMENTS, **options)


def rooms(**hall_and_lab):
    return {name: ROOMS[name] | {key: pair[n] for key, pair in hall_and_lab.items()} for n, name in enumerate(ROOMS)}


def certificate(instance, cost):
    header = uetp.solve(instance, iterations=0, threads=1).certificate()
    fields = {"timetable": PERIODS, "rooms": SEATING, "cost": cost, "lower_bound": 0, "subproblems": [], "version": 2}
    return {name: header[name] for name in ("format", "fingerprint", "periods")} | fields


PRICED = [
    ({"rules": [("A", "only", [1], 7)]}, "wishes", 7),
    ({"rules": [("A", "only", [0], 7)]}, "wishes", 0),
    ({"rules": [("A", "not", [0], 7), ("A", "not", [0], 7)]}, "wishes", 14),
    ({"rules": [("A", "together", ["C", "D", "E"], 7)]}, "wishes", 14),
    ({"rules": [("A", "apart", ["D", "E"], 7)]}, "wishes", 7),
    ({"rules": [("C", "before", ["A", "B", "E"], 7)]}, "wishes", 14),
    ({"rules": [("A", "2 days before", ["B", "C", "E"], 7)]}, "wishes", 14),
    ({"rules": [("E", "3 days apart", ["A", "C"], 7)]}, "wishes", 7),
    ({"rules": [("A", "room", ["Lab"], 7)]}, "wishes", 7),
    ({"rules": [("A", "room", ["Lab"], 7)], "students": {"bob": {"room": "Hall"}}}, "wishes", 0),
    ({"rules": [("D", "alone", None, 7), ("B", "alone", None, 5)]}, "wishes", 7),
    ({"at_most": ["1:10"]}, "limits", 20),  # B, for both of its students.
    ({"at_most": ["1/2:10"]}, "limits", 30),  # And C.
    ({"at_most": ["2/24h:10"]}, "limits", 0),  # C starts 24 hours after A, which is not less.
    ({"at_most": ["2/25h:10"]}, "limits", 10),
    ({"at_most": ["1/2p:10"]}, "limits", 30),
    ({"students": {"bob": {"at_most": "1:10"}}}, "limits", 10),
    ({"calendar": [row | {"student penalty": n} for n, row in enumerate(CALENDAR)]}, "student_penalty", 2 + 2 + 4),
    ({"rooms": rooms(opening_penalty=(10, 1))}, "opening_penalty", 32),
]
FIRM = [
    ({"rules": [("A", "3 days before", ["E"])]}, {"rules": [("A", "4 days before", ["E"])]}),
    ({"rules": [("E", "2 days apart", ["C"])]}, {"rules": [("E", "3 days apart", ["C"])]}),
    ({"at_most": ["2/24h"]}, {"at_most": ["2/25h"]}),
    ({"at_most": ["3/4p"]}, {"at_most": ["2/3p"]}),
    ({"students": {"cy": {"at_most": "1"}}}, {"students": {"bob": {"at_most": "1"}}}),
    ({"students": {"cy": {"unavailable": [1]}}}, {"students": {"cy": {"unavailable": [0]}}}),
    ({"staff": [("T1", "A"), ("T1", "E")]}, {"staff": [("T1", "A"), ("T1", "D")]}),
    ({"staff": [("T1", "E", "Monday")]}, {"staff": [("T1", "E", "Thursday")]}),
    ({"rooms": rooms(site=("North", "North"))}, {"rooms": rooms(site=("North", "South"))}),
    ({"no_splitting": True, "students": {"bob": {"room": ["Lab", "Hall"]}}}, {"no_splitting": True}),
]


@pytest.mark.parametrize(("options", "part", "cost"), PRICED)
def test_the_rules_and_the_checker_charge_the_same(options, part, cost):
    instance = office(**options)
    score = uetp.evaluate(instance, PERIODS, SEATING)
    assert (score.feasible, score.cost, score.cost_parts[part]) == (True, cost, cost)
    assert uetp.verify(instance, certificate(instance, cost)).cost == cost


@pytest.mark.parametrize(("kept", "broken"), FIRM)
def test_a_firm_rule_is_kept_or_broken_for_both(kept, broken):
    for options, holds in ((kept, True), (broken, False)):
        instance = office(**options)
        assert uetp.evaluate(instance, PERIODS, SEATING).feasible == holds
        assert uetp.verify(instance, certificate(instance, 0)).valid == holds


@pytest.mark.parametrize(
    "weighted",
    [
        lambda weight: {"rules": [("A", "not", [0], weight)]},
        lambda weight: {"rules": [("A", "before", ["D"], weight)]},
        lambda weight: {"rules": [("A", "alone", None, weight)]},
        lambda weight: {"at_most": [f"1/24h:{weight}"]},
        lambda weight: {"students": {"ann": {"at_most": f"1:{weight}"}}},
        lambda weight: {"calendar": [row | {"student penalty": weight} for row in CALENDAR]},
        lambda weight: {"rooms": rooms(opening_penalty=(weight, 0))},
    ],
)
def test_a_certificate_for_other_weights_is_refused(weighted):
    made_for, other = office(**weighted(5)), office(**weighted(6))
    assert "fingerprint" in uetp.verify(other, uetp.solve(made_for, threads=1).certificate()).reason
    cost = uetp.evaluate(made_for, PERIODS, SEATING).cost
    assert uetp.verify(other, certificate(other, cost)).reason.startswith("the timetable costs")


def test_each_option_has_a_fingerprint_of_its_own():
    options = [{}, *(options for options, _, _ in PRICED), *(broken for _, broken in FIRM)]
    assert len({certificate(office(**each), 0)["fingerprint"] for each in options}) == len(options)


@pytest.mark.parametrize(
    ("options", "offer"),
    [
        ({"rules": [("A", "4 days before", ["E"])]}, "Giving this rule a weight"),
        ({"rules": [("A", "before", ["E"]), ("E", "before", ["A"])]}, "Giving one of these rules a weight"),
        ({"at_most": ["1/3"]}, "Giving this rule a weight"),
        ({"students": {"ann": {"at_most": "1/3"}}}, "Student ann sits A, B, C. Giving this rule a weight"),
        ({"rules": [("E", "only", [4])], "staff": [("T1", "E", "Thursday")]}, "(E only 4)' a weight"),
        ({"students": {"ann": {"unavailable": "Monday; Tuesday"}}}, None),
    ],
)
def test_an_explanation_offers_a_weight_only_to_rules_that_take_one(options, offer):
    result = uetp.solve(instance := office(**options), threads=1)
    assert result.at_fault
    assert offer in result.explanation if offer else "weight" not in result.explanation
    assert uetp.verify(instance, result.certificate()).infeasible
