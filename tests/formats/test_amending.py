"""A copy with rules added or taken away is the instance that reading with those rules gives."""

import pickle
import random
from dataclasses import replace
from datetime import datetime

import pytest

import uetp
from uetp.rules.fingerprint import fingerprint

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

PAIRS = [(1, "A1"), (1, "B2"), (2, "B2"), (2, "C3"), (3, "A1"), (3, "D4"), (4, "E5")]
TABLES = {
    "calendar": [(datetime(2027, 1, day, at), datetime(2027, 1, day, at + 3)) for day in (11, 12) for at in (9, 14)],
    "durations": {"A1": 60, "B2": 90, "C3": 120, "D4": 150, "E5": 180, "F6": (30, "New", 5)},
    "rooms": {"Hall": 9, "Lab": {"seats": 4, "kind": "computer"}},
    "staff": [("T1", ["B2", "E5"])],
}
RULES = [
    ("A1", "pin", 0),
    ("B2", "not", "Mon 10:30-12:00", 4),
    ("B2", "skip"),
    ("E5", "skip"),
    ("C3", "1 day apart", ["B2", "D4"], 7),
    ("D4", "together", "E5"),
    ("F6", "room", "computer"),
    ("C3", "alone", None, 2),
    ("E5", "before", "A1"),
]


def built(rules, **tables):
    return uetp.Instance.from_enrolments(PAIRS, **TABLES | tables, rules=rules)


def facts(instance):
    rules = [replace(row, text="") for row in instance.rules]
    return type(instance), fingerprint(instance), instance.exams, instance.headcount, instance.office, rules


@pytest.mark.parametrize("seed", range(20))
def test_a_copy_is_what_reading_gives(seed):
    rng = random.Random(seed)
    first = rng.sample(RULES, rng.randrange(len(RULES)))
    added = [rule for rule in RULES if rule not in first and rng.random() < 0.6]
    gone = rng.sample(first + added, (len(first) + len(added)) // 2)
    original = pickle.loads(pickle.dumps(built(first)))
    more = original.with_rules(added)
    assert facts(more) == facts(built(first + added))
    assert facts(more.without_rules(gone)) == facts(built([rule for rule in first + added if rule not in gone]))
    assert facts(original) == facts(built(first))


@pytest.mark.parametrize(
    ("rules", "gone", "left"),
    [
        ([("A1", "pin", 0)], ("a1", "only", "Mon 09:00"), []),
        ([("A1", "pin", 0)] * 2, ("A1", "pin", 0), []),
        ([("A1", "pin", 0, 5)] * 2, ("A1", "pin", 0, 5), [("A1", "pin", 0, 5)]),
        ([("A1", "same day", "B2")], ("B2", "same day", "A1"), []),
        ([(["A1", "B2"], "not", "Mon")], ("A1", "not", "Mon"), [("B2", "not", "Mon")]),
        ([("A1", "before", ["B2", "C3"])], ("A1", "before", "B2"), [("A1", "before", "C3")]),
    ],
)
def test_a_rule_is_matched_by_its_meaning(rules, gone, left):
    assert facts(built(rules).without_rules([gone])) == facts(built(left))


def test_what_cannot_be_done_is_refused():
    instance = built([("A1", "pin", 0, 5), ("B2", "skip")], durations=TABLES["durations"] | {"B2": None})
    with pytest.raises(uetp.InputError, match=r"no such rule: those on A1 are .*pin 0\) with the weight 5"):
        instance.without_rules([("A1", "pin", 0)])
    with pytest.raises(uetp.InputError, match="no duration for 'B2'"):
        instance.without_rules([("B2", "skip")])
    with pytest.raises(uetp.InputError, match="item 0: 'Z9' is not an exam"):
        instance.with_rules([("Z9", "pin", 0)])
    with pytest.raises(uetp.InputError, match="skip every exam"):
        instance.with_rules([(list(instance.exams), "skip")])


def test_a_copy_keeps_the_name_and_the_rooms_other_names(save):
    enrolments = save("e.csv", "student,exam\ns1,A1\ns1,B2\ns2,B2\ns2,C3\n")
    options = {"rooms": save("r.csv", "building,room,seats\nEast,Hall,9\nWest,Lab,4\n"), "name": "June"}
    rules = [("C3", "skip"), ("A1", "room", "West Lab")]
    copy = uetp.read(enrolments, 3, rules=rules[:1], **options).with_rules(rules[1:])
    assert (facts(copy), copy.office.name) == (facts(uetp.read(enrolments, 3, rules=rules, **options)), "June")


def test_a_published_instance_takes_rules(example):
    plain = uetp.read(example)
    rules = [(plain.exams[0], "pin", 1)]
    assert facts(plain.with_rules(rules)) == facts(uetp.read(example, rules=rules))
    assert facts(plain.with_rules(rules).without_rules(rules)) == facts(plain)
