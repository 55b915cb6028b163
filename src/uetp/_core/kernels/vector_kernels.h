/* The kernels over vectors of any width. kernels.h says what each one does.

   The file that includes this one defines BITS, NAME, KERNELS, TARGET, the type Vector, and the operations below.
   The number in a name is the bits in a lane. A mask has one bit for each lane, with the first lane lowest.

   load, store                       a vector at any address
   splat32(n)                        n in every lane
   add32, min32, subtract16          lane by lane
   dot16(a, b)                       a[0] * b[0] + a[1] * b[1] in the first 32-bit lane, and so on
   above32(a, b)                     the mask of a > b
   positive16(a), above8(a, n)       the masks of a > 0, and of a > n without a sign
   interleave32(a, b, low, high)     a[0], b[0], a[1], b[1] and so on, in two vectors
   keep32(a, mask)                   a in the lanes of the mask, and INT32_MAX elsewhere; a is not negative
   keep_at_most32(a, b, most)        the same for the lanes where b <= most
   least32, sum32                    of all lanes
   count_ones                        of a 64-bit word */
#include <stddef.h>

#include "../portable.h"

#define LANES (BITS / 32)
#define BLOCK (BITS / 16)
#define USUAL_BAND 5       /* That of Carter's penalty. */
#define STUDENTS_A_TEST 20 /* look_ahead adds this many students before it tests whether a class is left. */

/* The place of a word's set bit that has `rank` others below it. */
INLINE int nth_one(uint64_t word, int rank) {
#ifdef HAS_PDEP
    return lowest_bit(_pdep_u64(1ULL << rank, word));
#else
    while (rank--) word &= word - 1;
    return lowest_bit(word);
#endif
}

INLINE int words_for(int blocks) { return (blocks * BLOCK + 63) / 64; }

/* Start the set of `choices` as the exam's allowed periods, less the one that it is in. */
INLINE void other_periods(int blocks, const LoadTable *table, int exam, int period, uint64_t *choices) {
    const uint64_t *allowed = table->allowed + (size_t)exam * words_for(blocks);
    for (int i = 0; i < words_for(blocks); i++)
        choices[i] = allowed[i] & ~((uint64_t)(period >> 6 == i) << (period & 63));
}

/* Take the periods of a mask, whose first lane is the period `first`, out of the choices. */
INLINE void drop(uint64_t *choices, size_t first, uint64_t mask) { choices[first / 64] &= ~(mask << first % 64); }

/* Fill in what an exam would pay in each period. One vector of loads serves two diagonals of the penalty matrix, for
   the even and for the odd periods of a block. Loads past the ends of the row meet factors of zero. */
INLINE int32_t *price(int blocks, int band, const int32_t *exam_costs, const LoadTable *table, int exam) {
    const int16_t *loads = (const int16_t *)table->loads + (size_t)exam * table->periods - band;
    const int16_t *factors = table->factors;
    int32_t *costs = table->costs;
    for (ptrdiff_t p = 0; p < blocks * BLOCK; p += BLOCK) {
        Vector even = splat32(0), odd = even, low, high;
        for (ptrdiff_t i = 0; i <= band; i++, factors += 2 * BLOCK) {
            Vector window = load(loads + p + 2 * i);
            even = add32(even, dot16(window, load(factors)));
            odd = add32(odd, dot16(window, load(factors + BLOCK)));
        }
        interleave32(even, odd, &low, &high);
        if (exam_costs) {
            low = add32(low, load(exam_costs + (size_t)exam * blocks * BLOCK + p));
            high = add32(high, load(exam_costs + (size_t)exam * blocks * BLOCK + p + LANES));
        }
        store(costs + p, low);
        store(costs + p + LANES, high);
    }
    return costs;
}

