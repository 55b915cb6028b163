"""How many threads to use when the caller does not say."""

import os

from uetp._core.base import OPENMP
from uetp.run.cgroups import quotas

MOST_THREADS = 1024


def default_threads() -> int:
    """OMP_NUM_THREADS, or else the processors that affinity and cgroups leave us; at most OMP_THREAD_LIMIT."""
    if not OPENMP:
        return 1
    processors = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    wanted = _setting("OMP_NUM_THREADS") or min([processors, *quotas()])
    return min(wanted, _setting("OMP_THREAD_LIMIT") or MOST_THREADS, MOST_THREADS)


def _setting(name: str) -> int:
    """The first number of a variable; 0 if it has none."""
    first = os.environ.get(name, "").split(",")[0].strip()
    return int(first) if first.isdecimal() else 0
