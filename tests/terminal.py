"""A command on a pseudo-terminal, stopped by Ctrl-C."""

import os
import select
import signal
import subprocess
import sys
import time

PATIENCE_SECONDS = 120
# A background job inherits an ignored Ctrl-C. `preexec_fn` could undo that, but is unsafe beside threads.
LAUNCH = """
import runpy, signal
signal.signal(signal.SIGINT, signal.default_int_handler)
runpy.run_module("uetp", run_name="__main__")
"""


def interrupted(arguments, ready):
    """Press Ctrl-C once `ready` accepts what the terminal has shown. Return the status, the output and that."""
    reader, terminal = os.openpty()
    shown, deadline = b"", time.monotonic() + PATIENCE_SECONDS

    def watch(until):
        nonlocal shown
        while not until() and process.poll() is None:
            assert time.monotonic() < deadline, f"the command hangs after {shown[-300:]}"
            if select.select([reader], [], [], 0.05)[0]:
                shown += os.read(reader, 4096)

    with subprocess.Popen(
        [sys.executable, "-c", LAUNCH, *arguments],
        stderr=terminal,
        stdout=subprocess.PIPE,
        env=os.environ | {"TERM": "xterm", "COLUMNS": "120"},
    ) as process:
        try:
            watch(lambda: ready(shown))
            process.send_signal(signal.SIGINT)
            watch(lambda: False)
        finally:
            process.kill()
            os.close(reader)
            os.close(terminal)
        return process.wait(), process.stdout.read(), shown
