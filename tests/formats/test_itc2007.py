"""ITC2007 with its rooms, rules and seven costs."""

import csv

import pytest
from paths import ROOT

import uetp

SMALL = """[Exams:3]
90, 1, 2
60, 2, 3
60
[Periods:3]
15:04:2005, 09:30:00, 90, 0
15:04:2005, 14:00:00, 90, 4
18:04:2005, 09:30:00, 60, 0
[Rooms:2]
2, 0
9, 3
[PeriodHardConstraints]
1, AFTER, 0
0, EXAM_COINCIDENCE, 1
2, EXAM_COINCIDENCE, 0
[RoomHardConstraints]
0, ROOM_EXCLUSIVE
[InstitutionalWeightings]
TWOINAROW, 7
TWOINADAY, 5
PERIODSPREAD, 2
NONMIXEDDURATIONS,10
FRONTLOAD,1,1,5
"""
FULL = ("--format", "itc2007-full")


def test_a_small_set_is_proved_and_its_solution_read_back(cli, save, tmp_path):
    path, solution = save("small.exam", SMALL), tmp_path / "small.sln"
    solved = cli("solve", path, *FULL, "-o", solution, "--json").json
    assert (solved["status"], solved["cost"]) == ("optimal", 4)
    assert solution.read_text() == "0, 0\n2, 0\n0, 1\n"
    assert cli("evaluate", path, *FULL, "--timetable", solution, "--json").json["cost_parts"] == solved["cost_parts"]


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        ("FRONTLOAD,1,1,5\n", "", "lack FRONTLOAD"),
        ("1, AFTER, 0", "1, AFTER, 7", "no exam 7"),
        ("1, AFTER, 0", "1, BEFORE, 0", "line 13"),
        ("18:04:2005", "14:04:2005", "put them in order"),
        ("18:04:2005", "2005-04-18", "line 8"),
        ("9, 3", "9", "seats and penalty"),
    ],
)
def test_a_damaged_set_is_refused(refused, save, old, new, expected):
    refused(["info", save("small.exam", SMALL.replace(old, new)), *FULL], expected)


@pytest.mark.parametrize("number", range(1, 13))
def test_published_solutions_have_their_makers_totals(data, number):
    folder = data / "itc2007"
    with open(folder / "solutions" / "expected.csv", newline="") as file:
        expected = list(csv.DictReader(file))[number - 1]
    instance = uetp.read(folder / f"exam_comp_set{number}.exam", format="itc2007-full")
    score = uetp.evaluate(instance, uetp.read_timetable(folder / "solutions" / f"set{number}.sln", instance))
    assert (score.feasible, score.cost) == (True, int(expected["total"]))
    assert score.cost_parts == {name: int(expected[name]) for name in list(expected)[2:9]}


@pytest.mark.parametrize("number", [4, 6, 12])
def test_the_tight_sets_get_a_timetable(data, number):
    instance = uetp.read(data / "itc2007" / f"exam_comp_set{number}.exam", format="itc2007-full")
    result = uetp.solve(instance, threads=1, iterations=100_000)
    score = uetp.evaluate(instance, result.timetable)
    assert (score.feasible, score.cost) == (True, result.cost)


@pytest.mark.slow
def test_purdue_gets_a_timetable(data):
    instance = uetp.read(data / "itc2007" / "pu-exam-fal08.exam", format="itc2007-full")
    result = uetp.solve(instance, threads=1, iterations=0)
    assert uetp.evaluate(instance, result.timetable).feasible


@pytest.mark.parametrize("number", range(1, 13))
def test_the_kept_timetables_are_cheaper_than_the_peers(data, number):
    with open(data / "itc2007" / "results.csv", newline="") as file:
        peer = int(list(csv.DictReader(file))[number - 1]["van_bulck_120s"])
    instance = uetp.read(data / "itc2007" / f"exam_comp_set{number}.exam", format="itc2007-full")
    kept = ROOT / "results" / "itc2007-full" / f"set{number}.sln"
    score = uetp.evaluate(instance, uetp.read_timetable(kept, instance))
    assert score.feasible
    assert score.cost < peer
