"""Time each work unit of a proof that takes minutes, and simulate clusters of 10 to 1000 workers on them.

The proof is that of sta83's 30-exam part with only two exams deferred. A simulated task costs the
caller's thread as long as it does on a real local Dask cluster. Needs the extra `dask`.
"""

import heapq
import time

import numpy as np
from common import print_header, print_row, reference
from distributed import Client, LocalCluster
from speed import searched

from uetp._core.enumerate.colouring import Colourer
from uetp.exact.enumeration import Tree
from uetp.exact.split import Splitter
from uetp.problem.budget import Budget, Clock
from uetp.run.cluster import units
from uetp.run.cluster.dispatch import UNITS_A_SLOT, Cluster, task_size

WORKERS = (10, 30, 100, 300, 1000)
DEFERRED = 2
LONGER = 100


def slow_tree(incumbent, threads):
    problem = incumbent.problem
    core = problem.weighted_degrees.argsort().argsort() >= DEFERRED
    colourings = Colourer(problem).colourings(core, 10**5, Budget(Clock(60)).limit())
    return Tree(Splitter(problem).split(core), colourings, threads)


def unit_seconds(tree, cutoff):
    seconds, (prefixes, bounds) = [], tree.take(10**9, cutoff)
    for unit in range(len(bounds)):
        started = time.process_time()
        tree.enumerator.run(
            prefixes[unit : unit + 1], bounds[unit : unit + 1], cutoff, Budget(Clock(60)).limit(), False
        )
        seconds.append(time.process_time() - started)
    return np.array(seconds)


def task_overheads(tree, incumbent):
    """The seconds of a worker's first task, and of each further one when they do no work."""
    options = {"n_workers": 1, "threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    order = units.SplitOrder("bench", incumbent.problem, tree.split.core, tree.split.skips_mirrors)
    job = order, tree.colourings[:1], (tree.units[:1], tree.bounds[:1]), 0, 1.0
    with LocalCluster(**options) as local, Client(local) as client:
        cluster, seconds = Cluster(client.get_executor(pure=False), 1), []
        for count in (1, 200):
            started = time.monotonic()
            for future in [cluster.submit(units.search_batch, *job) for _ in range(count)]:
                future.result()
            seconds.append((time.monotonic() - started) / count)
    return seconds


def simulate(seconds, workers, first, each):
    """Tasks are sent one after another, sized as `Cluster.enumerate` sizes them, to the worker that is free first."""
    free, sent = [first] * workers, 0.0
    count = task_size(seconds.mean(), len(seconds) // workers, workers)
    for done in range(0, len(seconds), count):
        sent += each
        heapq.heappush(free, max(heapq.heappop(free), sent) + seconds[done : done + count].sum())
    return max(free)


def main():
    reference()
    incumbent = searched("sta83", 0)
    tree = slow_tree(incumbent, 1)
    tree.fan_out(UNITS_A_SLOT * max(WORKERS), incumbent.cost)
    seconds = unit_seconds(tree, incumbent.cost)
    first, each = task_overheads(tree, incumbent)
    print(f"{len(seconds)} units, {seconds.sum():.0f} s in all, the longest {seconds.max():.3f} s")
    print(f"a worker's first task takes {first:.2f} s, and each task {1000 * each:.1f} ms\n")
    print_header("workers", "seconds", "speed-up", f"speed-up with {LONGER} times the units")
    for workers in WORKERS:
        total = simulate(seconds, workers, first, each)
        longer = LONGER * seconds.sum() / simulate(np.tile(seconds, LONGER), workers, first, each)
        print_row(workers, f"{total:.1f}", f"{seconds.sum() / total:.0f}", f"{longer:.0f}")


if __name__ == "__main__":
    main()
