"""Rooms for given periods: as an office would choose them, and however many an exam needs."""

import random
from collections import Counter
from dataclasses import replace
from itertools import combinations_with_replacement, product

import numpy as np
import pytest
from small_offices import SmallOffice, seeds_up_to, small_office

import uetp
from uetp._core.anneal.repacking import Repacker
from uetp.model.assignment import Assignment
from uetp.problem.arrays import indices
from uetp.problem.budget import Budget, Clock
from uetp.reduce.compiler import compile_seating
from uetp.rules.catalogue import primitives_of
from uetp.seating.packing import Packer, sittings
from uetp.seating.seater import Seater, seat
from uetp.timetables.conversion import as_assignment
from uetp.timetables.evaluation import assess


def counted(seconds):
    return Budget(Clock(np.inf, counted=True), seconds)


def rank(office, period, seating):
    """The cost, splits and rooms opened of one period's seating; None if it breaks a rule."""
    if (cost := office.rent(period, seating)) is None:
        return None
    return cost, sum(len(rooms) - 1 for rooms in seating.values() if rooms), len(set().union(*seating.values()))


def least_rank(office, period, exams):
    """Over all ways to put each student in a room."""
    ways = []
    for parties in (primitives_of(office.instance).parties[exam] for exam in exams):
        choices = product(*(combinations_with_replacement(party.rooms, party.size) for party in parties))
        ways.append([Counter(room for rooms in choice for room in rooms) for choice in choices])
    return min(
        filter(None, (rank(office, period, dict(zip(exams, way, strict=True))) for way in product(*ways))), default=None
    )


def assert_least(office, assignment):
    for period in set(assignment.periods.tolist()):
        exams = np.flatnonzero(assignment.periods == period).tolist()
        seating = {exam: assignment.seating[exam] for exam in exams}
        assert rank(office, period, seating) == least_rank(office, period, exams)


@pytest.fixture
def read(save):
    """An office of exams with these sizes and no student in common. Other tables are given as text."""

    def office(sizes, rooms, periods=1, students=None, rules=None, **options):
        rows = "".join(f"{exam}{number},{exam}\n" for exam, size in sizes.items() for number in range(size))
        tables = {"rooms": rooms, "students": students, "rules": rules}
        files = {name: save(f"{name}.csv", text) for name, text in tables.items() if text}
        return uetp.read(save("enrolments.csv", "student,exam\n" + rows), periods, **files, **options)

    return office


def crowded(read, seed, exams=4, rooms=4, largest=3):
    """One period, with rooms of all kinds."""
    rng = random.Random(seed)
    sizes, penalties = {f"E{n}x": rng.randint(1, largest) for n in range(exams)}, rng.choice([[0], [0], [0, 1, 3]])
    listed = "".join(f"R{n},{rng.randint(1, 2 * largest)},{rng.choice(penalties)}\n" for n in range(rooms))

    def some_rooms():
        return ";".join(f"R{n}" for n in rng.sample(range(rooms), rng.randint(1, 3)))

    students = "".join(f"{exam}0,{some_rooms()}\n" for exam in sizes if rng.random() < 0.2)
    rules = "".join(
        rng.choice([f"{exam},alone,\n", f"{exam},room,{some_rooms()}\n"]) for exam in sizes if rng.random() < 0.2
    )
    return read(
        sizes,
        "room,seats,penalty\n" + listed,
        students=students and "student,room\n" + students,
        rules=rules and "exam,rule,value\n" + rules,
        max_rooms=rng.choice([None, None, 2]),
    )


def in_one_period(instance):
    return seat(instance, Assignment(np.zeros(len(instance.exams), np.int32)))


def test_a_solved_office_has_the_least_cost_then_splits_then_rooms_for_its_periods():
    offices = [
        each
        for each in map(small_office, seeds_up_to(100))
        if each.instance.rooms and not each.instance.office.competition
    ]
    solved = 0
    for office in offices:
        result = uetp.solve(office.instance, threads=1, iterations=2_000_000)
        if result.timetable:
            assignment, solved = as_assignment(office.instance, result.timetable), solved + 1
            assert_least(office, assignment)
            used = {(result.timetable[exam], room) for exam, rooms in result.rooms.items() for room in rooms}
            assert (
                result.rooms_opened == uetp.evaluate(office.instance, dict(result.timetable)).rooms_opened == len(used)
            )
    assert solved > 10


