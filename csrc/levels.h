/* Gives a column to each value that a `levels` measure takes, in the order in which they are met. */
#ifndef MOCA_LEVELS_H
#define MOCA_LEVELS_H

#include "portable.h"

enum { MOCA_MAX_LEVELS = 1000, MOCA_LEVEL_SLOTS = 2048 };

/* All zeros is the empty table. */
typedef struct {
    int32_t count;
    int16_t slots[MOCA_LEVEL_SLOTS]; /* a hash table of columns, counted from 1 */
    double levels[MOCA_MAX_LEVELS];
} moca_levels;

/* Rounds to 41 bits, about 12 digits, so that 0.1 + 0.2 and 0.3 are one level. */
MOCA_INLINE double moca_level_of(double value) {
    return moca_double_of((moca_bits_of(value + 0.0) + 0x800) & ~UINT64_C(0xFFF));
}

/* Returns -1 if the table is full. */
MOCA_INLINE int32_t moca_levels_column(moca_levels *self, double value) {
    double level = moca_level_of(value);
    uint64_t slot = (moca_bits_of(level) >> 12) * UINT64_C(0x9E3779B97F4A7C15) >> 53;
    for (; self->slots[slot]; slot = (slot + 1) % MOCA_LEVEL_SLOTS)
        if (self->levels[self->slots[slot] - 1] == level) return self->slots[slot] - 1;
    if (self->count == MOCA_MAX_LEVELS) return -1;
    self->levels[self->count++] = level;
    self->slots[slot] = (int16_t)self->count;
    return self->count - 1;
}

#endif
