"""What an office is told when there is no timetable, and when its timetable changes."""

import math
import shutil
from datetime import datetime

import pytest
from paths import SAMPLES

import uetp
from uetp.problem.arrays import indices
from uetp.problem.budget import Clock
from uetp.problem.obstacle import Obstacle
from uetp.run.explanation import diagnose

CALENDAR = [(datetime(2027, 3, day, hour), datetime(2027, 3, day, hour + 2)) for day in (1, 2) for hour in (9, 14)]
PAIRS = [("s1", "A"), ("s1", "B"), ("s1", "C"), ("s2", "A"), ("s3", "A"), ("s3", "D"), ("s4", "E")]
MINUTES = dict.fromkeys("ABCDE", 60)


def instance(pairs=PAIRS, **options):
    return uetp.Instance.from_enrolments(pairs, calendar=CALENDAR, **options)


@pytest.mark.parametrize(
    ("options", "said", "unsaid"),
    [
        ({"seats": 2}, ["each period's seats", "A needs 3 seats", "at most 2"], ["B"]),
        ({"durations": MINUTES | {"D": 150}}, ["D takes 150 minutes", "has 120"], ["A takes"]),
        ({"at_most": [(1, 1)]}, ["at most 1 exam in a day", "Student s1 sits A, B, C"], []),
        ({"rooms": {"Hall": 2, "Lab": 1}, "max_rooms": 1}, ["--max-rooms 1", "A needs 3 seats", "at most 2"], []),
        (
            {"seats": 3, "rules": [("A", "pin", 0), ("E", "pin", 0)]},
            ["1 seat is missing", "need 4", "there are 3", "Mon 2027-03-01 09:00"],
            [],
        ),
        (
            {"rules": [("A", "same day", ["B"]), ("D", "before", ["E"]), ("B", "same day", ["C"])]},
            ["These rules contradict each other", "A same day", "B same day", "Student s1 sits A, B, C"],
            ["before"],
        ),
    ],
)
def test_the_cause_is_named(options, said, unsaid):
    result = uetp.solve(own := instance(**options), threads=1)
    assert result.status == "infeasible"
    assert all(text in result.explanation for text in said), result.explanation
    assert not any(text in result.explanation for text in unsaid), result.explanation
    assert uetp.verify(own, result.certificate()).infeasible


def test_the_best_effort_lists_who_is_hurt():
    result = uetp.solve(instance(at_most=[(1, 1)]), threads=1, best_effort=True)
    assert (result.status, result.affected, len(result.timetable)) == ("infeasible", ("s1",), 5)


def test_a_late_clash_and_a_new_exam_move_one_exam():
    published = {"A": 0, "B": 2, "C": 3, "D": 3, "E": 0, "GONE": 1}
    result = uetp.solve(instance([*PAIRS, ("s4", "A"), ("s2", "NEW")]), threads=1, keep=published)
    assert (result.moved, result.affected, result.stop_reason) == (("E",), ("s2", "s4"), "proved")  # s2 sits NEW.


def test_a_start_may_lack_new_exams():
    with pytest.warns(UserWarning, match="lacks 3 exams"):
        assert uetp.solve(instance(), threads=1, start={"A": 0, "B": 2}).status == "optimal"


def test_the_best_effort_gives_a_hurt_student_no_needless_clash():
    own = instance([("s1", exam) for exam in "ABCDE"])
    result = uetp.solve(own, threads=1, iterations=500_000, best_effort=True)
    assert uetp.evaluate(own, result.timetable).clashes == 1


def test_a_stored_checkpoint_of_an_office_resumes(tmp_path):
    shutil.copy(SAMPLES / "checkpoint-v2.jsonl", tmp_path / "state")
    result = uetp.solve(instance(rooms={"Hall": 2, "Lab": 1}), threads=1, iterations=0, checkpoint=tmp_path / "state")
    assert (result.status, result.rooms["A"]) == ("optimal", {"Hall": 2, "Lab": 1})


def test_a_best_effort_that_keeps_a_timetable_is_still_proved_infeasible():
    result = uetp.solve(instance(at_most=[(1, 1)]), threads=1, best_effort=True, keep={"A": 0})
    assert (result.status, result.stop_reason) == ("infeasible", "proved")


def test_the_cause_is_not_narrowed_down_after_an_interruption():
    own = instance(rules=[("A", "same day", ["B"]), ("D", "before", ["A"]), ("B", "same day", ["C"])])
    obstacle, clock = Obstacle("exhausted", indices(range(4))), Clock(0)
    assert "before" not in diagnose(own, own.enrolled, obstacle, Clock(math.inf, counted=True)).explanation
    clock.flag.set()
    assert "before" in diagnose(own, own.enrolled, obstacle, clock).explanation


def test_a_seating_that_fails_without_a_proof_says_so():
    pairs = [(f"{exam}{number}", exam) for exam in "ABCDEFGHI" for number in range(2)]
    own = instance(pairs, rooms={f"R{number}": 3 for number in range(8)}, max_rooms=1)
    with pytest.warns(UserWarning, match="one may exist"):
        assert not uetp.evaluate(own, dict.fromkeys("ABCDEFGHI", 0)).feasible
