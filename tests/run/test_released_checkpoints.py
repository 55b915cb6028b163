"""A checkpoint that uetp 0.2 wrote while it kept a timetable of the example office, resumed by public names alone."""

import shutil

from paths import ROOT, SAMPLES

import uetp

OFFICE = ROOT / "examples" / "office"


def test_a_run_that_keeps_a_timetable_is_resumed(tmp_path):
    """A new rule and fewer seats force some exams to move. With no checkpoint and no iterations, 17 do."""
    tables = {name: OFFICE / f"{name}.csv" for name in ("calendar", "exams", "rooms", "students")}
    instance = uetp.read(OFFICE / "enrolments.csv", **tables, rules=[("MATH1", "pin", 5)], seats=100)
    kept = uetp.read_timetable(SAMPLES / "timetable-v2-office.csv", instance)
    checkpoint = shutil.copy(SAMPLES / "checkpoint-v2-keep.jsonl", tmp_path / "state")
    result = uetp.solve(instance, keep=kept, checkpoint=checkpoint, iterations=0, threads=1)
    assert (result.cost, result.lower_bound) == (2557, 495)
    assert result.moved == ("MATH1", "CHEM1", "ECOL1", "PHIL1", "POLI1")
    assert uetp.evaluate(instance, result.timetable).feasible
    verdict = uetp.verify(instance, result.certificate(), threads=1)
    assert (verdict.valid, verdict.cost, verdict.lower_bound) == (True, 2557, 495)
