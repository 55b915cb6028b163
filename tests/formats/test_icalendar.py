"""The .ics file, as a parser of the format sees it."""

import hashlib
import os
import subprocess
import sys
from dataclasses import replace
from datetime import UTC, datetime, timedelta, timezone

import icalendar
import pytest

import uetp
from uetp.model.calendar import Period


def events(path):
    return {str(event["summary"]): event for event in icalendar.Calendar.from_ical(path.read_bytes()).walk("VEVENT")}


def test_an_event_keeps_its_identity_and_is_newer(save, tmp_path):
    days = "2027-01-11 09:00\n2027-01-12 09:00\n"
    first = uetp.read(save("e.csv", "student,exam\ns1,A1\ns1,B1\n"), calendar=save("c.csv", days))
    enrolments = save("late.csv", "student,exam\ns2,C1\ns1,B1\ns1,A1\n")
    edited = uetp.read(enrolments, calendar=save("c.csv", "2026-12-18 09:00\n" + days))
    uetp.write(tmp_path / "one.ics", first, {"A1": 0, "B1": 1})
    uetp.write(tmp_path / "two.ics", edited, {"A1": 1, "B1": 0, "C1": 2})
    before, after = events(tmp_path / "one.ics"), events(tmp_path / "two.ics")
    assert len({event["uid"] for event in after.values()}) == 3
    for exam, event in before.items():
        assert after[exam]["uid"] == event["uid"]
        assert event["sequence"] < after[exam]["sequence"] < 2**31
        assert event["dtstamp"].dt < after[exam]["dtstamp"].dt
    assert after["B1"]["dtstart"].dt == datetime(2026, 12, 18, 9)


def test_text_is_escaped_and_folded(tmp_path):
    labels = ["LAW\\NOTARY", "ENG\\novel", "a;b,c", "x\r\nEND:VEVENT", "bell\a", "é試😀" * 40]
    start = datetime(2027, 1, 11, 9, tzinfo=timezone(timedelta(hours=2)))
    instance = replace(
        uetp.Instance.from_enrolments(enumerate(labels), 1), calendar=(Period(start, start + timedelta(hours=1)),)
    )
    uetp.write(tmp_path / "t.ics", instance, dict.fromkeys(labels, 0))
    lines = (tmp_path / "t.ics").read_bytes().split(b"\r\n")
    assert max(map(len, lines)) <= 75
    assert {r"SUMMARY:LAW\\NOTARY", r"SUMMARY:ENG\\novel", r"SUMMARY:a\;b\,c"} <= {line.decode() for line in lines}
    found = events(tmp_path / "t.ics")
    assert list(found) == [*labels[:3], "x\nEND:VEVENT", "bell\ufffd", labels[5]]
    assert found["a;b,c"]["dtstart"].dt == datetime(2027, 1, 11, 7, tzinfo=UTC)


DAYS = "date,start,end\n2027-03-26,09:00,11:00\n2027-03-29,09:00,11:00\n"  # Irish summer time starts between them.


@pytest.fixture
def session(save):
    """The options of a session with these exams."""

    def options(*exams, days=DAYS):
        pairs = "".join(f"s{number},{exam}\n" for number, exam in enumerate(exams))
        return [save("e.csv", f"student,exam\n{pairs}"), "--calendar", save("c.csv", days)]

    return options


def statuses(path):
    return {summary: event.get("status") for summary, event in events(path).items()}


@pytest.mark.slow
def test_the_replaced_files_lost_events_are_cancelled_until_they_return(cli, session, tmp_path):
    path = tmp_path / "t.ics"
    cli("solve", *session("A1", "B1"), "-o", path)
    first = events(path)["B1"]
    path.write_bytes(path.read_bytes().replace(b"SEQUENCE:", b"SEQUENCE:1"))  # As from a clock that is ahead.
    sequence = events(path)["B1"]["sequence"]
    for _ in range(2):
        cli("solve", *session("A1"), "-o", path)
        assert statuses(path) == {"A1": None, "Cancelled: B1": "CANCELLED"}
        gone = events(path)["Cancelled: B1"]
        assert (gone["uid"], gone["dtstart"].dt) == (first["uid"], first["dtstart"].dt)
        assert sequence < (sequence := gone["sequence"])
    cli("solve", *session("A1", "B1"), "-o", path)
    assert statuses(path) == {"A1": None, "B1": None}


