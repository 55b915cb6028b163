"""Timetables as CSV, workbooks and iCalendar, out and back in."""

import csv
import os
import shlex
import shutil
from datetime import datetime, time
from pathlib import Path

import icalendar
import openpyxl
import pytest
from paths import ROOT

import uetp
from uetp.formats.timetable import read_timetable


@pytest.mark.parametrize(
    "output", ["t.csv", "t.csv --by period", "t.csv --by student", "t.tsv", "t.xlsx", "t.sol", "t.json"]
)
def test_any_label_survives(cli, hostile, tmp_path, output):
    name, *options = output.split()
    solved = cli("solve", *hostile.options, "--iterations", 0, "-o", tmp_path / name, *options, "--json").json
    assert sorted(solved["timetable"]) == sorted(hostile.labels)
    instance = uetp.read(hostile.options[0], calendar=hostile.options[2])
    assert read_timetable(tmp_path / name, instance) == solved["timetable"]
    assert sorted(os.listdir(tmp_path)) == sorted(["hostile.csv", "dates.csv", name])


def test_labels_stay_text(cli, hostile, tmp_path):
    for name in ("t.csv", "t.xlsx", "t.ics"):
        outcome = cli(
            "solve", *hostile.options, "--iterations", 0, "-o", tmp_path / name, *["--by=student"] * (name != "t.ics")
        )
        assert all(line.isprintable() for line in outcome.out.splitlines())
    with (tmp_path / "t.csv").open(encoding="utf-8-sig", newline="") as stream:
        assert not any(cell.startswith(tuple("=+-@")) for row in csv.reader(stream) for cell in row)
    book = openpyxl.load_workbook(tmp_path / "t.xlsx")
    assert book.sheetnames == ["By exam", "By period", "By student", "Summary", "uetp"]
    assert not any(cell.data_type == "f" or cell.hyperlink for sheet in book for row in sheet for cell in row)
    assert sorted(cell.value for cell in book["By exam"]["A"][1:]) == sorted(hostile.labels)
    events = icalendar.Calendar.from_ical((tmp_path / "t.ics").read_bytes()).walk("VEVENT")
    assert sorted(str(event["summary"]) for event in events) == sorted(hostile.labels)
    assert all(event["dtstart"].dt.time() == time(9) and event["dtend"].dt.time() == time(11) for event in events)


@pytest.fixture
def sample(office):
    instance = uetp.read(office[0], calendar=office[2])
    path = ROOT / "tests" / "samples" / "timetable-v1.xlsx"
    return instance, openpyxl.load_workbook(path), read_timetable(path, instance)


def row_of(sheet, exam):
    headings = [cell.value for cell in sheet[1]]
    return next(dict(zip(headings, row, strict=True)) for row in sheet if row[headings.index("exam")].value == exam)


@pytest.mark.parametrize("sheet", ["By exam", "By period", "By student"])
@pytest.mark.parametrize(
    ("column", "value", "period"), [("period", 7, 7), ("start", time(14), 1), ("date", datetime(2027, 1, 19), 8)]
)
def test_an_edit_anywhere_in_a_workbook_wins(sample, tmp_path, sheet, column, value, period):
    instance, book, before = sample
    assert before["MATH1"] == 0
    headings = [cell.value for cell in book[sheet][1]]
    for row in book[sheet]:
        if row[headings.index("exam")].value == "MATH1":
            row[headings.index(column)].value = value
    book[sheet].insert_rows(1, 2)
    book[sheet]["A1"] = "Second draft"
    book.save(tmp_path / "edited.xlsx")
    assert read_timetable(tmp_path / "edited.xlsx", instance) == before | {"MATH1": period}


def test_edits_that_disagree_and_newer_workbooks_are_refused(sample, tmp_path):
    instance, book, _ = sample
    row_of(book["By exam"], "MATH1")["period"].value = 3
    row_of(book["By period"], "MATH1")["period"].value = 4
    for expected in ("has two periods, 3 and 4", "upgrade uetp"):
        book.save(tmp_path / "edited.xlsx")
        with pytest.raises(uetp.InputError, match=expected):
            read_timetable(tmp_path / "edited.xlsx", instance)
        book["uetp"]["B1"] = 4


def test_a_csv_that_a_spreadsheet_saved_again(refused, save):
    enrolments = save("e.csv", "student,exam\nann,007\nann,=x\n")
    calendar = save("c.csv", "2027-03-04 09:00\n2027-03-05 09:00")
    edited = "Exam;Room;Period;Date;Start\n7;Hall;1,0;05/03/2027;9:00\n=x;;;04.03.2027;09:00:00\n"
    assert read_timetable(save("t.csv", edited), uetp.read(enrolments, calendar=calendar)) == {"007": 1, "=x": 0}
    stale = save("t.csv", edited.replace("1,0", "0"))
    refused(
        ["evaluate", enrolments, "--calendar", calendar, "--timetable", stale, "--quiet"],
        "line 2",
        "make its columns agree",
    )


def test_evaluate_says_who_is_hit(cli, save):
    enrolments = save("e.csv", "student,exams\nann,A1 B1\nbob,A1 C1\ncy,A1 D1\ndi,D1 E1\ned,B1 C1 D1\n")
    calendar = save("c.csv", "2027-03-04 09:00\n2027-03-04 12:00\n2027-03-04 15:00\n2027-03-05 09:00")
    options = [
        "--calendar",
        calendar,
        "--rules",
        save("r.csv", "E1,pin,0"),
        "--timetable",
        save("t.sol", "A1 0;B1 0;C1 1;D1 2;E1 3"),
    ]
    fields = cli("evaluate", enrolments, *options, "--json").json
    assert (fields["clashes"], fields["two_in_a_row"], fields["two_on_a_day"]) == (1, 2, 4)
    assert fields["clashing"] == [{"student": "ann", "period": 0, "exams": ["A1", "B1"]}]
    printed = cli("evaluate", enrolments, *options).out
    assert "clash: ann has A1 and B1 in Thu 2027-03-04 09:00" in printed
    assert "r.csv, line 1 (E1 pin 0)" in printed


def test_icalendar_needs_dates(refused, example, tmp_path):
    refused(["solve", example, "-o", tmp_path / "t.ics"], "add --calendar")


@pytest.mark.slow
def test_the_commands_of_the_office_guide(cli, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples" / "office", tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    guide = (ROOT / "docs" / "office.md").read_text().replace("\\\n", "")
    commands = [line for line in guide.splitlines() if line.startswith("uetp ")]
    assert len(commands) >= 5
    for command in commands:
        assert cli(*shlex.split(command)[1:]).status == int("--best-effort" in command), command
    assert {"timetable.xlsx", "timetable.ics", "report.html"} <= set(os.listdir())
    report = Path("report.html").read_text("utf-8")
    assert [report.count(f"<li><span><bdi>{student}</bdi>") for student in ("00001", "00007")] == [5, 0]
    before, after = (
        list(openpyxl.load_workbook(f"{name}.xlsx")["By student"].values) for name in ("timetable", "revised")
    )
    assert before == after
    assert openpyxl.load_workbook("draft.xlsx").active.title == "Problems"