/* A random one of the choices that cost at most `most`, or -1. */
INLINE int draw(int blocks, const int32_t *costs, uint64_t *choices, int32_t most, uint32_t random) {
    int count = 0, word = 0;
    for (ptrdiff_t p = 0; p < blocks * BLOCK; p += LANES) drop(choices, p, above32(load(costs + p), splat32(most)));
    for (int i = 0; i < words_for(blocks); i++) count += count_ones(choices[i]);
    if (!count) return -1;
    int rank = (int)((uint64_t)random * count >> 32);
    while (words_for(blocks) > 1 && rank >= count_ones(choices[word])) rank -= count_ones(choices[word++]);
    return 64 * word + nth_one(choices[word], rank);
}

INLINE int choose_period(int blocks, int band, const int32_t *exam_costs, const LoadTable *table, int exam,
                         int period, uint8_t most_rivals, int32_t threshold, uint32_t random) {
    const uint8_t *rivals = table->rivals + (size_t)exam * table->periods;
    uint64_t choices[MOST_PERIODS / 64];
    other_periods(blocks, table, exam, period, choices);
    for (ptrdiff_t p = 0; p < blocks * BLOCK; p += 2 * BLOCK) drop(choices, p, above8(load(rivals + p), most_rivals));
    const int32_t *costs = price(blocks, band, exam_costs, table, exam);
    return draw(blocks, costs, choices, costs[period] + threshold, random);
}

INLINE int cheapest_free(int blocks, int band, const int32_t *exam_costs, const LoadTable *table, int exam,
                         int period, uint32_t random) {
    const int16_t *loads = (const int16_t *)table->loads + (size_t)exam * table->periods;
    uint64_t choices[MOST_PERIODS / 64], any = 0;
    other_periods(blocks, table, exam, period, choices);
    for (ptrdiff_t p = 0; p < blocks * BLOCK; p += BLOCK) drop(choices, p, positive16(load(loads + p)));
    for (int i = 0; i < words_for(blocks); i++) any |= choices[i];
    if (!any) return -1;
    const int32_t *costs = price(blocks, band, exam_costs, table, exam);
    Vector least = splat32(INT32_MAX);
    for (ptrdiff_t p = 0; p < blocks * BLOCK; p += LANES)
        least = min32(least, keep32(load(costs + p), (unsigned)(choices[p / 64] >> p % 64)));
    return draw(blocks, costs, choices, least32(least), random);
}

TARGET static int64_t shift_cost(const LoadTable *table, int exam, int source, int target) {
    const int16_t *loads = (const int16_t *)table->loads + (size_t)exam * table->periods, *penalty = table->penalty;
    const int16_t *gained = penalty + target * table->padded, *lost = penalty + source * table->padded;
    Vector sum = splat32(0);
    for (ptrdiff_t p = 0; p < table->padded; p += BLOCK)
        sum = add32(sum, dot16(load(loads + p), subtract16(load(gained + p), load(lost + p))));
    return sum32(sum);
}

/* For speed, two kernels are compiled for each number of blocks up to 64 periods, so that their loops unroll. The
   paper's problem has copies with a fixed band too. Calendars have bands of all widths. */
#define DEFINE_SHAPE(name, blocks, band, exam_costs) \
    TARGET static int choose_period_##name(const LoadTable *table, int exam, int period, uint8_t most_rivals, \
                                           int64_t threshold, uint32_t random) { \
        return choose_period(blocks, band, exam_costs, table, exam, period, most_rivals, (int32_t)threshold, random); \
    } \
    TARGET static int cheapest_free_##name(const LoadTable *table, int exam, int period, uint32_t random) { \
        return cheapest_free(blocks, band, exam_costs, table, exam, period, random); \
    }
