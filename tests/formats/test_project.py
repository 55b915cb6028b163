"""The project file, `uetp init`, `--set` and `uetp.inspect`."""

import json
import pickle
import shutil
import tomllib
import warnings

import pandas as pd
import pytest
from paths import ROOT, SAMPLES, TESTS

import uetp
from uetp.common.project import COLUMNS
from uetp.rules.fingerprint import fingerprint

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

EXAMPLE = ROOT / "examples" / "office"
TABLES = ("calendar", "exams", "rooms", "students", "rules")
PAIRS = "student,exam\n1,A1\n1,B2\n2,B2\n2,C3\n3,A1\n"
HALLS = [("Hall", "Usual", "Spaced"), ("North", 200, 90), ("South", 120, 50)]


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """The office example in the working folder, with nothing to say how to read it."""
    shutil.copytree(EXAMPLE, tmp_path / "été 2027", ignore=shutil.ignore_patterns("*.toml"))
    monkeypatch.chdir(tmp_path)
    return tmp_path / "été 2027"


def options(folder):
    return [folder / "enrolments.csv", *(each for kind in TABLES for each in (f"--{kind}", folder / f"{kind}.csv"))]


def test_a_project_gives_what_its_options_did_wherever_it_is_moved(cli, folder, tmp_path):
    (folder / "own costs.csv").write_text(
        "\n".join(",".join(str(abs(a - b) % 4) for a in range(10)) for b in range(10))
    )
    limits = ["--seats", 150, "--at-most", 2, "--at-most", "3/2", "--max-rooms", 3, "--no-sharing"]
    (folder / "out").mkdir()
    made = cli("init", *options(folder), *limits, "--penalties", folder / "own costs.csv", "-o", folder / "out/p.toml")
    assert made.status == 0
    expected = uetp.read(
        folder / "enrolments.csv",
        **{kind: folder / f"{kind}.csv" for kind in TABLES},
        penalties=folder / "own costs.csv",
        seats=150,
        at_most=["2", "3/2"],
        max_rooms=3,
        no_sharing=True,
    )
    folder.rename(tmp_path / "moved")
    assert fingerprint(uetp.read("moved/out/p.toml")) == fingerprint(expected)
    assert fingerprint(uetp.read("moved/out/p.toml", seats=149)) != fingerprint(expected)


@pytest.mark.parametrize("case", sorted((TESTS / "cases").glob("*/case.json")), ids=lambda path: path.parent.name)
def test_init_changes_nothing_in_any_case(cli, case, tmp_path, monkeypatch):
    monkeypatch.chdir(case.parent)
    arguments, seen = json.loads(case.read_bytes())["args"][1:], []
    for option in ("--timetable", "--threads", "--time-limit"):
        if option in arguments:
            del arguments[arguments.index(option) : arguments.index(option) + 2]
    monkeypatch.setattr(uetp, "decompose", lambda each, real=uetp.decompose: seen.append(each) or real(each))
    direct, made = cli("info", *arguments), cli("init", *arguments, "-o", tmp_path / "p.toml")
    assert made.status == direct.status
    if direct.status == 0:
        again = uetp.read(tmp_path / "p.toml")
        assert (fingerprint(again), again.students, again.exams) == (
            fingerprint(seen[0]),
            seen[0].students,
            seen[0].exams,
        )


def test_the_example_is_what_init_writes(cli, folder):
    more = ["--staff", folder / "staff.csv", "--at-most", "3/48h:80"]
    cli("init", *options(folder), *more, "-o", folder / "project.toml")
    assert (folder / "project.toml").read_text("utf-8") == (EXAMPLE / "project.toml").read_text("utf-8")


def test_the_first_version_still_opens():
    instance = uetp.read(SAMPLES / "project-v1.toml")
    assert (len(instance.exams), len(instance.enrolled.students.items), instance.periods) == (12, 82, 6)
    assert instance.rooms == {"D1": 40, "D2": 70, "D3": 24}
    assert (instance.office.seats, instance.office.sharing) == (150, False)
    assert [(limit.exams, limit.days) for limit in instance.office.at_most] == [(2, 1), (3, 2)]


def test_a_project_names_the_session_and_its_time_zone(cli, refused, folder):
    refused(["init", *options(folder), "--timezone", "Dublin", "-o", "p.toml"], "Europe/Dublin")
    cli("init", *options(folder), "--name", 'Été "27"', "--timezone", "Europe/Paris", "-o", "p.toml")
    assert cli("solve", "p.toml", "--iterations", 2000, "--threads", 1, "-o", "t.ics").status == 0
    events = (folder.parent / "t.ics").read_text("utf-8")
    assert 'Été "27"' in events and "DTSTART:20270113T080000Z" in events
    assert uetp.read("p.toml", name="Resits").office.name == "Resits"


