"""Late changes to the example office, as a clerk makes them."""

import csv

import pytest
from paths import ROOT

OFFICE = ROOT / "examples" / "office"
QUICK = ("--threads", 1, "--iterations", 300_000, "--json", "--quiet")


def options(**tables):
    tables = {name: OFFICE / f"{name}.csv" for name in ("calendar", "exams", "rooms", "students")} | tables
    return [OFFICE / "enrolments.csv", *(each for name, path in tables.items() for each in (f"--{name}", path))]


@pytest.fixture
def published(cli, tmp_path):
    """The result, and the file that holds it."""
    return cli("solve", *options(), *QUICK, "-o", tmp_path / "published.json").json, tmp_path / "published.json"


def starts():
    with (OFFICE / "calendar.csv").open() as stream:
        return [f"{period['date']} {period['start']}" for period in csv.DictReader(stream)]


def test_only_the_students_of_a_room_that_is_gone_or_closed_change_room(cli, save):
    spare = "room,seats,closed,reserved\nA,200,{},\nB,200,,\nC,200,,\nQuiet room,10,,yes\n"
    first = cli("solve", *options(rooms=save("rooms.csv", spare.format(""))), *QUICK, "-o", save("t.json", "")).json
    period = max(
        range(10), key=lambda p: sum(first["rooms"][e].get("A", 0) for e, at in first["timetable"].items() if at == p)
    )
    for rooms, periods in (spare.format(starts()[period]), [period]), (spare.replace("A,200,{},\n", ""), range(10)):
        path = save("rooms.csv", rooms)
        again = cli("solve", *options(rooms=path), *QUICK, "--keep", path.with_name("t.json")).json
        had_to = sum(first["rooms"][exam].get("A", 0) for exam, at in first["timetable"].items() if at in periods)
        assert (again["moved"], again["reseated"], again["stop_reason"]) == ([], had_to, "proved")
        assert had_to


def test_freeze_keeps_an_exam_that_must_move_out_of_the_past(cli, save, published):
    first, path = published
    exam = max(first["timetable"], key=first["timetable"].get)
    rules = save("rules.csv", f"exam,rule,value\n{exam},not,{starts()[first['timetable'][exam]]}\n")
    again = cli("solve", *options(rules=rules), *QUICK, "--keep", path, "--freeze", starts()[4]).json
    assert exam in again["moved"]
    assert all(change["old"]["period"] >= 4 <= change["new"]["period"] for change in again["changes"])


def test_a_past_that_breaks_a_new_rule_is_explained_and_gets_no_certificate(cli, save, published, tmp_path):
    first, path = published
    exam = min(first["timetable"], key=first["timetable"].get)
    rules = save("rules.csv", f"exam,rule,value\n{exam},not,{starts()[first['timetable'][exam]]}\n")
    frozen = "--keep", path, "--freeze", starts()[4], "--certificate", tmp_path / "proof.json"
    again = cli("solve", *options(rules=rules), *QUICK, *frozen).json
    assert again["status"] == "infeasible"
    assert f"--freeze {starts()[4]} (holds {exam} in" in again["explanation"]
    assert not (tmp_path / "proof.json").exists()


def test_freeze_refuses_what_it_cannot_hold(refused, save, published):
    kept = [*QUICK[:-2], "--quiet", "--keep", published[1]]
    refused(["solve", *options(), "--quiet", "--freeze", "2027-01-13"], "add --keep")
    refused(["solve", *options(), *kept, "--freeze", "13/01/27"], "such as '2027-01-13 12:00'")
    smaller = save("rooms.csv", "room,seats\nAnnexe,500\nQuiet room,10\n")
    refused(["solve", *options(rooms=smaller), *kept, "--freeze", starts()[4]], "rooms that they had")
    lines = (OFFICE / "calendar.csv").read_text().splitlines(keepends=True)
    first_used = min(published[0]["timetable"].values())
    shorter = save("calendar.csv", "".join(lines[: first_used + 1] + lines[first_used + 2 :]))
    refused(["solve", *options(calendar=shorter), *kept, "--freeze", starts()[4]], "no longer has")


@pytest.mark.slow
def test_the_manuals_best_effort_has_no_clash_and_keeps_what_it_can(cli, tmp_path):
    given = [OFFICE / "enrolments.csv", "--calendar", OFFICE / "calendar.csv", "--seats", 150]
    draft, strict = tmp_path / "draft.json", ["--at-most", 1, "--best-effort", *QUICK]
    first = cli("solve", *given, *strict, "-o", draft).json
    score = cli("evaluate", *given, "--timetable", draft, "--json", "--quiet").json
    assert (first["status"], score["clashes"], len(first["affected"]), score["two_on_a_day"]) == (
        "infeasible",
        0,
        37,
        37,
    )
    again = cli("solve", *given, *strict, "--keep", draft, "--seed", 1).json
    assert (again["moved"], again["timetable"]) == ([], first["timetable"])
