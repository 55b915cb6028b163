"""The right value for each kind of file that is easily misread."""

import io
import sys
import warnings

import openpyxl
import pytest
from containers import as_html, as_ods, as_text, as_xls

import uetp
from uetp.formats.tables import sheet
from uetp.formats.tables.containers import files

SITS = {
    "7301": "ALG101 BOT210 CAL102",
    "7302": "BOT210 DRA330",
    "7303": "ALG101 DRA330",
    "7304": "CAL102",
    "7305": "ALG101 CAL102",
    "7306": "BOT210 CAL102 DRA330",
    "7307": "DRA330",
    "7308": "ALG101 BOT210",
    "7309": "CAL102 DRA330",
}
PAIRS = [(student, exam) for student, exams in SITS.items() for exam in exams.split()]
EXAMS = sorted({exam for _, exam in PAIRS})
TABLE = [("student", "exam"), *PAIRS]
WEEK = "date,start\n" + "".join(f"2027-03-0{day},{start}\n" for day in range(1, 6) for start in ("09:00", "14:00"))


def pairs(instance):
    rows = zip(instance.students, instance.enrolled.students, strict=True)
    return sorted((student, instance.exams[exam]) for student, exams in rows for exam in exams)


def sitters(exam):
    return [student for student, own in PAIRS if own == exam]


@pytest.fixture
def enrolments(save):
    return save("enrolments.csv", as_text(TABLE))


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("graded.csv", as_text([(*pair, "ABC"[number % 3]) for number, pair in enumerate(PAIRS)])),
        ("term.csv", as_text([(*pair, "2027S") for pair in PAIRS])),
        ("made-up.csv", as_text([("Column1", "Column2"), *PAIRS])),
        ("comment.csv", "# exported on Monday, by the registry\n" + as_text(TABLE)),
        ("caption.csv", "Printed,3 March 2027\n" + as_text([("Mwanafunzi", "Somo"), *PAIRS])),
        ("floats.csv", as_text([TABLE[0], *((f"{who}.0" if exam < "C" else who, exam) for who, exam in PAIRS)])),
        ("blocks.txt", "\n".join(exam + "\n" + "".join(f"{who}\n" for who in sitters(exam)) for exam in EXAMS)),
        ("keyed.txt", "".join(f"{who}: {exams}\n" for who, exams in SITS.items())),
        ("keyed.csv", "".join(f"{who}: {', '.join(exams.split())}\n" for who, exams in SITS.items())),
        ("ruled.csv", as_text([TABLE[0], ("-------", "----"), *PAIRS])),
        ("ruled.txt", "| student | exam |\n|:--|---|\n" + "".join(f"| {who} | {exam} |\n" for who, exam in PAIRS)),
        ("footer.csv", as_text([*TABLE, ("Printed", "3 March 2027")])),
        ("old.xls", as_xls({"Sheet1": [TABLE[0], *((int(who), exam) for who, exam in PAIRS)]})),
        ("page.xls", as_html({"Sheet1": TABLE})),
        ("open.ods", as_ods({"Sheet1": [TABLE[0], *((int(who), exam) for who, exam in PAIRS)]})),
        ("stray.xlsx", {"Sheet1": [*TABLE[:3], (*TABLE[3], None, None, "ask the dean"), *TABLE[4:]]}),
        ("stamped.xlsx", {"A": [(*TABLE[0], "added"), *((*pair, "2026-10-05 11:20") for pair in PAIRS)]}),
    ],
    ids=lambda each: each if isinstance(each, str) and len(each) < 14 else "",
)
def test_enrolments(save, name, content):
    assert pairs(uetp.read(save(name, content), 4)) == PAIRS


@pytest.mark.parametrize("options", [{}, {"student_column": 1}])
def test_one_heading_above_a_row_of_exams(save, options):
    path = save("e.csv", "StudentID,,,\n1,ALG 101,BOT 210,FREE CHOICE\n2,BOT 210,CAL 102,\n3,FREE CHOICE,,\n")
    assert [exam for _, exam in pairs(uetp.read(path, 4, **options))] == [
        *("ALG 101", "BOT 210", "FREE CHOICE"),
        *("BOT 210", "CAL 102"),
        "FREE CHOICE",
    ]


def test_a_colon_opens_a_list_or_is_part_of_a_label(save):
    path = save("e.txt", "".join(f"{exam}: {', '.join(sitters(exam))}\n" for exam in EXAMS))
    assert pairs(uetp.read(path, 4, exam_column=1)) == PAIRS
    path = save("e.csv", as_text([("exam", "student"), *((f"{exam}: Part 1", who) for who, exam in PAIRS)]))
    assert pairs(uetp.read(path, 4)) == [(who, f"{exam}: Part 1") for who, exam in PAIRS]
    timetable = {f"{exam}: 1": period for period, exam in enumerate(EXAMS)}
    instance = uetp.Instance.from_enrolments(enumerate(timetable), 4)
    uetp.write(path, instance, timetable)
    assert uetp.read_timetable(path, instance) == timetable


