"""An office's timetable in every form, and back: durations, extra time, rooms and faults."""

import csv
import html
import json
import warnings
from datetime import datetime, time

import icalendar
import openpyxl
import pytest
from paths import SAMPLES

import uetp

TABLES = {
    "calendar": "date,start,end\n2027-03-01,09:00,11:00\n2027-03-01,11:15,13:15\n2027-03-02,09:00,11:00\n",
    "exams": "exam,duration,title\nA1,120,=Algebra\nB1,90,Botany\nC1,60,\nD1,60,Drawing\nE1,60,Essay\n",
    "rooms": 'room,seats\nHall,4\n"=Gym, west",3\n007,2\n',
    "students": "student,name,extra time\ns3,Ábel,25%\ns1,Zed,\ns10,bo,\n",
    "rules": "exam,rule,value\nD1,room,none\nE1,skip,\n",
}
SITTERS = {"A1": "s1 s2 s3 s9 s10 s11", "B1": "s1 s4", "C1": "s2 s3", "D1": "s4", "E1": "s1"}
VIEWS = ["By exam", "By period", "By student", "By room"]
GYM = "=Gym, west"
PERIODS = {"A1": 0, "B1": 1, "C1": 2, "D1": 2}
ROOMS = {"A1": {"Hall": 4, GYM: 2}, "B1": {GYM: 2}, "C1": {"007": 2}, "D1": {}}
PLACES = {"s3": "Hall", "s10": "Hall", "s1": "Hall", "s2": "Hall", "s9": GYM, "s11": GYM}


@pytest.fixture
def files(save):
    pairs = "".join(f"{student},{exam}\n" for exam, students in SITTERS.items() for student in students.split())
    return save("e.csv", f"student,exam\n{pairs}"), {name: save(f"{name}.csv", text) for name, text in TABLES.items()}


@pytest.fixture
def options(files):
    return [files[0], *(part for name, path in files[1].items() for part in (f"--{name}", path))]


@pytest.fixture
def instance(files):
    with warnings.catch_warnings(action="ignore"):
        return uetp.read(files[0], **files[1])


@pytest.fixture
def given(save):
    """Save a timetable with rooms as JSON."""

    def write(periods=(), rooms=()):
        return save("given.json", json.dumps({"timetable": PERIODS | dict(periods), "rooms": ROOMS | dict(rooms)}))

    return write


@pytest.fixture
def published(instance, given, tmp_path):
    def write(name, periods=(), rooms=(), **options):
        with warnings.catch_warnings(action="ignore"):
            uetp.write(tmp_path / name, instance, uetp.read_timetable(given(periods, rooms), instance), **options)
        return tmp_path / name

    return write


def records(sheet):
    headings, *rows = sheet.values
    return [dict(zip(headings, row, strict=True)) for row in rows]


def edit(sheet, where, **changes):
    headings = [cell.value for cell in sheet[1]]
    number = next(number for number, row in enumerate(records(sheet), 2) if where.items() <= row.items())
    for heading, value in changes.items():
        cell = sheet.cell(number, headings.index(heading) + 1)
        cell.value = value
        cell.data_type = "s" if isinstance(value, str) else cell.data_type
    return number


@pytest.fixture
def book(published):
    return openpyxl.load_workbook(published("t.xlsx"))


@pytest.fixture
def reread(book, instance, tmp_path):
    def read():
        book.save(tmp_path / "edited.xlsx")
        return uetp.read_timetable(tmp_path / "edited.xlsx", instance)

    return read