#define DEFINE_SHAPES(blocks) \
    DEFINE_SHAPE(usual_##blocks, blocks, USUAL_BAND, NULL) \
    DEFINE_SHAPE(any_##blocks, blocks, table->band, table->exam_costs)
#define RETURN_IF_BLOCKS(blocks) \
    if (blocks * BLOCK <= 64 && table->padded == blocks * BLOCK) \
        return table->band == USUAL_BAND && !table->exam_costs \
                   ? (LoadKernels){choose_period_usual_##blocks, cheapest_free_usual_##blocks, shift_cost} \
                   : (LoadKernels){choose_period_any_##blocks, cheapest_free_any_##blocks, shift_cost};
#define FOR_EACH_BLOCKS(macro) macro(1) macro(2) macro(3) macro(4) macro(5) macro(6) macro(7) macro(8)

FOR_EACH_BLOCKS(DEFINE_SHAPES)
DEFINE_SHAPE(any, table->padded / BLOCK, table->band, table->exam_costs)

static LoadKernels load_kernels(const LoadTable *table) {
    FOR_EACH_BLOCKS(RETURN_IF_BLOCKS)
    return (LoadKernels){choose_period_any, cheapest_free_any, shift_cost};
}

/* No student lowers a sum, so a block of classes is given up as soon as all its wanted ones add too much. */
TARGET static int look_ahead(const LookaheadState *automaton, const int32_t *before, const uint8_t *kinds,
                             int32_t *states, const int32_t *weights, const int16_t *class_weights, int students,
                             int classes, int width, const int32_t *wanted, int32_t too_much, int32_t *increments,
                             int32_t *children) {
    enum { PARTS = CLASS_BLOCK / LANES };
    int count = 0;
    for (int c = 0; c < classes; c += CLASS_BLOCK) {
        const int16_t *row = class_weights + 2 * c;
        Vector sums[PARTS];
        uint64_t alive = 0;
        int s = 0;
        for (int i = 0; i < PARTS; i++) {
            sums[i] = splat32(0);
            alive |= above32(load(wanted + c + i * LANES), sums[i]) << i * LANES;
        }
        do {
            int32_t closed = 0;
            uint64_t cheap = 0;
            for (int end = s + STUDENTS_A_TEST < students ? s + STUDENTS_A_TEST : students; s < end; s++) {
                const LookaheadState *state = automaton + (states[s] = automaton[before[s]].next[kinds[s]]);
                int32_t both; /* Not _mm_loadu_si32: GCC 10 lacks it, and GCC 11.1 and 11.2 fill the wrong lane. */
                memcpy(&both, &state->taken, sizeof both);
                Vector pair = splat32(both);
                closed += weights[s] * state->closed;
                for (int i = 0; i < PARTS; i++) sums[i] = add32(sums[i], dot16(pair, load(row + i * BLOCK)));
                row += 2 * width;
            }
            for (int i = 0; i < PARTS; i++) {
                sums[i] = add32(sums[i], splat32(closed));
                cheap |= above32(splat32(too_much), sums[i]) << i * LANES;
            }
            alive &= cheap;
        } while (s < students && alive);
        for (int i = 0; i < PARTS; i++) store(increments + c + i * LANES, sums[i]);
        for (; alive; alive &= alive - 1) children[count++] = c + lowest_bit(alive);
    }
    return count;
}

TARGET static int32_t add_rows(const int32_t *one, const int32_t *other, int32_t *total, int width) {
    Vector least = splat32(INT32_MAX);
    for (ptrdiff_t p = 0; p < width; p += LANES) {
        Vector sum = add32(load(one + p), load(other + p));
        store(total + p, sum);
        least = min32(least, sum);
    }
    return least32(least);
}

TARGET static void filter_rows(const int32_t *reduced, const int32_t *costs, const int32_t *least, int rows, int width,
                               int32_t spare, int32_t *counts, int32_t *cheapest) {
    for (int row = 0; row < rows; row++, reduced += width, costs += width) {
        Vector most = splat32(least[row] + spare), lowest = splat32(INT32_MAX);
        int count = width;
        for (ptrdiff_t p = 0; p < width; p += LANES) {
            count -= count_ones(above32(load(reduced + p), most));
            lowest = min32(lowest, keep_at_most32(load(costs + p), load(reduced + p), most));
        }
        counts[row] = count;
        cheapest[row] = least32(lowest);
    }
}

const Kernels KERNELS = {NAME, BITS, BLOCK, LANES, load_kernels, look_ahead, add_rows, filter_rows};
