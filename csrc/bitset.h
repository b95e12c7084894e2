/* A set of small integers that yields its members in order. A second level of bits skips the empty words. */
#ifndef MOCA_BITSET_H
#define MOCA_BITSET_H

#include "portable.h"

enum { MOCA_NO_MEMBER = INT32_MAX };

typedef struct {
    uint64_t *words;
    uint64_t *summary; /* a bit for each word that has members, and for some that no longer have */
    size_t summary_count;
} moca_bitset;

/* How many words a set of the integers below `size` needs. */
static inline size_t moca_bitset_room(uint32_t size) { return size / 64 + size / 4096 + 2; }

/* `room` is filled with zeros. */
static inline void moca_bitset_init(moca_bitset *self, uint64_t *room, uint32_t size) {
    *self = (moca_bitset){room, room + size / 64 + 1, size / 4096 + 1};
}

MOCA_INLINE void moca_bitset_add(moca_bitset *self, int32_t member) {
    uint32_t i = (uint32_t)member;
    self->words[i / 64] |= UINT64_C(1) << i % 64;
    if (i >= 64) self->summary[i / 4096] |= UINT64_C(1) << i / 64 % 64; /* the first word is always looked at */
}

MOCA_INLINE void moca_bitset_remove(moca_bitset *self, int32_t member) {
    uint32_t i = (uint32_t)member;
    self->words[i / 64] &= ~(UINT64_C(1) << i % 64);
}

MOCA_INLINE int moca_bitset_may_have_members(const moca_bitset *self) {
    return (self->words[0] | self->summary[0] | (self->summary_count - 1)) != 0;
}

/* The lowest member from `start` on. `start` is at most the size. */
MOCA_INLINE int32_t moca_bitset_from(moca_bitset *self, int32_t start) {
    uint32_t word = (uint32_t)start / 64;
    uint64_t rest = self->words[word] >> (uint32_t)start % 64, later = ~UINT64_C(1) << word % 64;
    if (rest) return start + moca_lowest_bit(rest);
    if (!(self->summary[0] | (self->summary_count - 1))) return MOCA_NO_MEMBER;
    if (!self->words[word]) self->summary[word / 64] &= ~(UINT64_C(1) << word % 64);
    for (size_t i = word / 64; i < self->summary_count; i++, later = ~UINT64_C(0)) {
        for (uint64_t marked; (marked = self->summary[i] & later) != 0; self->summary[i] ^= marked & (0 - marked)) {
            int32_t found = (int32_t)i * 64 + moca_lowest_bit(marked);
            if (self->words[found]) return found * 64 + moca_lowest_bit(self->words[found]);
        }
    }
    return MOCA_NO_MEMBER;
}

#endif
