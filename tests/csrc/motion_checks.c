/* Checks the integrator and the curves against closed forms, with no Python. Prints a digest as checks.c does. */
#include <stdio.h>
#include <stdlib.h>

#include "curve.h"
#include "integrator.h"

#define CHECK(condition) ((condition) ? (void)0 : (printf("line %d: %s\n", __LINE__, #condition), exit(1)))
#define CHECK_NEAR(found, expected, gap) CHECK(fabs(noted(found) - (expected)) <= (gap))

enum { TIME, RESULT, GIVEN, VALUES, SLOPES = VALUES + 2, COURSES = SLOPES + 2 };
enum { COURSE_SIZE = sizeof(moca_course) / sizeof(double) };

static const double PI = 3.14159265358979323846;
static double registers[COURSES + 2 * COURSE_SIZE];
static uint64_t digest;

static double noted(double value) {
    digest = (digest ^ moca_bits_of(value)) * UINT64_C(0x100000001B3) + 1;
    return value;
}

static moca_course *course(int i) { return (moca_course *)(registers + COURSES + i * COURSE_SIZE); }

/* One or two variables, which start at `now` from these values. */
static moca_system system_of(const moca_instruction *code, size_t count, double now, double x, double y) {
    static const int32_t courses[] = {COURSES, COURSES + COURSE_SIZE};
    static double scratch[2 * MOCA_STAGE_ROOM];
    *course(0) = (moca_course){.value = x, .since = now};
    *course(1) = (moca_course){.value = y, .since = now};
    return (moca_system){.code = code, .registers = registers, .values = registers + VALUES,
                         .slopes = registers + SLOPES, .courses = courses, .count = count, .scratch = scratch};
}

/* x' = x cos t, so x = exp(sin t). */
static const moca_instruction SWELL[] = {
    {MOCA_OP_COS, RESULT, TIME, 0}, {MOCA_OP_MULTIPLY, SLOPES, RESULT, VALUES}, {MOCA_OP_END, 0, 0, 0}};

/* The error at a share of one step of a given length. */
static double error_in_a_step(double length, double share) {
    const moca_tolerance any = {.relative = 1, .absolute = 1, .shortest = length, .longest = length};
    moca_system system = system_of(SWELL, 1, 1, exp(sin(1)), 0);
    double time = 1 + share * length;
    CHECK(moca_system_step(&system, &any, 1, &length) == MOCA_STEP_MADE);
    return fabs(noted(moca_course_at(course(0), time)) - exp(sin(time)));
}

/* A method of order p errs by length^(p + 1) in one step. */
static void check_order(void) {
    CHECK_NEAR(log2(error_in_a_step(0.4, 1) / error_in_a_step(0.2, 1)), 9, 0.6);
    CHECK_NEAR(log2(error_in_a_step(0.4, 0.25) / error_in_a_step(0.2, 0.25)), 8, 0.6);
    CHECK(error_in_a_step(0.4, 0) == 0);
}

static void check_tolerance(double start, double relative) {
    static const moca_instruction spring[] = {
        {MOCA_OP_COPY, SLOPES, VALUES + 1, 0}, {MOCA_OP_NEGATE, SLOPES + 1, VALUES, 0}, {MOCA_OP_END, 0, 0, 0}};
    const moca_tolerance tolerance = {.relative = relative, .absolute = relative, .shortest = 1e-8, .longest = INFINITY};
    moca_system system = system_of(spring, 2, start, 0, 1);
    double length = 100;
    int steps = 0;
    for (double now = start; now < start + 10; now = course(0)->until, steps++) {
        CHECK(moca_system_step(&system, &tolerance, now, &length) == MOCA_STEP_MADE && !system.stiff);
        CHECK(registers[TIME] == now);
        for (int i = 0; i <= 10; i++) {
            double time = now + i * (course(0)->until - now) / 10, value = moca_course_at(course(0), time);
            CHECK_NEAR(value, sin(time - start), 20 * (relative + 1e-16 * start));
            CHECK(!moca_course_stays(course(0), value, INFINITY) && !moca_course_stays(course(0), -INFINITY, value));
        }
        CHECK(moca_course_stays(course(0), -3, 3));
    }
    CHECK(steps < 5 * pow(relative, -1.0 / 8));
}

/* Steps until the outcome is not a plain step, or the system is found stiff. */
static moca_step_outcome run_into_trouble(moca_system *system, double *now) {
    const moca_tolerance tolerance = {.relative = 1e-9, .absolute = 1e-12, .shortest = 1e-14, .longest = INFINITY};
    moca_step_outcome outcome;
    double length = 1;
    *now = 0;
    for (int steps = 0; (outcome = moca_system_step(system, &tolerance, *now, &length)) == MOCA_STEP_MADE; steps++) {
        CHECK(steps < 10000);
        if (system->stiff) break;
        *now = course(0)->until;
    }
    return outcome;
}

