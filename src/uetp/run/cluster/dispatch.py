"""Hand work units to any `concurrent.futures.Executor`. The executor does the scheduling.

A unit that fails goes back to those that wait, so a proof never rests on one that is missing. After several
failures in a row the executor is given up, and the caller's own threads do the rest.
"""

import secrets
import warnings
from collections import Counter
from collections.abc import Callable, Collection, Sequence
from concurrent.futures import FIRST_COMPLETED, Executor, Future, wait
from typing import Any

import numpy as np

from uetp import __version__
from uetp.common.errors import InputError, quoted
from uetp.exact.enumeration import Tree
from uetp.exact.mip.cbc import Cbc, Verdict
from uetp.exact.mip.linear import Linear
from uetp.problem.arrays import Mask, indices
from uetp.problem.budget import Budget
from uetp.problem.incumbent import Batch, Incumbent
from uetp.run.cluster import units
from uetp.run.threads import default_threads
from uetp.search.annealing import populate

POLL_SECONDS = 0.05
LEAST_SECONDS = 0.2  # Shorter jobs are not worth sending.
TASK_SECONDS = 0.5
SENDING_SECONDS = 0.012  # What a task costs the caller on Dask, and half as much again.
UNITS_A_SLOT = 128
SPAN_SECONDS = 1.5
SPAN_OVERHEAD = 0.15  # For sending a population and getting it back.
PATIENCE = 3  # A span that takes this many times its length is not waited for.
MOST_FAILURES = 5


def task_seconds(slots: int) -> float:
    """Long enough for one caller to keep all slots fed, and short enough that little is lost with a worker."""
    return max(TASK_SECONDS, slots * SENDING_SECONDS)


def task_size(unit_seconds: float, most: int, slots: int) -> int:
    """How many units make one task."""
    return max(1, int(min(most, task_seconds(slots) / max(unit_seconds, 1e-9))))


def _none_of(batch: Batch) -> Mask:
    return np.zeros(len(batch[1]), np.bool_)


