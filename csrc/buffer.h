/* An array that grows at its end. */
#ifndef MOCA_BUFFER_H
#define MOCA_BUFFER_H

#include <stdlib.h>

#include "portable.h"

/* All zeros is the empty buffer. Sizes are in bytes. */
typedef struct {
    char *data;
    size_t size, room;
} moca_buffer;

/* Adds `size` bytes, not initialised, and returns them; NULL if there is no memory. Earlier pointers into it go stale. */
MOCA_INLINE void *moca_buffer_extend(moca_buffer *self, size_t size) {
    if (moca_rarely(self->size + size >= self->room)) {
        size_t room = (self->size + size) / 2 * 3 + 256;
        char *data = realloc(self->data, room);
        if (!data) return NULL;
        self->data = data;
        self->room = room;
    }
    self->size += size;
    return self->data + self->size - size;
}

static inline void moca_buffer_free(moca_buffer *self) {
    free(self->data);
    *self = (moca_buffer){0};
}

#endif