def test_the_workbook(book):
    assert book.sheetnames == [*VIEWS, "Seats", "Notes", "Summary", "Arrangements", "uetp"]
    assert not any(cell.data_type == "f" for sheet in book for row in sheet for cell in row)
    assert [(r["exam"], r["duration"], r["end"], r["room"], r["seats"]) for r in records(book["By exam"])] == [
        ("A1", 120, time(11), "Hall", 4),
        ("A1", 120, time(11), GYM, 2),
        ("B1", 90, time(12, 45), GYM, 2),
        ("C1", 60, time(10), "007", 2),
        ("D1", 60, time(10), None, None),
    ]
    sitters = {row["student"]: row for row in records(book["By student"]) if row["exam"] == "A1"}
    assert {student: row["room"] for student, row in sitters.items()} == PLACES
    assert [(sitters[each]["end"], sitters[each]["extra minutes"]) for each in ("s3", "s1")] == [
        (time(11, 30), 30),
        (time(11), None),
    ]
    first = records(book["By room"])[0]
    assert [first[name] for name in ("room", "title", "capacity", "last leaves")] == [
        "Hall",
        "=Algebra",
        4,
        time(11, 30),
    ]
    assert [(row["seats used"], row["seats available"]) for row in records(book["Seats"])] == [(6, 9), (2, 9), (2, 9)]
    assert records(book["Notes"]) == [{"note": "E1 is not timetabled: a rule skips it"}]


def test_events_have_titles_ends_and_rooms(published):
    first, _, third, online = icalendar.Calendar.from_ical(published("t.ics").read_bytes()).walk("VEVENT")
    assert (first["summary"], first["location"], third["summary"]) == ("A1: =Algebra", f"Hall; {GYM}", "C1")
    assert third["dtend"].dt == datetime(2027, 3, 2, 10)
    assert "location" not in online
    assert "status" not in first


@pytest.mark.parametrize("output", ["t.xlsx", "t.json", "t.csv", "t.tsv period", "t.csv student", "t.csv room"])
def test_rooms_come_back(instance, published, output):
    name, by = [*output.split(), "exam"][:2]
    again = uetp.read_timetable(published(name, by=by), instance)
    assert (again, again.rooms) == (PERIODS, ROOMS)
    assert (again.places or {}).get("A1") == (PLACES if by == "student" or name in ("t.xlsx", "t.json") else None)
    assert uetp.evaluate(instance, again).feasible


@pytest.mark.parametrize("name", ["timetable-v2.xlsx", "timetable-v2.json", "timetable-v3.xlsx"])
def test_the_samples_open(instance, name):
    again = uetp.read_timetable(SAMPLES / name, instance)
    assert (again, again.rooms, again.places["A1"]) == (PERIODS, ROOMS, PLACES)


@pytest.mark.parametrize("sheet", ["By exam", "By period", "By room"])
def test_an_edited_room_wins_and_is_checked(instance, book, reread, sheet):
    edit(book[sheet], {"exam": "B1"}, room="hall")
    assert reread().rooms == ROOMS | {"B1": {"Hall": 2}}
    edit(book[sheet], {"exam": "A1", "room": "Hall"}, room=7)
    assert uetp.evaluate(instance, reread()).broken_rules == (
        "room 007 in Mon 2027-03-01 09:00 holds 4 students, and has 2 seats",
    )


def test_rows_are_added_and_deleted(instance, book, reread):
    book["By exam"].delete_rows(edit(book["By exam"], {"exam": "A1", "room": GYM}))
    assert uetp.evaluate(instance, reread()).broken_rules == ("A1 needs 6 seats in rooms, and is given 4",)
    book["By exam"].append({1: "A1", [cell.value for cell in book["By exam"][1]].index("room") + 1: "007"})
    assert reread().rooms["A1"] == {"Hall": 4, "007": 2}
    book["By student"].delete_rows(edit(book["By student"], {"exam": "B1"}))
    assert reread().rooms["B1"] == ROOMS["B1"]


def test_a_student_is_moved_or_swapped(instance, book, reread, tmp_path):
    edit(book["By student"], {"student": "s1", "exam": "A1"}, room=GYM)
    assert reread().rooms["A1"] == {"Hall": 3, GYM: 3}
    edit(book["By student"], {"student": "s9"}, room="Hall")
    assert reread().rooms == ROOMS
    uetp.write(tmp_path / "t.json", instance, reread())
    assert uetp.read_timetable(tmp_path / "t.json", instance).places["A1"] == PLACES | {"s1": GYM, "s9": "Hall"}


