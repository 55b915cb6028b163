"""The whole run: reduce, find timetables, then search, bound and prove in turn."""

import os
import time
import warnings
from collections.abc import Callable, Mapping
from concurrent.futures import Executor
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING

from uetp import __version__
from uetp._core.kernels.dispatch import describe_build
from uetp.common.choices import METHODS, MIP_METHODS
from uetp.common.errors import InputError, quoted
from uetp.common.log import LOG
from uetp.model.assignment import Assignment, Timetable
from uetp.model.data import Instance, Label, normalized
from uetp.run.answers import LowerBound, Result, certified
from uetp.run.options import OnProgress, asks_to_stop
from uetp.run.outcome import certificate_of, progress_of, result_of
from uetp.run.state import Run
from uetp.run.supervise import supervise
from uetp.timetables.conversion import as_assignment, kept_assignment, timetable_of
from uetp.timetables.evaluation import assess

if TYPE_CHECKING:
    from uetp.run.checkpoint import Checkpoint

FIRST_SHARE_OF_A_BOUND = 0.1  # Of `lower_bound`'s time, for a first timetable, without which it still has an answer.
SHARE_BEFORE_BEST_EFFORT = 0.6  # Of the time, for a timetable that keeps every rule.


def solve(
    instance: Instance,
    time_limit: float | None = None,
    threads: int | None = None,
    seed: int = 0,
    method: str = "auto",
    start: Result | Mapping[Label, int] | None = None,
    on_progress: OnProgress = None,
    executor: Executor | None = None,
    *,
    iterations: int | None = None,
    checkpoint: str | os.PathLike[str] | None = None,
    keep: Result | Mapping[Label, int] | None = None,
    best_effort: bool = False,
    freeze: date | str | None = None,
) -> Result:
    """Find a clash-free timetable of low cost, and a bound that no timetable goes below.

    The run ends when the two meet, after `time_limit` seconds (60 unless `iterations` is given), or
    on Ctrl-C. `iterations` counts each thread's steps instead of time, so that a seed and a thread
    count give one timetable. The result is never worse than a clash-free `start`. `on_progress` is
    called on the caller's thread about ten times a second, and ends the run by returning True.
    Work units go to `executor`, if one is given. `checkpoint` is a file to save to and resume from.
    As few exams as possible leave their times in `keep`, and then as few students their rooms; nothing that starts
    before `freeze` changes at all. With `best_effort`, a result that is infeasible or unknown has the timetable that
    does the least harm.
    """
    called = time.monotonic()  # Taking in a large timetable to keep is part of the call.
    kept = None if keep is None else kept_assignment(instance, keep)
    frozen = None
    if freeze is not None:
        from uetp.run.freezing import frozen_instance

        frozen = frozen_instance(instance, kept, freeze)
    run = Run(instance, time_limit, threads, seed=seed, iterations=iterations, kept=kept, frozen=frozen, started=called)
    return run_solver(run, method, start, on_progress, executor, checkpoint, best_effort)


def _start(instance: Instance, start: Result | Mapping[Label, int] | None) -> Assignment | None:
    if start is None:
        return None
    start = timetable_of(start)
    if not isinstance(start, Mapping) or not start or not set(start) < set(instance.exams):
        return as_assignment(instance, start)
    if not isinstance(start, Timetable):  # `read_timetable` has already said what its timetable lacks.
        warnings.warn(f"the start lacks {len(instance.exams) - len(start)} exams, which are placed anew", stacklevel=1)
    return as_assignment(instance, start, partial=True)


def run_solver(
    run: Run,
    method: str,
    start: Result | Mapping[Label, int] | None,
    on_progress: OnProgress,
    executor: Executor | None = None,
    checkpoint: str | os.PathLike[str] | None = None,
    best_effort: bool = False,
) -> Result:
    """Take a run through its phases. The arguments are those of `solve`."""
    if method not in METHODS:
        raise InputError(f"unknown method {quoted(method)}: choose from {', '.join(METHODS)}")
    if method in MIP_METHODS:  # Here and below, late imports let a plain run start sooner.
        from uetp.exact.mip import cbc, prove

        cbc.check_installed()
    if executor is not None and run.clock.counted:
        raise InputError("a count of iterations repeats only on one machine: use a time limit with a cluster")
    cluster = saved = None
    if executor is not None:
        from uetp.run.cluster.dispatch import Cluster

        cluster = Cluster(executor, run.asked_threads)
    if checkpoint is not None:
        from uetp.run.checkpoint import Checkpoint

        saved = Checkpoint(Path(checkpoint), run)
    first = _start(run.instance, start)

    def work() -> None:
        run.reduce(whatever_the_time=saved is not None)
        if method in MIP_METHODS:
            for piece in run.relaxation.pieces:
                prove.check_size(prove.MODELS[method], piece.problem, run.clock.deadline - run.clock.started)
        if saved:
            saved.restore()
        run.begin(first, SHARE_BEFORE_BEST_EFFORT if best_effort else 1.0)
        if best_effort and run.portfolio and run.progress().cost is None:
            _try_best_effort(run)
        else:
            run.explain()
        if run.progress().cost is not None:
            warm = first is not None or bool(saved and saved.resumed)
            run.improve(method, warm, cluster)

    return _supervised(run, work, on_progress, saved)


def _try_best_effort(run: Run) -> None:
    from uetp.run.best_effort.stages import best_effort

    if run.obstacle:  # First, while there is time to narrow its cause down.
        run.explain()
    found = best_effort(run.searched, run.kept, run.first_budget(1.0), run.threads, run.rng)
    if found and assess(run.searched, found).feasible:
        run.begin(found)
    else:
        run.best_effort = found
    if not run.obstacle:
        run.explain()
    if run.explanation and not found:
        run.explanation += " No best effort was found either: it must keep the seats, rooms and rules."


def lower_bound(
    instance: Instance,
    time_limit: float | None = None,
    threads: int | None = None,
    *,
    start: Result | Mapping[Label, int] | None = None,
    on_progress: OnProgress = None,
) -> LowerBound:
    """A cost that no timetable goes below. It ends early if the bound meets a timetable or stops rising.

    A good `start` shows sooner where the bound can rise no further. `on_progress` is as for `solve`.
    """
    run = Run(instance, time_limit, threads)
    first = _start(instance, start)

    def work() -> None:
        run.reduce()
        run.begin(first, FIRST_SHARE_OF_A_BOUND)
        if run.obstacle:
            run.explain()
        else:
            run.bound()

    result = _supervised(run, work, on_progress)
    value = result.lower_bound
    each = None if value is None else normalized(instance, value)
    bound = LowerBound(value, each, result.subproblems, result.stop_reason, result.seconds, result.explanation)
    return certified(bound, lambda: certificate_of(run, result.timetable))


def _supervised(
    run: Run, work: Callable[[], None], on_progress: OnProgress, saved: "Checkpoint | None" = None
) -> Result:
    def report() -> bool:
        if saved and saved.is_due():
            saved.save()
        return asks_to_stop(on_progress, progress_of(run))

    LOG.info("build: uetp %s, %s, threads: %d", __version__, describe_build(), run.threads)
    try:
        run.stopped = supervise(work, run.clock.flag, report)
    finally:
        if saved:
            saved.save()
    report()
    result = result_of(run)
    LOG.info("result: %s after %.2f s (%s)", result.status, result.seconds, result.stop_reason.replace("_", " "))
    return result
