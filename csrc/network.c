#include "network.h"

#include <math.h>
#include <stdlib.h>

#include "portable.h"
#include "residual.h"

#define ROUNDING 1e-12 /* of the whole flow: less than this is no flow, and no room */
#define LARGEST 1e300  /* capacities are cut to this, so that their sums are finite */

enum { MOST_ANSWERS = 4096 };
enum { HAS_TOTAL = 1, HAS_FLOWS = 2, HAS_CUTS = 4 };
enum { AFTER_GIVERS = 1, BEFORE_SINKS = 2, SEEN = 4 };

/* What is known for one set of capacities. */
typedef struct {
    uint64_t known;
    double total;
    double values[]; /* for each arc its capacity, then for each its flow, then for each whether it is on a cut */
} answer;

struct moca_network {
    moca_residual graph;
    int32_t depths;
    double *width;    /* by arc: its capacity while its flow is still to be fixed, and then 0 */
    double *supply;   /* by junction: what the arcs that are not fixed must take from it */
    int32_t *members; /* the junctions; each group that such arcs join is a run of them */
    int32_t *ends;    /* of the runs that are still to be spread, as a stack */
    int32_t *side;    /* by junction: 1 before the cut in hand and 0 after it, or the marks of a search */
    char *answers;
    size_t answer_size, answer_count;
};

moca_network *moca_network_new(int32_t junctions, int32_t depths, int32_t arcs, const int32_t *ends, size_t memory) {
    moca_network *self = calloc(1, sizeof *self);
    if (!self) return NULL;
    self->depths = depths;
    self->answer_size = sizeof(answer) + 3 * (size_t)arcs * sizeof(double);
    self->answer_count = 1;
    while (self->answer_count < MOST_ANSWERS && 2 * self->answer_count * self->answer_size <= memory) self->answer_count *= 2;
    self->answers = calloc(self->answer_count, self->answer_size);
    self->width = calloc((size_t)arcs + (size_t)junctions, sizeof(double));
    self->members = calloc(3 * (size_t)junctions, sizeof(int32_t));
    if (!moca_residual_init(&self->graph, junctions, arcs, ends) || !self->answers || !self->width || !self->members) {
        moca_network_free(self);
        return NULL;
    }
    self->supply = self->width + arcs;
    self->ends = self->members + junctions;
    self->side = self->ends + junctions;
    return self;
}

void moca_network_free(moca_network *self) {
    if (!self) return;
    moca_residual_free(&self->graph);
    free(self->answers);
    free(self->width);
    free(self->members);
    free(self);
}

/* The totals */

static int32_t receiver(const moca_network *self, int32_t depth) { return self->depths + 1 + depth; }

/* What leaves a giver, or minus what enters a receiver. */
static double outflow(const moca_residual *graph, int32_t v) {
    double sum = 0;
    for (int32_t k = graph->first[v]; k < graph->first[v + 1]; k++) {
        int32_t edge = graph->edges[k];
        sum += edge & 1 ? -graph->room[edge] : graph->room[edge | 1];
    }
    return sum;
}

/* From each of the first givers in turn. A path may pass through any other end, whose total it leaves as it is. */
static void serve(moca_network *self, int32_t to, int32_t givers) {
    moca_residual *graph = &self->graph;
    graph->excess[to] = -INFINITY;
    for (int32_t from = 0; from < givers; from++) {
        graph->excess[from] = INFINITY;
        moca_residual_route(graph, self->members, graph->junctions, 0);
        graph->excess[from] = 0;
    }
    graph->excess[to] = 0;
}

/* Starts afresh. Returns the amount that is only rounding. */
static double serve_sinks(moca_network *self, const double *capacities) {
    moca_residual *graph = &self->graph;
    for (int32_t a = 0; a < graph->arcs; a++) {
        int is_open = capacities[a] > 0 && graph->head[2 * a] != graph->head[2 * a + 1];
        graph->room[2 * a] = self->width[a] = !is_open ? 0 : capacities[a] < LARGEST ? capacities[a] : LARGEST;
        graph->room[2 * a + 1] = 0;
    }
    for (int32_t v = 0; v < graph->junctions; v++) {
        self->members[v] = v;
        self->side[v] = 0;
        graph->excess[v] = 0;
    }
    serve(self, receiver(self, 0), self->depths + 1);
    return -ROUNDING * outflow(graph, receiver(self, 0));
}

/* The cuts */

/* Marks what a junction can reach, or `backwards` what can reach it, and lists that in the queue. It goes through
   nothing that has a mark already, and stops once `goal` is marked. Returns the length of the list. */
