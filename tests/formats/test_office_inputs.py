"""An office's lists and limits: from memory, from frames, from files and on the command line."""

import json
from datetime import date, datetime, timedelta

import pandas as pd
import polars as pl
import pytest

import uetp

PAIRS = [(1, "A1"), (1, "B2"), (2, "B2"), (2, "C3"), (3, "A1"), (3, "D4"), (4, "E5"), (4, "F6")]
MINUTES = {exam: 120 for _, exam in PAIRS}
PERIODS = [(datetime(2027, 1, day, at), datetime(2027, 1, day, at + 3)) for day in (11, 12, 13) for at in (9, 14)]
IN_ORDER = {exam: period for period, exam in enumerate(MINUTES)}


def built(**given):
    return uetp.Instance.from_enrolments(PAIRS, **{"calendar": PERIODS, **given})


@pytest.fixture
def files(save):
    enrolments = "student,exam\n" + "".join(f"s{student},{exam}\n" for student, exam in PAIRS)
    calendar = "date,start,end\n" + "".join(f"{start:%F,%H:%M},{end:%H:%M}\n" for start, end in PERIODS)
    return [save("e.csv", enrolments), "--calendar", save("c.csv", calendar), "--quiet"]


@pytest.mark.parametrize(
    "frame", [list, pd.DataFrame, lambda rows: pl.DataFrame(rows, infer_schema_length=None)], ids=["list", "pd", "pl"]
)
def test_every_table_from_memory(frame):
    instance = built(
        calendar=frame([{"start": start, "end": end, "seats": 7} for start, end in PERIODS]),
        rules=frame([{"exam": "A1", "rule": "pin", "value": 3}, {"exam": "F6", "rule": "skip", "value": None}]),
        durations=frame([{"exam": exam, "duration": 90} for exam in MINUTES]),
        rooms=frame([{"room": 101, "seats": 3}, {"room": 102, "seats": 4}]),
        students=frame([{"student": 1, "extra time": "25%"}, {"student": 2, "extra time": "15 min"}]),
    )
    assert [(each.start, each.end, each.seats) for each in instance.calendar] == [(*each, 7) for each in PERIODS]
    assert [(rule.exams, rule.periods) for rule in instance.rules] == [((0,), (3,))]
    assert instance.durations == dict.fromkeys(["A1", "B2", "C3", "D4", "E5"], 90)
    assert instance.rooms == {101: 3, 102: 4}
    assert [each.minutes(120) for each in instance.office.arrangements.values()] == [150, 135]


@pytest.mark.parametrize(
    ("value", "periods"),
    [(3, (3,)), (PERIODS[1][0], (1,)), (date(2027, 1, 12), (2, 3)), (range(2), (0, 1)), ("Tue-Wed 14:00", (3, 5))],
)
def test_the_periods_of_a_rule_from_memory(value, periods):
    assert built(rules=[("A1", "only", value)]).rules[0].periods == periods


def test_starts_alone_and_labels_as_given():
    starts = [start for start, _ in PERIODS]
    assert [each.start for each in built(calendar=pd.Series(starts)).calendar] == starts
    instance = uetp.Instance.from_enrolments([(1, 10), (2, "10")], 3, rules=[("10", "pin", 0), (10, "pin", 1)])
    assert [rule.exams for rule in instance.rules] == [(1,), (0,)]
    assert built(durations=MINUTES | {"A1": timedelta(hours=1.5)}).durations["A1"] == 90


