"""Seat numbers: how they are given, kept through late changes, edited, and shown on the doors."""

import html
import json
import pickle
import re
import warnings
from collections import Counter, defaultdict
from datetime import datetime

import openpyxl
import pytest
from changed_offices import changed_office
from paths import SAMPLES

import uetp

pytestmark = pytest.mark.filterwarnings("ignore:.*(changed|differ).*:UserWarning")

CALENDAR = [(datetime(2027, 3, day, 9), datetime(2027, 3, day, 11)) for day in (1, 2)]
SITTERS = {"A1": "a10 a9 a2", "B1": "b1 b2", "C1": "a2 b1"}
FIRST = {"A1 a2": 1, "A1 a9": 2, "A1 a10": 3, "B1 b1": 4, "B1 b2": 5, "C1 a2": 1, "C1 b1": 2}


def office(sitters=SITTERS, hall=8, **tables):
    pairs = [(student, exam) for exam, students in sitters.items() for student in students.split()]
    tables.setdefault("rooms", {"Hall": hall, "Gym": 4})
    return uetp.Instance.from_enrolments(pairs, calendar=CALENDAR, **tables)


def seats(instance, timetable):
    return {f"{row['exam']} {row['student']}": row["seat"] for row in uetp.table(instance, timetable, "student")}


def kept(instance, timetable):
    return uetp.solve(instance, keep=timetable, iterations=2000, threads=1, method="search")


@pytest.fixture
def placed(save):
    """A timetable with these rooms, in which only C1 is on the second day."""

    def read(instance, rooms):
        periods = {exam: int(exam == "C1") for exam in rooms}
        return uetp.read_timetable(save("given.json", json.dumps({"timetable": periods, "rooms": rooms})), instance)

    return read


@pytest.fixture
def first(placed):
    return placed(office(), {"A1": {"Hall": 3}, "B1": {"Hall": 2}, "C1": {"Hall": 2}})


@pytest.fixture
def edited(first, tmp_path):
    """Write the workbook, change cells on `By student` and `By exam`, and return each seat that is read back."""

    def read(by_student, by_exam=(), instance=None):
        uetp.write(path := tmp_path / "t.xlsx", office(), first)
        book = openpyxl.load_workbook(path)
        for sheet, changes in ((book["By student"], by_student), (book["By exam"], dict(by_exam))):
            for cells in sheet.iter_rows(min_row=2):
                row = {heading.value: cell for heading, cell in zip(sheet[1], cells, strict=True)}
                key = " ".join(row[name].value for name in ("exam", "student") if name in row)
                for heading, value in changes.get(key, {}).items():
                    row[heading].value = value
        book.save(path)
        return seats(instance or office(), uetp.read_timetable(path, instance or office()))

    return read


def test_exams_that_share_a_room_sit_in_blocks(first):
    assert seats(office(), first) == FIRST
    assert [row["seat numbers"] for row in uetp.table(office(), first, "room")] == ["1 to 3", "4 to 5", "1 to 2"]
    assert list(uetp.table(office(), first, "student")[0])[-2:] == ["room", "seat"]


@pytest.mark.parametrize("name", ["t.xlsx", "t.json", "t.csv"])
def test_late_changes_keep_everyone_elses_seat(first, tmp_path, name):
    """The second change would close the gap that the first left, if seats were merely worked out again."""
    timetable, instance, found = first, office(), []
    for sitters in (SITTERS | {"A1": "a10 a2", "B1": "b0 b1 b2"}, SITTERS | {"A1": "a10 a2 a1 a0", "B1": "b0 b1 b2"}):
        uetp.write(tmp_path / name, instance, timetable, by="exam" if name == "t.json" else "student")
        instance = office(sitters)
        timetable = kept(instance, uetp.read_timetable(tmp_path / name, instance, partial=True))
        found.append(seats(instance, timetable))
    staying = {key: seat for key, seat in FIRST.items() if key != "A1 a9"} | {"B1 b0": 6}
    assert found == [staying, staying | {"A1 a0": 2, "A1 a1": 7}]


def test_seats_outlast_results_in_memory_and_a_pickle(first):
    result, instance = kept(office(), first), office(SITTERS | {"A1": "a10 a2"})
    for _ in range(2):
        result = kept(instance, result)
    expected = {key: seat for key, seat in FIRST.items() if key != "A1 a9"}
    assert seats(instance, kept(instance, pickle.loads(pickle.dumps(result)))) == expected


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("seed", range(40))
def test_seats_exist_differ_and_stay_through_random_changes(seed):
    changed = changed_office(seed)
    result = kept(changed.new, changed.published)
    if not changed.new.rooms or result.timetable is None:
        assert result.rooms is None
        return
    before, after = (
        {(row["student"], row["exam"]): (row["date"], row["start"], row["room"], row["seat"]) for row in rows}
        for rows in (uetp.table(changed.old, changed.published, "student"), uetp.table(changed.new, result, "student"))
    )
    assert max(Counter(after.values()).values()) == 1
    assert all(1 <= seat <= changed.new.rooms[room] for _, _, room, seat in after.values())
    stayed = {key for key in before.keys() & after.keys() if before[key][:3] == after[key][:3]}
    lost = {key for key in stayed if before[key][3] > changed.new.rooms[before[key][2]]}
    changes = uetp.table(changed.new, result, "change")
    assert {key for key in stayed if before[key] != after[key]} == lost
    assert {(row["student"], row["exam"]) for row in changes if row["change"] == "new seat"} == lost
    assert all(row["new seat"] == after[key][3] for row in changes if (key := (row["student"], row["exam"])) in after)


