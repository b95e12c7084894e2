/* The event queue: a tournament between fixed slots, each holding a due time (infinity when idle).

   An update replays one path to the root. Its addresses are known in advance and it takes no branch on the data, so
   it beats a heap, and the queue is a function of the due times alone. */
#ifndef MOCA_QUEUE_H
#define MOCA_QUEUE_H

#include <math.h>

#include "portable.h"

typedef struct {
    uint64_t due; /* the bits of a time: doubles from +0 up sort as their bits do */
    int64_t slot;
} moca_entry;

/* Entry i holds the earlier of entries 2i and 2i + 1; the slots are the entries from `width` on. */
typedef struct {
    moca_entry *entries;
    size_t width;
} moca_queue;

static inline size_t moca_queue_width(size_t slots) {
    size_t width = 1;
    while (width < slots) width *= 2;
    return width;
}

/* `entries` has room for twice the width. */
static inline void moca_queue_init(moca_queue *self, moca_entry *entries, size_t width) {
    *self = (moca_queue){entries, width};
    for (size_t i = 0; i < 2 * width; i++) entries[i] = (moca_entry){moca_bits_of(INFINITY), 0};
}

MOCA_INLINE double moca_queue_earliest(const moca_queue *self) { return moca_double_of(self->entries[1].due); }

MOCA_INLINE int32_t moca_queue_winner(const moca_queue *self) { return (int32_t)self->entries[1].slot; }

MOCA_INLINE double moca_queue_due(const moca_queue *self, int32_t slot) {
    return moca_double_of(self->entries[self->width + (size_t)slot].due);
}

MOCA_INLINE void moca_queue_set(moca_queue *self, int32_t slot, double due) {
    moca_entry *entries = self->entries, best = {moca_bits_of(due + 0.0), slot}; /* adding zero turns -0 into +0 */
    size_t i = self->width + (size_t)slot;
    for (; i > 1; i /= 2) {
        moca_entry rival = entries[i ^ 1];
        entries[i] = best;
        best.slot ^= (best.slot ^ rival.slot) & -(int64_t)(rival.due < best.due);
        best.due = rival.due < best.due ? rival.due : best.due;
    }
    entries[1] = best;
}

#endif
