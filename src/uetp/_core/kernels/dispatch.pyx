"""Choose the kernels for this processor, lay out their tables, and check them before they are first used.

A compiler can get a vector kernel wrong, and a wrong lookahead proves a false optimum. So the kernels of a width
must first give the same answers as the plain loops on a small fixed input.
"""

import functools
import os
import warnings

import numpy as np

from uetp._core.base cimport BUILT_BY, HAS_OPENMP, Arena, i16, i32, i64, random_below, u8, u32, u64

from uetp.common.errors import InputError, quoted

cdef extern from "kernels/kernels.h":
    const Kernels* widest_kernels(int most_bits)

cdef enum:
    MARGIN = 64  # Vectors read at most this many cells past the end of a row, besides the band.
    SAMPLES = 128  # The exams, students and rows of the self-check: enough for every lane to decide some answer.
    SAMPLE_PERIODS = 150  # More than two words of them, and no whole number of blocks.
    SAMPLE_WIDTH = 2 * CLASS_BLOCK


def vector_bits():
    """The width of the vectors in use: the widest that the processor has and UETP_VECTORS allows. 0 is plain loops."""
    setting = os.environ.get("UETP_VECTORS", "").strip() or "512"
    if setting not in ("0", "128", "256", "512"):
        raise InputError(f"UETP_VECTORS is {quoted(setting)}: set it to 0, 128, 256 or 512, or unset it")
    return _checked_bits(widest_kernels(int(setting)).bits)


def describe_build():
    """The compiler, the vectors in use and whether there are threads, as one line for the log."""
    cdef const Kernels* kernels = chosen_kernels(True)
    vectors = f"{kernels.bits}-bit vectors" if kernels.bits else "no vectors"
    return f"{BUILT_BY.decode()}, {vectors} ({kernels.name.decode()}), {'OpenMP' if HAS_OPENMP else 'no OpenMP'}"


cdef const Kernels* chosen_kernels(bint vector) except NULL:
    """The kernels to use: the plain ones, unless `vector` is set."""
    return widest_kernels(vector_bits() if vector else 0)


def padded(array, int multiple, fill=0):
    """The array with its rows lengthened to a multiple, by cells that hold `fill`."""
    if array.shape[array.ndim - 1] % multiple == 0:
        return array
    extra = -array.shape[array.ndim - 1] % multiple
    return np.pad(array, [(0, 0)] * (array.ndim - 1) + [(0, extra)], constant_values=fill)


def bit_rows(matrix):
    """Each row of a boolean matrix as 64-bit words."""
    return np.ascontiguousarray(np.packbits(padded(matrix, 64), axis=1, bitorder="little")).view("<u8")


def pack_automaton(targets, increments):
    """A lookahead's [state][closed, taken, open] tables, as rows with the layout of `LookaheadState`."""
    records = np.empty((len(targets), 5), np.int32)
    records[:, :3] = targets
    records.view(np.int16)[:, 6:8] = increments[:, TAKEN:] - increments[:, :TAKEN]
    records[:, 4] = increments[:, CLOSED]
    return records


cdef LoadTable shared_table(Arena arena, const Kernels* kernels, penalty, int band, allowed, exam_costs) except *:
    """The parts of a `LoadTable` that no thread writes to. `exam_costs` may be None."""
    cdef LoadTable table
    penalty = padded(penalty, kernels.block)
    table.periods, table.padded, table.band = len(penalty), penalty.shape[1], band
    table.words, table.factors, table.exam_costs = (table.periods + 63) // 64, NULL, NULL
    table.allowed = <u64*>arena.borrow(bit_rows(allowed), np.uint64)
    table.penalty = arena.borrow(penalty, np.int16 if kernels.bits else np.int64)
    if exam_costs is not None:
        table.exam_costs = arena.borrow(padded(exam_costs, kernels.block), np.int32 if kernels.bits else np.int64)
    if kernels.bits:  # The band of the penalty matrix, in the order in which `price` reads it.
        shape = table.padded // kernels.block, band + 1, 2, kernels.lanes, 2
        block, diagonal, parity, lane, half = np.indices(shape, sparse=True)
        even = kernels.block * block + 2 * lane
        framed = np.pad(penalty, ((0, table.padded - table.periods), (band, band + 2)))
        table.factors = <i16*>arena.borrow(framed[even + parity, even + 2 * diagonal + half], np.int16)
    table.kernels = kernels.load_kernels(&table)
    return table


