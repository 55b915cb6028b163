"""Forged bounds at the largest costs, and damaged files."""

import random
from dataclasses import replace
from itertools import combinations
from pathlib import Path

import numpy as np
from hypothesis import given, settings
from tiny import seeds, solvable

import uetp
from uetp.common.errors import MOST_COST
from uetp.model.fingerprint import FORMAT, fingerprint

SAMPLES = Path(__file__).parent / "samples"


def claims(case, bound, argument):
    part = {"exams": [[str(exam)] for exam in range(case.exams)], "lower_bound": bound, "argument": argument}
    header = {"format": FORMAT, "version": 1, "fingerprint": fingerprint(case.instance), "periods": case.periods}
    verdict = uetp.verify(case.instance, header | {"lower_bound": bound, "subproblems": [part]}, threads=1)
    return verdict.lower_bound == bound


@settings(max_examples=150)
@given(seeds)
def test_no_argument_passes_the_optimum_at_the_largest_costs(seed):
    small, rng = solvable(seed), random.Random(seed)
    greatest = sum(weight for exams, weight in small.students for _ in combinations(exams, 2))
    factor = int(0.99 * MOST_COST) // (greatest * int(np.max(small.penalty)))
    heavier = [(exams, weight * factor) for exams, weight in small.students]
    case = replace(small, **rng.choice([{"penalty": small.penalty * factor}, {"students": heavier}]))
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
