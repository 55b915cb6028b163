/* AVX2 forms of the hot loops. Callers ask avx2_available() first, and keep a plain form of each
   loop that gives the same answers. */
#ifndef UETP_VECTOR_H
#define UETP_VECTOR_H
#include <stdint.h>
#include <string.h>

#define BLOCK 16 /* periods priced together */

/* How to price one exam in all periods from its row of loads, BLOCK periods at a time. */
typedef struct {
    int blocks;
    int band;              /* no two periods further apart than this have a penalty */
    const int16_t *factor; /* [block][band + 1][even periods, odd periods][8][2] */
} Pricing;

/* A state of a student's lookahead: where each kind of period leads, and what it adds to the bound. */
typedef struct {
    int32_t next[3];
    int16_t taken, open; /* relative to `closed` */
    int32_t closed;
} Outlook;

#if defined(__x86_64__) && defined(__GNUC__)
#include <immintrin.h>
#define AVX2 static __attribute__((unused, target("avx2,bmi,bmi2,popcnt")))
#define KERNEL AVX2 inline __attribute__((always_inline))
#define LOAD(address) _mm256_loadu_si256((const __m256i *)(address))
#define STORE(address, value) _mm256_storeu_si256((__m256i *)(address), value)

static inline int avx2_available(void) {
    return __builtin_cpu_supports("avx2") && __builtin_cpu_supports("bmi2");
}

/* The least of the lanes, in each of them. */
KERNEL __m256i least_lane(__m256i lanes) {
    lanes = _mm256_min_epi32(lanes, _mm256_permute2x128_si256(lanes, lanes, 1));
    lanes = _mm256_min_epi32(lanes, _mm256_shuffle_epi32(lanes, 0x4E));
    return _mm256_min_epi32(lanes, _mm256_shuffle_epi32(lanes, 0xB1));
}

/* One load of 16 loads serves two diagonals of the penalty matrix, for even and for odd periods. */
KERNEL void price_block(const Pricing *pricing, int band, const int16_t *row, int block, __m256i *costs) {
    const int16_t *factor = pricing->factor + block * (band + 1) * 2 * BLOCK;
    const int16_t *window = row + block * BLOCK - band;
    __m256i even = _mm256_setzero_si256(), odd = even;
    for (int i = 0; i <= band; i++, factor += 2 * BLOCK) {
        __m256i loads = LOAD(window + 2 * i);
        even = _mm256_add_epi32(even, _mm256_madd_epi16(loads, LOAD(factor)));
        odd = _mm256_add_epi32(odd, _mm256_madd_epi16(loads, LOAD(factor + BLOCK)));
    }
    __m256i low = _mm256_unpacklo_epi32(even, odd), high = _mm256_unpackhi_epi32(even, odd);
    costs[2 * block] = _mm256_permute2x128_si256(low, high, 0x20);
    costs[2 * block + 1] = _mm256_permute2x128_si256(low, high, 0x31);
}

/* A random one of the periods in `choices`, four blocks a word, that cost at most `most`; or -1. */
KERNEL int draw_period(int blocks, const __m256i *costs, uint64_t *choices, __m256i most, uint32_t random) {
    int count = 0, word = 0;
    for (int i = 0; i < 2 * blocks; i++) {
        uint64_t over = _mm256_movemask_ps(_mm256_castsi256_ps(_mm256_cmpgt_epi32(costs[i], most)));
        choices[i / 8] &= ~(over << i % 8 * 8);
    }
    for (int i = 0; 4 * i < blocks; i++) count += __builtin_popcountll(choices[i]);
    if (!count) return -1;
    int rank = (int)(((uint64_t)random * count) >> 32);
    while (blocks > 4 && rank >= __builtin_popcountll(choices[word])) rank -= __builtin_popcountll(choices[word++]);
    return 64 * word + __builtin_ctzll(_pdep_u64(1ULL << rank, choices[word]));
}