@pytest.mark.parametrize("seeds", [range(30), pytest.param(range(30, 300), marks=pytest.mark.slow)])
def test_a_period_is_seated_as_brute_force_seats_it_and_the_packer_alone_agrees(read, seeds):
    for seed in seeds:
        instance = crowded(read, seed)
        office, exams, assignment = SmallOffice(instance), range(len(instance.exams)), in_one_period(instance)
        least = least_rank(office, 0, exams)
        assert assess(instance, assignment).feasible == bool(least), seed
        seats = primitives_of(instance).room_seats[0].tolist()
        packing = Packer(instance, sittings(instance, exams, 0), seats, counted(10), fewest_rooms=True).pack()
        assert (packing.decided, bool(packing.rooms)) == (True, bool(least)), seed
        if least:
            assert rank(office, 0, dict(enumerate(assignment.seating))) == least, seed
            assert rank(office, 0, dict(enumerate(packing.rooms))) == least, seed


@pytest.mark.parametrize("seed", range(15))
def test_repacking_keeps_a_true_account_and_never_makes_things_worse(read, seed):
    instance = crowded(read, seed, exams=12, rooms=12, largest=40)
    compiled, periods = compile_seating(instance, indices([0] * 12)), indices([0] * 12)
    constraints = replace(compiled.constraints, rooms=replace(compiled.constraints.rooms, opening_costs=np.arange(12)))
    repacker, scores = Repacker(constraints, constraints.timetable(periods)), []
    for turn in range(10):
        scores.append(constraints.score(repacker.timetable)[::-1])
        assert assess(instance, compiled.assignment(repacker.timetable)).feasible == (not repacker.faulty[0])
        assert bool(scores[-1][0]) == repacker.faulty[0]
        repacker.run(turn, counted(0.0002).limit())
    assert scores == sorted(scores, reverse=True)
    tidy = Seater(compiled, 1, np.random.default_rng(0)).tidy(repacker.timetable, counted(0.01))
    assert assess(instance, compiled.assignment(tidy)).feasible == (not compiled.problem.score(tidy)[1])
    assert compiled.problem.score(tidy)[::-1] <= compiled.problem.score(repacker.timetable)[::-1]


def test_many_exams_fill_the_fewest_rooms_and_of_those_the_smallest(read):
    sizes = {f"E{number}x": size for number, size in enumerate([55, 30, 15, 45, 35, 20, 40, 33, 27, 9, 8])}
    small = "".join(f"Small{number},{seats}\n" for number, seats in enumerate([10, 10, 10, 25, 30, 40, 60, 60]))
    instance = read(sizes, "room,seats\nA,100\nB,100\nC,100\n" + small)
    seated = in_one_period(instance)
    assert (assess(instance, seated).feasible, seated.splits) == (True, 0)
    assert sorted(instance.office.rooms[room].seats for _, room in seated.occupants) == [25, 100, 100, 100]


@pytest.mark.parametrize(
    ("rooms", "parts"),
    [("A,220\nB,200\n", [111, 112]), ("A,220\nB,30\n", [30, 193]), ("A,100\nB,100\nC,50\n", [50, 86, 87])],
)
def test_a_split_exam_is_divided_as_evenly_as_the_seats_allow(read, rooms, parts):
    instance = read({"X": 223}, "room,seats\n" + rooms)
    assert sorted(in_one_period(instance).seating[0].values()) == parts
    assert sorted(uetp.solve(instance, threads=1, iterations=0).rooms["X"].values()) == parts


def test_other_exams_make_way_so_that_no_part_is_tiny(read):
    instance = read({"X": 223, "Y": 97, "Z": 60, "W": 20}, "room,seats\nA,220\nB,100\nC,100\n")
    seated = in_one_period(instance)
    assert (assess(instance, seated).feasible, seated.splits, seated.rooms_opened) == (True, 1, 3)
    assert min(seated.seating[instance.exams.index("X")].values()) >= 20


def test_a_student_who_needs_another_room_is_not_joined_there_by_half_of_the_others(read):
    instance = read({"X": 60}, "room,seats\nHall,100\nLab,40\n", students="student,room\nX0,Lab\n")
    assert uetp.solve(instance, threads=1, iterations=10**6).rooms == {"X": {"Hall": 59, "Lab": 1}}


