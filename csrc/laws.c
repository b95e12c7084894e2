#include "laws.h"

#include <math.h>

static const double NORMAL_95TH_PERCENTILE = 1.6449; /* rounded, as in the definition of the error factor */

static const char *init_weibull(moca_law *self, double size, double shape, double age) {
    int by_mean = self->form == MOCA_FORM_WEIBULL_MEAN;
    if (size <= 0) return by_mean ? "the mean is negative or zero" : "the scale is negative or zero";
    if (shape <= 0) return "the shape is negative or zero";
    if (age < 0) return "the age is negative";
    self->form = MOCA_FORM_WEIBULL_SCALE;
    self->a = by_mean ? size / tgamma(1 + 1 / shape) : size;
    self->b = 1 / shape;
    self->c = age;
    self->d = age > 0 ? pow(age / self->a, shape) : 0; /* the hazard already survived */
    return self->a > 0 ? NULL : "the shape is too small";
}

static const char *init_lognormal(moca_law *self, double mean, double spread) {
    int by_sd = self->form == MOCA_FORM_LOGNORMAL_SD;
    if (mean <= 0) return "the mean is negative or zero";
    if (spread < (by_sd ? 0 : 1)) return by_sd ? "the standard deviation is negative" : "the error factor is below 1";
    self->form = MOCA_FORM_LOGNORMAL_MU;
    self->b = by_sd ? sqrt(log1p(spread / mean * (spread / mean))) : log(spread) / NORMAL_95TH_PERCENTILE;
    self->a = log(mean) - 0.5 * self->b * self->b;
    return isfinite(self->a) ? NULL : "the standard deviation is too large";
}

static const char *init_gamma(moca_law *self, double shape, double size) {
    int by_scale = self->form == MOCA_FORM_GAMMA_SCALE;
    if (self->form == MOCA_FORM_ERLANG && (shape < 1 || shape != floor(shape))) return "k is not a whole number from 1 up";
    if (shape <= 0) return "the shape is negative or zero";
    if (size <= 0) return by_scale ? "the scale is negative or zero" : "the mean is negative or zero";
    self->form = MOCA_FORM_GAMMA_SCALE;
    self->b = by_scale ? size : size / shape;
    return NULL;
}

static const char *init_times(moca_law *self, int is_delay) {
    self->ascending = 1;
    for (int32_t i = 0; i < self->count; i++) {
        if (is_delay && self->times[i] < 0) return "a time is negative";
        self->ascending &= i == 0 || self->times[i - 1] <= self->times[i];
    }
    return NULL;
}

static const char *reduce(moca_law *self, int32_t form, const double *arguments, int32_t count, int is_delay) {
    for (int32_t i = 0; i < count; i++)
        if (!isfinite(arguments[i])) return "a parameter is infinite or not a number";
    double a = arguments[0], b = count > 1 ? arguments[1] : 0, c = count > 2 ? arguments[2] : 0;
    *self = (moca_law){.form = form, .count = count, .a = a, .b = b, .c = c, .times = arguments};
    switch ((moca_form)form) {
    case MOCA_FORM_EXP_RATE:
        return a < 0 ? "the rate is negative" : NULL;
    case MOCA_FORM_EXP_MEAN:
        return a <= 0 ? "the mean is negative or zero" : NULL;
    case MOCA_FORM_DRC:
        return is_delay && a < 0 ? "the delay is negative" : NULL;
    case MOCA_FORM_UNIFORM:
        return is_delay && a < 0 ? "the low bound is negative" : a > b ? "the low bound is above the high one" : NULL;
    case MOCA_FORM_TRIANGULAR:
        return is_delay && a < 0 ? "the low bound is negative" : a > b || b > c ? "the mode is outside the bounds" : NULL;
    case MOCA_FORM_NORMAL:
        return b < 0 ? "the standard deviation is negative" : b == 0 && a < 0 ? "every draw is negative" : NULL;
    case MOCA_FORM_WEIBULL_SCALE:
    case MOCA_FORM_WEIBULL_MEAN:
        return init_weibull(self, a, b, c);
    case MOCA_FORM_LOGNORMAL_MU:
        return b < 0 ? "sigma is negative" : NULL;
    case MOCA_FORM_LOGNORMAL_SD:
    case MOCA_FORM_LOGNORMAL_FACTOR:
        return init_lognormal(self, a, b);
    case MOCA_FORM_GAMMA_SCALE:
    case MOCA_FORM_GAMMA_MEAN:
    case MOCA_FORM_ERLANG:
        return init_gamma(self, a, b);
    case MOCA_FORM_EVERY:
        return a <= 0 ? "the period is negative or zero" : b < 0 ? "the first time is negative" : NULL;
    case MOCA_FORM_EMPIRICAL:
    case MOCA_FORM_AT:
        return init_times(self, is_delay);
    }
    return "the law is unknown";
}