KERNEL void other_periods(int blocks, const uint64_t *allowed, int period, uint64_t *choices) {
    for (int i = 0; 4 * i < blocks; i++) choices[i] = allowed[i] & ~((uint64_t)(period >> 6 == i) << (period & 63));
}

/* `own` is what the exam pays in each period by itself, or NULL. */
KERNEL void price_blocks(int blocks, int band, const Pricing *pricing, const int16_t *row, const int32_t *own,
                         __m256i *costs) {
    for (int block = 0; block < blocks; block++) price_block(pricing, band, row, block, costs);
    for (int i = 0; own && i < 2 * blocks; i++) costs[i] = _mm256_add_epi32(costs[i], LOAD(own + 8 * i));
}

KERNEL int choose_period_kernel(int blocks, int band, const Pricing *pricing, const int16_t *row, const int32_t *own,
                                const uint64_t *allowed, int period, int32_t threshold, uint32_t random,
                                int32_t *costs) {
    uint64_t choices[16];
    other_periods(blocks, allowed, period, choices);
    price_blocks(blocks, band, pricing, row, own, (__m256i *)costs);
    return draw_period(blocks, (__m256i *)costs, choices, _mm256_set1_epi32(costs[period] + threshold), random);
}

KERNEL int cheapest_free_kernel(int blocks, int band, const Pricing *pricing, const int16_t *row, const int32_t *own,
                                const uint64_t *allowed, int period, uint32_t random, int32_t *costs) {
    const __m256i lanes = _mm256_setr_epi32(1, 2, 4, 8, 16, 32, 64, 128), zero = _mm256_setzero_si256();
    uint64_t choices[16], any = 0;
    other_periods(blocks, allowed, period, choices);
    for (int block = 0; block < blocks; block++) {
        __m256i loaded = _mm256_cmpgt_epi16(LOAD(row + block * BLOCK), zero);
        __m128i bytes = _mm_packs_epi16(_mm256_castsi256_si128(loaded), _mm256_extracti128_si256(loaded, 1));
        choices[block / 4] &= ~((uint64_t)_mm_movemask_epi8(bytes) << block % 4 * BLOCK);
    }
    for (int i = 0; 4 * i < blocks; i++) any |= choices[i];
    if (!any) return -1;
    __m256i least = _mm256_set1_epi32(INT32_MAX);
    price_blocks(blocks, band, pricing, row, own, (__m256i *)costs);
    for (int i = 0; i < 2 * blocks; i++) {
        __m256i free = _mm256_and_si256(_mm256_set1_epi32((int)(choices[i / 8] >> i % 8 * 8)), lanes);
        __m256i shut = _mm256_srli_epi32(_mm256_cmpeq_epi32(free, zero), 1);
        least = _mm256_min_epi32(least, _mm256_or_si256(((__m256i *)costs)[i], shut));
    }
    return draw_period(blocks, (__m256i *)costs, choices, least_lane(least), random);
}

/* With the usual band and up to 64 periods, the kernels' loops have fixed lengths and unroll. */
#define UNROLLED(kernel, ...) \
    switch (pricing->band == 5 ? pricing->blocks : 0) { \
    case 1: return kernel(1, 5, pricing, __VA_ARGS__); \
    case 2: return kernel(2, 5, pricing, __VA_ARGS__); \
    case 3: return kernel(3, 5, pricing, __VA_ARGS__); \
    case 4: return kernel(4, 5, pricing, __VA_ARGS__); \
    default: return kernel(pricing->blocks, pricing->band, pricing, __VA_ARGS__); \
    }

/* `costs` must be aligned to 32 bytes. */
AVX2 int choose_period_avx2(const Pricing *pricing, const int16_t *row, const uint64_t *allowed, int period,
                            int32_t threshold, uint32_t random, int32_t *costs) {
    UNROLLED(choose_period_kernel, row, NULL, allowed, period, threshold, random, costs)
}

AVX2 int cheapest_free_avx2(const Pricing *pricing, const int16_t *row, const uint64_t *allowed, int period,
                            uint32_t random, int32_t *costs) {
    UNROLLED(cheapest_free_kernel, row, NULL, allowed, period, random, costs)
}

