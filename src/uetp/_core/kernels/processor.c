/* Ask the processor which kernels it can run. */
#include "kernels.h"

#if defined(X86_VECTORS)
#ifdef _MSC_VER
#include <immintrin.h>
#include <intrin.h>
static void cpuid(int leaf, unsigned registers[4]) { __cpuidex((int *)registers, leaf, 0); }
static unsigned saved_registers(void) { return (unsigned)_xgetbv(0); }
#else
#include <cpuid.h>
static void cpuid(int leaf, unsigned registers[4]) {
    __cpuid_count(leaf, 0, registers[0], registers[1], registers[2], registers[3]);
}
static unsigned saved_registers(void) {
    unsigned low, high;
    __asm__ volatile("xgetbv" : "=a"(low), "=d"(high) : "c"(0));
    return low;
}
#endif

enum { EAX, EBX, ECX };
enum { SSE42 = 1 << 20, POPCNT = 1 << 23, OSXSAVE = 1 << 27, AVX = 1 << 28 };           /* In ECX of leaf 1. */
enum { BMI = 1 << 3, AVX2 = 1 << 5, BMI2 = 1 << 8, AVX512F = 1 << 16, AVX512BW = 1 << 30 }; /* In EBX of leaf 7. */
enum { SAVES_256 = 0x06, SAVES_512 = 0xE6 }; /* The operating system must save wide registers when it changes thread. */

static int has(unsigned features, unsigned wanted) { return (features & wanted) == wanted; }

static int processor_bits(void) {
    unsigned highest[4], basic[4], extended[4];
    cpuid(0, highest);
    cpuid(1, basic);
    if (!has(basic[ECX], SSE42 | POPCNT)) return 0;
    if (highest[EAX] < 7 || !has(basic[ECX], OSXSAVE | AVX) || !has(saved_registers(), SAVES_256)) return 128;
    cpuid(7, extended);
    if (!has(extended[EBX], AVX2 | BMI | BMI2)) return 128;
    return has(extended[EBX], AVX512F | AVX512BW) && has(saved_registers(), SAVES_512) ? 512 : 256;
}

const Kernels *widest_kernels(int most_bits) {
    int bits = processor_bits();
#ifdef UETP_EMULATE_512
    if (most_bits >= 512) return &AVX512_KERNELS;
#endif
    if (bits > most_bits) bits = most_bits;
    if (bits >= 512) return &AVX512_KERNELS;
    if (bits >= 256) return &AVX2_KERNELS;
    return bits >= 128 ? &SSE_KERNELS : &PLAIN_KERNELS;
}
#elif defined(ARM_VECTORS)
/* Every 64-bit ARM processor has NEON. */
const Kernels *widest_kernels(int most_bits) { return most_bits >= 128 ? &NEON_KERNELS : &PLAIN_KERNELS; }
#else
const Kernels *widest_kernels(int most_bits) { return &PLAIN_KERNELS; }
#endif
