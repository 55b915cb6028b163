"""The half of `bounds.lifted` that goes block by block: project each two exams' joint distribution on its simplex.

A matrix has a row for each (exam, place), and one plane or two. With one, a place is a period. With two, it is a
period and its mirror image, and the planes are the even and the odd part; their sum and difference are the cells
for periods on the same and on opposite sides. A strip is the rows of some exams, from their own columns on.
"""

from libc.math cimport copysignf, fabsf

from uetp._core.base cimport Arena

cdef enum:
    LANES = 8  # Sums are kept in this many parts, so that the compiler may use vectors.
    WEIGHING_STEPS = 3  # Newton steps that move the weight too. Later ones move the level alone, which cannot cycle.
    MOST_STEPS = 12  # A projection that is still rough is mended by the next step of the splitting.

cdef float BARRED = -1e20
cdef float TOLERANCE = 0.002  # The error that a projection may leave, as a share of the block's mass.


cdef struct Pair:
    # What the projection of one block carries over from the last step.
    float level  # Cells below this are cut to zero.
    float weight  # The penalty's multiplier. It comes out as `anchor` plus `pull` times `paid`.
    float anchor
    float pull
    float paid
    float mass


cdef struct Sums:
    # Over a block's cells above the level: their number, penalties, squared penalties, mass, and mass times penalty.
    float count, penalty, squared, mass, paid


cdef struct Block:
    # The cells of two exams, gathered from a strip so that they lie side by side.
    Py_ssize_t planes, places, cells  # The cells are padded to a multiple of LANES.
    Py_ssize_t row, plane  # Strides in a strip.
    float growth  # The factor by which the step has grown. It scales the Gram matrix and the state's shifts.
    const float* penalty
    float* values
    float* other  # The cells of the semidefinite half.


