#include "trend.h"

#include <float.h>
#include <math.h>

#include "course.h"

static const moca_trend STILL = {0, 0};

static int moves(moca_trend self) { return self.slope != 0 || self.noise != 0; }

static moca_trend rounded(double slope, double noise, double value) {
    return (moca_trend){slope, slope != 0 || noise != 0 ? noise + DBL_EPSILON * fabs(value) : 0};
}

static moca_trend of_product(double a, moca_trend da, double b, moca_trend db) {
    if ((a == 0 && !moves(da)) || (b == 0 && !moves(db))) return STILL;
    double slope = da.slope == 0 ? a * db.slope : db.slope == 0 ? b * da.slope : NAN;
    return rounded(slope, fabs(a) * db.noise + (fabs(b) + db.noise) * da.noise, a * b);
}

static moca_trend of_quotient(double a, moca_trend da, double b, moca_trend db, double value) {
    if ((a == 0 && !moves(da)) || (b == 0 && !moves(db))) return STILL;
    double slope = db.slope != 0 ? NAN : b != 0 ? da.slope / b : 0;
    return rounded(slope, (da.noise + fabs(value) * db.noise) / fmax(fabs(b), db.noise + DBL_MIN), value);
}

static int are_proportional(double a, moca_trend da, double b, moca_trend db) {
    double slack = 4 * (da.noise * fabs(db.slope) + db.noise * fabs(da.slope));
    return db.slope != 0 && fabs(a * db.slope - b * da.slope) <= slack;
}

static moca_trend of_course(const moca_course *course, double time, double value) {
    double slope = course->scale == 0 ? course->terms[0] : NAN, pace = course->terms[0] * (course->scale ? course->scale : 1);
    return slope == 0 ? STILL : rounded(slope, DBL_EPSILON * (fabs(course->value) + fabs(pace) * time), value);
}

/* What a function of one or two moving values makes of their rounding. */
static double noise_through(int32_t opcode, double a, double a_noise, double b, double b_noise, double value) {
    switch (opcode) {
    case MOCA_OP_EXP: return value * a_noise;
    case MOCA_OP_LOG: return a_noise / a;
    case MOCA_OP_SQRT: return a_noise / (value + sqrt(a_noise) + DBL_MIN);
    case MOCA_OP_POWER:
        if (a == 0) return b > 0 ? pow(a_noise, b) : 0;
        return fabs(value) * (fabs(b) * a_noise / fmax(fabs(a), a_noise) + (b_noise ? fabs(log(fabs(a))) * b_noise : 0));
    case MOCA_OP_SIN:
    case MOCA_OP_COS: return a_noise;
    case MOCA_OP_MIN:
    case MOCA_OP_MAX: return value == a ? a_noise : b_noise;
    default: return 0;
    }
}

static int run_one(const moca_instruction *at, double *registers) {
    const moca_instruction routine[] = {*at, {MOCA_OP_END, 0, 0, 0}};
    return moca_evaluate(routine, registers) == NULL;
}

/* The register that a table of steps is read from. */
static int32_t step_taken(const double *registers, int32_t table, double x) {
    int32_t point = table + 1;
    for (int32_t count = (int32_t)registers[table]; count > 1; count -= count / 2)
        if (registers[point + count / 2 * 2] <= x) point += count / 2 * 2;
    return point + 1;
}

static int reads_b(int32_t opcode) { return opcode >= MOCA_OP_ADD && opcode <= MOCA_OP_LESS_EQUAL; }

