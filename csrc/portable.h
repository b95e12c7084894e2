/* What differs between compilers. Defining MOCA_PORTABLE selects plain C11 everywhere. */
#ifndef MOCA_PORTABLE_H
#define MOCA_PORTABLE_H

#include <stdint.h>
#include <string.h>

#if defined(__GNUC__) && !defined(MOCA_PORTABLE)
#define MOCA_GNU 1
#define MOCA_INLINE static inline __attribute__((always_inline))
#define moca_rarely(condition) __builtin_expect(!!(condition), 0)
/* Without the empty statement, GCC deletes a function that only prefetches, as having no effect. */
#define moca_prefetch(address) do { __builtin_prefetch(address); __asm__ volatile(""); } while (0)
#define moca_unreachable() __builtin_unreachable()
#else
#define MOCA_GNU 0
#define MOCA_INLINE static inline
#define moca_rarely(condition) (condition)
#define moca_prefetch(address) ((void)(address))
#define moca_unreachable() ((void)0)
#endif

#if (defined(__x86_64__) || defined(_M_X64)) && !defined(MOCA_PORTABLE)
#define MOCA_SSE2 1
#include <emmintrin.h>
#else
#define MOCA_SSE2 0
#endif

/* The index of the lowest set bit. The word is not zero. */
MOCA_INLINE int32_t moca_lowest_bit(uint64_t word) {
#if MOCA_GNU
    return __builtin_ctzll(word);
#else
    int32_t index = 0;
    for (int width = 32; width > 0; width /= 2) {
        if (!(word & ((UINT64_C(1) << width) - 1))) {
            word >>= width;
            index += width;
        }
    }
    return index;
#endif
}

MOCA_INLINE uint64_t moca_bits_of(double value) {
    uint64_t bits;
    memcpy(&bits, &value, sizeof bits);
    return bits;
}

MOCA_INLINE double moca_double_of(uint64_t bits) {
    double value;
    memcpy(&value, &bits, sizeof value);
    return value;
}

/* The lowest double above `value`. Infinity stays as it is. */
MOCA_INLINE double moca_next_up(double value) {
    uint64_t bits = moca_bits_of(value + 0.0);
    return moca_double_of(bits + (value < 0 ? UINT64_MAX : bits != UINT64_C(0x7FF0000000000000)));
}

/* `value` or zero, with no branch for the processor to mispredict. `keep` is 0 or 1. */
MOCA_INLINE double moca_masked(double value, int keep) { return moca_double_of(moca_bits_of(value) & -(uint64_t)keep); }

/* `then` if a >= b, and otherwise `otherwise`, with no branch. */
MOCA_INLINE double moca_if_at_least(double a, double b, double then, double otherwise) {
#if MOCA_SSE2
    __m128d mask = _mm_cmple_pd(_mm_set1_pd(b), _mm_set1_pd(a));
    return _mm_cvtsd_f64(_mm_or_pd(_mm_and_pd(mask, _mm_set1_pd(then)), _mm_andnot_pd(mask, _mm_set1_pd(otherwise))));
#else
    return a >= b ? then : otherwise;
#endif
}

/* Replaces a key and its tag by a rival's if that is below `bound`, with no branch. */
MOCA_INLINE void moca_keep_lower(uint64_t *key, int32_t *tag, uint64_t bound, uint64_t rival_key, int32_t rival_tag) {
#if MOCA_GNU && defined(__x86_64__)
    /* GCC turns two selections on one comparison into a jump. */
    __asm__("cmpq %4, %2; cmovb %2, %0; cmovb %3, %1"
            : "+&r"(*key), "+r"(*tag)
            : "r"(rival_key), "rm"(rival_tag), "r"(bound)
            : "cc");
#else
    *tag ^= (*tag ^ rival_tag) & -(int32_t)(rival_key < bound);
    *key = rival_key < bound ? rival_key : *key;
#endif
}

/* Reads a flag that another thread may set. */
MOCA_INLINE int moca_is_raised(const int32_t *flag) { return *(const volatile int32_t *)flag != 0; }

#endif
