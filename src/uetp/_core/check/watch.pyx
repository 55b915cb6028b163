"""Stop a check by an exception, so that a search that was cut short can never be taken for one that found nothing."""

import math
import time


class Stopped(Exception):
    """The check ran out of time, or was told to stop."""


cdef class Watch(Flag):
    """A check's time limit and number of threads. Any thread may `set` it, to stop the check."""

    def __init__(self, double seconds=math.inf, int threads=1):
        self.deadline, self.threads = time.monotonic() + seconds, threads

    def is_late(self):
        """Whether the time limit has passed."""
        return time.monotonic() >= self.deadline

    def look(self):
        """Raise `Stopped` if the check was told to stop, or its time limit has passed."""
        if self.is_set() or self.is_late():
            raise Stopped
