/* Flows in a network of arcs with capacities: the greatest total, its spread over the arcs, and the smallest cuts.

   With d depths of tanks, junctions 0 to d give (the sources, then the tanks from the shallowest on), and junctions
   d + 1 to 2 d + 1 receive (the sinks, then the tanks likewise). No arc enters a giver or leaves a receiver.

   Each answer is a function of the capacities alone. One that is negative or not a number counts as 0. */
#ifndef MOCA_NETWORK_H
#define MOCA_NETWORK_H

#include <stddef.h>
#include <stdint.h>

typedef struct moca_network moca_network;

/* `ends` holds the tail and the head of each arc. Recent answers are kept in about `memory` bytes. NULL if memory is
   short. */
moca_network *moca_network_new(int32_t junctions, int32_t depths, int32_t arcs, const int32_t *ends, size_t memory);
void moca_network_free(moca_network *self);

/* The greatest flow into the sinks. */
double moca_network_total(moca_network *self, const double *capacities);

/* Serves the sinks, then the tanks from the deepest on, each from the sources and then from ever deeper tanks above
   it. Of the flows with those totals, writes the one whose highest load is lowest, then its next highest, and so on. */
void moca_network_spread(moca_network *self, const double *capacities, double *flows);

/* Writes 1 for each arc that lies on some smallest cut before the sinks, and 0 for the others. */
void moca_network_bottlenecks(moca_network *self, const double *capacities, double *answers);

#endif
