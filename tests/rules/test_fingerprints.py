"""An instance's fingerprint never changes, for certificates and checkpoints are tied to their instance by it.

The values are those that uetp 0.2 gave. Only public names are used here.
"""

from datetime import datetime, timedelta

import networkx as nx
import pytest

import uetp

ENROLMENTS = [
    (student, exam)
    for student, exams in {"ann": "DA", "bob": "BCD", "cy": "E", "di": "FA", "ed": "AD", "flo": "G", "gus": "H"}.items()
    for exam in exams
]
STARTS = [datetime(2027, 3, day, hour) for day in (1, 2, 4) for hour in (9, 14)]


def calendar(**last):
    """Six periods of three hours, with any further fields for the last one."""
    periods = [{"start": start, "end": start + timedelta(hours=3)} for start in STARTS]
    return [*periods[:-1], periods[-1] | last]


def rooms(**lab):
    return {"Lab": {"seats": 3, **lab}, "Hall": {"seats": 9}, "Annex": {"seats": 2}}


PERIOD_RULES = {
    "only": ("D", "only", [3, 1, 2]),
    "not": ("A", "not", [5, 4]),
    "together": ("E", "together", ["C"]),
    "apart": ("F", "apart", ["E", "B"]),
    "skip": ("H", "skip"),
    "before": ("D", "before", ["C", "B"]),
    "after": ("F", "after", ["A"]),
    "right before": ("G", "right before", ["D"]),
    "same day": ("G", "same day", ["D"]),
    "different days": ("B", "different days", ["A"]),
}
ROOM_RULES = {"room": ("D", "room", ["Lab", "Hall"]), "room none": ("G", "room", "none"), "alone": ("B", "alone")}
DURATIONS = dict(zip("HGFEDCBA", [60, 90, 120, 60, 45, 180, 90, 120], strict=True))
EXTRA_TIME = {"ann": {"extra_time": "12.5%"}, "cy": {"extra_time": "15 min"}}
DATED = {"calendar": calendar()}
ROOMED = DATED | {"rooms": rooms()}
OPTIONS = {
    "nothing": {"periods": 6},
    "allowed": {"periods": 6, "allowed": {"D": [0, 4]}},
    "penalty": {"periods": 6, "penalty": [[first * second for first in range(6)] for second in range(6)]},
    "an exam that nobody sits": {"periods": 6, "exams": ["Z"]},
    "calendar": DATED,
    "calendar with no ends": {"calendar": [(start,) for start in STARTS], "seats": 9},
    **{name: DATED | {"rules": [rule]} for name, rule in PERIOD_RULES.items()},
    **{name: ROOMED | {"rules": [rule]} for name, rule in ROOM_RULES.items()},
    "pin": DATED | {"rules": [("D", "pin", 2)]},
    "before, with no calendar": {"periods": 6, "rules": [PERIOD_RULES["before"]]},
    "seats": DATED | {"seats": 5},
    "seats, with no calendar": {"periods": 6, "seats": 5},
    "at most": DATED | {"at_most": [(2, 2), (1, 1)]},
    "durations": DATED | {"durations": DURATIONS},
    "period seats": {"calendar": calendar(seats=2)},
    "period penalty": {"calendar": calendar(penalty=7)},
    "rooms": ROOMED,
    "rooms, with no calendar": {"periods": 6, "rooms": rooms()},
    "max rooms": ROOMED | {"max_rooms": 2},
    "no sharing": ROOMED | {"no_sharing": True},
    "closed room": DATED | {"rooms": rooms(closed=[4, 0])},
    "reserved room": DATED | {"rooms": rooms(reserved=True)},
    "room penalty": DATED | {"rooms": rooms(penalty=3)},
    "extra time": DATED | {"durations": DURATIONS, "students": EXTRA_TIME},
    "student's room": ROOMED | {"students": {"di": {"room": "Annex"}}},
    "everything": {
        "calendar": calendar(seats=4, penalty=7),
        "rules": [*PERIOD_RULES.values(), *ROOM_RULES.values()],
        "durations": DURATIONS,
        "rooms": rooms(closed=[4, 0], reserved=True, penalty=3),
        "students": EXTRA_TIME | {"di": {"room": "Annex"}},
        "seats": 8,
        "at_most": [(2, 1), (3, 4)],
        "max_rooms": 2,
        "no_sharing": True,
    },
}
ITC2007 = """[Exams:4]
90, 1, 2
60, 2, 3
60
45, 4, 1
[Periods:4]
15:04:2005, 09:30:00, 90, 0
15:04:2005, 14:00:00, 90, 4
18:04:2005, 09:30:00, 60, 0
18:04:2005, 14:00:00, 90, 0
[Rooms:2]
2, 0
9, 3
[PeriodHardConstraints]
1, AFTER, 0
2, EXAM_COINCIDENCE, 0
3, EXCLUSION, 1
[RoomHardConstraints]
0, ROOM_EXCLUSIVE
[InstitutionalWeightings]
TWOINAROW, 7
TWOINADAY, 5
PERIODSPREAD, 2
NONMIXEDDURATIONS,10
FRONTLOAD,1,2,6
"""
FINGERPRINTS = {
    "nothing": "fc1a4b75b3b64f5be50723ce4468d208598ffebecfeccbc2bff969acdb9a17b3",
    "allowed": "f84cea190ba818e2667cf90a40d0fb994563f0e61efffdee522e62d86b9c605d",
    "penalty": "612cf3a0f7ff53e2ba7475dc871b06dd1c851ea0bea50dd7c8580a3826e8edaa",
    "an exam that nobody sits": "96c87b8b80215b66a8d6ec854ceee7708182c51a3e98dae11914aa27cc1cde7d",
    "calendar": "8b206093dfc7aedb8bf06e61e231303dfc0a926f5c1e9e8fc2323184c2752ddf",
    "calendar with no ends": "9932ea63ab5ebb89d07bc457c1e8f2938eba067f7ab2cf5efb9ee80d89068137",
    "only": "a6a598ca886a75dfcf6afe6e2b8882818adeb99bdebe3c252f71ff1e69d672f5",
    "not": "ec6148a64bdd179472771871d89380dc3c67c64c7b66e53a0e8c30886819c9e9",
    "together": "c483de5a77b3477f19c1641a377a64bfb181d6e6a4f90fbd2f14809541c063f9",
    "apart": "8d99b2142cc284846f236e8bc16d89ee4e5ef1e6fb8ff0042f981b576397b263",
    "skip": "3ad87796b7b84c959e8f680e469112b935025ba81391c1ae2dd866c024be42af",
    "before": "317c23515b69752822307c8a4c00d17e45612020037e8dc5ccec320553e63a0e",
    "after": "9baf106451b37eadc4654005a1ea7174e0e2e0d0b343c63a2497c52a18a8c143",
    "right before": "e28d881c4229fae5726f48ad8c30443ea1b19ec586e0a022d01a21d2d3ac86d9",
    "same day": "a9202ea49025836afb71f0cfd23ef2a19ce725605392c374e00a9127cd560767",
    "different days": "2095d19831f1b0c74c2a07bc2ea006ac1d62eece072a39d07a2f0679a6e184a6",
    "room": "1c2c7f698b225bc18635b42d7fe3e1d27b5087a8fd14e9a468ff42d41db303a3",
    "room none": "35498b32a1acb04c56652048def2150af0274b2e50c03b1749394904515a885a",
    "alone": "1a9b159fd5e606f62064ea6aa8d839fe25dfae60b94aa40e5a7612a7400bc887",
    "pin": "cff5da52de2d17a06642437f498e21cae957976f07d55ed20f2cb0b89736ad6e",
    "before, with no calendar": "9aec6b882e3246bd8abdcea90d27276dcd8aa58361e7c00a86d0384963b2638e",
    "seats": "a185f5c1779092d74381da9244df041f31982b45c38f89e9eafbbf091ebebce5",
    "seats, with no calendar": "cdddb2218f87b6ea0c36f51f7b332bf25c71226cdc6f114fd1a4cfd9be5d678e",
    "at most": "a00bfc14b01424365b58183d96c0b8249ad3bc63c5572c0102014db81b006011",
    "durations": "233d13a27142c2751d48d21f7b52cdce69ddf3cb0f3fda1f9ef17338913e2010",
    "period seats": "6e6501f3e453c0a1944e8a26f65f5d098e9c2893ffe729417223483cd17ec6f6",
    "period penalty": "f46addace57634f8a15fe117e810d922e6bbe239e06a812f61711d1c21c91d42",
    "rooms": "c73bb0eb1bacb03baa904e23bdf8cd934ba38e424a90a59861796fc486d2414a",
    "rooms, with no calendar": "44881ff27a66095b69209a2bde1551640df10d9e47968a35732742ca590b2bbe",
    "max rooms": "e5aecbe7fc5e56758994c3e621cb7a01d85b9b340632646177f21e0f4b257619",
    "no sharing": "565fe333005167091eecf0489946757dd93b74756b154e942884b5b13d73b593",
    "closed room": "056efd41c8887bb3d6d44e34a4037143b096b866fec1badb8eb1f71eb260624c",
    "reserved room": "f7e1670f9b1395ccf6b137b0d9fe259d075195234554d0d80f6afeee4166161e",
    "room penalty": "5db35db0e6409528af3619a2fd575cf83527e889854f71d70b9123e8d8ba46bf",
    "extra time": "72341e8eb0c0cff729f210ad981fa06a65ea0322a6912956a887a7b4b76cb6ed",
    "student's room": "52421ad244cca4cf59b5aa8f41f035242b9b95e47ecad2d690876f8d885ba141",
    "everything": "e82db8ca9ebb12f0fd8c8333da5822e8ac2021c06f1d1ecede1f37c3550ee0ad",
    "graph": "51a0bc61aeac5bb724e74d4692e5c8cc9243dd2a250c8062d612c3c72964dd9b",
    "itc2007": "e533cc3a83f112f9b2f20f711a464163bb13c446906965b5ab4b60162fbdd7aa",
    "itc2007-full": "bc7c0f8dc36a961dc9dbcf61d398aa2aa0da24603af653f3536f953ae6d2952c",
}

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def fingerprint(instance):
    return uetp.solve(instance, iterations=0, threads=1).certificate()["fingerprint"]