@pytest.mark.parametrize("calendar", [PERIODS[::-1], [PERIODS[0], *PERIODS]])
def test_periods_that_are_not_numbered_as_they_were_listed(calendar):
    with pytest.warns(UserWarning, match="in order of time"):
        assert [each.start for each in built(calendar=calendar).calendar] == [start for start, _ in PERIODS]


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"calendar": []}, "calendar: it is empty"),
        ({"calendar": 5}, "calendar must be a list"),
        ({"calendar": {"first": PERIODS[0]}}, "calendar must be a list"),
        ({"calendar": [PERIODS[0], ("x", "y")]}, "calendar, item 1: 'x' is not a date"),
        ({"calendar": [PERIODS[0][::-1]]}, "calendar, item 0: .* after the start"),
        ({"calendar": [PERIODS[0], datetime(2027, 1, 11, 10)]}, "calendar, item 1: .* overlaps .* item 0"),
        ({"rules": ("A1", "pin", 3)}, r"rules, item 0: expected \(exam, rule, value, weight\)"),
        ({"rules": [("A1", "pin", 3), ("A1", "pin", 9)]}, "rules, item 1: '9' is not a period"),
        ({"rules": [("Z9", "pin", 1)]}, "rules, item 0: 'Z9' is not an exam"),
        ({"rules": [("A1", "soon", 1)]}, "rules, item 0: 'soon' is not a rule"),
        ({"rules": [("A1", "before", "A1")]}, "rules, item 0: .* same exam on both sides"),
        ({"rules": [("A1", "together", ["A1"])]}, "rules, item 0: .* different exams"),
        ({"durations": MINUTES | {"B2": -30}}, "durations, item 'B2': '-30' is negative"),
        ({"durations": MINUTES | {"B2": None}}, "durations, item 'B2': .* no duration"),
        ({"durations": {"A1": 60}}, "durations: it has no duration for 'B2'"),
        ({"rooms": {}}, "rooms: it is empty"),
        ({"rooms": {"Hall": -1}}, "rooms, item 'Hall': '-1' will not do for seats"),
        ({"rooms": {"Hall": {"seat": 3}}}, "rooms, item 'Hall': 'seat' is none of"),
        ({"rooms": pd.DataFrame({"room": ["a", "b"], "seats": [1, None]})}, "rooms, item 1: 'b' has no seats"),
        ({"students": {1: "25%"}}, "students, item 1: '25%' is not a name: .*extra_time"),
        ({"students": {1: {"extra_time": 25}}}, "students, item 1: .* percentage or minutes"),
        ({"students": {9: "Ann"}}, "students, item 9: '9' is not a student"),
        ({"at_most": 0}, "at_most takes from 1"),
        ({"seats": 0}, "seats"),
        ({"max_rooms": 1}, "need rooms"),
    ],
)
def test_bad_values_from_memory(given, message):
    with pytest.raises(uetp.InputError, match=message):
        built(**given)


def test_limits_on_the_command_line(cli, files, save):
    def broken(periods, *options):
        timetable = save("t.json", json.dumps(periods))
        return cli("evaluate", *files, "--timetable", timetable, "--json", *options).json["broken_rules"]

    assert not broken(IN_ORDER, "--at-most", 2, "--seats", 2)
    assert broken(IN_ORDER, "--at-most", 1)
    assert broken(IN_ORDER, "--seats", 1)
    spread = {"A1": 0, "B2": 2, "C3": 0, "D4": 2, "E5": 1, "F6": 3}
    assert not broken(spread, "--at-most", 1)
    assert broken(spread, "--at-most", 1, "--at-most", "1/2")


@pytest.mark.parametrize(
    ("option", "feasible"),
    [([], True), (["--max-rooms", 2], True), (["--max-rooms", 1], False), (["--no-sharing"], False)],
)
def test_limits_on_rooms_on_the_command_line(cli, files, save, option, feasible):
    rooms = save("r.csv", "room,seats\nHall,5\nLab,2\n")
    rows = "A1,0,Hall,1\nA1,0,Lab,1\nB2,1,Hall,2\nC3,0,Hall,1\nD4,3,Lab,1\nE5,4,Lab,1\nF6,5,Lab,1\n"
    timetable = save("t.csv", f"exam,period,room,seats\n{rows}")
    assert (
        cli("evaluate", *files, "--rooms", rooms, "--timetable", timetable, *option, "--json").json["feasible"]
        == feasible
    )


@pytest.mark.parametrize(
    ("option", "value", "message"),
    [
        ("--at-most", "0", "which takes from 1"),
        ("--at-most", "2/0", "which takes from 1"),
        ("--max-rooms", "1", "--rooms FILE"),
        ("--exams", "exam,duration\nA1,-30\n" + "".join(f"{exam},60\n" for exam in list(MINUTES)[1:]), "negative"),
        ("--exams", "exam,duration\nA1,60\n", "no duration for 'B2'"),
        ("--rules", "exam,rule,value\nA1,after,A1\n", "line 2: 'after' has the same exam"),
        ("--students", "student,extra time\ns1,25\n", "line 2: '25' could be a percentage or minutes"),
    ],
)
def test_bad_values_on_the_command_line(refused, files, save, option, value, message):
    refused(["info", *files, option, save("list.csv", value) if "\n" in value else value], message)


