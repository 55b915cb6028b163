"""What every compiled method shares: stopping, and memory that frees itself."""

import numpy as np

from libc.stdio cimport EOF, getchar

cdef extern from "<stdlib.h>" nogil:
    void _Exit(int status)

cdef enum:
    CACHE_LINE = 64

OPENMP = bool(HAS_OPENMP)
UNLIMITED = 2 ** 62  # More steps than a run can take, and more than any timetable costs.


def exit_at_end_of_input():
    """Wait until standard input closes, then end the process, even if another thread keeps the GIL."""
    with nogil:
        while getchar() != EOF:
            pass
        _Exit(0)


cdef class Flag:
    """Tells running code to stop. Any thread may set it."""

    def set(self):
        """Ask everything that polls this flag to stop."""
        shared_add(&self.raised, 1)

    def is_set(self):
        """Whether some thread has set the flag."""
        return shared_read(&self.raised) != 0


cdef class Limit:
    """Ends a compiled call when the flag is set, the seconds have passed or a thread has taken its steps."""

    def __init__(self, Flag flag not None, double seconds, i64 steps):
        self.flag = flag
        self.alarm = Alarm(&flag.raised, clock_seconds() + seconds)
        self.steps = steps


cdef class Arena:
    """Hands out pointers into NumPy arrays, and keeps the arrays for as long as it lives."""

    def __cinit__(self):
        self.held = []

    cdef void* zeros(self, Py_ssize_t count, Py_ssize_t size) except NULL:
        """Zeroed memory on cache lines of its own, so that threads never write to one line."""
        cdef u8[::1] block = np.zeros(count * size + 2 * CACHE_LINE, np.uint8)
        self.held.append(block)
        return &block[CACHE_LINE - <size_t>&block[0] % CACHE_LINE]

    cdef void* borrow(self, object values, object dtype) except NULL:
        """A pointer to these values as a flat array of `dtype`. They are copied only if they are not that already."""
        flat = np.ascontiguousarray(values, dtype).reshape(-1)
        if flat.size == 0:
            return self.zeros(1, 1)
        cdef const u8[::1] block = flat.view(np.uint8)
        self.held.append(block)
        return <void*>&block[0]

    cdef Graph graph(self, object problem) except *:
        """A problem's arrays, for loops without the GIL."""
        return Graph(
            problem.exams,
            problem.periods,
            <i64*>self.borrow(problem.graph.start, np.int64),
            <i32*>self.borrow(problem.graph.items, np.int32),
            <i64*>self.borrow(problem.edge_weights, np.int64),
            <i64*>self.borrow(problem.penalty, np.int64),
            <u8*>self.borrow(problem.allowed, np.uint8),
        )
