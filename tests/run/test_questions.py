"""An office's questions from Python: moves with rooms, the summary, the people behind it, and what changed."""

import pickle
import random
from dataclasses import asdict
from datetime import datetime, timedelta
from itertools import combinations

import pytest
from small_offices import small_office, wishful_seeds
from tiny import random_instance

import uetp
from uetp.model.assignment import Timetable
from uetp.rules.rule import with_office

STARTS = [datetime(2027, 1, day, hour) for day in (11, 12, 14) for hour in (9, 14)]
SITS = {"ann": "AB", "bob": "ABC", "cy": "A", "di": "AD", "ed": "D"}


def college(**options):
    pairs = [(student, exam) for student, exams in SITS.items() for exam in exams]
    calendar = [(start, start + timedelta(hours=2)) for start in STARTS]
    return uetp.Instance.from_enrolments(pairs, calendar=calendar, **options)


def seated_college(**options):
    instance = college(rooms={"Hall": 4, "Lab": 2, "Attic": 2}, **options)
    timetable = Timetable(A=0, B=1, C=2, D=4)
    timetable.rooms = {"A": {"Hall": 4}, "B": {"Lab": 2}, "C": {"Hall": 1}, "D": {"Lab": 2}}
    return instance, timetable


def test_alternatives_say_who_and_what_is_in_the_way():
    instance, timetable = seated_college(rules=[("A", "not", 5), ("A", "before", ["D"], 7)])
    here, with_b, with_c, free, _, barred = uetp.Evaluator(instance, timetable).alternatives("A")
    assert (here.feasible, here.cost, here.rooms) == (True, 0, {"Hall": 4})
    assert (with_b.feasible, with_b.clashing, with_b.clashing_exams) == (False, ("ann", "bob"), {"B": ("ann", "bob")})
    assert (with_c.rooms, with_c.broken_rules) == ({"Hall": 2, "Lab": 2}, ())
    assert (free.feasible, free.rooms, free.broken_wishes) == (True, {"Hall": 4}, ())
    assert ["A not 5" in rule for rule in barred.broken_rules] == [True]
    assert barred.broken_wishes[0].endswith("(cost 7; touches 5 students of A, D)")


def test_an_exam_that_no_free_rooms_can_take_keeps_its_own_and_says_so():
    instance, timetable = seated_college(max_rooms=1)
    full = uetp.Evaluator(instance, timetable).alternatives("A")[2]
    assert full.rooms == {"Hall": 4}
    assert full.broken_rules == ("room Hall in Tue 2027-01-12 09:00 holds 5 students, and has 4 seats",)


def test_a_list_of_rooms_has_the_students_divided_among_them():
    evaluator = uetp.Evaluator(*seated_college())
    for rooms, seats, feasible in (
        (["Lab", "Attic"], {"Lab": 2, "Attic": 2}, True),
        (iter(["Hall", "Lab"]), {"Hall": 2, "Lab": 2}, True),
        (["Lab"], {"Lab": 4}, False),
        ([], {}, False),
    ):
        evaluator.move("A", 0, rooms)
        assert (evaluator.timetable.rooms["A"], evaluator.evaluation.feasible) == (seats, feasible)


@pytest.mark.parametrize("rooms", ["Hall", 3, ["Cellar"], {"Cellar": 4}, {"Hall": -1}, {"Hall": 1.5}])
def test_bad_rooms_are_refused_and_change_nothing(rooms):
    instance, timetable = seated_college()
    evaluator = uetp.Evaluator(instance, timetable)
    for call in (lambda: evaluator.move("A", 3, rooms), lambda: evaluator.alternatives("A", rooms)):
        with pytest.raises(uetp.InputError):
            call()
    assert (evaluator.timetable, evaluator.timetable.rooms) == (timetable, timetable.rooms)


