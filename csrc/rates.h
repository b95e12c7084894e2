/* A few rates side by side. Adding them all up again at each draw is quicker than keeping a tree up to date. */
#ifndef MOCA_RATES_H
#define MOCA_RATES_H

#include "portable.h"

enum { MOCA_MAX_FLAT_RATES = 32 };

/* The two halves of the rates are summed at once, in the two lanes of a vector. */
typedef struct {
    double sums[MOCA_MAX_FLAT_RATES / 2][2]; /* running sums of each half */
} moca_flat_sums;

MOCA_INLINE double moca_flat_total_of(moca_flat_sums *self, const double *rates, size_t half) {
#if MOCA_SSE2
    __m128d sum = _mm_setzero_pd();
    for (size_t i = 0; i < half; i += 2) {
        __m128d first = _mm_set_pd(rates[half + i], rates[i]), second = _mm_set_pd(rates[half + i + 1], rates[i + 1]);
        _mm_storeu_pd(self->sums[i], _mm_add_pd(sum, first));
        sum = _mm_add_pd(sum, _mm_add_pd(first, second));
        _mm_storeu_pd(self->sums[i + 1], sum);
    }
    return _mm_cvtsd_f64(sum) + _mm_cvtsd_f64(_mm_unpackhi_pd(sum, sum));
#else
    double sum[2] = {0, 0};
    for (size_t lane = 0; lane < 2; lane++, rates += half) {
        for (size_t i = 0; i < half; i += 2) {
            self->sums[i][lane] = sum[lane] + rates[i];
            self->sums[i + 1][lane] = sum[lane] += rates[i] + rates[i + 1];
        }
    }
    return sum[0] + sum[1];
#endif
}

MOCA_INLINE int32_t moca_flat_pick_of(const moca_flat_sums *self, size_t half, double x) {
    double beyond = x - self->sums[half - 1][0];
    int32_t passed = 0;
#if MOCA_SSE2
    __m128d limits = _mm_set_pd(beyond, x);
    __m128i counts = _mm_setzero_si128();
    for (size_t i = 0; i < half; i += 2) {
        __m128i first = _mm_castpd_si128(_mm_cmple_pd(_mm_loadu_pd(self->sums[i]), limits));
        __m128i second = _mm_castpd_si128(_mm_cmple_pd(_mm_loadu_pd(self->sums[i + 1]), limits));
        counts = _mm_sub_epi32(counts, _mm_add_epi32(first, second));
    }
    passed = _mm_cvtsi128_si32(_mm_add_epi32(counts, _mm_unpackhi_epi64(counts, counts)));
#else
    for (size_t i = 0; i < half; i++) passed += (self->sums[i][0] <= x) + (self->sums[i][1] <= beyond);
#endif
    return moca_rarely(passed == (int32_t)(2 * half)) ? -1 : passed;
}

/* `count` is 4, 8, 16, 24 or 32, each of which gets straight code. */
MOCA_INLINE double moca_flat_total(moca_flat_sums *self, const double *rates, size_t count) {
    if (count == 16) return moca_flat_total_of(self, rates, 8);
    if (count == 8) return moca_flat_total_of(self, rates, 4);
    if (count == 4) return moca_flat_total_of(self, rates, 2);
    return count == 24 ? moca_flat_total_of(self, rates, 12) : moca_flat_total_of(self, rates, 16);
}

/* The rate whose share of the total holds `x`. Never one of zero; -1 where rounding leads past the last. */
MOCA_INLINE int32_t moca_flat_pick(const moca_flat_sums *self, size_t count, double x) {
    if (count == 16) return moca_flat_pick_of(self, 8, x);
    if (count == 8) return moca_flat_pick_of(self, 4, x);
    if (count == 4) return moca_flat_pick_of(self, 2, x);
    return count == 24 ? moca_flat_pick_of(self, 12, x) : moca_flat_pick_of(self, 16, x);
}

/* A rate of the commonest kind: a constant times three registers, each cut off at a cap. With a cap of 1, a marking or a
   Boolean is a condition; with an infinite one, it is a factor. */
typedef struct {
    int32_t cell, first, second, third;
    double constant, first_cap, second_cap, third_cap;
} moca_product;

enum { MOCA_PRODUCTS_AT_ONCE = 4 };

MOCA_INLINE double moca_capped(double value, double cap) { return value < cap ? value : cap; }

/* Fixed batches leave the processor few branches to mispredict. */
MOCA_INLINE void moca_products_update(const moca_product *self, int32_t batches, const double *registers, double *rates) {
    do {
        for (int i = 0; i < MOCA_PRODUCTS_AT_ONCE; i++, self++) {
            double rate = self->constant * moca_capped(registers[self->first], self->first_cap);
            rate *= moca_capped(registers[self->second], self->second_cap);
            rates[self->cell] = rate * moca_capped(registers[self->third], self->third_cap);
        }
    } while (--batches);
}

/* How many of the ascending `marks` are below `x`. They come in `blocks` of eight; the last of all is not below x. */
MOCA_INLINE size_t moca_marks_below(const int16_t *marks, size_t blocks, int16_t x) {
#if MOCA_SSE2
    __m128i limit = _mm_set1_epi16(x);
    size_t below = 0;
    do {
        int lanes = _mm_movemask_epi8(_mm_cmpgt_epi16(limit, _mm_loadu_si128((const __m128i *)marks)));
        below += (uint32_t)moca_lowest_bit(~(uint64_t)(uint32_t)lanes);
        marks += 8;
    } while (--blocks);
    return below / 2;
#else
    size_t below = 0;
    for (size_t i = 0; i < 8 * blocks; i++) below += marks[i] < x;
    return below;
#endif
}

#endif