@pytest.mark.parametrize(
    ("sheet", "changes", "expected"),
    [
        ("By room", {"room": "Attic"}, "'By room', row 4: there is no room 'Attic'"),
        ("By student", {"room": "Attic"}, "'By student', row 3: there is no room 'Attic'"),
        ("By exam", {"seats": "two"}, "'two' is not a number of seats"),
        ("By exam", {"seats": -2}, "'-2' is not a number of seats"),
    ],
)
def test_bad_edits_are_refused(book, reread, sheet, changes, expected):
    edit(book[sheet], {"exam": "B1"}, **changes)
    with pytest.raises(uetp.InputError, match=expected):
        reread()


@pytest.mark.parametrize("changes", [{"period": 2}, {"date": datetime(2027, 3, 2)}, {"start": time(11, 15)}])
def test_one_students_row_does_not_move_the_exam(book, reread, changes):
    row = edit(book["By student"], {"student": "s2", "exam": "A1"}, **changes)
    cell = next(cell for cell in book["By student"][1] if cell.value in changes).column_letter
    with pytest.raises(uetp.InputError, match=f"cell {cell}{row}: this moves only some students of exam 'A1'"):
        reread()


def test_one_of_an_exams_rooms_moves_it_whole_with_a_note(book, reread):
    edit(book["By exam"], {"exam": "A1"}, period=2)
    with pytest.warns(UserWarning, match="cell C2: exam 'A1' moves in all its rooms"):
        assert reread() == PERIODS | {"A1": 2}


def test_no_cell_is_edited_in_silence(book, reread):
    """Each cell of one row on each sheet gets a value that cannot be taken."""
    for sheet in book.worksheets[:-1]:
        for heading, cell in zip(sheet[1], sheet[2], strict=True):
            before, kind = cell.value, cell.data_type
            cell.value = {int: 77, time: time(7, 7), datetime: datetime(2027, 7, 7)}.get(type(before), "other")
            if heading.value != "seats":
                with warnings.catch_warnings(action="error"), pytest.raises((uetp.InputError, UserWarning)) as told:
                    reread()
                assert f"'{sheet.title}', row 2" in str(told.value)
                assert (told.type is UserWarning) == (sheet.title in ("Summary", "Arrangements", "Notes"))
                assert heading.value in ("exam", "room") or f"cell {cell.coordinate}" in str(told.value)
            cell.value, cell.data_type = before, kind
    with warnings.catch_warnings(action="error"):
        assert reread() == PERIODS


@pytest.mark.parametrize(
    ("where", "changes", "expected"),
    [
        ({"student": "s3", "exam": "A1"}, {"end": time(11)}, "end '11:00' is an edit"),
        ({"student": "s3", "exam": "A1"}, {"extra minutes": None}, "an empty extra minutes is an edit"),
        ({"student": "s1", "exam": "A1"}, {"extra minutes": 30}, "extra minutes '30' is an edit.*--students"),
        ({"student": "s9", "exam": "A1"}, {"student": "s4"}, "student 's4' is an edit.*enrolments"),
        ({"student": "s9", "exam": "A1"}, {"date": None}, "has no date beside it"),
    ],
)
def test_a_value_that_another_row_has_is_an_edit_too(book, reread, where, changes, expected):
    edit(book["By student"], where, **changes)
    with pytest.raises(uetp.InputError, match=expected):
        reread()


def test_a_swap_that_another_sheet_overrides_is_refused(book, reread):
    edit(book["By student"], {"student": "s1", "exam": "A1"}, room=GYM)
    edit(book["By student"], {"student": "s9"}, room="Hall")
    edit(book["By exam"], {"exam": "A1", "room": GYM}, room="007")
    with pytest.raises(uetp.InputError, match="does not fit the exam's rooms on another sheet"):
        reread()


