"""Each student's own page and calendar file."""

import html
import random
import re
import zipfile
from datetime import datetime
from pathlib import PureWindowsPath
from urllib.parse import unquote
from zoneinfo import ZoneInfo

import icalendar
import openpyxl
import pytest
from paths import ROOT

import uetp
from uetp.formats import icalendar as ours
from uetp.formats.file_names import collision_key, file_stems
from uetp.formats.naming import named

CALENDAR = [(datetime(2027, 3, day, 9), datetime(2027, 3, day, 11)) for day in (1, 2)]
IDS = [
    "S1", "s1", "a/b", "a\\b", "a_b", "..", "../x", "/etc/x", "C:x", "con", "NUL.txt", "COM\u00b9", "x.", "x ",
    "", "-rf", "\u00e9", "e\u0301", "\u00df", "SS", "\u0131", "I", "<b>", "=1+1", "\u202ex",
    "\U00020000" * 99, "\U00020000" * 98, 7, "7",
]  # fmt: skip


@pytest.fixture(autouse=True)
def no_waiting(monkeypatch):
    monkeypatch.setattr(ours.Edition, "finish", lambda edition: None)


def zipped(path, instance, timetable, **options):
    uetp.write(path, instance, timetable, by="student", **options)
    with zipfile.ZipFile(path) as archive:
        assert len(set(archive.namelist())) == len(archive.namelist())
        return {name: archive.read(name).decode() for name in archive.namelist()}


def events(text):
    return icalendar.Calendar.from_ical(text).walk("VEVENT")


def agrees_with_the_workbook(instance, timetable, folder):
    files = zipped(folder / "s.zip", instance, timetable)
    uetp.write(folder / "t.xlsx", instance, timetable)
    book, zone = openpyxl.load_workbook(folder / "t.xlsx", read_only=True), ZoneInfo(instance.office.timezone)
    headings, *rows = book["By student"].values
    book.close()
    expected = {}
    for row in (dict(zip(headings, row, strict=True)) for row in rows):
        start, end = (datetime.combine(row["date"], row[each], zone) for each in ("start", "end"))
        room = f"{row['room']} ({row['site']})" if row.get("site") else row["room"]
        place = f"{room}, seat {row['seat']}" if room else None
        expected.setdefault(row["student"], []).append((row["exam"], start, end, place))
        page = files[f"{row['student']}.html"]
        assert f"{start:%H:%M} to {end:%H:%M}" in page
        assert not room or f"{room}</bdi> <b>Seat {row['seat']}<" in page
    assert files.keys() == {f"{student}.{ending}" for student in expected for ending in ("html", "ics")}
    for student, sittings in expected.items():
        assert sittings == [
            (each["summary"].split(":")[0], each["dtstart"].dt, each["dtend"].dt, each.get("location"))
            for each in events(files[f"{student}.ics"])
        ]
        assert expected.keys() & re.findall(r"\w+", files[f"{student}.html"] + files[f"{student}.ics"]) == {student}
    return files


def test_the_example(tmp_path):
    instance = uetp.read(ROOT / "examples" / "office" / "project.toml", timezone="America/New_York")
    files = agrees_with_the_workbook(instance, uetp.solve(instance, iterations=20_000, threads=1), tmp_path)
    assert ["extra time" in files[f"{student}.html"] for student in ("00001", "00007")] == [False, True]
    identities = re.findall(r"UID:(.*)", "".join(files.values()))
    assert len(set(identities)) == len(identities)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::UserWarning")
def test_nottingham(data, tmp_path):
    folder = data / "offices" / "nottingham"
    tables = {table: folder / f"{table}.csv" for table in ("calendar", "exams", "rooms", "rules")}
    instance = uetp.read(folder / "enrolments.csv", timezone="Europe/London", **tables)
    files = agrees_with_the_workbook(instance, uetp.read_timetable(folder / "feasible.csv", instance), tmp_path)
    assert len(files) == 2 * 7896