/* The same two with own costs. Calendars have bands of all widths, so only the blocks are unrolled. */
#define BY_BLOCKS(kernel, ...) \
    switch (pricing->blocks) { \
    case 1: return kernel(1, pricing->band, pricing, __VA_ARGS__); \
    case 2: return kernel(2, pricing->band, pricing, __VA_ARGS__); \
    case 3: return kernel(3, pricing->band, pricing, __VA_ARGS__); \
    case 4: return kernel(4, pricing->band, pricing, __VA_ARGS__); \
    default: return kernel(pricing->blocks, pricing->band, pricing, __VA_ARGS__); \
    }

AVX2 int choose_period_own_avx2(const Pricing *pricing, const int16_t *row, const int32_t *own,
                                const uint64_t *allowed, int period, int32_t threshold, uint32_t random,
                                int32_t *costs) {
    BY_BLOCKS(choose_period_kernel, row, own, allowed, period, threshold, random, costs)
}

AVX2 int cheapest_free_own_avx2(const Pricing *pricing, const int16_t *row, const int32_t *own,
                                const uint64_t *allowed, int period, uint32_t random, int32_t *costs) {
    BY_BLOCKS(cheapest_free_kernel, row, own, allowed, period, random, costs)
}

/* The `allowed` periods whose count in `row` is at most `most`. It reads whole words of 64 counts. */
AVX2 void few_rivals_avx2(int words, const uint8_t *row, uint8_t most, const uint64_t *allowed, uint64_t *periods) {
    const __m256i limit = _mm256_set1_epi8((char)most);
    for (int word = 0; word < words; word++, row += 64) {
        uint32_t low = _mm256_movemask_epi8(_mm256_cmpeq_epi8(_mm256_max_epu8(LOAD(row), limit), limit));
        uint32_t high = _mm256_movemask_epi8(_mm256_cmpeq_epi8(_mm256_max_epu8(LOAD(row + 32), limit), limit));
        periods[word] = allowed[word] & (low | (uint64_t)high << 32);
    }
}

/* The sum over all periods of row * (gained - lost). */
AVX2 int32_t shift_cost_avx2(int blocks, const int16_t *row, const int16_t *gained, const int16_t *lost) {
    __m256i sum = _mm256_setzero_si256();
    for (int p = 0; p < blocks * BLOCK; p += BLOCK) {
        __m256i change = _mm256_sub_epi16(LOAD(gained + p), LOAD(lost + p));
        sum = _mm256_add_epi32(sum, _mm256_madd_epi16(LOAD(row + p), change));
    }
    __m128i half = _mm_add_epi32(_mm256_castsi256_si128(sum), _mm256_extracti128_si256(sum, 1));
    half = _mm_add_epi32(half, _mm_shuffle_epi32(half, 0x4E));
    return _mm_cvtsi128_si32(_mm_add_epi32(half, _mm_shuffle_epi32(half, 0xB1)));
}

/* Move each student from their state `before` by the last period's `kinds`, into `states`. Then find, for each
   class, what giving it the next period adds to the bound. `stakes` is [student][class][2]: the student's weight if
   the class is taken, then if it is open. `width` is a multiple of 16. List the `wanted` classes that add less than
   `too_much`, and count them. No student lowers a sum, so 16 classes are given up once none is left. */
