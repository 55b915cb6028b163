"""Run another solver in a child process that can be killed.

In our own process that solver would take over Ctrl-C, print, and bring everything down if it crashed. The child
is a plain command, not `multiprocessing`, so the user's script is not run again and needs no `__main__` guard.
"""

import contextlib
import os
import pickle
import subprocess
import sys
from collections.abc import Callable, Mapping, Sequence
from importlib.util import find_spec
from pathlib import Path
from typing import Any, Self

from uetp.common.job import Job

POLL_SECONDS = 0.05  # Soon enough that a stop feels immediate.
MOST_CRASHES = 3  # After this many, the solver is taken to be broken and is not started again.
ONE_THREAD = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
# Windows has no sessions. There, a new process group ignores Ctrl-C, and the second flag keeps a window from opening.
WINDOWS_FLAGS = getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0) | getattr(subprocess, "CREATE_NO_WINDOW", 0)


def why_unavailable(module: str, package: str) -> str | None:
    """Why no child process can run the solver in this module; None if one can. `package` is its name for pip."""
    # In a frozen or embedded interpreter, the executable is the host program, which must not be started again.
    if getattr(sys, "frozen", False) or "python" not in Path(sys.executable or "").name.lower():
        return "a frozen or embedded Python cannot start it"
    return None if find_spec(module) else f"the package {package!r} is not installed (some platforms have none)"


class Child:
    """A process that answers pickled requests. It is started when it is needed, and again after it has died."""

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
        """Kill the process, if one is running."""
        if process := self.process:
            self.process = None
            process.kill()
            with contextlib.suppress(OSError), process:  # Leaving the block closes the pipes and waits for the end.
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
            if not (ended_by_itself := exchange.done):
                process.kill()
            exchange.join()
        if ended_by_itself:
            if exchange.error is None:
                return exchange.value
            self.crashes += 1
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
                start_new_session=True,  # The terminal's Ctrl-C must reach the parent alone.
                creationflags=WINDOWS_FLAGS,
            )
        except OSError:
            self.crashes += 1
        return self.process


def _exchange(process: subprocess.Popen[bytes], request: object) -> Any:
    assert process.stdin and process.stdout
    pickle.dump(request, process.stdin)
    process.stdin.flush()
    return pickle.load(process.stdout)