def test_a_move_keeps_the_others_seats_and_an_undo_restores_everything():
    instance = college(rooms={"Lab": 2, "Attic": 2, "Loft": 2})
    result = uetp.solve(instance, iterations=1000)
    evaluator, before = uetp.Evaluator(instance, result), uetp.table(instance, result, by="student")
    empty = min(set(range(instance.periods)) - set(result.timetable.values()))
    evaluator.move("A", empty, list(instance.rooms))
    after = uetp.table(instance, evaluator.timetable, by="student")
    assert [row for row in after if row["exam"] != "A"] == [row for row in before if row["exam"] != "A"]
    assert uetp.compare(instance, result, evaluator.timetable).affected == ("ann", "bob", "cy", "di")
    evaluator.move("A", result.timetable["A"], result.rooms["A"])
    assert uetp.table(instance, evaluator.timetable, by="student") == before
    assert uetp.compare(instance, result, evaluator.timetable).changes == ()


def test_the_summary_has_the_figures_that_apply_and_then_the_cost_and_the_bound():
    instance, timetable = seated_college(at_most=["2/25h:100"])
    score = uetp.evaluate(instance, timetable)
    assert str(score.summary(lower_bound=9)).splitlines() == [
        "clashes: 0",
        "students with two exams in a row: 2",
        "students with two exams on one day: 2",
        "students with three exams in 24 hours: 0",
        "rooms opened, over all periods: 4",
        "splits (rooms beyond each exam's first): 0",
        "broken wishes: 1",
        "The cost is 138: 38 for exams that are close together, 100 for exams past a limit.",
        "No timetable can cost less than 9, which does not say that any is cheaper than this one.",
    ]
    assert score.broken_wishes == ("at most 2 exams in 25 hours: bob has A, B, C from Mon 2027-01-11 09:00 (cost 100)",)
    clashing = uetp.evaluate(college(), dict.fromkeys("ABCD", 0)).summary(lower_bound=9)
    assert [each.name for each in clashing.figures] == ["clashes", "two_in_a_row", "two_on_a_day", "three_in_24_hours"]
    assert (clashing.cost, clashing.bound) == ("The cost is 0.", None)


def test_a_result_has_the_figures_of_its_evaluation():
    instance = college(rules=[("A", "together", ["B"], 5)])
    result = uetp.solve(instance)
    score = uetp.evaluate(instance, result)
    shared = asdict(score).keys() & vars(result).keys()
    assert {"clashes", "two_in_a_row", "two_on_a_day", "three_in_24_hours", "broken_wishes"} <= shared
    assert {name: getattr(result, name) for name in shared} == {name: getattr(score, name) for name in shared}
    assert result.summary() == score.summary(result.cost)
    assert (len(result.broken_wishes), result.cost_parts["wishes"]) == (1, 5)
    assert "proved to be the best" in result.summary().bound


def test_a_result_without_a_timetable_has_no_figures_and_names_the_rules_at_fault():
    instance = college(rules=[("A", "pin", 0), ("B", "pin", 0), ("D", "not", 0)])
    result = uetp.solve(instance)
    assert (result.status, result.summary(), result.clashes, result.broken_wishes) == ("infeasible", None, None, None)
    assert result.at_fault == tuple(row.text for row in instance.rules[:2])
    for call in (uetp.evaluate, uetp.Evaluator, lambda *both: uetp.compare(*both, result)):
        with pytest.raises(uetp.InputError, match="the result has no timetable"):
            call(instance, result)


def counted_by_hand(instance, timetable):
    found = {"two_in_a_row": set(), "two_on_a_day": set(), "three_in_24_hours": set(), "clashes": set()}
    starts = [period.start for period in instance.calendar]
    for student, exams in zip(instance.students, instance.enrolled.students, strict=True):
        periods = sorted(timetable[instance.exams[exam]] for exam in exams)
        gaps = [b - a for a, b in combinations(periods, 2) if starts[a].date() == starts[b].date()]
        has_three = any(starts[c] - starts[a] < timedelta(hours=24) for a, _, c in combinations(periods, 3))
        for name, applies in zip(found, (1 in gaps, gaps, has_three, 0 in gaps), strict=True):
            found[name].update([student] if applies else [])
    return found


