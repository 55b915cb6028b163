"""The steps of each page, and that the command line reads what they save."""

import csv
import io
import random
import time

import openpyxl
import pytest
from workbenches import EXAMPLE, as_sent, read_in, sent

import uetp
from uetp.workbench import api, run
from uetp.workbench.form import Form
from uetp.workbench.pages import data, publish

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
PAIRS = "student,exam\ns1,ART\ns1,BIO\ns2,BIO\ns2,LAW\ns3,ART\ns3,LAW\n"
DATES = "date,start,end\n" + "".join(f"2027-06-0{day},{h}:00,{h + 2}:00\n" for day in (3, 4) for h in (10, 14))


def solve(desk, mode="fresh", **fields):
    """For an office so small that the solve ends by itself."""
    desk.step("solve", mode=mode, seconds=300, **fields)
    while run.running(desk.session):
        time.sleep(0.01)
    assert desk.state["runError"] is None
    return desk.state


def small(desk):
    return desk.step("upload", files=sent(list_csv=PAIRS, dates_csv=DATES))


def downloaded(desk, kind):
    return publish.download(desk.session, Form({"kind": kind, "revision": desk.state["revision"]}))[1]


def evaluated(desk):
    instance = read_in(desk.root)
    return uetp.evaluate(instance, uetp.read_timetable(desk.root / "timetable.json", instance))


@pytest.mark.parametrize("seed", range(2))
def test_files_are_taken_for_what_they_hold_in_any_order(desk, seed):
    for path in random.Random(seed).sample(sorted(EXAMPLE.glob("*.csv")), len(list(EXAMPLE.glob("*.csv")))):
        state = desk.step("upload", files=[as_sent(path.name, path.read_bytes())])
    assert {table["file"]: table["kind"] for table in state["tables"]} == {
        path.name: path.stem for path in EXAMPLE.glob("*.csv")
    }
    assert (state["obstacle"], state["students"], len(state["rooms"])) == (None, 150, 4)


def test_a_file_is_added_or_replaces_another(desk):
    small(desk)
    assert desk.step("upload", files=sent(late_csv="student,exam\ns4,ART\ns4,BIO\n"))["students"] == 4
    assert desk.told == "Took late.csv for enrolments, beside what was there."
    assert desk.step("upload", files=sent(LIST_csv=PAIRS + "s5,ART\n"))["students"] == 5
    assert desk.told == "Replaced list.csv."
    state = desk.step("upload", files=sent(newer_csv=PAIRS), table=0)
    assert (state["students"], [table["file"] for table in state["tables"]]) == (
        4,
        ["newer.csv", "late.csv", "dates.csv"],
    )
    assert desk.step("use-as", table=1, kind="")["students"] == 3
    assert desk.step("use-as", table=2, kind="enrolments")["students"] == 4
    assert desk.step("remove-file", table=1)["students"] == 3
    assert sorted(path.name for path in (desk.root / "tables").iterdir()) == ["dates.csv", "newer.csv"]


def test_a_bad_file_beside_good_ones_loses_none_of_them(desk):
    small(desk)
    state = desk.step("upload", files=sent(a_csv=b"\x89PNG\r\n\x1a\n\0\0\0", more_csv="student,exam\ns4,ART\ns4,BIO\n"))
    assert state["obstacle"] == "The enrolments in a.csv cannot be read yet."
    place = [table["file"] for table in state["tables"]].index("a.csv")
    state = desk.step("remove-file", table=place)
    assert (state["students"], len(state["periods"])) == (4, 4)


def test_an_upload_past_the_limit_is_refused(desk, monkeypatch):
    monkeypatch.setattr(data, "MOST_UPLOAD_BYTES", 10)
    with pytest.raises(uetp.InputError, match="limit"):
        small(desk)
    assert desk.files() == {}


def test_columns_are_swapped_joined_and_guessed_again(desk):
    rows = "".join(f"s{n},{subject},{level}\n" for n in range(6) for subject, level in (("ART", 1 + n % 2), ("BIO", 1)))
    desk.step("upload", files=sent(list_csv=f"student,exam,level\n{rows}", dates_csv=DATES))
    assert desk.state["exams"] == ["ART", "BIO"]
    assert len(desk.step("set-part", table=0, column=2, part="exam", join=True)["exams"]) == 3
    assert desk.step("set-part", table=0, column=2, part="")["exams"] == ["ART", "BIO"]
    assert len(desk.step("set-part", table=0, column=0, part="exam")["exams"]) == 6
    assert desk.step("set-reading", table=0, guess=True)["exams"] == ["ART", "BIO"]
    assert desk.step("set-reading", table=0, header=0)["tables"][0]["rows"][0] == ["student", "exam", "level"]


def test_a_sheet_that_is_set_aside_is_not_looked_for_again(desk, save):
    sheets = {name: list(csv.reader(io.StringIO(text))) for name, text in (("List", PAIRS), ("Dates", DATES))}
    book = save("all.xlsx", sheets | {"Rooms": [["room", "seats"], ["Hall", 9]]})
    assert len(desk.step("upload", files=[as_sent(book.name, book.read_bytes())])["rooms"]) == 1
    state = desk.step("use-as", table=desk.table("rooms")[0], kind="")
    assert (state["rooms"], state["tables"][-1]["looksLike"]) == ([], "rooms")
    assert read_in(desk.root).rooms is None