def test_cells_may_be_out_of_date_or_brought_up_to_date(files, book, save, tmp_path):
    edit(book["By exam"], {"exam": "B1"}, duration=45, end=time(9, 45), period=2)
    book.save(tmp_path / "edited.xlsx")
    save("exams.csv", TABLES["exams"].replace("90,Botany", "45,Plants"))
    changed = uetp.read(files[0], **files[1])
    with pytest.warns(UserWarning, match="the exams have changed") as notes:
        assert uetp.read_timetable(tmp_path / "edited.xlsx", changed) == PERIODS | {"B1": 2}
    assert len(notes) == 1


def test_a_workbook_is_the_same_in_pieces_and_tells_its_steps(book, published, monkeypatch, caplog):
    monkeypatch.setattr("uetp.formats.tables.workbook.ROWS_AT_ONCE", 2)
    with caplog.at_level("DEBUG", "uetp"):
        again = openpyxl.load_workbook(published("again.xlsx"), read_only=True)
    assert [list(sheet.values) for sheet in again] == [list(sheet.values) for sheet in book]
    again.close()
    assert sum("writing the workbook" in str(vars(record).get("busy_with")) for record in caplog.records) == 3


def test_sorting_titles_and_remarks_are_no_edits(book, reread):
    for sheet in map(book.__getitem__, VIEWS):
        sheet.move_range("A2:P2", rows=sheet.max_row - 1)
        sheet.cell(sheet.max_row + 2, 1, "Checked on Friday")
        sheet.insert_rows(1)
        sheet["A1"] = "Second draft"
    with warnings.catch_warnings(action="error"):
        assert reread().rooms == ROOMS


def test_deleted_rows_and_added_columns_are_noted(book, reread):
    book["By exam"].delete_rows(edit(book["By exam"], {"exam": "C1"}))
    book["By student"].delete_rows(edit(book["By student"], {"exam": "B1"}))
    book["By room"]["P1"] = "invigilator"
    with pytest.warns(UserWarning) as notes:
        assert reread() == PERIODS
    expected = ["rows of 'C1' were deleted", "rows of 'B1' were deleted", "not read: 'invigilator'"]
    assert all(text in str(note.message) for text, note in zip(expected, notes, strict=True))


def test_a_file_with_no_digests_is_compared_with_the_input(instance, published, tmp_path):
    path, old = published("t.csv"), openpyxl.load_workbook(SAMPLES / "timetable-v2.xlsx")
    with warnings.catch_warnings(action="error"):
        assert uetp.read_timetable(path, instance) == uetp.read_timetable(SAMPLES / "timetable-v2.xlsx", instance)
    path.write_bytes(path.read_bytes().replace(b",90,", b",75,"))
    edit(old["By exam"], {"exam": "B1"}, duration=75)
    old.save(tmp_path / "old.xlsx")
    for name, where in (("t.csv", "line 4, column 7"), ("old.xlsx", "cell G4")):
        with pytest.warns(UserWarning, match=f"{where}: duration '75' is not what the input says"):
            uetp.read_timetable(tmp_path / name, instance)


def test_the_name_titles_the_outputs_and_by_is_never_ignored(cli, refused, options, given, tmp_path):
    options = [*options, "--timetable", given(), "--name", "R&D <May>", "--quiet"]
    for name in ("t.json", "t.txt", "t.html"):
        assert cli("convert", *options, "-o", tmp_path / name).status == 0
        assert "R&D <May>" in html.unescape((tmp_path / name).read_text("utf-8"))
        refused(["convert", *options, "-o", tmp_path / name, "--by", "period"], "--by period chooses the rows")
    cli("convert", *options, "-o", tmp_path / "t.xlsx", "--by", "room")
    book = openpyxl.load_workbook(tmp_path / "t.xlsx")
    assert (book.properties.title, book.active.title) == ("R&D <May>", "By room")


def test_edits_must_agree(book, reread):
    edit(book["By exam"], {"exam": "B1"}, room="Hall")
    edit(book["By room"], {"exam": "B1"}, room="007")
    with pytest.raises(uetp.InputError, match=r"'B1' is in 007 \(2\) here, and in Hall \(2\) at .*'By exam', row 4"):
        reread()


