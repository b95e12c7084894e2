/* Checks the C core against plain recomputation, with no Python. Prints a digest of all that it computed, which must
   not depend on whether the portable or the vector code ran. */
#include <math.h>
#include <stdio.h>

#include "bitset.h"
#include "blocks.h"
#include "evaluator.h"
#include "queue.h"
#include "rates.h"
#include "states.h"
#include "tree.h"

#define CHECK(condition) ((condition) ? (void)0 : (printf("line %d: %s\n", __LINE__, #condition), exit(1)))

static moca_random generator;
static uint64_t digest;

static void note(double value) { digest = (digest ^ moca_bits_of(value)) * UINT64_C(0x100000001B3) + 1; }
static int32_t below(int32_t count) { return moca_random_below(&generator, count); }

/* The first outputs of the authors' xoshiro256plusplus.c from the state 1, 2, 3, 4. */
static void check_generator(void) {
    const uint64_t expected[] = {41943041, 58720359, 3588806011781223, 3591011842654386, UINT64_C(9228616714210784205)};
    for (unsigned i = 0; i < 4; i++) generator.state[i] = i + 1;
    for (int i = 0; i < 5; i++) CHECK(moca_random_bits(&generator) == expected[i]);
    CHECK(moca_unit(0) > 0 && moca_unit(UINT64_MAX) < 1);
    moca_random_seed(&generator, 1, 2);
}

static void check_queue(int32_t slots) {
    uint64_t due[512];
    int32_t winners[512] = {0};
    double times[256];
    moca_queue queue = {due, winners, moca_queue_width((size_t)slots)};
    moca_queue_clear(&queue);
    for (int32_t i = 0; i < slots; i++) times[i] = INFINITY;
    for (int round = 0; round < 20000; round++) {
        int32_t slot = below(slots), first = 0;
        double time = below(3) ? below(40) : INFINITY; /* few values, so that there are ties */
        (times[slot] == INFINITY ? moca_queue_add : moca_queue_set)(&queue, slot, time);
        times[slot] = time;
        for (int32_t i = 0; i < slots; i++) first = times[i] < times[first] ? i : first;
        CHECK(moca_queue_earliest(&queue) == times[first]);
        CHECK(times[first] == INFINITY || moca_queue_winner(&queue) == first);
    }
}

static void check_bitset(int32_t size) {
    static uint64_t room[200];
    static char members[10001];
    moca_bitset set;
    memset(room, 0, sizeof room);
    memset(members, 0, sizeof members);
    moca_bitset_init(&set, room, (uint32_t)size);
    for (int round = 0; round < 3000; round++) {
        int32_t member = below(size), start = below(size + 1), expected = start;
        members[member] = 1;
        moca_bitset_add(&set, member);
        CHECK(moca_bitset_may_have_members(&set));
        while (expected < size && !members[expected]) expected++;
        CHECK(moca_bitset_from(&set, start) == (expected < size ? expected : MOCA_NO_MEMBER));
        if (expected < size) members[expected] = 0, moca_bitset_remove(&set, expected);
    }
}

/* Whole terms first, then others: the sum is always that of a tree built afresh. */
static void check_sum(void) {
    enum { FIRST = 24, TERMS = 50, CELLS = 76 };
    double cells[CELLS] = {0, CELLS};
    for (int round = 0; round < 2000; round++) {
        double fresh[CELLS] = {0}, plain = 0;
        moca_sum_set(cells, FIRST + below(TERMS), round < 1000 ? below(100) - 50 : moca_random_normal(&generator) * 1e9);
        for (int32_t i = FIRST; i < FIRST + TERMS; i++) moca_tree_set(fresh, MOCA_FOLD_SUM, i, cells[i]), plain += cells[i];
        CHECK(cells[MOCA_TREE_ROOT] == fresh[MOCA_TREE_ROOT]);
        CHECK(fabs(cells[MOCA_TREE_ROOT] - plain) < 1e-3);
    }
}

/* With whole rates, each x + 0.5 below the total belongs to exactly one of them. */
static void check_picks(int32_t count) {
    for (int round = 0; round < 200; round++) {
        double rates[32], cells[56] = {0}, x = 0.5;
        moca_flat_sums sums;
        for (int32_t i = 0; i < count; i++) moca_tree_set(cells, MOCA_FOLD_SUM, 24 + i, rates[i] = below(2) * below(4));
        double total = moca_flat_total(&sums, rates, (size_t)count);
        for (int32_t i = 0; i < count; i++) {
            for (int unit = 0; unit < rates[i]; unit++, x++)
                CHECK(moca_flat_pick(&sums, (size_t)count, x) == i && moca_tree_pick(cells, 24, x) == 24 + i);
        }
        CHECK(total == x - 0.5 && moca_flat_pick(&sums, (size_t)count, total) == -1);
        for (int32_t i = 0; i < count; i++) rates[i] = moca_random_uniform(&generator);
        note(moca_flat_total(&sums, rates, (size_t)count));
    }
}

