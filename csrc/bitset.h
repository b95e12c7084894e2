/* A set of small integers that yields its members in order. A second level of bits skips the empty words. */
#ifndef MOCA_BITSET_H
#define MOCA_BITSET_H

#include "portable.h"

enum { MOCA_NO_MEMBER = INT32_MAX };

typedef struct {
    uint64_t *words, *summary; /* a set of one word keeps no summary */
    uint32_t word_count, summary_count;
} moca_bitset;

/* How many words a set of the integers below `size` needs. */
static inline size_t moca_bitset_room(uint32_t size) { return size / 64 + size / 4096 + 2; }

/* `room` is filled with zeros. */
static inline void moca_bitset_init(moca_bitset *self, uint64_t *room, uint32_t size) {
    *self = (moca_bitset){room, room + size / 64 + 1, size / 64 + 1, size / 4096 + 1};
}

MOCA_INLINE void moca_bitset_add(moca_bitset *self, int32_t member) {
    uint32_t i = (uint32_t)member;
    self->words[i / 64] |= UINT64_C(1) << i % 64;
    if (self->word_count > 1) self->summary[i / 4096] |= UINT64_C(1) << i / 64 % 64;
}

MOCA_INLINE void moca_bitset_remove(moca_bitset *self, int32_t member) {
    uint32_t i = (uint32_t)member;
    uint64_t rest = self->words[i / 64] &= ~(UINT64_C(1) << i % 64);
    if (self->word_count > 1) self->summary[i / 4096] &= ~((uint64_t)(rest == 0) << i / 64 % 64);
}

/* The lowest member in the words from `word` on. */
MOCA_INLINE int32_t moca_bitset_scan(const moca_bitset *self, uint32_t word) {
    uint64_t mask = ~UINT64_C(0) << word % 64;
    for (uint32_t i = word / 64; i < self->summary_count; i++, mask = ~UINT64_C(0)) {
        if (self->summary[i] & mask) {
            int32_t found = (int32_t)i * 64 + moca_lowest_bit(self->summary[i] & mask);
            return found * 64 + moca_lowest_bit(self->words[found]);
        }
    }
    return MOCA_NO_MEMBER;
}

MOCA_INLINE int32_t moca_bitset_first(const moca_bitset *self) {
    if (self->word_count > 1) return moca_bitset_scan(self, 0);
    return self->words[0] ? moca_lowest_bit(self->words[0]) : MOCA_NO_MEMBER;
}

/* The lowest member from `start` on. `start` is at most the size. */
MOCA_INLINE int32_t moca_bitset_from(const moca_bitset *self, int32_t start) {
    uint32_t i = (uint32_t)start;
    uint64_t rest = self->words[i / 64] >> i % 64;
    if (rest) return start + moca_lowest_bit(rest);
    return self->word_count > 1 ? moca_bitset_scan(self, i / 64 + 1) : MOCA_NO_MEMBER;
}

#endif
