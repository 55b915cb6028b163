"""How many threads to use when the caller does not say."""

import math
import os
from pathlib import Path

from uetp._core.base import OPENMP

MOST_THREADS = 1024
CGROUP = Path("/sys/fs/cgroup")


def default_threads() -> int:
    """OMP_NUM_THREADS if it is set; else the processors that affinity and the cgroup's quota leave us."""
    if not OPENMP:
        return 1
    asked = os.environ.get("OMP_NUM_THREADS", "").split(",")[0].strip()
    if asked.isdecimal() and int(asked) > 0:
        return min(int(asked), MOST_THREADS)
    processors = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return min(processors, _quota(), MOST_THREADS)


def _quota() -> int:
    for files in (["cpu.max"], ["cpu/cpu.cfs_quota_us", "cpu/cpu.cfs_period_us"]):  # Version 2, then 1.
        try:
            quota, period = map(int, " ".join((CGROUP / name).read_text() for name in files).split())
        except (OSError, ValueError):  # No such file, or a quota of "max".
            continue
        if quota > 0:
            return math.ceil(quota / period)
    return MOST_THREADS
