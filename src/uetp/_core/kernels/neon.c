/* The vector operations on 128 bits, for 64-bit ARM. vector_kernels.h says what each one does. */
#include "kernels.h"

#ifdef ARM_VECTORS
#include <arm_neon.h>
#define BITS 128
#define NAME "NEON"
#define KERNELS NEON_KERNELS
#define TARGET

typedef int32x4_t Vector;

/* NEON has no instruction that makes a mask. Each lane keeps its own bit from these, and the lanes are added up. */
static const uint32_t BITS32[4] = {1, 2, 4, 8};
static const uint16_t BITS16[8] = {1, 2, 4, 8, 16, 32, 64, 128};
static const uint8_t BITS8[16] = {1, 2, 4, 8, 16, 32, 64, 128, 1, 2, 4, 8, 16, 32, 64, 128};

INLINE int16x8_t as16(Vector a) { return vreinterpretq_s16_s32(a); }
INLINE Vector load(const void *address) { return vreinterpretq_s32_u8(vld1q_u8((const uint8_t *)address)); }
INLINE void store(void *address, Vector a) { vst1q_s32((int32_t *)address, a); }
INLINE Vector splat32(int32_t n) { return vdupq_n_s32(n); }
INLINE Vector add32(Vector a, Vector b) { return vaddq_s32(a, b); }
INLINE Vector min32(Vector a, Vector b) { return vminq_s32(a, b); }
INLINE Vector subtract16(Vector a, Vector b) { return vreinterpretq_s32_s16(vsubq_s16(as16(a), as16(b))); }
INLINE int32_t least32(Vector a) { return vminvq_s32(a); }
INLINE int32_t sum32(Vector a) { return vaddvq_s32(a); }
INLINE int count_ones(uint64_t word) { return vaddv_u8(vcnt_u8(vcreate_u8(word))); }
INLINE uint64_t above32(Vector a, Vector b) { return vaddvq_u32(vandq_u32(vcgtq_s32(a, b), vld1q_u32(BITS32))); }
INLINE uint64_t positive16(Vector a) { return vaddvq_u16(vandq_u16(vcgtzq_s16(as16(a)), vld1q_u16(BITS16))); }

INLINE Vector dot16(Vector a, Vector b) {
    return vpaddq_s32(vmull_s16(vget_low_s16(as16(a)), vget_low_s16(as16(b))), vmull_high_s16(as16(a), as16(b)));
}

INLINE uint64_t above8(Vector a, uint8_t n) {
    uint8x16_t bits = vandq_u8(vcgtq_u8(vreinterpretq_u8_s32(a), vdupq_n_u8(n)), vld1q_u8(BITS8));
    return vaddv_u8(vget_low_u8(bits)) | (uint64_t)vaddv_u8(vget_high_u8(bits)) << 8;
}

INLINE void interleave32(Vector a, Vector b, Vector *low, Vector *high) {
    *low = vzip1q_s32(a, b);
    *high = vzip2q_s32(a, b);
}

INLINE Vector keep32(Vector a, unsigned mask) {
    return vbslq_s32(vtstq_u32(vdupq_n_u32(mask), vld1q_u32(BITS32)), a, splat32(INT32_MAX));
}

INLINE Vector keep_at_most32(Vector a, Vector b, Vector most) {
    return vbslq_s32(vcleq_s32(b, most), a, splat32(INT32_MAX));
}

#include "vector_kernels.h"
#endif
