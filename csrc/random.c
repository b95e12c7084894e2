#include "random.h"

#include <math.h>

/* Where the tails start, for 256 layers. */
static const double EXPONENTIAL_TAIL = 7.69711747013104972, NORMAL_TAIL = 3.6541528853610088;
static const double ROOT_HALF_PI = 1.2533141373155003, ROOT_HALF = 0.70710678118654752;

static double exponential_density(double x) { return exp(-x); }
static double exponential_inverse(double y) { return -log(y); }
static double normal_density(double x) { return exp(-0.5 * x * x); }
static double normal_inverse(double y) { return sqrt(-2 * log(y)); }

static void stack_layers(moca_ziggurat *self, double (*density)(double), double (*inverse)(double), double tail,
                         double tail_area) {
    double area = tail * density(tail) + tail_area;
    self->edge[0] = area / density(tail);
    self->edge[1] = tail;
    for (int i = 1; i < MOCA_LAYERS - 1; i++) self->edge[i + 1] = inverse(density(self->edge[i]) + area / self->edge[i]);
    self->edge[MOCA_LAYERS] = 0;
    for (int i = 0; i <= MOCA_LAYERS; i++) self->density[i] = density(self->edge[i]);
}

void moca_random_init(moca_random *self) {
    stack_layers(&self->exponential, exponential_density, exponential_inverse, EXPONENTIAL_TAIL, exp(-EXPONENTIAL_TAIL));
    stack_layers(&self->normal, normal_density, normal_inverse, NORMAL_TAIL, ROOT_HALF_PI * erfc(NORMAL_TAIL * ROOT_HALF));
    moca_random_seed(self, 0, 0);
}

/* One step of SplitMix64: a bijection. */
static uint64_t scramble(uint64_t x) {
    x += UINT64_C(0x9E3779B97F4A7C15);
    x = (x ^ x >> 30) * UINT64_C(0xBF58476D1CE4E5B9);
    x = (x ^ x >> 27) * UINT64_C(0x94D049BB133111EB);
    return x ^ x >> 31;
}

void moca_random_seed(moca_random *self, uint64_t seed, uint64_t history) {
    /* A Feistel network: it can be inverted, and every word depends on both inputs. */
    uint64_t left = seed, right = history ^ scramble(seed);
    for (int i = 0; i < 4; i++) {
        uint64_t next = left ^ scramble(right);
        left = right;
        right = self->state[i] = next;
    }
}

static int is_under(moca_random *self, const moca_ziggurat *layers, unsigned layer, double density) {
    double bottom = layers->density[layer], top = layers->density[layer + 1];
    return bottom + moca_random_uniform(self) * (top - bottom) < density;
}

/* Finishes a draw that fell where its layer sticks out from under the density. */
double moca_random_exponential_edge(moca_random *self, unsigned layer, double x) {
    if (layer == 0) return EXPONENTIAL_TAIL + moca_random_exponential(self);
    return is_under(self, &self->exponential, layer, exponential_density(x)) ? x : moca_random_exponential(self);
}

double moca_random_normal(moca_random *self) {
    for (;;) {
        uint64_t bits = moca_random_bits(self), sign = bits >> 8 << 63;
        unsigned layer = bits % MOCA_LAYERS;
        double x = moca_unit(bits) * self->normal.edge[layer];
        if (moca_rarely(x >= self->normal.edge[layer + 1])) {
            if (layer == 0)
                x = moca_random_normal_above(self, NORMAL_TAIL);
            else if (!is_under(self, &self->normal, layer, normal_density(x)))
                continue;
        }
        return moca_double_of(moca_bits_of(x) | sign);
    }
}

double moca_random_normal_above(moca_random *self, double bound) {
    double x;
    if (bound < 1) {
        do x = moca_random_normal(self);
        while (x < bound);
        return x;
    }
    /* Far out, drawing again would take for ever: reject from an exponential tail instead (Marsaglia, 1964). */
    do x = moca_random_exponential(self) / bound;
    while (x * x > 2 * moca_random_exponential(self));
    return bound + x;
}

/* Marsaglia and Tsang, 2000. */
double moca_random_gamma(moca_random *self, double shape) {
    if (shape < 1) {
        double shrink = exp(-moca_random_exponential(self) / shape);
        return shrink * moca_random_gamma(self, shape + 1);
    }
    double d = shape - 1.0 / 3, c = 1 / sqrt(9 * d);
    for (;;) {
        double x = moca_random_normal(self), root = 1 + c * x;
        if (root <= 0) continue;
        double cube = root * root * root, u = moca_random_uniform(self);
        if (u < 1 - 0.0331 * (x * x) * (x * x) || log(u) < 0.5 * x * x + d * (1 - cube + log(cube))) return d * cube;
    }
}
