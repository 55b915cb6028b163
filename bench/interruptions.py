"""Interrupt and kill real runs: how soon do they end, and what do they leave? Linux only."""

import json
import random
import signal
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from cluster import slow_tree
from common import instance_path, print_header, print_row, reference

import uetp
from uetp.formats.timetable import read_timetable
from uetp.problem.budget import Budget, Clock
from uetp.run.checkpoint import Checkpoint
from uetp.run.solver import run_solver
from uetp.run.state import Run

PHASES = [  # What is running after so many seconds.
    ("reading", "pur93", 0.15, ["solve"]),
    ("search", "pur93", 2.5, ["solve", "--method", "search"]),
    ("bounds", "pur93", 5, ["bound"]),
    ("enumeration", "hec92", 4, ["solve", "--method", "enumerate", "--time-limit", "20"]),
    ("SAT", "D5-3-18", 15, ["solve"]),
    ("CBC", "sta83", 3, ["solve", "--method", "mip"]),
]
KILLS = 20
RESUMES = 5
IN_PYTHON = """import sys
from uetp import read, solve
instance = read(sys.argv[1])
print(flush=True)
print(solve(instance).stop_reason, flush=True)"""


def launch(*arguments):
    return subprocess.Popen(
        [sys.executable, *map(str, arguments)],
        stdout=subprocess.PIPE,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )


def start(name, command, *options):
    return launch("-m", "uetp", command, instance_path(name), "--json", *options)


def is_valid(name, path):
    instance = uetp.read(instance_path(name))
    return uetp.evaluate(instance, read_timetable(path, instance)).feasible


def ctrl_c(folder):
    print_header("Ctrl-C during", "seconds to end", "status", "timetable", "children left")
    for phase, name, delay, (command, *options) in PHASES:
        output = folder / f"{phase}.sol"
        process = start(name, command, *options, *(["-o", output] if command == "solve" else []))
        time.sleep(delay)
        children = [
            child
            for task in Path(f"/proc/{process.pid}/task").iterdir()
            for child in (task / "children").read_text().split()
        ]
        sent = time.monotonic()
        process.send_signal(signal.SIGINT)
        process.communicate()
        seconds, left = time.monotonic() - sent, sum(Path(f"/proc/{child}").exists() for child in children)
        written = "none" if not output.exists() else "valid" if is_valid(name, output) else "BROKEN"
        print_row(phase, f"{seconds:.2f}", process.returncode, written, f"{left} of {len(children)}")


def in_python(folder):
    """On an instance so large that reducing it and finding a first timetable take a while."""
    large, seconds = folder / "large.in", []
    launch(Path(__file__).with_name("speed.py"), "--write", json.dumps([str(large), 10])).communicate()
    for delay in (0.1, 0.5, 1, 2, 4, 8):
        with launch("-c", IN_PYTHON, large) as process:
            process.stdout.readline()
            time.sleep(delay)
            sent = time.monotonic()
            process.send_signal(signal.SIGINT)
            assert process.stdout.readline().strip() == b"interrupted"
            seconds.append(time.monotonic() - sent)
    print(f"\nin Python, on ten times pur93, solve returns within {max(seconds):.2f} s")


def resume(folder):
    """Finish a long proof from one checkpoint twice: left alone, and killed several times."""
    instance, saved = instance_path("sta83"), folder / "long.checkpoint"
    run = Run(uetp.read(instance), 60, 2)
    checkpoint = Checkpoint(saved, run)
    run_solver(run, "auto", None, None)
    incumbent = run.relaxation.parts[0]
    incumbent.bound = 0
    slow_tree(incumbent, run.threads).search(incumbent, Budget(Clock(1)))
    checkpoint.ready = True
    checkpoint.save()
    first, rng, totals = saved.read_bytes(), random.Random(0), []
    for kills in (0, RESUMES):
        saved.write_bytes(first)
        started = time.monotonic()
        for number in range(kills + 1):
            with start(
                "sta83", "solve", "--method", "enumerate", "--time-limit", "inf", "--checkpoint", saved
            ) as process:
                if number < kills:
                    time.sleep(rng.uniform(4, 9))
                    process.kill()
                else:
                    assert json.load(process.stdout)["lower_bound"] == 95947
        totals.append(time.monotonic() - started)
    print(
        f"a proof of {totals[0]:.0f} s loses {(totals[1] - totals[0]) / RESUMES:.1f} s to each kill, start-up included"
    )


def kill(folder):
    """Kill sta83's proof on one thread at seeded moments. The next run resumes, or starts afresh after a proof."""
    rng, output, saved, proved = random.Random(0), folder / "killed.sol", folder / "killed.checkpoint", []
    options = ["--threads", 1, "-o", output, "--checkpoint", saved]
    kills = 0
    while kills < KILLS or saved.exists():
        process = start("sta83", "solve", *options)
        try:
            result = json.loads(process.communicate(timeout=rng.uniform(0.3, 2.6) if kills < KILLS else None)[0])
            proved.append((result["status"], result["cost"]))
            saved.unlink()
        except subprocess.TimeoutExpired:
            process.kill()
            process.communicate()
            kills += 1
        assert not output.exists() or is_valid("sta83", output)
    print(f"\n{kills} kills left no broken file; {len(proved)} runs finished, with {set(proved)}")


def main():
    reference()
    with tempfile.TemporaryDirectory() as folder:
        for part in (ctrl_c, in_python, kill, resume):
            part(Path(folder))


if __name__ == "__main__":
    main()
