"""What is reported of a republished timetable, against the difference between two lists by student."""

from collections import Counter
from datetime import datetime

import openpyxl
import pytest
from changed_offices import by_student, changed_office

import uetp
from uetp.timetables.changes import compare

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def exams_of(rows):
    """Each exam's start, and its rooms with their students."""
    found = {}
    for (_, exam), (start, room) in rows.items():
        found.setdefault(exam, (start, Counter()))[1].update([room] if room else [])
    return found


def true_notices(before, after):
    """What each student must be told of each exam."""
    was, now, told = exams_of(before), exams_of(after), {}
    for student, exam in before.keys() | after.keys():
        old, new = before.get((student, exam)), after.get((student, exam))
        if exam not in was or exam not in now:
            told[student, exam] = "new exam" if exam in now else "cancelled"
        elif new and was[exam][0] != now[exam][0]:
            told[student, exam] = "new time"
        elif new and new != old:
            told[student, exam] = "new room" if old else "newly enrolled"
    return told


def check(found, office, before, after):
    was, now = exams_of(before), exams_of(after)
    told = {key: kind for key, kind in true_notices(before, after).items() if kind != "newly enrolled"}
    counts, starts = Counter(exam for _, exam in told), [period.start for period in office.new.calendar]
    other_rooms = {exam for exam in was.keys() & now.keys() if was[exam][1].keys() != now[exam][1].keys()}
    assert {each.exam: each.students for each in found.changes} == dict.fromkeys(other_rooms, 0) | counts
    assert sorted(found.affected) == sorted({student for student, _ in told})
    assert found.reseated == list(told.values()).count("new room")
    assert set(found.moved) == {exam for exam in was.keys() & now.keys() if was[exam][0] != now[exam][0]}
    for change in found.changes:
        for slot, true in ((change.old, was.get(change.exam)), (change.new, now.get(change.exam))):
            assert (slot and (datetime.fromisoformat(slot.start), slot.rooms or {})) == true
            assert not slot or slot.period == (starts.index(true[0]) if true[0] in starts else None)


@pytest.mark.parametrize("seed", range(60))
def test_changes_are_the_difference_between_the_lists_by_student(seed, tmp_path):
    office = changed_office(seed)
    before, kept = by_student(office.old, office.published), office.published
    if name := [None, "t.xlsx", "t.csv", "t.json" if office.old.rooms else None][seed % 4]:
        uetp.write(tmp_path / name, office.old, office.published, by="student" if name == "t.csv" else "exam")
        kept = uetp.read_timetable(tmp_path / name, office.new, partial=True)
    result = uetp.solve(office.new, keep=kept, iterations=2000, threads=1, method="search")
    if result.timetable is None:
        assert result.changes is result.reseated is result.affected is None
        return
    after = by_student(office.new, result.timetable)
    check(result, office, before, after)
    uetp.write(tmp_path / "new.xlsx", office.new, result)
    headings, *rows = openpyxl.load_workbook(tmp_path / "new.xlsx")["Changes"].values
    rows = {(row["student"], row["exam"]): row for row in (dict(zip(headings, row, strict=True)) for row in rows)}
    told = {key: row["change"] for key, row in rows.items() if key[0] and row["change"] != "new seat"}
    assert told == true_notices(before, after)
    for key in rows.keys() & before.keys():
        assert (rows[key]["old time"], rows[key].get("old room")) == (f"{before[key][0]:%a %F %R}", before[key][1])
    for key in rows.keys() & after.keys():
        assert (rows[key]["new time"], rows[key].get("new room")) == (f"{after[key][0]:%a %F %R}", after[key][1])
    assert by_student(office.new, uetp.read_timetable(tmp_path / "new.xlsx", office.new)) == after
    unrelated = uetp.solve(office.new, iterations=2000, threads=1, method="search").timetable
    if unrelated is not None:
        check(compare(office.new, kept, unrelated), office, before, by_student(office.new, unrelated))
