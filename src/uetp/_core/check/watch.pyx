"""How a check is stopped: by an exception, so that a search that was cut short gives no answer at all."""

import math
import time


class Stopped(Exception):
    """The check ran out of time, or was told to stop."""


cdef class Watch(Flag):
    """The time and the threads that a check may take. Any thread may `set` it, to stop the check."""

    def __init__(self, double seconds=math.inf, int threads=1):
        self.deadline, self.threads = time.monotonic() + seconds, threads

    def is_late(self):
        return time.monotonic() >= self.deadline

    def look(self):
        if self.is_set() or self.is_late():
            raise Stopped
