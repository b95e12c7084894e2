/* Summaries of many histories that can be merged: moments, and a sorted digest for percentiles.

   A sample that is NaN is missing, and is left out. */
#ifndef MOCA_SUMMARIES_H
#define MOCA_SUMMARIES_H

#include <stddef.h>

/* Moments are four rows of `cells` numbers: count, mean, and the sums of squared and cubed deviations. */
enum { MOCA_MOMENT_ROWS = 4 };

void moca_moments_merge(double *self, const double *later, size_t cells);

/* The moments of `rows` rows of samples, a power of two, merged half with half. The result is the first of the
   log2(rows) + 1 sets of moments that `stack` has room for. */
void moca_moments_of(double *stack, const double *samples, size_t rows, size_t cells);

/* A digest holds min(count, size) ascending samples, which each stand for an equal share of the `count` that were seen.
   Merging keeps the samples at the ranks (i + offset) count / size, with `offset` between 0 and 1. */
void moca_digest_merge(double *merged, size_t size, double offset, const double *left, double left_count,
                       const double *right, double right_count);

#endif
