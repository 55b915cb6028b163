"""Weights, limits, absences, staff, sizes, sites and further penalties: from files, workbooks and memory."""

import csv
import io
import re
import warnings
from dataclasses import replace
from datetime import datetime

import pandas as pd
import polars as pl
import pytest

import uetp
from uetp.formats.provenance import made_for, note_differences
from uetp.model.office import AtMost, Curfew, StaffMember
from uetp.rules.fingerprint import fingerprint

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

PAIRS = [("s1", "A1"), ("s1", "B2"), ("s2", "B2"), ("s2", "C3"), ("s3", "A1"), ("s3", "C3"), ("s4", "D4")]
STARTS = [datetime(2027, 1, day, at) for day in (11, 12, 13) for at in (9, 14)]
PLAIN = {
    "enrolments": "student,exam\n" + "".join(f"{student},{exam}\n" for student, exam in PAIRS),
    "calendar": "date,start,end\n" + "".join(f"{each:%Y-%m-%d,%H:%M},{each.hour + 3}:00\n" for each in STARTS),
}
TABLES = PLAIN | {
    "calendar": "date,start,end,penalty,student penalty\n"
    + "".join(f"{each:%Y-%m-%d,%H:%M},{each.hour + 3}:00,1,{at}\n" for at, each in enumerate(STARTS)),
    "exams": "exam,duration,size\nA1,120,9\nB2,120,\nC3,90,\nD4,90,\nE5,60,12\nF6,60,0\n",
    "rooms": "room,seats,site,penalty,opening penalty\nHall,20,North,2,30\nLab,5,north,0,\nGym,9,South,0,4\n",
    "students": "student,unavailable,at most\ns1,Mon,\ns1,Wed 10:30-12:00,\ns2,,1; 2/3p:5\n",
    "staff": "person,exam,unavailable\nT1,A1,Tue\nt1,E5,\nT2;T3,B2;D4,\n",
    "rules": "exam,rule,value,weight\nA1,not,Mon,10\nB2,2 days before,C3,\nE5,1 day apart,D4,3\nC3,room,South,\n",
}
MEMORY = {
    "calendar": [(each, each.replace(hour=each.hour + 3), None, 1, None, at) for at, each in enumerate(STARTS)],
    "durations": {"A1": (120, None, 9), "B2": 120, "C3": 90, "D4": 90, "E5": {"duration": 60, "size": 12}},
    "rooms": {
        "Hall": {"seats": 20, "site": "North", "penalty": 2, "opening_penalty": 30},
        "Lab": {"seats": 5, "site": "North"},
        "Gym": {"seats": 9, "site": "South", "opening_penalty": 4},
    },
    "students": {"s1": {"unavailable": ["Mon", "Wed 10:30-12:00"]}, "s2": {"at_most": [(1, 1), "2/3p:5"]}},
    "staff": {"T1": (["A1", "E5"], "Tue"), "T2": {"exam": ["B2", "D4"]}, "T3": "B2; D4"},
    "rules": [
        ("A1", "not", "Mon", 10),
        ("B2", "2 days before", "C3"),
        {"exam": "E5", "rule": "1 day apart", "value": "D4", "weight": 3},
        ("C3", "room", "South", None),
    ],
}
LIMITS = {"at_most": ["2/24h", "1:100"], "no_splitting": True}


def rows_of(text):
    return list(csv.reader(io.StringIO(text)))


@pytest.fixture
def read(save):
    """Read tables that are given as text, with those of PLAIN for the rest."""

    def run(tables, **options):
        paths = {kind: save(f"{kind}.csv", text) for kind, text in (PLAIN | tables).items() if text}
        return uetp.read(paths.pop("enrolments"), **paths, **options)

    return run


@pytest.fixture
def command(save):
    """The same, as a command's arguments."""

    def arguments(tables):
        paths = {kind: save(f"{kind}.csv", text) for kind, text in (PLAIN | tables).items()}
        return [paths.pop("enrolments"), *(each for kind, path in paths.items() for each in (f"--{kind}", path))]

    return arguments


