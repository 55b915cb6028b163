import json
import random
from collections import Counter
from datetime import date, datetime, time, timedelta
from itertools import combinations

import numpy as np
import pytest
from tiny import Tiny

import uetp
from uetp.run.outcome import certificate_of
from uetp.run.solver import run_solver
from uetp.run.state import Run

STARTS = [datetime(2027, 3, 12, 9), datetime(2027, 3, 12, 14, 30), datetime(2027, 3, 15, 9), datetime(2027, 3, 16, 9)]


@pytest.fixture
def enrolments(save):
    return save("enrolments.csv", "student,exam\nann,A1\nann,B2\nbob,B2\nbob,C3\ncy,D4\n")


def written(pattern, header="date,start"):
    return "\n".join([header, *(start.strftime(pattern) for start in STARTS)])


@pytest.mark.parametrize(
    "content",
    [
        written("%Y-%m-%d,%H:%M"),
        written("%Y-%m-%dT%H:%M:%S", ""),
        written("%d/%m/%Y;%Hh%M", "Exam session, spring 2027\n\nJour;Heure"),
        written("%m/%d/%y,%I:%M %p to 05:00 PM").replace("AM to 05", "AM to 01"),
        written("%H.%M\t%d.%m.%Y", "Beginn\tDatum"),
        written('"%A, %B %d, %Y",%H%M'),
        written("%d-%b-%y,%H:%M,180", "date,time,duration") + "\nSubject to change",
        "date,start\n2027-03-16,9:00\n2027-03-12,9am\n,2:30-4:30 pm\n2027-03-15,0.375\n46462,09:00\n",
        "date,morning,afternoon\n2027-03-12,09:00,14:30\n2027-03-15,09:00,\n2027-03-16,09:00,\n",
        {"Dates": [["Date", "Time"], *([start.date(), start.time()] for start in STARTS)]},
    ],
)
def test_calendars_as_people_write_them(save, enrolments, content):
    instance = uetp.read(enrolments, calendar=save("calendar", content))
    assert [period.start for period in instance.calendar] == STARTS
    assert instance.penalty.tolist() == [[0, 16, 0, 0], [16, 0, 0, 0], [0, 0, 0, 4], [0, 0, 4, 0]]


@pytest.mark.parametrize(
    ("rows", "expected"),
    [
        ("03/04/2027,09:00\n04/04/2027,09:00", "line 2: '03/04/2027' is ambiguous"),
        ("03/04,09:00\n04/04,09:00", "line 2: '03/04' has no year, and is ambiguous"),
        ("13/04/2027,09:00\n04/14/2027,09:00", "disagree"),
        ("2027-02-28,09:00\n2027-02-30,09:00", "line 3: '2027-02-30' is not a date that exists"),
        ("2027-03-01,09:00\n2027-03-01,2:00", "line 3: '2:00' could be in the night"),
        ("2027-03-01,\n2027-03-02,09:00", "line 2: this period has no start time"),
        ("2027-03-01,09:00\nsoon,09:00", "line 3: 'soon' is not a date"),
        ("Friday 2027-03-01,09:00", "weekday"),
        ("2027-03-01,whenever", "a date and a start time"),
    ],
)
def test_unclear_calendars(refused, save, enrolments, rows, expected):
    refused(["info", enrolments, "--calendar", save("calendar.csv", f"date,start\n{rows}")], "calendar.csv", expected)


def test_a_weekday_settles_a_date(save, enrolments):
    calendar = save("calendar.csv", "Thursday,03/04/2027,09:00\nThursday,03/04/2027,14:00")
    assert uetp.read(enrolments, calendar=calendar).calendar[0].start.date() == date(2027, 3, 4)


def test_a_users_own_penalties(cli, save, enrolments):
    assert uetp.read(enrolments, 3, penalties=[5]).penalty.tolist() == [[0, 5, 0], [5, 0, 5], [0, 5, 0]]
    assert cli("solve", enrolments, "--periods", 3, "--penalties", "9,2", "--json").json["cost"] == 4
    matrix = save("penalties.csv", ",a,b,c\na,,1,7\nb,1,,3\nc,7,3,\n")
    assert cli("solve", enrolments, "--periods", 3, "--penalties", matrix, "--json").json["cost"] == 2


@pytest.mark.parametrize(
    ("row", "exams", "periods"),
    [
        ("a1,Pin,2027-03-12 14:30", (0,), (1,)),
        ("A1,pin,15/03/2027", (0,), (2,)),
        ("A1,only,Friday", (0,), (0, 1)),
        ("A1,only,Venerdì", (0,), (0, 1)),
        ("A1,only,2027-03-12 to 2027-03-15", (0,), (0, 1, 2)),
        ("A1; C3,not,09:00", (0, 2), (0, 2, 3)),
        ('A1,not,"S1, S4"', (0,), (0, 3)),
        ("A1,only,0-1,3", (0,), (0, 1, 3)),
        ("A1,together,C3 D4", (0, 2, 3), ()),
    ],
)
def test_ways_to_write_a_rule(save, enrolments, row, exams, periods):
    calendar = save("calendar.csv", "slot,when\n" + "".join(f"S{n},{start}\n" for n, start in enumerate(STARTS, 1)))
    for top in ("", "Rules for spring\nExam,Rule,Value\n"):
        [rule] = uetp.read(enrolments, calendar=calendar, rules=save("rules.csv", top + row)).rules
        assert (rule.exams, rule.periods) == (exams, periods)


