"""The .ics file, as a parser of the format sees it."""

from dataclasses import replace
from datetime import UTC, datetime, timedelta, timezone

import icalendar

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