/* When `for_lines`, gives up at what may fail or jump later on, even if a factor of 0 hides it from the result. */
static moca_trend_outcome follow(const moca_signal *signal, moca_trend *trends, double time, int for_lines) {
    double *registers = signal->registers;
    moca_trend_outcome outcome = MOCA_TREND_KNOWN;
    registers[0] = time;
    trends[0] = rounded(1, 0, time);
    for (const moca_instruction *at = signal->code; at && at->opcode != MOCA_OP_END; at++) {
        double a = registers[at->a], b = registers[at->b], value;
        moca_trend da = trends[at->a], db = trends[at->b], trend;
        switch (at->opcode) {
        case MOCA_OP_JUMP: at += at->target; continue;
        case MOCA_OP_JUMP_IF:
        case MOCA_OP_JUMP_UNLESS:
            if ((a != 0) == (at->opcode == MOCA_OP_JUMP_IF)) at += at->target;
            continue;
        case MOCA_OP_COPY:
        case MOCA_OP_STORE:
            if (!(fabs(a) <= DBL_MAX)) return MOCA_TREND_UNKNOWN;
            value = a, trend = da;
            break;
        case MOCA_OP_NEGATE: value = -a, trend = (moca_trend){-da.slope, da.noise}; break;
        case MOCA_OP_ADD: value = a + b, trend = rounded(da.slope + db.slope, da.noise + db.noise, value); break;
        case MOCA_OP_SUBTRACT: value = a - b, trend = rounded(da.slope - db.slope, da.noise + db.noise, value); break;
        case MOCA_OP_ADD_BOTH:
            value = registers[at->target] + a;
            trend = rounded(trends[at->target].slope + da.slope, trends[at->target].noise + da.noise, value);
            value += b, trend = rounded(trend.slope + db.slope, trend.noise + db.noise, value);
            break;
        case MOCA_OP_MULTIPLY: value = a * b, trend = of_product(a, da, b, db); break;
        case MOCA_OP_DIVIDE:
            if (b == 0 || (for_lines && db.slope != 0)) return MOCA_TREND_UNKNOWN;
            value = a / b, trend = of_quotient(a, da, b, db, value);
            break;
        case MOCA_OP_SHARE:
            if (for_lines && are_proportional(a, da, b, db)) {
                value = da.slope / db.slope, trend = STILL;
                break;
            }
            value = b != 0 ? a / b : 0, trend = of_quotient(a, da, b, db, value);
            if (trend.slope != 0 && db.slope != 0 && fabs(a) <= 16 * da.noise && fabs(b) <= 16 * db.noise)
                outcome = MOCA_TREND_SINGULAR;
            break;
        case MOCA_OP_FOLLOW: {
            const moca_course *course = (const moca_course *)(registers + at->a);
            if (for_lines && course->scale != 0) return MOCA_TREND_UNKNOWN;
            value = moca_course_at(course, time), trend = of_course(course, time, value);
            break;
        }
        case MOCA_OP_STEPS: {
            int32_t taken = step_taken(registers, at->b, a);
            if (for_lines && moves(da)) return MOCA_TREND_UNKNOWN;
            value = registers[taken], trend = trends[taken];
            break;
        }
        case MOCA_OP_INCREASING:
        case MOCA_OP_NONNEGATIVE:
            if ((for_lines && moves(da)) || !run_one(at, registers)) return MOCA_TREND_UNKNOWN;
            continue;
        default: {
            if (at->opcode > MOCA_OP_MAXFLOW) return MOCA_TREND_UNKNOWN;
            int moving = moves(da) || (reads_b(at->opcode) && moves(db));
            if (at->opcode == MOCA_OP_MIN_BOTH || at->opcode == MOCA_OP_MAX_BOTH) moving |= moves(trends[at->target]);
            int is_total = at->opcode == MOCA_OP_EXP || at->opcode == MOCA_OP_SIN || at->opcode == MOCA_OP_COS ||
                           (at->opcode == MOCA_OP_POWER && a > 0 && !moves(da));
            if ((for_lines && moving && !is_total) || !run_one(at, registers)) return MOCA_TREND_UNKNOWN;
            value = registers[at->target];
            trend = moving ? rounded(NAN, noise_through(at->opcode, a, da.noise, b, db.noise, value), value) : STILL;
        }
        }
        registers[at->target] = value;
        trends[at->target] = trend;
    }
    return outcome;
}

moca_trend_outcome moca_trend_at(const moca_signal *signal, moca_trend *trends, double time) {
    return follow(signal, trends, time, 1);
}

double moca_noise_at(const moca_signal *signal, moca_trend *trends, double time) {
    if (follow(signal, trends, time, 0) == MOCA_TREND_UNKNOWN) return 0;
    return trends[signal->result].noise <= DBL_MAX ? trends[signal->result].noise : 0;
}