class Cluster:
    """An executor, and the ways in which the methods send it their work."""

    def __init__(self, executor: Executor, threads: int | None) -> None:
        if not isinstance(executor, Executor):
            raise InputError(f"the executor must be a concurrent.futures.Executor, not {quoted(executor)}")
        self.executor, self.threads = executor, threads
        self.sharing = 1
        self.failures = 0

    def slots(self) -> int:
        """How many units can run at once. Executors have no public way to say, so this asks the known kinds."""
        if self.failures >= MOST_FAILURES:
            return 0
        hosts: Counter[str] = Counter()
        if client := getattr(self.executor, "_client", None):  # Dask's.
            for address, count in (client.nthreads() if client.status == "running" else {}).items():
                hosts[address.rpartition(":")[0]] += count
        else:
            hosts[""] = getattr(self.executor, "_max_workers", None) or default_threads()
        self.sharing = max(hosts.values(), default=1)
        return hosts.total()

    def enumerate(self, tree: Tree, incumbent: Incumbent, budget: Budget) -> None:
        """Search the tree's units, each task with the latest cutoff. Leaves in the tree what was not finished."""
        if tree.seconds < LEAST_SECONDS or not (slots := self.slots()):
            return
        order = units.SplitOrder(secrets.token_hex(), incumbent.problem, tree.split.core, tree.split.skips_mirrors)
        tree.fan_out(UNITS_A_SLOT * slots, incumbent.cost)
        running: dict[Future[Any], Batch] = {}
        # Until tasks come back with their times, the tree's estimate says how long a unit takes.
        waiting, looked = sum(len(bounds) for _, bounds in tree.waiting), budget.spent
        count = task_size(tree.seconds * tree.threads / max(waiting, 1), waiting // slots, slots)
        while budget.left and self.failures < MOST_FAILURES:
            while len(running) < 2 * slots and (batch := tree.take(count, incumbent.cost)):
                used, renumbered = np.unique(batch[0][:, 0], return_inverse=True)
                sent = indices(np.column_stack([renumbered, batch[0][:, 1:]])), batch[1].copy()
                job = (
                    order,
                    tree.colourings[used],
                    sent,
                    incumbent.cost,
                    max(tree.slice_seconds, 3 * task_seconds(slots)),
                )
                running[self.submit(units.search_batch, *job)] = batch
            if not running:
                break
            for future in self.finished(running, budget):
                batch = running.pop(future)
                finished, timetable, seconds, threads = self.outcome(future) or (_none_of(batch), None, 0, 0)
                if timetable is not None:
                    incumbent.offer(timetable)
                tree.give_back(batch, finished, threads)
                if threads:
                    count = max(threads, task_size(seconds / max(finished.sum(), 0.1), 4 * count, slots))
            if budget.spent > looked + 1:  # Workers come and go.
                slots, looked = max(1, self.slots()), budget.spent
            tree.publish(incumbent, running.values())
        for future, batch in running.items():
            future.cancel()
            tree.give_back(batch, _none_of(batch), 0)

    def anneal(self, incumbent: Incumbent, budget: Budget, rng: np.random.Generator, warm: bool) -> None:
        """Cool a population on each slot, a span at a time. After each, the best replaces the worst."""
        total = budget.left
        if total < 5 * LEAST_SECONDS or incumbent.closed or not (slots := self.slots()):
            return
        populations = [populate(incumbent, budget, self.threads or 1, warm and total < 10 * SPAN_SECONDS)] * slots
        while (left := budget.left) > 2 * SPAN_OVERHEAD and not incumbent.closed and self.failures < MOST_FAILURES:
            last = left < 2 * SPAN_SECONDS
            seconds = left - SPAN_OVERHEAD if last else SPAN_SECONDS
            span = tuple(1 - rest / total for rest in (left, 0 if last else left - seconds))
            job = incumbent.problem, incumbent.timetable, incumbent.bound
            running = {
                self.submit(units.cool_population, *job, population, span, seconds, int(rng.integers(2**63))): slot
                for slot, population in enumerate(populations)
            }
            patience = budget.part(PATIENCE * seconds)
            while running and patience.left:
                for future in self.finished(running, patience):
                    slot = running.pop(future)
                    populations[slot], timetable = self.outcome(future) or (populations[slot], None)
                    if timetable is not None:
                        incumbent.offer(timetable)
            for future in running:
                future.cancel()
            populations.sort(key=lambda population: population.costs.min())
            replaced = int(slots * (span[1] - span[0]) * 2 + rng.random())  # Each slot about twice in a run.
            populations[slots - min(replaced, slots // 2) :] = populations[: min(replaced, slots // 2)]

    def cbcs(self) -> list[Cbc]:
        """A remote CBC for each slot."""
        return [RemoteCbc(self) for _ in range(self.slots())]

    def submit(self, unit: Callable[..., Any], *arguments: Any) -> Future[Any]:
        """Send a unit. If the executor refuses it, the future holds the error."""
        try:
            return self.executor.submit(units.run_unit, __version__, self.threads, self.sharing, unit, *arguments)
        except Exception as error:  # It is broken or shut down, and each kind says so in its own way.
            failed: Future[Any] = Future()
            failed.set_exception(error)
            return failed

    def finished(self, futures: Collection[Future[Any]], budget: Budget) -> list[Future[Any]]:
        """Wait until some of the futures are done, or the budget is."""
        while budget.left and not any(future.done() for future in futures):
            wait(futures, POLL_SECONDS, FIRST_COMPLETED)
        return [future for future in futures if future.done()]

    def outcome(self, future: Future[Any]) -> Any:
        """A finished unit's result, or None if it failed."""
        error = "it was cancelled" if future.cancelled() else future.exception()
        if self.failures < MOST_FAILURES:
            self.failures = 0 if error is None else self.failures + 1
            if self.failures == MOST_FAILURES:
                warnings.warn(f"the executor keeps failing ({error!r}), so the work goes on here", stacklevel=1)
        return future.result() if error is None else None


class RemoteCbc(Cbc):
    """Has CBC run on a worker."""

    def __init__(self, cluster: Cluster) -> None:
        super().__init__()
        self.cluster = cluster

    def solve(
        self,
        linear: Linear,
        cutoff: int,
        budget: Budget,
        pins: Sequence[tuple[int, int]] = (),
        start: Sequence[tuple[int, int]] = (),
    ) -> Verdict:
        while budget.left and self.cluster.failures < MOST_FAILURES:
            future = self.cluster.submit(units.solve_case, linear, cutoff, budget.left, pins, start)
            if not self.cluster.finished([future], budget):
                future.cancel()
            elif isinstance(verdict := self.cluster.outcome(future), Verdict):
                return verdict
        return super().solve(linear, cutoff, budget, pins, start) if budget.left else Verdict(False, None)
