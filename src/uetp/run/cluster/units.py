"""The work units, as they run on an executor's workers. Each but a CBC call ends within seconds."""

import time
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any

import numpy as np

from uetp import __version__
from uetp._core.enumerate.enumeration import Enumerator
from uetp.exact.mip.cbc import Cbc, Verdict
from uetp.exact.mip.linear import Linear
from uetp.exact.split import Split, Splitter
from uetp.problem import Problem
from uetp.problem.arrays import Indices, Mask
from uetp.problem.budget import Budget, Clock
from uetp.problem.incumbent import Batch, Incumbent
from uetp.run.threads import default_threads
from uetp.search.annealing import Population, cool


def run_unit(version: str, threads: int | None, sharing: int, unit: Callable[..., Any], *arguments: Any) -> Any:
    """Run a unit on a fresh thread, since a forked worker's own may hold a dead OpenMP team.

    Without `threads`, it takes an equal part of the machine with the `sharing` units there.
    """
    if version != __version__:
        raise RuntimeError(f"this worker has uetp {__version__}, and the caller has {version}")
    with ThreadPoolExecutor(1) as pool:
        return pool.submit(unit, threads or max(1, default_threads() // sharing), *arguments).result()


@dataclass(frozen=True)
class SplitOrder:
    """Tells a worker which split of a problem to enumerate. It builds the split once for each token."""

    token: str
    problem: Problem = field(compare=False)
    core: Mask = field(compare=False)
    skips_mirrors: bool


@lru_cache(2)
def _split(order: SplitOrder) -> Split:
    return Splitter(order.problem).split(order.core, order.skips_mirrors)


def search_batch(
    threads: int, order: SplitOrder, colourings: np.ndarray, batch: Batch, cutoff: int, seconds: float
) -> tuple[Mask, Indices | None, float, int]:
    """Return which units are finished, a timetable below the cutoff or None, the seconds and the threads."""
    enumerator, started = Enumerator(_split(order), colourings, threads), time.monotonic()
    finished, best = enumerator.run(*batch, cutoff, Budget(Clock(seconds)).limit(), False)
    return finished, best[1] if best else None, time.monotonic() - started, threads


def cool_population(
    threads: int,
    problem: Problem,
    best: Indices,
    bound: int,
    population: Population,
    span: tuple[float, float],
    seconds: float,
    seed: int,
) -> tuple[Population, Indices | None]:
    """Take a population through a span of its cooling. Return it, and the best timetable."""
    members = np.resize(np.argsort(population.costs), -(-len(population.costs) // threads) * threads)
    resized, incumbent = (
        Population(population.timetables[members], population.costs[members], population.temperatures),
        Incumbent(problem),
    )
    incumbent.offer(best)
    incumbent.bound = bound
    cool(incumbent, resized, span, Budget(Clock(seconds)), threads, np.random.default_rng(seed))
    return resized, incumbent.timetable


def solve_case(
    _: int,
    linear: Linear,
    cutoff: int,
    seconds: float,
    pins: Sequence[tuple[int, int]],
    start: Sequence[tuple[int, int]],
) -> Verdict:
    """One call of CBC."""
    with Cbc() as cbc:
        return cbc.solve(linear, cutoff, Budget(Clock(seconds)), pins, start)