@pytest.mark.parametrize(
    ("row", "expected"),
    [
        ("Z9,pin,0", "'Z9' is not an exam"),
        ("A1,maybe,0", "'maybe' is not a rule"),
        ("A1,pin,4", "from 0 to 3"),
        ("A1,pin,0;1", "needs one period"),
        ("A1,pin,2027-03-12", "dates need --calendar"),
        ("A1,apart,A1", "different exams"),
    ],
)
def test_bad_rules(refused, save, enrolments, row, expected):
    rules = save("rules.csv", f"exam,rule,value\n{row}")
    refused(["info", enrolments, "--periods", 4, "--rules", rules, "--quiet"], "rules.csv, line 2", expected)


@pytest.mark.parametrize(
    ("rows", "lines"),
    [
        (["D4,pin,1", "A1,pin,0", "C3,not,3", "B2,pin,0"], [3, 5]),
        (["A1,together,D4", "C3,pin,2", "D4,together,B2"], [2, 4]),
        (["A1,together,C3", "A1,not,1", "C3,apart,A1"], [2, 4]),
        (["A1,only,0;1", "A1,not,3", "A1,not,0-1"], [2, 4]),
    ],
)
def test_contradicting_rules_are_named_and_no_others(save, enrolments, rows, lines):
    result = uetp.solve(uetp.read(enrolments, 4, rules=save("rules.csv", "\n".join(["exam,rule,value", *rows]))))
    assert result.status == "infeasible"
    assert result.explanation.startswith("These rules contradict each other")
    assert [line for line in range(2, 6) if f"line {line} (" in result.explanation] == lines


def test_sta83_with_12_periods(data):
    instance = uetp.read(data / "opthub" / "sta83.in", periods=12)
    result = uetp.solve(instance, iterations=0)
    named = result.explanation.split(": ")[1].split(".")[0].split(", ")
    assert (result.status, len(named)) == ("infeasible", 13)
    assert all(instance.to_graph().has_edge(*pair) for pair in combinations(named, 2))
    assert result.explanation.endswith("a timetable was found is 13.")


def random_office(seed, save):
    """A tiny office as files, and its optimum by brute force."""
    rng = random.Random(seed)
    exams, periods = rng.randint(3, 6), rng.randint(3, 6)
    slots = sorted(rng.sample([(day, hour) for day in (0, 1, 2, 5) for hour in (9, 12, 15)], periods))
    starts = [datetime.combine(date(2027, 3, 10) + timedelta(day), time(hour)) for day, hour in slots]
    place = np.array([number + 2 * day for number, (day, _) in enumerate(slots)])
    penalty = (32 >> np.abs(place[:, None] - place)) % 32
    students = [([exam], 1) for exam in range(exams)]
    students += [(rng.sample(range(exams), rng.randint(2, 3)), 1) for _ in range(rng.randint(2, 6))]
    case, rules = Tiny(exams, periods, students, penalty, {}), ["exam,rule,value"]
    timetables = case.everything()
    costs = case.costs(timetables)
    for kind in rng.choices(["pin", "only", "not", "together", "apart"], k=rng.randint(1, 3)):
        one, other = rng.sample(range(exams), 2)
        some = rng.sample(range(periods), 1 if kind == "pin" else 2)
        about_exams = kind in ("together", "apart")
        rules.append(f"E{one},{kind}," + (f"E{other}" if about_exams else ";".join(str(starts[each]) for each in some)))
        hits = timetables[one] == timetables[other] if about_exams else np.isin(timetables[one], some)
        costs[hits == (kind in ("not", "apart"))] = -1
    rows = [f"s{number},E{exam}" for number, (own, _) in enumerate(students) for exam in own]
    instance = uetp.read(
        save("e.csv", "\n".join(["student,exam", *rows])),
        calendar=save("c.csv", "\n".join(map(str, starts))),
        rules=save("r.csv", "\n".join(rules)),
    )
    return instance, costs.reshape((periods,) * exams)


@pytest.mark.slow
def test_calendars_and_rules_agree_with_brute_force(save):
    seen = Counter()
    for seed in range(500):
        instance, costs = random_office(seed, save)
        method = "mip" if seed % 25 == 0 else ("auto", "enumerate", "search")[seed % 3]
        run = Run(instance, None, 1 + seed % 2, seed, iterations=50_000 if method == "search" else 10**9)
        result = run_solver(run, method, None, None)
        seen[result.status] += 1
        if costs.max() < 0:
            assert result.status == "infeasible", seed
            continue
        assert costs[tuple(result.timetable.values())] == result.cost == costs[costs >= 0].min(), seed
        assert result.status == "optimal" or method == "search", seed
        document = json.loads(certificate_of(run, result.timetable))
        verdict = uetp.verify(instance, document)
        assert verdict.valid and (verdict.lower_bound == result.lower_bound or method == "mip"), seed
        guess = [random.Random(seed + exam).randrange(instance.periods) for exam in range(costs.ndim)]
        assert uetp.evaluate(instance, dict(zip(instance.exams, guess, strict=True))).feasible == (
            costs[tuple(guess)] >= 0
        )
    assert min(seen["infeasible"], seen["optimal"]) > 50


def test_methods_and_formats_that_cannot_take_them_say_so(cli, refused, office, tmp_path):
    refused(["solve", *office, "--method", "mip-paper", "--iterations", 1000], "depend on distance alone")
    refused(["convert", *office, "-o", tmp_path / "a.in"], "cannot hold a calendar")
    cli("solve", *office, "--iterations", 0, "--certificate", tmp_path / "c.json")
    assert cli("verify", *office, "--certificate", tmp_path / "c.json").status == 0
    assert "another instance" in cli("verify", *office[:3], "--certificate", tmp_path / "c.json").out
