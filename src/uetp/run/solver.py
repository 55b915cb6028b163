"""The whole run: reduce, find timetables, then search, bound and prove in turn."""

import os
from collections.abc import Callable, Mapping
from concurrent.futures import Executor
from pathlib import Path

import numpy as np

from uetp.common.choices import METHODS
from uetp.common.errors import InputError, quoted
from uetp.exact.mip.prove import MODELS, check_size
from uetp.model.instance import Instance, Label, normalized
from uetp.model.timetable import as_periods
from uetp.run.checkpoint import Checkpoint
from uetp.run.cluster.dispatch import Cluster
from uetp.run.portfolio import Portfolio
from uetp.run.results import LowerBound, Progress, Result, certified
from uetp.run.state import Run
from uetp.run.supervise import supervise

FIRST_SHARE_OF_A_BOUND = 0.1

OnProgress = Callable[[Progress], object] | None


def solve(
    instance: Instance,
    time_limit: float | None = None,
    threads: int | None = None,
    seed: int = 0,
    method: str = "auto",
    start: Mapping[Label, int] | None = None,
    on_progress: OnProgress = None,
    executor: Executor | None = None,
    *,
    iterations: int | None = None,
    checkpoint: str | os.PathLike[str] | None = None,
) -> Result:
    """Find a clash-free timetable of low cost, and a bound that no timetable goes below.

    The run ends when the two meet, after `time_limit` seconds (60 unless `iterations` is given), or
    on Ctrl-C. `iterations` counts each thread's steps instead of time, so that a seed and a thread
    count give one timetable. The result is never worse than a clash-free `start`. `on_progress` is
    called on the caller's thread about ten times a second, and ends the run by returning True.
    Work units go to `executor`, if one is given. `checkpoint` is a file to save to and resume from.
    """
    return run_solver(
        Run(instance, time_limit, threads, seed, iterations), method, start, on_progress, executor, checkpoint
    )


def run_solver(
    run: Run,
    method: str,
    start: Mapping[Label, int] | None,
    on_progress: OnProgress,
    executor: Executor | None = None,
    checkpoint: str | os.PathLike[str] | None = None,
) -> Result:
    if method not in METHODS:
        raise InputError(f"unknown method {quoted(method)}: choose from {', '.join(METHODS)}")
    if executor is not None and run.clock.counted:
        raise InputError("a count of iterations repeats only on one machine: use a time limit with a cluster")
    cluster = None if executor is None else Cluster(executor, run.asked_threads)
    saved = None if checkpoint is None else Checkpoint(Path(checkpoint), run)
    first = None if start is None else as_periods(run.instance, start)

    def work() -> None:
        run.reduce()
        for standing in run.standings if method in MODELS else ():
            check_size(MODELS[method], standing.problem, run.clock.deadline - run.clock.started)
        if saved:
            saved.restore()
        run.begin(first)
        run.explain()
        if run.progress().cost is not None:
            warm = first is not None or bool(saved and saved.resumed)
            Portfolio(run.standings, run.threads, run.rng, warm, cluster).run(method, run.budget())

    return _supervised(run, work, on_progress, saved)


def lower_bound(
    instance: Instance,
    time_limit: float | None = None,
    threads: int | None = None,
    *,
    start: Mapping[Label, int] | None = None,
    on_progress: OnProgress = None,
) -> LowerBound:
    """A cost that no timetable goes below. It ends early if the bound meets a timetable or stops rising.

    A good `start` shows sooner where the bound can rise no further. `on_progress` is as for `solve`.
    """
    run = Run(instance, time_limit, threads)
    first = None if start is None else as_periods(instance, start)

    def work() -> None:
        run.reduce()
        run.begin(first, FIRST_SHARE_OF_A_BOUND)
        if run.obstacle:
            run.explain()
        else:
            Portfolio(run.standings, run.threads, run.rng, warm=False).bound(run.budget())

    result = _supervised(run, work, on_progress)
    value = result.lower_bound
    each = None if value is None else normalized(instance, value)
    bound = LowerBound(value, each, result.subproblems, result.stop_reason, result.seconds, result.explanation)
    return certified(bound, lambda: run.certificate(result.timetable))


def _supervised(run: Run, work: Callable[[], None], on_progress: OnProgress, saved: Checkpoint | None = None) -> Result:
    def report() -> bool:
        if saved and saved.is_due():
            saved.save()
        answer = on_progress(run.progress()) if on_progress else None
        return isinstance(answer, bool | np.bool_) and bool(answer)

    try:
        run.stopped = supervise(work, run.clock.flag, report)
    finally:
        if saved:
            saved.save()
    report()
    return run.result()