static int32_t mark(moca_network *self, int32_t from, int32_t goal, int32_t bit, int backwards, double slack) {
    moca_residual *graph = &self->graph;
    int32_t count = 0;
    if (self->side[from]) return 0;
    self->side[from] = bit;
    graph->queue[count++] = from;
    for (int32_t i = 0; i < count && (goal < 0 || !self->side[goal]); i++) {
        for (int32_t v = graph->queue[i], k = graph->first[v]; k < graph->first[v + 1]; k++) {
            int32_t edge = graph->edges[k], w = graph->head[edge];
            if (graph->room[edge ^ backwards] > slack && !self->side[w]) {
                self->side[w] = bit;
                graph->queue[count++] = w;
            }
        }
    }
    return count;
}

/* The capacity of the last smallest cut. Unlike a sum of pushes, it is exactly the demand whenever that is met. */
static double find_total(moca_network *self, const double *capacities, double slack) {
    const moca_residual *graph = &self->graph;
    double total = 0;
    mark(self, receiver(self, 0), -1, BEFORE_SINKS, 1, slack);
    for (int32_t a = 0; a < graph->arcs; a++)
        if (self->width[a] > 0 && self->side[graph->head[2 * a]] && !self->side[graph->head[2 * a + 1]]) total += capacities[a];
    return total;
}

/* A smallest cut is a set of junctions that no edge with room leaves, with the givers in it and without the sinks.
   One holds an arc's tail and not its head unless the tail or a giver reaches the head or the sinks. */
static void find_cuts(moca_network *self, double *answers, double slack) {
    const moca_residual *graph = &self->graph;
    for (int32_t giver = 0; giver <= self->depths; giver++) mark(self, giver, -1, AFTER_GIVERS, 0, slack);
    for (int32_t a = 0; a < graph->arcs; a++) {
        int32_t tail = graph->head[2 * a + 1], head = graph->head[2 * a];
        answers[a] = graph->room[2 * a] <= slack && self->side[tail] != BEFORE_SINKS && self->side[head] != AFTER_GIVERS;
        if (answers[a] != 0 && !self->side[tail] && !self->side[head]) {
            int32_t count = mark(self, tail, head, SEEN, 0, slack);
            answers[a] = !self->side[head];
            while (count > 0) self->side[graph->queue[--count]] = 0;
        }
    }
}

/* The spread. In a group of junctions, some cut needs a higher load than any other to carry what must cross it. Its
   arcs are fixed at that load and those that come back across it at 0, which leaves two smaller groups. */

typedef struct {
    double need, width; /* what must cross it, and the capacity of the arcs that do */
} cut;

static double load_of(cut at) { return at.need / at.width; }

/* The most loaded of the cuts around one junction. Its need is 0 if nothing has to move. */
static cut first_cut(moca_network *self, const int32_t *members, int32_t count, double slack) {
    const moca_residual *graph = &self->graph;
    cut best = {0, 1};
    int32_t chosen = members[0];
    for (int32_t i = 0; i < count; i++) {
        int32_t v = members[i], is_short = self->supply[v] < 0;
        cut around = {fabs(self->supply[v]), 0};
        if (around.need <= slack) continue;
        for (int32_t k = graph->first[v]; k < graph->first[v + 1]; k++)
            around.width += (graph->edges[k] & 1) == is_short ? self->width[graph->edges[k] / 2] : 0;
        if (around.width > 0 && load_of(around) > load_of(best)) {
            best = around;
            chosen = v;
        }
    }
    for (int32_t i = 0; i < count; i++) self->side[members[i]] = (members[i] == chosen) == (self->supply[chosen] > 0);
    return best;
}

/* The cut around what the last search reached. */
static cut reached_cut(const moca_network *self, const int32_t *members, int32_t count) {
    const moca_residual *graph = &self->graph;
    cut found = {0, 0};
    for (int32_t i = 0; i < count; i++) {
        int32_t v = members[i];
        if (!graph->level[v]) continue;
        found.need += self->supply[v];
        for (int32_t k = graph->first[v]; k < graph->first[v + 1]; k++) {
            int32_t edge = graph->edges[k];
            if (!(edge & 1) && !graph->level[graph->head[edge]]) found.width += self->width[edge / 2];
        }
    }
    return found;
}

/* Keeps as much of the present flow as this load allows. */
static void limit_load(moca_network *self, const int32_t *members, int32_t count, double load) {
    moca_residual *graph = &self->graph;
    for (int32_t i = 0; i < count; i++) graph->excess[members[i]] = self->supply[members[i]];
    for (int32_t i = 0; i < count; i++) {
        for (int32_t v = members[i], k = graph->first[v]; k < graph->first[v + 1]; k++) {
            int32_t edge = graph->edges[k];
            if (edge & 1) continue;
            double most = load * self->width[edge / 2], flow = graph->room[edge + 1] < most ? graph->room[edge + 1] : most;
            graph->room[edge] = most - flow;
            graph->room[edge + 1] = flow;
            graph->excess[v] -= flow;
            graph->excess[graph->head[edge]] += flow;
        }
    }
}

