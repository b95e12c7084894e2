#include "integrator.h"

#include <float.h>

#include "dop853.h"

/* A variable's scratch holds its slope at each stage, then its values at the last two stages of the step proper. */
enum { NEARLY_FINAL = STAGES, FINAL };

static const double SAFETY = 0.8, LEAST_FACTOR = 0.1, GREATEST_FACTOR = 6;
static const double DEFECT_AT = 0.4, DEFECT_ROOM = 10; /* a defect makes an error of a tenth of itself, or so */
static const double STIFF_PRODUCT = 4; /* of step and decay rate; the method is stable up to about 6 */

static moca_course *course_of(const moca_system *self, size_t i) {
    return (moca_course *)(self->registers + self->courses[i]);
}

static double *stages_of(const moca_system *self, size_t i) { return self->scratch + i * MOCA_STAGE_ROOM; }

MOCA_INLINE double weigh(const double *weights, const double *slopes, int count) {
    double sum = 0;
    for (int j = 0; j < count; j++) sum += weights[j] * slopes[j];
    return sum;
}

/* Runs the stages from `first` up to `end`, and tells whether all the slopes were numbers. */
static int run_stages(moca_system *self, int first, int end, double now, double length) {
    for (int stage = first; stage < end; stage++) {
        for (size_t i = 0; i < self->count; i++)
            self->values[i] = course_of(self, i)->value + length * weigh(STAGE_WEIGHTS[stage], stages_of(self, i), stage);
        self->registers[0] = now + length * STAGE_TIMES[stage];
        if ((self->failed = moca_evaluate(self->code, self->registers)) != NULL) return 0;
        for (size_t i = 0; i < self->count; i++) {
            double *stages = stages_of(self, i);
            stages[stage] = self->slopes[i];
            if (stage == END_STAGE - 1 || stage == END_STAGE) stages[FINAL + stage - END_STAGE] = self->values[i];
            if (moca_rarely(!(fabs(self->slopes[i]) + fabs(self->values[i]) <= DBL_MAX))) {
                self->culprit = i;
                return 0;
            }
        }
    }
    return 1;
}

/* The error that a variable may make in a step. */
static double allowance_of(const moca_system *self, size_t i, const moca_tolerance *tolerance, double length) {
    const double *stages = stages_of(self, i);
    double size = fmax(fabs(course_of(self, i)->value), fabs(stages[FINAL]));
    /* No step is short enough to be rid of the rounding of the time, but that must not carry one over a pole. */
    double tick = DBL_EPSILON * course_of(self, i)->since;
    double rounding = length > 1e3 * tick ? tick * fabs(stages[END_STAGE] - stages[0]) : 0;
    return tolerance->absolute + tolerance->relative * size + rounding + DBL_MIN;
}

/* The largest error of a variable, as a share of what it is allowed. */
static double error_of(moca_system *self, const moca_tolerance *tolerance, double length) {
    double worst = 0;
    for (size_t i = 0; i < self->count; i++) {
        const double *stages = stages_of(self, i);
        double per_allowance = length / allowance_of(self, i, tolerance, length);
        double fine = per_allowance * weigh(FINE_ERROR, stages, END_STAGE);
        double coarse = per_allowance * weigh(COARSE_ERROR, stages, END_STAGE);
        double error = fine * fine / sqrt(fine * fine + 0.01 * coarse * coarse + DBL_MIN);
        double start = 1 + fabs(course_of(self, i)->value) + length * fabs(stages[0]);
        double growth = length * fabs(stages[END_STAGE]) / (MOCA_MAX_GROWTH * start);
        growth *= growth;
        if (growth * growth > error) error = growth * growth;
        if (!(error <= worst)) {
            worst = error <= DBL_MAX ? error : DBL_MAX;
            self->culprit = i;
        }
    }
    return worst;
}

/* Two stages fall at the end of the step, so the gap in their slopes shows how fast the culprit decays. */
static int is_stiff(const moca_system *self, double length) {
    double slopes = 0, values = 0;
    for (size_t i = 0; i < self->count; i++) {
        const double *stages = stages_of(self, i);
        slopes += fabs(stages[END_STAGE] - stages[END_STAGE - 1]);
        values += fabs(stages[FINAL] - stages[NEARLY_FINAL]);
    }
    return length * slopes > STIFF_PRODUCT * values;
}

