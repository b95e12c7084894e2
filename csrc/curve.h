/* A value that varies between events, as a polynomial over a window of time. Crossings, integrals and extremes are all
   read off that polynomial, so none can hide between two samples. */
#ifndef MOCA_CURVE_H
#define MOCA_CURVE_H

#include "evaluator.h"

enum { MOCA_DEGREE = 12 };

/* An expression that can be evaluated at any time of the window. Doing so changes register 0, the time. */
typedef struct {
    const moca_instruction *code; /* or NULL */
    double *registers;
    int32_t result;
} moca_signal;

/* All zeros is the line at zero. */
typedef struct {
    double start;
    double width;                  /* of the window; 0 for a straight line, which has no end */
    double size, error;            /* bounds on the polynomial, and on its distance from the signal */
    double terms[MOCA_DEGREE + 1]; /* of Chebyshev's polynomials; for a line, its first value and its slope */
} moca_curve;

/* NaN if it fails. */
double moca_signal_at(const moca_signal *self, double time);

void moca_curve_line(moca_curve *self, double start, double value, double slope);

/* Interpolates a signal. `error` is infinite if that failed somewhere. */
void moca_curve_fit(moca_curve *self, const moca_signal *signal, double start, double end);

/* Makes it the interpolant of all its samples but the first. */
void moca_curve_forget_start(moca_curve *self);

/* Whether its last terms have stopped falling, as those of rounding do. */
int moca_curve_is_rough(const moca_curve *self);

double moca_curve_at(const moca_curve *self, double time);

/* The integral from the start. */
double moca_curve_area(const moca_curve *self, double time);

/* When the integral of a curve that is not negative reaches `area`; infinity if that is after `end`. */
double moca_curve_fills(const moca_curve *self, double area, double end);

/* The first time at which the signal is at most `below` or at least `above`, or infinity if there is none in the window.
   The signal itself is found to be so at that very time. */
double moca_curve_leaves(const moca_curve *self, const moca_signal *signal, double below, double above);

/* The highest value of `sign` times the curve strictly between two times, if that beats `record`. A line has none. */
double moca_curve_peak(const moca_curve *self, double sign, double from, double to, double record);

#endif
