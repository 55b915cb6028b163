"""Work on a fresh thread, which the caller can wait for wherever Ctrl-C lands.

The wait is on a bare lock. A future, an event or a condition takes its locks in Python code, where
Ctrl-C can leave one held, and the thread could then never say that it has ended.
"""

import threading
from collections.abc import Callable
from typing import Any


class Job:
    """A function that runs once on a thread of its own. When it is `done`, it has left a `value` or an `error`."""

    def __init__(self, work: Callable[[], object]) -> None:
        self.done = False
        self.value: Any = None
        self.error: BaseException | None = None
        self._busy = threading.Lock()
        self._thread = threading.Thread(target=self._run, args=(work,), name="uetp")

    def start(self) -> None:
        """Begin the work, and return at once."""
        self._busy.acquire()
        self._thread.start()

    def ends_within(self, seconds: float) -> bool:
        """Wait up to this long for the work to end, and return whether it has."""
        return self.done or self._busy.acquire(timeout=seconds)

    def join(self) -> None:
        """Wait until the thread is gone."""
        if self._thread.is_alive():  # The thread may have failed to start.
            self._thread.join()

    def _run(self, work: Callable[[], object]) -> None:
        try:
            self.value = work()
        except BaseException as error:
            self.error = error
        self.done = True
        self._busy.release()
