"""A timetable that is read against a calendar, rooms or exams that have changed since it was written."""

import json
import shutil
import warnings
from datetime import datetime

import openpyxl
import pytest
from paths import ROOT

import uetp

FORMS = ["t.xlsx", "t.json", "t.sol", "t.csv", "t.tsv"]
STARTS = ["2027-03-01 09:00", "2027-03-01 14:00", "2027-03-02 09:00", "2027-03-03 09:00"]
PERIODS = {"A1": 0, "B1": 1, "C1": 2, "D1": 3}
pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def office(starts=STARTS, exams=PERIODS, slots=False):
    calendar = [{"start": start} | ({"name": str(n)} if slots else {}) for n, start in enumerate(sorted(starts), 1)]
    return uetp.Instance.from_enrolments([(f"s-{exam}", exam) for exam in exams], calendar=calendar)


def starts(instance, timetable):
    return {exam: f"{instance.calendar[period].start:%F %R}" for exam, period in timetable.items()}


@pytest.mark.parametrize("slots", [False, True])
@pytest.mark.parametrize("name", FORMS)
def test_an_added_period_shifts_nothing(tmp_path, name, slots):
    uetp.write(tmp_path / name, office(slots=slots), PERIODS)
    for added in ("2027-02-26 09:00", "2027-03-01 11:30", "2027-03-04 09:00"):
        longer = office([*STARTS, added], slots=slots)
        assert starts(longer, uetp.read_timetable(tmp_path / name, longer)) == dict(zip(PERIODS, STARTS, strict=True))


@pytest.mark.parametrize("lost", range(4))
@pytest.mark.parametrize("name", FORMS)
def test_a_lost_period_moves_only_its_own_exams(tmp_path, name, lost):
    uetp.write(tmp_path / name, office(), PERIODS)
    shorter, exam = office(STARTS[:lost] + STARTS[lost + 1 :]), list(PERIODS)[lost]
    with pytest.raises(uetp.InputError, match=f"{STARTS[lost]}.* is not in the calendar"):
        uetp.read_timetable(tmp_path / name, shorter)
    with pytest.warns(UserWarning, match=f"exams whose period is gone: '{exam}'"):
        kept = uetp.read_timetable(tmp_path / name, shorter, partial=True)
    result = uetp.solve(shorter, keep=kept, iterations=1000, threads=1)
    [change] = result.changes
    assert (result.moved, result.affected, result.reseated) == ((exam,), (f"s-{exam}",), 0)
    assert (change.old.period, datetime.fromisoformat(change.old.start)) == (None, datetime.fromisoformat(STARTS[lost]))


@pytest.mark.parametrize("name", FORMS)
def test_every_period_may_be_gone(tmp_path, name):
    uetp.write(tmp_path / name, office(), PERIODS)
    later = office([start.replace(":00", ":30") for start in STARTS])
    kept = uetp.read_timetable(tmp_path / name, later, partial=True)
    assert uetp.solve(later, keep=kept, iterations=1000, threads=1).moved == tuple(PERIODS)


