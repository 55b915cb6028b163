import io
import random
import zipfile
from contextlib import suppress

import openpyxl
import pandas as pd
import polars as pl
import pytest

import uetp

SITS = {"007": ["MA101", "BI202"], "7": ["MA101", "CH303", "BI202"], "012": ["CH303", "MA101"], "013": ["BI202"]}
PAIRS = [(student, exam) for student, exams in SITS.items() for exam in exams]
EXAMS = ["MA101", "BI202", "CH303"]


def long(header, row="{},{}"):
    return "\n".join([header, *(row.format(*pair) for pair in PAIRS)]) + "\n"


def by_student(header, separator, row="{},{}"):
    return "\n".join([header, *(row.format(student, separator.join(exams)) for student, exams in SITS.items())])


def matrix(yes, no, corner="Student"):
    rows = [[student, *(yes if exam in exams else no for exam in EXAMS)] for student, exams in SITS.items()]
    return [[corner, *EXAMS], *rows]


def text(rows):
    return "\n".join(",".join(map(str, row)) for row in rows)


def sits(instance):
    rows = zip(instance.students, instance.enrolled.students, strict=True)
    return {student: sorted(instance.exams[exam] for exam in exams) for student, exams in rows}


FORMS = {
    "long": long("student,exam"),
    "swapped": long("Course Code;Roll No", "{1};{0}"),
    "German": long("Prüfungsnummer\tMatrikelnummer\tSemester", "{1}\t{0}\t3").encode("utf-16"),
    "Turkish": long("Öğrenci No;Ders Kodu", "{};{}").encode("cp1254"),
    "Russian": long("Студент|Дисциплина", "{}|{}").encode("cp1251"),
    "Chinese": long("学号,课程代码,课程名称", "{0},{1},课{1}"),
    "title and totals": "Exam enrolments,\nAutumn 2027\n\n" + long("Student ID,Module") + ",\nTotal,8\nPrinted today\n",
    "names beside codes": long("Student name,Student ID,Course name,Course code,Course type", '"Doe, J",{},Lab,{},x'),
    "pasted twice": long("student,exam") + long("student,exam").replace("MA101", " ma101 "),
    "declared separator": "sep=;\n" + long("student;exam", "{};{}"),
    "flags": long("student,exam,paid,resit", "{},{},1,0"),
    "no header": long("", "{} {}"),
    "unknown headings": long("who,what"),
    "numbered columns": by_student("Student,Exam 1,Exam 2,Exam 3", ","),
    "ragged": by_student("student,exams", ","),
    "ragged, no header": by_student("", " ", "{} {}"),
    "list in a cell": by_student("student,courses", "; "),
    "quoted list": by_student("student,courses", ", ", '{},"{}"'),
    "row for each exam": "exam,students\nMA101,007 7 012\nBI202,007 7 013\nCH303,7 012",
    "column for each exam": "MA101,BI202,CH303\n007,007,7\n7,7,012\n012,013,",
    "columns that share values": by_student("Student,Core subject,Elective,Extra", ","),
    "matrix": text(matrix(1, 0)),
    "crosses": "Who sits what\n" + text(matrix("X", "", corner="")),
    "transposed": text(zip(*matrix(1, 0, corner="Exam"), strict=True)),
    "totals": text([[*row, row.count(1) or "Total"] for row in matrix(1, 0)] + [["Sum", 3, 3, 2, 8]]),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_enrolments(save, form):
    assert sits(uetp.read(save("export.txt", FORMS[form]), 5)) == {key: sorted(exams) for key, exams in SITS.items()}


def test_files_and_sheets_are_joined_and_one_line_says_how(cli, save):
    sheets = {
        "Read me": [["Exported", "today"], ["By", "the office"]],
        "Science": [["Spring"], [], ["Student", "Exam"], *PAIRS[:5]],
        "Courses": [["Course code", "Course name"], ["MA101", "Algebra"], ["XX999", "Unused"]],
    }
    book = save("a.xlsx", sheets)
    outcome = cli(
        "info",
        book,
        save("b.csv", text([("exam", "student"), *(pair[::-1] for pair in PAIRS[4:])])),
        "--periods",
        5,
        "--json",
    )
    assert (outcome.json["students"], outcome.json["exams"], outcome.json["enrolments"]) == (4, 3, 8)
    assert outcome.err.count("\n") == 1
    assert all(part in outcome.err for part in ("'Student'", "1 repeated", "skipped: 'Read me', 'Courses'"))
    assert len(uetp.read(book, 5, sheet="science").students) == 2


def test_leading_zeros_that_only_a_format_shows(tmp_path):
    book = openpyxl.Workbook()
    for row in (["student", "exam"], [7, 101], [7, 102.0]):
        book.active.append(row)
    book.active["A2"].number_format = book.active["A3"].number_format = "000"
    book.save(tmp_path / "a.xlsx")
    assert sits(uetp.read(tmp_path / "a.xlsx", 5)) == {"007": ["101", "102"]}


@pytest.mark.parametrize(
    ("content", "expected", "options"),
    [
        (
            "student,course,module\n1,a,x\n1,b,x\n2,a,y\n",
            "--exam-column course gives 3 enrolments",
            ["--exam-column", "Module"],
        ),
        (
            "1,4\n1,5\n2,4\n2,6\n3,5\n3,6\n",
            "--student-column 1 --exam-column 2 gives",
            ["--student-column", 1, "--exam-column", 2],
        ),
        (
            "Student,Subject,Catalog Nbr\n1,MA,101\n1,MA,202\n2,BI,101\n2,MA,101\n3,MA,101\n3,BI,101\n",
            "may be half of a code",
            ["--exam-column", "Subject+Catalog Nbr"],
        ),
        (",a,b,c\np,1,0,1\nq,0,1,1\n", "could be students or exams", ["--exam-column", 1]),
        ("student,exam\n1,a\n,b\n2,a\n", "line 3: 'b' has nothing beside it", None),
        ("student,name,exam\n1,Ann,a\n1,Ann,b\n2,Doe, J,a\n", "line 4: this row has more cells", None),
        ('student,exam\n1,a\n2,"b', "line 3: a quotation mark is not closed", None),
        ("student,exam\n1.23457E+11,a\n1.23457E+11,b\n", "line 2: a spreadsheet has rounded", None),
        (text(matrix(1, 0)).replace("013,0", "013,?"), "line 5: '?' under 'MA101'", None),
        (b"PK\x03\x04cut", "damaged or cut off", None),
        (b"\xd0\xcf\x11\xe0", "save it as plain .xlsx", None),
    ],
)
def test_what_is_unclear_is_refused_and_an_option_settles_it(cli, refused, save, content, expected, options):
    command = ["info", save("a.csv", content), "--periods", 5]
    refused(command, "a.csv", expected)
    assert options is None or cli(*command, *options).status == 0


def test_missing_periods_columns_and_sheets(refused, save):
    book = save("a.xlsx", {"One": [["student", "exam"], *PAIRS]})
    refused(["info", book], "--periods N or --calendar")
    refused(["info", book, "--periods", 5, "--sheet", "Two"], "no sheet 'Two', only 'One'")
    refused(["info", book, "--periods", 5, "--exam-column", "paper"], "no column 'paper'")


def test_workbooks_that_would_fill_the_memory(refused, save, tmp_path):
    book = openpyxl.Workbook()
    book.active["A1"] = book.active["XFD1048576"] = "x"
    book.save(tmp_path / "wide.xlsx")
    refused(["info", tmp_path / "wide.xlsx", "--periods", 5], "cells")
    packed = io.BytesIO()
    with (
        zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
        archive.open("a", "w") as member,
    ):
        for _ in range(257):
            member.write(bytes(2**20))
    refused(["info", save("bomb.xlsx", packed.getvalue()), "--periods", 5], "unpacks to more")


@pytest.mark.parametrize("library", [pd, pl])
def test_frames(library):
    students, exams = map(list, zip(*PAIRS, strict=True))
    for columns in ({"a": students, "b": exams}, {"exam": exams, "student": students}):
        assert sits(uetp.Instance.from_enrolments(library.DataFrame(columns), 5))["007"] == ["BI202", "MA101"]
    for columns in ({"a": ["ann", None], "b": [1, 2]}, {"a": [1], "b": [1], "c": [1]}):
        with pytest.raises(uetp.InputError):
            uetp.Instance.from_enrolments(library.DataFrame(columns), 5)


@pytest.mark.slow
def test_damaged_tables_raise_only_input_errors(save, office):
    rng, accepted = random.Random(0), 0
    scraps = ["", " ", "\n", ",", ";", '"', "0", "1", "-", "/", ":", "9" * 30, "²", "Total", "pm", "x"]
    sources = [("enrolments", form) for form in FORMS.values() if isinstance(form, str)]
    sources += [("calendar", office[2].read_text()), ("rules", office[4].read_text())] * 8
    enrolments = save(
        "few.csv",
        "student,exams\n1,MATH1 BIOL1 HIST1 PHYS1 PHYS2 PROG1 LANG1",
    )
    for _ in range(2000):
        role, content = rng.choice(sources)
        for _ in range(rng.randint(1, 4)):
            place = rng.randint(0, len(content))
            content = content[:place] + rng.choice(scraps) + content[place + rng.choice([0, 1, 2, 200]) :]
        path = save("damaged.csv", content)
        with suppress(uetp.InputError):
            uetp.read(path, 5) if role == "enrolments" else uetp.read(enrolments, **{"calendar": office[2], role: path})
            accepted += 1
    assert 200 < accepted < 1800


@pytest.mark.parametrize(
    ("names", "exams", "students", "periods"),
    [
        (["long.csv"], 156, 11484, 18),
        (["quoted_part1.csv", "quoted_part2_cp1252.csv"], 576, 6325, 14),
        (["two_sheets.xlsx"], 394, 3879, 22),
        (["turkish.xlsx"], 39, 340, 39),
        (["matrix_with_totals.csv"], 31, 528, 10),
    ],
)
@pytest.mark.slow
def test_real_exports_are_read_and_solved(cli, data, names, exams, students, periods):
    command = [*(data / "exports" / name for name in names), "--periods", periods, "--json"]
    info = cli("info", *command).json
    assert (info["exams"], info["students"]) == (exams, students)
    assert len(cli("solve", *command, "--iterations", 1000).json["timetable"]) == exams


def test_rows_that_may_be_exams_are_not_taken_for_students(cli, refused, save):
    path = save("rows.csv", "MATH101,7001,7002,7003,7004\nBIOL101,7002,7005,7006\nCHEM101,7001,7007\n")
    refused(["info", path, "--periods", 5], "--exam-column 1")
    fields = cli("info", path, "--periods", 5, "--exam-column", 1, "--json").json
    assert (fields["exams"], fields["students"], fields["enrolments"]) == (3, 7, 9)
