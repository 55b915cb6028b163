"""Wishes, sites, staff and cohorts, as the workbook, the report and the other forms show them."""

import csv
import json
import warnings
import zipfile
from datetime import date, time

import openpyxl
import pandas as pd
import pytest

import uetp

TABLES = {
    "calendar": "date,start,end\n2027-03-01,09:00,11:00\n2027-03-01,14:00,16:00\n2027-03-02,09:00,11:00\n",
    "exams": "exam,duration,size\nA1,60,\nB1,60,\nC1,60,6\nD1,60,3\n",
    "rooms": "room,seats,site\nHall,6,=North\nGym,6,=North\nLab,6,South\n",
    "students": "student,at most\nann,1:7\n",
    "staff": "person,exam\nDr Who,A1\n",
    "rules": "exam,rule,value,weight\nA1,not,2027-03-01,40\n",
}
PERIODS = {"A1": 0, "B1": 1, "C1": 2, "D1": 2}
ROOMS = {"A1": {"Hall": 6, "Gym": 3}, "B1": {"Lab": 6}, "C1": {"Hall": 6}, "D1": {"Gym": 3}}


@pytest.fixture
def instance(save):
    enrolments = [
        save("named.csv", "student,exam\nann,A1\nann,B1\nbo,A1\nbo,B1\nbo,C1\n"),
        save("cohorts.csv", "cohort,exam,students\nYear9,A1,7\nYear9,B1,4\n"),
    ]
    with warnings.catch_warnings(action="ignore"):
        return uetp.read(enrolments, at_most=["1:5"], **{name: save(f"{name}.csv", t) for name, t in TABLES.items()})


@pytest.fixture
def timetable(instance, save):
    return uetp.read_timetable(save("given.json", json.dumps({"timetable": PERIODS, "rooms": ROOMS})), instance)


@pytest.fixture
def book(instance, timetable, tmp_path):
    uetp.write(tmp_path / "t.xlsx", instance, timetable, title="R&D")
    return openpyxl.load_workbook(tmp_path / "t.xlsx")


def test_the_workbook_has_the_summary_after_the_released_sheets(instance, timetable, book):
    summary = uetp.evaluate(instance, timetable).summary()
    assert book.active.title == book.sheetnames[0] == "By exam"
    assert list(book["Summary"].values)[1:] == [
        *((each.value, each.label) for each in summary.figures),
        (None, summary.cost),
    ]


def test_each_sheet_is_ready_to_print(book):
    for sheet in book.worksheets[:-1]:
        assert (sheet.oddHeader.left.text, sheet.print_title_rows) == ("&BR&&D", "$1:$1")
        assert sheet.print_area.replace("$", "").endswith(f"!{sheet.dimensions}")
    assert not book["uetp"].print_area


def test_each_broken_wish_has_its_cost_and_whom_it_touches(instance, timetable, book, tmp_path):
    _, *rows = book["Broken wishes"].values
    assert [row[1:] for row in rows] == [
        (40, "A1", 9, None),
        (20, "A1; B1", None, None),
        (7, "A1; B1", None, "ann"),
        (5, "A1; B1", None, "ann"),
        (5, "A1; B1", None, "bo"),
    ]
    assert rows[1][0].endswith("(4 students of a cohort)")
    uetp.write(tmp_path / "r.html", instance, timetable, bound=uetp.lower_bound(instance, 0.1))
    page = (tmp_path / "r.html").read_text("utf-8")
    assert page.index("students with three exams in 24 hours") < page.index("40 for broken wishes")
    assert page.count("a student has A1, B1") == 3
    assert "Wishes of single students, which the workbook lists: 1" in page


