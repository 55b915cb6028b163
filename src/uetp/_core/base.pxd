# What every compiled method shares: integer types, the conflict graph, stopping, memory and random numbers.

from libc.stdint cimport int16_t, int32_t, int64_t, uint8_t, uint32_t, uint64_t

ctypedef int16_t i16
ctypedef int32_t i32
ctypedef int64_t i64
ctypedef uint8_t u8
ctypedef uint32_t u32
ctypedef uint64_t u64

cdef extern from "portable.h" nogil:
    const int HAS_OPENMP
    const char* BUILT_BY
    double clock_seconds()
    int lowest_bit(u64 bits)
    int count_bits(u64 bits)
    i64 shared_read(i64* cell)
    i64 shared_add(i64* cell, i64 amount)
    void shared_lower(i64* cell, i64 value)


cdef struct Graph:
    # A Problem's arrays. Exam e has the neighbours neighbour[start[e]:start[e + 1]], in rising order.
    int exams
    int periods
    const i64* start
    const i32* neighbour
    const i64* weight
    const i64* penalty  # [period][period]
    const u8* allowed  # [exam][period]


cdef struct Alarm:
    # When to stop: once `stopped` is not zero, or the clock reaches `deadline`.
    i64* stopped
    double deadline


cdef struct Meter:
    # Counts one thread's steps, and halts at the alarm or at `most_steps`.
    Alarm alarm
    i64 steps
    i64 most_steps
    i64 next_look  # The step at which to read the clock again.
    bint halted


cdef class Flag:
    cdef i64 raised


cdef class Limit:
    cdef Alarm alarm
    cdef readonly Flag flag
    cdef readonly i64 steps


cdef class Arena:
    cdef list held
    cdef void* zeros(self, Py_ssize_t count, Py_ssize_t size) except NULL
    cdef void* borrow(self, object values, object dtype) except NULL
    cdef Graph graph(self, object problem) except *


cdef inline i64 find_edge(const Graph* graph, int exam, int other) noexcept nogil:
    """The place of `other` in `neighbour`, among the neighbours of `exam`. It must be one of them."""
    cdef i64 low = graph.start[exam], count = graph.start[exam + 1] - low, half
    while count > 1:
        half = count >> 1
        low += half if graph.neighbour[low + half] <= other else 0  # No branch, which would often be mispredicted.
        count -= half
    return low


cdef inline bint should_stop(const Alarm* alarm) noexcept nogil:
    """Whether the run has been told to stop, or its time is up."""
    return shared_read(alarm.stopped) != 0 or clock_seconds() >= alarm.deadline


cdef inline bint spend(Meter* meter, i64 steps) noexcept nogil:
    """Count steps, and say whether the run may go on."""
    meter.steps += steps
    if meter.steps >= meter.next_look:
        meter.halted = meter.steps >= meter.most_steps or should_stop(&meter.alarm)
        meter.next_look = min(meter.steps + 4096, meter.most_steps) if not meter.halted else 0
    return not meter.halted


cdef inline u64 scramble(u64 bits) noexcept nogil:
    """Mix the bits of a word, as a hash."""
    bits = (bits ^ (bits >> 30)) * 0xBF58476D1CE4E5B9ULL
    bits = (bits ^ (bits >> 27)) * 0x94D049BB133111EBULL
    return bits ^ (bits >> 31)


cdef inline u64 random_bits(u64* state) noexcept nogil:
    """The SplitMix64 generator (Steele, Lea and Flood 2014)."""
    state[0] += 0x9E3779B97F4A7C15ULL
    return scramble(state[0])


cdef inline int random_below(u64* state, int count) noexcept nogil:
    """A random number from 0 to `count` - 1."""
    return <int>(((random_bits(state) >> 32) * <u64>count) >> 32)