def test_a_form_that_cannot_be_read_is_turned_down_whole(desk):
    small(desk)
    before = desk.files(), desk.state["revision"]
    overlapping = [{"date": "2027-06-07", "start": start, "end": "12:00"} for start in ("09:00", "10:00")]
    for step, fields, said in (
        ("set-own-table", {"kind": "calendar", "rows": overlapping}, "workbench-calendar.csv"),
        ("set-own-table", {"kind": "rooms", "rows": [{"room": "=1+1", "seats": "5"}]}, "formula"),
        ("set-rule", {"exams": ["ART"], "rule": "before", "values": ["ZOO"]}, "'ZOO' is not an exam"),
        ("set-options", {"timezone": "Nowhere/Else"}, "Nowhere/Else"),
        ("set-seating", {"no_sharing": True}, "add a list of rooms"),
    ):
        with pytest.raises(uetp.InputError, match=said):
            desk.step(step, **fields)
        assert (desk.files(), desk.state["revision"]) == before


@pytest.mark.parametrize(
    ("rule", "values"),
    [
        ("only", ["2027-01-14", "2027-01-15 09:00"]),
        ("not", ["Friday from 12:30 before 14:30"]),
        ("not", ["before 10:00"]),
        ("not", ["Monday"]),
        *(
            (rule, ["STAT1", "LANG1"])
            for rule in ("together", "apart", "before", "after", "same day", "different days")
        ),
        *((rule, ["STAT1"]) for rule in ("right before", "1 days before", "2 days apart")),
        ("room", ["Gym", "Main hall"]),
        ("room", ["none"]),
        ("alone", []),
        ("skip", []),
    ],
)
def test_each_rule_of_the_form_is_read_back(desk, rule, values):
    desk.step("example")
    saved = desk.step("set-rule", exams=["ARTS1"], rule=rule, values=values)["rules"][-1]
    assert (saved["exams"], saved["rule"].replace("day ", "days "), saved["values"]) == (["ARTS1"], rule, values)


def test_changing_a_users_rule_takes_their_table_over_with_the_same_meaning(solved):
    rules, copy = solved.state["rules"], solved.files()["tables/rules.csv"]
    cost = solved.state["board"]["cost"]
    state = solved.step("set-rule", old=0, **rules[0])
    assert "rules.csv" in solved.told and solved.files()["tables/rules.csv"] == copy
    assert state["rules"] == [rule | {"source": ""} for rule in rules]
    assert evaluated(solved).cost == cost
    assert [table["kind"] for table in state["tables"] if table["file"] == "rules.csv"] == [None]


def test_a_rule_about_an_exam_that_is_gone_can_be_removed(desk):
    small(desk)
    for exam in ("ART", "LAW"):
        desk.step("set-rule", exams=[exam], rule="not", values=["2027-06-03"])
    assert "cannot be read" in desk.step("upload", files=sent(list_csv=PAIRS.replace("LAW", "ZOO")))["obstacle"]
    assert desk.step("remove-rule", old=1)["obstacle"] is None


@pytest.mark.parametrize(("length", "unit"), [(1, "days"), (2, "days"), (24, "hours"), (3, "periods")])
def test_a_limit_at_fault_is_marked_and_can_be_made_a_wish(desk, length, unit):
    small(desk)
    desk.step("set-limit", exams=5, length=1, unit="days")
    limit = {"exams": 1, "length": length, "unit": unit}
    desk.step("set-limit", **limit)
    state = solve(desk)
    assert ([each["atFault"] for each in state["limits"]], state["alsoAtFault"]) == ([False, True], [])
    assert solve(desk, "best_effort")["board"]["feasible"] is False
    desk.step("set-limit", old=1, weight=7, **limit)
    assert solve(desk)["board"]["cost"] == evaluated(desk).cost
    assert evaluated(desk).cost_parts["limits"] % 7 == 0 < evaluated(desk).cost_parts["limits"]
    assert len(desk.step("remove-limit", old=0)["limits"]) == 1


def test_each_move_costs_what_was_shown_and_is_saved(solved):
    rng, cost, made = random.Random(0), solved.state["board"]["cost"], 0
    for exam in rng.sample(solved.state["exams"], 8):
        found = solved.ask("alternatives", exam=exam)["alternatives"]
        period = rng.randrange(len(found))
        if not found[period]["allowed"]:
            assert found[period]["clashes"] or found[period]["rules"]
            with pytest.raises(uetp.InputError, match="cannot go there"):
                solved.step("move", exam=exam, period=period)
        board = solved.step("move", exam=exam, period=period, anyway=True)["board"]
        made, cost = made + (solved.state["undo"] == f"moving {exam}"), cost + found[period]["cost"]
        assert (board["cost"], board["feasible"]) == (cost, evaluated(solved).feasible)
        assert (evaluated(solved).cost, solved.exam(exam)["period"]) == (cost, period)
        solved.session.keep_board(None)
        assert solved.state["board"] == board
    assert made >= 6


