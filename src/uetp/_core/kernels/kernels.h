/* The kernels: the loops in which the annealer, the enumeration and the branching spend their time.

   plain.c has each of them as a plain loop. vector_kernels.h has each of them once more, over a few vector
   operations, which sse.c, neon.c, avx2.c and avx512.c supply. All forms give the same answers. */
#ifndef UETP_KERNELS_H
#define UETP_KERNELS_H
#include <stdint.h>
#include <string.h>

#if (defined(__x86_64__) && defined(__GNUC__)) || (defined(_M_X64) && !defined(__clang__) && !defined(_M_ARM64EC))
#define X86_VECTORS
#elif defined(__AARCH64EL__) || defined(_M_ARM64)
#define ARM_VECTORS
#endif

/* Only the functions that are marked with a file's TARGET may use its instructions. MSVC needs no mark. */
#ifdef __GNUC__
#define INSTRUCTIONS(names) __attribute__((target(names)))
#define INLINE TARGET static inline __attribute__((always_inline))
#else
#define INSTRUCTIONS(names)
#define INLINE static __forceinline
#endif

#define MOST_PERIODS 1024 /* At least the limit in common/errors.py. */
#define CLASS_BLOCK 16    /* The enumeration pads a row of classes to a multiple of this. */

typedef struct LoadTable LoadTable;

/* The annealer's kernels. They are picked for a table's shape once, as a step is too short to branch on it. */
typedef struct {
    /* Price an exam that is in `period`. Draw another allowed period, which has at most `most_rivals` and costs at most
       `threshold` more; or return -1. */
    int (*choose_period)(const LoadTable *table, int exam, int period, uint8_t most_rivals, int64_t threshold,
                         uint32_t random);

    /* Price an exam, and draw one of the cheapest other allowed periods in which it has no load; or return -1. */
    int (*cheapest_free)(const LoadTable *table, int exam, int period, uint32_t random);

    /* What an exam pays for its neighbours in `target`, less what it pays for them in `source`. */
    int64_t (*shift_cost)(const LoadTable *table, int exam, int source, int target);
} LoadKernels;

/* What the annealer needs to price an exam in every period. An exam's load in a period is the weight of its edges to
   the exams there. The vector kernels take 16-bit loads and penalties and 32-bit costs; the plain ones take 64 bits. */
struct LoadTable {
    LoadKernels kernels;
    int periods;
    int padded;              /* The periods, rounded up to whole blocks. */
    int words;               /* The 64-bit words in a set of periods. */
    int band;                /* No two periods further apart than this have a penalty. */
    const void *penalty;     /* [period][padded] */
    const int16_t *factors;  /* For vectors, the penalties again: [block][band + 1][even, odd periods][block]. */
    const void *exam_costs;  /* [exam][padded]: what an exam pays in a period by itself. NULL if nothing. */
    const uint64_t *allowed; /* [exam][word] */
    void *loads;             /* [exam][period] */
    uint8_t *rivals;         /* [exam][period]: the exams behind each load. It only guides draws, so it may wrap. */
    void *costs;             /* [padded]: what the exam that was priced last would pay in each period. */
};

/* A state of a student's lookahead: the state that each kind of period leads to, and what it adds to the bound. */
typedef struct {
    int32_t next[3];
    int16_t taken, open; /* These two are relative to `closed`. */
    int32_t closed;
} LookaheadState;

/* The kernels of one width. */
typedef struct {
    const char *name;
    int bits;  /* In a vector; 0 for the plain loops. */
    int block; /* The periods that are priced together. */
    int lanes; /* The 32-bit numbers in a vector. */

    LoadKernels (*load_kernels)(const LoadTable *table);

    /* Move each student from their state `before` by the last period's `kinds`, into `states`. Then list in `children`
       the `wanted` classes that would add less than `too_much` to the bound in the next period, store what they add in
       `increments`, and return their number. If that is 0, `states` may be left unfinished.
       `class_weights` is [student][width][2]: the student's weight if the class is taken, and if it is open.
       For the first period, the plain kernel alone takes NULL for `kinds`, and uses `states` as they are. */
    int (*look_ahead)(const LookaheadState *automaton, const int32_t *before, const uint8_t *kinds, int32_t *states,
                      const int32_t *weights, const int16_t *class_weights, int students, int classes, int width,
                      const int32_t *wanted, int32_t too_much, int32_t *increments, int32_t *children);

    /* Add two rows, whose width is a multiple of `lanes`, and return the least sum. */
    int32_t (*add_rows)(const int32_t *one, const int32_t *other, int32_t *total, int width);

    /* For each row, count the `reduced` costs that are within `spare` of the row's `least`, and find the cheapest of
       the `costs` in those cells. No cost is negative. */
    void (*filter_rows)(const int32_t *reduced, const int32_t *costs, const int32_t *least, int rows, int width,
                        int32_t spare, int32_t *counts, int32_t *cheapest);
} Kernels;

extern const Kernels PLAIN_KERNELS, SSE_KERNELS, NEON_KERNELS, AVX2_KERNELS, AVX512_KERNELS;

/* The widest kernels that this build has and this processor runs, with vectors of at most `most_bits`. */
const Kernels *widest_kernels(int most_bits);
#endif
