/* The vector operations on 256 bits, for x86-64. vector_kernels.h says what each one does. */
#include "kernels.h"

#ifdef X86_VECTORS
#include <immintrin.h>
#define BITS 256
#define NAME "AVX2"
#define KERNELS AVX2_KERNELS
#define TARGET INSTRUCTIONS("avx2,bmi,bmi2,popcnt")
#define HAS_PDEP

typedef __m256i Vector;

INLINE Vector load(const void *address) { return _mm256_loadu_si256((const Vector *)address); }
INLINE void store(void *address, Vector a) { _mm256_storeu_si256((Vector *)address, a); }
INLINE Vector splat32(int32_t n) { return _mm256_set1_epi32(n); }
INLINE Vector add32(Vector a, Vector b) { return _mm256_add_epi32(a, b); }
INLINE Vector min32(Vector a, Vector b) { return _mm256_min_epi32(a, b); }
INLINE Vector subtract16(Vector a, Vector b) { return _mm256_sub_epi16(a, b); }
INLINE Vector dot16(Vector a, Vector b) { return _mm256_madd_epi16(a, b); }
INLINE int count_ones(uint64_t word) { return (int)_mm_popcnt_u64(word); }

INLINE uint64_t above32(Vector a, Vector b) {
    return (unsigned)_mm256_movemask_ps(_mm256_castsi256_ps(_mm256_cmpgt_epi32(a, b)));
}

INLINE uint64_t positive16(Vector a) {
    a = _mm256_cmpgt_epi16(a, splat32(0));
    return (unsigned)_mm_movemask_epi8(_mm_packs_epi16(_mm256_castsi256_si128(a), _mm256_extracti128_si256(a, 1)));
}

INLINE uint64_t above8(Vector a, uint8_t n) {
    return ~(unsigned)_mm256_movemask_epi8(_mm256_cmpeq_epi8(_mm256_min_epu8(a, _mm256_set1_epi8((char)n)), a));
}

INLINE void interleave32(Vector a, Vector b, Vector *low, Vector *high) {
    Vector first = _mm256_unpacklo_epi32(a, b), second = _mm256_unpackhi_epi32(a, b); /* Within each half. */
    *low = _mm256_permute2x128_si256(first, second, 0x20);
    *high = _mm256_permute2x128_si256(first, second, 0x31);
}

INLINE Vector keep32(Vector a, unsigned mask) {
    Vector bits = _mm256_and_si256(splat32((int32_t)mask), _mm256_setr_epi32(1, 2, 4, 8, 16, 32, 64, 128));
    return _mm256_or_si256(a, _mm256_srli_epi32(_mm256_cmpeq_epi32(bits, splat32(0)), 1));
}

INLINE Vector keep_at_most32(Vector a, Vector b, Vector most) {
    return _mm256_or_si256(a, _mm256_srli_epi32(_mm256_cmpgt_epi32(b, most), 1));
}

INLINE int32_t least32(Vector a) {
    __m128i half = _mm_min_epi32(_mm256_castsi256_si128(a), _mm256_extracti128_si256(a, 1));
    half = _mm_min_epi32(half, _mm_shuffle_epi32(half, 0x4E));
    return _mm_cvtsi128_si32(_mm_min_epi32(half, _mm_shuffle_epi32(half, 0xB1)));
}

INLINE int32_t sum32(Vector a) {
    __m128i half = _mm_add_epi32(_mm256_castsi256_si128(a), _mm256_extracti128_si256(a, 1));
    half = _mm_add_epi32(half, _mm_shuffle_epi32(half, 0x4E));
    return _mm_cvtsi128_si32(_mm_add_epi32(half, _mm_shuffle_epi32(half, 0xB1)));
}

#include "vector_kernels.h"
#endif
