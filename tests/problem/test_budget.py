"""Budgets on a counted clock."""

import math

from uetp.problem.budget import Budget, Clock


def test_a_share_of_the_last_sliver_of_a_budget_can_still_be_spent():
    clock = Clock(math.inf, counted=True)
    budget = Budget(clock, math.nextafter(0.1, 1))
    budget.charge(1_000_000)
    assert 0 < budget.left < 1e-15
    assert budget.part(budget.left / 100).limit().steps == 1
    assert not budget.part(0).left
