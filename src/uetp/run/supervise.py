"""Run the solver on a thread of its own while the caller waits.

The caller stays free to take Ctrl-C and to report progress. The fresh thread also takes its OpenMP
team with it when it ends: a team left on the caller's thread would hang a later forked child.

The caller waits on a bare lock. A future, an event or a condition takes its locks in Python code,
where Ctrl-C can leave one held, and the solver's thread could then never say that it has ended.
"""

import threading
from collections.abc import Callable

from uetp._core.base import Flag
from uetp.run.results import StopReason

REPORT_SECONDS = 0.1


def supervise(work: Callable[[], None], flag: Flag, should_stop: Callable[[], bool]) -> StopReason | None:
    """Do the work, and return why it was stopped if it was. It must end soon after `flag` is set."""
    reason: StopReason | None = None
    outcome: list[BaseException | None] = []
    busy = threading.Lock()
    busy.acquire()

    def run() -> None:
        try:
            work()
            outcome.append(None)
        except BaseException as error:
            outcome.append(error)
        busy.release()

    thread = threading.Thread(target=run, name="uetp")
    try:
        thread.start()
        while True:
            try:  # Around the whole loop: Ctrl-C can arrive at any line.
                while not outcome:
                    if reason:
                        flag.set()
                    if not busy.acquire(timeout=REPORT_SECONDS) and not reason and should_stop():
                        reason = "callback"
                break
            except KeyboardInterrupt:
                reason = "interrupted"
    finally:
        flag.set()
        if thread.is_alive():
            thread.join()
    if (failure := outcome.pop()) is not None:
        raise failure
    return reason
