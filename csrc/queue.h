/* The event queue: a tournament between fixed slots, each holding a due time (infinity when idle).

   An update replays one path to the root. Its addresses are known in advance and it takes no branch on the data, so
   it beats a heap. The lower slot wins a draw, so the winner is a function of the due times alone. */
#ifndef MOCA_QUEUE_H
#define MOCA_QUEUE_H

#include <math.h>

#include "portable.h"

/* Entry i holds the earlier of entries 2i and 2i + 1; the slots are the entries from `width` on. */
typedef struct {
    uint64_t *due; /* the bits of a time: doubles from +0 up sort as their bits do */
    int32_t *slot;
    size_t width;
} moca_queue;

/* Both arrays of a queue have room for twice its width. */
static inline size_t moca_queue_width(size_t slots) {
    size_t width = 1;
    while (width < slots) width *= 2;
    return width;
}

static inline void moca_queue_clear(moca_queue *self) {
    self->due[0] = 0;
    for (size_t i = 1; i < 2 * self->width; i++) self->due[i] = moca_bits_of(INFINITY);
}

MOCA_INLINE double moca_queue_earliest(const moca_queue *self) { return moca_double_of(self->due[1]); }

MOCA_INLINE int32_t moca_queue_winner(const moca_queue *self) { return self->slot[1]; }

MOCA_INLINE double moca_queue_due(const moca_queue *self, int32_t slot) {
    return moca_double_of(self->due[self->width + (size_t)slot]);
}

/* The earliest slot in the same eighth of the queue as this one: likely to win some events from now. */
MOCA_INLINE int32_t moca_queue_contender(const moca_queue *self, int32_t slot) {
    return self->slot[(self->width + (size_t)slot) >> (moca_lowest_bit(self->width) - 3)];
}

/* Fetches the lowest matches of a slot, which are the least likely to be in the cache. */
MOCA_INLINE void moca_queue_prefetch(const moca_queue *self, int32_t slot) {
    for (size_t i = self->width + (size_t)slot, level = 0; level < 5; level++, i /= 2) {
        moca_prefetch(self->due + i);
        moca_prefetch(self->slot + i);
    }
}

/* `time` is not negative, nor -0. */
MOCA_INLINE void moca_queue_set(moca_queue *self, int32_t slot, double time) {
    uint64_t *dues = self->due, due = moca_bits_of(time);
    int32_t *slots = self->slot;
    for (size_t i = self->width + (size_t)slot; i > 1; i /= 2) {
        dues[i] = due;
        slots[i] = slot;
        moca_keep_lower(&due, &slot, due + (i & 1), dues[i ^ 1], slots[i ^ 1]);
    }
    dues[1] = due;
    slots[1] = slot;
}

/* The same for an idle slot. In a deep queue it pays to stop at the first lost match, though that is a branch. */
MOCA_INLINE void moca_queue_add(moca_queue *self, int32_t slot, double time) {
    uint64_t *dues = self->due, due = moca_bits_of(time);
    int32_t *slots = self->slot;
    if (self->width <= 32) {
        moca_queue_set(self, slot, time);
        return;
    }
    /* Entry 0 holds a time of 0, which ends the climb. */
    for (size_t i = self->width + (size_t)slot;
         due < dues[i] || (moca_rarely(due == dues[i]) && i > 0 && slot <= slots[i]); i /= 2) {
        dues[i] = due;
        slots[i] = slot;
    }
}

#endif
