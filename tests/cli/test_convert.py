import os
import subprocess
import sys

import pytest

import uetp

TOY = {(1, 2): 100, (1, 3): 150, (2, 3): 200, (1, 4): 50, (4, 5): 2, (6, 7): 1}
# HiGHS runs in a process of its own, as a user's solver would.
HIGHS = """
import sys, highspy
solver = highspy.Highs()
solver.setOptionValue("output_flag", False)
solver.setOptionValue("mip_rel_gap", 0)
solver.readModel(sys.argv[1])
solver.run()
print(solver.modelStatusToString(solver.getModelStatus()), round(solver.getObjectiveValue()))
"""
CBC = """
import sys, mip
model = mip.Model(solver_name="CBC")
model.read(sys.argv[1])
model.optimize()
print("cost", model.objective_value)
"""


@pytest.fixture
def toy_file(tmp_path):
    students = [edge for edge, weight in TOY.items() for _ in range(weight)]
    sizes = "".join(f"{exam} {sum(exam in exams for exams in students)}\n" for exam in range(1, 8))
    pairs = "".join(f"s{number} {exam}\n" for number, exams in enumerate(students) for exam in exams)
    (tmp_path / "toy.in").write_text(f"7 {len(students)} 4\n{sizes}\n{pairs}")
    return tmp_path / "toy.in"


@pytest.mark.parametrize("name", ["a.in", "a.crs", "a.exm"])
def test_an_instance_survives_each_format(cli, example, tmp_path, name):
    written = cli("convert", example, "-o", tmp_path / name, "--json").json["files"]
    assert sorted(written) == sorted(map(str, tmp_path.iterdir()))
    before, after = uetp.read(example), uetp.read(tmp_path / name, 10 if name == "a.crs" else None)
    assert (before.exams, before.periods) == (after.exams, after.periods)
    assert list(before.enrolled.students) == list(after.enrolled.students)


@pytest.mark.parametrize(
    ("name", "options", "optimum"),
    [
        ("a.mps.lp", [], 4012),
        ("a.mps", [], 4012),
        ("a.lp", ["--model", "mip-paper", "--subproblem", "E5_S502_ID1"], 4008),
        ("a.mps", ["--model", "mip-paper"], 4012),
    ],
)
def test_highs_finds_the_same_optimum(cli, toy_file, name, options, optimum):
    model = toy_file.with_name(name)
    assert cli("convert", toy_file, "-o", model, *options).out == f"wrote {model}\n"
    assert sorted(os.listdir(model.parent)) == [name, "toy.in"]
    assert subprocess.check_output([sys.executable, "-c", HIGHS, model], text=True) == f"Optimal {optimum}\n"


@pytest.mark.parametrize("name", ["a.lp", "a.mps"])
def test_cbc_reads_the_model_too(cli, toy_file, name):
    pytest.importorskip("mip")
    cli("convert", toy_file, "-o", toy_file.with_name(name))
    assert "cost 4012.0" in subprocess.check_output([sys.executable, "-c", CBC, name], cwd=toy_file.parent, text=True)


@pytest.mark.parametrize("name", ["a.lp", "a.mps"])
def test_a_model_with_an_empty_row(tmp_path, name):
    uetp.write(tmp_path / name, uetp.Instance.from_enrolments([("ann", "A"), ("bob", "B")], periods=1))
    assert subprocess.check_output([sys.executable, "-c", HIGHS, tmp_path / name], text=True) == "Optimal 0\n"


def test_refusals(cli, refused, toy_file):
    refused(["convert", toy_file, "-o", toy_file.parent / "missing" / "a.lp"], "does not exist")
    refused(["convert", toy_file, "-o", toy_file.with_suffix(".doc")], "one of .in")
    refused(["convert", toy_file, "-o", toy_file.with_suffix(".lp"), "--subproblem", "E1"], "no subproblem 'E1'")
    cli("convert", toy_file, "-o", toy_file.with_suffix(".exm"))
    refused(
        ["convert", toy_file.with_suffix(".exm"), "-o", toy_file.with_suffix(".crs"), "--quiet"],
        "also the input",
    )
    assert not toy_file.with_suffix(".crs").exists()