def test_a_users_text_stays_text(cli, save, tmp_path):
    heading = 'a "b" \\n\nc = 1 [x] #+\x7f'
    path = save("it's #1.xlsx", {"a'b=c": [(heading, "2"), ("s1", "A1"), ("s1", "B2"), ("s2", "A1")]})
    chosen = ["--set", "enrolments.header=1", "--student-column", heading, "--exam-column", "2", "--periods", 3]
    assert cli("init", path, *chosen, "-o", tmp_path / "p.toml").status == 0
    assert tomllib.loads((tmp_path / "p.toml").read_text("utf-8")).keys() == {"version", "periods", "enrolments"}
    assert uetp.read(tmp_path / "p.toml").exams == ("A1", "B2")


@pytest.mark.parametrize("encode", [lambda text: text.encode("utf-8-sig"), lambda text: text.encode("utf-16")])
def test_a_project_as_windows_saves_it(save, tmp_path, encode):
    (tmp_path / "data").mkdir()
    save("data/e.csv", PAIRS)
    text = "version = 1\r\nPeriods = 4\r\nno-sharing = false\r\n[Enrolments]\r\nfile = 'data\\e.csv'\r\n"
    assert uetp.read(save("P.TOML", encode(text))).periods == 4


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("periods = 3", "must open with the line version = 1"),
        ("version = 2", "upgrade uetp"),
        ("version = 1", "names no enrolments"),
        ("version = 1\nperods = 3", "'perods' is not a key or a table: the nearest is 'periods'"),
        ("version = 1\n[room]", "the nearest is 'rooms'"),
        ("version = 1\n[rooms]\nseat = 2", "not a key of rooms: the nearest is 'seats'"),
        ("version = 1\n[rooms]\nat_most = 2", "put it above the first table"),
        ('version = 1\nrooms = "r.csv"', "write [rooms]"),
        ('version = 1\nperiods = "many"', "periods = 20"),
        ("version = 1\n[rooms]\nheader = -1", "rooms.header"),
        ("version = 1\n[rooms]\nseats = 1.5", "rooms.seats"),
        ('version = 1\n[enrolments]\nlayout = "wide"', "one of pairs"),
        ("version = 1\n[enrolments]\nfile = \u201ce.csv\u201d", "line 3"),
        ('version = 1\n[enrolments]\nfile = "data\\new.csv"', "write / between folders"),
        (b"version = 1\n# \xe9t\xe9", "line 2: this is not UTF-8"),
    ],
)
def test_a_bad_project_is_refused(refused, save, text, message):
    refused(["info", save("p.toml", text)], "p.toml", message)


def test_bad_settings_and_outputs_are_refused(refused, cli, save, tmp_path):
    command = ["info", save("e.csv", PAIRS), "--periods", 3]
    refused([*command, "--set", "rooms"], "rooms.sheet=Halls")
    refused([*command, "--set", "periods=3"], "TABLE.KEY=VALUE")
    refused([*command, "--set", "enrolments.studnet=1"], "the nearest is 'student'")
    refused([*command, "--set", "enrolments.header=9"], "line 9", "cannot be the header")
    refused([*command, "--set", "rooms.seats=2"], "add --rooms FILE")
    refused([*command, "--set", "enrolments.exam=2", "--exam-column", 1], "keep one")
    refused(["init", *command[1:], "-o", tmp_path / "p.txt"], ".toml")
    assert cli("init", *command[1:], "-o", tmp_path / "p.toml").status == 0
    refused(["info", tmp_path / "p.toml", command[1]], "give it alone")
    refused(["solve", tmp_path / "p.toml", "-o", command[1]], "also the input")
    refused(["solve", tmp_path / "p.toml", "-o", tmp_path / "p.toml"], "also the input")


def test_an_option_outranks_the_project(cli, save, tmp_path):
    project, halls = tmp_path / "p.toml", save("a.xlsx", {"Old": HALLS[:2], "Halls": HALLS})
    chosen = ["--rooms", halls, "--set", "rooms.sheet=halls", "--set", "rooms.seats=Spaced"]
    assert cli("init", save("e.csv", PAIRS), *chosen, "-o", project).status == 0  # The periods may come later.
    assert cli("init", project, "--periods", 3, "-o", project).status == 0

    def rooms(*more):
        return cli("info", project, *more, "--json").json["rooms"]

    assert rooms() == {"North": 90, "South": 50}
    assert rooms("--set", "rooms.seats=2") == {"North": 200, "South": 120}
    assert rooms("--rooms", save("b.csv", "New\nSpaced,Usual,Hall\n10,30,East\n")) == {"East": 10}
    assert rooms("--rooms", save("c.csv", "room,seats,closed\nWest,40,\n")) == {"West": 40}
    assert rooms("--set", "rooms.file=") is None


