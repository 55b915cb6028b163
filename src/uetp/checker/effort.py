"""The memory and the threads of a check. One argument is checked at a time, and may use them all."""

import threading
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

from uetp._core.check.watch import Stopped, Watch
from uetp.checker.fields import Rejected

MEMORY = 512 * 2**20  # The bytes that one argument may take, so that no certificate can exhaust a laptop.
MOST_WORKERS = 32  # The workers divide that memory, and with more of them each one's tables would be too small.

Search = Callable[[], None]
"""The slow part of a check, which waits until all that is cheap has been confirmed. It raises `Rejected`."""
Task = TypeVar("Task")


def afford(size: float) -> None:
    """Raise MemoryError, which leaves the argument unchecked, if this many bytes are more than the cap."""
    if size > MEMORY:
        raise MemoryError


def share_out(tasks: Iterator[Task], work: Callable[[Iterator[Task], int], None], watch: Watch) -> None:
    """Call `work` on each thread, with the tasks that fall to it and the bytes that it may take."""
    lock, workers = threading.Lock(), min(watch.threads, MOST_WORKERS)

    def take() -> Task | None:
        with lock:
            watch.look()
            return next(tasks, None)

    def worker() -> None:
        try:
            work(iter(take, None), MEMORY * 3 // 4 // workers)
        except Rejected:
            watch.set()
            raise

    with ThreadPoolExecutor(workers) as pool:
        futures = [pool.submit(worker) for _ in range(workers)]
    errors = [error for future in futures if (error := future.exception())]
    if errors:
        # A rejection matters most. A worker that was merely stopped, perhaps by that rejection, matters least.
        raise min(errors, key=lambda error: (not isinstance(error, Rejected), isinstance(error, Stopped)))
