"""The live display of a run, and of other long work, on a terminal."""

from __future__ import annotations  # Naming `uetp.Progress` would load the solver, even for `--help`.

import logging
import math
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager

import uetp
from uetp.common.log import LOG

PATIENCE_SECONDS = 0.3  # Work that ends sooner is not shown, which spares loading the display.


def solving(now: uetp.Progress) -> str:
    """The line for a search or a bound."""
    if now.cost is None:
        return f"no timetable yet  bound {now.lower_bound}"
    return f"cost [bold]{now.cost}[/]  bound {now.lower_bound}  gap {now.gap:.2%}"


def solving_for_an_office(now: uetp.Progress) -> str:
    """The line for a search, without the gap: an office's bound is often far below even its best timetable."""
    return "no timetable yet" if now.cost is None else f"no clashes  cost [bold]{now.cost}[/]  bound {now.lower_bound}"


def checking(now: uetp.Progress) -> str:
    """The line for the check of a certificate."""
    cost = "" if now.cost is None else f"  cost [bold]{now.cost}[/]"
    return f"checking{cost}  bound confirmed so far {now.lower_bound}"


@contextmanager
def live_display(
    time_limit: float, quiet: bool, describe: Callable[[uetp.Progress], str] = solving
) -> Iterator[Callable[[uetp.Progress], None] | None]:
    """Give a function that shows progress; or None, if nothing should be shown."""
    if quiet or not sys.stderr.isatty():
        yield None
        return
    from rich import progress as bars
    from rich.console import Console

    columns = bars.SpinnerColumn(), bars.BarColumn(20), bars.TextColumn("{task.description}")
    with bars.Progress(*columns, console=Console(stderr=True), transient=True, auto_refresh=False) as display:
        task = display.add_task("starting", total=time_limit if math.isfinite(time_limit) else None)

        def show(now: uetp.Progress) -> None:
            line = f"{describe(now)}  {_time(now, time_limit)}"
            display.update(task, completed=now.seconds, description=line, refresh=True)

        yield show


def _time(now: uetp.Progress, time_limit: float) -> str:
    return f"{max(0, time_limit - now.seconds):.0f} s left" if math.isfinite(time_limit) else f"{now.seconds:.0f} s"


class _Spinner(logging.Handler):
    """Shows the name of a `long_phase` and its time so far, from other threads, as the caller's is at work."""

    def __init__(self) -> None:
        super().__init__()
        self.shown, self.waiting = ExitStack(), ExitStack()

    def emit(self, record: logging.LogRecord) -> None:
        if "busy_with" in vars(record):
            self.waiting.close()
            self.shown.close()
            if name := vars(record)["busy_with"]:
                timer = threading.Timer(PATIENCE_SECONDS, self._show, [name])
                timer.daemon = True
                timer.start()
                self.waiting.callback(timer.join)
                self.waiting.callback(timer.cancel)

    def _show(self, name: str) -> None:
        from rich import progress as bars
        from rich.console import Console

        columns = bars.SpinnerColumn(), bars.TextColumn("{task.description}  {task.elapsed:.0f} s")
        console = Console(stderr=True, soft_wrap=True)  # Notes that are printed meanwhile stay on one line each.
        display = bars.Progress(*columns, console=console, transient=True, redirect_stdout=False)
        display.add_task(name, total=None)
        self.shown.enter_context(display)


@contextmanager
def long_phases_shown(quiet: bool) -> Iterator[None]:
    """On a terminal, show what the command is busy with whenever that takes a while."""
    if quiet or not sys.stderr.isatty():
        yield
        return
    with listening(_Spinner(), logging.DEBUG):
        yield


@contextmanager
def listening(handler: logging.Handler, level: int) -> Iterator[None]:
    """Give a handler the log's records from this level up."""
    before = LOG.level
    handler.setLevel(level)
    LOG.addHandler(handler)
    LOG.setLevel(min(level, LOG.getEffectiveLevel()))
    try:
        yield
    finally:
        LOG.removeHandler(handler)
        LOG.setLevel(before)
