/* The state table: vectors of doubles, packed into a few bits each, and numbered in the order in which they are met.

   A value's code is the value itself if it is a small whole number, and otherwise its number in a dictionary. A key
   holds the bits in which the codes differ from those of state 0, and a bit gets its place in the key only when it is
   first needed. So no bound need be known in advance, what never changes takes no room, and going from one state to
   another costs in proportion to their difference. */
#ifndef MOCA_STATES_H
#define MOCA_STATES_H

#include "keys.h"

enum { MOCA_CODE_BITS = 33, MOCA_NO_MEMORY = -1, MOCA_KEYS_WIDENED = 1 };

typedef struct {
    uint64_t code;   /* in the current state */
    uint64_t record; /* the highest code so far */
    int32_t records; /* how often that has risen */
    int32_t last_record; /* and how many states there were when it last did */
    int32_t places[MOCA_CODE_BITS]; /* of its bits in a key, counted from 1; 0 if it has none yet */
    int32_t changed;
} moca_field;

typedef struct {
    moca_keys keys, dictionary;
    moca_field *fields;
    moca_buffer owners; /* for each bit of a key: 64 times its field, plus which bit of the code it is */
    int32_t current;
} moca_states;

/* `first` becomes state 0 and the current one. Free the table even if this fails. */
int moca_states_init(moca_states *self, const double *first, int32_t fields);
void moca_states_free(moca_states *self);

/* Changes one field in a copy of the current state's key, at most once. Returns 0, MOCA_NO_MEMORY, or
   MOCA_KEYS_WIDENED, after which keys that are not in the table are void. */
int moca_states_change(moca_states *self, uint64_t *key, int32_t field, double value);

/* Makes a state the current one. Lists the fields that this changes, and returns their number. */
int32_t moca_states_visit(moca_states *self, int32_t state, int32_t *changed);

/* In the current state. */
double moca_states_value(const moca_states *self, int32_t field);

#endif
