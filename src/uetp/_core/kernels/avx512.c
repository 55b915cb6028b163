/* The vector operations on 512 bits, for x86-64. vector_kernels.h says what each one does.

   For tests on other processors, -DUETP_EMULATE_512 takes the same intrinsics from the library SIMDe. */
#include "kernels.h"

#ifdef X86_VECTORS
#define BITS 512
#define KERNELS AVX512_KERNELS

#ifdef UETP_EMULATE_512
#define SIMDE_ENABLE_NATIVE_ALIASES
#include <simde/x86/avx512.h>
#define NAME "AVX-512, emulated"
#define TARGET
#define _mm_popcnt_u64 __builtin_popcountll
#else
#include <immintrin.h>
#define NAME "AVX-512"
#define TARGET INSTRUCTIONS("avx512f,avx512bw,bmi,bmi2,popcnt")
#define HAS_PDEP
#endif

typedef __m512i Vector;

INLINE Vector load(const void *address) { return _mm512_loadu_si512(address); }
INLINE void store(void *address, Vector a) { _mm512_storeu_si512(address, a); }
INLINE Vector splat32(int32_t n) { return _mm512_set1_epi32(n); }
INLINE Vector add32(Vector a, Vector b) { return _mm512_add_epi32(a, b); }
INLINE Vector min32(Vector a, Vector b) { return _mm512_min_epi32(a, b); }
INLINE Vector subtract16(Vector a, Vector b) { return _mm512_sub_epi16(a, b); }
INLINE Vector dot16(Vector a, Vector b) { return _mm512_madd_epi16(a, b); }
INLINE int count_ones(uint64_t word) { return (int)_mm_popcnt_u64(word); }
INLINE uint64_t above32(Vector a, Vector b) { return _mm512_cmpgt_epi32_mask(a, b); }
INLINE uint64_t positive16(Vector a) { return _mm512_cmpgt_epi16_mask(a, splat32(0)); }
INLINE uint64_t above8(Vector a, uint8_t n) { return _mm512_cmpgt_epu8_mask(a, _mm512_set1_epi8((char)n)); }

INLINE void interleave32(Vector a, Vector b, Vector *low, Vector *high) {
    static const int32_t order[16] = {0, 16, 1, 17, 2, 18, 3, 19, 4, 20, 5, 21, 6, 22, 7, 23}; /* From 16, b's. */
    *low = _mm512_permutex2var_epi32(a, load(order), b);
    *high = _mm512_permutex2var_epi32(a, add32(load(order), splat32(8)), b);
}

INLINE Vector keep32(Vector a, unsigned mask) { return _mm512_mask_mov_epi32(splat32(INT32_MAX), (uint16_t)mask, a); }

INLINE Vector keep_at_most32(Vector a, Vector b, Vector most) {
    return _mm512_mask_mov_epi32(a, _mm512_cmpgt_epi32_mask(b, most), splat32(INT32_MAX));
}

INLINE int32_t least32(Vector a) {
    __m256i half = _mm256_min_epi32(_mm512_castsi512_si256(a), _mm512_extracti64x4_epi64(a, 1));
    __m128i quarter = _mm_min_epi32(_mm256_castsi256_si128(half), _mm256_extracti128_si256(half, 1));
    quarter = _mm_min_epi32(quarter, _mm_shuffle_epi32(quarter, 0x4E));
    return _mm_cvtsi128_si32(_mm_min_epi32(quarter, _mm_shuffle_epi32(quarter, 0xB1)));
}

INLINE int32_t sum32(Vector a) {
    __m256i half = _mm256_add_epi32(_mm512_castsi512_si256(a), _mm512_extracti64x4_epi64(a, 1));
    __m128i quarter = _mm_add_epi32(_mm256_castsi256_si128(half), _mm256_extracti128_si256(half, 1));
    quarter = _mm_add_epi32(quarter, _mm_shuffle_epi32(quarter, 0x4E));
    return _mm_cvtsi128_si32(_mm_add_epi32(quarter, _mm_shuffle_epi32(quarter, 0xB1)));
}

#include "vector_kernels.h"
#endif