def test_each_new_column_gives_its_values(read):
    instance = read(TABLES, **LIMITS)
    office = instance.office
    assert (instance.exams, office.sizes) == (("A1", "B2", "C3", "D4", "E5"), (9, 0, 0, 0, 12))
    assert [(each.penalty, each.student_penalty) for each in instance.calendar] == [(1, at) for at in range(6)]
    assert [(each.site, each.penalty, each.opening_penalty) for each in office.rooms] == [
        ("North", 2, 30),
        ("North", 0, 0),
        ("South", 0, 4),
    ]
    assert (office.arrangements[0].unavailable, office.arrangements[0].curfews) == ((0, 1), (Curfew(4, 90),))
    assert office.arrangements[1].at_most == (AtMost(1, days=1), AtMost(2, periods=3, weight=5))
    assert office.staff == (StaffMember("T1", (0, 4), (2, 3)), StaffMember("T2", (1, 3)), StaffMember("T3", (1, 3)))
    assert [(row.kind, row.exams, row.days, row.weight, row.rooms) for row in instance.rules] == [
        ("not", (0,), 0, 10, ()),
        ("days before", (1, 2), 2, None, ()),
        ("days apart", (4, 3), 1, 3, ()),
        ("room", (2,), 0, None, (2,)),
    ]
    assert (office.at_most, office.splitting) == ((AtMost(2, hours=24), AtMost(1, days=1, weight=100)), False)
    assert len(instance.students) == 4


@pytest.mark.parametrize("source", ["workbook", "named workbook", "memory", "pandas", "polars", "project"])
def test_every_source_gives_the_same_instance(read, save, cli, command, tmp_path, source):
    expected = read(TABLES, **LIMITS)
    if source.endswith("workbook"):
        book = save("office.xlsx", {kind.title(): rows_of(text) for kind, text in TABLES.items()})
        named = dict.fromkeys(TABLES.keys() - {"enrolments"}, book) if source != "workbook" else {}
        instance = uetp.read(book, **named, **LIMITS)
    elif source == "memory":
        instance = uetp.Instance.from_enrolments(PAIRS, **MEMORY, **LIMITS)
    elif source == "project":
        limits = ["--at-most", "2/24h", "--at-most", "1:100", "--no-splitting"]
        assert cli("init", *command(TABLES), *limits, "-o", tmp_path / "p.toml").status == 0
        spelled = (tmp_path / "p.toml").read_text("utf-8")
        for key in ("weight", "student_penalty", "size", "site", "opening_penalty", "unavailable", "at_most", "person"):
            assert f'\n{key} = "{key.replace("_", " ")}"\n' in spelled
        instance = uetp.read(tmp_path / "p.toml")
    else:
        frames = {kind: {"pandas": pd, "polars": pl}[source].read_csv(tmp_path / f"{kind}.csv") for kind in TABLES}
        instance = uetp.read(frames.pop("enrolments"), **frames, **LIMITS)
    assert (fingerprint(instance), instance.office) == (fingerprint(expected), expected.office)


def test_info_counts_them(cli, command):
    out = cli("info", *command(TABLES), "--at-most", "2/24h:7").out
    for count in (
        "5 with a student penalty",
        "2 with a size",
        "on 2 sites, 2 with an opening penalty",
        "1 away at times, 1 with a limit",
        "3 staff for 4 exams, 1 away at times",
        "4 rules, 2 with a weight",
        "at most 2 exams in 24 hours, a wish of weight 7",
    ):
        assert count in out


@pytest.mark.parametrize(
    ("kind", "key", "heading"),
    [
        ("rules", "weight", "weight"),
        ("exams", "size", "size"),
        ("rooms", "site", "site"),
        ("rooms", "opening_penalty", "opening penalty"),
        ("calendar", "student_penalty", "student penalty"),
        ("students", "unavailable", "unavailable"),
        ("students", "at_most", "at most"),
    ],
)
def test_a_guessed_column_is_told_of_and_can_be_renamed_or_turned_off(read, kind, key, heading):
    tables = TABLES | {"rules": "exam,rule,value,weight\nA1,not,Mon,10\n", "staff": ""}
    with pytest.warns(UserWarning, match=rf"'{heading}' [^;]*\(if that is not meant, add --set {kind}.{key}=\)"):
        guessed = fingerprint(read(tables))
    header, body = tables[kind].split("\n", 1)
    renamed = tables | {kind: f"{header.replace(heading, 'xyz')}\n{body}"}
    assert fingerprint(read(renamed, settings={kind: {key: "xyz"}})) == guessed
    if "penalty" not in key:  # Otherwise two columns could give the penalty.
        assert fingerprint(read(tables, settings={kind: {key: ""}})) == fingerprint(read(renamed)) != guessed


