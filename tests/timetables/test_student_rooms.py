"""Which student sits in which of an exam's rooms."""

import random

import pytest

import uetp


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("seed", range(12))
def test_the_list_by_student_keeps_an_exam_unsplit_also_after_a_late_enrolment(seed):
    rng = random.Random(seed)
    rooms = dict(zip("ABC", rng.sample([4, 1, 1], 3), strict=True))
    free = rng.sample(range(4), 2)  # Any room suits them, so they may take the small ones.

    def office(students):
        pairs, needs = [(f"s{n}", "X") for n in range(students)], {f"s{n}": {"room": list(rooms)} for n in free}
        return uetp.Instance.from_enrolments(pairs, 1, rooms=rooms, students=needs, no_splitting=True)

    result = None
    for students in (5, 6):
        result = uetp.solve(instance := office(students), threads=1, keep=result)
        rows = uetp.table(instance, result, by="student")
        assert len({row["room"] for row in rows if int(row["student"][1:]) not in free}) == 1
        assert uetp.evaluate(instance, result).feasible