def test_an_offices_own_table_needs_no_seats(instance, save):
    path = save("t.csv", "Exam,Period,Venue\nA1,0,Hall\nA1,0,007\nB1,1,Hall\nC1,2,Hall\nD1,2,\nE1,0,Hall\n")
    with pytest.warns(UserWarning, match=r"seated in Hall \(4\), 007 \(2\)"):
        assert uetp.read_timetable(path, instance).rooms["B1"] == {"Hall": 2}


def test_a_column_that_may_hold_rooms_is_not_dropped_silently(instance, save):
    path = save("t.csv", "Exam,Period,Preferred room\nA1,0,Hall\nB1,1,Hall\nC1,2,Hall\nD1,2,\n")
    with pytest.warns(UserWarning, match="'Preferred room' was not read"):
        assert uetp.read_timetable(path, instance).rooms is None


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({"rooms": []}, "`rooms` must map"),
        ({"rooms": {"A1": 3}}, "`rooms` must map"),
        ({"rooms": {"Z9": {}}}, "no exam 'Z9'"),
        ({"rooms": {"A1": {"Attic": 6}}}, "no room 'Attic'"),
        ({"rooms": {"A1": {"Hall": 1.5}}}, "whole number"),
        ({"places": {"A1": {"s1": ["Hall"]}}}, "no room"),
    ],
)
def test_bad_rooms_in_json(instance, save, changes, expected):
    with pytest.raises(uetp.InputError, match=f"t.json: .*{expected}"):
        uetp.read_timetable(save("t.json", json.dumps({"timetable": PERIODS, "rooms": ROOMS} | changes)), instance)


def test_extra_time_that_holds_a_room_is_a_warning(cli, options, given, tmp_path):
    warning = "extra time in A1 holds room Hall until 11:30, into Mon 2027-03-01 11:15, when it is needed for B1"
    assert "holds room" not in cli("evaluate", *options, "--timetable", given()).err
    held = [*options, "--timetable", given(rooms={"B1": {"Hall": 2}})]
    for outcome in (cli("evaluate", *held), cli("convert", *held, "-o", tmp_path / "t.xlsx")):
        assert (outcome.status, outcome.err.count(warning)) == (0, 1)
    assert records(openpyxl.load_workbook(tmp_path / "t.xlsx")["Notes"])[0] == {"note": warning}


def test_evaluate_lists_each_fault(cli, options, given):
    arguments = ["evaluate", *options, "--at-most", 1, "--timetable", given({"C1": 1}, {"C1": {GYM: 2}})]
    printed, fields = cli(*arguments), cli(*arguments, "--json").json
    assert (printed.status, fields["feasible"], fields["splits"]) == (1, False, 1)
    assert all(f"broken rule: {text}" in printed.out for text in fields["broken_rules"])
    for expected in ("a day: s2 has A1, C1", "time of s3 in A1 runs into C1", "holds 4 students", "first): 1"):
        assert expected in printed.out


def test_a_timetable_with_faults_is_marked_in_every_form(instance, published):
    faulty, clash = {"B1": 0}, "s1 has A1, B1 together in Mon 2027-03-01 09:00"
    book = openpyxl.load_workbook(published("t.xlsx", faulty))
    assert records(book.active)[0] == {"This timetable cannot be used as it is": clash, "student": "s1", "name": "Zed"}
    with published("t.csv", faulty, by="student").open(encoding="utf-8-sig") as stream:
        assert {row["student"] for row in csv.DictReader(stream) if "together" in row["problem"]} == {"s1"}
    assert clash in json.loads(published("t.json", faulty).read_text())["problems"]
    assert f"# {clash}\n" in published("t.txt", faulty).read_text()
    assert published("t.ics", faulty).read_text().count("STATUS:TENTATIVE") == 4
    for name in ("t.xlsx", "t.csv", "t.json", "t.txt"):
        assert uetp.read_timetable(published(name, faulty), instance) == PERIODS | faulty