def test_a_results_timetable_knows_its_starts(tmp_path):
    first = uetp.solve(office(), keep=PERIODS, iterations=1000, threads=1).timetable
    longer, shorter = office([*STARTS, "2027-02-26 09:00"]), office(STARTS[1:])
    again = uetp.solve(longer, keep=first, iterations=1000, threads=1)
    assert (again.changes, starts(longer, again.timetable)) == ((), starts(office(), first))
    for name in FORMS:
        uetp.write(tmp_path / name, longer, first.copy())
        assert uetp.read_timetable(tmp_path / name, longer) == again.timetable
    assert uetp.Evaluator(longer, first).timetable == again.timetable
    assert uetp.solve(shorter, keep=first, iterations=1000, threads=1).moved == ("A1",)
    with pytest.raises(uetp.InputError, match="'A1' is at Mon 2027-03-01 09:00, which is not in the calendar"):
        uetp.evaluate(shorter, first)


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("t.sol", "A1 0\nB1 1\nC1 2\nD1 3\n"),
        ("t.json", json.dumps({"format": "uetp-timetable", "version": 1, "timetable": PERIODS})),
        ("t.csv", "exam,period\nA1,0\nB1,1\nC1,2\nD1,3\n"),
    ],
)
def test_a_file_without_starts_is_matched_by_number_with_a_note(save, name, text):
    with pytest.warns(UserWarning, match="matched to the calendar by number"):
        assert uetp.read_timetable(save(name, text), office()) == PERIODS
    for count in (2, 3):
        kept = uetp.read_timetable(save(name, text), office(STARTS[:count]), partial=True)
        assert uetp.solve(office(STARTS[:count]), keep=kept, iterations=1000).moved == tuple(PERIODS)[count:]
    with pytest.warns(UserWarning, match=r"matched to the calendar by number.*timetable\.copy\(\)"):
        uetp.solve(office(), keep=PERIODS, iterations=0)


def test_a_csv_whose_dates_a_spreadsheet_respelled(save):
    text = "exam;period;date;start\nA1;0;01/03/2027;9:00\nB1;1;01/03/2027;2:00 PM\nC1;2;02/03/2027;9:00\n"
    kept = uetp.read_timetable(save("t.csv", text), office(STARTS[2:]), partial=True)
    assert (kept, kept.source["B1"].start) == ({"C1": 0}, datetime(2027, 3, 1, 14))


def test_a_workbook_is_edited_in_its_own_numbers_or_to_a_new_period(tmp_path):
    uetp.write(tmp_path / "t.xlsx", office(), PERIODS)
    changed, book = office([*STARTS[2:], "2027-03-05 09:00"]), openpyxl.load_workbook(tmp_path / "t.xlsx")
    assert [cell.value for cell in book["By exam"][1]][:3] == ["exam", "period", "date"]
    book["By exam"]["C2"], book["By exam"]["B3"] = datetime(2027, 3, 5), 2
    book.save(tmp_path / "t.xlsx")
    expected = {"A1": "2027-03-05 09:00", "B1": STARTS[2], "C1": STARTS[2], "D1": STARTS[3]}
    assert starts(changed, uetp.read_timetable(tmp_path / "t.xlsx", changed)) == expected
    book["By exam"]["C2"] = datetime(2027, 3, 6)
    book.save(tmp_path / "t.xlsx")
    with pytest.raises(uetp.InputError, match=r"cell C2: exam 'A1' is at Sat 2027-03-06 09:00, which is not in the"):
        uetp.read_timetable(tmp_path / "t.xlsx", changed, partial=True)