def test_a_solve_keeps_the_pins(desk):
    small(desk)
    best = solve(desk)["board"]["cost"]
    free = next(
        n
        for n, each in enumerate(desk.ask("alternatives", exam="ART")["alternatives"])
        if each["cost"] and each["allowed"]
    )
    desk.step("move", exam="ART", period=free)
    desk.step("pin", exam="ART", pinned=True)
    solve(desk, "improve")
    assert (desk.exam("ART")["period"], desk.exam("ART")["pinned"]) == (free, True)
    assert desk.step("pin", exam="ART", pinned=False)["rules"] == []
    assert solve(desk, "improve")["board"]["cost"] == best


def test_people_are_found_by_id_and_by_name(desk):
    small(desk)
    desk.step("upload", files=sent(people_csv="student,name,extra time\ns1,Zoë Ada,\ns2,Bo Lin,15 min\n"))
    solve(desk)
    assert desk.ask("find-students", text="ZOË")["students"] == [{"label": "s1", "name": "Zoë Ada"}]
    own = desk.ask("student", student="s2")["exams"]
    assert {(each["exam"], each["period"], each["extraMinutes"]) for each in own} == {
        (exam, desk.exam(exam)["period"], 15) for exam in ("BIO", "LAW")
    }


def test_later_data_is_repaired_and_its_changes_outlast_the_next_publication(desk):
    small(desk)
    before = {exam["label"]: exam["period"] for exam in solve(desk)["board"]["exams"]}
    desk.step("publish")
    assert desk.ask("changes")["rows"] == []
    state = desk.step("upload", files=sent(list_csv=PAIRS.replace("LAW", "ZOO")))
    assert state["board"] is None and "'ZOO'" in state["misfit"]
    assert solve(desk, "repair")["solved"]["moved"] == 0
    assert all(desk.exam(exam)["period"] == before[exam] for exam in ("ART", "BIO"))
    told = {(student, *change) for student in ("s2", "s3") for change in (("LAW", "cancelled"), ("ZOO", "new exam"))}
    for number in (1, 2):
        assert desk.state["published"]["number"] == number
        assert {(row["student"], row["exam"], row["change"]) for row in desk.ask("changes")["rows"]} == told
        assert openpyxl.load_workbook(io.BytesIO(downloaded(desk, "workbook")))["Changes"].max_row == 5
        assert downloaded(desk, "changes").count(b"cancelled") == 2
        assert downloaded(desk, "calendar").count(b"STATUS:CANCELLED") == 1
        desk.step("publish")


def test_a_repair_keeps_what_was_moved_by_hand_since_the_publication(desk):
    small(desk)
    solve(desk)
    desk.step("publish")
    taken = {exam["period"] for exam in desk.state["board"]["exams"]}
    desk.step("move", exam="ART", period=(free := min({0, 1, 2, 3} - taken)))
    desk.step("upload", files=sent(late_csv="student,exam\ns4,NEW\n"))
    solve(desk, "repair", freeze="2027-06-01T08:00")
    assert desk.exam("ART")["period"] == free


def test_a_broken_timetable_is_published_only_on_purpose(desk):
    small(desk)
    solve(desk)
    desk.step("move", exam="ART", period=desk.exam("BIO")["period"], anyway=True)
    assert [exam["label"] for exam in desk.state["board"]["exams"] if exam["faulty"]] == ["ART", "BIO"]
    assert desk.ask("cases", figure="clashes", first=0)["cases"][0]["students"] == ["s1"]
    with pytest.raises(uetp.InputError, match="clashes"):
        desk.step("publish")
    assert desk.step("publish", anyway=True)["published"]["isCurrent"]


@pytest.mark.slow
def test_no_field_of_the_wrong_kind_gets_past_an_input_error(solved):
    desk, position = solved, solved.session.history.position
    sound = {"table": 0, "column": 0, "old": 0, "period": 1, "first": 0, "exam": "HIST1", "exams": ["HIST1"]}
    sound |= {"kind": "rooms", "part": "exam", "figure": "clashes", "student": "00007", "rule": "alone"}
    others = ("files", "rows", "values", "rooms", "weight", "header", "layout", "doubt", "name", "periods", "text")
    rng, odd, refused = random.Random(0), [None, -1, 10**30, 1.5, True, "", "\0", "\ud800", "x", [], [1], [{}], {}], 0
    for name in [*api.STEPS, *api.QUESTIONS] * 12:
        fields = sound | {key: rng.choice(odd) for key in rng.sample([*sound, *others], 6)}
        try:
            (desk.step if name in api.STEPS else desk.ask)(name, **fields)
        except uetp.InputError:
            refused += 1
        if moved := desk.session.history.position - position:
            desk.session.history.travel(-moved)
    assert refused > 100 and desk.state["board"]["feasible"]
