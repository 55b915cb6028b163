import json
import random
import shutil
import signal
import subprocess
import sys
import time

import numpy as np
import pytest
from hypothesis import given, settings
from paths import SAMPLES
from tiny import counted, random_instance, random_tree, seeds, solvable, started, tree_of

import uetp
from uetp.exact import enumeration
from uetp.exact.planner import Planner
from uetp.problem.incumbent import Incumbent, Work
from uetp.run import checkpoint

SAMPLE, HALVED = SAMPLES / "checkpoint-v1.jsonl", SAMPLES / "checkpoint-v1-halved.jsonl"


@settings(max_examples=300)
@given(seeds)
def test_an_enumeration_that_is_sliced_saved_and_restored_finds_the_optimum(seed):
    case, rng = solvable(seed), random.Random(seed)
    incumbent, tree, seconds = started(case.problem), random_tree(case.problem, rng, threads=2), 2e-6
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(enumeration, "UNITS_PER_THREAD", 2)
        while not incumbent.closed:
            tree.slice_seconds = seconds / 4
            tree.search(incumbent, counted(seconds))
            fields, incumbent = json.loads(json.dumps(checkpoint._fields(incumbent))), Incumbent(case.problem)
            checkpoint._restore(incumbent, fields)
            assert incumbent.bound <= case.optimum
            tree, seconds = Planner(incumbent, 2, None).best, 2 * seconds
    assert incumbent.cost == case.optimum


@settings(max_examples=200)
@given(seeds)
def test_work_that_another_mirror_rule_has_pruned_is_not_pruned_again(seed):
    """The other rule here is the opposite of today's, so the two together would leave only ties."""
    case = solvable(seed)
    problem, core = case.problem, np.ones(case.problem.exams, bool)
    tree = tree_of(problem, core)
    leaves = tree.units, tree.bounds
    for _ in range(problem.periods):
        leaves = tree.enumerator.expand(*leaves, case.optimum + 1)
    if problem.mirror_symmetric:
        leaves[0][:, 1:] = leaves[0][:, :0:-1].copy()
    prefixes = np.unique(leaves[0][:, :3], axis=0)
    work = Work(core, False, tree.colourings, ((prefixes, np.zeros(len(prefixes), np.int64)),), 2, 0)
    incumbent = started(problem)
    checkpoint._restore(incumbent, checkpoint._fields(incumbent) | {"work": checkpoint._work_fields(work)})
    resumed = Planner(incumbent, 1, None).best
    resumed.split.twin_set[:] = -1  # A mirror image has its twins in falling order.
    resumed.search(incumbent, counted())
    assert incumbent.cost == case.optimum


def test_an_earlier_release_finds_no_work_that_todays_mirror_rule_has_pruned(example, tmp_path):
    path = shutil.copy(HALVED, tmp_path / "saved")
    uetp.solve(uetp.read(example), iterations=0, checkpoint=path)
    before, after = (json.loads(each.read_text().splitlines()[1])[-1] for each in (HALVED, path))
    assert (after["work"], after["halved_work"]) == (None, before["halved_work"])


@pytest.mark.parametrize(("sample", "field"), [(SAMPLE, "work"), (HALVED, "halved_work")], ids=["0.1", "0.3"])
def test_a_released_checkpoint_resumes_and_certifies(cli, example, tmp_path, sample, field):
    path, certificate = shutil.copy(sample, tmp_path / "saved"), tmp_path / "certificate"
    saved = json.loads(sample.read_text().splitlines()[1])
    assert saved[-1][field]["batches"]
    command = ["solve", example, "--checkpoint", path, "--certificate", certificate, "--json"]
    assert cli(*command, "--iterations", 0).json["lower_bound"] == sum(part["bound"] for part in saved)
    assert cli(*command, "--iterations", 10**9).json["cost"] == 4736
    assert cli(*command, "--iterations", 0).json["status"] == "optimal"
    assert cli("verify", example, "--certificate", certificate, "--json").json["optimal"]


def test_a_checkpoint_names_every_release_that_had_a_hand_in_it(example, tmp_path, monkeypatch):
    def releases(path):
        uetp.solve(uetp.read(example), iterations=0, checkpoint=path)
        header = json.loads(path.read_text().splitlines()[0])
        return header["written_by"], header["inherited_from"]

    old = shutil.copy(SAMPLE, tmp_path / "old")
    assert releases(tmp_path / "new") == (uetp.__version__, [])
    assert releases(old) == (uetp.__version__, ["0.1.0"])
    monkeypatch.setattr(checkpoint, "__version__", "99")
    assert releases(old) == ("99", ["0.1.0", uetp.__version__])
    assert releases(old) == releases(old) == ("99", ["0.1.0", uetp.__version__, "99"])


@pytest.mark.parametrize(
    ("damage", "options", "expected"),
    [
        (lambda text: text, ["--periods", 11], "another instance"),
        (lambda text: text[:-30], [], "damaged or cut off"),
        (lambda text: text.replace('"bound":', '"bound":1'), [], "damaged or cut off"),
        (lambda text: text.replace('"version": 1', '"version": 3'), [], "upgrade uetp"),
        (lambda text: text.replace('"version": 1', '"version": 1, "inherited_from": 7'), [], "is damaged"),
        (lambda text: text.replace('"version": 1', '"version": 1, "written_by": []'), [], "is damaged"),
        (lambda text: "My notes", [], "not a checkpoint"),
    ],
)
def test_a_wrong_checkpoint_is_refused_and_left_alone(refused, example, save, damage, options, expected):
    path = save("saved", damage(SAMPLE.read_text()))
    refused(["solve", example, "--checkpoint", path, *options], expected)
    assert path.read_text() == damage(SAMPLE.read_text())


def test_an_error_in_the_callback_still_saves(tmp_path):
    instance, costs = random_instance(0, 150, 600, 18), []

    def fail(now):
        if now.cost is not None:
            costs.append(now.cost)
            raise RuntimeError

    with pytest.raises(RuntimeError):
        uetp.solve(instance, on_progress=fail, checkpoint=tmp_path / "saved")
    assert uetp.solve(instance, iterations=0, checkpoint=tmp_path / "saved").cost <= costs[0]


@pytest.mark.slow
@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
@pytest.mark.parametrize("number", [signal.SIGTERM, getattr(signal, "SIGKILL", None)])
def test_signals_lose_nothing(cli, example, tmp_path, number):
    saved, output = tmp_path / "saved", tmp_path / "out"
    command = [
        sys.executable,
        "-m",
        "uetp",
        "solve",
        example,
        "--method",
        "search",
        "--checkpoint",
        saved,
        "-o",
        output,
    ]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL) as process:
        while not saved.exists() and process.poll() is None:
            time.sleep(0.05)
        process.send_signal(number)
    assert (process.returncode, output.exists()) == ((130, True) if number == signal.SIGTERM else (-9, False))
    assert cli("solve", example, "--checkpoint", saved, "--iterations", 0, "--json").json["cost"] < 5000