static void check_trouble(void) {
    static const moca_instruction blow_up[] = {
        {MOCA_OP_COPY, SLOPES, GIVEN, 0}, {MOCA_OP_MULTIPLY, SLOPES + 1, VALUES + 1, VALUES + 1}, {MOCA_OP_END, 0, 0, 0}};
    static const moca_instruction root[] = {
        {MOCA_OP_COPY, SLOPES, GIVEN, 0}, {MOCA_OP_SQRT, SLOPES + 1, VALUES, 0}, {MOCA_OP_END, 0, 0, 0}};
    static const moca_instruction decay[] = {{MOCA_OP_MULTIPLY, SLOPES, GIVEN, VALUES}, {MOCA_OP_END, 0, 0, 0}};
    double now;
    registers[GIVEN] = -1;
    moca_system system = system_of(blow_up, 2, 0, 0, 1);
    CHECK(run_into_trouble(&system, &now) == MOCA_STEP_VANISHED && system.culprit == 1);
    CHECK_NEAR(now, 1, 1e-8);
    system = system_of(root, 2, 0, 4, 0);
    CHECK(run_into_trouble(&system, &now) == MOCA_STEP_UNDEFINED && system.failed == root + 1);
    CHECK_NEAR(now, 4, 1e-12);
    CHECK_NEAR(course(1)->value, 16.0 / 3, 1e-8);
    registers[GIVEN] = -1e6;
    system = system_of(decay, 1, 0, 1, 0);
    CHECK(run_into_trouble(&system, &now) == MOCA_STEP_MADE && now < 1e-3);
}

/* sin(time - GIVEN), over a window that holds its peak. */
static void check_curve(double start) {
    static const moca_instruction code[] = {
        {MOCA_OP_SUBTRACT, RESULT, TIME, GIVEN}, {MOCA_OP_SIN, RESULT, RESULT, 0}, {MOCA_OP_END, 0, 0, 0}};
    const moca_signal wave = {.code = code, .registers = registers, .result = RESULT};
    const double gap = 1e-12 + 1e-15 * start, end = start + 2;
    moca_curve curve;
    registers[GIVEN] = start;
    moca_curve_fit(&curve, &wave, start, end);
    CHECK(curve.error < 1e-10 + gap && curve.size >= 1);
    for (int i = 1; i < 20; i++) {
        double time = start + i / 10.0;
        CHECK_NEAR(moca_curve_at(&curve, time), sin(time - start), gap);
        CHECK_NEAR(moca_curve_area(&curve, time), 1 - cos(time - start), gap);
        CHECK_NEAR(moca_curve_fills(&curve, 1 - cos(time - start), end), time, 10 * gap);
        CHECK_NEAR(moca_curve_fills(&curve, 1 - cos(time - start), INFINITY), time, 10 * gap);
        CHECK(moca_curve_fills(&curve, 1 - cos(time - start), time - 0.01) == INFINITY);
    }
    CHECK(moca_curve_fills(&curve, 1.5, INFINITY) == INFINITY);
    for (double depth = 0.1; depth > 1e-9; depth /= 10) {
        double time = moca_curve_leaves(&curve, &wave, -1, 1 - depth);
        CHECK_NEAR(time, start + asin(1 - depth), 1e-11 + gap);
        CHECK(moca_signal_at(&wave, time) >= 1 - depth);
        CHECK(moca_curve_leaves(&curve, &wave, -1, 1 + depth) == INFINITY);
    }
    CHECK_NEAR(moca_curve_peak(&curve, 1, start, end, 0), 1, gap);
    CHECK(moca_curve_peak(&curve, 1, start, end, 1.5) == 1.5);
    CHECK(moca_curve_peak(&curve, 1, start, start + 1.5, sin(1.5) + gap) == sin(1.5) + gap);
    moca_curve_fit(&curve, &wave, start + 4, start + 5.5);
    CHECK_NEAR(moca_curve_peak(&curve, -1, start + 4.5, start + 5, 0), 1, gap);
    CHECK_NEAR(moca_curve_leaves(&curve, &wave, -0.9, 0), start + PI + asin(0.9), gap);
    moca_curve_fit(&curve, &wave, start, start + 40);
    CHECK(curve.error > 0.01);
}

static void check_line(void) {
    static const moca_instruction code[] = {{MOCA_OP_MULTIPLY, RESULT, TIME, GIVEN}, {MOCA_OP_END, 0, 0, 0}};
    const moca_signal ramp = {.code = code, .registers = registers, .result = RESULT};
    moca_curve line;
    for (int i = 1; i < 1000; i++) {
        double slope = registers[GIVEN] = i / 7.0, level = 1000.1 / 3;
        moca_curve_line(&line, 0.1, 0.1 * slope, slope);
        double time = moca_curve_leaves(&line, &ramp, -INFINITY, level);
        CHECK_NEAR(time, level / slope, 1e-15 * time);
        CHECK(time * slope >= level && moca_curve_leaves(&line, &ramp, 0, INFINITY) == INFINITY);
    }
    moca_curve_line(&line, 1, 2, -1);
    CHECK(moca_curve_at(&line, 2) == 1 && moca_curve_area(&line, 2) == 1.5);
    CHECK(moca_curve_fills(&line, 1.5, INFINITY) == 2 && moca_curve_fills(&line, 2.5, INFINITY) == INFINITY);
}

static void check_undefined_signal(void) {
    static const moca_instruction code[] = {{MOCA_OP_SQRT, RESULT, TIME, 0}, {MOCA_OP_END, 0, 0, 0}};
    const moca_signal root = {.code = code, .registers = registers, .result = RESULT};
    moca_curve curve;
    moca_curve_fit(&curve, &root, -1, 1);
    CHECK(curve.error == INFINITY && isnan(moca_signal_at(&root, -1)));
}

int main(void) {
    check_order();
    for (double start = 0; start <= 1e6; start += 1e6) {
        for (double relative = 1e-4; relative > 1e-13; relative /= 100) check_tolerance(start, relative);
        check_curve(start);
    }
    check_trouble();
    check_line();
    check_undefined_signal();
    printf("digest %llx\n", (unsigned long long)digest);
    return 0;
}