def test_file_names_are_safe_and_never_collide():
    rng = random.Random(0)
    drawn = {"".join(rng.choices("aA./ _~\\\u00e9\u0301", k=rng.randint(1, 4))) for _ in range(2000)}
    labels = [*map(str, IDS), *sorted(drawn)]
    stems = file_stems(labels)
    for fold in (collision_key, str.upper, str.lower):
        assert len(set(map(fold, stems))) == len(labels)
    for stem in stems:
        assert not re.search(r'[<>:"/\\|?*\s\u202e]|\.\.|^[.-]', f"{stem}.html")
        assert PureWindowsPath(stem).name.split(".")[0].upper() not in ("CON", "NUL", "COM\u00b9")
        assert len(f"{stem}.html".encode()) <= 255
    assert file_stems(["00042", "2021/CS/7", "ann.lee@example.org"]) == ["00042", "2021_CS_7", "ann.lee@example.org"]
    assert file_stems(["S1", "s1"]) == file_stems(["s1", "S1"])[::-1]


def test_labels_stay_text(tmp_path):
    exam, room = "<script>alert(1)</script>\r\nEND:VEVENT $who", "<img src=x>, ..;"
    instance = uetp.Instance.from_enrolments([(who, exam) for who in IDS if who], calendar=CALENDAR, rooms={room: 50})
    with pytest.warns(UserWarning, match="ids could not name a file unchanged: 'S1' is S1~"):
        files = zipped(tmp_path / "s.zip", instance, uetp.solve(instance, iterations=100))
    assert len(files) == 2 * len(instance.students)
    for name, page in files.items():
        if name.endswith(".html"):
            assert not re.search("<script|<img|<b></bdi>", page)
            assert html.escape(exam) in page
            (event,) = events(files[unquote(re.search(r'<a href="(.*?)"', page)[1])])
            assert (event["summary"], event["location"].startswith(room)) == (exam.replace("\r", ""), True)


def sitting(pairs, name=None):
    return named(uetp.Instance.from_enrolments([pair.split() for pair in pairs], calendar=CALENDAR), name, None)


def statuses(files):
    return {
        name.removesuffix(".ics"): sorted(str(event["summary"]) for event in events(text))
        for name, text in files.items()
        if name.endswith(".ics")
    }


@pytest.mark.parametrize("known_from", ["the old zip", "keep", "against"])
def test_what_a_student_no_longer_sits_is_cancelled_for_them_alone(tmp_path, known_from):
    old, new = sitting(["ann A", "ann B", "bo A", "bo C", "cy B", "di C"]), sitting(["ann A", "bo A", "di C"])
    first = uetp.solve(old, iterations=100)
    before = zipped(tmp_path / "s.zip", old, first)
    second = uetp.solve(new, iterations=100, keep=first if known_from == "keep" else None)
    path = tmp_path / ("s.zip" if known_from == "the old zip" else "other.zip")
    after = zipped(path, new, second, against=first if known_from == "against" else None)
    expected = {"ann": ["A", "Cancelled: B"], "bo": ["A", "Cancelled: C"], "cy": ["Cancelled: B"], "di": ["C"]}
    assert statuses(after) == statuses(zipped(path, new, dict(second.timetable))) == expected
    assert "You have no exams" in after["cy.html"]
    for name in ("ann.ics", "cy.ics"):
        assert {each["uid"] for each in events(after[name])} == {each["uid"] for each in events(before[name])}


def test_a_zip_of_another_session_or_no_zip_cancels_nothing(tmp_path):
    zipped(path := tmp_path / "s.zip", sitting(["ann A"], name="May"), {"A": 0})
    with pytest.warns(UserWarning, match="another --name"):
        assert statuses(zipped(path, sitting(["bo B"], name="June"), {"B": 0})) == {"bo": ["B"]}
    path.write_bytes(path.read_bytes()[:100])
    with pytest.warns(UserWarning, match="cannot be read as a zip"):
        assert statuses(zipped(path, sitting(["cy C"], name="June"), {"C": 0})) == {"cy": ["C"]}


def test_a_draft_says_so_and_names_no_fault(tmp_path):
    with pytest.warns(UserWarning, match="cannot be used"):
        files = zipped(tmp_path / "s.zip", sitting(["ann A", "ann B", "bo A"]), {"A": 0, "B": 0})
    assert "This is a draft" in files["bo.html"]
    assert [each["status"] for each in events(files["bo.ics"])] == ["TENTATIVE"]
    assert not re.search(r"\bann\b|clash", files["bo.html"] + files["bo.ics"])


def test_the_command(cli, refused, office, example, tmp_path):
    path = tmp_path / "s.zip"
    refused(["solve", *office, "-o", path], "add --by student")
    refused(["solve", example, "--by", "student", "-o", path], "add --calendar")
    assert cli("solve", *office, "--iterations", 100, "--by", "student", "-o", path).status == 0
    assert zipfile.is_zipfile(path)
