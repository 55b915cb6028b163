import csv
import random
import warnings
from contextlib import suppress

import pytest
from paths import SAMPLES

import uetp
from uetp.formats.timetable import read_timetable

SMALL = "3 3 4\n001 2\n002 2\n003 1\n\ns1 001\ns1 002\ns2 001\ns2 002\ns2 003\n"
EXAM = "[Exams:3]\n60, 1, 2\n60, 1, 2\n90, 2\n[Periods:2]\n1:1:2007, 09:00:00, 90, 0\n2:1:2007, 09:00:00, 90, 0\n"
SETS = {
    "a.crs": "001 2\n002 2\n003 1\n",
    "a.stu": "001 002\n\n001 002 003\n",
    "b.exm": "001 2\n002 2\n003 1\n",
    "b.STU": "s1 001\ns1 002\ns2 001\ns2 002\ns2 003\n",
    "b.slo": "4",
}


def content(instance):
    return instance.periods, sorted(instance.enrolled.students)


@pytest.fixture
def folder(tmp_path):
    for name, text in {**SETS, "small.in": SMALL, "small.exam": EXAM}.items():
        (tmp_path / name).write_text(text)
    return tmp_path


@pytest.mark.parametrize("names", [[name] for name in SETS] + [["a.stu", "a.crs"], ["small.in"]])
def test_one_file_of_a_set_finds_the_others(folder, names):
    instance = uetp.read([folder / name for name in names], 4 if names[0].startswith("a") else None)
    assert content(instance) == (4, [[0, 1], [0, 1, 2]])
    assert instance.exams == ("001", "002", "003")


def test_itc2007_says_what_it_ignores(cli, folder):
    outcome = cli("info", folder / "small.exam", "--json")
    assert (outcome.json["enrolments"], outcome.json["periods"]) == (5, 2)
    assert "rooms" in outcome.err
    assert cli("info", folder / "small.exam", "--quiet").err == ""


@pytest.mark.parametrize(
    "saved",
    [
        SMALL.encode("utf-8-sig"),
        SMALL.encode("utf-16"),
        SMALL.encode("utf-16-be"),
        SMALL.replace("\n", "\r").encode(),
        SMALL.replace("\n", " \r\n\r\n").replace(" ", "\t").encode() + b"\x1a",
        SMALL.replace(" ", ";").replace("\n\n", "\n;;\n").encode(),
        SMALL.replace("s2 003", "S2 3").encode(),
        f"Prüfungen 2027\n\n{SMALL}s1 001\n".encode("cp1252"),
    ],
)
def test_files_as_people_save_them(tmp_path, saved):
    (tmp_path / "saved.txt").write_bytes(saved)
    assert content(uetp.read(tmp_path / "saved.txt")) == (4, [[0, 1], [0, 1, 2]])


@pytest.mark.parametrize(
    ("name", "text", "expected"),
    [
        ("small.in", "", "small.in, line 1: the file is empty"),
        ("small.in", "3 3 4\n\x00\x01\x02", "small.in, line 2: this is binary"),
        ("small.in", SMALL[:12], "small.in, line 2: the file ends after 1 of its 3 exams"),
        ("small.in", SMALL[:-7], "small.in, line 4: exam '003' should have 1 students"),
        ("small.in", SMALL[:-4], "small.in, line 10: expected a student and an exam"),
        ("small.in", SMALL.replace("s1 002", "s1 009"), "small.in, line 7: exam '009' is not listed"),
        ("small.in", SMALL.replace("3 3 4", "3 1 4"), "small.in, line 1: the header counts 1 students"),
        ("small.in", SMALL.replace("3 3 4", "3 3 0"), "small.in, line 1: the number of periods"),
        ("small.in", SMALL.replace("3 3 4", "1000000000 3 4"), "small.in, line 1: the number of exams"),
        ("small.in", SMALL.replace("003 1", "002 1"), "small.in, line 4: exam '002' is listed twice"),
        ("small.exam", EXAM[:20], "small.exam, line 1: [Exams:3] is followed by 2 lines"),
        ("small.exam", EXAM[:36], "small.exam, line 5: the file ends with no [Periods:N]"),
        ("b.STU", SETS["a.stu"], "b.STU, line 3: expected a student and an exam"),
        ("b.slo", "four", "b.slo, line 1: expected the number of periods"),
        ("a.crs", SETS["a.crs"], "a.crs: Toronto files do not give the number of periods: add --periods"),
        ("c.stu", "1 2", "c.stu: it needs its .crs or .exm"),
        ("c.crs", "1 2", "c.crs: it needs c.stu"),
        ("letter.doc", "Dear all,", "letter.doc, line 1: there are no enrolments"),
    ],
)
def test_bad_instances(refused, folder, name, text, expected):
    (folder / name).write_text(text)
    refused(["solve", folder / name], expected)


