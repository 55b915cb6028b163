/* What differs between compilers and systems: their names, OpenMP, the clock, bits and shared counters. */
#ifndef UETP_PORTABLE_H
#define UETP_PORTABLE_H
#include <stdint.h>

#define AS_TEXT(token) #token
#define VALUE_AS_TEXT(macro) AS_TEXT(macro)
#define DOTTED(major, minor, patch) VALUE_AS_TEXT(major) "." VALUE_AS_TEXT(minor) "." VALUE_AS_TEXT(patch)
#if defined(__clang__)
#define BUILT_BY "clang " DOTTED(__clang_major__, __clang_minor__, __clang_patchlevel__)
#elif defined(__GNUC__)
#define BUILT_BY "GCC " DOTTED(__GNUC__, __GNUC_MINOR__, __GNUC_PATCHLEVEL__)
#elif defined(_MSC_VER)
#define BUILT_BY "MSVC " VALUE_AS_TEXT(_MSC_VER)
#else
#define BUILT_BY "an unknown compiler"
#endif

#ifdef _OPENMP
#define HAS_OPENMP 1
#else
#define HAS_OPENMP 0
#endif

#ifdef _MSC_VER
#include <intrin.h>
#include <windows.h>
static inline double clock_seconds(void) {
    LARGE_INTEGER ticks, rate;
    QueryPerformanceCounter(&ticks);
    QueryPerformanceFrequency(&rate);
    return (double)ticks.QuadPart / (double)rate.QuadPart;
}
static inline int lowest_bit(uint64_t bits) {
    unsigned long index;
    _BitScanForward64(&index, bits);
    return (int)index;
}
static inline int64_t shared_read(int64_t *cell) { return *(volatile int64_t *)cell; }
static inline int64_t shared_add(int64_t *cell, int64_t amount) {
    return _InterlockedExchangeAdd64(cell, amount);
}
static inline int shared_swap(int64_t *cell, int64_t old, int64_t value) {
    return _InterlockedCompareExchange64(cell, value, old) == old;
}
#else
#include <time.h>
static inline double clock_seconds(void) {
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}
static inline int lowest_bit(uint64_t bits) { return __builtin_ctzll(bits); }
static inline int64_t shared_read(int64_t *cell) { return __atomic_load_n(cell, __ATOMIC_RELAXED); }
static inline int64_t shared_add(int64_t *cell, int64_t amount) {
    return __atomic_fetch_add(cell, amount, __ATOMIC_RELAXED);
}
static inline int shared_swap(int64_t *cell, int64_t old, int64_t value) {
    return __atomic_compare_exchange_n(cell, &old, value, 0, __ATOMIC_RELAXED, __ATOMIC_RELAXED);
}
#endif

/* Count a word's set bits without the instruction for it, which the oldest processors lack. */
static inline int count_bits(uint64_t bits) {
    bits -= bits >> 1 & 0x5555555555555555ULL;
    bits = (bits & 0x3333333333333333ULL) + (bits >> 2 & 0x3333333333333333ULL);
    return (int)(((bits + (bits >> 4)) & 0x0F0F0F0F0F0F0F0FULL) * 0x0101010101010101ULL >> 56);
}

/* Lower a value that several threads share, never raising it. */
static inline void shared_lower(int64_t *cell, int64_t value) {
    int64_t old = shared_read(cell);
    while (value < old && !shared_swap(cell, old, value)) old = shared_read(cell);
}
#endif
