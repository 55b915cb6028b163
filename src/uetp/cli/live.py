"""The live display of a run, on a terminal."""

import math
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import uetp


@contextmanager
def live_display(time_limit: float, quiet: bool) -> Iterator[Callable[[uetp.Progress], None] | None]:
    if quiet or not sys.stderr.isatty():
        yield None
        return
    from rich import progress as bars
    from rich.console import Console

    columns = bars.SpinnerColumn(), bars.BarColumn(20), bars.TextColumn("{task.description}")
    with bars.Progress(*columns, console=Console(stderr=True), transient=True, auto_refresh=False) as display:
        task = display.add_task("starting", total=time_limit if math.isfinite(time_limit) else None)
        yield lambda now: display.update(task, completed=now.seconds, description=_line(now, time_limit), refresh=True)


def _line(now: uetp.Progress, time_limit: float) -> str:
    time = f"{max(0, time_limit - now.seconds):.0f} s left" if math.isfinite(time_limit) else f"{now.seconds:.0f} s"
    if now.cost is None:
        return f"no timetable yet  bound {now.lower_bound}  {time}"
    return f"cost [bold]{now.cost}[/]  bound {now.lower_bound}  gap {now.gap:.2%}  {time}"
