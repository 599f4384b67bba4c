/* Best-first search of the kd-trees of several levels at once, for the first points of an order. */
#ifndef RANGED_CORE_FOREST_FRONTIER_H
#define RANGED_CORE_FOREST_FRONTIER_H

#include "core/forest/ranking.h"

/* One shape in one level. Either all its points have a value in the order, and then its box has only keys of
 * real values on the order's dimensions, or none has. */
struct hunt {
    const struct view *view;
    struct shape shape;
    bool has_values;
    struct threshold after;
};

/* A node still to be searched. */
struct lead {
    uint64_t standing; /* none of its points has a lesser one */
    uint32_t node;
    uint16_t tests;
    uint16_t hunt;
};

enum { FRONTIER_HUNTS = 16, FRONTIER_LEADS = 512 };

struct frontier {
    struct ranking *ranking;
    size_t *visited;
    /* In the order of distance: the keys of the centre, and of all that is within a cutoff of it. */
    struct span centre[2], reach[2];
    uint64_t reach_cutoff;
    size_t hunt_count, lead_count;
    struct hunt hunts[FRONTIER_HUNTS];
    struct lead leads[FRONTIER_LEADS]; /* a heap, the least standing on top */
};

void frontier_start(struct frontier *frontier, struct ranking *ranking, size_t *visited);

/* The ranking has had the hunt's best only after frontier_finish(). */
void frontier_add(struct frontier *frontier, const struct hunt *hunt);
void frontier_finish(struct frontier *frontier);

#endif