def test_the_report_names_students_only_if_asked_and_never_for_extra_time(instance, published):
    bound = uetp.lower_bound(instance, 0.1)
    for named in (False, True):
        page = published("r.html", {"C1": 1, "B1": 0}, bound=bound, name_students=named).read_text("utf-8")
        assert "own arrangements: 1." in page
        assert "extra time in A1" not in page
        assert ("Ábel" in page, "s1 has A1, B1" in page, "<bdi>s10" in page) == (named,) * 3
        assert "11:30" not in page[page.index('id="doors"') :]
        assert page.count('class="draft"') == page.count("<article") == 3


@pytest.mark.parametrize("name", ["nottingham", "cork"])
@pytest.mark.filterwarnings("ignore::UserWarning")
def test_real_timetables_have_no_fault(data, name):
    folder = data / "offices" / name
    tables = {table: folder / f"{table}.csv" for table in ("calendar", "exams", "rooms", "rules")}
    instance = uetp.read(folder / "enrolments.csv", **tables)
    timetable = uetp.read_timetable(folder / "feasible.csv", instance)
    assert timetable.rooms
    assert uetp.evaluate(instance, timetable).feasible


def student_rows(path):
    return {(row["student"], row["exam"]): row for row in records(openpyxl.load_workbook(path)["By student"])}


@pytest.mark.parametrize("name", ["t.xlsx", "t.json"])
def test_a_late_student_is_seated_and_nobody_else_moves(cli, options, published, tmp_path, name):
    before, kept = student_rows(published("t.xlsx")), published(name)
    with options[0].open("a") as stream:
        stream.write("s0,A1\n")  # First by id, so that dividing A1 again would move someone.
    outcome = cli("solve", *options, "--keep", kept, "--iterations", 10_000, "-o", tmp_path / "late.xlsx", "--json")
    assert (outcome.status, outcome.json["moved"]) == (0, [])
    after = student_rows(tmp_path / "late.xlsx")
    assert after.pop(("s0", "A1"))["room"] == GYM
    assert after == before


def test_a_kept_timetable_may_have_rooms_and_exams_that_are_gone(files, published, save):
    path = published("t.xlsx")
    save("rooms.csv", TABLES["rooms"].replace("007", "008"))
    save("e.csv", files[0].read_text().replace("B1", "F1"))
    save("exams.csv", TABLES["exams"].replace("B1", "F1"))
    with warnings.catch_warnings(action="ignore"):
        kept = uetp.read_timetable(path, uetp.read(files[0], **files[1]), partial=True)
    assert kept.rooms == {"A1": ROOMS["A1"], "C1": {}, "D1": {}}


@pytest.mark.parametrize("name", ["t.xlsx", "t.json"])
def test_rooms_that_go_unchecked_are_noted(cli, options, published, save, name):
    path, place = published(name), options.index("--rooms")
    save("rules.csv", "exam,rule,value\nE1,skip,\n")
    outcome = cli("evaluate", *options[:place], *options[place + 2 :], "--timetable", path)
    assert (outcome.status, "its rooms were left out: add --rooms" in outcome.err) == (0, True)


def test_a_best_effort_lists_who_is_hurt(cli, options, save, tmp_path):
    save(
        "rules.csv", TABLES["rules"] + "A1,pin,2027-03-02 09:00\nB1,only,2027-03-01\nC1,only,2027-03-01\nD1,apart,B1\n"
    )
    save("calendar.csv", TABLES["calendar"].replace("2027-03-01,11:15,13:15\n", ""))
    save("e.csv", options[0].read_text() + "s4,C1\n")
    path = tmp_path / "effort.xlsx"
    outcome = cli("solve", *options, "--best-effort", "--iterations", 10_000, "-o", path, "--json")
    assert (outcome.status, outcome.json["status"], outcome.json["affected"]) == (1, "infeasible", ["s4"])
    book = openpyxl.load_workbook(path)
    assert book.active.title == "Problems"
    assert [row["student"] for row in records(book.active)] == ["s4"]
    assert all(row["room"] for row in student_rows(path).values() if row["exam"] != "D1")
    again = cli("evaluate", *options, "--timetable", path, "--json")
    assert (again.status, again.json["clashes"], again.json["broken_rules"]) == (1, 1, [])
