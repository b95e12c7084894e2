#include "evaluator.h"

#include <float.h>
#include <math.h>

#include "course.h"
#include "network.h"

static double lower(double a, double b) { return a < b ? a : b; }

static double higher(double a, double b) { return a > b ? a : b; }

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

static moca_network *network_in(const double *holder) {
    moca_network *network;
    memcpy(&network, holder, sizeof network);
    return network;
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

/* A jump at the end of each operation, where the compiler can make one, is predicted better than one shared switch. */
#if MOCA_GNU
#pragma GCC diagnostic ignored "-Wpedantic"
#define LABEL(name, meaning) [MOCA_OP_##name] = &&name,
#define CASE(name, meaning) name: meaning; goto *labels[(++at)->opcode];
#else
#define CASE(name, meaning) case MOCA_OP_##name: meaning; break;
#endif

#define OPERATIONS(X) \
    X(END, return NULL) \
    X(COPY, T = A) \
    X(STORE, REQUIRE(fabs(A) <= DBL_MAX); T = A) \
    X(ADD, T = A + B) \
    X(SUBTRACT, T = A - B) \
    X(MULTIPLY, T = A * B) \
    X(DIVIDE, REQUIRE(B != 0); T = A / B) \
    X(SHARE, T = moca_masked(A / B, B != 0)) \
    X(MOD, REQUIRE(B != 0); T = modulo(A, B)) \
    X(POWER, REQUIRE(A > 0 || (A == 0 ? B >= 0 : B == floor(B))); T = pow(A, B)) \
    X(MIN, T = lower(A, B)) \
    X(MAX, T = higher(A, B)) \
    X(ADD_BOTH, T = (T + A) + B) \
    X(MIN_BOTH, T = lower(T, lower(A, B))) \
    X(MAX_BOTH, T = higher(T, higher(A, B))) \
    X(EQUAL, T = A == B) \
    X(UNEQUAL, T = A != B) \
    X(LESS, T = A < B) \
    X(LESS_EQUAL, T = A <= B) \
    X(NEGATE, T = -A) \
    X(NOT, T = 1 - A) \
    X(ABS, T = fabs(A)) \
    X(FLOOR, T = floor(A)) \
    X(CEIL, T = ceil(A)) \
    X(ROUND, T = round(A)) \
    X(SQRT, REQUIRE(A >= 0); T = sqrt(A)) \
    X(EXP, T = exp(A)) \
    X(LOG, REQUIRE(A > 0); T = log(A)) \
    X(SIN, T = sin(A)) \
    X(COS, T = cos(A)) \
    X(STEPS, T = point_before(&B, A)[1]) \
    X(INTERPOLATE, T = interpolate(&B, A)) \
    X(FOLLOW, T = moca_course_at((const moca_course *)&A, registers[0])) \
    X(MAXFLOW, T = moca_network_total(network_in(&B), &A)) \
    X(SPREAD, moca_network_spread(network_in(&B), &A, &T)) \
    X(BOTTLENECKS, moca_network_bottlenecks(network_in(&B), &A, &T)) \
    X(INCREASING, REQUIRE(increases(&A))) \
    X(NONNEGATIVE, REQUIRE(A >= 0 && A <= DBL_MAX)) \
    X(POSITIVE, REQUIRE(A > 0 && A <= DBL_MAX)) \
    X(TOKENS, REQUIRE(A >= 0 && A <= MOCA_MAX_TOKENS && A == floor(A))) \
    X(ITERATE, REQUIRE(T < at->b + MOCA_MAX_ROUNDS); T += 1; at += has_settled(&A, at->b, T)) \
    X(JUMP, at += at->target) \
    X(JUMP_IF, if (A != 0) at += at->target) \
    X(JUMP_UNLESS, if (A == 0) at += at->target)

const moca_instruction *moca_evaluate(const moca_instruction *at, double *registers) {
#if MOCA_GNU
    static const void *const labels[] = {OPERATIONS(LABEL)};
    goto *labels[at->opcode];
    OPERATIONS(CASE)
#else
    for (;; at++) switch ((moca_opcode)at->opcode) { OPERATIONS(CASE) }
#endif
}