cdef inline Sums summed(const Block* block, float level, float weight) noexcept nogil:
    """The `Sums` of the cells that are above the level once they have paid the weight."""
    cdef float[LANES] count, penalty, squared, mass, paid
    cdef const float* values = block.values
    cdef const float* penalties = block.penalty
    cdef float value, inside, half = 0.5
    cdef Py_ssize_t lane
    cdef Sums sums = Sums(0, 0, 0, 0, 0)
    for lane in range(LANES):
        count[lane] = penalty[lane] = squared[lane] = mass[lane] = paid[lane] = 0
    for _ in range(block.cells // LANES):
        for lane in range(LANES):
            value = values[lane] - level - weight * penalties[lane]
            inside = half + copysignf(half, value)  # 1 or 0 without a branch, so that the compiler uses vectors.
            value *= inside
            count[lane] += inside
            inside *= penalties[lane]
            penalty[lane] += inside
            squared[lane] += inside * penalties[lane]
            mass[lane] += value
            paid[lane] += value * penalties[lane]
        values += LANES
        penalties += LANES
    for lane in range(LANES):
        sums = Sums(sums.count + count[lane], sums.penalty + penalty[lane], sums.squared + squared[lane],
                    sums.mass + mass[lane], sums.paid + paid[lane])
    return sums


cdef inline void find_level(const Block* block, Pair* pair) noexcept nogil:
    """Find the level that leaves the pair its mass, and the weight that goes with what it then pays."""
    cdef Sums sums
    cdef float excess, mean, change
    cdef Py_ssize_t step, cell
    for step in range(MOST_STEPS):
        sums = summed(block, pair.level, pair.weight)
        if not sums.count:
            pair.level = BARRED
            for cell in range(block.cells):
                pair.level = max(pair.level, block.values[cell] - pair.weight * block.penalty[cell] - pair.mass)
            continue
        excess, mean, change = sums.mass - pair.mass, sums.penalty / sums.count, 0
        pair.paid = sums.paid - mean * excess
        if step < WEIGHING_STEPS:
            sums.squared = max(0, sums.squared - mean * sums.penalty)
            change = (pair.anchor + pair.pull * pair.paid - pair.weight) / (1 + pair.pull * sums.squared)
            pair.paid -= change * sums.squared
        pair.weight += change
        pair.level += excess / sums.count - mean * change
        if fabsf(excess) + fabsf(change) * sums.penalty < TOLERANCE * pair.mass:
            return


cdef inline void gather(Block* block, const float* state, const float* gram, const float* rows,
                        const float* columns, const float* bars, const float* row_bars,
                        const float* column_bars) noexcept nogil:
    """Reflect the state in the semidefinite half, which is the state plus the Gram matrix less the shifts."""
    cdef Py_ssize_t places = block.places, size = places * places, p, q, at
    cdef float* values = block.values
    cdef float* other = block.other
    cdef float even, odd, reflection = 1 + block.growth
    for p in range(places):
        for q in range(places):
            other[p * places + q] = gram[p * block.row + q] - rows[p] - columns[q]
        for q in range(places):
            values[p * places + q] = (state[p * block.row + q] + reflection * other[p * places + q]
                                      + row_bars[p] + column_bars[q])
        if block.planes == 2:
            at = block.plane + p * block.row
            for q in range(places):
                other[size + p * places + q] = gram[at + q]
            for q in range(places):
                values[size + p * places + q] = state[at + q] + reflection * gram[at + q]
    if block.planes == 2:
        for at in range(size):
            even, odd = values[at], values[size + at]
            values[at], values[size + at] = even + odd, even - odd
    for at in range(block.cells):
        values[at] += bars[at]


cdef inline void scatter(Block* block, const Pair* pair, float* state, float relaxation, float* rows,
                         float* columns) noexcept nogil:
    """Move the state by the difference between the two halves, and add up the rows and columns of its first plane."""
    cdef Py_ssize_t places = block.places, size = places * places, plane, p, q, at
    cdef float* values = block.values
    cdef float* line
    cdef float same, opposite, level = pair.level, weight = pair.weight, half = 0.5, kept = 1 - relaxation, total
    for at in range(block.cells):
        same = values[at] - level - weight * block.penalty[at]
        values[at] = half * (same + fabsf(same))
    if block.planes == 2:
        for at in range(size):
            same, opposite = values[at], values[size + at]
            values[at], values[size + at] = half * (same + opposite), half * (same - opposite)
    for at in range(block.cells):
        values[at] = relaxation * values[at] + (kept - block.growth) * block.other[at]
    for plane in range(block.planes):
        for p in range(places):
            line, at = state + plane * block.plane + p * block.row, plane * size + p * places
            for q in range(places):
                line[q] = kept * line[q] + values[at + q]
    for q in range(places):
        columns[q] = 0
    for p in range(places):
        line, total = state + p * block.row, 0
        for q in range(places):
            columns[q] += line[q]
        for q in range(places):
            total += line[q]
        rows[p] = total


def project(float[:, :, ::1] strip, const float[:, :, ::1] gram, int first, blocks, float growth, float relaxation):
    """Take a step on the strip that starts at exam `first`. `gram` is the same strip of the factor's Gram matrix."""
    cdef Arena arena = Arena()
    cdef const float[::1] penalty = blocks.penalty
    cdef const float[:, ::1] bars = blocks.bars, place_bars = blocks.place_bars, unary_bars = blocks.unary_bars
    cdef const signed char[:, ::1] kinds = blocks.kinds
    cdef const float[:, :, ::1] shifts = blocks.shifts
    cdef float[:, :, ::1] sums = blocks.sums, pairs = blocks.pairs
    cdef Py_ssize_t places = shifts.shape[2], cells = penalty.shape[0], i, j, plane, p, q, top, left
    cdef Py_ssize_t last = first + strip.shape[1] // places
    cdef Block block = Block(strip.shape[0], places, cells, strip.shape[2], strip.shape[1] * strip.shape[2],
                             growth, &penalty[0], <float*>arena.zeros(cells, sizeof(float)),
                             <float*>arena.zeros(cells, sizeof(float)))
    cdef float* spare = <float*>arena.zeros(places, sizeof(float))
    with nogil:
        for i in range(first, last):
            for j in range(i, shifts.shape[0]):
                top, left = (i - first) * places, (j - first) * places
                gather(&block, &strip[0, top, left], &gram[0, top, left], &shifts[i, j, 0], &shifts[j, i, 0],
                       &bars[kinds[i, j], 0], &unary_bars[i, 0] if i == j else &place_bars[i, 0], &place_bars[j, 0])
                find_level(&block, <Pair*>&pairs[i, j, 0])
                scatter(&block, <Pair*>&pairs[i, j, 0], &strip[0, top, left], relaxation, &sums[i, j, 0],
                        spare if i == j else &sums[j, i, 0])
                if i < j < last:  # The mirror image of the block is in this strip too.
                    for plane in range(block.planes):
                        for p in range(places):
                            for q in range(places):
                                strip[plane, left + q, top + p] = strip[plane, top + p, left + q]