cdef LoadTable thread_table(Arena arena, const Kernels* kernels, LoadTable table, Py_ssize_t exams) except *:
    """A shared table with zeroed loads, rivals and costs for one thread."""
    cdef Py_ssize_t cell = sizeof(i16) if kernels.bits else sizeof(i64), margin = (table.band // MARGIN + 2) * MARGIN
    table.loads = <char*>arena.zeros(exams * table.periods + 2 * margin, cell) + margin * cell
    table.rivals = <u8*>arena.zeros(exams * table.periods + MARGIN, sizeof(u8))
    table.costs = arena.zeros(table.padded, sizeof(i64))
    return table


@functools.cache
def _checked_bits(int bits):
    """`bits` if the kernels of that width pass the self-check. Otherwise warn, and return 0."""
    cdef const Kernels* kernels = widest_kernels(bits)
    if not bits or answers(kernels, kernels.block) == answers(widest_kernels(0), kernels.block):
        return bits
    warnings.warn(
        f"this build's {bits}-bit vector code, from {BUILT_BY.decode()}, gives wrong answers, so uetp uses its slower "
        "plain loops: build uetp with another compiler", RuntimeWarning
    )
    return 0


cdef list answers(const Kernels* kernels, int block):
    """What the kernels make of the fixed input. Each number of blocks has code of its own, with each kind of band."""
    rng = np.random.default_rng(0)
    found = [lookahead_answers(kernels, rng), row_answers(kernels, rng)]
    for periods in [*range(block, 64 + 1, block), SAMPLE_PERIODS]:
        found += [pricing_answers(kernels, rng, periods, 5, None),
                  pricing_answers(kernels, rng, periods, 6, rng.integers(2 ** 24, size=(SAMPLES, periods)))]
    return found


cdef bytes pricing_answers(const Kernels* kernels, rng, int periods, int band, exam_costs):
    """The results of the annealer's three kernels, and a checksum of the prices, for each exam of a random table."""
    cdef Arena arena = Arena()
    cdef i64[:, ::1] found = np.zeros((SAMPLES, 4), np.int64)
    cdef u64 seed = periods
    cdef int exam, period, cell
    penalty = np.triu(np.tril(rng.integers(2 ** 11, size=(periods, periods)), band), 1)
    allowed = rng.random((SAMPLES, periods)) < 0.9
    cdef LoadTable table = shared_table(arena, kernels, penalty + penalty.T, band, allowed, exam_costs)
    table = thread_table(arena, kernels, table, SAMPLES)
    for cell in range(SAMPLES * periods):
        table.rivals[cell] = random_below(&seed, 256)
        if kernels.bits:
            (<i16*>table.loads)[cell] = max(0, random_below(&seed, 1 << 16) - (1 << 15))
        else:
            (<i64*>table.loads)[cell] = max(0, random_below(&seed, 1 << 16) - (1 << 15))
    for exam in range(SAMPLES):
        period = exam % periods
        found[exam, 0] = table.kernels.cheapest_free(&table, exam, period, <u32>seed)
        found[exam, 1] = table.kernels.shift_cost(&table, exam, period, random_below(&seed, periods))
        found[exam, 2] = table.kernels.choose_period(&table, exam, period, 2 * exam, exam << 19, <u32>seed)
        for cell in range(periods):
            found[exam, 3] += (cell + 1) * price_at(&table, kernels.bits != 0, cell)
    return bytes(found)


cdef list lookahead_answers(const Kernels* kernels, rng):
    """The children, their increments and the states, from a cutoff that passes no class to one that passes all."""
    cdef i32[:, ::1] automaton = pack_automaton(rng.integers(SAMPLES, size=(SAMPLES, 3)),
                                                rng.integers([1000, 3000, 3000], size=(SAMPLES, 3)))
    cdef i32[::1] before = rng.integers(SAMPLES, size=SAMPLES, dtype=np.int32)
    cdef i32[::1] weights = rng.integers(100, 300, size=SAMPLES, dtype=np.int32)
    cdef u8[::1] kinds = rng.integers(3, size=SAMPLES, dtype=np.uint8)
    # No class weight is half a student's weight, so no student lowers a sum.
    cdef i16[::1] class_weights = rng.integers(50, size=2 * SAMPLES * SAMPLE_WIDTH, dtype=np.int16)
    cdef i32[::1] wanted, states, increments, children
    cdef int count
    states, increments, children = np.zeros((3, SAMPLES), np.int32)
    found = []
    for too_much in range(0, 2 ** 25, 2 ** 19):
        wanted = rng.integers(4, size=SAMPLE_WIDTH, dtype=np.int32)
        count = kernels.look_ahead(<LookaheadState*>&automaton[0, 0], &before[0], &kinds[0], &states[0], &weights[0],
                                   &class_weights[0], SAMPLES - 1, SAMPLE_WIDTH, SAMPLE_WIDTH, &wanted[0], too_much,
                                   &increments[0], &children[0])
        found.append([(children[i], increments[children[i]]) for i in range(count)])
    return [found, bytes(states)]


cdef list row_answers(const Kernels* kernels, rng):
    """The results of the branching's two kernels on random rows."""
    cdef i32[:, ::1] one, other, total
    cdef i32[::1] least, counts, cheapest
    cdef int row
    one, other, total = rng.integers(2 ** 24, size=(3, SAMPLES, SAMPLE_WIDTH), dtype=np.int32)
    least, counts, cheapest = np.zeros((3, SAMPLES), np.int32)
    for row in range(SAMPLES):
        least[row] = kernels.add_rows(&one[row, 0], &other[row, 0], &total[row, 0], SAMPLE_WIDTH)
    kernels.filter_rows(&total[0, 0], &one[0, 0], &least[0], SAMPLES, SAMPLE_WIDTH, 1 << 23, &counts[0], &cheapest[0])
    return [bytes(total), bytes(least), bytes(counts), bytes(cheapest)]