@pytest.mark.parametrize(
    ("heading", "cell", "minutes"),
    [
        ("extra time", "25%", 150),
        ("extra time", "+15 min", 135),
        ("extra time", "1.5x", 180),
        ("extra time", "10 min per hour", 140),
        ("extra time (%)", "25", 150),
        ("extra minutes", "25", 145),
        ("Tiers temps", "1/3", 160),
    ],
)
def test_extra_time(files, save, heading, cell, minutes):
    instance = uetp.read(files[0], calendar=files[2], students=save("s.csv", f"student,{heading}\ns2,{cell}\ns3,\n"))
    assert {who: own.minutes(120) for who, own in instance.office.arrangements.items()} == {1: minutes}


@pytest.mark.parametrize("name", ["t.txt", "t.csv", "t.json", "t.xlsx"])
def test_a_partial_timetable(tmp_path, name):
    uetp.write(tmp_path / name, built(), IN_ORDER)
    later = uetp.Instance.from_enrolments([*PAIRS[:-1], (4, "G7")], calendar=PERIODS)
    with pytest.warns(UserWarning, match="new exams: 'G7'.*gone: 'F6'"):
        timetable = uetp.read_timetable(tmp_path / name, later, partial=True)
    assert timetable == {exam: period for exam, period in IN_ORDER.items() if exam != "F6"}
    with pytest.raises(uetp.InputError, match="no exam 'F6'"):
        uetp.read_timetable(tmp_path / name, later)
    with pytest.raises(uetp.InputError):
        uetp.read_timetable(tmp_path / name, uetp.Instance.from_enrolments([(1, "X")], calendar=PERIODS), partial=True)


def test_periods_that_could_count_from_0_or_from_1(save, tmp_path, recwarn):
    numbered = [{"start": start, "name": number} for number, (start, _) in enumerate(PERIODS, 1)]
    instance = uetp.Instance.from_enrolments(PAIRS[:2], calendar=numbered)
    uetp.write(tmp_path / "new.txt", instance, {"A1": 1, "B2": 4})
    assert uetp.read_timetable(tmp_path / "new.txt", instance) == {"A1": 1, "B2": 4}
    assert not recwarn
    with pytest.warns(UserWarning, match="count from 0"):  # As uetp 0.1 wrote it.
        assert uetp.read_timetable(save("old.txt", "A1 1\nB2 4\n"), instance) == {"A1": 1, "B2": 4}
    for name, text in {"t.txt": "exam period\nA1 1\nB2 4\n", "t.csv": "exam,period\nA1,1\nB2,4\n"}.items():
        with pytest.raises(uetp.InputError, match="from 0, or from 1"):
            uetp.read_timetable(save(name, text), instance)
    assert uetp.read_timetable(save("t.txt", "A1 1\nB2 6\n"), instance) == {"A1": 0, "B2": 5}
    assert uetp.read_timetable(save("t.csv", "exam,slot\nA1,1\nB2,4\n"), instance) == {"A1": 0, "B2": 3}
    with pytest.raises(uetp.InputError, match="count from 1"):
        uetp.read_timetable(save("t.txt", "A1 1\nB2 6\n"), uetp.Instance.from_enrolments(PAIRS[:2], 6))


def test_the_layouts_of_real_offices(data, files):
    for name, expected in json.loads((data / "layouts" / "expected.json").read_text()).items():
        path, kind = data / "layouts" / name, name.partition("-")[0]
        try:
            instance = uetp.read(path) if kind == "office" else uetp.read(files[0], calendar=files[2], **{kind: path})
        except uetp.InputError:
            assert "ambiguous" in expected, name
            continue
        found = {
            "rooms": instance.rooms,
            "minutes": instance.durations,
            "exams": len(instance.exams),
            "students": len(instance.students),
            "enrolments": len(instance.enrolled.students.items),
            "periods": instance.periods,
        }
        assert all(found[key] == expected[key] for key in found.keys() & expected.keys()), name