@pytest.mark.parametrize("form", ["xlsx", "json"])
def test_a_dropped_exam_stays_cancelled_through_later_timetables(cli, session, tmp_path, form):
    one, two, three = (tmp_path / f"{number}.{form}" for number in range(3))
    cli("solve", *session("A1", "B1", "C1"), "-o", one)
    cli("solve", *session("A1", "C1"), "--keep", one, "-o", two)
    cli("solve", *session("A1"), "--keep", two, "-o", three)
    cli("convert", *session("A1"), "--timetable", three, "-o", tmp_path / "t.ics")
    assert statuses(tmp_path / "t.ics") == {"A1": None, "Cancelled: B1": "CANCELLED", "Cancelled: C1": "CANCELLED"}


def test_an_exam_that_is_now_skipped_is_cancelled(cli, session, save, tmp_path):
    cli("solve", *session("A1", "B1"), "-o", tmp_path / "t.csv")
    options = ["--rules", save("r.csv", "exam,rule,value\nB1,skip,\n"), "--timetable", tmp_path / "t.csv"]
    cli("convert", *session("A1", "B1"), *options, "-o", tmp_path / "t.ics")
    assert statuses(tmp_path / "t.ics") == {"A1": None, "Cancelled: B1": "CANCELLED"}


def test_a_name_keeps_sessions_apart(cli, session, tmp_path):
    path, released = tmp_path / "t.ics", hashlib.sha256(b"A1").hexdigest()[:32] + "@uetp"
    cli("solve", *session("A1"), "-o", path)
    assert events(path)["A1"]["uid"] == released
    cli("solve", *session("A1"), "--name", "Spring, 2027", "-o", path)
    spring = events(path)
    assert spring["Cancelled: A1"]["uid"] == released != spring["A1"]["uid"]
    assert b"\r\nX-WR-CALNAME:Spring\\, 2027\r\n" in path.read_bytes()
    outcome = cli("solve", *session("A1"), "--name", "Resits", "-o", path)
    assert "none of it is cancelled" in outcome.err
    assert [event["uid"] in (released, spring["A1"]["uid"]) for event in events(path).values()] == [False]


def test_a_past_session_in_the_same_file_is_not_cancelled(cli, session, tmp_path):
    cli("solve", *session("B1", days="2026-06-01 09:00"), "-o", tmp_path / "t.ics")
    cli("solve", *session("A1"), "-o", tmp_path / "t.ics")
    assert statuses(tmp_path / "t.ics") == {"A1": None}


def test_a_time_zone_gives_true_instants(session, tmp_path):
    enrolments, _, calendar = session("A1", "B1")
    instance = uetp.read(enrolments, calendar=calendar, timezone="europe/dublin")
    uetp.write(tmp_path / "t.ics", instance, {"A1": 0, "B1": 1})
    assert [(event["dtstart"].dt, event["dtend"].dt.hour) for event in events(tmp_path / "t.ics").values()] == [
        (datetime(2027, 3, 26, 9, tzinfo=UTC), 11),
        (datetime(2027, 3, 29, 8, tzinfo=UTC), 10),
    ]


def test_time_zones_are_known_where_the_system_has_none(session):
    command = [sys.executable, "-m", "uetp", "solve", *session("A1"), "--timezone", "Asia/Tokyo", "-o", "t.ics"]
    subprocess.run(command, cwd=(folder := command[4].parent), env=os.environ | {"PYTHONTZPATH": ""}, check=True)
    assert events(folder / "t.ics")["A1"]["dtstart"].dt.hour == 0


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        (["--timezone", "Tokyo"], "unknown time zone 'Tokyo': give a name from the IANA database, such as Asia/Tokyo"),
        (["--timezone", "Europe"], "unknown time zone"),
        (["--timezone", ""], "unknown time zone"),
        (["--name", " "], "the name must be a line of text"),
        (["--by", "student"], "--by student chooses the rows"),
    ],
)
def test_bad_options(refused, session, tmp_path, options, expected):
    refused(["solve", *session("A1"), *options, "-o", tmp_path / "t.ics", "--quiet"], expected)