def test_the_figures_and_the_people_behind_them_against_a_count_by_hand():
    seen = set()
    for seed in wishful_seeds(80):
        instance, rng = small_office(seed).instance, random.Random(seed)
        if instance.rooms:
            continue
        timetable = {exam: rng.randrange(instance.periods) for exam in instance.exams}
        evaluator = uetp.Evaluator(instance, timetable)
        score = evaluator.evaluation
        for figure, students in counted_by_hand(instance, timetable).items():
            cases = evaluator.cases(figure)
            assert {student for case in cases for student in case.students} == students, seed
            assert figure == "clashes" or getattr(score, figure) == len(cases) == len(students), seed
            seen.update([figure] if students else [])
        paid = sum(case.cost for case in evaluator.cases("broken_wishes"))
        assert paid == score.cost_parts.get("wishes", 0) + score.cost_parts.get("limits", 0), seed
        assert tuple(dict.fromkeys(case.text for case in evaluator.cases("broken_rules"))) == score.broken_rules
    assert len(seen) == 4
    with pytest.raises(uetp.InputError, match="two_in_a_row"):
        evaluator.cases("happiness")


def test_the_students_of_a_cohort_are_counted_and_not_listed():
    instance = with_office(college(), unnamed=frozenset({0, 2}))
    old = {"A": 0, "B": 1, "C": 2, "D": 4}
    changed = uetp.compare(instance, old, old | {"A": 3})
    assert (changed.affected, changed.unnamed_affected, changed.changes[0].students) == (("bob", "di"), 2, 4)
    assert [notice.students for notice in changed.notices] == [["bob", "di"]]
    cases = uetp.Evaluator(instance, old).cases("two_in_a_row")
    assert [(case.students, case.headcount) for case in cases] == [((), 1), (("bob",), 1)]
    crowded = with_office(college(rules=[("A", "pin", 0), ("B", "pin", 0)]), unnamed=frozenset({0}))
    result = uetp.solve(crowded, iterations=10**4, best_effort=True)
    assert (result.affected, result.unnamed_affected, result.clashes) == (("bob",), 1, 2)


def test_a_cohort_that_is_gone_is_still_not_listed():
    calendar, enrolments = [(start,) for start in STARTS], [("ann", "A"), ("ann", "B")]
    old = uetp.solve(uetp.Instance.from_enrolments([*enrolments, ("Year 1", "C", 3)], calendar=calendar))
    instance = uetp.Instance.from_enrolments(enrolments, calendar=calendar)
    result = uetp.solve(instance, iterations=0, keep=old)
    assert (result.affected, result.unnamed_affected, [each.exam for each in result.changes]) == ((), 3, ["C"])


def test_a_comparison_does_not_say_that_nobody_changes_room_if_it_cannot_know():
    instance, timetable = seated_college()
    pairs = (timetable, timetable), (dict(timetable), timetable), (timetable, dict(timetable))
    assert [uetp.compare(instance, *pair).reseated for pair in pairs] == [0, None, None]


def test_a_result_serves_wherever_a_timetable_does():
    instance = college(rooms={"Hall": 4})
    result = uetp.solve(instance)
    assert uetp.solve(instance, iterations=0, start=result).cost == result.cost
    assert uetp.solve(instance, iterations=0, keep=result).changes == ()
    assert uetp.lower_bound(instance, 5, start=result).value <= result.cost


@pytest.mark.parametrize("make", [lambda: random_instance(0, 60, 250, 12), lambda: college(rooms={"Hall": 4})])
def test_progress_gives_the_best_timetable_so_far(make):
    instance, seen = make(), []

    def watch(now):
        if now.cost is not None:
            seen.append((now, uetp.evaluate(instance, now.timetable())))
        return bool(seen)

    result = uetp.solve(instance, float("inf"), 1, on_progress=watch)
    now, score = seen[0]
    assert score.feasible
    assert result.cost <= score.cost <= now.cost
    copied = pickle.loads(pickle.dumps(now))
    assert (copied, copied.timetable(), list(asdict(now))) == (now, None, ["cost", "lower_bound", "seconds"])


def test_a_row_that_is_broken_for_other_exams_is_not_in_this_ones_way():
    instance = college(rules=[(["A", "D"], "not", 0), (["B", "C", "D"], "not", 1, 5), ("C", "before", ["B", "D"])])
    evaluator = uetp.Evaluator(instance, {"A": 0, "B": 1, "C": 2, "D": 4})
    assert [len(each.broken_rules) for each in evaluator.alternatives("D")] == [2, 1, 1, 0, 0, 0]
    assert evaluator.evaluation.broken_wishes[0].endswith("(cost 5; touches 2 students of B)")
