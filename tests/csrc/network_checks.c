/* Checks the flow solver, with no Python. Prints a digest as checks.c does. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "network.h"
#include "portable.h"

#define CHECK(condition) ((condition) ? (void)0 : (printf("line %d: %s\n", __LINE__, #condition), exit(1)))

enum { SOURCES, SINKS, JUNCTIONS = 9, ARCS = 24 };

static uint64_t digest, state = 1;

static int32_t below(int32_t limit) {
    state = state * UINT64_C(6364136223846793005) + 1;
    return (int32_t)(state >> 33) % limit;
}

static int is_near(double found, double expected) {
    digest = (digest ^ moca_bits_of(found)) * UINT64_C(0x100000001B3) + 1;
    return fabs(found - expected) <= 1e-11;
}

static void check_bridge(void) {
    static const int32_t ends[] = {SOURCES, 2, SOURCES, 3, 2, 3, 2, SINKS, 3, SINKS};
    static const double capacities[] = {80, 40, 50, 30, 60}, flows[] = {60, 30, 30, 30, 60}, cuts[] = {0, 0, 0, 1, 1};
    const double spoilt[] = {NAN, 40, -1, 30, INFINITY};
    double found[5];
    moca_network *network = moca_network_new(4, 0, 5, ends, 0);
    CHECK(moca_network_total(network, capacities) == 90);
    moca_network_spread(network, capacities, found);
    for (int a = 0; a < 5; a++) CHECK(is_near(found[a], flows[a]));
    moca_network_bottlenecks(network, capacities, found);
    for (int a = 0; a < 5; a++) CHECK(found[a] == cuts[a]);
    moca_network_spread(network, spoilt, found);
    CHECK(found[0] == 0 && found[1] == 40 && found[4] == 40);
    moca_network_free(network);
}

static double smallest_cut(const int32_t *ends, const double *capacities) {
    double smallest = INFINITY;
    for (int before = 1 << SOURCES; before < 1 << JUNCTIONS; before += 4) {
        double cut = 0;
        for (int a = 0; a < ARCS; a++)
            if (before >> ends[2 * a] & ~before >> ends[2 * a + 1] & 1) cut += capacities[a];
        smallest = fmin(smallest, cut);
    }
    return smallest;
}

/* One solver remembers its answers and the other does not. Only four capacities change, so that sets come back. */
static void check_random_network(void) {
    int32_t ends[2 * ARCS];
    double capacities[ARCS], flows[ARCS], again[ARCS];
    for (int a = 0; a < ARCS; a++) {
        int32_t tail = below(JUNCTIONS), head = below(JUNCTIONS);
        ends[2 * a] = tail == SINKS ? SOURCES : tail;
        ends[2 * a + 1] = head == SOURCES ? SINKS : head;
        capacities[a] = 0.1 * below(8);
    }
    moca_network *forgetful = moca_network_new(JUNCTIONS, 0, ARCS, ends, 0);
    moca_network *mindful = moca_network_new(JUNCTIONS, 0, ARCS, ends, 5000);
    for (int turn = 0; turn < 20; turn++) {
        capacities[below(4)] = 0.3 * below(2);
        double total = moca_network_total(mindful, capacities), balance[JUNCTIONS] = {-total, total};
        CHECK(is_near(total, smallest_cut(ends, capacities)));
        moca_network_spread(mindful, capacities, flows);
        moca_network_spread(forgetful, capacities, again);
        CHECK(memcmp(flows, again, sizeof flows) == 0 && moca_network_total(forgetful, capacities) == total);
        for (int a = 0; a < ARCS; a++) {
            CHECK(flows[a] == 0 || (flows[a] > 1e-9 && flows[a] <= capacities[a]));
            balance[ends[2 * a]] += flows[a];
            balance[ends[2 * a + 1]] -= flows[a];
        }
        for (int v = 0; v < JUNCTIONS; v++) CHECK(is_near(balance[v], 0));
    }
    moca_network_free(forgetful);
    moca_network_free(mindful);
}

int main(void) {
    check_bridge();
    for (int i = 0; i < 200; i++) check_random_network();
    printf("digest %llx\n", (unsigned long long)digest);
    return 0;
}
