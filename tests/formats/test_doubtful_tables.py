"""Unlikely results are questioned, and files that are akin to the cases give the right values too."""

import io
import warnings
import zipfile

import openpyxl
import pytest
import xlsxwriter
import xlwt
from containers import as_html, as_ods, as_text
from test_reading_kinds import EXAMS, PAIRS, SITS, TABLE, WEEK, pairs

import uetp
from uetp.common.errors import Unlikely


def questioned(*arguments, **options):
    """The instance, and the text of its warnings."""
    with warnings.catch_warnings(record=True, action="always") as caught:
        instance = uetp.read(*arguments, **options)
    return instance, "\n".join(str(each.message) for each in caught if each.category is Unlikely)


@pytest.fixture
def with_table(save):
    def read(kind, content, **settings):
        tables = {"calendar": save("c.csv", "date,start,end\n2027-03-01,09:00,12:00\n"), kind: save("table", content)}
        return questioned(save("e.csv", as_text(TABLE)), **tables, settings={kind: settings})

    return read


@pytest.mark.parametrize(
    ("settings", "doubt"),
    [
        ({"student": "row"}, "every student has one exam, so no timetable can have a clash; --student-column Aa gives"),
        ({"exam": "Cc"}, "enrolments are repeats: different exams or students may be merged; --exam-column Bb gives"),
        ({"student": "Bb", "exam": "Aa"}, "the wrong way round; --student-column Aa --exam-column Bb gives"),
        ({"student": "Dd"}, "'Dd' merges students whom 'Aa' tells apart; --student-column Aa gives"),
        ({}, ""),
    ],
)
def test_unlikely_enrolments_whoever_chose_the_columns(save, settings, doubt):
    rows = [(at, *pair, "xy"[at > 8], f"Name {'abcdefg'[int(pair[0]) % 7]}") for at, pair in enumerate(PAIRS, 1)]
    path = save("e.csv", as_text([("row", "Aa", "Bb", "Cc", "Dd"), *rows]))
    _, text = questioned(path, 4, settings={"enrolments": {"student": "Aa", "exam": "Bb"} | settings})
    assert doubt in text and bool(text) == bool(doubt)


@pytest.mark.parametrize(
    ("kind", "content", "settings", "doubt"),
    [
        ("rooms", 'room,seats\nHall,"720,600"\nGym,40\n', {}, "'Hall' has 720,600 seats"),
        ("rooms", "Aa,Bb\n01,Hall\n02,Gym\n03,Lab\n", {"seats": "Aa"}, "'Aa' looks like no count of seats"),
        ("rooms", "room,seats,Aa\n101,30,N\n101,30,S\n", {}, "listed twice, and each counts once; --set rooms.room="),
        ("rooms", "Aa,Bb,Cc\nHall,40,yes\nGym,30,no\n", {}, "no heading is understood, so 'Cc' is not used"),
        ("calendar", "date,start\n13/01/2570,09:00\n", {}, "the year 2570"),
        ("students", "student,status\n7301,x\n", {}, "no column was found to give a name, extra time or a room"),
    ],
)
def test_unlikely_lists(with_table, kind, content, settings, doubt):
    assert doubt in with_table(kind, content, **settings)[1]


def test_a_list_that_matches_nobody_is_refused_whoever_chose_the_column(with_table):
    with pytest.raises(uetp.InputError, match=r"'Aa' has no student .*: --set students.student=Bb gives a list of 1"):
        with_table("students", "Aa,Bb,extra time\nx9,7301,25%\n", student="Aa")


def hidden_in_xls():
    book, data = xlwt.Workbook(), io.BytesIO()
    sheet = book.add_sheet("A")
    for row, cells in enumerate(TABLE):
        for column, cell in enumerate(cells):
            sheet.write(row, column, cell)
    sheet.row(2).hidden = True
    book.save(data)
    return data.getvalue()


def changed_ods(old, new):
    """The table as a spreadsheet, with a change to the XML of its third row."""
    with zipfile.ZipFile(io.BytesIO(as_ods({"A": TABLE}))) as archive:
        rows = archive.read("content.xml").decode().split("</table:table-row>")
    rows[2] = rows[2].replace(old, new, 1)
    with zipfile.ZipFile(data := io.BytesIO(), "w") as archive:
        archive.writestr("content.xml", "</table:table-row>".join(rows))
    return data.getvalue()


