import os
import random
import re
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import nbclient
import nbformat
import pytest
from hypothesis import given, settings
from tiny import random_instance, seeds, tiny

import uetp


def test_the_example(example):
    printed = subprocess.check_output([sys.executable, example.with_name("embedding.py")], text=True, timeout=300)
    lines = dict(line.split(": ") for line in printed.splitlines())
    assert lines["threads"].split()[-1] == lines["asyncio"] == lines["spawn"] == lines.get("fork", "4736") == "4736"
    assert (lines["stopped by"], lines["clashes after the move"]) == ("callback", "0")


def test_the_example_with_no_input_file(example, tmp_path):
    printed = subprocess.check_output([sys.executable, example.with_name("no_files.py"), tmp_path], text=True)
    lines = dict(line.split(": ") for line in printed.splitlines())
    assert (lines["proved optimal"], lines["MATH1"]) == ("True", "Mon 2027-01-11 09:00")
    assert lines["PHYS1"] == lines["PHYS2"]
    assert {path.name for path in tmp_path.iterdir()} == {"timetable.xlsx", "report.html"}


@pytest.mark.slow
def test_the_notebook(example):
    notebook = nbformat.read(example.with_name("notebook.ipynb"), 4)
    nbclient.NotebookClient(notebook, timeout=300, resources={"metadata": {"path": example.parent}}).execute()
    printed = "".join(output["text"] for output in notebook.cells[-1].outputs)
    lines = dict(line.split(": ") for line in printed.splitlines())
    assert ("ARTS1" in lines["moved"].split(), lines["feasible"]) == (True, "True")
    assert int(lines["students to tell"]) > 0
    code = "\n".join(cell.source for cell in notebook.cells if cell.cell_type == "code")
    assert set(re.findall(r"uetp\.(\w+)", code)) <= set(uetp.__all__)


def test_concurrent_calls_on_one_instance_do_not_disturb_each_other():
    instance = random_instance(1, 60, 250, 12)

    def solve(seed):
        return uetp.solve(instance, threads=2, seed=seed % 2, iterations=10**6).timetable

    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(solve, range(4))) == [solve(0), solve(1)] * 2


@settings(max_examples=100)
@given(seeds)
def test_the_evaluator_keeps_step_with_evaluate(seed):
    instance, rng = tiny(seed).instance, random.Random(seed)
    evaluator = uetp.Evaluator(instance, dict.fromkeys(instance.exams, 0))
    for _ in range(10):
        move, before = (
            (rng.choice(instance.exams), rng.randrange(instance.periods)),
            (evaluator.cost, evaluator.clashes),
        )
        change = evaluator.change(*move)
        assert evaluator.move(*move) == change == (evaluator.cost - before[0], evaluator.clashes - before[1])
        score = uetp.evaluate(instance, evaluator.timetable)
        assert (evaluator.cost, evaluator.clashes) == (score.cost, score.clashes)
    for move in (("nothing", 0), (0, instance.periods), (0, -1)):
        with pytest.raises(uetp.InputError):
            evaluator.move(*move)


LEAKS = """
import gc, os, time, uetp
from tiny import toy

def usage():
    gc.collect()
    time.sleep(0.2)
    pages = int(open("/proc/self/statm").read().split()[1])
    return pages * os.sysconf("SC_PAGE_SIZE"), len(os.listdir("/proc/self/task"))

for count in (100, 1000):
    assert all(uetp.solve(toy(), threads=2).cost == 4008 for _ in range(count))
    print(*usage())
"""


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
def test_a_thousand_solves_leak_no_memory_and_no_thread():
    # Under ASan, freed memory would otherwise be held back.
    environment = os.environ | {"ASAN_OPTIONS": "detect_leaks=0:quarantine_size_mb=0:thread_local_quarantine_size_kb=0"}
    printed = subprocess.check_output([sys.executable, "-c", LEAKS], cwd=Path(__file__).parent, env=environment)
    memory, threads, later_memory, later_threads = map(int, printed.split())
    assert later_threads == threads
    assert later_memory - memory < (40 if "LD_PRELOAD" in os.environ else 2) * 2**20