def built(name, folder):
    if name in OPTIONS:
        return uetp.Instance.from_enrolments(ENROLMENTS, **OPTIONS[name])
    if name == "graph":
        return uetp.Instance.from_graph(nx.Graph([(2, 10, {"weight": 3}), (10, 1, {"weight": 0})]), 3)
    (folder / "tiny.exam").write_text(ITC2007)
    return uetp.read(folder / "tiny.exam", format=name)


NAMES = [*OPTIONS, "graph", "itc2007", "itc2007-full"]


@pytest.mark.parametrize("name", NAMES)
def test_the_fingerprint_is_as_released(name, tmp_path):
    assert fingerprint(built(name, tmp_path)) == f"sha256:{FINGERPRINTS[name]}"


def test_each_case_has_a_fingerprint_of_its_own():
    assert len(set(FINGERPRINTS.values())) == len(NAMES)


def test_order_repeated_rules_and_remarks_do_not_count():
    options = OPTIONS["everything"]
    changed = {
        "rules": options["rules"][::-1] * 2,
        "rooms": dict(reversed(options["rooms"].items())),
        "at_most": options["at_most"][::-1],
        "durations": [(exam, minutes, f"Title of {exam}") for exam, minutes in DURATIONS.items()],
        "students": options["students"] | {"bob": {"name": "Bob"}},
    }
    instance = uetp.Instance.from_enrolments(ENROLMENTS[::-1], **options | changed)
    assert fingerprint(instance) == f"sha256:{FINGERPRINTS['everything']}"
