import os
import sys

import pytest
from terminal import interrupted

import uetp

SOLVE_FIELDS = {
    "status",
    "stop_reason",
    "cost",
    "normalized_cost",
    "lower_bound",
    "gap",
    "seconds",
    "timetable",
    "subproblems",
    "explanation",
    "rooms",
    "splits",
    "rooms_opened",
    "cost_parts",
    "moved",
    "affected",
    "changes",
    "reseated",
    "starts",
    "clashes",
    "two_in_a_row",
    "two_on_a_day",
    "three_in_24_hours",
    "broken_wishes",
    "unnamed_affected",
    "at_fault",
}


def test_the_readme_example_is_proved_and_its_output_is_a_timetable(cli, example, tmp_path):
    outcome = cli("solve", example, "--iterations", 10**9)
    assert (outcome.status, outcome.err) == (0, "")
    (tmp_path / "printed").write_text(outcome.out)
    cost = cli("evaluate", example, "--timetable", tmp_path / "printed", "--json").json["cost"]
    assert outcome.out.startswith(f"# optimal: cost {cost} ")
    assert f"# optimal: cost {cost} " in (example.parents[1] / "README.md").read_text()


@pytest.mark.parametrize("name", ["out.sol", "out.JSON"])
def test_what_is_written_can_be_scored_and_continued(cli, example, tmp_path, name):
    solved = cli("solve", example, "--iterations", 500, "-o", tmp_path / name, "--json").json
    assert set(solved) == SOLVE_FIELDS
    assert set(solved["subproblems"][0]) == {"name", "exams", "students", "cost", "lower_bound", "proof"}
    assert cli("evaluate", example, "--timetable", tmp_path / name, "--json").json["cost"] == solved["cost"]
    again = cli("solve", example, "--iterations", 0, "--start", tmp_path / name, "-o", tmp_path / name, "--json")
    assert again.json["cost"] <= solved["cost"]
    assert os.listdir(tmp_path) == [name]


def test_no_timetable_and_a_clash_are_status_1(cli, example, tmp_path):
    outcome = cli("solve", example, "--periods", 3, "-o", tmp_path / "out", "--json")
    assert (outcome.status, outcome.json["status"]) == (1, "infeasible")
    assert "Every two of these" in outcome.json["explanation"]
    assert not (tmp_path / "out").exists()
    (tmp_path / "out").write_text("".join(f"{exam} 0\n" for exam in uetp.read(example).exams))
    assert cli("evaluate", example, "--timetable", tmp_path / "out").status == 1


@pytest.mark.parametrize("options", [["--time-limit", "-1"], ["--threads", "0"], ["--periods", "0"], ["--what"]])
def test_bad_options(refused, example, options):
    refused(["solve", example, *options])


def test_a_missing_file_with_a_line_break_in_its_name(refused):
    refused(["info", "no\nsuch.in"], "no\\nsuch.in: cannot read it")


def test_help_and_version(cli):
    assert cli("--version").out == f"uetp {uetp.__version__}\n"
    for command in ("solve", "evaluate", "info", "bound", "verify", "report", "convert"):
        assert f"  uetp {command} " in cli("--help").out
        assert f"example: uetp {command} " in cli(command, "--help").out


@pytest.mark.skipif(sys.platform == "win32", reason="needs a pseudo-terminal")
def test_a_terminal_shows_progress_and_ctrl_c_keeps_the_timetable(cli, example, tmp_path):
    command = ["solve", example, "--method", "search", "-o", tmp_path / "out"]
    status, out, shown = interrupted(command, lambda shown: b"gap" in shown)
    assert b"(interrupted)" in out
    assert status == 130
    assert all(word in shown for word in (b"cost", b"bound", b"gap", b"s left"))
    assert cli("evaluate", example, "--timetable", tmp_path / "out").status == 0
