#include "residual.h"

#include <stdlib.h>

int moca_residual_init(moca_residual *self, int32_t junctions, int32_t arcs, const int32_t *ends) {
    size_t n = (size_t)junctions + 1, edges = 2 * (size_t)arcs;
    self->junctions = junctions;
    self->arcs = arcs;
    self->room = calloc(edges + n, sizeof(double));
    self->head = calloc(2 * edges + 5 * n, sizeof(int32_t));
    if (!self->room || !self->head) return 0;
    self->excess = self->room + edges;
    self->edges = self->head + edges;
    self->first = self->edges + edges;
    self->level = self->first + n;
    self->queue = self->level + n;
    self->next = self->queue + n;
    self->path = self->next + n;
    for (int32_t edge = 0; edge < 2 * arcs; edge++) {
        self->head[edge] = ends[edge ^ 1];
        self->first[ends[edge] + 1]++;
    }
    for (int32_t v = 0; v < junctions; v++) {
        self->first[v + 1] += self->first[v];
        self->next[v] = self->first[v];
    }
    for (int32_t edge = 0; edge < 2 * arcs; edge++) self->edges[self->next[ends[edge]]++] = edge;
    return 1;
}

void moca_residual_free(moca_residual *self) {
    free(self->room);
    free(self->head);
}

/* Gives levels to all that the first `count` junctions of the queue reach, and tells whether any of it is short. */
static int search(moca_residual *self, int32_t count) {
    int32_t *level = self->level, *queue = self->queue;
    int found = 0;
    for (int32_t i = 0; i < count; i++) {
        int32_t v = queue[i], further = level[v] + 1, end = self->first[v + 1];
        found |= self->excess[v] < 0;
        self->next[v] = self->first[v];
        for (int32_t k = self->first[v]; k < end; k++) {
            int32_t edge = self->edges[k], w = self->head[edge];
            if (self->room[edge] > 0 && !level[w]) {
                level[w] = further;
                queue[count++] = w;
            }
        }
    }
    return found;
}

/* The amount is one of the numbers that it is taken from, so one of them becomes exactly 0. */
static void push(moca_residual *self, int32_t from, int32_t to, int32_t length) {
    double amount = self->excess[from] < -self->excess[to] ? self->excess[from] : -self->excess[to];
    for (int32_t i = 0; i < length; i++)
        if (self->room[self->path[i]] < amount) amount = self->room[self->path[i]];
    for (int32_t i = 0; i < length; i++) {
        self->room[self->path[i]] -= amount;
        self->room[self->path[i] ^ 1] += amount;
    }
    self->excess[from] -= amount;
    self->excess[to] += amount;
}

/* Pushes along paths that climb one level at each edge, until there is none or the excess is gone. */
static void drain(moca_residual *self, int32_t from, double slack) {
    int32_t v = from, length = 0;
    for (;;) {
        if (self->excess[v] < 0) {
            push(self, from, v, length);
            if (self->excess[from] <= slack) return;
            int32_t open = 0;
            while (open < length && self->room[self->path[open]] > 0) open++;
            length = open;
        } else {
            int32_t k = self->next[v], end = self->first[v + 1], further = self->level[v] + 1;
            while (k < end && !(self->room[self->edges[k]] > 0 && self->level[self->head[self->edges[k]]] == further)) k++;
            self->next[v] = k;
            if (k < end) {
                self->path[length++] = self->edges[k];
            } else {
                if (length-- == 0) return;
                self->level[v] = 0;
            }
        }
        v = length ? self->head[self->path[length - 1]] : from;
    }
}

int moca_residual_route(moca_residual *self, const int32_t *members, int32_t count, double slack) {
    for (;;) {
        int32_t givers = 0;
        for (int32_t i = 0; i < count; i++) {
            int32_t v = members[i];
            self->level[v] = self->excess[v] > slack;
            if (self->level[v]) self->queue[givers++] = v;
        }
        if (!search(self, givers)) return givers > 0;
        for (int32_t i = 0; i < givers; i++) drain(self, self->queue[i], slack);
    }
}
