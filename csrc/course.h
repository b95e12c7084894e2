/* The course of a continuous variable: a polynomial in time, held in consecutive registers. Reading it costs the same
   whenever it is done, so nothing has to move between the events that concern it. */
#ifndef MOCA_COURSE_H
#define MOCA_COURSE_H

#include <math.h>

#include "portable.h"

/* A polynomial that grows by more than this factor, from 1 at least, would lose its start in the rounding of its end. */
#define MOCA_MAX_GROWTH 1e4

/* moca.compiler.compact names the first fields too. */
typedef struct {
    double value, since; /* where it starts; an assignment sets just these two */
    double until;        /* infinite for a straight line */
    double scale;        /* 1 / the length of a step of integration; 0 for a straight line */
    double terms[7];     /* of the step's dense output; for a line, the first is its slope */
} moca_course;

MOCA_INLINE double moca_course_at(const moca_course *self, double time) {
    const double *c = self->terms;
    double elapsed = time > self->since ? time - self->since : 0;
    if (self->scale == 0) return self->value + c[0] * elapsed;
    double s = elapsed * self->scale, r = 1 - s;
    return self->value + s * (c[0] + r * (c[1] + s * (c[2] + r * (c[3] + s * (c[4] + r * (c[5] + s * c[6]))))));
}

/* Goes on in a straight line from where it is now. */
MOCA_INLINE void moca_course_steer(moca_course *self, double now, double slope) {
    self->value = moca_course_at(self, now);
    self->since = now;
    self->until = INFINITY;
    self->scale = 0;
    self->terms[0] = slope;
}

/* Whether a step of integration plainly stays strictly between two values. */
MOCA_INLINE int moca_course_stays(const moca_course *self, double below, double above) {
    const double *c = self->terms;
    double bulge = (fabs(c[1]) + fabs(c[2]) + (fabs(c[3]) + fabs(c[4]) + (fabs(c[5]) + fabs(c[6])) / 4) / 4) / 4;
    double middle = self->value + c[0] / 2, reach = fabs(c[0]) / 2 + bulge + 0x1p-48 * fabs(middle);
    return self->scale != 0 && below < middle - reach && middle + reach < above;
}

#endif
