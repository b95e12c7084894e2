/* How an expression moves just now, on the branches that it takes: a second way to run its routine, which carries a slope
   and a bound on the rounding along with each value. */
#ifndef MOCA_TREND_H
#define MOCA_TREND_H

#include "curve.h"

/* All zeros is a value that stays as it is. */
typedef struct {
    double slope; /* NaN unless it goes in a straight line */
    double noise; /* how far rounding can move it from one time to the next */
} moca_trend;

typedef enum {
    MOCA_TREND_KNOWN,   /* the registers have their values, and `trends` their trends */
    MOCA_TREND_UNKNOWN, /* it fails, or has a part that only samples can follow */
    MOCA_TREND_SINGULAR /* known, but a `share` of curves is 0 / 0, so the next values may be far from this one */
} moca_trend_outcome;

/* `trends` has a place for each register, and starts as zeros. A `share` of proportional lines takes its limit at 0 / 0. */
moca_trend_outcome moca_trend_at(const moca_signal *signal, moca_trend *trends, double time);

/* A bound on the rounding of a signal, from the sizes of its intermediate values; 0 if it fails. */
double moca_noise_at(const moca_signal *signal, moca_trend *trends, double time);

#endif
