"""What uetp 0.1 and 0.2 pickled still loads and works. Each sample is the first that a fresh process sees of uetp.

Each release's answers are those for its "instance-rules", and "instance-solved" is that with its caches filled.
"""

import subprocess
import sys
import textwrap
from pathlib import Path

import pytest
from paths import SAMPLES

import uetp
from uetp.common.names import MOVED

OPENING = """
import pathlib, pickle, sys
def load(name):
    return pickle.loads(pathlib.Path(sys.argv[1], f"{name}.pickle").read_bytes())
old = load(sys.argv[2])
import dataclasses, uetp
"""


@pytest.fixture
def check(tmp_path):
    def run(sample, code, release="0.1"):
        command = [sys.executable, "-c", OPENING + textwrap.dedent(code), SAMPLES / f"pickles-{release}", sample]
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


@pytest.mark.parametrize(
    ("sample", "fingerprint", "optimum", "broken"),
    [
        ("instance-plain", "fc1a4b75b3b64f5b", 16, 0),
        ("instance-office", "d9fe5f85b6b2224e", None, 3),
        ("instance-itc2007", "bc7c0f8dc36a961d", 4, 2),
        ("instance-rules", "e82db8ca9ebb12f0", 15, 7),
        ("instance-solved", "e82db8ca9ebb12f0", 15, 7),
    ],
)
def test_an_instance_of_0_2_is_solved_scored_written_and_verified(check, sample, fingerprint, optimum, broken):
    """The example office is too large to prove, and so has no optimum here."""
    code = f"""
        assert type(old) is uetp.Instance
        result = uetp.solve(old, iterations={10**8 if optimum else 10**5}, threads=1)
        assert (result.cost if result.status == "optimal" else None) == {optimum}
        assert result.certificate()["fingerprint"].startswith("sha256:{fingerprint}")
        crowded = uetp.evaluate(old, dict.fromkeys(old.exams, 0))  # Which rooms overflow is up to the seating.
        assert sum(not rule.startswith("room ") for rule in crowded.broken_rules) == {broken}
        again = pickle.loads(pickle.dumps(old))
        score = uetp.evaluate(again, result.timetable)
        assert (score.feasible, score.cost) == (True, result.cost)
        verdict = uetp.verify(again, result.certificate(), threads=1)
        assert (verdict.valid, verdict.cost, verdict.lower_bound) == (True, result.cost, result.lower_bound)
        uetp.write("timetable.xlsx", old, result)
        written = uetp.read_timetable("timetable.xlsx", old)
        assert (written, written.rooms) == (result.timetable, result.rooms)
    """
    check(sample, code, "0.2")


@pytest.mark.parametrize(
    ("sample", "bound", "moved", "affected"), [("result", 15, None, None), ("result-kept", 3, ("F",), ("di",))]
)
def test_a_result_of_0_2_keeps_its_rooms_and_its_certificate(check, sample, bound, moved, affected):
    code = f"""
        instance = load("instance-rules")
        assert type(old) is uetp.Result and (old.cost, old.moved, old.affected) == (15, {moved}, {affected})
        assert old.rooms == old.timetable.rooms and old.rooms["A"]["Annex"] and old.rooms["G"] == {{}}
        assert dataclasses.asdict(old)["subproblems"][0]["name"] == "E7_S7_IDA"
        again = pickle.loads(pickle.dumps(old))
        assert again == old and again.certificate() == old.certificate()
        verdict = uetp.verify(instance, old.certificate(), threads=1)
        assert (verdict.valid, verdict.cost, verdict.lower_bound) == (True, 15, {bound})
        assert uetp.evaluate(instance, old.timetable).feasible
        continued = uetp.solve(instance, start=old.timetable, iterations=0, threads=1)
        assert continued.timetable == old.timetable and type(continued.timetable) is type(old.timetable)
        uetp.write("timetable.json", instance, old)
        assert uetp.read_timetable("timetable.json", instance).rooms == old.rooms
        try:
            old.timetable["A"] = 0
            sys.exit("a result's timetable was changed")
        except TypeError as error:
            assert "read-only" in str(error)
    """
    check(sample, code, "0.2")


def test_a_timetable_of_0_2_keeps_its_rooms_and_its_students_places(check):
    code = """
        instance = load("instance-rules")
        assert (old["A"], old.rooms["A"], old.places["A"]["di"]) == (3, {"Hall": 2, "Annex": 1}, "Annex")
        score = uetp.evaluate(instance, old)
        assert (score.feasible, score.cost, score.splits) == (True, 15, 1)
        uetp.write("timetable.xlsx", instance, old)
        again = uetp.read_timetable("timetable.xlsx", instance)
        assert (type(again), again, again.rooms, again.places) == (type(old), old, old.rooms, old.places)
        old["A"] = old["D"]
        assert uetp.evaluate(instance, old).clashes == 2
    """
    check("timetable", code, "0.2")


# For each sample, how to get one of its kind today, and what the old one must say.
OTHER_ANSWERS = {
    "lower-bound": (
        "uetp.lower_bound(instance, 0, 1)",
        "old.value == uetp.verify(instance, old.certificate(), threads=1).lower_bound == 15",
    ),
    "evaluation": (
        "uetp.evaluate(instance, dict.fromkeys(instance.exams, 0))",
        "(old.clashes, old.clashing, len(old.broken_rules), old.cost_parts) == (6, new.clashing, 9, new.cost_parts)",
    ),
    "decomposition": ("uetp.decompose(instance)", "old == new"),
    "progress": ("uetp.Progress(9, 6, 1.5)", "old == new and old.gap == 1 / 3"),
    "verdict": ("uetp.verify(instance, load('result').certificate(), threads=1)", "old == new and old.optimal"),
    "change": (
        "uetp.Evaluator(instance, load('result').timetable).change('A', 1)",
        "old == new and (old.cost, old.clashes) == (-4, 2)",
    ),
}


@pytest.mark.parametrize("sample", OTHER_ANSWERS)
def test_other_answers_of_0_2_are_like_those_of_today(check, sample):
    new, claim = OTHER_ANSWERS[sample]
    code = f"""
        instance = load("instance-rules")
        new = {new}
        assert type(old) is type(new) and pickle.loads(pickle.dumps(old)) == old
        assert {claim}
    """
    check(sample, code, "0.2")


@pytest.mark.parametrize(("sample", "text"), [("input-error", "unknown format"), ("no-enrolments", "rooms.csv")])
def test_an_error_of_0_2_is_still_an_input_error(check, sample, text):
    check(sample, f"assert isinstance(old, uetp.InputError) and str(old).startswith({text!r})", "0.2")


def test_no_old_module_hides_one_that_exists():
    paths = {name: Path(uetp.__file__).parent / name.replace(".", "/") for name in MOVED}
    assert [name for name, path in paths.items() if path.exists() or list(path.parent.glob(f"{path.name}.*"))] == []


def test_importing_the_package_loads_no_more_than_its_table_of_names():
    code = "import sys, uetp; print(*sorted(n for n, m in sys.modules.items() if 'uetp' in n and m.__spec__))"
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert done.stdout.split() == ["uetp", "uetp.common", "uetp.common.names"]
