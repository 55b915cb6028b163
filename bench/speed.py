"""The speed targets that take seconds to measure. Each time is the median of several runs."""

import argparse
import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from statistics import median

import numpy as np
from common import instance_path, measure, print_header, print_row, reference
from copies import renumbered, write_instance

import uetp
from uetp.exact.enumeration import Tree
from uetp.exact.planner import Planner
from uetp.problem.budget import Budget, Clock
from uetp.problem.incumbent import Incumbent
from uetp.reduce.reduction import reduce
from uetp.search.annealing import anneal
from uetp.search.first import first_timetables

READ_AND_REDUCE = """
import sys, time
from uetp import decompose, read
started = time.monotonic()
decompose(read(sys.argv[1]))
print(time.monotonic() - started)
"""


def timed(call):
    started = time.monotonic()
    call()
    return time.monotonic() - started


def process_seconds(*arguments):
    return median(
        timed(lambda: subprocess.run([sys.executable, *arguments], capture_output=True, check=True)) for _ in range(5)
    )


def searched(name, piece):
    incumbent, rng = (
        Incumbent(reduce(uetp.read(instance_path(name)).enrolled).pieces[piece].problem),
        np.random.default_rng(0),
    )
    first_timetables([incumbent], [None], Budget(Clock(60)), rng)
    anneal(incumbent, Budget(Clock(0.5)), 2, rng)
    return incumbent


def start_up():
    print_row("`import uetp`", f"{process_seconds('-c', 'import uetp'):.2f} s", "0.25 s")
    print_row("`uetp --help`", f"{process_seconds('-m', 'uetp', '--help'):.2f} s", "0.25 s")
    print_row("`import numpy`, beside them", f"{process_seconds('-c', 'import numpy'):.2f} s", "")
    seconds = median(measure("-c", READ_AND_REDUCE, instance_path("pur93"))[0] for _ in range(5))
    print_row("reading and reducing pur93", f"{seconds:.2f} s", "0.5 s")


def sta83():
    with tempfile.TemporaryDirectory() as folder:
        runs, peers = [], []
        for seed in range(21):  # In turns, as a machine's speed can change from one second to the next.
            path = renumbered("sta83", Path(folder, f"{seed}.in"), seed)
            runs.append(measure("-m", "uetp", "solve", path, "--json", "--seed", seed))
            peers.append(measure("-c", "import numpy"))
    assert all(result["status"] == "optimal" for result, _, _ in runs)
    seconds, peer = (median(seconds for _, seconds, _ in each) for each in (runs, peers))
    print_row(
        "sta83, renumbered, to `optimal`, whole process",
        f"{seconds:.2f} s, or {seconds / peer:.1f} times `import numpy`",
        "5 times",
    )


def enumeration():
    incumbent = searched("sta83", 0)
    tree = Planner(incumbent, 2, np.random.default_rng(0)).plan(Budget(Clock(5)))

    def seconds(threads):
        return timed(lambda: Tree(tree.split, tree.colourings, threads).search(incumbent, Budget(Clock(60))))

    one, two = (median(column) for column in zip(*[(seconds(1), seconds(2)) for _ in range(5)], strict=True))
    print_row(
        "enumeration, two threads against one",
        f"{one / two:.2f} times ({one:.2f} s, {two:.2f} s)",
        "1.8 times",
    )


def enlarged(path, copies):
    """Write copies of pur93, joined into one component by students who sit a large exam of two copies."""
    problem = uetp.read(instance_path("pur93")).enrolled
    students = [[exam + copy * problem.exams for exam in exams] for copy in range(copies) for exams in problem.students]
    largest = int(problem.exam_sizes.argmax())
    students += [[largest + (copy - 1) * problem.exams, largest + copy * problem.exams] for copy in range(1, copies)]
    write_instance(path, students, problem.periods)


def scale():
    with tempfile.TemporaryDirectory() as folder:
        for copies in (1, 5, 10):
            # Written by another process: a child's peak memory starts at its parent's.
            subprocess.run(
                [sys.executable, __file__, "--write", json.dumps([f"{folder}/large.in", copies])], check=True
            )
            result, seconds, peak = measure("-m", "uetp", "solve", f"{folder}/large.in", "--iterations", 0, "--json")
            assert (result["status"], len(result["subproblems"])) == ("feasible", 1)
            print_row(
                f"first timetable, {copies} times pur93",
                f"{seconds:.1f} s, {peak:.0f} MB",
                "30 s, 2 GB" * (copies == 10),
            )


def main():
    parts = {part.__name__: part for part in (scale, start_up, sta83, enumeration)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=parts, default=parts)
    parser.add_argument("--write", type=json.loads, help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    reference()
    if arguments.write:
        enlarged(Path(arguments.write[0]), arguments.write[1])
        return
    print_header("what", "measured", "target")
    for name in arguments.only:
        parts[name]()


if __name__ == "__main__":
    main()