def test_no_cut_of_a_file_is_misread(folder):
    for length in range(len(SMALL) - 1):
        (folder / "cut.in").write_text(SMALL[:length])
        with pytest.raises(uetp.InputError):
            uetp.read(folder / "cut.in")


@pytest.mark.parametrize(
    "text",
    [
        "001 0\n002 3\n003 1\n",
        "1 0;2 3;3 1;\n32(10.666)\n",
        "Spring exams\n\nexam,period\n1,0\n3,1.0\n2,3\n",
        '{"timetable": {"001": 0, "002": 3, "003": 1}}',
        (SAMPLES / "timetable-v1.json").read_text(),
    ],
)
def test_timetable_forms(cli, folder, text):
    (folder / "t.sol").write_text(text)
    outcome = cli("evaluate", folder / "small.in", "--timetable", folder / "t.sol", "--json")
    assert outcome.json.items() >= {"feasible": True, "clashes": 0, "cost": 32, "normalized_cost": 32 / 3}.items()
    assert (outcome.status, outcome.err) == (0, "")


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("1 0\n2 4\n3 1\n", "t.sol, line 2: exam '2' has the period '4'"),
        ("1 0\n2 -1\n3 1\n", "t.sol, line 2: exam '2' has the period '-1'"),
        ("9 0\n", "t.sol, line 1: the instance has no exam '9'"),
        ("1 0\n1 2\n", "t.sol, line 2: exam '1' is given two periods"),
        ("1 0\n2 3\n", "t.sol, line 2: the timetable ends with no period for 1 of the 3 exams"),
        ('{"timetable": {\n"001": 0,', "t.sol, line 2: the JSON is damaged or cut off"),
        ('{"format": "uetp-timetable", "version": 3}', "upgrade uetp"),
    ],
)
def test_bad_timetables(refused, folder, text, expected):
    (folder / "t.sol").write_text(text)
    refused(["evaluate", folder / "small.in", "--timetable", folder / "t.sol"], expected)


@pytest.mark.parametrize("name", [*SETS, "small.in", "small.exam", "t.sol", "t.json"])
def test_damaged_files_raise_only_input_errors(folder, name):
    (folder / "t.sol").write_text("1 0;2 3;3 1;\n32(10.666)\n")
    (folder / "t.json").write_text('{"version": 1, "timetable": {"001": 0, "002": 3, "003": 1}}')
    path, rng, instance = folder / name, random.Random(name), uetp.read(folder / "small.in")
    clean, accepted = path.read_bytes(), 0
    scraps = [b"", b" ", b"\n", b"0", b"-", b"9" * 30, b"\xff\xfe", "²".encode(), b"[", b"{", b";", b"\x00"]
    for _ in range(300):
        damaged = bytearray(clean)
        for _ in range(rng.randint(1, 3)):
            place = rng.randint(0, len(damaged))
            damaged[place : place + rng.randint(0, 3)] = rng.choice(scraps)
        path.write_bytes(damaged)
        with suppress(uetp.InputError), warnings.catch_warnings(action="ignore"):
            read_timetable(path, instance) if name[0] == "t" else uetp.read(path, 4 if name[0] == "a" else None)
            accepted += 1
    assert accepted < 300


@pytest.mark.slow
def test_the_published_forms_of_an_instance_agree(data):
    for path in (data / "toronto").glob("*.crs"):
        expected = uetp.read(data / "opthub" / f"{path.stem[:3]}{path.stem[-2:]}.in")
        assert content(uetp.read(path, expected.periods)) == content(expected), path.name
    assert content(uetp.read(data / "polito" / "instance01.slo")) == content(uetp.read(data / "opthub" / "sta83.in"))
    with pytest.warns(UserWarning, match="ignored"):
        for path in (data / "itc2007").glob("exam_comp_set*.exam"):
            assert content(uetp.read(path)) == content(uetp.read(data / "opthub" / f"ITC2007_{path.stem[13:]}.in"))
        assert len(uetp.read(data / "itc2007" / "pu-exam-fal08.exam").exams) == 2198


def test_published_timetables(cli, refused, data):
    with (data / "timetables" / "expected.csv").open() as stream:
        for row in csv.DictReader(stream):
            command = [
                "evaluate",
                data / "opthub" / f"{row['instance']}.in",
                "--timetable",
                data / "timetables" / row["file"],
            ]
            if row["cost"]:
                assert cli(*command, "--json").json["cost"] == int(row["cost"])
            else:
                refused(command, row["file"], "cut off")


def test_normalized_cost_divides_by_the_headers_count(data):
    instance = uetp.read(data / "opthub" / "ute92.in")
    score = uetp.evaluate(instance, read_timetable(data / "timetables" / "ute92.lines.sol", instance))
    assert score.normalized_cost == 68303 / 2750
