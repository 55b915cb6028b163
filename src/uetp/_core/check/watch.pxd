from uetp._core.base cimport Flag, shared_read


cdef class Watch(Flag):
    cdef readonly double deadline
    cdef readonly int threads


cdef inline int poll(Watch watch) except -1 nogil:
    """Raise `Stopped` once the flag is set.

    This reads no clock, for speed: the thread that waits for the check sets the flag at the time limit.
    """
    if shared_read(&watch.raised):
        with gil:
            watch.look()
    return 0