static void check_marks(void) {
    int16_t marks[16];
    for (int i = 0; i < 16; i++) marks[i] = (int16_t)(i < 13 ? 10 * i : INT16_MAX);
    for (int16_t x = 0; x < 140; x++) CHECK(moca_marks_below(marks, 2, x) == (size_t)(x > 120 ? 13 : (x + 9) / 10));
}

/* From the same random numbers, blocks give what the C library's pow and exp give. */
static void check_blocks(int32_t form, double a, double b) {
    const double arguments[] = {a, b, 0};
    static moca_random twin;
    moca_law law;
    moca_block block;
    uint8_t drawn = 0;
    CHECK(moca_law_init(&law, form, arguments, 3, 1) == NULL && law.suits_blocks);
    twin = generator;
    for (int i = 0; i < 100000; i++) {
        double value = moca_block_draw(&block, &drawn, &law, &generator), expected = moca_law_draw(&law, &twin);
        CHECK(fabs(value - expected) <= 1e-15 * (2 + fabs(log(expected / (form == MOCA_FORM_WEIBULL_SCALE ? a : 1)))) * expected);
        note(value);
    }
}

static void check_evaluator(void) {
    double registers[] = {-7, 3, 0, 0};
    const moca_instruction code[] = {
        {MOCA_OP_MOD, 3, 0, 1}, {MOCA_OP_JUMP_UNLESS, 1, 2, 0}, {MOCA_OP_DIVIDE, 3, 0, 2}, {MOCA_OP_END, 0, 0, 0}};
    CHECK(moca_evaluate(code, registers) == NULL && registers[3] == 2);
    CHECK(moca_evaluate(code + 2, registers) == code + 2);
}

/* Random walks through states wide enough to need several words, with values of every kind. */
static void check_states(void) {
    enum { FIELDS = 30, STEPS = 3000 };
    static double seen[STEPS + 1][FIELDS];
    const double values[] = {0, 1, 2, 5, -1, 0.25, 1e15};
    int32_t changed[FIELDS + 1];
    moca_states states;
    CHECK(moca_states_init(&states, seen[0], FIELDS) == 0);
    for (int step = 0; step < STEPS; step++) {
        int32_t from = below(states.keys.count), field = below(FIELDS), count = states.keys.count, status;
        double value = values[below(7)], vector[FIELDS];
        uint64_t key[FIELDS];
        moca_states_visit(&states, from, changed);
        for (int32_t i = 0; i < FIELDS; i++) CHECK((vector[i] = moca_states_value(&states, i)) == seen[from][i]);
        do {
            memcpy(key, moca_keys_at(&states.keys, from), states.keys.words * sizeof *key);
            status = moca_states_change(&states, key, field, value);
        } while (status == MOCA_KEYS_WIDENED);
        vector[field] = value;
        int32_t expected = 0;
        while (expected < count && memcmp(seen[expected], vector, sizeof vector)) expected++;
        CHECK(status == 0 && moca_keys_add(&states.keys, key) == expected);
        memcpy(seen[expected], vector, sizeof vector);
        if (step == STEPS / 2) moca_keys_drop_index(&states.keys);
    }
    CHECK(states.keys.words > 1);
    moca_states_free(&states);
}

int main(void) {
    moca_random_init(&generator);
    check_generator();
    for (int32_t slots = 1; slots < 256; slots = 3 * slots + 1) check_queue(slots);
    for (int32_t size = 1; size <= 10000; size *= 10) check_bitset(size);
    check_sum();
    check_picks(4);
    for (int32_t count = 8; count <= 32; count += 8) check_picks(count);
    check_marks();
    check_blocks(MOCA_FORM_WEIBULL_SCALE, 4000, 1.5);
    check_blocks(MOCA_FORM_WEIBULL_SCALE, 1e-3, 0.07);
    check_blocks(MOCA_FORM_LOGNORMAL_MU, 3.5, 0.8);
    check_blocks(MOCA_FORM_LOGNORMAL_MU, -200, 12);
    check_evaluator();
    check_states();
    printf("digest %llx\n", (unsigned long long)digest);
    return 0;
}
