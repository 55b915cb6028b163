from hypothesis import given
from hypothesis import strategies as st

from uetp.problem.objective import Objective

COUNTS = st.tuples(st.integers(0, 50), st.integers(0, 7), st.integers(0, 3))


@given(COUNTS, COUNTS)
def test_totals_compare_as_their_counts_do_and_give_them_back(first, second):
    objective = Objective("moves", cost=7, splits=3)
    totals = [
        sum(objective.weights[name] * n for name, n in zip(objective.ranks, each, strict=True))
        for each in (first, second)
    ]
    assert (totals[0] < totals[1]) == (first < second)
    assert tuple(objective.counts(totals[0]).values()) == first