@pytest.mark.parametrize(
    ("kind", "plain", "heading", "cell"),
    [
        ("rules", "exam,rule,value\nA1,not,Mon", "priority", "2"),
        ("rules", "exam,rule,value\nA1,not,Mon", "weight", ""),
        ("exams", "exam,duration\nA1,60\nB2,60\nC3,60\nD4,60\nE5,60", "paper size", "4"),
        ("exams", "exam,duration\nA1,60\nB2,60\nC3,60\nD4,60\nE5,60", "students", "40"),
        ("exams", "exam,duration\nA1,60\nB2,60\nC3,60\nD4,60\nE5,60", "weight", "40"),
        ("rooms", "room,seats\nHall,20\nGym,9", "campus", "{}"),
        ("rooms", "room,seats\nHall,20\nGym,9", "size", "300"),
        ("students", "student,extra time\ns1,25%", "absent", "yes"),
        ("enrolments", PLAIN["enrolments"].strip(), "class size", "30"),
        ("enrolments", PLAIN["enrolments"].strip(), "cohort", "2024"),
    ],
)
def test_columns_of_other_meanings_change_nothing(read, kind, plain, heading, cell):
    header, *body = plain.split("\n")
    wider = "\n".join([f"{header},{heading}", *(f"{row},{cell.format(row[0])}" for row in body)])
    assert fingerprint(read({kind: wider})) == fingerprint(read({kind: plain}))


def test_a_site_still_tells_rooms_apart_and_may_be_their_only_name(read):
    instance = read({"rooms": "site,room,seats\nNorth,Hall,20\nSouth,Hall,9\n"})
    assert [(each.name, each.site) for each in instance.office.rooms] == [
        ("North Hall", "North"),
        ("South Hall", "South"),
    ]
    assert [each.site for each in read({"rooms": "site,seats\nNorth,20\nSouth,9\n"}).office.rooms] == [None, None]
    as_released = read({"rooms": TABLES["rooms"]}, settings={"rooms": {"building": "site"}})
    assert {each.site for each in as_released.office.rooms} == {None}


def test_a_site_does_not_open_its_reserved_rooms(read):
    rooms = "room,seats,site,reserved\nHall,20,North,no\nQuiet,2,North,yes\nGym,9,South,no\n"
    assert read({"rooms": rooms, "rules": "exam,rule,value\nA1,room,north\n"}).rules[0].rooms == (0,)


@pytest.mark.parametrize(
    ("tables", "warning"),
    [
        ({"rooms": "room,seats,site\nHall,20,North\nGym,9,\n"}, r"no site is given for 'Gym' \(from line 3\)"),
        ({"students": "student,unavailable\ns1,Mon\ns9,Tue\n"}, "no exam is sat by 's9' at line 3"),
        ({"exams": "exam,size\nX1,30\nX2,20\n"}, "though nobody is enrolled: 'X1', 'X2'"),
        ({"staff": "person,exam\nDean,A1\nDean & Tutor,B2\n"}, "'Dean & Tutor' at line 3 is taken for one person"),
        ({"staff": "person,exam\nT1,A1\nTBA,B2\nTBA,C3\n"}, "name nobody yet are left out: 2, the first at line 3"),
    ],
)
def test_what_is_unlikely_is_told(read, tables, warning):
    with pytest.warns(UserWarning, match=warning):
        read(tables)


