/* What beginning a descent and running it have in common. For *_kernel.c files only. */
#ifndef RANGED_CORE_INDEX_DESCENT_H
#define RANGED_CORE_INDEX_DESCENT_H

#include "core/index/links.h"

static inline void target_add(struct target target, uint32_t count)
{
    *target.sum += (uint64_t)(target.sign * count);
}

/* Of the 64 positions from `word`, those from first up to end. */
static inline uint64_t positions_within(uint32_t word, uint32_t first, uint32_t end)
{
    uint64_t upto_end = simd_low_bits(UINT64_MAX, end - word < 64 ? end - word : 64);
    return upto_end & UINT64_MAX << (first > word ? first - word : 0);
}

/* A bottom node's ranks are four lines a dimension. */
static inline void prefetch_bottom(const struct descent *descent, const struct rangetree *bottom,
                                   uint32_t first, uint32_t last)
{
    size_t start = descent->bound >> BOTTOM_BITS << BOTTOM_BITS;
    const uint8_t *ranks = bottom->ranks[bottom->dim_count - 2] + start;
    if (descent->dim > 0) {
        for (size_t word = 0; word < BOTTOM_ENTRIES; word += 64) {
            prefetch(ranks + word);
            prefetch(bottom->ranks[descent->dim - 1] + start + word);
        }
        return;
    }
    prefetch(ranks + first);
    prefetch(ranks + (first + 64 < last ? first + 64 : last));
    prefetch(ranks + (first + 128 < last ? first + 128 : last));
    prefetch(ranks + last);
}

/* Which bottom node a descent ends in follows from its bound alone. So one with time on its hands asks for
 * those lines a step early, as far as an even share of the positions would reach. */
static inline void descent_prefetch(const struct descent *descent, bool guesses)
{
    const struct rangetree *layer = descent->layer;
    if (!layer->down) {
        prefetch_bottom(descent, layer, descent->first % BOTTOM_ENTRIES, descent->last % BOTTOM_ENTRIES);
        return;
    }
    link_prefetch(&layer->links[descent->dim], descent->first, descent->last);
    if (guesses && layer->bits == BOTTOM_BITS + DIGIT_BITS)
        prefetch_bottom(descent, layer->down, descent->first / DIGITS % BOTTOM_ENTRIES,
                        descent->last / DIGITS % BOTTOM_ENTRIES);
}

#endif