def test_hidden_rows_in_every_container(save):
    page = as_html({"A": TABLE}).split("<tr>")
    hidden = (
        hidden_in_xls(),
        changed_ods("<table:table-row", '<table:table-row table:visibility="filter"'),
        "<tr>".join(page[:3]) + '<tr style="display: none">' + "<tr>".join(page[3:]),
    )
    for content in hidden:
        instance, text = questioned(save("e", content), 4)
        assert pairs(instance) == PAIRS and "rows are read too (3)" in text


def test_formulas_with_no_value(save, tmp_path):
    def book(value):
        with xlsxwriter.Workbook(tmp_path / "e.xlsx") as made:
            sheet = made.add_worksheet()
            for row, cells in enumerate(TABLE):
                sheet.write_row(row, 0, cells)
            sheet.write_formula(1, 1, '="ALG"&101', None, value)
        return tmp_path / "e.xlsx"

    assert pairs(questioned(book("ALG101"), 4)[0]) == PAIRS
    unsaved = changed_ods("<table:table-cell ", '<table:table-cell table:formula="of:=1"/><table:table-cell ')
    for path in (book(0), save("e.ods", unsaved)):
        with pytest.raises(uetp.InputError, match="formula with no saved value"):
            uetp.read(path, 4)
    aside = save("n.xlsx", {"A": [(*TABLE[0], "name"), *((*pair, "=A2") for pair in PAIRS)]})
    assert "formulas have no saved value" in questioned(aside, 4)[1]
    assert openpyxl.load_workbook(aside)["A"]["C2"].value == "=A2"


def test_lists_of_two_names_in_a_cell_are_asked_about(save):
    path = save("e.csv", 'student,subjects\n1,"Art,Law"\n2,"Art,Music"\n3,"Drama,Law"\n')
    with pytest.raises(uetp.InputError, match=r'may be lists: --set enrolments\.separator="," gives 6 enrolments'):
        uetp.read(path, 4)
    assert len(questioned(path, 4, settings={"enrolments": {"separator": ""}})[0].exams) == 3


@pytest.mark.parametrize("order", [1, -1])
def test_a_student_with_one_exam_may_come_first_or_last(save, order):
    rows = [["CAL 102"], *([f"{exam[:3]} {exam[3:]}" for exam in exams.split()] for exams in SITS.values())][::order]
    assert len(questioned(save("e.csv", as_text(rows)), 4)[0].students) == len(rows)


def test_a_flag_in_other_marks_than_the_exams(save):
    rows = [(who, "YN"[int(who) % 2], *(int(exam in exams) for exam in EXAMS)) for who, exams in SITS.items()]
    path = save("e.csv", as_text([("student", "Boarder", "Algebra", "Botany", "Calculus", "Drama"), *rows]))
    with pytest.raises(uetp.InputError, match=f"--set enrolments.ignore=Boarder gives {len(PAIRS)} enrolments"):
        uetp.read(path, 4)


@pytest.mark.parametrize(
    ("header", "cells", "advice"),
    [
        (("ID", "Dept", "Course No"), lambda who, exam: (who, exam[:3], "101"), '--exam-column "Dept\\+Course No"'),
        (("ID", "Subject", "Term", "Catalog"), lambda who, exam: (who, "GEN", "F", exam[3:]), "Subject\\+Catalog"),
        (("Campus ID", "Name", "Course"), lambda who, exam: (who, "AB"[int(who) % 2], exam), '-column "Campus ID"'),
    ],
)
def test_columns_that_would_merge_exams_or_students(save, header, cells, advice):
    with pytest.raises(uetp.InputError, match=f"{advice} gives {len(PAIRS)} enrolments of 9 students in 4 exams"):
        uetp.read(save("e.csv", as_text([header, *(cells(*pair) for pair in PAIRS)])), 4)


def test_lines_of_numbered_exams_in_a_file_named_like_an_instance(refused, save):
    lines = "".join(f"{' '.join(exam[3:] for exam in exams.split())}\n" for exams in SITS.values())
    refused(["info", save("term.in", lines), "--periods", 4], "--format table --set enrolments.student= gives 18")


