/* The vector operations on 128 bits, for x86-64 processors without AVX2. vector_kernels.h says what each one does. */
#include "kernels.h"

#ifdef X86_VECTORS
#include <immintrin.h>
#define BITS 128
#define NAME "SSE4.2"
#define KERNELS SSE_KERNELS
#define TARGET INSTRUCTIONS("sse4.2,popcnt")

typedef __m128i Vector;

INLINE Vector load(const void *address) { return _mm_loadu_si128((const Vector *)address); }
INLINE void store(void *address, Vector a) { _mm_storeu_si128((Vector *)address, a); }
INLINE Vector splat32(int32_t n) { return _mm_set1_epi32(n); }
INLINE Vector add32(Vector a, Vector b) { return _mm_add_epi32(a, b); }
INLINE Vector min32(Vector a, Vector b) { return _mm_min_epi32(a, b); }
INLINE Vector subtract16(Vector a, Vector b) { return _mm_sub_epi16(a, b); }
INLINE Vector dot16(Vector a, Vector b) { return _mm_madd_epi16(a, b); }
INLINE int count_ones(uint64_t word) { return (int)_mm_popcnt_u64(word); }

INLINE uint64_t above32(Vector a, Vector b) {
    return (unsigned)_mm_movemask_ps(_mm_castsi128_ps(_mm_cmpgt_epi32(a, b)));
}

INLINE uint64_t positive16(Vector a) {
    return (unsigned)_mm_movemask_epi8(_mm_packs_epi16(_mm_cmpgt_epi16(a, splat32(0)), splat32(0)));
}

INLINE uint64_t above8(Vector a, uint8_t n) {
    return 0xFFFFu ^ _mm_movemask_epi8(_mm_cmpeq_epi8(_mm_min_epu8(a, _mm_set1_epi8((char)n)), a));
}

INLINE void interleave32(Vector a, Vector b, Vector *low, Vector *high) {
    *low = _mm_unpacklo_epi32(a, b);
    *high = _mm_unpackhi_epi32(a, b);
}

INLINE Vector keep32(Vector a, unsigned mask) {
    Vector bits = _mm_and_si128(splat32((int32_t)mask), _mm_setr_epi32(1, 2, 4, 8));
    return _mm_or_si128(a, _mm_srli_epi32(_mm_cmpeq_epi32(bits, splat32(0)), 1));
}

INLINE Vector keep_at_most32(Vector a, Vector b, Vector most) {
    return _mm_or_si128(a, _mm_srli_epi32(_mm_cmpgt_epi32(b, most), 1));
}

INLINE int32_t least32(Vector a) {
    a = min32(a, _mm_shuffle_epi32(a, 0x4E));
    return _mm_cvtsi128_si32(min32(a, _mm_shuffle_epi32(a, 0xB1)));
}

INLINE int32_t sum32(Vector a) {
    a = add32(a, _mm_shuffle_epi32(a, 0x4E));
    return _mm_cvtsi128_si32(add32(a, _mm_shuffle_epi32(a, 0xB1)));
}

#include "vector_kernels.h"
#endif
