"""What uetp 0.1 pickled still loads and works. Each sample is the first thing that a fresh process sees of uetp.

The answers are those for "instance-rules", and "instance-solved" is that instance with its caches filled.
"""

import subprocess
import sys
import textwrap
from pathlib import Path

import pytest

SAMPLES = Path(__file__).parent / "samples" / "pickles-0.1"
OPENING = """
import pathlib, pickle, sys
def load(name):
    return pickle.loads(pathlib.Path(sys.argv[1], f"{name}.pickle").read_bytes())
old = load(sys.argv[2])
import dataclasses, uetp
"""


@pytest.fixture
def check(tmp_path):
    def run(sample, code):
        command = [sys.executable, "-c", OPENING + textwrap.dedent(code), SAMPLES, sample]
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr

    return run


@pytest.mark.parametrize(
    ("sample", "optimum", "first_period", "broken"),
    [
        ("instance-plain", 60, "period 0", 0),
        ("instance-rules", 18, "Mon 2027-01-11 09:00", 3),
        ("instance-solved", 18, "Mon 2027-01-11 09:00", 3),
    ],
)
def test_an_old_instance_is_solved_scored_written_and_verified(check, sample, optimum, first_period, broken):
    code = f"""
        assert type(old) is uetp.Instance and old.when(0) == {first_period!r}
        result = uetp.solve(old, iterations=10**8)
        assert (result.status, result.cost) == ("optimal", {optimum})
        assert len(uetp.evaluate(old, dict.fromkeys(old.exams, 0)).broken_rules) == {broken}
        again = pickle.loads(pickle.dumps(old))
        assert uetp.evaluate(again, result.timetable).cost == {optimum}
        assert uetp.verify(again, result.certificate()).optimal
        for name in ("timetable.csv", "timetable.xlsx"):
            uetp.write(name, old, result)
            assert uetp.read_timetable(name, old) == result.timetable
    """
    check(sample, code)


def test_an_old_result_is_scored_written_and_continued(check):
    code = """
        instance = load("instance-rules")
        assert type(old) is uetp.Result and (old.status, old.cost) == ("optimal", 18)
        assert dataclasses.asdict(old)["subproblems"][0]["proof"] == "enumeration"
        assert pickle.loads(pickle.dumps(old)) == old
        assert uetp.evaluate(instance, old.timetable).feasible
        assert uetp.solve(instance, start=old.timetable, iterations=0).timetable == old.timetable
        uetp.write("timetable.json", instance, old)
        assert uetp.read_timetable("timetable.json", instance) == old.timetable
        try:
            sys.exit(f"a certificate from nowhere: {old.certificate()}")
        except uetp.InputError as error:
            assert "pickled by uetp 0.1" in str(error)
    """
    check("result", code)


@pytest.mark.parametrize(
    ("sample", "code"),
    [
        ("lower-bound", "assert (old.value, old.subproblems[0].lower_bound, old.explanation) == (18, 18, None)"),
        ("evaluation", "assert (old.feasible, old.clashes, old.clashing[0].exams) == (False, 26, ('E0', 'E1'))"),
        ("decomposition", "assert old.subproblems == uetp.decompose(load('instance-rules')).subproblems"),
        ("progress", "assert old == uetp.Progress(9, 6, 1.5)"),
    ],
)
def test_other_old_answers_keep_their_fields(check, sample, code):
    check(sample, f"{code}\nassert dataclasses.asdict(pickle.loads(pickle.dumps(old))) == dataclasses.asdict(old)")


def test_an_old_error_is_still_an_input_error(check):
    check("input-error", "assert type(old) is uetp.InputError and str(old).startswith('threads must be')")
