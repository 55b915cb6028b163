"""Another solver in a child process that can be killed.

In our own process it would take over Ctrl-C, print, and bring everything down if it crashed. The child
is a plain command, not `multiprocessing`, so the user's script is not run again and needs no guard.
"""

import contextlib
import os
import pickle
import subprocess
from collections.abc import Callable, Mapping, Sequence
from typing import Any, Self

from uetp.common.job import Job

POLL_SECONDS = 0.05
MOST_CRASHES = 3
ONE_THREAD = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}


class Child:
    """It is started when it is needed, and again after it has died. Requests and answers are pickled."""

    def __init__(self, command: Sequence[str], environment: Mapping[str, str] | None = None) -> None:
        self.command = command
        self.environment = {**ONE_THREAD, **(environment or {})}
        self.process: subprocess.Popen[bytes] | None = None
        self.crashes = 0

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        if process := self.process:
            self.process = None
            process.kill()
            with contextlib.suppress(OSError), process:  # Closes the pipes and waits.
                pass

    def ask(self, request: object, wanted: Callable[[], bool]) -> Any:
        """The child's answer; None if it dies, or is killed because the answer is no longer `wanted`."""
        if self.crashes >= MOST_CRASHES or (process := self._started()) is None:
            return None
        exchange = Job(lambda: _exchange(process, request))
        try:
            exchange.start()
            while not exchange.ends_within(POLL_SECONDS) and wanted():
                pass
        finally:
            answered = exchange.done
            if not answered:
                process.kill()
            exchange.join()
        if answered and exchange.error is None:
            return exchange.value
        self.crashes += answered
        self.close()
        return None

    def _started(self) -> subprocess.Popen[bytes] | None:
        try:
            self.process = self.process or subprocess.Popen(
                self.command,
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=subprocess.DEVNULL,
                env=os.environ | self.environment,
                start_new_session=True,  # A terminal's Ctrl-C is for us to handle.
            )
        except OSError:
            self.crashes += 1
        return self.process


def _exchange(process: subprocess.Popen[bytes], request: object) -> Any:
    assert process.stdin and process.stdout
    pickle.dump(request, process.stdin)
    process.stdin.flush()
    return pickle.load(process.stdout)