@pytest.mark.parametrize(
    "text",
    [
        "Lecturer,Course code,Away\nT1,A1,Tue\nT1,B2,\n",
        "Course,Staff ID,Staff name,Not available\nA1,T1,First examiner,Tue\nB2,T1,First examiner,\n",
        "person,exam,away from,until\nT1,A1,2027-01-12 09:00,2027-01-12 17:00\nT1,B2,,\n",
        "person,exam 1,exam 2,unavailable\nT1,A1,B2,Tue\n",
        'person,exams,unavailable\nT1,"A1, B2",\nT1,,2027-01-12\n',
        "Staff on duty\n\nperson;exam;unavailable\nT1;A1;Tue 09:00\nT1;B2;Tue 14:00\n",
    ],
)
def test_staff_as_offices_list_them(read, text):
    assert read({"staff": text}).office.staff == (StaffMember("T1", (0, 1), (2, 3)),)


@pytest.mark.parametrize(
    "text",
    [
        "Course,First examiner,Second examiner,Contact\nA1,T1,T2,x100\nB2,T1,,x100\n",
        'person,exam\n"T1, T2",A1\nT1,B2\n',
    ],
)
def test_several_people_in_a_row(read, text):
    assert read({"staff": text}).office.staff == (StaffMember("T1", (0, 1)), StaffMember("T2", (0,)))


def test_staff_without_a_header_or_with_numbers_for_names(read):
    assert read({"staff": "T1,A1\nT1,B2\n"}).office.staff == (StaffMember("T1", (0, 1)),)
    instance = uetp.Instance.from_enrolments([(1, 1), (2, 2)], 2, staff=[(2, 1), (2, 2)])
    assert instance.office.staff == (StaffMember(2, (0, 1)),)


def test_a_workbooks_list_of_teachers_is_used_only_if_it_is_named(save):
    sheets = {kind: rows_of(text) for kind, text in PLAIN.items()}
    book = save("office.xlsx", sheets | {"Staff": rows_of("Lecturer,Course\nT1,A1\nT1,B2\nT2,B2\n")})
    with pytest.warns(UserWarning, match="add --staff"):
        assert uetp.read(book).office.staff == ()
    assert len(uetp.read(book, staff=book).office.staff) == 2


def test_the_students_of_a_workbook_are_never_taken_for_its_staff(save):
    enrolments = save("e.csv", PLAIN["enrolments"])
    sheets = {"First": [("Student ID", "exam"), *PAIRS], "Second": rows_of(PLAIN["calendar"])}
    duties = save("a.xlsx", sheets | {"Third": rows_of("person,exam\nT1,A1\nT1,B2\n")})
    assert uetp.read(enrolments, 3, staff=duties).office.staff == (StaffMember("T1", (0, 1)),)
    with pytest.raises(uetp.InputError, match="no column names the staff"):
        uetp.read(enrolments, 3, staff=save("b.xlsx", sheets))


BAD_WEIGHTS = ["0", "-3", "2.5", '"1,500"', "1e30", "1000000001", "high", "10%", "#REF!"]


@pytest.mark.parametrize(
    ("kind", "text", "message"),
    [
        *(("rules", f"exam,rule,value,weight\nA1,not,Mon,{each}", "weight|error value") for each in BAD_WEIGHTS),
        ("rules", "exam,rule,value,weight\nA1,skip,,5", "'skip' takes no weight"),
        ("rules", "exam,rule,value,weight\nA1,room,none,5", "'room none' takes no weight"),
        *(
            ("rules", f"exam,rule,value\nA1,{n}days apart,B2", "as 2 days apart")
            for n in ("", "0 ", "-1 ", "1.5 ", "999 ")
        ),
        ("rules", "exam,rule,value\nA1,2 days after,B2", "N days before, N days apart"),
        ("rules", "exam,rule,value\nA1,room,East", "nor a site"),
        ("exams", "exam,size\nA1,many", "will not do for a size"),
        ("exams", "exam,size\nX1,-4", "will not do for a size"),
        ("exams", "exam,duration,size\nX1,,30\nA1,60,\nB2,60,\nC3,60,\nD4,60,", "'X1' has no duration"),
        ("rooms", "room,seats,opening penalty\nHall,20,1.5", "an opening penalty"),
        ("calendar", "date,start,student penalty\n2027-01-11,09:00,-1", "a student penalty"),
        ("students", "student,unavailable\ns1,someday", "not in the calendar"),
        ("students", "student,unavailable\ns1,yes", "does not say when"),
        ("students", "student,at most\ns1,0", "is not a limit"),
        ("students", "student,at most\ns1,03:40", "format the column as text"),
        ("students", "student,at most\ns1,2:0", "will not do for a weight"),
        ("staff", "person,exam\nT1,Z9\nT1,A1", "'Z9' is not an exam"),
        ("staff", "person,exam\n,B2\nT1,A1", "names no person"),
        ("staff", "person,exam,unavailable\nT11,,Mon\nT1,A1,", "'T11' has no exam in any row"),
    ],
)
def test_a_bad_cell_gets_one_line_with_its_row(cli, command, kind, text, message):
    outcome = cli("info", *command({"rooms": TABLES["rooms"], kind: text}), "--quiet")
    assert outcome.status == 2
    assert re.fullmatch(rf"uetp: error: \S*{kind}\.csv, line 2: .*({message}).*\n", outcome.err), outcome.err


