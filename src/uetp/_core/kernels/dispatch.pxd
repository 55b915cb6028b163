# The kernels, as Cython sees them. kernels.h says what each field and function is.

from uetp._core.base cimport Arena, i16, i32, i64, u8, u32, u64


cdef extern from "kernels/kernels.h" nogil:
    enum: CLASS_BLOCK, MOST_PERIODS

    ctypedef struct LoadKernels:
        int (*choose_period)(const LoadTable* table, int exam, int period, u8 most_rivals, i64 threshold,
                             u32 random) noexcept nogil
        int (*cheapest_free)(const LoadTable* table, int exam, int period, u32 random) noexcept nogil
        i64 (*shift_cost)(const LoadTable* table, int exam, int source, int target) noexcept nogil

    ctypedef struct LoadTable:
        LoadKernels kernels
        int periods, padded, words, band
        const void* penalty
        const i16* factors
        const void* exam_costs
        const u64* allowed
        void* loads
        u8* rivals
        void* costs

    ctypedef struct LookaheadState:
        i32 next[3]

    ctypedef struct Kernels:
        const char* name
        int bits, block, lanes
        LoadKernels (*load_kernels)(const LoadTable* table) noexcept nogil
        int (*look_ahead)(const LookaheadState* automaton, const i32* before, const u8* kinds, i32* states,
                          const i32* weights, const i16* class_weights, int students, int classes, int width,
                          const i32* wanted, i32 too_much, i32* increments, i32* children) noexcept nogil
        i32 (*add_rows)(const i32* one, const i32* other, i32* total, int width) noexcept nogil
        void (*filter_rows)(const i32* reduced, const i32* costs, const i32* least, int rows, int width, i32 spare,
                            i32* counts, i32* cheapest) noexcept nogil


cdef enum:
    # What a period is to a student: it has none of their exams, has a core exam, or may get a deferred one.
    CLOSED, TAKEN, OPEN


cdef const Kernels* chosen_kernels(bint vector) except NULL
cdef LoadTable shared_table(Arena arena, const Kernels* kernels, penalty, int band, allowed, exam_costs) except *
cdef LoadTable thread_table(Arena arena, const Kernels* kernels, LoadTable table, Py_ssize_t exams) except *


cdef inline i64 price_at(const LoadTable* table, bint vector, int period) noexcept nogil:
    """What the exam that was priced last would pay in a period."""
    return (<i32*>table.costs)[period] if vector else (<i64*>table.costs)[period]