def test_settings_find_a_table_in_the_input_and_in_a_frame(save):
    book = save("a.xlsx", {"X": [row.split(",") for row in PAIRS.split()], "Y": [("Aa", "Bb", "Cc"), *HALLS[1:]]})
    settings = {"rooms": {"sheet": "Y", "room": "Aa", "seats": "Bb+Cc"}}
    assert uetp.read(book, 3, settings=settings).rooms == {"North": 290, "South": 170}
    frame = pd.DataFrame(HALLS[1:], columns=HALLS[0])
    assert uetp.read(book, 3, rooms=frame, settings={"rooms": {"seats": 3}}).rooms == {"North": 90, "South": 50}


def test_inspect_describes_what_it_cannot_read(save, tmp_path):
    given = {"rooms": save("r.xlsx", {"Halls": HALLS}), "exams": tmp_path / "none.csv"}
    given["students"] = save("s.csv", "student,name\n1,Ann\n")
    with warnings.catch_warnings(action="error"):
        tables = uetp.inspect(save("e.csv", PAIRS), **given)
    assert json.loads(json.dumps(tables)) == tables
    enrolments, exams, rooms, students = tables
    assert enrolments["settings"] == {
        "layout": "pairs",
        "header": 1,
        "student": "student",
        "exam": "exam",
        "separator": "",
    }
    assert (enrolments["rows"][0], enrolments["gives"]) == (["1", "A1"], "5 enrolments of 3 students in 3 exams")
    assert "cannot read it" in exams["error"]
    assert (students["error"], [each["parts"] for each in students["columns"]]) == (None, [["student"], ["name"]])
    assert (rooms["gives"], rooms["rows"][0]) == (None, ["North", "200", "90"])
    seats = []
    for choice in rooms["doubts"][0]["choices"]:
        seats.append(
            sum(uetp.read(tmp_path / "e.csv", 3, rooms=given["rooms"], settings=choice["settings"]).rooms.values())
        )
        assert choice["gives"] == f"2 rooms with {seats[-1]} seats"
        assert choice["options"] in rooms["error"]
    assert seats == [320, 140]
    with pytest.raises(TypeError, match="'room'"):
        uetp.inspect(tmp_path / "e.csv", room="r.csv")


def test_info_shows_each_reading_and_an_instance_keeps_no_rows(cli, save):
    path = save("e.csv", "Winter\nstudent,remark,exam\n1,late payer,A1\n1,,B2\n")
    lines = [line.split() for line in cli("info", path, "--periods", 3).out.splitlines()]
    assert lines[1:4] == [
        ["student", "column", "1", "student", "1"],
        ["(not", "used)", "column", "2", "remark", "late", "payer"],
        ["exam", "column", "3", "exam", "A1", "|", "B2"],
    ]
    instance = uetp.read(path, 3)
    assert uetp.inspect(instance) == uetp.inspect(path, 3) == cli("info", path, "--periods", 3, "--json").json["tables"]
    assert b"late payer" not in pickle.dumps(instance)


@pytest.mark.parametrize("name", ["t.json", "t.xlsx"])
def test_a_timetable_says_what_it_was_made_for(cli, folder, name):
    cli("init", *options(folder), "--at-most", 2, "-o", "p.toml")
    assert cli("solve", "p.toml", "--iterations", 2000, "--threads", 1, "-o", name).status == 0

    def differences(*more):
        return cli("evaluate", "p.toml", "--timetable", name, *more).err.partition("made for other input: ")[2].strip()

    header, *rows = (folder / "enrolments.csv").read_text().splitlines()
    (folder / "enrolments.csv").write_text("\n".join([header, *reversed(rows)]))
    assert not differences()
    assert differences("--at-most", "3/2") == "--at-most was 2, and is now 3/2"
    assert differences("--set", "rules.file=") == "it had --rules, which is now left out"
    assert differences("--set", "rooms.closed=", "--seats", 500) == (
        "the rooms have changed; --seats was not given, and is now 500"
    )
    (folder / "enrolments.csv").write_text("\n".join([header, *rows, "late,MATH1"]))
    assert differences().startswith("the enrolments have changed")


@pytest.mark.parametrize("kind", ["enrolments", "calendar", "exams", "rooms", "students", "staff", "rules"])
def test_a_table_is_described_though_its_settings_do_not_fit(kind):
    for wrong in ({COLUMNS[kind][0]: "zz"}, {"header": 9999}):
        tables = uetp.inspect(ROOT / "examples" / "office" / "project.toml", settings={kind: wrong})
        [failed] = [table for table in tables if table["table"] == kind]
        assert failed["error"] and failed["columns"] and failed["rows"]