def test_a_move_by_hand_keeps_the_other_seats(placed):
    instance = office(SITTERS | {"C1": "c1 c2"})
    given = placed(instance, {"A1": {"Hall": 3}, "B1": {"Hall": 2}, "C1": {"Hall": 2}})
    evaluator = uetp.Evaluator(instance, kept(instance, given))
    evaluator.move("A1", 1)
    expected = {"A1 a2": 3, "A1 a9": 4, "A1 a10": 5, "B1 b1": 4, "B1 b2": 5, "C1 c1": 1, "C1 c2": 2}
    assert seats(instance, evaluator.timetable) == expected


@pytest.mark.parametrize("name", ["timetable-v3-seats.xlsx", "timetable-v2-seats.json"])
def test_the_samples_with_seats_open(name):
    assert seats(office(), uetp.read_timetable(SAMPLES / name, office())) == FIRST | {"A1 a9": 8}


def test_a_timetable_without_seats_that_is_kept_gets_a_note(first, tmp_path):
    with pytest.warns(UserWarning, match="the earlier timetable has no seat numbers"):
        uetp.write(tmp_path / "t.xlsx", office(), kept(office(), first))


def test_edited_seats_are_taken(edited):
    with warnings.catch_warnings(action="error"):
        assert edited({"A1 a9": {"seat": 8}}) == FIRST | {"A1 a9": 8}
        assert edited({"A1 a9": {"seat": 4}, "B1 b1": {"seat": "2"}}) == FIRST | {"A1 a9": 4, "B1 b1": 2}
        assert edited({"A1 a9": {"seat": 4, "room": "Gym"}}) == FIRST | {"A1 a9": 4}


@pytest.mark.parametrize(
    ("seat", "expected"),
    [
        (4, "seat '4' in room 'Hall' is also that of 'b1', at .*cell G6"),
        (9, "seat '9' is not in room 'Hall', which has 8"),
        *((bad, "is not a seat's number") for bad in (0, -1, 1.5, "front", "A12")),
    ],
)
def test_a_seat_that_cannot_be_taken_is_refused_by_its_cell(edited, seat, expected):
    with pytest.raises(uetp.InputError, match=f"'By student', row 5, cell G5: .*{expected}"):
        edited({"A1 a9": {"seat": seat}})


def test_a_seat_in_a_room_that_another_sheet_overrides_is_refused(edited):
    with pytest.raises(uetp.InputError, match="cell G5: seat '6' is in no known room"):
        edited({"A1 a9": {"seat": 6}}, {"A1": {"room": "Gym"}})


def test_seats_that_other_edits_overtake_give_way_with_a_note(edited):
    with pytest.warns(UserWarning, match="cell G5: the seat is empty, so some students of 'A1' are given free seats"):
        assert edited({"A1 a9": {"seat": None}}) == FIRST
    with pytest.warns(UserWarning, match="seat '1' does not hold, so some students of 'C1'"):
        assert edited({"C1 b1": {"seat": 7}}, {"C1": {"period": 0}}) == FIRST | {"C1 b1": 7, "C1 a2": 8}
    with pytest.warns(UserWarning, match="seat '4' does not hold, so some students of 'B1'"):
        assert edited({}, {"B1": {"room": "Gym"}}) == FIRST | {"B1 b1": 1, "B1 b2": 2}


def test_a_column_of_seats_that_is_deleted_gets_a_note(first, tmp_path):
    uetp.write(path := tmp_path / "t.xlsx", office(), first)
    book = openpyxl.load_workbook(path)
    book["By student"].delete_cols(book["By student"].max_column)
    book.save(path)
    with pytest.warns(UserWarning, match="no sheet has each student's 'room' and 'seat'"):
        uetp.read_timetable(path, office())


