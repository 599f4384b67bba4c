/* Holds a region's verdicts on cells, runs and boxes against one another. */
#ifndef RANGED_TESTS_SUPPORT_VERDICTS_H
#define RANGED_TESTS_SUPPORT_VERDICTS_H

#include "core/index/region.h"

enum { SPOTS_MAX = 64, SPOTS_PADDING = 8 };

/* A few points, on dimensions 0 and 1. */
struct spots {
    size_t count;
    uint64_t keys[2][SPOTS_MAX + SPOTS_PADDING];
};

void spots_add(struct spots *spots, uint64_t x, uint64_t y);
/* The least cell that holds them. */
void spots_cell(const struct spots *spots, struct span cell[2]);
/* Bit i is set if region_filter() keeps point i. */
uint64_t spots_inside(struct spots *spots, const struct region *region);

/* Fails the test unless the region's bound and its class of the points' cell agree with its filter.
 * Returns that class. */
enum overlap spots_check(struct spots *spots, const struct region *region);

#endif
