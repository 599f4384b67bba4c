/* The vector loop that measures runs of points against a circle. */
#ifndef RANGED_CORE_INDEX_CIRCLE_KERNEL_H
#define RANGED_CORE_INDEX_CIRCLE_KERNEL_H

#include "core/base/cpu.h"
#include "core/index/circle.h"

/* How far a measure may be off: relatively, which is mostly the kernel's rough sines; and by underflow. */
#define MEASURE_SLACK 1e-8
#define MEASURE_FLOOR 1e-290

/* Bit i is set if the measure of point i is at most that end of a band. */
struct banding {
    uint64_t inner, outer;
};

/* Marks up to 64 points; the bits of those without a value mean nothing. Reads up to 3 keys past them. */
KERNEL_DECLARE(struct banding, circle_mark, const struct circle *circle, struct band band, const uint64_t *x,
               const uint64_t *y, size_t count);

/* Of the points in the mask whose measures are at most `most`: the nearest `wanted`, all that may tie with
 * those, and perhaps a few more. */
KERNEL_DECLARE(uint64_t, circle_mark_least, const struct circle *circle, const uint64_t *x, const uint64_t *y,
               uint64_t mask, size_t wanted, double most);

#endif