/* Newton's method: while a load is too low, the cut that holds the flow back gives the next one to try. */
static cut tightest_cut(moca_network *self, const int32_t *members, int32_t count, double slack) {
    cut best = first_cut(self, members, count, slack);
    while (best.need > 0) {
        limit_load(self, members, count, load_of(best));
        if (!moca_residual_route(&self->graph, members, count, slack)) break;
        cut next = reached_cut(self, members, count);
        if (!(next.need > slack && next.width > 0 && load_of(next) > load_of(best))) break;
        best = next;
        for (int32_t i = 0; i < count; i++) self->side[members[i]] = self->graph.level[members[i]] != 0;
    }
    return best;
}

/* Fixes the arcs across the cut, and moves the junctions before it to the front. Returns their number. */
static int32_t split(moca_network *self, int32_t *members, int32_t count, cut at, double *flows, double slack) {
    moca_residual *graph = &self->graph;
    int32_t before = 0;
    for (int32_t i = 0; i < count; i++) {
        int32_t v = members[i];
        if (!self->side[v]) continue;
        members[i] = members[before];
        members[before++] = v;
        for (int32_t k = graph->first[v]; k < graph->first[v + 1]; k++) {
            int32_t edge = graph->edges[k], w = graph->head[edge];
            double width = self->width[edge / 2];
            if (width == 0 || self->side[w]) continue;
            if (!(edge & 1)) {
                double flow = at.need >= at.width * (1 - ROUNDING) ? width : at.need * (width / at.width);
                self->supply[v] -= flow;
                self->supply[w] += flow;
                flows[edge / 2] = flow > slack ? flow : 0;
            }
            self->width[edge / 2] = graph->room[edge] = graph->room[edge ^ 1] = 0;
        }
    }
    return before;
}

static void find_flows(moca_network *self, double *flows) {
    moca_residual *graph = &self->graph;
    double slack = 0;
    for (int32_t depth = self->depths; depth > 0; depth--) serve(self, receiver(self, depth), depth);
    for (int32_t v = 0; v < graph->junctions; v++) {
        self->supply[v] = v <= receiver(self, self->depths) ? outflow(graph, v) : 0;
        if (v <= self->depths) slack += ROUNDING * self->supply[v];
    }
    memset(flows, 0, (size_t)graph->arcs * sizeof(double));
    int32_t start = 0, pending = 0;
    self->ends[pending++] = graph->junctions;
    while (pending > 0) {
        int32_t *members = self->members + start, count = self->ends[pending - 1] - start;
        cut at = tightest_cut(self, members, count, slack);
        int32_t before = at.need > 0 ? split(self, members, count, at, flows, slack) : 0;
        if (before > 0 && before < count)
            self->ends[pending++] = start + before;
        else
            start = self->ends[--pending];
    }
}

/* The answers */

static answer *look_up(moca_network *self, const double *capacities) {
    size_t arcs = (size_t)self->graph.arcs;
    uint64_t hash = 0;
    for (size_t a = 0; a < arcs; a++) {
        uint64_t bits = moca_bits_of(capacities[a]);
        hash = (hash << 7 | hash >> 57) + (bits ^ bits >> 32) * (UINT64_C(0x9E3779B97F4A7C15) + 2 * a);
    }
    hash = (hash ^ hash >> 32) * UINT64_C(0x9E3779B97F4A7C15) >> 40;
    answer *found = (answer *)(self->answers + ((size_t)hash & (self->answer_count - 1)) * self->answer_size);
    if (memcmp(found->values, capacities, arcs * sizeof(double)) != 0) {
        memcpy(found->values, capacities, arcs * sizeof(double));
        found->known = 0;
    }
    return found;
}

static const answer *solved(moca_network *self, const double *capacities, uint64_t wanted) {
    answer *found = look_up(self, capacities);
    if (found->known & wanted) return found;
    double slack = serve_sinks(self, capacities);
    found->total = find_total(self, capacities, slack);
    if (wanted == HAS_FLOWS) find_flows(self, found->values + self->graph.arcs);
    if (wanted == HAS_CUTS) find_cuts(self, found->values + 2 * self->graph.arcs, slack);
    found->known |= wanted | HAS_TOTAL;
    return found;
}

double moca_network_total(moca_network *self, const double *capacities) {
    return solved(self, capacities, HAS_TOTAL)->total;
}

void moca_network_spread(moca_network *self, const double *capacities, double *flows) {
    size_t arcs = (size_t)self->graph.arcs;
    memcpy(flows, solved(self, capacities, HAS_FLOWS)->values + arcs, arcs * sizeof(double));
}

void moca_network_bottlenecks(moca_network *self, const double *capacities, double *answers) {
    size_t arcs = (size_t)self->graph.arcs;
    memcpy(answers, solved(self, capacities, HAS_CUTS)->values + 2 * arcs, arcs * sizeof(double));
}
