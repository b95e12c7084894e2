/* A graph with a flow on it, and Dinic's method to move what some junctions have in excess to those that are short. */
#ifndef MOCA_RESIDUAL_H
#define MOCA_RESIDUAL_H

#include <stdint.h>

/* Arc a has two edges: 2 a goes along it, and 2 a + 1 against it. */
typedef struct {
    int32_t junctions, arcs;
    int32_t *head;  /* by edge */
    int32_t *first; /* by junction, and one more: where its edges start in `edges` */
    int32_t *edges;
    double *room;   /* by edge: what more it can carry. Against an arc, that is the arc's flow */
    double *excess; /* by junction; negative if it is short */
    int32_t *level; /* by junction: its distance in the last search, from 1, or 0 if that did not reach it */
    int32_t *queue, *next, *path;
} moca_residual;

/* Returns 0 if memory is short. It must be freed either way. */
int moca_residual_init(moca_residual *self, int32_t junctions, int32_t arcs, const int32_t *ends);
void moca_residual_free(moca_residual *self);

/* Moves all that it can among `count` junctions, which no edge with room leaves. An excess up to `slack` stays where it
   is. Tells whether a greater one is left: the junctions that it can reach are then those with a level. */
int moca_residual_route(moca_residual *self, const int32_t *members, int32_t count, double slack);

#endif
