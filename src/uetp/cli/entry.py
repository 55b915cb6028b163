"""The command line."""

import atexit
import gc
import io
import logging
import os
import signal
import sys
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, nullcontext
from importlib import import_module

from uetp.cli.arguments import parser
from uetp.cli.console import BAD_INPUT, INTERRUPTED, complain
from uetp.cli.live import listening, long_phases_shown
from uetp.common.errors import InputError, Unlikely


@contextmanager
def _sigterm_as_ctrl_c() -> Iterator[None]:
    """Job schedulers end a job with SIGTERM, and its timetable should be written all the same."""
    before = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, before)


class _ToStandardError(logging.Handler):
    """Prints the log as notes are printed. It looks for standard error each time, as the live display replaces that."""

    def emit(self, record: logging.LogRecord) -> None:
        complain("log", record.getMessage())


def main(argv: Sequence[str] | None = None) -> int:
    """Run one command, and return its exit status."""
    # Collecting garbage among the modules, as they load and at the exit, is a tenth of a short run.
    gc.set_threshold(50_000)
    atexit.register(gc.freeze)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # A label that the terminal cannot show is no crash.
    arguments = parser().parse_args(argv)
    try:
        log_shown = listening(_ToStandardError(), logging.INFO) if arguments.verbose else nullcontext()
        with _sigterm_as_ctrl_c(), warnings.catch_warnings(), log_shown, long_phases_shown(arguments.quiet):
            warnings.simplefilter("ignore" if arguments.quiet else "default", UserWarning)
            warnings.showwarning = lambda message, kind, *_, **__: complain(
                "warning" if kind is Unlikely else "note", message
            )
            status: int = import_module(f"uetp.cli.commands.{arguments.command}").execute(arguments)
        sys.stdout.flush()
        return status
    except InputError as error:
        for fault in error.args:
            complain("error", fault)
        return BAD_INPUT
    except MemoryError:
        complain("error", "out of memory: allow more, or use fewer threads")
        return BAD_INPUT
    except KeyboardInterrupt:
        return INTERRUPTED
    except BrokenPipeError:  # As under `| head`. Python would complain again when it flushes at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
