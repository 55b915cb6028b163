"""The options that every long call takes: a time limit, threads, and a function that hears of progress."""

from collections.abc import Callable

import numpy as np

from uetp.common.errors import InputError, quoted
from uetp.model.data import whole_number
from uetp.run.answers import Progress
from uetp.run.threads import MOST_THREADS, default_threads

OnProgress = Callable[[Progress], object] | None


def checked_seconds(time_limit: float) -> float:
    """A caller's time limit, which may be infinite."""
    if not isinstance(time_limit, float | int | np.floating | np.integer) or not time_limit >= 0:
        raise InputError(f"the time limit must be zero or more seconds, not {quoted(time_limit)}")
    return float(time_limit)


def checked_threads(threads: int | None) -> int:
    """A caller's number of threads, or the default."""
    return default_threads() if threads is None else whole_number(threads, "threads", 1, MOST_THREADS)


def asks_to_stop(on_progress: OnProgress, now: Progress) -> bool:
    """Report progress. Only True ends the run, so that a callback may return whatever its last call did."""
    answer = on_progress(now) if on_progress else None
    return isinstance(answer, bool | np.bool_) and bool(answer)
