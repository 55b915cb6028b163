"""`-v` and the `uetp` logger."""

import logging
import re

import uetp


def test_verbose_tells_the_build_and_then_each_phase_with_its_gain(cli, example):
    outcome = cli("solve", example, "-v", "--json", "--threads", 1, "--iterations", 10**8)
    lines = [line.removeprefix("uetp: log: ") for line in outcome.err.splitlines()]
    assert outcome.json["cost"] == 4736
    assert re.fullmatch(
        rf"build: uetp {uetp.__version__}, .*OpenMP, threads: 1", next(each for each in lines if "build" in each)
    )
    assert any(re.fullmatch(r"first timetable: [\d.]+ s, cost \d+, bound 0 to \d+", line) for line in lines)
    assert any(re.fullmatch(r"proofs: [\d.]+ s, .*bound \d+ to 4736", line) for line in lines)
    assert lines[-1].startswith("result: optimal")
    assert cli("solve", example, "--json", "--iterations", 10**8).err == ""


def test_the_logger_is_silent_until_it_is_turned_on(caplog, example):
    instance = uetp.read(example)
    uetp.solve(instance, iterations=1000)
    assert not caplog.records
    with caplog.at_level(logging.INFO, "uetp"):
        uetp.solve(instance, iterations=1000)
    assert caplog.messages[0].startswith("build: ")
    assert {record.name for record in caplog.records} == {"uetp"}