static void set_courses(moca_system *self, double length, double until) {
    for (size_t i = 0; i < self->count; i++) {
        const double *stages = stages_of(self, i);
        moca_course *course = course_of(self, i);
        /* The weights add up to 1, or to 0, only nearly. Taking the first slope out keeps a constant one exact. */
        double gaps[STAGES];
        for (int j = 0; j < STAGES; j++) gaps[j] = stages[j] - stages[0];
        double bend = length * weigh(STAGE_WEIGHTS[END_STAGE], gaps, END_STAGE);
        course->until = until;
        course->scale = 1 / length;
        course->terms[0] = length * stages[0] + bend;
        course->terms[1] = -bend;
        course->terms[2] = 2 * bend - length * gaps[END_STAGE];
        for (int k = 0; k < 4; k++) course->terms[3 + k] = length * weigh(DENSE_WEIGHTS[k], gaps, STAGES);
    }
}

/* The same for the dense output, by how far it is from obeying the equations at one point within the step. The method's
   own estimate does not cover it, and is too hopeful where a slope has a corner, as at the sill of a weir. */
static double defect_of(moca_system *self, const moca_tolerance *tolerance, double now, double length) {
    double time = now + DEFECT_AT * length, s = (time - now) / length, worst = 0;
    for (size_t i = 0; i < self->count; i++) self->values[i] = moca_course_at(course_of(self, i), time);
    self->registers[0] = time;
    if (moca_evaluate(self->code, self->registers) != NULL) return 0;
    for (size_t i = 0; i < self->count; i++) {
        double sum = 0, rise = 0;
        for (int k = 6; k >= 0; k--) {
            sum += course_of(self, i)->terms[k];
            rise = k % 2 ? rise * (1 - s) - sum : rise * s + sum;
            sum *= k % 2 ? 1 - s : s;
        }
        double defect = fabs(rise - length * self->slopes[i]) / (DEFECT_ROOM * allowance_of(self, i, tolerance, length));
        if (defect > worst) worst = defect;
        if (defect > 1) self->culprit = i;
    }
    return worst;
}

/* The slopes stop being numbers just ahead. A straight line takes the variables to that edge, where a comparison may
   yet change the equations. */
static void creep(moca_system *self, double until) {
    for (size_t i = 0; i < self->count; i++) {
        course_of(self, i)->scale = 0;
        course_of(self, i)->terms[0] = stages_of(self, i)[0];
        course_of(self, i)->until = until;
    }
}

/* How far to creep: far enough for the slowest variable to move in its last digits. */
static double creeping_length(const moca_system *self, const moca_tolerance *tolerance) {
    double length = 0;
    for (size_t i = 0; i < self->count; i++) {
        double slope = fabs(stages_of(self, i)[0]);
        if (slope > 0) length = fmax(length, 32 * DBL_EPSILON * fabs(course_of(self, i)->value) / slope);
    }
    return fmin(length, tolerance->longest_creep);
}

static moca_step_outcome find_step(moca_system *self, const moca_tolerance *tolerance, double now, double *length) {
    double greatest = GREATEST_FACTOR;
    if (!run_stages(self, 0, 1, now, 0)) return MOCA_STEP_UNDEFINED;
    for (;; greatest = 1) {
        double wanted = fmax(fmin(*length, tolerance->longest), tolerance->shortest);
        double until = now + wanted, tried = until - now; /* exact, however late it is */
        int defined = run_stages(self, 1, END_STAGE + 1, now, tried);
        double error = defined ? error_of(self, tolerance, tried) : 0;
        if (defined && error <= 1) defined = run_stages(self, END_STAGE + 1, STAGES, now, tried);
        if (defined && error <= 1) {
            set_courses(self, tried, until);
            if (wanted > tolerance->shortest) error = fmax(error, defect_of(self, tolerance, now, tried));
        }
        *length = tried * (defined ? fmax(fmin(SAFETY / sqrt(sqrt(sqrt(error))), greatest), LEAST_FACTOR) : 0.25);
        if (defined && error <= 1) {
            self->stiff = is_stiff(self, tried);
            return MOCA_STEP_MADE;
        }
        if (wanted <= tolerance->shortest || (!defined && wanted <= creeping_length(self, tolerance))) {
            if (defined) return MOCA_STEP_VANISHED;
            *length = 4 * tried;
            creep(self, until);
            return MOCA_STEP_MADE;
        }
    }
}

moca_step_outcome moca_system_step(moca_system *self, const moca_tolerance *tolerance, double now, double *length) {
    for (size_t i = 0; i < self->count; i++) moca_course_steer(course_of(self, i), now, 0);
    self->stiff = 0;
    moca_step_outcome outcome = find_step(self, tolerance, now, length);
    self->registers[0] = now;
    return outcome;
}
