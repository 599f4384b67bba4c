/* An axis: a column's rows in the order of their keys, under a static search tree that turns a key into a
 * rank. By itself it is the 1-D range tree; range trees of more dimensions work on its ranks.
 *
 *   layers[1..]  every 16th key of the layer below, up to a top of at most 16
 *   layers[0]    the first key of each block of 32 ranks, and then the greatest key
 *   prints       for each rank, its key's top 16 bits within its block's span: a block is one cache line
 *   rows         for each rank, its row
 *
 * The sorted keys themselves are not kept, which makes the part that a search reads a quarter the size.
 * Where prints cannot tell two keys apart, the search reads the column. */
#ifndef RANGED_CORE_INDEX_AXIS_H
#define RANGED_CORE_INDEX_AXIS_H

#include "core/base/bits.h"
#include "core/base/cpu.h"
#include "core/base/key.h"
#include "core/base/sort.h"

enum { AXIS_BLOCK = 32, AXIS_FAN = 16, AXIS_LAYERS_MAX = 7 };

struct axis {
    struct span span; /* from the least key to the greatest */
    uint32_t count;
    unsigned layer_count;
    uint16_t *prints;
    uint64_t *layers[AXIS_LAYERS_MAX];
    uint32_t *rows;
    const uint64_t *column; /* borrowed */
    /* NULL, or a byte for each rank that will be read next: a search asks for it along with the prints. */
    const char *sequel;
};

/* `sorted` holds the column's keys, at least one, and their rows. On success the axis takes sorted->rows,
 * leaving NULL. axis_free() suits a zeroed axis too. */
enum status axis_build(struct axis *axis, const uint64_t *column, struct pairs *sorted);
void axis_free(struct axis *axis);
size_t axis_bytes(const struct axis *axis);

/* A search: `rank` becomes the number of keys on the axis that are less than `key`. */
struct probe {
    const struct axis *axis;
    uint64_t key;
    uint32_t rank;
    bool found; /* the rank needs no search */
};

/* The probes for the first rank in a span, and for the one after the last. */
static inline struct probe probe_first(const struct axis *axis, uint64_t lo)
{
    return (struct probe){axis, lo, lo <= axis->span.lo ? 0 : axis->count,
                          lo <= axis->span.lo || lo > axis->span.hi};
}

static inline struct probe probe_end(const struct axis *axis, uint64_t hi)
{
    return hi == KEY_MAX ? (struct probe){axis, hi, axis->count, true} : probe_first(axis, hi + 1);
}

/* Runs the searches in step, so that their cache misses overlap. Returns the number of nodes visited. */
KERNEL_DECLARE(size_t, axis_search, struct probe *probes, size_t count);

static inline uint64_t axis_key(const struct axis *axis, size_t rank)
{
    return axis->column[axis->rows[rank]];
}

/* How many low bits of a key its print leaves out, in a block of this span. */
static inline unsigned axis_shift(const uint64_t *block_span)
{
    return bits_width((block_span[1] - block_span[0]) >> 16);
}

/* False if the key at this rank, which may be past the last, is surely not this one. Reads only what the
 * search for the key has read. */
static inline bool axis_may_hold(const struct axis *axis, size_t rank, uint64_t key)
{
    const uint64_t *span = axis->layers[0] + rank / AXIS_BLOCK;
    return rank < axis->count && span[0] <= key && key <= span[1] &&
           axis->prints[rank] == (key - span[0]) >> axis_shift(span);
}

#endif