@pytest.mark.parametrize(
    ("text", "limit"),
    [
        ("2", AtMost(2, days=1)),
        ("3/2:7", AtMost(3, days=2, weight=7)),
        (" 2 / 24H : 100 ", AtMost(2, hours=24, weight=100)),
        ("2/3 periods", AtMost(2, periods=3)),
    ],
)
def test_limits(text, limit):
    assert uetp.Instance.from_enrolments(PAIRS, calendar=STARTS, at_most=text).office.at_most == (limit,)


@pytest.mark.parametrize(
    "text", ["2/0h", "2/h", "2/2p", "2/1.5h", "2/3w", "2:", "2:0", "2:-1", "2:1.5", "2:1e12", ":5"]
)
def test_a_limit_that_makes_no_sense(refused, command, text):
    refused(["info", *command({}), f"--at-most={text}"], f"--at-most {text!r}")


def test_limits_without_a_calendar():
    assert uetp.Instance.from_enrolments(PAIRS, 4, at_most="1/2p:5").office.at_most[0].periods == 2
    with pytest.raises(uetp.InputError, match="needs dates"):
        uetp.Instance.from_enrolments(PAIRS, 4, at_most="2/24h")
    with pytest.raises(uetp.InputError, match="students, item 's1': '1' needs dates"):
        uetp.Instance.from_enrolments(PAIRS, 4, students={"s1": {"at_most": 1}})


@pytest.mark.parametrize(
    "tables",
    [
        {"calendar": f"date,start,student penalty\n2027-01-11,09:00,{10**15 - 1}\n"},
        {"calendar": TABLES["calendar"], "rooms": f"room,seats,opening penalty\nHall,9,{10**15 - 1}\n"},
    ],
)
def test_the_greatest_cost_stays_within_the_limit(read, tables):
    many = "date,start\n" + "".join(f"2027-01-{day:02},{hour:02}:00\n" for day in range(1, 31) for hour in range(24))
    tables = tables | {"calendar": many} if "rooms" in tables else tables
    with pytest.raises(uetp.InputError, match="could cost more than"):
        read(tables | {"enrolments": "cohort,exam,students\nY1,A1,900\n"})


def test_a_record_knows_each_new_input(read):
    instance = read(TABLES, **LIMITS)
    record = made_for(instance)
    assert (record["at-most"], record["no-splitting"]) == ("2/24h, 1:100", "given")
    edits = [
        ("rules", "Mon,10", "Mon,11"),
        ("rules", "2 days", "1 days"),
        ("calendar", "1,5\n", "1,6\n"),
        ("exams", "60,12", "60,13"),
        ("rooms", "north", "East"),
        ("rooms", "2,30", "2,31"),
        ("students", "Mon", "Tue"),
        ("students", "3p:5", "3p:6"),
        ("staff", "Tue", "Wed"),
    ]
    for kind, old, new in edits:
        edited = made_for(read(TABLES | {kind: TABLES[kind].replace(old, new)}, **LIMITS))
        assert [key for key in record if record[key] != edited[key]] == [kind]
    released = {key: value for key, value in record.items() if key not in ("staff", "no-splitting")}
    with pytest.warns(UserWarning, match="it had no --staff, which is now given; --no-splitting was not given"):
        note_differences("old.json", released, instance)
    with warnings.catch_warnings(action="error"):
        note_differences(
            "old.json", released, replace(instance, office=replace(instance.office, staff=(), splitting=True))
        )