AVX2 int look_ahead_avx2(const Outlook *outlooks, const int32_t *before, const uint8_t *kinds, int32_t *states,
                         const int32_t *weights, const int16_t *stakes, int students, int width,
                         const int32_t *wanted, int32_t too_much, int32_t *rises, int32_t *children) {
    int count = 0;
    for (int c = 0; c < width; c += 16) {
        __m256i low = _mm256_setzero_si256(), high = low, most = _mm256_set1_epi32(too_much);
        __m256i never = _mm256_set1_epi32(INT32_MIN); /* The sums past the last class can be anything. */
        __m256i most_low = _mm256_blendv_epi8(never, most, _mm256_cmpgt_epi32(LOAD(wanted + c), low));
        __m256i most_high = _mm256_blendv_epi8(never, most, _mm256_cmpgt_epi32(LOAD(wanted + c + 8), low));
        unsigned alive = 1;
        const int16_t *stake = stakes + 2 * c;
        for (int s = 0; s < students && alive;) {
            int32_t closed = 0;
            for (int end = s + 20 < students ? s + 20 : students; s < end; s++, stake += 2 * width) {
                const Outlook *outlook = outlooks + (states[s] = outlooks[before[s]].next[kinds[s]]);
                int32_t both; /* Not _mm_loadu_si32: GCC 10 lacks it, and GCC 11.1 and 11.2 fill the wrong lane. */
                memcpy(&both, &outlook->taken, sizeof both);
                __m256i pair = _mm256_set1_epi32(both);
                closed += weights[s] * outlook->closed;
                low = _mm256_add_epi32(low, _mm256_madd_epi16(pair, LOAD(stake)));
                high = _mm256_add_epi32(high, _mm256_madd_epi16(pair, LOAD(stake + 16)));
            }
            low = _mm256_add_epi32(low, _mm256_set1_epi32(closed));
            high = _mm256_add_epi32(high, _mm256_set1_epi32(closed));
            alive = _mm256_movemask_ps(_mm256_castsi256_ps(_mm256_cmpgt_epi32(most_low, low)))
                    | _mm256_movemask_ps(_mm256_castsi256_ps(_mm256_cmpgt_epi32(most_high, high))) << 8;
        }
        STORE(rises + c, low);
        STORE(rises + c + 8, high);
        for (; alive; alive &= alive - 1) children[count++] = c + __builtin_ctz(alive);
    }
    return count;
}

/* Add two rows, whose width is a multiple of 8, and return the least sum. */
AVX2 int32_t add_rows_avx2(const int32_t *one, const int32_t *other, int32_t *total, int width) {
    __m256i least = _mm256_set1_epi32(INT32_MAX);
    for (int p = 0; p < width; p += 8) {
        __m256i sum = _mm256_add_epi32(LOAD(one + p), LOAD(other + p));
        STORE(total + p, sum);
        least = _mm256_min_epi32(least, sum);
    }
    return _mm_cvtsi128_si32(_mm256_castsi256_si128(least_lane(least)));
}

/* For each row: count the `rests` that are within `spare` of its `least`, and find the least of their `costs`. */
AVX2 void narrow_rows_avx2(const int32_t *rests, const int32_t *costs, const int32_t *least, int rows, int width,
                           int32_t spare, int32_t *counts, int32_t *cheapest) {
    for (int row = 0; row < rows; row++, rests += width, costs += width) {
        __m256i most = _mm256_set1_epi32(least[row] + spare), lowest = _mm256_set1_epi32(INT32_MAX);
        int count = width;
        for (int p = 0; p < width; p += 8) {
            __m256i over = _mm256_cmpgt_epi32(LOAD(rests + p), most);
            count -= __builtin_popcount(_mm256_movemask_ps(_mm256_castsi256_ps(over)));
            lowest = _mm256_min_epi32(lowest, _mm256_or_si256(LOAD(costs + p), _mm256_srli_epi32(over, 1)));
        }
        counts[row] = count;
        cheapest[row] = _mm_cvtsi128_si32(_mm256_castsi256_si128(least_lane(lowest)));
    }
}
#else
#define avx2_available() 0
#define choose_period_avx2(...) -1
#define cheapest_free_avx2(...) -1
#define choose_period_own_avx2(...) -1
#define cheapest_free_own_avx2(...) -1
#define few_rivals_avx2(...) ((void)0)
#define shift_cost_avx2(...) 0
#define look_ahead_avx2(...) 0
#define add_rows_avx2(...) 0
#define narrow_rows_avx2(...) ((void)0)
#endif
#endif