def test_an_option_outranks_a_guess(save):
    path = save("e.csv", as_text([("F1", "F2", "F3"), *((*pair, "Spring") for pair in PAIRS)]))
    assert pairs(uetp.read(path, 4, student_column=1, exam_column=2)) == PAIRS
    rows = save("rows.csv", as_text([(exam, *sitters(exam)) for exam in EXAMS]))
    assert pairs(uetp.read(rows, 4, exam_column=1)) == PAIRS


@pytest.mark.parametrize(
    "rows",
    [
        [("exam", "description", "duration"), *((exam, f"All about {exam.lower()}", "1:30") for exam in EXAMS)],
        [("room", "capacity"), ("NB101", 40), ("NB102", 25)],
        [("student", "name"), *((who, f"Name {chr(97 + int(who) % 26)}") for who in SITS)],
        [("exam", "rule", "value"), ("ALG101", "pin", 1)],
    ],
)
def test_another_table_makes_no_students(save, enrolments, rows):
    with pytest.warns(UserWarning, match=r"skipped: .*other\.csv"):
        assert pairs(uetp.read([enrolments, save("other.csv", as_text(rows))], 4)) == PAIRS
    with pytest.warns(UserWarning, match="skipped: 'Other'"):
        assert pairs(uetp.read(save("both.xlsx", {"Other": rows, "Main": TABLE}), 4)) == PAIRS


def test_a_clash_list(save):
    instance = uetp.read(save("c.csv", "exam 1,exam 2,students\nALG101,BOT210,12\nBOT210,CAL102,3\n"), 3)
    assert uetp.evaluate(instance, {"ALG101": 0, "BOT210": 1, "CAL102": 2}).cost == 16 * 15


def test_merged_cells_error_cells_and_decimal_codes(save):
    path = save("e.xlsx", {"A": [TABLE[0], (7301, 18.1), (None, 18.1), (7302, 18.06)]})
    book = openpyxl.load_workbook(path)
    book["A"].merge_cells("A2:A3")
    book["A"]["B3"].number_format = "0.000"
    book.save(path)
    assert pairs(uetp.read(path, 3)) == [("7301", "18.1"), ("7301", "18.100"), ("7302", "18.06")]
    for row in [("#N/A", "ALG101"), ("7301", "#REF!")]:
        with pytest.raises(uetp.InputError, match="error value"):
            uetp.read(save("e.xlsx", {"A": [*TABLE, row]}), 4)


def test_standard_input_and_a_lone_stu_file(save, monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(as_text(TABLE).encode())))
    assert pairs(uetp.read("-", 4)) == PAIRS
    instance = uetp.read(save("a.stu", "0001 0002\n0002 0003\n0001\n"), 4)
    assert (len(instance.students), [exam for _, exam in pairs(instance)]) == (
        3,
        ["0001", "0002", "0002", "0003", "0001"],
    )


@pytest.mark.parametrize(
    ("encoding", "exams"),
    [("cp1250", ("Łacina", "Księgowość")), ("cp1251", ("Химия", "Право")), ("gbk", ("化学", "历史"))],
)
def test_a_code_page(save, encoding, exams):
    path = save("e.csv", as_text([TABLE[0], *(("s1", exam) for exam in exams)]).encode(encoding))
    assert uetp.read(path, 4, encoding=encoding).exams == exams
    with pytest.raises((uetp.InputError, UserWarning), match="--encoding"), warnings.catch_warnings(action="error"):
        uetp.read(path, 4)