def test_convert_refuses_or_names_what_a_format_cannot_hold(read, tmp_path):
    for kind, text in (("staff", "person,exam\nT1,A1;D4\n"), ("students", "student,unavailable\ns1,2\n")):
        with pytest.raises(uetp.InputError, match=f"cannot hold {kind}"):
            uetp.write(tmp_path / "x.in", read({"calendar": "", kind: text}, periods=4))
    with pytest.warns(UserWarning, match="leaves out the exams' expected sizes and the wishes"):
        uetp.write(tmp_path / "x.in", read({"calendar": "", "exams": "exam,size\nA1,9"}, periods=4, at_most="1/2p:3"))
    with pytest.warns(UserWarning, match="the wishes and the student penalty and the opening penalties"):
        uetp.write(tmp_path / "x.lp", read(TABLES))


def test_inspect_spells_out_every_rule_even_a_faulty_one(save, read):
    text = "exam,rule,date,time,weight\nA1,Fixed,2027-01-11,09:00,4\nB2,At least 2 Days-Before,C3,,\n"
    paths = {kind: save(f"{kind}.csv", each) for kind, each in (PLAIN | {"rules": f"{text}Z9,soon,,,\n"}).items()}
    table = uetp.inspect(paths.pop("enrolments"), **paths)[-1]
    cells = [[row[key] for key in ("exam", "rule", "value", "weight")] for row in table["rules"]]
    assert cells == [
        ["A1", "fixed", "2027-01-11 09:00", "4"],
        ["B2", "2 days before", "C3", ""],
        ["Z9", "soon", "", ""],
    ]
    again = read({"rules": "\n".join(["exam,rule,value,weight", *map(",".join, cells[:2])])})
    assert again.rules == read({"rules": text}).rules
    assert again.rules[1].text.startswith(f"{table['rules'][1]['place']} (")


def test_a_label_is_found_behind_the_apostrophe_that_keeps_it_text(read):
    enrolments, rooms = "student,exam\ns1,=1+1\ns1,A1\ns2,A1\n", "room,seats\nHall,9\n@home,5\n"
    instance = read({"enrolments": enrolments, "rooms": rooms, "rules": "exam,rule,value\n'=1+1,room,'@home\n"})
    assert (instance.rules[0].exams, instance.rules[0].rooms) == ((0,), (1,))


MINUTES = {"A1": 60, "B2": 90, "C3": 60, "D4": 120}


@pytest.mark.parametrize(
    "exams",
    [MINUTES, list(MINUTES.items()), pd.Series(MINUTES), pd.DataFrame(MINUTES.items(), columns=["exam", "duration"])],
    ids=["mapping", "pairs", "series", "frame"],
)
def test_durations_under_the_name_exams_are_not_lost(exams):
    assert uetp.Instance.from_enrolments(PAIRS, calendar=STARTS, exams=exams).durations == MINUTES


def test_exams_still_adds_labels():
    for exams in (["X1"], {"X1": None}, pd.Series(["X1"]), iter(["X1"])):
        instance = uetp.Instance.from_enrolments(PAIRS, 3, exams=exams)
        assert (instance.exams[0], len(instance.exams), instance.durations) == ("X1", 5, None)
    with pytest.warns(UserWarning, match="only the labels are used"):
        instance = uetp.Instance.from_enrolments(PAIRS, calendar=STARTS, exams={"A1": 30}, durations=MINUTES)
    assert instance.durations == MINUTES


def test_purdue_reads_with_its_weighted_limit(data):
    folder = data / "offices" / "purdue"
    instance = uetp.read(folder / "enrolments.csv", calendar=folder / "calendar.csv", penalties="10", at_most="2:100")
    assert (len(instance.exams), len(instance.students), instance.periods) == (1854, 31053, 29)
    assert instance.office.at_most == (AtMost(2, days=1, weight=100),)
