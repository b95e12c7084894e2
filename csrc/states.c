#include "states.h"

static const uint64_t IN_DICTIONARY = UINT64_C(1) << (MOCA_CODE_BITS - 1), NO_CODE = UINT64_MAX;

static inline uint64_t code_of(moca_states *self, double value) {
    if (value >= 0 && value < (double)IN_DICTIONARY && value == (double)(int64_t)value) return (uint64_t)(int64_t)value;
    uint64_t bits = moca_bits_of(value);
    int32_t number = moca_keys_add(&self->dictionary, &bits);
    return number < 0 ? NO_CODE : IN_DICTIONARY + (uint64_t)number;
}

double moca_states_value(const moca_states *self, int32_t field) {
    uint64_t code = self->fields[field].code;
    if (code < IN_DICTIONARY) return (double)(int64_t)code;
    return moca_double_of(*moca_keys_at(&self->dictionary, (int32_t)(code - IN_DICTIONARY)));
}

int moca_states_init(moca_states *self, const double *first, int32_t fields) {
    *self = (moca_states){.keys.words = 1, .dictionary.words = 1, .fields = calloc((size_t)fields, sizeof(moca_field))};
    uint64_t origin = 0;
    if (!self->fields || moca_keys_add(&self->keys, &origin) < 0) return MOCA_NO_MEMORY;
    for (int32_t i = 0; i < fields; i++)
        if ((self->fields[i].code = self->fields[i].record = code_of(self, first[i])) == NO_CODE) return MOCA_NO_MEMORY;
    return 0;
}

void moca_states_free(moca_states *self) {
    moca_keys_free(&self->keys);
    moca_keys_free(&self->dictionary);
    moca_buffer_free(&self->owners);
    free(self->fields);
    self->fields = NULL;
}

static int place_bit(moca_states *self, int32_t field, int32_t bit) {
    size_t place = self->owners.size / sizeof(int32_t);
    if (place == 64 * self->keys.words) return moca_keys_widen(&self->keys) ? MOCA_NO_MEMORY : MOCA_KEYS_WIDENED;
    int32_t *owner = moca_buffer_extend(&self->owners, sizeof *owner);
    if (!owner) return MOCA_NO_MEMORY;
    *owner = 64 * field + bit;
    self->fields[field].places[bit] = (int32_t)place + 1;
    return 0;
}

int moca_states_change(moca_states *self, uint64_t *key, int32_t index, double value) {
    moca_field *field = &self->fields[index];
    uint64_t code = code_of(self, value);
    if (moca_rarely(code > field->record)) {
        if (code == NO_CODE) return MOCA_NO_MEMORY;
        field->record = code;
        field->records++;
        field->last_record = self->keys.count;
    }
    for (uint64_t flips = code ^ field->code; flips; flips &= flips - 1) {
        int32_t bit = moca_lowest_bit(flips);
        if (moca_rarely(!field->places[bit])) {
            int status = place_bit(self, index, bit);
            if (status) return status;
        }
        uint32_t place = (uint32_t)field->places[bit] - 1;
        key[place / 64] ^= UINT64_C(1) << place % 64;
    }
    return 0;
}

int32_t moca_states_visit(moca_states *self, int32_t state, int32_t *changed) {
    const uint64_t *from = moca_keys_at(&self->keys, self->current), *to = moca_keys_at(&self->keys, state);
    const int32_t *owners = (const int32_t *)self->owners.data;
    int32_t count = 0;
    for (size_t word = 0; word < self->keys.words; word++) {
        for (uint64_t flips = from[word] ^ to[word]; flips; flips &= flips - 1) {
            int32_t owner = owners[64 * word + (size_t)moca_lowest_bit(flips)];
            moca_field *field = &self->fields[owner / 64];
            field->code ^= UINT64_C(1) << owner % 64;
            changed[count] = owner / 64; /* so `changed` has room for one more than the fields */
            count += !field->changed;
            field->changed = 1;
        }
    }
    for (int32_t i = 0; i < count; i++) self->fields[changed[i]].changed = 0;
    self->current = state;
    return count;
}
