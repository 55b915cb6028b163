"""The live display of a run, on a terminal."""

import math
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import uetp


def solving(now: uetp.Progress) -> str:
    """The line for a search or a bound."""
    if now.cost is None:
        return f"no timetable yet  bound {now.lower_bound}"
    return f"cost [bold]{now.cost}[/]  bound {now.lower_bound}  gap {now.gap:.2%}"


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
