"""The summary in an office's words, `evaluate --exam` and `evaluate --against`."""

import pytest

CALENDAR = "date,start\n" + "".join(f"2027-01-{day},{hour}:00\n" for day in (11, 12) for hour in ("09", "14"))
ITC2007 = """[Exams:2]
60, 1, 2
60, 2
[Periods:2]
11:01:2027, 09:00:00, 60, 0
11:01:2027, 14:00:00, 60, 0
[Rooms:1]
5, 0
[PeriodHardConstraints]
[RoomHardConstraints]
[InstitutionalWeightings]
TWOINAROW, 7
TWOINADAY, 5
PERIODSPREAD, 1
NONMIXEDDURATIONS, 10
FRONTLOAD, 1, 1, 5
"""


@pytest.fixture
def college(save):
    return [
        save("enrolments.csv", "student,exam\nann,Art\nann,Bio\nbob,Bio\nbob,Chem\n"),
        *("--calendar", save("calendar.csv", CALENDAR)),
        *("--rules", save("rules.csv", "exam,rule,value,weight\nArt,not,2027-01-12 14:00,\nArt,together,Bio,3\n")),
        "--quiet",
    ]


def test_an_offices_summary_comes_first_and_its_output_is_still_a_timetable(cli, college, save):
    solved = cli("solve", *college)
    lines = solved.out.splitlines()
    assert lines[:5] == [
        "# clashes: 0",
        "# students with two exams in a row: 0",
        "# students with two exams on one day: 0",
        "# students with three exams in 24 hours: 0",
        "# broken wishes: 1",
    ]
    assert lines[5] == "# The cost is 5: 2 for exams that are close together, 3 for broken wishes."
    assert lines[7].startswith("# optimal after ")
    assert lines[8].endswith("(cost 3; touches 2 students of Art, Bio)")
    assert "gap" not in solved.out
    scored = cli("evaluate", *college, "--timetable", save("printed", solved.out))
    assert (scored.status, scored.out.splitlines()[:6]) == (0, [line.removeprefix("# ") for line in lines[:6]])


def test_a_benchmark_with_dates_keeps_its_summary(cli, save, tmp_path):
    instance = save("set.exam", ITC2007), "--format", "itc2007-full"
    assert cli("solve", *instance, "-o", tmp_path / "out.sln").out.startswith("optimal: cost 8 (")
    assert cli("evaluate", *instance, "--timetable", tmp_path / "out.sln").out.startswith("feasible: 0 clashes, cost 8")


def test_where_else_an_exam_could_go(cli, college, save):
    command = ["evaluate", *college, "--timetable", save("draft", "Art 0\nBio 1\nChem 3\n"), "--exam", "art"]
    heading, _, *rows = cli(*command).out.splitlines()[-6:]
    assert heading == "Art can go in 1 other period with no other exam moved:"
    assert [row.split()[3] for row in rows] == ["is", "no", "yes", "no"]
    assert rows[1].endswith("a clash with Bio for ann")
    assert "(Art not 2027-01-12 14:00)" in rows[3]
    found = cli(*command, "--json").json["alternatives"]
    assert [(each["period"], each["feasible"], each["cost"], each["clashing"], each["rooms"]) for each in found] == [
        (0, True, 0, [], None),
        (1, False, -19, ["ann"], None),
        (2, True, -12, [], None),
        (3, False, -14, [], None),
    ]
    assert [len(each["broken_rules"]) for each in found] == [0, 0, 0, 1]


def test_an_unknown_exam_is_refused(refused, college, save):
    refused(["evaluate", *college, "--timetable", save("draft", ""), "--exam", "Maths"], "no exam 'Maths'", "Art")


def test_what_changed_since_an_older_timetable(cli, college, save):
    new, old = save("new", "Art 0\nBio 1\nChem 3\n"), save("old", "Art 2\nBio 1\nChem 3\nDrama 0\n")
    command = ["evaluate", *college, "--timetable", new, "--against", old]
    printed, fields = cli(*command).out, cli(*command, "--json").json
    assert all(line in printed for line in ("moved (1): Art\n", "dropped (1): Drama\n", "students affected (1): ann\n"))
    assert (fields["moved"], fields["affected"], fields["reseated"]) == (["Art"], ["ann"], 0)
    assert fields["changes"][0] == {
        "exam": "Art",
        "old": {"period": 2, "start": "2027-01-12T09:00:00", "rooms": None},
        "new": {"period": 0, "start": "2027-01-11T09:00:00", "rooms": None},
        "students": 1,
    }