@pytest.fixture
def college(tmp_path, monkeypatch):
    """The options of a copy of the example office, in the current folder."""
    shutil.copytree(ROOT / "examples" / "office", tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    tables = ("calendar", "exams", "rooms", "students")
    return ["enrolments.csv", *(f"--{table}={table}.csv" for table in tables), "--iterations=20000", "--threads=1"]


def test_a_workbook_of_version_1_is_matched_by_its_dates(college, tmp_path):
    sample, lines = ROOT / "tests/samples/timetable-v1.xlsx", (tmp_path / "calendar.csv").read_text().splitlines()
    before = uetp.read("enrolments.csv", calendar="calendar.csv")
    written = starts(before, uetp.read_timetable(sample, before))
    (tmp_path / "calendar.csv").write_text("\n".join(lines[:1] + lines[2:]))
    after = uetp.read("enrolments.csv", calendar="calendar.csv")
    expected = {exam: start for exam, start in written.items() if start != "2027-01-13 09:00"}
    assert starts(after, uetp.read_timetable(sample, after, partial=True)) == expected != written


def sittings(path):
    headings, *rows = openpyxl.load_workbook(path)["By student"].values
    rows = (dict(zip(headings, row, strict=True)) for row in rows)
    return {(row["student"], row["exam"]): (row["date"], row["start"], row["room"]) for row in rows}


@pytest.mark.parametrize("name", ["t.xlsx", "t.json", "t.csv"])
@pytest.mark.parametrize("gym", ["", pytest.param("Gym,50,2027-01-13 to 2027-01-19,no\n", marks=pytest.mark.slow)])
def test_rooms_that_change_are_told_although_no_exam_moves(cli, college, tmp_path, name, gym):
    assert cli("solve", *college, "-o", "old.xlsx").status == 0
    assert cli("convert", *college[:-2], "--timetable", "old.xlsx", "-o", name).status == 0
    rooms = (tmp_path / "rooms.csv").read_text().replace("Gym,50,2027-01-15,no\n", gym)
    (tmp_path / "rooms.csv").write_text(rooms + "Marquee,50,,no\n")
    printed = cli("solve", *college, "--keep", name, "-o", "new.xlsx")
    before, after = sittings("old.xlsx"), sittings("new.xlsx")
    changed = {key for key in before if before[key] != after[key]}
    assert changed == {key for key in before if before[key][2] == "Gym"} != set()
    assert f"no exam moved, but {len(changed)} sittings change room" in printed.out
    fields = cli("solve", *college, "--keep", name, "--json").json
    assert (fields["reseated"], set(fields["affected"])) == (len(changed), {student for student, _ in changed})
    assert fields["changes"][0].keys() == {"exam", "old", "new", "students"}
    assert fields["changes"][0]["old"].keys() == {"period", "start", "rooms"}
    book = openpyxl.load_workbook("new.xlsx")
    assert {row[:2] for row in book.active.values} == {("student", "exam"), *changed}
    book["Changes"].title = "To tell"
    book.save("renamed.xlsx")
    assert cli("solve", *college, "--keep", "renamed.xlsx", "--json").json["changes"] == []


def test_a_kept_timetable_without_rooms_does_not_hide_that(cli, college):
    cli("solve", *college, "-o", "t.sol")
    assert "no exam moved; the kept timetable has no rooms" in cli("solve", *college, "--keep", "t.sol").out
    assert cli("solve", *college, "--keep", "t.sol", "--json").json["reseated"] is None


def test_thousands_of_changes_take_a_few_lines(cli, save, tmp_path):
    enrolments = save("e.csv", "student,exam\n" + "".join(f"s{n},X{n % 500}\n" for n in range(3000)))
    cli("solve", enrolments, "--calendar", save("c.csv", STARTS[0]), "-o", tmp_path / "t.json")
    options = ["--calendar", save("c.csv", STARTS[1]), "--keep", tmp_path / "t.json", "-o", tmp_path / "u.json"]
    printed = cli("solve", enrolments, *options, "--iterations", 100)
    assert all(text in printed.out for text in ("moved (500)", "students affected (3000)", "and 485 more"))
    assert len(printed.out + printed.err) < 3000


def test_a_copy_keeps_the_seating_and_a_plain_dict_says_that_it_does_not(college, tmp_path):
    instance = uetp.read("enrolments.csv", calendar="calendar.csv", rooms="rooms.csv")
    result = uetp.solve(instance, iterations=2000, threads=1)
    with pytest.raises(TypeError, match=r"timetable\.copy\(\), which keeps the rooms"):
        result.timetable["MATH1"] = 0
    for use in (lambda given: uetp.write("t.json", instance, given), lambda given: uetp.evaluate(instance, given)):
        with pytest.warns(UserWarning, match=r"seated anew.*timetable\.copy\(\) keeps them"):
            use(dict(result.timetable))
    for given in (result.timetable.copy(), uetp.Evaluator(instance, result.timetable).timetable):
        given["MATH1"] = given["MATH1"]
        with warnings.catch_warnings(action="error"):
            uetp.write("t.json", instance, given)
        assert uetp.read_timetable("t.json", instance).places == result.timetable.places
