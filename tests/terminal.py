"""A command on a pseudo-terminal, stopped by Ctrl-C."""

import os
import select
import signal
import subprocess
import sys


def interrupted(arguments, ready):
    """Press Ctrl-C once `ready` accepts what the terminal has shown. Return the status, the output and that."""
    reader, terminal = os.openpty()
    with subprocess.Popen(
        [sys.executable, "-m", "uetp", *arguments],
        stderr=terminal,
        stdout=subprocess.PIPE,
        env=os.environ | {"TERM": "xterm", "COLUMNS": "120"},
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        shown = b""
        while not ready(shown) and select.select([reader], [], [], 30)[0]:
            shown += os.read(reader, 4096)
        process.send_signal(signal.SIGINT)
        out = process.communicate(timeout=30)[0]
    os.close(reader)
    os.close(terminal)
    return process.returncode, out, shown
