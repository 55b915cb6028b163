"""Costs on both sides of 2**31. On Windows, NumPy 1 makes 32-bit integers unless it is told otherwise."""

import pytest
from tiny import usual_penalty

import uetp

ENROLMENTS = [(student, (student * step + step) % 9) for student in range(14) for step in (1, 2, 4)]
PERIODS = 7


def scaled(factor):
    return uetp.Instance.from_enrolments(sorted(set(ENROLMENTS)), PERIODS, penalty=usual_penalty(PERIODS) * factor)


@pytest.mark.parametrize("bits", [20, 23, 26, 30, 40])
def test_the_optimum_and_its_proof_scale_with_the_penalties(bits):
    optimum, instance = uetp.solve(scaled(1), iterations=10**9), scaled(2**bits)
    result = uetp.solve(instance, iterations=10**9)
    assert (optimum.status, result.status, result.cost) == ("optimal", "optimal", optimum.cost << bits)
    assert uetp.verify(instance, result.certificate()).optimal