def test_a_clash_list_by_settings(save):
    path = save("c.csv", "Aa,Bb,Cc,Dd\n12,ALG101,x,BOT210\n3,BOT210,y,CAL102\n")
    instance = uetp.read(path, 3, settings={"enrolments": {"layout": "clashes", "exam": "Bb+Dd", "count": "Aa"}})
    assert uetp.evaluate(instance, {"ALG101": 0, "BOT210": 1, "CAL102": 2}).cost == 16 * 15


@pytest.mark.parametrize(
    ("cell", "minutes"),
    [
        ("Reader; extra time 25%", 150),
        ("25% extra time, laptop", 150),
        ("Extra time: 15 minutes", 135),
        ("Rest breaks (10 min), Extra time - 50%", 180),
        ("Scribe; time and a half", 180),
        ("Extra time", None),
    ],
)
def test_extra_time_among_other_arrangements(with_table, cell, minutes):
    content = as_text([("student", "Notes"), ("7301", cell), ("7302", "Rest breaks (10 min)")])
    if minutes is None:
        with pytest.raises(uetp.InputError, match="is no amount of extra time"):
            with_table("students", content)
    else:
        assert [each.minutes(120) for each in with_table("students", content)[0].office.arrangements.values()] == [
            minutes
        ]


@pytest.mark.parametrize(
    ("header", "cells"),
    [("Length", "1.20E+02"), ("From,To", "11:00,1:00"), ("Hours", "2-4pm"), ("Slot", "09.30 - 11.30")],
)
def test_durations_from_times(with_table, header, cells):
    instance, _ = with_table("exams", f"exam,{header}\n" + "".join(f"{exam},{cells}\n" for exam in EXAMS))
    assert set(instance.durations.values()) == {120}


def test_lines_above_rooms_are_buildings_only_where_that_is_clear(with_table):
    blocks = "The old main building\nroom,seats\n1,30\n2,20\nThe new science park\nroom,seats\n1,30\nTotal,80\n"
    assert sum(with_table("rooms", blocks)[0].rooms.values()) == 80
    assert len(with_table("rooms", "building,room,seats\nN,1,30\n,2,30\nS,1,30\n,2,30\n")[0].rooms) == 4
    with pytest.raises(uetp.InputError, match="'Gym' has no seats"):
        with_table("rooms", "room,seats\nGym,\nHall,30\nPool,\nLab,20\n")


def test_dates_in_words_are_no_instructions(save):
    dates = [(f"{day} March 2027 at 09:00",) for day in (1, 2, 3)]
    assert questioned(save("a.xlsx", {"Entries": TABLE, "Dates": dates}))[0].periods == 3


def test_a_date_sheet_and_the_longest_end(with_table):
    sheet = "Date,Morning,Afternoon\n2027-03-01,Algebra,No exam\n,,\n2027-03-02,,Botany\n,Drama,\n2027-03-03,Holiday,\n"
    assert [f"{each.start:%d %H}" for each in with_table("calendar", sheet)[0].calendar] == ["01 09", "02 09", "02 14"]
    board = "date,start,end\n2027-03-01,09:00,10:00\n2027-03-01,09:00,12:00\n2027-03-01,09:00,11:00\n"
    assert [each.end.hour for each in with_table("calendar", board)[0].calendar] == [12]


@pytest.mark.parametrize(
    "rows",
    [
        [("Rooms",), ("List each room once",), ("Give its seats for exams",)],
        [("Students",), ("Rooms",), ("Exams",)],
        [("Sheet", "What to enter"), ("Exams", "One row for each exam."), ("Students", "Those who get extra time.")],
        [("Exam timetable template",), ("1.", "Fill in the sheet of entries."), ("2.", "Then give the dates too.")],
    ],
)
@pytest.mark.parametrize("name", ["Exams", "Rooms", "Read me"])
def test_instructions_are_passed_over(save, name, rows):
    book = save("a.xlsx", {name: rows, "Entries": TABLE, "Dates": [row.split(",") for row in WEEK.split()]})
    with pytest.warns(UserWarning, match=f"skipped: '{name}'"):
        assert pairs(uetp.read(book)) == PAIRS