def test_seats_in_csv_and_json_are_checked(first, tmp_path):
    uetp.write(path := tmp_path / "t.csv", office(), first, by="student")
    text = path.read_bytes()
    path.write_bytes(text.replace(b'"Hall",5', b'"Hall",7'))
    assert seats(office(), uetp.read_timetable(path, office())) == FIRST | {"B1 b2": 7}
    path.write_bytes(text.replace(b'"Hall",5', b'"Hall",3'))
    with pytest.raises(uetp.InputError, match="line 8, column 7: seat '3' in room 'Hall' is also that of 'a10'"):
        uetp.read_timetable(path, office())
    path.write_bytes(text.replace(b'"Hall",5', b'"Hall",'))
    with pytest.warns(UserWarning, match="line 8, column 7: the seat is empty"):
        assert seats(office(), uetp.read_timetable(path, office())) == FIRST
    uetp.write(path := tmp_path / "t.json", office(), first)
    path.write_text(path.read_text().replace('"b2": 5', '"b2": 3'))
    with pytest.warns(UserWarning, match="`seat_numbers` of exam 'B1' and student 'b2': seat '3' does not hold"):
        assert seats(office(), uetp.read_timetable(path, office())) == FIRST


def test_json_under_a_comment_is_called_damaged(save):
    with pytest.raises(uetp.InputError, match="line 1: the JSON is damaged"):
        uetp.read_timetable(save("t.json", '// Checked\n{"timetable": {"A1": 0}}'), office())


def test_an_offices_own_seat_labels_get_a_note(save):
    rows = "".join(f"{key.replace(' ', ',')},{int('C1' in key)},Hall,R{seat}\n" for key, seat in FIRST.items())
    with pytest.warns(UserWarning, match="seat 'R1' does not hold"):
        timetable = uetp.read_timetable(save("t.csv", f"Exam,Candidate,Period,Venue,Seat\n{rows}"), office())
    assert seats(office(), timetable) == FIRST


def door_texts(instance, timetable, path, **options):
    """For each room, the text of its pages."""
    uetp.write(path, instance, timetable, by="room", **options)
    found = defaultdict(str)
    for page in re.findall(r"<article.*?</article>", path.read_text("utf-8"), re.DOTALL):
        text = " ".join(html.unescape(re.sub(r"<.*?>", "", page.replace("</li>", "; "))).split())
        found[re.search(r"<h2><bdi>(.*?)<", page)[1]] += text
    return found


def test_a_split_exam_gives_its_ranges(placed, tmp_path):
    names = {"s1": "Young, Al", "s2": "Kelly, Jo", "s3": "Ábel, Di", "s4": "Kent, Bo", "s5": "Moss, Cy"}
    twins = names | {"s4": "Kelly, Mo"}
    for students, named, expected in (
        (None, True, "Ids s1 to s2: this room Ids s3 to s5: Gym"),
        (None, False, "This exam is also in Gym."),
        (names, True, "Surnames Ábel to Kelly: this room Surnames Kent to Young: Gym"),
        (names, False, "Surnames Á to Kel: this room Surnames Ken to Y: Gym"),
        (twins, True, "Surnames Ábel to Kelly, Jo: this room Surnames Kelly, Mo to Young: Gym"),
        (twins, False, "This exam is also in Gym."),
    ):
        listed = students and {who: {"name": name} for who, name in students.items()}
        instance = office({"A1": " ".join(names)}, students=listed)
        timetable = placed(instance, {"A1": {"Hall": 2, "Gym": 3}})
        assert expected in door_texts(instance, timetable, tmp_path / "d.html", name_students=named)["Hall"]


def test_no_public_page_points_to_an_arrangement(placed, tmp_path):
    """Only the students with arrangements have names in this list, so even a name would tell."""
    students = {"a9": {"name": "Nine", "room": "Quiet"}, "b2": {"name": "Two", "extra_time": "25%"}}
    instance = office(rooms={"Hall": 8, "Quiet": {"seats": 2, "reserved": True}}, students=students)
    timetable = placed(instance, {"A1": {"Hall": 2, "Quiet": 1}, "B1": {"Hall": 2}, "C1": {"Hall": 2}})
    doors = door_texts(instance, timetable, tmp_path / "d.html", name_students=True)
    assert doors["Quiet"] == "Quiet Monday 1 March 2027, 09:00 Exam in progress. Please be quiet."
    assert "a2 1; a10 2; B1 2 students, until 11:00. Seats 3 to 4. b1 3; b2 4;" in doors["Hall"]
    assert "Quiet" not in doors["Hall"]
    uetp.write(tmp_path / "r.html", instance, timetable, name_students=True, bound=uetp.lower_bound(instance, 0.1))
    uetp.write(tmp_path / "t.ics", instance, timetable)
    assert not re.search(r"\b(a9|Nine|Two|11:30)\b", (tmp_path / "r.html").read_text("utf-8"))
    assert "Quiet" not in (tmp_path / "t.ics").read_text()
    uetp.write(tmp_path / "t.xlsx", instance, timetable)
    _, *rows = openpyxl.load_workbook(tmp_path / "t.xlsx")["Arrangements"].values
    assert [(*row[1:6], row[-1]) for row in rows] == [
        ("Hall", 4, "b2", "Two", "B1", 30),
        ("Quiet", 1, "a9", "Nine", "A1", None),
    ]