def test_penalties_too_large_to_scale_still_come_first(read):
    rooms = f"room,seats,penalty\nHall,20,{10**9}\nA,5,0\nB,5,0\n"
    assert uetp.evaluate(read({"X": 10}, rooms), {"X": 0}).cost == 0


def test_rooms_opened_is_in_the_json_and_the_summaries(cli, read, save, tmp_path, example):
    read({"X": 3, "Y": 2}, "room,seats\nHall,5\nA,3\nB,2\n")
    options, timetable = (
        [tmp_path / "enrolments.csv", "--periods", 1, "--rooms", tmp_path / "rooms.csv"],
        save("t.sol", "X 0\nY 0\n"),
    )
    assert "splits: 0; rooms opened: 1\n" in cli("solve", *options).out
    assert "rooms opened, over all periods: 1\n" in cli("evaluate", *options, "--timetable", timetable).out
    assert cli("solve", *options, "--json").json["rooms_opened"] == 1
    assert cli("evaluate", *options, "--timetable", timetable, "--json").json["rooms_opened"] == 1
    assert cli("solve", *options[:3], "--json").json["rooms_opened"] is None
    assert cli("evaluate", *options[:3], "--timetable", timetable, "--json").json["rooms_opened"] is None


@pytest.mark.parametrize("size", [11, 40])
class TestManySmallRooms:
    """The hall would hold the exam, but it is closed, taken or dear, and each other room has one seat."""

    def office(self, read, size, hall, others=None, **options):
        rooms = f"room,seats,penalty,closed\nHall,{size},{hall}\n" + "".join(f"R{n},1,0,\n" for n in range(size))
        return read({"MATH": size} | (others or {}), rooms, periods=2, **options)

    def given(self, save, instance, size):
        rows = "".join(f"MATH,0,R{number},1\n" for number in range(size))
        return uetp.read_timetable(save("seated.csv", "exam,period,room,seats\n" + rows), instance)

    def test_evaluate_finds_the_seating(self, read, size):
        score = uetp.evaluate(self.office(read, size, "0,0"), {"MATH": 0})
        assert (score.feasible, score.splits, score.rooms_opened) == (True, size - 1, size)

    def test_a_pinned_exam_is_seated(self, read, save, size):
        instance = self.office(read, size, "0,0", rules="exam,rule,value\nMATH,pin,0\n")
        for start in None, self.given(save, instance, size):
            result = uetp.solve(instance, threads=1, iterations=10**6, start=start)
            assert (result.status, result.cost, result.splits) == ("optimal", 0, size - 1)

    def test_the_hall_may_be_taken_by_another_exam(self, read, size):
        rules = "exam,rule,value\nMATH,together,ART\nART,room,Hall\n"
        result = uetp.solve(self.office(read, size, "0,", {"ART": size}, rules=rules), threads=1, iterations=10**6)
        assert (result.status, result.splits) == ("optimal", size - 1)

    def test_a_kept_seating_stays(self, read, save, size):
        instance = self.office(read, size, "0,0")
        kept = self.given(save, instance, size)
        result = uetp.solve(instance, threads=1, iterations=10**6, keep=kept)
        assert (result.moved, result.rooms) == ((), kept.rooms)

    def test_a_dear_hall_is_avoided_and_a_start_is_never_made_worse(self, read, save, size):
        instance = self.office(read, size, "5,")
        assert uetp.solve(instance, threads=1, iterations=0, start=self.given(save, instance, size)).cost == 0
        result = uetp.solve(instance, threads=1, iterations=10**6)
        assert (result.status, result.cost) == ("optimal", 0)


@pytest.mark.slow
def test_nottingham_opens_few_rooms(data):
    folder = data / "offices" / "nottingham"
    tables = {name: folder / f"{name}.csv" for name in ("calendar", "exams", "rooms", "rules")}
    instance = uetp.read(folder / "enrolments.csv", **tables)
    result = uetp.solve(instance, threads=1, iterations=5_000_000)
    for each in result, uetp.evaluate(instance, dict(result.timetable)):
        assert (each.cost, each.rooms_opened <= 310, each.splits <= 12) == (result.cost, True, True)
