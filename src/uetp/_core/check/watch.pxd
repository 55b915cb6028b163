from uetp._core.base cimport Flag, shared_read


cdef class Watch(Flag):
    cdef readonly double deadline
    cdef readonly int threads


cdef inline int poll(Watch watch) except -1 nogil:
    """Raise `Stopped` once the flag is set. Whoever waits for the check sets it at the deadline."""
    if shared_read(&watch.raised):
        with gil:
            watch.look()
    return 0
