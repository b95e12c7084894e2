#include "blocks.h"

/* ln 2 in two parts: the first has so few bits that its multiples are exact. */
static const double LN2_HIGH = 0x1.62e42feep-1, LN2_LOW = 0x1.a39ef35793c76p-33, LOG2_E = 0x1.71547652b82fep0;
static const double ROUNDER = 0x1.8p52; /* adding it rounds to a whole number, which then stands in the low bits */

/* For |x| < 700, to about one unit in the last place. No branch and no table, so that loops of it vectorise. */
MOCA_INLINE double plain_exp(double x) {
    double shifted = x * LOG2_E + ROUNDER, n = shifted - ROUNDER;
    double r = x - n * LN2_HIGH - n * LN2_LOW, r2 = r * r, r4 = r2 * r2;
    double low = 1.0 / 2 + r * (1.0 / 6) + r2 * (1.0 / 24 + r * (1.0 / 120));
    double middle = 1.0 / 720 + r * (1.0 / 5040) + r2 * (1.0 / 40320 + r * (1.0 / 362880));
    double high = 1.0 / 3628800 + r * (1.0 / 39916800) + r2 * (1.0 / 479001600 + r * (1.0 / 6227020800));
    double series = 1 + (r + r2 * (low + r4 * (middle + r4 * high)));
    return moca_double_of(moca_bits_of(series) + (moca_bits_of(shifted) << 52));
}

/* The same for a positive normal number: with x = 2^n m and s = (m - 1) / (m + 1), ln m = 2 (s + s^3 / 3 + ...). */
MOCA_INLINE double plain_log(double x) {
    uint64_t one = moca_bits_of(1.0), exponent = (moca_bits_of(x) + one - moca_bits_of(0.70710678118654752)) >> 52;
    double m = moca_double_of(moca_bits_of(x) + one - (exponent << 52));
    double n = moca_double_of(moca_bits_of(ROUNDER) + exponent) - (ROUNDER + 1023);
    double s = (m - 1) / (m + 1), z = s * s, z2 = z * z, z4 = z2 * z2;
    double low = 2.0 / 3 + z * (2.0 / 5) + z2 * (2.0 / 7 + z * (2.0 / 9));
    double middle = 2.0 / 11 + z * (2.0 / 13) + z2 * (2.0 / 15 + z * (2.0 / 17));
    return n * LN2_HIGH + (2 * s + (s * z * (low + z4 * (middle + z4 * (2.0 / 19))) + n * LN2_LOW));
}

MOCA_INLINE void transform(double *x, int32_t form, double a, double b) {
    if (form == MOCA_FORM_WEIBULL_SCALE) {
        for (int i = 0; i < MOCA_BLOCK; i++) x[i] = b * plain_log(x[i]);
        for (int i = 0; i < MOCA_BLOCK; i++) x[i] = a * plain_exp(x[i]);
    } else {
        for (int i = 0; i < MOCA_BLOCK; i++) x[i] = plain_exp(a + b * x[i]);
    }
}

#if MOCA_GNU && defined(__x86_64__)
#define HAS_AVX2_PATH
__attribute__((target("avx2"))) static void transform_avx2(double *x, int32_t form, double a, double b) {
    transform(x, form, a, b);
}
#endif

void moca_block_fill(moca_block *self, const moca_law *law, moca_random *random) {
    if (law->form == MOCA_FORM_WEIBULL_SCALE)
        for (int i = 0; i < MOCA_BLOCK; i++) self->draws[i] = moca_random_exponential(random);
    else
        for (int i = 0; i < MOCA_BLOCK; i++) self->draws[i] = moca_random_normal(random);
#ifdef HAS_AVX2_PATH
    if (__builtin_cpu_supports("avx2")) {
        transform_avx2(self->draws, law->form, law->a, law->b);
        return;
    }
#endif
    transform(self->draws, law->form, law->a, law->b);
}
