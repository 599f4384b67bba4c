/* The vector loop that measures runs of points against a circle. */
#ifndef RANGED_CORE_INDEX_CIRCLE_KERNEL_H
#define RANGED_CORE_INDEX_CIRCLE_KERNEL_H

#include "core/base/cpu.h"
#include "core/index/circle.h"

/* Bit i is set if the measure of point i is at most that end of a band. */
struct banding {
    uint64_t inner, outer;
};

/* Marks up to 64 points; the bits of those without a value mean nothing. Reads up to 3 keys past them. */
KERNEL_DECLARE(struct banding, circle_mark, const struct circle *circle, struct band band, const uint64_t *x,
               const uint64_t *y, size_t count);

#endif
