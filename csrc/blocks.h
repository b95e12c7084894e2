/* Weibull and lognormal variates in blocks, with vector instructions where the processor has them. */
#ifndef MOCA_BLOCKS_H
#define MOCA_BLOCKS_H

#include "laws.h"

enum { MOCA_BLOCK = 16 };

typedef struct {
    double draws[MOCA_BLOCK];
} moca_block;

/* Fills a block. Every path does the same arithmetic, so all give the same bits. */
void moca_block_fill(moca_block *self, const moca_law *law, moca_random *random);

/* `drawn` counts a history's draws from this law. The first few are made singly, so that short histories waste none. */
MOCA_INLINE double moca_block_draw(moca_block *self, uint8_t *drawn, const moca_law *law, moca_random *random) {
    unsigned count = *drawn;
    if (count <= MOCA_BLOCK) {
        if (count < MOCA_BLOCK) {
            *drawn = (uint8_t)(count + (unsigned)law->suits_blocks);
            return moca_law_draw(law, random);
        }
        moca_block_fill(self, law, random);
    }
    *drawn = (uint8_t)(MOCA_BLOCK + (count + 1) % MOCA_BLOCK);
    return self->draws[count % MOCA_BLOCK];
}

#endif
