/* Random numbers: xoshiro256++ (Blackman and Vigna), with ziggurats (Marsaglia and Tsang) for the standard laws. */
#ifndef MOCA_RANDOM_H
#define MOCA_RANDOM_H

#include "portable.h"

enum { MOCA_LAYERS = 256 };

/* Layers of equal area under a decreasing density. Layer i is edge[i] wide; layer 0 includes the tail. */
typedef struct {
    double edge[MOCA_LAYERS + 1];
    double density[MOCA_LAYERS + 1];
} moca_ziggurat;

typedef struct {
    uint64_t state[4];
    moca_ziggurat exponential, normal;
} moca_random;

void moca_random_init(moca_random *self);

/* Starts the stream of one history. Distinct (seed, history) pairs give distinct states. */
void moca_random_seed(moca_random *self, uint64_t seed, uint64_t history);

double moca_random_exponential_edge(moca_random *self, unsigned layer, double x);
double moca_random_normal(moca_random *self);
double moca_random_gamma(moca_random *self, double shape);

/* A standard normal variate, given that it is at least `bound`. */
double moca_random_normal_above(moca_random *self, double bound);

MOCA_INLINE uint64_t moca_rotate(uint64_t word, int by) { return word << by | word >> (64 - by); }

/* What moca_random_bits will give next. */
MOCA_INLINE uint64_t moca_random_peek(const moca_random *self) {
    return moca_rotate(self->state[0] + self->state[3], 23) + self->state[0];
}

MOCA_INLINE uint64_t moca_random_bits(moca_random *self) {
    uint64_t result = moca_random_peek(self);
    uint64_t a = self->state[0], b = self->state[1], c = self->state[2] ^ a, d = self->state[3] ^ b;
    self->state[0] = a ^ d;
    self->state[1] = b ^ c;
    self->state[2] = c ^ b << 17;
    self->state[3] = moca_rotate(d, 45);
    return result;
}

/* The top 52 bits as a number strictly between 0 and 1. */
MOCA_INLINE double moca_unit(uint64_t bits) { return ((double)(int64_t)(bits >> 12) + 0.5) * 0x1p-52; }

MOCA_INLINE double moca_random_uniform(moca_random *self) { return moca_unit(moca_random_bits(self)); }

/* One of 0 to count - 1. */
MOCA_INLINE int32_t moca_random_below(moca_random *self, int32_t count) {
    return (int32_t)(moca_random_uniform(self) * count);
}

MOCA_INLINE double moca_random_exponential(moca_random *self) {
    uint64_t bits = moca_random_bits(self);
    unsigned layer = bits % MOCA_LAYERS;
    double x = moca_unit(bits) * self->exponential.edge[layer];
    if (moca_rarely(x >= self->exponential.edge[layer + 1])) return moca_random_exponential_edge(self, layer, x);
    return x;
}

#endif
