from itertools import combinations

import pytest
from hypothesis import given, settings
from tiny import seeds, solvable, usual_penalty

import uetp
from uetp.problem.student_bound import least_penalties, student_bound


@pytest.mark.parametrize("periods", [1, 2, 7, 13])
def test_least_penalties_are_exact(periods):
    penalty = usual_penalty(periods)
    expected = [
        min(sum(penalty[pair] for pair in combinations(taken, 2)) for taken in combinations(range(periods), count))
        for count in range(periods + 1)
    ]
    assert least_penalties(uetp.Instance.from_enrolments([], periods).enrolled, periods).tolist() == expected


@settings(max_examples=1000)
@given(seeds)
def test_the_bound_is_at_most_the_optimum(seed):
    case = solvable(seed)
    assert student_bound(case.problem) <= case.optimum


def test_the_bound_agrees_with_the_reference(data, reference):
    for name, row in reference.items():
        assert student_bound(uetp.read(data / "opthub" / f"{name}.in").enrolled) == int(row["student_bound"]), name
