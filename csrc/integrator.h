/* Steps of a system of differential equations, by Dormand and Prince's Runge-Kutta method of order 8 with its dense
   output of order 7 (DOP853: Hairer, Norsett and Wanner, Solving Ordinary Differential Equations I). */
#ifndef MOCA_INTEGRATOR_H
#define MOCA_INTEGRATOR_H

#include "course.h"
#include "evaluator.h"

enum { MOCA_STAGE_ROOM = 18 }; /* doubles of scratch for each variable */

typedef struct {
    double relative, absolute;
    double shortest, longest; /* steps, in hours */
    double longest_creep;     /* a straight step towards a point where the slopes stop being numbers */
} moca_tolerance;

typedef struct {
    const moca_instruction *code; /* computes `slopes` from `values` and the time in register 0 */
    double *registers, *values;
    const double *slopes;
    const int32_t *courses; /* the register at which each variable's course starts */
    size_t count;
    double *scratch;

    /* What the last step met: */
    const moca_instruction *failed; /* or NULL */
    size_t culprit;                 /* the variable with the largest error, or whose slope is not finite */
    int stiff;                      /* whether stability kept the step short, and not accuracy */
} moca_system;

typedef enum { MOCA_STEP_MADE, MOCA_STEP_UNDEFINED, MOCA_STEP_VANISHED } moca_step_outcome;

/* Gives every variable a course from `now` on. Tries `*length` first, and leaves there the length to try next.

   A step looks ahead of the events that may cut it short, so only a failure at `now` itself makes it undefined. */
moca_step_outcome moca_system_step(moca_system *self, const moca_tolerance *tolerance, double now, double *length);

#endif