const char *moca_law_init(moca_law *self, int32_t form, const double *arguments, int32_t count, int is_delay) {
    const char *problem = reduce(self, form, arguments, count, is_delay);
    /* Blocks take exponents below 700. The logarithm of an exponential variate is above -40, and a normal one below 40. */
    if (self->form == MOCA_FORM_WEIBULL_SCALE) self->suits_blocks = self->c == 0 && self->b < 16;
    if (self->form == MOCA_FORM_LOGNORMAL_MU) self->suits_blocks = fabs(self->a) + 40 * self->b < 700;
    return problem;
}

static double draw_triangular(double low, double mode, double high, double u) {
    double width = high - low;
    return u * width < mode - low ? low + sqrt(u * width * (mode - low)) : high - sqrt((1 - u) * width * (high - mode));
}

static double draw_weibull(const moca_law *self, double hazard) {
    double scale = self->a, exponent = self->b, age = self->c, survived = self->d;
    /* For an old unit, subtracting the age from the whole life would lose the digits that matter. */
    if (survived > 1) return age * expm1(exponent * log1p(hazard / survived));
    double rest = scale * pow(survived + hazard, exponent) - age;
    return rest > 0 ? rest : 0;
}

double moca_law_draw(const moca_law *self, moca_random *random) {
    double a = self->a, b = self->b;
    switch (self->form) {
    case MOCA_FORM_EXP_RATE:
        return moca_random_exponential(random) / a;
    case MOCA_FORM_EXP_MEAN:
        return moca_random_exponential(random) * a;
    case MOCA_FORM_UNIFORM:
        return a + (b - a) * moca_random_uniform(random);
    case MOCA_FORM_TRIANGULAR:
        return draw_triangular(a, b, self->c, moca_random_uniform(random));
    case MOCA_FORM_NORMAL:
        return b == 0 || -a / b == INFINITY ? fmax(0, a) : fmax(0, a + b * moca_random_normal_above(random, -a / b));
    case MOCA_FORM_WEIBULL_SCALE:
        return draw_weibull(self, moca_random_exponential(random));
    case MOCA_FORM_LOGNORMAL_MU:
        return exp(a + b * moca_random_normal(random));
    case MOCA_FORM_GAMMA_SCALE:
        return b * moca_random_gamma(random, a);
    case MOCA_FORM_EMPIRICAL:
        return self->times[moca_random_below(random, self->count)];
    default:
        return a;
    }
}

static double listed_instant_after(const moca_law *self, double time) {
    double next = INFINITY;
    if (!self->ascending) {
        for (int32_t i = 0; i < self->count; i++)
            if (self->times[i] > time && self->times[i] < next) next = self->times[i];
        return next;
    }
    for (int32_t low = 0, high = self->count; low < high;) {
        int32_t middle = low + (high - low) / 2;
        if (self->times[middle] > time)
            next = self->times[high = middle];
        else
            low = middle + 1;
    }
    return next;
}

double moca_law_instant_after(const moca_law *self, double time) {
    if (self->form == MOCA_FORM_AT) return listed_instant_after(self, time);
    double period = self->a, first = self->b, periods = fmax(0, floor((time - first) / period));
    /* The quotient may be rounded either way. */
    for (int more = 0; more < 3; more++) {
        double instant = first + (periods + more) * period;
        if (instant > time) return instant;
    }
    return nextafter(time, INFINITY);
}
