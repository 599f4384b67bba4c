/* A lineage: the levels that a merge makes one level of, and where each of their rows goes. */
#ifndef RANGED_CORE_FOREST_LINEAGE_H
#define RANGED_CORE_FOREST_LINEAGE_H

#include "core/forest/view.h"

#define ROW_DROPPED UINT32_MAX

struct parent {
    struct view view; /* as it was when claimed */
    size_t first;     /* the live rows of the parents before it */
    uint32_t
        *new_rows; /* once built, for each of its rows: the new level's, or ROW_DROPPED; the owner frees it */
};

struct lineage {
    struct parent *parents; /* oldest first */
    size_t count;
    size_t points;
};

/* Gives the level, which is from level_alloc(), the parents' live points: all that comes before
 * level_finish(). */
enum status lineage_fill(const struct lineage *lineage, struct level *level, unsigned threads);

/* Whether every parent has an axis on the dimension. */
bool lineage_has_axes(const struct lineage *lineage, unsigned dim);

/* Fills `sorted` with the new level's column in order, ties in that of their serials, by merging the parents'
 * axes. That takes a fifth less time than sorting. */
enum status lineage_sort(const struct lineage *lineage, unsigned dim, const uint64_t *column,
                         const struct pairs *sorted);

#endif
