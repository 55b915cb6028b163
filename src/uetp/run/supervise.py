"""Run the solver on a thread of its own while the caller waits.

The caller stays free to take Ctrl-C and to report progress. The fresh thread also takes its OpenMP
team with it when it ends: a team left on the caller's thread would hang a later forked child.
"""

from collections.abc import Callable

from uetp._core.base import Flag
from uetp.common.job import Job
from uetp.run.answers import StopReason

REPORT_SECONDS = 0.1


def supervise(work: Callable[[], None], flag: Flag, should_stop: Callable[[], bool]) -> StopReason | None:
    """Do the work, and return why it was stopped if it was. It must end soon after `flag` is set."""
    reason: StopReason | None = None
    job = Job(work)
    try:
        job.start()
        while True:
            try:  # Around the whole loop: Ctrl-C can arrive at any line.
                while not job.done:
                    if reason:
                        flag.set()
                    if not job.ends_within(REPORT_SECONDS) and not reason and should_stop():
                        reason = "callback"
                break
            except KeyboardInterrupt:
                reason = "interrupted"
    finally:
        flag.set()
        job.join()
    if job.error is not None:
        raise job.error
    return reason