def test_cohorts_and_held_seats_are_only_counted_and_staff_are_no_students(instance, timetable, tmp_path):
    rows = [
        (row["student"], row["exam"], row["room"], row["unnamed"]) for row in uetp.table(instance, timetable, "student")
    ]
    assert [row[0] for row in rows[:5]] == ["ann", "ann", "bo", "bo", "bo"]
    assert rows[5:] == [
        (None, "A1", "Hall", 4),
        (None, "A1", "Gym", 3),
        (None, "B1", "Lab", 4),
        (None, "C1", "Hall", 5),
        (None, "D1", "Gym", 3),
    ]
    uetp.write(tmp_path / "s.zip", instance, timetable, by="student")
    with zipfile.ZipFile(tmp_path / "s.zip") as archive:
        assert archive.namelist() == ["ann.html", "ann.ics", "bo.html", "bo.ics"]
        assert "LOCATION:Lab (South)\\, seat 1" in archive.read("ann.ics").decode()
    moved = timetable.copy()
    moved["B1"] = 0  # A clash, so that the faults and the changes are written too.
    with warnings.catch_warnings(action="ignore"):
        uetp.write(tmp_path / "r.html", instance, moved, name_students=True, bound=uetp.lower_bound(instance, 0.1))
        uetp.write(tmp_path / "t.json", instance, moved)
    changes = uetp.table(instance, moved, "change", against=timetable)
    assert [row["student"] or row["change"] for row in changes] == [
        "new time: tell 4 students of a cohort",
        "ann",
        "bo",
    ]
    for text in ((tmp_path / name).read_text("utf-8") for name in ("r.html", "t.json")):
        assert "4 students of a cohort" in text
        assert "Year9" not in text
        assert "Dr Who" not in text


@pytest.mark.parametrize("output", ["t.xlsx exam", "t.json exam", "t.csv exam", "t.csv student", "t.csv room"])
def test_sites_and_counts_come_back_and_nothing_changes(instance, timetable, tmp_path, output):
    name, by = output.split()
    uetp.write(tmp_path / name, instance, timetable, by=by)
    with warnings.catch_warnings(action="error"):
        again = uetp.read_timetable(tmp_path / name, instance)
    assert (again, again.rooms) == (PERIODS, ROOMS)
    assert uetp.table(instance, again, "student") == uetp.table(instance, timetable, "student")
    assert uetp.compare(instance, again, timetable).notices == ()


def test_an_edited_site_is_refused(instance, book, tmp_path):
    sheet = book["By exam"]
    assert [cell.value for cell in sheet["J"][:2]] == ["site", "=North"]
    sheet["J2"] = "South"
    book.save(tmp_path / "t.xlsx")
    with pytest.raises(uetp.InputError, match=r"cell J2: site 'South' is an edit.*--rooms"):
        uetp.read_timetable(tmp_path / "t.xlsx", instance)


@pytest.mark.parametrize("by", ["exam", "period", "student", "room"])
def test_table_gives_the_rows_of_the_file(instance, timetable, tmp_path, by):
    rows = uetp.table(instance, timetable, by)
    uetp.write(tmp_path / "t.csv", instance, timetable, by=by)
    with (tmp_path / "t.csv").open(encoding="utf-8-sig", newline="") as stream:
        written = [{key: cell.removeprefix("'") for key, cell in row.items()} for row in csv.DictReader(stream)]
    spelled = {type(None): lambda cell: "", time: lambda cell: f"{cell:%H:%M}"}
    assert written == [{key: spelled.get(type(cell), str)(cell) for key, cell in row.items()} for row in rows]
    assert (pd.DataFrame(rows)["date"][0], rows[0]["start"]) == (date(2027, 3, 1), time(9))


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({"by": "day"}, "`by`"),
        ({"by": "change"}, "`against`"),
        ({"timetable": None}, "must map"),
        ({"instance": 1}, "`instance`"),
    ],
)
def test_bad_arguments_of_table(instance, timetable, changes, expected):
    with pytest.raises(uetp.InputError, match=expected):
        uetp.table(**{"instance": instance, "timetable": timetable} | changes)
