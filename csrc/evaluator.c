#include "evaluator.h"

#include <float.h>
#include <math.h>

static double modulo(double a, double b) {
    double rest = fmod(a, b);
    return rest != 0 && (rest < 0) != (b < 0) ? rest + b : rest;
}

/* The last point of a table whose x is at most `x`, or else its first point. */
static const double *point_before(const double *table, double x) {
    const double *point = table + 1;
    for (size_t count = (size_t)table[0]; count > 1; count -= count / 2)
        if (point[count / 2 * 2] <= x) point += count / 2 * 2;
    return point;
}

static double interpolate(const double *table, double x) {
    const double *point = point_before(table, x), *last = table + 2 * (size_t)table[0] - 1;
    if (x <= point[0] || point == last) return point[1];
    return point[1] + (point[3] - point[1]) * ((x - point[0]) / (point[2] - point[0]));
}

static int increases(const double *table) {
    for (size_t i = 1; i < (size_t)table[0]; i++)
        if (!(table[2 * i - 1] < table[2 * i + 1])) return 0;
    return 1;
}

/* Ends a round of a fixed-point iteration, and tells whether it was the last. */
static int has_settled(double *values, int32_t count, double rounds) {
    /* Rounding can keep a converged number swinging in its last digit. */
    double slack = rounds > 100 + count ? 4 * DBL_EPSILON : 0;
    int settled = 1;
    for (int32_t i = 0; i < count; i++) {
        settled &= fabs(values[count + i] - values[i]) <= slack * fabs(values[i]);
        values[i] = values[count + i];
    }
    return settled;
}

#define T registers[at->target]
#define A registers[at->a]
#define B registers[at->b]
#define REQUIRE(condition) if (moca_rarely(!(condition))) return at

const moca_instruction *moca_evaluate(const moca_instruction *routine, double *registers) {
    for (const moca_instruction *at = routine;; at++) {
        switch ((moca_opcode)at->opcode) {
        case MOCA_OP_END: return NULL;
        case MOCA_OP_COPY: T = A; break;
        case MOCA_OP_STORE: REQUIRE(fabs(A) <= DBL_MAX); T = A; break;
        case MOCA_OP_ADD: T = A + B; break;
        case MOCA_OP_SUBTRACT: T = A - B; break;
        case MOCA_OP_MULTIPLY: T = A * B; break;
        case MOCA_OP_DIVIDE: REQUIRE(B != 0); T = A / B; break;
        case MOCA_OP_MOD: REQUIRE(B != 0); T = modulo(A, B); break;
        case MOCA_OP_POWER: REQUIRE(A > 0 || (A == 0 ? B >= 0 : B == floor(B))); T = pow(A, B); break;
        case MOCA_OP_MIN: T = A < B ? A : B; break;
        case MOCA_OP_MAX: T = A > B ? A : B; break;
        case MOCA_OP_EQUAL: T = A == B; break;
        case MOCA_OP_UNEQUAL: T = A != B; break;
        case MOCA_OP_LESS: T = A < B; break;
        case MOCA_OP_LESS_EQUAL: T = A <= B; break;
        case MOCA_OP_NEGATE: T = -A; break;
        case MOCA_OP_NOT: T = 1 - A; break;
        case MOCA_OP_ABS: T = fabs(A); break;
        case MOCA_OP_FLOOR: T = floor(A); break;
        case MOCA_OP_CEIL: T = ceil(A); break;
        case MOCA_OP_ROUND: T = round(A); break;
        case MOCA_OP_SQRT: REQUIRE(A >= 0); T = sqrt(A); break;
        case MOCA_OP_EXP: T = exp(A); break;
        case MOCA_OP_LOG: REQUIRE(A > 0); T = log(A); break;
        case MOCA_OP_SIN: T = sin(A); break;
        case MOCA_OP_COS: T = cos(A); break;
        case MOCA_OP_STEPS: T = point_before(&B, A)[1]; break;
        case MOCA_OP_INTERPOLATE: T = interpolate(&B, A); break;
        case MOCA_OP_INCREASING: REQUIRE(increases(&A)); break;
        case MOCA_OP_NONNEGATIVE: REQUIRE(A >= 0 && A <= DBL_MAX); break;
        case MOCA_OP_POSITIVE: REQUIRE(A > 0 && A <= DBL_MAX); break;
        case MOCA_OP_TOKENS: REQUIRE(A >= 0 && A <= MOCA_MAX_TOKENS && A == floor(A)); break;
        case MOCA_OP_ITERATE: REQUIRE(T < at->b + MOCA_MAX_ROUNDS); T += 1; at += has_settled(&A, at->b, T); break;
        case MOCA_OP_JUMP: at += at->target; break;
        case MOCA_OP_JUMP_IF: if (A != 0) at += at->target; break;
        case MOCA_OP_JUMP_UNLESS: if (A == 0) at += at->target; break;
        }
    }
}