def test_limits_hold_for_every_container(save, monkeypatch):
    with pytest.raises(uetp.InputError, match="limit"):
        uetp.read(save("many.ods", as_ods({"A": TABLE}, repeats=10**9)), 4)
    with pytest.raises(uetp.InputError, match="limit"):
        uetp.read(save("wide.xls", '<table><tr><td colspan="999999999">a</td><td>b</td></tr></table>'), 4)
    for name, whole in {"cut.xls": as_xls({"A": TABLE}), "cut.ods": as_ods({"A": TABLE})}.items():
        with pytest.raises(uetp.InputError, match="cut off"):
            uetp.read(save(name, whole[: len(whole) // 3]), 4)
    monkeypatch.setattr(sheet, "MOST_CELLS", 20)
    with pytest.raises(uetp.InputError, match="limit of 20 cells"):
        uetp.read(save("old.xls", as_xls({"A": TABLE})), 4)
    monkeypatch.setattr(files, "MOST_UNPACKED_BYTES", 100)
    with pytest.raises(uetp.InputError, match="unpacks"):
        uetp.read(save("packed.ods", as_ods({"A": TABLE})), 4)


@pytest.mark.parametrize(
    ("calendar", "starts"),
    [
        ("date,times\n2027-03-01,08:30 / 13:00\n2027-03-02,08:30\n", "1 08:30, 1 13:00, 2 08:30"),
        ("date,time\n2027-03-01,First 9-11am\n2027-03-01,Second 2-4pm\n", "1 09:00, 1 14:00"),
        ("date;start\n2027-03-01;8.30\n2027-03-01;13.45\n", "1 08:30, 1 13:45"),
        ("date,start\n2027-03-01,0830\n2027-03-01,1300\n", "1 08:30, 1 13:00"),
        ("date,start,report by\n2027-03-01,09:00,08:40\n", "1 09:00"),
        ("date,start,updated at\n2027-03-01,09:00,2026-11-02 16:05\n", "1 09:00"),
        ("date,start,end,seats\n2027-03-01,09:00,12:00,1430\n2027-03-01,13:00,15:00,1430\n", "1 09:00, 1 13:00"),
        ("date,08:30,13:00\n2027-03-01,x,x\n2027-03-02,,x\n", "1 08:30, 1 13:00, 2 13:00"),
        ("date,session\n2027-03-01,Morning\n,Afternoon\n", "1 09:00, 1 14:00"),
        ("date,session\n2027-03-01,AM\n2027-03-02,PM\n", "1 09:00, 2 14:00"),
        ({name: [("date", "start"), (f"2027-03-0{name}", "09:00")] for name in "18"}, "1 09:00, 8 09:00"),
    ],
)
def test_calendars(save, enrolments, calendar, starts):
    with pytest.warns(UserWarning, match=rf"read {starts.count(':')} periods? on \d days? .* from"):
        instance = uetp.read(enrolments, calendar=save("c.csv" if isinstance(calendar, str) else "c.xlsx", calendar))
    assert ", ".join(f"{each.start.day} {each.start:%H:%M}" for each in instance.calendar) == starts


@pytest.mark.parametrize(
    ("calendar", "message"),
    [
        ("date,start,end\n2027-03-01,09:00,12:00\n2027-03-01,11:00,13:00\n", "line 3: .*overlaps.*line 2"),
        ("date,start\n2027-03-01,09:00\n2027-03-02,09:00\n2027-03-02,to be decided\n", "line 4"),
        ("date,start\n2027-03-01,9:00\n2027-03-01,1:30\n", "line 3: .*night or in the afternoon"),
    ],
)
def test_a_doubtful_calendar_is_refused(save, enrolments, calendar, message):
    with pytest.raises(uetp.InputError, match=message):
        uetp.read(enrolments, calendar=save("c.csv", calendar))


@pytest.mark.parametrize(
    ("value", "periods"),
    [
        ("before 3 March", (0, 1, 2, 3)),
        ("until 3 March 2027", (0, 1, 2, 3, 4, 5)),
        ("after 2027-03-04", (8, 9)),
        ("from Thursday", (6, 7, 8, 9)),
        ("after 12:00", (1, 3, 5, 7, 9)),
        ("not before 10am", (1, 3, 5, 7, 9)),
        ("Tue-Thu", (2, 3, 4, 5, 6, 7)),
        ("Mon-Tue 14:00", (1, 3)),
        ("2-3 March 2027", (2, 3, 4, 5)),
        ("2027-03-04 to 2027-03-05", (6, 7, 8, 9)),
        ("around 3 March", None),
        ("Monday if possible", None),
    ],
)
def test_a_rule_is_understood_whole_or_refused(save, enrolments, value, periods):
    tables = {"calendar": save("c.csv", WEEK), "rules": save("r.csv", f"exam,rule,value\nALG101,only,{value}\n")}
    if periods is None:
        with pytest.raises(uetp.InputError, match=r"line 2: .* not understood"):
            uetp.read(enrolments, **tables)
    else:
        assert uetp.read(enrolments, **tables).rules[0].periods == periods


def test_a_timetable_without_a_header(save, enrolments):
    instance = uetp.read(enrolments, calendar=save("c.csv", WEEK))
    rows = [(exam, f"2027-03-0{day}", "14:00") for day, exam in enumerate(EXAMS, 1)]
    assert uetp.read_timetable(save("t.csv", as_text(rows)), instance) == dict(zip(EXAMS, (1, 3, 5, 7), strict=True))
